"""The section for `life-history`, with the figures of Brust (2008)."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from wacli.core.rows import RowTable
from wacli.fish.life_history.review import TRENDS, LifeHistory
from wacli.fish.life_history.sex_ratio import MORTALITY_RULES
from wacli.fish.life_history.survey import FEMALE, MALE
from wacli.fish.records import ALL
from wacli.fish.trends import Series
from wacli.fish.weighting import weighted
from wacli.report.content import Chart, Options, ReportSection, joined, percent, with_unit
from wacli.report.figures.canvas import (
    BLUE,
    INK,
    Canvas,
    keep_in_view,
    panels,
    points,
    series_style,
    zero_line,
)
from wacli.report.listings import matrix_listing, rows_listing
from wacli.report.sections.design import fit_methods, sampling_units
from wacli.report.sections.trends import trend_key, trend_line, trend_listing, trend_methods

_SEXES = {ALL: 0, FEMALE: 1, MALE: 0}  # places in the palette
_MOST_YEARS_IN_KEY = 10


def life_history_section(history: LifeHistory, options: Options) -> ReportSection:
    listings = [
        matrix_listing(matrix, " at the time of the survey", name.replace("_", " ").capitalize())
        for name, matrix in history.matrices.items()
    ]
    for name, title in (("mortality_by_sex", "Natural mortality"), ("growth", "Growth parameters")):
        if (table := history.tables.get(name)) and table.rows:
            shown = [column for column in table.header if column not in ("year", "failed_refits")]
            shown = [column for column in shown if name != "growth" or column != "sex"]
            rows = [[row[column] for column in shown] for row in table.dicts()]
            listings.append(rows_listing(title, "", shown, rows))
    if history.trends.lines:
        listings.append(trend_listing(history.trends))
    fits = history.growth.fits.values() if history.growth else ()
    checks = [check for fit in fits for check in fit.checks if check.name != "bootstrap"]
    methods = list(_methods(history))
    return ReportSection("Life history over time", checks, listings, methods, _charts(history))


def _methods(history: LifeHistory) -> Iterator[str]:
    review, tables = history.review, history.tables
    yield (
        f"The review of {history.fish.total()} fish follows Brust (2008, SAW 47 Working Paper 7), "
        f"and uses cells of {review.min_n} or more fish."
    )
    fitted = ["von Bertalanffy growth"] if history.growth else []
    fitted += ["the relation W = a L^b"] if history.relations else []
    if fitted:
        boot = review.bootstrap
        kinds = [boot.resample] * bool(history.growth) + [review.weight_resample] * bool(
            history.relations
        )
        drawn = joined(f"the {kind}" for kind in dict.fromkeys(kinds))
        drawn = sampling_units(history.fish) if history.fish.design else drawn
        yield (
            f"For each year and sex, least squares gave {' and '.join(fitted)}, with "
            f"{percent(review.trend_model.level)} limits from {boot.replicates} bootstraps of "
            f"{drawn}."
        )
    if (design := history.fish.design) and design.is_weighted:
        kind = next((kind for kind in ("age", "length") if kind in history.fish.values), "age")
        yield from fit_methods(
            weighted(history.fish, kind), "aged" if kind == "age" else "measured"
        )
    if "sex_ratio_by_year" in tables:
        curve = (
            ", and a binomial logistic regression on length" if "sex_ratio_curves" in tables else ""
        )
        yield f"The proportion female has Wilson limits{curve}."
    if "mortality_by_sex" in tables:
        rule = review.mortality_rule
        source = "after Hoenig 1983" if rule == "hoenig" else "Hamel and Cope 2022"
        oldest = "as given, or else that" if review.max_ages else "that"
        mixed = (
            ", and the stock's is weighted by the sex ratio"
            if "mortality_by_year" in tables
            else ""
        )
        yield (
            f"Natural mortality is {MORTALITY_RULES[rule]:g} over the maximum age ({source}), "
            f"which is {oldest} of the oldest fish{mixed}."
        )
    if (spawners := review.spawners) and "eggs" in tables:
        yield (
            "Egg production is the sum over ages of numbers × proportion female × proportion "
            f"mature × {spawners.a:g} L^{spawners.b:g}, with L at mid-year in {spawners.units}."
        )
    if history.trends.lines:
        yield from trend_methods(history.trends)


def _rows(history: LifeHistory, name: str) -> list[dict[str, Any]]:
    return history.tables.get(name, RowTable([])).dicts()


def _charts(history: LifeHistory) -> Iterator[Chart]:
    units = history.fish.units
    length, weight = (with_unit(kind, units.get(kind)) for kind in ("length", "weight"))
    female = "Proportion female"
    yield from _growth(history, length)
    for name, (what, y) in {
        "mean_length": ("Mean length at age", length),
        "sd_length": ("The SD of length at age", f"SD of {length.lower()}"),
        "predicted_length": ("Length at age from each year's growth curve", length),
        "predicted_weight": ("Weight at length from each year's relation", weight),
        "max_age": ("The oldest fish", "Age (years)"),
        "proportion_female": ("The sex ratio over all ages", female),
        "proportion_female_at_age": ("The sex ratio at age", female),
        "proportion_female_at_length": ("The sex ratio by length class", female),
        "l50": ("The length at which half the fish are female", length),
        "mortality": ("The stock's natural mortality", "M (per year)"),
        "eggs": ("Egg production", "Eggs (scaled as the numbers are)"),
    }.items():
        yield from _over_time(history, name, what, y)
    yield from _sex_ratios(history, length)
    yield from _mortality_by_length(history)


def _place(history: LifeHistory, column: str | None, at: Any) -> str:
    if column is None:
        return ""
    text = at if isinstance(at, str) else f"{at:g}"
    unit = history.fish.units.get("length")
    return f"Age {text}" if column == "age" else f"{text} {unit}" if unit else f"Length {text}"


def _over_time(history: LifeHistory, name: str, what: str, y: str) -> Iterator[Chart]:
    trends, (table, _, column) = history.trends, TRENDS[name]
    lines = dict(zip(trends.series, trends.lines, strict=True))
    by_place: dict[Any, list[Series]] = {}
    for series in (*trends.series, *trends.skipped):
        if series.key[0] == name and len(series.years):
            by_place.setdefault(series.key[2], []).append(series)
    if not by_place:
        return
    years = np.concatenate([series.years for at_place in by_place.values() for series in at_place])
    beyond = {
        (row["sex"], row[str(column)], row["year"])
        for row in _rows(history, table)
        if row.get("extrapolated")
    }

    def draw(ax: Axes, at: Any) -> None:
        for series in by_place[at]:
            sex = series.key[1]
            style = series_style(_SEXES[sex])
            outside = np.array([(sex, at, year) in beyond for year in series.years])
            text = None if sex == ALL else sex.capitalize()
            points(ax, series.years[~outside], series.values[~outside], label=text, **style)
            points(ax, series.years[outside], series.values[outside], mfc="none", **style)
            if series in lines:
                trend_line(ax, series, lines[series], trends.model, color=style["color"])
        keep_in_view(ax, np.concatenate([series.values for series in by_place[at]]), 0.3)
        ax.set(title=_place(history, column, at), xlim=(years.min() - 0.9, years.max() + 0.9))

    caption = f"{what}, by year. {trend_key(trends.model)}"
    caption += " An open point lies beyond that year's sample." if beyond else ""
    yield from panels(
        name.replace("_", "-"), caption, sorted(by_place, key=_start), draw, "Year", y
    )


def _start(at: float | str | None) -> float:
    """Of an age, a length, or a class such as '25 to 35' or '43+'."""
    return float(at.split()[0].rstrip("+") if isinstance(at, str) else at or 0)


def _year_style(year: int | None, years: Sequence[int]) -> dict[str, Any]:
    """From dark to light, with some years named in the legend."""
    if year is None:
        return {"color": BLUE}
    place = years.index(year)
    named = np.linspace(0, len(years) - 1, _MOST_YEARS_IN_KEY).round()
    colour = colormaps["viridis"](0.9 * place / max(len(years) - 1, 1))
    return {"color": colour, "label": str(year) if place in named else None}


def _growth(history: LifeHistory, length: str) -> Iterator[Chart]:
    if history.growth is None or not (fits := history.growth.fits):
        return
    years, means = sorted({year for year, _ in fits if year}), _rows(history, "mean_length")

    def draw(ax: Axes, sex: str) -> None:
        ax.set_title(sex.capitalize())
        for year in (year for year, fit_sex in fits if fit_sex == sex):
            style, fit = _year_style(year, years), fits[year, sex]
            sampled = fit.solution.problem.sample.x
            ages = np.linspace(sampled.min(), sampled.max(), 40)
            ax.plot(ages, fit.size(ages), lw=0.8, **style)
            of_panel = [row for row in means if (row["year"], row["sex"]) == (year, sex)]
            x, y = ([row[key] for row in of_panel] for key in ("age", "length"))
            points(ax, x, y, color=style["color"], ms=2)

    caption = (
        "Each year's growth curve over its sampled ages, and the mean length at each whole age."
    )
    sexes = sorted({sex for _, sex in fits})
    yield from panels("growth", caption, sexes, draw, "Age (years)", length, "")


def _sex_ratios(history: LifeHistory, length: str) -> Iterator[Chart]:
    level = percent(history.review.trend_model.level)
    if rows := [row for row in _rows(history, "sex_ratio_by_age") if row["used"]]:
        canvas = Canvas(height=2.2)
        ages, share, lower, upper = (
            [row[key] for row in rows] for key in ("age", "proportion_female", "lower", "upper")
        )
        canvas.ax.vlines(ages, lower, upper, color=BLUE)
        points(canvas.ax, ages, share, color=BLUE, ms=4)
        zero_line(canvas.ax, 0.5)
        canvas.ax.set_ylim(-0.03, 1.03)
        caption = f"The sex ratio at age over all years, with {level} Wilson limits."
        yield canvas.chart("sex-ratio-by-age", caption, "Age (years)", "Proportion female")

    curves: dict[int | None, dict[str, float]] = {}
    for row in _rows(history, "sex_ratio_curves"):
        curves.setdefault(row["year"], {})[row["parameter"]] = row["estimate"]
    if not curves:
        return
    fish, canvas = history.fish.keep(history.fish["length"] > 0), Canvas()
    years = sorted(year for year in curves if year)
    for year in (*years, *([None] if None in curves else [])):
        sampled = fish["length"][fish["year"] == year] if year else fish["length"]
        x = np.linspace(sampled.min(), sampled.max(), 60)
        y = 1 / (1 + np.exp(-curves[year]["intercept"] - curves[year]["slope"] * x))
        pooled = {"color": INK, "lw": 2, "label": "All years"}
        canvas.ax.plot(x, y, **({"lw": 0.7, **_year_style(year, years)} if year else pooled))
    edges = np.linspace(fish["length"].min(), fish["length"].max(), 26)[1:-1]
    place = np.searchsorted(edges, fish["length"])
    counts = np.bincount(place, fish.counts)
    x, y = (
        np.bincount(place, fish.counts * values) / counts
        for values in (fish["length"], fish.groups.codes == 0)
    )
    enough = counts >= history.review.min_n
    points(canvas.ax, x[enough], y[enough], ms=4, mfc="white", label="Observed")
    canvas.real_x()
    caption = "The logistic regression of the sex ratio on length, for all years and for each."
    yield canvas.chart("sex-ratio-by-length", caption, length, "Proportion female")


def _mortality_by_length(history: LifeHistory) -> Iterator[Chart]:
    if not (rows := [row for row in _rows(history, "mortality_by_year_length") if row["year"]]):
        return
    years, rates = ([row[key] for row in rows] for key in ("year", "m"))

    def draw(ax: Axes, name: str) -> None:
        points = [(row["year"], row["m"]) for row in rows if row["length_class"] == name]
        ax.plot(*zip(*points, strict=True), color=BLUE, marker="o")
        ax.set(title=_place(history, "length_class", name), xlim=(years[0] - 0.9, years[-1] + 0.9))
        ax.set_ylim(0.98 * min(rates), 1.02 * max(rates))

    classes = sorted({row["length_class"] for row in rows}, key=_start)
    caption = "Natural mortality by length class: the sexes' rates, weighted by the sex ratio."
    yield from panels("mortality-by-length", caption, classes, draw, "Year", "M (per year)", "xy")
