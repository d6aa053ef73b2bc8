"""The errors, percentages and merged cells of an xls workbook, from its records ([MS-XLS] 2.4)."""

import io
import struct
from collections.abc import Iterator

import olefile

from wacli.sheets.workbook.cells import NOT_CALCULATED, Marks, shows_percentage, text_shown

_START, _END, _SHEET, _FORMAT, _STYLE, _MERGED = 0x809, 0x0A, 0x85, 0x41E, 0xE0, 0xE5
_FORMULA, _BOOLEAN_OR_ERROR, _NUMBER, _SHORT_NUMBER, _NUMBERS = 0x06, 0x205, 0x203, 0x27E, 0xBD
_ERROR_RESULT, _EMPTY_RESULT = 2, 3
_BUILT_IN_PERCENTAGES = (9, 10)
_EXCEL_97 = 0x600
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!",
           42: "#N/A"}  # fmt: skip


def hidden_from_calamine(content: bytes) -> list[Marks]:
    with olefile.OleFileIO(io.BytesIO(content)) as file:
        stream = file.openstream("Workbook" if file.exists("Workbook") else "Book").read()
    is_modern = struct.unpack_from("<H", stream, 4)[0] >= _EXCEL_97
    starts, formats, spelt = [], [], dict.fromkeys(_BUILT_IN_PERCENTAGES, "0%")
    for kind, data in _records(stream, 0):
        if kind == _SHEET:
            starts.append(struct.unpack_from("<I", data)[0])
        elif kind == _STYLE:
            formats.append(struct.unpack_from("<H", data, 2)[0])
        elif kind == _FORMAT:
            codec = "utf-16-le" if is_modern and data[4] & 1 else "latin-1"
            text = data[5 if is_modern else 3 :].decode(codec, errors="replace")
            spelt[struct.unpack_from("<H", data)[0]] = text
    styles = {style: spelt[format] for style, format in enumerate(formats) if format in spelt}
    return [_marks(stream, start, styles) for start in starts]


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """Those of the part that starts here, without those of any chart inside it."""
    depth = 0
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, position)
        position += 4 + size
        depth += (kind == _START) - (kind == _END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[position - size : position]


def _marks(stream: bytes, start: int, formats: dict[int, str]) -> Marks:
    percent_styles = {style for style, format in formats.items() if shows_percentage(format)}
    texts = {style: text_shown(format) for style, format in formats.items()}
    marks, empty_results, any_result = Marks(), [], False
    for kind, data in _records(stream, start):
        if kind == _MERGED:
            for top, bottom, left, right in struct.iter_unpack("<4H", data[2:]):
                marks.merged.append((top, left, bottom, right))
        if kind not in (_FORMULA, _BOOLEAN_OR_ERROR, _NUMBER, _SHORT_NUMBER, _NUMBERS):
            continue
        row, column, style = struct.unpack_from("<3H", data)
        styles = [style]
        if kind == _NUMBERS:
            styles = [style for style, _ in struct.iter_unpack("<HI", data[4:-2])]
        elif kind == _BOOLEAN_OR_ERROR and data[7]:
            marks.faults[row, column] = _ERRORS.get(data[6], "#ERROR!")
        elif kind == _FORMULA:
            result = data[6] if data[12:14] == b"\xff\xff" else None
            if result == _ERROR_RESULT:
                marks.faults[row, column] = _ERRORS.get(data[8], "#ERROR!")
            if result == _EMPTY_RESULT:
                empty_results.append((row, column))
            else:
                any_result = True
        marks.shown.update(texts.get(style, "") for style in styles)
        marks.percentages.update(
            (row, place) for place, style in enumerate(styles, column) if style in percent_styles
        )
    # A program that cannot calculate gives every formula an empty result.
    if not any_result:
        marks.faults.update(dict.fromkeys(empty_results, NOT_CALCULATED))
    return marks
