"""A short cut through a long table that a program wrote, such as a million measured fish."""

from collections.abc import Iterable
from dataclasses import replace
from operator import methodcaller

from wacli.sheets.headers import read_records
from wacli.sheets.labels import is_total
from wacli.sheets.records import Records
from wacli.sheets.sheet import text_sheet
from wacli.sheets.source import Source

_HEAD, _CHUNK = 20_000, 500_000  # characters


def read_regular(text: str, source: Source, expected: Iterable[str]) -> Records | None:
    """What `read_records` would give, or None unless every row is as plain as the first ones."""
    start = text.find("\n", _HEAD) + 1
    if len(text) < _CHUNK or not start or any(mark in text[start:] for mark in '" #\r'):
        return None
    head = read_records(text_sheet(text[:start], source.name), source, expected)
    delimiter, width = head.sheet.delimiter, len(head.headers)
    if delimiter not in (",", ";", "\t") or not head.holds_numbers(0):
        return None
    if head.lines != list(range(2, text.count("\n", 0, start) + 1)):
        return None
    columns = [list(column) for column in head.columns]
    seen: list[dict[str, str]] = [{} for _ in columns]
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        lines, start = text[start:end].removesuffix("\n").split("\n"), end
        if set(map(methodcaller("count", delimiter), lines)) != {width - 1}:
            return None
        cells = delimiter.join(lines).split(delimiter)
        for place, column in enumerate(columns):
            texts = cells[place::width]
            column += map(seen[place].setdefault, texts, texts)
    words = [cell for texts in seen for cell in texts if not cell.replace(".", "").isdigit()]
    if any(is_total(word) or word != word.strip() for word in words):
        return None
    if not all(cell[:1].isdigit() for cell in seen[0]):
        return None
    return replace(head, columns=columns, lines=list(range(2, len(columns[0]) + 2)))
