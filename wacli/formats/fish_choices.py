"""Keep the rows that the user chose, in each of the tables of a sample."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wacli.core.cut import Cut
from wacli.core.errors import DataError
from wacli.core.inputs import Condition, format_condition
from wacli.core.job import note, unheard, warn
from wacli.core.wording import join_limited
from wacli.fish.reading import read_ages
from wacli.sheets import datras
from wacli.sheets.joining import filter_tables, keep_rows, names_of
from wacli.sheets.records import Records
from wacli.sheets.years import with_year_column, years_of


def header_of(condition: Condition) -> str:
    return condition[0].rstrip("!<>=")


def with_cohorts(table: Records, wanted: Sequence[str]) -> Records:
    """The year less the age, for a table with no column that says so."""
    if "cohort" not in map(str.lower, wanted) or table.lookup("cohort") is not None:
        return table
    table = with_year_column(table)
    if (year := table.find("year")) is None or (age := table.find("age")) is None:
        raise DataError(f"{table.name} needs years and ages for its cohorts; see --year and --age.")
    ages, plus = read_ages(table, age)
    born = np.where(plus > 0, np.nan, years_of(table, year) - np.floor(ages))
    return table.adding("cohort", ["" if math.isnan(at) else f"{at:.0f}" for at in born.tolist()])


def waiting_conditions(
    tables: Sequence[Records], shared: Sequence[Condition]
) -> dict[str, list[Condition]]:
    first, waiting = tables[0], dict[str, list[Condition]]()
    for condition in shared:
        if (column := first.lookup(header := header_of(condition))) is None:
            continue
        if first.is_sex(column):
            waiting.setdefault("sex", []).append(condition)
        elif column == first.find("age") or header.lower() == "cohort":
            waiting.setdefault("age", []).append(condition)
    return waiting


def without_conditions(table: Records, conditions: Sequence[Condition]) -> Records:
    where = tuple(pair for pair in table.source.where if pair not in conditions)
    return replace(table, source=replace(table.source, where=where))


def chosen_rows(table: Records, shared: Sequence[Condition]) -> Records:
    """By those conditions whose columns it has."""
    with unheard():
        known = [pair for pair in shared if table.lookup(header_of(pair)) is not None]
        return filter_tables([table], known)[0]


def chosen_totals(table: Records, shared: Sequence[Condition], cut: Cut) -> Records:
    if lacking := [pair for pair in shared if table.lookup(header_of(pair)) is None]:
        chosen = join_limited(map(format_condition, lacking))
        note("totals", f"{table.name} was taken to be the totals of the fish with {chosen} alone.")
    table = chosen_rows(table, shared)
    return table if table.find("year") is None else within_years([table], cut)[0]


def with_years(table: Records) -> Records:
    """So that rows can be chosen by year where the table has only dates."""
    if table.lookup("year") is not None:
        return table
    if (column := (table := with_year_column(table)).find("year")) is None:
        return table
    years = years_of(table, column).tolist()
    return table.adding("year", ["" if math.isnan(own) else f"{own:.0f}" for own in years])


def within_years(tables: list[Records], cut: Cut) -> list[Records]:
    """A fish with no year is kept, for the command to count among those that it leaves out."""
    if not cut:
        return tables
    years = []
    for table in map(with_year_column, tables):
        if (column := table.find("year")) is None:
            raise DataError(f"{table.name} has no years for --data-years; name them with --year.")
        years.append(years_of(table, column))
    distinct, places = np.unique(np.concatenate(years), return_inverse=True)
    rows = np.array([np.isnan(year) or cut.keeps("year", year) for year in distinct])[places]
    if not rows.any():
        raise cut.nothing_left(names_of(tables), "year")
    message = f"{names_of(tables)}: kept the {rows.sum()} of {len(rows)} rows with {cut}."
    note("rows_not_chosen", message, int((~rows).sum()))
    return keep_rows(tables, rows)


def _has_values(table: Records, header: str) -> bool:
    return (column := table.lookup(header)) is not None and any(table.columns[column])


def chosen_lengths(tables: Sequence[Records], shared: Sequence[Condition]) -> list[Records]:
    """HL lacks some columns of CA, such as the area code."""

    def applicable(conditions: Sequence[Condition], to: Sequence[Records]) -> list[Condition]:
        kept = [own for own in conditions if all(_has_values(t, header_of(own)) for t in to)]
        for own in conditions:
            if own not in kept:
                warn(
                    "lengths_not_chosen",
                    f"The lengths of {names_of(to)} have no '{header_of(own)}', so the key raises "
                    f"the fish with {format_condition(own)} to all of them; if those are only a "
                    "part of the catch, choose by a column of the lengths or the hauls.",
                )
        return kept

    if not tables:
        return []
    tables = [filter_tables([own], applicable(own.source.where, [own]))[0] for own in tables]
    tables = filter_tables(tables, applicable(shared, tables))
    tables = [datras.as_numbers_caught(table) if table.from_datras else table for table in tables]
    return [table for table in tables if len(table)]
