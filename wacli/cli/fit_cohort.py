"""`wacli fit-cohort`."""

from typing import Any

import click

from wacli.cli.cohort_flags import CURVE_SETTINGS, write_curves
from wacli.cli.command import CommandResult, command
from wacli.cli.fitting import (
    FIT_OUTPUTS,
    OBSERVATIONS,
    YEARS_WRITTEN,
    FitFlags,
    ObservationFlags,
    YearFlags,
)
from wacli.cli.reading import READING, Reader, input_argument
from wacli.cli.side_inputs import PLUS_GROUP, PlusGroupFlags
from wacli.cli.values import one_of
from wacli.cli.writing import WRITING, Writer
from wacli.models.registry import get_model, models_of
from wacli.transforms.output_spec import OutputSpec, years_to_write
from wacli.workflows.cohorts import DEFAULT_CURVE


@command(
    "fit-cohort",
    OBSERVATIONS,
    CURVE_SETTINGS,
    YEARS_WRITTEN,
    PLUS_GROUP,
    READING,
    WRITING,
    FIT_OUTPUTS,
    example="wacli fit-cohort survey.csv --model vonb --timing 0.75 --ages 2-14 --winf-max 50",
    draws=True,
)
@input_argument
@click.option(
    "--model",
    type=one_of(*models_of("cohort-curve")),
    default=DEFAULT_CURVE,
    help=f"Default: {DEFAULT_CURVE}. `wacli models` describes them.",
)
def fit_cohort(
    input: str,
    model: str,
    observed: ObservationFlags,
    settings: dict[str, Any],
    written: YearFlags,
    plus: PlusGroupFlags,
    reader: Reader,
    writer: Writer,
    fit_outputs: FitFlags,
) -> CommandResult:
    """Fit a growth curve to each cohort, and write their weights at the time of sampling.

    A cohort with too few ages takes the mean of the three nearest fitted ones. A plus group is
    left out of the fit and keeps its observed weights. --ages may reach beyond the data, with a
    warning.
    """
    chosen = get_model(model)
    table = reader.sizes(input)
    spec = OutputSpec(
        years_to_write(table, written.years, written.forecast), *plus.read(reader.source)
    )
    return write_curves(table, chosen, settings, spec, observed, reader, writer, fit_outputs)
