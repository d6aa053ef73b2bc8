"""Bias, coverage and speed of the sampling design: python benchmarks/sampling.py [PART ...]

`pollock` needs WACLI_REFERENCE_DATA. docs/validation/fish.md has the results.
"""

import gzip
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from helpers.samples import (  # noqa: E402
    TRUTH,
    design_of,
    fish_in_hauls,
    growing_fish,
    quietly,
    simulate_survey,
    survey_errors,
)

import wacli  # noqa: E402


def pollock():
    """Five years of observers' samples, and the same ten times over as fifty years."""
    data = Path(os.environ["WACLI_REFERENCE_DATA"], "sampling", "pollock")
    for times in (1, 10):
        with tempfile.TemporaryDirectory() as folder:
            for name in ("specimens.csv.gz", "lengths.csv.gz", "catch.csv"):
                opened = gzip.open if name.endswith(".gz") else open
                with opened(data / name, "rt") as file, Path(folder, name).open("wb") as copy:
                    header, body = file.readline(), "\n" + file.read()
                    for turn in range(times):
                        text = body
                        for year in range(2018, 2023):
                            text = text.replace(f"\n{year},", f"\n{year - 5 * turn},")
                        content = (header * (not turn) + text[1:]).encode()
                        copy.write(gzip.compress(content, 1) if opened is gzip.open else content)
            words = (
                "summarize specimens.csv.gz --lengths lengths.csv.gz --stratum stratum --haul haul "
                "--raise-to catch.csv --plus-age 15 --numbers-output n.csv -o w.csv -q"
            )
            child = subprocess.Popen([sys.executable, "-m", "wacli", *words.split()], cwd=folder)
            _, status, used = os.wait4(child.pid, 0)
            assert status == 0
            seconds, memory = used.ru_utime + used.ru_stime, used.ru_maxrss / 1024
            print(f"{5 * times} years: {seconds:.1f} s of CPU, {memory:.0f} MB")


def strata():
    for unweighed in (0.0, 0.4):
        print(f"Two strata, 250 surveys, {unweighed:.0%} of the otoliths without a weight:")
        print(survey_errors(250, unweighed=unweighed).round(3))


def smoothing(runs=30):
    rng, held = np.random.default_rng(1), {}
    for _ in range(runs):
        fish, truth = fish_in_hauls(rng)
        means = quietly(wacli.summarize, fish, haul="haul").table
        true = truth[means.year - 2000, means.age.astype(int) - 1]
        held.setdefault("means", []).append(
            np.mean(abs(np.log(means.weight / true)) < 1.96 * means.cv)
        )
        for model in ("ar1", "carryover"):
            for name, table in ((model, means), (f"{model} without cv_shared", means.iloc[:, :-1])):
                fit = quietly(wacli.smooth, table, model=model).long
                inside = (fit.lower < truth.ravel()) & (truth.ravel() < fit.upper)
                held.setdefault(name, []).append(inside.mean())
    for name, shares in held.items():
        print(f"{name}: {np.mean(shares):.1%} ± {np.std(shares) / runs**0.5:.1%}")


def _holds(result, name, true):
    row = result.parameters.set_index("parameter").loc[name]
    return row.lower < true < row.upper


def curves(runs=200):
    rng, found = np.random.default_rng(2), {}
    for _ in range(runs):
        fish, apart = growing_fish(rng), growing_fish(rng, haul_sd=0)
        noise = rng.lognormal(-0.02, 0.2, len(apart))
        weights = apart[["age"]].assign(
            weight_kg=2 * (1 - np.exp(-0.3 * (apart.age + 0.5))) ** 3 * noise
        )
        trial = {
            "winf": _holds(quietly(wacli.fit_growth, weights), "winf", 2),
            "b, nonlinear": _holds(
                quietly(wacli.length_weight, apart, model="nonlinear", haul="none"), "b", 3
            ),
        }
        for haul in ("none", "haul"):
            ogives = quietly(wacli.fit_maturity, fish, mature=1, by="sex", haul=haul)
            relation = quietly(wacli.length_weight, fish, model="segmented", haul=haul)
            trial |= {
                f"linf, --haul {haul}": _holds(
                    quietly(wacli.fit_growth, fish, haul=haul), "linf", 60
                ),
                f"l50, --haul {haul}": _holds(
                    quietly(wacli.fit_maturity, fish, mature=1, haul=haul), "l50", 35
                ),
                f"false l50, --haul {haul}": ogives.summary["tests"][1]["p"] < 0.05,
                f"false break, --haul {haul}": relation.summary["tests"][0]["p"] < 0.05,
            }
        for name, outcome in trial.items():
            found.setdefault(name, []).append(outcome)
    for name, outcomes in found.items():
        print(f"{name}: {np.mean(outcomes):.1%}")


def selection(runs=100):
    rng = np.random.default_rng(3)
    samples = [growing_fish(rng) for _ in range(runs)]
    for haul in ("none", "haul"):
        fits = (
            quietly(wacli.fit_growth, fish, by="sex", select=True, ci="wald", haul=haul)
            for fish in samples
        )
        false = np.mean([fit.summary["steps"][0]["p"] < 0.05 for fit in fits])
        print(f"--select --haul {haul}: a false difference in {false:.0%}")


def keyed_curves(runs=100):
    rng, found = np.random.default_rng(4), []
    for _ in range(runs):
        tables = simulate_survey(rng, [2020])
        fits = (
            quietly(wacli.fit_growth, tables["specimens"], predict=3, **design_of(tables), **how)
            for how in ({}, {"ci": "bootstrap", "boot": 199})
        )
        found.append([_holds(fit, "length_at_3", TRUTH.length[3]) for fit in fits])
    print("Length at age 3 through a key, by profile and by bootstrap:", np.mean(found, axis=0))


if __name__ == "__main__":
    every = pollock, strata, smoothing, curves, selection, keyed_curves
    parts = {part.__name__: part for part in every}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
