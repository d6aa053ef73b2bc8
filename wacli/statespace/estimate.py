"""The best variances and correlations, and how well they are known."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from wacli.core.arrays import Bools, Floats, median
from wacli.core.frozen import frozen
from wacli.optimize.newton import Descent, largest_gradient, minimise
from wacli.statespace.likelihood import Likelihood, Problem
from wacli.statespace.search import CLOSE_STEP, GRADIENT_TOLERANCE, Point, Surface, is_close, search

# Curvature below this means a standard error above 14 on a log or logit scale: no information.
FLAT_CURVATURE = 0.005
_FIRM_PRIOR_WEIGHT = 3.0
_TINY_STEP = 1e-5


@frozen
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
    hessian: Floats | None


def estimate(
    problem: Problem,
    starts: Sequence[Floats],
    with_errors: bool = True,
    on_evaluation: Callable[[], None] = lambda: None,
    hessian: Floats | None = None,
) -> Estimate:
    """Descend from each start and keep the lowest. Raises LinAlgError if none can be evaluated.

    `hessian` is as for `search`.
    """
    descent = search(Surface(problem, on_evaluation), starts, hessian)
    return _describe(*_finish(descent, with_errors))


def usual_evaluations(problem: Problem, starts: Sequence[Floats]) -> int:
    """Roughly how many `estimate` makes: those of the descents, and then of the Hessian."""
    return 5 + 5 * len(starts) + len(problem.parameters)


def _finish(descent: Descent[Point], with_errors: bool) -> tuple[Descent[Point], Floats | None]:
    """Reach the optimum, and give the Hessian there if it is wanted.

    That is taken a step short, since with it one step does the work of several. The step's length
    is about the relative error that it leaves in a standard error.
    """
    surface, tolerance = descent.point.surface, GRADIENT_TOLERANCE / 10
    lower, upper = surface.problem.bounds
    descend = partial(minimise, surface.point, tolerance=tolerance)
    if not with_errors or _has_firm_prior(surface.problem):
        end = descend(descent.point, lower, upper, hessian=descent.hessian)
        hessian = surface.likelihood(end.point.theta).curvature if with_errors else None
        return replace(end, iterations=descent.iterations + end.iterations), hessian

    # A hindcast reports no standard error, only the share of intervals that cover.
    within = CLOSE_STEP if surface.problem.one_of_many else _TINY_STEP
    stop = partial(is_close, within=within)
    near = descend(descent.point, lower, upper, is_close=stop, hessian=descent.hessian)
    theta, free = near.point.theta, _free(near.point)
    hessian = _hessian(near.point, free)
    held = (np.where(free, bound, theta) for bound in (lower, upper))
    end = descend(near.point, *held, hessian=hessian)
    if np.abs(end.point.theta - theta).max() > 2 * within:
        hessian = _hessian(end.point, free)
    return replace(end, iterations=descent.iterations + near.iterations + end.iterations), hessian


def _describe(descent: Descent[Point], hessian: Floats | None) -> Estimate:
    point = descent.point
    theta, free, vanished = point.theta, _free(point), _vanished(point)
    at_bound = ~free
    for place in vanished.values():
        at_bound[place] = False

    covariance = np.zeros((len(theta), len(theta)))
    determined = np.zeros_like(free)
    least_curvature = None
    if hessian is not None and free.any():
        values, vectors = np.linalg.eigh(hessian[np.ix_(free, free)])
        curved = values > FLAT_CURVATURE
        covariance[np.ix_(free, free)] = vectors[:, curved] / values[curved] @ vectors[:, curved].T
        determined[free] = (vectors[:, ~curved] ** 2).sum(axis=1) < 0.01
        least_curvature = None if _has_firm_prior(point.surface.problem) else float(values[0])

    slope = largest_gradient(point, *point.surface.problem.bounds)
    return Estimate(
        likelihood=point.surface.likelihood(theta),
        converged=descent.converged or slope < GRADIENT_TOLERANCE,
        iterations=descent.iterations,
        largest_gradient=slope,
        vanished=tuple(vanished),
        at_bound=at_bound,
        determined=determined,
        covariance=covariance,
        least_curvature=least_curvature,
        hessian=hessian,
    )


def _free(point: Point) -> Bools:
    """Neither on a bound, nor part of what has vanished."""
    lower, upper = point.surface.problem.bounds
    free: Bools = (lower < point.theta) & (point.theta < upper)
    for place in _vanished(point).values():
        free[place] = False
    return free


def _vanished(point: Point) -> dict[str, slice]:
    problem = point.surface.problem
    return {
        component.name: place
        for component, place in problem.components
        if place.stop > place.start and _has_vanished(point, component is problem.noise, place)
    }


def _has_vanished(point: Point, is_noise: bool, place: slice) -> bool:
    """An SD under 0.03% is nothing. The error's SD varies by age, so its largest counts."""
    if is_noise:
        return bool(
            point.surface.problem.noise.estimated(point.theta[place])[0].max() < np.exp(-16)
        )
    return bool(point.theta[place.start] < -8)


def _is_exact(point: Point) -> bool:
    problem = point.surface.problem
    variance = problem.noise.variance(point.theta[problem.places(problem.noise)])[0]
    return median(variance[problem.observed]) < 2e-6


def _has_firm_prior(problem: Problem) -> bool:
    """Such a prior outweighs what the average information misses of the Hessian.

    That saves an evaluation for each parameter, which is most of the cost of a joint fit.
    """
    return bool(problem.prior_weights.min() >= _FIRM_PRIOR_WEIGHT)


def _hessian(point: Point, free: Bools) -> Floats:
    """Differences of the analytic gradient. It is the average information for what is not free."""
    slopes = point.gradient
    # With no error the covariance is nearly singular, and rounding would swamp a small step.
    step = 1e-2 if _is_exact(point) else 1e-4
    hessian, surface, absorbed = point.curvature.copy(), point.surface, np.zeros((len(free),) * 2)
    # REML has terms in the design, and beta absorbs so much of a curve that digits would be lost.
    if not (surface.problem.reml or surface.problem.curve) and surface.is_at(point.theta):
        surface, absorbed = surface.with_beta_held(point.theta)
    for index in np.flatnonzero(free):
        theta = point.theta.copy()
        theta[index] += step
        row = (surface.point(theta).gradient - slopes) / step - absorbed[index]
        hessian[index, free] = row[free]
    return 0.5 * (hessian + hessian.T)
