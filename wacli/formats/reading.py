"""Read a table in any format, which is told from its content."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from wacli.core.errors import DataError
from wacli.core.files import read_bytes
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.units import with_input_units
from wacli.core.wording import pluralize
from wacli.formats.frames import frame_sheet, restore_attributes
from wacli.formats.registry import Format, InputFile, readable_formats
from wacli.formats.tabular import TABLE_CHOICES
from wacli.sheets.headers import read_records
from wacli.sheets.jumps import warn_of_mixed_units
from wacli.sheets.layouts import table_from_sheet
from wacli.sheets.records import Records
from wacli.sheets.sheet import Sheet
from wacli.sheets.source import Source

_CHOICES = ("columns", "fleet", "matrix", "season", "sex", "sheet", "where")


def read_table(source: Source, quantity: str = "weight") -> AgeMatrix:
    """The table as the file has it. `quantity` picks the column of a long table."""
    if source.frame is not None:
        table = restore_attributes(
            table_from_sheet(open_sheet(source), source, quantity), source.frame, quantity
        )
    else:
        format, file = recognise(source)
        _refuse_other_choices(source, format.choices)
        if format.open_sheet:
            table = table_from_sheet(format.open_sheet(file), source, quantity)
        else:
            assert format.read is not None
            table = format.read(file.text, source)
        table = replace(table, plus_group=table.plus_group or format.always_plus_group)
    if not table.present.any():
        raise DataError(f"{source.name} has only missing values; check the file.")
    return table


def recognise(source: Source, as_rows: bool = False) -> tuple[Format, InputFile]:
    """Delimited text takes whatever no other format does."""
    file = InputFile(read_bytes(source.path), source)
    formats = (own for own in readable_formats() if own.open_sheet or not as_rows)
    return next(own for own in formats if own.recognises and own.recognises(file)), file


def open_sheet(source: Source) -> Sheet:
    if source.frame is not None:
        _refuse_other_choices(source, TABLE_CHOICES)
        return frame_sheet(source.frame, source.name)
    format, file = recognise(source, as_rows=True)
    _refuse_other_choices(source, format.choices)
    assert format.open_sheet is not None
    return format.open_sheet(file)


def open_records(source: Source, expected: Iterable[str] = ()) -> Records:
    """A table with a row per item, such as a fish."""
    return read_records(open_sheet(source), source, expected)


def _refuse_other_choices(source: Source, allowed: Collection[str]) -> None:
    for choice in _CHOICES:
        is_target = choice == "matrix" and source.matrix_is_target
        if choice not in allowed and not is_target and getattr(source, choice):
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
