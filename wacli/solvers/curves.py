"""Each growth curve, defined once for cohorts and for individual fish.

They give size as a share of the asymptotic size, and broadcast over all their arguments.
"""

import numpy as np

from wacli.arrays import Floats

Values = Floats | float


def von_bertalanffy(age: Values, k: Values, t0: Values) -> Floats:
    return np.asarray(-np.expm1(-k * (age - t0)))


def log_gompertz(age: Values, k: Values, rho: Values) -> Floats:
    """The log of the share, which is `rho` at age 0."""
    return np.asarray(rho * np.exp(-k * age))
