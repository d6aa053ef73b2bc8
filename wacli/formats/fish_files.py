"""Open the files of a command on single fish, and keep the rows that the user chose."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wacli.core.cut import Cut
from wacli.core.errors import DataError, UsageError
from wacli.core.inputs import Condition, Input, format_condition
from wacli.core.job import note, warn
from wacli.core.numbers import to_number
from wacli.core.series import SeriesKey
from wacli.core.units import UNITS
from wacli.core.wording import suggestion
from wacli.fish.species import (
    choose_species,
    refuse_mixed_quarters,
    refuse_mixed_species,
    warn_of_mixed_genera,
)
from wacli.formats.reading import open_sheet
from wacli.sheets import datras
from wacli.sheets.headers import read_records
from wacli.sheets.joining import FILE, filter_tables, keep_rows, names_of, with_file_column
from wacli.sheets.records import Records
from wacli.sheets.source import Source
from wacli.sheets.years import with_year_column, years_of

_ABOUT_HAULS = ("data_type", "haul_duration", "haul_validity")


@dataclass(frozen=True)
class FishFiles:
    """How to read them. The source has the columns that the user named, and lacks only a path."""

    source: Source
    units: Mapping[str, str | None]
    species: Sequence[str] = ()
    quarters: Sequence[int] = ()

    def open(
        self,
        inputs: Sequence[Input],
        by: Sequence[str] = (),
        adjust_for: Sequence[str] = (),
        with_lengths: bool = False,
        named: Mapping[str, str | None] | None = None,
    ) -> list[Records]:
        """`with_lengths` adds the HL tables of DATRAS, after the tables of fish.

        `named` has further columns that the user named, by kind.
        """
        if len(set(map(str, inputs))) < len(inputs):
            raise UsageError("One input is given twice, which would double its fish; keep one.")
        columns = {
            kind.replace("_", " "): own for kind, own in (named or {}).items() if own is not None
        }
        source = replace(self.source, columns={**self.source.columns, **columns}, where=())
        shared = [*self.source.where, *(("quarter", str(own)) for own in self.quarters)]
        kinds = [own for own in datras.RECORD_TYPES if with_lengths or own != datras.LENGTHS]
        tables = [own for input in inputs for own in _tables_of(input, source, by, kinds)]
        chosen = [*shared, *(pair for own in tables for pair in own.source.where)]
        mentioned = [*by, *adjust_for, *source.columns.values(), *map(_header, chosen)]

        hauls = [own for own in tables if datras.record_type(own) == datras.HAULS]
        tables = [own for own in tables if datras.record_type(own) != datras.HAULS]
        if not tables:
            raise DataError(
                f"{', '.join(map(str, inputs))} has no aged fish; download the CA records too."
            )
        if len(inputs) > 1 or FILE in map(str.lower, mentioned):
            tables = with_file_column(tables)
        tables = choose_species(tables, self.species)
        tables = [self._prepared(own, hauls, mentioned) for own in tables]
        tables = _with_usable_names(tables, source.columns)
        if "year" in (_header(own).lower() for own in chosen):
            tables = list(map(_with_years, tables))
        tables = _within_years(tables, source.cut)
        lengths = [own for own in tables if with_lengths and _holds_lengths(own)]
        fish = [own for own in tables if not _holds_lengths(own)]
        if not fish:
            raise DataError(f"{names_of(tables)} has no such aged fish; give their CA records too.")
        fish = [filter_tables([own], own.source.where)[0] for own in fish]
        fish = filter_tables(fish, shared)
        if not self.species:
            refuse_mixed_species(fish, by, chosen)
        warn_of_mixed_genera(fish, by)
        refuse_mixed_quarters(fish, by, adjust_for, chosen)
        tables = [*fish, *_chosen_lengths(lengths, shared)]
        return [replace(own, source=replace(own.source, where=(*chosen,))) for own in tables]

    def _prepared(self, table: Records, hauls: Sequence[Records], wanted: Sequence[str]) -> Records:
        table = _without_codes(table)
        if not table.from_datras:
            return table
        if _holds_lengths(table):
            wanted = [*wanted, *_ABOUT_HAULS]
        table = datras.with_hauls(table, hauls, [*wanted, "month"])
        unit = table.given_units.get("length") or self.units["length"] or "cm"
        return datras.as_aged_fish(datras.in_one_length_unit(table, unit))


def _header(condition: Condition) -> str:
    return condition[0].rstrip("!<>=")


def _holds_lengths(table: Records) -> bool:
    return datras.record_type(table) == datras.LENGTHS


def _tables_of(
    input: Input, source: Source, expected: Sequence[str], kinds: Sequence[str]
) -> list[Records]:
    """No row is chosen yet, since a choice may name a column that is still to be added."""
    columns, units, choices = dict(source.columns), {}, []
    for key, value in input.choices:
        kind, _, suffix = key.replace("_", "-").partition("-")
        if kind in UNITS and suffix == "units":
            if value not in UNITS[kind]:
                raise UsageError(f"{input}: '{value}' is no unit; {suggestion(value, UNITS[kind])}")
            units[kind] = value
        elif key in UNITS and to_number(value) is None:
            columns[key] = value
        else:
            choices.append((key, value))
    source = replace(source, columns=columns).selecting(replace(input, choices=tuple(choices)))
    source = replace(source, where=(*source.where, *source.series.labels), series=SeriesKey())
    unchosen = replace(source, where=())
    sheet = open_sheet(unchosen)
    if datras.is_exchange(sheet):
        tables = list(datras.exchange_tables(sheet, unchosen, kinds))
    else:
        tables = [read_records(sheet, unchosen, expected)]
    tables = [replace(own, source=source, given_units=units) for own in tables]
    return list(map(datras.with_datras_names, tables))


def _without_codes(table: Records) -> Records:
    """The user's codes for no data are those of measurements: a haul may well be number 99."""
    named = table.source.columns
    for kind in {"age", *UNITS, *named} - {"year", "haul"} if table.source.missing else ():
        if (column := table.lookup(named.get(kind, kind))) is not None:
            table = table.replacing(column, table.source.without_codes(table.columns[column]))
    return table


def _with_years(table: Records) -> Records:
    """So that rows can be chosen by year where the table has only dates."""
    if table.lookup("year") is not None:
        return table
    if (column := (table := with_year_column(table)).find("year")) is None:
        return table
    years = years_of(table, column).tolist()
    return table.adding("year", ["" if math.isnan(own) else f"{own:.0f}" for own in years])


def _within_years(tables: list[Records], cut: Cut) -> list[Records]:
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


def _with_usable_names(tables: list[Records], named: Mapping[str, str]) -> list[Records]:
    """A flag may name the column of some files, and leave the others to its usual names."""
    for kind, header in named.items():
        lacking = [own.lookup(header) is None for own in tables]
        for place, own in enumerate(tables):
            if lacking[place] and not all(lacking) and own.source.columns[kind] == header:
                rest = {key: name for key, name in own.source.columns.items() if key != kind}
                tables[place] = replace(own, source=replace(own.source, columns=rest))
    return tables


def _chosen_lengths(tables: Sequence[Records], shared: Sequence[Condition]) -> list[Records]:
    """HL lacks some columns of CA, such as the area code."""

    def applicable(conditions: Sequence[Condition], to: Sequence[Records]) -> list[Condition]:
        kept = [own for own in conditions if all(t.lookup(_header(own)) is not None for t in to)]
        for own in conditions:
            if own not in kept:
                warn(
                    "lengths_not_chosen",
                    f"The HL table of {names_of(to)} has no '{_header(own)}', so the key raises "
                    f"the fish with {format_condition(own)} to all its lengths; choose by a "
                    "column of HH or HL.",
                )
        return kept

    if not tables:
        return []
    tables = [filter_tables([own], applicable(own.source.where, [own]))[0] for own in tables]
    tables = filter_tables(tables, applicable(shared, tables))
    return [own for own in map(datras.as_numbers_caught, tables) if len(own)]
