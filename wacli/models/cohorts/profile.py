"""Every cohort's best asymptote and growth rate, given the parameters that all cohorts share.

The cohorts are then independent and log Winf is linear, which leaves one search in k for each.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from wacli.core.arrays import Bools, Floats, Ints
from wacli.core.frozen import frozen

_N_NODES = 90
# The nodes before, at and after each. One at an end stands in for its missing neighbour.
_AROUND_NODE = np.clip(np.arange(_N_NODES) + np.array([[-1], [0], [1]]), 0, _N_NODES - 1)

Nodes = tuple[Ints, ...]  # by point, cohort and k
# log(W / Winf) from real age, k and the shared parameters, which lie along their last axis.
LogShare = Callable[[Floats, Floats, Floats], Floats]

LEAST_K = 1e-3
_STEP = 1e-5  # of the central differences, which leave each curve with a single definition
_AROUND = np.exp([-_STEP, 0, _STEP])[:, None, None]
_MOST_REFINEMENTS = 40
_CELLS_AT_ONCE = 20_000


@frozen
class RateGrid:
    """By (point, cohort, k), where a point is a value of the shared parameters."""

    rss: Floats
    over_cap: Floats  # positive where Winf is capped: the root of what that adds to the RSS

    def dips(self) -> Nodes:
        """The nodes that may lie beside a local optimum.

        Where the cap sets in, the RSS turns up so sharply that a dip can hide between two nodes.
        """
        # The margin keeps rounding from making dips where the RSS is level.
        falls, capped = self.rss[..., 1:] < self.rss[..., :-1] - 1e-9, self.over_cap >= 0
        dips = np.ones(self.rss.shape, dtype=bool)
        dips[..., 1:] = falls
        dips[..., :-1] &= ~falls
        dips[..., :-1] |= capped[..., :-1] & ~capped[..., 1:]
        return np.unravel_index(np.flatnonzero(dips), dips.shape)

    def deep_dips(self) -> Nodes:
        """Those that could be the deepest. None is lower than it would be without the cap."""
        dips = self.dips()
        near = _around(self.rss, dips)
        uncapped = near - np.maximum(_around(self.over_cap, dips), 0) ** 2
        floor = np.maximum(_floor(near), _floor(uncapped))
        kept = floor <= self.rss.min(axis=-1)[dips[:2]] + 1e-6
        return tuple(index[kept] for index in dips)

    def vertices(self, dips: Nodes) -> Floats:
        """The lowest point of a parabola through each dip, or else its node."""
        before, middle, after = _around(self.rss, dips)
        capped = _around(self.over_cap, dips) >= 0
        is_smooth = (middle < np.minimum(before, after)) & (capped[0] == capped[2])
        bend = np.where(is_smooth, before + after - 2 * middle, np.inf)
        return np.asarray(dips[2] + (before - after) / (2 * bend))


def _around(values: Floats, nodes: Nodes) -> Floats:
    point, cohort, node = nodes
    return np.asarray(values[point, cohort, _AROUND_NODE[:, node]])


def _floor(near: Floats) -> Floats:
    """A dip can lie as far below its node as the RSS changes to a neighbour."""
    return np.asarray(near[1] - np.abs(near - near[1]).max(axis=0))


@frozen(eq=False)
class Cohorts:
    """A least-squares problem with a row for each cohort and a column for each age."""

    ages: Floats  # real ages
    logs: Floats  # 0 where there is no observation
    weights: Floats  # likewise
    log_share: LogShare
    log_cap: float  # on Winf
    k_max: float

    @cached_property
    def log_k_grid(self) -> Floats:
        return np.linspace(math.log(LEAST_K), math.log(self.k_max), _N_NODES)

    @cached_property
    def total_weight(self) -> Floats:
        return np.asarray(self.weights.sum(axis=1))

    def slopes(self, ages: Floats, log_k: Floats, shared: Floats) -> Floats:
        """(cohort, age, parameter): how log weight moves with log Winf, log k and each shared."""
        steps = _STEP * np.eye(1 + len(shared))
        moved = (np.append(0.0, shared) + np.stack([steps, -steps]))[:, :, None, None, :]
        up, down = self.log_share(ages, np.exp(log_k[:, None] + moved[..., 0]), moved[..., 1:])
        return np.stack([np.ones(up.shape[1:]), *((up - down) / (2 * _STEP))], axis=-1)


class CohortProfile:
    """The best fit at one value of the shared parameters, as a point for `newton.minimise`."""

    def __init__(self, cohorts: Cohorts, theta: Floats, log_k: Floats | None = None) -> None:
        self.cohorts, self.theta = cohorts, theta
        self.log_k = _best_rates(cohorts, theta[None], 1e-6)[0][0] if log_k is None else log_k
        gaps = cohorts.logs - cohorts.log_share(cohorts.ages, np.exp(self.log_k)[:, None], theta)
        level = (cohorts.weights * gaps).sum(axis=1) / cohorts.total_weight
        self.log_winf: Floats = np.minimum(level, cohorts.log_cap)
        self.residuals: Floats = np.sqrt(cohorts.weights) * (gaps - self.log_winf[:, None])
        self.objective = float((self.residuals**2).sum())

    @property
    def on_cap(self) -> Bools:
        """(cohort, 2): whether Winf and k each sit on a limit."""
        low, high = self.cohorts.log_k_grid[[0, -1]]
        held = (self.log_k <= low) | (self.log_k >= high)
        return np.column_stack([self.log_winf >= self.cohorts.log_cap, held])

    @cached_property
    def jacobian(self) -> Floats:
        slopes = self.cohorts.slopes(self.cohorts.ages, self.log_k, self.theta)
        return np.asarray(np.sqrt(self.cohorts.weights)[:, :, None] * slopes)

    @cached_property
    def shared_jacobian(self) -> Floats:
        """Less what each cohort's own free parameters can absorb (variable projection)."""
        rest = self.jacobian
        for free in ~self.on_cap.T:
            first, rest = rest[:, :, :1], rest[:, :, 1:]
            size = first.mT @ first
            usable = free[:, None, None] & (size > 1e-14)
            rest = rest - first * (first.mT @ rest) / np.where(usable, size, np.inf)
        return rest

    @cached_property
    def gradient(self) -> Floats:
        return np.asarray(-2 * np.einsum("ca,cas->s", self.residuals, self.shared_jacobian))

    @cached_property
    def curvature(self) -> Floats:
        return np.asarray(2 * (self.shared_jacobian.mT @ self.shared_jacobian).sum(axis=0))


def branches(cohorts: Cohorts, points: Floats) -> Iterator[tuple[Ints, CohortProfile]]:
    """At each point: a fit with a row for every local optimum in k, and each row's cohort."""
    grid = _grid(cohorts, points)
    point, cohort, _ = dips = grid.dips()
    log_k, _ = _refined(cohorts, points, grid, dips, 1e-4)
    for index, theta in enumerate(points):
        rows = cohort[chosen := point == index]
        repeated = replace(cohorts, logs=cohorts.logs[rows], weights=cohorts.weights[rows])
        yield rows, CohortProfile(repeated, theta, log_k[chosen])


def scan(cohorts: Cohorts, points: Floats) -> Floats:
    """The least RSS at each of many values of the shared parameters, close enough to rank them."""
    pieces = min(len(points), math.ceil(len(points) * cohorts.logs.size / _CELLS_AT_ONCE))
    return np.concatenate(
        [_best_rates(cohorts, part, 1e-2)[1].sum(axis=1) for part in np.array_split(points, pieces)]
    )


def _best_rates(cohorts: Cohorts, points: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """log k and its RSS, by point and cohort. Every dip that could be the deepest is refined."""
    grid = _grid(cohorts, points)
    point, cohort, _ = dips = grid.deep_dips()
    log_k, rss = _refined(cohorts, points, grid, dips, tolerance)
    pair = point * len(cohorts.logs) + cohort
    order = np.lexsort((rss, pair))
    best = order[np.diff(pair[order], prepend=-1) > 0].reshape(len(points), -1)
    return log_k[best], rss[best]


def _grid(cohorts: Cohorts, points: Floats) -> RateGrid:
    """All cohorts meet the same curves, so the sums are matrix products."""
    rates = np.exp(cohorts.log_k_grid)[None, None, :]
    shares = cohorts.log_share(cohorts.ages[:, None], rates, points[:, None, None, :])
    below_cap = cohorts.logs - cohorts.log_cap
    weighted, root = cohorts.weights * below_cap, np.sqrt(cohorts.total_weight)[:, None]
    rss = cohorts.weights @ shares**2
    rss -= (2 * weighted) @ shares
    rss += (weighted * below_cap).sum(axis=1, keepdims=True)
    over_cap = (-cohorts.weights / root) @ shares
    over_cap += weighted.sum(axis=1, keepdims=True) / root
    rss -= np.minimum(over_cap, 0) ** 2
    return RateGrid(rss, over_cap)


def _refined(
    cohorts: Cohorts, points: Floats, grid: RateGrid, dips: Nodes, tolerance: float
) -> tuple[Floats, Floats]:
    """Newton's method in log k, between the node's neighbours. It bisects where it would stray."""
    point, rows, node = dips
    shared = points[point][:, None, :]
    log_k = np.interp(grid.vertices(dips), np.arange(_N_NODES), cohorts.log_k_grid)
    first, _, last = cohorts.log_k_grid[_AROUND_NODE[:, node]]
    low, high = np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
    rss, live, here = np.empty(len(rows)), np.arange(len(rows)), log_k.copy()
    for _ in range(_MOST_REFINEMENTS):
        value, slope, bend = _rss_with_derivatives(cohorts, rows, shared, here)
        low, high = np.where(slope <= 0, here, low), np.where(slope >= 0, here, high)
        newton = np.minimum(np.maximum(here - slope / np.maximum(bend, 1e-12), first), last)
        inside = (newton == here) | ((low < newton) & (newton < high))
        log_k[live] = moved = np.where(inside, newton, (low + high) / 2)
        step = moved - here
        rss[live] = value + (slope + 0.5 * bend * step) * step
        # A Newton step leaves an error near its own square, and a bisection one near its length.
        (going,) = (np.abs(step) > np.where(inside, max(tolerance, 1e-4), tolerance)).nonzero()
        if not len(going):
            break
        live, rows, shared, here, low, high, first, last = (
            array[going] for array in (live, rows, shared, moved, low, high, first, last)
        )
    return log_k, rss


def _rss_with_derivatives(
    cohorts: Cohorts, rows: Ints, shared: Floats, log_k: Floats
) -> tuple[Floats, Floats, Floats]:
    down, share, up = cohorts.log_share(cohorts.ages, np.exp(log_k)[:, None] * _AROUND, shared)
    first, second = (up - down) / (2 * _STEP), (up + down - 2 * share) / _STEP**2
    weights, total = cohorts.weights[rows], cohorts.total_weight[rows]
    gaps = cohorts.logs[rows] - share
    level = np.vecdot(weights, gaps) / total
    gaps -= np.minimum(level, cohorts.log_cap)[:, None]
    first -= ((level < cohorts.log_cap) * np.vecdot(weights, first) / total)[:, None]
    pull = weights * gaps
    bend = np.vecdot(weights * first, first) - np.vecdot(pull, second)
    return np.vecdot(pull, gaps), -2 * np.vecdot(pull, first), 2 * bend
