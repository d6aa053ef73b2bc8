"""Yearly series, from the ages of a matrix or the groups of a long table."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats, Strings
from wacli.core.cut import Cut
from wacli.core.errors import DataError, UsageError
from wacli.core.job import note
from wacli.core.wording import join_limited, pluralize
from wacli.fish.records import Fish, groups_of
from wacli.fish.trends import Series, series_of
from wacli.formats.reading import open_records, read_table
from wacli.sheets.labels import parse_age, simplified, split_unit
from wacli.sheets.layouts import value_column
from wacli.sheets.records import Records
from wacli.sheets.source import Source
from wacli.sheets.words import COLUMN_NAMES
from wacli.sheets.years import years_of

Grouped = tuple[list[str], list[Series]]  # the columns that tell series apart, and the series


def read_series_by_group(source: Source, by: Sequence[str], years: range | None) -> Grouped:
    """A matrix gives a series for each age, as does a long table that has ages and no --by."""
    if "value" in source.columns or any(simplified(header) != "age" for header in by):
        headers, series = _from_records(open_records(source, by), by)
    elif (records := _single_series(source)) is not None:
        headers, series = _from_records(records, by)
    else:
        headers, series = _from_matrix(source)
    if not (cut := Cut(source.cut.limits + Cut.to_years(years).limits)):
        return headers, series
    kept = [np.array([cut.keeps("year", year) for year in line.years], bool) for line in series]
    if count := sum(int((~rows).sum()) for rows in kept):
        note("years_not_chosen", f"Left out {pluralize(count, 'value')} outside {cut}.", count)
    pairs = zip(series, kept, strict=True)
    return headers, [Series(line.key, line.years[rows], line.values[rows]) for line, rows in pairs]


def _single_series(source: Source) -> Records | None:
    """A table with years but no ages, down the side or across the top."""
    try:
        read_table(source)
    except DataError:
        with suppress(DataError):
            records = open_records(source)
            has_ages = records.find("age") is not None or any(map(parse_age, records.headers))
            if records.find("year") is not None and not has_ages:
                return records
        raise
    return None


def _from_matrix(source: Source) -> Grouped:
    table = read_table(source)
    note("read", f"Read {table.name} ({table.details.layout}): {table.extent}.")
    values = table.sampled
    if zeros := int((table.present & np.isnan(values)).sum()):
        note("zeros", f"Took {pluralize(zeros, 'value')} of 0 as unsampled.", zeros)
    if table.origin is not None:
        values = _without_extensions(values, table.origin)
    return ["age"], series_of(
        ((age,), year, value)
        for age, column in zip(table.age_labels, values.T, strict=True)
        for year, value in zip(table.years, column, strict=True)
    )


def _without_extensions(values: Floats, sources: Strings) -> Floats:
    """The years that a model added to a table are no evidence of a trend."""
    added = np.isin(sources, ("forecast", "backfilled"))
    if count := int(added.sum()):
        note("extended", f"Left out {pluralize(count, 'forecast or backfilled value')}.", count)
    return np.where(added, np.nan, values)


def _from_records(records: Records, by: Sequence[str]) -> Grouped:
    if (year := records.find("year")) is None:
        raise DataError(f"{records.name} has no year column; name it with --year.")
    if not by and (age := records.find("age")) is not None:
        by = [records.headers[age]]
    keys = [records.require(header) for header in by]
    if "value" not in records.source.columns:
        if any(map(parse_age, records.headers)):
            raise UsageError(
                "A matrix is split by age alone; pick its rows with --where, not --by."
            )
        # A column that tells the series apart is not their value, whatever its name.
        headers = [
            "" if column in keys else header for column, header in enumerate(records.headers)
        ]
        value = value_column(replace(records, headers=headers), [year], "weight")
    else:
        value = records.require(records.source.columns["value"])
    if year in keys or value in (year, *keys):
        raise UsageError("The years, --value and --by must be different columns; change one.")
    header = records.headers[value]
    note("read", f"Read {pluralize(len(records), 'row')} of '{header}' from {records.name}.")
    values = records.numbers([value], signed=True)[:, 0]
    is_size = split_unit(header)[0] in (*COLUMN_NAMES["weight"], *COLUMN_NAMES["length"])
    if is_size and (zeros := int((values == 0).sum())):
        note("zeros", f"Took {pluralize(zeros, 'value')} of 0 as unsampled.", zeros)
        values = np.where(values == 0, np.nan, values)
    if (origin := records.named("source")) is not None:
        values = _without_extensions(values, np.array(records.columns[origin]))
    groups, exclusions = groups_of(records, by)
    columns = {"year": years_of(records, year), "value": values}
    rows = Fish(records.name, np.array(records.lines), columns, groups, exclusions=exclusions)
    rows = rows.having("year", "value", items="row(s)")
    series = []
    for key, (_, group) in zip(groups.labels, rows.by_group(), strict=True):
        group = group.keep(np.argsort(group["year"], kind="stable"))
        if len(repeats := np.flatnonzero(np.diff(group["year"]) == 0)):
            _refuse_repeat(
                records, group.lines[repeats[0] : repeats[0] + 2].tolist(), [year, value]
            )
        series.append(Series(key, group["year"], group["value"]))
    return list(groups.headers), series


def _refuse_repeat(records: Records, lines: list[int], used: list[int]) -> None:
    first, second = map(records.lines.index, lines)
    differing = [
        header
        for column, (header, texts) in enumerate(zip(records.headers, records.columns, strict=True))
        if header and column not in used and texts[first] != texts[second]
    ]
    remedy = (
        f"add --by for what sets them apart ({join_limited(differing)})"
        if differing
        else "keep one"
    )
    raise DataError(
        f"{records.name} lines {lines[0]} and {lines[1]} give one series the same year; "
        f"{remedy}, or use `wacli summarize` if each row is a fish."
    )
