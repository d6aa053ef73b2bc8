"""The conditional field of Cheng and others (2023), about a von Bertalanffy curve."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wacli.core.fit import Check, Fit
from wacli.core.matrix import AgeMatrix
from wacli.core.quantities import SIZES
from wacli.models.covariates import Covariate
from wacli.models.registry import FULL_EFFORT, Effort, Model
from wacli.models.sampling_error import sampling_sd
from wacli.models.smoothers.fit import SMOOTHER_OPTIONS, Smoother, SmootherFit, fit_smoother

_LINKS = ("rho_previous_age", "rho_previous_year", "rho_cohort")
_STARTING_LINKS = ((0.5, 0.3, 0.1), (0.6, 0.8, -0.45))
# Without CVs the field would absorb the error, so that gets the weak prior that it has in ar1.
_ERROR_CENTRE = {"sd_error": -3.0, "error_slope": 0.0, "error_curvature": 0.5}
_YEARS_TESTED = 30
_LARGEST_GROWTH = 5.0  # sound fits to real stocks reach 4


def fit_cheng(
    data: AgeMatrix,
    last_year: int,
    estimator: str | None,
    error_sd: str | None,
    robust: bool,
    covariates: Sequence[Covariate],
    covariate_rule: str | None,
    effort: Effort = FULL_EFFORT,
    **sampling: Any,
) -> Fit:
    from wacli.statespace.directed import ASYMPTOTIC_LENGTH, DirectedField, VonBertalanffyCurve

    data.require(SIZES, "cheng")
    known_sd = sampling_sd(data, **sampling)
    curve = VonBertalanffyCurve(power=1 if data.quantity == "length" else 3)
    youngest, oldest = np.nanmean(np.log(data.values[:, [0, -1]]), axis=0)
    l0 = np.log(ASYMPTOTIC_LENGTH) + (youngest - oldest) / curve.power - 0.1
    start = {"sd_directed": -2.7, "l0": l0, "k": np.log(2.5 / len(data.ages)), **_ERROR_CENTRE}
    smoother = Smoother(
        name="cheng",
        fields=(DirectedField(),),
        starts=[start | dict(zip(_LINKS, links, strict=True)) for links in _STARTING_LINKS],
        reml=estimator == "reml",
        known_sd=known_sd,
        error_sd=error_sd or ("by-age" if known_sd is None else "none"),
        prior_centre=_ERROR_CENTRE if known_sd is None else None,
        robust=robust,
        curve=curve,
        covariates=covariates,
        covariate_rule=covariate_rule,
    )
    fit = fit_smoother(smoother, data, last_year, effort)
    return replace(fit, checks=(*fit.checks, _stability_check(fit)))


def _stability_check(fit: SmootherFit) -> Check:
    """Nothing holds the links to a field that fades, and one that grows throws forecasts off."""
    transition = fit.posterior.prediction.likelihood.kalman.space.transition[0]
    effect, growth = np.eye(len(transition)), 0.0
    for _ in range(_YEARS_TESTED):
        effect = transition @ effect
        growth = max(growth, float(np.abs(effect).sum(axis=1).max()))
    fades = abs(transition[0, 0]) < 1
    is_stable = fades and growth <= _LARGEST_GROWTH
    message = f"A departure from the curve can reach {growth:.2g} times its size in later years"
    return Check(
        "stability",
        growth,
        _LARGEST_GROWTH,
        "pass" if is_stable else "fail",
        message
        + ("" if fades else ", and never fades")
        + ("." if is_stable else ", so the field is unstable."),
        "Use --model carryover or ar1, whose fields cannot grow.",
    )


MODELS = (
    Model(
        name="cheng",
        family="smoother",
        summary="A growth curve, and a field in which a cell follows its earlier neighbours.",
        equation="log w[y,a] = log(alpha L[a]^3) + x[y,a] + e[y,a]; "
        "x[y,a] = r1 x[y,a-1] + r2 x[y-1,a] + r3 x[y-1,a-1] + shock",
        parameters=(
            "log_alpha; l0 and k of the von Bertalanffy length L, which is l0 at the first age and "
            "tends to 80; rho_previous_age (r1), rho_previous_year (r2) and rho_cohort (r3); "
            "sd_directed of the shock. The SD of e is the cell's CV; with no CVs it is estimated "
            "by age."
        ),
        citation="Cheng, Thorson, Ianelli and Cunningham (2023), Fisheries Research 266:106755",
        fit=fit_cheng,
        takes_effort=True,
        options=SMOOTHER_OPTIONS,
        preference=10,
        compared_by_default=False,
    ),
)
