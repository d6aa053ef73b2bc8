"""Years without data, filled by a mean of other years."""

from dataclasses import replace

import numpy as np

from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range

_FAR_ON_AVERAGE, _FAR_AT_ONE_AGE = 0.1, 0.4  # from the long-term mean, on the model's scale


@frozen
class BackfillRule:
    """The first `count` years, these `years`, or with neither all of them."""

    count: int | None = None
    years: range | None = None

    def __str__(self) -> str:
        return (
            f"first:{self.count}"
            if self.count
            else format_range(self.years)
            if self.years
            else "all"
        )

    def years_of(self, table: AgeMatrix) -> range:
        known = years_with_data(table)
        if self.years is None:
            return known[: self.count]
        if self.years[0] not in known or self.years[-1] not in known:
            raise DataError(
                f"{table.name} covers {format_range(known)}; choose --backfill years among them."
            )
        return self.years


DEFAULT_BACKFILL = BackfillRule(5)


def years_with_data(table: AgeMatrix) -> range:
    if table.origin is None:
        return table.years
    return table.years[: int((table.origin != "forecast").any(axis=1).sum())] or table.years


def backfill(table: AgeMatrix, first_year: int, rule: BackfillRule | None = None) -> AgeMatrix:
    """Each earlier year takes each age's arithmetic mean over the rule's years.

    Its variance is theirs plus the spread of all the years about that mean, since a year
    without data could be like any of them.
    """
    count = table.years.start - first_year
    if count <= 0:
        return table
    longer = table.on_grid(range(first_year, table.years.stop))
    basis = table.on_grid((rule or DEFAULT_BACKFILL).years_of(table))
    mean, every = basis.values.mean(axis=0), table.on_grid(years_with_data(table)).values
    scale = table.holds.to_model_scale
    values = longer.values.copy()
    values[:count] = mean
    log_cov = origin = None
    if table.log_cov is not None and basis.log_cov is not None:
        departures = scale(every) - scale(mean)
        early = basis.log_cov.mean(axis=0) + departures.T @ departures / len(departures)
        log_cov = np.concatenate([np.tile(early, (count, 1, 1)), table.log_cov])
    if longer.origin is not None:
        origin = longer.origin.copy()
        origin[:count] = "backfilled"
    done = f"{format_range(longer.years[:count])} with the mean of {format_range(basis.years)}"
    note("backfilled", f"Backfilled {done}.", count)

    usual = every.mean(axis=0)
    gaps = np.nan_to_num(mean - usual if table.holds.is_proportion else scale(mean) - scale(usual))
    if rule is None and (
        abs(gaps.mean()) > _FAR_ON_AVERAGE or np.abs(gaps).max() > _FAR_AT_ONE_AGE
    ):
        worst = int(np.abs(gaps).argmax())
        change = (lambda gap: gap) if table.holds.is_proportion else np.expm1
        warn(
            "backfill_far",
            f"The backfill of {table.name} is {change(gaps.mean()):+.0%} from the long-term mean, "
            f"and {change(gaps[worst]):+.0%} at age {table.age_labels[worst]}. It sets unfished "
            f"biomass; choose with --backfill all or --backfill {DEFAULT_BACKFILL}.",
        )
    return replace(longer, values=values, log_cov=log_cov, origin=origin)


def forecast_by_mean(table: AgeMatrix, smoothed: AgeMatrix, count: int) -> AgeMatrix:
    """The forecast years take the mean of the last smoothed ones.

    The interval is the model's own, widened by how far the mean is from the model's forecast.
    """
    known = years_with_data(smoothed)
    if count > len(known):
        raise DataError(
            f"{table.name} has only {len(known)} years to average; shorten --forecast-rule."
        )
    ahead = np.array(table.years) >= known.stop
    if not ahead.any():
        return table
    mean, scale = smoothed.on_grid(known[-count:]).values.mean(axis=0), table.holds.to_model_scale
    values = np.where(ahead[:, None], mean, table.values)
    gaps = np.nan_to_num(scale(values) - scale(table.values))
    log_cov = None if table.log_cov is None else table.log_cov + gaps[:, :, None] * gaps[:, None, :]
    note("forecast_rule", f"The forecast is the mean of {format_range(known[-count:])}.")
    return replace(table, values=values, log_cov=log_cov)
