"""The options that add tables to a stock, or replace those that it has."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wacli.core.errors import DataError, UsageError
from wacli.core.inputs import Input
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Given, Option
from wacli.core.quantities import PROPORTIONS
from wacli.core.series import Series, SeriesKey, SeriesSet
from wacli.core.units import FISH_BY_SCALE, convert_units, with_input_units
from wacli.core.values import TABLE, NumbersOrTable
from wacli.core.wording import flag_of, join_limited
from wacli.formats.reading import read_table
from wacli.formats.roles import BY_FLEET
from wacli.formats.side_inputs import MATURITY, Follows, read_maturity, read_series, side_source
from wacli.stock.tables import ROLES, Stock, quantity_of, title_of
from wacli.transforms.maturity import maturity_on_grid, warn_of_older_ages
from wacli.transforms.scale_checks import warn_of_steps
from wacli.workflows.command import OptionGroup
from wacli.workflows.options.reading import Reader
from wacli.workflows.options.roles import columns_of_series, parts_of, stated_uses

_OTHER_UNIT = 30  # a factor between two tables of one stock's weights
_COMPARED_YEARS = 3  # of a table and the one that it replaces
_OF_TABLES = {
    "stock": "Population weights.",
    "ssb": "Weights at spawning.",
    "mid": "Population weights at mid-season.",
    "catch": "A fleet's weights. Several are for fleet 1, 2 and so on.",
    "total-catch": "The weights of all fleets' catch.",
    "landings": "A fleet's landing weights.",
    "discards": "Its discard weights.",
    "total-discards": "The weights of all fleets' discards.",
    "index": "A survey's weights.",
    "spawning-output": "Spawning output per fish.",
    "landing-fraction": "The share of a fleet's catch that is landed.",
}
_OF_TABLES_OR_NUMBERS = {
    "mortality": "Natural mortality: a table, or one rate.",
    "before-spawning-f": "The share of F that comes before spawning, likewise.",
    "before-spawning-m": "That of M.",
}

STOCK_TABLES = OptionGroup(
    "Tables that add to the stock's, or replace them",
    [
        *(
            Option(role.replace("-", "_"), TABLE, text, multiple=True)
            for role, text in _OF_TABLES.items()
        ),
        MATURITY,
        *(
            Option(role.replace("-", "_"), NumbersOrTable(), text)
            for role, text in _OF_TABLES_OR_NUMBERS.items()
        ),
    ],
)


def given_roles(given: Given) -> list[str]:
    return [role for role in ROLES if role.replace("-", "_") in given]


def with_given_tables(stock: Stock, given: Given, reader: Reader) -> Stock:
    for role in given_roles(given):
        listed = given[role.replace("-", "_")]
        for series in list(
            _read_role(role, listed if role in _OF_TABLES else [listed], stock, reader)
        ):
            stock = _with_series(stock, series)
    numbers, fishing = given.get("stock_numbers"), given.get("fishing_mortality")
    if numbers:
        stock = replace(
            stock, numbers=_in_thousands(reader.side_table(numbers, "numbers", Follows.PAST))
        )
    if fishing:
        stock = replace(stock, fishing=reader.side_table(fishing, "mortality", Follows.PAST))
    return stock


def warn_of_unused_choices(stock: Stock, chosen: Collection[str]) -> None:
    """`chosen` has the roles that the user gave a table or a rule for."""
    for role, used in (("catch", "total-catch"), ("stock", "ssb")):
        if role in chosen and used not in chosen and stock.tables.has(used):
            warn(
                "unused_in_tonnes",
                f"The tonnes take the weights of {used}, not of {role}. Give {used} the same table "
                "or rule, if it should change too.",
            )


def _in_thousands(numbers: AgeMatrix) -> AgeMatrix:
    if numbers.kind not in (None, "stock"):
        warn("kind", f"{numbers.name} is labelled as {numbers.kind} numbers, but was taken as N.")
    scale = numbers.details.hinted_units or ""
    if (factor := FISH_BY_SCALE.get(scale, 1e3) / 1e3) != 1:
        warn("numbers_unit", f"{numbers.name} mentions {scale}, and was taken to be in them.")
    return numbers.with_values(numbers.values * factor).with_details(hinted_units=None)


def _read_role(role: str, inputs: list[Any], stock: Stock, reader: Reader) -> Iterator[Series]:
    seen = set()
    for position, input in enumerate(inputs, start=1):
        if (constant := _constant(role, input, stock, reader)) is not None:
            yield Series(role, constant)
            continue
        for part, uses in parts_of(input, reader, columns_of_series(input, reader, ())):
            if role not in BY_FLEET and "fleet" in uses:
                raise UsageError(
                    f"{flag_of(role)} is not by fleet; choose one with FILE::fleet=NAME."
                )
            if role in BY_FLEET and len(inputs) > 1 and not stated_uses(input):
                uses.setdefault("fleet", position)
            if (key := SeriesKey.of(**dict(sorted(uses.items())))) in seen:
                raise UsageError(
                    f"{flag_of(role)} is given twice for the same fish; keep one, or say what each "
                    "is for, as in FILE::for-sex=2."
                )
            seen.add(key)
            yield Series(role, _table(role, part, stock, reader), key)


def _table(role: str, input: Input, stock: Stock, reader: Reader) -> AgeMatrix:
    """Its range is checked with the stock's, so a maturity of 1.002 passes here too."""
    source, quantity = side_source(reader.source, input, Follows.YEARS), quantity_of(role)
    if role == "spawning-output":
        return read_table(source, "spawning output")
    table = read_table(source, quantity)
    if table.quantity not in (None, quantity) and not {table.quantity, quantity} <= {*PROPORTIONS}:
        raise DataError(
            f"{table.name} holds {table.holds.plural}, which {flag_of(role)} does not take; check "
            "the order of the files."
        )
    return _in_unit_of(stock, table) if quantity == "weight" else table


def _constant(role: str, given: Any, stock: Stock, reader: Reader) -> AgeMatrix | None:
    """One number or an ogive serves all the years of the weights. None if `given` is a table."""
    if isinstance(given, Input):
        if role != "maturity" or columns_of_series(given, reader, ()):
            return None
        source = side_source(reader.source, given, Follows.YEARS)
        if (given := read_series(source, "age", "maturity")) is None:
            return None
    elif role == "maturity":
        given = read_maturity(given, reader.source)
    if not stock.tables:
        raise UsageError(
            f"{flag_of(role)} takes its years and ages from the weights; give those too."
        )
    grid = replace(stock.tables[0].table, name=flag_of(role))
    if role == "maturity":
        warn_of_older_ages(given, grid.years, grid.ages[-1])
        return grid.with_values(maturity_on_grid(given, grid.years, grid.ages))
    return grid.with_values(np.full(grid.values.shape, given))


def _in_unit_of(stock: Stock, table: AgeMatrix) -> AgeMatrix:
    """A table that names no unit is in the stock's."""
    table = (
        convert_units(with_input_units(table, None), stock.weight_unit) if table.units else table
    )
    weights = (one.table for one in stock.tables if quantity_of(one.role) == "weight")
    if other := next((found for found in weights if (found.values > 0).any()), None):
        ratios = table.sampled / other.on_grid(table.years, table.ages).sampled
        if (
            not np.isnan(ratios).all()
            and not 1 / _OTHER_UNIT < (ratio := np.nanmedian(ratios)) < _OTHER_UNIT
        ):
            raise DataError(
                f"The weights of {table.name} are {ratio:.3g} times those of {other.name}, which "
                "would mix two units; convert one, as with "
                "`wacli export FILE --input-units g --units kg`."
            )
    return table


def _with_series(stock: Stock, new: Series) -> Stock:
    """It takes the place and the key of the table that it replaces."""
    same_role = stock.of_role(new.role)
    # Fleets that have names, as in cw_A.dat, count in their order. A lone fleet has no number.
    fleets = list(dict.fromkeys(one.key.get("fleet") for one in same_role if one.key.get("fleet")))
    labels, number = dict(new.key.labels), new.key.number("fleet") or 0
    if 0 < number <= len(fleets) and not str(fleets[0]).isdecimal():
        labels["fleet"] = str(fleets[number - 1])
    old = [one for one in same_role if dict(one.key.labels) == labels]
    if not old and number == 1 and not fleets:
        old = [one for one in same_role if dict(one.key.labels) | {"fleet": "1"} == labels]
    if not old and any(new.key.covers(one.key) for one in same_role):
        raise UsageError(
            f"{stock.name} has {join_limited(map(title_of, same_role))}; say which of them "
            f"{new.table.name} replaces, as in FILE::for-fleet=1 or FILE::for-sex=1."
        )
    if not old:
        return replace(stock, tables=SeriesSet((*stock.tables, new)))
    overlap = old[0].table.years[-_COMPARED_YEARS:]
    warn_of_steps(old[0].table, new.table.on_grid(overlap), "out_of_step")
    note("replaced", f"{new.table.name} takes the place of {old[0].table.name}.")
    new = replace(new, key=old[0].key if dict(old[0].key.labels) == labels else new.key)
    return replace(
        stock, tables=SeriesSet(tuple(new if one is old[0] else one for one in stock.tables))
    )
