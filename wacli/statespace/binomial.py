"""Proportions with binomial errors, as a Gaussian fit to working values that follow the fit.

This is penalised quasi-likelihood: Breslow and Clayton (1993), Journal of the American Statistical
Association 88:9. The fields are on the logit, and a proportion of 0 or 1 is data like any other.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.core.quantities import expit
from wacli.statespace.estimate import estimate
from wacli.statespace.likelihood import Likelihood, Problem

_MAX_ROUNDS = 60
_SETTLED = 1e-3  # change in any cell's logit
_LONGEST_STEP = 2.0  # a longer one can overshoot to where a cell has no weight
_LARGEST_LOGIT = 20.0


@frozen
class Binomial:
    """The data, and the logits about which their likelihood is taken as Gaussian."""

    proportions: Floats  # NaN where there is none
    fish: Floats  # the independent ones that each is worth
    shared: Floats | None  # as the noise has it, for a variance of 1 / fish
    logits: Floats
    settled: bool = False

    @classmethod
    def of(cls, proportions: Floats, problem: Problem) -> "Binomial":
        """The noise of `problem` has the variance 1 / fish. Each age starts at its mean."""
        fish = 1 / np.where(problem.observed, problem.noise.known, np.inf)
        mature = (fish * np.nan_to_num(proportions)).sum(axis=0)
        means = np.log((mature + 0.5) / (fish.sum(axis=0) - mature + 0.5))
        logits = np.broadcast_to(means, fish.shape)
        return cls(proportions, np.where(fish > 0, fish, 1), problem.noise.shared, logits)

    @property
    def slope(self) -> Floats:
        return expit(self.logits) * expit(-self.logits)

    @property
    def variance(self) -> Floats:
        return 1 / (self.fish * self.slope)

    def working(self, problem: Problem, extra_variance: Floats | float = 0.0) -> Problem:
        values = self.logits + (self.proportions - expit(self.logits)) / self.slope
        shared = None if self.shared is None else self.shared / np.sqrt(self.slope)[..., None]
        noise = replace(problem.noise, known=self.variance + extra_variance, shared=shared)
        return replace(problem, log_values=values, noise=noise)

    def _independent_variance(self, fitted: Likelihood) -> Floats:
        return np.maximum(self.variance - fitted.problem.noise.shared_variance, 1e-12)

    def moved_to(self, fitted: Likelihood) -> "Binomial":
        """A cell's logit includes its further errors, so that a stray one cannot pull too hard."""
        found = fitted.problem.log_values - self._independent_variance(fitted) * fitted.alpha
        step = np.clip(np.nan_to_num(found - self.logits), -_LONGEST_STEP, _LONGEST_STEP)
        logits = np.clip(self.logits + step, -_LARGEST_LOGIT, _LARGEST_LOGIT)
        settled = bool(np.abs(logits - self.logits).max() < _SETTLED)
        return replace(self, logits=self.logits if settled else logits, settled=settled)

    def nll(self, fitted: Likelihood) -> float:
        """Laplace's approximation to that of the counts."""
        seen, variance = fitted.problem.observed, self._independent_variance(fitted)
        misses = fitted.problem.log_values - self.logits
        gaussian = 0.5 * (np.log(2 * np.pi * variance) + misses**2 / variance)
        fish, logits = (1 / (variance * self.slope))[seen], self.logits[seen]
        mature, log_gamma = fish * self.proportions[seen], np.vectorize(math.lgamma)
        ways = log_gamma(fish + 1) - log_gamma(mature + 1) - log_gamma(fish - mature + 1)
        binomial = fish * np.logaddexp(0, logits) - mature * logits - ways
        return float(fitted.nll - gaussian[seen].sum() + binomial.sum())

    def residuals(self, predicted: Floats, variance: Floats) -> Floats:
        """By the deviance, since one mature fish among the young is no great surprise.

        `predicted` is each logit from all other cells, and `variance` that of its working error.
        """
        seen, logits = self.proportions, np.clip(predicted, -_LARGEST_LOGIT, _LARGEST_LOGIT)
        expected = expit(logits)
        deviance = sum(
            share * np.log(np.maximum(share, 1e-300) / chance)
            for share, chance in ((seen, expected), (1 - seen, expit(-logits)))
        )
        # The prediction's own error counts as it would in fewer fish.
        unknown = np.maximum(variance - self.variance, 0) * expected * (1 - expected)
        size = np.sqrt(2 * np.maximum(deviance, 0) / (1 / self.fish + unknown))
        return np.asarray(np.sign(seen - expected) * size)


def settled(
    binomial: Binomial,
    problem: Problem,
    starts: Sequence[Floats],
    on_evaluation: Callable[[], None],
    extra_variance: Floats | float = 0.0,
) -> tuple[Binomial, Floats]:
    """The logits and theta that agree with each other."""
    theta = np.clip(starts[0], *problem.bounds)
    for _ in range(_MAX_ROUNDS):
        # Moving the logits is much cheaper than estimating theta.
        for _ in range(_MAX_ROUNDS):
            working = binomial.working(problem, extra_variance)
            if (binomial := binomial.moved_to(Likelihood(working, theta))).settled:
                break
        fitted = estimate(
            working, starts, with_errors=False, on_evaluation=on_evaluation
        ).likelihood
        if binomial.settled and (binomial := binomial.moved_to(fitted)).settled:
            return binomial, fitted.theta
        starts = [theta := fitted.theta]
    return binomial, theta
