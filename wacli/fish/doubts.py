"""Things in a table of fish that would spoil a result without being errors."""

from collections.abc import Iterable

import numpy as np

from wacli.arrays import Floats, Ints
from wacli.errors import listed
from wacli.job import warn
from wacli.tables.labels import simplified
from wacli.tables.records import Records

# Young fish of one age really do differ tenfold in weight.
_GROSS_RATIO = {"weight": 100.0, "length": 6.0}
_COUNT_HEADERS = ("count", "freq", "frequency", "n_fish", "canoatlngt", "hlnoatlngt")


def warn_of_gross_sizes(kind: str, sizes: Floats, ages: Floats, lines: Ints) -> None:
    """One fish in grams among kilograms, or a code such as 999, can multiply a mean."""
    whole, far = np.floor(ages), np.zeros(len(sizes), dtype=bool)
    known = sizes > 0
    for age in np.unique(whole[known & ~np.isnan(whole)]):
        own = known & (whole == age)
        logs = np.log(sizes[own])
        far[own] = np.abs(logs - np.median(logs)) > np.log(_GROSS_RATIO[kind])
    if count := int(far.sum()):
        warn(
            f"gross_{kind}",
            f"The {kind} on line {listed(lines[far], 5)} is over {_GROSS_RATIO[kind]:g} times off "
            "the median at that age, and was kept; correct its unit, or write NA.",
            count,
        )


def warn_of_counts(records: Records, used: Iterable[int]) -> None:
    for column in set(range(len(records.headers))) - set(used):
        header = records.headers[column]
        if simplified(header) in _COUNT_HEADERS and set(records.columns[column]) != {"1"}:
            warn(
                "count_column",
                f"{records.name}: each row was taken as one fish, whatever its '{header}'; "
                "repeat the rows, or give that column to `summarize --sampling-weight`.",
            )
