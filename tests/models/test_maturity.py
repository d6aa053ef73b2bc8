"""Maturity: the cohort ogive, and the smoothers on the logit scale."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import frame, wide_text
from numpy.testing import assert_allclose

import wacli
from wacli.models.registry import models_of

pytestmark = pytest.mark.filterwarnings("ignore::wacli.WacliWarning")


def simulated(seed, n_years=25, fish=80):
    """The true proportions for three years more, and a binomial sample."""
    rng = np.random.default_rng(seed)
    year, age = np.indices((n_years + 3, 8))
    a50 = 4 + np.cumsum(rng.normal(0, 0.1, n_years + 11))
    truth = 1 / (1 + np.exp(-1.3 * (age + 1 - a50[year - age + 7])))
    return truth, frame(wide_text(rng.binomial(fish, truth[:n_years]) / fish))


def test_each_cohorts_ogive_is_that_of_statsmodels():
    _, seen = simulated(0)
    fit = wacli.fit_cohort(seen, model="logistic", n=80)
    ours = fit.parameters.set_index(["group", "parameter"])
    for cohort in range(2000, 2017):
        ages = np.arange(1, 9)
        mature = np.array([seen.loc[cohort + age, str(age)] for age in ages])
        theirs = sm.GLM(
            80 * np.c_[mature, 1 - mature], sm.add_constant(ages), sm.families.Binomial()
        ).fit(tol=1e-12)
        of_cohort = ours.loc[str(cohort)].loc[["intercept", "slope"]]
        assert_allclose(of_cohort[["estimate", "se"]].T, [theirs.params, theirs.bse], rtol=1e-5)
        assert fit.matrix.loc[cohort + 3, 3] == pytest.approx(theirs.fittedvalues[2])


def test_young_and_abrupt_cohorts_lean_on_their_neighbours():
    _, seen = simulated(1)
    for age in range(1, 9):
        seen.loc[2005 + age, str(age)] = float(age > 4)
    fit = wacli.fit_cohort(seen, model="logistic", n=80, forecast=3)
    a50 = fit.parameters.query("parameter == 'a50'").set_index("group").estimate
    assert {2005, 2023, 2026} <= set(fit.summary["borrowing_cohorts"]) and 4 < a50["2005"] < 5
    last_fitted = sorted(set(a50.index) - set(map(str, fit.summary["borrowing_cohorts"])))[-3:]
    assert a50["2026"] == pytest.approx(a50[last_fitted].mean())


@pytest.mark.parametrize(
    ("function", "model"), [("fit_cohort", "logistic"), ("smooth", "ar1"), ("smooth", "carryover")]
)
def test_intervals_cover_the_true_proportions(function, model):
    inside = []
    for seed in range(6):
        truth, seen = simulated(seed)
        long = getattr(wacli, function)(
            seen, quantity="maturity", model=model, n=80, forecast=3
        ).long
        inside.append(
            long.assign(inside=truth.ravel().clip(long.lower, long.upper) == truth.ravel())
        )
    shares = pd.concat(inside).groupby("source").inside.mean()
    assert shares["smoothed"] > 0.9 and shares["forecast"] > 0.85 and shares.min() < 1


@pytest.mark.parametrize(
    "model", [name for name in models_of("smoother", "baseline") if name != "cheng"]
)
def test_smoothed_maturity_stays_in_range_and_keeps_its_constant_ages(model, tmp_path):
    truth, seen = simulated(2)
    seen["1"], seen["8"] = 0.0, 1.0
    fit = wacli.smooth(seen, quantity="maturity", model=model, n=80, years=(1998, 2027))
    assert (fit.matrix[1] == 0).all() and (fit.matrix[8] == 1).all()
    assert fit.long[["maturity", "lower", "upper"]].stack().dropna().between(0, 1).all()
    error, noise = (
        np.abs(table.loc[2000:2024].to_numpy() - truth[:25])[:, 1:-1].mean()
        for table in (fit.matrix, seen)
    )
    keeps_data = model in ("recent-mean", "cohort-lines")
    assert error == noise if keeps_data else error < 0.9 * noise
    if model == "ar1":
        fit.report(tmp_path / "page.html")
        assert "Weight" not in (tmp_path / "page.html").read_text("utf-8")


def test_percentages_and_weights_are_refused():
    with pytest.raises(wacli.DataError, match="not percentages"):
        wacli.smooth(simulated(0)[1] * 100, quantity="maturity")
    with pytest.raises(wacli.DataError, match="holds proportions mature"):
        wacli.fit_cohort(simulated(0)[1], quantity="maturity")


def test_a_shape_that_no_ogive_follows_is_warned_of():
    steady = np.tile([0.24, 0.53, 0.70, 0.80, 0.89, 0.95, 0.97], (20, 1))
    with pytest.warns(wacli.WacliWarning, match="At age 1 the ogives are steadily 0.05 too high"):
        wacli.fit_cohort(frame(wide_text(steady)), model="logistic")
    for seed in range(10):
        checks = wacli.fit_cohort(simulated(seed)[1], model="logistic", n=80).summary["checks"]
        assert (checks[0]["name"], checks[0]["verdict"]) == ("ogive shape", "pass")
