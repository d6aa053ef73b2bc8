"""The page for an advice meeting: the tonnes, the input table, and each table's record."""

from collections.abc import Iterator
from dataclasses import astuple, replace

import numpy as np
from matplotlib.axes import Axes

from wacli.core.errors import DataError
from wacli.core.job import unheard
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range, format_runs, pluralize
from wacli.report.content import Chart, Listing, Options, ReportSection, Statement, joined
from wacli.report.figures.canvas import BLUE, INK, Canvas, band, panels
from wacli.report.figures.matrices import recent_years
from wacli.report.listings import rows_listing
from wacli.report.topics import Topic
from wacli.stock.forecasting import StockForecast
from wacli.stock.hindcast import HORIZON, LEAST_YEARS, Scores, hindcast_stock
from wacli.stock.impact import DRAWS, MEASURES, Tonnes, impact_of
from wacli.stock.methods import Forecast, recent_mean
from wacli.stock.rules import FITTED_YEARS, RECENT_MEAN
from wacli.stock.tables import title_of
from wacli.stock.telling import rule_rows, smoothed_tables
from wacli.workflows.forecast import AdviceYears

_ORIGINS = 8
_ADVICE_LEAD = 2  # ICES advises the catch of the second year after the data
_MOST_TABLES_DRAWN = 6  # before the appendix
_LEVEL = 0.02  # a ratio of errors this near 1 is a tie
_NAMES = {"catch": "Catch", "ssb": "Spawning biomass"}


def stock_section(result: AdviceYears, options: Options) -> ReportSection:
    forecast, doubts = result.forecast, []
    if not (result.tonnes or result.no_tonnes):  # from Python, a page may be asked for afterwards
        try:
            with unheard() as job:
                result = AdviceYears(forecast, impact_of(forecast, options["seed"]))
            doubts = [Statement(Topic.ANSWER, told.message) for told in job.notes if told.warning]
        except DataError as error:
            result = AdviceYears(forecast, [], str(error))
    years = range(
        min(one.ahead.years.start for one in forecast.by_place.values()), forecast.through + 1
    )
    rules = rows_listing(
        "Rules",
        "How each table was forecast.",
        ["Table", "Years", "Rule", "Why"],
        rule_rows(forecast),
    )
    section = ReportSection(
        f"Biology for {format_range(years)}", methods=_methods(result), topic=Topic.ANSWER
    )
    section += _tonnes(result)
    section += ReportSection(
        listings=[_input_table(forecast, years), replace(rules, topic=Topic.ANSWER)],
        charts=_table_charts(forecast),
        statements=doubts,
    )
    return section + _skill(result)


def _tonnes(result: AdviceYears) -> ReportSection:
    if not result.tonnes:
        return ReportSection(
            statements=[Statement(Topic.ANSWER, f"There are no tonnes. {result.no_tonnes}")]
        )
    years = [row.year for row in result.tonnes]
    year = int(np.clip(result.forecast.stock.last_data_year + _ADVICE_LEAD, years[0], years[-1]))
    statements = [
        Statement(Topic.ANSWER, _in_words(row)) for row in result.tonnes if row.year == year
    ]
    rows = [
        [_NAMES[row.measure], row.year, *astuple(row)[2:6], _percent(row.change)]
        for row in sorted(result.tonnes, key=lambda row: row.measure)
    ]
    listing = rows_listing(
        "Catch and spawning biomass (tonnes)",
        "At the last F. The limits are for the biology alone, with N and F taken as known. This "
        "shows what the choice of biology does, and is no catch advice.",
        ["Measure", "Year", "Tonnes", "Lower 95%", "Upper 95%", "By three-year means", "Change"],
        rows,
        keys=2,
    )
    return ReportSection(
        listings=[replace(listing, topic=Topic.ANSWER)],
        charts=_tonnes_chart(result.tonnes),
        statements=statements,
    )


def _percent(change: float | None) -> str:
    return "" if change is None else f"{round(change, 3) + 0.0:+.1%}"


def _in_words(row: Tonnes) -> str:
    change = row.change or 0
    side = (
        "the same as"
        if abs(change) < 5e-4
        else f"{abs(change):.1%} {'more' if change > 0 else 'less'} than"
    )
    return (
        f"{_NAMES[row.measure]} in {row.year} comes to {row.tonnes:,.0f} t (95% interval "
        f"{row.lower:,.0f} to {row.upper:,.0f}), {side} by three-year means."
    )


def _tonnes_chart(tonnes: list[Tonnes]) -> Iterator[Chart]:
    canvas = Canvas(len(MEASURES), len(MEASURES), height=1.6)
    for ax, measure in zip(canvas.axes, MEASURES, strict=True):
        years, _, central, lower, upper, usual, _ = zip(
            *(astuple(row) for row in tonnes if row.measure == measure), strict=True
        )
        band(ax, years, np.divide(lower, 1e3), np.divide(upper, 1e3), label="95% interval")
        ax.plot(years, np.divide(central, 1e3), color=BLUE, marker="o", label="This forecast")
        ax.plot(
            years, np.divide(usual, 1e3), color=INK, marker="s", lw=0.8, label="Three-year means"
        )
        ax.set_title(_NAMES[measure])
    yield canvas.chart(
        "tonnes", "The same numbers of fish under either biology.", y="Thousand tonnes"
    )


def _whole(one: Forecast) -> AgeMatrix:
    """The table's history, and then its forecast."""
    history = one.plan.series.table
    years = range(history.years.start, one.table.years.stop)
    ahead = one.ahead.on_grid(years)
    is_ahead = ahead.present
    return replace(
        ahead,
        values=np.where(is_ahead, ahead.values, history.on_grid(years).values),
        origin=np.where(is_ahead, "forecast", "observed"),
    )


def _input_table(forecast: StockForecast, years: range) -> Listing:
    """As an advice sheet has it: a row for each age, and a column for each table."""
    stock = forecast.stock
    first, columns = stock.tables[0].table, []
    for series in stock.tables:
        one = forecast.by_place.get((series.role, series.key))
        table = series.table if one is None else _whole(one)
        columns.append(table.on_grid(years, first.ages).values.ravel().tolist())
    keys = [(year, age) for year in years for age in first.age_labels]
    listing = rows_listing(
        f"Input for {format_range(years)}",
        f"Weights are in {stock.weight_unit}. A table keeps the years that it already has.",
        ["Year", "Age", *(title_of(series).replace("-", " ") for series in stock.tables)],
        [[*key, *cells] for key, *cells in zip(keys, *columns, strict=True)],
        keys=2,
    )
    return replace(listing, topic=Topic.ANSWER)


def _distinct(forecast: StockForecast) -> list[Forecast]:
    """The tables that are neither constant nor the copy of another that is shown."""
    made = forecast.by_place.values()
    plans = [one.plan for one in made]
    return [one for one in made if one.source not in plans and not one.plan.steady.all()]


def _table_charts(forecast: StockForecast) -> Iterator[Chart]:
    shown = [one for one in _distinct(forecast) if one.table.holds.name in ("weight", "maturity")]
    for place, one in enumerate(shown):
        title, whole = title_of(one.plan.series), _whole(one)
        varying = np.array(whole.ages)[~one.plan.steady]
        ages = range(varying[0], varying[-1] + 1)
        usual = recent_mean(one.plan.series.table.on_grid(ages=ages), RECENT_MEAN.years)
        table = replace(whole.on_grid(ages=ages), units=forecast.stock.weight_unit)
        chart = recent_years(table, one.ahead.years, usual)
        topic = Topic.ANSWER if place < _MOST_TABLES_DRAWN else Topic.APPENDIX
        name = "-".join([one.plan.series.role, *(label for _, label in one.plan.series.key.labels)])
        yield Chart(name, f"The table {title}. {chart.caption}", chart.figure, topic)


def _skill(result: AdviceYears) -> ReportSection:
    forecast, stock = result.forecast, result.forecast.stock
    tested = [one for one in _distinct(forecast) if one.plan.rule != RECENT_MEAN]
    if not tested:
        return _said(
            ["Every table is constant or takes the three-year mean, so there is nothing to test."]
        )
    origins = range(stock.last_data_year - _ORIGINS, stock.last_data_year)
    hindcast = hindcast_stock(stock, forecast.rules, origins)
    if not hindcast.by_origin:
        cause = (
            "every refit failed"
            if hindcast.failed
            else f"a test needs more than {LEAST_YEARS} years"
        )
        return _said([f"The forecast is untested on this stock, since {cause}."])
    scores = {
        title_of(one.plan.series): hindcast.of_table((one.plan.series.role, one.plan.series.key))
        for one in tested
    }
    if result.tonnes:
        scores = {
            f"{_NAMES[name].lower()} in tonnes": errors
            for name, errors in hindcast.of_tonnes().items()
        } | scores
    scores = {
        title: errors for title, errors in scores.items() if errors.sizes((0, 1, 2))[1] > 1e-9
    }
    texts = [
        f"The whole forecast was made again from each of {format_runs(hindcast.by_origin)}, with "
        "only the data known then, and set against what followed.",
        *_verdicts(scores),
        f"With {pluralize(len(hindcast.by_origin), 'overlapping forecast')}, a difference of a "
        "tenth or so can be chance.",
    ]
    if smoothed := smoothed_tables(forecast):
        texts.append(f"The test flatters {joined(smoothed)}, whose values look smoothed already.")
    if hindcast.failed:
        texts.append(f"A fit failed from {format_runs(hindcast.failed)}, which is left out.")
    if not scores:
        return _said(texts)
    return replace(_said(texts), listings=[_skill_table(scores)], charts=_skill_charts(scores))


def _said(texts: list[str]) -> ReportSection:
    return ReportSection(statements=[Statement(Topic.SKILL, text) for text in texts])


def _ratio(scores: Scores) -> float:
    ours, usual = scores.sizes((0, 1, 2))
    return float(ours / usual)


def _verdicts(scores: dict[str, Scores]) -> list[str]:
    ratios = {title: _ratio(errors) for title, errors in scores.items()}
    lost = [
        f"{title} ({ratio - 1:.0%} more error)"
        for title, ratio in ratios.items()
        if ratio > 1 + _LEVEL
    ]
    won = [
        f"{title} ({1 - ratio:.0%} less error)"
        for title, ratio in ratios.items()
        if ratio < 1 - _LEVEL
    ]
    tied = [title for title, ratio in ratios.items() if abs(ratio - 1) <= _LEVEL]
    texts = [f"It did better than the three-year mean for {joined(won)}."] if won else []
    if tied:
        texts.append(f"It tied with the three-year mean for {joined(tied)}.")
    if lost:
        texts.append(
            f"It did worse than the three-year mean for {joined(lost)}. `--rule TABLE=mean:3` "
            "gives a table that mean."
        )
    return texts


def _skill_table(scores: dict[str, Scores]) -> Listing:
    rows = []
    for title, errors in scores.items():
        by_lead, by_origin = errors.sizes((0, 2)), errors.sizes((1, 2))
        wins = (
            f"{int((by_origin[0] < by_origin[1]).sum())} of {int(np.isfinite(by_origin[0]).sum())}"
        )
        ratios = [*(by_lead[0] / by_lead[1]).tolist(), _ratio(errors)]
        rows.append(
            [title, *(f"{ratio:.2f}" if np.isfinite(ratio) else "" for ratio in ratios), wins]
        )
    listing = rows_listing(
        "Error over that of the three-year mean",
        "Root mean squares. Below 1, this forecast did better. The tonnes take the assessment's "
        "numbers of fish as known.",
        [
            "Table",
            *(f"{pluralize(lead + 1, 'year')} ahead" for lead in range(HORIZON)),
            "All",
            "Forecasts won",
        ],
        rows,
    )
    return replace(listing, topic=Topic.SKILL)


def _skill_charts(scores: dict[str, Scores]) -> Iterator[Chart]:
    def draw(ax: Axes, title: str) -> None:
        leads, (ours, usual) = np.arange(1, HORIZON + 1), scores[title].sizes((0, 2))
        ax.plot(leads, 100 * ours, color=BLUE, marker="o", label="This forecast")
        ax.plot(leads, 100 * usual, color=INK, marker="s", lw=0.8, label="Three-year mean")
        ax.set(title=title, ylim=(0, 115 * np.nanmax([ours, usual])))

    caption = (
        "The typical error of past forecasts: in percent, or percentage points for a proportion."
    )
    for chart in panels("hindcast", caption, list(scores), draw, "Years ahead", "Error (%)"):
        yield chart.under(Topic.SKILL)


def _methods(result: AdviceYears) -> list[str]:
    forecast = result.forecast
    sentences = [
        f"The tables came from {forecast.stock.name} ({forecast.stock.program}), and their past "
        "years were not changed."
    ]
    if models := sorted({one.fit.model for one in forecast.by_place.values() if one.fit}):
        sentences.append(
            f"The model {joined(models)} was fitted to at most the last {FITTED_YEARS} years of a "
            "table, without weights of 0, copied years, or ages that have lately been constant."
        )
    sentences.append("The interval of a mean of recent years comes from that rule's past errors.")
    if result.tonnes:
        sentences.append(
            f"The stock was projected from its numbers of {result.tonnes[0].year}, with the last F "
            "at age and the mean recruitment of the last ten years. The intervals of the tonnes "
            f"come from {DRAWS:,} draws of the tables, independent unless they share a fit."
        )
    return sentences
