"""Figures with a mark for each year and age: bubbles and heat maps."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter

from wacli.core.arrays import Floats
from wacli.core.matrix import AgeMatrix
from wacli.report.content import Chart, quantity_of
from wacli.report.figures.canvas import BLUE, INK, RED, WIDTH, Canvas, parts, points, whole_numbers

_MOST_YEARS = 100  # on a sheet
_SIZES = 30  # steps in diameter, up to that of a large bubble
_NOTHING = 1e-4  # on the log scale
_MARKS = {"filled": "o", "forecast": ">", "backfilled": "<"}


def _grid(table: AgeMatrix, years: Sequence[int]) -> tuple[Canvas, slice, float]:
    """A sheet, the table's rows that are on it, and the room for one cell in points."""
    ages = table.ages
    canvas = Canvas(height=float(np.clip(0.19 * len(ages), 1.3, 6.5)))
    canvas.ax.set(xlim=(years[0] - 0.7, years[-1] + 0.7), ylim=(ages[0] - 0.7, ages[-1] + 0.7))
    whole_numbers(canvas.ax.yaxis, 22)
    labels = dict(zip(ages, table.age_labels, strict=True))
    canvas.ax.yaxis.set_major_formatter(FuncFormatter(lambda age, _: labels.get(age, "")))
    rows = slice(years[0] - table.years.start, years[-1] + 1 - table.years.start)
    return canvas, rows, min(72 * (WIDTH - 1) / len(years), 72 * canvas.height / len(ages), 14)


def bubbles(
    name: str, caption: str, table: AgeMatrix, values: Floats, last_data_year: int
) -> Iterator[Chart]:
    """`values` are on the grid of `table`."""
    sizes = np.abs(values[np.isfinite(values)])
    if not sizes.size:
        return
    # One wild value may spill over its neighbours, rather than shrink them all to dots.
    large = max(np.quantile(sizes, 0.98), sizes.max() / 9)
    is_zero = sizes.max() < _NOTHING
    caption += (
        " All are estimated as zero."
        if is_zero
        else " A bubble's area is in proportion to the value. Cohorts run up to the right."
    )
    for part_name, part_caption, years in parts(name, caption, table.years, _MOST_YEARS):
        canvas, rows, room = _grid(table, years)
        year, age = np.meshgrid(years, table.ages, indexing="ij")
        shown, key = values[rows], float(f"{large:.1g}")
        # Bubbles of one size share an outline in the file, which makes it five times smaller.
        steps = np.round(_SIZES * np.sqrt(np.abs(shown) / large))
        for sign, colour in () if is_zero else ((1, RED), (-1, BLUE)):
            style: dict[str, Any] = {"marker": "o", "ls": "", "mew": min(0.6, room / 14)}
            style |= {"color": colour, "mfc": (colour, 0.65 if sign > 0 else 0.35)}
            for step in np.unique(steps[sign * shown > 0])[::-1]:
                at, size = (steps == step) & (sign * shown > 0), 1.15 * room * max(step, 1) / _SIZES
                canvas.ax.plot(year[at], age[at], ms=size, rasterized=shown.size > 4000, **style)
            for value in (key, key / 4):
                size = 1.15 * room * np.sqrt(value / large)
                canvas.ax.plot([], [], ms=size, label=f"{sign * value:+g}", **style)
        if years[0] <= last_data_year < years[-1]:
            canvas.ax.axvline(last_data_year + 0.5, color=INK, ls="--", lw=0.7, label="End of data")
        yield canvas.chart(part_name, part_caption, "Year", "Age (years)")


def heat_map(
    name: str, caption: str, table: AgeMatrix, ratios: Floats, key: str
) -> Iterator[Chart]:
    """Ratios as percentages either side of 1, with a mark on each cell that had no observation."""
    change = 100 * (ratios - 1)
    limit = max(float(np.nanquantile(np.abs(change), 0.99)), 0.1)
    for part_name, part_caption, years in parts(name, caption, table.years, _MOST_YEARS):
        canvas, rows, room = _grid(table, years)
        ax, canvas.right = canvas.ax, 0.95
        ax.set_facecolor("#cccccc")
        edges = years[0] - 0.5, years[-1] + 0.5, table.ages[0] - 0.5, table.ages[-1] + 0.5
        image = ax.imshow(
            change[rows].T,
            "RdBu_r",
            vmin=-limit,
            vmax=limit,
            origin="lower",
            extent=edges,
            aspect="auto",
            interpolation="nearest",
        )
        ax.set(xlim=edges[:2], ylim=edges[2:])
        canvas.figure.colorbar(image, ax.inset_axes((1.02, 0, 0.022, 1)), extend="both", label=key)
        for source, marker in _MARKS.items() if table.origin is not None else ():
            row, column = np.nonzero(np.asarray(table.origin)[rows] == source)
            style = {"marker": marker, "ms": min(0.6 * room, 4), "mfc": "white", "mew": 0.5}
            points(ax, row + years[0], column + table.ages[0], label=source.capitalize(), **style)
        yield canvas.chart(part_name, part_caption, "Year", "Age (years)")


def anomalies(matrix: AgeMatrix) -> Iterator[Chart]:
    values = matrix.sampled
    usual, years = values, "all the years"
    if matrix.origin is not None:
        added = np.isin(matrix.origin, ("forecast", "backfilled"))
        if added.any() and not added.all(axis=0).any():
            usual, years = np.where(added, np.nan, values), "the years of the data"
    caption = (
        f"Anomalies: each {quantity_of(matrix)} of the matrix against its age's mean over {years}."
    )
    means = np.nanmean(usual, axis=0)
    if matrix.holds.is_proportion:
        return heat_map("anomalies", caption, matrix, 1 + values - means, "Percentage points")
    return heat_map("anomalies", caption, matrix, values / means, "Anomaly (%)")
