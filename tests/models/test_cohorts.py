"""The fit of cohort curves, against the paper and against slow, obvious answers."""

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, frame, simulated_weights, wide_text
from references.cohorts import CURVES, brute_force, by_cohort, curve_weights, least_rss, log_share
from scipy.optimize import curve_fit

from wacli.core.errors import DataError
from wacli.core.job import Job, running
from wacli.formats.reading import read_table
from wacli.models.cohorts.predict import nearest
from wacli.models.cohorts.profile import CohortProfile, Cohorts
from wacli.models.data import ModelData
from wacli.models.registry import get_model
from wacli.sheets.source import Source
from wacli.transforms.observations import Errors, observations

CATCH = frame(SAMPLES / "cod3ps_catch_weight.csv")
TABLE_1 = frame(SAMPLES / "cod2j3kl_vonb_parameters.csv")
TABLE_1_SHARED = {"b": 5, "a0": -1.37}


def fit(model, wide, ahead=0, cv=None, **options):
    cv = None if cv is None else read_table(Source("table", cv), "cv")
    data = observations(read_table(Source("table", wide), "weight"), errors=Errors(cv))
    return get_model(model).run(ModelData(data), data.years[-1] + ahead, options)


def shared(result):
    return {row.parameter: row.estimate for row in result.parameters if row.group == "shared"}


def cohorts(result, column="estimate"):
    table = pd.DataFrame([vars(row) for row in result.parameters if row.group.isdigit()])
    return table.pivot(index="group", columns="parameter", values=column).rename(index=int)


def simulated(seed=0, **shape):
    return frame(wide_text(simulated_weights(seed, **shape)))


def test_the_3ps_catch_weights_give_the_reference_fits():
    vonb, gompertz, modified = (
        fit(model, CATCH.loc[:, "2":"14"], timing=0.5, winf_max=50) for model in CURVES
    )
    assert vonb.statistics["rss"] == pytest.approx(16.91154, abs=5e-6)
    assert (vonb.summary()["n_obs"], vonb.statistics["n_cohorts"]) == (539, 48)
    assert shared(vonb)["a0"] == pytest.approx(-2.3027, abs=5e-5)
    assert {"group": "shared", "parameter": "b", "value": 5} in vonb.statistics["on_cap"]
    assert gompertz.statistics["rss"] == pytest.approx(17.854, abs=5e-4)
    assert shared(gompertz)["rho"] == pytest.approx(-6.223, abs=5e-4)
    assert modified.statistics["rss"] < gompertz.statistics["rss"] - 0.2
    assert shared(modified)["delta1"] == shared(modified)["delta2"] != 0
    assert [fit.statistics["df"] for fit in (vonb, gompertz, modified)] == [441, 442, 441]
    assert vonb.converged and gompertz.converged and modified.converged


def test_the_gompertz_reference_has_one_k_on_its_cap():
    wide = CATCH.loc[:, "2":"14"]
    capped, freer = (fit("gompertz", wide, winf_max=50, k_max=cap) for cap in (3, 5))
    assert {"group": "2007", "parameter": "k", "value": 3} in capped.statistics["on_cap"]
    assert freer.statistics["rss"] < capped.statistics["rss"] - 0.005
    check = next(check for check in capped.checks if check.name == "growth")
    assert check.verdict == "warn" and "cohort 2007" in check.message
    # The faulty weight that causes it stands out, and the cap does not inflate its residual.
    assert 4 < capped.residuals[2009 - 1974, 0] < 10


@pytest.mark.parametrize(
    ("model", "rss", "expected", "tolerance"),
    [
        ("vonb", 0.31737, {"b": 4.90, "a0": -1.33}, 5e-3),
        ("modified-gompertz", 0.09957, {"rho": -6.794, "delta1": -0.084, "delta2": -0.025}, 5e-4),
    ],
)
def test_refitting_the_papers_tables(model, rss, expected, tolerance):
    table = frame(SAMPLES / f"cod2j3kl_{model.replace('-', '_')}_jan1.csv")
    result = fit(model, table, timing=0, winf_max=50)
    assert result.statistics["rss"] == pytest.approx(rss, abs=5e-6)
    assert shared(result) == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("model", ["vonb", "modified-gompertz"])
def test_the_papers_recent_cohorts_are_the_mean_of_the_last_three_fitted(model):
    table = frame(SAMPLES / f"cod2j3kl_{model.replace('-', '_')}_jan1.csv")
    recent = np.subtract.outer(table.index.to_numpy(), np.arange(1, 13)) > 2008
    result = fit(model, table.mask(recent), timing=0, winf_max=50)
    donors = result.statistics["filled_cohorts"]
    assert all(donors[cohort] == [2006, 2007, 2008] for cohort in range(2009, 2015))
    assert (result.estimates.origin[recent] == "filled").all()
    assert np.abs(result.estimates.values - table.to_numpy())[recent].max() < 0.015


def test_weights_simulated_in_autumn_give_back_the_papers_parameters():
    years, ages = range(1975, 2017), range(1, 13)
    autumn, january = (
        curve_weights("vonb", TABLE_1, TABLE_1_SHARED, years, ages, at) for at in (0.75, 0)
    )
    result = fit("vonb", autumn, timing=0.75, winf_max=50)
    assert result.converged
    assert shared(result)["a0"] == pytest.approx(-1.37, abs=1e-6)
    assert shared(result)["b"] == pytest.approx(5, abs=1e-6)
    np.testing.assert_allclose(cohorts(result)[["winf", "k"]], TABLE_1[["winf", "k"]], rtol=1e-6)
    known = january.notna().to_numpy()
    found = result.growth.matrix(years, ages, 0).values
    np.testing.assert_allclose(found[known], january.to_numpy()[known], rtol=1e-6)


@pytest.mark.parametrize("model", CURVES)
def test_no_brute_force_search_does_better(model):
    wide = simulated(3, n_years=12, n_ages=7, gaps=0.1)
    result = fit(model, wide, timing=0.25, winf_max=20)
    rss = result.statistics["rss"]
    assert rss <= brute_force(model, wide, 0.25, 20, nodes=10, polished=2) + 1e-9
    at_estimate = least_rss(model, by_cohort(wide), 0.25, 20, shared(result), 20_000)
    assert rss == pytest.approx(at_estimate, abs=1e-4)


@pytest.mark.parametrize(
    ("years", "ages", "timing"),
    [((1993, 2017), ("3", "11"), 0.75), ((1980, 2005), ("3", "13"), 0.25)],
)
def test_optima_that_lie_close_together_in_rho(years, ages, timing):
    wide = CATCH.loc[slice(*years), slice(*ages)]
    result = fit("gompertz", wide, timing=timing, winf_max=50)
    logs, near = by_cohort(wide), shared(result)["rho"] * np.linspace(0.9, 1.1, 81)
    slow = min(least_rss("gompertz", logs, timing, 50, {"rho": rho}) for rho in near)
    assert result.statistics["rss"] <= slow + 1e-9


def test_a_second_optimum_in_white_hake_is_not_taken_for_the_best(reference):
    long = pd.read_csv(reference / "stocks/white_hake_us_catch.csv")
    wide = long.pivot(index="year", columns="age", values="weight")
    # Brute force gives 4.72442, and the optimum next to that of the plain Gompertz is 4.73947.
    assert fit("modified-gompertz", wide).statistics["rss"] < 4.72443


@pytest.mark.parametrize("weighted", [False, True])
def test_errors_and_intervals_match_a_general_least_squares_program(weighted):
    wide = simulated(1, n_years=8, n_ages=8)
    cv = wide * 0 + np.random.default_rng(0).uniform(0.03, 0.1, wide.shape)
    result = fit("vonb", wide, cv=cv, weighted=weighted, timing=0.5, winf_max=1000, b_max=20)
    assert not result.statistics["on_cap"]
    curves, (year, age) = cohorts(result), np.nonzero(result.data.present)
    place = curves.index.get_indexer(2000 + year - (age + 1))

    def logs(t, *values):
        winf, k = np.reshape(values[2:], (2, -1))[:, place]
        return np.log(winf) + log_share("vonb", t, k, {"b": values[0], "a0": values[1]})

    start = np.array([shared(result)["b"], shared(result)["a0"], *curves.winf, *curves.k])
    sigma = cv.to_numpy()[year, age] if weighted else None
    best, covariance = curve_fit(logs, age + 1.5, np.log(wide.to_numpy()[year, age]), start, sigma)
    np.testing.assert_allclose(best, start, rtol=1e-4)
    se = cohorts(result, "se")
    by_name = {row.parameter: row.se for row in result.parameters if row.group == "shared"}
    found = [by_name["b"], by_name["a0"], *se.winf, *se.k]
    np.testing.assert_allclose(found, np.sqrt(np.diag(covariance)), rtol=1e-3)

    steps = 1e-6 * np.eye(len(best))
    slopes = np.array([logs(age + 1, *best + h) - logs(age + 1, *best - h) for h in steps]) / 2e-6
    january = result.growth.matrix(result.data.years, result.data.ages, 0)
    expected = slopes.T @ covariance @ slopes
    same_year = year[:, None] == year
    found = january.log_cov[year[:, None], age[:, None], age]
    np.testing.assert_allclose(found[same_year], expected[same_year], rtol=2e-3, atol=1e-7)


def test_intervals_hold_the_truth_for_fitted_and_unborn_cohorts():
    rng, years, ages = np.random.default_rng(5), range(2000, 2022), range(1, 9)
    inside = {"fitted": [], "filled": []}
    for _ in range(20):
        drawn = {"winf": 8 * np.exp(rng.normal(0, 0.15, 40)), "k": 0.25}
        truth = curve_weights(
            "vonb", pd.DataFrame(drawn, range(1990, 2030)), {"b": 3, "a0": -0.5}, years, ages, 0.5
        )
        noisy = (truth * np.exp(rng.normal(0, 0.06, truth.shape))).iloc[:-3]
        result = fit("vonb", noisy, ahead=3)
        lower, upper = result.estimates.interval()
        held = ((lower < truth) & (truth < upper)).to_numpy()
        filled = np.isin(np.subtract.outer(years, ages), list(result.statistics["filled_cohorts"]))
        inside["fitted"] += held[~filled].tolist()
        inside["filled"] += held[filled].tolist()
    assert 0.92 < np.mean(inside["fitted"]) < 0.98
    assert 0.88 < np.mean(inside["filled"]) < 0.995


@pytest.mark.parametrize("model", CURVES)
def test_the_defaults_forecast_unborn_cohorts(model):
    with running(Job()) as job:
        result = fit(model, simulated(), ahead=8)
    table = result.estimates
    assert any(note.kind == "timing" for note in job.notes)
    assert result.statistics["timing"] == 0.5
    assert (table.origin[-8:] == "forecast").all()
    assert (table.values > 0).all() and (table.log_se > 0).all() and (result.new_error_sd > 0).all()
    assert 0.8 < np.nanstd(result.residuals) < 1.2
    last_three = cohorts(result).tail(3)
    shares = log_share(model, np.arange(1.5, 7), last_three[["k"]].to_numpy(), shared(result))
    expected = (last_three[["winf"]].to_numpy() * np.exp(shares)).mean(axis=0)
    np.testing.assert_allclose(table.values[-1], expected)


def test_nearest_cohorts():
    known = np.array([10, 11, 12, 14, 15, 16])
    chosen = np.sort(known[nearest(np.array([5, 12, 13, 30]), known)])
    assert chosen.tolist() == [[10, 11, 12], [12, 12, 12], [11, 12, 14], [14, 15, 16]]


@pytest.mark.parametrize("model", CURVES)
def test_a_change_of_unit_changes_only_the_scale(model):
    kg, scaled = (fit(model, simulated(2, gaps=0.1) * factor) for factor in (1, 1e-4))
    np.testing.assert_allclose(scaled.estimates.values * 1e4, kg.estimates.values, rtol=1e-5)
    np.testing.assert_allclose(scaled.estimates.log_se, kg.estimates.log_se, rtol=1e-4)


@pytest.mark.parametrize(
    ("first_age", "timing", "fix", "set_to"),
    [
        (3, 0.5, (), {"delta1": 0, "delta2": 0}),
        (3, 0.5, ("delta2=-0.02",), {"delta1": -0.02, "delta2": -0.02}),
        (2, 0, (), {}),
    ],
)
def test_a_delta_with_no_data_is_set(first_age, timing, fix, set_to):
    wide = frame(wide_text(simulated_weights(), first_age=first_age))
    result = fit("modified-gompertz", wide, timing=timing, fix=fix)
    assert result.statistics["fixed"] == list(set_to)
    assert shared(result).items() >= set_to.items()


@pytest.mark.parametrize("model", CURVES)
@pytest.mark.parametrize("kind", ["level", "shrinking", "noise"])
def test_weights_that_do_not_grow_still_give_a_finite_fit(model, kind):
    values = {
        "level": np.full((10, 6), 2.0),
        "shrinking": simulated_weights(n_years=10)[:, ::-1],
        "noise": np.exp(np.random.default_rng(0).normal(0, 1, (10, 6))),
    }[kind]
    result = fit(model, frame(wide_text(values)))
    assert np.isfinite(result.estimates.interval()).all()
    if kind == "level":
        np.testing.assert_allclose(result.estimates.values, 2, rtol=1e-3)


@pytest.mark.parametrize("shape", [(4, 8), (20, 4), (6, 5), (1, 1)])
def test_too_few_cohorts_are_an_error(shape):
    with pytest.raises(DataError, match="5 or more observed ages.*lower --min-obs"):
        fit("vonb", simulated(n_years=shape[0], n_ages=shape[1]))


def test_an_optimum_in_k_that_hides_where_the_cap_sets_in():
    # Five simulated ages leave the RSS nearly level in k, up to the sharp turn at the cap.
    rng, ages = np.random.default_rng(0), np.arange(7.5, 12)
    logs = np.log(30) - 8.6 * np.exp(-0.17 * ages) + rng.normal(0, 0.2, (1500, 5))
    problem = Cohorts(
        ages, logs, np.ones(logs.shape), lambda t, k, rho: rho[..., 0] * np.exp(-k * t), 4.27, 3
    )
    found = (CohortProfile(problem, np.array([-8.6])).residuals ** 2).sum(axis=1)
    slow = np.full(len(logs), np.inf)
    for k in np.geomspace(0.05, 3, 2000):
        gaps = logs + 8.6 * np.exp(-k * ages)
        level = np.minimum(gaps.mean(axis=1, keepdims=True), 4.27)
        slow = np.minimum(slow, ((gaps - level) ** 2).sum(axis=1))
    assert (found - slow).max() < 1e-4
