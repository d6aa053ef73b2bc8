"""Open the files of a command on single fish."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from operator import methodcaller

from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.core.inputs import Input, header_of
from wacli.core.job import note, warn
from wacli.core.numbers import to_number
from wacli.core.series import SeriesKey
from wacli.core.units import UNITS
from wacli.core.wording import join_limited, suggestion
from wacli.fish.counts import with_frequencies
from wacli.fish.species import (
    choose_species,
    like_the_specimens,
    refuse_mixed_quarters,
    refuse_mixed_species,
    warn_of_mixed_genera,
)
from wacli.formats.fish_choices import (
    PERIODS,
    aged_periods,
    chosen_lengths,
    chosen_rows,
    chosen_totals,
    waiting_conditions,
    with_cohorts,
    with_years,
    within_years,
    without_conditions,
)
from wacli.formats.fish_links import (
    haul_columns,
    warn_of_pooled_hauls,
    with_haul_columns,
    with_haul_names,
    with_link_names,
    with_years_of_fish,
)
from wacli.formats.fish_sampling import Samples, Sampling
from wacli.formats.fish_totals import total_column
from wacli.formats.reading import open_sheet
from wacli.sheets import datras
from wacli.sheets.headers import read_records
from wacli.sheets.joining import FILE, filter_tables, names_of, with_file_column
from wacli.sheets.labels import is_total
from wacli.sheets.records import Records
from wacli.sheets.sheet import text_sheet
from wacli.sheets.source import Source

_ABOUT_HAULS = ("data_type", "haul_duration", "haul_validity")
_HEAD, _CHUNK = 20_000, 500_000  # characters


@frozen
class FishFiles:
    """How to read them. The source has the columns that the user named, and lacks only a path."""

    source: Source
    units: Mapping[str, str | None]
    species: Sequence[str] = ()
    quarters: Sequence[int] = ()

    def open(
        self,
        inputs: Sequence[Input],
        sampling: Sampling,
        by: Sequence[str] = (),
        adjust_for: Sequence[str] = (),
        value: str | None = None,
    ) -> Samples:
        if len(set(map(str, given := [*inputs, *filter(None, [sampling.lengths])]))) < len(given):
            raise UsageError("One input is given twice, which would double its fish; keep one.")
        named = {"value": value, "sampling weight": sampling.weight}
        columns = {kind: header for kind, header in named.items() if header is not None}
        source = replace(self.source, columns={**self.source.columns, **columns}, where=())
        shared = [*self.source.where, *(("quarter", str(quarter)) for quarter in self.quarters)]
        uses_hl = not (sampling.refuses_key or sampling.lengths)
        kinds = [kind for kind in datras.RECORD_TYPES if uses_hl or kind != datras.LENGTHS]
        expected = [*by, *sampling.hauls, *sampling.strata]
        tables = [table for input in inputs for table in _tables_of(input, source, expected, kinds)]
        if len(inputs) > 1 or FILE in map(str.lower, [*by, *adjust_for, *map(header_of, shared)]):
            tables = with_file_column(tables)
        hauls = [table for table in tables if datras.record_type(table) == datras.HAULS]
        tables = [
            t for t in tables if datras.record_type(t) in (None, *set(kinds) - {datras.HAULS})
        ]
        if all(map(_holds_lengths, tables)):
            raise DataError(
                f"{', '.join(map(str, inputs))} has no aged fish; download the CA records too."
            )
        if sampling.lengths:
            tables += _length_tables(sampling.lengths, source, expected)
        tables = [with_link_names(table, expected, sampling.hauls) for table in tables]
        chosen = [*shared, *(pair for table in tables for pair in table.source.where)]
        totals = _side_table(sampling.raise_to, source, expected, sampling.hauls)
        haul_table = _side_table(sampling.haul_table, source, expected, sampling.hauls)
        sampling = _completed(sampling, tables, haul_table, totals)
        is_area = totals is not None and total_column(totals, sampling.strata)[0] == "area"
        shares_total = totals is not None and not is_area
        wanted = [*by, *adjust_for, *source.columns.values(), *map(header_of, chosen)]
        wanted += [*sampling.strata, *sampling.hauls, *filter(None, [sampling.effort])]
        wanted += PERIODS if sampling.lengths and haul_table else ()

        tables = choose_species(tables, self.species)
        tables = [self._prepared(table, hauls, wanted) for table in tables]
        tables = _with_usable_names(_naming_hauls(tables, sampling.hauls), source.columns)
        if haul_table or "year" in (header_of(pair).lower() for pair in chosen):
            tables = list(map(with_years, tables))
        if haul_table:
            hauls = _naming_hauls([with_years(haul_table)], sampling.hauls)
            keys, strata = sampling.hauls, sampling.strata
            tables = [with_haul_columns(t, hauls[0], keys, wanted, strata) for t in tables]
            hauls = [with_years_of_fish(hauls[0], tables, keys, is_area)]
        else:  # those that caught nothing matter only where catches are averaged
            hauls = [datras.valid_hauls(table) for table in hauls if totals]
        tables = within_years(tables, source.cut)
        lengths = [table for table in tables if _holds_lengths(table)]
        fish = [with_cohorts(table, wanted) for table in tables if not _holds_lengths(table)]
        if not fish:
            raise DataError(f"{names_of(tables)} has no such aged fish; give their CA records too.")
        has_classes = bool(lengths or totals or sampling.bin_width)
        of_all = [*shared, *(fish[0].source.where if len(inputs) == 1 else ())]
        on_totals = shared if shares_total else ()
        waiting = waiting_conditions(fish, of_all, on_totals) if has_classes else {}
        held = [pair for conditions in waiting.values() for pair in conditions]
        shared = [pair for pair in shared if pair not in held]
        fish, lengths = (
            [without_conditions(table, held) for table in part] for part in (fish, lengths)
        )
        fish = filter_tables([filter_tables([t], t.source.where)[0] for t in fish], shared)
        lengths = like_the_specimens(lengths, fish)
        apart = [*by, *sampling.strata]
        shared += aged_periods(fish, lengths, [*apart, *map(header_of, chosen)], not shares_total)
        lengths = chosen_lengths(lengths, shared, fish[0])
        for table in (lengths or fish) if is_area and sampling.hauls else ():
            warn_of_pooled_hauls(table, [*sampling.hauls, *apart], PERIODS)
        if sampling.lengths and not lengths:
            raise DataError(f"{sampling.lengths} has no lengths of these fish; check its species.")
        for checked in (fish, [table for table in lengths if not table.from_datras]):
            if not self.species:
                refuse_mixed_species(checked, by, chosen)
        warn_of_mixed_genera(fish, by)
        refuse_mixed_quarters(fish, by, adjust_for, chosen)
        if not lengths and not sampling.refuses_key:
            _warn_of_no_lengths([table for table in fish if table.from_datras], sampling)
        fish, lengths = (
            [replace(table, source=replace(table.source, where=(*chosen,))) for table in part]
            for part in (fish, lengths)
        )
        hauls = [chosen_rows(table, shared) for table in like_the_specimens(hauls, fish)]
        if totals:
            totals = chosen_totals(totals, shared, source.cut, fish[0] if shares_total else None)
        return Samples(sampling, self.units, fish, lengths, hauls, totals, waiting)

    def _prepared(self, table: Records, hauls: Sequence[Records], wanted: Sequence[str]) -> Records:
        table = _without_codes(table)
        if not table.from_datras:
            return table
        if _holds_lengths(table):
            wanted = [*wanted, *_ABOUT_HAULS]
        table = datras.with_hauls(table, hauls, [*wanted, "month"])
        unit = table.given_units.get("length") or self.units["length"] or "cm"
        return datras.as_aged_fish(datras.in_one_length_unit(table, unit))


def _holds_lengths(table: Records) -> bool:
    return "measured" in table.found or datras.record_type(table) == datras.LENGTHS


def _length_tables(input: Input, source: Source, expected: Sequence[str]) -> list[Records]:
    tables = _tables_of(input, source, expected, [datras.LENGTHS])
    return [table if table.from_datras else with_frequencies(table) for table in tables]


def _side_table(
    input: Input | None, source: Source, expected: Sequence[str], hauls: Sequence[str]
) -> Records | None:
    """Of hauls or of totals. It has none of the fish's columns, but for the year."""
    if input is None:
        return None
    plain = Source(decimal=source.decimal, columns={}, cut=source.cut)
    if not (tables := _tables_of(input, plain, [*expected, "stratum"], [datras.HAULS])):
        raise DataError(f"{input} has no HH records; give a table with a row for each haul.")
    table = with_link_names(tables[0], expected, hauls)
    if (year := source.columns.get("year")) and (column := table.lookup(year)) is not None:
        table = table.with_column("year", column)
    return filter_tables([table], table.source.where)[0]


def _completed(
    sampling: Sampling, tables: Sequence[Records], hauls: Records | None, totals: Records | None
) -> Sampling:
    """Linked tables imply the columns that link them. In one table, a haul is only warned of."""
    if not sampling.strata and totals is not None and totals.named("stratum") is not None:
        sampling = replace(sampling, strata=("stratum",))
    if sampling.hauls or sampling.refuses_hauls:
        return sampling
    likely = haul_columns(tables)
    linked = [*tables, *([hauls] if hauls else [])]
    shared = [header for header in likely if all(t.lookup(header) is not None for t in linked)]
    if shared and (hauls or totals or sampling.lengths or sampling.strata):
        note("haul", f"Took {join_limited(shared)} for the haul; --haul chooses.")
        return replace(sampling, hauls=shared)
    if hauls is not None:
        raise UsageError(
            f"Name the columns that join {hauls.name} to the fish with --haul. A file that "
            "calls one otherwise can say so, as in 'FILE::haul=tow'."
        )
    return replace(sampling, unused_hauls=likely)


def _naming_hauls(tables: list[Records], headers: Sequence[str]) -> list[Records]:
    if len(headers) != 1:
        return [with_haul_names(table, headers) for table in tables] if headers else tables
    named = {"haul": headers[0]}
    tables = [
        replace(table, source=replace(table.source, columns={**table.source.columns, **named}))
        for table in tables
    ]
    return _with_usable_names(tables, named)


def _warn_of_no_lengths(tables: Sequence[Records], sampling: Sampling) -> None:
    if tables:
        result = "there is no age-length key, and the fish count as they were aged"
        warn(
            "no_lengths",
            f"{names_of(tables)} has no HL records for these fish, so "
            f"{'the key has only the lengths in CA' if sampling.bin_width else result}; download "
            "HH and HL too, or confirm it with --bin-width none.",
        )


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
        tables = [
            read_regular(sheet.text, unchosen, expected) or read_records(sheet, unchosen, expected)
        ]
    tables = [replace(table, source=source, given_units=units) for table in tables]
    return list(map(datras.with_datras_names, tables))


def _without_codes(table: Records) -> Records:
    """The user's codes for no data are those of measurements: a haul may well be number 99."""
    named = table.source.columns
    for kind in {"age", *UNITS, *named} - {"year", "haul"} if table.source.missing else ():
        if (column := table.lookup(named.get(kind, kind))) is not None:
            table = table.replacing(column, table.source.without_codes(table.columns[column]))
    return table


def _with_usable_names(tables: list[Records], named: Mapping[str, str]) -> list[Records]:
    """A flag may name the column of some files, and leave the others to its usual names."""
    for kind, header in named.items():
        lacking = [table.lookup(header) is None for table in tables]
        for place, table in enumerate(tables):
            if lacking[place] and not all(lacking) and table.source.columns.get(kind) == header:
                rest = {key: name for key, name in table.source.columns.items() if key != kind}
                tables[place] = replace(table, source=replace(table.source, columns=rest))
    return tables


def read_regular(text: str, source: Source, expected: Iterable[str]) -> Records | None:
    """What `read_records` would give, or None unless every row is as plain as the first ones."""
    start = text.find("\n", _HEAD) + 1
    if len(text) < _CHUNK or not start or any(mark in text[start:] for mark in '" #\r'):
        return None
    head = read_records(text_sheet(text[:start], source.name), source, expected)
    delimiter, width = head.sheet.delimiter, len(head.headers)
    if delimiter not in (",", ";", "\t") or not head.holds_numbers(0):
        return None
    if head.lines != list(range(2, text.count("\n", 0, start) + 1)):
        return None
    columns = [list(column) for column in head.columns]
    seen: list[dict[str, str]] = [{} for _ in columns]
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        lines, start = text[start:end].removesuffix("\n").split("\n"), end
        if set(map(methodcaller("count", delimiter), lines)) != {width - 1}:
            return None
        cells = delimiter.join(lines).split(delimiter)
        for place, column in enumerate(columns):
            texts = cells[place::width]
            column += map(seen[place].setdefault, texts, texts)
    words = [cell for texts in seen for cell in texts if not cell.replace(".", "").isdigit()]
    if any(is_total(word) or word != word.strip() for word in words):
        return None
    if not all(cell[:1].isdigit() for cell in seen[0]):
        return None
    return replace(head, columns=columns, lines=list(range(2, len(columns[0]) + 2)))
