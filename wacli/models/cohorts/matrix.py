"""The year x age matrix that fitted cohort curves give, at any time of year."""

from dataclasses import field
from typing import Any

import numpy as np

from wacli.core.arrays import Floats, Ints
from wacli.core.errors import DataError
from wacli.core.fit import Fit
from wacli.core.frozen import frozen
from wacli.core.matrix import AgeMatrix
from wacli.models.cells import cell_origins
from wacli.models.cohorts.predict import FittedCurves, nearest


def birth_years(years: range, ages: range) -> Ints:
    return np.asarray(np.subtract.outer(years, ages), dtype=np.int64)


@frozen(eq=False)
class CohortGrowth:
    curves: FittedCurves
    data: AgeMatrix  # every observation, whether it was fitted or not
    timing: float
    plus_group_sd: float  # of a log observation of the plus group, if there is one

    def keeps_plus_group(self, ages: range) -> bool:
        return self.data.plus_group and ages[-1] == self.data.ages[-1]

    def donors(self, years: range, ages: range) -> dict[int, list[int]]:
        """The cohorts that have no curve, each with those whose mean it takes."""
        single = ages[:-1] if self.keeps_plus_group(ages) else ages
        known = self.curves.born
        filled = np.setdiff1d(birth_years(years, single), known)
        return dict(
            zip(filled.tolist(), np.sort(known[nearest(filled, known)]).tolist(), strict=True)
        )

    def matrix(self, years: range, ages: range, fraction: float) -> AgeMatrix:
        """The weights at this fraction of each year, for years that start with the data's."""
        real_ages, born = np.array(ages) + fraction, birth_years(years, ages)
        self._require_weights(ages, real_ages)
        values, log_cov = self.curves.predict(born, real_ages)
        seen = self.data.on_grid(ages=ages)
        observed = seen.on_grid(years).values.copy()
        origin = cell_origins(seen, years)
        from_curve = np.isin(born, self.curves.born)
        if self.data.plus_group:
            column = ages.index(self.data.ages[-1])
            from_curve[:, column] = False
            if self.keeps_plus_group(ages):
                log_cov[:, -1, :] = log_cov[:, :, -1] = 0
                values[:, -1], log_cov[:, -1, -1] = self._plus_group(years)
            else:
                observed[:, column] = np.nan  # they are not weights at that single age
        origin[~from_curve & (origin == "smoothed")] = "filled"
        is_as_sampled, seen = fraction == self.timing, seen.on_grid(years)
        as_sampled: dict[str, Any] = {"observed": observed, "cv": seen.cv, "n": seen.n}
        return seen.with_values(
            values,
            plus_group=self.keeps_plus_group(ages),
            log_cov=log_cov,
            origin=origin,
            **(as_sampled if is_as_sampled else {}),
        )

    def _require_weights(self, ages: range, real_ages: Floats) -> None:
        # Just above a0 the weight rounds to nothing, so there is a margin.
        logs = self.curves.log_weights(np.maximum(real_ages - 1e-4, 0))
        if (unborn := ~(logs > -500).all(axis=0)).any():
            last = np.flatnonzero(unborn)[-1]
            raise DataError(
                f"The curves fitted to {self.data.name} have no weight yet at real age "
                f"{real_ages[last]:g}; start --ages after {ages[last]}, use another curve, or for "
                f"vonb hold a0 below that age, as in --fix a0={real_ages[0] - 0.5:g}."
            )

    def _plus_group(self, years: range) -> tuple[Floats, Floats]:
        """The observed weights, or the mean of the nearest years'; and the variance of the logs."""
        present = self.data.present[:, -1]
        known, weights = np.array(self.data.years)[present], self.data.values[present, -1]
        places = nearest(np.array(years), known)
        spread = np.log(weights).var(ddof=1) if len(weights) > 1 else self.plus_group_sd**2
        extra = ~np.isin(years, known) * spread * (1 + 1 / places.shape[1])
        return weights[places].mean(axis=1), self.plus_group_sd**2 + extra


@frozen(eq=False)
class CohortFit(Fit):
    """A fit that can also give weights at other ages and other times of year."""

    growth: CohortGrowth = field(kw_only=True)
