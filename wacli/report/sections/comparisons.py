"""The section for `compare` on several matrices: each against the first."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace

import numpy as np
from matplotlib.axes import Axes

from wacli.core.matrix import AgeMatrix
from wacli.report.content import (
    Chart,
    Options,
    ReportSection,
    Statement,
    joined,
    size_label,
)
from wacli.report.figures.canvas import (
    Canvas,
    label,
    panels,
    series_style,
    zero_line,
)
from wacli.report.figures.cells import heat_map
from wacli.report.listings import rows_listing
from wacli.report.sections.advice import change_in_words
from wacli.report.topics import Topic
from wacli.validation.differences import Pair

_BIOMASS = {"biomass": "Total biomass", "spawning-biomass": "Spawning biomass"}


def differences_section(pairs: Sequence[Pair], options: Options) -> ReportSection:
    header = ["Against", "Scope", "Year", "Age", "First", "Other", "Ratio"]

    def cells(chosen: list[tuple[object, ...]]) -> list[list[object]]:
        return [[versus, scope, *rest] for scope, versus, *rest in chosen]

    overview = [astuple(row) for pair in pairs for row in pair.rows if row.scope != "cell"]
    moved = [astuple(row) for pair in pairs for row in pair.most_moved]
    first = pairs[0].first
    caption = f"{size_label(first)}: geometric means over the shared cells, or else total biomass."
    listings = [rows_listing("Differences", caption, header, cells(overview))]
    if moved:
        listings.append(rows_listing("Cells that moved most", "", header, cells(moved)))
    methods = [
        f"{first.name} was set against {joined(pair.other.name for pair in pairs)}, on the cells "
        "that both have; each ratio is the first over the other.",
        "A value of 0 counts as none."
        if first.holds.is_size
        else "A 0 is compared cell by cell, but is left out of the geometric means.",
        "A plus group is not compared with a single age.",
    ]
    if "numbers" in options:
        mature = ", and spawning biomass that times maturity" if "maturity" in options else ""
        methods.append(
            f"Biomass is the sum of weight × the numbers in {options['numbers']}{mature}."
        )
    if "tolerance" in options:
        methods.append(f"The tolerance for each cell was {100 * options['tolerance']:g}%.")
    statements = [Statement(Topic.CHANGE, _in_words(pair)) for pair in pairs]
    charts = _difference_charts(pairs)
    return ReportSection(
        "Matrices compared",
        (),
        [replace(listings[0], topic=Topic.APPENDIX), *listings[1:]],
        methods,
        charts,
        statements,
        Topic.CHANGE,
    )


def _in_words(pair: Pair) -> str:
    """The last year that both have is the one nearest to the advice."""
    row = int(np.flatnonzero(pair.shared.any(axis=1))[-1])
    values = np.where(pair.shared, pair.first.values, np.nan)[row]
    words = change_in_words(values, pair.other.values[row], pair.first, pair.other.name)
    texts = [f"In {pair.first.years[row]}, {pair.first.name} is {words}."]
    for scope, name in _BIOMASS.items():
        texts += [
            f"{name} in {row.year} changes by {row.change:+.1%}."
            for row in pair.of_scope(scope)[-1:]
        ]
    return " ".join(texts)


def _on_compared_ages(table: AgeMatrix, pairs: Sequence[Pair]) -> AgeMatrix:
    """A longer grid has lost the mark of a plus group, but its cells were not compared."""
    trimmed = table.trimmed()
    for pair in pairs:
        column = pair.first.ages.index(trimmed.ages[-1])
        both = pair.first.present & pair.other.present
        older = (pair.first.present | pair.other.present)[:, column + 1 :].any()
        if older and both[:, column].any() and not pair.shared[:, column].any():
            return replace(trimmed, plus_group=True)
    return trimmed


def _overlay(pairs: Sequence[Pair]) -> Iterator[Chart]:
    tables = [
        _on_compared_ages(pairs[0].first, pairs),
        *(_on_compared_ages(p.other, [p]) for p in pairs),
    ]
    ages = sorted({age for table in tables for age in table.ages})
    first, last = min(table.years[0] for table in tables), max(table.years[-1] for table in tables)
    # A plus group gets a panel apart from the single age of its number.
    oldest_is_plus = any(table.plus_group and table.ages[-1] == ages[-1] for table in tables)

    def title(table: AgeMatrix, age: int) -> str:
        is_plus = oldest_is_plus if age == ages[-1] else table.plus_group and age == table.ages[-1]
        return f"Age {age}{'+' if is_plus else ''}"

    shown = sorted({(age, title(table, age)) for table in tables for age in table.ages})

    def draw(ax: Axes, panel: tuple[int, str]) -> None:
        age, name = panel
        ax.set(title=name, xlim=(first - 0.9, last + 0.9))
        for index, table in enumerate(tables):
            if age in table.ages and title(table, age) == name:
                values = table.values[:, table.ages.index(age)]
                style = series_style(index)
                style.update(ms=1.3, lw=0.9, ls="--" if index else "-")
                ax.plot(table.years, values, label=label(f"{index + 1}: {table.name}"), **style)

    caption = "The matrices overlaid, by age. Each panel has its own scale."
    return panels("overlay", caption, shown, draw, "Year", size_label(tables[0]))


def _difference_charts(pairs: Sequence[Pair]) -> Iterator[Chart]:
    yield from _overlay(pairs)
    for number, pair in enumerate(pairs, start=2):
        caption = (
            f"How far {pair.first.name} is above {pair.other.name}. Grey cells are not compared."
        )
        grid = replace(
            pair.first, origin=None, plus_group=pair.first.plus_group or pair.other.plus_group
        )
        yield from heat_map(f"ratio-to-{number}", caption, grid, pair.ratios, "Difference (%)")
    if scopes := [scope for scope in _BIOMASS if any(pair.of_scope(scope) for pair in pairs)]:
        canvas = Canvas(len(scopes), height=1.8)
        for ax, scope in zip(canvas.axes, scopes, strict=True):
            ax.set_title(_BIOMASS[scope])
            zero_line(ax)
            for index, pair in enumerate(pairs, start=1):
                x, y = np.reshape([(r.year, r.change) for r in pair.of_scope(scope)], (-1, 2)).T
                text = label(f"Against {pair.other.name}")
                ax.plot(x, 100 * y, label=text, **series_style(index))
        caption = f"The change in biomass from taking the weights of {pairs[0].first.name}."
        yield canvas.chart("biomass", caption, "Year", "Difference (%)")
