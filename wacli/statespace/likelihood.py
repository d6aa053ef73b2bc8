"""The exact likelihood of age means plus Gaussian fields plus noise, with its derivatives."""

from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.frozen import frozen
from wacli.statespace.algebra import invert, run_forward
from wacli.statespace.derivatives import covariance_derivatives_times, slopes
from wacli.statespace.fields import Field, Hyperparameter
from wacli.statespace.kalman import Filtered, KalmanFilter, Smoothed
from wacli.statespace.noise import Noise
from wacli.statespace.space import StateSpace


class MeanCurve(Protocol):
    """A part of the mean by age that is not linear in its parameters."""

    @property
    def name(self) -> str: ...

    @property
    def parameters(self) -> tuple[Hyperparameter, ...]: ...

    def at(self, theta: Floats, n_ages: int) -> tuple[Floats, Floats]:
        """Its value by age, and its derivative by each parameter."""


Component = Field | Noise | MeanCurve


@frozen
class Problem:
    """log_values = design @ beta + curve + fields + noise, by year and age; NaN where unobserved.

    With several series, an "age" of the engine is one age of one series (see `columns.py`).
    `design` is (year, age, coefficient), and its last year serves for all later ones.
    The prior adds prior_weight * (theta - centre)^2 to what is minimised, where centre is not NaN.
    """

    log_values: Floats
    design: Floats
    fields: tuple[Field, ...]
    noise: Noise
    reml: bool
    prior_centre: Floats | None = None
    prior_weight: float = 1.0
    curve: MeanCurve | None = None
    one_of_many: bool = False  # as in a hindcast: the Hessian may be taken short of the optimum

    @cached_property
    def components(self) -> list[tuple[Component, slice]]:
        """The fields, the noise and any curve, each with the place in theta of what it owns.

        A parameter that several of them have belongs to the last.
        """
        owners, parts, first = self._owners, [], 0
        for part in self._parts:
            count = sum(owners[parameter.name] is part for parameter in part.parameters)
            parts.append((part, slice(first, first + count)))
            first += count
        return parts

    @cached_property
    def parameters(self) -> list[Hyperparameter]:
        owners = self._owners
        return [
            parameter
            for part in self._parts
            for parameter in part.parameters
            if owners[parameter.name] is part
        ]

    @property
    def _parts(self) -> list[Component]:
        return [*self.fields, self.noise, *([self.curve] if self.curve else [])]

    @property
    def _owners(self) -> dict[str, Component]:
        return {parameter.name: part for part in self._parts for parameter in part.parameters}

    @cached_property
    def _index(self) -> dict[str, int]:
        return {parameter.name: index for index, parameter in enumerate(self.parameters)}

    def places(self, part: Component) -> list[int]:
        """Where in theta all its parameters are."""
        return [self._index[parameter.name] for parameter in part.parameters]

    @cached_property
    def to_theta(self) -> Floats:
        """Adds up derivatives by each component's parameters in turn, into those by theta."""
        places = [index for part in self._parts for index in self.places(part)]
        return np.eye(len(self.parameters))[places]

    @cached_property
    def bounds(self) -> Floats:
        """A row of lower ones, and a row of upper ones."""
        return np.array([parameter.bounds for parameter in self.parameters]).T

    @cached_property
    def prior_weights(self) -> Floats:
        """Zero for a parameter with no prior."""
        if self.prior_centre is None:
            return np.zeros(len(self.parameters))
        return np.where(np.isnan(self.prior_centre), 0.0, self.prior_weight)

    @cached_property
    def observed(self) -> Bools:
        return ~np.isnan(self.log_values)

    @cached_property
    def design_by_year(self) -> Floats:
        return self.design[np.minimum(np.arange(len(self.log_values)), len(self.design) - 1)]

    def with_beta_held(self, beta: Floats) -> "Problem":
        residuals = self.log_values - self.design_by_year @ beta
        return replace(self, log_values=residuals, design=self.design[..., :0])

    @cached_property
    def offset(self) -> Floats:
        """A rough beta, taken out first so that the unit of weight costs no precision."""
        design = self.design_by_year[self.observed]
        totals = design.T @ self.log_values[self.observed]
        return np.asarray(np.linalg.solve(design.T @ design, totals))

    @cached_property
    def columns(self) -> Floats:
        """The centred data and then the design, as (year, age, column)."""
        centred = np.nan_to_num(self.log_values - self.design_by_year @ self.offset)
        return np.concatenate([centred[..., None], self.design_by_year], axis=2)


class Likelihood:
    """The problem at one theta, with beta profiled out. Derivatives are worked out on demand."""

    def __init__(self, problem: Problem, theta: Floats) -> None:
        self.problem, self.theta = problem, theta
        n_years, n_ages = problem.log_values.shape
        self.dynamics = [
            field.dynamics(theta[problem.places(field)], n_years, n_ages)
            for field in problem.fields
        ]
        self.noise_variance, self._d_noise = problem.noise.variance(
            theta[problem.places(problem.noise)]
        )
        self.curve, self._d_curve = np.zeros(n_ages), np.zeros((0, n_ages))
        if curve := problem.curve:
            self.curve, self._d_curve = curve.at(theta[problem.places(curve)], n_ages)
        products = self.filtered.product(self.filtered)
        self.beta_root = covariance = np.empty((len(products) - 1,) * 2)
        if covariance.size:  # of beta, which is beta_root @ beta_root'
            self.beta_root = invert(products[1:, 1:].T, covariance)
        explained = self.beta_root.T @ products[1:, 0]
        shift = self.beta_root @ explained
        self.beta = problem.offset + shift

        # Turns the filtered columns into the residuals, followed by the whitened design.
        self.mixing = np.eye(len(products))
        self.mixing[1:, 0] = -shift
        self.mixing[1:, 1:] = self.beta_root

        n_terms = problem.observed.sum() - problem.reml * len(shift)
        deviance = self.kalman.log_determinant + products[0, 0] - explained @ explained
        self.nll = float(0.5 * (deviance + n_terms * np.log(2 * np.pi)))
        if problem.reml:
            self.nll -= float(np.log(self.beta_root.diagonal()).sum())
        centre = theta if problem.prior_centre is None else problem.prior_centre
        self._from_prior = np.where(problem.prior_weights > 0, theta - centre, 0)
        self.objective = self.nll + float(problem.prior_weights @ self._from_prior**2)

    @cached_property
    def kalman(self) -> KalmanFilter:
        problem = self.problem
        return KalmanFilter(
            self.dynamics,
            self.noise_variance,
            problem.observed,
            problem.noise.shared,
        )

    @property
    def independent_variance(self) -> Floats:
        """Of each cell's noise, without what it shares with others."""
        return np.maximum(self.noise_variance - self.problem.noise.shared_variance, 0)

    @cached_property
    def filtered(self) -> Filtered:
        columns = self.problem.columns
        if self.problem.curve:
            columns = columns.copy()
            columns[..., 0] -= self.curve
        return self.kalman.filter(columns)

    def release(self) -> None:
        """Free the large arrays. Any that is wanted again is worked out again."""
        for name in ("kalman", "filtered", "smoothed", "sensitivities"):
            vars(self).pop(name, None)

    @cached_property
    def space(self) -> StateSpace:
        """All the fields, with the shocks that the filter leaves out of its state."""
        if any(field.is_shock for field in self.dynamics):
            return StateSpace(self.dynamics, len(self.problem.log_values))
        return self.kalman.space

    @cached_property
    def smoothed(self) -> Smoothed:
        """The residuals, and under REML the design too, as its terms join the gradient."""
        mixing = self.mixing if self.problem.reml else self.mixing[:, :1]
        return self.kalman.smooth(_mixed(self.filtered.weighted, mixing))

    @cached_property
    def alpha(self) -> Floats:
        """V^-1 @ residuals, by cell."""
        return np.asarray(self.smoothed.solved[..., 0] * self.problem.observed)

    @cached_property
    def gradient(self) -> Floats:
        by_fields, by_variance = slopes(
            self.kalman, self.dynamics, self.smoothed, with_noise=len(self._d_noise) > 0
        )
        of_noise = self._d_noise @ (by_variance * self.problem.observed).sum(axis=0)
        parts = [*by_fields, of_noise, -self._d_curve @ self.alpha.sum(axis=0)]
        of_prior = 2 * self.problem.prior_weights * self._from_prior
        return np.asarray(np.concatenate(parts) @ self.problem.to_theta + of_prior)

    def _moved_by_theta(self, with_noise: bool) -> tuple[Floats, Floats]:
        """dV alpha by parameter, where alpha is V^-1 @ residuals, as the filter takes it.

        The derivatives of the curve join it, since they move a prediction in the same way.
        """
        direct, pushes = covariance_derivatives_times(
            self.kalman.space, self.dynamics, self.smoothed
        )
        n_fields, n_noise, to_theta = direct.shape[2], len(self._d_noise), self.problem.to_theta
        direct, pushes = (_mixed(part, to_theta[:n_fields]) for part in (direct, pushes))
        if with_noise and n_noise:
            direct += self.alpha[..., None] * self._d_noise.T.dot(to_theta[n_fields:][:n_noise])
        if self.problem.curve:
            direct += self._d_curve.T.dot(to_theta[n_fields + n_noise :])
        return direct, pushes

    @cached_property
    def sensitivities(self) -> Filtered:
        return self.kalman.filter(*self._moved_by_theta(with_noise=True))

    def signal_sensitivities(self) -> Floats:
        """dK alpha by parameter, as (year, age, parameter)."""
        space, (direct, pushes) = self.kalman.space, self._moved_by_theta(with_noise=False)
        return direct + space.loading @ run_forward(space.moves, pushes)

    @cached_property
    def absorbed(self) -> Floats:
        """What the Hessian of a likelihood loses because beta follows theta."""
        explained = self.beta_root.T @ self.filtered.product(self.sensitivities)[1:]
        return np.asarray(explained.T @ explained)

    @cached_property
    def curvature(self) -> Floats:
        """The average-information matrix: nearly the Hessian, at a fraction of its cost.

        Gilmour, Thompson and Cullis (1995), Biometrics 51:1440.
        """
        filtered = self.sensitivities
        information = 0.5 * (filtered.product(filtered) - self.absorbed)
        if self.problem.curve:  # the information on a mean lacks the half of that on a variance
            places = self.problem.places(self.problem.curve)
            of_curve = 2 * information[np.ix_(places, places)]
            information[places] = information[:, places] = 0
            information[np.ix_(places, places)] = of_curve
        of_prior = np.diag(2 * self.problem.prior_weights)
        return np.asarray(0.5 * (information + information.T) + of_prior)


def _mixed(columns: Floats, mixing: Floats) -> Floats:
    """columns @ mixing, as one product for all the years."""
    return np.asarray(columns.reshape(-1, len(mixing)).dot(mixing)).reshape(*columns.shape[:2], -1)
