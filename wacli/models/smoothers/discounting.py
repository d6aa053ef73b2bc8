"""What a fit with heavy-tailed errors has to report."""

from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.fit import Check
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import join_limited, pluralize

DISCOUNTED_BELOW = 0.5  # of its influence, which a cell keeps at 3.7 standard deviations


def discounted_cells(data: AgeMatrix, estimates: Floats, influence: Floats) -> list[dict[str, Any]]:
    """The cells that count for little, the least first."""
    places = sorted(
        np.argwhere(influence < DISCOUNTED_BELOW).tolist(), key=lambda at: influence[*at]
    )
    cells = [
        {
            "year": data.years[row],
            "age": data.ages[column],
            "observed": float(data.values[row, column]),
            "estimate": float(estimates[row, column]),
            "influence": float(influence[row, column]),
        }
        for row, column in places
    ]
    named = (
        f"{c['year']} age {c['age']} ({c['observed']:.4g}, now {c['estimate']:.3g})" for c in cells
    )
    message = f"Discounted {pluralize(len(cells), 'value')}" + (
        f": {join_limited(named, 20)}" if cells else ""
    )
    note("discounted", message + ".", len(cells))
    return cells


def settling_check(settled: bool) -> Check:
    return Check(
        "robust",
        None,
        None,
        "pass" if settled else "fail",
        f"The weights of the cells {'settled' if settled else 'did not settle'}.",
        "Correct the values that `wacli check` lists, or fit without --robust.",
    )
