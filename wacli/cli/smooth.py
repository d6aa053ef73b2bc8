"""`wacli smooth`."""

from typing import Any

import click

from wacli.cli.command import CommandResult, command
from wacli.cli.fitting import (
    FIT_OUTPUTS,
    OBSERVATIONS,
    YEARS_WRITTEN,
    FitFlags,
    ObservationFlags,
    YearFlags,
    model_flags,
)
from wacli.cli.reading import READING, Reader, input_argument
from wacli.cli.side_inputs import PLUS_GROUP, PlusGroupFlags
from wacli.cli.values import InputPath, one_of
from wacli.cli.writing import WRITING, Writer
from wacli.models.registry import get_model, models_of
from wacli.transforms.length_weight import read_length_weight
from wacli.transforms.observations import warn_of_unlabelled_last_age
from wacli.transforms.output_spec import OutputSpec, years_to_write
from wacli.workflows.smooth import DEFAULT_MODEL, FAMILIES, fit_matrix


@command(
    "smooth",
    OBSERVATIONS,
    model_flags(*FAMILIES),
    YEARS_WRITTEN,
    PLUS_GROUP,
    READING,
    WRITING,
    FIT_OUTPUTS,
    example="wacli smooth catch_weight.csv --cv catch_cv.csv --ages 3-21 --forecast 3 \\\n"
    "    --plus-age 14 --z 0.4 -o catch.csv --summary catch.json",
    draws=True,
)
@input_argument
@click.option(
    "--model",
    type=one_of(*models_of(*FAMILIES)),
    default=DEFAULT_MODEL,
    help=f"Default: {DEFAULT_MODEL}. See `wacli models`. For growth curves use `fit-cohort`.",
)
@click.option(
    "--length-weight",
    type=InputPath(),
    help="The input holds lengths: turn the smoothed ones into weights by this YAML relation.",
)
def smooth(
    input: str,
    model: str,
    length_weight: str | None,
    observed: ObservationFlags,
    settings: dict[str, Any],
    written: YearFlags,
    plus: PlusGroupFlags,
    reader: Reader,
    writer: Writer,
    fit_outputs: FitFlags,
) -> CommandResult:
    """Smooth, fill and forecast mean weights or lengths by year and age.

    INPUT is a table in any format that wacli reads, or - for standard input.
    """
    chosen = get_model(model)
    options = chosen.resolve(settings)
    relation = read_length_weight(length_weight) if length_weight else None
    table = reader.sizes(input, "length" if relation else "weight")
    years = years_to_write(table, written.years, written.forecast)
    spec = OutputSpec(years, *plus.read(reader.source), length_weight=relation)
    if spec.z is not None:
        warn_of_unlabelled_last_age(table, observed.ages, reader.plus_group)
    outcome = fit_matrix(observed.select(table, reader), chosen, settings, spec)
    return fit_outputs.finish(outcome, writer, options)
