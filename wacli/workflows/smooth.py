"""`wacli smooth`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from wacli.core.fit import Fit, Parameter, announce_checks
from wacli.core.inputs import Input
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Given, Option
from wacli.core.rows import RowTable
from wacli.core.values import Choice, RelationInput
from wacli.models.registry import Family, get_model, models_of
from wacli.transforms.length_weight import read_length_weight
from wacli.transforms.observations import warn_of_unlabelled_last_age
from wacli.transforms.output_spec import apply_output_spec, check_output_spec
from wacli.workflows.command import INPUT, CommandResult, command, fit_failure
from wacli.workflows.options.fitting import (
    FIT_OUTPUTS,
    OBSERVATIONS,
    PLUS_GROUP,
    YEARS_WRITTEN,
    ObservationOptions,
    OutputOptions,
    model_options,
)
from wacli.workflows.options.reading import READING, Reader
from wacli.workflows.options.writing import WRITING

DEFAULT_MODEL = "ar1"
FAMILIES: tuple[Family, ...] = ("smoother", "baseline")


@dataclass(frozen=True)
class SmoothResult:
    fit: Fit
    matrix: AgeMatrix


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
    OBSERVATIONS,
    model_options(*FAMILIES),
    YEARS_WRITTEN,
    PLUS_GROUP,
    *READING,
    WRITING,
    FIT_OUTPUTS,
    example="wacli smooth catch_weight.csv --cv catch_cv.csv --ages 3-21 --forecast 3 \\\n"
    "    --plus-age 14 --z 0.4 -o catch.csv --summary catch.json",
    draws=True,
)
def smooth(
    input: Input,
    model: str,
    length_weight: str | Mapping[str, Any] | None,
    observed: ObservationOptions,
    settings: Given,
    wanted: OutputOptions,
    reader: Reader,
    write_failed: bool,
) -> CommandResult:
    """Smooth, fill and forecast mean weights or lengths by year and age.

    INPUT is a table in any format that wacli reads, or - for standard input.
    """
    chosen = get_model(model)
    relation = None if length_weight is None else read_length_weight(length_weight)
    table = reader.sizes(input, "length" if relation else "weight")
    spec = replace(wanted.read(table, reader), length_weight=relation)
    if spec.z is not None:
        warn_of_unlabelled_last_age(table, observed.ages, reader.plus_group, spec)
    data = observed.select(table, reader)
    check_output_spec(data, spec)
    fit = chosen.run(data, spec.years[-1], settings)
    if model == DEFAULT_MODEL and spec.years.stop > data.years.stop:
        message = f"For forecasts, --model carryover has a better record than {model}"
        note("better_forecast", f"{message}; `wacli compare` tests both on this table.")
    result = SmoothResult(fit, apply_output_spec(fit.estimates, spec))
    return finish_fit(result, chosen.resolve(settings), write_failed)


def finish_fit(result: SmoothResult, options: Given, write_failed: bool) -> CommandResult:
    """Say what was fitted and what its checks found. A failed fit gives no matrix unless asked."""
    fit, matrix = result.fit, result.matrix
    figures = [
        f"{key} {fit.statistics[key]:.3f}" for key in ("nll", "rss") if key in fit.statistics
    ]
    count = int(fit.data.present.sum())
    note("fit", ", ".join([f"Fitted {fit.model} to {count} values", *figures]) + ".")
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
