"""Things in a table of fish that would spoil a result without being errors."""

from collections.abc import Sequence

import numpy as np

from wacli.core.arrays import Floats, Ints, quantile
from wacli.core.job import note, warn
from wacli.core.wording import for_shell
from wacli.fish.records import Fish

# Young fish of one age really do differ tenfold in weight.
_GROSS_RATIO = {"weight": 100.0, "length": 6.0}
_NOTABLE_INFLATION = 1.3  # of a variance


def warn_of_gross_sizes(fish: Fish) -> None:
    """One fish in grams among kilograms, or a code such as 999, can multiply a mean."""
    for kind in fish.units if "age" in fish.values else ():
        _warn_if_gross(fish, kind)


def _warn_if_gross(fish: Fish, kind: str) -> None:
    sizes = fish[kind]
    whole, far = np.floor(fish["age"]), np.zeros(len(sizes), dtype=bool)
    known = sizes > 0
    for age in np.unique(whole[known & ~np.isnan(whole)]):
        of_age = known & (whole == age)
        logs = np.log(sizes[of_age])
        far[of_age] = np.abs(logs - quantile(logs, fish.counts[of_age], 0.5)) > np.log(
            _GROSS_RATIO[kind]
        )
    if count := fish.total(far):
        warn(
            f"gross_{kind}",
            f"The {kind} on {fish.places(far, 5)} is over {_GROSS_RATIO[kind]:g} "
            "times off the median at that age, and was kept; correct its unit, or write NA.",
            count,
        )


def warn_of_unlabelled_total(kind: str, sizes: Floats, lines: Ints) -> None:
    """Whatever language its label is in, a total is the sum of the rows above it."""
    if (sizes[:-1] > 0).sum() > 3 and np.isclose(sizes[-1], np.nansum(sizes[:-1]), rtol=1e-6):
        warn(
            "total",
            f"The {kind} on line {lines[-1]} is the sum of all the others, and was taken as a "
            "fish; remove the row if it is a total.",
        )


def tell_of_unused_hauls(fish: Fish, headers: Sequence[str]) -> None:
    """A warning, unless the fish of a haul prove no more alike than any others."""
    flags = " ".join(f"--haul {for_shell(name)}" for name in headers)
    message = f"{fish.name} seems to name each fish's haul, but the fish were taken as independent"
    if (inflation := _inflation(fish)) <= _NOTABLE_INFLATION:
        note("unused_haul", f"{message}, which they nearly are; see {flags}.")
    else:
        warn(
            "unused_haul",
            f"{message}. Those of a haul are alike, so the errors may be {inflation**0.5:.2g} "
            f"times as large as stated; give {flags}, or confirm it with --haul none.",
        )


def _inflation(fish: Fish) -> float:
    """The variance of the sum of a haul's residuals, over that for independent fish."""
    values, zeros = fish.values, np.zeros(len(fish))
    kind = next((kind for kind in ("maturity", "weight", "length") if kind in values), "age")
    with np.errstate(all="ignore"):
        y = fish[kind] if kind == "maturity" else np.log(fish[kind])
        classes = np.floor(values["age"]) if "age" in values else zeros
        if "age" not in values and "length" in values and kind != "length":
            logs = np.log(fish["length"])
            classes, y = np.floor(20 * logs), y - 3 * logs * (kind == "weight")
    cells = classes + 1000 * (values.get("year", zeros) + 10_000 * fish.groups.codes)
    known = np.isfinite(y) & np.isfinite(cells)
    cell, y, n = np.unique(cells[known], return_inverse=True)[1], y[known], fish.counts[known]
    residuals = y - (np.bincount(cell, n * y) / np.bincount(cell, n))[cell]
    sums = np.bincount(fish["likely haul"][known].astype(int), n * residuals)
    hauls = max(int(np.count_nonzero(sums)), 2)
    return float(sums @ sums) * hauls / (hauls - 1) / max(float(n @ residuals**2), 1e-300)
