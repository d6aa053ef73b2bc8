"""From observations to the matrix that an assessment needs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wacli.arrays import Bools
from wacli.errors import UsageError
from wacli.job import note, warn
from wacli.models.registry import Family, Model
from wacli.result import Fit, announce_checks
from wacli.tables.table import Table, check_size, span
from wacli.transforms.backfill import backfill
from wacli.transforms.length_weight import LengthWeight, to_weights
from wacli.transforms.plus_group import Mortality, check_plus_age, collapse

DEFAULT_MODEL = "ar1"
FAMILIES: tuple[Family, ...] = ("smoother", "baseline")


@dataclass(frozen=True)
class Shape:
    """What is to be made of a model's estimates."""

    years: range
    plus_age: int | None = None
    z: Mortality | None = None
    numbers: Table | None = None
    length_weight: LengthWeight | None = None


@dataclass(frozen=True)
class Outcome:
    fit: Fit
    matrix: Table


def years_to_write(table: Table, years: range | None, forecast: int) -> range:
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


def fit_matrix(data: Table, model: Model, options: Mapping[str, Any], shape: Shape) -> Outcome:
    _check_shape(data, shape)
    fit = model.run(data, shape.years[-1], options)
    if model.name == DEFAULT_MODEL and shape.years.stop > data.years.stop:
        message = f"For forecasts, --model carryover has a better record than {model.name}"
        note("better_forecast", f"{message}; `wacli compare` tests both on this table.")
    return Outcome(fit, shaped(fit.estimates, shape))


def announce(fit: Fit) -> None:
    """Tell the user what was fitted, and of each check that had something to say."""
    figures = [
        f"{key} {fit.statistics[key]:.3f}" for key in ("nll", "rss") if key in fit.statistics
    ]
    count = int(fit.data.present.sum())
    note("fit", ", ".join([f"Fitted {fit.model} to {count} values", *figures]) + ".")
    announce_checks(fit.checks)


def _check_shape(data: Table, shape: Shape) -> None:
    """Before the fit, which is the slow part."""
    whole = range(min(shape.years.start, data.years.start), max(shape.years.stop, data.years.stop))
    check_size(whole, data.ages, "--years and --forecast")
    if shape.plus_age is not None:
        check_plus_age(data, shape.plus_age)
    elif shape.z is not None or shape.numbers is not None:
        raise UsageError("--z and --numbers weight a plus group; give its --plus-age too.")


def shaped(estimates: Table, shape: Shape) -> Table:
    """Convert lengths, then form the plus group, then backfill: none of the steps commute."""
    years, fitted = shape.years, estimates.years
    # A backfilled year's interval rests on the spread of all the years, written or not.
    table = estimates if years.start < fitted.start else estimates.on_grid(years)
    if shape.length_weight is not None:
        table = replace(to_weights(table, shape.length_weight), name=table.name)
    if shape.plus_age is not None:
        table = collapse(table, shape.plus_age, _z_by_year(shape), shape.numbers)
    table = backfill(table, years.start).on_grid(years)
    if table.source is not None:
        if filled := int(((table.source == "filled") & ~_kept(table)).sum()):
            note("filled", f"Filled {filled} of {table.source.size} cells from the model.", filled)
        if count := int((table.source == "forecast").all(axis=1).sum()):
            note("forecast", f"Forecast {span(years[-count:])}.", count)
    return table


def _kept(table: Table) -> Bools:
    """The cells that hold their observation as it was, as an unfitted plus group does."""
    return np.asarray(table.values == table.observed)


def _z_by_year(shape: Shape) -> Mortality | None:
    """A list of rates goes with the years that are written."""
    if isinstance(shape.z, list | tuple) and len(shape.z) == len(shape.years):
        return dict(zip(shape.years, shape.z, strict=True))
    return shape.z
