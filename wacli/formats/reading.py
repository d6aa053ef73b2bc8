"""Read a table in any format, which is told from its content."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wacli.core.errors import DataError
from wacli.core.files import decode, read_bytes
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.units import with_input_units
from wacli.core.wording import pluralize
from wacli.formats import admb, asap, lowestoft
from wacli.formats.wtatage import file as wtatage
from wacli.sheets.grid import age_axis, year_axis
from wacli.sheets.headers import read_records
from wacli.sheets.jumps import warn_of_mixed_units
from wacli.sheets.labels import parse_age
from wacli.sheets.layouts import table_from_sheet, value_column, values_of
from wacli.sheets.sheet import is_workbook, open_sheet, text_sheet
from wacli.sheets.source import Source

# Each with the choices that apply to it, tried in this order before the ordinary tables.
_FORMATS: tuple[tuple[Callable[[str], bool], Callable[[str, Source], AgeMatrix], set[str]], ...] = (
    (admb.recognises, admb.read, {"matrix"}),
    (asap.recognises, asap.read, {"matrix"}),
    (wtatage.recognises, wtatage.read, {"fleet", "sex", "season", "where"}),
    (lowestoft.recognises, lowestoft.read, set()),
)
_TABLE_CHOICES = {"fleet", "sex", "season", "where", "sheet", "columns"}


def read_table(source: Source, quantity: str = "weight") -> AgeMatrix:
    """The table as the file has it. `quantity` picks the column of a long table."""
    content = read_bytes(source.path)
    if is_workbook(content):
        _refuse_other_choices(source, _TABLE_CHOICES)
        table = table_from_sheet(open_sheet(source, content), source, quantity)
    else:
        table = _read_text(decode(content, source.name), source, quantity)
    if not table.present.any():
        raise DataError(f"{source.name} has only missing values; check the file.")
    return table


def _read_text(text: str, source: Source, quantity: str) -> AgeMatrix:
    for recognises, read, choices in _FORMATS:
        if recognises(text):
            _refuse_other_choices(source, choices)
            return read(text, source)
    _refuse_other_choices(source, _TABLE_CHOICES - {"sheet"})
    return table_from_sheet(text_sheet(text, source.name), source, quantity)


def _refuse_other_choices(source: Source, allowed: set[str]) -> None:
    for choice in sorted((_TABLE_CHOICES | {"matrix"}) - allowed):
        if choice == "matrix" and source.matrix_is_target:
            continue
        if getattr(source, choice):
            flag = next(iter(source.columns)) if choice == "columns" else choice
            raise DataError(
                f"--{flag} does not apply to the format of {source.name}; leave it out."
            )


def read_sizes(
    source: Source,
    input_units: str | None = None,
    plus_group: bool | None = None,
    quantity: str = "weight",
) -> AgeMatrix:
    """Weights in kg, or lengths, with a note of what was read."""
    return apply_input_options(read_table(source, quantity), input_units, plus_group, quantity)


def apply_input_options(
    table: AgeMatrix, input_units: str | None, plus_group: bool | None, quantity: str
) -> AgeMatrix:
    """Apply what the user says about a table that has just been read."""
    missing, zeros = int((~table.present).sum()), int((table.values == 0).sum())
    note(
        "read",
        f"Read {table.name} ({table.layout}): {table.extent}; "
        f"{pluralize(missing, 'value')} missing" + (f", {zeros} zero" if zeros else "") + ".",
        missing,
    )
    warn_of_mixed_units(table)
    if plus_group is not None:
        table = replace(table, plus_group=plus_group)
    if quantity == "length" and table.units is None:
        table = replace(table, units="length")
    return with_input_units(table, input_units)


def read_series(source: Source, key: str, quantity: str) -> dict[int, float] | None:
    """A value by 'year' or by 'age', or None if the file has both and so is a table."""
    content = read_bytes(source.path)
    if not is_workbook(content):
        text = decode(content, source.name)
        if any(recognises(text) for recognises, _, _ in _FORMATS):
            return None
    try:
        records = read_records(source)
    except DataError:
        return None  # the reader of tables words the error, or finds its way
    other = "age" if key == "year" else "year"
    column = records.find(key)
    if column is None or records.find(other) is not None or any(map(parse_age, records.headers)):
        return None
    axis = (year_axis if key == "year" else age_axis)(
        records.columns[column], lambda row: records.place(row, column)
    )
    values = values_of(records, [value_column(records, [column], quantity)], quantity)[:, 0]
    series: dict[int, float] = {}
    for row, (number, value) in enumerate(zip(axis.numbers, values.tolist(), strict=True)):
        if number in series or np.isnan(value):
            cause = "is given twice; keep one" if number in series else "has no value; fill it in"
            raise DataError(f"{axis.place(row)}: {key} {number} {cause}.")
        series[number] = value
    return series
