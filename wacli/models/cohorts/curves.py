"""Cadigan's (2013) three growth curves, with an asymptote and a growth rate for each cohort."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import UsageError
from wacli.core.fit import Fit
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import to_number
from wacli.core.options import Option
from wacli.core.values import Label, Number
from wacli.core.wording import suggestion
from wacli.models.cohorts.fit import COHORT_OPTIONS, DEFAULT_TIMING, CohortCurve, fit_cohorts
from wacli.models.cohorts.search import Shared
from wacli.models.registry import Model
from wacli.optimize.curves import Values, log_gompertz, von_bertalanffy

DEFAULT_B_MAX = 5.0
_LEAST_B = 0.1
_DELTA1_UNTIL, _DELTA2_UNTIL = 2, 3  # real ages

_RHO = Shared(
    "rho", (math.log(0.01), math.log(200)), np.log(np.geomspace(0.5, 60, 20)).tolist(), -1
)
_DELTA1, _DELTA2 = (Shared(name, (-2, 5), [0.0]) for name in ("delta1", "delta2"))
_FIXABLE = {
    "b": (0.01, 20),
    "a0": (-100, 100),
    "rho": (-200, -0.01),
    "delta1": _DELTA1.limits,
    "delta2": _DELTA2.limits,
}


def _log_vonb(age: Floats, k: Floats, b: Values, a0: Values) -> Floats:
    """NaN up to the age a0, where the curve has no weight."""
    share = von_bertalanffy(np.where(age > a0, age, np.nan), k, a0)
    return np.asarray(b * np.log(share))


def _log_modified_gompertz(
    age: Floats, k: Floats, rho: Values, delta1: Values, delta2: Values
) -> Floats:
    delta = np.where(age <= _DELTA1_UNTIL, delta1, np.where(age <= _DELTA2_UNTIL, delta2, 0))
    return log_gompertz(age, k + delta, rho)


def _vonb(
    youngest: float, sampled: Floats, fixed: Mapping[str, float], b_max: float | None
) -> CohortCurve:
    if b_max is not None and "b" in fixed:
        raise UsageError("--b-max caps an estimate, but --fix sets b; give only one.")
    if fixed.get("a0", -math.inf) >= youngest:
        raise UsageError(
            f"--fix a0={fixed['a0']:g} leaves no weight at the youngest age, {youngest:g}; "
            "give a lower a0."
        )
    limits = math.log(_LEAST_B), math.log(b_max or DEFAULT_B_MAX)
    b = Shared("b", limits, np.linspace(limits[0] / 2, limits[1], 5).tolist(), 1)
    leads = np.log(np.geomspace(0.05, 25, 10)).tolist()
    a0 = Shared("a0", (math.log(1e-3), math.log(100)), leads, -1, origin=youngest)
    return CohortCurve(_log_vonb, (b, a0), fixed)


def _gompertz(youngest: float, sampled: Floats, fixed: Mapping[str, float]) -> CohortCurve:
    return CohortCurve(log_gompertz, (_RHO,), fixed)


def _modified_gompertz(youngest: float, sampled: Floats, fixed: Mapping[str, float]) -> CohortCurve:
    fixed, tied = dict(fixed), {}
    # At age 0 the rate has no effect, and with no older fish delta2 is only a part of k.
    has_first = ((sampled > 0) & (sampled <= _DELTA1_UNTIL)).any()
    has_second = ((sampled > _DELTA1_UNTIL) & (sampled <= _DELTA2_UNTIL)).any()
    if "delta2" not in fixed and not (has_second and sampled.max() > _DELTA2_UNTIL):
        fixed["delta2"] = 0.0
        note("delta2", "delta2 needs weights between real ages 2 and 3, and older; set it to 0.")
    if "delta1" not in fixed and not has_first:
        tied["delta1"] = "delta2"
        note("delta1", "delta1 needs weights up to real age 2; set it equal to delta2.")
    return CohortCurve(_log_modified_gompertz, (_RHO, _DELTA1, _DELTA2), fixed, tied)


def _gompertz_if_no_young(data: AgeMatrix, options: Mapping[str, Any]) -> str | None:
    timing = DEFAULT_TIMING if options["timing"] is None else options["timing"]
    return "gompertz" if data.ages[0] + timing > _DELTA2_UNTIL and not options["fix"] else None


def _fixed_values(texts: tuple[str, ...], model: str, names: tuple[str, ...]) -> dict[str, float]:
    fixed: dict[str, float] = {}
    for text in texts:
        name, _, written = (part.strip() for part in text.lower().partition("="))
        value = None if "," in written else to_number(written)
        if value is None:
            raise UsageError(f"--fix cannot be '{text}'; write it as NAME=VALUE, such as b=3.")
        if name not in names:
            raise UsageError(f"{model} has no shared parameter '{name}'; {suggestion(name, names)}")
        if name in fixed:
            raise UsageError(f"--fix sets {name} twice; keep one.")
        low, high = _FIXABLE[name]
        if not low <= value <= high:
            raise UsageError(f"--fix {text} is out of range; give {name} from {low} to {high}.")
        fixed[name] = value
    return fixed


def _model(
    name: str,
    build: Callable[..., CohortCurve],
    shared: tuple[str, ...],
    summary: str,
    equation: str,
    curve_options: tuple[Option, ...] = (),
    **declared: Any,
) -> Model:
    def fit(data: AgeMatrix, last_year: int, fix: tuple[str, ...], **options: Any) -> Fit:
        settings = {option.name: options.pop(option.name) for option in curve_options}
        curve = partial(build, fixed=_fixed_values(fix, name, shared), **settings)
        return fit_cohorts(name, curve, data, last_year, **options)

    fix = Option("fix", Label("NAME=VALUE"), "Hold a shared parameter, as in b=3.", multiple=True)
    return Model(
        name=name,
        family="cohort-curve",
        summary=summary,
        equation=f"log w = log winf[c] + {equation}, with t = a + timing and cohort c = y - a",
        parameters=f"winf and k by cohort; {', '.join(shared)} shared by all cohorts.",
        citation="Cadigan (2013), DFO Canadian Science Advisory Secretariat Res. Doc. 2013/053",
        fit=fit,
        options=(*COHORT_OPTIONS, fix, *curve_options),
        **declared,
    )


MODELS = (
    _model(
        "vonb",
        _vonb,
        ("b", "a0"),
        "A von Bertalanffy curve for each cohort.",
        "b log(1 - exp(-k[c] (t - a0)))",
        (Option("b_max", Number(1, 20), f"The cap on b. Default: {DEFAULT_B_MAX:g}."),),
    ),
    _model(
        "gompertz", _gompertz, ("rho",), "A Gompertz curve for each cohort.", "rho exp(-k[c] t)"
    ),
    _model(
        "modified-gompertz",
        _modified_gompertz,
        ("rho", "delta1", "delta2"),
        "A Gompertz curve for each cohort, with other growth rates for the young.",
        "rho exp(-(k[c] + d) t), where d is delta1 for t <= 2, delta2 for 2 < t <= 3 and else 0",
        reduces_to=_gompertz_if_no_young,
    ),
)
