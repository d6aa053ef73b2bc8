"""Pick one table from a file that holds several."""

from collections.abc import Collection, Mapping

from wacli.core.errors import DataError
from wacli.core.job import warn
from wacli.core.numbers import to_whole_number
from wacli.core.wording import join_limited
from wacli.sheets.source import Source


def choose_number(
    name: str, noun: str, given: str | None, available: Collection[int], usual: int
) -> int:
    """The user's choice, or else the usual one, announced if there were others."""
    flag = f"--where {noun}=N" if noun in ("pattern", "birthseas", "morph") else f"--{noun}"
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


def choose_block(name: str, noun: str, given: str | None, available: Mapping[str, str]) -> str:
    """The one that the user named, or the only one. 'catch' also names 'data$catch'.

    `available` has each one's name, and how a list shows it.
    """
    choices = join_limited(available.values(), 40)
    if given is None:
        if len(available) > 1:
            raise DataError(
                f"{name} has several {noun}s that could be the table: {choices}; "
                "pick one with --block NAME or FILE::block=NAME."
            )
        return next(iter(available))
    for matches in (
        lambda own: own == given,
        lambda own: own.endswith((f"${given}", f"@{given}")),
        lambda own: own.casefold() == given.casefold(),
    ):
        if len(found := list(filter(matches, available))) == 1:
            return found[0]
        if found:
            raise DataError(f"{name}: '{given}' could be {join_limited(found, 20)}; name one.")
    remedy = f"choose from {choices}" if any(available) else "it holds only one, so leave that out"
    raise DataError(f"{name} has no {noun} '{given}' that is a table; {remedy}.")
