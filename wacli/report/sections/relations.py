"""The section for `length-weight`."""

from collections.abc import Iterator
from dataclasses import astuple
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wacli.core.arrays import Floats
from wacli.fish.inference import t_quantile
from wacli.fish.length_weight.relations import RelationFit, RelationModel, Relations
from wacli.report.content import Chart, Options, ReportSection, joined, percent, with_unit
from wacli.report.figures.canvas import (
    BLUE,
    GREY,
    RED,
    band,
    cloud,
    log_scale,
    panels,
    points,
    zero_line,
)
from wacli.report.listings import parameter_listing, rows_listing
from wacli.report.sections.design import fit_listings, fit_methods

_MOST_OUTLIERS = 100
_FORMS = {
    "log-linear": "log W = log a + b log L was fitted by least squares on the logs",
    "nonlinear": "W = a L^b was fitted by least squares on the weights",
    "segmented": "log W = log a + b log L + (b2 − b) max(0, log(L / break_length)), a segmented "
    "regression as in Cadigan (2023, DFO Canadian Science Advisory Secretariat Res. Doc. "
    "2023/024), was fitted by least squares on the logs",
}


def relations_section(relations: Relations, options: Options) -> ReportSection:
    units, model = relations.fits[0].fish.units, relations.model
    length, weight = (with_unit(kind, units[kind]) for kind in ("length", "weight"))
    caption = f"{length} and {weight.lower()}."
    listings = [parameter_listing(relations.parameters, caption, model.level)]
    if outliers := sorted(relations.outliers, key=lambda fish: -abs(fish.residual)):
        header = relations.outlier_table().header
        rows = [astuple(fish)[: len(header)] for fish in outliers[:_MOST_OUTLIERS]]
        caption = f"The farthest {len(rows)} of {len(outliers)}, with residuals in SDs."
        listings.append(rows_listing("Flagged fish", caption, header, rows))
    listings += fit_listings(relations.fits[0].fish, "weighed")
    title = f"Length-weight relation, {model.name}"
    charts = _charts(relations, length, weight)
    return ReportSection(title, relations.checks, listings, list(_methods(relations)), charts)


def _methods(relations: Relations) -> Iterator[str]:
    model, headers = relations.model, relations.fits[0].fish.groups.headers
    groups = f", apart for each group of {joined(headers)}" if headers else ""
    count = sum(fit.fish.total() for fit in relations.fits)
    yield f"The relation {_FORMS[model.name]} of {count} fish{groups}."
    if model.name == "segmented":
        yield (
            "The break was searched for between the 5% and 95% lengths, and tested against one "
            "line by Davies's bound."
        )
    if model.bias_correct:
        yield "It was multiplied by the bias factor exp(σ²/2), and so gives mean weights."
    elif model.name != "nonlinear":
        yield "It has no bias correction, and so gives median weights."
    fate = "left out, and the relation fitted again" if model.drop_outliers else "kept"
    yield (
        f"Fish over {model.outlier_sd:g} SDs from the fit to the others, on the log scale, were "
        f"flagged ({len(relations.outliers)}) and {fate}."
    )
    yield from fit_methods(relations.fits[0].fish, "weighed")
    yield f"The {percent(model.level)} intervals are Wald's."


def relation_limits(fit: RelationFit, model: RelationModel, at: Floats) -> tuple[Floats, Floats]:
    """For the relation at these lengths, by the delta method on its log."""
    relation = fit.relation

    def slopes(lengths: Floats) -> Floats:
        columns = [np.ones(len(lengths)), np.log(lengths)]
        if relation.break_length is not None:
            past = np.log(lengths / relation.break_length)
            columns += [np.maximum(past, 0), (past > 0).astype(float)]
        return np.column_stack(columns)

    design = slopes(fit.fish["length"]) * np.sqrt(fit.fish.counts)[:, None]
    if model.name == "nonlinear":
        design = design * relation.weight(fit.fish["length"])[:, None]
    root = np.linalg.pinv(np.linalg.qr(design, mode="r"))
    errors = fit.statistics["sigma"] * np.linalg.norm(slopes(at) @ root, axis=1)
    if fit.covariance is not None:
        by_coefficient = slopes(at)
        if relation.b2 is not None:
            by_coefficient[:, 1] -= by_coefficient[:, 2]
            by_coefficient[:, 3] *= relation.b - relation.b2
        errors = np.sqrt(((by_coefficient @ fit.covariance) * by_coefficient).sum(axis=1))
    factor = np.exp(t_quantile(model.level, fit.statistics["df"]) * errors)
    return relation.weight(at) / factor, relation.weight(at) * factor


def _charts(relations: Relations, length: str, weight: str) -> Iterator[Chart]:
    model, fits = relations.model, relations.fits
    flagged: dict[str, Any] = {"color": RED, "marker": "x", "ms": 4, "mew": 1}
    flagged["label"] = "Flagged, and left out" if model.drop_outliers else "Flagged, and kept"

    def far(fit: RelationFit) -> Floats:
        return np.reshape([(fish.length, fish.weight) for fish in fit.outliers], (-1, 2)).T

    def mark_break(ax: Axes, fit: RelationFit) -> None:
        ax.set_title(fit.group)
        if fit.relation.break_length is not None:
            ax.axvline(fit.relation.break_length, color=GREY, ls=":", lw=0.8, label="Break")

    def natural(ax: Axes, fit: RelationFit) -> None:
        lengths = np.geomspace(fit.fish["length"].min(), fit.fish["length"].max(), 120)
        cloud(ax, fit.fish["length"], fit.fish["weight"])
        ax.plot(lengths, fit.relation.weight(lengths), color=BLUE, label="Fitted")
        text = f"{percent(model.level)} interval"
        band(ax, lengths, *relation_limits(fit, model, lengths), label=text, zorder=3)
        points(ax, *far(fit), **flagged)
        mark_break(ax, fit)

    def on_logs(ax: Axes, fit: RelationFit) -> None:
        natural(ax, fit)
        for axis, kind, others in zip("xy", ("length", "weight"), far(fit), strict=True):
            values = np.r_[fit.fish[kind], others]
            log_scale(ax, axis, values.min(), values.max())

    def missed(ax: Axes, fit: RelationFit) -> None:
        x, y = fit.fish["length"], fit.fish["weight"]
        cloud(ax, x, np.log(y / fit.relation.weight(x)))
        x, y = far(fit)
        points(ax, x, np.log(y / fit.relation.weight(x)), **flagged)
        zero_line(ax)
        mark_break(ax, fit)

    caption = "The fish and the fitted relation, with pointwise limits for the relation"
    yield from panels("relation", f"{caption}.", fits, natural, length, weight, "")
    logs = f"{length}, log scale", f"{weight}, log scale"
    yield from panels("relation-log", f"{caption}, on log scales.", fits, on_logs, *logs, "")
    caption = "The log of each fish's weight over the relation's, against length."
    yield from panels("residuals", caption, fits, missed, length, "Residual of log weight", "")
