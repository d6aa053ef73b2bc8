"""Least squares for many starts, or many data sets, at once.

SciPy's solvers take one problem a call, and the calls would cost far more than the arithmetic.
"""

from collections.abc import Callable

import numpy as np

from wacli.core.arrays import Bools, Floats, Ints
from wacli.core.frozen import frozen

# From points (problem, trial, coordinate), and which problems they are, to their residuals.
Residuals = Callable[[Floats, Ints], Floats]

_STEP = 1e-5
_TOLERANCE = 1e-13
_DAMPING_TRIED = np.array([0.05, 1.0, 20.0])
_MOST_STALLS = 6
_GOLDEN = (np.sqrt(5) - 1) / 2


@frozen
class Box:
    """The bounds of coordinates, which are scaled so that a step of 1 is a large one."""

    low: Floats
    high: Floats

    def clip(self, points: Floats) -> Floats:
        return np.clip(points, self.low, self.high)


@frozen
class Minima:
    points: Floats
    squares: Floats
    converged: Bools


@np.errstate(all="ignore")
def derivatives(function: Callable[[Floats], Floats], points: Floats, box: Box) -> Floats:
    """As (point, coordinate, output), by central differences that stay inside the box."""
    size = points.shape[-1]
    shifts = _STEP * np.concatenate([np.eye(size), -np.eye(size)])
    trials = box.clip(points[:, None, :] + shifts)
    values = function(trials)
    widths = np.diagonal(trials[:, :size] - trials[:, size:], axis1=1, axis2=2)
    return np.asarray((values[:, :size] - values[:, size:]) / widths[:, :, None])


def sum_of_squares(residuals: Floats) -> Floats:
    squares = np.einsum("...i,...i->...", residuals, residuals)
    return np.where(np.isnan(squares), np.inf, squares)


@np.errstate(all="ignore")
def marquardt(
    residuals: Residuals,
    starts: Floats,
    box: Box,
    held: Bools | None = None,
    iterations: int = 200,
) -> Minima:
    """A local minimum from each start. The coordinates in `held` keep their starting values."""
    points = box.clip(starts)
    count = len(points)
    fixed = np.broadcast_to(False if held is None else held, points.shape)
    current = residuals(points[:, None], np.arange(count))[:, 0]
    squares = sum_of_squares(current)
    damping, stalls = np.full(count, 1e-4), np.zeros(count, dtype=int)
    active = np.flatnonzero(np.isfinite(squares))
    for _ in range(iterations):
        if not len(active):
            break
        here, before = points[active], squares[active]
        slopes = derivatives(lambda x, rows=active: residuals(x, rows), here, box)  # type: ignore[misc]
        tried = damping[active, None] * _DAMPING_TRIED
        steps, promised = _steps(slopes, current[active], here, box, fixed[active], tried)
        trials = box.clip(here[:, None] + steps)
        outcomes = residuals(trials, active)
        after = sum_of_squares(outcomes)
        best = np.arange(len(active)), after.argmin(axis=1)
        gained = before - after[best]
        better = gained > 0
        moved = active[better]
        points[moved], current[moved] = trials[best][better], outcomes[best][better]
        squares[moved] = after[best][better]
        damping[active] = np.clip(np.where(better, tried[best], 400 * tried[:, 1]), 1e-11, 1e12)
        stalls[active] = np.where(gained > _TOLERANCE * before, 0, stalls[active] + 1)
        active = active[(promised > _TOLERANCE * before) & (stalls[active] < _MOST_STALLS)]
    converged = np.isfinite(squares)
    converged[active] = False
    return Minima(points, squares, converged)


def _steps(
    slopes: Floats, residuals: Floats, points: Floats, box: Box, fixed: Bools, damping: Floats
) -> tuple[Floats, Floats]:
    """A step for each damping, and the gain that an undamped one promises."""
    slopes = np.where(np.abs(slopes) < 1e100, slopes, 0)
    gradient = (slopes @ residuals[:, :, None])[:, :, 0]
    pressed = ((points <= box.low) & (gradient > 0)) | ((points >= box.high) & (gradient < 0))
    normal = slopes @ slopes.transpose(0, 2, 1)
    lengths = np.sqrt(np.diagonal(normal, axis1=1, axis2=2))
    floor = 1e-7 * lengths.max(axis=1, keepdims=True) + 1e-100
    scale = np.where(fixed | pressed, 0, 1 / np.maximum(lengths, floor))
    normal, gradient = normal * scale[:, :, None] * scale[:, None, :], gradient * scale
    damping = np.column_stack([np.full(len(points), 1e-13), damping])
    damped = normal[:, None] + damping[:, :, None, None] * np.eye(points.shape[1])
    solved = np.linalg.solve(damped, -gradient[:, None, :, None])[..., 0]
    steps = solved[:, 1:] * scale[:, None]
    reach = np.abs(steps / (2 + np.abs(points[:, None]) / 2)).max(axis=2, keepdims=True)
    return steps / np.maximum(reach, 1), -(solved[:, 0] * gradient).sum(axis=1)


def refined_minimum(cost: Callable[[Floats], Floats], grid: Floats, on_grid: Floats) -> Floats:
    """Each problem's minimum in one dimension, given its costs as (problem, grid point)."""
    nearest = on_grid.argmin(axis=1)
    far, near = grid[np.maximum(nearest - 1, 0)], grid[np.minimum(nearest + 1, len(grid) - 1)]
    best = far + _GOLDEN * (near - far)
    least = cost(best)
    for _ in range(36):  # golden sections: `best` always lies closer to `near` than to `far`
        trial = near + _GOLDEN * (far - near)
        value = cost(trial)
        better = value < least
        far, near = np.where(better, far, near), np.where(better, best, trial)
        best, least = np.where(better, trial, best), np.minimum(value, least)
    # A minimum at an end of the grid must be returned exactly.
    at_end = (nearest == 0) | (nearest == len(grid) - 1)
    is_least = cost(grid[nearest]) <= least + 1e-13 * np.abs(least)
    return np.asarray(np.where(at_end & is_least, grid[nearest], best))
