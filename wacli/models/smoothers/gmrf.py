"""The process for biological parameters in SAM."""

from collections.abc import Sequence
from typing import Any

from wacli.core.fit import Fit
from wacli.core.job import warn
from wacli.core.matrix import AgeMatrix
from wacli.models.binomial_error import BINOMIAL_ERROR_CENTRE, is_binomial
from wacli.models.covariates import Covariate
from wacli.models.registry import FULL_EFFORT, Effort, Model
from wacli.models.sampling_error import sampling_sd
from wacli.models.smoothers.fit import SMOOTHER_OPTIONS, Smoother, fit_smoother

# As in SAM: with the edge of the grid this far off, it does not distort the last years.
EMPTY_YEARS = 10
_ERROR = {"sd_error": -3, "error_slope": 0, "error_curvature": 0}
_STARTS = (
    {"sd_field": -1, "phi_year": 2, "phi_cohort": 2, **_ERROR},
    {"sd_field": -2, "phi_year": 0, "phi_cohort": 0, **_ERROR},
)
# A few fish say little of the variances, and one that vanished would leave narrow intervals.
PRIOR_CENTRE_IF_BINOMIAL = {
    "sd_field": 0.8,
    "phi_year": 2.0,
    "phi_cohort": 2.0,
    **BINOMIAL_ERROR_CENTRE,
}


def fit_gmrf(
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
    from wacli.statespace.lattice import LatticeField

    if data.cv_shared is not None and (data.cv_shared > 0).any():
        warn(
            "gmrf_shared_errors",
            "gmrf has no link between the ages of one year, so it takes a real change in all of "
            "them for their cv_shared, and its intervals can be far too narrow; use --model "
            "carryover or ar1.",
        )
    smoother = Smoother(
        name="gmrf",
        fields=(LatticeField(len(data.years) + EMPTY_YEARS),),
        starts=[PRIOR_CENTRE_IF_BINOMIAL] if is_binomial(data) else _STARTS,
        prior_centre=PRIOR_CENTRE_IF_BINOMIAL if is_binomial(data) else None,
        reml=estimator == "reml" if estimator else is_binomial(data),
        known_sd=sampling_sd(data, **sampling),
        error_sd=error_sd or "constant",
        robust=robust,
        covariates=covariates,
        covariate_rule=covariate_rule,
    )
    return fit_smoother(smoother, data, last_year, effort)


MODELS = (
    Model(
        name="gmrf",
        family="smoother",
        summary="One field that ties each cell to the years and cohort around it, as in SAM.",
        equation="log w[y,a] = beta[a] + x[y,a] + e[y,a]; "
        "x has precision (I + phi_year Gy + phi_cohort Gc) / sd_field^2",
        parameters=(
            "beta by age; sd_field; phi_year and phi_cohort, the strengths of the links between "
            "years at one age (Gy) and along cohorts (Gc). The variance of e is the cell's squared "
            "CV, if any, plus an estimated sd_error squared."
        ),
        citation="stockWeightModel in SAM 0.12, the R package stockassessment",
        fit=fit_gmrf,
        takes_effort=True,
        options=SMOOTHER_OPTIONS,
        preference=3,
        fits_logits=True,
        has_one_optimum=True,
    ),
)
