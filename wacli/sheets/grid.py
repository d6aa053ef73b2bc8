"""Turn year and age labels into a grid, refusing those that are mistyped or out of all range."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wacli.core.arrays import Floats, Ints
from wacli.core.errors import DataError
from wacli.core.job import warn
from wacli.core.matrix import MAX_AGES, MAX_YEARS, AgeMatrix
from wacli.sheets.labels import parse_age, parse_year

Places = Callable[[int], str]  # where in the file each label stands
_SUSPICIOUS_GAP = 25


@dataclass(frozen=True)
class Axis:
    numbers: list[int]
    place: Places
    plus_group: bool = False
    units: str | None = None

    @property
    def range(self) -> range:
        return range(min(self.numbers), max(self.numbers) + 1)


def year_axis(texts: Sequence[str], place: Places) -> Axis:
    parsed = {text: parse_year(text) for text in set(texts)}
    years = []
    for index, text in enumerate(texts):
        if (year := parsed[text]) is None or not 0 <= year <= 9999:
            limit = "" if year is None else f" (the limit is {MAX_YEARS} years)"
            raise DataError(
                f"{place(index)}: '{text[:30]}' is not a year; "
                f"write a whole year such as 1990{limit}."
            )
        years.append(year)
    distinct = sorted(set(years))
    middle = distinct[len(distinct) // 2]
    farthest = years.index(max(distinct, key=lambda year: abs(year - middle)))
    if distinct[-1] - distinct[0] >= MAX_YEARS:
        raise DataError(
            f"{place(farthest)}: year {years[farthest]} stretches the table past the limit of "
            f"{MAX_YEARS} years; correct it."
        )
    if (gap := int(np.diff(distinct).max(initial=0))) > _SUSPICIOUS_GAP:
        if distinct[-1] < 100:
            raise DataError(f"{place(farthest)}: the years have two digits; write them in full.")
        warn("year_gap", f"{place(farthest)}: the years jump by {gap}; check for a mistyped one.")
    return Axis(years, place)


def age_axis(texts: Sequence[str], place: Places) -> Axis:
    parsed = {text: parse_age(text) for text in set(texts)}
    labels = []
    for index, text in enumerate(texts):
        if (label := parsed[text]) is None:
            raise DataError(
                f"{place(index)}: '{text[:30]}' is not an age; write a whole number, or 14+ for "
                "a plus group."
            )
        if label.age is not None and label.age > MAX_AGES:
            raise DataError(
                f"{place(index)}: age {label.age} is past the limit of {MAX_AGES} ages; correct it."
            )
        labels.append(label)
    numbered = [label.age for label in labels if label.age is not None]
    if not numbered:
        raise DataError(f"{place(0)}: '{texts[0]}' follows no age; write it as a number, like 14+.")
    ages = [max(numbered) + 1 if label.age is None else label.age for label in labels]
    oldest = max(ages)
    if oldest - min(ages) >= MAX_AGES:
        raise DataError(f"{place(ages.index(oldest))}: over {MAX_AGES} ages; use a plus group.")
    for index, label in enumerate(labels):
        if label.plus and ages[index] != oldest:
            raise DataError(
                f"{place(index)}: the plus group '{texts[index]}' is not the oldest age "
                f"({oldest}); remove it or the older ages."
            )
    if (gap := int(np.diff(sorted(set(ages))).max(initial=0))) > _SUSPICIOUS_GAP:
        warn("age_gap", f"{place(ages.index(oldest))}: the ages jump by {gap}; check for a code.")
    units = {label.units for label in labels} - {None}
    if len(units) > 1:
        raise DataError(f"{place(0)}: the ages are labelled in several units; convert them to one.")
    return Axis(ages, place, any(label.plus for label in labels), next(iter(units), None))


@dataclass(frozen=True)
class Cells:
    """Which year label and which age label each value of a file belongs to."""

    years: Axis
    ages: Axis
    year_labels: Ints
    age_labels: Ints

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        years, ages = self.years.range, self.ages.range
        blank = "" if values.dtype.kind == "U" else np.nan
        grid = np.full((len(years), len(ages)), blank, dtype=values.dtype)
        rows = np.array(self.years.numbers)[self.year_labels] - years.start
        grid[rows, np.array(self.ages.numbers)[self.age_labels] - ages.start] = values
        return grid

    def table(self, name: str, values: Floats, units: str | None) -> AgeMatrix:
        return AgeMatrix(
            self.years.range,
            self.ages.range,
            self.spread(values),
            plus_group=self.ages.plus_group,
            name=name,
            units=units,
            absent_years=frozenset(self.years.range) - frozenset(self.years.numbers),
        )
