"""Read what a smoother takes beside its own table: other series, and covariates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wacli.core.arrays import median
from wacli.core.errors import UsageError
from wacli.core.inputs import Input
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import to_number
from wacli.core.options import Given, Option, refuse_options
from wacli.core.quantities import SIZES
from wacli.core.units import is_length, unit_factor
from wacli.core.values import AGES, ColumnOrTable, NumbersOrTable
from wacli.core.wording import flag_of, format_range
from wacli.formats.reading import read_table
from wacli.formats.side_inputs import Follows, read_covariate, side_source
from wacli.models.covariates import Covariate
from wacli.models.data import COVARIATE, WITH, ModelData
from wacli.sheets.source import Source
from wacli.transforms.observations import Errors, observations, without_errors
from wacli.transforms.scale_checks import warn_of_mixed_units
from wacli.workflows.command import OptionGroup
from wacli.workflows.options.reading import Reader

_ERRORS_OF_OTHERS = {"cv": "with_cv", "n": "with_n", "se": "with_se"}
# Fulton's condition factor, 100 g / cm^3, from eels to the stoutest fish.
_CONDITION_RANGE = (0.1, 4.0)
_LARGEST_SLOPE_OF_LENGTHS = 0.6  # on log weight, over the ages. A third is expected


def read_model_data(data: AgeMatrix, given: Given, reader: Reader) -> ModelData:
    """The main table, with those that the model's options name."""
    others = []
    for place, input in enumerate(given.get(WITH.name, ())):
        data.require(SIZES, WITH.flag)
        errors = {
            kind: given[name][place] for kind, name in _ERRORS_OF_OTHERS.items() if name in given
        }
        others.append(_other_series(input, errors, "ignore_cv" in given, data, reader))
        _warn_of_lone_cut(others[-1], input, data, given["input"])
    return ModelData(data, others, _covariates(given.get(COVARIATE.name, ()), reader))


def _other_series(
    input: Input, errors: dict[str, Any], ignore_cv: bool, data: AgeMatrix, reader: Reader
) -> AgeMatrix:
    """Its unit does not matter, as it has means of its own."""
    choices = dict(input.choices)
    said = choices.get("quantity")
    if said not in (None, *SIZES):
        raise UsageError(f"--with takes weights or lengths; correct quantity={said}.")
    try:
        ages = AGES.parse(choices["ages"]) if "ages" in choices else None
    except ValueError as error:
        raise UsageError(f"{input} is not valid: {error}") from None
    rest = tuple(choice for choice in input.choices if choice[0] not in ("quantity", "ages"))
    source = side_source(reader.source, replace(input, choices=rest), Follows.ALL)
    if isinstance(column := errors.get("se"), str):
        source = replace(source, columns={**source.columns, "se": column})
    table = read_table(source, said or "weight")
    units = table.units
    quantity = said or table.quantity or _likely_quantity(table, data)
    table = replace(table, quantity=quantity, units=None)
    table.require(SIZES, "--with")
    layout = table.details.layout
    note("read", f"Read {table.name} ({layout}): {table.holds.plural}, {table.extent}.")
    warn_of_mixed_units(table)
    _warn_of_later_years(table, data, reader.source)
    for kind, given in errors.items():
        if isinstance(given, Input):  # it has the years and ages of its own series
            follows = Follows.GROUPS | Follows.CELLS
            side = reader.side_table(given, kind, follows)
            factor = unit_factor(side.units, units) if kind == "se" else 1
            errors[kind] = replace(side, values=side.values * factor, units=None)
    table = observations(table, ages, Errors(**errors), ignore_cv and not errors)
    if is_length(units) == (quantity == "length"):  # for writing its estimates
        table = replace(table, units=units)
    return without_errors(table) if ignore_cv and not errors else table


def _warn_of_later_years(other: AgeMatrix, data: AgeMatrix, main: Source) -> None:
    """The main table's years may be in a column whose name does not say so."""
    for key, value in main.with_cut().where:
        last = to_number(value) or 0
        if "<" in key and 0 <= last - data.years[-1] <= 1 and other.years[-1] > last:
            warn(
                "later_years",
                f"--where {key}{value} did not cut {other.name}, which runs to {other.years[-1]}; "
                f"if that column is the year, give --data-years {format_range(data.years)}.",
            )


def _warn_of_lone_cut(
    other: AgeMatrix, input: Input, data: AgeMatrix, main: Input | Sequence[Input]
) -> None:
    """A choice after a file's name is for that file alone, which spoils a retrospective."""

    def cuts_years(one: Input) -> bool:
        return bool(Source().selecting(one).with_cut().cut.on("year"))

    main = main if isinstance(main, Input) else main[0]
    if cuts_years(main) and not cuts_years(input) and other.years[-1] > data.years[-1] + 1:
        warn(
            "later_years",
            f"{data.name} was cut to {data.years[-1]}, but {other.name} runs to {other.years[-1]}; "
            "cut both with --data-years, or give it a last year of its own.",
        )


def _likely_quantity(table: AgeMatrix, data: AgeMatrix) -> str:
    """Of a table that does not say. Lengths rise slowly with age, and suit the input's weights."""
    theirs, ours = (
        np.array([median(column) for column in matrix.on_grid(ages=data.ages).sampled.T])
        for matrix in (table, data)
    )
    both = ~np.isnan(theirs + ours)
    theirs, ours = theirs[both], ours[both]
    if both.sum() < 2 or np.ptp(ours) == 0:
        return "weight"
    slope = np.polyfit(np.log(ours), np.log(theirs), 1)[0]
    if data.quantity == "length":
        is_length = slope < 3 * _LARGEST_SLOPE_OF_LENGTHS
    else:
        condition = np.median(1e5 * ours / theirs**3) * np.array([1, 1000])  # if cm, and if mm
        low, high = _CONDITION_RANGE
        is_length = slope < _LARGEST_SLOPE_OF_LENGTHS and any(
            (low < condition) & (condition < high)
        )
    if is_length:
        warn(
            "with_lengths",
            f"{table.name} looks like lengths, and was taken as such; confirm it with "
            "FILE::quantity=length, or give FILE::quantity=weight.",
        )
    return "length" if is_length else "weight"


def _covariates(inputs: Sequence[Input], reader: Reader) -> list[Covariate]:
    covariates: list[Covariate] = []
    for number, input in enumerate(inputs, start=1):
        covariate = read_covariate(side_source(reader.source, input, Follows.GROUPS))
        is_taken = any(covariate.label == earlier.label for earlier in covariates)
        covariates.append(
            replace(covariate, label=f"{covariate.label}{number}") if is_taken else covariate
        )
    return covariates


def _check_errors_of_others(given: Given) -> None:
    count = len(given.get(WITH.name, ()))
    if not count:
        of_others = [*_ERRORS_OF_OTHERS.values(), "series_output", "series_draws_output"]
        refuse_options(given, of_others, "without --with")
    names = [name for name in _ERRORS_OF_OTHERS.values() if name in given]
    for name in names[:1]:
        refuse_options(given, names[1:], f"beside {flag_of(name)}")
        if len(given[name]) != count:
            raise UsageError(
                f"{flag_of(name)} goes with each --with in turn; give one for each, or give "
                "long tables with their own cv, se or n column."
            )


ERRORS_OF_OTHERS = OptionGroup(
    "Model",
    [
        Option("with_cv", NumbersOrTable(), "The CVs of each --with, in turn.", multiple=True),
        Option("with_n", NumbersOrTable(), "Their sample sizes, likewise.", multiple=True),
        Option(
            "with_se",
            ColumnOrTable(),
            "Their standard errors, likewise, in the unit of each series.",
            multiple=True,
        ),
    ],
    build=_check_errors_of_others,
)
