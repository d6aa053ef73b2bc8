"""Findings gathered by what caused them, so that one fault is told once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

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
    "few-fish": "Give --n or --min-n when you smooth.",
    "cohort-loss": "Small losses are usually sampling error, which smoothing removes.",
    "gap": "`wacli smooth` fills them.",
}
_MOSTLY = 0.75
_BAD_YEAR_COHORTS, _BAD_YEAR_LOSS = 3, 0.15


@dataclass(frozen=True)
class Cause:
    kind: str
    findings: int
    message: str
    advice: str


def causes(found: Sequence[Finding], table: AgeMatrix | None = None) -> list[Cause]:
    """Every finding counts towards one cause. Without the table, they go by their kind."""
    repeating = [] if table is None else _repeating_ages(table)
    copied = {own.year for own in found if own.kind == "copied-year"} if table else set()
    near_outlier = {
        (own.year + step, _age(own) + step)
        for own in found
        if table and own.kind == "outlier" and own.year is not None
        for step in (0, 1)
    }
    groups: dict[str, list[Finding]] = defaultdict(list)
    for own in found:
        kind = own.kind
        if own.value is not None and own.age in repeating:
            kind = "copied-age"
        elif own.value is not None and own.year in copied:
            kind = "copied-year"
        elif kind == "cohort-loss" and (own.year, _age(own)) in near_outlier:
            kind = "outlier"
        groups[kind].append(own)
    if table is not None and (years := _bad_years(groups["cohort-loss"], table, repeating)):
        groups["bad-year"] = [own for own in groups["cohort-loss"] if own.year in years]
        groups["cohort-loss"] = [own for own in groups["cohort-loss"] if own.year not in years]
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
    years = [own.year for own in losses if own.size >= _BAD_YEAR_LOSS and own.year is not None]
    return {year for year in years if years.count(year) >= least}


def _message(kind: str, group: Sequence[Finding], repeating: Sequence[str]) -> str:
    own = [finding for finding in group if finding.kind == kind]
    years = sorted({finding.year for finding in own or group if finding.year is not None})
    if kind == "copied-age":
        ages = [int(label.rstrip("+")) for label in repeating]
        return f"Age {format_runs(ages)}: the same values as the age before."
    if kind == "copied-year" and all(finding.message[0].isdigit() for finding in own):
        return f"{format_runs(years)}: the same values as the year before."
    worst = _placed(max(own or group, key=lambda finding: finding.size))
    if kind == "bad-year":
        return f"Many cohorts lost weight together in {format_runs(years)}. {worst}."
    return f"{worst} (and {len(own) - 1} more)." if len(own) > 1 else f"{worst}."


def _placed(finding: Finding) -> str:
    place = [f"{finding.year}" if finding.year else "", f"age {finding.age}" if finding.age else ""]
    where = " ".join(filter(None, place))
    return f"{where}: {finding.message}" if where else finding.message


def causes_text(found: Sequence[Cause]) -> str:
    return "\n".join(f"{own.kind}: {own.message}\n    {own.advice}" for own in found)
