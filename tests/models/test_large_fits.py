"""Large fits: their memory, their refusal and their progress."""

import re
import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest

from wacli.core.errors import DataError
from wacli.core.job import Job, running
from wacli.core.matrix import AgeMatrix
from wacli.models.data import ModelData
from wacli.models.registry import get_model
from wacli.models.smoothers import large_fits
from wacli.models.smoothers.large_fits import bytes_available, bytes_needed


def simulated(n_years, n_ages):
    rng = np.random.default_rng(1)
    logs = np.log1p(np.arange(n_ages)) + rng.normal(0, 0.1, (n_years, n_ages))
    logs += rng.normal(0, 0.03, (n_years, 1)).cumsum(axis=0)
    years, ages = range(1700, 1700 + n_years), range(1, n_ages + 1)
    return AgeMatrix(years, ages, np.exp(logs), cv=np.full(logs.shape, 0.08), name="big.csv")


def fit(model, data, ahead=0):
    return get_model(model).run(ModelData(data), data.years[-1] + ahead, {})


@pytest.mark.parametrize("model", ["carryover", "gmrf"])
def test_the_memory_expected_is_near_that_used(model):
    fit(model, simulated(8, 5))  # so that imports do not count
    data = simulated(20, 25)
    tracemalloc.start()
    try:
        fitted = fit(model, data, ahead=2).posterior.prediction.likelihood
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0.5 < peak / bytes_needed(fitted.problem, fitted.theta, 22) < 1.25


def test_a_table_too_large_is_refused_with_sizes_that_are_not(monkeypatch):
    class Started(Exception):
        pass

    def start(*_):
        raise Started

    monkeypatch.setattr(large_fits, "bytes_available", lambda: 500_000_000)
    monkeypatch.setattr("wacli.models.smoothers.fit.estimate", start)
    with pytest.raises(DataError, match="big.csv: carryover needs about .* 0.5 GB") as refusal:
        fit("carryover", simulated(300, 150))
    n_years, n_ages = map(int, re.findall(r"(?:to|keep) (\d+) ", str(refusal.value)))
    for shape in ((n_years, 150), (300, n_ages)):
        with pytest.raises(Started):
            fit("carryover", simulated(*shape))


def test_a_limit_on_the_process_counts(monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(resource, "getrlimit", lambda _: (12345, -1))
    assert bytes_available() == 12345


@pytest.mark.parametrize(("patience", "is_shown"), [(-1, True), (1e9, False)])
def test_only_a_slow_fit_shows_its_progress(monkeypatch, patience, is_shown):
    shown = []

    @contextmanager
    def bar(description):
        yield lambda done, total: shown.append((description, done < total))

    monkeypatch.setattr(large_fits, "_PATIENCE", patience)
    with running(Job(progress_bar=bar)):
        fit("ar1", simulated(10, 4))
    assert set(shown) == ({("Fitting ar1", True)} if is_shown else set())
