"""A matrix and the observations behind it, with a panel for each age or each cohort."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wacli.core.arrays import Floats
from wacli.core.matrix import AgeMatrix
from wacli.report.content import Chart, size_label
from wacli.report.figures.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    Canvas,
    band,
    keep_in_view,
    log_scale,
    panels,
    parts,
    points,
    series,
)

USED, UNUSED, DISCOUNTED, SAMPLED = "Observed", "Not fitted", "Discounted", "As sampled"
Seen = Mapping[str, AgeMatrix]  # observations, by one of those names

_POINTS: dict[str, dict[str, object]] = {
    USED: {"ms": 2.2, "mew": 0, "zorder": 4},
    UNUSED: {"mfc": "none"},
    DISCOUNTED: {"marker": "x", "color": RED, "ms": 4, "mew": 1, "zorder": 5},
    SAMPLED: {"mfc": "none", "color": GREY},
}
_ACROSS, _MOST_ROWS = 8, 8  # of cohorts on a sheet
_MOST_YEARS_IN_QUARTER = 120  # of the page's width
_RECENT_YEARS = 15
_SHADES = {"forecast": (ORANGE, 0.18), "backfilled": (GREY, 0.15)}


def age_panel(ax: Axes, table: AgeMatrix, column: int) -> None:
    ax.set_title(f"Age {table.age_labels[column]}")
    ax.set_xlim(table.years[0] - 0.9, table.years[-1] + 0.9)


def _column(table: AgeMatrix, age_label: str, years: range) -> Floats:
    """By label, so that a plus group is never set against the single age of its number."""
    if age_label not in table.age_labels:
        return np.full(len(years), np.nan)
    return table.on_grid(years).values[:, table.age_labels.index(age_label)]


def _line(ax: Axes, x: Floats, y: Floats, ahead: np.ndarray, name: str) -> None:
    """Solid, and then dashed from the last value that is no forecast."""
    series(ax, x, np.where(ahead, np.nan, y), color=BLUE, label=name, zorder=3)
    if ahead.any():
        reach = ahead | np.append(ahead[1:], False)
        series(ax, x, np.where(reach, y, np.nan), color=RED, ls=(0, (2, 0.8)), label="Forecast")


def by_age(name: str, caption: str, table: AgeMatrix, seen: Seen, line: str) -> Iterator[Chart]:
    years, (lower, upper) = np.array(table.years, dtype=float), table.interval()
    source = np.full(table.values.shape, "") if table.origin is None else table.origin
    seen = {kind: sample.on_grid(table.years) for kind, sample in seen.items()}

    def draw(ax: Axes, column: int) -> None:
        age_panel(ax, table, column)
        shown = [table.values[:, column]]
        for kind, observed in seen.items():
            shown.append(_column(observed, table.age_labels[column], table.years))
            points(ax, years, shown[-1], label=kind, **_POINTS[kind])
        _line(ax, years, shown[0], source[:, column] == "forecast", line)
        band(ax, years, lower[:, column], upper[:, column], label="95% interval")
        for kind, (colour, alpha) in _SHADES.items():
            if (added := years[source[:, column] == kind]).size:
                text = "Backfilled" if kind == "backfilled" else None
                ends = added[0] - 0.5, added[-1] + 0.5
                ax.axvspan(*ends, color=colour, alpha=alpha, lw=0, zorder=0, label=text)
        keep_in_view(ax, shown)

    caption += " Each panel has its own scale."
    columns = 4 if len(years) <= _MOST_YEARS_IN_QUARTER else 2
    return panels(
        name, caption, range(len(table.ages)), draw, "Year", size_label(table), "x", columns
    )


def recent_years(table: AgeMatrix, advice: range, usual: Floats | None) -> Chart:
    """A few ages, small enough for the top of a page. `usual` is the three-year mean."""
    recent = table.on_grid(range(max(advice.start - _RECENT_YEARS, table.years.start), advice.stop))
    years, (lower, upper) = np.array(recent.years, dtype=float), recent.interval()
    columns = np.unique(
        np.round((len(table.ages) - 1) * np.array([0.1, 0.3, 0.5, 0.75])).astype(int)
    )
    canvas = Canvas(len(columns), len(columns), height=1.05)
    for ax, column in zip(canvas.axes, columns, strict=True):
        age_panel(ax, recent, column)
        shown = [recent.sampled[:, column]]
        if recent.observed is not None:
            shown.append(recent.observed[:, column])
            points(ax, years, shown[-1], label=USED, **_POINTS[USED])
        _line(ax, years, shown[0], recent.cells_from("forecast")[:, column], "Matrix")
        band(ax, years, lower[:, column], upper[:, column], label="95% interval")
        if usual is not None:
            ends = advice.start - 3, advice.stop - 1
            ax.plot(ends, [usual[column]] * 2, color=INK, lw=0.8, label="Three-year mean")
        keep_in_view(ax, shown)
    caption = "The recent years, at some of the ages. Each panel has its own scale."
    return canvas.chart("advice", caption, y=size_label(table))


def _along(table: AgeMatrix, cells: np.ndarray, born: int) -> tuple[Floats, np.ndarray]:
    """The single ages at which a cohort is in the table, and its cells there."""
    single = table.ages[: len(table.ages) - table.plus_group]
    ages = np.array([age for age in single if born + age in table.years], dtype=int)
    return ages.astype(float), cells[born + ages - table.years.start, ages - table.ages.start]


def by_cohort(
    caption: str, table: AgeMatrix, seen: Seen, line: str, timings: tuple[float, float] = (0, 0)
) -> Iterator[Chart]:
    """`timings` are the parts of a year to add to the ages of the table and of the observations."""
    if len(table.ages) - table.plus_group < 2:
        return
    cohorts = [
        born
        for born in range(table.years[0] - table.ages[-1], table.years[-1] - table.ages[0] + 1)
        if sum((_along(table, table.values, born)[1] > 0).sum() for table in seen.values())
        and len(_along(table, table.values, born)[0]) > 1
    ]
    caption += " A panel is named by the cohort's year of birth, which is year minus age."
    caption += " The plus group mixes cohorts, and is left out." if table.plus_group else ""
    for name, text, part in parts("by-cohort", caption, cohorts, _ACROSS * _MOST_ROWS):
        rows = [part[start : start + _ACROSS] for start in range(0, len(part), _ACROSS)]
        canvas = Canvas(len(rows), height=0.75 if len(rows) > 3 else 1.2)
        for ax, row, below in zip(canvas.axes, rows, [*rows[1:], []], strict=True):
            _cohort_row(ax, row, table, seen, line, timings)
            ax.set_xticks(*_age_ticks(table.ages, _shifts(table.ages)[len(below) : len(row)]))
            ax.set_xlim(table.ages[0] - 0.5, table.ages[-1] + 1 + _shifts(table.ages)[-1])
        chart = canvas.chart(name, text, "Age (years)", f"{size_label(table)}, log scale", "x")
        for ax in canvas.axes[-2:]:  # the last row may be short
            ax.tick_params(labelbottom=True)
        yield chart


def _shifts(ages: range) -> Floats:
    """Where each panel of a row starts. A row is one Axes, since an Axes is slow to make."""
    return 1.08 * (len(ages) + 0.5) * np.arange(_ACROSS, dtype=float)


def _age_ticks(ages: range, shifts: Floats) -> tuple[Floats, list[str]]:
    step = next(step for step in (1, 2, 5, 10, 20, 50) if len(ages) <= 5 * step)
    shown = [age for age in ages if age % step == 0]
    return np.add.outer(shifts, shown).ravel(), list(map(str, shown)) * len(shifts)


def _cohort_row(
    ax: Axes,
    cohorts: Sequence[int],
    table: AgeMatrix,
    seen: Seen,
    line: str,
    timings: tuple[float, float],
) -> None:
    shifts, first, last = _shifts(table.ages), table.ages[0] - 0.5, table.ages[-1] + 1

    def side_by_side(sample: AgeMatrix, cells: np.ndarray) -> Floats:
        """Places and values, with a gap after each cohort."""
        pieces: list[Any] = []
        for born, shift in zip(cohorts, shifts, strict=False):
            ages, values = _along(sample, cells, born)
            pieces += [
                [ages + shift, np.where((ages > first) & (ages < last), values, np.nan)],
                [[np.nan], [np.nan]],
            ]
        return np.concatenate(pieces, axis=1)

    for kind, sample in seen.items():
        x, y = side_by_side(sample, sample.values)
        points(ax, x + timings[1], y, label=kind, **_POINTS[kind])
    x, y = side_by_side(table, table.values)
    ahead = table.cells_from("forecast")
    _line(ax, x + timings[0], y, side_by_side(table, ahead)[1] == 1, line)
    limits = (side_by_side(table, limit)[1] for limit in table.interval())
    band(ax, x + timings[0], *limits, label="95% interval")
    for born, shift in zip(cohorts, shifts, strict=False):
        ax.axvspan(first + shift, last + shift, color="#f4f4f4", lw=0, zorder=0)
        middle, place = (first + last) / 2 + shift, ax.get_xaxis_transform()
        ax.text(middle, 1.02, str(born), ha="center", va="bottom", transform=place)
    sizes = np.concatenate([shown.values[shown.values > 0] for shown in (table, *seen.values())])
    log_scale(ax, "y", sizes.min(), sizes.max())
    ax.set_title(" ")  # makes room for the years
    ax.spines["bottom"].set_visible(False)


def errors_by_age(
    data: AgeMatrix, given: Floats, used: Floats, whole: Floats | None
) -> Iterator[Chart]:
    """The CVs as given and as used, and the whole error where the model adds to them."""
    years = np.array(data.years)
    changed = not np.allclose(given, used, equal_nan=True)

    def draw(ax: Axes, column: int) -> None:
        age_panel(ax, data, column)
        series(ax, years, given[:, column], color=INK, lw=0.6, label="As given")
        if changed:
            series(ax, years, used[:, column], color=RED, label="As used")
        if whole is not None:
            text = "With the estimated error"
            series(ax, years, whole[:, column], color=BLUE, ls="--", label=text)
        ax.set_ylim(0, 1.05 * ax.get_ylim()[1])

    origin = "" if data.cv is not None else ", inferred from the sample sizes"
    outcome = (
        "as given, and as used after any shrinkage and with unknown ones replaced"
        if changed
        else "used as given, with no shrinkage"
    )
    caption = f"The CV of each mean{origin}: {outcome}."
    return panels("cv", caption, range(len(data.ages)), draw, "Year", "CV of the mean")
