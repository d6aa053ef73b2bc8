"""What a fit with heavy-tailed errors has to report."""

from typing import Any

import numpy as np

from wacli.arrays import Floats
from wacli.errors import counted, listed
from wacli.job import note
from wacli.result import Check
from wacli.tables.table import Table

DISCOUNTED_BELOW = 0.5  # of its influence, which a cell keeps at 3.7 standard deviations


def discounted_cells(data: Table, estimates: Floats, influence: Floats) -> list[dict[str, Any]]:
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
    message = f"Discounted {counted(len(cells), 'value')}" + f": {listed(named, 20)}" * bool(cells)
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
