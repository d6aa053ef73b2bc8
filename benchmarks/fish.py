"""Speed, optima and coverage of the commands on single fish.

    python benchmarks/fish.py [bootstrap] [million] [lingcod] [optima] [coverage]
                              [adjusted] [scaling]

The real fish come from the folder that WACLI_REFERENCE_DATA names. The rest are simulated.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import combinations
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROOT = Path(__file__).parents[1]
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]

import numpy as np  # noqa: E402
from helpers.fish import adjustment_errors, awkward_fish, fish_of, keyed, slow_rss, stratified_fish  # noqa: E402

from wacli.fish.growth.fit import Intervals, curve_fit, solve_growth  # noqa: E402
from wacli.fish.growth.groups import fit_growth_curves  # noqa: E402
from wacli.fish.growth.models import GrowthModel  # noqa: E402
from wacli.fish.inference import TooThin  # noqa: E402
from wacli.fish.length_weight.relations import RelationModel, fit_relation  # noqa: E402
from wacli.fish.means import mean_sizes  # noqa: E402
from wacli.fish.reading import read_fish  # noqa: E402
from wacli.fish.trends import STANDARD_ERRORS, Series, TrendModel, fit_trends  # noqa: E402
from wacli.formats.reading import open_records  # noqa: E402
from wacli.sheets.source import Source  # noqa: E402

NLS_LOOP = """
d <- read.csv(commandArgs(TRUE)[1]); set.seed(1)
curve <- Len ~ Linf * (1 - exp(-K * (Age - t0)))
fit <- nls(curve, d, list(Linf = 550, K = 0.2, t0 = -2))
e <- resid(fit) - mean(resid(fit))
cat(min(replicate(3, system.time(for (i in 1:999) {
  d$Len <- fitted(fit) + sample(e, replace = TRUE)
  try(nls(curve, d, as.list(coef(fit))), silent = TRUE)
})[["elapsed"]])))
"""


def real_fish(name):
    folder = os.environ.get("WACLI_REFERENCE_DATA")
    if not folder:
        print(f"Skipped {name}: WACLI_REFERENCE_DATA is not set.")
    return folder and Path(folder, "fish", name)


def run(*args):
    """The best of three runs of the whole program: CPU seconds, and peak memory in MB."""
    results = []
    for _ in range(3):
        command = [sys.executable, "-m", "wacli", *map(str, args), "-q"]
        process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        results.append((usage.ru_utime + usage.ru_stime, megabytes))
    return min(results)


def bootstrap():
    if not (path := real_fish("paper_whitefish_BBN.csv")):
        return
    fish, model = read_fish([open_records(Source(str(path)))], ["age", "length"]), GrowthModel()
    times = []
    for _ in range(5):
        start = time.perf_counter()
        curve_fit(solve_growth(fish, model), ["all"], model, Intervals("bootstrap"))
        times.append(time.perf_counter() - start)
    whole = run("fit-growth", path, "--ci", "bootstrap")[0]
    print(f"Whitefish, the fit and 999 bootstraps: {min(times):.3f} s ({whole:.2f} s as a command)")
    if not shutil.which("Rscript"):
        print("Skipped the loop over nls: R is not installed.")
        return
    loop = float(subprocess.check_output(["Rscript", "-e", NLS_LOOP, path]))
    print(f"A loop over R's nls: {loop:.2f} s, or {loop / min(times):.0f} times as long")


def million():
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fish.csv")
        with path.open("w") as file:
            file.write("id,year,haul,area,sex,age,length,weight\n")
            for year in range(1980, 2020):
                age = rng.integers(1, 21, 25_000)
                length = 100 * (1 - np.exp(-0.2 * (age + 1))) * rng.lognormal(0, 0.1, len(age))
                weight = 1e-5 * length**3 * rng.lognormal(0, 0.1, len(age))
                file.writelines(
                    f"F{year}-{i},{year},{i // 50},North,{'FM'[i % 2]},{a if i % 5 else 'NA'},"
                    f"{size:.1f},{mass:.4f}\n"
                    for i, (a, size, mass) in enumerate(zip(age, length, weight, strict=True))
                )
        for flags in ("", "--by sex --bin-width 2 --haul haul"):
            seconds, memory = run("summarize", path, *flags.split())
            print(f"A million fish, summarize {flags}: {seconds:.1f} s, {memory:.0f} MB")


def lingcod():
    if path := real_fish("survey_nwfsc_lingcod.csv"):
        with tempfile.TemporaryDirectory() as folder:
            seconds, _ = run("life-history", path, "--boot", 500, "--output-dir", folder)
        print(f"Lingcod life history, 500 bootstraps for each year and sex: {seconds:.1f} s")


def optima(sets=40):
    """Against SciPy from many random starts, on small, noisy, straight or flat samples."""
    gaps = {}
    for seed in range(sets):
        ages, lengths = awkward_fish(seed)
        for name in ("vonb", "gompertz", "logistic", "richards", "schnute"):
            errors = ("additive", "lognormal")[seed % 2]
            try:
                found = solve_growth(
                    fish_of(age=ages, length=lengths), GrowthModel(name, errors=errors)
                )
            except TooThin:
                continue
            slow = slow_rss(name, ages, lengths, errors == "lognormal", starts=12)
            gaps.setdefault(name, []).append(found.rss / slow - 1)
    for seed in range(sets // 2):
        ages, lengths = map(np.concatenate, zip(*map(awkward_fish, (seed, 99 + seed)), strict=True))
        group = (np.arange(len(ages)) >= len(awkward_fish(seed)[0])).astype(int)
        name = ("vonb", "vonb", "gompertz", "logistic")[seed % 4]
        fish, model = fish_of(group, age=ages, length=lengths), GrowthModel(name)
        try:
            growth = fit_growth_curves(fish, model, Intervals("wald"), (0.05, "aic"))
        except ValueError:
            continue
        differing = [subset for size in range(4) for subset in combinations(range(3), size)]
        for differ, found in zip(differing, growth.selection.candidates, strict=True):
            slow = slow_rss(name, ages, lengths, False, 8, group, differ)
            gaps.setdefault("shared", []).append(found.rss / slow - 1)
    for name, found in gaps.items():
        worse, better = (int((side * np.array(found) > 1e-6).sum()) for side in (1, -1))
        print(
            f"{name}: of {len(found)} fits, SciPy's RSS is lower in {worse} and higher in "
            f"{better}; ours exceeds it by at most {max(found):.1g}"
        )


def coverage():
    rng = np.random.default_rng(2)
    for hauls in (False, True):
        cells = [
            next(
                c
                for c in mean_sizes(keyed(stratified_fish(rng, hauls), 5), "length").cells
                if c.age == 3
            )
            for _ in range(1000)
        ]
        stated = np.sqrt(np.mean([(cell.cv * cell.mean) ** 2 for cell in cells]))
        ratio = stated / np.std([cell.mean for cell in cells])
        print(f"Key{' and hauls' * hauls}: the stated SE is {ratio:.2f} of the true one")
    found = 0
    for _ in range(2000):
        lengths = rng.uniform(20, 80, 200).round()
        fish = fish_of(length=lengths, weight=lengths**3 * rng.lognormal(0, 0.1, 200))
        found += fit_relation(fish, "all", RelationModel("segmented")).tests[0].p < 0.05
    print(f"A break is found at the 5% level in {found / 20:.1f}% of samples that have none")
    for years, rho in ((10, 0.0), (10, 0.6), (30, 0.0), (30, 0.6)):
        time_ = np.arange(float(years))
        factor = np.linalg.cholesky(rho ** np.abs(time_[:, None] - time_))
        series = [Series((i,), time_, factor @ rng.normal(size=years)) for i in range(2000)]
        rates = {
            se: np.mean(
                [line.significant for line in fit_trends([], series, TrendModel(se=se)).lines]
            )
            for se in STANDARD_ERRORS
        }
        shown = ", ".join(f"{se} {rate:.1%}" for se, rate in rates.items())
        print(f"False trends at the 5% level, {years} years, autocorrelation {rho}: {shown}")


def adjusted(runs=300):
    designs = {
        "no hauls": {"haul_sd": 0},
        "20 hauls a year": {},
        "6 hauls a year": {"hauls": 3},
        "20 hauls, and effects that vary by year": {"yearly_sd": 0.05},
    }
    for shift in ("source", "month"):
        for name, design in designs.items():
            raw, mean, held = adjustment_errors(shift, runs, **design)
            worst = np.abs(mean[:, -1].mean(axis=0) - 1).max()
            print(
                f"{shift}, {name}: in the last year the raw bias is {raw[:, -1].mean() - 1:+.1%}, "
                f"and the adjusted {mean[:, -1].mean() - 1:+.1%} ({worst:.1%} at the worst age); "
                f"coverage {held[:, -1].mean():.1%} then, and {held[:, :-1].mean():.1%} before"
            )


def scaling():
    rng = np.random.default_rng(3)
    full = "--haul haul --drop-outliers --adjust-for source --adjust-for month --at-month 7"
    with tempfile.TemporaryDirectory() as folder:
        for count in (275_000, 2_750_000):
            with (path := Path(folder, "fish.csv")).open("w") as file:
                file.write("year,haul,source,month,sex,age,length,weight\n")
                for year in range(1975, 2025):
                    age = rng.integers(1, 16, count // 50)
                    length = 60 * (1 - np.exp(-0.3 * (age + 1))) * rng.lognormal(0, 0.08, len(age))
                    weight = 7e-6 * length**3 * rng.lognormal(0, 0.1, len(age))
                    sources, months = rng.integers(0, 8, len(age)), rng.integers(1, 13, len(age))
                    file.writelines(
                        f"{year},{i // 30},S{sources[i // 30]},{months[i // 30]},{'FM'[i % 2]},{a},"
                        f"{size:.0f},{mass:.3f}\n"
                        for i, (a, size, mass) in enumerate(zip(age, length, weight, strict=True))
                    )
            for flags in ("", full):
                seconds, memory = run("summarize", path, *flags.split())
                print(f"{count} fish, summarize {flags}: {seconds:.1f} s, {memory:.0f} MB")


if __name__ == "__main__":
    every = bootstrap, million, lingcod, optima, coverage, adjusted, scaling
    parts = {part.__name__: part for part in every}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
