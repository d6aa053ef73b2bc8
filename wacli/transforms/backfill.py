"""Years before the data."""

from dataclasses import replace

import numpy as np

from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range

BACKFILL_YEARS = 5


def backfill(table: AgeMatrix, first_year: int) -> AgeMatrix:
    """Each earlier year takes each age's arithmetic mean over the first five years.

    Its variance is theirs plus the spread of all the years about that mean, since a year
    without data could be like any of them.
    """
    count = table.years.start - first_year
    if count <= 0:
        return table
    longer = table.on_grid(range(first_year, table.years.stop))
    mean = table.values[:BACKFILL_YEARS].mean(axis=0)
    values = longer.values.copy()
    values[:count] = mean
    log_cov = origin = None
    if table.log_cov is not None:
        with_data = True if table.origin is None else (table.origin != "forecast").any(axis=1)
        departures = np.log(table.values / mean)[np.broadcast_to(with_data, len(table.years))]
        early = table.log_cov[:BACKFILL_YEARS].mean(axis=0)
        early = early + departures.T @ departures / len(departures)
        log_cov = np.concatenate([np.tile(early, (count, 1, 1)), table.log_cov])
    if longer.origin is not None:
        origin = longer.origin.copy()
        origin[:count] = "backfilled"
    note(
        "backfilled",
        f"Backfilled {format_range(longer.years[:count])} with the mean of "
        f"{format_range(table.years[:BACKFILL_YEARS])}.",
        count,
    )
    return replace(longer, values=values, log_cov=log_cov, origin=origin)
