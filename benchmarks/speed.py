"""wacli and TMB in turn, on the same data and the same model. Needs Linux or macOS.

On Debian the baseline needs: apt-get install r-base-dev r-cran-tmb r-cran-rcppeigen
libopenblas0-pthread. With --quick the large tables, which take minutes, are left out.
With --release FOLDER, the opponent is instead the wacli whose source is in that folder.
Times are CPU seconds, which other work on the machine disturbs least.
"""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import time
import tracemalloc
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

import numpy as np

from wacli.core.matrix import AgeMatrix
from wacli.formats.reading import read_table
from wacli.models.data import ModelData
from wacli.models.registry import get_model
from wacli.models.sampling_error import sampling_sd
from wacli.sheets.source import Source
from wacli.transforms.observations import Errors, observations

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "build" / "bench"
WACLI = [shutil.which("wacli", path=str(Path(sys.executable).parent)) or "wacli"]
REPEATS, SHORT_REPEATS = 5, 21  # a short run's time varies most


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str


def run(*command: object, **variables: str) -> Run:
    # Linux starts a child's peak memory at its parent's, so a bare interpreter stands between.
    helper = (
        "import os,sys; p=os.posix_spawnp(sys.argv[1],sys.argv[1:],os.environ);"
        "_,s,u=os.wait4(p,0); print(u.ru_utime+u.ru_stime,u.ru_maxrss); sys.exit(s>0)"
    )
    words = [sys.executable, "-S", "-c", helper, *map(str, command)]
    one_thread = (
        os.environ | variables | {"OPENBLAS_NUM_THREADS": "1"}
    )  # for both, as wacli chooses
    done = subprocess.run(words, cwd=WORK, env=one_thread, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stderr}")
    output, _, usage = done.stdout.rstrip().rpartition("\n")
    seconds, memory = map(float, usage.split())
    return Run(seconds, memory / (1e6 if sys.platform == "darwin" else 1e3), output)


def typical(runs: list[Run]) -> Run:
    return Run(median(r.seconds for r in runs), max(r.megabytes for r in runs), runs[0].output)


def faster(ours: list[Run], theirs: list[Run]) -> str:
    """The ratio of the medians, and its range over single pairs of runs."""
    ratios = [other.seconds / one.seconds for one, other in zip(ours, theirs, strict=False)]
    ratio = typical(theirs).seconds / typical(ours).seconds
    return f"{ratio:.2f} times faster ({min(ratios):.1f} to {max(ratios):.1f})"


def cod_catch() -> AgeMatrix:
    weights, cv = (
        read_table(Source(str(ROOT / f"sample_data/cod3ps_catch_{name}.csv")))
        for name in ("weight", "cv")
    )
    data = observations(weights, range(3, 22), Errors(cv))
    return replace(data, cv=sampling_sd(data, None, shrink_cv=0.5, keep_zero_cv=True))


def simulated(n_years: int, n_ages: int, seed: int = 1) -> AgeMatrix:
    """Simulated from the ar1 model, with one cell in eight missing."""
    rng = np.random.default_rng(seed)

    def root(size: int, rho: float) -> np.ndarray:
        return np.linalg.cholesky(rho ** np.abs(np.subtract.outer(range(size), range(size))))

    year, age = np.indices((n_years, n_ages))
    n_cohorts = n_years + n_ages
    logs = np.log(5) + 3 * np.log(1 - np.exp(-8 * (age + 1) / n_ages))
    logs += 0.05 * (root(n_years, 0.7) @ rng.normal(size=n_years))[year]
    logs += 0.08 * (root(n_cohorts, 0.8) @ rng.normal(size=n_cohorts))[year - age + n_ages]
    logs += 0.1 * root(n_years, 0.5) @ rng.normal(size=logs.shape) @ root(n_ages, 0.8).T
    cv = rng.uniform(0.05, 0.2, logs.shape)
    values = np.where(rng.random(logs.shape) < 1 / 8, np.nan, np.exp(rng.normal(logs, cv)))
    return AgeMatrix(range(1700, 1700 + n_years), range(1, n_ages + 1), values, cv=cv)


def save_cells(data: AgeMatrix, name: str) -> str:
    lines = [
        f"{data.years[y]},{data.ages[a]},{data.values[y, a]:.8g},{data.cv[y, a]:.8g}\n"
        for y, a in np.argwhere(data.present)
    ]
    (WORK / name).write_text("year,age,weight,cv\n" + "".join(lines))
    return name


def compile_baseline() -> bool:
    probe = ["Rscript", "-e", "library(TMB); cat(extSoftVersion()[['BLAS']])"]
    found = shutil.which("Rscript") and subprocess.run(probe, capture_output=True, text=True)
    if not found or found.returncode:
        print("R with TMB was not found, so wacli is measured alone.")
        return False
    print(f"R's BLAS: {found.stdout}")
    if "openblas" not in found.stdout.lower():
        print("That is not OpenBLAS, which would flatter wacli; install it for a fair ratio.")
    for source in (ROOT / "benchmarks" / "tmb").iterdir():
        shutil.copy2(source, WORK)
    run("Rscript", "-e", "TMB::compile('ar1.cpp')")
    return True


def fit_seconds(data: AgeMatrix, model: str) -> float:
    start = time.process_time()
    get_model(model).run(ModelData(data), data.years[-1], {})
    return time.process_time() - start


def fit_megabytes(data: AgeMatrix, model: str) -> float:
    tracemalloc.start()
    get_model(model).run(ModelData(data), data.years[-1], {})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def side_by_side(label: str, cells: str, repeats: int, tmb_runs: int) -> list[Run]:
    """Prints a line, and returns TMB's runs. It stops at once if the likelihoods differ."""
    ours, theirs = [], []
    for turn in range(repeats):
        ours.append(run(*WACLI, "smooth", cells, "--format=long", "-o", "fit.csv", "--summary=-"))
        nll = json.loads(ours[-1].output)["nll"]
        if turn < tmb_runs:
            theirs.append(run("Rscript", "ar1.R", cells))
            if abs(float(theirs[-1].output.split()[1]) - nll) > 0.01:
                sys.exit(f"{label}: wacli reached nll {nll:.4f}, but TMB '{theirs[-1].output}'.")
    wacli = typical(ours)
    line = f"{label}, whole process: nll {nll:.3f}"
    line += f"; wacli {wacli.seconds:.2f} s, {wacli.megabytes:.0f} MB"
    if theirs:
        tmb = typical(theirs)
        line += f"; TMB {tmb.seconds:.2f} s, {tmb.megabytes:.0f} MB"
        line += f"; {faster(ours, theirs)}"
    print(line, flush=True)
    return theirs


def largest_difference(ours: str, theirs: str) -> float:
    """Between the numbers in two outputs: relative above 1, and absolute below."""
    new, old = (
        np.array(re.findall(r"-?\d[\d.]*(?:e-?\d+)?", text), float) for text in (ours, theirs)
    )
    return (
        np.max(np.abs(new - old) / np.maximum(np.abs(old), 1)) if len(new) == len(old) else np.inf
    )


def against_release(source: Path) -> None:
    cod = save_cells(cod_catch(), "cod.csv")
    weights = ROOT / "sample_data/cod3ps_catch_weight.csv"
    for repeats, *words in (
        (9, "compare", weights, "--ages=3-14", "--jobs=1"),
        (SHORT_REPEATS, "smooth", cod, "--model=ar1"),
        (3, "compare", cod, "--jobs=1"),
    ):
        command = sys.executable, "-P", "-m", "wacli", *words
        pairs = [
            [run(*command, PYTHONPATH=str(folder)) for folder in (ROOT, source)]
            for _ in range(repeats)
        ]
        sides = [list(runs) for runs in zip(*pairs, strict=True)]
        ours, theirs = map(typical, sides)
        print(
            f"{' '.join(Path(word).name for word in words)}: {ours.seconds:.2f} s, "
            f"{ours.megabytes:.0f} MB; the release {theirs.seconds:.2f} s, "
            f"{theirs.megabytes:.0f} MB; {faster(*sides)}; "
            f"outputs differ by {largest_difference(ours.output, theirs.output):.0e}",
            flush=True,
        )


def main() -> None:
    print(f"{platform.platform()}, {os.cpu_count()} cores, NumPy {np.__version__}")
    with_tmb, cod = compile_baseline(), save_cells(cod_catch(), "cod.csv")
    tmb_runs = side_by_side("3Ps catch weights", cod, SHORT_REPEATS, with_tmb * SHORT_REPEATS)

    # Each side times its first fit in a new process.
    fits, theirs = [], []
    for _ in range(REPEATS):
        fits.append(float(run(sys.executable, Path(__file__).resolve(), "--fit", cod).output))
        theirs += [float(run("Rscript", "ar1.R", cod).output.split()[3])] if with_tmb else []
    line = f"3Ps, fit and standard errors: wacli {median(fits):.3f} s"
    if with_tmb:
        line += f"; TMB {median(theirs):.2f} s; {median(theirs) / median(fits):.1f} times faster"
    print(line, flush=True)

    seconds = typical([run(*WACLI, "compare", cod, "--jobs=1") for _ in range(3)]).seconds
    ratio = f"; {seconds / typical(tmb_runs).seconds:.1f} TMB runs" if with_tmb else ""
    print(f"3Ps, compare with one job: {seconds:.1f} s{ratio}", flush=True)

    pairs = [(run(*WACLI, "--help"), run(sys.executable, "-c", "import click")) for _ in range(21)]
    ours, bare = (typical(list(runs)).seconds for runs in zip(*pairs, strict=True))
    print(f"--help: {ours:.3f} s; import click {bare:.3f} s; {ours / bare:.2f} times", flush=True)

    for model in ("ar1", "carryover"):
        for measure, unit in ((fit_seconds, "s"), (fit_megabytes, "MB allocated")):
            # In turn, since a shared machine drifts; and on several tables, since steps vary.
            tables = [[simulated(years, 15, seed) for years in (30, 300)] for seed in range(9)]
            short, long = np.median([[measure(t, model) for t in pair] for pair in tables], axis=0)
            sizes = f"{short:.2f} and {long:.2f} {unit}"
            print(f"{model}, 30 and 300 years by 15 ages: {sizes}; {long / short:.1f} times")

    if "--quick" not in sys.argv:
        large = save_cells(simulated(100, 80), "large.csv")
        side_by_side("100 years by 80 ages", large, REPEATS, int(with_tmb))  # TMB takes minutes
        huge = save_cells(simulated(297, 150), "huge.csv")
        done = run(*WACLI, "smooth", huge, "--model=carryover", "--forecast=3")
        print(f"carryover, 300 years by 150 ages: {done.seconds:.0f} s, {done.megabytes:.0f} MB")


if __name__ == "__main__":
    WORK.mkdir(parents=True, exist_ok=True)
    if sys.argv[1:2] == ["--release"]:
        against_release(Path(sys.argv[2]).resolve())
    elif sys.argv[1:2] == ["--fit"]:
        cells = observations(read_table(Source(sys.argv[2])))
        get_model("ar1")
        print(fit_seconds(cells, "ar1"))
    else:
        main()
