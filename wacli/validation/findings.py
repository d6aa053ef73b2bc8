"""What is suspect in a table, found without fitting a model."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from wacli.core.arrays import Bools, Floats, median
from wacli.core.frozen import frozen
from wacli.core.matrix import AgeMatrix
from wacli.core.rows import RowTable
from wacli.core.wording import format_range
from wacli.transforms.scale_checks import year_jumps

DEFAULT_MAX_LOSS = 0.05
KINDS = (
    "unit-jump",
    "outlier",
    "copied-year",
    "copied-value",
    "cohort-loss",
    "few-fish",
    "gap",
    "years",
    "ages",
    "sums",
)
_NEIGHBOURS = 8  # the years that a value is compared with
_OUTLIER_SDS = 5.0
_OUTLIER_RATIO = 1.5
_UNIT_RATIOS = {2.2046: "kg and lb", 10: "a moved decimal point", 100: "a moved decimal point",
                453.59: "lb and g", 1000: "g and kg"}  # fmt: skip


@frozen
class Finding:
    kind: str
    year: int | None
    age: str | None
    value: float | None
    message: str
    size: float = 0  # orders those of one kind, the largest first


def findings(table: AgeMatrix, max_loss: float = DEFAULT_MAX_LOSS) -> list[Finding]:
    """The likeliest mistakes come first."""
    if not table.holds.is_size:  # numbers swing widely, and the others are often set by rule
        copied = _copied_years(table) if table.holds.adds_up else np.zeros(0, dtype=bool)
        return [*_copied_year_findings(table, copied), *_gaps(table)]
    logs = np.log(table.sampled)
    jumps = year_jumps(logs)
    # With the jumps taken out, one change of unit is one finding and not a table of outliers.
    level = logs - np.cumsum(jumps)[:, None]
    copied_years = _copied_years(table)
    return [
        *_unit_jumps(table, jumps, level),
        *_outliers(table, level),
        *_copied_year_findings(table, copied_years),
        *_copied_values(table, copied_years),
        *_shrinking_cohorts(table, level, max_loss),
        *_few_fish(table),
        *_gaps(table),
    ]


def findings_table(found: Sequence[Finding]) -> RowTable:
    header = ["kind", "year", "age", "value", "message"]
    return RowTable(header, [[getattr(finding, name) for name in header] for finding in found])


def _at(
    table: AgeMatrix, kind: str, row: int, column: int, message: str, size: float = 0
) -> Finding:
    value = float(table.values[row, column])
    return Finding(kind, table.years[row], table.age_labels[column], value, message, size)


def _unit_jumps(table: AgeMatrix, jumps: Floats, level: Floats) -> Iterator[Finding]:
    def explained(log_ratio: float) -> tuple[str, str]:
        ratio = min(_UNIT_RATIOS, key=lambda known: abs(np.log(known) - abs(log_ratio)))
        return f"{np.exp(log_ratio):.3g} times", f"as with {_UNIT_RATIOS[ratio]}"

    for row in np.flatnonzero(jumps):
        size, cause = explained(jumps[row])
        message = f"the values are {size} those of the year before, {cause}"
        yield Finding("unit-jump", table.years[row], None, None, message)
    steps = np.diff([median(column) for column in level.T])
    for column in np.flatnonzero((steps > np.log(300)) | (steps < -np.log(5))):
        size, cause = explained(steps[column])
        message = f"the values are {size} those of the age before, {cause}"
        yield Finding("unit-jump", None, table.age_labels[column + 1], None, message)


def _outliers(table: AgeMatrix, level: Floats) -> Iterator[Finding]:
    departures = np.full(level.shape, np.nan)
    for column, logs in enumerate(level.T):
        rows = np.flatnonzero(~np.isnan(logs))
        for row in rows if len(rows) > 3 else ():
            nearest = rows[np.argsort(np.abs(rows - row), kind="stable")[1 : _NEIGHBOURS + 1]]
            departures[row, column] = logs[row] - np.median(logs[nearest])
    # 1.48 median absolute deviations estimate an SD, whatever the outliers do.
    spread = 1.48 * np.array([median(np.abs(column)) for column in departures.T])
    limit = np.clip(_OUTLIER_SDS * spread, np.log(_OUTLIER_RATIO), np.log(5))
    for row, column in np.argwhere(np.abs(departures) > limit):
        ratio = np.exp(departures[row, column])
        message = f"{ratio:.3g} times this age's nearby years"
        yield _at(table, "outlier", row, column, message, abs(departures[row, column]))


def _same_as_last_year(table: AgeMatrix) -> Bools:
    same = np.zeros(table.values.shape, dtype=bool)
    same[1:] = (table.values[1:] == table.values[:-1]) & (table.values[1:] > 0)
    return same


def _copied_years(table: AgeMatrix) -> Bools:
    sampled = table.values > 0
    shared = np.concatenate([[0], (sampled[1:] & sampled[:-1]).sum(axis=1)])
    repeats = _same_as_last_year(table).sum(axis=1)
    return np.asarray((repeats >= 2) & (repeats >= 0.75 * shared))


def _copied_year_findings(table: AgeMatrix, copied: Bools) -> Iterator[Finding]:
    for year in np.array(table.years)[np.flatnonzero(copied)].tolist():
        yield Finding("copied-year", year, None, None, f"{year} repeats the values of {year - 1}")


def _copied_values(table: AgeMatrix, copied_years: Bools) -> Iterator[Finding]:
    """A value of under four digits may repeat once by chance, so it must come three times."""
    values = table.values
    precise = np.vectorize(lambda value: float(f"{value:.3g}") != float(f"{value:.9g}"))(values)
    same = _same_as_last_year(table)
    in_run = same & (np.roll(same, 1, axis=0) | np.roll(same, -1, axis=0))
    for row, column in np.argwhere(same & (precise | in_run) & ~copied_years[:, None]):
        yield _at(table, "copied-value", row, column, f"the same as in {table.years[row - 1]}")
    beside = (values[:, 1:] == values[:, :-1]) & (values[:, 1:] > 0)
    for row, column in np.argwhere(beside):
        message = f"the same as at age {table.ages[column]}"
        yield _at(table, "copied-value", row, column + 1, message)


def _shrinking_cohorts(table: AgeMatrix, level: Floats, max_loss: float) -> Iterator[Finding]:
    loss = -np.expm1(level[1:, 1:] - level[:-1, :-1])
    for row, column in np.argwhere(loss > max_loss + 1e-12):
        cohort = table.years[row] - table.ages[column]
        message = (
            f"the {cohort} cohort lost {loss[row, column]:.0%}, "
            f"from {table.values[row, column]:.6g} a year before"
        )
        yield _at(table, "cohort-loss", row + 1, column + 1, message, loss[row, column])


def _few_fish(table: AgeMatrix) -> Iterator[Finding]:
    if table.n is not None:
        for row, column in np.argwhere((table.n <= 2) & (table.values > 0)):
            yield _at(table, "few-fish", row, column, f"rests on {table.n[row, column]:g} fish")


def _gaps(table: AgeMatrix) -> Iterator[Finding]:
    empty = np.isnan(table.sampled)
    no_year, no_age = np.asarray(empty.all(axis=1)), np.asarray(empty.all(axis=0))
    for row in np.flatnonzero(no_year).tolist():
        yield Finding("gap", table.years[row], None, None, "no value at any age")
    for column, label in enumerate(table.age_labels):
        if no_age[column]:
            yield Finding("gap", None, label, None, "no value in any year")
            continue
        row = 0
        for is_gap, run in groupby(empty[:, column] & ~no_year):
            years = table.years[row : row + len(list(run))]
            row += len(years)
            if is_gap:
                yield Finding("gap", years[0], label, None, f"no value in {format_range(years)}")
