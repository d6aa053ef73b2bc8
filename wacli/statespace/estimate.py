"""Find the best variances and correlations from several starts, and how well they are known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.optimize.newton import Descent, can_move, minimise
from wacli.statespace.likelihood import Likelihood, Problem
from wacli.statespace.surface import Point, Surface

GRADIENT_TOLERANCE = 1e-3
# Curvature below this means a standard error above 14 on a log or logit scale: no information.
FLAT_CURVATURE = 0.005
_SMALL_LOG_SD = -4.0
_EXTREME_LOGIT = 5.0
_FIRM_PRIOR_WEIGHT = 3.0


@dataclass(frozen=True)
class Estimate:
    """The optimum. `covariance` is zero for what is held fixed and along flat directions."""

    likelihood: Likelihood
    converged: bool
    iterations: int
    largest_gradient: float
    vanished: tuple[str, ...]  # components whose variance is zero
    at_bound: Bools
    determined: Bools  # has a standard error
    covariance: Floats
    least_curvature: float | None


def estimate(
    problem: Problem,
    starts: Sequence[Floats],
    with_errors: bool = True,
    on_evaluation: Callable[[], None] = lambda: None,
) -> Estimate:
    """Descend from each start and keep the lowest. Raises LinAlgError if none can be evaluated."""
    lower, upper = np.array([parameter.bounds for parameter in problem.parameters]).T
    evaluate = Surface(problem, on_evaluation).point
    optima: list[tuple[Floats, float]] = []
    best: Descent[Point] | None = None
    for start in starts:
        try:
            point = evaluate(np.clip(start, lower, upper))
        except np.linalg.LinAlgError:
            continue
        descent = minimise(
            evaluate, point, lower, upper, GRADIENT_TOLERANCE, partial(_leads_nowhere_new, optima)
        )
        if descent.converged:
            optima.append((descent.point.theta, descent.point.objective))
        if best is None or descent.point.objective < best.point.objective - 1e-4:
            best = descent
    if best is None:
        raise np.linalg.LinAlgError("the covariance is singular at every start")

    point = _settle_on_bounds(best.point, lower, upper)
    final = minimise(evaluate, point, lower, upper, GRADIENT_TOLERANCE / 10)
    return _describe(final, best.iterations, lower, upper, with_errors)


def usual_evaluations(problem: Problem, starts: Sequence[Floats]) -> int:
    """Roughly how many `estimate` makes: those of the descents, and then of the Hessian."""
    return 5 + 5 * len(starts) + len(problem.parameters)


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


def _settle_on_bounds(point: Point, lower: Floats, upper: Floats) -> Point:
    """Log and logit scales only creep towards zero and one, so try the bound itself."""
    for index, parameter in enumerate(point.surface.problem.parameters):
        value = point.theta[index]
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
        try:
            trial = point.surface.point(theta)
        except np.linalg.LinAlgError:
            continue
        if trial.objective <= point.objective + 1e-8:
            point = trial
    return point


def _describe(
    descent: Descent[Point], iterations: int, lower: Floats, upper: Floats, with_errors: bool
) -> Estimate:
    point = descent.point
    theta = point.theta
    at_bound = (theta <= lower) | (theta >= upper)
    free = ~at_bound
    vanished = []
    for component, own in point.surface.problem.components:
        if own.stop > own.start and _has_vanished(
            point, component is point.surface.problem.noise, own
        ):
            vanished.append(component.name)
            free[own] = at_bound[own] = False

    covariance = np.zeros((len(theta), len(theta)))
    determined = np.zeros_like(free)
    least_curvature = None
    if with_errors and free.any():
        # With no error the covariance is nearly singular, and rounding would swamp a small step.
        step = 1e-2 if _is_exact(point) else 1e-4
        is_firm = _has_firm_prior(point.surface.problem)
        hessian = point.curvature[np.ix_(free, free)] if is_firm else _hessian(point, free, step)
        values, vectors = np.linalg.eigh(hessian)
        curved = values > FLAT_CURVATURE
        covariance[np.ix_(free, free)] = vectors[:, curved] / values[curved] @ vectors[:, curved].T
        determined[free] = (vectors[:, ~curved] ** 2).sum(axis=1) < 0.01
        least_curvature = None if is_firm else float(values[0])

    slopes = point.gradient[can_move(theta, point.gradient, lower, upper)]
    largest_gradient = float(np.abs(slopes).max(initial=0))
    return Estimate(
        likelihood=point.surface.likelihood(theta),
        converged=descent.converged or largest_gradient < GRADIENT_TOLERANCE,
        iterations=iterations + descent.iterations,
        largest_gradient=largest_gradient,
        vanished=tuple(vanished),
        at_bound=at_bound,
        determined=determined,
        covariance=covariance,
        least_curvature=least_curvature,
    )


def _has_vanished(point: Point, is_noise: bool, own: slice) -> bool:
    """An SD under 0.03% is nothing. The error's SD varies by age, so its largest counts."""
    if is_noise:
        return bool(point.surface.problem.noise.estimated(point.theta[own])[0].max() < np.exp(-16))
    return bool(point.theta[own.start] < -8)


def _is_exact(point: Point) -> bool:
    problem = point.surface.problem
    variance = problem.noise.variance(point.theta[problem.places(problem.noise)])[0]
    return bool(np.median(variance[problem.observed]) < 2e-6)


def _has_firm_prior(problem: Problem) -> bool:
    """Such a prior outweighs what the average information misses of the Hessian.

    That saves an evaluation for each parameter, which is most of the cost of a joint fit.
    """
    centre = problem.prior_centre
    on_all = centre is not None and not np.isnan(centre).any()
    return on_all and problem.prior_weight >= _FIRM_PRIOR_WEIGHT


def _hessian(point: Point, free: Bools, step: float) -> Floats:
    """Differences of the analytic gradient."""
    rows = []
    for index in np.flatnonzero(free):
        theta = point.theta.copy()
        theta[index] += step
        rows.append((point.surface.point(theta).gradient - point.gradient)[free] / step)
    hessian = np.array(rows)
    return 0.5 * (hessian + hessian.T)
