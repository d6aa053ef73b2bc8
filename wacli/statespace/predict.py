"""The true log weight of every cell given the data, and how uncertain it is."""

from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.statespace.likelihood import Likelihood, Problem
from wacli.statespace.space import square_root

_RECENT_YEARS = 5
_PRIOR_ERRORS = 5  # imagined ones of just the expected size, which steady a thin sample


@frozen
class Prediction:
    mean: Floats  # (year, age)
    covariance: Floats  # (year, age, age)
    effects: list[Floats]  # each field's share of the mean
    beta_covariance: Floats
    likelihood: Likelihood  # on all the years that are predicted
    by_parameters: Floats  # (year, age, k): how k independent errors in beta and theta move it

    @property
    def n_normals(self) -> int:
        return sum(self._normals_by_use)

    @property
    def _normals_by_use(self) -> list[int]:
        """For the states, each cell's noise, the parameters, and the noise that cells share."""
        n_years, shared = len(self.mean), self.likelihood.problem.noise.shared
        return [
            n_years * self.likelihood.space.size,
            self.mean.size,
            self.by_parameters.shape[2],
            0 if shared is None else n_years * shared.shape[2],
        ]

    def errors(self, normals: Floats) -> Floats:
        """Joint draws of truth minus `mean`, (year, age, draw), from (n_normals, draw).

        Each is the error made in smoothing a simulated table: Durbin and Koopman (2002),
        Biometrika 89:603.
        """
        kalman, space = self.likelihood.kalman, self.likelihood.space
        n_years, n_ages = self.mean.shape
        states, cells, parameters, years = np.split(normals, np.cumsum(self._normals_by_use[:-1]))
        truth = space.simulate(states.reshape(n_years, space.size, -1))
        noise_sd = np.sqrt(self.likelihood.independent_variance)[..., None]
        noise = noise_sd * cells.reshape(n_years, n_ages, -1)
        if (shared := self.likelihood.problem.noise.shared) is not None:
            noise += shared @ years.reshape(n_years, shared.shape[2], -1)
        filtered = kalman.filter(truth + noise)
        return np.asarray(truth - kalman.signal(filtered) + self.by_parameters @ parameters)


def predict(fitted: Likelihood, theta_covariance: Floats, n_years: int) -> Prediction:
    """Predict `n_years` from the first, which may run past the data.

    The covariance includes the uncertainty of beta, and of theta by the delta method.
    """
    if n_years > len(fitted.problem.log_values):
        fitted.release()
        fitted = Likelihood(_extended(fitted.problem, n_years), fitted.theta)
    problem, kalman = fitted.problem, fitted.kalman
    covariance = kalman.signal_covariance()
    smoothed = kalman.signal(fitted.filtered) @ fitted.mixing
    by_beta = problem.design_by_year @ fitted.beta_root - smoothed[..., 1:]

    perturbed = fitted.sensitivities
    beta_shift = -fitted.beta_root.T @ fitted.filtered.product(perturbed)[1:]
    by_theta = fitted.signal_sensitivities() - kalman.signal(perturbed)
    by_theta += by_beta @ beta_shift

    by_parameters = np.concatenate([by_beta, by_theta @ square_root(theta_covariance)], axis=2)
    covariance += by_parameters @ by_parameters.mT
    whitened = np.eye(len(beta_shift)) + beta_shift @ theta_covariance @ beta_shift.T
    return Prediction(
        mean=problem.design_by_year @ fitted.beta + fitted.curve + smoothed[..., 0],
        covariance=covariance,
        effects=fitted.space.covariances_times(fitted.alpha),
        beta_covariance=fitted.beta_root @ whitened @ fitted.beta_root.T,
        likelihood=fitted,
        by_parameters=by_parameters,
    )


def leave_one_out(fitted: Likelihood) -> tuple[Floats, Floats]:
    """Each observation minus its prediction from all the others, and that error's variance.

    NaN where there is no observation, or where it is the only one of its age.
    """
    kalman = fitted.kalman
    solved = kalman.passes.smooth(fitted.filtered.weighted @ fitted.mixing)[1]
    precision = kalman.inverse_diagonal - (solved[..., 1:] ** 2).sum(axis=2)
    usable = fitted.problem.observed & (precision > 1e-7 * kalman.inverse_diagonal)
    variance = 1 / np.where(usable, precision, np.nan)
    return solved[..., 0] * variance, variance


def recent_excess(fitted: Likelihood, years: slice, ages: slice) -> Floats:
    """By age: how many times larger than expected the last years' one-step errors were, or 1.

    It is a root mean square whose weights fade with time and with distance in age.
    `years` and `ages` pick out one series.
    """
    observed = fitted.problem.observed
    prediction_error = fitted.filtered.prediction_error @ fitted.mixing[:, 0]
    squares = np.where(observed, prediction_error**2 / fitted.kalman.passes.prediction_variance, 0)
    observed, squares = observed[years, ages], squares[years, ages]
    by_year = np.exp(-np.arange(len(observed))[::-1] / _RECENT_YEARS)
    age = np.arange(observed.shape[1])
    by_age = np.exp(-np.abs(age[:, None] - age))
    total, count = (by_year @ cells @ by_age + _PRIOR_ERRORS for cells in (squares, observed))
    return np.asarray(np.sqrt(np.maximum(total / count, 1)))


def _extended(problem: Problem, n_years: int) -> Problem:
    more = n_years - len(problem.log_values)
    return replace(
        problem,
        log_values=np.pad(problem.log_values, ((0, more), (0, 0)), constant_values=np.nan),
        noise=problem.noise.with_more_years(more),
    )
