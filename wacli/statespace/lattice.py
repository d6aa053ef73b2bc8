"""SAM's field: each cell is tied to its neighbours in time and along its cohort."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.statespace.algebra import invert
from wacli.statespace.fields import Dynamics, Hyperparameter

_LOG_PHI_BOUNDS = (-10.0, 10.0)


@frozen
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

        # The precision of a year given the one before, once the later years are eliminated.
        inverse, steps = np.empty((2, self.span, n_ages, n_ages))
        rest, inner = identity + earlier, identity + earlier + later
        for year in reversed(range(self.span)):
            invert(rest if year else rest - earlier, block := inverse[year])
            rest = inner - link.T.dot(block.dot(link, steps[year]))

        d_cross = d_link.mT @ steps[1:, None]
        d_precision = np.zeros((self.span, *d_link.shape))
        d_precision[:-1] = d_later - d_cross - d_cross.mT
        d_precision[1:] += d_earlier
        backward = d_precision[::-1]
        for step, following, block in zip(steps[::-1], backward, backward[1:], strict=False):
            block += step.T @ following @ step

        rows = np.minimum(np.arange(n_years), self.span - 1)
        inverse, steps = inverse[rows], steps[rows]
        pulled = inverse @ d_precision[rows].swapaxes(0, 1)
        d_spread, d_transition = np.zeros((2, 3, *inverse.shape))
        d_spread[0], d_spread[1:] = 2 * inverse, -pulled @ inverse
        d_spread *= np.exp(2 * theta[0])
        d_transition[1:] = inverse @ d_link[:, None] - pulled @ steps
        return Dynamics(
            loading=identity,
            initial=d_spread[0, 0] / 2,
            transition=steps[1:],
            innovation=d_spread[0, 1:] / 2,
            d_initial=d_spread[:, 0],
            d_transition=d_transition[:, 1:],
            d_innovation=d_spread[:, 1:],
        )
