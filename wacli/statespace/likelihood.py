"""The exact likelihood of age means plus Gaussian fields plus noise, with its derivatives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.statespace.fields import Field, Hyperparameter
from wacli.statespace.kalman import Filtered, KalmanFilter, StateSpace
from wacli.statespace.noise import Noise


@dataclass(frozen=True)
class Problem:
    """log_values[year, age] = (design @ beta)[age] + fields + noise; NaN where unobserved.

    `prior_centre` adds (theta - centre)^2 to what is minimised, for each centre that is not NaN.
    """

    log_values: Floats
    design: Floats
    fields: tuple[Field, ...]
    noise: Noise
    reml: bool
    prior_centre: Floats | None = None

    @cached_property
    def components(self) -> list[tuple[Field | Noise, slice]]:
        """Each field, then the noise, with the place of its parameters in theta."""
        parts: list[tuple[Field | Noise, slice]] = []
        first = 0
        in_order: list[Field | Noise] = [*self.fields, self.noise]
        for part in in_order:
            parts.append((part, slice(first, first + len(part.parameters))))
            first += len(part.parameters)
        return parts

    @cached_property
    def parameters(self) -> list[Hyperparameter]:
        return [parameter for part, _ in self.components for parameter in part.parameters]

    @cached_property
    def observed(self) -> Bools:
        return ~np.isnan(self.log_values)

    @cached_property
    def offset(self) -> Floats:
        """A rough beta, taken out first so that the unit of weight costs no precision."""
        counts = self.observed.sum(axis=0)
        totals = np.nansum(self.log_values, axis=0)
        return np.linalg.solve(self.design.T * counts @ self.design, self.design.T @ totals)

    @cached_property
    def columns(self) -> Floats:
        """The centred data and then the design, as (year, age, column)."""
        centred = np.nan_to_num(self.log_values - self.design @ self.offset)
        design = np.broadcast_to(self.design, (len(centred), *self.design.shape))
        return np.concatenate([centred[..., None], design], axis=2)


class Likelihood:
    """The problem at one theta, with beta profiled out. Derivatives are worked out on demand."""

    def __init__(self, problem: Problem, theta: Floats) -> None:
        self.problem, self.theta = problem, theta
        n_years, n_ages = problem.log_values.shape
        dynamics = [
            field.dynamics(theta[own], n_years, n_ages)
            for field, (_, own) in zip(problem.fields, problem.components, strict=False)
        ]
        self.noise_variance, self._d_noise = problem.noise.variance(
            theta[problem.components[-1][1]]
        )
        self.kalman = KalmanFilter(
            StateSpace(dynamics, n_years), self.noise_variance, problem.observed
        )

        self.filtered = self.kalman.filter(problem.columns)
        products = self.filtered.product(self.filtered)
        root = np.linalg.cholesky(products[1:, 1:])
        self.beta_root = np.linalg.inv(root).T  # Cov(beta) = beta_root @ beta_root'
        explained = self.beta_root.T @ products[1:, 0]
        shift = self.beta_root @ explained
        self.beta = problem.offset + shift

        # Turns the filtered columns into the residuals, followed by the whitened design.
        self.mixing = np.zeros_like(products)
        self.mixing[:, 0] = [1, *-shift]
        self.mixing[1:, 1:] = self.beta_root

        n_terms = problem.observed.sum() - problem.reml * len(shift)
        deviance = self.kalman.log_determinant + products[0, 0] - explained @ explained
        self.nll = float(0.5 * (deviance + n_terms * np.log(2 * np.pi)))
        if problem.reml:
            self.nll += float(np.log(np.diag(root)).sum())
        centre = (
            np.full(len(theta), np.nan) if problem.prior_centre is None else problem.prior_centre
        )
        self._has_prior = ~np.isnan(centre)
        self._from_prior: Floats = np.where(self._has_prior, theta - centre, 0)
        self.objective = self.nll + float(self._from_prior @ self._from_prior)

    @cached_property
    def _smoothed(self) -> tuple[Filtered, Floats, Floats]:
        """The residuals smoothed; under REML the design too, whose terms join the gradient."""
        filtered = self.filtered.combine(self.mixing if self.problem.reml else self.mixing[:, :1])
        return filtered, *self.kalman.smooth(filtered)

    @cached_property
    def gradient(self) -> Floats:
        """Half the trace of (V^-1 - alpha alpha') dV, taken through each state-space matrix."""
        kalman = self.kalman
        filtered, cumulant, solved = self._smoothed
        information = kalman.information
        states = filtered.state + kalman.cross.mT @ filtered.weighted
        states[:-1] += kalman.lag_covariance.mT @ cumulant[1:]

        parts = []
        for field, block in zip(kalman.space.fields, kalman.space.blocks, strict=True):
            own, variance = cumulant[:, block], information[:, block, block]
            slope = 0.5 * _contract(field.d_initial[:, None], variance[:1], own[:1], own[:1])
            slope += 0.5 * _contract(field.d_innovation, variance[1:], own[1:], own[1:])
            if field.d_transition.any():
                carried = information[1:, block] @ kalman.lag_covariance[:, :, block]
                slope += _contract(field.d_transition, carried, own[1:], states[:-1, block])
            parts.append(slope)
        if len(self._d_noise):
            by_variance = kalman.inverse_diagonal - (solved**2).sum(axis=2)
            parts.append(0.5 * np.tensordot(self._d_noise, by_variance * self.problem.observed))
        return np.concatenate(parts) + 2 * self._from_prior

    @cached_property
    def sensitivities(self) -> tuple[Floats, Filtered]:
        """dK alpha by parameter, and dV alpha filtered, where alpha is V^-1 @ residuals."""
        alpha = self._smoothed[2][..., 0] * self.problem.observed
        of_fields = self.kalman.space.covariance_derivatives_times(alpha)
        of_noise = (self._d_noise * alpha).transpose(1, 2, 0)
        of_signal = np.concatenate([of_fields, np.zeros_like(of_noise)], axis=2)
        return of_signal, self.kalman.filter(np.concatenate([of_fields, of_noise], axis=2))

    @cached_property
    def curvature(self) -> Floats:
        """The average-information matrix: nearly the Hessian, at a fraction of its cost.

        Gilmour, Thompson and Cullis (1995), Biometrics 51:1440.
        """
        _, filtered = self.sensitivities
        explained = self.beta_root.T @ self.filtered.product(filtered)[1:]
        information = 0.5 * (filtered.product(filtered) - explained.T @ explained)
        return np.asarray(0.5 * (information + information.T) + np.diag(2.0 * self._has_prior))


def _contract(derivatives: Floats, expected: Floats, left: Floats, right: Floats) -> Floats:
    """Sum derivatives * (expected - left @ right') over years and entries, for each parameter."""
    if derivatives.shape[1] == 1:  # the same in all years, so sum over them first
        excess = expected.sum(axis=0) - np.tensordot(left, right, axes=([0, 2], [0, 2]))
    else:
        excess = expected - left @ right.mT
    return np.asarray(derivatives.reshape(len(derivatives), -1) @ excess.ravel())
