"""A row with a count gives what its fish would give one by one, at the cost of one row."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import wacli
from wacli.core.arrays import quantile
from wacli.optimize import resampling

pytestmark = pytest.mark.filterwarnings("ignore::wacli.WacliWarning")


def counted_fish(seed=0, size=300):
    rng = np.random.default_rng(seed)
    age = rng.integers(1, 7, size)
    length = (70 - 60 * 0.7**age) * rng.lognormal(0, 0.08, size)
    weight = length**3 / 1e5 * rng.lognormal(0, 0.1, size) * np.where(np.arange(size) % 97, 1, 6)
    columns = {"year": rng.integers(2000, 2004, size), "tow": rng.integers(0, 5, size), "age": age}
    columns |= {"sex": rng.choice(["F", "M"], size), "length": length.round(), "weight": weight}
    return pd.DataFrame(
        columns | {"raised": rng.uniform(1, 3, size), "k": rng.integers(0, 6, size)}
    )


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("summarize", {}),
        ("summarize", {"bin_width": 4, "sampling_weight": "raised", "plus_age": 5}),
        ("summarize", {"haul": "tow", "bin_width": 4, "drop_outliers": True}),
        ("summarize", {"adjust_for": "sex", "drop_outliers": True}),
        ("summarize", {"adjust_for": "sex", "haul": "tow"}),
        ("length_weight", {"drop_outliers": True}),
        ("length_weight", {"model": "segmented"}),
        ("length_weight", {"model": "nonlinear", "by": "sex"}),
        ("fit_growth", {"by": "sex", "select": True, "errors": "lognormal"}),
        ("fit_growth", {"ci": "bootstrap", "boot": 50, "resample": "cases"}),
        ("life_history", {"boot": 20, "min_n": 4}),
    ],
)
def test_a_count_equals_that_many_rows(command, options):
    counted = counted_fish()
    single = counted.loc[counted.index.repeat(counted.k)].drop(columns="k")
    found = getattr(wacli, command)(counted, count="k", **options)
    expected = getattr(wacli, command)(single, **options)
    assert found.summary["n_obs"] == expected.summary["n_obs"]
    assert_frame_equal(found.table, expected.table, rtol=1e-5)
    for name in expected.tables.keys() - {"outliers"}:
        assert_frame_equal(found.tables[name], expected.tables[name], rtol=1e-4, atol=1e-6)


def test_millions_of_fish_are_not_written_out(monkeypatch):
    fish = counted_fish(size=40).assign(k=470_000, weight_sd=0.01)
    repeat = np.repeat

    def few(*arguments, **keywords):
        assert len(result := repeat(*arguments, **keywords)) < 100_000
        return result

    monkeypatch.setattr(np, "repeat", few)
    means = wacli.summarize(fish, count="k", pool_years=True).table
    assert means.n.sum() == 18_800_000
    np.testing.assert_allclose(means.weight, fish.groupby("age").weight.mean())
    assert wacli.fit_growth(fish, count="k", ci="bootstrap", boot=20).summary["n_obs"] == 18_800_000


@pytest.mark.parametrize("method", resampling.RESAMPLING)
def test_resampling_in_bulk_has_the_spread_of_resampling_singly(monkeypatch, method):
    fish = counted_fish(size=60).query("k > 0")
    sample = resampling.sample_of(
        *(np.array(c, float) for c in (fish.age, fish.length, 9 * fish.k)),
        np.array(fish.sex == "F", int),
    )
    spreads = []
    for most in (10**6, 0):
        monkeypatch.setattr(resampling, "_MOST_DRAWN", most)
        batches = resampling.replicates(sample, sample.mean, method, 3000, np.random.default_rng(1))
        spreads.append(np.vstack([means for _, means in batches]).std(axis=0))
    np.testing.assert_allclose(*spreads, rtol=0.1, atol=1e-9)


def test_a_quantile_with_counts():
    rng = np.random.default_rng(2)
    values, counts, shares = rng.normal(size=9), rng.integers(1, 5, 9), [0, 0.31, 0.5, 1]
    expected = np.quantile(np.repeat(values, counts), shares)
    np.testing.assert_allclose(quantile(values, counts, shares), expected)
