"""A fish that is heavy this year is heavy next year, one age on, and the advantage fades."""

from collections.abc import Sequence
from typing import Any

from wacli.core.fit import Fit
from wacli.core.matrix import AgeMatrix
from wacli.models.binomial_error import BINOMIAL_ERROR_CENTRE, is_binomial
from wacli.models.covariates import Covariate
from wacli.models.data import WITH
from wacli.models.registry import FULL_EFFORT, Effort, Model
from wacli.models.smoothers.fit import SMOOTHER_OPTIONS, Smoother, fit_smoother
from wacli.models.smoothers.joint import fit_jointly, sampling_sds
from wacli.statespace.fields import Field, SeparableField, TrendField

FIELDS: tuple[Field, ...] = (
    SeparableField("carried", "cohort", "rho_carried_cohorts", "rho_carried_years"),
    SeparableField("slow", "age", "rho_slow_ages", "rho_slow_years"),
    SeparableField("shock", "age", "rho_shock_ages", rho_year=0),
    TrendField(memory=0.97),
)

# The centre of a weak prior on the log and logit scales, which keeps short series off the bounds.
PRIOR_CENTRE = {
    "sd_carried": -2.5,
    "rho_carried_cohorts": 0.5,
    "rho_carried_years": 2.0,
    "sd_slow": -2.0,
    "rho_slow_ages": 1.5,
    "rho_slow_years": 3.5,
    "sd_shock": -3.0,
    "rho_shock_ages": 1.0,
    "sd_trend": -4.7,
    "rho_trend": 1.5,
    "sd_error": -3.0,
    "error_slope": 0.0,
    "error_curvature": 0.5,
}
# Logits vary more than log weights, and a few fish cannot show that against the prior.
PRIOR_CENTRE_IF_BINOMIAL = {
    name: centre + 1.1 * name.startswith("sd_") for name, centre in PRIOR_CENTRE.items()
} | BINOMIAL_ERROR_CENTRE


def fit_carryover(
    data: AgeMatrix,
    last_year: int,
    estimator: str | None,
    error_sd: str | None,
    robust: bool,
    covariates: Sequence[Covariate],
    covariate_rule: str | None,
    others: Sequence[AgeMatrix],
    effort: Effort = FULL_EFFORT,
    **sampling: Any,
) -> Fit:
    known_sds = sampling_sds([data, *others], **sampling)
    centre = PRIOR_CENTRE_IF_BINOMIAL if is_binomial(data) else PRIOR_CENTRE
    smoother = Smoother(
        name="carryover",
        fields=FIELDS,
        starts=[centre],
        reml=estimator != "ml",
        known_sd=known_sds[0],
        error_sd=error_sd or "by-age",
        prior_centre=centre,
        robust=robust,
        covariates=covariates,
        covariate_rule=covariate_rule,
        widen_forecasts=True,
    )
    if others:
        with_sds = list(zip(others, known_sds[1:], strict=True))
        return fit_jointly(smoother, data, with_sds, last_year, effort)
    return fit_smoother(smoother, data, last_year, effort)


MODELS = (
    Model(
        name="carryover",
        family="smoother",
        summary="An advantage that fades along the cohort, slow change, shocks and a trend.",
        equation="log w[y,a] = beta[a] + f[y,a] + s[y,a] + q[y,a] + t[y] + e[y,a]",
        parameters=(
            "beta by age; sd_carried, rho_carried_cohorts and rho_carried_years for f; sd_slow, "
            "rho_slow_ages and rho_slow_years for s; sd_shock and rho_shock_ages for q; sd_trend "
            "and rho_trend for the yearly change in t. The variance of e is the cell's squared CV, "
            "if any, plus a part estimated by age (sd_error, error_slope, error_curvature)."
        ),
        citation="wacli's own model, which extends Cadigan (2023)",
        fit=fit_carryover,
        takes_effort=True,
        options=(*SMOOTHER_OPTIONS, WITH),
        preference=1,
        fits_logits=True,
        has_one_optimum=True,
    ),
)
