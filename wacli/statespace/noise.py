"""Observation error: a part known from CVs, a part that is estimated, or their sum."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.statespace.columns import ColumnScale, of_series
from wacli.statespace.fields import LOG_SD_BOUNDS, Hyperparameter

_BY_AGE = (
    Hyperparameter("sd_error", "log", LOG_SD_BOUNDS),
    Hyperparameter("error_slope", "identity", (-5.0, 5.0)),
    Hyperparameter("error_curvature", "identity", (-5.0, 5.0)),
)


def error_curves(n_ages: Sequence[int], terms: Sequence[int]) -> ColumnScale:
    """The SD exp(n0 + n1*z + n2*(z^2 - 0.4)) of each series, z from -1 to 1 over its own ages.

    `terms` is how many of n0, n1 and n2 each series has.
    """
    parameters: list[Hyperparameter] = []
    basis = np.zeros((sum(terms), sum(n_ages)))
    for series, (size, count) in enumerate(zip(n_ages, terms, strict=True)):
        z, row, column = np.linspace(-1, 1, size), len(parameters), sum(n_ages[:series])
        shapes = np.array([np.ones(size), z, z**2 - 0.4])
        basis[row : row + count, column : column + size] = shapes[:count]
        parameters += [
            replace(parameter, name=of_series(parameter.name, series))
            for parameter in _BY_AGE[:count]
        ]
    return ColumnScale(tuple(parameters), basis)


@frozen
class Noise:
    """Variance `known + sd^2`. If `sd` has no parameters, the known part is all.

    `shared` is (year, column, k): the SDs of k errors that the cells of one year have in common.
    They are part of `known`, so add only covariances.
    """

    known: Floats
    sd: ColumnScale
    shared: Floats | None = None
    name = "error"

    @property
    def parameters(self) -> tuple[Hyperparameter, ...]:
        return self.sd.parameters

    @property
    def shared_variance(self) -> Floats | float:
        return 0.0 if self.shared is None else np.asarray((self.shared**2).sum(axis=2))

    def with_more_years(self, count: int) -> "Noise":
        padding = [(0, count), (0, 0), (0, 0)]
        shared = None if self.shared is None else np.pad(self.shared, padding)
        return replace(self, known=np.pad(self.known, padding[:2]), shared=shared)

    def estimated(self, theta: Floats) -> tuple[Floats, Floats]:
        """The estimated part of the variance by column, and its derivative by each parameter."""
        variance = self.sd.at(2 * theta) if self.parameters else np.zeros(self.known.shape[1])
        return variance, 2 * self.sd.basis * variance

    def variance(self, theta: Floats) -> tuple[Floats, Floats]:
        """The variance of each cell, and each column's derivative by each parameter."""
        by_age, d_by_age = self.estimated(theta)
        return self.known + by_age, d_by_age
