"""What models share in turning their estimates into a table."""

import numpy as np

from wacli.arrays import Floats, Strings
from wacli.errors import listed
from wacli.job import warn
from wacli.tables.table import Table


def estimates_table(data: Table, values: Floats, log_cov: Floats) -> Table:
    """`values` start in the first year of the data, and may run past its last."""
    years = range(data.years.start, data.years.start + len(values))
    return Table(
        years,
        data.ages,
        values,
        plus_group=data.plus_group,
        name=data.name,
        units=data.units,
        log_cov=log_cov,
        observed=data.on_grid(years).values,
        source=cell_sources(data, years),
    )


def cell_sources(data: Table, years: range) -> Strings:
    """How a model came by each cell, for years that start with the data's."""
    source = np.where(data.on_grid(years).present, "smoothed", "filled").astype("U16")
    source[len(data.years) :] = "forecast"
    return source


def between_sampled_ages(data: Table) -> Floats:
    """Maps values at the ages with data to all ages, by straight lines across those with none."""
    sampled = np.flatnonzero(data.present.any(axis=0))
    ages = np.arange(len(data.ages))
    return np.array([np.interp(ages, sampled, unit) for unit in np.eye(len(sampled))]).T


def warn_of_empty_ages(data: Table) -> None:
    if empty := [data.ages[age] for age in np.flatnonzero(~data.present.any(axis=0))]:
        warn(
            "empty_ages",
            f"{data.name} has no data at age {listed(empty)}, so the mean there is interpolated "
            "between the neighbouring ages.",
            len(empty),
        )
