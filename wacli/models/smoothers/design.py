"""The linear part of a smoother's mean: the age means, and the slopes on covariates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.models.covariates import Covariate
from wacli.models.smoothers.panel import Panel
from wacli.statespace.columns import of_series


@frozen(eq=False)
class Design:
    names: list[tuple[str, str]]  # the group and the name of each coefficient
    matrix: Floats  # (year or 1, column, coefficient)
    # By coefficient: the errors of a covariate that a rule forecast, as (year, column, k).
    errors: tuple[tuple[int, Floats], ...] = ()

    def with_covariates(
        self, covariates: Sequence[Covariate], rule: str | None, panel: Panel, last_year: int
    ) -> "Design":
        """Each series gets its own slope. A covariate is centred, so beta is at its mean."""
        if rule and not covariates:
            raise UsageError("--covariate-rule forecasts a covariate; give --covariate too.")
        years = range(panel.years.start, max(panel.years.stop, last_year + 1))
        observed = ~np.isnan(panel.joined([series.values for series in panel.series]))
        design = self
        for covariate in covariates:
            values, errors = covariate.on_grid(years, panel.age_of_column, rule)
            values = values - values[: len(panel.years)].mean(axis=0)
            for index in range(len(panel.series)):
                in_series = panel.series_of_column == index
                name = of_series(f"slope_{covariate.label}", index)
                design = design._with_slope(name, values * in_series, errors * in_series[:, None])
            if not _has_full_rank(design.matrix, observed):
                raise DataError(
                    f"{covariate.table.name} has no slope of its own, as it is the same in all the "
                    "years with data or repeats another covariate; leave it out."
                )
        return design

    def _with_slope(self, name: str, values: Floats, errors: Floats) -> "Design":
        earlier = np.broadcast_to(self.matrix, (len(values), *self.matrix.shape[1:]))
        return replace(
            self,
            names=[*self.names, ("covariate", name)],
            matrix=np.concatenate([earlier, values[..., None]], axis=2),
            errors=(*self.errors, (len(self.names), errors)),
        )


def _has_full_rank(matrix: Floats, observed: Bools) -> bool:
    rows = matrix[: len(observed)][observed]
    sizes = np.linalg.norm(rows, axis=0)
    return bool(sizes.all() and np.linalg.matrix_rank(rows / sizes, tol=1e-6) == len(sizes))
