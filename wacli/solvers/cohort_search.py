"""The global search over the parameters that cohorts share."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from wacli.arrays import Floats
from wacli.solvers.cohort_profile import Cohorts, Profile, scan
from wacli.solvers.newton import Descent, minimise

_TOLERANCE = 1e-7
_MOST_STARTS = 3
_MOST_PROBES = 5
_PROBE_STEPS = np.array([-1.5, -1, -0.7, -0.45, -0.3, -0.18, -0.1, -0.05])
_PROBE_STEPS = np.concatenate([_PROBE_STEPS, [0], -_PROBE_STEPS[::-1]])


@dataclass(frozen=True)
class Shared:
    """A shared parameter, searched as u: it is `origin + sign * exp(u)`, or u if `sign` is 0."""

    name: str
    limits: tuple[float, float]  # of u
    grid: Sequence[float]  # the values of u to scan
    sign: int = 0
    origin: float = 0.0

    def natural(self, u: Floats) -> Floats:
        return self.origin + self.sign * np.exp(u) if self.sign else u


def search(cohorts: Cohorts, shared: Sequence[Shared]) -> Descent[Profile]:
    """Descend from the dips of a coarse grid, then from those along the valley of the best.

    The valley has dips of its own, because a cohort's best k can jump as the others move.
    """
    if not shared:
        return Descent(Profile(cohorts, np.empty(0)), 0, converged=True)
    lower, upper = np.array([parameter.limits for parameter in shared]).T
    found: list[Descent[Profile]] = []

    def is_retracing(point: Profile, step: Floats, expected: float) -> bool:
        return any(
            point.objective > end.point.objective
            and np.abs(point.theta + step - end.point.theta).max() < 0.01
            for end in found
        )

    def descend(starts: Floats) -> Descent[Profile]:
        at = partial(Profile, cohorts)
        for start in starts[:_MOST_STARTS]:
            found.append(minimise(at, at(start), lower, upper, _TOLERANCE, is_retracing))
        return min(found, key=lambda end: end.point.objective)

    grids = [parameter.grid for parameter in shared]
    points = np.array(list(itertools.product(*grids)))
    best = descend(points[_dips(scan(cohorts, points).reshape([len(grid) for grid in grids]))])
    for _ in range(_MOST_PROBES):
        centre = best.point
        valley = np.linalg.eigh(centre.curvature).eigenvectors[:, 0]
        points = np.clip(centre.theta + _PROBE_STEPS[:, None] * valley, lower, upper)
        dips = points[_dips(scan(cohorts, points))]
        best = descend(dips[np.abs(dips - centre.theta).max(axis=1) > 0.01])
        if best.point.objective > centre.objective * (1 - 1e-9):
            break
    return best


def _dips(rss: Floats) -> list[int]:
    """The flat indices of the nodes that no neighbour along an axis beats, lowest first."""
    is_dip = np.ones(rss.shape, dtype=bool)
    for axis in range(rss.ndim):
        is_dip &= np.diff(rss, axis=axis, prepend=np.inf) < 0
        is_dip &= np.diff(rss, axis=axis, append=np.inf) >= 0
    return sorted(np.flatnonzero(is_dip).tolist(), key=rss.ravel().__getitem__)
