"""Move weights to another time of year, without a model.

A rule gives each cell as a product of powers of the input's cells. One function evaluates them
all, so that every rule finds its gaps and carries its intervals alike. For maturity the
cells are its odds.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Bools, Floats, Strings
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import join_limited, pluralize

Cell = tuple[int, int]  # row and column
Powers = list[tuple[Cell, float]]


@frozen
class Recipe:
    powers: Powers
    at_edge: bool = False  # the cohort has no weight on the far side, so its growth is assumed


# From a cell, the number of years, and the number of ages below any plus group.
Rule = Callable[[int, int, int, int], Recipe]


def rivard(table: AgeMatrix, to: float, mean_years: int, extra_year: bool = False) -> AgeMatrix:
    """Mid-year weights at the fraction `to`, by Rivard's geometric means."""
    january = _applied(table, _rivard_rule, "rivard")
    if to == 0:
        return _with_mean_year(january, mean_years) if extra_year else january
    if to <= 0.5:
        return _between(january, table, 2 * to, _origins(january))
    following = _with_mean_year(january, mean_years).on_grid(
        range(table.years.start + 1, table.years.stop + 1),
        range(table.ages.start + 1, table.ages.stop + 1),
    )
    # The published rules say nothing of a last age that is no plus group, so it keeps growing.
    onward = interpolate(table, to - 0.5)
    return _with_last_age(_between(table, following, 2 * to - 1, _origins(onward)), onward)


def increment(table: AgeMatrix, extra_year: bool = False) -> AgeMatrix:
    """Last year's values at the previous age."""
    return _applied(table, _increment_rule, "increment", extra_year)


def interpolate(table: AgeMatrix, shift: float) -> AgeMatrix:
    """The weights `shift` years later, between -1 and 1, log-linear along each cohort."""

    def rule(year: int, age: int, n_years: int, n_ages: int) -> Recipe:
        return _along_cohort(year, age, n_years, n_ages, shift)

    return _applied(table, rule, "interpolate", bridge=True, onward=shift > 0)


def _along_cohort(year: int, age: int, n_years: int, n_ages: int, shift: float) -> Recipe:
    """Use the growth over the year in question, or else the nearest that the table has."""
    wanted = (year, age) if shift > 0 else (year - 1, age - 1)
    other = (year - 1, age - 1) if shift > 0 else (year, age)
    known = [(y, a) for y, a in (wanted, other) if 0 <= y < n_years - 1 and 0 <= a < n_ages - 1]
    # A cohort in a corner has one weight only, and borrows the growth of the next cohort.
    y, a = known[0] if known else (min(year, n_years - 2), min(age, n_ages - 2))
    powers = [((year, age), 1.0), ((y + 1, a + 1), shift), ((y, a), -shift)]
    return Recipe(powers, at_edge=shift != 0 and (y, a) != wanted)


def _rivard_rule(year: int, age: int, n_years: int, n_ages: int) -> Recipe:
    if (year, age) == (0, n_ages - 1):
        return Recipe([((0, age - 1), 0.5), ((0, age), 0.5)], at_edge=True)
    if (year, age) == (n_years - 1, 0):
        return Recipe([((year, 0), 2), ((year - 1, 0), -0.5), ((year, 1), -0.5)], at_edge=True)
    return _along_cohort(year, age, n_years, n_ages, -0.5)


def _increment_rule(year: int, age: int, n_years: int, n_ages: int) -> Recipe:
    if age == 0:
        return replace(_along_cohort(min(year, n_years - 1), 0, n_years, n_ages, -1), at_edge=True)
    return Recipe([((max(year - 1, 0), age - 1), 1)], at_edge=year == 0)


def _applied(
    table: AgeMatrix,
    rule: Rule,
    method: str,
    extra_year: bool = False,
    bridge: bool = False,
    onward: bool = False,
) -> AgeMatrix:
    n_years, n_ages = len(table.years), len(table.ages) - table.plus_group
    if n_years < 2 or n_ages < 2:
        raise DataError(
            f"{table.name} has {table.extent}, but {method} needs 2 years, and 2 ages besides any "
            "plus group; add years or ages."
        )
    holds = table.holds
    logs, errors = holds.to_model_scale(table.sampled), table.log_se
    stand_ins = _bridges(logs[:, :n_ages]) if bridge else {}
    values, log_se = np.empty((2, n_years + extra_year, len(table.ages)))
    origin = np.full(values.shape, "smoothed", dtype="U16")
    needed = np.zeros(logs.shape, dtype=bool)
    for year, age in np.ndindex(values.shape):
        cell = min(year, n_years - 1), age
        recipe = rule(year, age, n_years, n_ages) if age < n_ages else Recipe([(cell, 1)])
        powers = _collected(recipe.powers, stand_ins)
        cells, exponents = tuple(np.transpose(list(powers))), np.array(list(powers.values()))
        needed[cells] = True
        log = exponents @ logs[cells]
        if holds.is_proportion and recipe.at_edge and len(recipe.powers) > 1:
            # Fish do not turn immature, so a fall that is only noise is not carried past the edge.
            log = (np.maximum if onward else np.minimum)(log, logs[cell])
        # The covariances between years are not known, and this is the most that they allow.
        error = np.abs(exponents) @ errors[cells]
        if recipe.at_edge:
            # The assumed growth could be anything from none to twice as much.
            error = np.hypot(error, np.nan_to_num(log - logs[cell]) / 2)
        values[year, age], log_se[year, age] = holds.from_model_scale(log), error
        if table.origin is not None:
            origin[year, age] = table.origin[cell]
        if origin[year, age] not in ("forecast", "backfilled"):
            assumed = recipe.at_edge or cell in stand_ins or origin[year, age] == "filled"
            origin[year, age] = "filled" if assumed else "smoothed"
    origin[n_years:] = "forecast"
    if holds.is_proportion:  # so that 0 and 1 come back from the logit exactly
        values = values.round(12)
    _require_weights(table, needed & np.isnan(logs), method)
    _note_bridges(table, stand_ins)
    return _result(table, values, log_se, origin)


def _bridges(logs: Floats) -> dict[Cell, Powers]:
    """A cohort that misses one year takes the geometric mean of the years on either side."""
    lone = np.isnan(logs[1:-1, 1:-1]) & ~np.isnan(logs[:-2, :-2] + logs[2:, 2:])
    return {
        (y + 1, a + 1): [((y, a), 0.5), ((y + 2, a + 2), 0.5)]
        for y, a in np.argwhere(lone).tolist()
    }


def _collected(powers: Powers, stand_ins: dict[Cell, Powers]) -> dict[Cell, float]:
    total: dict[Cell, float] = {}
    for cell, power in powers:
        for part, share in stand_ins.get(cell, [(cell, 1)]):
            total[part] = total.get(part, 0) + power * share
    return {cell: power for cell, power in total.items() if power}


def _require_weights(table: AgeMatrix, gaps: Bools, method: str) -> None:
    if gaps.any():
        noun = "weight" if table.holds.is_size else "value"
        raise DataError(
            f"{table.name} lacks {pluralize(int(gaps.sum()), noun)} that {method} needs "
            f"({table.cells(gaps)}); fill the gaps with `wacli smooth`, or leave them out with "
            "--years or --ages."
        )


def _note_bridges(table: AgeMatrix, stand_ins: dict[Cell, Powers]) -> None:
    if count := len(stand_ins):
        cells = join_limited((f"{table.years[y]} age {table.ages[a]}" for y, a in stand_ins), 4)
        note("bridged", f"Bridged {pluralize(count, 'gap')} along the cohort: {cells}.", count)


def _result(like: AgeMatrix, values: Floats, log_se: Floats, origin: Strings) -> AgeMatrix:
    """Observations, CVs and sample sizes stay behind, as they belong to the time of sampling."""
    return like.with_values(
        values,
        range(like.years.start, like.years.start + len(values)),
        # Taking ages to move together never understates the interval of a later plus group.
        log_cov=None if np.isnan(log_se).all() else log_se[:, :, None] * log_se[:, None, :],
        origin=origin,
    )


def _origins(table: AgeMatrix) -> Strings:
    return np.full(table.values.shape, "smoothed", "U16") if table.origin is None else table.origin


def _with_mean_year(table: AgeMatrix, mean_years: int) -> AgeMatrix:
    """One more year, the arithmetic mean of the last few. Its error includes their spread."""
    recent = table.values[-mean_years:]
    if len(recent) < mean_years:
        note("mean_years", f"Averaged only the {len(recent)} years that {table.name} has.")
    mean = recent.mean(axis=0)
    carried = (recent * table.log_se[-mean_years:]).mean(axis=0) / mean
    spread = np.log(table.values[-max(mean_years, 3) :]).std(axis=0, ddof=1)
    return _result(
        table,
        np.vstack([table.values, mean]),
        np.vstack([table.log_se, np.hypot(carried, spread)]),
        np.vstack([_origins(table), np.full(len(mean), "forecast")]),
    )


def _between(start: AgeMatrix, end: AgeMatrix, share: float, origin: Strings) -> AgeMatrix:
    """Cell by cell, this share of the way from `start` to `end` on the log scale."""
    values = start.values ** (1 - share) * end.values**share
    return _result(start, values, (1 - share) * start.log_se + share * end.log_se, origin)


def _with_last_age(table: AgeMatrix, other: AgeMatrix) -> AgeMatrix:
    values = np.column_stack([table.values[:, :-1], other.values[:, -1]])
    log_se = np.column_stack([table.log_se[:, :-1], other.log_se[:, -1]])
    return _result(table, values, log_se, _origins(table))
