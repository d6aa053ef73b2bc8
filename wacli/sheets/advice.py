"""Advice on a sheet that could not be read as a year x age table."""

from collections import Counter
from itertools import islice

from wacli.core.errors import DataError
from wacli.core.job import Job, running
from wacli.core.wording import join_limited
from wacli.sheets.headers import read_records
from wacli.sheets.labels import is_calendar_year, parse_age
from wacli.sheets.sheet import Sheet
from wacli.sheets.source import Source
from wacli.sheets.years import with_year_column

_SAMPLE_ROWS = 500
_IF_FISH = "`wacli summarize` first if each row is a fish."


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
