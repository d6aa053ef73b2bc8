"""The time of year of each row, from a column of months, of dates or of days of the year."""

import re

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.numbers import MISSING_CODES, is_missing, to_whole_number
from wacli.core.values import MONTHS
from wacli.sheets.fish_words import DATE_WORDS, DAY_OF_YEAR_NAMES, MONTH_NAMES, QUALIFIERS
from wacli.sheets.labels import is_compound, simplified, year_of_date
from wacli.sheets.records import TOP_ROWS, Records
from wacli.sheets.words import NOT_SAMPLING_YEAR_WORDS

_DAYS_IN_MONTH = 31  # enough to place a day within its month


def month_number(text: str) -> int | None:
    """From 7, Jul or July."""
    word = text.strip().lower().rstrip(".")
    named = (n + 1 for n, month in enumerate(MONTHS) if len(word) > 2 and month.startswith(word))
    number = next(named, None) or to_whole_number(word)
    return number if number in range(1, 13) else None


def _holds_dates(records: Records, column: int) -> bool:
    top = [text for text in records.columns[column][:TOP_ROWS] if not is_missing(text)]
    return bool(top) and all(map(year_of_date, top))


def is_season(records: Records, header: str) -> bool:
    """Whether a column of this name gives the time of year."""
    words = set(simplified(header).split("_"))
    if simplified(header) in (*MONTH_NAMES, *DAY_OF_YEAR_NAMES) or words & {"month", *DATE_WORDS}:
        return True
    if is_compound(header, MONTH_NAMES, QUALIFIERS):
        return True
    return (column := records.lookup(header)) is not None and _holds_dates(records, column)


def season_column(records: Records, header: str) -> int | None:
    """The column of this name. A table that lacks it may have the month, or the date, instead."""
    months = (header for header in records.headers if is_compound(header, MONTH_NAMES, QUALIFIERS))
    for name in (header, *MONTH_NAMES, *DAY_OF_YEAR_NAMES, *months):
        if (column := records.lookup(name)) is not None:
            return column
    for column in range(len(records.headers)):
        words = records.words(column)
        if words & DATE_WORDS and not words & NOT_SAMPLING_YEAR_WORDS:
            if _holds_dates(records, column):
                return column
    return None


def months_of(records: Records, column: int) -> Floats:
    """In months, where 1 is the middle of January and 12 that of December. NaN where unknown."""
    texts = records.columns[column]
    months = dict.fromkeys(texts, np.nan)
    known = [
        text
        for text in months
        if not is_missing(text) and to_whole_number(text) not in MISSING_CODES
    ]
    counts_days = simplified(records.headers[column]) in DAY_OF_YEAR_NAMES
    day_first = _is_day_first(records, column, known)
    for text in known:
        if counts_days:
            day = to_whole_number(text) or 0
            month = 0.5 + (day - 0.5) * 12 / 366 if 1 <= day <= 366 else None
        else:
            month = month_number(text) or _month_of_date(text, day_first)
        if month is None:
            raise DataError(
                f"{records.place(texts.index(text), column)}: '{text[:30]}' is no time of year; "
                "write a month from 1 to 12, a date such as 2001-05-02, or NA."
            )
        months[text] = month
    return np.array(list(map(months.__getitem__, texts)), dtype=float)


def _is_day_first(records: Records, column: int, texts: list[str]) -> bool:
    matches = (re.match(r"(\d\d?)[-/. ](\d\d?)[-/. ]\d", text) for text in texts)
    pairs = [(int(match[1]), int(match[2])) for match in matches if match]
    first, second = (any(pair[place] > 12 for pair in pairs) for place in (0, 1))
    if pairs and first == second:
        raise DataError(
            f"{records.name}: the dates in '{records.headers[column]}' do not show whether the day "
            "or the month comes first; write them as in 2001-05-02."
        )
    return first


def _month_of_date(text: str, day_first: bool) -> float | None:
    if match := re.match(r"\d{4}[-/.](\d\d?)(?:[-/.](\d\d?))?(?!\d)|\d{4}(\d\d)(\d\d)$", text):
        month, day = match[1] or match[3], match[2] or match[4]
    elif match := re.match(r"(\d\d?)[-/. ](\d\d?)[-/. ]\d", text):
        month, day = (match[2], match[1]) if day_first else (match[1], match[2])
    elif match := re.search(r"[A-Za-z]{3,}", text):
        month, day = match[0], next(iter(re.findall(r"(?<!\d)\d\d?(?!\d)", text)), None)
    else:
        return None
    if (number := month_number(month)) is None or day is None:
        return number
    return number - 0.5 + (int(day) - 0.5) / _DAYS_IN_MONTH if 1 <= int(day) <= 31 else None
