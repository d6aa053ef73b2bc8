"""The Kalman filter and smoother over years, as the means to apply V^-1 and find log det V.

V is the covariance of the observed cells. The recursions and their letters are those of Durbin
and Koopman (2012), Time Series Analysis by State Space Methods, chapter 4. They work on
covariances, never precisions, so a variance of zero or a correlation of one does no harm.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.statespace.fields import Dynamics

# A missing cell is one observed with so much error that it has no weight in double precision.
# Every year then has the same shape, which lets most of the algebra run on all years at once.
_MISSING_VARIANCE = 1e40
# From this size of state on, skipping the zeros of T and Z repays the import of SciPy.
_SPARSE_FROM = 120


class StateSpace:
    """Independent fields stacked into one state."""

    def __init__(self, fields: Sequence[Dynamics], n_years: int) -> None:
        edges = np.cumsum([0, *(len(field.initial) for field in fields)])
        self.fields = fields
        self.blocks = [slice(start, stop) for start, stop in zip(edges, edges[1:], strict=False)]
        self.size = int(edges[-1])
        self.n_years = n_years
        self.loading = np.hstack([field.loading for field in fields])
        self.initial = self._stack([field.initial[None] for field in fields], 1)[0]
        self.transition = self._stack([field.transition for field in fields], n_years - 1)
        self.innovation = self._stack([field.innovation for field in fields], n_years - 1)
        # T by year and Z, in whichever form multiplies a dense matrix faster.
        self.moves: Any = self.transition
        self.observe: Any = self.loading
        if self.size >= _SPARSE_FROM and all(len(field.transition) == 1 for field in fields):
            from scipy.sparse import csr_array

            self.moves = [csr_array(self.transition[0])] * (n_years - 1)
            self.observe = csr_array(self.loading)

    def _stack(self, parts: Sequence[Floats], steps: int) -> Floats:
        stacked = np.zeros((max(len(part) for part in parts), self.size, self.size))
        for block, part in zip(self.blocks, parts, strict=True):
            stacked[:, block, block] = part
        return np.broadcast_to(stacked, (steps, self.size, self.size))

    def _adjoint_and_state(self, cells: Floats) -> tuple[Floats, Floats]:
        adjoint = run_backward(self.transition, (cells @ self.loading)[..., None])
        return adjoint, run_forward(self.transition, self._spread(adjoint))

    def covariances_times(self, cells: Floats) -> list[Floats]:
        """Each field's own covariance @ cells."""
        state = self._adjoint_and_state(cells)[1][..., 0]
        return [state[:, block] @ self.loading[:, block].T for block in self.blocks]

    def covariance_derivatives_times(self, cells: Floats) -> Floats:
        """(dK / dtheta) @ cells for each field parameter, as (year, age, parameter).

        K is the covariance of the summed fields. K @ cells is one pass back through the years
        and one forward, and this is the derivative of those two passes.
        """
        adjoint, state = self._adjoint_and_state(cells)
        n_parameters = sum(len(field.d_initial) for field in self.fields)
        cumulant = np.zeros((self.n_years, self.size, n_parameters))
        push = np.zeros_like(cumulant)
        direct = np.zeros((*cells.shape, n_parameters))
        first = 0
        for field, block in zip(self.fields, self.blocks, strict=True):
            own = slice(first, first + len(field.d_initial))
            first = own.stop
            later, earlier = adjoint[1:, block, 0], state[:-1, block, 0]
            cumulant[:-1, block, own] = _by_step(field.d_transition.mT, later)
            push[0, block, own] = (field.d_initial @ adjoint[0, block, 0]).T
            push[1:, block, own] = _by_step(field.d_innovation, later)
            push[1:, block, own] += _by_step(field.d_transition, earlier)
            if field.d_loading is not None:
                cumulant[:, block, own] += _by_step(field.d_loading.mT[:, None], cells)
                direct[..., own] = _by_step(field.d_loading[:, None], state[:, block, 0])
        push += self._spread(run_backward(self.transition, cumulant))
        return direct + self.loading @ run_forward(self.transition, push)

    def simulate(self, normals: Floats) -> Floats:
        """The summed fields, (year, age, draw), from standard normals of (year, state, draw)."""
        state = np.empty_like(normals)
        for field, block in zip(self.fields, self.blocks, strict=True):
            state[0, block] = square_root(field.initial) @ normals[0, block]
            state[1:, block] = square_root(field.innovation) @ normals[1:, block]
        return self.loading @ run_forward(self.transition, state)

    def _spread(self, adjoint: Floats) -> Floats:
        return np.concatenate([self.initial @ adjoint[:1], self.innovation @ adjoint[1:]])


def square_root(covariance: Floats) -> Floats:
    """The symmetric root, which a singular covariance has too, and which is unique."""
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0))[..., None, :] @ vectors.mT)


def _by_step(matrices: Floats, vectors: Floats) -> Floats:
    """(parameter, step or 1, m, m) times (step, m), as (step, m, parameter)."""
    if matrices.shape[1] == 1:
        return (matrices[:, 0] @ vectors.T).T
    return (matrices @ vectors[..., None])[..., 0].transpose(1, 2, 0)


def run_forward(step: Floats, inputs: Floats) -> Floats:
    """x[y] = step[y-1] @ x[y-1] + inputs[y], in place."""
    for matrix, earlier, later in zip(step, inputs, inputs[1:], strict=False):
        later += matrix.dot(earlier)
    return inputs


def run_backward(step: Floats, inputs: Floats) -> Floats:
    """r[y] = step[y]' @ r[y+1] + inputs[y], in place."""
    run_forward(step[::-1].mT, inputs[::-1])
    return inputs


@dataclass(frozen=True)
class Filtered:
    """Columns of data after the forward pass. Each array is (year, age or state, column)."""

    state: Floats  # a: predicted from earlier years
    prediction_error: Floats  # v: data minus prediction
    weighted: Floats  # F^-1 v

    def combine(self, weights: Floats) -> "Filtered":
        """The result for `data @ weights`: the filter is linear in its data."""
        return Filtered(
            self.state @ weights, self.prediction_error @ weights, self.weighted @ weights
        )

    def product(self, other: "Filtered") -> Floats:
        """data' V^-1 other."""
        return np.tensordot(self.prediction_error, other.weighted, axes=([0, 1], [0, 1]))


class KalmanFilter:
    """The covariance recursions, which depend on where the data are but not on their values."""

    def __init__(self, space: StateSpace, noise_variance: Floats, observed: Bools) -> None:
        n_years, n_ages = observed.shape
        loading = space.loading
        self.space = space
        self.cross = np.empty((n_years, n_ages, space.size))  # Z P
        self.precision = np.empty((n_years, n_ages, n_ages))  # F^-1
        self.gain = np.empty((n_years - 1, space.size, n_ages))  # K
        self.lag_covariance = np.empty((n_years - 1, space.size, space.size))  # L P

        total = np.where(observed, noise_variance, _MISSING_VARIANCE)[..., None] * np.eye(n_ages)
        covariance = space.initial
        for year in range(n_years):
            cross = self.cross[year] = space.observe.dot(covariance)
            total[year] += space.observe.dot(cross.T)
            precision = self.precision[year] = np.linalg.inv(total[year])
            if year == n_years - 1:
                break
            move = space.moves[year]
            gain = self.gain[year] = move.dot(cross.T.dot(precision))
            lag_covariance = np.subtract(
                move.dot(covariance), gain.dot(cross), out=self.lag_covariance[year]
            )
            covariance = move.dot(lag_covariance.T) + space.innovation[year]
            # Rounding leaves it slightly lopsided, and the recursion would amplify that.
            covariance = 0.5 * (covariance + covariance.T)

        self.prediction_variance = np.diagonal(total, axis1=1, axis2=2)
        self.error_transition = self.gain @ -loading  # L
        self.error_transition += space.transition
        pivots = np.diagonal(np.linalg.cholesky(total), axis1=1, axis2=2)
        self.log_determinant = 2 * float(np.log(pivots[observed]).sum())

    def filter(self, data: Floats) -> Filtered:
        state = np.zeros((len(data), self.space.size, data.shape[2]))
        np.matmul(self.gain, data[:-1], out=state[1:])
        run_forward(self.error_transition, state)
        prediction_error = data - self.space.loading @ state
        return Filtered(state, prediction_error, self.precision @ prediction_error)

    def smooth(self, filtered: Filtered) -> tuple[Floats, Floats]:
        """The smoothing cumulant r of each year, and V^-1 @ data."""
        cumulant = run_backward(self.error_transition, self.space.loading.T @ filtered.weighted)
        solved = filtered.weighted.copy()
        solved[:-1] -= self.gain.mT @ cumulant[1:]
        return cumulant, solved

    @cached_property
    def information(self) -> Floats:
        """N: the variance of the smoothing cumulant."""
        loading = self.space.loading
        information = loading.T @ self.precision @ loading
        for year in reversed(range(len(self.error_transition))):
            error_transition = self.error_transition[year]
            information[year] += error_transition.T.dot(information[year + 1]).dot(error_transition)
        return information

    @cached_property
    def smoothing_gain(self) -> Floats:
        """How a year's smoothed state moves with that year's data, as (year, state, age)."""
        gain = self.cross.mT @ self.precision
        gain[:-1] -= self.lag_covariance.mT @ self._weighted_gain
        return gain

    @cached_property
    def _weighted_gain(self) -> Floats:
        return self.information[1:] @ self.gain

    @cached_property
    def inverse_diagonal(self) -> Floats:
        """The diagonal of V^-1, by cell."""
        diagonal = np.diagonal(self.precision, axis1=1, axis2=2).copy()
        diagonal[:-1] += (self.gain * self._weighted_gain).sum(axis=1)
        return diagonal
