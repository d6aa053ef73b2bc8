"""Values that are either written out or kept in a table: mortality and maturity."""

from typing import Any

import numpy as np

from wacli.core.errors import DataError, UsageError
from wacli.core.inputs import Input
from wacli.core.matrix import MAX_AGES
from wacli.core.options import Option
from wacli.core.values import NumbersOrTable
from wacli.formats.reading import open_records, read_side_input, recognise
from wacli.sheets.grid import age_axis, year_axis
from wacli.sheets.labels import parse_age
from wacli.sheets.layouts import value_column, values_of
from wacli.sheets.records import Records
from wacli.sheets.source import Source
from wacli.transforms.maturity import LogisticOgive, Maturity
from wacli.transforms.plus_group import Mortality

MATURITY = Option(
    "maturity",
    NumbersOrTable(listable=True, name="FILE|OGIVE"),
    "Proportions mature, as a table, as 3=0.1,4=0.6,5=1, or as a50=5,a95=7.",
)


def read_mortality(given: Any, main: Source) -> Mortality | None:
    if isinstance(given, dict):
        return _by_whole_number(given, "--z", "1990=0.3,1991=0.4", 9999)
    if not isinstance(given, Input):
        return given  # type: ignore[no-any-return]
    if (by_year := read_series(main.side_input(given), "year", "z")) is None:
        raise DataError(f"{given} is not one Z for each year; give it the columns year and z.")
    return by_year


def read_maturity(given: Any, main: Source) -> Maturity | None:
    if isinstance(given, Input):
        source = main.side_input(given)
        return read_series(source, "age", "maturity") or read_side_input(source, "maturity")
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


def read_series(source: Source, key: str, quantity: str) -> dict[int, float] | None:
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
    records: Records, key: str, value: int, quantity: str, allow_gaps: bool = False
) -> dict[int, float]:
    """The column `value`, by 'year' or by 'age'."""
    column = records.find(key)
    assert column is not None
    axis = (year_axis if key == "year" else age_axis)(
        records.columns[column], lambda row: records.place(row, column)
    )
    values = values_of(records, [value], quantity)[:, 0]
    series: dict[int, float] = {}
    for row, (number, own) in enumerate(zip(axis.numbers, values.tolist(), strict=True)):
        if number in series or np.isnan(own) and not allow_gaps:
            cause = "is given twice; keep one" if number in series else "has no value; fill it in"
            raise DataError(f"{axis.place(row)}: {key} {number} {cause}.")
        series[number] = own
    return series
