"""The model of Cheng and others (2023), against their TMB program."""

import numpy as np
import pandas as pd
import pytest
from helpers import frame, simulated_weights, wide_text
from numpy.testing import assert_allclose
from references.dense import covariance

import wacli

NAMES = ["rho_previous_age", "rho_previous_year", "rho_cohort"]


@pytest.mark.filterwarnings("ignore:The largest standardised")
@pytest.mark.parametrize("errors", ["cv", "published"])
def test_bering_sea_pollock(reference, errors):
    data = pd.read_csv(reference / "stocks/pollock_ebs_fishery.csv")
    if errors == "published":  # their scripts take the SD in kg over ln 10
        data["cv"] *= data.weight / np.log(10)
    fit = wacli.smooth(data, model="cheng", forecast=3)
    known = frame(reference / "stocks/reference/cheng_fits.csv").loc[f"conditional_{errors}"]
    assert_allclose([fit.summary["nll"], fit.summary["aic"]], known[["nll", "aic"]], atol=1e-4)
    ours = fit.parameters.set_index("parameter").estimate[[*NAMES, "log_l0", "log_k", "log_alpha"]]
    theirs = known[["rho_prev_age", "rho_prev_year", "rho_cohort", "ln_L0", "ln_k", "ln_alpha"]]
    assert_allclose(ours, theirs, atol=1e-4)
    if errors == "cv":
        cells = pd.read_csv(
            reference / "stocks/reference/cheng_pollock_ebs_fishery_conditional_cv.csv"
        )
        assert_allclose(np.log(fit.long.weight), cells.log_pred, atol=1e-5)
        assert_allclose(fit.long.log_se, cells.se_log_pred, rtol=1e-3)


def simulated(*links):
    truth = {"sd_directed": 0.03, **dict(zip(NAMES, links, strict=True))}
    root, rng = np.linalg.cholesky(covariance(truth, 30, 8)), np.random.default_rng(0)
    logs = (root @ rng.normal(size=240) + rng.normal(0, 0.01, 240)).reshape(30, 8)
    return wide_text(1e-5 * (80 - 50 * np.exp(-0.2 * np.arange(8))) ** 3 * np.exp(logs))


def test_known_parameters_are_recovered():
    fit = wacli.smooth(frame(simulated(0.5, 0.2, -0.2)), model="cheng", cv=0.01)
    found = fit.parameters.set_index("parameter").loc[[*NAMES, "l0", "k"]]
    assert (np.abs(found.estimate - [0.5, 0.2, -0.2, 30, 0.2]) < 2.5 * found.se).all()


@pytest.mark.parametrize("links", [(0.1, 1.06, -0.1), (0.5, 0.5, 0.4)])
def test_a_field_that_grows_fails_its_checks(cli, save, links):
    result = cli("smooth", save("w.csv", simulated(*links)), "--model cheng --cv 0.01", status=3)
    assert "the field is unstable" in result.stderr and result.stdout == ""


def test_compare_ranks_it_when_it_is_named():
    weights = frame(wide_text(simulated_weights()))
    assert "cheng" in set(
        wacli.compare(weights, model="cheng", origins=1, fill_folds=0).table.model
    )
