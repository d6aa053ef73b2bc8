"""The section for `fit-growth`."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields

import numpy as np
from matplotlib.axes import Axes

from wacli.core.arrays import Floats
from wacli.core.fit import Parameter
from wacli.core.frozen import frozen
from wacli.fish.growth.fit import CurveFit
from wacli.fish.growth.groups import GrowthFits
from wacli.fish.growth.limits import spread_of
from wacli.fish.growth.models import size_quantity
from wacli.fish.growth.selection import Candidate
from wacli.fish.inference import t_quantile
from wacli.fish.records import ALL, Fish
from wacli.report.content import Chart, Options, ReportSection, joined, percent, with_unit
from wacli.report.figures.canvas import (
    BLUE,
    GREY,
    PALETTE,
    RED,
    Canvas,
    band,
    categories,
    cloud,
    keep_in_view,
    label,
    panels,
    parts,
    points,
    series_style,
    zero_line,
)
from wacli.report.figures.fits import estimates_and_limits
from wacli.report.listings import parameter_listing, rows_listing
from wacli.report.sections.design import fit_listings, fit_methods, sampling_units

_NAMES = {"vonb": "von Bertalanffy"}


@frozen(eq=False)
class _Curve:
    name: str
    fish: Fish
    fit: CurveFit
    place: int  # among the groups of the fit

    def size(self, ages: Floats) -> Floats:
        return np.ravel(self.fit.size(ages, self.place))

    def with_limits(self, level: float) -> tuple[Floats, Floats, Floats]:
        """Ages over those sampled, the sizes, and how far the limits reach either side."""
        ages, solution = np.linspace(*_ends(self.fish["age"]), 60), self.fit.solution
        sizes = [size_quantity("", age, solution, self.place) for age in ages.tolist()]
        spread = spread_of(solution, sizes)
        reach = spread.errors * [t_quantile(level, df) for df in spread.df]
        return ages, self.size(ages), reach

    def parameter(self, name: str) -> Parameter | None:
        rows = (row for row in self.fit.parameters if row.group in (self.name, ALL))
        return next((row for row in rows if row.parameter == name), None)


def _ends(values: Floats) -> tuple[float, float]:
    return float(values.min()), float(values.max())


def growth_section(growth: GrowthFits, options: Options) -> ReportSection:
    model = growth.model
    size = with_unit(model.quantity, growth.fish.units.get(model.quantity))
    caption = f"{size}, with ages in years."
    listings = [parameter_listing(growth.parameters, caption, growth.intervals.level)]
    if growth.selection is not None:
        header = [field.name for field in fields(Candidate)]
        rows = list(map(astuple, growth.selection.candidates))
        caption = "Which parameters differ between the groups, tested against all differing."
        listings.append(rows_listing("Models", caption, header, rows))
    listings += fit_listings(growth.fish, "aged")
    title = f"{_NAMES.get(model.name, model.name.capitalize())} growth in {model.quantity}"
    methods, charts = list(_methods(growth, options)), _charts(growth, size)
    return ReportSection(title[0].upper() + title[1:], growth.checks, listings, methods, charts)


def _methods(growth: GrowthFits, options: Options) -> Iterator[str]:
    model, intervals, fish = growth.model, growth.intervals, growth.fish
    scale = "on the logs, so that it gives medians" if model.family.log_errors else "on the sizes"
    yield (
        f"The {_NAMES.get(model.name, model.name.capitalize())} curve {model.equation} was fitted "
        f"to {fish.total()} fish by least squares {scale}."
    )
    if model.anchor.kind != "usual":
        yield (
            "A point on the curve is a parameter, after Ogle and Isermann (2017, Estimating age "
            "at a specified length from the von Bertalanffy growth function)."
        )
    if growth.selection is not None:
        chosen = next(candidate for candidate in growth.selection.candidates if candidate.chosen)
        tests = f"step-down F tests at the level {options['alpha']:g}"
        yield (
            f"The groups of {joined(fish.groups.headers)} were fitted with one variance and every "
            f"way of sharing parameters, and {'AIC' if options['criterion'] == 'aic' else tests} "
            f"chose which differ: {chosen.differ}."
        )
    elif fish.groups.headers:
        yield f"Each group of {joined(fish.groups.headers)} had its own curve and variance."
    yield from fit_methods(fish, "aged")
    if fish.raising is not None and (growth.selection or intervals.method == "profile"):
        yield "Each F test was scaled to those errors, after Rao and Scott (1984)."
    boot = intervals.bootstrap
    drawn = f"the {boot.resample}" if fish.raising is None else sampling_units(fish)
    how = {
        "profile": "profile limits, which take in every curve that an F test does not reject",
        "wald": "Wald limits, or profile limits where a parameter is unbounded",
        "bootstrap": f"percentiles of {boot.replicates} bootstraps of {drawn}",
    }[intervals.method]
    yield f"The {percent(intervals.level)} intervals in the table are {how}."


def _charts(growth: GrowthFits, size: str) -> Iterator[Chart]:
    by_name, level = dict(growth.fish.by_group()), growth.intervals.level
    is_pooled = growth.selection is not None and len(growth.fits[0].groups) == 1
    curves = [
        _Curve(name, growth.fish if is_pooled else by_name[name], fit, place)
        for fit in growth.fits
        for place, name in enumerate(fit.groups)
    ]
    quantity, on_logs = growth.model.quantity, growth.model.family.log_errors
    youngest, oldest = _ends(growth.fish["age"])
    smallest, largest = _ends(growth.fish[quantity])
    bands = f"Bands are pointwise {percent(level)} limits for the curve, by the delta method."

    def fitted(ax: Axes, curve: _Curve) -> None:
        ages, sizes, reach = curve.with_limits(level)
        cloud(ax, curve.fish["age"], curve.fish[quantity])
        ax.plot(ages, sizes, color=BLUE, label="Fitted")
        band(ax, ages, sizes - reach, sizes + reach, label=f"{percent(level)} interval", zorder=3)
        ax.set_ylim(smallest - 0.06 * largest, 1.06 * largest)
        ax.set(title=curve.name, xlim=(youngest - 0.5, oldest + 0.5))

    def missed(ax: Axes, curve: _Curve) -> None:
        ages, observed = curve.fish["age"], curve.fish[quantity]
        misses = np.log(observed / curve.size(ages)) if on_logs else observed - curve.size(ages)
        cloud(ax, ages, misses)
        zero_line(ax)
        place = np.unique(np.floor(ages), return_inverse=True)[1]
        n = curve.fish.weights
        x, y = (np.bincount(place, n * values) / np.bincount(place, n) for values in (ages, misses))
        ax.plot(x, y, color=RED, marker="o", label="Mean at each age")
        ax.set(title=curve.name, xlim=(youngest - 0.5, oldest + 0.5))

    if len(curves) <= len(PALETTE):
        yield _together(growth, curves, size, bands)
    if len(curves) > 1:
        caption = f"Each group's fish and fitted curve. {bands}"
        yield from panels("growth-by-group", caption, curves, fitted, "Age (years)", size)
        yield from _parameters(growth, curves)
    y = f"Residual of log {quantity}" if on_logs else f"Residual {size.lower()}"
    caption = "Observed minus fitted, against age."
    yield from panels("residuals", caption, curves, missed, "Age (years)", y)


def _together(growth: GrowthFits, curves: Sequence[_Curve], size: str, bands: str) -> Chart:
    canvas, model = Canvas(height=3.6), growth.model
    ax, anchor = canvas.ax, model.anchor
    # Whole ages would hide one another, but a decimal age must stay where it is.
    step = 0 if (growth.fish["age"] % 1).any() else min(0.15, 0.5 / len(curves))
    for index, curve in enumerate(curves):
        style, offset = series_style(index), step * (index - (len(curves) - 1) / 2)
        ages, sizes, reach = curve.with_limits(growth.intervals.level)
        cloud(ax, curve.fish["age"] + offset, curve.fish[model.quantity], **style)
        ax.plot(ages, sizes, lw=1.5, markevery=[-1], ms=5, label=label(curve.name), **style)
        band(ax, ages, sizes - reach, sizes + reach, color=style["color"], zorder=3)
    keep_in_view(ax, growth.fish[model.quantity], 0.3)
    caption = f"The fish and the fitted {'curves' if len(curves) > 1 else 'curve'}. {bands}"
    caption += (
        " The groups' points are set slightly apart in age." if len(curves) > 1 and step > 0 else ""
    )
    if anchor.kind != "usual":
        ax.set(xlim=ax.get_xlim())  # an open limit must not stretch it
        guide = ax.axhline if anchor.kind == "size" else ax.axvline
        guide(anchor.at, color=GREY, ls=":", lw=0.8)
        for curve in curves:
            if (row := curve.parameter(model.third)) is not None:
                limits, at = np.clip(estimates_and_limits([row])[:, 0], -1e9, 1e9), [anchor.at] * 3
                x, y = (limits, at) if anchor.kind == "size" else (at, limits)
                text = f"{model.third} and its interval"
                ax.plot(x[1:], y[1:], color="black", lw=2, zorder=5)
                points(ax, x[:1], y[:1], ms=4, mfc="white", zorder=6, label=text)
    return canvas.chart("growth", caption, "Age (years)", size)


def _parameters(growth: GrowthFits, curves: Sequence[_Curve]) -> Iterator[Chart]:
    names, level = growth.model.parameters, percent(growth.intervals.level)
    unit = growth.fish.units.get(growth.model.quantity) or "unit not given"
    units = {"k": " (per year)", "b": ""} | dict.fromkeys(("t0", "ti", "tr"), " (years)")
    caption = (
        f"The parameters by group, with {level} intervals. An open one runs off its panel, and an "
        "estimate that is not finite has no point."
    )
    for name, text, part in parts("parameters", caption, curves, 40):
        canvas = Canvas(len(names), len(names), 0.18 * len(part) + 0.5)
        canvas.real_x()
        for ax, parameter in zip(canvas.axes, names, strict=True):
            rows = [curve.parameter(parameter) or Parameter("", "", None) for curve in part]
            intervals(ax, estimates_and_limits(rows), [curve.name for curve in part])
            ax.set_xlabel(parameter + units.get(parameter, f" ({unit})"))
        yield canvas.chart(name, text, same="y")


def intervals(ax: Axes, values: Floats, names: Sequence[str]) -> None:
    """A row for each name, from estimates and limits that may be infinite."""
    if (known := values[np.isfinite(values)]).size:
        room = 0.08 * (np.ptp(known) or abs(known[0]) or 1)
        low, high = known.min() - room, known.max() + room
        ax.hlines(range(len(names)), *np.clip(values[1:], low, high), color=BLUE)
        ax.plot(values[0], range(len(names)), color=BLUE, marker="o", ms=4, ls="")
        ax.set_xlim(low, high)
    categories(ax, names)
