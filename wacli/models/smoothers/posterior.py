"""What is not known about the first series' true values, jointly over its years and ages."""

from dataclasses import dataclass

import numpy as np

from wacli.core.arrays import Floats
from wacli.statespace.predict import Prediction


@dataclass(frozen=True, eq=False)
class Posterior:
    """The intervals and the draws both come from here, so that they agree."""

    years: range
    ages: range
    prediction: Prediction  # whose first years and columns are these
    widening: Floats  # (year, age): a factor on the prediction's errors
    further: Floats  # (year, age, k): k independent errors that the engine does not know of
    between_ages: Floats  # by age: the SD of a mean that is interpolated, in all years alike

    @property
    def covariance(self) -> Floats:
        """Of the logs within each year."""
        n_years, n_ages = len(self.years), len(self.ages)
        own = self.prediction.covariance[:n_years, :n_ages, :n_ages]
        own = own * (self.widening[:, :, None] * self.widening[:, None, :])
        return np.asarray(own + self.further @ self.further.mT + np.diag(self.between_ages**2))

    def errors(self, count: int, rng: "np.random.Generator") -> Floats:
        """Draws of the true log minus its estimate, as (draw, year, age)."""
        n_years, n_ages = len(self.years), len(self.ages)
        edges = np.cumsum([self.prediction.n_normals, self.further.shape[2], n_ages])
        # A draw takes its numbers in one run, so it is the same however many follow it.
        own, further, by_age = np.split(rng.standard_normal((count, edges[-1])).T, edges[:-1])
        errors = self.prediction.errors(own)[:n_years, :n_ages] * self.widening[..., None]
        errors += self.further @ further + self.between_ages[:, None] * by_age
        return errors.transpose(2, 0, 1)
