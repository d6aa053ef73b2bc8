"""The cohort curves: speed, the optimum against brute force, and how often intervals hold."""

import os
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from wacli.models.data import ModelData

sys.path.extend(str(Path(__file__).parents[1] / folder) for folder in ("", "tests"))

from helpers import SAMPLES
from references.cohorts import CURVES, brute_force, curve_weights

from wacli.core.matrix import Z_95
from wacli.formats.reading import read_table
from wacli.models.registry import get_model
from wacli.sheets.source import Source
from wacli.transforms.observations import observations


def fit(model, wide, ahead=0, **options):
    data = observations(read_table(Source("table", wide), "weight"))
    return get_model(model).run(ModelData(data), data.years[-1] + ahead, options)


def optimum(name, wide, **options):
    data = observations(read_table(Source("table", wide), "weight"))
    for model in CURVES:
        seconds = []
        for _ in range(5):
            start = time.process_time()
            found = get_model(model).run(ModelData(data), data.years[-1], options).statistics
            seconds.append(time.process_time() - start)
        slow = brute_force(model, wide, found["timing"], found["winf_max"])
        verdict = "MISSED" if found["rss"] > slow + 1e-6 else ""
        print(f"{name:28}{model:19}{min(seconds):7.3f}{found['rss']:11.5f}{slow:13.5f} {verdict}")


def simulated_coverage(repeats=200):
    """Simulated from the 2J3KL parameters, with the published residual SD of 0.16."""
    cohorts = pd.read_csv(SAMPLES / "cod2j3kl_vonb_parameters.csv", index_col=0)
    shared, years, ages = {"b": 5, "a0": -1.37}, range(1983, 2013), range(1, 13)
    autumn, truth = (curve_weights("vonb", cohorts, shared, years, ages, at) for at in (0.75, 0))
    rng, hits = np.random.default_rng(1), {"smoothed": [], "filled": []}
    for _ in range(repeats):
        noisy = autumn * np.exp(rng.normal(0, 0.16, autumn.shape))
        table = fit("vonb", noisy, timing=0.75, winf_max=50).growth.matrix(years, ages, 0)
        lower, upper = table.interval()
        inside = ((lower <= truth) & (truth <= upper)).to_numpy()
        for source, covered in hits.items():
            covered += inside[(table.origin == source) & truth.notna().to_numpy()].tolist()
    print(f"\n95% intervals on 1 January that hold the truth, in {repeats} simulated surveys:")
    print(", ".join(f"{source} {np.mean(covered):.1%}" for source, covered in hits.items()))


def hindcast_coverage(stocks):
    print("\n95% intervals that hold a new observation 1-3 years on, from ten origins a stock:")
    for model in CURVES:
        hits, failed, fits = {"fitted": [], "filled": []}, 0, 0
        for wide in stocks.values():
            for origin in wide.index[-11:-1]:
                result = fit(model, wide.loc[:origin], ahead=3)
                fits, failed = fits + 1, failed + (not result.converged)
                table = result.estimates.on_grid(range(origin + 1, origin + 4))
                seen = wide.reindex(table.years, columns=list(map(str, table.ages))).to_numpy()
                z = np.log(seen / table.values) / np.hypot(table.log_se, result.new_error_sd)
                born = np.subtract.outer(table.years, table.ages)
                filled = np.isin(born, list(result.statistics["filled_cohorts"]))
                for kind, cells in (("fitted", ~filled), ("filled", filled)):
                    hits[kind] += (np.abs(z[cells & ~np.isnan(z)]) < Z_95).tolist()
        shares = ", ".join(
            f"{kind} cohorts {np.mean(covered):.1%}" for kind, covered in hits.items()
        )
        print(f"{model:19}{shares}; {failed} of {fits} fits failed")


def read_stocks():
    folder = os.environ.get("WACLI_REFERENCE_DATA")
    if not folder:
        print("WACLI_REFERENCE_DATA is not set, so the other stocks are left out.")
        return {}
    return {
        path.stem: pd.read_csv(path)
        .pivot(index="year", columns="age", values="weight")
        .rename(columns=str)
        for path in sorted(Path(folder, "stocks").glob("*.csv"))
    }


def main():
    stocks = read_stocks()
    print(f"{'table':28}{'model':19}{'CPU s':>7}{'rss':>11}{'brute force':>13}")
    catch = pd.read_csv(SAMPLES / "cod3ps_catch_weight.csv", index_col=0)
    optimum("3Ps catch, ages 2-14", catch.loc[:, "2":"14"], winf_max=50)
    for name, wide in stocks.items():
        optimum(name, wide)
    simulated_coverage()
    if stocks:
        hindcast_coverage(stocks)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
