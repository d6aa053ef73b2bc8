"""The numbers at age that go with a table of means."""

import numpy as np

from wacli.core.matrix import AgeMatrix
from wacli.core.rows import RowTable
from wacli.fish.means import Means


def numbers_at_age(means: Means) -> AgeMatrix | RowTable:
    """A matrix, or a long table where there are groups or no years. An age not seen has 0."""
    groups, found = means.fish.groups, {row[:3]: row[3] for row in means.numbers}
    seen = [age for _, _, age in found]
    ages = range(min(seen), max(seen) + 1)
    series = list(dict.fromkeys((group, year) for group, year, _ in found))
    if groups.headers or not means.has_years:
        dated = ["year"] if means.has_years else []
        rows = [
            [
                *groups.labels[group],
                *([year] if dated else []),
                f"{age}+" if age == means.plus_age else age,
                found.get((group, year, age), 0.0),
            ]
            for group, year in series
            for age in ages
        ]
        return RowTable([*groups.headers, *dated, "age", "numbers"], rows)
    sampled = [year or 0 for _, year in series]
    years = range(min(sampled), max(sampled) + 1)
    values = np.full((len(years), len(ages)), np.nan)
    for year in sampled:
        values[year - years.start] = [found.get((0, year, age), 0.0) for age in ages]
    return AgeMatrix(
        years, ages, values, ages[-1] == means.plus_age, "numbers at age", quantity="numbers"
    )
