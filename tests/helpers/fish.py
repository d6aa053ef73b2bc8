"""Simulated fish, and slow, obvious fits to check wacli's against."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from helpers import rows
from wacli.fish.adjustment import Target, adjust
from wacli.fish.design import Design
from wacli.fish.means import mean_sizes
from wacli.fish.records import Factor, Fish, Groups

# As the literature writes them, with none of wacli's own code.
CURVES = {
    "vonb": lambda t, linf, k, t0: -linf * np.expm1(-k * (t - t0)),
    "gompertz": lambda t, linf, k, ti: linf * np.exp(-np.exp(-k * (t - ti))),
    "logistic": lambda t, linf, k, ti: linf / (1 + np.exp(-k * (t - ti))),
    "richards": lambda t, linf, k, ti, b: linf * (1 - b * np.exp(-k * (t - ti))) ** (1 / b),
    "schnute": lambda t, l1, l2, k, b: (
        (l1**b + (l2**b - l1**b) * np.expm1(-k * (t - t.min())) / np.expm1(-k * np.ptp(t)))
        ** (1 / b)
    ),
}


def table_text(**columns):
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="\n")


def fish_of(group=None, **values):
    values = {kind: np.asarray(column, dtype=float) for kind, column in values.items()}
    count = len(next(iter(values.values())))
    groups = Groups((), [()], np.zeros(count, dtype=int))
    if group is not None:
        groups = Groups(("group",), [(str(code),) for code in range(max(group) + 1)], group)
    return Fish("fish", np.arange(count) + 2, values, groups, {"length": None, "weight": None})


def estimates(text, column="estimate"):
    """A parameter table's column, by (group, parameter)."""
    return {(row["group"], row["parameter"]): float(row[column] or "nan") for row in rows(text)}


def summary(path="s.json"):
    return json.loads(Path(path).read_text())


def grown_fish(seed=0, linf=80, k=0.3, t0=-0.5, sd=3, each=12, oldest=10):
    ages = np.repeat(np.arange(1.0, oldest + 1), each)
    return ages, CURVES["vonb"](ages, linf, k, t0) + np.random.default_rng(seed).normal(
        0, sd, len(ages)
    )


def awkward_fish(seed):
    """Few or noisy fish, whose growth may be all but straight or all but over."""
    rng = np.random.default_rng(seed)
    youngest, span = rng.choice([0, 1, 3, 8]), rng.choice([4, 7, 15, 40])
    ages = youngest + span * rng.beta(1, rng.choice([1, 3]), rng.choice([10, 25, 100]))
    ages = ages.round(rng.choice([0, 0, 1]))
    k, t0 = np.exp(rng.uniform(-3, 2.3)) / span, youngest - span * rng.uniform(0.03, 0.6)
    lengths = CURVES["vonb"](ages, 1, k, t0) ** rng.choice([1, 1, 3])
    lengths *= rng.lognormal(0, rng.choice([0.03, 0.1, 0.25]), len(ages))
    return ages, lengths / lengths.max() * rng.choice([12, 900])


def stratified_fish(rng, hauls):
    """1,200 measured fish, of which at most 12 in each 5 cm class are aged."""
    ages, haul = (
        rng.choice([1, 2, 3, 4, 5], 1200, p=[0.3, 0.3, 0.2, 0.1, 0.1]),
        np.arange(1200) % 30,
    )
    lengths = 20 + 8 * ages + rng.normal(0, 4, 1200) + hauls * rng.normal(0, 3, 30)[haul]
    order = rng.permutation(1200)
    rank = pd.Series(lengths[order] // 5).groupby(lengths[order] // 5).cumcount().to_numpy()
    columns = {"haul": haul[order]} if hauls else {}
    return fish_of(age=np.where(rank < 12, ages[order], np.nan), length=lengths[order], **columns)


def slow_rss(name, ages, sizes, logs=False, starts=10, group=None, differ=()):
    """The least RSS that SciPy finds from random starts. `differ` places parameters by group."""
    rng, top, span = np.random.default_rng(0), sizes.max(), np.ptp(ages)
    group = np.zeros(len(ages), dtype=int) if group is None else group
    size = 4 if name in ("richards", "schnute") else 3
    counts = [group.max() + 1 if place in differ else 1 for place in range(size)]

    def residuals(x):
        parts = np.split(x, np.cumsum(counts)[:-1])
        p = [part[group] if len(part) > 1 else part[0] for part in parts]
        p[0], p[1] = np.exp(p[0]), np.exp(p[1])
        p[3:] = [10 * np.tanh(b) for b in p[3:]]
        fitted = CURVES[name](ages, *p)
        if name == "schnute" and (p[1] < p[0] or abs(p[3]) < 1e-6):
            fitted = fitted * np.nan
        misfit = np.log(fitted / sizes) if logs else (fitted - sizes) / top
        return np.clip(np.nan_to_num(misfit, nan=100), -100, 100)

    best = np.inf
    for _ in range(starts):
        start = [np.log(top) + rng.normal(0.2, 0.4), rng.normal(np.log(2 / span), 1.2)]
        start.append(ages.min() + span * rng.uniform(-1, 0 if name == "vonb" else 0.8))
        if name == "schnute":
            start = [np.log(sizes.min()), np.log(top), rng.normal(1, 4) / span]
        start = np.repeat([*start, rng.normal(0, 0.3)][:size], counts)
        with np.errstate(all="ignore"):
            fit = least_squares(residuals, start, method="lm", ftol=1e-12, max_nfev=1500)
        best = min(best, 2 * fit.cost * (1 if logs else top**2))
    return best


def sampled_fish(rng, shift, hauls=10, each=4, haul_sd=0.06, yearly_sd=0.0, years=12):
    """Simulated fish of ages 1 to 6, and their true means by (year, age) at the fixed mix.

    With the shift "source", source B is 30% heavier than A, the mix is half of each, and the last
    year has only B. With "month", fish grow through the year, young ones fastest, the means are
    for July, and the last year has only September and October.
    """
    year, haul, age = (index.ravel() for index in np.indices((years, 2 * hauls, 6 * each)))
    age, last = age % 6, year == years - 1
    cells = np.log(0.1 * np.arange(1, 7) ** 1.5) + rng.normal(0, 0.1, (years, 6))
    by_year = rng.normal(0, yearly_sd, (years, 13))
    if shift == "source":
        level = np.where(last, 1, haul % 2)
        effects = np.log([1, 1.3])[:, None] + by_year[:, :2, None] + np.zeros(6)
        truth = np.exp(cells) * np.exp(effects).mean(axis=1)
    else:
        months = rng.integers(3, 11, (years, 2 * hauls))
        level = np.where(last, 9 + haul % 2, months[year, haul])
        season = np.tanh((np.arange(13) - 6) / 3)[:, None] * 0.5 / np.arange(1, 7) ** 0.7
        effects = season + by_year[:, :, None]
        truth = np.exp(cells + effects[:, 7])
    logs = cells[year, age] + effects[year, level, age] + rng.normal(-0.02, 0.2, len(age))
    logs += rng.normal(-(haul_sd**2) / 2, haul_sd, (years, 2 * hauls))[year, haul]
    columns = {"year": 2000 + year, "haul": haul, "age": age + 1, "weight": np.exp(logs)}
    return pd.DataFrame({**columns, shift: level}), truth


def keyed(fish, width):
    return replace(fish, design=Design(width))


def adjusted_means(table, shift, with_hauls=True):
    """The raw means, the adjusted ones and their CVs, each by (year, age)."""
    months = np.arange(13.0) if shift == "month" else None
    factor = Factor(
        shift, list(map(str, range(13 if shift == "month" else 2))), table[shift].to_numpy(), months
    )
    kinds = ["year", "age", "weight", *(["haul"] if with_hauls else [])]
    fish = replace(fish_of(**table[kinds]), factors={shift: factor})
    cells = adjust(mean_sizes(fish, "weight"), Target([shift], [shift], 7)).means.cells
    return np.array([(cell.unadjusted, cell.mean, cell.cv) for cell in cells]).T.reshape(3, -1, 6)


def adjustment_errors(shift, runs, seed=0, **design):
    """By (run, year, age): raw and adjusted means over the truth, and whether the interval held."""
    rng, results = np.random.default_rng(seed), []
    for _ in range(runs):
        table, truth = sampled_fish(rng, shift, **design)
        raw, mean, cv = adjusted_means(table, shift, design.get("haul_sd") != 0)
        results.append((raw / truth, mean / truth, np.abs(np.log(mean / truth)) < 1.96 * cv))
    return np.array(results).transpose(1, 0, 2, 3)
