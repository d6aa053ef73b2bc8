"""A plus group that moved over the years with no label to show it."""

from itertools import groupby

import numpy as np

from wacli.core.arrays import median
from wacli.core.job import warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range

_FEWEST_YEARS = 4
_HEAVIER = 1.04
_SHARE_HEAVIER = 0.75


def warn_of_moving_plus_group(table: AgeMatrix) -> None:
    """Look for a run of years that all stop at one age, which is too heavy for a true one."""
    values = table.sampled
    rows = np.flatnonzero(~np.isnan(values).all(axis=1))
    oldest = np.array([np.flatnonzero(~np.isnan(values[row]))[-1] for row in rows])
    for column, run in groupby(zip(rows, oldest, strict=True), key=lambda pair: pair[1]):
        in_run, others = [row for row, _ in run], rows[oldest > column]
        if column == 0 or min(len(in_run), len(others)) < _FEWEST_YEARS:
            continue
        # Sampling stops at a ragged edge, but a plus group runs straight to an end of the data.
        if rows[0] not in in_run and rows[-1] not in in_run:
            continue
        gains = values[:, column] / values[:, column - 1]
        usual = median(gains[others])
        if np.mean(gains[in_run] > _HEAVIER * usual) >= _SHARE_HEAVIER:
            years, age = table.years[in_run[0] : in_run[-1] + 1], table.ages[column]
            warn(
                "moving_plus_group",
                f"{table.name} stops at age {age} in {format_range(years)}, and that age is then "
                f"{median(gains[in_run]) / usual - 1:.0%} heavier than usual beside the one "
                f"before. If it is an old plus group, head those values {age}+ in a column of "
                "their own, or write NA for them.",
                len(in_run),
            )
