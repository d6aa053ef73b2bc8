"""The errors, percentages and merged cells of an ods workbook, from its XML."""

import io
import re
import zipfile
from collections import defaultdict
from itertools import product
from xml.etree.ElementTree import Element, iterparse

from wacli.sheets.workbook.cells import NOT_CALCULATED, Marks

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("table", "office", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ANY_MARK = re.compile(
    rb""":formula=|-spanned=|value-type=["'](?:percentage|error)|<number:text>\s*[A-Za-z]"""
)


def hidden_from_calamine(content: bytes) -> dict[int, Marks]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        xml = archive.read("content.xml")
    sheets: dict[int, Marks] = defaultdict(Marks)
    if not _ANY_MARK.search(xml):
        return sheets
    sheet = top = 0
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag == f"{_TABLE}table":
            sheet, top = sheet + 1, 0
        elif element.tag == f"{_TABLE}table-row":
            rows, left = range(top, top + _count(element, "rows-repeated")), 0
            for cell in element:
                columns = range(left, left + _count(cell, "columns-repeated"))
                _mark(sheets[sheet], cell, rows, columns)
                left = columns.stop
            top = rows.stop
            element.clear()
    return sheets


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _mark(marks: Marks, cell: Element, rows: range, columns: range) -> None:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = "".join(text for line in cell.findall(f"{_TEXT}p") for text in line.itertext())
    is_formula = f"{_TABLE}formula" in cell.attrib
    if cell.get(_CALC_TYPE) == "error" or (is_formula and re.match(r"#\D|Err:", shown)):
        marks.faults.update(dict.fromkeys(product(rows, columns), shown or "#ERROR!"))
    elif is_formula and kind is None and cell.find(f"{_TEXT}p") is None:
        marks.faults.update(dict.fromkeys(product(rows, columns), NOT_CALCULATED))
    elif kind == "float" and (text := re.sub(r"^[^A-Za-z]*", "", shown)):
        marks.shown.add(f"({text})")
    elif kind == "percentage":
        marks.percentages.update(product(rows, columns))
    height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
    if height > 1 or width > 1:
        marks.merged += [
            (row, columns[0], row + height - 1, columns[0] + width - 1) for row in rows
        ]
