"""The section for `compare` on one table: models by their hindcasts."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wacli.core.matrix import AgeMatrix
from wacli.core.wording import pluralize
from wacli.report.content import (
    Chart,
    Listing,
    Options,
    ReportSection,
    joined,
    quantity_of,
    size_label,
)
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
)
from wacli.report.figures.matrices import age_panel
from wacli.report.listings import rows_listing
from wacli.report.topics import Topic
from wacli.validation.hindcast import REFERENCE_MODEL, Hindcast, mean
from wacli.validation.ranking import Ranking

_HEADINGS = {
    "rmse": "Error",
    "relative": "Ratio",
    "fill_rmse": "Error in filled gaps",
    "mohn_rho": "Mohn's ρ",
    "aic": "AIC",
    "bic": "BIC",
    "aic_group": "AIC compares within",
    "folds": "Refits",
    "failed_folds": "Failed refits",
}
_YEARS_BEFORE = 5  # the first origin, that are drawn


def ranking_section(ranking: Ranking, options: Options) -> ReportSection:
    best = ranking.hindcasts[0]
    data, origins = best.data, list(best.by_origin)
    rows = ranking.rows
    methods = [
        f"{pluralize(len(rows), 'model')} forecast the {data.holds.of_cells} of {data.extent}: "
        + joined(
            f"{hindcast.model.name} ({hindcast.model.citation})" for hindcast in ranking.hindcasts
        )
        + ".",
        f"Each was refitted to the data up to each of {pluralize(len(origins), 'origin')}, from "
        f"{origins[0]} to {origins[-1]}, and forecast {pluralize(best.horizon, 'year')}.",
        f"They were ranked by the root mean square error of the {_scored(data)}, over that of "
        f"{REFERENCE_MODEL} on the same cells, and any with a failed refit last.",
        "The 95% limits of a ratio are by Diebold and Mariano's method, on the yearly squared "
        "errors, with half the degrees of freedom where the forecasts overlap.",
        "Two models tie if their ratio is within 1% of 1, or its limits include 1.",
    ]
    flags = {option.flag: None for each in ranking.hindcasts for option in each.model.options}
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
    title, listings = "Models ranked by their forecasts", [ranking_listing(ranking, list(rows[0]))]
    return ReportSection(title, (), listings, methods, _charts(ranking), topic=Topic.SKILL)


def ranking_listing(ranking: Ranking, scores: Sequence[str]) -> Listing:
    is_proportion = ranking.hindcasts[0].data.holds.is_proportion
    scale = "of the proportion" if is_proportion else "on the log scale, so 0.1 is about 10%"
    caption = (
        f"An error is the root mean square {scale}. A ratio is an "
        f"error over that of {REFERENCE_MODEL}, the usual method: below 1 is better. Coverage is "
        "the share of observations inside the 95% interval."
    )
    rows = [[row[name] for name in scores] for row in ranking.rows]
    keys = scores.index("model") + 1
    return rows_listing("Ranking", caption, list(map(_heading, scores)), rows, keys, digits=3)


def _scored(data: AgeMatrix) -> str:
    return "proportions" if data.holds.is_proportion else "logs"


def _heading(score: str) -> str:
    """Such as 'Biomass error, 1 year ahead' for biomass_rmse_1."""
    name, _, lead = score.removeprefix("biomass_").rpartition("_")
    if lead.isdecimal():
        words = f"{_HEADINGS[name]}, {pluralize(int(lead), 'year')} ahead"
    else:
        name = score.removeprefix("biomass_")
        words = _HEADINGS.get(name, name.replace("_", " ").capitalize())
    return f"Biomass {words.lower()}" if score.startswith("biomass_") else words


def _setting(flag: str, value: object) -> str:
    values = value if isinstance(value, tuple) else [value]
    return flag if value is True else " ".join(f"{flag} {value}" for value in values)


def _charts(ranking: Ranking) -> Iterator[Chart]:
    yield _ranking(ranking)
    best, *others = ranking.hindcasts
    yield from hindcast_charts(
        [best, *(hindcast for hindcast in others if hindcast.model.name == REFERENCE_MODEL)]
    )
    yield from _forecast_errors(ranking.hindcasts)
    canvas = Canvas()
    for index, hindcast in enumerate(ranking.hindcasts):
        rmse = np.sqrt([mean(squares) for squares in hindcast.errors.T**2])
        canvas.ax.plot(
            hindcast.data.ages, rmse, label=label(hindcast.model.name), **series_style(index)
        )
    canvas.ax.set_ylim(bottom=0)
    caption = "Each model's forecast error by age, over all origins and years ahead."
    y = f"RMSE of {'' if best.data.holds.is_proportion else 'log '}{quantity_of(best.data)}"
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


def hindcast_charts(shown: Sequence[Hindcast]) -> Iterator[Chart]:
    data = shown[0].data
    first = max(min(shown[0].by_origin) - _YEARS_BEFORE, data.years.start)
    recent, years = data.on_grid(range(first, data.years.stop)), np.array(data.years)

    def draw(ax: Axes, column: int) -> None:
        age_panel(ax, recent, column)
        points(ax, recent.years, recent.values[:, column], label="Observed", zorder=4)
        for hindcast, colour, marker in zip(shown, (BLUE, RED), "s^", strict=False):
            x, y = [], []
            for origin, refit in hindcast.by_origin.items():
                ahead = (years > origin) & (years <= origin + hindcast.horizon)
                x += [*years[ahead], np.nan]
                y += [*data.holds.from_scored_scale(refit.log_estimate[ahead, column]), np.nan]
            style: dict[str, Any] = {"color": colour, "marker": marker, "ms": 1.6, "lw": 0.7}
            ax.plot(
                x, y, label=label(hindcast.model.name), zorder=2 + (hindcast is shown[0]), **style
            )

    names = joined(hindcast.model.name for hindcast in shown)
    caption = (
        f"Hindcasts by {names} against what happened. Each line is the forecast of one origin."
    )
    return panels("hindcasts", caption, range(len(data.ages)), draw, "Year", size_label(data))


def _forecast_errors(hindcasts: Sequence[Hindcast]) -> Iterator[Chart]:
    data, holds = hindcasts[0].data, hindcasts[0].data.holds
    scored = [hindcast for hindcast in hindcasts if np.isfinite(hindcast.errors).any()]
    low, high = np.nanmin(data.values), np.nanmax(data.values)

    def draw(ax: Axes, hindcast: Hindcast) -> None:
        known = np.isfinite(errors := hindcast.errors)
        observed = np.broadcast_to(data.values, errors.shape)[known]
        forecast = holds.from_scored_scale(holds.to_scored_scale(observed) + errors[known])
        cloud(ax, observed, forecast, color=BLUE)
        ax.plot([low, high], [low, high], color=GREY, lw=0.7)
        ax.set_title(hindcast.model.name)
        for axis in "" if holds.is_proportion else "xy":
            log_scale(ax, axis, low, high)

    size = size_label(data).lower()
    scales = "" if holds.is_proportion else ", on log scales"
    caption = f"Every forecast against its observation{scales}. On the line they are equal."
    return panels("forecasts", caption, scored, draw, f"Observed {size}", f"Forecast {size}", "xy")
