"""Fit any sum of Gaussian fields to a table. A smoother declares its fields and calls this."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError, FitError, UsageError
from wacli.core.fit import Check, Fit, Parameter, information_criteria
from wacli.core.frozen import frozen
from wacli.core.matrix import Z_95, AgeMatrix
from wacli.core.options import Option
from wacli.core.quantities import expit
from wacli.core.values import SWITCH, Choice
from wacli.core.wording import pluralize
from wacli.models.binomial_error import is_binomial
from wacli.models.cells import estimates_table, warn_of_empty_ages
from wacli.models.checks import (
    binomial_check,
    error_check,
    residual_check,
    series_length_check,
    smoother_checks,
)
from wacli.models.covariates import COVARIATE_RULE, Covariate
from wacli.models.data import COVARIATE, MIN_YEARS
from wacli.models.registry import FULL_EFFORT, Effort
from wacli.models.sampling_error import SAMPLING_OPTIONS, shared_sd
from wacli.models.smoothers.design import Design
from wacli.models.smoothers.large_fits import fit_progress, require_memory
from wacli.models.smoothers.panel import Panel
from wacli.models.smoothers.posterior import Posterior, series_posterior
from wacli.models.smoothers.working_errors import (
    WorkingErrors,
    discounted_cells,
    settling_check,
    working_errors,
)
from wacli.statespace.columns import ColumnScale, of_series
from wacli.statespace.estimate import Estimate, estimate, usual_evaluations
from wacli.statespace.fields import Field
from wacli.statespace.likelihood import MeanCurve, Problem
from wacli.statespace.noise import Noise, error_curves
from wacli.statespace.predict import Prediction, predict, recent_excess

_ERROR_TERMS = {"none": 0, "constant": 1, "by-age": 3}
_OUTLIER_REMEDY = "Check those values and their CVs, or discount them with --robust."

SMOOTHER_OPTIONS = (
    *SAMPLING_OPTIONS,
    Option(
        "estimator",
        Choice(["ml", "reml"]),
        "Maximum likelihood or REML. Default: ml for gmrf, and for ar1 with CVs; otherwise, and "
        "for a binomial fit, reml.",
    ),
    Option(
        "error_sd",
        Choice(_ERROR_TERMS),
        "The error to estimate, beyond any CVs. Default: constant for gmrf, none for ar1 with "
        "CVs, and otherwise by-age.",
    ),
    Option("robust", SWITCH, "Use heavy-tailed errors, so that a faulty cell cannot bend the fit."),
    COVARIATE,
    COVARIATE_RULE,
)


@frozen
class Smoother:
    """`starts` and `prior_centre` give parameters by name, on their log or logit scales."""

    name: str
    fields: tuple[Field, ...]
    starts: Sequence[Mapping[str, float]]
    reml: bool
    known_sd: Floats | None  # by cell
    error_sd: str  # the part of the error that is estimated
    prior_centre: Mapping[str, float] | None = None  # it may leave parameters out
    prior_weight: float = 1.0
    least_variance: float = 0.0  # of the error, where there are no CVs
    robust: bool = False
    widen_forecasts: bool = False  # at the ages where the last years were unusually hard to predict
    curve: MeanCurve | None = None  # with one level, in place of a mean for each age
    covariates: Sequence[Covariate] = ()
    covariate_rule: str | None = None
    others: Sequence[tuple[AgeMatrix, Floats | None]] = ()  # further series, with their known_sd


@frozen(eq=False, kw_only=True)
class SmootherFit(Fit):
    """Its estimates start with the earliest of its series, which may be before `data`."""

    posterior: Posterior
    alone: Smoother | None = None  # for a joint fit: the model of its first series by itself
    others: tuple[tuple[AgeMatrix, Posterior], ...] = ()  # its further series

    def of_other_series(self) -> list["SmootherFit"]:
        """The estimates of each, from its first year, and their posterior, but no diagnostics."""
        return [
            SmootherFit(
                self.model, _estimates(data, posterior), data, posterior=posterior
            ).from_year(data.years.start)
            for data, posterior in self.others
        ]

    def from_year(self, first: int) -> "SmootherFit":
        """Without the years before that one, which only another series had data for."""
        years = self.estimates.years
        cut = max(min(first, self.data.years.start) - years.start, 0)
        effects = {name: effect[cut:] for name, effect in self.effects.items()}
        return replace(self, estimates=self.estimates.on_grid(years[cut:]), effects=effects)


def fit_smoother(
    smoother: Smoother, data: AgeMatrix, last_year: int, effort: Effort = FULL_EFFORT
) -> SmootherFit:
    if smoother.known_sd is None:
        with suppress(FitError):
            if (fit := _fit(smoother, data, last_year, effort)).converged:
                return fit
        # A table that is a model's prediction has no error, and so a singular covariance.
        smoother = replace(smoother, least_variance=1e-6)
    return _fit(smoother, data, last_year, effort)


def _fit(smoother: Smoother, data: AgeMatrix, last_year: int, effort: Effort) -> SmootherFit:
    panel = Panel([data, *(other for other, _ in smoother.others)])
    problem, design = build_problem(smoother, panel, last_year)
    problem = replace(problem, one_of_many=effort.one_of_many)
    starts = [as_theta(start, problem) for start in smoother.starts]
    n_years, places = last_year + 1 - panel.years.start, map(panel.place, range(len(panel.series)))
    require_memory(smoother.name, panel, problem, starts[0], n_years)
    try:
        with fit_progress(smoother.name, usual_evaluations(problem, starts)) as advance:
            errors = working_errors(data, problem, starts, smoother.robust, advance)
            optimum = _optimum(smoother, errors, effort, advance)
            likelihood = optimum.likelihood
            # These come first, since a forecast frees the filter that they use.
            excesses = [
                recent_excess(likelihood, *place) if smoother.widen_forecasts else 1.0
                for place in places
            ]
            residuals, misses = errors.residuals(likelihood)
            prediction = predict(likelihood, optimum.covariance, n_years)
    except np.linalg.LinAlgError as error:
        raise FitError(
            f"The {smoother.name} model is numerically singular on {data.name}; "
            "look for extreme values or CVs with `wacli check`."
        ) from error

    posterior, *of_others = (
        series_posterior(panel, index, last_year, prediction, design, excess)
        for index, excess in enumerate(excesses)
    )
    warn_of_empty_ages(data)
    cells = panel.place(0)
    error_sd, shared_error_sd, error_at_fit = errors.sds(likelihood, cells)
    statistics: dict[str, Any] = {"estimator": "reml" if smoother.reml else "ml"}
    if smoother.prior_centre is not None:
        statistics["prior"] = dict(smoother.prior_centre)
    checks = list(smoother_checks(optimum))
    if errors.binomial:
        statistics["likelihood"] = "binomial"
        checks.append(binomial_check(errors.binomial.settled))
    if smoother.known_sd is None:
        checks.append(error_check(data, error_sd, smoother.name))
    if last_year > data.years[-1]:
        checks.append(series_length_check(data))
    if errors.robust:  # the reweighted likelihood is not that of the data, so none is given
        checks.append(settling_check(errors.robust.settled))
        fitted = _values(data, prediction.mean)
        statistics["discounted"] = discounted_cells(panel, fitted, errors.robust.influence)
    else:
        checks += _residual_checks(panel, residuals, misses)
        nll = errors.binomial.nll(likelihood) if errors.binomial else likelihood.nll
        n_params = len(likelihood.beta) + len(likelihood.theta)
        statistics |= information_criteria(nll, n_params, int(problem.observed.sum()))
    written = slice(n_years), cells[1]
    return SmootherFit(
        model=smoother.name,
        estimates=_estimates(data, posterior),
        data=data,
        parameters=(*_coefficients(design.names, prediction), *_hyperparameters(optimum)),
        checks=tuple(checks),
        statistics=statistics,
        residuals=residuals[cells],
        error_sd=error_sd,
        shared_error_sd=shared_error_sd,
        new_error_sd=_recent_error_sd(error_at_fit) * excesses[0],
        effects={
            field.name: effect[written]
            for field, effect in zip(smoother.fields, prediction.effects, strict=True)
            if not smoother.others or effect[written].any()  # not another series' own
        },
        posterior=posterior,
        others=tuple(zip(panel.series[1:], of_others, strict=True)),
    )


def _values(data: AgeMatrix, predicted: Floats) -> Floats:
    return expit(predicted) if is_binomial(data) else data.holds.from_model_scale(predicted)


def _estimates(data: AgeMatrix, posterior: Posterior) -> AgeMatrix:
    padded = data.on_grid(range(posterior.years.start, data.years.stop))
    return estimates_table(padded, _values(data, posterior.mean), posterior.covariance)


def _optimum(
    smoother: Smoother, errors: WorkingErrors, effort: Effort, advance: Callable[[], None]
) -> Estimate:
    """From any optimum that is handed on for the same parameters, or else from the starts."""
    problem = errors.problem
    key = smoother.least_variance, *problem.parameters
    is_at_optimum = errors.robust or errors.binomial
    earlier = {} if is_at_optimum or effort.handed_on is None else effort.handed_on
    starts, hessian = earlier.pop(key, (errors.starts, None))
    optimum = estimate(problem, starts, effort.with_errors, advance, hessian)
    if optimum.converged:
        earlier[key] = [optimum.likelihood.theta], optimum.hessian
    return optimum


def build_problem(smoother: Smoother, panel: Panel, last_year: int) -> tuple[Problem, Design]:
    known = []
    known_sds = [smoother.known_sd, *(known_sd for _, known_sd in smoother.others)]
    for series, known_sd in zip(panel.series, known_sds, strict=True):
        if known_sd is None and smoother.error_sd == "none":
            raise UsageError(
                "--error-sd none needs known errors; give --cv or --n, or leave it out."
            )
        least = np.full(series.values.shape, smoother.least_variance)
        known.append(least if known_sd is None else known_sd**2)
    noise = Noise(
        np.nan_to_num(panel.joined(known)),
        estimated_error(panel, smoother.error_sd),
        panel.apart(list(map(shared_sd, panel.series, known_sds))),
    )
    names, means = panel.age_means()
    if smoother.curve:
        names, means = [(smoother.curve.name, "log_alpha")], np.ones((len(means), 1))
    design = Design(names, means[None]).with_covariates(
        smoother.covariates, smoother.covariate_rule, panel, last_year
    )
    problem = Problem(
        panel.joined([table.holds.to_model_scale(table.values) for table in panel.series]),
        design.matrix,
        smoother.fields,
        noise,
        smoother.reml,
        prior_weight=smoother.prior_weight,
        curve=smoother.curve,
    )

    data, n_obs = panel.series[0], int(problem.observed.sum())
    n_years = int(data.present.any(axis=1).sum())
    n_params = len(design.names) + len(problem.parameters)
    if n_years < MIN_YEARS or n_obs <= n_params:
        raise DataError(
            f"{data.name} has {pluralize(int(data.present.sum()), 'value')} in "
            f"{pluralize(n_years, 'year')}, too "
            f"few for {smoother.name}, which needs {MIN_YEARS} years and more values than its "
            f"{n_params} parameters; add years or ages, or use --model recent-mean."
        )
    if smoother.prior_centre is not None:
        problem = replace(problem, prior_centre=as_theta(smoother.prior_centre, problem))
    return problem, design


def estimated_error(panel: Panel, error_sd: str) -> ColumnScale:
    sampled = [int(series.present.any(axis=0).sum()) for series in panel.series]
    terms = [min(_ERROR_TERMS[error_sd], count) for count in sampled]
    return error_curves([len(series.ages) for series in panel.series], terms)


def as_theta(values: Mapping[str, float], problem: Problem) -> Floats:
    return np.array(
        [values.get(parameter.name, np.nan) for parameter in problem.parameters], dtype=float
    )


def _residual_checks(panel: Panel, residuals: Floats, log_ratios: Floats) -> list[Check]:
    checks = []
    for index, series in enumerate(panel.series):
        place = panel.place(index)
        check = residual_check(series, residuals[place], log_ratios[place], _OUTLIER_REMEDY)
        message = f"{series.name}: {check.message}" if index else check.message
        checks.append(replace(check, name=of_series(check.name, index), message=message))
    return checks


def _recent_error_sd(error_sd: Floats) -> Floats:
    """The root mean square of each age's last five errors."""
    overall = np.nanmean(error_sd**2)
    recent = [column[~np.isnan(column)][-5:] ** 2 for column in error_sd.T]
    return np.sqrt([values.mean() if len(values) else overall for values in recent])


def _coefficients(names: Sequence[tuple[str, str]], prediction: Prediction) -> list[Parameter]:
    """`names` has the group and the name of each entry of beta."""
    values = prediction.likelihood.beta.tolist()
    errors = np.sqrt(np.diag(prediction.beta_covariance)).tolist()
    return [
        Parameter(*name, value, se, value - Z_95 * se, value + Z_95 * se)
        for name, value, se in zip(names, values, errors, strict=True)
    ]


def _hyperparameters(optimum: Estimate) -> list[Parameter]:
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
