"""Simulated series of one stock, from the dense reference's covariance."""

from functools import cache

import numpy as np
from references.dense import joint_covariance

from helpers import frame, wide_text

TRUTH = {
    "sd_carried": 0.1,
    "rho_carried_cohorts": 0.7,
    "rho_carried_years": 0.8,
    "sd_smooth": 0.12,
    "range_smooth": 10,
    "rho_smooth_ages": 0.9,
    "loading_2": 1.2,
    "sd_slow": 0.04,
    "rho_slow_ages": 0.8,
    "rho_slow_years": 0.9,
    "sd_slow_2": 0.04,
    "rho_slow_ages_2": 0.8,
    "rho_slow_years_2": 0.9,
    "sd_shock": 0.03,
    "rho_shock_ages": 0.7,
    "sd_shock_2": 0.03,
    "rho_shock_ages_2": 0.7,
}
ERROR_SD = 0.04


@cache
def _root(n_years, n_ages):
    return np.linalg.cholesky(joint_covariance(TRUTH, n_years, [range(n_ages)] * 2))


def stock(seed, n_years=20, n_ages=5):
    """The catch, a survey one year longer, and the true catch weights for three more years."""
    rng, root = np.random.default_rng(seed), _root(n_years + 3, n_ages)
    logs = (root @ rng.normal(size=len(root))).reshape(-1, 2, n_ages)
    logs += np.log(4 * (1 - np.exp(-0.3 * np.arange(2, n_ages + 2))) ** 3)
    seen = np.exp(logs + rng.normal(0, ERROR_SD, logs.shape))
    catch, survey = (frame(wide_text(seen[: n_years + series, series])) for series in (0, 1))
    return catch, survey, np.exp(logs[:, 0])
