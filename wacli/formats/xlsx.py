"""Excel workbooks."""

import io
import re
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from wacli.core.compression import zip_names
from wacli.core.files import MAX_FILE_BYTES
from wacli.core.limits import most_cells, too_many_cells
from wacli.core.numbers import format_number
from wacli.core.rows import RowTable, wide_rows
from wacli.formats.registry import Format, InputFile
from wacli.formats.tabular import TABLE_CHOICES
from wacli.sheets.sheet import Sheet

if TYPE_CHECKING:
    from wacli.sheets.workbook.cells import Book

_TAGS_PER_CELL = 4  # <c><v></v></c>
_SMALL_PART = 1000  # bytes


def _open_sheet(file: InputFile) -> Sheet:
    from wacli.sheets.workbook import workbook_sheet
    from wacli.sheets.workbook.xlsx import load_xlsx

    def load() -> "Book":
        _check_size(file)
        return load_xlsx(file.content, file.source.name)

    return workbook_sheet("xlsx", load, file.source, file.size)


def _check_size(file: InputFile) -> None:
    """By a count of the XML's tags, which is a hundred times as quick as parsing them."""
    import zipfile

    tags_left = _TAGS_PER_CELL * most_cells("workbook", file.size)
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        for member in archive.infolist():
            if member.file_size > _SMALL_PART:
                # openpyxl makes an object of each style and each shared text.
                cost = 1 if "worksheets/" in member.filename else 8
                with archive.open(member) as part:
                    while (chunk := part.read(1 << 22)) and tags_left >= 0:
                        tags_left -= max(
                            cost * (2 * chunk.count(b"<") - 2 * chunk.count(b"</")),
                            len(chunk) // 20,
                        )
    if tags_left < 0:
        raise too_many_cells(file.source.name, "workbook", file.size)


def _is_xlsx(file: InputFile) -> bool:
    names = zip_names(file.content, file.source.name, MAX_FILE_BYTES)
    return any(re.search(r"(?i)(?:^|[/\\])workbook\d*\.xml$", name) for name in names)


def xlsx_bytes(table: RowTable, digits: int, title: str = "") -> bytes:
    import zipfile

    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = (
        re.sub(r"[\\/*?:\[\]']", " ", " ".join(ILLEGAL_CHARACTERS_RE.sub("", title).split()))[
            :31
        ].strip()
        or "wacli"
    )
    sheet.freeze_panes = "B2"
    for line, row in enumerate([table.header, *table.rows], start=1):
        for column, value in enumerate(row, start=1):
            if isinstance(value, str):
                text = ILLEGAL_CHARACTERS_RE.sub("", value)
                sheet.cell(line, column, text).data_type = "s"  # never a formula
            elif isinstance(value, float):
                if np.isfinite(value):
                    sheet.cell(line, column, float(format_number(value, digits)))
            elif value is not None:
                sheet.cell(line, column, value)

    # Fixed dates inside and out, so that the same table always gives the same bytes.
    book.properties.created = book.properties.modified = datetime(1980, 1, 1)
    draft, final = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(draft, "w")).save()
    with zipfile.ZipFile(draft) as parts, zipfile.ZipFile(final, "w") as archive:
        for name in parts.namelist():
            archive.writestr(zipfile.ZipInfo(name), parts.read(name), zipfile.ZIP_DEFLATED)
    return final.getvalue()


FORMATS = [
    Format(
        "xlsx",
        "An Excel workbook, read in any layout and written as `csv` is",
        recognises=_is_xlsx,
        priority=9,
        open_sheet=_open_sheet,
        choices=(*TABLE_CHOICES, "sheet"),
        write=lambda table, options: xlsx_bytes(wide_rows(table), options.digits, options.title),
        suffix=".xlsx",
        missing="blank",
        has_title=True,
    )
]
