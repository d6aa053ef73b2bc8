"""The groups in a table that holds several series, such as both sexes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wacli.core.errors import DataError, UsageError
from wacli.core.job import unheard, warn
from wacli.core.series import SeriesKey
from wacli.core.wording import join_limited
from wacli.fish.records import groups_of
from wacli.formats.reading import open_sheet, recognise
from wacli.sheets.labels import simplified
from wacli.sheets.matrix_header import matrix_records
from wacli.sheets.records import Records
from wacli.sheets.source import SERIES_KEYS, Source


def of_group(source: Source, key: SeriesKey) -> Source:
    """Several values of one column mean any of them, so the group's replaces those of --where."""
    named = {simplified(header) for header, _ in key.labels}
    others = [
        (name, value)
        for name, value in source.where
        if name[-1] in "<>=" or simplified(name) not in named
    ]
    return replace(source, where=(*others, *key.labels))


def groups_in(source: Source, by: Sequence[str]) -> list[SeriesKey]:
    """Named by the table's own headers, so that a second table is matched as --where would."""
    if (records := _records(source)) is None:
        return _of_model_file(source, by)
    if {*map(records.require, by)} & {records.find("year"), records.find("age")}:
        raise UsageError("A matrix has all its years and ages; give --by a column such as sex.")
    groups, lacking = groups_of(records, by)
    for reason, rows in lacking.items():
        if rows.any():
            lines = join_limited(np.array(records.lines)[rows], 3)
            message = f"{records.name}: left out {rows.sum()} rows with {reason} (line {lines})."
            warn("no_group", message, int(rows.sum()))
    if not groups.labels:
        raise DataError(f"No row of {records.name} has a {join_limited(by)}; check --by.")
    return list(map(groups.key, range(len(groups.labels))))


def series_columns(source: Source) -> dict[str, str]:
    """The headers of the sexes, fleets and seasons that have the same years in one table."""
    if (records := _records(source)) is None:
        return {}
    cells = [records.columns[at] for at in map(records.find, ("year", "age")) if at is not None]
    if len(set(zip(*cells, strict=True))) in (0, len(records)):
        return {}
    columns = {kind: records.find(kind) for kind in SERIES_KEYS}
    return {
        kind: records.headers[at]
        for kind, at in columns.items()
        if at is not None and len(set(records.columns[at])) > 1
    }


def _records(source: Source) -> Records | None:
    with unheard():  # each group's own reading tells of it
        if source.frame is None and not recognise(source)[0].open_sheet:
            return None
        return matrix_records(open_sheet(source), source)


def _of_model_file(source: Source, by: Sequence[str]) -> list[SeriesKey]:
    from wacli.formats.wtatage.file import Slot, parse

    format, file = recognise(source)
    names = [name.lower() for name in by]
    if format.name != "ss3" or not set(names) <= set(Slot._fields):
        remedy = (
            f"choose from {', '.join(Slot._fields)}" if format.name == "ss3" else "leave out --by"
        )
        raise DataError(f"{source.name} has no column {join_limited(by)}; {remedy}.")
    with unheard():
        slots = {
            record.slot._replace(season=abs(record.slot.season))
            for record in parse(file.text, source.name, True)[0]
        }
    found = sorted({tuple(getattr(slot, name) for name in names) for slot in slots})
    return [SeriesKey.of(**dict(zip(names, numbers, strict=True))) for numbers in found]
