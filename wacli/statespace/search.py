"""The search for the lowest of the optima in the variances and correlations."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from wacli.core.arrays import Floats
from wacli.optimize.newton import Descent, attempt, minimise
from wacli.statespace.likelihood import Likelihood, Problem

_SAME_CURVATURE = 0.1  # over a step this short it changes by less than a descent can learn
GRADIENT_TOLERANCE = 1e-3
CLOSE_STEP = 1e-3
_SAME_OBJECTIVE = 1e-4
_SMALL_LOG_SD, _TINY_LOG_SD = -4.0, -6.0
_EXTREME_LOGIT, _MIDDLING_LOGIT = 5.0, 1.5


class Surface:
    """Keeps only the latest likelihood, whose matrices for every year are most of the memory."""

    def __init__(self, problem: Problem, on_evaluation: Callable[[], None]) -> None:
        self.problem, self._on_evaluation = problem, on_evaluation
        self._latest: Likelihood | None = None
        self._curvature: tuple[Floats, Floats] | None = None  # where it was taken, and it

    def is_at(self, theta: Floats) -> bool:
        """Is the likelihood there at hand?"""
        return self._latest is not None and np.array_equal(self._latest.theta, theta)

    def likelihood(self, theta: Floats) -> Likelihood:
        if self._latest is None or not self.is_at(theta):
            self._latest = None  # freed before the next is built
            self._on_evaluation()
            self._latest = Likelihood(self.problem, theta)
        return self._latest

    def curvature(self, theta: Floats) -> Floats:
        """There, or at a point nearby."""
        if self._curvature is None or np.abs(theta - self._curvature[0]).max() > _SAME_CURVATURE:
            self._curvature = theta, self.likelihood(theta).curvature
        return self._curvature[1]

    def with_beta_held(self, theta: Floats) -> tuple["Surface", Floats]:
        """One that is quicker to evaluate, and by how much its Hessian at theta is greater."""
        beta, absorbed = self.likelihood(theta).beta, self.likelihood(theta).absorbed
        self._latest = None
        return Surface(self.problem.with_beta_held(beta), self._on_evaluation), absorbed

    def point(self, theta: Floats) -> "Point":
        return Point(self, theta, self.likelihood(theta).objective)


@dataclass(eq=False)
class Point:
    """Its derivatives are cheapest if they are asked for before another point is made."""

    surface: Surface
    theta: Floats
    objective: float

    @cached_property
    def gradient(self) -> Floats:
        return self.surface.likelihood(self.theta).gradient

    @cached_property
    def curvature(self) -> Floats:
        return self.surface.curvature(self.theta)


def search(surface: Surface, starts: Sequence[Floats], hessian: Floats | None) -> Descent[Point]:
    """It ends close to the optimum. Raises LinAlgError if no start can be evaluated.

    `hessian` is any that is known at the first start.
    """
    lower, upper = surface.problem.bounds
    optima: list[tuple[Floats, float]] = []
    descend = partial(
        minimise,
        surface.point,
        lower=lower,
        upper=upper,
        tolerance=GRADIENT_TOLERANCE,
        abandon=partial(_leads_nowhere_new, optima),
        is_close=is_close,
    )

    def lowest(best: Descent[Point] | None, starts: Iterable[Floats]) -> Descent[Point] | None:
        for start in starts:
            if point := attempt(surface.point, np.clip(start, lower, upper)):
                end = descend(point, hessian=None if best else hessian)
                if end.converged:
                    optima.append((end.point.theta, end.point.objective))
                if best is None or end.point.objective < best.point.objective - _SAME_OBJECTIVE:
                    best = end
        return best

    if not (best := lowest(None, starts)):
        raise np.linalg.LinAlgError("the covariance is singular at every start")
    best = lowest(best, _revivals(best.point)) or best
    point = _settle_on_bounds(best.point, lower, upper)
    return best if point is best.point else replace(best, point=point, hessian=None)


def is_close(step: Floats, expected: float, within: float = CLOSE_STEP) -> bool:
    return bool(np.abs(step).max() < within and expected < _SAME_OBJECTIVE)


def _leads_nowhere_new(
    optima: list[tuple[Floats, float]], point: Point, step: Floats, expected: float
) -> bool:
    """Is this descent closing in on a known optimum, or levelling out well above the best?"""
    if not optima:
        return False
    excess = point.objective - min(objective for _, objective in optima)
    if excess > 1 + 20 * expected and expected < 0.05:
        return True
    for theta, objective in optima:
        gap = point.theta + step - theta
        if point.objective >= objective and gap @ point.curvature @ gap < 0.05:
            return True
    return False


def _revivals(point: Point) -> Iterator[Floats]:
    """A start for the variances that faded away but would grow, if with another correlation."""
    problem, theta = point.surface.problem, point.theta.copy()
    faded = [
        place
        for part, place in problem.components
        if part is not problem.curve
        and place.stop > place.start
        and theta[place.start] < _TINY_LOG_SD
    ]
    for place in faded:
        is_logit = [parameter.scale == "logit" for parameter in problem.parameters[place]]
        theta[place][is_logit] = _MIDDLING_LOGIT
        theta[place.start] = _TINY_LOG_SD
    if faded and (probe := attempt(point.surface.point, theta)):
        start = theta.copy()
        start[[place.start for place in faded if probe.gradient[place.start] < 0]] = _SMALL_LOG_SD
        if (start != theta).any():
            yield start


def _settle_on_bounds(point: Point, lower: Floats, upper: Floats) -> Point:
    """Log and logit scales only creep towards zero and one, so try the bound itself."""
    problem = point.surface.problem
    for index in np.flatnonzero(problem.prior_weights == 0):  # a prior keeps the others off it
        parameter, value = problem.parameters[index], point.theta[index]
        if parameter.scale == "log" and value < _SMALL_LOG_SD and point.gradient[index] > 0:
            bound = lower[index]
        elif parameter.scale == "logit" and abs(value) > _EXTREME_LOGIT:
            bound = upper[index] if value > 0 else lower[index]
        else:
            continue
        if bound == value:
            continue
        theta = point.theta.copy()
        theta[index] = bound
        trial = attempt(point.surface.point, theta)
        if trial and trial.objective <= point.objective + 1e-8:
            point = trial
    return point
