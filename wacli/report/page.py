"""From the records of some commands to one HTML page, and to the files of their figures."""

import base64
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import jinja2

from wacli import __version__
from wacli.errors import counted
from wacli.fish.growth_groups import Growth
from wacli.fish.life_history import LifeHistory
from wacli.fish.relation import Relations
from wacli.fish.trends import Trends
from wacli.job import Job, Note, running
from wacli.report.canvas import house_style, saved
from wacli.report.comparisons import differences_account, ranking_account
from wacli.report.content import Account, Options, Record
from wacli.report.growth_curves import growth_account
from wacli.report.life_history import life_history_account
from wacli.report.matrices import conversion_account, fit_account
from wacli.report.relations import relations_account
from wacli.report.ss3_growth import ss3_account
from wacli.report.trends import trends_account
from wacli.result import Check
from wacli.ss3.views import View
from wacli.workflows.jan1 import Converted
from wacli.workflows.ranking import Ranking
from wacli.workflows.smooth import Outcome

_ACCOUNTS: dict[type, Callable[[Any, Options], Account]] = {
    Outcome: fit_account,
    Converted: conversion_account,
    Ranking: ranking_account,
    list: differences_account,
    Growth: growth_account,
    Relations: relations_account,
    Trends: trends_account,
    LifeHistory: life_history_account,
    View: ss3_account,
}
_WORST_FIRST = ("fail", "warn", "note", "not evaluated", "pass")


@dataclass(frozen=True)
class Section:
    """One command's part of a page, with its figures drawn."""

    record: Record
    account: Account
    images: list[tuple[str, str, str]] = field(default_factory=list)  # name, caption, base64 SVG
    plots: dict[str, bytes] = field(default_factory=dict)  # by file name

    @property
    def title(self) -> str:
        return self.account.title or f"wacli {self.record.command}"

    @property
    def inputs(self) -> str:
        given = self.record.options.get("input") or self.record.options.get("control") or ()
        paths = [given] if isinstance(given, str) else given
        return ", ".join("standard input" if path == "-" else path for path in paths)

    @property
    def checks(self) -> list[Check]:
        return sorted(self.account.checks, key=lambda check: _WORST_FIRST.index(check.verdict))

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
            return f"{done}, but with {counted(warnings, 'warning')}"
        if remarks := sum(check.verdict == "note" for check in self.checks):
            return f"Passed its checks, with {counted(remarks, 'remark')} to read"
        return "Passed its checks" if self.checks else "Finished with no warnings"


def account_of(record: Record) -> Account:
    for kind, describe in _ACCOUNTS.items():
        if isinstance(record.subject, kind):
            return describe(record.subject, record.options)
    return Account()


def section_of(record: Record, for_page: bool, plot_format: str | None) -> Section:
    # Whatever is worked out again for a figure has made its notes already.
    with running(Job()), house_style():
        section = Section(record, account_of(record))
        for chart in section.account.charts:
            name = re.sub(r"[^\w-]", "_", chart.name, flags=re.ASCII)
            if for_page:
                image = base64.b64encode(saved(chart.figure, "svg")).decode()
                section.images.append((name, chart.caption, image))
            if plot_format:
                section.plots[f"{name}.{plot_format}"] = saved(chart.figure, plot_format)
    return section


def page(sections: Sequence[Section], run: Record | None = None) -> str:
    """`run` is the record of `wacli run`, if the sections are its steps."""
    folder = files("wacli.report")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string((folder / "page.html").read_text("utf-8"))
    style = (folder / "page.css").read_text("utf-8")
    return template.render(sections=sections, run=run, style=style, version=__version__) + "\n"
