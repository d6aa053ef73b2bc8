"""Fit any sum of Gaussian fields to a table. A smoother declares its fields and calls this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wacli.arrays import Floats, Strings
from wacli.errors import DataError, FitError, counted, listed
from wacli.job import warn
from wacli.models.checks import residual_check, smoother_checks
from wacli.models.registry import Option
from wacli.result import Fit, Parameter, information_criteria
from wacli.solvers.estimate import Estimate, estimate
from wacli.solvers.fields import Field
from wacli.solvers.likelihood import Problem
from wacli.solvers.noise import Noise
from wacli.solvers.predict import Prediction, leave_one_out, predict
from wacli.tables.table import Z_95, Table

MIN_YEARS = 3
_OUTLIER_REMEDY = "Check those values and their CVs, or discount them with --robust."

ESTIMATOR = Option(
    "estimator",
    "Maximum likelihood or REML. Default: ml for ar1 with CVs or sample sizes, and otherwise reml.",
    kind=str,
    choices=("ml", "reml"),
)


@dataclass(frozen=True)
class Smoother:
    """`starts` and `prior_centre` give parameters by name, on their log or logit scales."""

    name: str
    fields: tuple[Field, ...]
    starts: Sequence[Mapping[str, float]]
    reml: bool
    known_sd: Floats | None  # by cell
    estimate_error: bool
    prior_centre: Mapping[str, float] | None = None


def fit_smoother(smoother: Smoother, data: Table, last_year: int) -> Fit:
    problem = build_problem(smoother, data)
    starts = [_as_theta(start, problem) for start in smoother.starts]
    years = range(data.years.start, last_year + 1)
    try:
        optimum = estimate(problem, starts)
        prediction = predict(optimum.likelihood, optimum.covariance, len(years))
    except np.linalg.LinAlgError as error:
        raise FitError(
            f"The {smoother.name} model is numerically singular on {data.name}; "
            "look for extreme values or CVs with `wacli check`."
        ) from error

    likelihood = optimum.likelihood
    surprise, variance = leave_one_out(likelihood)
    residuals = surprise / np.sqrt(variance)
    error_sd = np.where(data.present, np.sqrt(likelihood.noise_variance), np.nan)
    n_params = len(likelihood.beta) + len(likelihood.theta)
    return Fit(
        model=smoother.name,
        estimates=_estimates(data, years, prediction, problem.design @ likelihood.beta),
        data=data,
        parameters=(*_age_effects(data, optimum, prediction), *_hyperparameters(optimum)),
        checks=(
            *smoother_checks(optimum),
            residual_check(data, residuals, surprise, _OUTLIER_REMEDY),
        ),
        statistics={
            "estimator": "reml" if smoother.reml else "ml",
            **information_criteria(likelihood.nll, n_params, int(data.present.sum())),
        },
        residuals=residuals,
        error_sd=error_sd,
        new_error_sd=_recent_error_sd(error_sd),
        effects={
            field.name: effect
            for field, effect in zip(smoother.fields, prediction.effects, strict=True)
        },
    )


def build_problem(smoother: Smoother, data: Table) -> Problem:
    sampled = np.flatnonzero(data.present.any(axis=0))
    # An age with no data takes its mean from the straight line between its neighbours'.
    design = np.array(
        [np.interp(np.arange(len(data.ages)), sampled, unit) for unit in np.eye(len(sampled))]
    ).T
    known = np.zeros(data.values.shape) if smoother.known_sd is None else smoother.known_sd**2
    noise = Noise(np.nan_to_num(known), min(3, len(sampled)) if smoother.estimate_error else 0)
    problem = Problem(np.log(data.values), design, smoother.fields, noise, smoother.reml)

    n_years, n_obs = int(data.present.any(axis=1).sum()), int(data.present.sum())
    n_params = len(sampled) + len(problem.parameters)
    if n_years < MIN_YEARS or n_obs <= n_params:
        raise DataError(
            f"{data.name} has {counted(n_obs, 'value')} in {counted(n_years, 'year')}, too few for "
            f"{smoother.name}, which needs {MIN_YEARS} years and more values than its {n_params} "
            "parameters; add years or ages, or use --model recent-mean."
        )
    if smoother.prior_centre is None:
        return problem
    return replace(problem, prior_centre=_as_theta(smoother.prior_centre, problem))


def _as_theta(values: Mapping[str, float], problem: Problem) -> Floats:
    return np.array([values[parameter.name] for parameter in problem.parameters], dtype=float)


def cell_sources(data: Table, years: range) -> Strings:
    """How a model came by each cell, for years that start with the data's."""
    source = np.where(data.on_grid(years).present, "smoothed", "filled").astype("U16")
    source[len(data.years) :] = "forecast"
    return source


def _estimates(data: Table, years: range, prediction: Prediction, age_means: Floats) -> Table:
    covariance = prediction.covariance.copy()
    has_data = data.present.any(axis=0)
    sampled, empty = np.flatnonzero(has_data), np.flatnonzero(~has_data)
    for age in empty:
        # The true mean lies between its neighbours': a quarter of their gap spans that at 95%.
        gap = age_means[sampled[sampled > age][0]] - age_means[sampled[sampled < age][-1]]
        covariance[:, age, age] += (gap / 4) ** 2
    if len(empty):
        warn(
            "empty_ages",
            f"{data.name} has no data at age {listed(data.ages[age] for age in empty)}, so the "
            "mean there is interpolated between the neighbouring ages, with a wider interval.",
            len(empty),
        )
    return Table(
        years,
        data.ages,
        np.exp(prediction.mean),
        plus_group=data.plus_group,
        name=data.name,
        units=data.units,
        log_cov=covariance,
        observed=data.on_grid(years).values,
        source=cell_sources(data, years),
    )


def _recent_error_sd(error_sd: Floats) -> Floats:
    """The root mean square of each age's last five errors."""
    overall = np.nanmean(error_sd**2)
    recent = [column[~np.isnan(column)][-5:] ** 2 for column in error_sd.T]
    return np.sqrt([own.mean() if len(own) else overall for own in recent])


def _age_effects(data: Table, optimum: Estimate, prediction: Prediction) -> list[Parameter]:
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
