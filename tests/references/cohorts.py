"""Slow and obvious answers for the cohort curves, which share no code with wacli."""

import itertools

import numpy as np
import pandas as pd
from scipy.optimize import minimize

CURVES = ("vonb", "gompertz", "modified-gompertz")


def log_share(model, t, k, shared):
    if model == "vonb":
        return shared["b"] * np.log(1 - np.exp(-k * (t - shared["a0"])))
    if model == "modified-gompertz":
        k = k + shared["delta1"] * (t <= 2) + shared["delta2"] * ((t > 2) & (t <= 3))
    return shared["rho"] * np.exp(-k * t)


def by_cohort(wide, min_obs=5):
    """Log weights with a row for each cohort that has enough of them."""
    cells = wide.rename(columns=int).rename_axis(index="year", columns="age").stack()
    cells = cells[cells > 0].rename("weight").reset_index()
    cells["cohort"] = cells.year - cells.age
    logs = np.log(cells.pivot(index="cohort", columns="age", values="weight"))
    return logs[logs.count(axis=1) >= min_obs].dropna(axis=1, how="all")


def least_rss(model, logs, timing, winf_max, shared, n_rates=3000):
    """Try every k of a fine grid in every cohort."""
    t = logs.columns.to_numpy() + timing
    shares = log_share(model, t[:, None], np.geomspace(1e-3, 3, n_rates), shared)
    seen, y = logs.notna().to_numpy(float), np.nan_to_num(logs.to_numpy())
    count = seen.sum(axis=1, keepdims=True)
    sums = y.sum(axis=1, keepdims=True) - seen @ shares
    squares = (y**2).sum(axis=1, keepdims=True) - 2 * y @ shares + seen @ shares**2
    level = np.minimum(sums / count, np.log(winf_max))
    return (squares - 2 * level * sums + count * level**2).min(axis=1).sum()


def brute_force(model, wide, timing, winf_max, nodes=40, polished=8):
    """The least RSS on a grid over the shared parameters, polished from its best nodes."""
    logs = by_cohort(wide)
    t = logs.columns.to_numpy() + timing
    if model == "vonb":
        youngest = int(wide.columns[0]) + timing
        axes = {"b": np.geomspace(0.1, 5, nodes), "a0": youngest - np.geomspace(1e-3, 100, nodes)}
    else:
        axes = {"rho": -np.geomspace(0.3, 100, nodes * (10 if model == "gompertz" else 1))}
    deltas = [-2, -0.6, -0.3, -0.15, -0.08, -0.04, -0.015, 0, 0.015, 0.04, 0.1, 0.3, 1, 5]
    for name, low, high in (("delta1", 0, 2), ("delta2", 2, 3)):
        if model == "modified-gompertz" and ((t > low) & (t <= high)).any():
            axes[name] = deltas

    def rss(point, n_rates=3000):
        shared = {"delta1": 0, "delta2": 0} | dict(zip(axes, point, strict=True))
        return least_rss(model, logs, timing, winf_max, shared, n_rates)

    ranked = sorted(itertools.product(*axes.values()), key=lambda point: rss(point, 300))
    bounds = [(min(axis), max(axis)) for axis in axes.values()]
    # Some starts lie far down the ranking, so that they are not all in one basin.
    starts = [ranked[min(2**place - 1, len(ranked) - 1)] for place in range(polished)]
    options = {"xatol": 1e-3, "fatol": 1e-5}
    return min(
        minimize(rss, start, method="Nelder-Mead", bounds=bounds, options=options).fun
        for start in starts
    )


def curve_weights(model, cohorts, shared, years, ages, fraction):
    """Simulated weights from `cohorts`, a frame of winf and k; blank for other cohorts."""
    born = np.subtract.outer(np.array(years), np.array(ages))
    winf, k = (
        cohorts[name].reindex(born.ravel()).to_numpy().reshape(born.shape) for name in ("winf", "k")
    )
    weights = winf * np.exp(log_share(model, np.array(ages) + fraction, k, shared))
    return pd.DataFrame(weights, pd.Index(years, name="year"), list(map(str, ages)))
