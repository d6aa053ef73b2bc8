"""Keep the rows that the user chose, in each of the tables of a sample."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wacli.core.cut import Cut
from wacli.core.errors import DataError
from wacli.core.inputs import Condition, format_condition, header_of
from wacli.core.job import note, unheard, warn
from wacli.core.numbers import to_number
from wacli.core.units import unit_factor
from wacli.core.wording import join_limited
from wacli.fish.reading import read_ages
from wacli.sheets import datras
from wacli.sheets.column_units import unit_of
from wacli.sheets.filters import key_of, levels_of
from wacli.sheets.fish_words import STAGE_WORDS
from wacli.sheets.joining import filter_tables, joined, keep_rows, names_of
from wacli.sheets.records import Records
from wacli.sheets.years import with_year_column, years_of

PERIODS = ("quarter", "season", "survey")  # between two of these, a length is another age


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
    tables: Sequence[Records], shared: Sequence[Condition], on_totals: Sequence[Condition]
) -> dict[str, list[Condition]]:
    """`on_totals` are those that choose among the fish of a known total."""
    first, waiting = tables[0], dict[str, list[Condition]]()
    for condition in shared:
        if (column := first.lookup(header := header_of(condition))) is None:
            continue
        if first.is_sex(column):
            waiting.setdefault("sex", []).append(condition)
        elif column == first.find("age") or header.lower() == "cohort":
            waiting.setdefault("age", []).append(condition)
        elif condition in on_totals and column == first.find("length"):
            waiting.setdefault("length", []).append(condition)
    return waiting


def for_lengths(
    conditions: Sequence[Condition], specimens: Records, lengths: Records
) -> list[Condition]:
    """With those on the specimens' length put in the header and unit of the table of lengths."""
    ours, theirs = specimens.find("length"), lengths.find("length")
    if ours is None or theirs is None:
        return list(conditions)

    def unit(table: Records, column: int) -> str | None:
        return table.given_units.get("length") or unit_of(table, column, "length")

    def converted(key: str, value: str) -> Condition:
        header = header_of((key, value))
        if specimens.lookup(header) != ours:
            return key, value
        factor = unit_factor(unit(specimens, ours), unit(lengths, theirs))
        if factor != 1 and (limit := to_number(value.replace(",", "."))) is not None:
            value = f"{limit * factor:.10g}"
        return lengths.headers[theirs] + key[len(header) :], value

    return [converted(*condition) for condition in conditions]


def aged_periods(
    fish: Sequence[Records], lengths: Sequence[Records], handled: Sequence[str], may_choose: bool
) -> list[Condition]:
    """Warn of lengths from a period with no specimens, and choose theirs if they have only one."""
    conditions: list[Condition] = []
    for table in (table for table in lengths if not table.from_datras):
        done = {None, *map(table.lookup, handled)}  # 'season' may find the quarter again
        for header in PERIODS:
            if table.lookup(header) in done:
                continue
            if not all(_has_values(specimens, header) for specimens in fish):
                continue
            done.add(column := table.require(header))
            aged = {key_of(level): level for level in levels_of(joined(fish, [header]), 0)[0]}
            measured = levels_of(table, column)[0]
            if not (others := [level for level in measured if key_of(level) not in aged]):
                continue
            result = "The key was applied to them too"
            if may_choose and len(aged) == 1 and len(others) < len(measured):
                conditions += [(header, level) for level in aged.values()]
                result = "They were left out"
            warn(
                "lengths_not_aged",
                f"{table.name} has lengths of {header} {join_limited(others)}, which has no "
                f"specimens. {result}; choose with --where {header}=VALUE, or pool them with "
                f"'FILE::{','.join(f'{header}={level}' for level in measured)}'.",
            )
    return conditions


def without_conditions(table: Records, conditions: Sequence[Condition]) -> Records:
    where = tuple(pair for pair in table.source.where if pair not in conditions)
    return replace(table, source=replace(table.source, where=where))


def chosen_rows(table: Records, shared: Sequence[Condition]) -> Records:
    """By those conditions whose columns it has."""
    with unheard():
        known = [pair for pair in shared if table.lookup(header_of(pair)) is not None]
        return filter_tables([table], known)[0]


def chosen_totals(
    table: Records, shared: Sequence[Condition], cut: Cut, fish: Records | None
) -> Records:
    """`fish` are the specimens, if the totals are shared among them as tonnes or numbers are."""
    if lacking := [pair for pair in shared if table.lookup(header_of(pair)) is None]:
        chosen = join_limited(map(format_condition, lacking))
        message = f"{table.name} was taken to be the totals of the fish with {chosen} alone"
        if fish is not None and any(_is_of_one_fish(fish, header_of(pair)) for pair in lacking):
            remedy = "confirm it by choosing after the file's name, as in 'FILE::COL=VALUE'"
            warn("totals", f"{message}, which makes too many of them if it has others; {remedy}.")
        elif fish is not None:
            note("totals", f"{message}.")
    table = chosen_rows(table, shared)
    return table if table.find("year") is None else within_years([table], cut)[0]


def _is_of_one_fish(table: Records, header: str) -> bool:
    """Totals are often those of one gear or area, but hardly ever of one weight or stage."""
    column = table.require(header)
    return column == table.find("weight") or not STAGE_WORDS.isdisjoint(table.words(column))


def with_years(table: Records) -> Records:
    """So that rows can be chosen by year where the table has only dates."""
    if table.lookup("year") is not None:
        return table
    if (column := (table := with_year_column(table)).find("year")) is None:
        return table
    years = years_of(table, column).tolist()
    return table.adding("year", ["" if math.isnan(year) else f"{year:.0f}" for year in years])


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


def chosen_lengths(
    tables: Sequence[Records], shared: Sequence[Condition], specimens: Records
) -> list[Records]:
    """HL lacks some columns of CA, such as the area code."""

    def applicable(conditions: Sequence[Condition], to: Sequence[Records]) -> list[Condition]:
        kept = [
            condition
            for condition in conditions
            if all(_has_values(t, header_of(condition)) for t in to)
        ]
        for condition in conditions:
            if condition not in kept:
                warn(
                    "lengths_not_chosen",
                    f"The lengths of {names_of(to)} have no '{header_of(condition)}', so the key "
                    f"raises the fish with {format_condition(condition)} to all of them; if those "
                    "are only a part of the catch, choose by a column of the lengths or the hauls.",
                )
        return kept

    if not tables:
        return []
    tables = [
        filter_tables([table], applicable(table.source.where, [table]))[0] for table in tables
    ]
    if not tables[0].from_datras:
        shared = for_lengths(shared, specimens, tables[0])
    tables = filter_tables(tables, applicable(shared, tables))
    tables = [datras.as_numbers_caught(table) if table.from_datras else table for table in tables]
    return [table for table in tables if len(table)]
