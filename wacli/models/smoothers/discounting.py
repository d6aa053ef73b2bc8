"""What a fit with heavy-tailed errors has to report."""

from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.fit import Check
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import join_limited, pluralize
from wacli.models.smoothers.panel import Panel

DISCOUNTED_BELOW = 0.5  # of its influence, which a cell keeps at 3.7 standard deviations


def discounted_cells(panel: Panel, estimates: Floats, influence: Floats) -> list[dict[str, Any]]:
    """The first series' cells that count for little, the least first. The others' get a note."""
    by_series = []
    for index, data in enumerate(panel.series):
        place, whose = panel.place(index), f" of {data.name}" if index else ""
        by_series.append(_discounted(data, estimates[place], influence[place], whose))
    return by_series[0]


def _discounted(
    data: AgeMatrix, estimates: Floats, influence: Floats, whose: str
) -> list[dict[str, Any]]:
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
    message = f"Discounted {pluralize(len(cells), 'value')}{whose}" + (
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
