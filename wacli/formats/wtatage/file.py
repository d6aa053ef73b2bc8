"""Stock Synthesis `wtatage.ss`: versions 3.24 and 3.30 are read, and 3.30 is written."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from wacli.core.arrays import Floats, Ints
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix, check_size
from wacli.core.numbers import to_whole_number
from wacli.core.rows import RowTable
from wacli.core.wording import format_range, join_limited, pluralize
from wacli.formats.choice import choose_number
from wacli.formats.text import number_lines, plain_label, require_complete
from wacli.sheets.labels import sex_number
from wacli.sheets.lines import Line, data_lines
from wacli.sheets.source import Source

FECUNDITY, MID_SEASON, START_OF_SEASON = -2, -1, 0
TERMINATOR = -9999
_KEYS = 6
_MOST_FLEETS = 999
_WACLI_HEADING = re.compile(r"\d+ # maxage\n# .* \((mg|g|kg|oz|lb|t)\)\n# fleet -2: spawning")


class Slot(NamedTuple):
    """The columns that follow the year."""

    season: int
    sex: int
    pattern: int
    birthseas: int
    fleet: int


@frozen
class Morphs:
    """How a model divides its fish.

    SS3 numbers them by sex, pattern, settlement and platoon. But it files a row as if there were
    one for each season in place of the last two, so the birth season must make up the difference.
    """

    patterns: int
    seasons: int
    per_pattern: int  # settlements times platoons

    def __post_init__(self) -> None:
        if self.per_pattern > self.seasons:
            raise DataError(
                f"No wtatage.ss can serve a model whose settlements times platoons "
                f"({self.per_pattern}) exceed its seasons ({self.seasons}): SS3 would leave some "
                "fish weighing -9999. Give the model one settlement and one platoon, or keep its "
                "growth curves."
            )

    def slot(self, season: int, sex: int, pattern: int, position: int, fleet: int) -> Slot:
        """`position` counts from 1, by settlement and then by platoon."""
        earlier = (sex - 1) * self.patterns + pattern - 1
        birthseas = position + earlier * (self.per_pattern - self.seasons)
        return Slot(season, sex, pattern, birthseas, fleet)


def warn_of_biomass_surveys(
    tables: Mapping[Slot, AgeMatrix], surveys: Collection[int] | None
) -> None:
    """SS3 weighs all females of a biomass survey as its first morph, and all males as its second.

    `surveys` is None where it is not known which fleets are such surveys.
    """
    by_fleet: dict[tuple[int, int], list[tuple[int, AgeMatrix]]] = {}
    for slot, table in sorted(tables.items()):
        if slot.fleet > 0 and (surveys is None or slot.fleet in surveys):
            by_fleet.setdefault((slot.fleet, slot.season), []).append((slot.sex, table))
    wrong = {
        fleet
        for (fleet, _), morphs in by_fleet.items()
        if any(not np.allclose(morph.values, morphs[sex - 1][1].values) for sex, morph in morphs)
    }
    if wrong:
        fleets = f"fleet {join_limited(sorted(wrong))}" if surveys else "any survey in biomass"
        warn(
            "biomass_survey",
            f"For {fleets}, SS3 will give all females the first morph's weights and all males the "
            "second's, though the patterns, settlements or platoons differ; give such a survey "
            "in numbers.",
        )


@frozen
class Record:
    year: int
    slot: Slot
    weights: list[float]
    lines: range = range(0)  # of the file, from 1
    fault: DataError | None = None  # in its weights, which are then all missing


def recognises(text: str) -> bool:
    """One count (3.30) or two (3.24), and then a record that starts with six whole numbers."""
    lines = list(islice(data_lines(text[:100_000], ""), 3))
    counts = [line for line in lines if len(line.words) == len(line.whole_numbers()) == 1]
    return (
        0 < len(counts) < len(lines)
        and lines[: len(counts)] == counts
        and counts[-1].whole_numbers()[0] < 1000
        and len(lines[len(counts)].whole_numbers()) >= _KEYS
        and lines[len(counts)].whole_numbers()[2] in (1, 2)
        and abs(lines[len(counts)].whole_numbers()[1]) <= 12
    )


def parse(text: str, name: str, with_faults: bool = False) -> tuple[list[Record], bool]:
    """The records, and whether the file is of version 3.30."""
    lines = list(data_lines(text, name))
    modern = len(lines[1].words) > 1
    oldest = lines[0 if modern else 1].whole_numbers()[0]
    if oldest < 0:
        raise DataError(f"{name}: the oldest age cannot be {oldest}; correct the first number.")
    check_size(range(1), range(oldest + 1), name)
    records = list(_records(iter(lines[1 if modern else 2 :]), _KEYS + oldest + 1))
    if not with_faults:
        _refuse_faults(records)
    stated = len(records) if modern else lines[0].whole_numbers()[0]
    if not 0 < stated <= len(records):
        raise DataError(
            f"{name} has {pluralize(len(records), 'record')}"
            + ("; add its rows." if modern else f" but states {stated}; correct the count.")
        )
    if extra := len(records) - stated:
        note("skipped_lines", f"{name}: SS3 ignores the {extra} rows past the stated count.", extra)
    return records[:stated], modern


def _records(lines: Iterator[Line], width: int) -> Iterator[Record]:
    for line in lines:
        keys = line.whole_numbers()[:_KEYS]
        if keys[:1] == [TERMINATOR]:
            return
        parts = [line]  # a record may wrap over lines, but must end with one
        while (count := sum(len(part.words) for part in parts)) < width and (
            more := next(lines, None)
        ):
            parts.append(more)
        if count != width or len(keys) < _KEYS:
            raise DataError(
                f"{line.place} has {pluralize(len(line.words), 'value')}, but a record is six "
                f"whole numbers and then {width - _KEYS} weights; correct the row or the oldest "
                "age."
            )
        if abs(keys[0]) > 9999 or abs(keys[5]) > _MOST_FLEETS:
            raise DataError(f"{line.place}: the year or the fleet is out of range; correct it.")
        cells = [(part, column) for part in parts for column in range(len(part.words))]
        try:
            weights, fault = [part.value(i) for part, i in cells[_KEYS:]], None
        except DataError as error:
            weights, fault = [np.nan] * (width - _KEYS), error
        span = range(line.number, parts[-1].number + 1)
        yield Record(keys[0], Slot(*keys[1:]), weights, span, fault)


def _refuse_faults(records: Iterable[Record]) -> None:
    for record in records:
        if record.fault:
            raise record.fault


def writers(
    records: Sequence[Record], years: range, last_fleet: int, carries: bool = True
) -> dict[Slot, Ints]:
    """For each slot and year, the place of the record that SS3 ends up with, or else -1.

    A later record overwrites an earlier one. A negative year fills the later years too, and a
    negative season the later fleets.
    """
    carried = _carried_years(records) if carries else {}
    by_slot: dict[Slot, Ints] = {}
    for place, record in enumerate(records):
        written, row = record.slot, abs(record.year) - years.start
        is_carried = record.year < 0 or record.year == carried.get(written.fleet)
        for fleet in range(
            written.fleet, (last_fleet if written.season < 0 else written.fleet) + 1
        ):
            slot = written._replace(season=abs(written.season), fleet=fleet)
            places = by_slot.setdefault(slot, np.full(len(years), -1))
            places[max(row, 0) : None if is_carried else max(row + 1, 0)] = place
    return by_slot


def weights_at(records: Sequence[Record], places: Ints) -> Floats:
    blank = [np.nan] * len(records[0].weights)
    return np.array([records[place].weights if place >= 0 else blank for place in places])


def read(text: str, source: Source) -> AgeMatrix:
    """One slot, as SS3 resolves it: in file order, a later record overwriting an earlier one."""
    records, modern = parse(text, source.name, with_faults=True)
    # The file does not say how many fleets the model has, so any that is asked for may be one.
    asked = to_whole_number(source.series.get("fleet") or dict(source.where).get("fleet", "")) or 0
    last_fleet = max(min(asked, _MOST_FLEETS), *(record.slot.fleet for record in records))
    years, ages = _years(records, source), range(len(records[0].weights))
    check_size(years, ages, source.name)
    by_slot = writers(records, years, last_fleet, carries=modern)
    slot = _chosen_slot(list(by_slot), source)
    _refuse_faults(records[place] for place in by_slot[slot] if place >= 0)
    values = weights_at(records, by_slot[slot])
    copied = np.array(
        [
            at >= 0 and abs(records[at].year) != year
            for year, at in zip(years, by_slot[slot], strict=True)
        ]
    )
    if copied.any():
        count = int(copied.sum())
        note(
            "copied_years",
            f"{source.name}: SS3's rules repeat a row in {pluralize(count, 'year')}.",
            count,
        )
    return AgeMatrix(
        years,
        ages,
        values,
        name=source.name,
        units=heading[1] if (heading := _WACLI_HEADING.match(text)) else None,
    ).with_details(
        layout=f"Stock Synthesis {'3.30' if modern else '3.24'} file, fleet {slot.fleet}, "
        f"sex {slot.sex}, season {slot.season}",
    )


def read_slots(text: str, source: Source) -> dict[Slot, AgeMatrix]:
    """Every slot that the file fills, as SS3 resolves it."""
    records, modern = parse(text, source.name)
    years, ages = _years(records, source), range(len(records[0].weights))
    check_size(years, ages, source.name)
    last_fleet = max(record.slot.fleet for record in records)
    units = heading[1] if (heading := _WACLI_HEADING.match(text)) else None
    return {
        slot: AgeMatrix(
            years,
            ages,
            weights_at(records, places),
            plus_group=True,
            name=f"{source.name} fleet {slot.fleet}, sex {slot.sex}, season {slot.season}",
            units=units,
        )
        for slot, places in writers(records, years, last_fleet, carries=modern).items()
    }


def _carried_years(records: Sequence[Record]) -> dict[int, int]:
    """By fleet code as written: its last year, which carries on unless it has a negative one."""
    years: dict[int, list[int]] = {}
    for record in records:
        years.setdefault(record.slot.fleet, []).append(record.year)
    return {fleet: max(given) for fleet, given in years.items() if min(given) >= 0}


def _years(records: list[Record], source: Source) -> range:
    """The file does not say when the model starts, so take its first year that is not a fill."""
    stated = [record.year for record in records]
    first = min([year for year in stated if year > 0] or map(abs, stated))
    years = range(first, max(map(abs, stated)) + 1)
    if source.years is not None:
        return range(min(first, source.years.start), max(years.stop, source.years.stop))
    if (earliest := min(map(abs, stated))) < first:
        note(
            "first_year",
            f"{source.name}: read {format_range(years)}; `wacli export --years` also gives the "
            f"years before, which the rows of -{earliest} fill.",
        )
    return years


def _chosen_slot(slots: list[Slot], source: Source) -> Slot:
    keys = [key for key, _ in {*source.where, *source.series.labels}]
    if repeated := [key for key in keys if keys.count(key) > 1]:
        raise DataError(f"{source.name} gives one {repeated[0]} at a time; choose only one.")
    given = dict([*source.where, *source.series.labels])
    if unknown := set(given) - set(Slot._fields):
        raise DataError(
            f"{source.name} has no column '{min(unknown)}'; choose by {', '.join(Slot._fields)}."
        )
    if (sex := given.get("sex")) is not None:
        given["sex"] = str(sex_number(sex) or sex)
    for key in ("fleet", "sex", "season", "pattern", "birthseas"):
        available = {getattr(slot, key) for slot in slots}
        usual = START_OF_SEASON if key == "fleet" else min(available)
        number = choose_number(source.name, key, given.get(key), available, usual)
        slots = [slot for slot in slots if getattr(slot, key) == number]
    return slots[0]


def write(tables: Mapping[Slot, AgeMatrix], digits: int, title: str = "") -> str:
    """Every table must be complete, and start at age 0. Years are positive, so order is free."""
    first = next(iter(tables.values()))
    rows: dict[Slot, list[str]] = {}
    for slot, table in sorted(tables.items()):
        if (table.years, table.ages) != (first.years, range(len(first.ages))):
            raise ValueError(f"{slot} has {table.extent}, unlike the rest or not from age 0")
        require_complete(table, "Stock Synthesis")
        rows[slot] = number_lines(table.values, digits)

    zeros: Floats = np.zeros((1, len(first.ages)))
    lines = [
        f"{first.ages[-1]} # maxage",
        f"# {plain_label(title) or 'Weight at age'} ({first.units or 'kg'})",
        "# fleet -2: spawning output per fish; -1: mid-season weight; 0: start-of-season weight",
        "#_year seas sex bio_pattern birthseas fleet " + " ".join(map(str, first.ages)),
    ]
    for index, year in enumerate(first.years):
        lines += [
            " ".join(map(str, (year, *slot, weights[index]))) for slot, weights in rows.items()
        ]
    lines.append(f"{TERMINATOR} 1 1 1 1 0 {number_lines(zeros, digits)[0]}")
    return "\n".join(lines) + "\n"


def as_rows(tables: Mapping[Slot, AgeMatrix]) -> RowTable:
    """The records that `write` gives."""
    first = next(iter(tables.values()))
    rows = [
        [year, *slot, *table.values[row].tolist()]
        for row, year in enumerate(first.years)
        for slot, table in sorted(tables.items())
    ]
    return RowTable(["year", *Slot._fields, *map(str, first.ages)], rows)
