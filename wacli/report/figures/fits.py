"""What a fit to a table shows of itself: its effects, its residuals and its curves' parameters."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from wacli.core.arrays import Floats
from wacli.core.fit import Fit, Parameter
from wacli.core.matrix import AgeMatrix
from wacli.models.cohorts.matrix import CohortFit, birth_years
from wacli.report.content import Chart, quantity_of, size_label
from wacli.report.figures.canvas import (
    BLUE,
    GREY,
    INK,
    RED,
    Canvas,
    band,
    cloud,
    log_scale,
    points,
    zero_line,
)
from wacli.report.figures.cells import bubbles

_BY_YEAR = {"year": "Year effect", "trend": "Trend at all ages"}
_BY_CELL = {
    "age-year": "The age × year effects",
    "carried": "The effects carried along the cohort",
    "slow": "The slow change",
    "shock": "The one-year shocks",
    "smooth": "The smooth trend that the series share",
    "bias": "The lasting bias of sampling",
    "directed": "The departures from the growth curve",
    "field": "The field over years and ages",
}


def estimates_and_limits(rows: Sequence[Parameter]) -> Floats:
    """Three rows, with NaN for what is not known."""
    return np.array([[row.estimate, row.lower, row.upper] for row in rows], dtype=float).T


def effects(fit: Fit) -> Iterator[Chart]:
    table, last, scale = fit.estimates, fit.data.years[-1], fit.data.holds.model_scale
    betas = [row for row in fit.parameters if row.parameter.removeprefix("beta_").isdecimal()]
    lines = [name for name in fit.effects if name in (*_BY_YEAR, "cohort")]
    if count := bool(betas) + len(lines):
        canvas = Canvas(count, height=1.4)
        if betas:
            _age_effects(canvas.ax, betas, fit.data)
        reach = 1.1 * max([0.01, *(np.abs(fit.effects[name]).max() for name in lines)])
        for ax, name in zip(canvas.axes[bool(betas) :], lines, strict=True):
            _effect_line(ax, fit, name)
            ax.set(ylim=(-reach, reach), ylabel=f"{scale.capitalize()} {quantity_of(table)}")
        of_odds = " in the odds" if table.holds.is_proportion else ""
        caption = f"The main effects, on the {scale} scale, where 0.1 is about 10%{of_odds}."
        yield canvas.chart("effects", caption)
    for name, values in fit.effects.items():
        if name not in lines:
            what = _BY_CELL.get(name, f"The effect '{name}'")
            caption = f"{what}, in {scale} {quantity_of(table)}."
            yield from bubbles(f"effect-{name}", caption, table, values, last)


def _age_effects(ax: Axes, betas: Sequence[Parameter], data: AgeMatrix) -> None:
    ages = [int(row.parameter.removeprefix("beta_")) for row in betas]
    estimate, lower, upper = estimates_and_limits(betas)
    ax.plot(ages, estimate, color=BLUE, marker="o")
    band(ax, ages, lower, upper, label="95% interval")
    label = f"{data.holds.model_scale.capitalize()} {size_label(data).lower()}"
    ax.set(title="Age effect", xlabel="Age (years)", ylabel=label)


def _effect_line(ax: Axes, fit: Fit, name: str) -> None:
    table, values, last = fit.estimates, fit.effects[name], fit.data.years[-1]
    if name == "cohort":
        x, first = np.unique(birth_years(table.years, table.ages), return_index=True)
        y, last = values.ravel()[first], last - table.ages[0]
        ax.set(title="Cohort effect", xlabel="Cohort (year of birth)")
    else:
        x, y = np.array(table.years), values[:, 0]
        ax.set(title=_BY_YEAR[name], xlabel="Year")
    zero_line(ax)
    ax.plot(x[x <= last], y[x <= last], color=BLUE, marker="o", ms=2)
    if x[-1] > last:
        ax.plot(x[x >= last], y[x >= last], color=RED, ls=(0, (2, 0.8)), label="Forecast")


def residuals(fit: Fit, fitted: AgeMatrix) -> Iterator[Chart]:
    """`fitted` is the estimates, in the units to show."""
    data, values = fit.data, fit.residuals
    if values is None or not (known := np.isfinite(values)).any():
        return
    kind = "Standardised residuals"
    kind += (
        ", each from the prediction by all the other cells" if "estimator" in fit.statistics else ""
    )
    caption = f"{kind}. Above zero, the observation is the larger."
    yield from bubbles("residual-bubbles", caption, data, values, data.years[-1])

    year, age = np.meshgrid(data.years, data.ages, indexing="ij")
    single = known & ~((age == data.ages[-1]) & data.plus_group)
    canvas = Canvas(4, columns=2, height=1.8)
    last = f"; {data.age_labels[-1]} is last" if data.plus_group else ""
    against = (
        ("Year", year, known),
        (f"Age (years{last})", age, known),
        ("Cohort (year of birth)", year - age, single),
    )
    for ax, (label, x, cells) in zip(canvas.axes, against, strict=False):
        cloud(ax, x[cells], values[cells])
        levels, place = np.unique(x[cells], return_inverse=True)
        means = np.bincount(place, values[cells]) / np.bincount(place)
        ax.plot(levels, means, color=RED, marker=".", label="Mean")
        ax.set_xlabel(label)
    sizes, ax = fitted.on_grid(data.years).values[known], canvas.axes[3]
    cloud(ax, sizes, values[known])
    log_scale(ax, "x", sizes.min(), sizes.max())
    ax.set_xlabel(f"Fitted {size_label(fitted).lower()}, log scale")
    for ax in canvas.axes:
        zero_line(ax)
    caption = f"{kind}, against year, age, cohort and fitted value."
    yield canvas.chart("residuals", caption, y="Standardised residual")


def curve_parameters(fit: CohortFit) -> Iterator[Chart]:
    canvas = Canvas(2, height=2.0)
    capped = {(cap["group"], cap["parameter"]) for cap in fit.statistics["on_cap"]}
    top = "L∞" if quantity_of(fit.data) == "length" else "W∞"
    labels = {"winf": f"{top} ({size_label(fit.data).split('(')[1]}", "k": "k (per year)"}
    for ax, (name, label) in zip(canvas.axes, labels.items(), strict=True):
        rows = [row for row in fit.parameters if row.parameter == name]
        born = np.array([int(row.group) for row in rows])
        estimate, lower, upper = estimates_and_limits(rows)
        low, high = estimate.min() / 2, estimate.max() * 2
        ax.vlines(born, np.maximum(lower, low / 2), np.minimum(upper, high * 2), BLUE, alpha=0.4)
        ax.plot(born, estimate, color=BLUE, marker="o", label="Estimate and 95% interval")
        ax.axhline(estimate.mean(), color=GREY, ls="--", lw=0.7, label="Mean of the cohorts")
        on_cap = [(row.group, name) in capped for row in rows]
        style = {"marker": "^", "ms": 5, "color": INK, "mfc": "none", "label": "On its cap"}
        points(ax, born[on_cap], estimate[on_cap], **style)
        log_scale(ax, "y", low, high)
        ax.set_ylabel(label)
    caption = (
        f"{top} and k of each fitted cohort, on log scales. An interval may run off the panel, and "
        "one that the data leave open is not drawn."
    )
    yield canvas.chart("cohort-parameters", caption, "Cohort (year of birth)", same="x")
