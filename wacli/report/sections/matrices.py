"""The section for `smooth`, `fit-cohort` and `jan1`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wacli.core.fit import Fit
from wacli.core.matrix import AgeMatrix
from wacli.core.units import UNKNOWN_LENGTH
from wacli.core.wording import pluralize
from wacli.models.cells import cell_origins
from wacli.models.cohorts.matrix import CohortFit
from wacli.models.sampling_error import raw_cv, sampling_sd
from wacli.models.smoothers.sharing import sharing_sentences
from wacli.report.content import (
    Chart,
    Listing,
    Options,
    ReportSection,
    Statement,
    as_written,
    quantity_of,
    size_label,
)
from wacli.report.figures import fits as fit_figures
from wacli.report.figures.cells import anomalies
from wacli.report.figures.matrices import (
    DISCOUNTED,
    SAMPLED,
    UNUSED,
    USED,
    Seen,
    by_age,
    by_cohort,
    errors_by_age,
)
from wacli.report.listings import AgeRow, age_listing, parameter_listing, rows_listing
from wacli.report.sections import matrix_methods
from wacli.report.sections.samples import samples_section
from wacli.report.topics import Topic
from wacli.transforms.conversion import ConversionResult, time_of_year
from wacli.workflows.fit_cohort import CohortResult
from wacli.workflows.smooth import SmoothResult

_SERIES_COLUMNS = {
    "name": "Series",
    "n_obs": "Values",
    "shared_variance": "Share of variation in common",
    "loading": "Loading",
    "correlation": "Correlation",
    "log_likelihood_ratio": "Log likelihood ratio",
}
_STATISTICS = ("nll", "aic", "bic")


def fit_section(outcome: SmoothResult, options: Options) -> ReportSection:
    fit, matrix = _labelled(outcome.fit, options), as_written(outcome.matrix, options)
    when = time_in_words(outcome)
    listings: list[Listing] = []
    if others := fit.statistics.get("other_series"):
        listings += _joint_listings(fit, others)
    if fit.parameters:
        known = (key for key in _STATISTICS if key in fit.statistics)
        figures = "".join(f"; {key} {fit.statistics[key]:.2f}" for key in known)
        caption = (
            f"The fit is to {fit.data.holds.model_scale} {size_label(fit.data).lower()}{figures}."
        )
        listings.append(replace(parameter_listing(fit.parameters, caption), topic=Topic.APPENDIX))
    # Another series may reach further back than the data.
    estimated = range(min(fit.estimates.years.start, fit.data.years.start), fit.data.years.stop)
    methods = [
        *matrix_methods.fit_methods(fit, fit.data, options),
        *([f"The matrix was read off the curves{when}."] if when else []),
        *matrix_methods.shaping_methods(matrix, fit.data.on_grid(estimated), options),
        *matrix_methods.forecast_methods(matrix, fit, options),
    ]
    title = f"{quantity_of(matrix).capitalize()} at age{when}, by {fit.model}"
    charts = _charts(fit, matrix, when, options)
    statements = [Statement(Topic.FIT, _checks_in_words(fit))]
    statements += [Statement(Topic.FIT, text) for text in sharing_sentences(fit)]
    section = ReportSection(title, fit.checks, listings, methods, charts, statements, Topic.FIT)
    return section + samples_section(outcome.data, fit.data)


def _checks_in_words(fit: Fit) -> str:
    doubts = sum(check.verdict in ("warn", "fail") for check in fit.checks)
    count = pluralize(sum(check.verdict != "not evaluated" for check in fit.checks), "check")
    text = f"{doubts} of its {count} found a fault." if doubts else f"Its {count} found no fault."
    if fit.residuals is not None:
        text += " In the residuals, a run of one colour is a pattern that the model has missed."
    return text if fit.checks else "This method estimates no parameters, so has no checks."


def _joint_listings(fit: Fit, others: Sequence[Mapping[str, Any]]) -> Iterator[Listing]:
    caption = (
        "The loading is the size of the shared effects against the input's. The correlation is of "
        "the observed departures from each age's mean. A log likelihood ratio above 0 favours "
        "linking the series."
    )
    rows = [[series[name] for name in _SERIES_COLUMNS] for series in others]
    yield rows_listing("Other series", caption, [*_SERIES_COLUMNS.values()], rows, digits=3)
    if shifts := fit.statistics.get("forecast_shift"):
        caption = f"Against a fit to {fit.data.name} alone, at the ages fitted."
        moves = [AgeRow.of_ratios(shift["year"], 1 + np.array(shift["by_age"])) for shift in shifts]
        title = "How the other series moved the forecast"
        yield age_listing(title, caption, fit.data, moves, Topic.FIT)


def time_in_words(result: object) -> str:
    """Such as ' on 1 January', if a result is for a time other than that of sampling."""
    if isinstance(result, ConversionResult):
        return _when(result.conversion.to)
    fraction = result.fraction if isinstance(result, CohortResult) else None
    return "" if fraction is None else _when(fraction)


def _when(fraction: float) -> str:
    return f" {'at' if fraction else 'on'} {time_of_year(fraction)}"


def _labelled(fit: Fit, options: Options) -> Fit:
    """With the units and the sources of cells that another package's model may have left out."""
    units = fit.data.units or (UNKNOWN_LENGTH if "length-weight" in options else None)
    source = fit.estimates.origin
    if source is None:
        source = cell_origins(fit.data, fit.estimates.years)
    estimates = replace(fit.estimates, units=units, origin=source, plus_group=fit.data.plus_group)
    return replace(fit, data=replace(fit.data, units=units), estimates=estimates)


def _observations(fit: Fit, options: Options) -> Seen:
    data = as_written(fit.data, options)
    if isinstance(fit, CohortFit):
        every = as_written(fit.growth.data, options)
        rest = np.where(data.present, np.nan, every.values)
        return {USED: data, UNUSED: replace(every, values=rest)}
    discounted = np.zeros(data.values.shape, dtype=bool)
    for cell in fit.statistics.get("discounted", ()):
        discounted[data.years.index(cell["year"]), data.ages.index(cell["age"])] = True
    return {
        kind: replace(data, values=np.where(cells, data.values, np.nan))
        for kind, cells in ((USED, ~discounted), (DISCOUNTED, discounted))
    }


def _charts(fit: Fit, matrix: AgeMatrix, when: str, options: Options) -> Iterator[Chart]:
    fitted, seen = as_written(fit.estimates, options), _observations(fit, options)
    timing = fit.growth.timing if isinstance(fit, CohortFit) else 0.0
    what = f"Observed and fitted {fitted.holds.of_cells}" + (" at sampling time" if when else "")
    yield from by_age("by-age", f"{what}, by age.", fitted, seen, "Fitted")
    if when or (matrix.extent, size_label(matrix)) != (fitted.extent, size_label(fitted)):
        sampled = {SAMPLED: as_written(fit.data, options)} if when else {}
        caption = f"The matrix: {quantity_of(matrix)} at age{when}, for {matrix.extent}."
        charts = by_age("matrix", caption, matrix, sampled, "Matrix")
        yield from (chart.under(Topic.APPENDIX) for chart in charts)
    yield from fit_figures.residuals(fit, fitted)
    yield from by_cohort(f"{what}, by cohort.", fitted, seen, "Fitted", (timing, timing))
    yield from (chart.under(Topic.CHANGE) for chart in anomalies(matrix))
    if isinstance(fit, CohortFit):
        yield from fit_figures.curve_parameters(fit)
    yield from (chart.under(Topic.APPENDIX) for chart in fit_figures.effects(fit))
    yield from (chart.under(Topic.APPENDIX) for chart in _errors(fit, options))


def _errors(fit: Fit, options: Options) -> Iterator[Chart]:
    if "shrink-cv" not in options:  # the model makes no use of CVs
        return
    data = fit.growth.data if isinstance(fit, CohortFit) else fit.data
    if data.cv is None and data.n is None or data.holds.is_proportion:
        return
    among = options.get("individual-cv") if data.cv is None else None  # or it is another series'
    given = raw_cv(data, among)
    used = sampling_sd(data, among, options["shrink-cv"], options.get("keep-zero-cv", False))
    if given is not None and used is not None:
        adds_error = any(row.parameter == "sd_error" for row in fit.parameters)
        yield from errors_by_age(data, given, used, fit.error_sd if adds_error else None)


def conversion_section(result: ConversionResult, options: Options) -> ReportSection:
    conversion, matrix = result.conversion, as_written(result.matrix, options)
    when = _when(conversion.to)
    data = as_written(result.data, options)
    seen = {SAMPLED: replace(data, values=data.sampled)}
    what = f"{quantity_of(matrix).capitalize()} as sampled and{when}"

    def charts() -> Iterator[Chart]:
        yield from by_age("by-age", f"{what}, by age.", matrix, seen, "Matrix")
        caption, timing = f"{what}, by cohort.", conversion.timing
        if timing is None:
            caption, timing = f"{caption} The samples are drawn at mid-year.", 0.5
        yield from by_cohort(caption, matrix, seen, "Matrix", (conversion.to, timing))
        yield from anomalies(matrix)

    methods = [
        *matrix_methods.conversion_methods(result),
        *matrix_methods.shaping_methods(matrix, data, options),
    ]
    title = f"{quantity_of(matrix).capitalize()} at age{when}, by {conversion.method}"
    return ReportSection(title, (), (), methods, charts())
