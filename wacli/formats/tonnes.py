"""The reported catch of each year."""

from dataclasses import replace

import numpy as np

from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.numbers import is_missing, is_number
from wacli.core.units import KILOGRAMS, unit_factor
from wacli.core.wording import join_limited
from wacli.formats.missing_codes import warn_of_kept_codes, without_doubtful_codes
from wacli.formats.reading import open_records, read_table, recognise
from wacli.formats.side_inputs import series_of
from wacli.sheets.column_units import unit_of
from wacli.sheets.filters import key_of
from wacli.sheets.grid import year_axis
from wacli.sheets.labels import parse_age, split_unit
from wacli.sheets.layouts import value_column
from wacli.sheets.records import Records
from wacli.sheets.source import Source
from wacli.sheets.words import COLUMN_NAMES, TOTAL_WORDS

_REMEDY = "give it the columns year and tonnes, and a row for each year"
_CATCH_WORDS = {*COLUMN_NAMES["tonnes"], "catches", "landed", "discard", "discards", "discarded"}
_STRATUM_WORDS = {
    *("stratum", "strata", "area", "subarea", "division", "region", "country"),
    *("fleet", "gear", "metier", "season", "quarter", "month"),
}
_WHOLE = {*TOTAL_WORDS, "all", ""}


def read_tonnes(source: Source) -> dict[int, float]:
    """From two columns, or from a matrix with the same value at every age."""
    failure = None
    plain, doubtful_codes = without_doubtful_codes(source, "tonnes")
    if source.frame is not None or recognise(source)[0].open_sheet:
        try:
            records = open_records(plain)
        except DataError as error:
            failure = error
        else:
            if records.find("age") is None and not any(map(parse_age, records.headers)):
                by_year = _of_columns(records)
                warn_of_kept_codes(source.name, np.array([*by_year.values()]), doubtful_codes)
                return by_year
    try:
        table = read_table(source, "tonnes")
    except DataError:
        if failure is None:
            raise
        raise DataError(f"{str(failure).split('; ')[0]}; {_REMEDY}.") from None
    if not np.array_equal(table.values, table.values[:, [0] * len(table.ages)], equal_nan=True):
        raise DataError(f"{table.name} differs by age, so is no catch by year; {_REMEDY}.")
    return dict(zip(table.years, table.values[:, 0].tolist(), strict=True))


def _of_columns(records: Records) -> dict[int, float]:
    if (year := records.find("year")) is None:
        raise DataError(f"{records.name} has no column of years; {_REMEDY}.")
    records = _without_unit_row(records, year)
    column = _catch_column(records, year)
    unit = unit_of(records, column) or "t"
    if unit not in KILOGRAMS:
        raise DataError(f"{records.name} is in '{unit}'; convert it to tonnes, and label it so.")
    label = records.row_units.get(column, "")
    if unit != "t":
        note("units", f"{records.name}: converted from {unit} to tonnes.")
    elif not is_missing(label) and unit_of(records, column) is None:
        warn("units", f"{records.name} is labelled '{label}', but was taken as tonnes; check it.")
    by_year = _summed_over_strata(records, year, column)
    return {year: value * unit_factor(unit, "t") for year, value in by_year.items()}


def _strata_columns(records: Records) -> list[int]:
    return [at for at in range(len(records.headers)) if records.words(at) & _STRATUM_WORDS]


def _summed_over_strata(records: Records, year: int, column: int) -> dict[int, float]:
    """Other labels, such as a species or a source, do not part one catch, and are not summed."""
    years = year_axis(records.columns[year], lambda row: records.place(row, year)).numbers
    columns = [at for at in _strata_columns(records) if at not in (year, column)]
    if not columns or len(set(years)) == len(years):
        return series_of(records, "year", column, "tonnes", allow_gaps=True)
    strata: dict[tuple[str | float, ...], list[int]] = {}
    for row, number in enumerate(years):
        if records.source.cut.keeps("year", number):
            strata.setdefault(tuple(key_of(records.columns[at][row]) for at in columns), []).append(
                row
            )
    if not strata:
        raise records.source.cut.nothing_left(records.name, "year")
    headers = join_limited(records.headers[at] for at in columns)
    varying = [at for at in range(len(columns)) if len({labels[at] for labels in strata}) > 1]
    parts: dict[int, list[float]] = {}
    for labels, rows in strata.items():
        if any(labels[at] in _WHOLE for at in varying):
            raise DataError(
                f"{records.name} line {records.lines[rows[0]]} may be a total of other rows, by "
                f"its {headers}; remove such rows, or give each the name of its stratum."
            )
        of_stratum = series_of(records.take(rows), "year", column, "tonnes", allow_gaps=True)
        for number, tonnes in of_stratum.items():
            parts.setdefault(number, []).append(tonnes)
    if all(len(p) > 2 and np.isclose(2 * max(p), sum(p), rtol=1e-4) for p in parts.values()):
        warn(
            "total",
            f"{records.name}: one row of each year is the sum of the others; remove it "
            "if it is their total.",
        )
    note("strata", f"{records.name}: added up each year's tonnes over {headers}.")
    return {number: sum(tonnes) for number, tonnes in parts.items()}


def _without_unit_row(records: Records, year: int) -> Records:
    """With only two columns, a unit that wacli does not know passes for a row of data."""
    first = [cells[0] for cells in records.columns]
    if not is_missing(first[year]) or any(map(is_number, first)) or len(records) < 2:
        return records
    rest = records.keep([row > 0 for row in range(len(records))])
    return replace(rest, row_units=dict(enumerate(first)))


def _catch_column(records: Records, year: int) -> int:
    if "value" in records.source.columns:
        return value_column(records, [year], "tonnes")
    keys = {
        year,
        *map(records.find, ("sex", "fleet", "season", "area")),
        *(at for at in _strata_columns(records) if not records.words(at) & _CATCH_WORDS),
    }
    filled = [
        column
        for column, header in enumerate(records.headers)
        if header and column not in keys and any(map(is_number, records.columns[column]))
    ]
    if not filled:
        raise DataError(f"{records.name} has no catches in it; {_REMEDY}.")
    likely = [column for column in filled if records.words(column) & _CATCH_WORDS] or filled
    choose = f"{records.name}::value={records.headers[likely[0]]}"
    if len(likely) > 1:
        raise DataError(
            f"{records.name} has several columns that may be the catch "
            f"({join_limited(records.headers[column] for column in likely)}); name the one that "
            f"the numbers stand for, as in {choose}, or give their sum."
        )
    header = records.headers[likely[0]]
    others = [records.headers[column] for column in filled if column not in likely]
    if split_unit(header)[0] not in (("tonnes",) if others else COLUMN_NAMES["tonnes"]):
        unused = f", and did not use {join_limited(others)}" if others else ""
        warn(
            "column",
            f"{records.name}: took the tonnes from '{header}'{unused}; confirm it with {choose}.",
        )
    return likely[0]
