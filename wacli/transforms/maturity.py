"""The proportion mature on the grid of a table of weights."""

from collections.abc import Mapping, Sequence

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.core.job import Job, note, running, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range
from wacli.transforms.backfill import DEFAULT_BACKFILL, BackfillRule, backfill
from wacli.transforms.plus_group import carry_forward, older_ages_differ


@frozen
class LogisticOgive:
    """Half are mature at age `a50` and 95% at `a95`. None is at age 0."""

    a50: float
    a95: float


# A sequence has one proportion for each age of the weights.
Maturity = AgeMatrix | Mapping[int, float] | Sequence[float] | LogisticOgive


def maturity_on_grid(
    maturity: Maturity, years: range, ages: range, rule: BackfillRule | None = None
) -> Floats:
    if isinstance(maturity, LogisticOgive):
        slope = np.log(19) / (maturity.a95 - maturity.a50)
        ogive = 0.5 + 0.5 * np.tanh(slope * (np.array(ages) - maturity.a50) / 2)
        return np.tile(ogive * (np.array(ages) > 0), (len(years), 1))
    table = _as_table(maturity, years, ages)
    if (impossible := table.values > 1).any():
        raise DataError(
            f"{table.name} is above 1 at {table.cells(impossible, 2)}; "
            "give proportions, not percentages."
        )
    if years.start < table.years.start:
        if table.years.start >= years.stop + 50:
            raise DataError(
                f"{table.name} is for {format_range(table.years)}; give it for "
                f"{format_range(years)}."
            )
        basis = (rule or DEFAULT_BACKFILL).years_of(table)
        (note if rule else warn)(
            "maturity_backfilled",
            f"{table.name} starts in {table.years.start}, so the years before took the mean of "
            f"{format_range(basis)}" + ("." if rule else "; choose with --backfill."),
        )
        with running(Job()):
            table = backfill(
                table.with_values(table.values), years.start, BackfillRule(years=basis)
            )
    table = carry_forward(table, years)
    values = table.on_grid(ages=ages).values.copy()
    if younger := range(ages.start, min(ages.stop, table.ages.start)):
        values[:, : len(younger)] = 0
        note("maturity", f"{table.name} lacks age {format_range(younger)}; took it as immature.")
    if older := range(max(ages.start, table.ages.stop), ages.stop):
        values[:, -len(older) :] = table.values[:, -1:]
        note("maturity", f"{table.name}: used age {table.ages[-1]} for ages {format_range(older)}.")
    if (holes := np.isnan(values)).any():
        place = AgeMatrix(years, ages, values).cells(holes)
        raise DataError(f"{table.name} has no value at {place}; fill them in.")
    return values


def warn_of_older_ages(maturity: Maturity, years: range, last_age: int) -> None:
    """For a model's file, whose last age is a plus group."""
    if not isinstance(maturity, AgeMatrix | Mapping):
        return
    table = _as_table(maturity, years, range(0))
    old = table.on_grid(ages=range(last_age, max(table.ages.stop, last_age + 1)))
    if older_ages_differ(old):
        warn(
            "plus_age_kept",
            f"{table.name} goes on to age {table.ages[-1]}, but the plus group took the value of "
            f"age {last_age}; average those ages first, with `wacli plus-group`.",
        )


def _as_table(
    maturity: AgeMatrix | Mapping[int, float] | Sequence[float], years: range, ages: range
) -> AgeMatrix:
    if isinstance(maturity, AgeMatrix):
        return maturity
    if not isinstance(maturity, Mapping):
        if len(maturity) != len(ages):
            raise UsageError(
                f"--maturity lists {len(maturity)} values for the {len(ages)} ages "
                f"{format_range(ages)}; give one for each, or name their ages, as in "
                "3=0.1,4=0.6,5=1."
            )
        maturity = dict(zip(ages, maturity, strict=True))
    given_ages = range(min(maturity), max(maturity) + 1)
    row = [maturity.get(age, np.nan) for age in given_ages]
    return AgeMatrix(years, given_ages, np.tile(row, (len(years), 1)), name="--maturity")
