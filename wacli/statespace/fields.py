"""Gaussian fields on the year x age grid, each written as a Markov chain over years.

A field's state x[y] follows x[y+1] = T x[y] + noise, and adds `loading @ x[y]` to that year's
log weights. That form is what keeps the cost of a fit linear in the number of years.
"""

import math
from functools import cache, cached_property
from typing import Literal, Protocol

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen

LOG_SD_BOUNDS = (-10.0, 2.0)
LOGIT_BOUNDS = (-10.0, 10.0)


@frozen
class Hyperparameter:
    """A variance or correlation parameter. Its bounds are on the scale that it is estimated on."""

    name: str
    scale: Literal["log", "logit", "identity"]
    bounds: tuple[float, float]

    @property
    def estimated_name(self) -> str:
        return self.name if self.scale == "identity" else f"{self.scale}_{self.name}"

    def natural(self, value: float) -> float:
        if self.scale == "log":
            return float(np.exp(min(value, 700.0)))
        if self.scale == "logit":
            return float(0.5 + 0.5 * np.tanh(value / 2))
        return value


@frozen
class Dynamics:
    """A field's matrices, with their derivatives by parameter on a further leading axis.

    `transition` and `innovation` have one entry for each step between years, or a single
    entry that serves every step. `d_loading` is None if no parameter moves the loading.
    """

    loading: Floats
    initial: Floats
    transition: Floats
    innovation: Floats
    d_initial: Floats
    d_transition: Floats
    d_innovation: Floats
    d_loading: Floats | None = None

    @cached_property
    def is_shock(self) -> bool:
        """Is it drawn afresh each year, from one covariance, with a fixed loading?"""
        return (
            self.d_loading is None
            and not (self.transition.any() or self.d_transition.any())
            and np.array_equal(self.initial[None], self.innovation)
            and np.array_equal(self.d_initial[:, None], self.d_innovation)
        )


class Field(Protocol):
    """What the engine needs of a field. The first parameter is its log standard deviation.

    Parameters of one name are one parameter, whichever fields have them.
    """

    @property
    def name(self) -> str: ...

    @property
    def parameters(self) -> tuple[Hyperparameter, ...]: ...

    def dynamics(self, theta: Floats, n_years: int, n_ages: int) -> Dynamics: ...


@frozen
class SeparableField:
    """Covariance sd^2 * rho_across^|age or cohort lag| * rho_year^|year lag|.

    Each correlation is the name of a parameter to estimate, or a fixed number. A year effect
    has rho_across = 1, a cohort effect rho_year = 1, and a one-year shock rho_year = 0.
    """

    name: str
    across: Literal["age", "cohort"]
    rho_across: str | float
    rho_year: str | float

    @cached_property
    def parameters(self) -> tuple[Hyperparameter, ...]:
        estimated = [rho for rho in (self.rho_across, self.rho_year) if isinstance(rho, str)]
        return (
            Hyperparameter("sd_" + self.name.replace("-", "_"), "log", LOG_SD_BOUNDS),
            *(Hyperparameter(name, "logit", LOGIT_BOUNDS) for name in estimated),
        )

    def dynamics(self, theta: Floats, n_years: int, n_ages: int) -> Dynamics:
        log_sd, *logits = theta.tolist()
        a, y = (
            1 / (1 + math.exp(-logits.pop(0))) if isinstance(rho, str) else rho
            for rho in (self.rho_across, self.rho_year)
        )
        total, da, dy = math.exp(2 * log_sd), a * (1 - a), y * (1 - y)
        # Each year renews a share of the whole variance, and adds what is new in the newest cohort.
        renewed, new = total * (1 - y * y), total * (1 - a * a)
        # Three rows make the initial covariance, T and the innovation from the four `terms`.
        # Each further three make their derivatives by a parameter.
        rows = [[total, 0, 0, 0], [0, 0, y, y * a], [renewed, 0, 0, y * y * new]]
        rows += [[2 * total, 0, 0, 0], [0, 0, 0, 0], [2 * renewed, 0, 0, 2 * y * y * new]]
        if isinstance(self.rho_across, str):
            d_new = -2 * total * a * da
            rows += [[0, total * da, 0, 0], [0, 0, 0, y * da], [0, renewed * da, 0, y * y * d_new]]
        if isinstance(self.rho_year, str):
            d_kept = 2 * y * dy
            rows += [[0, 0, 0, 0], [0, 0, dy, dy * a], [-total * d_kept, 0, 0, d_kept * new]]

        size = 1 if self.rho_across == 1 else n_ages
        loading, lag, shorter, shift, newest = _layout(size, n_ages, self.across)
        terms = np.array([a**lag, lag * a**shorter, shift, newest])
        matrices = np.array(rows, float).dot(terms).reshape(-1, 3, size, size)
        return Dynamics(
            loading=loading,
            initial=matrices[0, 0],
            transition=matrices[0, 1:2],
            innovation=matrices[0, 2:],
            d_initial=matrices[1:, 0],
            d_transition=matrices[1:, 1:2],
            d_innovation=matrices[1:, 2:],
        )


@cache
def _layout(size: int, n_ages: int, across: str) -> tuple[Floats, ...]:
    """The loading, and then flat matrices: the lags, the lags less one, and a year's two moves.

    Cohorts go up an age, and the newest takes after the last.
    """
    loading = np.eye(size) if size == n_ages else np.ones((n_ages, 1))
    lag = np.abs(np.subtract.outer(np.arange(size), np.arange(size, dtype=float))).ravel()
    shift, newest = np.eye(size, k=-1 if across == "cohort" else 0).ravel(), np.zeros(size**2)
    newest[0] = across == "cohort"
    return loading, lag, np.maximum(lag - 1, 0), shift, newest


@frozen
class TrendField:
    """A level for all ages whose yearly change is autoregressive, so that a trend runs on.

    level[y+1] = memory * level[y] + change[y]. The parameters are those of the change.
    """

    memory: float
    name = "trend"
    parameters = (
        Hyperparameter("sd_trend", "log", LOG_SD_BOUNDS),
        Hyperparameter("rho_trend", "logit", LOGIT_BOUNDS),
    )

    def dynamics(self, theta: Floats, n_years: int, n_ages: int) -> Dynamics:
        variance, rho, memory = np.exp(2 * theta[0]), 1 / (1 + np.exp(-theta[1])), self.memory
        d_rho = rho * (1 - rho)
        change = np.array([[0.0, 0.0], [0.0, 1.0]])
        # The stationary covariance is linear in that between the level and its change.
        by_cross = variance * np.array([[2 * memory / (1 - memory**2), 1], [1, 0]])
        initial = variance * np.diag([1 / (1 - memory**2), 1]) + by_cross * rho / (1 - memory * rho)
        innovation = variance * (1 - rho**2) * change
        return Dynamics(
            loading=np.tile([1.0, 0.0], (n_ages, 1)),
            initial=initial,
            transition=np.array([[[memory, 1], [0, rho]]]),
            innovation=innovation[None],
            d_initial=np.array([2 * initial, by_cross * d_rho / (1 - memory * rho) ** 2]),
            d_transition=np.array([[0 * change], [d_rho * change]]),
            d_innovation=np.array([[2 * innovation], [-2 * variance * rho * d_rho * change]]),
        )


@frozen
class SmoothField:
    """Covariance sd^2 * rho^|age lag| * (1 + r) exp(-r), where r = sqrt(3) |year lag| / range.

    That is Matern 3/2 over the years. Its state is each age's level, and then each age's slope.
    """

    name = "smooth"
    parameters = (
        Hyperparameter("sd_smooth", "log", LOG_SD_BOUNDS),
        Hyperparameter("range_smooth", "log", (-1.0, 6.0)),
        Hyperparameter("rho_smooth_ages", "logit", LOGIT_BOUNDS),
    )

    def dynamics(self, theta: Floats, n_years: int, n_ages: int) -> Dynamics:
        one_year = SeparableField(self.name, "age", "rho", rho_year=0)
        ages = one_year.dynamics(theta[[0, 2]], n_years, n_ages)
        spread, (by_sd, by_rho), identity = ages.initial, ages.d_initial, np.eye(n_ages)

        rate = np.sqrt(3) * np.exp(-theta[1])
        turn = np.array([[1.0, 1.0], [-1.0, -1.0]])
        step = np.exp(-rate) * (np.eye(2) + rate * turn)
        d_step = rate * (step - np.exp(-rate) * turn)
        fresh, d_fresh = np.eye(2) - step @ step.T, -d_step @ step.T - step @ d_step.T
        none = np.zeros((2 * n_ages, 2 * n_ages))
        d_innovation = [np.kron(fresh, by_sd), np.kron(d_fresh, spread), np.kron(fresh, by_rho)]
        return Dynamics(
            loading=np.eye(n_ages, 2 * n_ages),
            initial=np.asarray(np.kron(np.eye(2), spread)),
            transition=np.kron(step, identity)[None],
            innovation=np.kron(fresh, spread)[None],
            d_initial=np.array([np.kron(np.eye(2), by_sd), none, np.kron(np.eye(2), by_rho)]),
            d_transition=np.array([none, np.kron(d_step, identity), none])[:, None],
            d_innovation=np.array(d_innovation)[:, None],
        )
