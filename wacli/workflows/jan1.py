"""`wacli jan1`."""

from dataclasses import asdict, replace

from wacli.core.errors import DataError
from wacli.core.inputs import Input
from wacli.core.job import note
from wacli.core.matrix import MAX_YEARS
from wacli.core.options import Given, Option, refuse_options
from wacli.core.quantities import SIZES
from wacli.core.values import Choice, Count, TimeOfYear
from wacli.models.registry import models_of
from wacli.transforms.conversion import (
    CONVERSIONS,
    DEFAULT_MEAN_YEARS,
    Conversion,
    convert,
    time_of_year,
)
from wacli.transforms.observations import without_unsampled_proportions
from wacli.workflows.command import INPUT, CommandResult, command
from wacli.workflows.fit_cohort import CURVE_OPTIONS, fit_cohort
from wacli.workflows.options.fitting import ObservationOptions, OutputOptions
from wacli.workflows.options.reading import Reader

_METHODS = (*models_of("cohort-curve"), *CONVERSIONS)


@command(
    INPUT,
    Option("method", Choice(_METHODS, "NAME"), f"{', '.join(_METHODS)}.", required=True),
    Option(
        "to",
        TimeOfYear(),
        "The time of year to write, such as that of spawning: a fraction, or a month for its "
        "first day. 0 is 1 January.",
        0.0,
    ),
    Option(
        "window",
        Count(1, MAX_YEARS),
        "rivard: 1 January after the data is the mean of the last N years. "
        f"Default: {DEFAULT_MEAN_YEARS}.",
        aliases=("mean_years",),
    ),
    *CURVE_OPTIONS,
    usual="method to timing ages forecast plus_age z format output report",
    example="wacli jan1 survey.csv --method vonb --timing 0.75 --years 1983-2015\n"
    "wacli jan1 catch.csv --method rivard --to 0.25\n"
    "wacli smooth survey.csv | wacli jan1 - --method interpolate --timing october",
    draws=True,
)
def jan1(
    input: Input,
    method: str,
    to: float,
    window: int | None,
    observed: ObservationOptions,
    settings: Given,
    wanted: OutputOptions,
    reader: Reader,
    write_failed: bool,
    given: Given,
) -> CommandResult:
    """Move weights or maturity from the time of sampling to 1 January, or to spawning time.

    A cohort curve is fitted as by `fit-cohort` and read off at that time, so it also fills gaps
    and forecasts. The other methods need a table without gaps:

    \b
    rivard       the geometric mean of a cohort's mid-year weights on either side. The last
                 age is a plus group unless you say --no-plus-group.
    increment    last year's weight at the previous age. The first year uses its own.
    interpolate  log-linear along each cohort, from any --timing.

    They extrapolate along the cohort at the table's edges. Every method leaves the weights of a
    plus group as they are.

    increment and interpolate take maturity too, on the logit scale. increment makes autumn's
    maturity that of the next age on the next 1 January.
    """
    conversion = Conversion(method, settings.get("timing"), to, window)
    if method not in CONVERSIONS:
        done = fit_cohort.function(
            input, method, observed, settings, wanted, reader, write_failed, to
        )
        note(
            "method",
            f"Read each weight off its cohort's curve at {time_of_year(to)}, in the first year "
            "and at the first age too.",
        )
        return replace(done, summary={"method": method, "to": to, **done.summary})

    of_fits = [
        "cv",
        "n",
        "se",
        "sd",
        "min_n",
        "ignore_cv",
        "backfill",
        "forecast_rule",
        *(settings.keys() - {"timing"}),
        "parameters",
        "write_failed",
    ]
    refuse_options(given, of_fits, f"to {method}, which fits no cohort curves")
    table = without_unsampled_proportions(reader.matrix(input))
    if method == "rivard" and table.holds.name == "maturity":
        raise DataError(
            f"{table.name} holds maturity, which rivard does not take; use --method increment or "
            "interpolate."
        )
    table.require((*SIZES, "maturity"), f"--method {method}")
    spec = wanted.read(table, reader)
    result = convert(table, conversion, spec, observed.ages, reader.plus_group)
    resolved = asdict(result.conversion)
    summary = {"model": method, "converged": True, "n_obs": int((result.data.sampled >= 0).sum())}
    matrix = result.matrix
    if matrix.holds.is_size:  # they are now the stock's
        matrix = replace(matrix, kind=None).with_details(type_code=None)
    return CommandResult(
        matrix,
        {**resolved, **summary, "parameters": [], "checks": []},
        result,
        {**resolved, "years": spec.years, "forecast": 0, "ages": result.data.ages},
    )
