"""The section for `compare`: models by their hindcasts, and matrices against each other."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wacli.core.matrix import AgeMatrix
from wacli.core.wording import pluralize
from wacli.report.content import Chart, Options, ReportSection, joined, quantity_of, size_label
from wacli.report.figures.canvas import (
    BLUE,
    GREY,
    RED,
    Canvas,
    categories,
    cloud,
    label,
    log_scale,
    panels,
    points,
    series_style,
    zero_line,
)
from wacli.report.figures.cells import heat_map
from wacli.report.figures.matrices import age_panel
from wacli.report.listings import rows_listing
from wacli.validation.differences import Pair
from wacli.validation.hindcast import REFERENCE_MODEL, Hindcast
from wacli.validation.ranking import Ranking

_YEARS_BEFORE = 5  # the first origin, that are drawn
_BIOMASS = {"biomass": "Total biomass", "spawning-biomass": "Spawning biomass"}


def ranking_section(ranking: Ranking, options: Options) -> ReportSection:
    best = ranking.hindcasts[0]
    data, origins = best.data, list(best.by_origin)
    caption = (
        f"Errors are of log {quantity_of(data)}, so 0.1 is about 10%. 'relative' is the RMSE over "
        f"that of {REFERENCE_MODEL}, and a number after a name is the years ahead."
    )
    rows = [list(row.values()) for row in ranking.rows]
    methods = [
        f"{pluralize(len(rows), 'model')} forecast the mean {quantity_of(data)}s of {data.extent}: "
        + joined(f"{own.model.name} ({own.model.citation})" for own in ranking.hindcasts)
        + ".",
        f"Each was refitted to the data up to each of {pluralize(len(origins), 'origin')}, from "
        f"{origins[0]} to {origins[-1]}, and forecast {pluralize(best.horizon, 'year')}.",
        "They were ranked by the root mean square error of the logs, over that of "
        f"{REFERENCE_MODEL} on the same cells, and any with a failed refit last.",
        "A difference from the best is too small to tell if it is within 1%, or if a "
        "Diebold-Mariano test on the yearly squared errors does not separate them at 5%.",
    ]
    flags = {own.flag: None for each in ranking.hindcasts for own in each.model.options}
    if given := [_setting(flag, options[flag[2:]]) for flag in flags if options.get(flag[2:])]:
        methods.append(f"The models that have them took {joined(given)}.")
    if options.get("with"):
        lead = pluralize(options["lead"], "year")
        methods.append(f"The other series were known for {lead} past each origin, and no more.")
    if options.get("covariate"):
        methods.append("Each covariate was cut at the origin, and forecast by that rule.")
    if numbers := options.get("numbers"):
        methods.append(
            f"Biomass is the sum over the observed ages of weight times the numbers in {numbers}, "
            "and its errors are of its log."
        )
    if folds := len(best.by_fill_mask):
        methods.append(f"Filling was scored by hiding the observed cells in {folds} turns.")
    listing = rows_listing("Ranking", caption, list(ranking.rows[0]), rows, keys=2, digits=3)
    return ReportSection(
        "Models ranked by their forecasts", (), [listing], methods, _charts(ranking)
    )


def _setting(flag: str, value: object) -> str:
    values = value if isinstance(value, tuple) else [value]
    return flag if value is True else " ".join(f"{flag} {own}" for own in values)


def _charts(ranking: Ranking) -> Iterator[Chart]:
    yield _ranking(ranking)
    best, *others = ranking.hindcasts
    yield from _hindcasts([best, *(own for own in others if own.model.name == REFERENCE_MODEL)])
    yield from _forecast_errors(ranking.hindcasts)
    canvas = Canvas()
    for index, own in enumerate(ranking.hindcasts):
        rmse = np.sqrt(np.nanmean(own.errors**2, axis=(0, 1)))
        canvas.ax.plot(own.data.ages, rmse, label=label(own.model.name), **series_style(index))
    canvas.ax.set_ylim(bottom=0)
    caption = "Each model's forecast error by age, over all origins and years ahead."
    y = f"RMSE of log {quantity_of(best.data)}"
    yield canvas.chart("error-by-age", caption, "Age (years)", y)


def _ranking(ranking: Ranking) -> Chart:
    rows, horizon = ranking.rows, ranking.hindcasts[0].horizon
    canvas = Canvas(height=0.3 * len(rows) + 0.4)
    ax, places = canvas.ax, np.arange(len(rows))
    canvas.real_x()
    ax.barh(places, [row["relative"] for row in rows], 0.65, color=GREY, alpha=0.3, label="All")
    for lead in range(1, horizon + 1):
        errors = [row[f"relative_{lead}"] for row in rows]
        offset = 0.5 * (lead - (horizon + 1) / 2) / horizon
        text = f"{pluralize(lead, 'year')} ahead"
        points(ax, errors, places + offset, ms=4, label=text, **series_style(lead - 1))
    ax.axvline(1, color=GREY, ls="--", lw=0.7)
    categories(ax, [row["model"] + (" (failed)" if row["failed_folds"] else "") for row in rows])
    caption = f"The ranking, best first. Below 1, a model forecast better than {REFERENCE_MODEL}."
    return canvas.chart("ranking", caption, f"Forecast RMSE over that of {REFERENCE_MODEL}")


def _hindcasts(shown: Sequence[Hindcast]) -> Iterator[Chart]:
    data = shown[0].data
    first = max(min(shown[0].by_origin) - _YEARS_BEFORE, data.years.start)
    recent, years = data.on_grid(range(first, data.years.stop)), np.array(data.years)

    def draw(ax: Axes, column: int) -> None:
        age_panel(ax, recent, column)
        points(ax, recent.years, recent.values[:, column], label="Observed", zorder=4)
        for own, colour, marker in zip(shown, (BLUE, RED), "s^", strict=False):
            x, y = [], []
            for origin, refit in own.by_origin.items():
                ahead = (years > origin) & (years <= origin + own.horizon)
                x += [*years[ahead], np.nan]
                y += [*np.exp(refit.log_estimate[ahead, column]), np.nan]
            style: dict[str, Any] = {"color": colour, "marker": marker, "ms": 1.6, "lw": 0.7}
            ax.plot(x, y, label=label(own.model.name), zorder=2 + (own is shown[0]), **style)

    names = joined(own.model.name for own in shown)
    caption = (
        f"Hindcasts by {names} against what happened. Each line is the forecast of one origin."
    )
    return panels("hindcasts", caption, range(len(data.ages)), draw, "Year", size_label(data))


def _forecast_errors(hindcasts: Sequence[Hindcast]) -> Iterator[Chart]:
    data = hindcasts[0].data
    scored = [own for own in hindcasts if np.isfinite(own.errors).any()]
    low, high = np.nanmin(data.values), np.nanmax(data.values)

    def draw(ax: Axes, own: Hindcast) -> None:
        known = np.isfinite(errors := own.errors)
        observed = np.broadcast_to(data.values, errors.shape)[known]
        cloud(ax, observed, observed * np.exp(errors[known]), color=BLUE)
        ax.plot([low, high], [low, high], color=GREY, lw=0.7)
        ax.set_title(own.model.name)
        for axis in "xy":
            log_scale(ax, axis, low, high)

    size = size_label(data).lower()
    caption = "Every forecast against its observation, on log scales. On the line they are equal."
    return panels("forecasts", caption, scored, draw, f"Observed {size}", f"Forecast {size}", "xy")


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
        "A value of 0 counts as none, and a plus group is not compared with a single age.",
    ]
    if "numbers" in options:
        mature = ", and spawning biomass that times maturity" if "maturity" in options else ""
        methods.append(
            f"Biomass is the sum of weight × the numbers in {options['numbers']}{mature}."
        )
    if "tolerance" in options:
        methods.append(f"The tolerance for each cell was {100 * options['tolerance']:g}%.")
    return ReportSection("Matrices compared", (), listings, methods, _difference_charts(pairs))


def _on_own_ages(table: AgeMatrix, pairs: Sequence[Pair]) -> AgeMatrix:
    """A longer grid has lost the mark of a plus group, but its cells were not compared."""
    own = table.trimmed()
    for pair in pairs:
        column = pair.first.ages.index(own.ages[-1])
        both = pair.first.present & pair.other.present
        older = (pair.first.present | pair.other.present)[:, column + 1 :].any()
        if older and both[:, column].any() and not pair.shared[:, column].any():
            return replace(own, plus_group=True)
    return own


def _overlay(pairs: Sequence[Pair]) -> Iterator[Chart]:
    tables = [_on_own_ages(pairs[0].first, pairs), *(_on_own_ages(p.other, [p]) for p in pairs)]
    ages = sorted({age for table in tables for age in table.ages})
    first, last = min(own.years[0] for own in tables), max(own.years[-1] for own in tables)
    # A plus group gets a panel apart from the single age of its number.
    oldest_is_plus = any(own.plus_group and own.ages[-1] == ages[-1] for own in tables)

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
        ratios = np.where(pair.shared, pair.first.values / pair.other.values, np.nan)
        caption = (
            f"How far {pair.first.name} is above {pair.other.name}. Grey cells are not compared."
        )
        grid = replace(
            pair.first, origin=None, plus_group=pair.first.plus_group or pair.other.plus_group
        )
        yield from heat_map(f"ratio-to-{number}", caption, grid, ratios, "Difference (%)")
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
