"""One least-squares growth fit, with its intervals and an honest account of what is not bounded."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from typing import Any

import numpy as np

from wacli.core.arrays import Floats, Ints
from wacli.core.fit import Check, Parameter, Verdict
from wacli.core.frozen import frozen
from wacli.core.wording import pluralize
from wacli.fish.growth.limits import Profiles, Quantity, spread_of
from wacli.fish.growth.models import GrowthModel, limit_quantities, size_quantity
from wacli.fish.growth.search import Solution, best_curve, refitted
from wacli.fish.inference import (
    Bootstrap,
    TooThin,
    bootstrap_parameter,
    finite,
    fit_statistics,
    t_quantile,
    wald,
)
from wacli.fish.records import ALL, Fish
from wacli.fish.weighting import errors_of
from wacli.optimize.resampling import Sample, replicates, sample_of

INTERVALS = ("profile", "wald", "bootstrap")
BOUNDED, UNBOUNDED, LINEAR = "bounded", "unbounded", "linear"
_MANY_FAILED = 0.05


@frozen
class Intervals:
    method: str = "profile"
    level: float = 0.95
    bootstrap: Bootstrap = field(default_factory=Bootstrap)
    ages: Sequence[float] = ()  # at which to predict


@frozen(eq=False)
class CurveFit:
    """One group's curve, or those of several that were fitted together."""

    groups: Sequence[str]
    solution: Solution
    parameters: Sequence[Parameter]
    predictions: Sequence[Parameter]  # by group, then by age
    asymptotes: Sequence[str]  # bounded or unbounded, or the limit that the curve has become
    checks: Sequence[Check]
    statistics: Mapping[str, Any]

    def size(self, ages: Floats, group: int = 0) -> Floats:
        return self.solution.curves.of(np.array([group])).size(ages)


def growth_sample(fish: Fish, model: GrowthModel, group: Ints | None = None) -> Sample:
    sizes = fish[model.quantity]
    y = np.log(sizes) if model.family.log_errors else sizes
    return sample_of(fish["age"], y, fish.weights, group, errors_of(fish))


def solve_growth(fish: Fish, model: GrowthModel) -> Solution:
    size, ages = model.family.size, len(np.unique(fish["age"]))
    if fish.total() <= size:
        raise TooThin(f"{fish.total()} fish, where the curve needs {size + 1}")
    if ages < size:
        raise TooThin(f"{pluralize(ages, 'age')}, where the curve needs {size}")
    sample = growth_sample(fish, model)
    solution = best_curve(sample, model.family)
    if solution.rss >= (1 - 1e-7) * sample.total_squares or np.ptp(sample.y) == 0:
        raise TooThin(f"{model.quantity} does not rise with age")
    return solution


def statistics_of(solution: Solution) -> dict[str, Any]:
    problem = solution.problem
    log_sizes = (
        float(problem.sample.times @ problem.sample.y) if problem.form.family.log_errors else 0.0
    )
    return fit_statistics(solution.rss, solution.df, solution.n_obs, log_sizes)


@np.errstate(all="ignore")
def curve_fit(
    solution: Solution, groups: Sequence[str], model: GrowthModel, intervals: Intervals
) -> CurveFit:
    profile = Profiles(solution, intervals.level)
    shared = {model.parameters[place] for place in solution.problem.shared}
    states = [_State(profile, model, group, label) for group, label in enumerate(groups)]
    named = [
        (ALL if quantity.name in shared else state.label, quantity)
        for state in states
        for quantity in state.quantities
        if quantity.name not in shared or quantity.group == 0
    ]
    predicted = [
        (label, size_quantity(model.prediction_name(age), age, solution, group))
        for group, label in enumerate(groups)
        for age in intervals.ages
    ]
    wanted = named + predicted
    checks = [_optimiser_check(solution, groups), *(c for state in states for c in state.checks())]
    statistics = statistics_of(solution)
    method = intervals.method
    if method == "wald" and any(state.is_open for state in states):
        method = "profile"
        message = f"{'/'.join(groups)}: Wald limits cannot be open, so these are profile limits."
        checks.append(Check("intervals", None, None, "note", message, "The SEs are Wald's."))
    if method == "bootstrap":
        rows, failed, endless = _bootstrap_rows(solution, wanted, intervals, "/".join(groups))
        total = intervals.bootstrap.replicates
        statistics["bootstrap"] = {"replicates": total, "failed": failed, "no_asymptote": endless}
        checks.append(_bootstrap_check("/".join(groups), total, failed, endless))
    else:
        spread = spread_of(solution, [quantity for _, quantity in wanted])
        rows = [
            wald(
                label,
                quantity.name,
                _estimate(solution, quantity),
                se,
                t_quantile(intervals.level, df),
            )
            for (label, quantity), se, df in zip(wanted, spread.errors, spread.df, strict=True)
        ]
        if method == "profile":
            limits = profile.limits([quantity for _, quantity in wanted])
            rows = [replace(r, lower=a, upper=b) for r, (a, b) in zip(rows, limits, strict=True)]
    rows = [states[q.group].honest(row) for (_, q), row in zip(wanted, rows, strict=True)]
    parameters = rows[: len(named)]
    if model.name == "schnute":
        extent, label = solution.problem.form.extent, groups[0] if len(groups) == 1 else ALL
        parameters.append(Parameter(label, "t1", float(extent.first.min())))
        parameters.append(Parameter(label, "t2", float(extent.last.max())))
    checks += _negative_sizes(rows[len(named) :])
    asymptotes = [state.asymptote for state in states]
    return CurveFit(
        groups, solution, parameters, rows[len(named) :], asymptotes, checks, statistics
    )


def _estimate(solution: Solution, quantity: Quantity) -> float:
    return float(quantity.at(solution, solution.point))


class _State:
    """What the data of one group leave open."""

    def __init__(self, profile: Profiles, model: GrowthModel, group: int, label: str) -> None:
        self.model, self.label, self.solution = model, label, profile.solution
        self.quantities = model.quantities(self.solution, group)
        self.by_name = {quantity.name: quantity for quantity in self.quantities}
        self.estimates = {q.name: _estimate(self.solution, q) for q in self.quantities}
        self.has_upper_k = profile.has_upper_limit(self.by_name["k"])
        self.asymptote = BOUNDED
        if np.isinf(self.estimates[model.asymptote]):
            self.asymptote = self._limit()
            if self.asymptote in (LINEAR, "exponential"):
                self.quantities += limit_quantities(self.solution, group, self.asymptote != LINEAR)
        elif not profile.has_upper_limit(self.by_name[model.asymptote]):
            self.asymptote = UNBOUNDED

    def _limit(self) -> str:
        b = self.estimates.get("b", self.model.family.b or 0.0)
        if self.model.name == "schnute":
            return "none"
        return LINEAR if b == 1 else "exponential" if b <= 0 else "a power of age"

    def _at_its_end(self, name: str) -> bool:
        quantity = self.by_name.get(name)
        return quantity is not None and quantity.ends[1] <= abs(self.estimates[name]) < np.inf

    @property
    def is_open(self) -> bool:
        return self.asymptote != BOUNDED or not self.has_upper_k or self._at_its_end("b")

    def honest(self, row: Parameter) -> Parameter:
        name = row.parameter
        if name == self.model.asymptote and self.asymptote != BOUNDED:
            row = replace(row, upper=np.inf)
        if name == "k" and not self.has_upper_k:
            row = replace(row, upper=np.inf)
        if name == "k" and self._at_its_end("k"):
            row = replace(row, estimate=None)
        at_limit = name == "k" and row.estimate == 0 or self._at_its_end(name)
        return replace(row, se=None) if row.estimate is None or at_limit else row

    def checks(self) -> list[Check]:
        checks = [self._asymptote_check()]

        def add(name: str, message: str, remedy: str) -> None:
            checks.append(Check(name, None, None, "warn", f"{self.label}: {message}.", remedy))

        if not self.has_upper_k:
            cause = "the best curve is a step" if self._at_its_end("k") else "a step fits as well"
            add("rate", f"the data do not bound k, as {cause}", "Add young fish, or decimal ages.")
        if self._at_its_end("b"):
            message = f"b is at its bound of {self.estimates['b']:g}"
            add("shape", message, "The data do not determine it; fit a curve of three parameters.")
        if not np.isfinite(self.estimates.get("tr", 0)):
            message = f"the curve never has the {self.model.quantity} {self.model.anchor.at:g}"
            add("anchor", f"{message}, so tr has no estimate", "Choose one that the fish reach.")
        return checks

    def _asymptote_check(self) -> Check:
        name = self.model.asymptote
        remedy = (
            f"Rely on sizes within the sampled ages, not on {name} or k; older fish would help."
        )
        message = {
            BOUNDED: f"the data bound {name}",
            UNBOUNDED: f"the data do not bound {name}, so its interval has no upper limit",
            "none": "the best curve has no asymptote",
        }.get(self.asymptote, f"growth is {self.asymptote}, so {name} has no finite optimum")
        value, message = finite(self.estimates[name]), f"{self.label}: {message}."
        if self.asymptote == BOUNDED:
            return Check("asymptote", value, None, "pass", message, remedy)
        is_needed = self.model.name != "schnute"
        return Check("asymptote", value, None, "warn" if is_needed else "note", message, remedy)


def _optimiser_check(solution: Solution, groups: Sequence[str]) -> Check:
    outcome = "converged" if solution.converged else "was still moving when it stopped"
    return Check(
        "optimiser",
        None,
        None,
        "pass" if solution.converged else "fail",
        f"{'/'.join(groups)}: the optimiser {outcome}.",
        "Fit a curve with fewer parameters.",
    )


def _negative_sizes(predictions: Sequence[Parameter]) -> list[Check]:
    return [
        Check(
            "predictions",
            row.estimate,
            0,
            "warn",
            f"{row.group}: {row.parameter} is {row.estimate:.4g}.",
            "The curve does not hold at so young an age.",
        )
        for row in predictions
        if row.estimate is not None and row.estimate <= 0
    ]


def bootstrap_points(solution: Solution, bootstrap: Bootstrap, label: str) -> Floats:
    """The refits that succeeded."""
    batches = replicates(
        solution.problem.sample,
        solution.problem.fitted(solution.point),
        bootstrap.resample,
        bootstrap.replicates,
        bootstrap.generator(label),
    )
    points = np.concatenate([refitted(solution, counts, means) for counts, means in batches])
    return np.asarray(points[np.isfinite(points).all(axis=1)])


def _bootstrap_rows(
    solution: Solution, wanted: Sequence[tuple[str, Quantity]], intervals: Intervals, label: str
) -> tuple[list[Parameter], int, int]:
    """Also how many refits failed, and how many have no asymptote."""
    points = bootstrap_points(solution, intervals.bootstrap, label)
    rows = []
    for group, quantity in wanted:
        values = quantity.opened(quantity.at(solution, points))
        estimate = _estimate(solution, quantity)
        rows.append(bootstrap_parameter(group, quantity.name, estimate, values, intervals.level))
    endless = np.isinf(solution.problem.curves(points).asymptote()).any(axis=1)
    return rows, intervals.bootstrap.replicates - len(points), int(endless.sum())


def _bootstrap_check(label: str, total: int, failed: int, endless: int) -> Check:
    message = f"{label}: {failed} of {total} bootstrap refits failed"
    message += f"; {endless} had no asymptote, which counts as an infinite one" if endless else ""
    verdict: Verdict = "warn" if failed > _MANY_FAILED * total else "note"
    remedy = "The limits come from the others." if failed else ""
    return Check("bootstrap", failed, _MANY_FAILED * total, verdict, message + ".", remedy)
