"""`wacli smooth`, on simulated tables."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, frame, rows, simulated_weights, wide_text
from numpy.testing import assert_allclose
from references.dense import covariance

import wacli
from wacli.core.matrix import AgeMatrix
from wacli.models import checks
from wacli.models.data import ModelData
from wacli.models.registry import models_of
from wacli.models.sampling_error import sampling_sd
from wacli.optimize import newton
from wacli.statespace import robust

WEIGHTS = simulated_weights(gaps=0.1)
every_model = pytest.mark.parametrize("model", models_of("smoother", "baseline"))
every_smoother = pytest.mark.parametrize("model", models_of("smoother"))


@pytest.fixture(autouse=True)
def table(save):
    return save("w.csv", wide_text(WEIGHTS))


def long(result):
    return pd.read_csv(io.StringIO(result.stdout), dtype={"age": str})


def summary_of(cli, options):
    return json.loads(cli(f"smooth {options} -o out.csv --summary -").stdout)


@every_model
def test_grams_and_shuffled_rows_change_only_the_scale(cli, save, model):
    cells = frame(wide_text(WEIGHTS * 1000)).stack().dropna().rename_axis(["year", "age"])
    save("g.csv", cells.sample(frac=1, random_state=1).rename("weight").to_csv())
    kg, g = (
        long(cli(f"smooth {name} --model {model} --forecast 2 --format long --digits 10"))
        for name in ("w.csv", "g.csv")
    )
    assert_allclose(g.weight, 1000 * kg.weight, rtol=1e-6)
    assert_allclose(g.log_se, kg.log_se, rtol=1e-4)


@every_model
def test_each_cell_says_where_it_came_from(cli, save, model):
    values = WEIGHTS.copy()
    values[7] = np.nan
    save(
        "gap.csv",
        "".join(line for line in wide_text(values).splitlines(True) if line[:4] != "2007"),
    )
    cells = long(cli(f"smooth gap.csv --model {model} --years 1998-2017 --format long"))
    assert list(cells) == [
        "year",
        "age",
        "weight",
        "lower",
        "upper",
        "log_se",
        "observed",
        "source",
    ]
    inside = np.where(np.isnan(values), "filled", "smoothed").ravel().tolist()
    assert list(cells.source) == ["backfilled"] * 12 + inside + ["forecast"] * 12
    assert_allclose(cells.observed[12:-12], values.ravel(), rtol=1e-5)
    matrix = cells.weight.to_numpy().reshape(-1, 6)
    assert_allclose(matrix[0], matrix[2:7].mean(axis=0), rtol=1e-5)
    assert (cells.lower < cells.weight)[-12:].all() and (cells.weight < cells.upper)[-12:].all()


@every_model
def test_the_years_written_do_not_change_the_fit(cli, model):
    whole, part = (
        frame(cli(f"smooth w.csv --model {model} {years}").stdout)
        for years in ("--forecast 15", "--years 2005-2016")
    )
    assert_allclose(part, whole.loc[2005:2016], rtol=1e-5)


@every_model
def test_an_age_with_no_data_is_interpolated_with_a_warning(cli, save, model):
    values = WEIGHTS.copy()
    values[:, 2] = np.nan
    result = cli("smooth", save("a.csv", wide_text(values)), f"--model {model} -q")
    assert "no data at age 3" in result.stderr
    means = frame(result.stdout).mean(skipna=False)
    expected = np.sqrt(means["2"] * means["4"])
    if model == "cheng":  # whose growth curve bends as the simulated one does
        expected = np.nanmean(WEIGHTS[:, 2])
    assert means["3"] == pytest.approx(expected, rel=0.05 if model == "cheng" else 0.03)


@every_smoother
@pytest.mark.parametrize("n_ages", [1, 2])
def test_one_or_two_ages(cli, model, n_ages):
    matrix = frame(cli(f"smooth w.csv --model {model} --ages 1-{n_ages} --forecast 1").stdout)
    assert matrix.shape == (17, n_ages)
    assert np.nanmax(np.abs(np.log(matrix[:-1] / WEIGHTS[:, :n_ages]))) < 0.25


def test_an_input_plus_group_keeps_its_label(cli, save):
    save("p.csv", wide_text(WEIGHTS).replace(",6\n", ",6+\n", 1))
    assert cli("smooth p.csv").stdout.startswith("year,1,2,3,4,5,6+\n")
    assert cli("smooth p.csv --ages 1-5").stdout.startswith("year,1,2,3,4,5\n")


def test_parameters_and_cells_are_recovered_from_simulated_data():
    truth = {
        "sd_year": 0.08,
        "rho_year": 0.5,
        "sd_cohort": 0.1,
        "rho_cohort": 0.6,
        "sd_age_year": 0.07,
        "rho_across_ages": 0.5,
        "rho_across_years": 0.4,
    }
    rng = np.random.default_rng(7)
    fields = np.linalg.cholesky(covariance(truth, 90, 12)) @ rng.normal(size=90 * 12)
    logs = np.log(np.arange(1, 13) / 2) + fields.reshape(90, 12)
    fit = wacli.smooth(frame(wide_text(np.exp(logs + rng.normal(0, 0.04, logs.shape)))), cv=0.04)
    found = fit.parameters.set_index("parameter").loc[[*truth]]
    assert (np.abs(found.estimate - pd.Series(truth)) < 3 * found.se).all()
    assert (found.se < 0.3 * found.estimate).all()
    covered = (fit.long.lower < np.exp(logs.ravel())) & (np.exp(logs.ravel()) < fit.long.upper)
    assert 0.93 < covered.mean() < 0.97


def test_sample_sizes_cvs_and_a_tables_own_column_agree(cli, save):
    cells = frame(wide_text(WEIGHTS)).stack().dropna().rename_axis(["year", "age"])
    save("own.csv", cells.to_frame("weight").assign(n=16).to_csv())
    save("cv.csv", wide_text(np.full(WEIGHTS.shape, 0.05)))
    ways = ["w.csv --cv 0.05", "w.csv --cv cv.csv", "w.csv --n 36", "own.csv --individual-cv 0.2"]
    assert np.ptp([summary_of(cli, way)["nll"] for way in ways]) < 1e-6
    assert summary_of(cli, "own.csv --ignore-cv")["estimator"] == "reml"
    assert summary_of(cli, "w.csv --estimator ml")["estimator"] == "ml"


def test_unknown_cvs_and_shrinkage():
    cv = np.array([[0.1], [0.3], [0.0], [np.nan]])
    data = AgeMatrix(range(2000, 2004), range(1, 2), np.ones((4, 1)), cv=cv)
    assert_allclose(sampling_sd(data, None, 0, False).ravel(), [0.1, 0.3, 0.29, 0.29])
    assert_allclose(sampling_sd(data, None, 0.5, False).ravel(), [0.15, 0.25, 0.245, 0.245])
    kept = (np.array([0.1, 0.3, 0, 0.28]) + 0.4 / 3) / 2
    assert_allclose(sampling_sd(data, None, 0.5, True).ravel(), kept)


def test_zeros_are_unsampled_and_counted(cli, save):
    result = cli("smooth", save("z.csv", wide_text(np.nan_to_num(WEIGHTS))))
    assert result.stdout == cli("smooth w.csv").stdout
    assert f"{np.isnan(WEIGHTS).sum()} values of 0 as unsampled" in result.stderr


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("short.csv", 1, "too few for ar1"),
        ("w.csv --cv short.csv", 1, "does not match w.csv"),
        ("w.csv --plus-age 9 --z 0.4", 1, "plus age 9 is outside"),
        ("w.csv --ages 1-9", 1, "goes beyond the ages"),
        ("w.csv --cv 25", 1, "as percentages"),
        ("absent.csv", 1, "Cannot read absent.csv"),
        ("w.csv --n 0.1", 1, "below 1"),
        ("w.csv --plus-age 4", 2, "give --z or --numbers"),
        ("w.csv --z 0.4", 2, "--plus-age"),
        ("w.csv --cv 0.1 --n 5", 2, "only one"),
        ("w.csv --shrink-cv 0.5", 2, "need CVs"),
        ("w.csv --window 4", 2, "does not apply to the model ar1"),
        ("w.csv --error-sd none", 2, "needs known errors"),
        ("w.csv --without year --without cohort --without age-year", 2, "every effect"),
        ("w.csv --maturity 1", 2, "applies to --format sam or ss3"),
    ],
)
def test_errors_are_one_sentence_with_a_remedy_and_lose_nothing(cli, save, options, status, words):
    save("short.csv", wide_text(WEIGHTS[:2]))
    old = [save(name, "last year's") for name in ("out.csv", "out.json")]
    message = cli(f"smooth {options} -q -o out.csv --summary out.json", status=status).stderr
    assert words in message and "; " in message and message.count("\n") == 1
    assert [path.read_text() for path in old] == ["last year's"] * 2


def test_a_fit_that_fails_its_checks_exits_3_and_keeps_the_old_matrix(cli, save, monkeypatch):
    monkeypatch.setattr(newton, "MAX_ITERATIONS", 1)
    old = save("out.csv", "last year's")
    result = cli("smooth w.csv -o out.csv --summary -", status=3)
    summary = json.loads(result.stdout)
    failed = {check["name"] for check in summary["checks"] if check["verdict"] == "fail"}
    assert not summary["converged"] and {"optimiser", "gradient"} <= failed
    assert old.read_text() == "last year's"
    cli("smooth w.csv -o out.csv --write-failed", status=3)
    assert frame(old).shape == WEIGHTS.shape


def test_a_saddle_fails_the_hessian_check():
    verdicts = [checks._hessian_check(least).verdict for least in (1, 0, -1, None)]
    assert verdicts == ["pass", "note", "fail", "not evaluated"]


def test_a_gross_error_is_a_warning_and_a_clean_run_is_silent(cli, save):
    assert cli("smooth w.csv -q").stderr == ""
    values = simulated_weights()
    values[8, 3] *= 10
    assert "2008 age 4" in cli("smooth", save("x.csv", wide_text(values)), "--cv 0.04 -q").stderr


def test_a_forecast_by_the_default_model_points_to_the_better_one(cli):
    assert "--model carryover has a better record" in cli("smooth w.csv --forecast 1").stderr
    assert "carryover" not in cli("smooth w.csv").stderr


def test_summary_and_parameter_table(cli, table, tmp_path):
    import hashlib

    summary = summary_of(cli, "w.csv --cv 0.05 --parameters p.csv")
    assert summary["aic"] == pytest.approx(2 * summary["nll"] + 2 * 13)
    assert summary["bic"] == pytest.approx(2 * summary["nll"] + 13 * np.log(summary["n_obs"]))
    assert summary["inputs"] == [
        {"path": "w.csv", "sha256": hashlib.sha256(table.read_bytes()).hexdigest()}
    ]
    assert (summary["options"]["shrink-cv"], summary["options"]["years"]) == (0, "2000-2015")
    assert [c["name"] for c in summary["checks"]] == [
        "optimiser",
        "gradient",
        "hessian",
        "bounds",
        "residuals",
    ]
    written = rows((tmp_path / "p.csv").read_text())
    assert list(written[0]) == ["group", "parameter", "estimate", "se", "lower", "upper"]
    assert float(written[0]["estimate"]) == pytest.approx(
        summary["parameters"][0]["estimate"], 1e-5
    )


@every_smoother
@pytest.mark.parametrize("errors", ["", "--cv 0.04"])
def test_robust_fits_ignore_a_mistyped_cell(cli, save, model, errors):
    values = simulated_weights()
    values[8, 3] = np.nan
    options = f"--model {model} {errors} --robust"
    clean = frame(cli("smooth", save("clean.csv", wide_text(values)), options).stdout)
    values[8, 3] = 100 * simulated_weights()[8, 3]
    save("typo.csv", wide_text(values))
    first = summary_of(cli, f"typo.csv {options}")["discounted"][0]
    assert (first["year"], first["age"]) == (2008, 4)
    assert_allclose(frame(cli(f"smooth typo.csv {options}").stdout), clean, rtol=0.01)


@pytest.mark.parametrize("model", ["ar1", "carryover"])
def test_robust_fits_discount_the_3ps_age_2_weight(cli, model):
    result = cli(
        "smooth", SAMPLES / "cod3ps_catch_weight.csv", f"--model {model} --ages 2-12 --robust"
    )
    assert "2009 age 2 (4.406" in result.stderr
    assert frame(result.stdout).loc[2009, "2"] < 0.6


def test_the_baselines_by_hand(cli, save):
    save(
        "b.csv",
        wide_text([[1, 2, 3, 4, 9], [2, 2, 4, 5, 7], [3, 4, 3.6, np.nan, 5], [4, 3, 6, 6, 6]]),
    )
    forecast = lambda options: frame(cli(f"smooth b.csv --forecast 1 {options}").stdout).loc[2004]  # noqa: E731
    assert_allclose(forecast("--model recent-mean"), [3, 3, 13.6 / 3, 5, 6], rtol=1e-5)
    assert_allclose(forecast("--model recent-mean --window 2"), [3.5, 3.5, 4.8, 5.5, 5.5])
    # Only age 4 has a cohort of three values (2, 4, 6) and is not the last age.
    assert_allclose(forecast("--model cohort-lines"), [3, 3, 13.6 / 3, 8, 6], rtol=1e-5)


def test_models_lists_the_registry(cli):
    text = cli("models").stdout
    assert all(f"{name}: " in text for name in models_of("smoother", "baseline", "cohort-curve"))
    assert "Cadigan (2023)" in cli("models ar1").stdout
    assert "did you mean 'gmrf'" in cli("models gmfr", status=2).stderr


def test_an_age_with_no_data_is_known_only_to_lie_between_its_neighbours(cli, save):
    values = WEIGHTS.copy()
    values[:, 2] = np.nan
    cells = long(cli("smooth --format long", save("a.csv", wide_text(values)))).groupby("age")
    gap = np.log(cells.weight.mean()["4"] / cells.weight.mean()["2"])
    assert gap / 4 < cells.log_se.mean()["3"] < gap / 3


def test_a_natural_parameter_has_the_error_of_the_delta_method():
    found = wacli.smooth(frame(wide_text(WEIGHTS)), model="carryover").parameters.set_index(
        "parameter"
    )
    sd, rho = found.estimate[["sd_slow", "rho_slow_ages"]]
    assert found.se["sd_slow"] == pytest.approx(sd * found.se["log_sd_slow"])
    assert found.se["rho_slow_ages"] == pytest.approx(
        rho * (1 - rho) * found.se["logit_rho_slow_ages"]
    )


def test_a_new_observation_has_the_error_of_the_last_years():
    cv = np.where(np.arange(16)[:, None] < 11, 0.3, 0.05) * np.ones(6)
    data = AgeMatrix(range(2000, 2016), range(1, 7), simulated_weights(), cv=cv)
    assert_allclose(models_of("smoother")["ar1"].run(ModelData(data), 2016, {}).new_error_sd, 0.05)


def test_an_exact_value_takes_half_the_smallest_cv():
    data = AgeMatrix(range(3), range(1), np.ones((3, 1)), cv=np.array([[0.1], [0.3], [0.0]]))
    assert_allclose(sampling_sd(data, None, 0, True).ravel(), [0.1, 0.3, 0.05])


def test_a_baselines_interval_comes_from_its_past_misses(cli, save):
    save("b.csv", wide_text([[1], [2], [1], [2]]))
    cells = long(cli("smooth b.csv --model recent-mean --window 1 --forecast 1 --format long"))
    assert cells.log_se.iloc[-1] == pytest.approx(np.log(2), rel=1e-5)


def test_a_cell_keeps_half_its_influence_at_3_7_sds():
    assert robust._influence(np.array([3.6**2]))[0] > 0.5 > robust._influence(np.array([3.8**2]))[0]
