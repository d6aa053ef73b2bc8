"""`wacli smooth`."""

from collections.abc import Mapping
from dataclasses import field, replace
from typing import Any

from wacli.core.errors import UsageError
from wacli.core.fit import Fit, Parameter, announce_checks
from wacli.core.frozen import frozen
from wacli.core.inputs import Input
from wacli.core.job import announce, current_job, note
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Given, Option
from wacli.core.quantities import SMOOTHABLE
from wacli.core.rows import RowTable
from wacli.core.units import KILOGRAMS
from wacli.core.values import POSITIVE, SWITCH, Choice, Count, RelationInput
from wacli.models.data import ModelData
from wacli.models.registry import Family, get_model, models_of
from wacli.models.smoothers.fit import SmootherFit
from wacli.models.smoothers.joint import with_forecast_shift
from wacli.models.smoothers.sharing import sharing_sentences
from wacli.transforms.draws import seed_from
from wacli.transforms.length_weight import read_length_weight
from wacli.transforms.observations import warn_of_unlabelled_last_age, without_errors
from wacli.transforms.output_spec import (
    KeepRule,
    OutputSpec,
    apply_output_spec,
    check_output_spec,
    keep_observed,
)
from wacli.workflows.command import INPUT, CommandResult, OptionGroup, command, fit_failure
from wacli.workflows.options.draws import DRAWS, DrawOptions
from wacli.workflows.options.fitting import (
    FIT_OUTPUTS,
    OBSERVATIONS,
    PLUS_GROUP,
    YEARS_WRITTEN,
    ObservationOptions,
    OutputOptions,
    implied_model,
    model_options,
)
from wacli.workflows.options.joint_outputs import (
    SERIES_OUTPUT,
    ShapedSeries,
    as_estimated,
    series_draw_rows,
    series_rows,
)
from wacli.workflows.options.length_spread import LENGTH_SPREAD, LengthSpread
from wacli.workflows.options.model_data import ERRORS_OF_OTHERS, read_model_data
from wacli.workflows.options.reading import READING, Reader
from wacli.workflows.options.writing import WRITING, Writer

DEFAULT_MODEL = "ar1"
FAMILIES: tuple[Family, ...] = ("smoother", "baseline")


@frozen
class SmoothResult:
    fit: Fit
    matrix: AgeMatrix
    # What it takes to make the matrix again from fewer years:
    settings: Given = field(default_factory=dict, kw_only=True)
    spec: OutputSpec | None = field(default=None, kw_only=True)
    given_data: ModelData | None = field(default=None, kw_only=True)

    @property
    def data(self) -> AgeMatrix:
        """What the model was given, of which it may have fitted only a part."""
        return self.fit.data

    @property
    def inputs(self) -> ModelData:
        return self.given_data or ModelData(self.data)


def _keep_rule(
    keep_observed: bool, keep_max_cv: float | None, keep_min_n: int | None
) -> KeepRule | None:
    return KeepRule(keep_max_cv, keep_min_n) if keep_observed or keep_max_cv or keep_min_n else None


_KEEPING = OptionGroup(
    "Keeping observations",
    [
        Option("keep_observed", SWITCH, "Write each observation as it is, and fill only the gaps."),
        Option("keep_max_cv", POSITIVE, "Keep only those with at most this CV."),
        Option("keep_min_n", Count(1), "Keep only those of at least N fish."),
    ],
    "keep",
    _keep_rule,
)


@command(
    INPUT,
    Option(
        "model",
        Choice(models_of(*FAMILIES)),
        "See `wacli models`. For growth curves use `wacli fit-cohort`.",
        DEFAULT_MODEL,
    ),
    Option(
        "length_weight",
        RelationInput(),
        "The input holds lengths: turn the smoothed ones into weights by this YAML relation.",
    ),
    LENGTH_SPREAD,
    OBSERVATIONS,
    model_options(*FAMILIES),
    ERRORS_OF_OTHERS,
    _KEEPING,
    YEARS_WRITTEN,
    PLUS_GROUP,
    *READING,
    WRITING,
    FIT_OUTPUTS,
    SERIES_OUTPUT,
    DRAWS,
    usual="model ages n forecast years plus_age z format output report cv with_",
    example="wacli smooth weights.csv --model carryover --forecast 3 --report weights.html\n"
    "wacli smooth catch.csv --with survey.csv --forecast 3 --format lowestoft -o cw.dat\n"
    "wacli smooth catch_weight.csv --cv catch_cv.csv --ages 3-21 --forecast 3 \\\n"
    "    --plus-age 14 --z 0.4 -o catch.csv --summary catch.json",
    draws=True,
)
def smooth(
    input: Input,
    model: str,
    length_weight: str | Mapping[str, Any] | None,
    spread: LengthSpread,
    observed: ObservationOptions,
    settings: Given,
    keep: KeepRule | None,
    wanted: OutputOptions,
    reader: Reader,
    write_failed: bool,
    drawing: DrawOptions | None,
    writer: Writer,
    given: Given,
) -> CommandResult:
    """Smooth, fill and forecast mean weights, lengths or maturity by year and age.

    INPUT is a table in any format that wacli reads, or - for standard input.
    """
    model = implied_model(given, model)
    chosen = get_model(model)
    relation = None if length_weight is None else read_length_weight(length_weight)
    table = reader.matrix(input, "length" if relation else None)
    spec = replace(wanted.read(table, reader), length_weight=relation)
    if spec.z is not None:
        warn_of_unlabelled_last_age(table, observed.ages, reader.plus_group, spec)
    screened = observed.screen(table, reader, SMOOTHABLE)
    data = without_errors(screened) if observed.ignore_cv else screened
    check_output_spec(data, spec)
    if relation and data.holds.is_size and data.units not in KILOGRAMS:  # or it is refused later
        spec = replace(spec, length_cv=spread.cv_by_age(screened, relation, input, reader))
    inputs = read_model_data(data, given, reader)
    fit = chosen.run(inputs, spec.years[-1], settings)
    if isinstance(fit, SmootherFit):
        fit = fit.from_year(spec.years.start)
        if not spec.forecast_mean:
            fit = with_forecast_shift(fit)
    elif drawing:
        raise UsageError(
            f"--draws needs the joint uncertainty of a smoother, which this {model} fit lacks; "
            "choose another --model, or leave it out."
        )
    if (
        model == DEFAULT_MODEL
        and data.holds.is_size
        and spec.years.stop > data.years.stop
        and not spec.forecast_mean
    ):
        message = f"For forecasts, --model carryover has a better record than {model}"
        note("better_forecast", f"{message}; `wacli compare` tests both on this table.")
    kept = keep_observed(fit, keep.cells(screened)) if keep else None
    result = SmoothResult(
        fit,
        apply_output_spec(fit.estimates, spec, kept),
        settings=settings,
        spec=spec,
        given_data=inputs,
    )
    options = chosen.resolve(settings)
    seed = drawing.seed if drawing and drawing.seed is not None else seed_from(inputs.series)
    options["seed"] = seed if drawing else None  # so that they can be run again as a config
    done = finish_fit(result, {"model": model, **options}, write_failed)
    if not (done.table and isinstance(fit, SmootherFit)):
        return done
    tables, keeps_all = dict(done.tables), current_job().keeps_tables
    first = ShapedSeries(result.matrix, kept or fit.estimates, fit.posterior, spec)
    if drawing and (drawing.output or keeps_all):
        as_flr = writer.options.format.name == "flr"
        rows = drawing.table(first.draws(drawing.count, seed), result.matrix, writer, as_flr)
        tables |= {"draws": rows, "draws_output": rows}
    if fit.others and (keeps_all or given.keys() & {"series_output", "series_draws_output"}):
        every = [first, *(as_estimated(other) for other in fit.of_other_series())]
        tables["series"] = tables["series_output"] = series_rows(every, writer)
        if drawing and (keeps_all or "series_draws_output" in given):
            rows = series_draw_rows(every, drawing, seed, writer)
            tables |= {"series_draws": rows, "series_draws_output": rows}
    return replace(done, tables=tables)


def finish_fit(result: SmoothResult, options: Given, write_failed: bool) -> CommandResult:
    """Say what was fitted and what its checks found. A failed fit gives no matrix unless asked."""
    fit, matrix = result.fit, result.matrix
    figures = [
        f"{key} {fit.statistics[key]:.3f}" for key in ("nll", "rss") if key in fit.statistics
    ]
    count = int(fit.data.present.sum())
    others = [
        f" and {series['n_obs']} of {series['name']}"
        for series in fit.statistics.get("other_series", ())
    ]
    fitted = "".join([f"Fitted {fit.model} to {count} values", *others])
    announce("fit", ", ".join([fitted, *figures]) + ".")
    for sentence in sharing_sentences(fit):
        note("sharing", sentence)
    announce_checks(fit.checks)
    resolved = {"ages": fit.data.ages, **options, "years": matrix.years, "forecast": 0}
    done = CommandResult(None, fit.summary(), result, resolved)
    if fit.converged or write_failed:
        tables = {"parameters": RowTable.of(Parameter, fit.parameters)}
        return replace(
            done, table=matrix, tables=tables, failure=fit_failure(fit.model, fit.checks)
        )
    advice = "No matrix was written; --write-failed writes it regardless."
    return replace(done, failure=fit_failure(fit.model, fit.checks, advice))
