"""Fit a model of positive values to proportions or rates, for which a 0 is data."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.fit import Check, Fit
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.quantities import MARGIN
from wacli.core.wording import format_runs
from wacli.models.binomial_error import effective_fish, is_binomial, sample_se
from wacli.models.cells import estimates_table

_MOST_BIAS = 0.015  # in a proportion


def fit_other_quantity(
    name: str, fit: Callable[[AgeMatrix], Fit], data: AgeMatrix, last_year: int, shifted: bool
) -> Fit:
    """A model that knows nothing of proportions gets them `shifted`, so that all are positive.

    An age that has never varied keeps its value, with only the uncertainty of any fish counted.
    """
    holds, years = data.holds, range(data.years.start, last_year + 1)
    if not holds.is_proportion and (zeros := data.values == 0).any():
        raise DataError(
            f"{data.name} has a rate of 0 at {data.cells(zeros)}, which has no log; "
            "leave those ages out with --ages."
        )
    highest, lowest = (reduce(data.values, axis=0) for reduce in (np.fmax.reduce, np.fmin.reduce))
    is_constant = (highest == lowest) & (data.present.sum(axis=0) > 1)
    constant_se, given = np.zeros(len(data.ages)), data
    if counts_fish := is_binomial(data) and not shifted:
        is_constant |= (highest == 0) | (lowest == 1)
        fish = np.maximum(np.nansum(effective_fish(data), axis=0), 1)
        constant_se = np.where(is_constant, sample_se(holds, highest, fish), 0)
        # One that lies between others is fitted, and half a fish gives it a finite logit.
        inside = np.clip(data.values, 0.5 / (fish + 1), 1 - 0.5 / (fish + 1))
        given = replace(data, values=np.where(is_constant, inside, data.values))
    values = np.tile(highest, (len(years), 1))
    log_cov = np.tile(np.diag(constant_se**2), (len(years), 1, 1))
    statistics = {}
    if is_constant.any():
        statistics["constant_ages"] = np.array(data.ages)[is_constant].tolist()
        note(
            "constant_ages",
            f"The value at age {format_runs(statistics['constant_ages'])} never varies; kept it.",
        )
    if is_constant.all():
        return Fit(name, estimates_table(data, values, log_cov), data, statistics=statistics)

    varying = np.flatnonzero(~is_constant)
    columns = slice(varying[0], varying[-1] + 1)
    part = given.on_grid(ages=data.ages[columns]).trimmed()
    if not shifted:  # a smoother fills early years that only the constant ages have
        part = part.on_grid(range(years.start, part.years.stop))
    shift = MARGIN if holds.is_proportion and shifted else 0
    inner = fit(replace(part, values=part.values + shift))
    found = inner.estimates.on_grid(years, data.ages)
    assert found.log_cov is not None
    if shifted:
        estimates = np.clip(found.values - shift, 0, 1 if holds.is_proportion else np.inf)
        seen = data.on_grid(years).values  # which the shift has rounded, if the rule kept them
        estimates = np.where(np.abs(estimates - seen) < 1e-12, seen, estimates)
        rescale = found.values / holds.slope(estimates)
    else:
        estimates, rescale = found.values, np.ones(values.shape)
    values = np.where(is_constant, values, estimates)
    if np.isnan(values).any():
        raise DataError(
            f"{data.name} starts with years that have no value at the ages that vary; leave them "
            "out with --where."
        )
    apart = np.isnan(found.values[-1]) if counts_fish else is_constant
    fitted_cov = found.log_cov * rescale[:, :, None] * rescale[:, None, :]
    log_cov = np.where(apart[:, None] | apart, log_cov, fitted_cov)
    checks = inner.checks
    if holds.is_proportion and not (shifted or counts_fish):
        checks += (_bias_check(data, values[: len(data.years)]),)

    def widened(cells: Floats | None, rows: range = data.years) -> Floats | None:
        if cells is None:
            return None
        grid = AgeMatrix(range(part.years.start, part.years.start + len(cells)), part.ages, cells)
        return grid.on_grid(rows, data.ages).values

    error_sd = widened(inner.error_sd)
    if counts_fish and error_sd is not None:
        error_sd = np.where(apart, sample_se(holds, data.values, effective_fish(data)), error_sd)
    new_error_sd = np.zeros(len(data.ages))
    if inner.new_error_sd is not None:
        new_error_sd[part.ages.start - data.ages.start :][: len(part.ages)] = inner.new_error_sd
    return replace(
        inner,
        estimates=estimates_table(data, values, log_cov),
        data=data,
        residuals=widened(inner.residuals),
        checks=checks,
        statistics={**inner.statistics, **statistics},
        error_sd=error_sd,
        shared_error_sd=widened(inner.shared_error_sd),
        new_error_sd=new_error_sd,
        effects={
            key: np.nan_to_num(np.asarray(widened(effect, years)))
            for key, effect in inner.effects.items()
        },
    )


def _bias_check(data: AgeMatrix, estimates: Floats) -> Check:
    """The mean of noisy logits lies nearer to 0 or 1 than the mean of their proportions."""
    count = np.maximum(data.present.sum(axis=0), 1)
    observed, fitted = (
        np.where(data.present, cells, 0).sum(axis=0) / count for cells in (data.values, estimates)
    )
    outwards = (fitted - observed) * np.sign(observed - 0.5)
    age = int(outwards.argmax())
    is_biased = outwards[age] > _MOST_BIAS
    return Check(
        "bias",
        float(outwards[age]),
        _MOST_BIAS,
        "warn" if is_biased else "pass",
        f"At age {data.age_labels[age]} the estimates average {fitted[age]:.3f}, but the data "
        f"{observed[age]:.3f}, as happens when samples are small."
        if is_biased
        else "No age is pulled towards 0 or 1.",
        "Give the numbers of fish with --n, for a binomial fit. A rough number will do.",
    )
