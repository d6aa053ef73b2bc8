"""Heavy-tailed errors, as a Gaussian fit in which a doubtful cell gets extra variance.

One value in a hundred is taken to carry a gross error as well: Cauchy, with a scale of three
standard deviations of its prediction from all the other cells. Tying the scale to that, and not
to the estimated error, keeps it working when a field absorbs the noise and that error vanishes.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.statespace.estimate import estimate
from wacli.statespace.likelihood import Problem
from wacli.statespace.predict import leave_one_out

_GROSS_SHARE, _GROSS_SCALE = 0.01, 3.0
_MAX_ROUNDS = 100
_SETTLED = 0.01  # change in the log of any cell's influence

# A Cauchy error is a normal one whose precision is a gamma variable. This is a grid for that,
# after a first point for no gross error at all.
_LOG_PRECISIONS = np.linspace(-25, 3, 80)
_DENSITY = np.exp((_LOG_PRECISIONS - np.exp(_LOG_PRECISIONS)) / 2)
_LOG_PRIOR = np.log([1 - _GROSS_SHARE, *(_GROSS_SHARE * _DENSITY / _DENSITY.sum())])
_VARIANCE_RATIOS = np.array([1, *(1 + _GROSS_SCALE**2 * np.exp(-_LOG_PRECISIONS))])


@frozen
class Reweighted:
    problem: Problem
    theta: Floats
    extra_variance: Floats
    influence: Floats  # the share of its pull on the fit that each cell keeps
    settled: bool


def with_heavy_tails(
    plain: Problem, starts: Sequence[Floats], on_evaluation: Callable[[], None] = lambda: None
) -> Reweighted:
    extra, again = _first_suspects(plain), list(starts)
    for _ in range(_MAX_ROUNDS):
        problem = replace(plain, noise=replace(plain.noise, known=plain.noise.known + extra))
        fitted = estimate(problem, again, with_errors=False, on_evaluation=on_evaluation).likelihood
        theta, (prediction_error, variance) = fitted.theta, leave_one_out(fitted)
        del fitted  # or the next round would hold two
        usable = ~np.isnan(prediction_error)
        ordinary = np.where(usable, np.maximum(variance - extra, 1e-12), 1)
        influence = np.where(usable, _influence(np.nan_to_num(prediction_error) ** 2 / ordinary), 1)
        now = np.log1p(extra / ordinary)
        change = -np.log(influence) - now
        largest = np.abs(change).max()
        if largest < _SETTLED:
            break
        # A faulty cell makes its neighbours look faulty too, and a full step would oscillate.
        extra = ordinary * np.expm1(np.maximum(now + 0.6 * change, 0))
        # Discounting a gross error can move the optimum to another basin.
        again = [theta, *starts] if largest > 1.5 else [theta]
    added = problem.noise.known - plain.noise.known
    return Reweighted(problem, theta, added, influence, bool(largest < _SETTLED))


def _first_suspects(problem: Problem) -> Floats:
    """Start by discounting what is far from its age's median, lest it widen the error and hide."""
    extra = np.zeros(problem.log_values.shape)
    for age in np.flatnonzero(problem.observed.sum(axis=0) > 2):
        logs = problem.log_values[:, age]
        distance = np.abs(logs - np.nanmedian(logs))
        far = distance > max(np.log(2), 6 * np.nanmedian(distance))
        extra[far, age] = distance[far] ** 2
    return extra


def _influence(squared_scores: Floats) -> Floats:
    """The pull of a heavy-tailed error of this size, over that of a normal one."""
    deviance = np.log(_VARIANCE_RATIOS) + squared_scores[..., None] / _VARIANCE_RATIOS
    log_weights = _LOG_PRIOR - deviance / 2
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return np.asarray(weights @ (1 / _VARIANCE_RATIOS) / weights.sum(axis=-1))
