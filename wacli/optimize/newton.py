"""Damped Newton descent within bounds, for objectives that bring an approximate Hessian."""

import math
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.frozen import frozen

MAX_ITERATIONS = 200
_MAX_RADIUS = 4.0
_ROUNDING = 1e-6  # at most, of an objective


class Point(Protocol):
    theta: Floats
    objective: float

    @property
    def gradient(self) -> Floats: ...

    @property
    def curvature(self) -> Floats: ...


P = TypeVar("P", bound=Point)


@frozen
class Descent(Generic[P]):
    point: P
    iterations: int
    converged: bool
    hessian: Floats | None = None  # what was learnt of it, with which a descent can go on


def _can_move(theta: Floats, gradient: Floats, lower: Floats, upper: Floats) -> Bools:
    """False for each parameter that sits on a bound and is pushed against it."""
    return ~(((theta <= lower) & (gradient > 0)) | ((theta >= upper) & (gradient < 0)))


def largest_gradient(point: Point, lower: Floats, upper: Floats) -> float:
    """Among the parameters that can follow theirs."""
    free = _can_move(point.theta, point.gradient, lower, upper)
    return float(np.abs(point.gradient[free]).max(initial=0))


def minimise(
    evaluate: Callable[[Floats], P],
    point: P,
    lower: Floats,
    upper: Floats,
    tolerance: float,
    abandon: Callable[[P, Floats, float], bool] | None = None,
    is_close: Callable[[Floats, float], bool] | None = None,
    hessian: Floats | None = None,
) -> Descent[P]:
    """Descend until no gradient exceeds `tolerance`, or the next step with its gain `is_close`.

    What the point's own curvature misses is learnt from the gradients along the way (Dennis,
    Gay and Welsch 1981), which turns slow linear convergence into superlinear. `abandon` sees
    each point, the step planned from it and the gain expected, and can end a hopeless descent.
    `hessian` is any that is known at the first point.
    """
    if largest_gradient(point, lower, upper) < tolerance:
        return Descent(point, 0, converged=True, hessian=hessian)
    radius, use_correction = 1.5, hessian is not None
    correction = np.zeros((len(lower),) * 2) if hessian is None else hessian - point.curvature
    for iteration in range(MAX_ITERATIONS):
        theta, gradient = point.theta, point.gradient
        free, room = _can_move(theta, gradient, lower, upper), (lower - theta, upper - theta)
        hessian = point.curvature + use_correction * correction
        # One that has no effect here takes its own step, lest it use up the others' radius.
        idle = np.maximum(np.abs(gradient), point.curvature.diagonal()) < tolerance / 10
        while True:
            step = _bounded_step(gradient, hessian, free & ~idle, radius, *room)
            expected = _gain(gradient, hessian, step)
            if abandon and abandon(point, step, expected):
                return Descent(point, iteration, converged=False)
            if is_close and _length(step) < radius / 2 and is_close(step, expected):
                return Descent(point, iteration, converged=True, hessian=hessian)
            drift = _bounded_step(gradient, point.curvature, free & idle, radius, *room)
            trial = attempt(evaluate, np.clip(theta + step + drift, lower, upper))
            gain = point.objective - trial.objective if trial else -np.inf
            # So near the optimum, rounding can hide a gain, but the gradient still shows it.
            is_hidden = max(expected, -gain) < _ROUNDING
            if trial and (
                gain > 0 or is_hidden and largest_gradient(trial, lower, upper) < tolerance
            ):
                break
            radius = _length(step + drift) / 4
            if expected < 1e-10 or radius < 1e-9:
                # The rest of the way is below the rounding error of the objective.
                return Descent(point, iteration, converged=expected < 1e-10)
        if largest_gradient(trial, lower, upper) < tolerance:  # before its curvature is paid for
            return Descent(trial, iteration + 1, converged=True, hessian=hessian)

        if gain < 0.25 * expected:
            radius = _length(step) / 2
        elif gain > 0.6 * expected:
            radius = min(max(radius, 2 * _length(step)), _MAX_RADIUS)

        plain = _gain(gradient, point.curvature, step)
        corrected = plain - 0.5 * float(step.dot(correction).dot(step))
        use_correction = gain < 2 and abs(corrected - gain) <= abs(plain - gain)
        missed = trial.gradient - gradient - 0.5 * (point.curvature + trial.curvature) @ step
        correction = _updated(correction, step, missed, trial.gradient - gradient)
        point = trial
    return Descent(point, MAX_ITERATIONS, converged=False)


def _gain(gradient: Floats, hessian: Floats, step: Floats) -> float:
    return -float(gradient.dot(step) + 0.5 * step.dot(hessian).dot(step))


def attempt(evaluate: Callable[[Floats], P], theta: Floats) -> P | None:
    try:
        return evaluate(theta)
    except np.linalg.LinAlgError:
        return None  # numerically singular out there


def _updated(correction: Floats, step: Floats, missed: Floats, change: Floats) -> Floats:
    """The nearest symmetric matrix to `correction` that maps `step` to `missed`."""
    along = abs(float(step.dot(correction).dot(step)))
    if along > 0:
        correction = correction * min(1.0, abs(float(step.dot(missed))) / along)
    direction = change if change.dot(step) > 0.1 * _length(change) * _length(step) else step
    direction = direction / direction.dot(step)
    error = missed - correction.dot(step)
    update = (error - 0.5 * error.dot(step) * direction)[:, None] * direction
    return np.asarray(correction + update + update.T)


def _bounded_step(
    gradient: Floats, hessian: Floats, free: Bools, radius: float, lowest: Floats, highest: Floats
) -> Floats:
    """The trust-region step, with parameters that would cross a bound held on it."""
    step, index = np.zeros(len(gradient)), free.nonzero()[0]
    while len(index):
        slope = (gradient + hessian.dot(step))[index]
        move = _trust_region_step(slope, hessian[index[:, None], index], radius)
        bound = np.where(move < 0, lowest[index], highest[index])
        rooms = zip((bound - step[index]).tolist(), move.tolist(), strict=True)
        shares = [room / length if length else math.inf for room, length in rooms]
        if not (share := min(shares)) < 1:
            step[index] += move
            break
        step[index] += share * move
        held = shares.index(share)
        step[index[held]] = bound[held]
        radius *= 1 - share
        index = index[index != index[held]]
    return step


def _trust_region_step(gradient: Floats, hessian: Floats, radius: float) -> Floats:
    """Minimise the quadratic within the radius, by the iteration of More and Sorensen (1983)."""
    values, vectors = np.linalg.eigh(hessian)
    downhill, values = -gradient.dot(vectors), np.abs(values) + 1e-12
    for _ in range(30):
        step = downhill / values
        if (length := _length(step)) <= 1.01 * radius:
            break
        values += (length / radius - 1) * length * length / step.dot(step / values)
    return np.asarray(vectors.dot(step))


def _length(vector: Floats) -> float:
    return math.sqrt(vector.dot(vector))
