"""Change the rows of a wtatage.ss, so that SS3 reads the wanted weights from them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.matrix import AgeMatrix
from wacli.formats.wtatage.file import (
    Record,
    Slot,
    parse,
    recognises,
    weights_at,
    writers,
)

_MOST_REPAIRS = 8


def editable(content: bytes, name: str) -> tuple[str, list[Record]]:
    text = content.decode("latin-1")
    readable = re.sub("^\xef\xbb\xbf", "   ", text)
    if not recognises(readable):
        raise DataError(f"{name} is not a wtatage.ss in plain text; check --into.")
    records, is_modern = parse(readable, name)
    if not is_modern:
        raise DataError(
            f"{name} is in the format of SS3 3.24, which wacli only reads; use a file of 3.30, "
            "as `wacli export --format ss3` writes."
        )
    return text, records


def with_rows(
    records: list[Record],
    slot: Slot,
    table: AgeMatrix,
    years: range,
    last_fleet: int,
    is_newest: bool,
) -> list[Record]:
    """Change each year's own row where it has one, and otherwise add one where it will count."""
    edited: list[list[Record]] = [[record] for record in records] + [[]]
    reached = slot._replace(season=abs(slot.season))
    places = writers(records, years, last_fleet).get(reached, np.full(len(years), -1))
    has_negative = any(record.year < 0 and record.slot.fleet == slot.fleet for record in records)
    for year, weights in zip(table.years, table.values.tolist(), strict=True):
        place = int(places[year - years.start])
        old = records[place] if place >= 0 else None
        if old and old.slot == slot and (old.year == year or old.year == -year and is_newest):
            edited[place][-1] = replace(old, year=year, weights=weights)
            continue
        # Before the later years, since SS3 stores a year before the model's start as the start.
        later = (at for at in range(place + 1, len(records)) if records[at].year > year)
        _insert(edited, next(later, len(records)), Record(year, slot, weights))
    rows = [record for group in edited for record in group]
    if is_newest and has_negative:  # SS3 then carries on nothing but a negative year
        last = next(
            record
            for record in reversed(rows)
            if (record.year, record.slot) == (table.years[-1], slot)
        )
        if last.lines and writers(
            [replace(record, year=-record.year) if record is last else record for record in rows],
            years,
            last_fleet,
        )[reached][-1] == rows.index(last):
            return [
                replace(record, year=-record.year) if record is last else record for record in rows
            ]
        return [
            *(record for record in rows if record is not last or record.lines),
            Record(-last.year, slot, last.weights),
        ]
    return rows


def _insert(groups: list[list[Record]], at: int, record: Record) -> None:
    """Each group but the last ends in a record of the old file, and this goes just before that."""
    groups[at].insert(len(groups[at]) - (at < len(groups) - 1), record)


def repaired(
    records: list[Record],
    wanted: Mapping[Slot, Floats],
    years: range,
    last_fleet: int,
    unnamed: int | None,
    name: str,
) -> list[Record]:
    """A new year for one sex stops SS3 from carrying on the other's, so add what has gone."""
    for _ in range(_MOST_REPAIRS):
        places = writers(records, years, last_fleet)
        wrong = [
            (row, slot)
            for slot, values in wanted.items()
            for row in np.flatnonzero(
                (weights_at(records, places[slot]) != values).any(axis=1)
                & ~np.isnan(values).any(axis=1)
            ).tolist()
        ]
        if not wrong:
            return records
        tail = len(years) - 1
        added = [
            Record(years[row], _reaching(slot, unnamed), wanted[slot][row].tolist())
            for row, slot in sorted(wrong)
            if row < tail
        ]
        carried = [
            Record(-years[tail], _reaching(slot, unnamed), wanted[slot][tail].tolist())
            for _, slot in wrong
        ]
        records = [*records, *(added or carried)]
    raise DataError(
        f"The rows of {name} overrule each other too much to edit; write a new file without --into."
    )


def _reaching(slot: Slot, unnamed: int | None) -> Slot:
    """A row for a fleet that the model lacks would stop SS3, so fill it from the one before."""
    if slot.fleet != unnamed:
        return slot
    return slot._replace(season=-slot.season, fleet=slot.fleet - 1)


def spliced(text: str, old: Sequence[Record], new: Sequence[Record]) -> str:
    """The text with the changed records in their lines, and the added ones among them."""
    lines = re.findall(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", text)
    newline = "\r\n" if "\r\n" in text else "\n"
    by_line, added = {record.lines.start: record for record in old}, ""
    for record in new:
        row = " ".join(
            [
                *map(str, (record.year, *record.slot)),
                *(repr(record).removesuffix(".0") for record in record.weights),
            ]
        )
        if not record.lines:
            added += row + newline
            continue
        first, last = record.lines[0] - 1, record.lines[-1] - 1
        if record != by_line[record.lines.start]:
            comment = re.search(r"\s*#[^\r\n]*", lines[last])
            lines[first : last + 1] = [
                row + (comment[0] if comment else "") + newline,
                *[""] * (last - first),
            ]
        lines[first], added = added + lines[first], ""
    end = old[-1].lines[-1] - 1
    if added:
        lines[end] += (
            added if lines[end].endswith(("\n", "\r")) or not lines[end] else newline + added
        )
    return "".join(lines)
