"""The workbooks that wacli only reads: Excel's old xls, and OpenDocument's ods."""

from collections.abc import Callable

from wacli.core.compression import zip_names
from wacli.core.files import MAX_FILE_BYTES
from wacli.formats.registry import Format, InputFile
from wacli.formats.tabular import TABLE_CHOICES
from wacli.sheets.sheet import Sheet


def _is_xls(file: InputFile) -> bool:
    """Word's old files and locked xlsx ones are containers of the same kind, with other parts."""
    parts = (f"{name}\0".encode("utf-16-le") for name in ("Workbook", "Book"))
    return file.content.startswith(b"\xd0\xcf\x11\xe0") and any(
        part in file.content for part in parts
    )


def _is_ods(file: InputFile) -> bool:
    names = zip_names(file.content, file.source.name, MAX_FILE_BYTES)
    return "content.xml" in names and b"opendocument.text" not in file.content[:100]


def _format(kind: str, summary: str, recognises: Callable[[InputFile], bool]) -> Format:
    def open_sheet(file: InputFile) -> Sheet:
        from wacli.sheets.workbook import workbook_sheet
        from wacli.sheets.workbook.calamine import load_apart

        return workbook_sheet(
            kind, lambda: load_apart(file.content, kind, file.size), file.source, file.size
        )

    choices = (*TABLE_CHOICES, "sheet")
    return Format(kind, summary, recognises, priority=8, open_sheet=open_sheet, choices=choices)


FORMATS = [
    _format("xls", "An Excel workbook of 1995 to 2003", _is_xls),
    _format("ods", "A workbook of LibreOffice", _is_ods),
]
