"""What a fit would have said in earlier years: last year's advice, and its record as a forecast."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import pluralize
from wacli.models.registry import get_model
from wacli.report.content import Options, ReportSection, Statement, as_written
from wacli.report.listings import AgeRow, age_listing
from wacli.report.sections.advice import advice_years, change_in_words, change_row
from wacli.report.sections.rankings import hindcast_charts, ranking_listing
from wacli.report.topics import Topic
from wacli.transforms.output_spec import OutputSpec, apply_output_spec
from wacli.validation.advice import ratio_in_words
from wacli.validation.folds import Fold, refit
from wacli.validation.hindcast import REFERENCE_MODEL, HindcastPlan, hindcasts
from wacli.validation.ranking import rank
from wacli.workflows.smooth import SmoothResult

_SCORES = ("model", "rmse", "relative", "relative_1", "relative_3", "bias", "coverage")
_MOST_CELLS = 2000  # ten refits of a larger table would take minutes


def _said(topic: Topic, text: str) -> ReportSection:
    return ReportSection(statements=[Statement(topic, text)])


def _model_name(options: Options) -> str:
    return str(options.get("model") or options["method"])


def change_section(
    result: SmoothResult, frozen: Collection[int], options: Options
) -> ReportSection:
    data, spec = result.data, result.spec
    remedy = "To set it against last year's own file, run `wacli compare NEW OLD --numbers FILE`."
    if (year := advice_years(result.matrix)[0]) in frozen:
        return _said(
            Topic.CHANGE, f"Nothing: {year} is frozen, so has the values of last year's file."
        )
    before = None if spec is None else _a_year_ago(result, _model_name(options), spec)
    if spec is None or before is None:
        return _said(Topic.CHANGE, f"This matrix could not be made as of a year ago. {remedy}")
    now, before = as_written(result.matrix, options), as_written(before, options)
    new, old = (table.on_grid(range(year, year + 1)).sampled[0] for table in (now, before))
    words = change_in_words(new, old, now, "what the same method gave a year ago")
    texts = [f"With a year more of data, the {now.holds.plural} of {year} are {words}."]
    if now.holds.name == "weight":
        numbers, assumed = _numbers(spec, now, year)
        shares = np.where(np.isnan(new + old), 0, 1 if numbers is None else numbers * old)
        change = np.nansum(shares * new / old) / shares.sum() - 1
        texts.append(
            f"That changes the biomass of {year} by {round(change, 3) + 0.0:+.1%}, {assumed}."
        )
    rows = [AgeRow("Now", new), AgeRow("A year ago", old), change_row("Change", new, old, now)]
    left_out = "each series' last year" if result.inputs.others else f"the data of {data.years[-1]}"
    caption = f"'A year ago' is this model, refitted without {left_out}."
    return ReportSection(
        listings=[age_listing(f"The values for {year}", caption, now, rows, Topic.CHANGE)],
        statements=[Statement(Topic.CHANGE, " ".join([*texts, remedy]))],
    )


def _a_year_ago(result: SmoothResult, model: str, spec: OutputSpec) -> AgeMatrix | None:
    data, year = result.data, advice_years(result.matrix)[0]
    origin, last = data.years[-1] - 1, max(year, data.years[-1])
    if year < data.years.start:
        return None
    longer = data.on_grid(range(data.years.start, last + 1))
    ahead = np.add.outer(longer.years, np.zeros(len(data.ages))) > origin
    fold = Fold(
        model,
        result.settings,
        replace(result.inputs, main=longer),
        last,
        origin,
        result.inputs.lead,
    )
    if (found := refit(fold)).failure:
        return None
    source = np.where(ahead, "forecast", "smoothed")
    estimates = result.fit.estimates.with_values(
        data.holds.from_scored_scale(found.log_estimate), longer.years, origin=source
    )
    try:
        return apply_output_spec(estimates, spec.for_year(year))
    except DataError:  # such as for an age that only the last year has
        return None


def _numbers(spec: OutputSpec, matrix: AgeMatrix, year: int) -> tuple[Floats | None, str]:
    """At the ages of the matrix, and the words for where they come from."""
    ages = np.array(matrix.ages)
    if spec.numbers is not None:
        known = max(
            (known for known in spec.numbers.years if known <= year), default=spec.numbers.years[0]
        )
        every = range(ages[0], max(spec.numbers.ages.stop, ages[-1] + 1))
        row = np.nan_to_num(spec.numbers.on_grid(range(known, known + 1), every).values[0])
        return np.add.reduceat(row, ages - ages[0]), f"at the numbers of {known}"
    if isinstance(spec.z, float) and spec.z > 0:
        survivors = np.exp(-spec.z * ages)
        survivors[-1] /= -np.expm1(-spec.z)
        return survivors, f"in a steady stock with a total mortality of {spec.z:g}"
    return None, "if every age holds an equal share of it"


def skill_section(result: SmoothResult, frozen: Collection[int], options: Options) -> ReportSection:
    name = _model_name(options)
    if name == REFERENCE_MODEL:
        is_usual = result.settings.get("window", 3) == 3
        said = "This is the usual method." if is_usual else "This window was not tested."
        return _said(Topic.SKILL, f"{said} `wacli compare` tests the other models.")
    if sum(table.values.size for table in result.inputs.series) > _MOST_CELLS:
        return _said(Topic.SKILL, "This table is too large to test here; run `wacli compare`.")
    try:
        plan = HindcastPlan(fill_folds=0, lead=result.inputs.lead)
        ranking = rank(hindcasts(result.inputs, [get_model(name)], result.settings, plan))
    except DataError:
        return _said(Topic.SKILL, "There are too few years to test a forecast.")
    (row,) = (row for row in ranking.rows if row["model"] == name)
    hindcast, usual = sorted(ranking.hindcasts, key=lambda hindcast: hindcast.model.name != name)
    if hindcast.failures:
        failed = f"{len(hindcast.failures)} of its {hindcast.n_folds} refits failed"
        return _said(
            Topic.SKILL, f"Not known, as {failed}. {next(iter(hindcast.failures.values()))}"
        )
    if options.get("forecast-rule", "model") != "model" or advice_years(result.matrix)[0] in frozen:
        verdict = "The forecast that was written is not the model's own, and was not tested."
    elif not row["relative"] < 1:
        verdict = "No."
    elif ranking.too_close_to_tell:
        verdict = "The difference is too small to tell from chance."
    else:
        verdict = "Yes." if ranking.recommended == name else "No."
    ratio = ratio_in_words(row, (ranking.limits or {})[name])
    text = (
        f"{verdict} The error of {name} was {ratio}. That is the usual mean of the last "
        "three years. Both were tested "
        f"{pluralize(len(hindcast.by_origin), 'time')}, by hiding the data after a year and "
        f"forecasting the next {hindcast.horizon}."
    )

    return ReportSection(
        listings=[replace(ranking_listing(ranking, _SCORES), topic=Topic.SKILL)],
        charts=(chart.under(Topic.SKILL) for chart in hindcast_charts([hindcast, usual])),
        statements=[Statement(Topic.SKILL, text)],
    )
