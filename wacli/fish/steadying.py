"""The errors of means from few fish or hauls, helped by the other years of their age."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.job import note, unheard
from wacli.core.wording import pluralize
from wacli.fish.means import Mean, Means
from wacli.fish.scatter import CV_AT_AGE

_LEAST_POOLED_DF = 5
_ENOUGH_DF = 20
_MOST_SHARED = 0.98


def with_steady_errors(means: Means, cvs: Floats | None = None) -> Means:
    """`cvs` take the place of the steadied ones. The part that is shared never comes from them."""
    cells = list(means.cells)
    if means.quantity == "maturity":
        sizes = zip(cells, _by_group(cells, effective_sizes).tolist(), strict=True)
        return replace(means, cells=[replace(cell, effective_n=size) for cell, size in sizes])
    cells = with_borrowed_cvs(cells, means.quantity)
    steady = steadied_cvs(cells, means.quantity)
    if (is_alone := _without_help(means.cells)).any():
        pooled = [replace(cell, group=0) for cell in means.cells]
        with unheard():
            pooled = with_borrowed_cvs(pooled, means.quantity)
        steady = np.where(is_alone, steadied_cvs(pooled, means.quantity), steady)
    cvs = steady if cvs is None else cvs
    shared = _by_group(cells, shared_parts) * np.minimum(steady, cvs)
    rows = zip(cells, cvs.tolist(), shared.tolist(), strict=True)
    return replace(means, cells=[replace(cell, cv=cv, cv_shared=part) for cell, cv, part in rows])


def _without_help(cells: Sequence[Mean]) -> Bools:
    """The means that show no scatter, at an age where their group has too little to lend."""
    df: Counter[tuple[int, int]] = Counter()
    for cell in cells:
        df[cell.group, cell.age] += 0 if np.isnan(cell.cv) else cell.n - 1
    return np.array([np.isnan(c.cv) and df[c.group, c.age] < _LEAST_POOLED_DF for c in cells])


def _by_group(cells: Sequence[Mean], compute: Callable[[list[Mean]], Floats]) -> Floats:
    """A value for each mean, from those of its group alone. Another species scatters otherwise."""
    places: dict[int, list[int]] = {}
    for place, cell in enumerate(cells):
        places.setdefault(cell.group, []).append(place)
    values = np.empty(len(cells))
    for group in places.values():
        values[group] = compute([cells[place] for place in group])
    return values


def with_borrowed_cvs(cells: list[Mean], quantity: str) -> list[Mean]:
    """One fish, one haul or equal values show no scatter, so theirs is that of the age."""
    lacking = [cell for cell in cells if np.isnan(cell.cv)]
    if not lacking:
        return cells
    informed = _showing_scatter(cells)
    source = "the CV among fish of that age, or of all ages"
    if not informed:
        source = f"a CV among fish of {CV_AT_AGE[quantity]:.2g}"
    message = (
        f"{pluralize(len(lacking), 'mean')} of one fish, one haul or equal values took {source}."
    )
    note("borrowed_cv", message, len(lacking))
    variances = _by_group(
        cells, lambda group: _usual_variances(group, _showing_scatter(group) or informed, quantity)
    )
    pairs = zip(cells, np.sqrt(variances).tolist(), strict=True)
    return [replace(cell, cv=cv) if np.isnan(cell.cv) else cell for cell, cv in pairs]


def _showing_scatter(cells: list[Mean]) -> list[Mean]:
    with_cvs = [cell for cell in cells if not np.isnan(cell.cv)]
    return with_cvs or [cell for cell in cells if cell.sd > 1e-9 * cell.mean]


def _usual_variances(cells: Sequence[Mean], informed: list[Mean], quantity: str) -> Floats:
    """The squared CV of each mean, from its fish and hauls and the scatter at its age."""
    by_age = {}
    for age in {cell.age for cell in cells}:
        pool = [cell for cell in informed if cell.age == age]
        enough = sum(cell.n - 1 for cell in pool) >= _LEAST_POOLED_DF
        by_age[age] = _relative_variances(pool if enough else informed, quantity)
    total, within = np.array([by_age[cell.age] for cell in cells]).T
    hauls, fish = np.array([(cell.hauls, cell.effective_n) for cell in cells]).T
    return np.asarray((total - within) / hauls + within / fish)


def steadied_cvs(cells: Sequence[Mean], quantity: str, borrowed_df: float | None = None) -> Floats:
    """A CV from few hauls is noisy, so its interval covers too seldom. Other years steady it.

    By default each borrows as much as it lacks, so a well-sampled mean keeps its CV.
    """
    return _by_group(cells, lambda group: _steadied_cvs(group, quantity, borrowed_df))


def _steadied_cvs(cells: Sequence[Mean], quantity: str, borrowed_df: float | None) -> Floats:
    informed = [cell for cell in cells if cell.hauls > 1 and cell.sd > 1e-9 * cell.mean]
    usual = _usual_variances(cells, informed, quantity)
    ratios = np.array([cell.cv for cell in cells]) ** 2 / usual
    df = np.array([cell.df if borrowed_df is None else cell.hauls - 1 for cell in cells])
    return np.asarray(np.sqrt(usual * _steadied(cells, ratios, df, borrowed_df)))


def _steadied(
    cells: Sequence[Mean], ratios: Floats, df: Floats, borrowed_df: float | None = None
) -> Floats:
    """Variances over their usual values, each moved towards the mean of those at its age."""
    age = np.array([cell.age for cell in cells])
    of_age = ((np.bincount(age, df * ratios) + 1) / (np.bincount(age, df) + 1))[age]
    lacking = np.clip(np.minimum(_ENOUGH_DF - df, df.sum() - df), 1e-9, None)
    borrowed = lacking if borrowed_df is None else borrowed_df
    return np.asarray((df * ratios + borrowed * of_age) / (df + borrowed))


def effective_sizes(cells: Sequence[Mean]) -> Floats:
    """The independent fish that would give each proportion as well. At most those staged."""
    share, cv, fish, df, n = np.array([(c.mean, c.cv, c.effective_n, c.df, c.n) for c in cells]).T
    # A proportion that rests on a few odd fish says little about its own variance.
    df = np.where(np.isnan(cv), 0, np.minimum(df, 4 * fish * share * (1 - share)))
    with np.errstate(all="ignore"):
        ratios = np.where(df > 0, cv**2 * share / (1 - share) * (fish - 1), 1.0)
    return np.asarray(np.clip(fish / _steadied(cells, ratios, df), 1, n))


def shared_parts(cells: Sequence[Mean]) -> Floats:
    """The share of each CV that the ages of its year have in common, as from a haul of fat fish.

    One year shows the correlations poorly, so those of each age are pooled over the years. The
    shares are the loadings on one factor: an age's mean correlation, over the root of that of all.
    """
    age = np.array([cell.age for cell in cells])
    sums, df = np.array([(c.correlation * c.correlation_df, c.correlation_df) for c in cells]).T
    if sums.sum() <= 0:
        return np.zeros(len(cells))
    usual = sums.sum() / df.sum()
    of_age = (np.bincount(age, sums) + _ENOUGH_DF * usual) / (np.bincount(age, df) + _ENOUGH_DF)
    return np.asarray(np.clip(of_age[age] / np.sqrt(usual), 0, _MOST_SHARED))


def _relative_variances(pool: list[Mean], quantity: str) -> tuple[float, float]:
    """The squared CV among fish, and the part of it that lies within hauls."""
    if not pool:
        return CV_AT_AGE[quantity] ** 2, 0.0
    total = sum((c.n - 1) * (c.sd / c.mean) ** 2 for c in pool) / sum(c.n - 1 for c in pool)
    within = sum(c.haul_squares for c in pool) / max(sum(c.n - c.hauls for c in pool), 1)
    return total, min(within, total)
