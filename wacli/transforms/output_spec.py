"""From the estimates of a model to the matrix that an assessment needs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Bools
from wacli.core.errors import UsageError
from wacli.core.fit import Fit
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix, check_size
from wacli.core.wording import format_range
from wacli.models.cells import cell_origins
from wacli.transforms.backfill import BackfillRule, backfill, forecast_by_mean, years_with_data
from wacli.transforms.length_weight import LengthWeight, to_weights
from wacli.transforms.plus_group import Mortality, check_plus_age, collapse


@frozen
class KeepRule:
    """Which observations are written in place of their estimates."""

    max_cv: float | None = None
    min_n: float | None = None

    def cells(self, data: AgeMatrix) -> Bools:
        kept = data.present
        if self.max_cv is not None:
            if data.cv is None:
                raise UsageError(
                    f"--keep-max-cv finds no CVs for {data.name}; give --cv or --se, or use "
                    "--keep-min-n."
                )
            kept &= data.cv <= self.max_cv
        if self.min_n is not None:
            if data.n is None:
                raise UsageError(f"--keep-min-n finds no sample sizes for {data.name}; give --n.")
            kept &= data.n >= self.min_n
        return kept


@frozen
class OutputSpec:
    """What is to be made of a model's estimates."""

    years: range
    plus_age: int | None = None
    z: Mortality | None = None
    numbers: AgeMatrix | None = None
    length_weight: LengthWeight | None = None
    backfill: BackfillRule | None = None
    forecast_mean: int | None = None  # of this many years, in place of the model's forecast
    length_cv: tuple[float, ...] | float = 0.0  # among fish, by age, for `length_weight`

    def for_year(self, year: int) -> "OutputSpec":
        return replace(self, years=range(year, year + 1), z=_z_by_year(self))


def years_to_write(table: AgeMatrix, years: range | None, forecast: int) -> range:
    if forecast < 0:
        raise UsageError(f"--forecast cannot be {forecast}; give a number of years from 0 up.")
    years = table.years if years is None else years
    seen = [year for year, row in zip(table.years, table.sampled, strict=True) if (row >= 0).any()]
    if forecast and seen and seen[-1] >= years.stop:
        warn(
            "forecast_over_data",
            f"{table.name} has data up to {seen[-1]}, which were used, so the years after "
            f"{years[-1]} are no forecast; --years picks the years written. To leave the later "
            f"data out, give --data-years {table.years[0]}-{years[-1]}, or see `wacli compare`.",
        )
    return range(years.start, years.stop + forecast)


def check_output_spec(data: AgeMatrix, spec: OutputSpec) -> None:
    """Before the fit, which is the slow part."""
    whole = range(min(spec.years.start, data.years.start), max(spec.years.stop, data.years.stop))
    check_size(whole, data.ages, "--years and --forecast")
    if spec.plus_age is not None:
        check_plus_age(data, spec.plus_age)
    elif spec.z is not None or spec.numbers is not None:
        raise UsageError("--z and --numbers weight a plus group; give its --plus-age too.")


def keep_observed(fit: Fit, chosen: Bools) -> AgeMatrix:
    """The estimates, but for the chosen observations. Each has its own error as its interval."""
    table, kept = fit.estimates, np.zeros(fit.estimates.values.shape, dtype=bool)
    first = fit.data.years.start - table.years.start  # a joint fit may start before its data
    rows = slice(first, first + len(fit.data.years))
    kept[rows] = chosen
    values, error_variance = table.values.copy(), np.zeros(kept.shape)
    values[kept] = fit.data.values[kept[rows]]
    error_variance[kept] = np.nan if fit.error_sd is None else fit.error_sd[kept[rows]] ** 2
    log_cov = None
    if table.log_cov is not None:
        log_cov = np.where(kept[:, :, None] | kept[:, None, :], 0, table.log_cov)
        ages = np.arange(len(table.ages))
        log_cov[:, ages, ages] += error_variance
        if fit.shared_error_sd is not None:
            shared = np.zeros(kept.shape)
            shared[kept] = np.nan_to_num(fit.shared_error_sd[kept[rows]])
            log_cov += shared[:, :, None] * shared[:, None, :] * (1 - np.eye(len(ages)))
    origin = np.where(
        kept,
        "observed",
        cell_origins(fit.data, table.years) if table.origin is None else table.origin,
    )
    count = int(kept.sum())
    note(
        "kept",
        f"Kept {count} of the {int(fit.data.present.sum())} observed values as they are.",
        count,
    )
    return replace(table, values=values, log_cov=log_cov, origin=origin.astype("U16"))


def apply_output_spec(
    estimates: AgeMatrix, spec: OutputSpec, kept: AgeMatrix | None = None
) -> AgeMatrix:
    """Convert lengths, form the plus group, then forecast by rule and backfill: no two commute.

    `kept` is the estimates with observations in the place of some.
    """
    years = needed = spec.years
    z, count = _z_by_year(spec), spec.forecast_mean
    if count and years.stop > (known := years_with_data(estimates)).stop:
        needed = range(min(years.start, known[-count:].start), years.stop)
        if isinstance(z, Mapping) and z is not spec.z and needed.start < years.start:
            earlier = range(needed.start, years.start)
            note("first_z", f"The Z of {years.start} served for {format_range(earlier)} too.")
            z = dict.fromkeys(earlier, z[years.start]) | dict(z)
    else:
        count = None

    def convert(table: AgeMatrix) -> AgeMatrix:
        if years.start >= table.years.start:  # or else the backfill may need any year
            table = table.on_grid(needed)
        if spec.length_weight is not None:
            weights = to_weights(table, spec.length_weight, np.asarray(spec.length_cv))
            table = replace(weights, name=table.name)
        if spec.plus_age is not None:
            table = collapse(table, spec.plus_age, z, spec.numbers)
        return table

    table = convert(kept or estimates)
    if count:
        table = forecast_by_mean(table, convert(estimates) if kept else table, count)
    table = backfill(table, years.start, spec.backfill).on_grid(years)
    if table.origin is not None:
        if filled := int(((table.origin == "filled") & ~_kept(table)).sum()):
            note("filled", f"Filled {filled} of {table.origin.size} cells from the model.", filled)
        if count := int((table.origin == "forecast").all(axis=1).sum()):
            note("forecast", f"Forecast {format_range(years[-count:])}.", count)
    return table


def _kept(table: AgeMatrix) -> Bools:
    """The cells that hold their observation as it was, as an unfitted plus group does."""
    return np.asarray(table.values == table.observed)


def _z_by_year(spec: OutputSpec) -> Mortality | None:
    """A list of rates goes with the years that are written."""
    if isinstance(spec.z, list | tuple) and len(spec.z) == len(spec.years):
        return dict(zip(spec.years, spec.z, strict=True))
    return spec.z
