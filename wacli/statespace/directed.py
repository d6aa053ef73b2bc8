"""The field and the growth curve of Cheng, Thorson, Ianelli and Cunningham (2023)."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.statespace.fields import LOG_SD_BOUNDS, Dynamics, Hyperparameter

ASYMPTOTIC_LENGTH = 80.0  # as they fix it; only its ratio to l0 shows in weights
_LINK_BOUNDS = (-1.5, 1.5)


@frozen
class DirectedField:
    """x[y,a] = r1 x[y,a-1] + r2 x[y-1,a] + r3 x[y-1,a-1] + a shock, with x = 0 off the grid."""

    name = "directed"
    parameters = (
        Hyperparameter("sd_directed", "log", LOG_SD_BOUNDS),
        Hyperparameter("rho_previous_age", "identity", _LINK_BOUNDS),
        Hyperparameter("rho_previous_year", "identity", _LINK_BOUNDS),
        Hyperparameter("rho_cohort", "identity", _LINK_BOUNDS),
    )

    def dynamics(self, theta: Floats, n_years: int, n_ages: int) -> Dynamics:
        identity, older = np.eye(n_ages), np.eye(n_ages, k=-1)
        within_year = np.linalg.inv(identity - theta[1] * older)
        onward = within_year @ older
        transition = theta[2] * within_year + theta[3] * onward
        spread = np.exp(2 * theta[0]) * within_year @ within_year.T
        none = np.zeros_like(spread)
        d_spread = np.array([2 * spread, onward @ spread + spread @ onward.T, none, none])
        return Dynamics(
            loading=identity,
            initial=spread,
            transition=transition[None],
            innovation=spread[None],
            d_initial=d_spread,
            d_transition=np.array([none, onward @ transition, within_year, onward])[:, None],
            d_innovation=d_spread[:, None],
        )


@frozen
class VonBertalanffyCurve:
    """power * log(length), for a length of l0 at the first age that nears its limit at rate k."""

    power: float
    name = "growth"
    parameters = (
        Hyperparameter("l0", "log", (-3.0, 6.0)),
        Hyperparameter("k", "log", (-7.0, 2.0)),
    )

    def at(self, theta: Floats, n_ages: int) -> tuple[Floats, Floats]:
        (first, k), age = np.exp(theta), np.arange(n_ages)
        left = np.exp(-k * age)
        length = ASYMPTOTIC_LENGTH - (ASYMPTOTIC_LENGTH - first) * left
        d_length = np.array([first * left, (ASYMPTOTIC_LENGTH - first) * left * k * age])
        return self.power * np.log(length), self.power * d_length / length
