"""The true log weight of every cell given the data, and how uncertain it is."""

from dataclasses import dataclass, replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.statespace.likelihood import Likelihood, Problem

_RECENT_YEARS = 5
_PRIOR_ERRORS = 5  # imagined ones of just the expected size, which steady a thin sample


@dataclass(frozen=True)
class Prediction:
    mean: Floats  # (year, age)
    covariance: Floats  # (year, age, age)
    effects: list[Floats]  # each field's share of the mean
    beta_covariance: Floats


def predict(fitted: Likelihood, theta_covariance: Floats, n_years: int) -> Prediction:
    """Predict `n_years` from the first, which may run past the data.

    The covariance includes the uncertainty of beta, and of theta by the delta method.
    """
    if n_years > len(fitted.problem.log_values):
        fitted = Likelihood(_extended(fitted.problem, n_years), fitted.theta)
    problem, kalman = fitted.problem, fitted.kalman
    loading = kalman.space.loading

    filtered = fitted.filtered.combine(fitted.mixing)
    cumulant, solved = kalman.smooth(filtered)
    smoothed = loading @ filtered.state + kalman.cross @ cumulant
    by_beta = problem.design @ fitted.beta_root - smoothed[..., 1:]

    of_signal, perturbed = fitted.sensitivities
    beta_shift = -filtered.product(perturbed)[1:]
    by_theta = of_signal - loading @ perturbed.state - kalman.cross @ kalman.smooth(perturbed)[0]
    by_theta += by_beta @ beta_shift

    covariance = kalman.cross @ loading.T - kalman.cross @ kalman.information @ kalman.cross.mT
    covariance += by_beta @ by_beta.mT + by_theta @ theta_covariance @ by_theta.mT
    whitened = np.eye(len(beta_shift)) + beta_shift @ theta_covariance @ beta_shift.T
    return Prediction(
        mean=problem.design @ fitted.beta + smoothed[..., 0],
        covariance=covariance,
        effects=kalman.space.covariances_times(solved[..., 0] * problem.observed),
        beta_covariance=fitted.beta_root @ whitened @ fitted.beta_root.T,
    )


def leave_one_out(fitted: Likelihood) -> tuple[Floats, Floats]:
    """Each observation minus its prediction from all the others, and that error's variance.

    NaN where there is no observation, or where it is the only one of its age.
    """
    kalman = fitted.kalman
    solved = kalman.smooth(fitted.filtered.combine(fitted.mixing))[1]
    precision = kalman.inverse_diagonal - (solved[..., 1:] ** 2).sum(axis=2)
    usable = fitted.problem.observed & (precision > 1e-7 * kalman.inverse_diagonal)
    variance = 1 / np.where(usable, precision, np.nan)
    return solved[..., 0] * variance, variance


def recent_excess(fitted: Likelihood) -> Floats:
    """By age: how many times larger than expected the last years' one-step errors were, or 1.

    It is a root mean square whose weights fade with time and with distance in age.
    """
    observed = fitted.problem.observed
    prediction_error = fitted.filtered.prediction_error @ fitted.mixing[:, 0]
    squares = np.where(observed, prediction_error**2 / fitted.kalman.prediction_variance, 0)
    by_year = np.exp(-np.arange(len(observed))[::-1] / _RECENT_YEARS)
    ages = np.arange(observed.shape[1])
    by_age = np.exp(-np.abs(ages[:, None] - ages))
    total, count = (by_year @ cells @ by_age + _PRIOR_ERRORS for cells in (squares, observed))
    return np.asarray(np.sqrt(np.maximum(total / count, 1)))


def _extended(problem: Problem, n_years: int) -> Problem:
    padding = ((0, n_years - len(problem.log_values)), (0, 0))
    return replace(
        problem,
        log_values=np.pad(problem.log_values, padding, constant_values=np.nan),
        noise=replace(problem.noise, known=np.pad(problem.noise.known, padding)),
    )
