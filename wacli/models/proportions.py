"""Fit a model of positive values to proportions or rates, for which a 0 is data."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.fit import Fit
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.quantities import MARGIN
from wacli.core.wording import join_limited
from wacli.models.cells import estimates_table


def fit_other_quantity(
    name: str, fit: Callable[[AgeMatrix], Fit], data: AgeMatrix, last_year: int, by_rule: bool
) -> Fit:
    """A smoother gets odds, whose log is the logit. A rule of thumb gets the values, shifted.

    An age that has never varied keeps its value, with no uncertainty.
    """
    holds, years = data.holds, range(data.years.start, last_year + 1)
    if not holds.is_proportion and (zeros := data.values == 0).any():
        raise DataError(
            f"{data.name} has a rate of 0 at {data.cells(zeros)}, which has no log; "
            "leave those ages out with --ages."
        )
    highest, lowest = (reduce(data.values, axis=0) for reduce in (np.fmax.reduce, np.fmin.reduce))
    is_constant = (highest == lowest) & (data.present.sum(axis=0) > 1)
    values = np.tile(highest, (len(years), 1))
    log_cov = np.zeros((len(years), len(data.ages), len(data.ages)))
    if is_constant.any():
        note(
            "constant_ages",
            f"Age {join_limited(np.array(data.ages)[is_constant])} never varies, so keeps its "
            "value.",
        )
    if is_constant.all():
        return Fit(name, estimates_table(data, values, log_cov), data)

    varying = np.flatnonzero(~is_constant)
    columns = slice(varying[0], varying[-1] + 1)
    part = data.on_grid(ages=data.ages[columns]).trimmed()
    shift = MARGIN if holds.is_proportion else 0
    inner = fit(_as_positive(part, shift, by_rule))
    found = inner.estimates.on_grid(years, data.ages)
    assert found.log_cov is not None
    if by_rule:
        estimates = np.clip(found.values - shift, 0, 1 if holds.is_proportion else np.inf)
        estimates = np.where(data.on_grid(years).present, data.on_grid(years).values, estimates)
        rescale = found.values / holds.slope(estimates)
    else:
        estimates, rescale = holds.from_model_scale(np.log(found.values)), np.ones(values.shape)
    values = np.where(is_constant, values, estimates)
    if np.isnan(values).any():
        raise DataError(
            f"{data.name} starts with years that have no value at the ages that vary; leave them "
            "out with --where."
        )
    either = is_constant[:, None] | is_constant
    log_cov = np.where(either, 0, found.log_cov * rescale[:, :, None] * rescale[:, None, :])

    def widened(cells: Floats | None, rows: range = data.years) -> Floats | None:
        if cells is None:
            return None
        grid = AgeMatrix(range(part.years.start, part.years.start + len(cells)), part.ages, cells)
        return grid.on_grid(rows, data.ages).values

    new_error_sd = np.zeros(len(data.ages))
    if inner.new_error_sd is not None:
        new_error_sd[part.ages.start - data.ages.start :][: len(part.ages)] = inner.new_error_sd
    return replace(
        inner,
        estimates=estimates_table(data, values, log_cov),
        data=data,
        residuals=widened(inner.residuals),
        error_sd=widened(inner.error_sd),
        shared_error_sd=widened(inner.shared_error_sd),
        new_error_sd=new_error_sd,
        effects={
            key: np.nan_to_num(np.asarray(widened(own, years)))
            for key, own in inner.effects.items()
        },
    )


def _as_positive(data: AgeMatrix, shift: float, by_rule: bool) -> AgeMatrix:
    holds = data.holds
    if by_rule or not holds.is_proportion:
        return replace(data, values=data.values + shift)
    sd = shared = None
    if data.cv is not None:
        to_logit = data.values / holds.slope(data.values)
        sd, shared = (
            data.cv * to_logit,
            None if data.cv_shared is None else data.cv_shared * to_logit,
        )
    elif data.n is not None:
        # At the age's mean, since weights that followed each cell's own value would bias the fit.
        usual = np.nansum(data.values, axis=0) / np.maximum(data.present.sum(axis=0), 1)
        sd = 1 / np.sqrt(np.where(data.n > 0, data.n, np.nan) * holds.slope(usual))
    return data.with_values(np.exp(holds.to_model_scale(data.values)), cv=sd, cv_shared=shared)
