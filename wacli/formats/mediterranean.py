"""The catch table of the EU's Mediterranean and Black Sea data call.

A row is a stratum. Each age has its numbers (thousands), mean weight (kg) and mean length (cm),
once for the landings and once for the discards.
"""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.errors import DataError
from wacli.core.job import note
from wacli.core.numbers import to_number
from wacli.formats.registry import Format, LaidOut
from wacli.formats.strata import (
    category_of,
    chosen_strata,
    require_quantity,
    rows_on,
    unsampled,
    with_values,
)
from wacli.sheets.grid import year_axis
from wacli.sheets.headers import records_below
from wacli.sheets.labels import simplified
from wacli.sheets.layouts import values_of
from wacli.sheets.records import Records
from wacli.sheets.sheet import Sheet
from wacli.sheets.source import Source

_QUANTITIES = {"no": "numbers", "weight": "weight", "wt": "weight", "length": "length"}
_OF_AGE = re.compile(
    rf"age_?(\d{{1,2}}(?:_plus)?)_(?:mean_)?({'|'.join(_QUANTITIES)})_(landed|landings|discards?)"
)
# The ages, the tonnes and the sampling of a stratum, and the number of its row.
_NO_LABEL = re.compile(r"age_?\d.*|m(?:in|ax)_age|no_.*|landings|discards|id|x|")
_NO_DATA = "-1"

_Columns = dict[tuple[str, str], dict[str, int]]  # by category and quantity, and then by age


def _lay_out(sheet: Sheet, source: Source, quantity: str) -> LaidOut | None:
    headers = (row for row in islice(sheet.rows(), 20) if any(map(_of_age, row[1])))
    if (header := next(headers, None)) is None:
        return None
    unchosen = replace(source.unchosen(), missing=(*source.missing, _NO_DATA))
    file = records_below(sheet, header, unchosen)
    year = file.require("year")
    year_axis(file.columns[year], lambda row: file.place(row, year))
    columns = _columns(file)
    require_quantity(sheet.name, quantity, [held for _, held in columns])
    categories = [category for category, held in columns if held == quantity]
    labels = {"category": [category for category in categories for _ in file.lines]} | {
        name: texts * len(categories)
        for name, texts in zip(file.headers, file.columns, strict=True)
        if not _NO_LABEL.fullmatch(simplified(name))
    }
    strata = chosen_strata(replace(file, source=source), labels, file.lines * len(categories))
    ages = sorted(
        {age for of in columns.values() for age in of}, key=lambda age: int(age.strip("+"))
    )
    values = {
        held: _values(file, strata, columns, held, ages) for held in {quantity, "weight", "numbers"}
    }
    has_fish = np.any([cells > 0 for cells in values.values()], axis=0)
    if not has_fish.any():
        raise DataError(f"{sheet.name} has no fish at any age in those rows; check --where.")
    _check_ages(rows_on(file, strata.lines), ages, has_fish)
    is_aged, width = has_fish.any(axis=1), int(np.flatnonzero(has_fish.any(axis=0))[-1]) + 1
    if count := int((~is_aged).sum()):
        note("no_ages", f"{sheet.name}: left out the strata with no ages, {count} in all.", count)
    tonnes = _tonnes(file, strata)
    cells = values[quantity]
    if quantity == "numbers":  # -1 also fills the ages that an aged stratum did not catch
        cells = np.where(has_fish, cells, 0)
    headers_of_ages = [f"{age} (cm)" if quantity == "length" else age for age in ages[:width]]
    return LaidOut(
        with_values(
            strata.keep(is_aged),
            headers_of_ages,
            cells[is_aged, :width],
            quantity,
            "Mediterranean catch table",
        ),
        are_strata=True,
        has_numbers=any(held == "numbers" for _, held in columns),
        shortfall=unsampled(sheet.name, tonnes[~is_aged & (tonnes > 0)].tolist(), tonnes.sum()),
    )


def _of_age(header: str) -> re.Match[str] | None:
    return _OF_AGE.fullmatch(simplified(header)) if header[:3].lower() == "age" else None


def _columns(file: Records) -> _Columns:
    found: _Columns = {}
    for column, header in enumerate(file.headers):
        place = f"{file.name} line {file.header_line}, column {column + 1}"
        if match := _of_age(header):
            by_age = found.setdefault((category_of(match[3]), _QUANTITIES[match[2]]), {})
            if by_age.setdefault(match[1].replace("_plus", "+"), column) != column:
                raise DataError(f"{place}: '{header}' is given twice; keep one.")
    every_age = {age for by_age in found.values() for age in by_age}
    for (category, quantity), by_age in found.items():
        if lacking := sorted(every_age - by_age.keys()):
            raise DataError(
                f"{file.name} line {file.header_line} has no column for the {quantity} of "
                f"{category.lower()} at age {lacking[0]}; add it, or correct its header."
            )
    return found


def _values(
    file: Records, strata: Records, columns: _Columns, quantity: str, ages: list[str]
) -> Floats:
    values = np.full((len(strata), len(ages)), np.nan)
    for category in dict.fromkeys(strata.columns[0]):
        if by_age := columns.get((category, quantity)):
            rows = np.flatnonzero(np.array(strata.columns[0]) == category)
            part = rows_on(file, (strata.lines[row] for row in rows))
            values[rows] = values_of(part, [by_age[age] for age in ages], quantity)
    return values


def _tonnes(file: Records, strata: Records) -> Floats:
    tonnes = np.zeros(len(strata))
    for category in dict.fromkeys(strata.columns[0]):
        if (column := file.named(category)) is not None:
            caught = values_of(rows_on(file, strata.lines), [column], "tonnes")[:, 0]
            tonnes += np.nan_to_num(caught) * (np.array(strata.columns[0]) == category)
    return tonnes


def _check_ages(rows: Records, ages: list[str], has_fish: Bools) -> None:
    """A group of columns starts with its age, which shows a row that has slipped."""
    for place, age in enumerate(ages):
        if (column := rows.named("age_" + age.replace("+", "_plus"))) is None:
            continue
        for row in np.flatnonzero(has_fish[:, place]).tolist():
            text = rows.columns[column][row]
            if text != age and to_number(text.replace(",", ".")) not in (
                None,
                -1,
                int(age.strip("+")),
            ):
                raise DataError(
                    f"{rows.place(row, column)} says age {text}; move those fish to the columns "
                    "of their age."
                )


FORMATS = [
    Format(
        "mediterranean",
        "The catch table of the Mediterranean and Black Sea data call",
        lay_out=_lay_out,
        choices=("where", "fleet", "season"),
    )
]
