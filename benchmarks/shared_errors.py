"""Coverage of the true means when a year's ages share their hauls, with cv_shared and without it.

    python benchmarks/shared_errors.py [TABLES]

The errors are those of 10 hauls of 40 fish in 10 ages. Fish have a CV of 25%, and a fifth of their
variance belongs to the haul. The CVs are given exactly.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import wacli

YEARS, AGES = 25, 10
SHARED, APART = 0.25 * np.sqrt(0.2 / 10), 0.25 * np.sqrt(0.8 / 40)


def ar1(count: int, rho: float) -> np.ndarray:
    return np.linalg.cholesky(rho ** np.abs(np.subtract.outer(range(count), range(count))))


def covered(seed: int, model: str, is_told: bool) -> float:
    rng, (year, age) = np.random.default_rng(seed), np.indices((YEARS, AGES))
    truth = 3 * np.log(1.7 * (1 - np.exp(-0.25 * (age + 1.5))))
    truth += 0.05 * (ar1(YEARS, 0.8) @ rng.normal(size=YEARS))[year]
    truth += 0.05 * (ar1(YEARS + AGES, 0.5) @ rng.normal(size=YEARS + AGES))[year - age + AGES]
    truth += 0.04 * ar1(YEARS, 0.7) @ rng.normal(size=year.shape) @ ar1(AGES, 0.7).T
    logs = truth + SHARED * rng.normal(size=(YEARS, 1)) + APART * rng.normal(size=year.shape)
    cells = {"year": year.ravel() + 2000, "age": age.ravel() + 1, "weight": np.exp(logs).ravel()}
    table = pd.DataFrame(cells).assign(cv=np.hypot(SHARED, APART))
    long = wacli.smooth(table.assign(cv_shared=SHARED) if is_told else table, model=model).long
    return float(np.mean(np.abs(np.log(long.weight) - truth.ravel()) < 1.96 * long.log_se))


def main(tables: int = 40) -> None:
    warnings.simplefilter("ignore", wacli.WacliWarning)
    for model in ("ar1", "carryover", "cheng", "gmrf"):
        without, told = (
            np.mean([covered(seed, model, is_told) for seed in range(tables)])
            for is_told in (False, True)
        )
        print(f"{model:<10}{without:.1%} with cv alone, {told:.1%} with cv_shared")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
