"""Fit any growth curve to all the cohorts of a table at once."""

import math
from collections.abc import Callable, Mapping
from dataclasses import field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from wacli.core.arrays import Bools, Floats, Ints
from wacli.core.errors import DataError, UsageError
from wacli.core.fit import Parameter, gaussian_nll, information_criteria
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.matrix import MAX_AGES, AgeMatrix
from wacli.core.options import Option
from wacli.core.values import SWITCH, Count, Number, TimeOfYear
from wacli.core.wording import join_limited, pluralize
from wacli.models.checks import optimiser_check, residual_check
from wacli.models.cohorts.search import Shared, search
from wacli.models.sampling_error import DEFAULT_INDIVIDUAL_CV, SAMPLING_OPTIONS, sampling_sd

if TYPE_CHECKING:
    from wacli.models.cohorts.matrix import CohortFit

DEFAULT_TIMING = 0.5
WINF_CAP_RATIO = 5
_OPTIMISER_REMEDY = (
    "Look for faulty values with `wacli check`, or hold a shared parameter with --fix."
)
_OUTLIER_REMEDY = "Check those values, and blank any that are wrong."

COHORT_OPTIONS = (
    Option(
        "timing",
        TimeOfYear(),
        "When the fish were weighed: a fraction of the year, or a month for its first day "
        f"(october is 0.75). Default: {DEFAULT_TIMING}.",
    ),
    Option(
        "winf_max",
        Number(1e-9),
        f"The cap on each Winf, in kg. Default: {WINF_CAP_RATIO} times the heaviest weight.",
    ),
    Option("k_max", Number(0.05, 20), "The cap on each k, per year.", 3.0),
    Option("min_obs", Count(3, MAX_AGES), "The observed ages that a cohort needs for a curve.", 5),
    Option("weighted", SWITCH, "Weight the fit by the cv or n column. --cv and --n imply it."),
    # Only the ratios of the weights matter, so the CV among single fish has no effect.
    *(option for option in SAMPLING_OPTIONS if option.name != "individual_cv"),
)


@frozen
class CohortCurve:
    """`formula(age, k, **shared)` is log(W / Winf). `tied` parameters equal the one they name."""

    formula: Callable[..., Floats]
    shared: tuple[Shared, ...]
    fixed: Mapping[str, float]
    tied: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def free(self) -> list[Shared]:
        return [
            parameter
            for parameter in self.shared
            if parameter.name not in {*self.fixed, *self.tied}
        ]

    def values(self, theta: Floats) -> dict[str, Floats | float]:
        values: dict[str, Floats | float] = dict(self.fixed)
        values |= {
            parameter.name: parameter.natural(theta[..., i])
            for i, parameter in enumerate(self.free)
        }
        return values | {name: values[other] for name, other in self.tied.items()}

    def log_share(self, age: Floats, k: Floats, theta: Floats) -> Floats:
        return self.formula(age, k, **self.values(theta))


def timing_or_default(timing: float | None) -> float:
    if timing is None:
        note("timing", "Assumed that the weights are from mid-year; see --timing.")
    return DEFAULT_TIMING if timing is None else timing


def fit_cohorts(
    name: str,
    build: Callable[[float, Floats], CohortCurve],
    data: AgeMatrix,
    last_year: int,
    timing: float | None,
    winf_max: float | None,
    k_max: float,
    min_obs: int,
    weighted: bool,
    shrink_cv: float,
    keep_zero_cv: bool,
) -> "CohortFit":
    """`build` makes the curve from the table's youngest real age and the real ages fitted."""
    from wacli.models.cohorts.matrix import CohortFit, CohortGrowth, birth_years
    from wacli.models.cohorts.parameters import (
        cap_check,
        caps,
        growth_check,
        misfit_check,
        parameter_rows,
    )
    from wacli.models.cohorts.predict import FittedCurves, leverages, unscaled_covariance
    from wacli.models.cohorts.profile import Cohorts

    timing = timing_or_default(timing)
    used = _usable_cells(data, min_obs)
    fitted = replace(data, values=np.where(used, data.values, np.nan))
    born, cohort = np.unique(birth_years(data.years, data.ages)[used], return_inverse=True)
    age = np.nonzero(used)[1]
    real_ages = np.array(data.ages) + timing
    curve = build(real_ages[0], real_ages[used.any(axis=0)])
    n_obs, n_params = len(age), 2 * len(born) + len(curve.free)
    if (df := n_obs - n_params) < 1:
        raise DataError(
            f"{data.name} has {n_obs} values in its {len(born)} cohorts, too few for the "
            f"{n_params} parameters of {name}; add years or ages, or hold one with --fix."
        )

    winf_max = _winf_cap(data, fitted, winf_max)
    precision = _precision(data, used, weighted, shrink_cv, keep_zero_cv)
    logs, weights = np.zeros((2, len(born), len(data.ages)))
    logs[cohort, age], weights[cohort, age] = np.log(data.values[used]), precision[used]
    cohorts = Cohorts(real_ages, logs, weights, curve.log_share, math.log(winf_max), k_max)
    descent = search(cohorts, curve.free)
    rss = descent.point.objective
    sigma = math.sqrt(max(rss, 1e-24) / df)  # exact data would otherwise divide by zero
    curves = FittedCurves(descent.point, sigma**2 * unscaled_covariance(descent.point), born)

    misses, freedom = np.full((2, *used.shape), np.nan)
    misses[used] = descent.point.residuals[cohort, age] / np.sqrt(precision[used])
    freedom[used] = np.clip(1 - leverages(descent.point)[cohort, age], 1e-6, 1)
    error_sd = np.where(used, sigma / np.sqrt(precision), np.nan)
    residuals = misses / (error_sd * np.sqrt(freedom))
    new_error_sd = _error_by_age(misses, freedom)
    # A plus group has no residuals, so it takes the error of the age below.
    new_error_sd[-1] = new_error_sd[-2 if data.plus_group else -1]
    growth = CohortGrowth(curves, data, timing, plus_group_sd=float(new_error_sd[-1]))
    years = range(data.years.start, last_year + 1)
    capped = caps(curves, curve.free)
    size = {"rss": rss, "df": df, "residual_se": sigma}
    nll = gaussian_nll(sigma**2 * df, n_obs)
    return CohortFit(
        model=name,
        estimates=growth.matrix(years, data.ages, timing),
        data=fitted,
        parameters=(
            *parameter_rows(curves, curve.free, curve.values(descent.point.theta)),
            *(Parameter("fit", key, value) for key, value in size.items()),
            *(Parameter(cap.group, f"{cap.parameter}_on_cap", 1) for cap in capped),
        ),
        checks=(
            optimiser_check(descent.iterations, descent.converged, _OPTIMISER_REMEDY),
            cap_check(capped),
            growth_check(curves),
            misfit_check(data.ages, misses),
            residual_check(fitted, residuals, misses, _OUTLIER_REMEDY),
        ),
        statistics={
            **size,
            **information_criteria(nll, n_params + 1, n_obs),
            "timing": timing,
            "weighted": weighted,
            "winf_max": winf_max,
            "n_cohorts": len(born),
            "fixed": [parameter.name for parameter in curve.shared if parameter not in curve.free],
            "on_cap": [cap._asdict() for cap in capped],
            "filled_cohorts": growth.donors(years, data.ages),
        },
        residuals=residuals,
        error_sd=error_sd,
        new_error_sd=new_error_sd,
        growth=growth,
    )


def _usable_cells(data: AgeMatrix, min_obs: int) -> Bools:
    """The observations of the cohorts that have enough of them, without a plus group."""
    from wacli.models.cohorts.matrix import birth_years
    from wacli.models.cohorts.predict import NEIGHBOURS

    single = data.present
    if data.plus_group:
        single[:, -1] = False
    born = birth_years(data.years, data.ages)
    index: Ints = born - born.min()
    enough = np.bincount(index[single], minlength=index.max() + 1) >= min_obs
    if (count := int(enough.sum())) < NEIGHBOURS:
        raise DataError(
            f"{data.name} has {pluralize(count, 'cohort')} with {min_obs} or more observed ages"
            f"{' below the plus group' if data.plus_group else ''}, and cohort curves need "
            f"{NEIGHBOURS}; add years or ages, lower --min-obs, or use `wacli smooth`."
        )
    if (unused := single & ~enough[index]).any():
        note(
            "short_cohorts",
            f"Left out {pluralize(int(unused.sum()), 'value')} of cohorts with fewer than "
            f"{min_obs} observed ages: {join_limited(np.unique(born[unused]), 12)}.",
            int(unused.sum()),
        )
    return np.asarray(single & enough[index])


def _winf_cap(data: AgeMatrix, fitted: AgeMatrix, given: float | None) -> float:
    if given is None:
        return WINF_CAP_RATIO * float(np.nanmax(data.values))
    if (above := fitted.values > given).any():
        warn(
            "low_cap",
            f"--winf-max {given:g} is below {pluralize(int(above.sum()), 'value')} that the curves "
            f"should reach ({fitted.cells(above)}); raise it.",
            int(above.sum()),
        )
    return given


def _precision(
    data: AgeMatrix, used: Bools, weighted: bool, shrink_cv: float, keep_zero_cv: bool
) -> Floats:
    """1 / CV^2, with a geometric mean of 1 so that the RSS keeps the scale of an unweighted one."""
    if not weighted:
        if shrink_cv or keep_zero_cv:
            raise UsageError(
                "--shrink-cv and --keep-zero-cv need a weighted fit; give --cv, --n or --weighted."
            )
        return np.ones(used.shape)
    from_sizes = data.cv is None and data.n is not None
    sd = sampling_sd(data, DEFAULT_INDIVIDUAL_CV if from_sizes else None, shrink_cv, keep_zero_cv)
    if sd is None:
        raise UsageError(f"--weighted finds no cv or n column in {data.name}; give --cv or --n.")
    return np.asarray((np.exp(np.log(sd[used]).mean()) / sd) ** 2)


def _error_by_age(misses: Floats, freedom: Floats) -> Floats:
    """Each age's residual SD. One degree of freedom of the pooled one steadies a sparse age."""
    squares, degrees = np.nansum(misses**2, axis=0), np.nansum(freedom, axis=0)
    return np.asarray(np.sqrt((squares + squares.sum() / degrees.sum()) / (degrees + 1)))
