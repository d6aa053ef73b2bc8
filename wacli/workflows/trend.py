"""`wacli trend`."""

from dataclasses import replace

from wacli.core.errors import DataError
from wacli.core.inputs import Input
from wacli.core.job import note, warn
from wacli.core.options import Option
from wacli.core.values import COLUMN, YEARS
from wacli.core.wording import join_limited
from wacli.fish.trends import LEAST_YEARS, TrendModel, fit_trends
from wacli.sheets.source import Source
from wacli.workflows.command import INPUT, CommandResult, command
from wacli.workflows.options.fish import BY, TREND_OPTIONS
from wacli.workflows.options.reading import SOURCE
from wacli.workflows.options.writing import WRITING_ROWS
from wacli.workflows.trend_series import read_series_by_group


@command(
    INPUT,
    Option("value", COLUMN, "The column of a long table to find trends in."),
    BY,
    Option("year", COLUMN, "The column of years, if its name is unusual."),
    Option("years", YEARS, "Only these years."),
    TREND_OPTIONS,
    SOURCE,
    WRITING_ROWS,
    usual="value by years slope_se output report",
    example="wacli trend catch_weight.csv --years 1990-2016 --slope-se ar1\n"
    "wacli trend lengths.csv --value length --by sex --by age",
    draws=True,
)
def trend(
    input: Input,
    value: str | None,
    by: tuple[str, ...],
    year: str | None,
    years: range | None,
    trend_model: TrendModel,
    source: Source,
) -> CommandResult:
    """Estimate slopes over time, by least squares on the year.

    INPUT is a year by age matrix in any format, or a long table with --value and --by. Slopes are
    in its own units per year.
    """
    named = {
        kind: column for kind, column in (("year", year), ("value", value)) if column is not None
    }
    source = replace(source, columns=named).selecting(input)
    trends = fit_trends(*read_series_by_group(source, by, years), trend_model)
    if not trends.lines:
        raise DataError(
            f"No series of {source.name} has values in {LEAST_YEARS} years, which a trend needs; "
            "check --by and --years."
        )
    if short := [series.name for series in trends.skipped]:
        note("too_short", f"Skipped {join_limited(short)}: under {LEAST_YEARS} years.", len(short))
    if flagged := trends.autocorrelated:
        message = f"The residuals are autocorrelated for {join_limited(flagged)}"
        if trend_model.se == "ols":
            remedy = "so those p-values are too small; use --slope-se ar1"
            warn("autocorrelation", f"{message}, {remedy}.", len(flagged))
        else:
            note("autocorrelation", f"{message}; the standard errors allow for it.", len(flagged))
    results = {"model": "linear-trend", "n_obs": sum(line.n for line in trends.lines)}
    return CommandResult(trends.table(), results | trends.summary(), trends)
