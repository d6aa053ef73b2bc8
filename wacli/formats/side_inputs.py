"""The tables that go with a command's main one. Each use says which of its choices it follows."""

from dataclasses import replace
from enum import Flag, auto
from pathlib import PurePath
from typing import Any

import numpy as np

from wacli.core.cut import Axis, Cut, Limit
from wacli.core.errors import DataError, UsageError
from wacli.core.inputs import Input, header_of
from wacli.core.job import note
from wacli.core.matrix import MAX_AGES, AgeMatrix, check_size
from wacli.core.options import Option
from wacli.core.quantities import PROPORTIONS, QUANTITIES
from wacli.core.values import NumbersOrTable
from wacli.core.wording import format_range, join_limited
from wacli.formats.reading import open_records, read_table, recognise, within_range
from wacli.models.covariates import Covariate
from wacli.sheets.grid import age_axis, year_axis
from wacli.sheets.labels import parse_age, simplified, split_unit
from wacli.sheets.layouts import value_column, values_of
from wacli.sheets.records import Records
from wacli.sheets.source import Source
from wacli.sheets.words import COLUMN_NAMES
from wacli.transforms.maturity import LogisticOgive, Maturity
from wacli.transforms.plus_group import Mortality
from wacli.transforms.scale_checks import warn_if_like_sizes

# Columns that describe one cell of a table, and so do not pick a series.
_OF_CELLS = frozenset({"source", "observed", "lower", "upper", "log_se", "sd", "cohort"}).union(
    *(COLUMN_NAMES[kind] for kind in ("weight", "length", "value", "cv", "n", "se"))
)

MATURITY = Option(
    "maturity",
    NumbersOrTable(listable=True, name="FILE|OGIVE"),
    "Proportions mature, as a table, as 3=0.1,4=0.6,5=1, or as a50=5,a95=7.",
)


class Follows(Flag):
    """The choices made for the main table that hold for another too."""

    GROUPS = auto()  # a sex, a fleet or any other column of labels, if it has that column
    CELLS = auto()  # conditions such as n>=5, likewise
    FIRST_YEAR = auto()
    LAST_YEAR = auto()
    AGES = auto()

    ALL = GROUPS | CELLS | FIRST_YEAR | LAST_YEAR | AGES  # for more of the same data
    YEARS = GROUPS | FIRST_YEAR | LAST_YEAR
    # For what shapes the output: that may start before the data, but must not see past them.
    PAST = GROUPS | LAST_YEAR


def side_source(main: Source, input: Input, follows: Follows) -> Source:
    """A choice after the table's own name replaces the like one of the main table."""
    main = main.with_cut()
    named = {key.lower() for key, _ in input.choices}
    inherited = [
        (key, value)
        for key, value in (*main.where, *main.where_if_present, *main.series.labels)
        if key.lower() not in named and _part_of_column(header_of((key, value))) in follows
    ]
    source = Source(
        decimal=main.decimal,
        missing=main.missing,
        missing_is_inherited=True,
        is_side_table=True,
        year_labels=main.year_labels,
        age_labels=main.age_labels,
        where_if_present=tuple(inherited),
    ).selecting(input)
    replaced = {(limit.axis, limit.sign[0]) for limit in source.with_cut().cut.limits}
    limits = [limit for limit in main.cut.limits if (limit.axis, limit.sign[0]) not in replaced]
    followed = [limit for limit in limits if _part_of_limit(limit) in follows]
    listed = [limit.number for limit in limits if limit[:2] == ("year", "=")]
    if listed and Follows.LAST_YEAR in follows and Follows.FIRST_YEAR not in follows:
        followed.append(Limit("year", "<=", max(listed)))
    return replace(source, cut=Cut(tuple(followed)))


def _part_of_column(header: str) -> Follows:
    return Follows.CELLS if split_unit(header)[0] in _OF_CELLS else Follows.GROUPS


def _part_of_limit(limit: Limit) -> Follows:
    if limit.axis == "age":
        return Follows.AGES
    return Follows.LAST_YEAR if limit.sign[0] == "<" else Follows.FIRST_YEAR


def read_side_table(source: Source, quantity: str) -> AgeMatrix:
    """A table whose use says what it holds, such as that of --numbers or --cv."""
    table = read_table(source, quantity)
    if quantity not in QUANTITIES:
        return table
    if table.quantity not in (None, quantity) and not {table.quantity, quantity} <= {*PROPORTIONS}:
        raise DataError(
            f"{table.name} holds {table.holds.plural}, but {QUANTITIES[quantity].plural} are "
            "needed in its place; check the order of the files."
        )
    if quantity == "numbers" and table.quantity is None:
        warn_if_like_sizes(table)
    return within_range(replace(table, quantity=quantity, units=None))


def read_mortality(given: Any, main: Source) -> Mortality | None:
    if isinstance(given, dict):
        return _by_whole_number(given, "--z", "1990=0.3,1991=0.4", 9999)
    if not isinstance(given, Input):
        return given  # type: ignore[no-any-return]
    if (by_year := read_series(side_source(main, given, Follows.PAST), "year", "z")) is None:
        raise DataError(f"{given} is not one Z for each year; give it the columns year and z.")
    return by_year


def read_maturity(given: Any, main: Source, follows: Follows = Follows.PAST) -> Maturity | None:
    if isinstance(given, Input):
        source = side_source(main, given, follows)
        return read_series(source, "age", "maturity") or read_side_table(source, "maturity")
    if given is None:
        return None
    if isinstance(given, dict) and given.keys() == {"a50", "a95"}:
        if not 0 < given["a50"] < given["a95"]:
            raise UsageError("--maturity needs 0 < a50 < a95; correct the two ages.")
        return LogisticOgive(**given)
    listed = [given] if isinstance(given, float) else given
    if not all(0 <= p <= 1 for p in (listed.values() if isinstance(listed, dict) else listed)):
        raise UsageError("--maturity takes proportions from 0 to 1, or an ogive as a50=5,a95=7.")
    if isinstance(listed, dict):
        return _by_whole_number(listed, "--maturity", "3=0.1,4=0.6 or a50=5,a95=7", MAX_AGES)
    return list(listed)


def _by_whole_number(
    given: dict[str, float], flag: str, example: str, most: int
) -> dict[int, float]:
    for key in given:
        if not key.rstrip("+").isdecimal() or int(key.rstrip("+")) > most:
            raise UsageError(f"{flag} cannot take '{key}'; write it as in {example}.")
    return {int(key.rstrip("+")): value for key, value in given.items()}


def read_series(source: Source, key: Axis, quantity: str) -> dict[int, float] | None:
    """A value by 'year' or by 'age', or None if the file has both and so is a table."""
    if source.frame is None and not recognise(source)[0].open_sheet:
        return None
    try:
        records = open_records(source)
    except DataError:
        return None  # the reader of tables words the error, or finds its way
    other = "age" if key == "year" else "year"
    column = records.find(key)
    if column is None or records.find(other) is not None or any(map(parse_age, records.headers)):
        return None
    return series_of(records, key, value_column(records, [column], quantity), quantity)


def series_of(
    records: Records, key: Axis, value: int, quantity: str, allow_gaps: bool = False
) -> dict[int, float]:
    """The column `value`, by 'year' or by 'age'."""
    column = records.find(key)
    assert column is not None
    axis = (year_axis if key == "year" else age_axis)(
        records.columns[column], lambda row: records.place(row, column)
    )
    values = values_of(records, [value], quantity)[:, 0]
    series: dict[int, float] = {}
    for row, (number, entry) in enumerate(zip(axis.numbers, values.tolist(), strict=True)):
        if not records.source.cut.keeps(key, number):
            continue
        if number in series or np.isnan(entry) and not allow_gaps:
            cause = "is given twice; keep one" if number in series else "has no value; fill it in"
            raise DataError(f"{axis.place(row)}: {key} {number} {cause}.")
        series[number] = entry
    if not series:
        raise records.source.cut.nothing_left(records.name, key)
    return series


def read_covariate(source: Source) -> Covariate:
    """Its label is the header of its column, or for a wide table the name of its file."""
    label = "covariate" if source.frame is not None else PurePath(source.path).stem
    table = None
    if (records := _as_rows(source)) is not None:
        year, age = records.find("year"), records.find("age")
        if year is not None and (age is not None or not any(map(parse_age, records.headers))):
            column = _value_column(records, {year, age})
            label = records.headers[column]
            source = replace(source, columns={**source.columns, "value": label})
            table = _by_year(records, year, column) if age is None else None
    by_age = table is None
    table = (table or read_table(source, "covariate")).trimmed()
    extent = table.extent if by_age else f"years {format_range(table.years)}"
    note("read", f"Read the covariate '{label}' from {table.name}: {extent}.")
    return Covariate(simplified(label) or "covariate", table, by_age)


def _as_rows(source: Source) -> Records | None:
    if source.frame is None and not recognise(source)[0].open_sheet:
        return None
    try:
        return open_records(source)
    except DataError:
        return None  # the reader of tables words the error, or finds its way


def _value_column(records: Records, keys: set[int | None]) -> int:
    if "value" in records.source.columns:
        return records.require(records.source.columns["value"])
    others = [at for at, header in enumerate(records.headers) if header and at not in keys]
    if len(others) > 1:  # a lone column stays, so that a faulty cell in it is named
        others = list(filter(records.holds_numbers, others))
    if len(others) != 1:
        raise DataError(
            f"{records.name} has no single column of covariate values among "
            f"{join_limited(filter(None, records.headers))}; name one with FILE::value=NAME."
        )
    return others[0]


def _by_year(records: Records, year: int, column: int) -> AgeMatrix:
    axis = year_axis(records.columns[year], lambda row: records.place(row, year))
    for row, number in enumerate(axis.numbers):
        if number in axis.numbers[:row]:
            raise DataError(f"{axis.place(row)}: year {number} is given twice; keep one.")
    years = range(min(axis.numbers), max(axis.numbers) + 1)
    check_size(years, range(1), records.name)
    cleaned = replace(records, columns=list(map(records.source.without_codes, records.columns)))
    values = np.full((len(years), 1), np.nan)
    values[np.array(axis.numbers) - years.start] = cleaned.numbers([column], signed=True)
    if np.isnan(values).all():
        raise DataError(f"{records.name} has only missing values; check the file.")
    return AgeMatrix(years, range(1), values, name=records.name)
