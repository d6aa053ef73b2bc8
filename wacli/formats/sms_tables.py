"""The tables that SMS prints: one for each species, with each year on its first quarter only."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise

from wacli.core.errors import DataError
from wacli.core.job import unheard
from wacli.formats.registry import Format, LaidOut
from wacli.sheets.filters import apply_filters
from wacli.sheets.labels import is_calendar_year, parse_age, simplified
from wacli.sheets.matrix_header import matrix_records
from wacli.sheets.records import TOP_ROWS, Records
from wacli.sheets.sheet import Row, Sheet
from wacli.sheets.source import Source
from wacli.sheets.words import COLUMN_NAMES

_MARKED, _PLAIN = re.compile(r"[QqTK] ?([1-4])"), re.compile(r"[QqTK]? ?([1-4])")
_TITLE = re.compile(
    r"Tab(?:le|el)? ?[\d.]+ +(?P<species>[^:]{1,40}?) ?: ?(?P<what>.*)", re.IGNORECASE
)
_LABELS = ("species", "table")


def _lay_out(sheet: Sheet, source: Source, quantity: str) -> LaidOut | Sheet:
    """Several tables become one, with a column of species and, if one has two, of titles."""
    if not any(_title(cells) for _, cells in islice(sheet.rows(), 10)):
        return _with_every_year(sheet)
    tables: list[tuple[re.Match[str], list[Row]]] = []
    for row in sheet.rows():
        if title := _title(row[1]):
            tables.append((title, []))
        if tables:
            tables[-1][1].append(row)
    keys = {simplified(key) for key, _ in (*source.where, *source.where_if_present)}
    is_printout = any(_are_ages(cells) for _, cells in tables[0][1][:5])
    if not is_printout or len({title[0] for title, _ in tables}) == 1 and "species" not in keys:
        return _with_every_year(sheet)
    labels = [[title["species"] for title, _ in tables], [title["what"] for title, _ in tables]]
    starts = [rows[0][0] for _, rows in tables]
    of_tables = [pair for pair in source.where if simplified(pair[0]) in _LABELS]
    choosing = replace(
        source.unchosen(), where=tuple(of_tables), where_if_present=source.where_if_present
    )
    with unheard():
        chosen = apply_filters(Records(sheet, choosing, -1, list(_LABELS), labels, starts))
    source = replace(source, where=tuple(pair for pair in source.where if pair not in of_tables))
    parts = [
        matrix_records(
            _with_every_year(replace(sheet, rows=partial(iter, tables[starts.index(line)][1]))),
            source,
        )
        for line in chosen.lines
    ]
    return LaidOut(_joined(parts, chosen))


def _title(cells: list[str]) -> re.Match[str] | None:
    return _TITLE.match(" ".join(cells)) if cells[0][:3].lower() == "tab" else None


def _joined(parts: list[Records], titles: Records) -> Records:
    """A species has no values at the ages that only others reach."""
    headers = list(dict.fromkeys(header for part in parts for header in part.headers))
    labels = [
        [label for label, part in zip(texts, parts, strict=True) for _ in part.lines]
        for texts in titles.columns
    ]
    columns: list[list[str]] = [[] for _ in headers]
    for part in parts:
        if len(set(part.headers)) < len(part.headers):
            raise DataError(f"{part.name} line {part.header_line} gives an age twice; keep one.")
        found = dict(zip(part.headers, part.columns, strict=True))
        for column, header in zip(columns, headers, strict=True):
            column += found.get(header, [""] * len(part))
    return replace(
        parts[0],
        header_line=-1,
        headers=[*titles.headers, *headers],
        columns=[*labels, *columns],
        lines=[line for part in parts for line in part.lines],
        row_units={at + len(labels): unit for at, unit in parts[0].row_units.items()},
    )


def _with_every_year(sheet: Sheet) -> Sheet:
    """With a year and a season's number on each row. Any other table is left as it is."""
    top = [cells for _, cells in islice(sheet.rows(), TOP_ROWS)]
    is_headed = any(simplified(cell) in COLUMN_NAMES["season"] for row in top for cell in row[1:2])
    quarter = _PLAIN if is_headed else _MARKED
    for first, second in pairwise(top):
        rest = second[1:] if second[0] == "" else second
        if len(first) > 2 and is_calendar_year(first[0]) and quarter.fullmatch(first[1]):
            if quarter.fullmatch(rest[0]):
                return replace(sheet, rows=lambda: _filled(sheet, quarter))
    return sheet


def _filled(sheet: Sheet, quarter: re.Pattern[str]) -> Iterator[Row]:
    year, last = "", ""
    for line, cells in sheet.rows():
        dated = len(cells) > 1 and is_calendar_year(cells[0])
        rest = cells[1:] if dated or cells[0] == "" else cells
        if (match := quarter.fullmatch(rest[0])) and (dated or year) and not _are_ages(cells):
            if not dated and match[1] <= last:
                raise DataError(
                    f"{sheet.name} line {line}: quarter {match[1]} follows quarter {last} with no "
                    "new year; write the year on that line."
                )
            year, last = cells[0] if dated else year, match[1]
            yield line, [year, last, *rest[1:]]
        elif _are_ages(cells):
            yield line, ["year", "season", *filter(None, cells)]
        else:
            yield line, cells


def _are_ages(cells: list[str]) -> bool:
    """A header that leaves the columns of years and quarters unnamed."""
    labels = [parse_age(cell) for cell in cells if cell]
    ages = [label.age for label in labels if label and label.age is not None]
    return all(labels) and len(ages) > 1 and ages == list(range(ages[0], ages[0] + len(ages)))


FORMATS = [
    Format(
        "sms-table",
        "A printout of SMS, such as `_tab_WEST.txt`",
        priority=75,
        lay_out=_lay_out,
        choices=("where", "season"),
    )
]
