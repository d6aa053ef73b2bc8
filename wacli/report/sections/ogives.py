"""The section for `fit-maturity`."""

from collections.abc import Iterator
from dataclasses import astuple

import numpy as np
from matplotlib.axes import Axes

from wacli.fish.inference import t_quantile
from wacli.fish.ogives import AXES, Ogive, Ogives
from wacli.report.content import Chart, Options, ReportSection, joined, percent, with_unit
from wacli.report.figures.canvas import (
    BLUE,
    GREY,
    PALETTE,
    Canvas,
    band,
    label,
    panels,
    series_style,
)
from wacli.report.listings import parameter_listing, rows_listing
from wacli.report.sections.design import fit_listings, fit_methods

_MOST_CLASSES = 40


def ogives_section(ogives: Ogives, options: Options) -> ReportSection:
    caption = f"{with_unit('length', ogives.fish.units.get('length'))}, and ages in years."
    listings = [parameter_listing(ogives.parameters, caption, ogives.level)]
    if ogives.tests:
        caption = (
            "A small p says that the groups differ: in the whole curve, its midpoint or slope."
        )
        header, rows = ["Parameter", "F", "df1", "df2", "p"], list(map(astuple, ogives.tests))
        listings.append(rows_listing("Tests between the groups", caption, header, rows))
    listings += fit_listings(ogives.fits[-1].fish, "staged")
    title, methods = "Length and age at maturity", list(_methods(ogives))
    return ReportSection(title, ogives.checks, listings, methods, _charts(ogives))


def _methods(ogives: Ogives) -> Iterator[str]:
    counts = {x: sum(fit.fish.total() for fit in ogives.fits if fit.axis == x) for x in AXES}
    over = joined(f"{axis} ({count} fish)" for axis, count in counts.items() if count)
    headers = ogives.fish.groups.headers
    groups = f", apart for each group of {joined(headers)}" if headers else ""
    yield f"Fish of stage {joined(ogives.mature)} counted as mature, and all others as immature."
    yield f"A binomial logistic regression was fitted over {over}{groups}."
    yield from fit_methods(ogives.fits[-1].fish, "staged")
    yield f"The {percent(ogives.level)} limits of the 50% and 95% points are Fieller's."
    if ogives.tests:
        yield "The groups were compared by Wald's F tests."


def _charts(ogives: Ogives) -> Iterator[Chart]:
    level, up = ogives.level, "Proportion mature"

    def curve(ax: Axes, fit: Ogive, color: str, name: str) -> None:
        x, t = fit.fish[fit.axis], t_quantile(level, fit.curve.df)
        grid = np.linspace(x.min(), x.max(), 120)
        ax.plot(grid, fit.curve.proportion(grid), color=color, label=name)
        band(ax, grid, *(fit.curve.proportion(grid, side) for side in (-t, t)), color=color)
        ax.axhline(0.5, color=GREY, ls=":", lw=0.8)
        ax.set_ylim(-0.04, 1.04)

    def with_fish(ax: Axes, fit: Ogive) -> None:
        curve(ax, fit, BLUE, "Fitted")
        x, weights = fit.fish[fit.axis], fit.fish.weights
        step = max(float(np.diff(np.unique(x)).min()), np.ptp(x) / _MOST_CLASSES)
        place = np.unique((x / step).round(), return_inverse=True)[1]
        at, share = (
            np.bincount(place, weights * values) / np.bincount(place, weights)
            for values in (x, fit.fish["maturity"])
        )
        counts = np.bincount(place, fit.fish.counts)
        ax.scatter(at, share, s=3 + 30 * counts / counts.max(), c="black", lw=0, label="Observed")
        ax.set_title(fit.group)

    for axis in AXES:
        fits = [fit for fit in ogives.fits if fit.axis == axis]
        across = "Age (years)" if axis == "age" else with_unit(axis, ogives.fish.units.get(axis))
        bands = f"Bands are pointwise {percent(level)} limits."
        if 1 < len(fits) <= len(PALETTE):
            canvas = Canvas()
            for index, fit in enumerate(fits):
                curve(canvas.ax, fit, series_style(index)["color"], label(fit.group))
            yield canvas.chart(
                f"maturity-{axis}-groups", f"The groups' curves. {bands}", across, up
            )
        caption = f"Maturity over {axis}. A larger point rests on more fish. {bands}"
        yield from panels(f"maturity-{axis}", caption, fits, with_fish, across, up)
