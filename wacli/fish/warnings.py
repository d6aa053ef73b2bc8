"""Things in a table of fish that would spoil a result without being errors."""

from collections.abc import Iterable

import numpy as np

from wacli.core.arrays import Floats, Ints
from wacli.core.job import warn
from wacli.core.numbers import to_whole_number
from wacli.core.wording import join_limited
from wacli.sheets.labels import simplified
from wacli.sheets.records import Records
from wacli.sheets.words import COUNT_NAMES

# Young fish of one age really do differ tenfold in weight.
_GROSS_RATIO = {"weight": 100.0, "length": 6.0}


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
            f"The {kind} on line {join_limited(lines[far], 5)} is over {_GROSS_RATIO[kind]:g} "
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


def warn_of_counts(records: Records, used: Iterable[int]) -> None:
    for column in sorted(set(range(len(records.headers))) - set(used)):
        header = records.headers[column]
        if simplified(header) in COUNT_NAMES and _holds_counts(records.columns[column]):
            warn(
                "count_column",
                f"{records.name}: each row was taken as one fish, whatever its '{header}'; "
                "repeat the rows, or give that column to `summarize --sampling-weight`.",
            )


def _holds_counts(texts: list[str]) -> bool:
    """A column of that name may also number the fish, rising one by one."""
    whole = {text: to_whole_number(text) for text in set(texts)}
    numbers = [number for text in texts if (number := whole[text]) is not None]
    if not numbers:
        return any(text[:1].isdigit() for text in whole)
    is_serial = len(numbers) > 2 and np.mean(np.diff(numbers) == 1) > 0.6
    return max(numbers) > 1 and not is_serial
