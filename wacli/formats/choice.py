"""Pick one table from a file that holds several."""

from collections.abc import Collection

from wacli.core.errors import DataError
from wacli.core.job import warn
from wacli.core.numbers import to_whole_number
from wacli.core.wording import join_limited
from wacli.sheets.source import Source


def choose_number(
    name: str, noun: str, given: str | None, available: Collection[int], usual: int
) -> int:
    """The user's choice, or else the usual one, announced if there were others."""
    flag = f"--where {noun}=N" if noun in ("pattern", "birthseas") else f"--{noun}"
    choices = join_limited(sorted(available), 20)
    if given is None:
        number = usual if usual in available else min(available, key=lambda own: (own < -1, own))
        if len(available) > 1:
            warn("default_choice", f"{name}: read {noun} {number}; {flag} picks among {choices}.")
        return number
    wanted = to_whole_number(given)
    if wanted is None or wanted not in available:
        raise DataError(f"{name} has no {noun} {given}; choose from {choices}.")
    return wanted


def choose_matrix(source: Source, count: int) -> int:
    """Its position, from 0."""
    return choose_number(source.name, "matrix", source.matrix, range(1, count + 1), usual=1) - 1
