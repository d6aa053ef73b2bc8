"""What the user is told of a stock's forecast."""

from dataclasses import replace

import numpy as np

from wacli.core.job import note, warn
from wacli.core.wording import format_range, format_runs, join_limited
from wacli.stock.forecasting import StockForecast
from wacli.stock.methods import Forecast
from wacli.stock.rules import ends_in_mean, looks_smoothed, repeated_years
from wacli.stock.tables import title_of
from wacli.transforms.scale_checks import warn_of_steps

_FAR_AHEAD = 6  # years, past which no hindcast has tested the rules
_NEWEST_YEARS = 3  # which are tested for a slip, since the forecast follows them


def rule_of(forecast: Forecast) -> str:
    return (forecast.source or forecast.plan).rule.name


def reason_of(forecast: Forecast) -> str:
    plan = forecast.plan
    parts = [plan.reason]
    if forecast.source:
        relation = "a multiple of" if plan.series.role == "spawning-output" else "the same as"
        parts = [f"{relation} {title_of(forecast.source.series)}"]
    elif plan.steady.any() and not plan.steady.all():
        parts.append(
            f"age {format_runs(np.array(plan.data.ages)[plan.steady].tolist())} carried on"
        )
    return "; ".join([*parts, *forecast.remarks])


def rule_rows(forecast: StockForecast) -> list[tuple[str, str, str, str]]:
    """Tables, years, rule and reason. Tables that were treated alike share a row."""
    alike: dict[tuple[str, str, str], list[str]] = {}
    for one in forecast.by_place.values():
        treatment = format_range(one.ahead.years), rule_of(one), reason_of(one)
        alike.setdefault(treatment, []).append(title_of(one.plan.series))
    return [(join_limited(titles, 5), *treatment) for treatment, titles in alike.items()]


def rule_lines(forecast: StockForecast) -> list[str]:
    return [
        f"{titles}, {years}: {rule} ({reason})"
        for titles, years, rule, reason in rule_rows(forecast)
    ]


def smoothed_tables(forecast: StockForecast) -> list[str]:
    fitted = (one for one in forecast.by_place.values() if one.fit is not None)
    return [title_of(one.plan.series) for one in fitted if looks_smoothed(one.plan.fitted_part())]


def announce_doubts(forecast: StockForecast) -> None:
    if smoothed := smoothed_tables(forecast):
        warn(
            "already_smoothed",
            f"The values of {join_limited(smoothed)} look smoothed already, as by a running mean "
            "or a model, so the intervals are too narrow and a hindcast flatters. Raw data are "
            f"better; give them with --{smoothed[0].split()[0]} FILE.",
            len(smoothed),
        )
    if (lead := forecast.through - forecast.stock.last_data_year) > _FAR_AHEAD:
        warn(
            "far_ahead",
            f"{forecast.through} is {lead} years past the data, which say little of it.",
        )
    _warn_of_old_forecast(forecast)
    for one in forecast.by_place.values():
        _tell_of_data(one)
        for check in one.fit.checks if one.fit else ():
            # Only the forecast is used, so a fit may well find no error in its data. And a
            # stock's files have no sample sizes, which would be the remedy for a bias.
            if check.verdict == "warn" and check.name not in ("error", "bias"):
                warn(f"check_{check.name}", f"{title_of(one.plan.series)}: {check.message}")


def _tell_of_data(forecast: Forecast) -> None:
    plan, table = forecast.plan, forecast.plan.series.table
    if table.years[-1] not in plan.data.years and np.isnan(table.sampled[-1]).all():
        warn(
            "empty_years",
            f"{table.name} ends in years with no value but 0 or NA, so its forecast goes by those "
            f"up to {plan.data.years[-1]}; fill them in, if they were observed.",
        )
    elif plan.is_model and (filled := range(plan.data.years.stop, table.years.stop)):
        note(
            "filled_years",
            f"{table.name}: {format_range(filled)} only repeats or averages earlier years, so was "
            "kept but not fitted.",
        )
    if len(years := plan.data.years) > 2 * _NEWEST_YEARS and not forecast.source:
        earlier = replace(table.on_grid(years[:-_NEWEST_YEARS]), name="its earlier years")
        warn_of_steps(earlier, table.on_grid(years[-_NEWEST_YEARS:]), "out_of_step")
    if (
        plan.series.role in ("stock", "ssb", "catch")
        and (unknown := ~table.present.any(axis=0)).any()
    ):
        ages = format_runs(np.array(table.ages)[unknown].tolist())
        warn("no_weights", f"{table.name} has no value at age {ages}, so its forecast is 0.")


def _warn_of_old_forecast(forecast: StockForecast) -> None:
    """A wtatage.ss nearly always ends in one, and does not say where its data stop."""
    holds_forecasts = forecast.stock.extended is not None
    data_years = {}
    for one in forecast.by_place.values():
        table, run = one.plan.series.table, repeated_years(one.plan.series.table)
        if table.holds.is_size and one.plan.steady.all() and run < len(table.years) - 1:
            if holds_forecasts or ends_in_mean(table):
                data_years[title_of(one.plan.series)] = table.years[:-run]
    if data_years:
        years = max(data_years.values(), key=len)
        warn(
            "old_forecast",
            f"The last years of {join_limited(data_years, 3)} are all alike, and were carried on. "
            "If they are an earlier forecast, say where the data end, as in --data-years "
            f"{format_range(years)}, or to {years.stop} if that year was observed.",
        )
