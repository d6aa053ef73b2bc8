"""From the records of some commands to one HTML page, and to the files of their figures."""

import base64
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import jinja2

from wacli import __version__
from wacli.core.fit import Check
from wacli.core.job import Job, Note, running
from wacli.core.wording import pluralize
from wacli.fish.growth.groups import GrowthFits
from wacli.fish.length_weight.relations import Relations
from wacli.fish.life_history.review import LifeHistory
from wacli.fish.trends import Trends
from wacli.report.content import CommandRecord, Options, ReportSection
from wacli.report.figures.canvas import house_style, saved
from wacli.report.sections.comparisons import differences_section, ranking_section
from wacli.report.sections.growth_curves import growth_section
from wacli.report.sections.life_history import life_history_section
from wacli.report.sections.matrices import conversion_section, fit_section
from wacli.report.sections.means import means_section
from wacli.report.sections.relations import relations_section
from wacli.report.sections.sop import sop_section
from wacli.report.sections.ss3_growth import ss3_section
from wacli.report.sections.trends import trends_section
from wacli.ss3.views import View
from wacli.transforms.conversion import ConversionResult
from wacli.validation.ranking import Ranking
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
    Trends: trends_section,
    SumOfProducts: sop_section,
    LifeHistory: life_history_section,
    View: ss3_section,
}
_WORST_FIRST = ("fail", "warn", "note", "not evaluated", "pass")


@dataclass(frozen=True)
class DrawnSection:
    """One command's part of a page, with its figures drawn."""

    record: CommandRecord
    content: ReportSection
    images: list[tuple[str, str, str]] = field(default_factory=list)  # name, caption, base64 SVG
    plots: dict[str, bytes] = field(default_factory=dict)  # by file name

    @property
    def title(self) -> str:
        return self.content.title or f"wacli {self.record.command}"

    @property
    def inputs(self) -> str:
        given = self.record.options.get("input") or self.record.options.get("control") or ()
        paths = [given] if isinstance(given, str) else given
        return ", ".join("standard input" if path == "-" else path for path in paths)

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
    for kind, describe in _SECTIONS.items():
        if isinstance(record.result, kind):
            return describe(record.result, record.options)
    return ReportSection()


def section_of(record: CommandRecord, for_page: bool, plot_format: str | None) -> DrawnSection:
    # Whatever is worked out again for a figure has made its notes already.
    with running(Job()), house_style():
        section = DrawnSection(record, describe_result(record))
        for chart in section.content.charts:
            name = re.sub(r"[^\w-]", "_", chart.name, flags=re.ASCII)
            if for_page:
                image = base64.b64encode(saved(chart.figure, "svg")).decode()
                section.images.append((name, chart.caption, image))
            if plot_format:
                section.plots[f"{name}.{plot_format}"] = saved(chart.figure, plot_format)
    return section


def page(sections: Sequence[DrawnSection], run: CommandRecord | None = None) -> str:
    """`run` is the record of `wacli run`, if the sections are its steps."""
    folder = files("wacli.report")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string((folder / "page.html").read_text("utf-8"))
    style = (folder / "page.css").read_text("utf-8")
    return template.render(sections=sections, run=run, style=style, version=__version__) + "\n"
