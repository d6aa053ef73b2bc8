"""The inputs of SMS, such as west.in: rows by species, year and quarter, labelled in comments."""

import re
from itertools import groupby

from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import warn
from wacli.core.numbers import to_number
from wacli.core.wording import format_range
from wacli.formats.registry import Format, InputFile
from wacli.sheets.bare import LONE_YEAR, are_years, holds_only_numbers
from wacli.sheets.sheet import WHITE_SPACE, Row, Sheet

_QUARTER = re.compile(
    r"^\W*([1-4])\s+\d{4}\b|^\W*\d{4}\s+([1-4])\b|\b(?:q|quarter|season)\W*([1-4])\b", re.IGNORECASE
)
_LABEL_WORDS = re.compile(r"\b(?:year|quarter|season|species|q\d?)\b|[\W\d_]+", re.IGNORECASE)
_END_MARK, _NO_VALUE = -999, -1
_MOST_SEASONS = 12


@frozen
class _Labelled:
    line: int
    words: list[str]
    year: int
    quarter: str | None
    species: str


def _years(text: str) -> list[list[_Labelled]]:
    """The rows of each species and year. None at all if the file is of another kind."""
    rows: list[_Labelled] = []
    above, species, at_ends = "", "", False
    for number, match in enumerate(re.finditer(r".*\n|.+", text), start=1):
        data, _, comment = match[0].partition("#")
        words = data.split()
        if not words:
            above = comment if LONE_YEAR.search(comment) else above
            species = _species(comment) or species
            continue
        if len(words) == 1 and to_number(words[0]) == _END_MARK:
            break
        # The first row shows whether labels stand at the ends of rows, or above them.
        at_ends = at_ends if rows else bool(LONE_YEAR.search(comment))
        label = comment if at_ends else above
        year = LONE_YEAR.search(label)
        if not year or not holds_only_numbers(words):
            return []
        stated = _QUARTER.search(label)
        quarter = next(filter(None, stated.groups())) if stated else None
        named = _species(comment) if at_ends else ""
        rows.append(_Labelled(number, words, int(year[0]), quarter, named or species))
    return [list(of_year) for _, of_year in groupby(rows, lambda row: row.year)]


def _species(comment: str) -> str:
    return "_".join(_LABEL_WORDS.sub(" ", comment).split())


def _recognises(file: InputFile) -> bool:
    years = _years(file.top(100_000))
    return (
        len(years) > 1
        and years[1][0].year == years[0][0].year + 1
        and len(years[0]) <= _MOST_SEASONS
        and len(years[0][0].words) == len(years[1][0].words) > 1
        and not are_years([of_year[0].words[0] for of_year in years])
    )


def _open_sheet(file: InputFile) -> Sheet:
    name, years = file.source.name, _years(file.text)
    if not years:
        raise DataError(
            f"{name} starts as an SMS file, but has text among its numbers, or a row with no "
            "year; correct it."
        )
    seasons = max(map(len, years))
    rows: list[Row] = []
    species: list[str] = []
    for earlier, of_year in zip([None, *years], years, strict=False):
        first = of_year[0]
        if earlier is None or first.year < earlier[0].year:
            is_new = first.species and first.species not in species
            species.append(first.species if is_new else str(len(species) + 1))
        if len(of_year) != seasons and not all(row.quarter for row in of_year):
            raise DataError(
                f"{name} line {first.line}: {first.year} has {len(of_year)} rows, but another year "
                f"has {seasons}; give each year a row for every quarter."
            )
        for place, row in enumerate(of_year, start=1):
            values = ["NA" if to_number(word) == _NO_VALUE else word for word in row.words]
            rows.append(
                (row.line, [species[-1], str(row.year), row.quarter or str(place), *values])
            )
    ages = _ages(file, len(years[0][0].words), seasons)
    table = [(0, ["species", "year", "season", *map(str, ages)]), *rows]
    first_column = 0 if len(species) > 1 else 1
    table = [(line, cells[first_column:]) for line, cells in table]
    return Sheet(name, lambda: iter(table), WHITE_SPACE, "SMS file")


def _ages(file: InputFile, width: int, seasons: int) -> range:
    name, given = file.source.name, file.source.age_labels
    if given is not None and len(given) == width:
        return given
    if seasons == 1:  # then it may as well be from another program
        raise DataError(f"{name} gives years but no ages; label its {width} columns with --ages.")
    warn(
        "labels",
        f"{name} gives no ages, so its columns were taken as {format_range(range(width))}, as is "
        f"usual in SMS; confirm or change that with --ages for all {width}.",
    )
    return range(width)


FORMATS = [
    Format(
        "sms",
        "The `west.in` and `weca.in` of SMS, and other numbers with their years in comments",
        recognises=_recognises,
        priority=65,
        open_sheet=_open_sheet,
        choices=("where", "season"),
    )
]
