"""Forecast one table, or two together, with errors that can be drawn jointly."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError, FitError
from wacli.core.fit import Fit
from wacli.core.frozen import frozen
from wacli.core.job import unheard
from wacli.core.matrix import AgeMatrix
from wacli.models.data import ModelData
from wacli.models.registry import Effort, get_model
from wacli.models.smoothers.fit import SmootherFit
from wacli.models.smoothers.posterior import Posterior
from wacli.statespace.space import square_root
from wacli.stock.rules import LAST, Plan, has_no_fish, last_true_age
from wacli.stock.tables import title_of

_REPLAYED_YEARS = 15
_BATCH = 250  # draws, which hold every fitted year until they are cut


class Errors(Protocol):
    def draw(self, count: int, rng: "np.random.Generator") -> Floats:
        """As (draw, year, age), on the model's scale."""


@frozen(eq=False)
class Patterns:
    """A random mix of some patterns of error, each over all the years and ages."""

    patterns: Floats

    def draw(self, count: int, rng: "np.random.Generator") -> Floats:
        return np.tensordot(rng.standard_normal((count, len(self.patterns))), self.patterns, 1)


@frozen(eq=False)
class OfSmoother:
    posterior: Posterior
    grid: AgeMatrix

    def draw(self, count: int, rng: "np.random.Generator") -> Floats:
        fitted, grid = self.posterior, self.grid
        rows = np.clip(np.array(grid.years) - fitted.years.start, 0, len(fitted.years) - 1)
        columns = np.clip(np.array(grid.ages) - fitted.ages.start, 0, len(fitted.ages) - 1)
        batches = [
            fitted.errors(min(_BATCH, count - first), rng)[:, rows][:, :, columns]
            for first in range(0, count, _BATCH)
        ]
        return np.where(grid.log_se > 0, np.concatenate(batches), 0)


@frozen(eq=False)
class Forecast:
    plan: Plan
    table: AgeMatrix  # for the years that any table of the stock lacks
    errors: Errors
    stream: int  # of random numbers. Only the forecasts of one fit share it
    fit: Fit | None = None
    source: Plan | None = None  # of the table whose forecast this one takes
    remarks: tuple[str, ...] = ()

    @property
    def ahead(self) -> AgeMatrix:
        """The years that this table lacks."""
        return self.table.on_grid(range(self.plan.series.table.years.stop, self.table.years.stop))

    @property
    def rule_by_age(self) -> list[str]:
        plan = self.source or self.plan
        return [LAST.name if is_steady else plan.rule.name for is_steady in plan.steady]

    def draws(self, count: int, seed: int) -> Floats:
        holds, values = self.table.holds, self.table.values
        errors = self.errors.draw(count, np.random.default_rng([seed, self.stream]))
        drawn = holds.from_model_scale(holds.to_model_scale(values) + errors)
        return np.where((errors != 0) & ~np.isnan(drawn), drawn, values)


def recent_mean(table: AgeMatrix, years: int) -> Floats:
    """By age. One with no value in those years takes its last values."""
    means, sampled = np.zeros(len(table.ages)), table.sampled
    for age in np.flatnonzero(~has_no_fish(table)):
        column = sampled[:, age]
        recent = column[-years:] if not np.isnan(column[-years:]).all() else column
        known = recent[~np.isnan(recent)][-years:]
        means[age] = known.mean() if known.size else np.nan
    return means


def _carried(plan: Plan) -> Floats:
    """The last value of each age. A weight of 0 in the last row alone is only a gap."""
    table = plan.data
    values = recent_mean(table, 1)
    if plan.steady.all():
        values[table.values[-1] == 0] = 0
    if np.isnan(values).any():
        age = table.ages[int(np.isnan(values).argmax())]
        raise DataError(f"{table.name} has no value at age {age} in any year; fill it in.")
    return values


def by_mean(plan: Plan, years: range, stream: int) -> Forecast:
    """Its errors are those that the rule has made, as many years ahead."""
    table = plan.series.table
    row = np.where(plan.steady, _carried(plan), recent_mean(plan.data, plan.rule.years))
    leads = np.array(years) - table.years[-1]
    patterns = np.zeros((0, len(years), len(table.ages)))
    if not plan.steady.all() and leads[-1] > 0:
        empty = len(table.years) - len(plan.data.years)
        past = _past_errors(plan.data, plan.rule.years, int(leads[-1]) + empty)[:, empty:]
        is_forecast = (leads > 0)[:, None] & ~plan.steady
        patterns = np.where(is_forecast, past[:, np.maximum(leads, 1) - 1], 0)
    log_cov = np.einsum("pya,pyb->yab", patterns, patterns)
    if len(table.years) < 3 and not plan.steady.all():
        log_cov += np.nan  # too few years to tell
    values = np.where((leads > 0)[:, None], row, table.on_grid(years).values)
    return Forecast(
        plan, table.with_values(values, years, log_cov=log_cov), Patterns(patterns), stream
    )


def _past_errors(table: AgeMatrix, window: int, n_leads: int) -> Floats:
    """As (origin, lead, age), scaled so that their squares add up to the mean square."""
    scale, n_years = table.holds.to_model_scale, len(table.years)
    origins = range(max(1, n_years - _REPLAYED_YEARS - n_leads), n_years)
    errors = np.full((len(origins), n_leads, len(table.ages)), np.nan)
    for row, origin in zip(errors, origins, strict=True):
        later = scale(table.sampled[origin : origin + n_leads])
        row[: len(later)] = later - scale(recent_mean(table.on_grid(table.years[:origin]), window))
    for lead in range(1, n_leads):
        if np.isnan(errors[:, lead]).all():  # further ahead than the series is long
            errors[:, lead] = errors[:, lead - 1]
    counts = (~np.isnan(errors)).sum(axis=0)
    return np.asarray(np.nan_to_num(errors) / np.sqrt(np.maximum(counts, 1)))


def by_model(plans: Sequence[Plan], years: range, stream: int, effort: Effort) -> list[Forecast]:
    """Several tables get one joint fit."""
    model, (first, *others) = get_model(plans[0].rule.name), (plan.fitted_part() for plan in plans)
    what = f"The {model.name} fit of {' and '.join(title_of(plan.series) for plan in plans)}"
    remedy = (
        f"Correct the data, or choose another rule, as in --rule {plans[0].series.role}=mean:3."
    )
    try:
        with unheard():
            fit = model.run(ModelData(first, others), years[-1], {}, effort)
    except (DataError, FitError) as error:
        raise type(error)(
            f"{what} failed. {str(error).split('; ')[0].rstrip('.')}. {remedy}"
        ) from error
    if not fit.converged:
        reasons = " ".join(check.message for check in fit.checks if check.verdict == "fail")
        raise FitError(f"{what} failed its checks. {reasons} {remedy}")
    fits = [fit, *(fit.of_other_series() if isinstance(fit, SmootherFit) else ())]
    return [_from_fit(plan, one, years, stream) for plan, one in zip(plans, fits, strict=True)]


def _from_fit(plan: Plan, fit: Fit, years: range, stream: int) -> Forecast:
    data, found = plan.data, fit.estimates.on_grid(years, plan.data.ages)
    assert found.log_cov is not None
    at = np.minimum(np.arange(len(data.ages)), last_true_age(data))
    fitted, covariance = found.values[:, at], found.log_cov[:, at][:, :, at]
    is_ahead = (np.array(years) > data.years[-1])[:, None]
    is_fitted = is_ahead & ~plan.steady & ~np.isnan(fitted)
    values = np.where(is_ahead, _carried(plan), data.on_grid(years).values)
    log_cov = np.where(is_fitted[:, :, None] & is_fitted[:, None, :], covariance, 0)
    table = data.with_values(np.where(is_fitted, fitted, values), years, log_cov=log_cov)
    if isinstance(fit, SmootherFit):
        return Forecast(plan, table, OfSmoother(fit.posterior, table), stream, fit)
    # Such a model says nothing of how its years go together, so they err alike.
    roots = square_root(np.nan_to_num(log_cov))
    return Forecast(plan, table, Patterns(roots.transpose(2, 0, 1)), stream, fit)


def as_copy(plan: Plan, source: Forecast, ratio: Floats) -> Forecast:
    table = replace(source.table, values=source.table.values * ratio, name=plan.series.table.name)
    return Forecast(plan, table, source.errors, source.stream, source=source.source or source.plan)
