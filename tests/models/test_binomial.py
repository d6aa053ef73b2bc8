"""Maturity from a known number of fish. `benchmarks/binomial.py` has the long simulation."""

import numpy as np
import pandas as pd
import pytest
from helpers import frame, wide_text
from numpy.testing import assert_allclose
from references.dense import covariance, expit
from scipy.optimize import minimize
from scipy.stats import binom, binomtest

import wacli

pytestmark = pytest.mark.filterwarnings("ignore::wacli.WacliWarning")


def sample(seed, fish=10, n_years=20, sd=0.4):
    rng, (year, age) = np.random.default_rng(seed), np.indices((n_years, 5))
    lags = np.abs(np.subtract.outer(*[range(n_years + 5)] * 2))
    cohorts = sd * np.linalg.cholesky(0.8**lags) @ rng.normal(size=n_years + 5)
    truth = expit(1.2 * (age - 2) + cohorts[year - age + 4])
    return truth, rng.binomial(fish, truth) / fish


def long(maturity, **columns):
    year, age = np.indices(maturity.shape)
    cells = {"year": year + 2000, "age": age + 1, "maturity": maturity, **columns}
    return pd.DataFrame({key: np.broadcast_to(x, year.shape).ravel() for key, x in cells.items()})


def test_the_fit_is_the_mode_of_the_binomial_posterior():
    fish = np.random.default_rng(0).integers(3, 30, (10, 5))
    _, seen = sample(0, fish, 10)
    fit = wacli.smooth(long(seen, n=fish), estimator="ml")
    prior = covariance(fit.parameters.set_index("parameter").estimate, 10, 5)
    root, means = np.linalg.cholesky(prior), np.tile(np.eye(5), (10, 1))
    design, n, mature = np.c_[root, means], fish.ravel(), (seen * fish).ravel().round()

    def loss(x):
        p = expit(design @ x)
        slope = design.T @ (n * p - mature) + np.r_[x[:50], np.zeros(5)]
        return x[:50] @ x[:50] / 2 - binom.logpmf(mature, n, p).sum(), slope

    best = minimize(loss, np.zeros(55), jac=True, method="BFGS", tol=1e-8)
    p = expit(design @ best.x)
    assert_allclose(fit.matrix.to_numpy().ravel(), p, atol=3e-4)
    curvature = np.eye(50) + root.T * (n * p * (1 - p)) @ root
    laplace = best.fun + np.linalg.slogdet(curvature)[1] / 2
    assert fit.summary["nll"] == pytest.approx(laplace, abs=0.01)


@pytest.mark.parametrize("model", ["ar1", "carryover", "gmrf"])
def test_ten_fish_a_cell_give_no_bias_and_intervals_that_cover(model):
    errors, inside = [], []
    for seed in range(5):
        truth, seen = sample(seed)
        cells = wacli.smooth(long(seen, n=10), model=model).long
        errors.append(cells.maturity.to_numpy().reshape(seen.shape) - seen)
        inside.append((cells.lower <= truth.ravel()) & (truth.ravel() <= cells.upper))
    # Against the samples, whose means are unbiased, so that five tables are enough.
    assert np.abs(np.mean(errors, axis=(0, 1))).max() < 0.005
    assert 0.9 < np.mean(inside) < 1


def test_without_sample_sizes_the_bias_is_warned_of():
    for fish, verdict in ((10, "warn"), (500, "pass")):
        checks = wacli.smooth(long(sample(0, fish)[1]), model="carryover").summary["checks"]
        assert (checks[-1]["name"], checks[-1]["verdict"]) == ("bias", verdict)


def test_cvs_give_the_design_effect_unless_they_are_of_something_else():
    _, seen = sample(1, 40)
    cv = np.sqrt((1 - seen) / np.where(seen > 0, seen, np.nan) / 40)
    plain = wacli.smooth(long(seen, n=40)).long
    clustered = wacli.smooth(long(seen, n=200, cv=cv)).long
    assert_allclose(clustered[["maturity", "log_se"]], plain[["maturity", "log_se"]], rtol=1e-3)
    shared = wacli.smooth(long(seen, n=200, cv=cv, cv_shared=0.9 * cv), model="carryover")
    assert shared.summary["converged"] and not np.allclose(shared.long.maturity, plain.maturity)
    with pytest.warns(wacli.WacliWarning, match="cannot be those of its proportions mature"):
        of_weights = wacli.smooth(long(seen, n=40, cv=0.02)).long
    assert_allclose(of_weights.maturity, plain.maturity)


def test_a_cv_alone_becomes_the_sd_of_the_logit():
    seen = sample(2, 300)[1]
    cells = wacli.smooth(long(seen, cv=0.05), keep_observed=True).long
    high, low = (np.log((p + 0.01) / (1.01 - p)) for p in (seen * 1.00005, seen * 0.99995))
    assert_allclose(cells.log_se, 500 * (high - low).ravel(), rtol=1e-4)


def test_ages_with_no_mature_or_no_immature_fish_keep_their_values_and_have_limits():
    seen = sample(3)[1]
    seen[:, 0], seen[:, 3] = 0, 1
    fit = wacli.smooth(long(seen, n=10), model="carryover", forecast=1, draws=200)
    young, old = (fit.long[fit.long.age.astype(int) == age] for age in (1, 4))
    assert (young.maturity == 0).all() and (old.maturity == 1).all() and (old.lower < 0.995).all()
    assert_allclose(young.upper, binomtest(0, 200).proportion_ci(method="wilson").high)
    draws = fit.tables["draws"].maturity.to_numpy().reshape(200, -1)
    assert (
        0.93 < ((draws >= fit.long.lower.values) & (draws <= fit.long.upper.values)).mean() < 0.98
    )


def test_a_kept_observation_has_the_limits_of_its_own_fish():
    cells = wacli.smooth(long(sample(4)[1], n=10), keep_observed=True).long
    for row in cells.drop_duplicates("maturity").itertuples():
        limits = binomtest(round(10 * row.maturity), 10).proportion_ci(method="wilson")
        gaps = limits.low - row.lower, row.upper - limits.high
        assert min(gaps) == pytest.approx(0, abs=1e-9)


def test_a_faulty_cell_is_named_or_discounted_and_one_early_fish_is_not():
    truth, seen = sample(5, 100)
    faulty = seen.copy()
    faulty[8, 0] = 0.9
    with pytest.warns(wacli.WacliWarning, match="2008 age 1"):
        wacli.smooth(long(faulty, n=100), model="carryover")
    fit = wacli.smooth(long(faulty, n=100), model="carryover", robust=True)
    (cell,) = fit.summary["discounted"]
    assert cell["observed"] == 0.9 and cell["estimate"] == pytest.approx(truth[8, 0], abs=0.05)

    rare = sample(5)[1]
    rare[:, 0] = np.arange(20) == 8
    rare[:, 0] /= 10
    checks = wacli.smooth(frame(wide_text(rare)), quantity="maturity", n=10).summary["checks"]
    assert {check["verdict"] for check in checks} == {"pass"}


def test_a_first_year_with_only_a_constant_age_is_filled():
    seen = sample(6)[1]
    seen[:, 0], seen[0, 1:] = 0, np.nan
    first = wacli.smooth(long(seen, n=10), model="gmrf").long[:5]
    assert list(first.source) == ["smoothed", *["filled"] * 4] and 0.3 < first.maturity[2] < 0.7
