"""A folder of Lowestoft files for SAM, or a copy of last year's SAM folder or FLR set."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wacli.core.errors import DataError, UsageError
from wacli.core.job import warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range, join_limited
from wacli.formats.lowestoft import write as write_lowestoft
from wacli.formats.registry import Format, WriteOptions, Written
from wacli.formats.roles import INTO, Role, note_changes, require_same_unit
from wacli.formats.sam.agreement import grid_disagreements, warn_of_new_disagreements
from wacli.formats.sam.sets import CONTENT_BY_STEM, MatrixSet, Member, is_set, read_set
from wacli.formats.side_inputs import MATURITY, read_maturity
from wacli.transforms.maturity import maturity_on_grid

_STEM_BY_ROLE = {
    "stock": "sw", "catch": "cw", "landings": "lw", "discards": "dw", "numbers": "cn",
    "landing-fraction": "lf", "mortality": "nm", "maturity": "mo",
}  # fmt: skip


def _write(table: AgeMatrix, options: WriteOptions) -> Written:
    """One matrix goes to the file of what it holds."""
    name = table.holds.name
    role = {"weight": options.kind or table.kind, "fraction": "landing-fraction"}.get(name, name)
    if role is None:
        raise UsageError(f"Say which of the set's weights {table.name} is; give --kind.")
    return _write_roles([Role(role, table)], options)


def _write_roles(roles: Sequence[Role], options: WriteOptions) -> Written:
    if any(role.sex or role.season for role in roles):
        raise UsageError("SAM's files have no sexes or seasons; leave them out.")
    found = read_set(options.own["into"]) if "into" in options.own else None
    members = [_member(role, roles) for role in roles]
    if "maturity" in options.own:
        members.append(_maturity(members, found, options))
    if len({member.name for member in members}) < len(members):
        raise UsageError("Two tables are given for one file; keep one.")
    if found is not None:
        return _edited(found, members, options.digits)
    for _, _, message in grid_disagreements(members):
        raise DataError(
            f"{message}; choose common --years and --ages, or extend a table with `wacli smooth`."
        )
    plain = replace(options, own={}, kind=None)
    return {member.name: write_lowestoft(member.table, plain) for member in members}


def _member(role: Role, roles: Sequence[Role]) -> Member:
    stem = _STEM_BY_ROLE[role.kind]
    has_fleets = any((own.fleet or 1) > 1 for own in roles)
    fleet = f"_{role.fleet:05}" if role.fleet and has_fleets else ""
    quantity, kind = CONTENT_BY_STEM[stem]
    if (
        role.table.kind not in (None, kind)
        and kind != "stock"
        and quantity == "weight"
        and "discards" in (kind, role.table.kind)
    ):
        warn(
            "kind",
            f"{role.table.name} holds {role.table.kind} weights, but is written as {stem}.dat.",
        )
    table = replace(role.table, quantity=quantity, kind=kind, type_code=None)
    return Member(f"{stem}{fleet}.dat", table, stem, fleet)


def _maturity(members: list[Member], found: MatrixSet | None, options: WriteOptions) -> Member:
    """A table keeps its years, and reaches as far as the stock weights. An ogive takes theirs."""
    maturity = read_maturity(options.own["maturity"], options.source)
    assert maturity is not None
    stock = next((own.table for own in members if own.stem == "sw"), None)
    grid = stock or (found and found.table("sw")) or next((own.table for own in members), None)
    if not grid:
        raise UsageError("--maturity takes its ages from the weights; give --stock too.")
    years = grid.years
    if found and isinstance(maturity, AgeMatrix):
        years = range(
            maturity.years.start, max(maturity.years.stop, stock.years.stop if stock else 0)
        )
    values = maturity_on_grid(maturity, years, grid.ages, options.backfill)
    return Member(
        "mo.dat", AgeMatrix(years, grid.ages, values, name="--maturity", quantity="maturity"), "mo"
    )


def _edited(found: MatrixSet, given: list[Member], digits: int) -> Written:
    changed = []
    for new in given:
        of_stem = [own for own in found.members if own.stem == new.stem]
        by_fleet = sorted((own for own in of_stem if own.fleet), key=lambda own: own.fleet)
        old = next((own for own in of_stem if own.fleet == new.fleet), None)
        if old is None and new.fleet and int(new.fleet[1:]) <= len(by_fleet):
            old = by_fleet[int(new.fleet[1:]) - 1]
        if old is None:
            names = join_limited((own.name for own in found.members), 20)
            raise DataError(f"{found.path} has no file in the place of {new.name}; it has {names}.")
        changed.append(replace(old, table=_spliced(old, new.table)))
    members = list(({own.name: own for own in (*found.members, *changed)}).values())
    for kind, _, message in grid_disagreements(members):
        warn(f"set_{kind}", f"In the new set, {message}.")
    warn_of_new_disagreements(found, replace(found, members=members))
    return found.files_with(changed, digits)


def _spliced(member: Member, new: AgeMatrix) -> AgeMatrix:
    old = member.table
    if new.ages != old.ages:
        raise DataError(
            f"{new.name} has the ages {format_range(new.ages)} but {member.name} has "
            f"{format_range(old.ages)}; match them with --plus-age, --ages or --write-ages."
        )
    years = range(min(old.years.start, new.years.start), max(old.years.stop, new.years.stop))
    if skipped := [year for year in years if year not in old.years and year not in new.years]:
        raise DataError(
            f"Neither {member.name} nor {new.name} has {join_limited(skipped)}; add those years."
        )
    if (holes := ~new.present).any():
        warn(
            "holes",
            f"{member.name} gets NA at {new.cells(holes)}; `wacli smooth` fills such gaps.",
            int(holes.sum()),
        )
    if new.holds.is_size:
        require_same_unit(member.name, old, new)
    note_changes(member.name, old, new)
    values = old.on_grid(years).values.copy()
    values[np.isin(years, new.years)] = new.values
    return old.with_values(values, years)


FORMATS = [
    Format(
        "sam",
        "A folder of Lowestoft files that agree in years and ages, for [SAM](#sam-and-flr)",
        write=_write,
        write_roles=_write_roles,
        roles=tuple(_STEM_BY_ROLE),
        can_edit=is_set,
        options=[INTO, MATURITY],
        missing="NA",
        has_units=True,
        always_plus_group=True,
    )
]
