"""Forecast skill on maturity, over the files in a folder whose names end in __maturity.csv.

    python benchmarks/maturity.py FOLDER [FISH]

FISH is a sample size to assume for every cell, which makes the fits binomial.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from ratios import summary

import wacli

MODELS = ("recent-mean", "logistic", "ar1", "carryover", "gmrf")
ORIGINS, HORIZON = 10, 3


def forecast_errors(seen: pd.DataFrame, model: str, fish: int | None) -> pd.Series:
    """The error of each cell from each origin. A failed fit gives no rows."""
    fit, parts = wacli.fit_cohort if model == "logistic" else wacli.smooth, []
    for origin in seen.index[4:-1][-ORIGINS:]:
        try:
            known = seen.loc[:origin]
            long = fit(known, quantity="maturity", model=model, n=fish, forecast=HORIZON).long
        except wacli.WacliError:
            continue
        parts.append(long.query("year > @origin").assign(origin=origin))
    cells = pd.concat(parts).set_index(["year", "age", "origin"]) if parts else None
    return (
        pd.Series(dtype=float)
        if cells is None
        else cells.maturity - seen.stack().reindex(cells.index.droplevel("origin")).to_numpy()
    )


def main(folder: Path, fish: int | None) -> None:
    warnings.simplefilter("ignore", wacli.WacliWarning)
    scores, failed = {}, dict.fromkeys(MODELS, 0)
    for path in sorted(folder.glob("*__maturity.csv")):
        seen = wacli.read(path)
        errors = {model: forecast_errors(seen, model, fish).dropna() for model in MODELS}
        usual = errors[MODELS[0]]
        scores[path.stem] = {
            model: np.sqrt((misses**2).sum() / (usual[misses.index] ** 2).sum())
            if len(misses)
            else np.nan
            for model, misses in errors.items()
        }
        for model, misses in errors.items():
            failed[model] += len(misses) < len(usual)
    table = pd.DataFrame(scores).T
    print("RMSE of the proportion, over that of recent-mean", table.round(3).to_string(), sep="\n")
    for model in MODELS[1:]:
        ratios = table[model].dropna()
        print(
            f"{model:<10}{summary(ratios.to_dict())}; median {ratios.median():.2f}; "
            f"series with a failed fit {failed[model]}"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else None)
