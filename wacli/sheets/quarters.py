"""A table by quarter that gives each year only once, as SMS prints it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise

from wacli.core.errors import DataError
from wacli.sheets.labels import is_calendar_year, parse_age, simplified
from wacli.sheets.records import TOP_ROWS
from wacli.sheets.sheet import Row, Sheet
from wacli.sheets.words import COLUMN_NAMES

_MARKED, _PLAIN = re.compile(r"[QqTK] ?([1-4])"), re.compile(r"[QqTK]? ?([1-4])")


def with_every_year(sheet: Sheet) -> Sheet:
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
