"""The rules of thumb that assessments use today."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.fit import Check, Fit
from wacli.core.job import note
from wacli.core.matrix import MAX_YEARS, AgeMatrix
from wacli.core.options import Option
from wacli.core.values import Count
from wacli.models.cells import between_sampled_ages, estimates_table, warn_of_empty_ages
from wacli.models.checks import series_length_check
from wacli.models.registry import Model

Rule = Callable[[Floats], Floats]  # a value for every cell, from the cells that have one
_MIN_COHORT_AGES = 3
_REPLAYED_YEARS = 15

WINDOW = Option("window", Count(1, MAX_YEARS), "How many of each age's values make a mean.", 3)


def recent_means(values: Floats, window: int) -> Floats:
    """The mean of the age's last values before each year, or of its first if there are none."""
    seen = ~np.isnan(values)
    packed = np.take_along_axis(values, np.argsort(~seen, axis=0, kind="stable"), axis=0)
    totals = np.vstack([np.zeros(values.shape[1]), packed.cumsum(axis=0)])
    stop = seen.cumsum(axis=0) - seen
    stop = np.where(stop > 0, stop, np.clip(seen.sum(axis=0), 1, window))
    start, age = np.maximum(stop - window, 0), np.arange(values.shape[1])
    return np.asarray((totals[stop, age] - totals[start, age]) / (stop - start))


def running_means(values: Floats, window: int) -> Floats:
    """Of each year and those before it. A window with no value, or past the data, repeats."""
    seen, years = ~np.isnan(values), np.arange(len(values))
    totals, counts = (
        np.vstack([np.zeros(values.shape[1]), np.cumsum(cells, axis=0)])
        for cells in (np.nan_to_num(values), seen)
    )
    start = np.maximum(years + 1 - window, 0)
    in_window = counts[years + 1] - counts[start]
    means = (totals[years + 1] - totals[start]) / np.where(in_window > 0, in_window, np.nan)
    last = np.flatnonzero(seen.any(axis=1))[-1]
    means[last + 1 :] = np.nan
    latest = np.maximum.accumulate(np.where(np.isnan(means), -1, years[:, None]), axis=0)
    latest = np.where(latest >= 0, latest, seen.argmax(axis=0))
    return np.take_along_axis(means, latest, axis=0)


def cohort_lines(values: Floats, window: int) -> Floats:
    """Each cohort's least-squares line, where it has one and that is above zero.

    The last age is as a rule a mix of cohorts, so it is never read off a line.
    """
    year, age = np.indices(values.shape)
    cohort, seen = year - age + values.shape[1], ~np.isnan(values)

    def total(terms: Floats) -> Floats:
        return np.asarray(np.bincount(cohort.ravel(), np.where(seen, terms, 0).ravel())[cohort])

    count = total(np.ones(values.shape))
    count[count < _MIN_COHORT_AGES] = np.nan
    centred = age - total(age.astype(float)) / count
    spread = np.where(np.isnan(count), np.nan, total(centred**2))
    lines = total(values) / count + centred * total(centred * values) / spread
    return np.where((lines > 0) & (age < values.shape[1] - 1), lines, recent_means(values, window))


def _fit(
    name: str,
    rule: Callable[..., Floats],
    data: AgeMatrix,
    last_year: int,
    window: int,
    keeps_data: bool = True,
) -> Fit:
    if data.cv is not None or data.n is not None:
        note("unused_errors", f"The model {name} makes no use of CVs or sample sizes.")
    fill = partial(rule, window=window)
    values = data.on_grid(range(data.years.start, last_year + 1)).values
    values = np.where(np.isnan(values) | (not keeps_data), fill(values), values)
    sampled = data.present.any(axis=0)
    if not sampled.all():
        warn_of_empty_ages(data)
        between = np.exp(np.log(values[:, sampled]) @ between_sampled_ages(data).T)
        values = np.where(sampled, values, between)
    log_cov = _past_errors(fill, data.values, len(values))
    estimates = estimates_table(data, values, log_cov)
    # Only past errors give these rules an interval, and under three years give none.
    has_intervals = np.isfinite(estimates.log_se[len(data.years) :]).any()
    checks: tuple[Check, ...] = ()
    if has_intervals and (check := series_length_check(data)).verdict != "pass":
        checks = (replace(check, verdict="note"),)  # the rule's values do not depend on it
    return Fit(name, estimates, data, checks=checks, new_error_sd=np.zeros(len(data.ages)))


def _past_errors(fill: Rule, values: Floats, n_years: int) -> Floats:
    """How far the rule has missed as many years ahead. A filled cell counts as one year ahead."""
    n_data, n_ages = values.shape
    leads = max(n_years - n_data, 1)
    errors: list[list[Floats]] = [[] for _ in range(leads)]
    for origin in range(max(1, n_data - _REPLAYED_YEARS - leads), n_data):
        past = values.copy()
        past[origin:] = np.nan
        for at_lead, error in zip(errors, np.log(values / fill(past))[origin:], strict=False):
            at_lead.append(error)

    log_cov = np.full((n_years, n_ages, n_ages), np.nan)
    for lead, at_lead in enumerate(errors):
        missed = np.reshape(at_lead, (-1, n_ages))
        counts = (~np.isnan(missed)).sum(axis=0)
        scaled = np.nan_to_num(missed) / np.sqrt(np.where(counts > 1, counts, np.nan))
        covariance = scaled.T @ scaled if at_lead else log_cov[0] * np.nan
        log_cov[n_data + lead : n_data + lead + 1] = covariance
        if lead == 0:
            gap = np.isnan(values)
            log_cov[:n_data] = np.where(gap[:, :, None] & gap[:, None, :], covariance, np.nan)
    return log_cov


MODELS = (
    Model(
        name="recent-mean",
        family="baseline",
        summary="Each age stays at the mean of its last values.",
        equation="w[y,a] = the arithmetic mean of the last `window` values at age a",
        parameters="None. The intervals come from the rule's own past errors.",
        citation="The usual ICES forecast, as in FLR's stf()",
        fit=partial(_fit, "recent-mean", recent_means),
        preference=4,
        options=(WINDOW,),
    ),
    Model(
        name="running-mean",
        family="baseline",
        summary="Each year is the mean of itself and the years before it.",
        equation="w[y,a] = the arithmetic mean of the values at age a in the `window` years up to "
        "y; later years repeat the last",
        parameters="None. A forecast's interval comes from the rule's own past errors.",
        citation="The usual smoothing of ICES stock weights and maturity",
        fit=partial(_fit, "running-mean", running_means, keeps_data=False),
        options=(WINDOW,),
        compared_by_default=False,
    ),
    Model(
        name="cohort-lines",
        family="baseline",
        summary="Each cohort keeps growing along a straight line.",
        equation="w[y,a] = b0[y-a] + b1[y-a] * a; the recent mean at the last age, and for a "
        "cohort with under three values",
        parameters="A line for each cohort. The intervals come from the rule's own past errors.",
        citation="After Jaworski (2011), as used for North Sea haddock",
        fit=partial(_fit, "cohort-lines", cohort_lines),
        preference=5,
        options=(WINDOW,),
    ),
)
