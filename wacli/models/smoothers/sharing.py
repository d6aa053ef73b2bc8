"""What the series of a joint fit have in common, and whether they belong together."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.fit import Check, Fit
from wacli.core.matrix import AgeMatrix
from wacli.models.smoothers.panel import Panel
from wacli.statespace.columns import of_series
from wacli.statespace.likelihood import Likelihood
from wacli.statespace.predict import Prediction

_LEAST_EVIDENCE = 0.0
_COPIED_SHARE = 0.5
_FEWEST_CHANGES = 12


def describe_sharing(
    panel: Panel, prediction: Prediction, n_shared_fields: int
) -> tuple[list[dict[str, Any]], list[Check]]:
    """A record of each further series, and the checks on them. The shared fields come first."""
    fitted, first = prediction.likelihood, panel.series[0]
    shared = np.sum(prediction.effects[:n_shared_fields], axis=0)
    unshared = np.sum(prediction.effects[n_shared_fields:], axis=0)
    theta = dict(zip((p.name for p in fitted.problem.parameters), fitted.theta, strict=True))
    alone = _nll_of(fitted, panel, [0])
    records, checks = [], []
    for index, other in enumerate(panel.series[1:], start=1):
        evidence = alone + _nll_of(fitted, panel, [index]) - _nll_of(fitted, panel, [0, index])
        records.append(
            {
                "name": other.name,
                "years": other.years,
                "ages": other.ages,
                "n_obs": int(other.present.sum()),
                "errors": "cv" if other.cv is not None else None if other.n is None else "n",
                "loading": float(np.exp(theta[of_series("loading", index)])),
                "shared_variance": _share(shared, unshared, panel, index),
                "shared_variance_of_input": _share(shared, unshared, panel, 0),
                "correlation": _correlation(first, other),
                "log_likelihood_ratio": evidence,
            }
        )
        checks.append(_related_check(first, other, evidence, index))
    return records, [*checks, _copy_check(panel)]


def sharing_sentences(fit: Fit) -> Iterator[str]:
    """For the terminal and the report alike."""
    for other in fit.statistics.get("other_series", ()):
        yield (
            f"Effects that the series share make {other['shared_variance_of_input']:.0%} of the "
            f"fitted variation in {fit.data.name}, and {other['shared_variance']:.0%} of that in "
            f"{other['name']}, where they are {other['loading']:.2f} times as large."
        )
    for shift in fit.statistics.get("forecast_shift", ())[:1]:
        most = int(np.abs(shift["by_age"]).argmax())
        yield (
            f"Against a fit to {fit.data.name} alone, the forecast for {shift['year']} moved by "
            f"{shift['mean']:+.1%} on average, and most at age {fit.data.age_labels[most]} "
            f"({shift['by_age'][most]:+.1%})."
        )


def _nll_of(fitted: Likelihood, panel: Panel, series: list[int]) -> float:
    """Of these series' data alone, at the parameters of the whole fit."""
    problem, kept = fitted.problem, np.isin(panel.series_of_column, series)
    part = replace(
        problem,
        log_values=np.where(kept, problem.log_values, np.nan),
        design=problem.design[..., problem.design[:, kept].any(axis=(0, 1))],
    )
    return Likelihood(part, fitted.theta).nll


def _share(shared: Floats, unshared: Floats, panel: Panel, index: int) -> float:
    """Of a series' fitted variation from year to year, the part that the shared fields make."""
    present, place = panel.series[index].present, panel.place(index)
    common, apart = (
        np.nansum(_anomalies(np.where(present, cells[place], np.nan)) ** 2)
        for cells in (shared, unshared)
    )
    return float(common / (common + apart)) if common + apart > 0 else np.nan


def _anomalies(logs: Floats) -> Floats:
    """Each value less the mean at its age."""
    counts = np.maximum((~np.isnan(logs)).sum(axis=0), 1)
    return np.asarray(logs - np.nansum(logs, axis=0) / counts)


def _paired_logs(first: AgeMatrix, other: AgeMatrix) -> tuple[Floats, Floats]:
    """NaN but in the cells that both have."""
    ours, theirs = np.log(first.values), np.log(other.on_grid(first.years, first.ages).values)
    return ours + 0 * theirs, theirs + 0 * ours


def _correlation(first: AgeMatrix, other: AgeMatrix) -> float | None:
    ours, theirs = map(_anomalies, _paired_logs(first, other))
    scale = np.sqrt(np.nansum(ours**2) * np.nansum(theirs**2))
    return float(np.nansum(ours * theirs) / scale) if scale > 1e-12 else None


def _related_check(first: AgeMatrix, other: AgeMatrix, evidence: float, index: int) -> Check:
    is_related = evidence > _LEAST_EVIDENCE
    message = (
        f"{other.name} {'moves with' if is_related else 'seems unrelated to'} {first.name}: "
        f"linking the two changes the log likelihood by {evidence:+.1f}."
    )
    return Check(
        of_series("related", index),
        evidence,
        _LEAST_EVIDENCE,
        "pass" if is_related else "warn",
        message,
        "Check that they are of one stock, with years and ages counted alike. "
        "Run `wacli compare` with it and without, to see if it helps the forecast.",
    )


def _copy_check(panel: Panel) -> Check:
    shares = {pair: _copied_share(*pair) for pair in combinations(panel.series, 2)}
    (one, other), share = max(shares.items(), key=lambda item: item[1])
    is_copy = share > _COPIED_SHARE
    message = (
        f"{other.name} looks like a copy of {one.name}: {share:.0%} of their changes from year to "
        "year match. The same fish then count twice, and the intervals are too narrow."
    )
    return Check(
        "copy",
        share,
        _COPIED_SHARE,
        "warn" if is_copy else "pass",
        message if is_copy else "No series is a copy of another.",
        "Give --with only series that were sampled separately.",
    )


def _copied_share(one: AgeMatrix, other: AgeMatrix) -> float:
    """The share of yearly changes in which one log series is a fixed multiple of the other.

    That finds a copy in another unit, scaled by age, rounded, or turned into lengths.
    """
    ours, theirs = (np.diff(logs, axis=0) for logs in _paired_logs(one, other))
    moved = (np.abs(ours) > 1e-9) & (np.abs(theirs) > 1e-9)
    if moved.sum() < _FEWEST_CHANGES:
        return 0.0
    ours, theirs = ours[moved], theirs[moved]
    misses = np.abs(theirs - np.median(theirs / ours) * ours)
    return float(np.mean(misses < 0.1 * np.median(np.abs(theirs))))
