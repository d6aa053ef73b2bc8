"""MeanWeigthAtAgeLength.txt and NumbersAtAgeLength.txt: a row for each stratum that was sampled."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.numbers import is_number
from wacli.formats.registry import LaidOut
from wacli.formats.strata import (
    chosen_strata,
    require_quantity,
    rows_on,
    usual_name,
    with_values,
)
from wacli.sheets.grid import year_axis
from wacli.sheets.headers import records_below
from wacli.sheets.layouts import values_of
from wacli.sheets.records import Records
from wacli.sheets.sheet import Sheet
from wacli.sheets.source import Source

_CLASS = re.compile(r"(undetermined|male|female)[ _]?(age|lngt)[ _]?(\d{1,4}\+?)", re.IGNORECASE)
_LABELS = (
    "stock",
    "season",
    "season_type",
    "area",
    "country",
    "category",
    "reporting",
    "fleet",
    "year",
)
_UNUSED = re.compile(r"effort|caton|sampledcatch|num[a-z]+|unnamed_0")
_TITLES = {"numbers": r"numbers\W?at", "weight": r"mean\W?weig", "length": r"mean\W?length"}
_TOP_ROWS = 20


def lay_out(sheet: Sheet, source: Source, quantity: str) -> LaidOut | None:
    top = list(islice(sheet.rows(), _TOP_ROWS))
    header = next((row for row in top if _is_header(row[1])), None)
    if header is None:
        return None
    title = " ".join(" ".join(cells) for line, cells in top if line < header[0])
    said = _said(title) or _said(re.split(r"[/\\]", sheet.name)[-1])
    quantity = said or quantity
    require_quantity(sheet.name, quantity, ("weight", "numbers"))
    file = records_below(sheet, header, source.unchosen())
    _check_rows(file)
    by_sex = _age_columns(file)
    labels = {
        name: texts * len(by_sex)
        for name, texts in zip(file.headers, file.columns, strict=True)
        if usual_name(name) in _LABELS
    }
    sexes = [sex for sex in by_sex for _ in file.lines]
    strata = chosen_strata(
        replace(file, source=source), {"Sex": sexes, **labels}, file.lines * len(by_sex)
    )
    # A column is left out where no stratum has fish of that sex and age.
    chosen = [sex for sex in by_sex if sex in strata.columns[0]]
    ages = sorted(
        {age for sex in chosen for age in by_sex[sex]}, key=lambda age: int(age.strip("+"))
    )
    values = np.zeros((len(strata), len(ages)))
    for sex in chosen:
        rows = np.flatnonzero(np.array(strata.columns[0]) == sex)
        part = rows_on(file, (strata.lines[row] for row in rows))
        columns = np.array([ages.index(age) for age in by_sex[sex]])
        values[np.ix_(rows, columns)] = values_of(part, list(by_sex[sex].values()), quantity)
    if not said:
        _warn_if_like_the_other(file, values, quantity)
    if quantity == "numbers":
        note("units", f"{sheet.name}: converted from single fish to thousands.")
        values = values / 1000
    headers = ages if quantity == "numbers" else [f"{age} (g)" for age in ages]
    return LaidOut(
        with_values(strata, headers, values, quantity, "InterCatch"),
        are_strata=True,
        shortfall=f"{sheet.name} has only the strata that were sampled, so its numbers may be "
        "well below the whole catch; raise them with `wacli sop --correct numbers`.",
    )


def _is_header(cells: list[str]) -> bool:
    """Another table may name its columns so too, but need not be in grams."""
    return any(map(_CLASS.fullmatch, cells)) and not {"category", "caton"}.isdisjoint(
        map(usual_name, cells)
    )


def _said(text: str) -> str | None:
    return next((name for name, words in _TITLES.items() if re.search(words, text, re.I)), None)


def _warn_if_like_the_other(file: Records, values: Floats, quantity: str) -> None:
    """The two tables have one header. But weights rise with age, and spell out each category."""
    steps = np.diff(np.where(values > 0, values, np.nan), axis=1)
    steps[np.cumsum(~np.isnan(steps), axis=1) > 4] = np.nan  # the old ages are a few fish each
    rises, count = int((steps > 0).sum()), int((~np.isnan(steps)).sum())
    named = (at for at, header in enumerate(file.headers) if usual_name(header) == "category")
    are_letters = {len(text) == 1 for at in named for text in file.columns[at]}
    if quantity == "weight":
        is_doubtful = are_letters == {True} or rises < 0.5 * count
    else:
        is_doubtful = are_letters != {True} and rises > 0.7 * count
    if is_doubtful:
        taken, other = ("weights", "numbers") if quantity == "weight" else ("numbers", "weights")
        title = "Mean weights at Age" if quantity == "weight" else "Numbers at Age"
        warn(
            "quantity",
            f"{file.name} has no title and looks like {other}, but was taken as {taken}; check the "
            f"order of the files, or confirm it with the first line '{title}'.",
        )


def _check_rows(file: Records) -> None:
    """InterCatch fills every cell of the ages, so a row that ends early has slipped or been cut."""
    year = file.require("year")
    year_axis(file.columns[year], lambda row: file.place(row, year))
    last = max(at for at, header in enumerate(file.headers) if _CLASS.fullmatch(header))
    if "" in file.columns[last]:
        raise DataError(
            f"{file.place(file.columns[last].index(''), last)} is empty, so the row is cut short "
            "or has lost a cell; restore it, with 0 for no fish."
        )


def _age_columns(file: Records) -> dict[str, dict[str, int]]:
    """By sex and by age."""
    found: dict[str, dict[str, int]] = {}
    first = next(at for at, header in enumerate(file.headers) if _CLASS.fullmatch(header))
    for column, header in enumerate(file.headers):
        place = f"{file.name} line {file.header_line}, column {column + 1}"
        match = _CLASS.fullmatch(header)
        if match is None:
            name = usual_name(header)
            if name in _LABELS or _UNUSED.fullmatch(name):
                continue
            is_like_age = column > first or re.search(r"\d|undeterm|male", name)
            if is_like_age and any(map(is_number, file.columns[column])):
                raise DataError(f"{place}: '{header[:30]}' is no sex and age; correct it.")
        elif match[2].lower() == "age":
            if found.setdefault(match[1].capitalize(), {}).setdefault(match[3], column) != column:
                raise DataError(f"{place}: '{header}' is given twice; keep one.")
    if not found:
        raise DataError(
            f"{file.name} is an InterCatch table by length, and has no ages; extract it by age."
        )
    return found
