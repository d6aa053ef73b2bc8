"""Bias and coverage of smoothed maturity, on simulated samples of a few fish.

python benchmarks/binomial.py [TABLES] [FISH]
"""

import sys
import warnings

import numpy as np
import pandas as pd

import wacli

MODELS = ("ar1", "carryover", "gmrf")
YEARS, AGES, AHEAD = 25, 7, 3
# The SD of the logit's changes: by cohort, by year, and by cell. The first two wander.
TRUTHS = {
    "steady": (0, 0, 0),
    "cohorts wander": (0.5, 0, 0),
    "all vary": (0.4, 0.4, 0.2),
    "varies a lot": (0.8, 0.6, 0.3),
}


def wander(rng: np.random.Generator, count: int) -> np.ndarray:
    lags = np.abs(np.subtract.outer(range(count), range(count)))
    return np.linalg.cholesky(0.8**lags) @ rng.normal(size=count)


def true_proportions(rng: np.random.Generator, sds: tuple[float, ...]) -> np.ndarray:
    year, age = np.indices((YEARS + AHEAD, AGES))
    logits = 1.3 * (age - 2.7) + sds[0] * wander(rng, YEARS + AHEAD + AGES)[year - age + AGES]
    logits += sds[1] * wander(rng, YEARS + AHEAD)[year] + sds[2] * rng.normal(size=year.shape)
    return 1 / (1 + np.exp(-logits))


def scores(model: str, sds: tuple[float, ...], tables: int, fish: int) -> dict[str, float]:
    errors, inside = [], []
    for seed in range(tables):
        rng = np.random.default_rng(seed)
        truth = true_proportions(rng, sds)
        seen = rng.binomial(fish, truth[:YEARS]) / fish
        table = pd.DataFrame(seen, range(2000, 2000 + YEARS), range(1, AGES + 1))
        long = wacli.smooth(table, quantity="maturity", model=model, n=fish, forecast=AHEAD).long
        value, lower, upper = long[["maturity", "lower", "upper"]].T.to_numpy().reshape(3, -1, AGES)
        errors.append((value - truth)[:YEARS])
        inside.append((lower <= truth) & (truth <= upper))
    covered = np.array(inside)
    return {
        "largest bias of an age": np.abs(np.mean(errors, axis=(0, 1))).max(),
        "rmse": np.sqrt(np.mean(np.square(errors))),
        "fitted covered": covered[:, :YEARS].mean(),
        "at the worst age": covered[:, :YEARS].mean(axis=(0, 1)).min(),
        "forecast covered": covered[:, YEARS:].mean(),
    }


def main(tables: int = 40, fish: int = 10) -> None:
    warnings.simplefilter("ignore", wacli.WacliWarning)
    rows = {
        (truth, model): scores(model, sds, tables, fish)
        for truth, sds in TRUTHS.items()
        for model in MODELS
    }
    print(pd.DataFrame(rows).T.round(3).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
