"""Weights from fitted cohort curves, with their covariance by the delta method."""

import numpy as np

from wacli.core.arrays import Bools, Floats, Ints
from wacli.core.frozen import frozen
from wacli.models.cohorts.profile import CohortProfile

NEIGHBOURS = 3
# Keeps the information invertible. What the data leave open gets a huge variance, not none.
_RIDGE = 1e-9


def nearest(wanted: Ints, known: Ints) -> Ints:
    """For each of `wanted`, the places in `known` of itself or else of its nearest neighbours.

    A tie goes to the earlier one.
    """
    distance = np.abs(wanted[:, None] - known)
    places = np.argsort(distance, axis=1, kind="stable")[:, :NEIGHBOURS]
    return np.where(distance.min(axis=1, keepdims=True) == 0, places[:, :1], places)


def _columns(optimum: CohortProfile) -> Ints:
    """(cohort, parameter): where each cohort's own and shared parameters stand among all."""
    count = len(optimum.log_k)
    shared = np.tile(2 * count + np.arange(len(optimum.theta)), (count, 1))
    return np.column_stack([np.arange(2 * count).reshape(count, 2), shared])


def _inverse_information(jacobian: Floats, columns: Ints) -> Floats:
    information = _RIDGE * np.eye(columns.max() + 1)
    np.add.at(information, (columns[:, :, None], columns[:, None, :]), jacobian.mT @ jacobian)
    return np.asarray(np.linalg.inv(information), dtype=float)


def unscaled_covariance(optimum: CohortProfile) -> Floats:
    """The inverse of J'J, over log Winf and log k by cohort and then the shared parameters.

    A parameter on a cap counts as free: a cap is a convenience, and no knowledge of the fish.
    """
    return _inverse_information(optimum.jacobian, _columns(optimum))


def leverages(optimum: CohortProfile) -> Floats:
    """(cohort, age). Here a parameter on a cap is held, since it could not follow the data."""
    columns, jacobian = _columns(optimum), optimum.jacobian.copy()
    jacobian[:, :, :2] *= ~optimum.on_cap[:, None, :]
    blocks = _inverse_information(jacobian, columns)[columns[:, :, None], columns[:, None, :]]
    return np.asarray(np.vecdot(jacobian @ blocks, jacobian))


@frozen(eq=False)
class FittedCurves:
    optimum: CohortProfile
    covariance: Floats  # ordered as by `unscaled_covariance`
    born: Ints  # the year of each fitted cohort

    def log_weights(self, ages: Floats) -> Floats:
        """(fitted cohort, real age)."""
        best = self.optimum
        shares = best.cohorts.log_share(ages, np.exp(best.log_k)[:, None], best.theta)
        return best.log_winf[:, None] + shares

    def predict(self, born: Ints, ages: Floats) -> tuple[Floats, Floats]:
        """The weights of the cohorts `born[year, age]`, and each year's covariance of their logs.

        A cohort with no curve takes the mean of its neighbours' weights.
        """
        logs = self.log_weights(ages)
        slopes = self.optimum.cohorts.slopes(ages, self.optimum.log_k, self.optimum.theta)
        columns, age = _columns(self.optimum), np.arange(len(ages))[:, None]
        donors = nearest(np.arange(born.min(), born.max() + 1), self.born)[born - born.min()]
        given = np.exp(logs[donors, age])
        shares = given / given.sum(axis=2, keepdims=True)
        covariance = np.empty((*born.shape, len(ages)))
        for year, (lenders, share) in enumerate(zip(donors, shares, strict=True)):
            gradient = np.zeros((len(ages), len(self.covariance)))
            np.add.at(
                gradient, (age[:, None], columns[lenders]), share[..., None] * slopes[lenders, age]
            )
            covariance[year] = gradient @ self.covariance @ gradient.T
        # Adjacent cohorts are alike, so those that are filled are taken to err together.
        spread = ~np.isin(born, self.born) * self._spread(logs, ages)
        return given.mean(axis=2), covariance + spread[:, :, None] * spread[:, None, :]

    def _spread(self, logs: Floats, ages: Floats) -> Floats:
        """By age, the SD of one cohort about the mean of some others."""
        variance = np.var(logs, axis=0, ddof=1, where=self._sampled_near(ages))
        return np.asarray(np.sqrt(variance * (1 + 1 / NEIGHBOURS)))

    def _sampled_near(self, ages: Floats) -> Bools:
        """(cohort, age): the curves to judge the spread by. One far from its data may be wild."""
        cohorts = self.optimum.cohorts
        sampled = np.where(cohorts.weights > 0, cohorts.ages, np.nan)
        youngest, oldest = np.nanmin(sampled, axis=1)[:, None], np.nanmax(sampled, axis=1)[:, None]
        beyond = np.maximum(np.maximum(youngest - ages, ages - oldest), 0)
        return np.asarray(beyond <= np.sort(beyond, axis=0)[NEIGHBOURS - 1])
