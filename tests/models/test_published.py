"""The results of Cadigan (2023), and of catchR's TMB fits."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, frame
from numpy.testing import assert_allclose

import wacli

SURVEY = {"data": SAMPLES / "cod3ps_survey_length.csv", "n": SAMPLES / "cod3ps_survey_otoliths.csv"}
# The paper's Table 2, ages 1 to 21.
AGE_EFFECTS = [2.484, 3.063, 3.450, 3.723, 3.903, 4.025, 4.123, 4.205, 4.293, 4.372, 4.431, 4.500,
               4.546, 4.598, 4.645, 4.689, 4.727, 4.782, 4.753, 4.792, 4.796]  # fmt: skip
AGE_ERRORS = [0.033, 0.030, 0.029, 0.028, 0.028, 0.027, 0.027, 0.027, 0.027, 0.027, 0.028, 0.030,
              0.033, 0.036, 0.040, 0.042, 0.053, 0.060, 0.088, 0.081, 0.112]  # fmt: skip


def by_name(summary):
    return pd.DataFrame(summary["parameters"]).set_index("parameter")


@pytest.fixture
def demo(cli, tmp_path):
    """The shipped config, without its report, which takes most of its time."""
    cli("init .")
    config = tmp_path / "configs/3ps_cod.yaml"
    config.write_text(re.sub("^report:.*", "", config.read_text(), flags=re.M))
    result = cli("run", config, "--output-dir out")
    assert "catch_weight.csv" in result.stderr.split("Wrote", 1)[1]
    return tmp_path / "out"


def test_catch_weights(demo):
    summary = json.loads((demo / "catch_weight.json").read_text())
    assert (summary["n_obs"], summary["converged"]) == (723, True)
    assert summary["nll"] == pytest.approx(-201.912, abs=0.005)
    estimates = by_name(summary).estimate
    assert_allclose(estimates[["log_sd_cohort", "log_sd_age_year"]], [-2.649, -1.783], atol=0.002)
    assert estimates["sd_year"] == 0
    assert by_name(summary).se[["log_sd_cohort", "log_sd_age_year", "beta_3"]].notna().all()

    ours, published = (
        frame(demo / "catch_weight.csv"),
        frame(SAMPLES / "cod3ps_published_catch_weight.csv"),
    )
    assert ours.index.equals(published.index) and ours.columns.equals(published.columns)
    assert np.abs(ours / published - 1).to_numpy().max() < 0.015


def test_stock_weights_and_table_2(demo):
    summary = json.loads((demo / "stock_weight.json").read_text())
    assert summary["n_obs"] == 713
    assert summary["nll"] == pytest.approx(-760.043, abs=0.005)
    parameters = by_name(summary)
    ages = parameters[parameters.group == "age"]
    assert_allclose(ages.estimate, AGE_EFFECTS, atol=0.00051)
    assert_allclose(ages.se, AGE_ERRORS, atol=0.00051)
    table_2 = {
        "log_sd_cohort": (-3.171, 0.429),
        "log_sd_age_year": (-3.342, 0.267),
        "logit_rho_cohort": (2.022, 1.067),
        "logit_rho_across_ages": (2.828, 0.820),
        "logit_rho_across_years": (0.836, 1.019),
    }
    assert_allclose(parameters.loc[[*table_2], ["estimate", "se"]], [*table_2.values()], atol=0.002)

    printed = pd.read_csv(SAMPLES / "cod3ps_published_stock_weight.csv", index_col=0, dtype=str)
    half_unit = printed.map(lambda text: 0.5 * 10.0 ** -len(text.split(".")[1])).to_numpy()
    error = np.abs(frame(demo / "stock_weight.csv").to_numpy() - printed.astype(float).to_numpy())
    # The relation is back-calculated, so a value on the edge of its rounding can tip over it.
    assert (error <= half_unit).mean() > 0.98 and (error <= half_unit + 1e-4).all()


def test_the_survey_fit_with_every_effect_passes_the_published_local_optimum():
    summary = wacli.smooth(**SURVEY, individual_cv=0.3, input_units="cm").summary
    assert summary["nll"] == pytest.approx(-760.380, abs=0.005)
    log_sds = by_name(summary).estimate[["log_sd_year", "log_sd_cohort", "log_sd_age_year"]]
    assert_allclose(log_sds, [-4.05, -3.24, -3.48], atol=0.01)


@pytest.mark.parametrize("row", range(11))
def test_nll_equals_catchr(cli, reference, tmp_path, row):
    theirs = pd.read_csv(reference / "stocks/reference/catchR_fits.csv").iloc[row]
    cv = "" if theirs.cv == "from file" else f"--cv {theirs.cv}"
    stock = reference / "stocks" / f"{theirs.data}.csv"
    cli("smooth", stock, f"{cv} --shrink-cv {theirs.shrink} --summary fit.json")
    summary = json.loads((tmp_path / "fit.json").read_text())
    assert summary["nll"] == pytest.approx(theirs.nll, abs=1e-4)
    assert summary["n_params"] == theirs.n_par


@pytest.mark.parametrize("shrink", ["0", "0.5"])
def test_pollock_predictions_and_errors_equal_catchr(cli, reference, shrink):
    stocks = reference / "stocks"
    options = f"--shrink-cv {shrink} --forecast 3 --format long --digits 12"
    text = cli("smooth", stocks / "pollock_ebs_fishery.csv", options).stdout
    theirs = pd.read_csv(stocks / f"reference/catchR_pollock_ebs_fishery_shrink{shrink}.csv")
    both = pd.read_csv(io.StringIO(text)).merge(theirs, on=["year", "age"])
    assert len(both) == len(theirs)
    assert_allclose(np.log(both.weight), both.log_pred, rtol=0, atol=2e-6)
    assert_allclose(both.log_se, both.se_log_pred, rtol=1e-4)
