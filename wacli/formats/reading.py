"""Read a table in any format, which is told from its content."""

import io
import re
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from wacli.core.compression import decompressed, zip_names
from wacli.core.errors import DataError
from wacli.core.files import MAX_FILE_BYTES, read_raw
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import to_number
from wacli.core.other_files import other_kind, refuse_other_text
from wacli.core.quantities import QUANTITIES, SIZES
from wacli.core.units import UNKNOWN_LENGTH, with_input_units
from wacli.core.wording import join_limited, pluralize
from wacli.formats.frames import frame_sheet, restore_attributes
from wacli.formats.missing_codes import warn_of_kept_codes, without_doubtful_codes
from wacli.formats.registry import Format, InputFile, LaidOut, layouts, readable_formats
from wacli.formats.strata import one_stratum
from wacli.formats.tabular import TABLE_CHOICES
from wacli.sheets.column_units import name_as_prose
from wacli.sheets.headers import read_records
from wacli.sheets.labels import unit_mentioned
from wacli.sheets.layouts import table_of
from wacli.sheets.matrix_header import matrix_records, with_advice
from wacli.sheets.records import Records
from wacli.sheets.sheet import Sheet
from wacli.sheets.source import Source
from wacli.transforms.scale_checks import (
    looks_like_maturity,
    warn_of_mixed_units,
    warn_of_moving_plus_group,
)

_NO_TABLE = re.compile(
    r"^__MACOSX/|(?:^|/)(?:\.|read_?me|licen[cs]e|disclaimer|citation|thumbs\.db)[^/]*$"
    r"|\.(?:pdf|docx?|md|html?|png|jpe?g)$",
    re.IGNORECASE,
)
# Programs whose own files are zip files, by a part that they have.
_DOCUMENTS = {
    "xl/workbook.bin": ("an xlsb workbook", "save it as xlsx"),
    "word/document.xml": ("a Word document", "copy the table into a spreadsheet"),
    "content.xml": ("a LibreOffice text", "copy the table into a spreadsheet"),
    "Index/Document.iwa": ("a Numbers spreadsheet", "export it as xlsx"),
}


def read_table(source: Source, quantity: str = "weight") -> AgeMatrix:
    """The table as the file has it. `quantity` picks the column of a long table."""
    source, doubtful_codes = without_doubtful_codes(source, quantity)
    if source.frame is not None:
        table = restore_attributes(
            _table_from_sheet(open_sheet(source), source, quantity), source.frame, quantity
        )
    else:
        format, file = recognise(source)
        # A sheet tells for itself which of its columns are the years and the ages.
        source = source if format.open_sheet else source.with_cut()
        _refuse_other_choices(source, format.choices)
        if format.open_sheet:
            table = _table_from_sheet(format.open_sheet(file), source, quantity)
        else:
            assert format.read is not None
            table = format.read(file.text, source)
        if not (format.is_binary or table.details.hinted_units or "block" in format.choices):
            table = table.with_details(hinted_units=_unit_in_comments(file))
        table = replace(table, plus_group=table.plus_group or format.always_plus_group)
        table = table if format.open_sheet else source.cut.apply(table)
    if codes := [to_number(code) for code in source.missing]:
        table = replace(
            table,
            values=np.where(
                np.isin(table.values, [code for code in codes if code is not None]),
                np.nan,
                table.values,
            ),
        )
    warn_of_kept_codes(source.name, table.values, doubtful_codes)
    if not table.present.any():
        raise DataError(f"{source.name} has only missing values; check the file.")
    return table


def rows_of(source: Source, quantity: str = "weight") -> LaidOut | None:
    """The rows that `read_table` makes its matrix of, or None for a format that has none."""
    if source.frame is not None:
        return _laid_out(open_sheet(source), source, quantity)
    format, file = recognise(source)
    if format.open_sheet is None:
        return None
    _refuse_other_choices(source, format.choices)
    return _laid_out(format.open_sheet(file), source, quantity)


def _laid_out(sheet: Sheet, source: Source, quantity: str) -> LaidOut:
    for format in layouts():
        assert format.lay_out is not None
        found = format.lay_out(sheet, source, quantity)
        if isinstance(found, LaidOut):
            return found
        sheet = found or sheet
    try:
        return LaidOut(matrix_records(sheet, source), is_plain=True)
    except DataError as error:
        raise with_advice(error, sheet, source) from None


def _table_from_sheet(sheet: Sheet, source: Source, quantity: str) -> AgeMatrix:
    rows = _laid_out(sheet, source, quantity)
    try:
        return one_stratum(rows, quantity) if rows.are_strata else table_of(rows.records, quantity)
    except DataError as error:
        raise with_advice(error, sheet, source) if rows.is_plain else error from None


def _unit_in_comments(file: InputFile) -> str | None:
    """Those at its start and its end. They may also speak of the catch, so tonnes are no sign."""
    comments = re.findall(
        r"#.*|(?m:^[^\W\d][^\n]*\s*\Z)", file.text[:3000] + "\n" + file.text[3000:][-500:]
    )
    unit = unit_mentioned("\n".join([*comments, name_as_prose(file.source.name)]))
    return None if unit == "t" else unit


def recognise(source: Source, as_rows: bool = False) -> tuple[Format, InputFile]:
    """Delimited text takes whatever no other format does."""
    raw = read_raw(source.path)
    file = InputFile(decompressed(raw, source.name, MAX_FILE_BYTES), source, len(raw))
    formats = [format for format in readable_formats() if format.open_sheet or not as_rows]
    if not _first_to_recognise(file, (format for format in formats if format.is_binary)):
        file = unzipped(file) or file
    if source.block is not None:  # ASAP's files, for one, are ADMB's too
        formats.sort(key=lambda format: not format.is_binary and "block" not in format.choices)
    format = _first_to_recognise(file, formats)
    assert format is not None
    if format.open_sheet and not format.is_binary and source.block is None:
        refuse_other_text(file.text[:1000].lstrip(), source.name)
    return format, file


def _first_to_recognise(file: InputFile, formats: Iterable[Format]) -> Format | None:
    return next(
        (format for format in formats if format.recognises and format.recognises(file)), None
    )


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
    records = read_records(open_sheet(source), source, expected)
    if not source.missing:
        return records
    measured = {
        records.find(kind)
        for kind in ("age", "length", "weight", "value")
        if kind not in source.columns
    }
    measured |= {
        records.lookup(source.columns[kind]) for kind in source.columns.keys() - {"year", "haul"}
    }
    texts = enumerate(records.columns)
    return replace(
        records,
        columns=[source.without_codes(cells) if at in measured else cells for at, cells in texts],
    )


def _refuse_other_choices(source: Source, allowed: Collection[str]) -> None:
    if "columns" in allowed:
        allowed = (*allowed, "block")  # which may be the name of a column
    chosen = {
        "block": source.block,
        "columns": source.columns,
        "matrix": not source.matrix_is_target and source.matrix,
        "sheet": source.sheet,
        "where": source.with_cut().where,
        **dict(source.series.labels),
    }
    for choice, is_given in chosen.items():
        if is_given and choice not in allowed:
            flag = next(iter(source.columns)) if choice == "columns" else choice
            raise DataError(
                f"--{flag} does not apply to the format of {source.name}; leave it out."
            )


def read_matrix(
    source: Source,
    input_units: str | None = None,
    plus_group: bool | None = None,
    quantity: str | None = None,
) -> AgeMatrix:
    """A command's main table, with what the user says of it applied. Weights are then in kg."""
    return as_given(read_table(source, quantity or "weight"), input_units, plus_group, quantity)


def as_given(
    table: AgeMatrix, input_units: str | None, plus_group: bool | None, quantity: str | None
) -> AgeMatrix:
    missing, zeros = int((~table.present).sum()), int((table.values == 0).sum())
    what = (
        ""
        if (quantity or table.holds.name) in SIZES
        else f" {QUANTITIES[quantity or table.holds.name].plural},"
    )
    note(
        "read",
        f"Read {table.name} ({table.details.layout}):{what} {table.extent}; "
        f"{pluralize(missing, 'value')} missing" + (f", {zeros} zero." if zeros else "."),
        missing,
    )
    if quantity and table.quantity not in (None, quantity):
        if not {quantity, table.quantity} <= {*SIZES}:
            warn(
                "quantity",
                f"{table.name} is labelled as {table.holds.plural}, but was read as "
                f"{QUANTITIES[quantity].plural} as asked.",
            )
        table = table.with_details(type_code=None)
    elif not quantity and table.details.hinted_quantity:
        warn(
            "quantity",
            f"The title of {table.name} says {QUANTITIES[table.details.hinted_quantity].plural}, "
            "but its type code does not, so it was read as weights; say which with "
            "--quantity.",
        )
    elif not (quantity or table.quantity or table.units) and looks_like_maturity(table):
        warn(
            "quantity",
            f"{table.name} levels off at 1 as maturity does, but was read as weights; say which "
            "with --quantity.",
        )
    if quantity:
        units = table.units if quantity in SIZES else None
        table = replace(
            table,
            quantity=quantity,
            units=units or (UNKNOWN_LENGTH if quantity == "length" else None),
        )
    if plus_group is not None:
        table = replace(table, plus_group=plus_group)
    if table.holds.is_size:
        warn_of_mixed_units(table)
        warn_of_moving_plus_group(table)
    return with_input_units(within_range(table), input_units)


def within_range(table: AgeMatrix) -> AgeMatrix:
    if table.holds.is_proportion and (above := table.values > 1 + 1e-9).any():
        raise DataError(
            f"{table.name} is above 1 at {table.cells(above, 2)}; give proportions, not "
            "percentages."
        )
    return table


def unzipped(file: InputFile) -> InputFile | None:
    """The table inside, or None if this is no zip file."""
    name = file.source.name
    if not (members := zip_names(file.content, name, MAX_FILE_BYTES)):
        return None
    for part in _DOCUMENTS.keys() & members:
        raise other_kind(name, *_DOCUMENTS[part])
    tables = [member for member in members if not _NO_TABLE.search(member)]
    if len(tables) != 1:
        raise DataError(
            f"{name} is a zip file of {join_limited(tables or members)}, not of one table; "
            "unpack it, and name the table's own file."
        )
    import zipfile

    try:
        content = zipfile.ZipFile(io.BytesIO(file.content)).read(tables[0])
    except Exception as error:  # each method of packing has errors of its own
        raise DataError(
            f"{name} is a zip file that is damaged, has a password or is packed in an unusual way; "
            "unpack it, and name the table's own file."
        ) from error
    note("unzipped", f"{name}: read '{tables[0]}', the only table in it.")
    return replace(file, content=decompressed(content, name, MAX_FILE_BYTES))
