"""Conditions on years and ages. They act on a matrix, so they work alike in every format."""

import operator
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range, format_runs

Axis = Literal["year", "age"]
COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Limit(NamedTuple):
    axis: Axis
    sign: str  # a comparison, or '='
    number: float

    def __str__(self) -> str:
        return f"{self.axis}{self.sign}{self.number:g}"


@frozen
class Cut:
    """Several limits of '=' on one axis mean any of them."""

    limits: tuple[Limit, ...] = ()

    @classmethod
    def to_years(cls, years: range | None) -> "Cut":
        if years is None:
            return cls()
        return cls((Limit("year", ">=", years[0]), Limit("year", "<=", years[-1])))

    def on(self, axis: Axis) -> "Cut":
        return Cut(tuple(limit for limit in self.limits if limit.axis == axis))

    def __bool__(self) -> bool:
        return bool(self.limits)

    def __str__(self) -> str:
        return ", ".join(map(str, self.limits))

    def keeps(self, axis: Axis, number: float) -> bool:
        limits = self.on(axis).limits
        listed = [limit.number for limit in limits if limit.sign == "="]
        return (not listed or number in listed) and all(
            COMPARISONS[limit.sign](number, limit.number) for limit in limits if limit.sign != "="
        )

    def nothing_left(self, name: str, axis: Axis) -> DataError:
        flags = "--where or --data-years" if axis == "year" else "--where"
        return DataError(f"{name} has no row with {self.on(axis)}; change {flags}.")

    def apply(self, table: AgeMatrix) -> AgeMatrix:
        """A year or an age that is left out between two others becomes a gap."""
        years, ages = self._kept(table, "year", table.years), self._kept(table, "age", table.ages)
        if (len(years), len(ages)) == table.values.shape:
            return table
        has_older = bool((table.values[:, ages[-1] + 1 - table.ages.start :] > 0).any())
        cut = table.on_grid(range(years[0], years[-1] + 1), range(ages[0], ages[-1] + 1))
        kept = np.outer(np.isin(cut.years, years), np.isin(cut.ages, ages))
        return cut.only(kept).with_details(
            older_ages_cut=has_older or table.details.older_ages_cut,
            absent_years=table.details.absent_years.union(set(cut.years) - set(years)),
        )

    def _kept(self, table: AgeMatrix, axis: Axis, numbers: range) -> list[int]:
        if not (kept := [number for number in numbers if self.keeps(axis, number)]):
            raise self.nothing_left(f"{table.name} ({axis}s {format_range(numbers)})", axis)
        if left_out := [number for number in numbers if number not in kept]:
            message = f"{table.name}: left out {axis} {format_runs(left_out)}."
            note(f"{axis}s_not_chosen", message, len(left_out))
        return kept
