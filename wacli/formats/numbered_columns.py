"""year,X1,X2: R writes this for the ages 1 and 2, and also for any two columns with no names."""

from dataclasses import replace
from itertools import islice

from wacli.core.job import note, warn
from wacli.core.wording import format_range, join_limited
from wacli.formats.registry import Format
from wacli.sheets.labels import parse_age, simplified
from wacli.sheets.sheet import Sheet
from wacli.sheets.source import Source
from wacli.sheets.words import COLUMN_NAMES


def _lay_out(sheet: Sheet, source: Source, quantity: str) -> Sheet | None:
    """They are ages, unless --ages has just one for each, and not theirs."""
    if (ages := source.age_labels) is None:
        return None
    years = {*COLUMN_NAMES["year"], simplified(source.columns.get("year", "year"))}
    top = (cells for _, cells in islice(sheet.rows(), 20))
    old = next((cells for cells in top if "X1" in cells), [])
    names = [cell for cell in old if parse_age(cell)]
    is_dated = not years.isdisjoint(map(simplified, old))
    if names != [f"X{at + 1}" for at in range(len(names))] or not is_dated:
        return None
    if ages[0] >= 1 and ages[-1] <= len(names):
        return None
    shown = f"{sheet.name}: {join_limited(names, 3)} may only number the columns"
    if len(ages) != len(names):
        note("labels", f"{shown}; if so, give --ages for all {len(names)}.")
        return None
    warn("labels", f"{shown}, so --ages {format_range(ages)} took their place.")
    header = [str(ages[names.index(cell)]) if cell in names else cell for cell in old]
    return replace(
        sheet, rows=lambda: ((at, header if row == old else row) for at, row in sheet.rows())
    )


FORMATS = [
    Format(
        "numbered-columns",
        "R's `year,X1,X2`, whose columns `--ages` may label",
        priority=85,
        lay_out=_lay_out,
        choices=("where",),
    )
]
