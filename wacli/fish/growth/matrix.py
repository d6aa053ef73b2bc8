"""Fitted growth curves as a matrix of years and ages."""

import numpy as np

from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.units import KILOGRAMS, UNKNOWN_LENGTH, looks_like_grams
from wacli.core.wording import format_range, join_limited
from wacli.fish.growth.groups import GrowthFits
from wacli.fish.records import ALL
from wacli.sheets.cohorts import names_cohorts
from wacli.sheets.labels import names_sampling_year, parse_year


def growth_matrix(growth: GrowthFits, years: range, ages: range | None) -> AgeMatrix:
    """One curve fills every year. Curves by year fill their rows, and by cohort their diagonals."""
    fish, model = growth.fish, growth.model
    sampled = range(int(fish["age"].min()), int(fish["age"].max()) + 1)
    ages = ages or sampled
    year, age = np.meshgrid(years, ages, indexing="ij")
    values = np.full(year.shape, np.nan)
    labels = {fish.groups.name(code): label for code, label in enumerate(fish.groups.labels)}
    curves = [(fit, at, name) for fit in growth.fits for at, name in enumerate(fit.groups)]
    for fit, place, name in curves:
        cells = np.ones(year.shape, dtype=bool)
        if name != ALL:
            is_cohort = _are_cohorts(fish.groups.headers)
            cells = year - age * is_cohort == parse_year(labels[name][0])
        sizes = np.ravel(fit.size(age[cells].astype(float), place))
        # A fit to the logs gives medians, and an assessment needs means.
        values[cells] = sizes * np.exp(model.family.log_errors * fit.statistics["sigma"] ** 2 / 2)
    if model.family.log_errors:
        note("mean_sizes", "The matrix holds means: the curve's medians times exp(sigma^2 / 2).")
    if (values <= 0).any():
        young = join_limited(np.unique(age[values <= 0]))
        raise DataError(f"The curve is not above 0 at age {young}; start --ages later.")
    if np.isnan(values).all():
        raise DataError(f"No curve was fitted for {format_range(years)}; change --years.")
    if ages.start < sampled.start or ages.stop > sampled.stop:
        warn(
            "extrapolated", f"Only ages {format_range(sampled)} were sampled; the rest are guesses."
        )
    unit, name = fish.units.get(model.quantity), f"the curve of {fish.name}"
    if model.quantity == "length":
        table = AgeMatrix(years, ages, values, False, name, unit or UNKNOWN_LENGTH, "length")
    else:
        table = AgeMatrix(years, ages, values * KILOGRAMS[unit or "kg"], name=name, units="kg")
        if unit is None and looks_like_grams(table):
            warn("looks_like_grams", "The weights look like grams; give --weight-units.")
    if gaps := int((~table.present).sum()):
        warn("matrix_gaps", f"No curve was fitted for {table.cells(~table.present, 2)}.", gaps)
    return table


def _are_cohorts(headers: tuple[str, ...]) -> bool:
    if len(headers) != 1 or not (names_cohorts(headers[0]) or names_sampling_year(headers[0])):
        raise DataError(
            f"A matrix cannot hold a curve for each {join_limited(headers)}; choose one with "
            "--where, or fit them --by year or --by cohort."
        )
    return names_cohorts(headers[0])
