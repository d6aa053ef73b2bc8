"""Observations reduced to a mean for each distinct x, and bootstrap replicates of those means.

A least-squares curve depends on nothing else, so 10,000 fish of 15 ages cost as much as 15.
"""

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from wacli.core.arrays import Floats, Ints
from wacli.core.frozen import frozen

RESAMPLING = ("residuals", "cases")
_VALUES_AT_ONCE = 300_000
_MOST_DRAWN = 100_000  # one by one, for each replicate


class Errors(Protocol):
    """Where observations are not independent and alike, what knows how they do vary."""

    @property
    def df(self) -> int: ...
    def taken(self, order: Ints) -> "Errors": ...
    def influences(self, slopes: Floats, residuals: Floats) -> Floats: ...
    def limits_df(self, influences: Floats, most: int) -> Floats: ...
    def resampled(self, rng: np.random.Generator) -> Floats: ...


@frozen(eq=False)
class Sample:
    """Points are the distinct pairs of group and x, in that order."""

    x: Floats
    group: Ints
    count: Floats
    mean: Floats
    y: Floats  # of each row, in the order of the points
    point: Ints  # of each row
    times: Floats  # the observations that each row stands for
    errors: Errors | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.2.0 pickled a row for each observation."""
        if "times" not in state:
            point = np.repeat(np.arange(len(state["x"])), state["count"].astype(int))
            state |= {"point": point, "times": np.ones(len(point))}
        self.__dict__.update(state)

    @property
    def size(self) -> int:
        return round(float(self.count.sum()))

    @property
    def within(self) -> float:
        """The sum of squares that no curve can remove."""
        return float(self.times @ (self.y - self.mean[self.point]) ** 2)

    @property
    def total_squares(self) -> float:
        return float(self.times @ (self.y - np.average(self.y, weights=self.times)) ** 2)


def sample_of(
    x: Floats, y: Floats, times: Floats, group: Ints | None = None, errors: Errors | None = None
) -> Sample:
    group = np.zeros(len(x), dtype=int) if group is None else group
    order = np.lexsort((y, x, group))  # so the order of a file's rows changes no resample
    x, y, times, group = x[order], y[order], times[order], group[order]
    is_new = np.r_[True, (np.diff(x) != 0) | (np.diff(group) != 0)]
    starts, point = np.flatnonzero(is_new), np.cumsum(is_new) - 1
    count = np.add.reduceat(times, starts)
    mean = np.add.reduceat(times * y, starts) / count
    return Sample(
        x[starts], group[starts], count, mean, y, point, times, errors and errors.taken(order)
    )


def replicates(
    sample: Sample, fitted: Floats, method: str, total: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """Batches of counts and means, as (replicate, point). Each group is resampled from itself."""
    if sample.errors is not None:
        return _drawn_by_design(sample, sample.errors, total, rng)
    is_small = sample.size <= max(_MOST_DRAWN, 4 * len(sample.y))
    return (_drawn_singly if is_small else _drawn_in_bulk)(sample, fitted, method, total, rng)


def _drawn_by_design(
    sample: Sample, errors: Errors, total: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    starts = np.searchsorted(sample.point, np.arange(len(sample.x)))
    batch = max(1, _VALUES_AT_ONCE // max(len(sample.y), 10 * len(starts)))
    for done in range(0, total, batch):
        times = sample.times * [errors.resampled(rng) for _ in range(min(batch, total - done))]
        counts = np.add.reduceat(times, starts, axis=1)
        yield counts, np.add.reduceat(times * sample.y, starts, axis=1) / np.maximum(counts, 1e-300)


def _drawn_singly(
    sample: Sample, fitted: Floats, method: str, total: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    each = np.repeat(np.arange(len(sample.y)), sample.times.astype(int))
    point, y = sample.point[each], sample.y[each]
    group, points = sample.group[point], len(sample.x)
    sizes = np.bincount(group)
    first, size = (np.cumsum(sizes) - sizes)[group], sizes[group]
    residuals = y - fitted[point]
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
            sums = np.bincount(cells, y[drawn].ravel(), rows * points).reshape(rows, points)
            yield counts.astype(float), sums / np.maximum(counts, 1)


def _drawn_in_bulk(
    sample: Sample, fitted: Floats, method: str, total: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """Cases by how often each row is drawn, and the mean of many residuals as a normal."""
    group, points = sample.group[sample.point], len(sample.x)
    sizes, residuals = np.bincount(group, sample.times), sample.y - fitted[sample.point]
    residuals -= (np.bincount(group, sample.times * residuals) / sizes)[group]
    errors = np.sqrt(
        (np.bincount(group, sample.times * residuals**2) / sizes)[sample.group] / sample.count
    )
    starts = np.searchsorted(sample.point, np.arange(points))
    batch = max(1, _VALUES_AT_ONCE // max(len(group), 10 * points))
    for done in range(0, total, batch):
        rows = min(batch, total - done)
        if method == "residuals":
            means = fitted + errors * rng.standard_normal((rows, points))
            yield np.broadcast_to(sample.count, means.shape), means
        else:
            shares = (sample.times[group == code] / size for code, size in enumerate(sizes))
            drawn = np.hstack(
                [rng.multinomial(int(size), p, rows) for size, p in zip(sizes, shares, strict=True)]
            )
            counts = np.add.reduceat(drawn, starts, axis=1).astype(float)
            yield counts, np.add.reduceat(drawn * sample.y, starts, axis=1) / np.maximum(counts, 1)


def percentile_limits(values: Floats, level: float) -> tuple[float, float]:
    """Order statistics, as Davison and Hinkley (1997) take them. They may be infinite."""
    ordered = np.sort(values)
    rank = max(1, int((len(ordered) + 1) * (1 - level) / 2 + 1e-9))
    return float(ordered[rank - 1]), float(ordered[-rank])
