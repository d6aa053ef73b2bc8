"""`carryover` for several series of one stock, such as the catch and a survey."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError, FitError
from wacli.core.job import unheard
from wacli.core.machine import one_blas_thread
from wacli.core.matrix import AgeMatrix, check_size
from wacli.core.wording import pluralize
from wacli.models.data import MIN_YEARS, years_in_common
from wacli.models.registry import Effort
from wacli.models.sampling_error import sampling_sd
from wacli.models.smoothers.fit import (
    Smoother,
    SmootherFit,
    estimated_error,
    fit_smoother,
)
from wacli.models.smoothers.panel import Panel
from wacli.models.smoothers.sharing import describe_sharing
from wacli.statespace.columns import ColumnScale, PlacedField, of_series
from wacli.statespace.fields import Field, Hyperparameter, SeparableField, SmoothField

SHARED_FIELDS: tuple[Field, ...] = (
    SeparableField("carried", "cohort", "rho_carried_cohorts", "rho_carried_years"),
    SmoothField(),
)
_BIAS = SeparableField("bias", "age", rho_across=0, rho_year="rho_bias")

# An independent normal prior on the log and logit scales. These centres are for weights.
PRIOR_SD = 0.4
_SHARED_CENTRE = {
    "sd_carried": -2.4,
    "rho_carried_cohorts": 1.5,
    "rho_carried_years": 1.5,
    "sd_smooth": -1.85,
    "range_smooth": 2.6,
    "rho_smooth_ages": 3.0,
}
_UNSHARED_CENTRE = {
    "sd_slow": -3.0,
    "rho_slow_ages": 1.5,
    "rho_slow_years": 2.5,
    "sd_shock": -3.2,
    "rho_shock_ages": 1.1,
    "sd_error": -3.0,
    "error_slope": -0.3,
    "error_curvature": 1.4,
}
_BIAS_CENTRE = {"sd_bias": -0.7, "rho_bias": 1.4}
_LOG_SCALE_OF_LENGTHS = float(np.log(1 / 3))  # as weight goes with length cubed


def sampling_sds(
    series: Sequence[AgeMatrix], individual_cv: float | None, shrink_cv: float, keep_zero_cv: bool
) -> list[Floats | None]:
    """Each option goes to the series that it can apply to. If none can, the first refuses it."""
    by_n = [table.cv is None and table.n is not None for table in series]
    has_errors = [table.cv is not None or table.n is not None for table in series]
    return [
        sampling_sd(
            table, individual_cv if counts or not any(by_n) else None, shrink_cv, keep_zero_cv
        )
        if known or not any(has_errors)
        else None
        for table, counts, known in zip(series, by_n, has_errors, strict=True)
    ]


def fit_jointly(
    alone: Smoother,
    data: AgeMatrix,
    others: Sequence[tuple[AgeMatrix, Floats | None]],
    last_year: int,
    effort: Effort,
) -> SmootherFit:
    """`alone` is the model of the first series by itself, whose options carry over."""
    panel = Panel([data, *(other for other, _ in others)])
    check_size(panel.years, panel.ages, "--with")
    for other in panel.series[1:]:
        if (count := years_in_common(data, other)) < MIN_YEARS:
            raise DataError(
                f"{other.name} ({other.extent}) has {pluralize(count, 'year')} of data in common "
                f"with {data.name}, and a joint fit needs {MIN_YEARS}; leave it out."
            )
    centre = prior_centre(panel)
    smoother = replace(
        alone,
        fields=joint_fields(panel, alone.error_sd),
        starts=[centre],
        prior_centre=centre,
        prior_weight=0.5 / PRIOR_SD**2,
        others=others,
    )
    fit = fit_smoother(smoother, data, last_year, effort)
    records, checks = describe_sharing(panel, fit.posterior.prediction, len(SHARED_FIELDS))
    statistics = {**fit.statistics, "prior_sd": PRIOR_SD, "other_series": records}
    return replace(fit, statistics=statistics, checks=(*fit.checks, *checks), alone=alone)


def with_forecast_shift(fit: SmootherFit) -> SmootherFit:
    """Adds how far a joint forecast is from that of the first series alone, which takes a fit."""
    ahead = range(fit.data.years.stop, fit.estimates.years.stop)
    if not (ahead and fit.alone):
        return fit
    try:
        with unheard(), one_blas_thread():
            alone = fit_smoother(fit.alone, fit.data, ahead[-1], Effort(with_errors=False))
    except (DataError, FitError):
        return fit  # a short series may have no forecast of its own
    ratios = fit.estimates.on_grid(ahead).values / alone.estimates.on_grid(ahead).values
    shifts = [
        {"year": year, "mean": float(np.expm1(np.log(row).mean())), "by_age": (row - 1).tolist()}
        for year, row in zip(ahead, ratios, strict=True)
    ]
    return replace(fit, statistics={**fit.statistics, "forecast_shift": shifts})


def joint_fields(panel: Panel, error_sd: str) -> tuple[Field, ...]:
    later = range(1, len(panel.series))
    loadings = ColumnScale(
        tuple(Hyperparameter(of_series("loading", index), "log", (-6.0, 4.0)) for index in later),
        1.0 * np.equal.outer(later, panel.series_of_column),
    )
    same_age = 1.0 * np.equal.outer(panel.age_of_column, panel.ages)
    fields: list[Field] = [PlacedField(field, same_age, loadings) for field in SHARED_FIELDS]
    columns = np.eye(len(same_age))
    for index in range(len(panel.series)):
        slow, ages, years, shock, shock_ages = (
            of_series(name, index)
            for name in ("slow", "rho_slow_ages", "rho_slow_years", "shock", "rho_shock_ages")
        )
        of_this_series = columns[:, panel.place(index)[1]]
        fields.append(PlacedField(SeparableField(slow, "age", ages, years), of_this_series))
        fields.append(
            PlacedField(SeparableField(shock, "age", shock_ages, rho_year=0), of_this_series)
        )
    if (error := estimated_error(panel, error_sd)).parameters:
        fields.append(PlacedField(_BIAS, columns, error))
    return tuple(fields)


def prior_centre(panel: Panel) -> dict[str, float]:
    """Lengths vary a third as much as weights, so the centres of their SDs are lower."""
    scales = [
        _LOG_SCALE_OF_LENGTHS if series.quantity == "length" else 0.0 for series in panel.series
    ]
    centre = _scaled(_SHARED_CENTRE, scales[0]) | _BIAS_CENTRE
    for index, scale in enumerate(scales):
        centre |= {
            of_series(name, index): value
            for name, value in _scaled(_UNSHARED_CENTRE, scale).items()
        }
        if index:
            centre[of_series("loading", index)] = scale - scales[0]
    return centre


def _scaled(centre: dict[str, float], log_scale: float) -> dict[str, float]:
    return {name: value + log_scale if "sd_" in name else value for name, value in centre.items()}
