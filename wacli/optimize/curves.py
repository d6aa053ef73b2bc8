"""Each growth curve, defined once for cohorts and for individual fish.

They give size as a share of the asymptotic or the last size, and broadcast over their arguments.
"""

import numpy as np

from wacli.core.arrays import Floats

Values = Floats | float


def von_bertalanffy(age: Values, k: Values, t0: Values) -> Floats:
    return np.asarray(-np.expm1(-k * (age - t0)))


def log_gompertz(age: Values, k: Values, rho: Values) -> Floats:
    """The log of the share, which is `rho` at age 0."""
    return np.asarray(rho * np.exp(-k * age))


def off_zero(value: Values) -> Floats:
    """With expm1 and log1p, a rate or a power this small gives the limit at 0 to the last digit."""
    return np.where(value == 0, 1e-30, value)


def growth_to_come(age: Values, k: Values, first: Values, last: Values) -> Floats:
    """The share of von Bertalanffy growth between two ages that lies after `age`, for any k."""
    k = off_zero(k)
    rest = von_bertalanffy(last, k, age) / von_bertalanffy(last, k, first)
    return np.asarray(np.exp(-k * (age - first)) * rest)


def schnute(age: Values, k: Values, b: Values, gain: Values, first: Values, last: Values) -> Floats:
    """Size as a share of that at age `last`, since this curve need have no asymptote.

    Size to the power b follows a von Bertalanffy curve, so b = 1 is that curve, b = 0 Gompertz's,
    b = -1 the logistic, and any b Richards's. `gain` is (1 - share^b) / b at age `first`.
    Only at b = 1 does the share go below zero.
    """
    deficit = gain * growth_to_come(age, k, first, last)
    if np.ndim(b) == 0 and b == 1:
        return 1 - deficit
    b = off_zero(b)
    return np.asarray(np.exp(np.log1p(np.maximum(-b * deficit, -1)) / b))
