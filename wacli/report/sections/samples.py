"""How much data stand behind a fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range
from wacli.report.content import Chart, ReportSection, Statement
from wacli.report.figures.canvas import BLUE, Canvas
from wacli.report.listings import AgeRow, age_listing, rows_listing
from wacli.report.topics import Topic

_YEARS_SHOWN = 6


def samples_section(data: AgeMatrix, fitted: AgeMatrix) -> ReportSection:
    seen, years = data.present, data.years[-_YEARS_SHOWN:]
    text = f"{data.name} has values in {seen.sum()} of its {seen.size} cells ({data.extent})."
    if unused := int(seen.sum() - fitted.present.sum()):
        text += f" The curves leave out {unused} of them, in short cohorts or the plus group."
    listings = []
    for cells, title, form in (
        (data.n, "Fish sampled", ".0f"),
        (data.cv, "CV of each mean", ".2g"),
    ):
        if cells is not None:
            recent = np.where(seen, cells, np.nan)[-len(years) :]
            rows = [AgeRow(str(y), row, form=form) for y, row in zip(years, recent, strict=True)]
            caption = f"In {format_range(years)}. A blank cell has no value."
            listings.append(age_listing(title, caption, data, rows[::-1], Topic.DATA))
    if data.n is not None:
        fish = np.nansum(np.where(seen, data.n, 0), axis=1)
        usual = np.median(fish[fish > 0])
        text += f" {years[-1]} rests on {fish[-1]:,.0f} fish, and the median year on {usual:,.0f}."
    elif data.cv is not None:
        text += f" The median CV is {np.nanmedian(data.cv[seen]):.2g}. No sample sizes were given."
    else:
        text += " No sample sizes or CVs were given, so thin samples cannot be told from good ones."
    statements = [Statement(Topic.DATA, text)]
    return ReportSection(listings=listings, charts=_charts(data), statements=statements)


def _charts(data: AgeMatrix) -> Iterator[Chart]:
    if data.n is not None:
        canvas = Canvas(height=1.3)
        canvas.ax.bar(data.years, np.nansum(np.where(data.present, data.n, 0), axis=1), color=BLUE)
        caption = "The fish behind each year's values, over all ages."
        yield canvas.chart("samples", caption, "Year", "Fish").under(Topic.DATA)


def causes_section(causes: list[dict[str, Any]]) -> ReportSection:
    """For `check`."""
    if not causes:
        return ReportSection(statements=[Statement(Topic.DATA, "The check found nothing suspect.")])
    header, rows = (
        ["Kind", "Findings that it explains", "Worst case", "Advice"],
        [[*cause.values()] for cause in causes],
    )
    listing = rows_listing("What is suspect", "By cause, the gravest first.", header, rows)
    return ReportSection(listings=[listing], topic=Topic.DATA)
