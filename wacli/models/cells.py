"""What models share in turning their estimates into a table."""

from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats, Strings
from wacli.core.job import warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import join_limited


def estimates_table(data: AgeMatrix, values: Floats, log_cov: Floats) -> AgeMatrix:
    """`values` start in the first year of the data, and may run past its last."""
    years = range(data.years.start, data.years.start + len(values))
    seen = data.on_grid(years)
    return replace(
        seen, values=values, log_cov=log_cov, observed=seen.values, origin=cell_origins(data, years)
    )


def cell_origins(data: AgeMatrix, years: range) -> Strings:
    """How a model came by each cell, for years that start with the data's."""
    origin = np.where(data.on_grid(years).present, "smoothed", "filled").astype("U16")
    origin[len(data.years) :] = "forecast"
    return origin


def between_sampled_ages(data: AgeMatrix) -> Floats:
    """Maps values at the ages with data to all ages, by straight lines across those with none."""
    sampled = np.flatnonzero(data.present.any(axis=0))
    ages = np.arange(len(data.ages))
    return np.array([np.interp(ages, sampled, unit) for unit in np.eye(len(sampled))]).T


def warn_of_empty_ages(data: AgeMatrix) -> None:
    if empty := [data.ages[age] for age in np.flatnonzero(~data.present.any(axis=0))]:
        warn(
            "empty_ages",
            f"{data.name} has no data at age {join_limited(empty)}, so the mean there is "
            "interpolated between the neighbouring ages.",
            len(empty),
        )
