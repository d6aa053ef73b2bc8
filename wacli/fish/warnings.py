"""Things in a table of fish that would spoil a result without being errors."""

import numpy as np

from wacli.core.arrays import Floats, Ints, quantile
from wacli.core.job import warn
from wacli.fish.records import Fish

# Young fish of one age really do differ tenfold in weight.
_GROSS_RATIO = {"weight": 100.0, "length": 6.0}


def warn_of_gross_sizes(fish: Fish) -> None:
    """One fish in grams among kilograms, or a code such as 999, can multiply a mean."""
    for kind in fish.units if "age" in fish.values else ():
        _warn_if_gross(fish, kind)


def _warn_if_gross(fish: Fish, kind: str) -> None:
    sizes = fish[kind]
    whole, far = np.floor(fish["age"]), np.zeros(len(sizes), dtype=bool)
    known = sizes > 0
    for age in np.unique(whole[known & ~np.isnan(whole)]):
        own = known & (whole == age)
        logs = np.log(sizes[own])
        far[own] = np.abs(logs - quantile(logs, fish.counts[own], 0.5)) > np.log(_GROSS_RATIO[kind])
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
