"""The groups of a catch as one matrix. A group has no fish in the years and ages that it lacks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats, median
from wacli.core.job import warn
from wacli.core.matrix import AgeMatrix
from wacli.core.units import convert_units
from wacli.core.wording import join_limited
from wacli.transforms.combining import weighted_mean

_STRAY_RATIO = 20  # of a group's sizes to the usual ones, which no fleet or season explains


def pooled(
    tables: Sequence[AgeMatrix], counts: Sequence[AgeMatrix], name: str
) -> tuple[AgeMatrix, AgeMatrix]:
    """The mean of the tables by their counts, and the sum of the counts."""
    if len(units := {table.units for table in tables}) > 1 and tables[0].holds.is_size:
        tables = [convert_units(table, min(filter(None, units))) for table in tables]
    is_cut = any(table.details.older_ages_cut for table in tables)
    years, ages, plus_group = _grid([*tables, *counts], name)
    in_file = np.isin(years, years_with_rows(counts))[:, None]
    pairs = [_on_grid(*pair, years, ages, plus_group) for pair in zip(tables, counts, strict=True)]
    tables, amounts = [table for table, _ in pairs], np.array([amount for _, amount in pairs])
    _warn_of_stray_groups(tables)
    mean, total = weighted_mean(tables, amounts), np.where(in_file, amounts.sum(axis=0), np.nan)
    if (uncounted := np.isnan(total) & in_file).any():
        warn(
            "missing_numbers",
            f"A group of {name} has a value but no number at {mean.cells(uncounted)}, so the "
            "result is missing there; write 0 if there were no fish.",
            int(uncounted.sum()),
        )
    if mean.holds.is_size:
        mean = replace(mean, values=np.where((total == 0) & ~mean.present, 0, mean.values))
    mean = replace(mean, name=name, plus_group=plus_group).with_details(
        absent_years=frozenset(), older_ages_cut=is_cut
    )
    return mean, _like(counts, total, years, ages, plus_group)


def summed(counts: Sequence[AgeMatrix], name: str) -> AgeMatrix:
    years, ages, plus_group = _grid(counts, name)
    total = sum(
        _merged(np.nan_to_num(_padded(table, years, ages).values), ages) for table in counts
    )
    in_file = np.isin(years, years_with_rows(counts))[:, None]
    return replace(
        _like(counts, np.where(in_file, total, np.nan), years, ages, plus_group), name=name
    )


def reaching(table: AgeMatrix, age: int) -> AgeMatrix:
    """A whole catch with its ages up to this plus group, in which it may have no fish."""
    if table.plus_group or table.ages[-1] > age or table.details.older_ages_cut:
        return table
    padded = table.on_grid(ages=range(table.ages.start, age + 1))
    no_fish = np.outer(table.present.any(axis=1), np.array(padded.ages) > table.ages[-1])
    return replace(padded, values=np.where(no_fish, 0, padded.values), plus_group=True)


def _like(
    counts: Sequence[AgeMatrix], total: Floats, years: range, ages: range, plus_group: bool
) -> AgeMatrix:
    kind = counts[0].kind if len({table.kind for table in counts}) == 1 else "catch"
    return (
        counts[0]
        .with_values(
            total, years, ages, plus_group=plus_group, quantity="numbers", units=None, kind=kind
        )
        .with_details(
            absent_years=frozenset(),
            older_ages_cut=any(table.details.older_ages_cut for table in counts),
        )
    )


def years_with_rows(tables: Sequence[AgeMatrix]) -> list[int]:
    return [
        year
        for table in tables
        for year, row in zip(table.years, table.present, strict=True)
        if row.any()
    ]


def _grid(tables: Sequence[AgeMatrix], name: str) -> tuple[range, range, bool]:
    """A plus group cannot be split, so the youngest one takes in the older fish of all."""
    years = range(min(t.years.start for t in tables), max(t.years.stop for t in tables))
    first, oldest = min(t.ages.start for t in tables), max(t.ages[-1] for t in tables)
    with_plus = [table for table in tables if table.plus_group]
    if not with_plus:
        return years, range(first, oldest + 1), False
    youngest = min(with_plus, key=lambda table: table.ages[-1])
    if youngest.ages[-1] < oldest:
        warn(
            "plus_group",
            f"{youngest.name} ends in {youngest.age_labels[-1]}, so all the older fish of {name} "
            "joined that plus group; leave it out with --where to keep their ages.",
        )
    return years, range(first, youngest.ages.stop), True


def _padded(table: AgeMatrix, years: range, ages: range) -> AgeMatrix:
    return table.on_grid(years, range(ages.start, max(ages.stop, table.ages.stop)))


def _merged(values: Floats, ages: range) -> Floats:
    return np.column_stack([values[:, : len(ages) - 1], values[:, len(ages) - 1 :].sum(axis=1)])


def _on_grid(
    table: AgeMatrix, counts: AgeMatrix, years: range, ages: range, plus_group: bool
) -> tuple[AgeMatrix, Floats]:
    """With its numbers, which are unknown only where it has a value and no count."""
    wide = range(ages.start, max(ages.stop, table.ages.stop, counts.ages.stop))
    table, amounts = table.on_grid(years, wide), counts.on_grid(years, wide).values
    amounts = np.where(np.isnan(amounts) & np.isnan(table.sampled), 0, amounts)
    if len(wide) > len(ages):
        weighed = _merged(np.where(np.isnan(table.sampled), 0, amounts), ages)[:, -1]
        mass = _merged(np.nan_to_num(table.sampled * amounts), ages)[:, -1]
        last = mass / np.where(weighed > 0, weighed, np.nan)
        table = table.with_values(
            np.column_stack([table.values[:, : len(ages) - 1], last]), ages=ages
        )
    return replace(table, plus_group=plus_group), _merged(amounts, ages)


def _warn_of_stray_groups(tables: Sequence[AgeMatrix]) -> None:
    """One country's grams among the others' kg would swamp the mean."""
    if not tables[0].holds.is_size:
        return
    logs = np.log([table.sampled for table in tables])
    usual = np.array([median(logs[..., age].ravel()) for age in range(logs.shape[-1])])
    ratios = [np.exp(median((cells - usual).ravel())) for cells in logs]
    if stray := [
        f"{table.name} are {ratio:.3g} times"
        for table, ratio in zip(tables, ratios, strict=True)
        if ratio > _STRAY_RATIO or ratio < 1 / _STRAY_RATIO
    ]:
        warn(
            "unlike_scales",
            f"The {tables[0].holds.plural} of {join_limited(stray, 3)} the usual ones; check that "
            "all the groups are in one unit.",
            len(stray),
        )
