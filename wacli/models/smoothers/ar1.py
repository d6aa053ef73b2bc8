"""Cadigan's (2023) model: age, year, cohort and age-by-year effects."""

from collections.abc import Sequence
from typing import Any

from wacli.core.errors import UsageError
from wacli.core.fit import Fit
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Option
from wacli.core.values import Choice
from wacli.models.binomial_error import BINOMIAL_ERROR_CENTRE, is_binomial
from wacli.models.covariates import Covariate
from wacli.models.registry import FULL_EFFORT, Effort, Model
from wacli.models.sampling_error import sampling_sd
from wacli.models.smoothers.fit import SMOOTHER_OPTIONS, Smoother, fit_smoother
from wacli.statespace.fields import SeparableField

FIELDS = (
    SeparableField("year", "age", rho_across=1, rho_year="rho_year"),
    SeparableField("cohort", "cohort", rho_across="rho_cohort", rho_year=1),
    SeparableField("age-year", "age", rho_across="rho_across_ages", rho_year="rho_across_years"),
)

_WITHOUT = Option(
    "without", Choice(field.name for field in FIELDS), "Leave an effect out.", multiple=True
)
_NAMES = (
    "sd_year", "rho_year", "sd_cohort", "rho_cohort", "sd_age_year", "rho_across_ages",
    "rho_across_years", "sd_error", "error_slope", "error_curvature",
)  # fmt: skip
# The optima differ in which effect carries the slow change, so each start favours another.
_STARTS = (
    (-3, 0, -3, 0, -2.5, 1, 1, -3, 0, 0),
    (-3, 2.5, -3, -1, -2.5, 2.5, 2.5, -3, 0, 0),
    (-3, -1, -3, 2.5, -2.5, 2.5, -1, -3, 0, 0),
)
# An estimated error has further optima, in which it is left to the old ages, the young, or both.
_STARTS_FOR_ERROR_BY_AGE = tuple(
    (-3, 2, -3, 1.5, -2.3, 1, 0, *error) for error in ((-4, 2, 0), (-4, -2, 1), (-5, 0, 3))
)
# Without CVs, a rough age-year field and the error look alike, and the field tends to take it all.
# This weak prior keeps the error off zero and the field smooth.
PRIOR_CENTRE_WITHOUT_CVS = {
    "rho_across_ages": 1.0,
    "rho_across_years": 1.0,
    "sd_error": -3.0,
    "error_slope": 0.0,
    "error_curvature": 0.5,
}
# A few fish say little of the variances, and one that vanished would leave narrow intervals.
PRIOR_CENTRE_IF_BINOMIAL = {
    "sd_year": -1.4,
    "rho_year": 1.0,
    "sd_cohort": -1.4,
    "rho_cohort": 1.0,
    "sd_age_year": -1.2,
    "rho_across_ages": 1.0,
    "rho_across_years": 1.0,
    **BINOMIAL_ERROR_CENTRE,
}


def fit_ar1(
    data: AgeMatrix,
    last_year: int,
    without: tuple[str, ...],
    estimator: str | None,
    error_sd: str | None,
    robust: bool,
    covariates: Sequence[Covariate],
    covariate_rule: str | None,
    effort: Effort = FULL_EFFORT,
    **sampling: Any,
) -> Fit:
    fields = tuple(field for field in FIELDS if field.name not in without)
    if not fields:
        raise UsageError("--without removes every effect; keep at least one.")
    if data.present.any(axis=0).sum() == 1:
        note("one_age", "With one age the effects cannot be told apart; fitted a year effect only.")
        fields = FIELDS[:1]
    known_sd = sampling_sd(data, **sampling)
    error_sd = error_sd or ("by-age" if known_sd is None else "none")
    for_error = _STARTS_FOR_ERROR_BY_AGE if error_sd == "by-age" else ()
    prior = PRIOR_CENTRE_WITHOUT_CVS if known_sd is None else None
    if is_binomial(data):
        prior = PRIOR_CENTRE_IF_BINOMIAL
    smoother = Smoother(
        name="ar1",
        fields=fields,
        starts=[dict(zip(_NAMES, start, strict=True)) for start in _STARTS + for_error],
        reml=estimator == "reml" if estimator else known_sd is None or is_binomial(data),
        known_sd=known_sd,
        error_sd=error_sd,
        prior_centre=prior,
        robust=robust,
        covariates=covariates,
        covariate_rule=covariate_rule,
    )
    return fit_smoother(smoother, data, last_year, effort)


MODELS = (
    Model(
        name="ar1",
        family="smoother",
        summary="Age, year, cohort and age-by-year effects, each autoregressive.",
        equation="log w[y,a] = beta[a] + u[y] + v[y-a] + d[y,a] + e[y,a]",
        parameters=(
            "beta by age; sd_year and rho_year for u; sd_cohort and rho_cohort for v; sd_age_year, "
            "rho_across_ages and rho_across_years for d. The SD of e is the cell's CV; with no CVs "
            "it is estimated by age (sd_error, error_slope, error_curvature)."
        ),
        citation="Cadigan (2023), DFO Canadian Science Advisory Secretariat Res. Doc. 2023/024",
        fit=fit_ar1,
        takes_effort=True,
        preference=2,
        fits_logits=True,
        options=(*SMOOTHER_OPTIONS, _WITHOUT),
    ),
)
