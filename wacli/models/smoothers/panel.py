"""The series of one fit side by side, as the arrays that the engine takes."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from wacli.core.arrays import Floats, Ints
from wacli.core.frozen import frozen
from wacli.core.matrix import AgeMatrix
from wacli.models.cells import between_sampled_ages
from wacli.statespace.columns import of_series


@frozen(eq=False)
class Panel:
    """The first series is the one that is estimated. Most fits have no other."""

    series: Sequence[AgeMatrix]

    @cached_property
    def years(self) -> range:
        return _span([table.years for table in self.series])

    @cached_property
    def ages(self) -> range:
        return _span([table.ages for table in self.series])

    @cached_property
    def age_of_column(self) -> Ints:
        return np.concatenate([table.ages for table in self.series])

    @cached_property
    def series_of_column(self) -> Ints:
        return np.repeat(np.arange(len(self.series)), [len(table.ages) for table in self.series])

    def place(self, index: int) -> tuple[slice, slice]:
        """The rows and the columns of one series."""
        table = self.series[index]
        row = table.years.start - self.years.start
        column = sum(len(earlier.ages) for earlier in self.series[:index])
        return slice(row, row + len(table.years)), slice(column, column + len(table.ages))

    def joined(self, cells: Sequence[Floats]) -> Floats:
        """One array from one for each series, with NaN in the years that a series lacks."""
        whole = np.full((len(self.years), len(self.age_of_column)), np.nan)
        for index, values in enumerate(cells):
            whole[self.place(index)] = values
        return whole

    def apart(self, cells: Sequence[Floats | None]) -> Floats | None:
        """As (year, column, k): a layer for each series that has an array, and 0 outside it."""
        given = [(index, array) for index, array in enumerate(cells) if array is not None]
        layers = np.zeros((len(self.years), len(self.age_of_column), len(given)))
        for layer, (index, array) in enumerate(given):
            layers[*self.place(index), layer] = array
        return layers if given else None

    def age_means(self) -> tuple[list[tuple[str, str]], Floats]:
        """The names and the design of a mean for each age that a series has data for."""
        names, blocks = [], []
        for index, table in enumerate(self.series):
            ages = np.array(table.ages)[table.present.any(axis=0)]
            names += [(of_series("age", index), of_series(f"beta_{age}", index)) for age in ages]
            block = np.zeros((len(self.age_of_column), len(ages)))
            block[self.place(index)[1]] = between_sampled_ages(table)
            blocks.append(block)
        return names, np.hstack(blocks)


def _span(ranges: Sequence[range]) -> range:
    return range(min(span.start for span in ranges), max(span.stop for span in ranges))
