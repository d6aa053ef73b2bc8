"""Fitted growth curves as a matrix of years and ages."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.units import KILOGRAMS, UNKNOWN_LENGTH, looks_like_grams
from wacli.core.wording import format_range, join_limited
from wacli.fish.growth.fit import CurveFit
from wacli.fish.growth.groups import GrowthFits
from wacli.fish.records import ALL, Fish
from wacli.sheets.cohorts import names_cohorts
from wacli.sheets.labels import names_sampling_year, parse_year

# A curve misfits an age if it is off by this share of the mean, and by more than chance.
_FAR_OFF = {"weight": 0.15, "length": 0.05}
_BEYOND_CHANCE = 3  # standard errors
_ENOUGH_FISH = 10


def growth_matrix(growth: GrowthFits, years: range, ages: range | None) -> AgeMatrix:
    """One curve fills every year. Curves by year fill their rows, and by cohort their diagonals."""
    fish, model = growth.fish, growth.model
    sampled = range(int(fish["age"].min()), int(fish["age"].max()) + 1)
    ages = ages or sampled
    year, age = np.meshgrid(years, ages, indexing="ij")
    values = np.full(year.shape, np.nan)
    labels = {fish.groups.name(code): label for code, label in enumerate(fish.groups.labels)}
    curves = [(fit, at, name) for fit in growth.fits for at, name in enumerate(fit.groups)]
    samples, misfits = {ALL: fish, **dict(fish.by_group())}, []
    for fit, place, name in curves:
        cells = np.ones(year.shape, dtype=bool)
        if name != ALL:
            is_cohort = _are_cohorts(fish.groups.headers)
            cells = year - age * is_cohort == parse_year(labels[name][0])
        values[cells] = _mean_sizes(growth, fit, place, age[cells].astype(float))
        sample = samples[name].keep(np.isin(np.floor(samples[name]["age"]), age[cells]))
        fitted = _mean_sizes(growth, fit, place, sample["age"])
        misfits += _misfits(sample, model.quantity, fitted, "" if name == ALL else f" of {name}")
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
    if misfits:
        worst_first = [text for _, text in sorted(misfits, reverse=True)]
        warn(
            "misfit",
            f"The curve misses the mean {model.quantity} of the fish of {fish.name} at "
            f"{join_limited(worst_first)}; for a matrix that follows each age, pipe "
            "`wacli summarize` into `wacli export -`, or with several years into `wacli smooth -`.",
            len(misfits),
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


def _mean_sizes(growth: GrowthFits, fit: CurveFit, place: int, ages: Floats) -> Floats:
    """A fit to the logs gives medians, and an assessment needs means."""
    factor = np.exp(growth.model.family.log_errors * fit.statistics["sigma"] ** 2 / 2)
    return np.asarray(np.ravel(fit.size(ages, place)) * factor)


def _misfits(fish: Fish, quantity: str, fitted: Floats, label: str) -> list[tuple[float, str]]:
    """How far off the curve is, and the same in words, for each age that it misfits."""
    found, classes, every = [], np.floor(fish["age"]), fish.weights
    for age in np.unique(classes).tolist():
        rows = classes == age
        weights = every[rows] / every[rows].sum()
        sizes, counts = fish[quantity][rows], fish.counts[rows]
        mean, curve = weights @ sizes, weights @ fitted[rows]
        squares = weights @ (sizes - fitted[rows] - mean + curve) ** 2
        error = np.sqrt(squares * (weights @ (weights / counts)))
        limit = max(_FAR_OFF[quantity] * mean, _BEYOND_CHANCE * error)
        if counts.sum() >= _ENOUGH_FISH and abs(curve - mean) > limit:
            found.append((abs(curve / mean - 1), f"age {age:g}{label} ({curve / mean - 1:+.0%})"))
    return found


def _are_cohorts(headers: tuple[str, ...]) -> bool:
    if len(headers) != 1 or not (names_cohorts(headers[0]) or names_sampling_year(headers[0])):
        raise DataError(
            f"A matrix cannot hold a curve for each {join_limited(headers)}; choose one with "
            "--where, or fit them --by year or --by cohort."
        )
    return names_cohorts(headers[0])
