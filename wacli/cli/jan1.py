"""`wacli jan1`."""

from dataclasses import asdict, replace
from typing import Any

import click

from wacli.cli.cohort_flags import CURVE_SETTINGS, TimeOfYear, write_curves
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
from wacli.core.errors import UsageError
from wacli.core.job import note
from wacli.core.matrix import MAX_YEARS
from wacli.core.wording import flag_of
from wacli.models.registry import get_model, models_of
from wacli.transforms.conversion import (
    CONVERSIONS,
    DEFAULT_MEAN_YEARS,
    Conversion,
    convert,
    time_of_year,
)
from wacli.transforms.output_spec import OutputSpec, years_to_write

_METHODS = (*models_of("cohort-curve"), *CONVERSIONS)


@command(
    "jan1",
    OBSERVATIONS,
    CURVE_SETTINGS,
    YEARS_WRITTEN,
    PLUS_GROUP,
    READING,
    WRITING,
    FIT_OUTPUTS,
    example="wacli jan1 survey.csv --method vonb --timing 0.75 --years 1983-2015\n"
    "wacli jan1 catch.csv --method rivard --to 0.25\n"
    "wacli smooth survey.csv | wacli jan1 - --method interpolate --timing october",
    draws=True,
)
@input_argument
@click.option(
    "--method",
    type=one_of(*_METHODS),
    metavar="NAME",
    required=True,
    help=f"{', '.join(_METHODS)}.",
)
@click.option(
    "--to",
    type=TimeOfYear(),
    default=0.0,
    help="The time of year to write, such as that of spawning: a fraction, or a month for its "
    "first day. Default 0, which is 1 January.",
)
@click.option(
    "--mean-years",
    type=click.IntRange(1, MAX_YEARS),
    metavar="N",
    help="rivard: 1 January after the data is the mean of the last N years. "
    f"Default {DEFAULT_MEAN_YEARS}.",
)
def jan1(
    input: str,
    method: str,
    to: float,
    mean_years: int | None,
    observed: ObservationFlags,
    settings: dict[str, Any],
    written: YearFlags,
    plus: PlusGroupFlags,
    reader: Reader,
    writer: Writer,
    fit_outputs: FitFlags,
) -> CommandResult:
    """Move weights from the time of sampling to 1 January, or to spawning time.

    A cohort curve is fitted as by `fit-cohort` and read off at that time, so it also fills gaps
    and forecasts. The other methods need a table without gaps:

    \b
    rivard       the geometric mean of a cohort's mid-year weights on either side. The last
                 age is a plus group unless you say --no-plus-group.
    increment    last year's weight at the previous age. The first year uses its own.
    interpolate  log-linear along each cohort, from any --timing.

    They extrapolate along the cohort at the table's edges. Every method leaves the weights of a
    plus group as they are.
    """
    conversion = Conversion(method, settings.get("timing"), to, mean_years)
    if method in CONVERSIONS:
        _refuse_fitting_flags(method, {**asdict(observed), **settings, **asdict(fit_outputs)})
    table = reader.sizes(input)
    spec = OutputSpec(
        years_to_write(table, written.years, written.forecast), *plus.read(reader.source)
    )
    if method not in CONVERSIONS:
        model = get_model(method)
        done = write_curves(table, model, settings, spec, observed, reader, writer, fit_outputs, to)
        note(
            "method",
            f"Read each weight off its cohort's curve at {time_of_year(to)}, in the first year "
            "and at the first age too.",
        )
        return replace(done, summary={"method": method, "to": to, **done.summary})

    result = convert(table, conversion, spec, observed.ages, reader.plus_group)
    writer.matrix(result.matrix)
    resolved = asdict(result.conversion)
    summary = {"model": method, "converged": True, "n_obs": int((result.data.values > 0).sum())}
    return CommandResult(
        summary={**resolved, **summary, "parameters": [], "checks": []},
        options={**resolved, "years": spec.years, "forecast": 0, "ages": result.data.ages},
        subject=result,
    )


def _refuse_fitting_flags(method: str, given: dict[str, Any]) -> None:
    for name, value in given.items():
        if name not in ("ages", "timing") and value is not None and value is not False:
            raise UsageError(
                f"{flag_of(name)} applies to the cohort curves, but {method} fits "
                "nothing; leave it out."
            )
