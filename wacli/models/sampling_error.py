"""The standard deviation of each log observation, from its CV or its sample size."""

import numpy as np

from wacli.core.arrays import Floats, median
from wacli.core.errors import DataError, UsageError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Option
from wacli.core.values import SWITCH, Number
from wacli.core.wording import pluralize
from wacli.models.binomial_error import effective_fish, is_binomial

DEFAULT_INDIVIDUAL_CV = 0.3
_PERCENT_LIKE_CV = 1.0

SAMPLING_OPTIONS = (
    Option(
        "individual_cv",
        Number(1e-6, 10),
        f"CV among single fish; a mean has this over sqrt(n). Default: {DEFAULT_INDIVIDUAL_CV}.",
    ),
    Option("shrink_cv", Number(0, 1), "Move each CV this share of the way to its age's mean.", 0.0),
    Option("keep_zero_cv", SWITCH, "Take a CV of 0 as a small one that was rounded, not unknown."),
)


def raw_cv(data: AgeMatrix, individual_cv: float | None) -> Floats | None:
    """The CV of each observed mean as supplied, NaN where unknown. CVs beat sample sizes.

    For a proportion it is the SD of its logit. If it is binomial, that depends on the fit, and
    this is only the factor 1 / sqrt(fish).
    """
    if data.holds.is_proportion:
        if individual_cv is not None:
            raise UsageError("--individual-cv does not apply to proportions; leave it out.")
        if is_binomial(data):
            return 1 / np.sqrt(effective_fish(data))
        return None if data.cv is None else data.cv * data.values / data.holds.slope(data.values)
    if data.cv is not None:
        if individual_cv is not None:
            raise UsageError(
                "--individual-cv applies to sample sizes, but this fit has CVs; "
                "leave it out, or give --n."
            )
        return np.where(data.present, data.cv, np.nan)
    if data.n is None:
        if individual_cv is not None:
            raise UsageError("--individual-cv needs sample sizes; give them with --n.")
        return None
    sizes = data.n[data.present & (data.n > 0)]
    if sizes.size and median(sizes) < 1:
        raise DataError(
            f"Most sample sizes given for {data.name} are below 1, as CVs would be; "
            "give counts of fish, or use --cv."
        )
    if individual_cv is None:
        individual_cv = DEFAULT_INDIVIDUAL_CV
        note("individual_cv", f"Took the CV among fish as {individual_cv}; see --individual-cv.")
    return individual_cv / np.sqrt(np.where(data.present & (data.n > 0), data.n, np.nan))


def sampling_sd(
    data: AgeMatrix, individual_cv: float | None, shrink_cv: float, keep_zero_cv: bool
) -> Floats | None:
    """Positive for every observed cell, or None if there are neither CVs nor sample sizes."""
    cv = raw_cv(data, individual_cv)
    if cv is None:
        if shrink_cv or keep_zero_cv:
            raise UsageError("--shrink-cv and --keep-zero-cv need CVs; give --cv or --n.")
        return None
    if not (cv > 0).any():
        raise DataError(
            f"No value of {data.name} has a CV or sample size above zero; "
            "correct them, or use --ignore-cv to estimate the error."
        )
    known = cv >= 0 if keep_zero_cv else cv > 0
    if (
        data.cv is not None
        and data.holds.is_size
        and (usual := median(cv[known])) > _PERCENT_LIKE_CV
    ):
        raise DataError(
            f"The CVs given for {data.name} have a median of {usual:.3g}, as percentages would; "
            "give them as fractions, such as 0.05 for 5%."
        )

    sd = np.full(cv.shape, np.nan)
    for age in range(len(data.ages)):
        pool = cv[known[:, age], age] if known[:, age].any() else cv[known]
        filled = cv[:, age]
        if not known[data.present[:, age], age].all():
            filled = np.where(known[:, age], filled, np.percentile(pool, 95))
        sd[:, age] = (1 - shrink_cv) * filled + shrink_cv * pool.mean()
    if (unknown := data.present & ~known).any():
        count = int(unknown.sum())
        note(
            "unknown_cv",
            f"{pluralize(count, 'value')} with a missing or zero CV or sample size took the 95th "
            f"percentile of the CVs at that age: {data.cells(unknown)}.",
            count,
        )
    if (exact := data.present & (sd == 0)).any():
        floor = cv[cv > 0].min() / 2
        sd[exact] = floor
        count = int(exact.sum())
        warn(
            "zero_cv",
            f"{pluralize(count, 'CV')} of 0 became {floor:.3g}, half the smallest other CV.",
            count,
        )
    return np.where(data.present, sd, np.nan)


def shared_sd(data: AgeMatrix, sd: Floats | None) -> Floats | None:
    """The part of `sd` that the ages of a year share, and 0 where there is no value.

    A CV that was shrunk or filled in keeps its correlations. One with none takes its age's usual.
    """
    if sd is None or data.cv is None or data.cv_shared is None:
        return None
    part = np.minimum(data.cv_shared / np.where(data.present & (data.cv > 0), data.cv, np.nan), 1)
    part = np.where(np.isnan(part), [median(column) for column in part.T], part)
    return np.nan_to_num(part * sd)
