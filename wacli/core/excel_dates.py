"""Years in cells that Excel has formatted as dates. It counts days, so 1990 is 12 June 1905."""

import re
from collections.abc import Mapping
from datetime import date

from wacli.core.errors import DataError
from wacli.core.job import warn

# By the year in which such dates fall: day 0, on Windows and on old Macs.
EXCEL_YEARS = {1905: date(1899, 12, 30), 1909: date(1904, 1, 1)}
_CALENDAR = range(1900, 2100)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def years_shown_as_dates(parsed: Mapping[str, int | None], place: str) -> dict[str, int]:
    """The true year of each date, if all are of that kind. `parsed` has the year shown."""
    dates = {text: year for text, year in parsed.items() if year in EXCEL_YEARS and len(text) > 7}
    dates = {text: year for text, year in dates.items() if len(_parts(text, year)) == 2}
    others = {year for text, year in parsed.items() if year and text not in dates}
    if len(set(dates.values())) != 1 or others and min(others) < 1930:
        return {}  # they are true dates of that time
    shown = min(year for year in dates.values() if year)
    readings = []
    for order in (1, -1):  # the month first, or the day
        days = {
            text: _day(shown, *_parts(text, shown)[:: order if _may_swap(text) else 1])
            for text in dates
        }
        if all(day in _CALENDAR for day in days.values()) and days not in readings:
            readings.append(days)
    readings.sort(key=_span)
    if len(readings) > 1 and _span(readings[0]) == _span(readings[1]):
        raise DataError(
            f"{place}: the years have been turned into dates, such as {min(dates)}, which can be "
            "read two ways; format them as numbers."
        )
    for days in readings[:1]:
        first = min(days, key=days.__getitem__)
        warn(
            "excel_dates",
            f"{place}: took '{first}' for the year {days[first]} shown as a date, and so on; "
            "format the years as numbers.",
        )
        return days
    return {}


def _parts(text: str, year: int | None) -> list[int]:
    """The two numbers beside the year, as written, but with a named month first."""
    words = re.findall(r"[a-z]+|\d+", re.sub(r"[ T]\d\d?:.*", "", text).lower())
    named = [_MONTHS.index(word[:3]) + 1 for word in words if word[:3] in _MONTHS]
    return named + [int(word) for word in words if word.isdecimal() and int(word) != year]


def _may_swap(text: str) -> bool:
    return bool(re.match(r"\d\d?[-/.]\d", text))


def _day(year: int, month: int, day: int) -> int:
    try:
        return (date(year, month, day) - EXCEL_YEARS[year]).days
    except (ValueError, OverflowError):
        return 0


def _span(days: Mapping[str, int]) -> int:
    return max(days.values()) - min(days.values())
