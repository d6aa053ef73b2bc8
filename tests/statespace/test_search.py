"""The search for the optimum, and its Hessian, on simulated tables."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, simulated_weights
from numpy.testing import assert_allclose
from references.dense import derivative

import wacli
from wacli.core.matrix import AgeMatrix
from wacli.models.data import ModelData
from wacli.models.registry import get_model
from wacli.models.smoothers import ar1
from wacli.statespace.estimate import estimate
from wacli.statespace.likelihood import Likelihood, Problem
from wacli.statespace.noise import Noise, error_curves

START = np.array([-3, 1.5, -2.5, 0, 0])


def slow_year_effect(seed):
    """A year effect that lasts, beside an age-year one that does not."""
    rng = np.random.default_rng(seed)
    logs = rng.normal(0, 0.1, (30, 6)) + 0.04 * np.sin(np.arange(30) / 4)[:, None]
    noise = Noise(np.full(logs.shape, 0.03**2), error_curves([6], [0]))
    return Problem(logs, np.eye(6)[None], ar1.FIELDS[::2], noise, reml=False)


@pytest.mark.parametrize("seed", range(4))
def test_a_variance_that_is_wrongly_at_zero_comes_back(seed):
    problem = slow_year_effect(seed)
    best = estimate(problem, [START], with_errors=False)
    assert not best.vanished
    # The optimum without that effect, where its gradient is too small to follow.
    others = Problem(problem.log_values, problem.design, ar1.FIELDS[2:], problem.noise, reml=False)
    stuck = np.r_[-10, -10, estimate(others, [START[2:]], with_errors=False).likelihood.theta]
    found = estimate(problem, [stuck], with_errors=False)
    assert found.likelihood.nll == pytest.approx(best.likelihood.nll, abs=1e-5)


@pytest.mark.parametrize(("in_hindcast", "error"), [(False, 3e-4), (True, 3e-3)])
@pytest.mark.parametrize("seed", range(4))
def test_the_hessian_is_that_at_the_optimum(seed, in_hindcast, error):
    problem = replace(slow_year_effect(seed), one_of_many=in_hindcast)
    assert_exact_errors(estimate(problem, [START]), error)


def test_so_is_that_of_a_growth_curve():
    data = AgeMatrix(range(30), range(1, 9), simulated_weights(n_years=30, n_ages=8))
    fitted = (
        get_model("cheng")
        .run(ModelData(data), 29, {"estimator": "ml"})
        .posterior.prediction.likelihood
    )
    assert_exact_errors(estimate(fitted.problem, [fitted.theta + 0.01]), 1e-3)


def assert_exact_errors(found, error):
    problem, theta = found.likelihood.problem, found.likelihood.theta
    free = np.ix_(found.determined, found.determined)
    assert found.largest_gradient < 1e-4 and found.determined.sum() > 2
    hessian = derivative(lambda point: Likelihood(problem, point).gradient, theta)
    errors = np.sqrt(np.diag(np.linalg.inv(hessian[free])))
    assert_allclose(np.sqrt(np.diag(found.covariance[free])), errors, rtol=error)


@pytest.mark.parametrize(("ages", "nll"), [((3, 12), -253.423), ((4, 15), -234.53)])
def test_an_optimum_that_is_easily_lost(ages, nll):
    """Only a late start finds the first, and only a slow descent the second."""
    fit = wacli.smooth(ROOT / "sample_data/cod3ps_catch_weight.csv", ages=ages)
    assert fit.summary["nll"] == pytest.approx(nll, abs=2e-3)
