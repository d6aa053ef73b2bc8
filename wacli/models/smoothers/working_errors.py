"""Binomial and heavy-tailed errors, each turned into Gaussian ones that give the same fit."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.fit import Check
from wacli.core.frozen import frozen
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.quantities import expit
from wacli.core.wording import join_limited, pluralize
from wacli.models.binomial_error import is_binomial, sample_se
from wacli.models.smoothers.panel import Panel
from wacli.statespace.binomial import Binomial, settled
from wacli.statespace.likelihood import Likelihood, Problem
from wacli.statespace.predict import leave_one_out
from wacli.statespace.robust import Reweighted, with_heavy_tails

DISCOUNTED_BELOW = 0.5  # of its influence, which a cell keeps at 3.7 standard deviations


@frozen
class WorkingErrors:
    """With neither kind, the problem and its starts are as they were given."""

    data: AgeMatrix  # the first series
    problem: Problem
    starts: Sequence[Floats]
    binomial: Binomial | None
    robust: Reweighted | None

    @property
    def _discount(self) -> Floats | float:
        return self.robust.extra_variance if self.robust else 0.0

    def residuals(self, fitted: Likelihood) -> tuple[Floats, Floats]:
        """Each cell less its prediction from the others: standardised, and on the model's scale.

        They are judged against the ordinary error, so that a discounted cell still stands out.
        """
        misses, variance = leave_one_out(fitted)
        variance = np.maximum(variance, fitted.independent_variance) - self._discount
        if not self.binomial:
            return misses / np.sqrt(variance), misses
        predicted, scale = self.problem.log_values - misses, self.data.holds.to_model_scale
        misses = scale(self.data.values) - scale(expit(predicted))
        return self.binomial.residuals(predicted, variance), misses

    def sds(
        self, fitted: Likelihood, cells: tuple[slice, slice]
    ) -> tuple[Floats, Floats | None, Floats]:
        """Of each observation, of its shared part, and of another one at the fitted value.

        They are on the scale of the matrix, for the first series, which is in `cells`.
        """
        data, noise = self.data, self.problem.noise
        sd = np.where(data.present, np.sqrt(fitted.noise_variance - self._discount)[cells], np.nan)
        shared = None
        if noise.shared is not None and data.cv_shared is not None:
            shared = noise.shared[*cells, 0]
        if not self.binomial:
            return sd, shared, sd
        slope = self.binomial.slope
        of_sample = sample_se(data.holds, data.values, 1 / (sd**2 * slope))
        at_fit = sd * slope / data.holds.slope(expit(self.binomial.logits))
        return of_sample, None if shared is None else shared * of_sample / sd, at_fit


def working_errors(
    data: AgeMatrix,
    problem: Problem,
    starts: Sequence[Floats],
    is_robust: bool,
    advance: Callable[[], None],
) -> WorkingErrors:
    binomial = robust = None
    if is_binomial(data):
        binomial, theta = settled(Binomial.of(data.values, problem), problem, starts, advance)
        problem, starts = binomial.working(problem), [theta]
    if is_robust:
        robust = with_heavy_tails(problem, starts, advance)
        problem, starts = robust.problem, [robust.theta]
        if binomial:  # the cells that were discounted had moved the others' logits
            binomial, theta = settled(binomial, problem, starts, advance, robust.extra_variance)
            problem, starts = binomial.working(problem, robust.extra_variance), [theta]
    return WorkingErrors(data, problem, starts, binomial, robust)


def discounted_cells(panel: Panel, estimates: Floats, influence: Floats) -> list[dict[str, Any]]:
    """The first series' cells that count for little, the least first. The others' get a note."""
    by_series = []
    for index, data in enumerate(panel.series):
        place, whose = panel.place(index), f" of {data.name}" if index else ""
        by_series.append(_discounted(data, estimates[place], influence[place], whose))
    return by_series[0]


def _discounted(
    data: AgeMatrix, estimates: Floats, influence: Floats, whose: str
) -> list[dict[str, Any]]:
    places = sorted(
        np.argwhere(influence < DISCOUNTED_BELOW).tolist(), key=lambda at: influence[*at]
    )
    cells = [
        {
            "year": data.years[row],
            "age": data.ages[column],
            "observed": float(data.values[row, column]),
            "estimate": float(estimates[row, column]),
            "influence": float(influence[row, column]),
        }
        for row, column in places
    ]
    named = (
        f"{c['year']} age {c['age']} ({c['observed']:.4g}, now {c['estimate']:.3g})" for c in cells
    )
    message = f"Discounted {pluralize(len(cells), 'value')}{whose}" + (
        f": {join_limited(named, 20)}" if cells else ""
    )
    note("discounted", message + ".", len(cells))
    return cells


def settling_check(settled: bool) -> Check:
    return Check(
        "robust",
        None,
        None,
        "pass" if settled else "fail",
        f"The weights of the cells {'settled' if settled else 'did not settle'}.",
        "Correct the values that `wacli check` lists, or fit without --robust.",
    )
