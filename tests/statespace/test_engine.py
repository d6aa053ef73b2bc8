"""The Kalman engine against the dense reference, on seeded random tables."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from references.dense import Dense, derivative

from wacli.core.matrix import AgeMatrix
from wacli.models.smoothers import ar1, carryover
from wacli.models.smoothers.joint import joint_fields
from wacli.models.smoothers.panel import Panel
from wacli.statespace import derivatives, space
from wacli.statespace.directed import DirectedField, VonBertalanffyCurve
from wacli.statespace.lattice import LatticeField
from wacli.statespace.likelihood import Likelihood, Problem
from wacli.statespace.noise import Noise, error_curves
from wacli.statespace.predict import leave_one_out, predict

FIELDS = {
    "ar1": lambda n_years: ar1.FIELDS,
    "ar1 without year": lambda n_years: ar1.FIELDS[1:],
    "carryover": lambda n_years: carryover.FIELDS,
    "gmrf": lambda n_years: (LatticeField(n_years + 10),),
    "cheng": lambda n_years: (DirectedField(),),
}
each_case = pytest.mark.parametrize(
    ("model", "n_ages", "seed"),
    [(model, n_ages, seed) for model in FIELDS for n_ages in (1, 2, 5) for seed in range(4)]
    + [("joint", 3, seed) for seed in range(4)],
)


@pytest.fixture(autouse=True, params=["small", "large"])
def both_kinds_of_algebra(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(space, "_SPARSE_FROM", 0)
        monkeypatch.setattr(derivatives, "_LARGE_STATE", 0)


def random_case(model, n_ages, seed):
    """A problem, a theta, and its dense reference as a function of theta.

    Seeds vary the estimator, the kind of error and the prior. Seed 2 has a covariate, and seed 3
    vanishing variances. The even seeds have errors that the ages of a year share. Seeds 1 and 2
    use SciPy's algebra.
    """
    rng = np.random.default_rng([seed, n_ages])
    n_years = int(rng.integers(6, 11))
    ages = [range(n_ages)]
    if model == "joint":
        ages = [range(2, 5), range(1, 4), range(6, 7)][: 2 + seed % 2]
    sizes = list(map(len, ages))
    logs = np.concatenate(ages) / 2 + rng.normal(0, 0.2, (n_years, sum(sizes)))
    logs[2:-1][rng.random(logs[2:-1].shape) < 0.25] = np.nan
    logs[3] = np.nan
    noise = Noise(
        known=rng.uniform(0.02, 0.2, logs.shape) ** 2 * (seed != 1),
        sd=error_curves(sizes, [0 if seed == 0 else min(3, size) for size in sizes]),
    )
    if seed in (0, 2):
        of_series = np.repeat(np.eye(len(sizes)), sizes, axis=0)
        shared = np.sqrt(noise.known) * np.random.default_rng(seed).uniform(0, 0.95, logs.shape)
        noise = replace(noise, shared=shared[..., None] * of_series)
    if model == "joint":
        panel = Panel(
            [
                AgeMatrix(range(1), series_ages, np.ones((1, len(series_ages))))
                for series_ages in ages
            ]
        )
        fields = joint_fields(panel, "none" if seed == 0 else "by-age")
    else:
        fields = FIELDS[model](n_years)
    curve = VonBertalanffyCurve(3) if model == "cheng" else None
    design = np.ones((1, n_ages, 1)) if curve else np.eye(sum(sizes))[None]
    if seed == 2:
        covariate = rng.normal(size=(n_years + 3, sum(sizes), 1))
        design = np.concatenate([np.repeat(design, n_years + 3, axis=0), covariate], axis=2)
    problem = Problem(logs, design, fields, noise, reml=seed % 2 == 1, curve=curve)
    is_sd = np.array([parameter.name.startswith("sd_") for parameter in problem.parameters])
    theta = np.where(is_sd, rng.uniform(-3, -1, len(is_sd)), rng.uniform(-1, 2, len(is_sd)))
    if seed == 3:
        theta[0] = -10
        theta[1] = 9
    if curve:
        theta[1:4], theta[-2:] = rng.uniform(-0.3, 0.6, 3), (3.5, -1.5)
    if seed == 2:
        centre = np.r_[np.nan, rng.normal(size=len(theta) - 1)]
        problem = replace(problem, prior_centre=centre, prior_weight=2.5)
    return problem, theta, partial(Dense, problem, ages=ages if model == "joint" else None)


@each_case
def test_value_and_gradient(model, n_ages, seed):
    problem, theta, dense = random_case(model, n_ages, seed)
    fast, slow = Likelihood(problem, theta), dense(theta)
    assert_allclose([fast.nll, fast.objective], [slow.nll, slow.objective], atol=1e-8)
    assert_allclose(fast.beta, slow.beta, atol=1e-9)
    slope = derivative(lambda point: dense(point).objective, theta)
    assert_allclose(fast.gradient, slope, rtol=1e-5, atol=1e-6)


@each_case
def test_predictions_and_their_covariances(model, n_ages, seed):
    problem, theta, dense = random_case(model, n_ages, seed)
    n_years = len(problem.log_values) + 3
    root = np.random.default_rng(seed).normal(0, 0.3, (len(theta), len(theta)))
    fast = predict(Likelihood(problem, theta), root @ root.T, n_years)

    slow = dense(theta, n_years)
    by_theta = derivative(lambda point: dense(point, n_years).mean, theta, 3e-5) @ root
    assert_allclose(fast.mean, slow.mean, atol=1e-9)
    assert_allclose(fast.covariance, slow.covariance + by_theta @ by_theta.mT, atol=1e-8)

    # A draw is linear in its normals, so the identity gives its covariance with no sampling error.
    errors = fast.errors(np.eye(fast.n_normals)).reshape(slow.mean.size, -1)
    by_theta = by_theta.reshape(slow.mean.size, -1)
    assert_allclose(errors @ errors.T, slow.whole_covariance + by_theta @ by_theta.T, atol=1e-8)

    by_theta = derivative(lambda point: dense(point).beta, theta, 3e-5) @ root
    assert_allclose(fast.beta_covariance, slow.beta_covariance + by_theta @ by_theta.T, atol=1e-8)
    means = fast.likelihood.problem.design_by_year @ slow.beta + fast.likelihood.curve
    assert_allclose(sum(fast.effects) + means, slow.mean, atol=1e-9)


@pytest.mark.parametrize("model", [*FIELDS, "joint"])
def test_leave_one_out_equals_leaving_one_out(model):
    problem, theta, dense = random_case(model, 5, seed=2)
    problem = replace(problem, noise=replace(problem.noise, shared=None))
    prediction_error, variance = leave_one_out(fitted := Likelihood(problem, theta))
    for year, age in np.argwhere(problem.observed)[::4]:
        logs = problem.log_values.copy()
        logs[year, age] = np.nan
        slow = Dense(replace(problem, log_values=logs), theta, **dense.keywords)
        error = problem.log_values[year, age] - slow.mean[year, age]
        spread = slow.covariance[year, age, age] + fitted.noise_variance[year, age]
        assert_allclose(
            [prediction_error[year, age], variance[year, age]], [error, spread], atol=1e-9
        )


@pytest.mark.parametrize("model", [*FIELDS, "joint"])
def test_leave_one_out_allows_for_shared_errors(model):
    problem, theta, dense = random_case(model, 5, seed=2)
    prediction_error, variance = leave_one_out(Likelihood(problem, theta))
    slow = dense(theta)
    assert_allclose(1 / variance[problem.observed], np.diag(slow.projection), rtol=1e-7)
    assert_allclose((prediction_error / variance)[problem.observed], slow.alpha, atol=1e-7)


@pytest.mark.parametrize("seed", [0, 2])
def test_the_variance_of_a_prediction_is_that_given_the_years_before(seed):
    problem, theta, dense = random_case("carryover", 5, seed)
    year, age = np.nonzero(problem.observed)
    covariance, last = dense(theta).data_covariance, year == year[-1]
    given = np.linalg.inv(np.linalg.inv(covariance)[np.ix_(last, last)])
    found = Likelihood(problem, theta).kalman.passes.prediction_variance
    assert_allclose(found[-1, age[last]], np.diag(given), rtol=1e-8)


@pytest.mark.parametrize("model", [*FIELDS, "explosive"])
@pytest.mark.parametrize("error_sd", [0.003, 0.1])
def test_rounding_does_not_build_up_over_the_longest_series(model, error_sd):
    n_years, n_ages, rng = 300, 6, np.random.default_rng(0)
    logs = rng.normal(0, 0.1, (n_years, n_ages))
    logs[rng.random(logs.shape) < 0.1] = np.nan
    noise = Noise(np.full(logs.shape, error_sd**2), error_curves([n_ages], [0]))
    fields = FIELDS["cheng" if model == "explosive" else model](n_years)
    problem = Problem(logs, np.eye(n_ages)[None], fields, noise, reml=True)
    theta = np.array(
        [-2.5 if parameter.scale == "log" else 3.0 for parameter in problem.parameters]
    )
    if model in ("cheng", "explosive"):
        theta[1:] = (0.3, 0.3, 0.3) if model == "cheng" else (0.3, 1.3, 0.3)
    slope = derivative(lambda point: Likelihood(problem, point).objective, theta)
    # A field that grows is refused, but a search may pass one. Its covariances must stay sound.
    sound = slice(1 if model == "explosive" else None)
    assert_allclose(Likelihood(problem, theta).gradient[sound], slope[sound], rtol=1e-4, atol=1e-3)
