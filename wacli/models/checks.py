"""The named checks of a fit."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.fit import Check, Verdict
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import join_limited, pluralize
from wacli.optimize.newton import MAX_ITERATIONS
from wacli.statespace.estimate import FLAT_CURVATURE, Estimate

LARGE_RESIDUAL = 4.0
_NO_ERROR = 0.003
_YEARS_FOR_FORECASTS = 8
_GROSS_RATIO = 3.0
_LARGEST_GRADIENT = 0.01
_NEGATIVE_CURVATURE = -0.05
_SIMPLIFY = "Look for faulty values with `wacli check`, or fit fewer ages or a simpler model."


def smoother_checks(optimum: Estimate) -> tuple[Check, ...]:
    level = optimum.largest_gradient <= _LARGEST_GRADIENT
    stopped = optimum.converged or level
    return (
        optimiser_check(optimum.iterations, stopped, _SIMPLIFY),
        Check(
            "gradient",
            optimum.largest_gradient,
            _LARGEST_GRADIENT,
            "pass" if level else "fail",
            f"The largest gradient is {optimum.largest_gradient:.1g}.",
            _SIMPLIFY,
        ),
        _hessian_check(optimum.least_curvature),
        _bounds_check(optimum),
    )


def optimiser_check(iterations: int, converged: bool, remedy: str) -> Check:
    outcome = "converged" if converged else "gave up"
    message = f"The optimiser {outcome} after {pluralize(iterations, 'iteration')}."
    if converged and not iterations:
        message = "The search for starting values had already found the optimum."
    verdict: Verdict = "pass" if converged else "fail"
    return Check("optimiser", iterations, MAX_ITERATIONS, verdict, message, remedy)


def _hessian_check(least: float | None) -> Check:
    verdict: Verdict
    remedy = _SIMPLIFY
    if least is None:
        verdict, message = (
            "not evaluated",
            "No variance or correlation is free enough to need this test.",
        )
        remedy = ""
    elif least > FLAT_CURVATURE:
        verdict, message = "pass", "The Hessian is positive definite."
    elif least > _NEGATIVE_CURVATURE:
        verdict = "note"
        message = "The data do not determine every variance and correlation separately."
        remedy = "The estimates stand; those parameters have no standard error."
    else:
        verdict, message = "fail", "The Hessian is not positive definite, so this is no optimum."
    return Check("hessian", least, FLAT_CURVATURE, verdict, message, remedy)


def _bounds_check(optimum: Estimate) -> Check:
    parameters = optimum.likelihood.problem.parameters
    findings = [f"the {name} variance is zero, so it vanished" for name in optimum.vanished]
    if optimum.at_bound.any():
        names = [parameters[index].name for index in np.flatnonzero(optimum.at_bound)]
        findings.append(f"at a bound: {join_limited(names)}")
    message = "; ".join(findings) or "no parameter is at a bound"
    return Check(
        "bounds",
        len(optimum.vanished) + int(optimum.at_bound.sum()),
        0,
        "note" if findings else "pass",
        message[0].upper() + message[1:] + ".",
        "This is a result, not a fault: the other parameters keep their standard errors.",
    )


def binomial_check(settled: bool) -> Check:
    message = f"The binomial fit {'settled' if settled else 'did not settle'}."
    return Check("binomial", None, None, "pass" if settled else "fail", message, _SIMPLIFY)


def error_check(data: AgeMatrix, error_sd: Floats, model: str) -> Check:
    """Without CVs a rough field can stand in for the error, and then nothing is smoothed."""
    ages = [data.ages[age] for age in np.flatnonzero((error_sd < _NO_ERROR).any(axis=0))]
    message = (
        f"The model found no sampling error at age {join_limited(ages)}, so it returns those "
        "values almost unchanged, with intervals that are too narrow."
    )
    return Check(
        "error",
        float(np.nanmin(error_sd)),
        _NO_ERROR,
        "warn" if ages else "pass",
        message if ages else "Every age has some error.",
        "Give CVs with --cv or --n"
        + ("." if model == "carryover" else ", or use --model carryover."),
    )


def series_length_check(data: AgeMatrix) -> Check:
    """For a forecast. A few years show too little of how far weights can drift."""
    count = int(data.present.any(axis=1).sum())
    is_short = count < _YEARS_FOR_FORECASTS
    return Check(
        "series_length",
        count,
        _YEARS_FOR_FORECASTS,
        "warn" if is_short else "pass",
        f"The forecast rests on {pluralize(count, 'year')} of data"
        + (", so its intervals are too narrow." if is_short else "."),
        "Add earlier years, or read the 95% intervals as about 80% ones.",
    )


def residual_check(data: AgeMatrix, residuals: Floats, log_ratios: Floats, remedy: str) -> Check:
    """Most real tables have a large residual or two, so only a gross miss is a warning."""
    size = np.nan_to_num(np.abs(residuals))
    large = size > LARGE_RESIDUAL
    worst = size == size.max()
    message = f"The largest standardised residual is {size.max():.1f}"
    if large.any():
        message += f", at {data.cells(worst, 1)}"
    if large.sum() > 1:
        message += f"; {large.sum()} exceed {LARGE_RESIDUAL:g}: {data.cells(large, 6)}"
    verdict: Verdict = "note" if large.any() else "pass"
    if (gross := large & (np.abs(log_ratios) > np.log(_GROSS_RATIO))).any():
        verdict = "warn"
        message += f"; off by more than a factor of {_GROSS_RATIO:g}: {data.cells(gross)}"
    return Check("residuals", float(size.max()), LARGE_RESIDUAL, verdict, message + ".", remedy)
