"""The Kalman filter and smoother over years, as the means to apply V^-1 and find log det V.

V is the covariance of the observed cells. The recursions and their letters are those of Durbin
and Koopman (2012), Time Series Analysis by State Space Methods, chapter 4. They work on
covariances, never precisions, so a variance of zero or a correlation of one does no harm.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.frozen import frozen
from wacli.statespace.fields import Dynamics
from wacli.statespace.passes import DensePasses, SparsePasses
from wacli.statespace.space import StateSpace

# A missing cell is one observed with so much error that it has no weight in double precision.
# Every year then has the same shape, which lets most of the algebra run on all years at once.
_MISSING_VARIANCE = 1e40


@frozen
class Filtered:
    """Columns of data after the forward pass. Each array is (year, age, column)."""

    prediction_error: Floats  # v: data minus prediction
    weighted: Floats  # F^-1 v

    def product(self, other: "Filtered") -> Floats:
        """data' V^-1 other."""
        return summed_product(self.prediction_error, other.weighted)


@frozen
class Smoothed:
    """Columns of data after the backward pass. Each array is (year, age or state, column)."""

    cumulant: Floats  # r
    solved: Floats  # V^-1 @ data
    state: Floats  # given all the data


class KalmanFilter:
    """The covariance recursions, which depend on where the data are but not on their values.

    A field that lasts only a year is no part of the state. It joins the noise, which is cheaper.
    """

    def __init__(
        self,
        fields: Sequence[Dynamics],
        noise_variance: Floats,
        observed: Bools,
        shared_noise: Floats | None,
    ) -> None:
        n_years, n_ages = observed.shape
        lasting = [field for field in fields if not field.is_shock]
        space = self.space = StateSpace(lasting, n_years)
        self.shocks = np.zeros((n_ages, n_ages))  # their covariance within a year
        for field in fields:
            if field.is_shock:
                self.shocks += field.loading @ field.initial @ field.loading.T
        errors = np.repeat(self.shocks[None], n_years, axis=0)
        if shared_noise is not None:
            errors += shared_noise @ shared_noise.mT * (1 - np.eye(n_ages))
        diagonals = errors.reshape(n_years, -1)[:, :: n_ages + 1]
        diagonals += np.where(observed, noise_variance, _MISSING_VARIANCE)
        self.passes = (SparsePasses if space.is_sparse else DensePasses)(space, errors)
        self.log_determinant = -2 * float(np.log(self.passes.pivots[observed]).sum())

    def filter(self, data: Floats, pushes: Floats | None = None) -> Filtered:
        """Of the data, plus the signal of a state that gets any `pushes`, one in each year."""
        prediction_error = self.passes.prediction_errors(data, pushes)
        return Filtered(prediction_error, self.passes.precision @ prediction_error)

    def smooth(self, weighted: Floats) -> Smoothed:
        """From F^-1 v."""
        cumulant, solved = self.passes.smooth(weighted)
        return Smoothed(cumulant, solved, self.space.state_from(cumulant))

    def signal(self, filtered: Filtered) -> Floats:
        """The sum of the fields given all the data, as (year, age, column)."""
        state, signal = self.passes.smooth(filtered.weighted)
        state = self.space.state_from(state)  # each replaces its source, as this is a fit's peak
        signal = self.shocks @ signal
        signal += self.space.loading @ state
        return signal

    def signal_covariance(self) -> Floats:
        """The covariance of that sum's errors within each year."""
        passes, information = self.passes, self.passes.information()
        covariance = passes.cross @ self.space.loading.T + self.shocks
        for year, smoothed in enumerate(covariance):
            weights = smoothed @ passes.precision[year]
            smoothed -= weights @ smoothed
            if year < len(passes.gain):
                unexplained = passes.cross[year] - weights @ passes.cross[year]
                carried = self.space.moves[year].dot(unexplained.T)
                smoothed -= carried.T @ information[year + 1] @ carried
        return covariance

    def smoothing_gain(self, information: Floats) -> Floats:
        """How a year's smoothed state moves with its data, as (age, state), summed over years."""
        passes = self.passes
        later = summed_product(information[1:] @ passes.gain, passes.lag_covariance)
        return summed_product(passes.precision, passes.cross) - later

    @cached_property
    def inverse_diagonal(self) -> Floats:
        """The diagonal of V^-1, by cell."""
        blocks = np.empty_like(self.passes.precision)
        self.passes.information(blocks)
        return np.diagonal(blocks, axis1=1, axis2=2).copy()


def summed_product(left: Floats, right: Floats) -> Floats:
    """The sum of left[year]' @ right[year]."""
    return left.reshape(-1, left.shape[2]).T @ right.reshape(-1, right.shape[2])
