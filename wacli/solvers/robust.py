"""Student-t errors, as a Gaussian fit in which each cell's error variance is inflated as needed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wacli.arrays import Floats
from wacli.solvers.estimate import estimate
from wacli.solvers.likelihood import Likelihood, Problem
from wacli.solvers.predict import leave_one_out

DEGREES_OF_FREEDOM = 4
MAX_ROUNDS = 60
_SETTLED = 0.02  # change in any log inflation
# A t error is a normal one whose precision is scaled by a gamma variable. This is a grid for it.
_LOG_SCALES = np.linspace(-30, 3, 100)
_LOG_PRIOR = DEGREES_OF_FREEDOM / 2 * (_LOG_SCALES - np.exp(_LOG_SCALES))


def with_heavy_tails(problem: Problem, starts: Sequence[Floats]) -> tuple[Problem, Floats, bool]:
    """The reweighted problem, its optimum, and whether the weights settled."""
    fitted = estimate(problem, starts, with_errors=False).likelihood
    log_inflation = np.zeros(problem.log_values.shape)
    for _ in range(MAX_ROUNDS):
        change = _log_inflation(fitted) - log_inflation
        if np.abs(change).max() < _SETTLED:
            return problem, fitted.theta, True
        # A faulty cell makes its neighbours look faulty too, and a full step would oscillate.
        log_inflation += 0.7 * change
        problem = replace(problem, noise=replace(problem.noise, inflation=np.exp(log_inflation)))
        # Discounting a gross error can move the optimum to another basin.
        again = [fitted.theta, *starts] if np.abs(change).max() > 1.5 else [fitted.theta]
        fitted = estimate(problem, again, with_errors=False).likelihood
    return problem, fitted.theta, False


def _log_inflation(fitted: Likelihood) -> Floats:
    """What lets a normal error pull each cell as far as a t error would, given all other cells."""
    surprise, variance = leave_one_out(fitted)
    usable = ~np.isnan(surprise)
    error = (fitted.noise_variance / fitted.problem.noise.inflation)[usable, None]
    signal = np.maximum(variance - fitted.noise_variance, 1e-10)[usable, None]
    total = signal + error * np.exp(-_LOG_SCALES)
    log_weights = _LOG_PRIOR - 0.5 * (np.log(total) + surprise[usable, None] ** 2 / total)
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True)) / total
    log_inflation = np.zeros(usable.shape)
    log_inflation[usable] = np.log(weights @ np.exp(-_LOG_SCALES) / weights.sum(axis=1))
    return log_inflation
