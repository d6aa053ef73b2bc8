"""Observations reduced to a mean for each distinct x, and bootstrap replicates of those means.

A least-squares curve depends on nothing else, so 10,000 fish of 15 ages cost as much as 15.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wacli.core.arrays import Floats, Ints

RESAMPLING = ("residuals", "cases")
_VALUES_AT_ONCE = 300_000


@dataclass(frozen=True, eq=False)
class Sample:
    """Points are the distinct pairs of group and x, in that order."""

    x: Floats
    group: Ints
    count: Floats
    mean: Floats
    y: Floats  # of each observation, in the order of the points

    @property
    def point(self) -> Ints:
        return np.repeat(np.arange(len(self.x)), self.count.astype(int))

    @property
    def within(self) -> float:
        """The sum of squares that no curve can remove."""
        return float(((self.y - self.mean[self.point]) ** 2).sum())


def sample_of(x: Floats, y: Floats, group: Ints | None = None) -> Sample:
    group = np.zeros(len(x), dtype=int) if group is None else group
    order = np.lexsort((y, x, group))  # so the order of a file's rows changes no resample
    x, y, group = x[order], y[order], group[order]
    starts = np.flatnonzero(np.r_[True, (np.diff(x) != 0) | (np.diff(group) != 0)])
    count = np.diff(np.r_[starts, len(x)]).astype(float)
    return Sample(x[starts], group[starts], count, np.add.reduceat(y, starts) / count, y)


def replicates(
    sample: Sample, fitted: Floats, method: str, total: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """Batches of counts and means, as (replicate, point). Each group is resampled from itself."""
    point, points = sample.point, len(sample.x)
    group = sample.group[point]
    sizes = np.bincount(group)
    first, size = (np.cumsum(sizes) - sizes)[group], sizes[group]
    residuals = sample.y - fitted[point]
    residuals -= (np.bincount(group, residuals) / sizes)[group]
    starts = (np.cumsum(sample.count) - sample.count).astype(int)
    batch = max(1, _VALUES_AT_ONCE // max(len(point), 10 * points))
    for done in range(0, total, batch):
        rows = min(batch, total - done)
        drawn = first + (rng.random((rows, len(point))) * size).astype(int)
        if method == "residuals":
            means = fitted + np.add.reduceat(residuals[drawn], starts, axis=1) / sample.count
            yield np.broadcast_to(sample.count, means.shape), means
        else:
            cells = (point[drawn] + points * np.arange(rows)[:, None]).ravel()
            counts = np.bincount(cells, minlength=rows * points).reshape(rows, points)
            sums = np.bincount(cells, sample.y[drawn].ravel(), rows * points).reshape(rows, points)
            yield counts.astype(float), sums / np.maximum(counts, 1)


def percentile_limits(values: Floats, level: float) -> tuple[float, float]:
    """Order statistics, as Davison and Hinkley (1997) take them. They may be infinite."""
    ordered = np.sort(values)
    rank = max(1, int((len(ordered) + 1) * (1 - level) / 2 + 1e-9))
    return float(ordered[rank - 1]), float(ordered[-rank])
