"""The groups in a table that holds several series, such as both sexes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wacli.core.errors import DataError, UsageError
from wacli.core.job import unheard, warn
from wacli.core.series import SeriesKey
from wacli.core.wording import join_limited
from wacli.formats.reading import recognise, rows_of
from wacli.sheets.filters import levels_of, value_key
from wacli.sheets.labels import simplified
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


def groups_in(source: Source, by: Sequence[str], for_model: bool = False) -> list[SeriesKey]:
    """Named by the table's own headers, so that a second table is matched as --where would.

    Fish of unknown sex are a group, except `for_model`, which has no place for them.
    """
    if (records := _records(source)) is None:
        return _of_model_file(source, by)
    if {*map(records.require, by)} & {records.find("year"), records.find("age")}:
        raise UsageError("A matrix has all its years and ages; give --by a column such as sex.")
    for name, _ in source.where:  # `of_group` replaces a condition by its name
        column = records.lookup(name) if name[-1] not in "<>=" else None
        if column is not None and column in map(records.require, by):
            is_listed = len(set(records.columns[column])) > 1
            if is_listed and simplified(name) != simplified(records.headers[column]):
                raise UsageError(
                    f"With --by, call that column '{records.headers[column]}' in --where."
                )
    if len(set(map(records.require, by))) < len(by):
        raise UsageError("--by names one column twice; leave one out.")
    found = [_labels(records, records.require(header), for_model) for header in by]
    groups = sorted({group for group in zip(*found, strict=True) if None not in group})
    if not groups:
        raise DataError(f"No row of {records.name} has a {join_limited(by)}; check --by.")
    headers = [records.headers[records.require(header)] for header in by]
    return [
        SeriesKey(tuple(zip(headers, (text for _, text in group), strict=True))) for group in groups
    ]


def _labels(records: Records, column: int, for_model: bool) -> list[tuple[int, str] | None]:
    """Each row's level, after its place in their order. None is no group."""
    levels, places = levels_of(records, column)
    labels = [(place, levels[place]) if place >= 0 else None for place in places.tolist()]
    key, texts = value_key(records, column), records.columns[column]
    unsexed: dict[str | float, tuple[int, str]] = {}
    blank = []
    for row in np.flatnonzero(places < 0).tolist():
        if key(texts[row]) == "":
            blank.append(records.lines[row])
        else:
            label = unsexed.setdefault(key(texts[row]), (len(levels), texts[row]))
            labels[row] = None if for_model else label
    if blank:
        lacking = "sex" if records.is_sex(column) else records.headers[column]
        message = f"left out {len(blank)} rows with no {lacking} (line {join_limited(blank, 3)})"
        warn("no_group", f"{records.name}: {message}.", len(blank))
    if unsexed and for_model:
        warn(
            "no_group",
            f"{records.name}: left out the sex {join_limited(text for _, text in unsexed.values())}"
            ", since a model has only females and males; to keep those fish, pool them into a sex "
            "first with `wacli combine`.",
        )
    return labels


def series_columns(source: Source) -> dict[str, str]:
    """The headers of the sexes, fleets and seasons that have the same years in one table."""
    if (records := _records(source)) is None:
        return {}
    if not records.cell_columns or records.are_distinct(records.cell_columns):
        return {}
    columns = {kind: records.find(kind) for kind in SERIES_KEYS}
    return {
        kind: records.headers[at]
        for kind, at in columns.items()
        if at is not None and len(set(records.columns[at])) > 1
    }


def _records(source: Source) -> Records | None:
    with unheard():  # each group's own reading tells of it
        rows = rows_of(source)
    return rows.records if rows else None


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
