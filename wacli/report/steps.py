"""From the record of one command to its part of a page, and to the files of its figures."""

import base64
import os
import re
from collections.abc import Callable
from dataclasses import field, replace
from typing import Any

from wacli.core.fit import Check
from wacli.core.frozen import frozen
from wacli.core.job import Job, Note, running
from wacli.core.wording import pluralize
from wacli.fish.growth.groups import GrowthFits
from wacli.fish.length_weight.relations import Relations
from wacli.fish.life_history.review import LifeHistory
from wacli.fish.ogives import Ogives
from wacli.fish.trends import Trends
from wacli.report.content import (
    CommandRecord,
    Options,
    ReportSection,
    Statement,
    as_written,
    joined,
)
from wacli.report.figures.canvas import house_style, saved
from wacli.report.figures.fonts import find_fonts
from wacli.report.sections.advice import advice_section, frozen_years
from wacli.report.sections.comparisons import differences_section
from wacli.report.sections.growth_curves import growth_section
from wacli.report.sections.life_history import life_history_section
from wacli.report.sections.matrices import conversion_section, fit_section, time_in_words
from wacli.report.sections.means import means_section
from wacli.report.sections.ogives import ogives_section
from wacli.report.sections.rankings import ranking_section
from wacli.report.sections.refits import change_section, skill_section
from wacli.report.sections.relations import relations_section
from wacli.report.sections.samples import causes_section
from wacli.report.sections.sop import sop_section
from wacli.report.sections.ss3_growth import ss3_section
from wacli.report.sections.stock import stock_section
from wacli.report.sections.trends import trends_section
from wacli.report.topics import Topic
from wacli.ss3.views import View
from wacli.transforms.conversion import ConversionResult
from wacli.validation.ranking import Ranking
from wacli.workflows.forecast import AdviceYears
from wacli.workflows.smooth import SmoothResult
from wacli.workflows.sop import SumOfProducts
from wacli.workflows.summarize import Summarized

_SECTIONS: dict[type, Callable[[Any, Options], ReportSection]] = {
    SmoothResult: fit_section,
    ConversionResult: conversion_section,
    Ranking: ranking_section,
    list: differences_section,
    Summarized: means_section,
    GrowthFits: growth_section,
    Relations: relations_section,
    Ogives: ogives_section,
    Trends: trends_section,
    SumOfProducts: sop_section,
    LifeHistory: life_history_section,
    View: ss3_section,
    AdviceYears: stock_section,
}
_WORST_FIRST = ("fail", "warn", "note", "not evaluated", "pass")


_DOINGS = {
    "check": "Check",
    "combine": "Combine",
    "export": "Export",
    "plus-group": "Form the plus group of",
}


@frozen
class Image:
    name: str
    caption: str
    svg: str  # in base64
    topic: Topic


@frozen
class DrawnSection:
    """One command's part of a page, with its figures drawn."""

    record: CommandRecord
    content: ReportSection
    images: list[Image] = field(default_factory=list)
    plots: dict[str, bytes] = field(default_factory=dict)  # by file name
    lost_letters: set[str] = field(default_factory=set)  # in the plots, for want of a font

    @property
    def title(self) -> str:
        doing = _DOINGS.get(self.record.command, self.record.command.capitalize())
        return self.content.title or f"{doing} {self.inputs}".strip()

    @property
    def output(self) -> str:
        return "" if self.record.output == "-" else os.path.basename(self.record.output)

    @property
    def inputs(self) -> str:
        given = self.record.options.get("input") or self.record.options.get("control") or ()
        paths = [given] if isinstance(given, str) else given
        names = [
            "standard input" if path == "-" else os.path.basename(path.rstrip("/" + os.sep)) or path
            for path in paths
        ]
        return joined(names) if names else ""

    @property
    def checks(self) -> list[Check]:
        return sorted(self.content.checks, key=lambda check: _WORST_FIRST.index(check.verdict))

    @property
    def notes(self) -> list[Note]:
        told = (note for note in self.record.notes if note.kind != "conclusion")
        return sorted(told, key=lambda note: not note.warning)

    @property
    def status(self) -> str:
        verdicts = {check.verdict for check in self.checks}
        if self.record.failure or "fail" in verdicts:
            return "fail"
        return "warn" if "warn" in verdicts or any(n.warning for n in self.notes) else "pass"

    @property
    def verdict(self) -> str:
        if self.status == "fail":
            return "Failed its checks"
        warnings = sum(note.warning for note in self.notes)
        warnings = warnings or sum(check.verdict == "warn" for check in self.checks)
        if warnings:
            done = "No check failed" if self.checks else "Finished"
            return f"{done}, but with {pluralize(warnings, 'warning')}"
        if remarks := sum(check.verdict == "note" for check in self.checks):
            return f"Passed its checks, with {pluralize(remarks, 'remark')} to read"
        return "Passed its checks" if self.checks else "Finished with no warnings"


def describe_result(record: CommandRecord) -> ReportSection:
    result, section = record.result, ReportSection(topic=Topic.DATA)
    for kind, describe in _SECTIONS.items():
        if isinstance(result, kind):
            section = describe(result, record.options)
    if "causes" in record.summary:
        section += causes_section(record.summary["causes"])
    # A forecast's conclusion is its table of rules.
    if record.conclusion and "causes" not in record.summary and not isinstance(result, AdviceYears):
        said = [Statement(section.topic, record.conclusion.strip()), *section.statements]
        section = replace(section, statements=said)
    moved = [
        Statement(Topic.CHANGE, note.message) for note in record.notes if note.kind == "changes"
    ]
    section += ReportSection(statements=moved)
    if record.command in ("export", "ss-growth", "sop"):
        return section
    # A failed fit writes nothing, but its page shows what it would have.
    made = result.matrix if isinstance(result, SmoothResult | ConversionResult) else record.written
    if made is not None:
        made, written = (
            as_written(table, record.options) for table in (made, record.written or made)
        )
        section += advice_section(made, written, time_in_words(result))
        if isinstance(result, SmoothResult):
            section += change_section(result, frozen_years(written), record.options)
            section += skill_section(result, frozen_years(written), record.options)
    return section


def section_of(record: CommandRecord, for_page: bool, plot_format: str | None) -> DrawnSection:
    # Whatever is worked out again for a figure has made its notes already.
    with running(Job()), house_style():
        section = DrawnSection(record, describe_result(record))
        for chart in section.content.charts:
            name = re.sub(r"[^\w-]", "_", chart.name, flags=re.ASCII)
            if for_page:
                image = base64.b64encode(saved(chart.figure, "svg")).decode()
                topic = chart.topic or section.content.topic
                section.images.append(Image(name, chart.caption, image, topic))
            if plot_format and plot_format != "svg":  # a browser finds its own fonts
                section.lost_letters.update(find_fonts(chart.figure))
            if plot_format:
                section.plots[f"{name}.{plot_format}"] = saved(chart.figure, plot_format)
    return section
