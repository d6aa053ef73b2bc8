"""The Kalman filter's passes through the years, in forms with the same results.

A small state is quickest with few calls to NumPy, so L = T - K Z is written out. A large one is
quickest with little arithmetic, so L is applied as its factors, of which T and Z are sparse.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from wacli.core.arrays import Floats
from wacli.statespace.algebra import invert, routines, run_backward, run_forward
from wacli.statespace.space import StateSpace


def _kept_symmetric(matrix: Floats, year: int) -> Floats:
    """Rounding sets it apart from its transpose, and over many years that can grow without end."""
    return matrix if year % 4 else (matrix + matrix.T) / 2


class Passes(ABC):
    """Runs the covariances forward, given those of each year's errors, which it overwrites."""

    def __init__(self, space: StateSpace, errors: Floats) -> None:
        n_years, n_ages, _ = errors.shape
        self.space = space
        self.cross = np.empty((n_years, n_ages, space.size))  # Z P
        self.precision = np.empty_like(errors)  # F^-1
        self.gain = np.empty((n_years - 1, space.size, n_ages))  # K
        self.lag_covariance = np.empty((n_years - 1, space.size, space.size))  # L P
        self._error_variance = errors.diagonal(0, 1, 2).copy()
        self.pivots = self._run_covariances(errors)

    @cached_property
    def prediction_variance(self) -> Floats:
        """The diagonal of F, by cell."""
        return np.asarray(self._error_variance + np.vecdot(self.cross, self.space.loading))

    @abstractmethod
    def _run_covariances(self, total: Floats) -> Floats:
        """Fill in the arrays, overwriting `total`, and give the diagonals of the roots of F^-1."""

    @abstractmethod
    def prediction_errors(self, data: Floats, pushes: Floats | None) -> Floats:
        """v: the data minus what earlier years predict."""

    @abstractmethod
    def smooth(self, weighted: Floats) -> tuple[Floats, Floats]:
        """The smoothing cumulant r, and V^-1 @ data, from F^-1 v."""

    @abstractmethod
    def information(self, blocks: Floats | None = None) -> Floats:
        """N, the variance of r. It also writes each year's block of V^-1 to any `blocks`."""


class DensePasses(Passes):
    """BLAS adds a product in place, but only to a transpose.

    The flags of dgemm say: transpose the first, transpose the second, overwrite the third.
    """

    def _run_covariances(self, total: Floats) -> Floats:
        dgemm, dposv = routines("blas").dgemm, routines("lapack").dposv
        space, (n_years, n_ages, size) = self.space, self.cross.shape
        covariance, loading_back = space.initial.copy(), space.loading.T
        solved = np.empty((n_years, size + n_ages, n_ages))  # P Z' F^-1 above F^-1
        solved[:, size:], weights = np.eye(n_ages), solved[:, :size]
        years = zip(self.cross.mT, total.mT, solved.mT, weights.mT, strict=True)
        steps = zip(space.transition, space.innovation.mT, self.lag_covariance, strict=True)
        for year, (cross, root, both, weight) in enumerate(years):
            dgemm(1.0, covariance.T, loading_back, 0.0, cross, False, False, True)
            dgemm(1.0, loading_back, cross, 1.0, root, True, False, True)
            weight[...] = cross.T
            if dposv(root, both, False, True, True)[2]:
                raise np.linalg.LinAlgError("a covariance is not positive definite")
            if step := next(steps, None):
                move, innovation, lag = step
                updated = dgemm(-1.0, cross, weight, 1.0, covariance.T, False, False, True).T
                moved = dgemm(1.0, move.T, move.dot(updated, lag).T, 1.0, innovation, True).T
                covariance = _kept_symmetric(moved, year + 1)
        self.precision[...] = solved[:, size:]
        np.matmul(space.transition, weights[:-1], out=self.gain)
        return 1 / total.diagonal(0, 1, 2)

    @cached_property
    def _error_transition(self) -> Floats:
        loading = self.space.loading
        product = (self.gain.reshape(-1, len(loading)) @ loading).reshape(self.lag_covariance.shape)
        return np.asarray(np.subtract(self.space.transition, product, out=product))

    def prediction_errors(self, data: Floats, pushes: Floats | None) -> Floats:
        state = np.zeros((len(data), self.space.size, data.shape[2]))
        np.matmul(self.gain, data[:-1], out=state[1:])
        if pushes is not None:
            state -= pushes
        run_forward(self._error_transition, state)
        return data - self.space.loading @ state

    def smooth(self, weighted: Floats) -> tuple[Floats, Floats]:
        cumulant = self.space.loading.T @ weighted
        run_backward(self._error_transition.mT, cumulant)
        solved = weighted.copy()
        solved[:-1] -= self.gain.mT @ cumulant[1:]
        return cumulant, solved

    def information(self, blocks: Floats | None = None) -> Floats:
        loading = self.space.loading
        seen = self.precision.reshape(-1, len(loading)).dot(loading)
        information: Floats = loading.T @ seen.reshape(self.cross.shape)
        steps, backward = self._error_transition[::-1], list(information[::-1])
        for step, later, block in zip(steps, backward, backward[1:], strict=False):
            block += step.T.dot(later).dot(step)
        if blocks is not None:
            blocks[...] = self.precision
            blocks[:-1] += self.gain.mT @ information[1:] @ self.gain
        return information


class SparsePasses(Passes):
    def _run_covariances(self, total: Floats) -> Floats:
        dgemm = routines("blas").dgemm
        space, covariance, pivots = self.space, self.space.initial.copy(), np.empty(total.shape[:2])
        for year, (variance, precision) in enumerate(zip(total, self.precision, strict=True)):
            cross = self.cross[year] = space.observe @ covariance
            variance += space.observe @ cross.T
            pivots[year] = invert(variance, precision).diagonal()
            if year < len(self.gain):
                move, weights = space.moves[year], cross.T.dot(precision)
                self.gain[year] = move @ weights
                # In place, which BLAS can do only on the transposes.
                updated = dgemm(-1.0, cross.T, weights.T, 1.0, covariance.T, overwrite_c=True).T
                lag = self.lag_covariance[year] = move @ updated
                covariance = _kept_symmetric(move @ lag.T, year)
                covariance += space.innovation[year]
        return pivots

    def prediction_errors(self, data: Floats, pushes: Floats | None) -> Floats:
        space, errors = self.space, data.copy()
        state = np.zeros((space.size, data.shape[2]))
        for year, error in enumerate(errors):
            if year:
                state = space.moves[year - 1] @ state
                state += self.gain[year - 1].dot(errors[year - 1])
            if pushes is not None:
                state -= pushes[year]
            error -= space.observe @ state
        return errors

    def smooth(self, weighted: Floats) -> tuple[Floats, Floats]:
        space, solved = self.space, weighted.copy()
        cumulant = np.empty((len(solved), space.size, solved.shape[2]))
        cumulant[-1] = space.observe_back @ solved[-1]
        for year in reversed(range(len(self.gain))):
            later = cumulant[year + 1]
            solved[year] -= self.gain[year].T @ later
            pull = space.observe_back @ solved[year]
            np.add(pull, space.moves_back[year] @ later, out=cumulant[year])
        return cumulant, solved

    def information(self, blocks: Floats | None = None) -> Floats:
        """With D the block of V^-1, a year's N is [T' Z'] [[N, -N K], [-K' N, D]] [T' Z']'."""
        from scipy.sparse import hstack

        space, size = self.space, self.space.size
        both_back = hstack([space.moves_back[0], -space.observe_back], format="csr")
        information = np.empty((space.n_years, size, size))
        joined = np.zeros((both_back.shape[1],) * 2)
        later, block = joined[:size, :size], joined[size:, size:]
        for year in reversed(range(space.n_years)):
            block[...] = self.precision[year]
            if year < len(self.gain):
                weighted_gain = joined[size:, :size] = self.gain[year].T @ later
                joined[:size, size:] = weighted_gain.T
                block += weighted_gain.dot(self.gain[year])
            gathered = both_back @ (both_back @ joined).T
            information[year] = later[...] = _kept_symmetric(gathered, year)
            if blocks is not None:
                blocks[year] = block
        return information
