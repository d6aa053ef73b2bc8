"""Several matrices, each with its role in an assessment."""

from dataclasses import replace

import numpy as np

from wacli.core.errors import DataError
from wacli.core.job import announce
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Option
from wacli.core.series import SeriesSet
from wacli.core.units import unit_factor
from wacli.core.values import Count, InputPath
from wacli.core.wording import format_range, format_runs, pluralize
from wacli.transforms.scale_checks import warn_of_steps

_OTHER_UNIT = 100  # no change in growth comes near this factor
BY_FLEET = ("catch", "discards", "landings", "index", "numbers", "landing-fraction")
# The roles that are not weights. Spawning output is in any unit, so is not read as one.
QUANTITY_BY_ROLE = {
    "numbers": "numbers",
    "landing-fraction": "fraction",
    "before-spawning-f": "fraction",
    "before-spawning-m": "fraction",
    "mortality": "mortality",
    "spawning-output": "spawning output",
}
FLEETS = Option("fleets", Count(1, 200), "The model's number of fleets. SS3 counts surveys too.")
INTO = Option(
    "into", InputPath(), "Write a copy of this model file or folder, with the new values in it."
)


def require_same_years_and_oldest_age(roles: SeriesSet) -> None:
    first = roles[0].table
    for series in roles:
        table = series.table
        if table.years != first.years:
            raise DataError(
                f"{table.name} has the years {format_range(table.years)} but {first.name} has "
                f"{format_range(first.years)}, which would leave holes; extend the shorter with "
                "`wacli smooth --years`, or choose common --years."
            )
        if table.ages[-1] != first.ages[-1]:
            raise DataError(
                f"{table.name} ends at age {table.ages[-1]} but {first.name} at {first.ages[-1]}; "
                "give them the same plus age with `wacli plus-group`."
            )


def require_same_unit(label: str, old: AgeMatrix, new: AgeMatrix) -> None:
    """A model file seldom names its unit, so go by its weights in the nearest years."""
    nearest = np.clip(new.years, old.years[0], old.years[-1]) - old.years[0]
    before = old.on_grid(ages=new.ages).sampled[nearest]
    if np.isnan(ratios := new.sampled / before).all():
        return
    ratio = float(np.nanmedian(ratios))
    in_kg = ratio * unit_factor(new.units, "kg")
    fits_in_kg = abs(np.log(in_kg)) < abs(np.log(ratio))
    if fits_in_kg or not 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
        remedy = (
            f"leave out --units {new.units}"
            if fits_in_kg
            else "give the input's unit with --input-units, and the file's with --units"
        )
        raise DataError(
            f"The new weights are {ratio:.3g} times those of {label}, which would mix two units; "
            f"{remedy}."
        )


def note_changes(label: str, old: AgeMatrix, new: AgeMatrix) -> None:
    """What writing `new` over `old` moves, and by how much."""
    before = old.on_grid(new.years, new.ages).values
    both = (before > 0) & (new.values > 0)
    changes = np.where(both, new.values / np.where(both, before, 1) - 1, 0)
    parts = []
    if (moved := np.abs(changes) >= 5e-4).any():  # less would print as 0.0%
        mean, largest = (
            np.expm1(np.log1p(changes[both]).mean()),
            np.abs(changes) == np.abs(changes).max(),
        )
        parts.append(
            f"{int(moved.sum())} of {int(both.sum())} values moved, by {mean:+.1%} on average and "
            f"{changes[largest][0]:+.1%} at most ({new.cells(largest, 1).split(' and ')[0]})"
        )
    if (flipped := ~both & ~np.isnan(before) & (before != new.values)).any():
        parts.append(f"{pluralize(int(flipped.sum()), 'value')} changed to or from 0 or missing")
    if added := [year for year in new.years if year not in old.years]:
        parts.append(f"added {format_runs(added)}")
    message = f"{label}: {'; '.join(parts) or 'nothing moved by 0.05% or more'}."
    announce("changes", message, int(moved.sum()))
    warn_of_steps(replace(old, name=label), new)
