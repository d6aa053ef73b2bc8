"""From the estimates of a model to the matrix that an assessment needs."""

from dataclasses import dataclass, replace

import numpy as np

from wacli.core.arrays import Bools
from wacli.core.errors import UsageError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix, check_size
from wacli.core.wording import format_range
from wacli.transforms.backfill import backfill
from wacli.transforms.length_weight import LengthWeight, to_weights
from wacli.transforms.plus_group import Mortality, check_plus_age, collapse


@dataclass(frozen=True)
class OutputSpec:
    """What is to be made of a model's estimates."""

    years: range
    plus_age: int | None = None
    z: Mortality | None = None
    numbers: AgeMatrix | None = None
    length_weight: LengthWeight | None = None


def years_to_write(table: AgeMatrix, years: range | None, forecast: int) -> range:
    if forecast < 0:
        raise UsageError(f"--forecast cannot be {forecast}; give a number of years from 0 up.")
    years = table.years if years is None else years
    seen = [year for year, row in zip(table.years, table.values, strict=True) if (row > 0).any()]
    if forecast and seen and seen[-1] >= years.stop:
        warn(
            "forecast_over_data",
            f"{table.name} has data up to {seen[-1]}, which were used, so the years after "
            f"{years[-1]} are no forecast; --years picks the years written. To leave the later "
            f"data out, give --where 'year<={years[-1]}', or see `wacli compare`.",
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


def apply_output_spec(estimates: AgeMatrix, spec: OutputSpec) -> AgeMatrix:
    """Convert lengths, then form the plus group, then backfill: none of the steps commute."""
    years, fitted = spec.years, estimates.years
    # A backfilled year's interval rests on the spread of all the years, written or not.
    table = estimates if years.start < fitted.start else estimates.on_grid(years)
    if spec.length_weight is not None:
        table = replace(to_weights(table, spec.length_weight), name=table.name)
    if spec.plus_age is not None:
        table = collapse(table, spec.plus_age, _z_by_year(spec), spec.numbers)
    table = backfill(table, years.start).on_grid(years)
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
