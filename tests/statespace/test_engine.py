"""The Kalman engine against the dense reference, on seeded random tables."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from references.dense import Dense, derivative

from wacli.models.smoothers import ar1, carryover
from wacli.statespace import kalman
from wacli.statespace.lattice import LatticeField
from wacli.statespace.likelihood import Likelihood, Problem
from wacli.statespace.noise import Noise
from wacli.statespace.predict import leave_one_out, predict

FIELDS = {
    "ar1": lambda n_years: ar1.FIELDS,
    "ar1 without year": lambda n_years: ar1.FIELDS[1:],
    "carryover": lambda n_years: carryover.FIELDS,
    "gmrf": lambda n_years: (LatticeField(n_years + 10),),
}
each_case = pytest.mark.parametrize(
    ("model", "n_ages", "seed"),
    [(model, n_ages, seed) for model in FIELDS for n_ages in (1, 2, 5) for seed in range(4)],
)


@pytest.fixture(autouse=True, params=["small", "large"])
def both_kinds_of_algebra(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(kalman, "_SPARSE_FROM", 0)


def random_case(model, n_ages, seed):
    """Seeds vary the estimator, the kind of error and the prior. Seed 3 has vanishing variances."""
    rng = np.random.default_rng([seed, n_ages])
    n_years = int(rng.integers(6, 11))
    logs = np.arange(n_ages) / 2 + rng.normal(0, 0.2, (n_years, n_ages))
    logs[2:-1][rng.random((n_years - 3, n_ages)) < 0.25] = np.nan
    logs[3] = np.nan
    noise = Noise(
        known=rng.uniform(0.02, 0.2, logs.shape) ** 2 * (seed != 1),
        terms=0 if seed == 0 else min(3, n_ages),
    )
    problem = Problem(logs, np.eye(n_ages), FIELDS[model](n_years), noise, reml=seed % 2 == 1)
    is_sd = np.array([parameter.name.startswith("sd_") for parameter in problem.parameters])
    theta = np.where(is_sd, rng.uniform(-3, -1, len(is_sd)), rng.uniform(-1, 2, len(is_sd)))
    if seed == 3:
        theta[0] = -10
        theta[1] = 9
    if seed == 2:
        problem = replace(problem, prior_centre=np.r_[np.nan, rng.normal(size=len(theta) - 1)])
    return problem, theta


@each_case
def test_value_and_gradient(model, n_ages, seed):
    problem, theta = random_case(model, n_ages, seed)
    fast, slow = Likelihood(problem, theta), Dense(problem, theta)
    assert_allclose([fast.nll, fast.objective], [slow.nll, slow.objective], atol=1e-8)
    assert_allclose(fast.beta, slow.beta, atol=1e-9)
    slope = derivative(lambda own: Dense(problem, own).objective, theta)
    assert_allclose(fast.gradient, slope, rtol=1e-5, atol=1e-6)


@each_case
def test_predictions_and_their_covariances(model, n_ages, seed):
    problem, theta = random_case(model, n_ages, seed)
    n_years = len(problem.log_values) + 3
    root = np.random.default_rng(seed).normal(0, 0.3, (len(theta), len(theta)))
    fast = predict(Likelihood(problem, theta), root @ root.T, n_years)

    slow = Dense(problem, theta, n_years)
    by_theta = derivative(lambda own: Dense(problem, own, n_years).mean, theta) @ root
    assert_allclose(fast.mean, slow.mean, atol=1e-9)
    assert_allclose(fast.covariance, slow.covariance + by_theta @ by_theta.mT, atol=1e-8)
    by_theta = derivative(lambda own: Dense(problem, own).beta, theta) @ root
    assert_allclose(fast.beta_covariance, slow.beta_covariance + by_theta @ by_theta.T, atol=1e-8)
    assert_allclose(sum(fast.effects) + slow.beta, slow.mean, atol=1e-9)


@pytest.mark.parametrize("model", FIELDS)
def test_leave_one_out_equals_leaving_one_out(model):
    problem, theta = random_case(model, 5, seed=2)
    prediction_error, variance = leave_one_out(fitted := Likelihood(problem, theta))
    for year, age in np.argwhere(problem.observed)[::4]:
        logs = problem.log_values.copy()
        logs[year, age] = np.nan
        slow = Dense(replace(problem, log_values=logs), theta)
        error = problem.log_values[year, age] - slow.mean[year, age]
        spread = slow.covariance[year, age, age] + fitted.noise_variance[year, age]
        assert_allclose(
            [prediction_error[year, age], variance[year, age]], [error, spread], atol=1e-9
        )
