"""Find the header of a year x age table, or say why there is none."""

from collections import Counter
from itertools import islice

import numpy as np

from wacli.core.errors import DataError
from wacli.core.job import Job, running
from wacli.core.matrix import MAX_AGES
from wacli.core.numbers import is_number
from wacli.core.wording import join_limited
from wacli.sheets.bare import labelled
from wacli.sheets.cohorts import names_cohorts
from wacli.sheets.headers import find_header, read_records, records_below
from wacli.sheets.labels import is_calendar_year, parse_age, parse_year, simplified, split_unit
from wacli.sheets.records import TOP_ROWS, Records
from wacli.sheets.sheet import Row, Sheet
from wacli.sheets.source import Source
from wacli.sheets.words import COLUMN_NAMES, YEAR_WORDS
from wacli.sheets.years import with_year_column

_SAMPLE_ROWS = 500
_IF_FISH = "`wacli summarize` first if each row is a fish."


def matrix_records(sheet: Sheet, source: Source) -> Records:
    def header_of(candidate: Sheet) -> Row | None:
        return find_header(candidate, lambda cells: _header_score(cells, source))

    header = header_of(sheet)
    if (relabelled := labelled(sheet, source, has_header=header is not None)) is not sheet:
        sheet, header = relabelled, header_of(relabelled)
    if header is None:
        raise _no_header_error(sheet)
    return records_below(sheet, header, source)


def _no_header_error(sheet: Sheet) -> DataError:
    top = list(islice(sheet.rows(), TOP_ROWS))
    cells = next((cells for _, cells in top if len(cells) > 1), top[0][1])
    return DataError(
        f"{sheet.name} has no header that names its years and ages (it starts with "
        f"'{', '.join(cells)[:60]}'); head it 'year,1,2,3' or 'year,age,weight', or name the "
        "columns with --year and --age."
    )


def _header_score(cells: list[str], source: Source) -> float:
    names = [split_unit(cell)[0] for cell in cells]
    has_year, has_age = (
        any(
            name in (*COLUMN_NAMES[kind], simplified(source.columns.get(kind, kind)))
            for name in names
        )
        for kind in ("year", "age")
    )
    labels = [cell for cell in cells if parse_age(cell)]
    years = [cell for cell in cells if is_calendar_year(cell)]
    if has_year and has_age and not labels and not years:
        return 2 + 1 / len(cells)  # a short header beats a sentence that uses both words
    if has_age and not labels and not years and any(map(_may_hold_years, names)):
        return 1.5
    corner = set(names[0].split("_"))  # such as 'Year/age'
    has_year |= bool(corner & {*COLUMN_NAMES["year"]} and corner & {*COLUMN_NAMES["age"]})
    has_year |= bool(labels) and any(map(names_cohorts, cells))
    if labels and not years and (has_year or _ascending_ages(labels, cells)):
        return 3
    numbers = [cell for cell in cells if is_number(cell)]
    if years and set(numbers) <= set(years):
        if has_age:
            return 3
        # A year and its weights in grams can look the same, so any header above them wins.
        if len(years) >= max(2, len(cells) - 1) and _a_run_of_years(years):
            return 1
    return 0


def _may_hold_years(name: str) -> bool:
    return names_cohorts(name) or "year" in name or not YEAR_WORDS.isdisjoint(name.split("_"))


def _a_run_of_years(labels: list[str]) -> bool:
    return bool(np.median(np.abs(np.diff([parse_year(text) or 0 for text in labels]))) <= 5)


def _ascending_ages(labels: list[str], cells: list[str]) -> bool:
    """With no 'year' to go by, a header is a run of consecutive ages after one corner cell."""
    ages = [label.age for text in labels if (label := parse_age(text)) and label.age is not None]
    in_order = bool(ages) and ages == list(range(ages[0], ages[0] + len(ages)))
    others = [cell for cell in cells if cell and cell not in labels]
    return in_order and ages[0] < MAX_AGES and len(others) <= 1 and not any(map(is_number, others))


def with_advice(error: DataError, sheet: Sheet, source: Source) -> DataError:
    """A better error, if the commands on single fish would find their columns in the sheet."""
    top = list(islice(sheet.rows(), _SAMPLE_ROWS))
    try:
        with running(Job()):
            sample = Sheet(sheet.name, lambda: iter(top), sheet.delimiter)
            records = with_year_column(read_records(sample, Source(columns=source.columns)))
        found = {kind: records.find(kind) for kind in ("year", "age", "length", "weight")}
        groups = [records.find(kind) for kind in ("year", "age", "sex", "fleet", "season", "area")]
    except DataError:
        return error
    named = [f"{kind} in '{records.headers[at]}'" for kind, at in found.items() if at is not None]
    if len(named) < 2 or any(
        parse_age(header) or is_calendar_year(header) for header in records.headers
    ):
        return error
    for kind in ("year", "age"):
        if found[kind] is None and "twice" not in str(error):
            return DataError(
                f"{sheet.name} has {join_limited(named)}, but no column of {kind}s; "
                f"name one with --{kind}, or use {_IF_FISH}"
            )
    keys = Counter(zip(*(records.columns[at] for at in groups if at is not None), strict=True))
    if max(keys.values(), default=0) > 1 and "summarize" not in str(error):
        return DataError(f"{error} Or use {_IF_FISH}")
    return error
