"""The Kalman filter and smoother over years, as the means to apply V^-1 and find log det V.

V is the covariance of the observed cells. The recursions and their letters are those of Durbin
and Koopman (2012), Time Series Analysis by State Space Methods, chapter 4. They work on
covariances, never precisions, so a variance of zero or a correlation of one does no harm.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.statespace.fields import Dynamics
from wacli.statespace.passes import DensePasses, SparsePasses
from wacli.statespace.space import StateSpace

# A missing cell is one observed with so much error that it has no weight in double precision.
# Every year then has the same shape, which lets most of the algebra run on all years at once.
_MISSING_VARIANCE = 1e40


@dataclass(frozen=True)
class Filtered:
    """Columns of data after the forward pass. Each array is (year, age or state, column)."""

    state: Floats  # a: predicted from earlier years
    prediction_error: Floats  # v: data minus prediction
    weighted: Floats  # F^-1 v

    def product(self, other: "Filtered") -> Floats:
        """data' V^-1 other."""
        return np.tensordot(self.prediction_error, other.weighted, axes=([0, 1], [0, 1]))


@dataclass(frozen=True)
class Information:
    """The variances of the backward pass. They are large, so the filter does not keep them."""

    of_cumulant: Floats  # N
    weighted_gain: Floats  # K' N, for each step between years


class KalmanFilter:
    """The covariance recursions, which depend on where the data are but not on their values.

    A field that lasts only a year is no part of the state. It joins the noise, which is cheaper.
    """

    def __init__(self, fields: Sequence[Dynamics], noise_variance: Floats, observed: Bools) -> None:
        n_years, n_ages = observed.shape
        space = self.space = StateSpace([own for own in fields if not own.is_shock], n_years)
        self.cross = np.empty((n_years, n_ages, space.size))  # Z P
        self.precision = np.empty((n_years, n_ages, n_ages))  # F^-1
        self.gain = np.empty((n_years - 1, space.size, n_ages))  # K
        self.lag_covariance = np.empty((n_years - 1, space.size, space.size))  # L P
        self.shocks = np.zeros((n_ages, n_ages))  # their covariance within a year
        for field in fields:
            if field.is_shock:
                self.shocks += field.loading @ field.initial @ field.loading.T

        total = np.where(observed, noise_variance, _MISSING_VARIANCE)[..., None] * np.eye(n_ages)
        total += self.shocks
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
            lopsided = move.dot(lag_covariance.T)
            lopsided += space.innovation[year]
            # Rounding leaves it slightly lopsided, and the recursion would amplify that.
            covariance = lopsided + lopsided.T
            covariance *= 0.5

        self.prediction_variance = np.diagonal(total, axis1=1, axis2=2).copy()
        pivots = np.diagonal(np.linalg.cholesky(total), axis1=1, axis2=2)
        self.log_determinant = 2 * float(np.log(pivots[observed]).sum())
        self._passes = (SparsePasses if space.is_sparse else DensePasses)(space, self.gain)

    def filter(self, data: Floats) -> Filtered:
        state, prediction_error = self._passes.predict(data)
        return Filtered(state, prediction_error, self.precision @ prediction_error)

    def smooth(self, weighted: Floats) -> tuple[Floats, Floats]:
        """The smoothing cumulant r of each year, and V^-1 @ data, from F^-1 v."""
        return self._passes.smooth(weighted)

    def signal(self, filtered: Filtered) -> Floats:
        """The sum of the fields given all the data, as (year, age, column)."""
        cumulant, solved = self.smooth(filtered.weighted)
        return self.space.loading @ filtered.state + self.cross @ cumulant + self.shocks @ solved

    def signal_covariance(self) -> Floats:
        """The covariance of that sum's errors within each year."""
        information = self.information().of_cumulant
        covariance = self.cross @ self.space.loading.T + self.shocks
        for year, own in enumerate(covariance):
            weights = own @ self.precision[year]
            own -= weights @ own
            if year < len(self.gain):
                unexplained = self.cross[year] - weights @ self.cross[year]
                carried = self.space.moves[year].dot(unexplained.T)
                own -= carried.T @ information[year + 1] @ carried
        return covariance

    def information(self) -> Information:
        return Information(*self._passes.information(self.precision))

    def smoothing_gain(self, information: Information) -> Floats:
        """How a year's smoothed state moves with that year's data, as (year, age, state)."""
        gain = self.precision @ self.cross
        gain[:-1] -= information.weighted_gain @ self.lag_covariance
        return gain

    def inverse_blocks(self, information: Information) -> Floats:
        """The block of V^-1 for each year."""
        blocks = self.precision.copy()
        blocks[:-1] += information.weighted_gain @ self.gain
        return blocks

    @cached_property
    def inverse_diagonal(self) -> Floats:
        """The diagonal of V^-1, by cell."""
        return np.diagonal(self.inverse_blocks(self.information()), axis1=1, axis2=2).copy()
