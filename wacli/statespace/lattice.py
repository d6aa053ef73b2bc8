"""SAM's field: each cell is tied to its neighbours in time and along its cohort."""

from dataclasses import dataclass

import numpy as np

from wacli.core.arrays import Floats
from wacli.statespace.fields import Dynamics, Hyperparameter

_LOG_PHI_BOUNDS = (-10.0, 10.0)


@dataclass(frozen=True)
class LatticeField:
    """Precision (I + phi_year G_year + phi_cohort G_cohort) / sd^2, each G a graph Laplacian.

    The grid has `span` years. Any later year follows on as its last one does.
    """

    span: int
    name = "field"
    parameters = (
        Hyperparameter("sd_field", "log", (-10.0, 4.0)),
        Hyperparameter("phi_year", "log", _LOG_PHI_BOUNDS),
        Hyperparameter("phi_cohort", "log", _LOG_PHI_BOUNDS),
    )

    def dynamics(self, theta: Floats, n_years: int, n_ages: int) -> Dynamics:
        """Eliminating the years from the last back leaves each one's law given the year before."""
        identity = np.eye(n_ages)
        d_link = np.exp(theta[1:, None, None]) * np.array([identity, np.eye(n_ages, k=-1)])
        link = d_link.sum(axis=0)  # minus the precision between a year and the one before
        d_earlier, d_later = (d_link.sum(axis=axis)[..., None] * identity for axis in (2, 1))
        earlier, later = d_earlier.sum(axis=0), d_later.sum(axis=0)

        inverse = np.empty((self.span, n_ages, n_ages))
        d_inverse = np.empty((2, *inverse.shape))
        rest, d_rest = identity, np.zeros_like(d_link)  # what the later years leave
        for year in reversed(range(self.span)):
            own = inverse[year] = np.linalg.inv(rest + (year > 0) * earlier)
            d_own = d_inverse[:, year] = -own @ (d_rest + (year > 0) * d_earlier) @ own
            step = own @ link
            d_cross = d_link.mT @ step
            rest = identity + later - link.T @ step
            d_rest = d_later - d_cross - d_cross.mT - link.T @ d_own @ link

        rows = np.minimum(np.arange(n_years), self.span - 1)
        inverse, d_inverse = inverse[rows], d_inverse[:, rows]
        d_spread = np.exp(2 * theta[0]) * np.concatenate([2 * inverse[None], d_inverse])
        d_transition = d_inverse[:, 1:] @ link + inverse[1:] @ d_link[:, None]
        return Dynamics(
            loading=identity,
            initial=d_spread[0, 0] / 2,
            transition=inverse[1:] @ link,
            innovation=d_spread[0, 1:] / 2,
            d_initial=d_spread[:, 0],
            d_transition=np.concatenate([0 * d_transition[:1], d_transition]),
            d_innovation=d_spread[:, 1:],
        )
