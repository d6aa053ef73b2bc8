"""Findings gathered by what caused them, so that one fault is told once."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wacli.core.frozen import frozen
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_runs
from wacli.validation.findings import Finding

# The gravest first, each with what to do about it.
ADVICE = {
    "years": "Give the files the same years; the assessment may not notice.",
    "ages": "Give the files the same ages.",
    "unit-jump": "Put the whole table in one unit.",
    "sums": "Look for a wrong unit or a missing fleet; `wacli sop` gives each year.",
    "outlier": "Correct them at their source, or smooth with --robust.",
    "bad-year": "Look for a change in where, when or how the fish were sampled.",
    "copied-year": "Leave out years that were filled in, or a model takes them for data.",
    "copied-age": "If that age is a plus group, fit only up to it, with --ages and --plus-group.",
    "copied-value": "Blank any that were filled in.",
    "few-fish": "Smooth with their sample sizes, or leave them out with --min-n.",
    "cohort-loss": "Small losses are usually sampling error, which smoothing removes.",
    "gap": "`wacli smooth` fills them.",
}
_MOSTLY = 0.75
_BAD_YEAR_COHORTS, _BAD_YEAR_LOSS = 3, 0.15


@frozen
class Cause:
    kind: str
    findings: int
    message: str
    advice: str


def causes(found: Sequence[Finding], table: AgeMatrix | None = None) -> list[Cause]:
    """Every finding counts towards one cause. Without the table, they go by their kind."""
    repeating = [] if table is None else _repeating_ages(table)
    copied = (
        {finding.year for finding in found if finding.kind == "copied-year"} if table else set()
    )
    near_outlier = {
        (finding.year + step, _age(finding) + step)
        for finding in found
        if table and finding.kind == "outlier" and finding.year is not None
        for step in (0, 1)
    }
    groups: dict[str, list[Finding]] = defaultdict(list)
    for finding in found:
        kind = finding.kind
        if finding.value is not None and finding.age in repeating:
            kind = "copied-age"
        elif finding.value is not None and finding.year in copied:
            kind = "copied-year"
        elif kind == "cohort-loss" and (finding.year, _age(finding)) in near_outlier:
            kind = "outlier"
        groups[kind].append(finding)
    if table is not None and (years := _bad_years(groups["cohort-loss"], table, repeating)):
        groups["bad-year"] = [finding for finding in groups["cohort-loss"] if finding.year in years]
        groups["cohort-loss"] = [
            finding for finding in groups["cohort-loss"] if finding.year not in years
        ]
    return [
        Cause(kind, len(groups[kind]), _message(kind, groups[kind], repeating), advice)
        for kind, advice in ADVICE.items()
        if groups[kind]
    ]


def _age(finding: Finding) -> int:
    return int((finding.age or "0").rstrip("+"))


def _repeating_ages(table: AgeMatrix) -> list[str]:
    young, old = table.values[:, :-1], table.values[:, 1:]
    same, both = ((young == old) & (old > 0)).sum(axis=0), ((young > 0) & (old > 0)).sum(axis=0)
    repeats = np.flatnonzero((same >= 2) & (same >= _MOSTLY * both))
    return [table.age_labels[column + 1] for column in repeats]


def _bad_years(losses: Sequence[Finding], table: AgeMatrix, repeating: Sequence[str]) -> set[int]:
    """Those in which a third of the cohorts lost much weight together."""
    least = max(_BAD_YEAR_COHORTS, (len(table.ages) - 1 - len(repeating)) / 3)
    years = [
        finding.year
        for finding in losses
        if finding.size >= _BAD_YEAR_LOSS and finding.year is not None
    ]
    return {year for year in years if years.count(year) >= least}


def _message(kind: str, group: Sequence[Finding], repeating: Sequence[str]) -> str:
    of_kind = [finding for finding in group if finding.kind == kind]
    years = sorted({finding.year for finding in of_kind or group if finding.year is not None})
    if kind == "copied-age":
        ages = [int(label.rstrip("+")) for label in repeating]
        return f"Age {format_runs(ages)}: the same values as the age before."
    if kind == "copied-year" and all(finding.message[0].isdigit() for finding in of_kind):
        return f"{format_runs(years)}: the same values as the year before."
    worst = _placed(max(of_kind or group, key=lambda finding: finding.size))
    if kind == "bad-year":
        return f"Many cohorts lost weight together in {format_runs(years)}. {worst}."
    return f"{worst} (and {len(of_kind) - 1} more)." if len(of_kind) > 1 else f"{worst}."


def _placed(finding: Finding) -> str:
    place = [f"{finding.year}" if finding.year else "", f"age {finding.age}" if finding.age else ""]
    where = " ".join(filter(None, place))
    return f"{where}: {finding.message}" if where else finding.message


def causes_text(found: Sequence[Cause]) -> str:
    return "\n".join(f"{cause.kind}: {cause.message}\n    {cause.advice}" for cause in found)
