"""The parameter table and the checks of a fit of cohort curves."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.fit import Check, Parameter
from wacli.core.matrix import Z_95
from wacli.core.wording import join_limited, pluralize
from wacli.models.cohorts.predict import FittedCurves
from wacli.models.cohorts.search import Shared

SHARED_GROUP = "shared"
_UNDETERMINED = 20.0  # a standard error on the log scale
_MISFIT = 0.1  # in mean log weight
_BY_COHORT = [Shared(name, (-np.inf, np.inf), (), sign=1) for name in ("winf", "k")]


class Cap(NamedTuple):
    group: str
    parameter: str
    value: float


def _estimates(curves: FittedCurves, free: Sequence[Shared]) -> list[tuple[str, Shared, float]]:
    """Each parameter's group, scale and value on that scale, in the order of the covariance."""
    best = curves.optimum
    by_cohort = [
        (str(born), scale, value)
        for born, *values in zip(curves.born, best.log_winf, best.log_k, strict=True)
        for scale, value in zip(_BY_COHORT, values, strict=True)
    ]
    return by_cohort + [(SHARED_GROUP, *pair) for pair in zip(free, best.theta, strict=True)]


def parameter_rows(
    curves: FittedCurves, free: Sequence[Shared], shared_values: Mapping[str, Floats | float]
) -> list[Parameter]:
    """The shared parameters, of which those that were set have no error, then the cohorts'."""
    errors = np.sqrt(np.abs(np.diag(curves.covariance)))
    rows = [
        _row(*estimate, se) for estimate, se in zip(_estimates(curves, free), errors, strict=True)
    ]
    count = 2 * len(curves.born)
    estimated = {row.parameter: row for row in rows[count:]}
    shared = [
        estimated.get(name, Parameter(SHARED_GROUP, name, float(value)))
        for name, value in sorted(shared_values.items())
    ]
    return shared + rows[:count]


def _row(group: str, scale: Shared, u: float, se: float) -> Parameter:
    estimate = float(scale.natural(np.array(u)))
    if se > _UNDETERMINED:
        return Parameter(group, scale.name, estimate)
    lower, upper = sorted(scale.natural(u + Z_95 * se * np.array([-1, 1])).tolist())
    slope = abs(estimate - scale.origin) if scale.sign else 1.0
    return Parameter(group, scale.name, estimate, float(se * slope), lower, upper)


def caps(curves: FittedCurves, free: Sequence[Shared]) -> list[Cap]:
    best = curves.optimum
    held = [*best.on_cap.ravel()]
    held += [
        not parameter.limits[0] < u < parameter.limits[1]
        for parameter, u in zip(free, best.theta, strict=True)
    ]
    return [
        Cap(group, scale.name, float(f"{scale.natural(np.array(u)):.12g}"))
        for (group, scale, u), is_held in zip(_estimates(curves, free), held, strict=True)
        if is_held
    ]


def cap_check(capped: Sequence[Cap]) -> Check:
    groups: dict[str, list[str]] = {}
    for cap in capped:
        groups.setdefault(f"{cap.parameter} = {cap.value:.4g}", []).append(cap.group)
    findings = [
        value
        if cohorts == [SHARED_GROUP]
        else f"{value} in {pluralize(len(cohorts), 'cohort')} ({join_limited(cohorts)})"
        for value, cohorts in groups.items()
    ]
    return Check(
        "bounds",
        len(capped),
        0,
        "note" if capped else "pass",
        f"On a cap: {'; '.join(findings)}." if capped else "No parameter is on a cap.",
        "The data do not bound those parameters, which matters most past the sampled ages.",
    )


def growth_check(curves: FittedCurves) -> Check:
    """A curve with k on its cap is flat. That is natural only in a cohort first seen when old."""
    best = curves.optimum
    sampled = best.cohorts.weights > 0
    youngest = sampled.argmax(axis=1)
    is_young = youngest <= youngest.min() + max(1, sampled.shape[1] // 4)
    flat = (best.log_k >= best.cohorts.log_k_grid[-1]) & is_young
    return Check(
        "growth",
        int(flat.sum()),
        0,
        "warn" if flat.any() else "pass",
        f"With k on its cap, growth ends early in cohort {join_limited(curves.born[flat])}."
        if flat.any()
        else "No cohort that was sampled young has k on its cap.",
        "One faulty young weight can cause that; check them, or start --ages later.",
    )


def misfit_check(ages: range, misses: Floats) -> Check:
    """A curve of the wrong shape misses an age on the same side in nearly every year."""
    counts = np.maximum((~np.isnan(misses)).sum(axis=0), 1)
    mean = np.nansum(misses, axis=0) / counts
    error = np.sqrt(np.nansum((misses - mean) ** 2, axis=0)) / counts
    off = np.flatnonzero((counts >= 5) & (np.abs(mean) > np.maximum(_MISFIT, 4 * error)))
    findings = join_limited(f"{ages[age]} ({np.expm1(-mean[age]):+.0%})" for age in off)
    largest = float(np.abs(mean[off]).max(initial=0))
    return Check(
        "misfit",
        largest,
        _MISFIT,
        "warn" if largest > 2 * _MISFIT else "note" if len(off) else "pass",
        f"The curves are off on average at age {findings}."
        if len(off)
        else "No age is clearly missed on average.",
        "Try another curve or fewer --ages, or use `wacli smooth`.",
    )
