"""The sizes of several files in one unit, and signs that the files do not belong together."""

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.units import UNITS
from wacli.core.wording import join_limited

Values = Mapping[str, Floats]  # of one file, by kind of column

USUAL_UNITS = {"weight": "kg", "length": "cm"}
_SMALL_UNITS = {"weight": "g", "length": "mm"}
_GROSS_RATIO = {"weight": 30.0, "length": 5.0}
_RUN = 10  # rows in a row that two files do not share by chance


def common_unit(kind: str, units: Sequence[tuple[str, str | None]]) -> str | None:
    """From each file's name and unit. Where they differ, it is kg or cm."""
    stated = {unit for _, unit in units if unit}
    unit = USUAL_UNITS[kind] if len(stated) > 1 else next(iter(stated), None)
    if others := [
        f"{name} from {file_unit}" for name, file_unit in units if file_unit not in (None, unit)
    ]:
        note("units", f"Converted the {kind}s of {join_limited(dict.fromkeys(others))} to {unit}.")
    if unit and (unlabelled := [name for name, file_unit in units if file_unit is None]):
        warn(
            "units",
            f"{join_limited(unlabelled)} gives no unit of {kind}, so it was taken as {unit}; "
            f"confirm it with --{kind}-units.",
        )
    return unit


def refuse_other_scales(
    files: Sequence[tuple[str, Values]], unlabelled: Collection[tuple[str, str]]
) -> None:
    """Grams among kilograms show at any age, or at any length.

    `unlabelled` has the file and the kind of each size that came with no unit.
    """
    for kind in UNITS:
        medians = [(name, _medians(values, kind)) for name, values in files if kind in values]
        for (name, ours), (other, theirs) in combinations(medians, 2):
            if shared := ours.keys() & theirs.keys():
                ratio = float(np.median([ours[key] / theirs[key] for key in shared]))
                if max(ratio, 1 / ratio) > _GROSS_RATIO[kind]:
                    larger, smaller = (name, other) if ratio > 1 else (other, name)
                    at_length = "age" not in files[0][1]
                    raise DataError(
                        f"At the same {'length' if at_length else 'age'}, the {kind}s of {name} "
                        f"are {ratio:.3g} times those of {other}; give each file its units, as in "
                        f"{_likely_units(kind, larger, smaller, at_length, unlabelled)}."
                    )


def _likely_units(
    kind: str, larger: str, smaller: str, at_length: bool, unlabelled: Collection[tuple[str, str]]
) -> str:
    """The labels that would explain the gap. A size with a unit is seldom at fault."""
    causes = [(larger, kind, _SMALL_UNITS[kind]), (smaller, kind, USUAL_UNITS[kind])]
    if at_length:
        causes += [(smaller, "length", "mm"), (larger, "length", "cm")]
    likely = [cause for cause in causes if cause[:2] in unlabelled] or causes[:1]
    return " or ".join(f"'{name}::{size}-units={unit}'" for name, size, unit in likely)


def _medians(values: Values, kind: str) -> dict[float, float]:
    sizes = values[kind]
    if "age" in values:
        classes = np.floor(values["age"])
    elif kind == "weight" and "length" in values:
        sizes, classes = sizes / np.maximum(values["length"], 1e-9) ** 3, np.zeros(len(sizes))
    else:
        return {}
    known = (sizes > 0) & ~np.isnan(classes)
    return {
        key: float(np.median(sizes[known & (classes == key)])) for key in np.unique(classes[known])
    }


def warn_of_shared_fish(files: Sequence[tuple[str, Values]]) -> None:
    """A compilation and one of its own sources hold the same runs of rows."""
    kinds = [kind for kind in ("year", "age", *UNITS) if all(kind in values for _, values in files)]
    runs = [(name, _runs(values, kinds)) for name, values in files] if len(kinds) > 1 else []
    for (name, ours), (other, theirs) in combinations(runs, 2):
        shared = len(np.intersect1d(ours, theirs, assume_unique=True))
        if shared > max(_RUN, 0.1 * min(len(ours), len(theirs))):
            warn(
                "shared_fish",
                f"{name} and {other} seem to hold about {shared} of the same fish, which then "
                "count twice; keep them in one, or choose its rows as in 'FILE::source=x'.",
                shared,
            )


def _runs(values: Values, kinds: Sequence[str]) -> NDArray[np.uint64]:
    """A checksum of each run of rows. The arithmetic wraps around on purpose."""
    rows = np.zeros(len(values[kinds[0]]), dtype=np.uint64)
    for kind in kinds:
        bits = np.nan_to_num(values[kind]).astype(np.float32).view(np.uint32)
        rows = rows * np.uint64(1_000_003) + bits
    rows = rows[np.r_[True, rows[1:] != rows[:-1]]]
    sums = np.zeros(max(len(rows) - _RUN + 1, 0), dtype=np.uint64)
    for start in range(_RUN):
        sums = sums * np.uint64(6_700_417) + rows[start : start + len(sums)]
    return np.unique(sums)
