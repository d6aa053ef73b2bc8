"""A smoother's parameters, as rows of the parameter table."""

from collections.abc import Sequence

import numpy as np

from wacli.core.fit import Parameter
from wacli.core.matrix import Z_95
from wacli.statespace.estimate import Estimate
from wacli.statespace.predict import Prediction


def coefficients(names: Sequence[tuple[str, str]], prediction: Prediction) -> list[Parameter]:
    """`names` has the group and the name of each entry of beta."""
    values = prediction.likelihood.beta.tolist()
    errors = np.sqrt(np.diag(prediction.beta_covariance)).tolist()
    return [
        Parameter(*name, value, se, value - Z_95 * se, value + Z_95 * se)
        for name, value, se in zip(names, values, errors, strict=True)
    ]


def hyperparameters(optimum: Estimate) -> list[Parameter]:
    """Each on the scale that it is estimated on, and then on its natural one."""
    problem = optimum.likelihood.problem
    rows: list[Parameter] = []
    for component, place in problem.components:
        group = component.name
        for index in range(place.start, place.stop):
            parameter, value = problem.parameters[index], float(optimum.likelihood.theta[index])
            name, natural = parameter.estimated_name, parameter.natural(value)
            if group in optimum.vanished:
                zero = 0.0 if index == place.start else None
                pair = Parameter(group, name, None), Parameter(group, parameter.name, zero)
            elif not optimum.determined[index]:
                pair = Parameter(group, name, value), Parameter(group, parameter.name, natural)
            else:
                se = float(np.sqrt(optimum.covariance[index, index]))
                limits = value - Z_95 * se, value + Z_95 * se
                slope = natural * (1 - natural) if parameter.scale == "logit" else natural
                pair = (
                    Parameter(group, name, value, se, *limits),
                    Parameter(
                        group, parameter.name, natural, se * slope, *map(parameter.natural, limits)
                    ),
                )
            rows += pair[: 1 if parameter.scale == "identity" else 2]
    return rows
