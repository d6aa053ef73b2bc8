"""The global least-squares growth curve: for one group, for groups that share parameters, and
for bootstrap replicates."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from wacli.core.arrays import Bools, Floats, Ints
from wacli.core.frozen import frozen
from wacli.fish.growth.forms import Curves, Extent, Family, NamedForm, StableForm, box_cox
from wacli.optimize.curves import growth_to_come, off_zero
from wacli.optimize.marquardt import Box, Minima, marquardt, refined_minimum, sum_of_squares
from wacli.optimize.resampling import Sample, sample_of

_BENDS = 24
_POWERS = (-10.0, -5.0, -2.5, -1.0, -0.4, 0.0, 0.33, 0.66, 1.0, 1.6, 3.0, 6.0, 10.0)
_FIRST_SHARES = np.array([0.999, 0.97, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.03, 1e-3])
_MOST_SCANNED_AGES = 120
_SCATTERED = 80
_TIE = 1e-10


@frozen(eq=False)
class GrowthProblem:
    """A curve for each group of a sample, whose y are sizes, or their logs for log errors."""

    sample: Sample
    form: StableForm | NamedForm
    shared: frozenset[int] = frozenset()  # the coordinates that all groups have in common

    @cached_property
    def index(self) -> Ints:
        """The place in a point of each (group, coordinate)."""
        groups, size = self.sample.group[-1] + 1, self.form.family.size
        places = np.arange(groups * size).reshape(groups, size)
        places[:, list(self.shared)] = places[0, list(self.shared)]
        return np.unique(places, return_inverse=True)[1].reshape(groups, size)

    @cached_property
    def box(self) -> Box:
        of_form = self.form.box()
        return Box(self.packed(of_form.low), self.packed(of_form.high))

    @cached_property
    def within(self) -> float:
        return self.sample.within

    def packed(self, by_group: Floats) -> Floats:
        """Points from (..., group, coordinate), with the mean of what the groups share."""
        places = np.eye(self.index.max() + 1)[self.index.ravel()]
        flat = np.nan_to_num(by_group, posinf=1e9, neginf=-1e9)
        return np.asarray(flat.reshape(*flat.shape[:-2], -1) @ (places / places.sum(axis=0)))

    @np.errstate(all="ignore")
    def curves(self, points: Floats) -> Curves:
        return self.form.curves(points[..., self.index])

    @np.errstate(all="ignore")
    def fitted(self, points: Floats) -> Floats:
        curves = self.curves(points)
        sizes = (curves.of(self.sample.group) if len(self.index) > 1 else curves).size(
            self.sample.x
        )
        return np.log(sizes) if self.form.family.log_errors else sizes

    @np.errstate(all="ignore")
    def residuals(self, points: Floats, _: object = None) -> Floats:
        return np.asarray(np.sqrt(self.sample.count) * (self.fitted(points) - self.sample.mean))

    @np.errstate(all="ignore")
    def rss(self, points: Floats) -> Floats:
        return self.within + sum_of_squares(self.residuals(points))

    def descend(self, starts: Floats, held: Bools | None = None, iterations: int = 200) -> Minima:
        return marquardt(self.residuals, starts, self.box, held, iterations)


@frozen(eq=False)
class Solution:
    problem: GrowthProblem
    point: Floats
    rss: float
    converged: bool
    others: Floats  # good points of every curvature, from which further searches start

    @property
    def curves(self) -> Curves:
        return self.problem.curves(self.point)

    @property
    def n_obs(self) -> int:
        return self.problem.sample.size

    @property
    def df(self) -> int:
        return self.n_obs - len(self.point)


def extent_of(sample: Sample, family: Family) -> Extent:
    ages = [sample.x[sample.group == group] for group in range(sample.group[-1] + 1)]
    first, last = (
        np.array([group_ages[0] for group_ages in ages]),
        np.array([group_ages[-1] for group_ages in ages]),
    )
    steepest = np.minimum(
        [40 / np.diff(group_ages).min() for group_ages in ages], 300 / (last - first)
    )
    largest = sample.mean.max()
    return Extent(first, last, steepest, float(np.exp(largest) if family.log_errors else largest))


@np.errstate(all="ignore")
def best_curve(sample: Sample, family: Family) -> Solution:
    """Scan the curvature and b over their whole range, then descend from the best places."""
    problem = GrowthProblem(sample, StableForm(family, extent_of(sample, family)))
    coarse = replace(problem, sample=_coarse(sample))
    shape = np.arange(family.size) >= 2
    scanned = coarse.descend(_grid_starts(coarse), shape, iterations=25)
    order = np.argsort(scanned.squares, kind="stable")
    # Besides the best overall, the best of each curvature and of each b may lead elsewhere.
    firsts = [np.unique(column[order], return_index=True)[1] for column in scanned.points.T[2:]]
    chosen = order[np.unique(np.concatenate([np.arange(8), *(starts[:30] for starts in firsts)]))]
    free = coarse.descend(scanned.points[chosen], iterations=60)
    starts = free.points[np.argsort(free.squares, kind="stable")[:4]]

    # The two ends of the curvature are limits, which a descent may only creep towards.
    ends = [problem.box.low[2], problem.box.high[2]]
    at_ends = [order[np.argmin(np.abs(scanned.points[order, 2] - end))] for end in ends]
    limits = scanned.points[at_ends]
    limits[:, 2] = ends
    held = np.zeros((len(starts) + 2, family.size), dtype=bool)
    held[:2, 2] = True
    final = problem.descend(np.concatenate([limits, starts]), held, iterations=400)
    return _polished(problem, final, np.concatenate([scanned.points, final.points]))


def _polished(problem: GrowthProblem, found: Minima, others: Floats) -> Solution:
    """The best of the minima; on a tie the earliest."""
    rss = found.squares + problem.within
    exact = 1e-22 * float(problem.sample.count @ problem.sample.mean**2)
    best = int(np.argmax(rss <= rss.min() * (1 + _TIE) + exact))
    point, least, converged = found.points[best], float(rss[best]), bool(found.converged[best])
    for _ in range(5):
        if converged:
            break
        again = problem.descend(point[None], iterations=300)
        gained = least - (again.squares[0] + problem.within)
        point, least = again.points[0], least - float(gained)
        converged = bool(again.converged[0] or gained <= 1e-6 * least + exact)
    return Solution(problem, point, least, converged, others[np.isfinite(problem.rss(others))])


def _coarse(sample: Sample) -> Sample:
    """Ages with decimals may all differ. Close ones are merged while the search is wide."""
    if len(sample.x) <= _MOST_SCANNED_AGES * (sample.group[-1] + 1):
        return sample
    bins = ((sample.x - sample.x.min()) / np.ptp(sample.x) * _MOST_SCANNED_AGES).round()
    merged = np.unique(bins + 2 * _MOST_SCANNED_AGES * sample.group, return_inverse=True)[1]
    ages = np.bincount(merged, sample.count * sample.x) / np.bincount(merged, sample.count)
    point = sample.point
    return sample_of(ages[merged][point], sample.y, sample.times, sample.group[point])


def _grid_starts(problem: GrowthProblem) -> Floats:
    """For each curvature and b, the best of many amounts of growth and ages of fastest growth."""
    form, sample = problem.form, problem.sample
    family, extent = form.family, form.extent
    bends = np.linspace(0, problem.box.high[2], _BENDS)
    bends = bends if family.asymptotic else np.r_[-bends[:0:-2], bends]
    bend = np.sinh(bends)[:, None, None]
    turns = np.linspace(0, 1, 25)[:, None]
    starts = []
    for b in _POWERS if family.b is None else (family.b,):
        last_deficit = np.exp(-bend * (1 - turns))
        by_turn = last_deficit * np.expm1(bend) / (1 - b * last_deficit)
        by_share = -box_cox(_FIRST_SHARES[:, None], b) * np.ones_like(bend)
        gain = np.concatenate([by_share, by_turn], axis=1)
        k = bend / extent.span * np.ones_like(gain)
        curves = Curves(extent.size + 0 * k, gain, k, off_zero(b), extent.first, extent.last)
        points = form.coordinates(curves)[:, :, 0]
        points[..., 2] = bends[:, None]
        points = problem.box.clip(points)
        points[..., 0] = _best_log_scale(problem.fitted(points), sample, family.log_errors)
        starts.append(points[np.arange(len(bends)), problem.rss(points).argmin(axis=1)])
    return np.asarray(np.nan_to_num(np.concatenate(starts)))


def _best_log_scale(fitted: Floats, sample: Sample, log_errors: bool) -> Floats:
    if log_errors:
        return np.asarray((sample.mean - fitted) @ sample.count / sample.count.sum())
    return np.asarray(np.log(fitted * sample.mean @ sample.count / (fitted**2 @ sample.count)))


def side_by_side(sample: Sample, separate: Sequence[Solution]) -> Solution:
    """The groups' own curves as one solution, with one variance."""
    family = separate[0].problem.form.family
    problem = GrowthProblem(sample, StableForm(family, extent_of(sample, family)))
    by_group = [np.vstack([solution.point, solution.others]) for solution in separate]
    for points, solution in zip(by_group, separate, strict=True):
        points[:, 0] += np.log(solution.problem.form.extent.size / problem.form.extent.size)
    point = np.concatenate([points[0] for points in by_group])
    others = []
    for group, points in enumerate(by_group):
        varied = np.tile(point, (len(points), 1))
        varied[:, problem.index[group]] = points
        others.append(varied)
    converged = all(solution.converged for solution in separate)
    return Solution(problem, point, float(problem.rss(point)), converged, np.concatenate(others))


@np.errstate(all="ignore")
def best_shared(
    problem: GrowthProblem,
    pooled: Solution,
    separate: Sequence[Solution],
    simpler: Sequence[Solution],
) -> Solution:
    """Groups that share some parameters. The starts are the pooled curve and the groups' own at
    every curvature, and the `simpler` models that this one contains."""
    form, groups = problem.form, len(separate)
    coarse = replace(problem, sample=_coarse(problem.sample))

    def spread(solution: Solution) -> Floats:
        """As (start, group, coordinate): the best point, then some of every curvature."""
        ranked = solution.others[np.argsort(solution.problem.rss(solution.others), kind="stable")]
        distinct = ranked[np.unique(ranked[:, 2].round(1), return_index=True)[1]]
        some = distinct[np.linspace(0, len(distinct) - 1, 12).round().astype(int)]
        return form.coordinates(solution.problem.curves(np.vstack([solution.point, some])))

    by_group = np.concatenate([spread(solution) for solution in separate], axis=1)
    led = np.tile(by_group[0], (groups, 1, 1))
    led[:, :, list(problem.shared)] = by_group[0][:, None, list(problem.shared)]
    nested = [form.coordinates(solution.curves)[None] for solution in simpler]
    tiled = np.tile(spread(pooled), (groups, 1))
    starts = problem.packed(np.concatenate([tiled, by_group, led, *nested, _scattered(problem)]))
    common = np.isin(np.arange(starts.shape[1]), problem.index[0, list(problem.shared)])
    scanned = coarse.descend(starts, common, iterations=25)
    found = coarse.descend(np.concatenate([scanned.points, starts]), iterations=80)

    # Given what is shared the groups are independent, and each may have a better optimum.
    varied = np.tile(found.points[found.squares.argmin()], (groups, len(by_group[::2]), 1))
    for group, places in enumerate(problem.index):
        varied[group][:, places[~common[places]]] = by_group[::2, group][:, ~common[places]]
    retried = coarse.descend(np.nan_to_num(np.concatenate(list(varied))), common, iterations=25)
    retried = coarse.descend(retried.points, iterations=40)
    points = np.concatenate([found.points, retried.points])
    best = np.argsort(np.r_[found.squares, retried.squares], kind="stable")[:3]
    final = problem.descend(points[best], iterations=400)
    return _polished(problem, final, np.concatenate([scanned.points, points]))


def _scattered(problem: GrowthProblem) -> Floats:
    """Curves of every shape, for groups so unlike that the best compromise resembles neither."""
    form, groups = problem.form, len(problem.index)
    size = max(_SCATTERED // groups, 4), groups, form.family.size
    low, high = (np.array(ends[: size[2]]) for ends in ([-1, -2, 0, -2], [0.5, 2.5, 4, 1]))
    points = np.random.default_rng(0).uniform(low, high, size)
    starts = form.coordinates(StableForm(form.family, form.extent).curves(points))
    leader = starts[np.arange(size[0]), np.arange(size[0]) % groups]
    starts[:, :, list(problem.shared)] = leader[:, None, list(problem.shared)]
    return starts


@np.errstate(all="ignore")
def refitted(solution: Solution, counts: Floats, means: Floats) -> Floats:
    """The best point for each replicate, and NaN where its fit fails."""
    problem, sample = solution.problem, solution.problem.sample
    family = problem.form.family
    if len(problem.index) == 1 and family.b == 1 and not family.log_errors:
        points = _refitted_von_bertalanffy(problem, counts, means)
    else:
        fitted = problem.fitted(solution.others)
        nearest = (counts @ fitted.T**2 - 2 * (counts * means) @ fitted.T).argmin(axis=1)
        starts = np.concatenate(
            [np.tile(solution.point, (len(means), 1)), solution.others[nearest]]
        )
        weights, targets = np.tile(np.sqrt(counts), (2, 1)), np.tile(means, (2, 1))

        def residuals(trials: Floats, rows: Ints) -> Floats:
            misfit = problem.fitted(trials) - targets[rows, None]
            return np.asarray(weights[rows, None] * misfit)

        first = marquardt(residuals, starts, problem.box, iterations=60)
        better = first.squares.reshape(2, -1).argmin(axis=0) * len(means) + np.arange(len(means))
        found = marquardt(residuals, first.points[better], problem.box)
        last = marquardt(residuals, found.points, problem.box, iterations=20)
        settled = last.converged | (found.squares - last.squares <= 1e-7 * solution.rss)
        points = np.where(settled[:, None], last.points, np.nan)
    ages = (counts > 0) @ np.eye(len(problem.index))[sample.group]
    points[ages.min(axis=1) < family.size] = np.nan
    return points


def _refitted_von_bertalanffy(problem: GrowthProblem, counts: Floats, means: Floats) -> Floats:
    """Given k the curve is linear in the rest, so the search has one dimension."""
    extent, ages = problem.form.extent, problem.sample.x
    shares = counts / counts.sum(axis=1, keepdims=True)
    average = (shares * means).sum(axis=1)
    centred = shares * (means - average[:, None])

    def to_come(bends: Floats) -> Floats:
        k = np.sinh(bends)[:, None] / extent.span
        return growth_to_come(ages, k, extent.first, extent.last)

    def line(bends: Floats) -> tuple[Floats, Floats, Floats]:
        rest = to_come(bends)
        mean, product = (shares * rest).sum(axis=1), (centred * rest).sum(axis=1)
        growth = np.maximum(-product, 0) / (shares * (rest - mean[:, None]) ** 2).sum(axis=1)
        return np.nan_to_num(growth * product), growth, average + growth * mean

    grid = np.linspace(0, problem.box.high[2], 100)
    rest = to_come(grid).T
    variance = np.maximum(shares @ rest**2 - (shares @ rest) ** 2, 1e-12)
    on_grid = -(np.minimum(centred @ rest, 0) ** 2) / variance
    bends = refined_minimum(lambda trial: line(trial)[0], grid, on_grid)
    _, growth, scale = line(bends)
    points = np.column_stack([np.log(scale / extent.size), np.log(growth / scale), bends])
    return problem.box.clip(points)
