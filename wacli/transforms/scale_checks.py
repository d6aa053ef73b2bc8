"""Changes of scale: within a table, against what it joins or replaces, and between fleets.

They show a misread, such as a new year in pounds, whatever its cause.
"""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from wacli.core.arrays import Floats, median
from wacli.core.job import warn
from wacli.core.matrix import AgeMatrix
from wacli.core.units import COUNT_SCALES, KILOGRAMS
from wacli.core.wording import format_range, format_runs, join_limited

_JUMP_RATIO = 1.9
_STRAY_RATIO = 100
_STEP_RATIO = 1.5  # of a year's usual weight or rate, to that of the years beside it
_CELL_RATIO = 5  # of one weight, to the most extreme at its age in the nearby years
_NUMBERS_RATIO = 7  # of a year's fish, likewise
_MATURITY_STEP = 0.9  # summed over the ages, which is about the years by which the ogive moves
_FLEET_NUMBERS_RATIO = 300
_POUNDS = 1 / KILOGRAMS["lb"]
_NEAREST_YEARS, _NEARBY_YEARS = 3, 8
_LARGEST_FALL, _LARGEST_RISE = 4, 30  # from one age to the next, past the youngest
_FEWEST_YEARS = 4
_HEAVIER = 1.04
_SHARE_HEAVIER = 0.75


def year_jumps(logs: Floats) -> Floats:
    """By year: the log of a large change that nearly all ages share, or else 0."""
    jumps = np.zeros(len(logs))
    rows = np.flatnonzero(~np.isnan(logs).all(axis=1))
    for earlier, row in zip(rows, rows[1:], strict=False):
        changes = logs[row] - logs[earlier]
        changes = changes[~np.isnan(changes)]
        if len(changes) >= min(3, logs.shape[1]):
            typical = median(changes)
            shared = np.mean(np.abs(changes - typical) < abs(typical) / 2) > 0.7
            jumps[row] = typical if shared and abs(typical) > np.log(_JUMP_RATIO) else 0
    return jumps


def warn_of_mixed_units(table: AgeMatrix) -> None:
    """A model would follow such a jump, and its forecast could still look plausible."""
    logs = np.log(table.sampled)
    _warn_of_totals(table)
    jumps = year_jumps(logs)
    stray = np.abs(logs - [median(column) for column in logs.T]) > np.log(_STRAY_RATIO)
    if jumps.any() and len(table.ages) > 2:
        rows = np.flatnonzero(jumps)
        what = join_limited(
            (f"{np.exp(jumps[row]):.4g} times in {table.years[row]}" for row in rows), 4
        )
        cause = f"nearly all ages jump, by {what}"
    elif stray.any():
        cause = f"{table.cells(stray)} is over {_STRAY_RATIO} times off its age's median"
    elif not (cause := _age_out_of_scale(table, logs)):
        return
    warn("mixed_units", f"{table.name}: {cause}; look for a change of unit or a code for no data.")


def _warn_of_totals(table: AgeMatrix) -> None:
    ages = np.indices(table.values.shape, float)[1].ravel()
    if table.n is not None and rises_with_counts(table.sampled.ravel(), table.n.ravel(), ages):
        warn(
            "summed_weights",
            f"{table.name}: the values rise in step with the numbers of fish, as totals would, "
            "but were taken as means; divide them by those numbers.",
        )


def rises_with_counts(sizes: Floats, counts: Floats, classes: Floats) -> bool:
    """Among fish of one age or length, a sample's total weight does so, and its mean does not."""
    known = (sizes > 0) & (counts > 0) & ~np.isnan(classes)
    cell = np.unique(classes[known], return_inverse=True)[1]
    x, y = (
        logs - (np.bincount(cell, logs) / np.bincount(cell))[cell]
        for logs in (np.log(counts[known]), np.log(sizes[known]))
    )
    has_enough = known.sum() > cell.max(initial=0) + 3 and x @ x > 1e-9
    return bool(has_enough and x @ y > 0.7 * max(x @ x, np.sqrt(x @ x * (y @ y))))


def warn_if_like_sizes(numbers: AgeMatrix) -> None:
    """Fish die, and cohorts differ, so numbers do not rise steadily with age as weights do."""
    logs = np.log(np.where(numbers.values > 0, numbers.values, np.nan))
    steps = np.diff(logs, axis=1)
    steps, is_whole = steps[~np.isnan(steps)], not (numbers.values % 1 > 0).any()
    if len(numbers.ages) > 3 and len(steps) > 5 and (steps > 0).mean() > 0.9 and not is_whole:
        warn(
            "quantity",
            f"{numbers.name} rises with age as weights do, but was taken as numbers; check the "
            "order of the files, or confirm it with the header 'numbers'.",
        )


def looks_like_maturity(table: AgeMatrix) -> bool:
    """No weight stops at 1 year after year."""
    oldest = table.values[table.present[:, -1], -1]
    is_bounded = not (table.values > 1.005).any()
    rises = median(table.values[:, 0]) < 0.9
    return len(oldest) > 3 and is_bounded and rises and median(oldest) > 0.98


def _age_out_of_scale(table: AgeMatrix, logs: Floats) -> str:
    """An age whose only values are a code, such as 0.001, has no other years to stand out from."""
    levels = np.array([median(column) for column in logs.T])
    sampled = np.flatnonzero(~np.isnan(levels))
    for younger, older in zip(sampled, sampled[1:], strict=False):
        ratio = np.exp(levels[older] - levels[younger])
        may_leap = table.ages[younger] < 2 or older > younger + 1
        if ratio < 1 / _LARGEST_FALL or (ratio > _LARGEST_RISE and not may_leap):
            return f"age {table.ages[older]} is {ratio:.2g} times age {table.ages[younger]}"
    return ""


def warn_of_steps(old: AgeMatrix, new: AgeMatrix, kind: str = "changes") -> None:
    """Test each year of `new` against the same year of `old`, or else against the nearest ones."""
    known = {
        year: row
        for year, row in zip(old.years, old.on_grid(ages=new.ages).sampled, strict=True)
        if not np.isnan(row).all()
    }
    middle, steps = (old.years[0] + old.years[-1]) / 2, {}
    # From the old years outwards, so that a slow drift over many new ones is no step.
    for year in sorted(new.years if known else (), key=lambda year: abs(year - middle)):
        row = new.sampled[year - new.years.start]
        nearby = sorted(known, key=lambda other: abs(other - year))[:_NEARBY_YEARS]
        if not np.isnan(row).all():
            if step := _step(new, row, np.array([known[other] for other in nearby]), year in known):
                steps[year] = step
            known.setdefault(year, row)
    if steps:
        first = min(steps)
        others = f" The same goes for {format_runs(sorted(steps)[1:])}." if len(steps) > 1 else ""
        warn(
            kind,
            f"{first} of {new.name} is out of step with {old.name}: {steps[first]}; check its "
            f"unit, its ages and its role.{others}",
            len(steps),
        )


def _step(table: AgeMatrix, row: Floats, nearby: Floats, replaces: bool) -> str:
    """What sets a year apart, if anything. `nearby` has the nearest year first."""
    holds = table.holds
    if holds.adds_up:
        totals = np.nansum(nearby, axis=1)
        repeats = [np.array_equal(row, other, equal_nan=True) for other in nearby[:2]]
        if not replaces and (row > 0).sum() > 2 and repeats == [True, False]:
            return "its numbers repeat those of the year beside it"
        ratio = _beyond(np.nansum(row), totals[totals > 0])
        return f"it has {ratio:.3g} times the fish" if _is_far(ratio, _NUMBERS_RATIO) else ""
    usual = nearby[0] if replaces else np.array(list(map(median, nearby[:_NEAREST_YEARS].T)))
    if holds.is_proportion:
        shift = np.nansum(usual - row) if holds.name == "maturity" else 0
        when = "later" if shift > 0 else "earlier"
        return (
            f"its fish mature {abs(shift):.1f} years {when}" if abs(shift) > _MATURITY_STEP else ""
        )
    ratio = median(row / np.where(usual > 0, usual, np.nan))
    if ratio == 0 or _is_far(ratio, _STEP_RATIO):
        return f"its values are {ratio:.3g} times the old ones"
    for label, value, others in zip(table.age_labels, row, nearby.T, strict=True):
        if (others > 0).sum() > 2 and _is_far(
            ratio := _beyond(value, others[others > 0]), _CELL_RATIO
        ):
            return f"age {label} is {ratio:.3g} times that of any nearby year"
    return ""


def _beyond(value: float, others: Floats) -> float:
    """The ratio to the nearest end of their range, and 1 within it."""
    return float(value / np.clip(value, others.min(), others.max())) if len(others) else 1.0


def _is_far(ratio: float, limit: float) -> bool:
    return bool(ratio > limit or 0 < ratio < 1 / limit)


def warn_of_unlike_scales(tables: Sequence[AgeMatrix]) -> None:
    """Fleets, sexes or roles of one stock differ, but not as two units do."""
    for place, table in enumerate(tables):
        first = next(other for other in tables if other.holds == table.holds)
        said = [_count_scale(table), _count_scale(first)]
        if table.holds.adds_up and said[0] != said[1] and set(said) != {None, "thousands"}:
            warn(
                "unlike_scales",
                f"{table.name} counts in {said[0] or 'no stated unit'}, and {first.name} in "
                f"{said[1] or 'no stated unit'}, but were taken alike; give them one unit.",
            )
        elif tables.index(first) < place and (ratio := _unit_like_ratio(table, first)):
            warn(
                "unlike_scales",
                f"The {table.holds.plural} of {table.name} are {ratio:.3g} times those of "
                f"{first.name}; check that both are in one unit.",
            )


def _count_scale(table: AgeMatrix) -> str | None:
    return table.details.hinted_units if table.details.hinted_units in COUNT_SCALES else None


def _unit_like_ratio(table: AgeMatrix, first: AgeMatrix) -> float | None:
    ours, theirs = table.on_grid(first.years, first.ages).sampled, first.sampled
    if table.holds.adds_up:
        totals = np.nansum([ours, theirs], axis=2)
        ratio = median(np.divide(*totals[:, (totals > 0).all(axis=0)]))
        # A tiny constant often stands for the discards of a stock that has none.
        is_placeholder = (
            len(totals[0]) > 1 and (np.median(np.abs(np.diff(totals)), axis=1) == 0).any()
        )
        return ratio if _is_far(ratio, _FLEET_NUMBERS_RATIO) and not is_placeholder else None
    if not table.holds.is_size:
        return None
    by_age = np.array([median(column) for column in np.log(ours / theirs).T])
    by_age = by_age[~np.isnan(by_age)]
    typical = median(by_age)
    # Discards can weigh half as much as landings, but not by the same factor at every age.
    spread = np.abs(by_age - typical).max(initial=0)
    is_labelled = all(
        item.details.file_units or item.details.hinted_units for item in (table, first)
    )
    like_pounds = (
        not is_labelled
        and len(by_age) > 1
        and abs(abs(typical) - np.log(_POUNDS)) < 0.25
        and spread < 0.15
    )
    return float(np.exp(typical)) if like_pounds or abs(typical) > np.log(7) else None


def warn_of_moving_plus_group(table: AgeMatrix) -> None:
    """Look for a run of years that all stop at one age, which is too heavy for a true one."""
    values = table.sampled
    rows = np.flatnonzero(~np.isnan(values).all(axis=1))
    oldest = np.array([np.flatnonzero(~np.isnan(values[row]))[-1] for row in rows])
    for column, run in groupby(zip(rows, oldest, strict=True), key=lambda pair: pair[1]):
        in_run, others = [row for row, _ in run], rows[oldest > column]
        if column == 0 or min(len(in_run), len(others)) < _FEWEST_YEARS:
            continue
        # Sampling stops at a ragged edge, but a plus group runs straight to an end of the data.
        if rows[0] not in in_run and rows[-1] not in in_run:
            continue
        gains = values[:, column] / values[:, column - 1]
        usual = median(gains[others])
        if np.mean(gains[in_run] > _HEAVIER * usual) >= _SHARE_HEAVIER:
            years, age = table.years[in_run[0] : in_run[-1] + 1], table.ages[column]
            warn(
                "moving_plus_group",
                f"{table.name} stops at age {age} in {format_range(years)}, and that age is then "
                f"{median(gains[in_run]) / usual - 1:.0%} heavier than usual beside the one "
                f"before. If it is an old plus group, head those values {age}+ in a column of "
                "their own, or write NA for them.",
                len(in_run),
            )
