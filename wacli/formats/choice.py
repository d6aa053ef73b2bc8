"""Pick one table from a file that holds several."""

import re
from collections.abc import Collection, Mapping

from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.numbers import to_whole_number
from wacli.core.wording import join_limited
from wacli.sheets.source import Source

_MOST_LISTED = 12
LIKE_WEIGHTS = re.compile(r"(?i)weight|wt|waa|we(?:st|ca)")


def choose_number(
    name: str, noun: str, given: str | None, available: Collection[int], usual: int
) -> int:
    """The user's choice, or else the usual one, announced if there were others."""
    flag = f"--where {noun}=N" if noun in ("pattern", "birthseas", "morph") else f"--{noun}"
    choices = join_limited(sorted(available), 20)
    if given is None:
        number = (
            usual if usual in available else min(available, key=lambda fleet: (fleet < -1, fleet))
        )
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
    """The one that the user named, or the only one. A part that only one has is enough.

    `available` has each one's name, and how a list shows it.
    """
    choices = _listed(available)
    if given is None:
        if len(available) > 1:
            raise DataError(
                f"{name} has several {noun}s that could be the table: {choices}; "
                "pick one with --block NAME or FILE::block=NAME."
            )
        return next(iter(available))
    wanted = given.casefold()
    for is_whole, matches in (
        (True, lambda key: key == given),
        (True, lambda key: key.endswith((f"${given}", f"@{given}"))),
        (True, lambda key: key.casefold() == wanted),
        (False, lambda key: wanted and wanted in key.casefold()),
        (False, lambda key: wanted and set(_words(wanted)) <= set(_words(key)) and _words(wanted)),
    ):
        if len(found := list(filter(matches, available))) == 1:
            if not is_whole:
                note("block", f"{name}: took '{given}' for the {noun} '{found[0]}'.")
            return found[0]
        if found:
            listed = _listed({key: available[key] for key in found}, 2 * _MOST_LISTED)
            raise DataError(f"{name}: '{given}' could be {listed}; name one.")
    remedy = f"choose from {choices}" if any(available) else "it holds only one, so leave that out"
    raise DataError(f"{name} has no {noun} '{given}' that is a table; {remedy}.")


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def _listed(available: Mapping[str, str], most: int = _MOST_LISTED) -> str:
    """A list that is cut short starts with the likeliest."""
    if len(available) <= most:
        return ", ".join(available.values())
    ranked = sorted(available, key=lambda key: not LIKE_WEIGHTS.search(key))
    listed = join_limited(map(available.__getitem__, ranked), most)
    return f"{listed} (a part of a name lists those that have it)"
