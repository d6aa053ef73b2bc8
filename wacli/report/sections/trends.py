"""The section for `trend`, and the trend lines that `life-history` draws too."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wacli.fish.inference import t_quantile
from wacli.fish.trends import Series, TrendLine, TrendModel, Trends
from wacli.report.content import Chart, Listing, Options, ReportSection, percent, shortened
from wacli.report.figures.canvas import (
    BLUE,
    GREY,
    Canvas,
    band,
    keep_in_view,
    panels,
    parts,
    points,
)
from wacli.report.listings import rows_listing
from wacli.report.sections.growth_curves import intervals

_ERRORS = {
    "ols": "take the residuals as independent",
    "ar1": "allow for AR(1) residuals",
    "newey-west": "are Newey and West's, which allow for autocorrelation",
}


def trends_section(trends: Trends, options: Options) -> ReportSection:
    charts = _charts(trends, shortened(options.get("value", "Value"), 24))
    return ReportSection(
        "Trends over time", (), [trend_listing(trends)], trend_methods(trends), charts
    )


def trend_listing(trends: Trends) -> Listing:
    caption = (
        f"Slopes per year in each series' own units, with {percent(trends.model.level)} limits."
    )
    table = trends.table()
    return rows_listing(
        "Trends", caption, table.header, table.rows, keys=len(trends.headers), digits=3
    )


def trend_methods(trends: Trends) -> list[str]:
    model = trends.model
    return [
        f"A least-squares line on the year was fitted to each of {len(trends.lines)} series, with "
        "every year counting alike.",
        f"The standard errors {_ERRORS[model.se]}, and a slope is called significant at "
        f"p < {model.alpha:g}.",
        "The adjusted p-values allow for the number of series (Benjamini and Hochberg 1995), and "
        "autocorrelation was tested by the exact Durbin-Watson test.",
    ]


def trend_key(model: TrendModel) -> str:
    what = "the line" if model.se == "ols" else "the slope alone"
    return (
        f"A solid line is significant at {model.alpha:g} and a dashed one is not. Bands are "
        f"{percent(model.level)} limits for {what}."
    )


def trend_line(ax: Axes, series: Series, line: TrendLine, model: TrendModel, **style: Any) -> None:
    years = np.linspace(series.years[0], series.years[-1], 41)
    away = years - series.years.mean()
    fitted = series.values.mean() + line.slope * away
    # Under autocorrelation only the slope's error has been worked out, not that of the level.
    level_variance = line.rmse**2 / line.n if model.se == "ols" else 0.0
    reach = t_quantile(model.level, line.n - 2) * np.sqrt(level_variance + (line.se * away) ** 2)
    ax.plot(years, fitted, ls="-" if line.significant else "--", **style)
    band(ax, years, fitted - reach, fitted + reach, alpha=0.15, **style)


def _charts(trends: Trends, value: str) -> Iterator[Chart]:
    pairs = list(zip(trends.series, trends.lines, strict=True))
    first, last = min(s.years[0] for s, _ in pairs), max(s.years[-1] for s, _ in pairs)
    prefix = "Age " if list(map(str.lower, trends.headers)) == ["age"] else ""

    def draw(ax: Axes, pair: tuple[Series, TrendLine]) -> None:
        series, line = pair
        points(ax, series.years, series.values, ms=2.2, mew=0)
        trend_line(ax, series, line, trends.model, color=BLUE)
        keep_in_view(ax, series.values)
        ax.set(title=prefix + series.name, xlim=(first - 0.9, last + 0.9))

    caption = f"Each series with its trend. {trend_key(trends.model)}"
    yield from panels("trends", caption, pairs, draw, "Year", f"{value} (units of the input)")
    caption = f"The slopes, with {percent(trends.model.level)} limits."
    for name, text, part in parts("slopes", caption, pairs, 45):
        canvas = Canvas(height=0.16 * len(part) + 0.4)
        canvas.real_x()
        slopes = np.array([[line.slope, line.lower, line.upper] for _, line in part]).T
        intervals(canvas.ax, slopes, [prefix + series.name for series, _ in part])
        canvas.ax.axvline(0, color=GREY, lw=0.7)
        yield canvas.chart(name, text, "Slope (units of the input per year)")
