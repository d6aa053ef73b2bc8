"""The stock's egg production, from its numbers, sex ratio, maturity and female growth."""

from collections.abc import Mapping

import numpy as np

from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.rows import RowTable
from wacli.core.units import CENTIMETRES
from wacli.core.wording import format_range, join_limited
from wacli.fish.growth.fit import CurveFit
from wacli.fish.life_history.sex_ratio import SexRatios
from wacli.transforms.maturity import Maturity, maturity_on_grid

_MID_YEAR = 0.5


@frozen(eq=False)
class Spawners:
    """A female lays a * length^b eggs, with her length in `units`."""

    numbers: AgeMatrix
    maturity: Maturity
    a: float
    b: float
    units: str
    timing: float = 0.0  # the share of the year gone when the fish had their recorded ages

    def length_factor(self, units: str | None) -> float:
        if units is None:
            raise UsageError(
                f"The fecundity relation takes {self.units}, but the unit of the fish's lengths "
                "is unknown; give it with --length-units."
            )
        return CENTIMETRES[units] / CENTIMETRES[self.units]


def egg_tables(
    spawners: Spawners, females: Mapping[int, CurveFit], ratios: SexRatios, units: str | None
) -> dict[str, RowTable]:
    numbers = spawners.numbers
    complete = [year for year, row in zip(numbers.years, numbers.present, strict=True) if row.all()]
    years = [year for year in complete if year in females]
    if not years:
        raise DataError(
            f"{numbers.name} ({numbers.extent}) has no full row for a year with a female growth "
            f"curve ({join_limited(females)}); give numbers at every age for those years."
        )
    if lacking := sorted({*numbers.years, *females} - {*years}):
        message = (
            f"Eggs: skipped {join_limited(lacking)}, without a female curve or all the numbers."
        )
        note("egg_years", message, len(lacking))
    covered, ages = range(years[0], years[-1] + 1), numbers.ages
    female = ratios.on_grid(covered, ages, "Eggs")
    if female is None:
        note("no_eggs", "Skipped the eggs, since no age has fish enough for a sex ratio.")
        return {}
    mature = maturity_on_grid(spawners.maturity, covered, ages)
    note(
        "egg_ages",
        f"Eggs: took the female curves at ages {format_range(ages)} plus "
        f"{_MID_YEAR - spawners.timing:g}, for mid-year; see --timing.",
    )
    factors = ["length", "eggs_per_female", "numbers", "proportion_female", "proportion_mature"]
    totals, by_age = (
        RowTable(["year", "mature_females", "eggs"]),
        RowTable(["year", "age", *factors, "eggs"]),
    )
    for year in years:
        lengths = np.maximum(females[year].size(np.array(ages) + _MID_YEAR - spawners.timing), 0)
        each = spawners.a * (lengths * spawners.length_factor(units)) ** spawners.b
        row = year - covered.start
        counts = numbers.values[year - numbers.years.start]
        spawning = counts * female[row] * mature[row]
        columns = np.column_stack(
            [lengths, each, counts, female[row], mature[row], spawning * each]
        )
        by_age.rows.extend(
            [year, age, *values]
            for age, values in zip(numbers.age_labels, columns.tolist(), strict=True)
        )
        totals.rows.append([year, float(spawning.sum()), float(spawning @ each)])
    return {"eggs": totals, "eggs_at_age": by_age}
