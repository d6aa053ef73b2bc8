"""Several matrices, each with its role in an assessment."""

from collections.abc import Sequence
from dataclasses import dataclass

from wacli.core.errors import DataError, UsageError
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Option
from wacli.core.values import Count, InputPath
from wacli.core.wording import format_range

KINDS = ("stock", "catch", "landings", "discards")  # of weights, in a file of one matrix
BY_FLEET = ("catch", "discards")
FLEETS = Option("fleets", Count(1, 200), "The model's number of fleets. SS3 counts surveys too.")
INTO = Option("into", InputPath(), "Write a copy of this whole model file.")


@dataclass(frozen=True)
class Role:
    """A matrix and what it is for. None means every fleet, sex or season."""

    kind: str  # stock, mid, ssb, catch, discards, total-catch or total-discards
    table: AgeMatrix
    fleet: int | None = None
    sex: int | None = None
    season: int | None = None


def find_role(
    roles: Sequence[Role], kind: str, fleet: int | None = None, sex: int = 1, season: int = 1
) -> AgeMatrix | None:
    """The matrix given most narrowly for this use."""
    ranked: dict[int, list[Role]] = {}
    for role in roles:
        pairs = ((role.fleet, fleet), (role.sex, sex), (role.season, season))
        if role.kind == kind and all(own in (None, wanted) for own, wanted in pairs):
            ranked.setdefault(sum(own is not None for own, _ in pairs), []).append(role)
    if not ranked:
        return None
    first, *others = ranked[max(ranked)]
    if others:
        raise UsageError(
            f"{first.table.name} and {others[0].table.name} are both given as --{kind}; keep one, "
            "or say what each is for, as in FILE::for-sex=2 or FILE::for-season=2."
        )
    return first.table


def require_same_years_and_oldest_age(roles: Sequence[Role]) -> None:
    first = roles[0].table
    for role in roles:
        table = role.table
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
