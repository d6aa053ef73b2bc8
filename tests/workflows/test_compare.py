"""`wacli compare`, of models and of matrices."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import frame, rows, simulated_weights, wide_text
from numpy.testing import assert_allclose, assert_array_equal

from wacli.core.matrix import AgeMatrix
from wacli.models.data import ModelData
from wacli.models.registry import Effort, all_models
from wacli.validation.folds import Fold, Refit, refit
from wacli.validation.hindcast import Hindcast

WEIGHTS = simulated_weights(n_years=18, n_ages=7)


@pytest.fixture(autouse=True)
def table(save):
    save("w.csv", wide_text(WEIGHTS))


def ranking(result):
    return pd.read_csv(io.StringIO(result.stdout), index_col="model")


@pytest.mark.parametrize("model", all_models())
def test_nothing_after_the_origin_can_change_a_forecast(model):
    rng = np.random.default_rng(0)
    data = AgeMatrix(
        range(2000, 2018), range(1, 8), WEIGHTS, cv=rng.uniform(0.02, 0.1, WEIGHTS.shape)
    )
    later = np.indices(WEIGHTS.shape)[0] > 13
    changed = replace(
        data,
        values=np.where(later, WEIGHTS * rng.choice([0.1, 30, np.nan], later.shape), WEIGHTS),
        cv=np.where(later, 1.5, data.cv),
    )
    options = {"shrink_cv": 0.5} if all_models()[model].family == "smoother" else {}
    before, after = (
        refit(Fold(model, options, ModelData(table), 2016, 2013)) for table in (data, changed)
    )
    assert np.isfinite(before.log_estimate[:17]).all()
    assert_array_equal(before.log_estimate, after.log_estimate)
    assert_array_equal(before.new_observation_sd, after.new_observation_sd)


def test_scores_equal_those_from_running_smooth_on_each_past(cli, save):
    scores = ranking(cli("compare w.csv --model carryover --origins 3 --jobs 1 --fill-folds 0"))
    whole = frame(cli("smooth w.csv --model carryover").stdout).to_numpy()
    errors, revisions = {1: [], 2: [], 3: []}, []
    for n_years in (15, 16, 17):
        past = save("past.csv", wide_text(WEIGHTS[:n_years]))
        fitted = frame(cli("smooth", past, "--model carryover --forecast 3").stdout).to_numpy()
        revisions.append(fitted[n_years - 1] / whole[n_years - 1] - 1)
        for row in range(n_years, 18):
            errors[row - n_years + 1].append(np.log(fitted[row] / WEIGHTS[row]))
    pooled = np.concatenate([*errors.values()])
    expected = {
        f"rmse_{lead}": np.sqrt(np.mean(np.square(misses))) for lead, misses in errors.items()
    }
    expected |= {
        "rmse": np.sqrt(np.mean(pooled**2)),
        "bias": pooled.mean(),
        "mohn_rho": np.mean(revisions),
    }
    assert_allclose(scores.loc["carryover", [*expected]], [*expected.values()], atol=1e-5)
    assert_allclose(scores.relative, scores.rmse / scores.rmse["recent-mean"], rtol=1e-4)


def test_jobs_change_nothing_and_cohort_effects_are_worth_modelling(cli):
    one, two = (cli(f"compare w.csv --model carryover --fill-folds 3 --jobs {n}") for n in (1, 2))
    assert one.stdout == two.stdout
    best, reference_model = (row for _, row in ranking(one).iterrows())
    assert best.name == "carryover" and best.fill_rmse < 0.7 * reference_model.fill_rmse
    assert 0.85 < best.coverage <= 1
    assert one.stderr.splitlines()[-1].startswith("Use carryover")


def test_pure_noise_leaves_models_too_close_to_tell(cli, save):
    noise = np.arange(1, 5) * np.exp(np.random.default_rng(0).normal(0, 0.1, (30, 4)))
    options = "--model gmrf --model carryover --fill-folds 0 --jobs 1"
    told = cli("compare", save("n.csv", wide_text(noise)), options).stderr
    assert "too small to tell" in told and "Use carryover" in told


def test_coverage_is_scored_at_95_percent():
    data = AgeMatrix(range(2000, 2002), range(4), np.exp([[0] * 4, [0.1, -0.19, 0.2, -0.3]]))
    forecast = Refit(np.zeros((2, 4)), np.full((2, 4), 0.1), {})
    assert Hindcast(all_models()["ar1"], data, forecast, {2000: forecast}, [], 1).coverage == 0.5


def test_aic_is_given_only_among_comparable_fits(cli):
    command = "compare w.csv --model ar1 --model gmrf --model carryover --origins 1 --jobs 1"
    assert ranking(cli(command, "--estimator ml")).aic.isna().all()
    assert set(ranking(cli(command, "--cv 0.05")).aic.dropna().index) == {"ar1", "gmrf"}


def test_by_default_every_model_that_suits_the_table_is_ranked(cli):
    command = "compare w.csv --cv 0.05 --shrink-cv 0.5 --origins 1 --fill-folds 0 --jobs 1"
    assert set(ranking(cli(command)).index) == set(all_models()) - {"cheng", "running-mean"}
    few_ages = cli(command, "--ages 1-3")
    assert "vonb" not in ranking(few_ages).index and "Left out vonb" in few_ages.stderr


def test_failed_folds_are_counted_and_rank_last(cli, save):
    save("thin.csv", wide_text(WEIGHTS[:10, :2]))
    result = cli("compare thin.csv --model carryover --fill-folds 0 --jobs 1 -q")
    scores = ranking(result)
    assert list(scores.index) == ["recent-mean", "carryover"] and list(scores.failed_folds) == [
        0,
        3,
    ]
    assert "carryover failed 3 of 6 folds" in result.stderr


@pytest.mark.parametrize("row", range(10))
def test_baselines_equal_the_reference_hindcasts(cli, reference, row):
    known = pd.read_csv(reference / "stocks/reference/hindcast_rmse.csv").iloc[row]
    options = "--model cohort-lines --ignore-cv --fill-folds 0 --jobs 1"
    scores = ranking(cli("compare", reference / "stocks" / f"{known.stock}.csv", options))
    assert_allclose(scores.rmse, known[scores.index].astype(float), atol=6e-6)


@pytest.fixture
def matrices(save):
    save("new.csv", "year,1,2+\n2000,1,2.2\n2001,1,2\n2002,1,2\n")
    save("old.csv", "year,1,2\n2000,1,2\n2001,1,2\n")


def test_ratios_and_biomass_by_hand(cli, save, matrices):
    save("n.csv", "year,1,2,3\n2000,10,4,1\n2001,10,4,1\n")
    result = cli("compare new.csv old.csv --numbers n.csv --maturity 0,1 --summary s.json")
    ratios = {(row["scope"], row["year"], row["age"]): row["ratio"] for row in rows(result.stdout)}
    expected = {
        ("cell", "2000", "2+"): 1.1,
        ("age", "", "2+"): 1.1**0.5,
        ("year", "2001", ""): 1,
        ("all", "", ""): 1.1**0.25,
        ("biomass", "2000", ""): 21 / 20,
        ("spawning-biomass", "2000", ""): 1.1,
    }
    assert_allclose([float(ratios[key]) for key in expected], [*expected.values()], rtol=1e-5)
    assert ratios["cell", "2002", "1"] == ""
    assert "2000 age 2+ +10.0%" in result.stderr and "Only in new.csv: year 2002" in result.stderr


def test_tolerance(cli, save, matrices):
    cli("compare new.csv old.csv --tolerance 10%")
    assert "lacks 2 cells" in cli("compare old.csv new.csv --tolerance 0.1 -q").stderr
    assert "2000 at age 2+" in cli("compare new.csv old.csv --tolerance 0.09", status=1).stderr
    save("hole.csv", "year,1,2\n2000,1,2\n2001,,2\n")
    assert "2001 age 1" in cli("compare hole.csv old.csv --tolerance 1", status=1).stderr


def test_a_plus_group_is_not_set_against_a_true_age(cli, save, matrices):
    save("older.csv", "year,1,2,3\n2000,1,1.5,3\n")
    summary = json.loads(cli("compare new.csv older.csv -o d.csv --summary -").stdout)
    assert summary["comparisons"][0]["shared_cells"] == 1


def test_flags_of_the_other_mode_are_refused(cli, matrices):
    assert "--model does not apply" in cli("compare new.csv old.csv --model ar1", status=2).stderr
    assert "--tolerance does not apply" in cli("compare w.csv --tolerance 1", status=2).stderr


def test_mohns_rho_is_of_the_last_five_origins():
    data = AgeMatrix(range(2000, 2008), range(1), np.ones((8, 1)))
    refits = {2000 + n: Refit(np.log1p(data.values * n), data.values, {}) for n in range(7)}
    hindcast = Hindcast(all_models()["ar1"], data, refits[2000], refits, [], 1)
    assert hindcast.mohn_rho == pytest.approx(4)


def test_a_new_observation_has_its_sampling_error_too():
    data = AgeMatrix(range(2000, 2018), range(1, 8), WEIGHTS, cv=np.full(WEIGHTS.shape, 0.2))
    fit = all_models()["ar1"].run(ModelData(data), 2017, {}, Effort(one_of_many=True))
    again = refit(Fold("ar1", {}, ModelData(data), 2017))
    assert_allclose(again.new_observation_sd, np.hypot(fit.estimates.log_se, 0.2))
