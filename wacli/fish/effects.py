"""Log size as a value for each year and age, plus effects of the sampling that vary with age.

Fish that agree in cell, haul and every level form a unit, and enter only through their sums. The
cells are absorbed by centring, so the equations have only as many unknowns as the effects do.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wacli.core.arrays import Floats, Ints
from wacli.core.frozen import frozen
from wacli.fish.records import Factor

Sparse = Any  # SciPy's, which is slow to import

_AGE_KNOTS = 6
# Weak normal priors on log size. They smooth the effects, and bound those that the data do not.
_LEVEL_SD = 0.5
_SEASON_SLOPE_SD, _SEASON_BEND_SD = 0.15, 0.06  # per month, and its change from month to month
_LEVEL_STEP, _SEASON_STEP = 0.2, 0.4  # of those SDs: the change from one knot of age to the next
_FISH_OF_ALL_AGES = 10  # added to each age's mix, so that a rare age has about the overall one


@frozen(eq=False)
class Term:
    """A column whose effect is removed, and the mix of its levels that is put in its place."""

    factor: Factor
    equal: bool = False
    at_month: int | None = None


@frozen(eq=False)
class Design:
    """For each row of fish. Cells, years and hauls are numbered from 0, without gaps."""

    cell: Ints
    year: Ints
    age: Floats
    haul: Ints | None
    weight: Floats  # of each of its fish
    count: Floats


@frozen(eq=False)
class Effect:
    term: Term
    ages: Floats
    ratios: Floats  # by (level, age): a fish's size there, over that at the fixed mix
    mix: Floats  # by (level, age); all zero for a month that is predicted at
    yearly_sd: float  # of a level's effect about its mean, from year to year


@frozen(eq=False)
class Effects:
    effects: Sequence[Effect]
    shifts: Floats  # by fish: what its log size gains at the fixed mix
    variances: Floats  # by cell: what the adjustment adds to that of the log mean
    fit_variances: Floats  # the part of that which is the error of the mean effects
    prior_variances: Floats  # and of that, the part which no fish informs


def numbered(*keys: Ints | Floats) -> Ints:
    """Each row's place among the distinct combinations of these keys."""
    codes = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        offsets = (key - key.min()).astype(np.int64)
        codes = codes * (int(offsets.max()) + 1) + offsets
        if codes.max() < 4 * len(codes):  # counting is several times as fast as sorting
            codes = (np.cumsum(np.bincount(codes) > 0) - 1)[codes]
        else:
            codes = np.unique(codes, return_inverse=True)[1]
    return codes


def _indicators(codes: Ints, weights: Floats | None = None) -> Sparse:
    """As (code, unit), so that it sums units."""
    from scipy import sparse

    values = np.ones(len(codes)) if weights is None else weights
    return sparse.csr_matrix((values, (codes, np.arange(len(codes)))))


def _interpolation(points: Floats, knots: Floats) -> Floats:
    """As (point, knot): straight lines between the knots, and beyond the outer ones."""
    if len(knots) == 1:
        return np.ones((len(points), 1))
    left = np.clip(np.searchsorted(knots, points) - 1, 0, len(knots) - 2)
    share = ((points - knots[left]) / (knots[left + 1] - knots[left]))[:, None]
    return np.asarray(np.eye(len(knots))[left] * (1 - share) + np.eye(len(knots))[left + 1] * share)


class _Block:
    """One term's part of the equations. Fish with no level get one more, which is in no mix."""

    def __init__(self, term: Term, codes: Ints, age: Ints, by_age: Floats, mass: Floats) -> None:
        from scipy import sparse
        from scipy.linalg import block_diag

        self.term, self.age, self.by_age, self.known = term, age, by_age, codes >= 0
        count, months = len(term.factor.levels), term.factor.months
        totals = np.zeros((count, len(by_age)))
        np.add.at(totals, (codes[self.known], age[self.known]), mass[self.known])
        overall = totals.sum(axis=1, keepdims=True) / max(totals.sum(), 1e-300)
        totals += _FISH_OF_ALL_AGES * overall
        if term.equal:
            totals = np.broadcast_to(overall > 0, totals.shape).astype(float)
        self.mix = totals / np.maximum(totals.sum(axis=0), 1e-300)
        if months is None:
            basis, precision, step = np.eye(count), np.eye(count) / _LEVEL_SD**2, _LEVEL_STEP
            self.classes = np.arange(count)
        else:
            if term.at_month is not None:
                months = np.r_[months, term.at_month]
                self.mix = np.r_[0 * self.mix, np.ones((1, len(by_age)))]
            basis, step = _interpolation(months, np.arange(1.0, 13)), _SEASON_STEP
            slope = np.diff(np.eye(12), axis=0).mean(axis=0, keepdims=True) / _SEASON_SLOPE_SD
            bends = np.diff(np.eye(12), 2, axis=0) / _SEASON_BEND_SD
            level = np.full((1, 12), 1 / 12 / _LEVEL_SD)
            precision = level.T @ level + slope.T @ slope + bends.T @ bends
            self.classes = np.clip(np.round(months), 1, 12).astype(int) - 1
        self.basis = block_diag(basis, np.eye(1))
        self.level = np.where(self.known, codes, len(basis))
        knots = by_age.shape[1]
        steps = np.diff(np.eye(knots), axis=0) / step
        self.precision = np.kron(
            block_diag(precision, np.eye(1) / _LEVEL_SD**2), 1 / knots**2 + steps.T @ steps
        )
        rows = sparse.kron(sparse.csr_matrix(self.basis), sparse.csr_matrix(by_age), "csr")
        self.design = rows[self.level * len(by_age) + age]
        self.unit_class = np.r_[self.classes, self.classes.max() + 1][self.level]

    def predict(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Log size over that at the mix by (level, age), and the mix's gradient by age."""
        logs = self.basis[:-1] @ coefficients.reshape(-1, self.by_age.shape[1]) @ self.by_age.T
        sizes = self.mix * np.exp(logs)
        at_mix = np.maximum(sizes.sum(axis=0), 1e-300)
        gradient = ((sizes / at_mix).T @ self.basis[:-1])[:, :, None] * self.by_age[:, None, :]
        return logs - np.log(at_mix), gradient.reshape(len(self.by_age), -1)

    def imbalance(self, shares: Sparse, cell_age: Ints) -> Floats:
        """By cell: the squared distance between its own mix and the fixed one."""
        by_age = (shares @ _indicators(self.unit_class, self.known.astype(float)).T).toarray()
        fixed = (_indicators(self.classes) @ self.mix).T[cell_age] * by_age.sum(axis=1)[:, None]
        width = min(by_age.shape[1], fixed.shape[1])
        fixed[:, :width] -= by_age[:, :width]
        return np.asarray((fixed**2).sum(axis=1))


def fit_effects(logs: Floats, design: Design, terms: Sequence[Term]) -> Effects:
    from scipy import sparse

    hauls = [] if design.haul is None else [design.haul]
    unit = numbered(design.cell, *hauls, *(term.factor.codes for term in terms))
    n = design.count
    counts, mass = np.bincount(unit, n).astype(float), np.bincount(unit, n * design.weight)
    first = np.zeros(len(counts), dtype=int)
    first[unit] = np.arange(len(unit))
    cell, cell_counts = design.cell[first], np.bincount(design.cell, n)
    ages, age = np.unique(design.age[first], return_inverse=True)
    cell_age = np.zeros(len(cell_counts), dtype=int)
    cell_age[cell] = age
    scale = np.log1p(ages)
    by_age = _interpolation(scale, np.linspace(scale[0], scale[-1], min(_AGE_KNOTS, len(ages))))
    typical = np.average(design.weight, weights=n)
    blocks = [_Block(term, term.factor.codes[first], age, by_age, mass / typical) for term in terms]

    x = sparse.hstack([block.design for block in blocks], format="csr")
    means = (_indicators(cell, counts / cell_counts[cell]) @ x).toarray()

    def squares(by_cell: Floats) -> Floats:
        """Of the centred design, over fish."""
        whole = (x.T @ sparse.diags(counts * by_cell[cell]) @ x).toarray()
        return np.asarray(whole - means.T @ (means * (cell_counts * by_cell)[:, None]))

    centred = logs - (np.bincount(design.cell, n * logs) / cell_counts)[design.cell]
    df = max(int(n.sum()) - len(cell_counts), 1)
    noise = max(float(n @ centred**2) / df, 1e-4)
    penalty = noise * sparse.block_diag([block.precision for block in blocks]).toarray()
    inverse = np.linalg.inv(squares(np.ones(len(cell_counts))) + penalty)
    coefficients = inverse @ (x.T @ np.bincount(unit, n * centred))
    residuals = centred - (x @ coefficients - (means @ coefficients)[cell])[unit]

    # Fish of one haul are alike, and a level's effect differs between years and between cohorts.
    year = design.year[first]
    clusters = [numbered(key, block.unit_class) for block in blocks for key in (year, cell)]
    clusters += [
        grouping for haul in hauls for grouping in (haul[first], numbered(haul[first], cell))
    ]
    sums = [_indicators(cluster, counts) for cluster in clusters]
    of_cells = [summed @ _indicators(cell).T for summed in sums]
    estimates, errors = _variance_components(residuals, n, unit, clusters, sums, of_cells, df)
    of_fish, components = estimates[0], estimates[1:]
    of_levels, years = slice(2 * len(blocks)), year.max() + 1
    # Cutting noise off at zero would widen every interval. A clear estimate is still uncertain,
    # so gets its error added, and is too low by the one year's freedom that the effects took.
    is_clear = components[of_levels] > 2 * errors[1:][of_levels]
    components[of_levels] += errors[1:][of_levels]
    components[of_levels] *= np.where(is_clear, years / max(years - 1, 1), 0)
    age_squares = np.bincount(age[unit], n * residuals**2) + 10 * n @ residuals**2 / df
    age_df = np.bincount(cell_age, cell_counts - 1) + 10
    relative = age_squares / age_df / max(n @ residuals**2 / df, 1e-300)
    scores = of_fish * squares(relative[cell_age])
    for variance, total, cells in zip(components, sums, of_cells, strict=True):
        if variance > 0:
            totalled = total @ x
            cross = (totalled.T @ cells) @ means
            whole = (totalled.T @ totalled).toarray() + means.T @ ((cells.T @ cells) @ means)
            scores += variance * (whole - cross - cross.T)

    shares = _indicators(cell, mass / np.bincount(cell, mass)[cell])
    shifts, variances = np.zeros(len(counts)), np.zeros(len(cell_counts))
    effects, gradients, start = [], [], 0
    for place, block in enumerate(blocks):
        width = block.design.shape[1]
        table, gradient = block.predict(coefficients[start : start + width])
        start += width
        shifts[block.known] -= table[block.level[block.known], age[block.known]]
        of_known = shares @ sparse.diags(block.known.astype(float))
        fixed = (shares @ block.known)[:, None] * gradient[cell_age]
        gradients.append(fixed - (of_known @ block.design).toarray())
        yearly = sum(components[2 * place : 2 * place + 2])
        variances += yearly * block.imbalance(shares, cell_age)
        count = len(block.term.factor.levels)
        ratios, mix = np.exp(table[:count]), block.mix[:count]
        effects.append(Effect(block.term, ages, ratios, mix, float(np.sqrt(yearly))))
    pulls = np.hstack(gradients) @ inverse
    prior = noise * ((pulls @ penalty) * pulls).sum(axis=1)
    of_fit = np.maximum(((pulls @ scores) * pulls).sum(axis=1), 0) + prior
    return Effects(effects, shifts[unit], variances + of_fit, of_fit, prior)


def _variance_components(
    residuals: Floats,
    counts: Floats,
    unit: Ints,
    clusters: Sequence[Ints],
    sums: Sequence[Sparse],
    of_cells: Sequence[Sparse],
    df: int,
) -> tuple[Floats, Floats]:
    """Among fish, then among each kind of cluster: Hartley, Rao and LaMotte's (1978) moments.

    With each comes roughly the SE that it would have if it were zero.
    """
    from scipy import sparse

    root = sparse.diags(np.asarray(of_cells[0].sum(axis=0)).ravel() ** -0.5)
    scaled = [loading @ root for loading in of_cells]
    grams = [part.T @ part for part in scaled]
    totals = np.bincount(unit, counts * residuals)
    squares = ((np.bincount(cluster, totals) ** 2).sum() for cluster in clusters)
    observed = np.array([counts @ residuals**2, *squares])
    expected = np.full((len(observed), len(observed)), float(df))
    for i, summed in enumerate(sums):
        expected[0, i + 1] = expected[i + 1, 0] = counts.sum() - grams[i].diagonal().sum()
        for j in range(i + 1):
            shared = summed @ _indicators(clusters[j]).T
            mixed = (shared @ scaled[j]).multiply(scaled[i]).sum()
            value = (shared.data**2).sum() - 2 * mixed + grams[i].multiply(grams[j]).sum()
            expected[i + 1, j + 1] = expected[j + 1, i + 1] = value
    sizes = np.sqrt(np.maximum(expected.diagonal(), 1.0))
    inverse = np.linalg.pinv(expected / np.outer(sizes, sizes), 1e-6) / np.outer(sizes, sizes)
    estimates = np.maximum(inverse @ observed, 0)
    rest = np.maximum(observed - estimates * expected.diagonal(), 0) / np.maximum(expected[0], 1)
    return estimates, rest * np.sqrt(2 * np.abs(inverse.diagonal()))
