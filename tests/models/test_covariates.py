"""`--covariate`."""

import numpy as np
import pandas as pd
import pytest
from helpers import frame, simulated_weights, wide_text
from helpers.joint import stock
from numpy.testing import assert_allclose

import wacli

SLOPE = 0.08


def warmed(seed, n_years=20):
    """Weights, a temperature for three more years, and the true weights of those too."""
    catch, _, truth = stock(seed, n_years)
    heat = np.random.default_rng([seed, 1]).normal(size=n_years + 3)
    factor = np.exp(SLOPE * heat)[:, None]
    table = pd.DataFrame({"year": 2000 + np.arange(len(heat)), "heat": heat})
    return catch * factor[:n_years], table, truth * factor


WEIGHTS, HEAT, _ = warmed(0)


def slope(fit, name="slope_heat"):
    return fit.parameters.set_index("parameter").loc[name]


def test_a_known_slope_is_recovered_and_a_rules_forecast_covers():
    slopes, inside = [], []
    for seed in range(12):
        weights, heat, truth = warmed(seed)
        rule = {"covariate": heat[:20], "covariate_rule": "mean"}
        fit = wacli.smooth(weights, model="carryover", forecast=1, **rule)
        slopes.append(slope(fit)[["estimate", "lower", "upper"]])
        inside.append(
            np.abs(np.log(fit.matrix.iloc[-1] / truth[20])) < 1.96 * fit.long.log_se.values[-5:]
        )
    estimate, lower, upper = np.array(slopes, dtype=float).T
    assert estimate.mean() == pytest.approx(SLOPE, abs=0.008)
    assert ((lower < SLOPE) & (upper > SLOPE)).sum() >= 10
    assert 0.6 < estimate.std() / np.mean((upper - lower) / 3.92) < 1.4
    assert np.mean(inside) > 0.88


@pytest.mark.parametrize("model", ["ar1", "gmrf", "cheng"])
def test_future_values_move_the_forecast_by_the_slope(model):
    hotter = HEAT.assign(heat=HEAT.heat + (HEAT.year == 2021))
    plain, moved = (
        wacli.smooth(WEIGHTS, model=model, cv=0.04, covariate=covariate, forecast=2)
        for covariate in (HEAT, hotter)
    )
    expected = np.outer(plain.matrix.index == 2021, np.full(5, slope(plain).estimate))
    assert_allclose(np.log(moved.matrix / plain.matrix), expected, atol=1e-9)
    assert slope(plain).estimate == pytest.approx(SLOPE, abs=0.03)


@pytest.mark.parametrize(("rule", "count"), [("last", 1), ("mean:4", 4), ("mean", 20)])
def test_a_rule_is_as_those_values_given_but_less_sure(rule, count):
    given = HEAT.assign(heat=HEAT.heat.where(HEAT.year < 2020, HEAT.heat[20 - count : 20].mean()))
    known = wacli.smooth(WEIGHTS, covariate=given, forecast=2).long
    ruled = wacli.smooth(WEIGHTS, covariate=HEAT[:20], covariate_rule=rule, forecast=2).long
    assert_allclose(ruled.weight, known.weight)
    assert list(ruled.log_se > 1.05 * known.log_se) == [False] * 100 + [True] * 10


def test_by_year_and_age_in_either_layout(cli, save):
    crowding = frame(wide_text(np.random.default_rng(0).uniform(0, 4, (16, 6))))
    weights = frame(wide_text(simulated_weights())) * np.exp(-0.05 * crowding)
    wide = slope(
        wacli.smooth(weights, covariate=save("crowd.csv", crowding.to_csv())), "slope_crowd"
    )
    long = crowding.stack().rename_axis(["year", "age"]).rename("fish").reset_index()
    rescaled = long.assign(fish=1e6 * (long.fish - 3))
    assert wide.lower < -0.05 < wide.upper < 0
    in_millions = slope(wacli.smooth(weights, covariate=rescaled), "slope_fish")
    assert 1e6 * in_millions.estimate == pytest.approx(wide.estimate, rel=1e-4)


def test_each_series_has_its_own_slope():
    fit = wacli.smooth(WEIGHTS, with_=stock(0)[1], covariate=HEAT)
    assert slope(fit).lower < SLOPE < slope(fit).upper
    assert slope(fit, "slope_heat_2").lower < 0 < slope(fit, "slope_heat_2").upper


def test_a_hindcast_does_not_see_the_covariates_future():
    other = HEAT.assign(heat=HEAT.heat.where(HEAT.year < 2019, 50))
    first, second = (
        wacli.compare(WEIGHTS, model="ar1", covariate=covariate, origins=1, fill_folds=0).table
        for covariate in (HEAT, other)
    )
    assert list(first.rmse) == list(second.rmse)
    past = wacli.smooth(WEIGHTS[:19], covariate=HEAT[:19], covariate_rule="mean:3", forecast=1)
    errors = np.log(past.matrix.to_numpy()[-1] / WEIGHTS.to_numpy()[-1])
    assert first.set_index("model").rmse["ar1"] == pytest.approx(np.sqrt(np.mean(errors**2)))


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (HEAT[:20], "--forecast 1", "ends in 2019, but is needed for 2020"),
        (HEAT[2:], "", "no value for 2000, 2001"),
        (HEAT.drop(7), "--covariate-rule last", "no value for 2007"),
        (HEAT.assign(heat=3.1), "", "no slope of its own"),
        (HEAT, "--covariate t.csv", "repeats another covariate"),
        (HEAT.assign(salt=1.0), "", "name one with FILE::value=NAME"),
        (pd.concat([HEAT, HEAT[:1]]), "", "2000 is given twice"),
    ],
)
def test_a_faulty_covariate_is_refused(cli, save, table, options, words):
    save("w.csv", WEIGHTS.to_csv())
    save("t.csv", table.to_csv(index=False))
    assert words in cli("smooth w.csv --covariate t.csv", options, status=1).stderr
