"""What many tests use."""

import csv
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "sample_data"
CONFIGS = ROOT / "configs"
PROGRAM = [sys.executable, "-m", "wacli"]


def frame(text_or_path):
    """A wide matrix, read without any of wacli's own code."""
    source = io.StringIO(text_or_path) if isinstance(text_or_path, str) else text_or_path
    return pd.read_csv(source, index_col=0)


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def wide_text(values, first_year=2000, first_age=1, digits=10):
    values = np.asarray(values, dtype=float)
    table = pd.DataFrame(
        values,
        pd.RangeIndex(first_year, first_year + len(values), name="year"),
        range(first_age, first_age + values.shape[1]),
    )
    return table.to_csv(float_format=f"%.{digits}g", lineterminator="\n")


def simulated_weights(seed=0, n_years=16, n_ages=6, gaps=0.0):
    """Simulated weights in kg, with year and cohort effects and noise."""
    rng = np.random.default_rng(seed)
    year, age = np.indices((n_years, n_ages))
    cohorts = rng.normal(0, 0.08, n_years + n_ages)
    logs = np.log(5 * (1 - np.exp(-0.3 * (age + 1.5))) ** 3) + cohorts[year - age + n_ages]
    logs += np.cumsum(rng.normal(0, 0.04, n_years))[:, None] + rng.normal(0, 0.04, logs.shape)
    return np.where(rng.random(logs.shape) < gaps, np.nan, np.exp(logs))


def run_process(*args, **settings):
    """The real program, for what only a process shows: pipes, signals, limits."""
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | settings
    return subprocess.run([*PROGRAM, *map(str, args)], timeout=120, check=False, **settings)


def lowestoft(title, type_code, values, first_year=2000):
    head = [title, f"1 {type_code}", f"{first_year} {first_year + len(values) - 1}"]
    body = [" ".join(f"{value:g}" for value in row) for row in values]
    return "\n".join([*head, f"1 {len(values[0])}", "1", *body]) + "\n"
