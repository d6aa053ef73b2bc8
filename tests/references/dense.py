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
    if "sd_directed" in p:
        steps = {"rho_previous_age": (0, 1), "rho_previous_year": (1, 0), "rho_cohort": (1, 1)}
        links = sum(
            p[name] * ((year[:, None] - year == back) & (age[:, None] - age == younger))
            for name, (back, younger) in steps.items()
        )
        spread = np.linalg.inv(np.eye(len(year)) - links)
        total += p["sd_directed"] ** 2 * spread @ spread.T
    if "sd_field" in p:
        total += _gmrf(p, n_ages)[: len(year), : len(year)]
    return total


def _of_series(p, name, series, default=None):
    return p.get(f"{name}_{series + 1}" if series else name, default)


def error_sd(p, ages):
    """By column. `ages` has those of each series."""
    parts = []
    for series, series_ages in enumerate(ages):
        z = np.linspace(-1, 1, len(series_ages))
        slope, curvature = (
            _of_series(p, name, series, 0) for name in ("error_slope", "error_curvature")
        )
        parts.append(
            _of_series(p, "sd_error", series, 0) * np.exp(slope * z + curvature * (z**2 - 0.4))
        )
    return np.concatenate(parts)


def joint_covariance(p, n_years, ages):
    """Over all cells of several series side by side. `ages` has those of each series."""
    columns = [(series, age) for series, series_ages in enumerate(ages) for age in series_ages]
    year, series, age = np.array([(y, *column) for y in range(n_years) for column in columns]).T
    dy, da, dc = (np.abs(x[:, None] - x) for x in (year, age, year - age))
    r = np.sqrt(3) * dy / p["range_smooth"]
    total = p["sd_carried"] ** 2 * p["rho_carried_cohorts"] ** dc * p["rho_carried_years"] ** dy
    total += p["sd_smooth"] ** 2 * p["rho_smooth_ages"] ** da * (1 + r) * np.exp(-r)
    loading = np.array([_of_series(p, "loading", k, 1) for k in series])
    total *= np.outer(loading, loading)
    tau = np.tile(error_sd(p, ages), n_years)
    for k in range(len(ages)):
        slow = _of_series(p, "rho_slow_ages", k) ** da * _of_series(p, "rho_slow_years", k) ** dy
        shock = _of_series(p, "rho_shock_ages", k) ** da * (dy == 0)
        apart = _of_series(p, "sd_slow", k) ** 2 * slow + _of_series(p, "sd_shock", k) ** 2 * shock
        if "sd_bias" in p:
            apart += p["sd_bias"] ** 2 * np.outer(tau, tau) * p["rho_bias"] ** dy * (da == 0)
        total += apart * np.outer(series == k, series == k)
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
    """The model of a `Problem` at `theta`, for `n_years` that may run past its data.

    A joint problem needs the `ages` of each of its series.
    """

    def __init__(self, problem, theta, n_years=None, ages=None):
        n_data, n_ages = problem.log_values.shape
        n_years = n_years or n_data
        scales = {"log": np.exp, "logit": expit, "identity": float}
        p = {q.name: scales[q.scale](t) for q, t in zip(problem.parameters, theta, strict=True)}
        p["span"] = n_data + 10

        noise = problem.noise.known + error_sd(p, ages or [range(n_ages)]) ** 2
        curve = np.zeros(n_ages)
        if "l0" in p:
            curve = 3 * np.log(80 - (80 - p["l0"]) * np.exp(-p["k"] * np.arange(n_ages)))
        seen = np.flatnonzero(~np.isnan(problem.log_values))
        y = (problem.log_values - curve).ravel()[seen]
        all_x = np.vstack([problem.design[: year + 1][-1] for year in range(n_years)])
        x = all_x[seen]
        k = joint_covariance(p, n_years, ages) if ages else covariance(p, n_years, n_ages)
        errors = np.diag(noise.ravel())
        if (shared := problem.noise.shared) is not None:
            for year, a, b in np.ndindex(n_data, n_ages, n_ages):
                if a != b:
                    errors[year * n_ages + a, year * n_ages + b] = shared[year, a] @ shared[year, b]
        v = k[np.ix_(seen, seen)] + errors[np.ix_(seen, seen)]

        information = x.T @ np.linalg.solve(v, x)
        self.data_covariance = v
        self.beta = np.linalg.solve(information, x.T @ np.linalg.solve(v, y))
        self.beta_covariance = np.linalg.inv(information)
        r = y - x @ self.beta
        self.alpha, solved_x = np.linalg.solve(v, r), np.linalg.solve(v, x)
        self.projection = np.linalg.inv(v) - solved_x @ self.beta_covariance @ solved_x.T
        deviance = np.linalg.slogdet(v)[1] + r @ np.linalg.solve(v, r) + len(y) * np.log(2 * np.pi)
        if problem.reml:
            deviance += np.linalg.slogdet(information)[1] - len(self.beta) * np.log(2 * np.pi)
        self.nll = self.objective = deviance / 2
        if problem.prior_centre is not None:
            self.objective += problem.prior_weight * np.nansum((theta - problem.prior_centre) ** 2)

        weights = np.linalg.solve(v, k[seen]).T
        by_beta = all_x - weights @ x
        self.mean = (all_x @ self.beta + weights @ r).reshape(n_years, n_ages) + curve
        whole = k - weights @ k[seen] + by_beta @ np.linalg.solve(information, by_beta.T)
        self.whole_covariance = whole
        self.covariance = np.einsum("yayb->yab", whole.reshape(n_years, n_ages, n_years, n_ages))


def derivative(function, theta, step=1e-4):
    """Central differences, with the parameter on the last axis."""
    moves = step * np.eye(len(theta))
    return np.stack([function(theta + m) - function(theta - m) for m in moves], -1) / (2 * step)
