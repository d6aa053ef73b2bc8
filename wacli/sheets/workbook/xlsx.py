"""The cells of an xlsx workbook, in one pass.

openpyxl reads the strings and styles. Its own rows would hold every empty cell, and give either a
formula or its result, so telling an uncalculated one from a blank would take a second pass.
"""

import io
import warnings
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel
from openpyxl.xml.constants import SHEET_MAIN_NS

from wacli.core.files import reading_bar
from wacli.sheets.workbook.cells import (
    NOT_CALCULATED,
    Book,
    Tab,
    cell_text,
    shows_percentage,
    text_shown,
)

_ROW, _VALUE, _FORMULA, _MERGED, _TEXT, _RUN, _INLINE = (
    f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("row", "v", "f", "mergeCell", "t", "r", "is")
)
_ROWS_PER_UPDATE = 2000


def load_xlsx(content: bytes, name: str) -> Book:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl remarks on styles that it does not keep
        book = load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
    return {sheet.title: partial(_read_tab, sheet, name) for sheet in book.worksheets}


def _read_tab(sheet: Any, name: str, most_rows: int | None) -> Tab:
    tab, row, text_of = Tab(), -1, (reader := _CellReader(sheet)).text
    size = sheet.parent._archive.getinfo(sheet._worksheet_path).file_size
    with sheet._get_source() as part, reading_bar(name, 0 if most_rows else size) as progress:
        for _, element in iterparse(part):
            if element.tag == _ROW:
                row = int(float(element.get("r", row + 2))) - 1
                texts = ((column, text_of(cell)) for column, cell in _filled(element))
                if cells := {column: text for column, text in texts if text}:
                    tab.cells[row] = cells
                element.clear()
                if len(tab.cells) == most_rows:
                    break
                if row % _ROWS_PER_UPDATE == 0:
                    progress(part.tell(), size)
            elif element.tag == _MERGED:
                edges = range_boundaries(element.attrib["ref"])
                left, top, right, bottom = ((edge or 1) - 1 for edge in edges)
                tab.merged.append((top, left, bottom, right))
    tab.shown = sorted(reader.shown)
    return tab


def _filled(row: Element) -> Iterator[tuple[int, Element]]:
    """A cell that does not state its column follows the one before."""
    stated, since = "A", -1
    for cell in row:
        place = cell.get("r")
        stated, since = (place, 0) if place else (stated, since + 1)
        if len(cell):
            yield column_index_from_string(stated.rstrip("0123456789")) - 1 + since, cell


class _CellReader:
    def __init__(self, sheet: Any) -> None:
        self.sheet = sheet
        self.shown: set[str] = set()
        self.number = lru_cache(maxsize=100_000)(self._number)

    def text(self, cell: Element) -> str:
        kind, value = cell.get("t", "n"), cell.findtext(_VALUE)
        if kind == "inlineStr":
            parts = [
                part if part.tag == _TEXT else part.find(_TEXT)
                for string in cell.findall(_INLINE)
                for part in string
                if part.tag in (_TEXT, _RUN)
            ]
            return "".join(part.text or "" for part in parts if part is not None)
        if not value:
            formula = cell.findtext(_FORMULA)
            if formula is None or (kind == "str" and value is not None):  # its result is ""
                return ""
            return f"={formula}" if formula else NOT_CALCULATED
        if kind == "n":
            return self.number(value, cell.get("s"))
        if kind == "s":
            return str(self.sheet._shared_strings[int(value)])
        return str(value != "0") if kind == "b" else value

    def _number(self, value: str, style: str | None) -> str:
        book, number, style_id = self.sheet.parent, float(value), int(style or 0)
        if style_id in book._date_formats:
            try:
                return str(from_excel(number, book.epoch))
            except (OverflowError, ValueError):
                return "#VALUE!"
        if value.isdecimal() and not style_id:
            return value  # a long tag number keeps all its digits
        shown = ReadOnlyCell(self.sheet, 1, 1, None, "n", style_id).number_format
        self.shown.add(text_shown(shown or ""))
        return cell_text(number, shows_percentage(shown or ""))
