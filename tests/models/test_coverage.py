"""Do the 95% intervals of each smoother cover the true means? By seeded simulation."""

import numpy as np
import pytest
from helpers import frame, wide_text
from references.dense import covariance

import wacli
from wacli.core.matrix import AgeMatrix
from wacli.models.data import ModelData
from wacli.models.registry import models_of

TRUTH = {
    "sd_year": 0.05,
    "rho_year": 0.5,
    "sd_cohort": 0.07,
    "rho_cohort": 0.6,
    "sd_age_year": 0.07,
    "rho_across_ages": 0.7,
    "rho_across_years": 0.6,
}
# These have one field and no year effect, so each is judged on tables from its own model.
OWN_TRUTH = {
    "gmrf": {"sd_field": 0.3, "phi_year": 3, "phi_cohort": 3, "span": 40},
    "cheng": {
        "sd_directed": 0.06,
        "rho_previous_age": 0.5,
        "rho_previous_year": 0.3,
        "rho_cohort": 0.1,
    },
}
ERROR_SD = 0.06
pytestmark = pytest.mark.filterwarnings("ignore::wacli.WacliWarning")


def coverage(model, tables, n_years, n_ages, **options):
    """The share covered in each simulated table, for the fitted cells and the forecast."""
    root = np.linalg.cholesky(covariance(OWN_TRUTH.get(model, TRUTH), n_years + 3, n_ages))
    shares = []
    for seed in range(tables):
        rng = np.random.default_rng(seed)
        logs = (root @ rng.normal(size=len(root))).reshape(-1, n_ages)
        ages = np.arange(1, n_ages + 1)
        logs += 3 * np.log(1.5 - np.exp(-0.25 * ages)) if model == "cheng" else np.log(ages / 3)
        seen = np.exp(logs[:n_years] + rng.normal(0, ERROR_SD, (n_years, n_ages)))
        fit = wacli.smooth(frame(wide_text(seen)), model=model, forecast=3, **options)
        if any(note["kind"] == "check_error" for note in fit.summary["notes"]):
            assert model == "gmrf"  # which has no prior, and warns that it found no error
            continue
        long = fit.long
        inside = np.exp(logs.ravel()).clip(long.lower, long.upper) == np.exp(logs.ravel())
        shares.append([inside[long.source == source].mean() for source in ("smoothed", "forecast")])
    assert len(shares) > tables / 2
    return np.transpose(shares)


@pytest.mark.parametrize("errors", [{}, {"cv": ERROR_SD}], ids=["no CVs", "CVs"])
@pytest.mark.parametrize("model", models_of("smoother"))
def test_fitted_and_forecast_cells(model, errors):
    fitted, forecast = coverage(model, 12, 30, 10, **errors)
    assert 0.90 <= fitted.mean() < 0.985
    assert 0.85 <= forecast.mean() < 0.995
    assert fitted.min() > 0.7


@pytest.mark.parametrize("model", models_of("smoother"))
def test_a_forecast_from_a_few_years_is_a_warning(model):
    values = np.arange(1, 9) * np.exp(np.random.default_rng(0).normal(0, 0.1, (8, 8))) / 5
    for n_years, verdict in ((5, "warn"), (8, "pass")):
        checks = wacli.smooth(frame(wide_text(values[:n_years])), model=model, forecast=1).summary
        assert {c["name"]: c["verdict"] for c in checks["checks"]}["series_length"] == verdict


def test_forecasts_widen_at_the_ages_that_have_become_noisy(monkeypatch):
    from wacli.models.smoothers import fit as smoother

    rng = np.random.default_rng(1)
    errors = rng.normal(0, 0.02, (30, 8))
    errors[-4:, -2:] = 0.2 * (-1.0) ** np.indices((4, 2)).sum(axis=0)
    table = frame(wide_text(np.arange(1, 9) * np.exp(errors) / 5))
    widened = wacli.smooth(table, model="carryover", forecast=1).long.log_se
    data = AgeMatrix(range(30), range(8), table.to_numpy())
    fit = models_of("smoother")["carryover"].run(ModelData(data), 30, {})
    assert fit.new_error_sd[-1] > 1.4 * fit.error_sd[-1, -1]
    monkeypatch.setattr(smoother, "recent_excess", lambda *_: np.ones(8))
    ratio = (widened / wacli.smooth(table, model="carryover", forecast=1).long.log_se).to_numpy()
    assert (ratio[:-8] == 1).all() and ratio[-8:].min() >= 1
    assert ratio[-1] > 1.4 > 1.2 > ratio[-8]


def test_a_backfilled_interval_covers_an_unseen_year():
    inside = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        truth = np.arange(1, 5) / 3 * np.exp(rng.normal(0, 0.1, (25, 1)))
        seen = truth[5:] * np.exp(rng.normal(0, 0.02, (20, 4)))
        long = wacli.smooth(frame(wide_text(seen)), cv=0.02, years=(1995, 1999)).long
        inside.append((long.lower < truth[:5].ravel()) & (truth[:5].ravel() < long.upper))
    assert 0.88 < np.mean(inside) < 0.99
