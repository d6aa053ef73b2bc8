"""Growth curves for the groups of a table of fish, apart or with what they share."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from wacli.core.errors import DataError
from wacli.core.fit import Check, Parameter, announce_checks
from wacli.core.frozen import frozen
from wacli.core.job import announce, note, warn
from wacli.fish.growth.fit import CurveFit, Intervals, curve_fit, solve_growth
from wacli.fish.growth.models import GrowthModel
from wacli.fish.growth.search import Solution
from wacli.fish.growth.selection import Selection, select
from wacli.fish.inference import TooThin, as_dicts, totals, warn_of_skipped
from wacli.fish.records import ALL, Fish

MOST_SELECTED_GROUPS = 40


@frozen(eq=False)
class GrowthFits:
    fish: Fish
    model: GrowthModel
    intervals: Intervals
    fits: Sequence[CurveFit]
    skipped: Mapping[str, str]  # the reason, by group
    selection: Selection | None = None

    @property
    def parameters(self) -> list[Parameter]:
        return [row for fit in self.fits for row in (*fit.parameters, *fit.predictions)]

    @property
    def checks(self) -> list[Check]:
        return [check for fit in self.fits for check in fit.checks]

    def summary(self) -> dict[str, Any]:
        summary = {
            "model": self.model.name,
            "equation": self.model.equation,
            "converged": all(check.verdict != "fail" for check in self.checks),
            **totals([fit.statistics for fit in self.fits]),
            "parameters": as_dicts(self.parameters),
            "checks": as_dicts(self.checks),
            "fits": [
                {"groups": list(fit.groups), "asymptotes": list(fit.asymptotes), **fit.statistics}
                for fit in self.fits
            ],
            "skipped": self.skipped,
        }
        if self.selection is not None:
            summary["tests"] = as_dicts(self.selection.tests)
            summary["steps"] = [
                {"larger": step.larger, "simpler": step.simpler, **asdict(step.test)}
                for step in self.selection.steps
            ]
            summary["models"] = as_dicts(self.selection.candidates)
        return summary


def fit_growth_curves(
    fish: Fish,
    model: GrowthModel,
    intervals: Intervals,
    choice: tuple[float, str] | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> GrowthFits:
    """`choice` is the alpha and the criterion by which groups are to share parameters."""
    fish = fish.required("age", model.quantity, exact_ages=True)
    size, smallest = model.anchor.at, fish[model.quantity].min()
    if model.anchor.kind == "size" and 0 < size < smallest / 2:
        warn(
            "small_anchor",
            f"{size:g} is far below the smallest fish, {smallest:g}; check its unit.",
        )
    solutions: dict[int, Solution] = {}
    skipped = {}
    for code, (label, group) in enumerate(fish.by_group()):
        try:
            solutions[code] = solve_growth(group, model)
        except TooThin as reason:
            skipped[label] = str(reason)
    warn_of_skipped(fish.name, skipped, bool(solutions))
    fish = fish.keep(np.isin(fish.groups.codes, list(solutions)))
    labels = [fish.groups.name(code) for code in solutions]
    selection = None
    fits: list[CurveFit] = []
    if choice is None:
        for label, solution in zip(labels, solutions.values(), strict=True):
            progress(len(fits), len(labels))
            fits.append(curve_fit(solution, [label], model, intervals))
    else:
        if not 2 <= len(labels) <= MOST_SELECTED_GROUPS:
            raise DataError(
                f"--select compares 2 to {MOST_SELECTED_GROUPS} groups, but {fish.name} has "
                f"{len(labels)} that can be fitted; change --by or --where, or leave it out."
            )
        selection = select(fish, list(solutions.values()), model, *choice)
        is_pooled = len(selection.solution.problem.index) == 1
        fits = [curve_fit(selection.solution, [ALL] if is_pooled else labels, model, intervals)]
    growth = GrowthFits(fish, model, intervals, fits, skipped, selection)
    _announce(growth)
    return growth


def _announce(growth: GrowthFits) -> None:
    if growth.selection is not None:
        _announce_selection(growth.selection)
    model = growth.model
    note("equation", f"{model.equation}, with {model.errors} errors")
    for fit in growth.fits:
        for label in fit.groups:
            estimates = ", ".join(
                f"{row.parameter} = {math.nan if row.estimate is None else row.estimate:.6g}"
                for row in fit.parameters
                if row.group in (label, ALL)
            )
            note("estimates", f"  {label}: {estimates.replace('= nan', 'is not finite')}")
        figures = "{n_obs} fish, rss {rss:.8g}, aic {aic:.2f}".format(**fit.statistics)
        announce("fit", f"Fitted {'/'.join(fit.groups)}: {figures}.")
    announce_checks(growth.checks)


def _announce_selection(selection: Selection) -> None:
    lines = ["What differs between the groups, with likelihood-ratio tests against the last model:"]
    for candidate in selection.candidates:
        line = f"  {candidate.differ:<14} rss {candidate.rss:<11.8g} aic {candidate.aic:.2f}"
        if candidate.p is not None:
            line += f"  chi-square({candidate.chi_square_df}) = {candidate.chi_square:.2f}"
            line += f", p = {candidate.p:.3g}"
        lines.append(line + ("  <- chosen" if candidate.chosen else ""))
    lines.append("Step-down tests:")
    for step in selection.steps:
        test = step.test
        figures = f"F({test.df1:.3g},{test.df2}) = {test.f:.3f}, p = {test.p:.3g}"
        lines.append(f"  {test.parameter:<4} in {step.larger:<14} {figures}")
    announce("selection", "\n".join(lines))
