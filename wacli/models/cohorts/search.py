"""The global search over the parameters that cohorts share."""

import itertools
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from wacli.core.arrays import Bools, Floats, Ints
from wacli.core.frozen import frozen
from wacli.optimize.newton import Descent, minimise

if TYPE_CHECKING:
    from wacli.models.cohorts.profile import CohortProfile, Cohorts

_TOLERANCE = 1e-7
_MOST_STARTS = 3
_MOST_ROUNDS = 10
_SAME_PIECE = 0.2  # no log k differs by more
_RISE = 0.05  # of the RSS, from the optimum to a viewpoint
_MARGIN = 0.01  # a guess whose RSS is higher by more than this share is not followed


@frozen
class Shared:
    """A shared parameter, searched as u: it is `origin + sign * exp(u)`, or u if `sign` is 0."""

    name: str
    limits: tuple[float, float]  # of u
    grid: Sequence[float]  # the values of u to scan
    sign: int = 0
    origin: float = 0.0

    def natural(self, u: Floats) -> Floats:
        return self.origin + self.sign * np.exp(u) if self.sign else u


def search(cohorts: "Cohorts", shared: Sequence[Shared]) -> "Descent[CohortProfile]":
    """Descend from the dips of a coarse grid, and then from promising points around the best.

    A cohort's best k can jump as the shared parameters move, so the surface is a patchwork of
    smooth pieces, and several that lie close together may each hold an optimum.
    """
    from wacli.models.cohorts.profile import CohortProfile, branches, scan

    if not shared:
        return Descent(CohortProfile(cohorts, np.empty(0)), 0, converged=True)
    lower, upper = np.array([parameter.limits for parameter in shared]).T
    found: list[Descent[CohortProfile]] = []

    def is_retracing(point: "CohortProfile", step: Floats, expected: float) -> bool:
        return any(
            point.objective > end.point.objective
            and np.abs(point.log_k - end.point.log_k).max() < _SAME_PIECE
            and np.abs(point.theta + step - end.point.theta).max() < 0.01
            for end in found
        )

    def descend(starts: Floats) -> "Descent[CohortProfile]":
        at = partial(CohortProfile, cohorts)
        for start in np.clip(starts[:_MOST_STARTS], lower, upper):
            found.append(minimise(at, at(start), lower, upper, _TOLERANCE, is_retracing, _is_close))
        return min(found, key=lambda end: end.point.objective)

    grids = [parameter.grid for parameter in shared]
    points = np.array(list(itertools.product(*grids)))
    best = descend(points[_dips(scan(cohorts, points).reshape([len(grid) for grid in grids]))])
    for _ in range(_MOST_ROUNDS):
        centre = best.point
        views = branches(cohorts, _viewpoints(centre, lower, upper))
        guesses = [_nearby_optima(*view, lower, upper) for view in views]
        points = np.concatenate(guesses)
        points = points[_distinct(points, centre)]
        if not len(points):
            break
        rss = scan(cohorts, points)
        order = np.argsort(rss, kind="stable")
        best = descend(points[order[rss[order] < centre.objective * (1 + _MARGIN)]])
        if best.point.objective > centre.objective * (1 - 1e-9):
            break
    return best


def _is_close(step: Floats, expected: float) -> bool:
    return bool(np.abs(step).max() < _TOLERANCE)


def _viewpoints(centre: "CohortProfile", lower: Floats, upper: Floats) -> Floats:
    """The optimum, and a point either way along each of its axes.

    Some of a cohort's optima in k exist only at a distance from it.
    """
    bends, axes = np.linalg.eigh(centre.curvature)
    reach = np.sqrt(2 * _RISE * centre.objective / np.maximum(bends, 1e-12))
    steps = (axes * np.minimum(reach, 1.0)).T
    points: Floats = centre.theta + np.vstack([np.zeros_like(centre.theta), steps, -steps])
    return points.clip(lower, upper)


def _nearby_optima(cohort: Ints, fits: "CohortProfile", lower: Floats, upper: Floats) -> Floats:
    """Guess the optima of the nearby pieces, from a quadratic for each of a cohort's optima in k.

    Each guess starts with one cohort on another of its optima, and lets the others follow.
    """
    theta, jacobian = fits.theta, fits.shared_jacobian
    rss = np.vecdot(fits.residuals, fits.residuals)
    pulls = (fits.residuals[:, None, :] @ jacobian)[:, 0]
    bends = (jacobian.mT @ jacobian).reshape(len(rss), -1)
    firsts = np.flatnonzero(np.diff(cohort, prepend=-1))

    def best_of_each(values: Floats) -> Bools:
        return np.asarray(values == np.minimum.reduceat(values, firsts, axis=-1)[..., cohort])

    now = best_of_each(rss)
    others = np.flatnonzero(~now)
    switched = np.where(cohort == cohort[others, None], others[:, None] == np.arange(len(rss)), now)
    chosen = np.vstack([now, switched])
    for _ in range(3):
        bend = (chosen @ bends).reshape(-1, len(theta), len(theta)) + 1e-9 * np.eye(len(theta))
        steps = np.linalg.solve(bend, (chosen @ pulls)[..., None])[..., 0]
        steps = steps.clip(lower - theta, upper - theta)
        curved = (steps[:, :, None] * steps[:, None, :]).reshape(len(steps), -1) @ bends.T
        chosen = best_of_each(rss - 2 * steps @ pulls.T + curved)
    return np.asarray(theta + np.unique(steps, axis=0))


def _distinct(points: Floats, centre: "CohortProfile") -> list[int]:
    """Those that differ from the centre and from each other by enough to move the RSS."""
    kept: list[int] = []
    taken, curvature = centre.theta[None], centre.curvature
    for index, point in enumerate(points):
        gaps = taken - point
        if np.vecdot(gaps @ curvature, gaps).min() > 1e-5 * centre.objective:
            kept.append(index)
            taken = np.vstack([taken, point])
    return kept


def _dips(rss: Floats) -> list[int]:
    """The flat indices of the nodes that no neighbour along an axis beats, lowest first."""
    is_dip = np.ones(rss.shape, dtype=bool)
    for axis in range(rss.ndim):
        is_dip &= np.diff(rss, axis=axis, prepend=np.inf) < 0
        is_dip &= np.diff(rss, axis=axis, append=np.inf) >= 0
    return sorted(np.flatnonzero(is_dip).tolist(), key=rss.ravel().__getitem__)
