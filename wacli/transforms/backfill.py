"""Years before the data."""

from dataclasses import replace

import numpy as np

from wacli.job import note
from wacli.tables.table import Table, span

BACKFILL_YEARS = 5


def backfill(table: Table, first_year: int) -> Table:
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
    log_cov = source = None
    if table.log_cov is not None:
        with_data = True if table.source is None else (table.source != "forecast").any(axis=1)
        departures = np.log(table.values / mean)[np.broadcast_to(with_data, len(table.years))]
        early = table.log_cov[:BACKFILL_YEARS].mean(axis=0)
        early = early + departures.T @ departures / len(departures)
        log_cov = np.concatenate([np.tile(early, (count, 1, 1)), table.log_cov])
    if longer.source is not None:
        source = longer.source.copy()
        source[:count] = "backfilled"
    note(
        "backfilled",
        f"Backfilled {span(longer.years[:count])} with the mean of "
        f"{span(table.years[:BACKFILL_YEARS])}.",
        count,
    )
    return replace(longer, values=values, log_cov=log_cov, source=source)
