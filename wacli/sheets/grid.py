"""Turn year and age labels into a grid, refusing those that are mistyped or out of all range."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wacli.core.arrays import Bools, Floats, Ints
from wacli.core.errors import DataError
from wacli.core.excel_dates import years_shown_as_dates
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.matrix import MAX_AGES, MAX_YEARS, AgeMatrix
from wacli.core.wording import age_label, join_limited
from wacli.sheets.labels import is_split_year, parse_age, parse_year, year_of_date

Places = Callable[[int], str]  # where in the file each label stands
_SUSPICIOUS_GAP = 25


@frozen
class Axis:
    numbers: list[int]
    place: Places
    plus_group: bool = False
    units: str | None = None
    former_plus: frozenset[int] = frozenset()  # the places of plus groups that were later split

    @property
    def keys(self) -> list[str]:
        """Distinct for labels that may stand side by side."""
        return [age_label(age, at in self.former_plus) for at, age in enumerate(self.numbers)]

    @property
    def range(self) -> range:
        kept = [age for at, age in enumerate(self.numbers) if at not in self.former_plus]
        return range(min(kept), max(kept) + 1)


def year_axis(texts: Sequence[str], place: Places) -> Axis:
    parsed = {text: year_of_date(text) or parse_year(text) for text in set(texts)}
    if shown_as_dates := years_shown_as_dates(parsed, place(0)):
        parsed |= shown_as_dates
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
    if split := [text for text in parsed if is_split_year(text)]:
        text = min(split)
        # With every other year absent, 1990-1991 is likelier two years than one season.
        tell = note if gap == 1 or "/" in text else warn
        tell(
            "split_years",
            f"{place(texts.index(text))}: took '{text}' as {parsed[text]}, and so on.",
        )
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
    last = max(numbered)
    for index, label in enumerate(labels):
        if label.above not in (None, last):  # people write >8 for 8+ too
            raise DataError(
                f"{place(index)}: '{texts[index]}' does not follow age {label.above} as the "
                "oldest; write the plus group with its first age, like 14+."
            )
    ages = [last + 1 if label.age is None else label.age for label in labels]
    oldest = max(ages)
    if oldest - min(ages) >= MAX_AGES:
        raise DataError(f"{place(ages.index(oldest))}: over {MAX_AGES} ages; use a plus group.")
    true_ages = {age for age, label in zip(ages, labels, strict=True) if not label.plus}
    former = frozenset(
        index
        for index, label in enumerate(labels)
        if label.plus and (ages[index] != oldest or oldest in true_ages)
    )
    if (gap := int(np.diff(sorted(set(ages))).max(initial=0))) > _SUSPICIOUS_GAP:
        warn("age_gap", f"{place(ages.index(oldest))}: the ages jump by {gap}; check for a code.")
    units = {label.units for label in labels} - {None}
    if len(units) > 1:
        raise DataError(f"{place(0)}: the ages are labelled in several units; convert them to one.")
    plus_group = sum(label.plus for label in labels) > len(former)
    return Axis(ages, place, plus_group, next(iter(units), None), former)


@frozen
class Cells:
    """Which year label and which age label each value of a file belongs to."""

    years: Axis
    ages: Axis
    year_labels: Ints
    age_labels: Ints

    def by_cohort(self) -> "Cells":
        """The same values, where the labels taken for years are years of birth."""
        years = (self._years + self._ages).tolist()
        axis = Axis(years, lambda index: self.years.place(self.year_labels[index]))
        return replace(self, years=axis, year_labels=np.arange(len(years)))

    @property
    def _years(self) -> Ints:
        return np.array(self.years.numbers)[self.year_labels]

    @property
    def _ages(self) -> Ints:
        return np.array(self.ages.numbers)[self.age_labels]

    @property
    def _in_former_plus(self) -> Bools:
        return np.isin(self.age_labels, list(self.ages.former_plus))

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        years, ages, kept = self.years.range, self.ages.range, ~self._in_former_plus
        blank = "" if values.dtype.kind == "U" else np.nan
        grid = np.full((len(years), len(ages)), blank, dtype=values.dtype)
        grid[self._years[kept] - years.start, self._ages[kept] - ages.start] = values[kept]
        return grid

    def _account_for_former_plus(self, name: str, values: Floats) -> None:
        """Such a group's mean is not that of a true age, and a model must not take it for one."""
        years, ages, filled = self._years, self._ages, values > 0
        former = np.flatnonzero(self._in_former_plus & filled)
        for index in former:
            if (filled & (years == years[index]) & (ages >= ages[index])).sum() > 1:
                raise DataError(
                    f"{self.ages.place(self.age_labels[index])}: the plus group '{ages[index]}+' "
                    f"is not the oldest age in {years[index]}; remove it or the ages that it "
                    "covers."
                )
        if len(former):
            groups = join_limited(f"{age}+" for age in sorted(set(ages[former])))
            warn(
                "moving_plus_group",
                f"{name}: the plus group changes over the years, so the values of {groups} in "
                f"{join_limited(sorted(set(years[former])), 4)} were left out. To keep them, give "
                "all years the youngest plus group, with `wacli plus-group` on the other years.",
                len(former),
            )

    def table(self, name: str, values: Floats, units: str | None) -> AgeMatrix:
        self._account_for_former_plus(name, values)
        return AgeMatrix(
            self.years.range,
            self.ages.range,
            self.spread(values),
            plus_group=self.ages.plus_group,
            name=name,
            units=units,
        ).with_details(absent_years=frozenset(self.years.range) - frozenset(self.years.numbers))
