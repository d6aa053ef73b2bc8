"""The slow, obvious reference: each covariance written out from its equation, and inverted."""

import numpy as np


def expit(x):
    return 1 / (1 + np.exp(-x))


def covariance(p, n_years, n_ages):
    """Of the summed fields over all cells. `p` has the parameters on their natural scales."""
    year, age = (index.ravel() for index in np.indices((n_years, n_ages)))
    dy, da, dc = (np.abs(x[:, None] - x) for x in (year, age, year - age))
    total = np.zeros(dy.shape)
    if "sd_year" in p:
        total += p["sd_year"] ** 2 * p["rho_year"] ** dy
    if "sd_cohort" in p:
        total += p["sd_cohort"] ** 2 * p["rho_cohort"] ** dc
    if "sd_age_year" in p:
        total += p["sd_age_year"] ** 2 * p["rho_across_ages"] ** da * p["rho_across_years"] ** dy
    if "sd_carried" in p:
        total += (
            p["sd_carried"] ** 2 * p["rho_carried_cohorts"] ** dc * p["rho_carried_years"] ** dy
        )
        total += p["sd_slow"] ** 2 * p["rho_slow_ages"] ** da * p["rho_slow_years"] ** dy
        total += p["sd_shock"] ** 2 * p["rho_shock_ages"] ** da * (dy == 0)
        total += _trend(p, n_years)[np.ix_(year, year)]
    if "sd_field" in p:
        total += _gmrf(p, n_ages)[: len(year), : len(year)]
    return total


def _trend(p, n_years):
    """The level is the sum of all earlier changes, each faded by 0.97 a year."""
    lags = np.arange(-1000, 1001)
    shared = 0.97 ** np.abs(lags) / (1 - 0.97**2)
    by_gap = [shared @ p["rho_trend"] ** np.abs(gap + lags) for gap in range(n_years)]
    gaps = np.abs(np.subtract.outer(range(n_years), range(n_years)))
    return p["sd_trend"] ** 2 * np.array(by_gap)[gaps]


def _gmrf(p, n_ages):
    year, age = (index.ravel() for index in np.indices((p["span"], n_ages)))
    dy, da, dc = (np.abs(x[:, None] - x) for x in (year, age, year - age))
    precision = np.eye(len(year))
    for phi, same in ((p["phi_year"], da == 0), (p["phi_cohort"], dc == 0)):
        linked = 1.0 * (same & (dy == 1))
        precision += phi * (np.diag(linked.sum(axis=1)) - linked)
    return p["sd_field"] ** 2 * np.linalg.inv(precision)


class Dense:
    """The model of a `Problem` at `theta`, for `n_years` that may run past its data."""

    def __init__(self, problem, theta, n_years=None):
        n_data, n_ages = problem.log_values.shape
        n_years = n_years or n_data
        scales = {"log": np.exp, "logit": expit, "identity": float}
        p = {q.name: scales[q.scale](t) for q, t in zip(problem.parameters, theta, strict=True)}
        p["span"] = n_data + 10

        z = np.linspace(-1, 1, n_ages)
        shape = np.exp(p.get("error_slope", 0) * z + p.get("error_curvature", 0) * (z**2 - 0.4))
        noise = problem.noise.known + (p.get("sd_error", 0) * shape) ** 2
        seen = np.flatnonzero(~np.isnan(problem.log_values))
        y = problem.log_values.ravel()[seen]
        all_x = np.tile(problem.design, (n_years, 1))
        x = all_x[seen]
        k = covariance(p, n_years, n_ages)
        v = k[np.ix_(seen, seen)] + np.diag(noise.ravel()[seen])

        information = x.T @ np.linalg.solve(v, x)
        self.beta = np.linalg.solve(information, x.T @ np.linalg.solve(v, y))
        self.beta_covariance = np.linalg.inv(information)
        r = y - x @ self.beta
        deviance = np.linalg.slogdet(v)[1] + r @ np.linalg.solve(v, r) + len(y) * np.log(2 * np.pi)
        if problem.reml:
            deviance += np.linalg.slogdet(information)[1] - len(self.beta) * np.log(2 * np.pi)
        self.nll = self.objective = deviance / 2
        if problem.prior_centre is not None:
            self.objective += np.nansum((theta - problem.prior_centre) ** 2)

        weights = np.linalg.solve(v, k[seen]).T
        by_beta = all_x - weights @ x
        self.mean = (all_x @ self.beta + weights @ r).reshape(n_years, n_ages)
        whole = k - weights @ k[seen] + by_beta @ np.linalg.solve(information, by_beta.T)
        self.covariance = np.einsum("yayb->yab", whole.reshape(n_years, n_ages, n_years, n_ages))


def derivative(function, theta, step=1e-4):
    """Central differences, with the parameter on the last axis."""
    moves = step * np.eye(len(theta))
    return np.stack([function(theta + m) - function(theta - m) for m in moves], -1) / (2 * step)
