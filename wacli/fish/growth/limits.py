"""Standard errors and profile limits for anything that can be read off a growth curve."""

from collections.abc import Callable, Sequence

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.fish.growth.forms import Curves
from wacli.fish.growth.search import Solution
from wacli.fish.inference import t_quantile
from wacli.optimize.marquardt import derivatives, marquardt

_FAR = 1e5  # in a quantity's units, as good as infinite
_MOST_ROUNDS = 50
_PULL = 400.0


@frozen
class Quantity:
    name: str
    read: Callable[[Curves], Floats]
    unit: float  # a large change
    centre: float = 0.0
    ends: tuple[float, float] = (-np.inf, np.inf)  # a limit that reaches one of these is open
    group: int = 0

    def at(self, solution: Solution, points: Floats) -> Floats:
        return self.read(solution.problem.curves(points))[..., self.group]

    def opened(self, values: Floats | float) -> Floats:
        """Infinite where the values are as good as that."""
        offset = np.asarray(values - self.centre)
        far = (
            (values <= self.ends[0]) | (values >= self.ends[1]) | (abs(offset) >= _FAR * self.unit)
        )
        return np.where(far, np.copysign(np.inf, offset), values)


@frozen(eq=False)
class Spread:
    """Of some quantities."""

    errors: Floats  # NaN where unknown
    inflations: Floats  # of their variances, over those for independent fish of equal scatter
    df: Floats


def influences_on(solution: Solution, basis: Floats) -> Floats:
    """Of each haul, on the fit along directions that are given as (point, direction).

    They are orthonormal, so for independent fish each would have the variance of the residuals.
    """
    sample = solution.problem.sample
    assert sample.errors is not None
    residuals = sample.y - solution.problem.fitted(solution.point)[sample.point]
    slopes = (basis / np.sqrt(sample.count)[:, None])[sample.point]
    return sample.errors.influences(slopes, residuals)


@np.errstate(all="ignore")
def spread_of(solution: Solution, quantities: Sequence[Quantity]) -> Spread:
    """By the delta method, with a coordinate that is at a bound held there."""
    problem, point = solution.problem, solution.point
    free = (point > problem.box.low) & (point < problem.box.high)

    def values(points: Floats) -> Floats:
        return np.stack([quantity.at(solution, points) for quantity in quantities], axis=-1)

    design = np.nan_to_num(derivatives(problem.residuals, point[None], problem.box)[0, free])
    slopes = derivatives(values, point[None], problem.box)[0, free]
    directions, strengths, basis = np.linalg.svd(design, full_matrices=False)
    along = directions.T @ slopes
    # Some directions leave the fit as it is. What changes along them has no standard error.
    known = strengths > 1e-9 * strengths[0]
    unknown = (np.abs(along[~known]) > 1e-5 * np.abs(along).max(axis=0)).any(axis=0)
    along, scatter = along[known] / strengths[known, None], solution.rss / solution.df
    variances = (along**2).sum(axis=0) * scatter
    inflations, df = np.ones(len(quantities)), np.full(len(quantities), float(solution.df))
    if (errors := problem.sample.errors) is not None:
        moves = influences_on(solution, basis[known].T)
        inflations = ((moves @ along) ** 2).sum(axis=0) / variances
        usual = (moves**2).sum() / known.sum() / max(scatter, 1e-300)
        inflations = np.where(np.isfinite(inflations), inflations, usual)
        df = errors.limits_df(moves @ along, solution.df)
    found = np.sqrt(variances * inflations)
    return Spread(np.where(unknown | ~np.isfinite(found), np.nan, found), inflations, df)


class Profiles:
    """Under a design, each quantity's profile must rise as much further as its variance is larger
    (Rao and Scott 1984). Otherwise one profile serves them all."""

    def __init__(self, solution: Solution, level: float) -> None:
        self.solution, self.level = solution, level
        self.scatter = solution.rss / solution.df
        self.scaled: dict[Quantity, ProfileLikelihood] = {}
        self.plain = ProfileLikelihood(solution, t_quantile(level, solution.df) ** 2 * self.scatter)

    def _of(self, quantity: Quantity) -> "ProfileLikelihood":
        if self.solution.problem.sample.errors is None:
            return self.plain
        if quantity not in self.scaled:
            spread = spread_of(self.solution, [quantity])
            rise = t_quantile(self.level, spread.df[0]) ** 2 * spread.inflations[0] * self.scatter
            self.scaled[quantity] = ProfileLikelihood(self.solution, rise)
        return self.scaled[quantity]

    def has_upper_limit(self, quantity: Quantity) -> bool:
        return self._of(quantity).has_upper_limit(quantity)

    def limits(self, quantities: Sequence[Quantity]) -> list[tuple[float, float]]:
        if self.solution.problem.sample.errors is None:
            return self.plain.limits(quantities)
        return [self._of(quantity).limits([quantity])[0] for quantity in quantities]


class ProfileLikelihood:
    """The extremes of quantities over all curves whose RSS is within `rise` of the least.

    A quantity is pulled towards a target by one more residual. Wherever that fit ends is an exact
    point of the profile, so the curve never has to be rewritten in terms of the quantity.
    """

    def __init__(self, solution: Solution, rise: float) -> None:
        sample = solution.problem.sample
        self.solution = solution
        self.rise = max(rise, 1e-18 * float(sample.count @ sample.mean**2))
        self.points = np.vstack([solution.point, solution.others])
        self.heights = self._heights(self.points)

    def _heights(self, points: Floats) -> Floats:
        """0 at the optimum and 1 at the limits, and nearly linear in between."""
        excess = self.solution.problem.rss(points) - self.solution.rss
        return np.asarray(np.sqrt(np.maximum(excess, 0) / self.rise))

    def limits(self, quantities: Sequence[Quantity]) -> list[tuple[float, float]]:
        found = [[self._limit(quantity, side) for side in (-1, 1)] for quantity in quantities]
        # One quantity's search may have found a curve that is more extreme in another.
        inside = self.points[self.heights <= 1]
        limits = []
        for quantity, profiled in zip(quantities, found, strict=True):
            values = np.r_[profiled, quantity.at(self.solution, inside)]
            lower, upper = float(np.nanmin(values)), float(np.nanmax(values))
            limits.append(
                (
                    min(lower, float(quantity.opened(lower))),
                    max(upper, float(quantity.opened(upper))),
                )
            )
        return limits

    def has_upper_limit(self, quantity: Quantity) -> bool:
        return bool(np.isfinite(quantity.opened(self._limit(quantity, 1))))

    @np.errstate(all="ignore")
    def _limit(self, quantity: Quantity, side: int) -> float:
        def scaled(values: Floats) -> Floats:
            return side * np.arcsinh(
                np.clip((values - quantity.centre) / quantity.unit, -_FAR, _FAR)
            )

        def position(points: Floats) -> Floats:
            return scaled(quantity.at(self.solution, points))

        end = float(scaled(np.array(quantity.ends)).max())
        places = position(self.points)
        bent = self._other_curvatures(quantity.group)
        home, step = places[0], 0.02
        low, height = home, 0.0  # the farthest point of this profile that is inside the limit
        outside: tuple[float, float] | None = None
        for round_ in range(_MOST_ROUNDS):
            farthest = int(np.nanargmax(np.where(self.heights <= 1, places, np.nan)))
            reached = places[farthest]
            if reached >= end:
                return side * np.inf
            if outside is None or outside[0] <= reached:
                outside, target, width = None, reached + step, step
            else:
                gap, climb = outside[0] - low, outside[1] - height
                target = max(low + gap * (1 - height) / climb, reached)
                if min(1 - height, outside[1] - 1) < 2e-5 or gap < 1e-7:
                    return float(quantity.centre + quantity.unit * np.sinh(side * target))
                if round_ > 6 and round_ % 2:
                    target = (reached + outside[0]) / 2
                nearest = min(target - reached, outside[0] - target)
                width = max(nearest, 0.02 * min(target - home, 1.0), 1e-9)
                target += min(climb, 1) / gap * width**2 / _PULL  # the pull falls short by this
            point = self._pulled(position, places, target, width, [farthest, *bent])
            places = np.r_[places, position(point)]
            place, reaches = places[-1], self.heights[-1]
            if reaches > 1:
                outside = min(outside or (np.inf, 0), (place, reaches))
                continue
            low, height = max((low, height), (place, reaches))
            if outside is None:
                if not place > reached + 1e-4 * step:
                    break  # at a bound of the curve itself, such as k = 0
                to_go = (place - home) * (1.05 / max(reaches, 1e-9) - 1)
                step = float(np.clip(to_go, step / 20, min(8 * step, 2.0)))
        values = quantity.at(self.solution, self.points[self.heights <= 1])
        return float(side * np.nanmax(side * values))

    def _other_curvatures(self, group: int) -> list[int]:
        """Where k is ill determined, acceptable curves may lie in several valleys."""
        inside = np.flatnonzero(self.heights <= 1)
        curves = self.solution.problem.curves(self.points[inside])
        bends = np.arcsinh(curves.k * (curves.last - curves.first))[:, group]
        distinct, first = np.unique(bends.round(), return_index=True)
        return inside[first].tolist() if len(distinct) > 2 else []

    def _pulled(
        self,
        position: Callable[[Floats], Floats],
        places: Floats,
        target: float,
        width: float,
        also_from: list[int],
    ) -> Floats:
        problem = self.solution.problem
        weight = np.sqrt(_PULL * self.rise) / width

        def residuals(points: Floats, _: object) -> Floats:
            pull = weight * (position(points) - target)
            return np.concatenate([problem.residuals(points), pull[..., None]], axis=-1)

        merit = self.heights**2 + ((places - target) / width) ** 2
        # A quantity that is infinite has no slope to follow.
        merit = np.where(np.abs(places) < np.arcsinh(_FAR), merit, np.inf)
        starts = self.points[np.unique([*also_from, *np.argsort(merit, kind="stable")[:2]])]
        found = marquardt(residuals, starts, problem.box, iterations=80)
        point = found.points[[found.squares.argmin()]]
        self.points = np.vstack([self.points, point])
        self.heights = np.r_[self.heights, self._heights(point)]
        return point
