"""Read a covariate: a value for each year, or a table of years and ages."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from wacli.core.errors import DataError
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix, check_size
from wacli.core.wording import format_range, join_limited
from wacli.formats.reading import open_records, read_table, recognise
from wacli.models.covariates import Covariate
from wacli.sheets.grid import year_axis
from wacli.sheets.labels import parse_age, simplified
from wacli.sheets.records import Records
from wacli.sheets.source import Source


def read_covariate(source: Source) -> Covariate:
    """Its label is the header of its column, or for a wide table the name of its file."""
    label = "covariate" if source.frame is not None else PurePath(source.path).stem
    table = None
    if (records := _as_rows(source)) is not None:
        year, age = records.find("year"), records.find("age")
        if year is not None and (age is not None or not any(map(parse_age, records.headers))):
            column = _value_column(records, {year, age})
            label = records.headers[column]
            source = replace(source, columns={**source.columns, "value": label})
            table = _by_year(records, year, column) if age is None else None
    by_age = table is None
    table = (table or read_table(source, "covariate")).trimmed()
    extent = table.extent if by_age else f"years {format_range(table.years)}"
    note("read", f"Read the covariate '{label}' from {table.name}: {extent}.")
    return Covariate(simplified(label) or "covariate", table, by_age)


def _as_rows(source: Source) -> Records | None:
    if source.frame is None and not recognise(source)[0].open_sheet:
        return None
    try:
        return open_records(source)
    except DataError:
        return None  # the reader of tables words the error, or finds its way


def _value_column(records: Records, keys: set[int | None]) -> int:
    if "value" in records.source.columns:
        return records.require(records.source.columns["value"])
    others = [at for at, header in enumerate(records.headers) if header and at not in keys]
    if len(others) > 1:  # a lone column stays, so that a faulty cell in it is named
        others = list(filter(records.holds_numbers, others))
    if len(others) != 1:
        raise DataError(
            f"{records.name} has no single column of covariate values among "
            f"{join_limited(filter(None, records.headers))}; name one with FILE::value=NAME."
        )
    return others[0]


def _by_year(records: Records, year: int, column: int) -> AgeMatrix:
    axis = year_axis(records.columns[year], lambda row: records.place(row, year))
    for row, number in enumerate(axis.numbers):
        if number in axis.numbers[:row]:
            raise DataError(f"{axis.place(row)}: year {number} is given twice; keep one.")
    years = range(min(axis.numbers), max(axis.numbers) + 1)
    check_size(years, range(1), records.name)
    cleaned = replace(records, columns=list(map(records.source.without_codes, records.columns)))
    values = np.full((len(years), 1), np.nan)
    values[np.array(axis.numbers) - years.start] = cleaned.numbers([column], signed=True)
    if np.isnan(values).all():
        raise DataError(f"{records.name} has only missing values; check the file.")
    return AgeMatrix(years, range(1), values, name=records.name)
