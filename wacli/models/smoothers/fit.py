"""Fit any sum of Gaussian fields to a table. A smoother declares its fields and calls this."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError, FitError, UsageError
from wacli.core.fit import Fit, Parameter, information_criteria
from wacli.core.matrix import Z_95, AgeMatrix
from wacli.core.options import Option
from wacli.core.values import SWITCH, Choice
from wacli.core.wording import pluralize
from wacli.models.cells import between_sampled_ages, estimates_table, warn_of_empty_ages
from wacli.models.checks import error_check, residual_check, series_length_check, smoother_checks
from wacli.models.sampling_error import SAMPLING_OPTIONS
from wacli.models.smoothers.discounting import discounted_cells, settling_check
from wacli.statespace.estimate import Estimate, estimate
from wacli.statespace.fields import Field
from wacli.statespace.likelihood import Problem
from wacli.statespace.noise import Noise
from wacli.statespace.predict import Prediction, leave_one_out, predict, recent_excess
from wacli.statespace.robust import with_heavy_tails

MIN_YEARS = 3
_ERROR_TERMS = {"none": 0, "constant": 1, "by-age": 3}
_OUTLIER_REMEDY = "Check those values and their CVs, or discount them with --robust."

SMOOTHER_OPTIONS = (
    *SAMPLING_OPTIONS,
    Option(
        "estimator",
        Choice(["ml", "reml"]),
        "Maximum likelihood or REML. Default: ml for gmrf, and for ar1 with CVs; otherwise reml.",
    ),
    Option(
        "error_sd",
        Choice(_ERROR_TERMS),
        "The error to estimate, beyond any CVs. Default: constant for gmrf, none for ar1 with "
        "CVs, and otherwise by-age.",
    ),
    Option("robust", SWITCH, "Use heavy-tailed errors, so that a faulty cell cannot bend the fit."),
)


@dataclass(frozen=True)
class Smoother:
    """`starts` and `prior_centre` give parameters by name, on their log or logit scales."""

    name: str
    fields: tuple[Field, ...]
    starts: Sequence[Mapping[str, float]]
    reml: bool
    known_sd: Floats | None  # by cell
    error_sd: str  # the part of the error that is estimated
    prior_centre: Mapping[str, float] | None = None  # it may leave parameters out
    least_variance: float = 0.0  # of the error, where there are no CVs
    robust: bool = False
    widen_forecasts: bool = False  # at the ages where the last years were unusually hard to predict


def fit_smoother(smoother: Smoother, data: AgeMatrix, last_year: int) -> Fit:
    if smoother.known_sd is None:
        with suppress(FitError):
            if (fit := _fit(smoother, data, last_year)).converged:
                return fit
        # A table that is a model's prediction has no error, and so a singular covariance.
        smoother = replace(smoother, least_variance=1e-6)
    return _fit(smoother, data, last_year)


def _fit(smoother: Smoother, data: AgeMatrix, last_year: int) -> Fit:
    problem = build_problem(smoother, data)
    starts = [_as_theta(start, problem) for start in smoother.starts]
    years = range(data.years.start, last_year + 1)
    try:
        if robust := with_heavy_tails(problem, starts) if smoother.robust else None:
            problem, starts = robust.problem, [robust.theta]
        optimum = estimate(problem, starts)
        prediction = predict(optimum.likelihood, optimum.covariance, len(years))
    except np.linalg.LinAlgError as error:
        raise FitError(
            f"The {smoother.name} model is numerically singular on {data.name}; "
            "look for extreme values or CVs with `wacli check`."
        ) from error

    likelihood = optimum.likelihood
    widening = recent_excess(likelihood) if smoother.widen_forecasts else np.ones(len(data.ages))
    prediction.covariance[len(data.years) :] *= np.outer(widening, widening)
    estimates = _estimates(data, prediction, problem.design @ likelihood.beta)
    # Residuals are judged against the ordinary error, so that a discounted cell still stands out.
    error_variance = likelihood.noise_variance - (robust.extra_variance if robust else 0)
    prediction_error, variance = leave_one_out(likelihood)
    signal = np.maximum(variance - likelihood.noise_variance, 0)
    residuals = prediction_error / np.sqrt(signal + error_variance)
    error_sd = np.where(data.present, np.sqrt(error_variance), np.nan)

    statistics: dict[str, Any] = {"estimator": "reml" if smoother.reml else "ml"}
    if smoother.prior_centre is not None:
        statistics["prior"] = dict(smoother.prior_centre)
    if robust:  # the reweighted likelihood is not that of the data, so none is given
        of_cells = settling_check(robust.settled)
        statistics["discounted"] = discounted_cells(data, estimates.values, robust.influence)
    else:
        of_cells = residual_check(data, residuals, prediction_error, _OUTLIER_REMEDY)
        n_params = len(likelihood.beta) + len(likelihood.theta)
        statistics |= information_criteria(likelihood.nll, n_params, int(data.present.sum()))
    checks = list(smoother_checks(optimum))
    if smoother.known_sd is None:
        checks.append(error_check(data, error_sd, smoother.name))
    if len(years) > len(data.years):
        checks.append(series_length_check(data))
    return Fit(
        model=smoother.name,
        estimates=estimates,
        data=data,
        parameters=(*_age_effects(data, optimum, prediction), *_hyperparameters(optimum)),
        checks=(*checks, of_cells),
        statistics=statistics,
        residuals=residuals,
        error_sd=error_sd,
        new_error_sd=_recent_error_sd(error_sd) * widening,
        effects={
            field.name: effect
            for field, effect in zip(smoother.fields, prediction.effects, strict=True)
        },
    )


def build_problem(smoother: Smoother, data: AgeMatrix) -> Problem:
    if smoother.known_sd is None and smoother.error_sd == "none":
        raise UsageError("--error-sd none needs known errors; give --cv or --n, or leave it out.")
    sampled = np.flatnonzero(data.present.any(axis=0))
    design = between_sampled_ages(data)
    known = np.full(data.values.shape, smoother.least_variance)
    if smoother.known_sd is not None:
        known = smoother.known_sd**2
    noise = Noise(np.nan_to_num(known), min(_ERROR_TERMS[smoother.error_sd], len(sampled)))
    problem = Problem(np.log(data.values), design, smoother.fields, noise, smoother.reml)

    n_years, n_obs = int(data.present.any(axis=1).sum()), int(data.present.sum())
    n_params = len(sampled) + len(problem.parameters)
    if n_years < MIN_YEARS or n_obs <= n_params:
        raise DataError(
            f"{data.name} has {pluralize(n_obs, 'value')} in {pluralize(n_years, 'year')}, too "
            f"few for {smoother.name}, which needs {MIN_YEARS} years and more values than its "
            f"{n_params} parameters; add years or ages, or use --model recent-mean."
        )
    if smoother.prior_centre is None:
        return problem
    return replace(problem, prior_centre=_as_theta(smoother.prior_centre, problem))


def _as_theta(values: Mapping[str, float], problem: Problem) -> Floats:
    return np.array([values.get(own.name, np.nan) for own in problem.parameters], dtype=float)


def _estimates(data: AgeMatrix, prediction: Prediction, age_means: Floats) -> AgeMatrix:
    covariance = prediction.covariance.copy()
    has_data = data.present.any(axis=0)
    sampled, empty = np.flatnonzero(has_data), np.flatnonzero(~has_data)
    for age in empty:
        # The true mean lies between its neighbours': a quarter of their gap spans that at 95%.
        gap = age_means[sampled[sampled > age][0]] - age_means[sampled[sampled < age][-1]]
        covariance[:, age, age] += (gap / 4) ** 2
    warn_of_empty_ages(data)
    return estimates_table(data, np.exp(prediction.mean), covariance)


def _recent_error_sd(error_sd: Floats) -> Floats:
    """The root mean square of each age's last five errors."""
    overall = np.nanmean(error_sd**2)
    recent = [column[~np.isnan(column)][-5:] ** 2 for column in error_sd.T]
    return np.sqrt([own.mean() if len(own) else overall for own in recent])


def _age_effects(data: AgeMatrix, optimum: Estimate, prediction: Prediction) -> list[Parameter]:
    ages = np.array(data.ages)[data.present.any(axis=0)]
    errors = np.sqrt(np.diag(prediction.beta_covariance))
    return [
        Parameter("age", f"beta_{age}", value, se, value - Z_95 * se, value + Z_95 * se)
        for age, value, se in zip(
            ages, optimum.likelihood.beta.tolist(), errors.tolist(), strict=True
        )
    ]


def _hyperparameters(optimum: Estimate) -> list[Parameter]:
    """Each on the scale that it is estimated on, and then on its natural one."""
    problem = optimum.likelihood.problem
    rows: list[Parameter] = []
    for component, own in problem.components:
        group = component.name
        for index in range(own.start, own.stop):
            parameter, value = problem.parameters[index], float(optimum.likelihood.theta[index])
            name, natural = parameter.estimated_name, parameter.natural(value)
            if group in optimum.vanished:
                zero = 0.0 if index == own.start else None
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
