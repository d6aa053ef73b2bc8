"""Observation error: a part known from CVs, a part that is estimated, or their sum."""

from dataclasses import dataclass

import numpy as np

from wacli.core.arrays import Floats
from wacli.statespace.fields import LOG_SD_BOUNDS, Hyperparameter

_BY_AGE = (
    Hyperparameter("sd_error", "log", LOG_SD_BOUNDS),
    Hyperparameter("error_slope", "identity", (-5.0, 5.0)),
    Hyperparameter("error_curvature", "identity", (-5.0, 5.0)),
)


@dataclass(frozen=True)
class Noise:
    """Variance `known + exp(2 * (n0 + n1*z + n2*(z^2 - 0.4)))`, z from -1 to 1 over the ages.

    `terms` is how many of n0, n1 and n2 are estimated; with none, the known part is all.
    """

    known: Floats
    terms: int = 0
    name = "error"

    @property
    def parameters(self) -> tuple[Hyperparameter, ...]:
        return _BY_AGE[: self.terms]

    def estimated(self, theta: Floats) -> tuple[Floats, Floats]:
        """The estimated part of the variance by age, and its derivative by each parameter."""
        n_ages = self.known.shape[1]
        z = np.linspace(-1, 1, n_ages)
        basis = np.array([np.ones(n_ages), z, z**2 - 0.4])[: self.terms]
        variance = np.exp(2 * theta @ basis) if self.terms else np.zeros(n_ages)
        return variance, 2 * basis * variance

    def variance(self, theta: Floats) -> tuple[Floats, Floats]:
        """The variance of each cell, and its derivative by each parameter."""
        by_age, d_by_age = self.estimated(theta)
        return self.known + by_age, d_by_age[:, None, :] * np.ones_like(self.known)
