"""A folder of Lowestoft files for SAM, or a copy of last year's SAM folder or FLR set."""

from dataclasses import replace

import numpy as np

from wacli.core.errors import DataError, UsageError
from wacli.core.job import announce, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.series import Series, SeriesKey, SeriesSet
from wacli.core.wording import format_range, format_runs, join_limited
from wacli.formats.lowestoft import write as write_lowestoft
from wacli.formats.registry import Format, WriteOptions, Written
from wacli.formats.roles import INTO, note_changes, require_same_unit
from wacli.formats.sam.sets import (
    CONTENT_BY_STEM,
    STEM_BY_CODE,
    STEM_BY_ROLE,
    MatrixSet,
    Member,
    is_set,
    read_set,
)
from wacli.formats.side_inputs import MATURITY, Follows, read_maturity
from wacli.transforms.maturity import maturity_on_grid

_LEADERS = {"pf": "sw", "pm": "sw", "lf": "cw", "lw": "cw", "dw": "cw"}  # whose years each needs
_STEADY_YEARS = 3


def _write(table: AgeMatrix, options: WriteOptions) -> Written:
    """One matrix goes to the file of what it holds."""
    name, code = table.holds.name, table.details.type_code
    role = {"weight": options.kind or table.kind, "fraction": "landing-fraction"}.get(name, name)
    if role is None:
        raise UsageError(f"Say which of the set's weights {table.name} is; give --kind.")
    # A type code tells the shares before spawning from the landed one, and F from M.
    stem = STEM_BY_CODE.get(code or 0)
    role = {"pf": "before-spawning-f", "pm": "before-spawning-m"}.get(stem or "", role)
    if stem == "f" or name == "numbers" and (options.kind or table.kind) in ("stock", "discards"):
        what = "fishing mortality" if stem == "f" else f"{options.kind or table.kind} numbers"
        raise DataError(
            f"{table.name} holds {what}, which {STEM_BY_ROLE[role]}.dat does not; if it belongs "
            f"there, give it as --{role}."
        )
    return _write_roles(SeriesSet((Series(role, table),)), options)


def _write_roles(roles: SeriesSet, options: WriteOptions) -> Written:
    from wacli.formats.sam.agreement import grid_disagreements

    if any(series.key.number("sex") or series.key.number("season") for series in roles):
        raise UsageError("SAM's files have no sexes or seasons; leave them out.")
    found = read_set(options.specific["into"]) if "into" in options.specific else None
    members = [_member(series, roles, found) for series in roles]
    if "maturity" in options.specific:
        members.append(_maturity(members, found, options))
    if len({member.name for member in members}) < len(members):
        raise UsageError("Two tables are given for one file; keep one.")
    if found is not None:
        return _edited(found, members, options.digits)
    for _, _, message in grid_disagreements(members):
        raise DataError(
            f"{message}; choose common --years and --ages, or extend a table with `wacli smooth`."
        )
    plain = replace(options, specific={}, kind=None)
    return {member.name: write_lowestoft(member.table, plain) for member in members}


def _member(series: Series, roles: SeriesSet, found: MatrixSet | None) -> Member:
    stem, number = STEM_BY_ROLE[series.role], series.key.number("fleet")
    by_fleet = [item for item in (found.members if found else ()) if item.stem == stem and item.key]
    names_a_file = bool(by_fleet) and not series.fleet_is_assumed
    key = SeriesKey.of(fleet=number if roles.highest("fleet") > 1 or names_a_file else None)
    quantity, kind = CONTENT_BY_STEM[stem]
    if (
        series.table.kind not in (None, kind)
        and kind != "stock"
        and quantity == "weight"
        and "discards" in (kind, series.table.kind)
    ):
        warn(
            "kind",
            f"{series.table.name} holds {series.table.kind} weights, but is written as {stem}.dat.",
        )
    table = replace(series.table, quantity=quantity, kind=kind).with_details(type_code=None)
    return Member(f"{stem}_{number:05}.dat" if key else f"{stem}.dat", table, stem, key)


def _maturity(members: list[Member], found: MatrixSet | None, options: WriteOptions) -> Member:
    """A table keeps its years, and reaches as far as the stock weights. An ogive takes theirs."""
    maturity = read_maturity(options.specific["maturity"], options.source, Follows.YEARS)
    assert maturity is not None
    stock = next((member.table for member in members if member.stem == "sw"), None)
    grid = (
        stock or (found and found.table("sw")) or next((member.table for member in members), None)
    )
    if not grid:
        raise UsageError("--maturity takes its ages from the weights; give --stock too.")
    years = grid.years
    if found and isinstance(maturity, AgeMatrix):
        years = maturity.years
    if found:  # the file keeps the years that are frozen, or that --years leaves out
        asked = options.source.year_labels or years
        first = max(years.start, asked.start, (options.freeze_through or 0) + 1)
        last = max(min(years.stop, asked.stop), stock.years.stop if stock else 0)
        if not (years := range(first, last)):
            raise DataError("--maturity has no year to write; check --freeze-through and --years.")
    values = maturity_on_grid(maturity, years, grid.ages, options.backfill)
    return Member(
        "mo.dat", AgeMatrix(years, grid.ages, values, name="--maturity", quantity="maturity"), "mo"
    )


def _edited(found: MatrixSet, given: list[Member], digits: int) -> Written:
    from wacli.formats.sam.agreement import warn_of_grids, warn_of_new_disagreements

    changed = []
    for new in given:
        of_stem = [member for member in found.members if member.stem == new.stem]
        old = next((member for member in of_stem if member.key == new.key), None)
        # Fleets that have names, as in cw_A.dat, count in their order.
        named = [member for member in of_stem if member.key and not member.key.number("fleet")]
        if old is None and 0 < (number := new.key.number("fleet") or 0) <= len(named):
            old = sorted(named, key=lambda member: str(member.key))[number - 1]
        if old is None:
            names = join_limited((member.name for member in found.members), 20)
            remedy = " Say which fleet, as in FILE::for-fleet=1." if of_stem and not new.key else ""
            raise DataError(
                f"{found.path} has no file in the place of {new.name}; it has {names}.{remedy}"
            )
        changed.append(replace(old, table=_spliced(old, new.table)))
    changed += carried_on(found, changed)
    members = list(({member.name: member for member in (*found.members, *changed)}).values())
    warn_of_grids(members)
    warn_of_new_disagreements(found, replace(found, members=members))
    return found.files_with(changed, digits)


def _spliced(member: Member, new: AgeMatrix) -> AgeMatrix:
    old = member.table
    if new.ages != old.ages:
        raise DataError(
            f"{new.name} has the ages {format_range(new.ages)} but {member.name} has "
            f"{format_range(old.ages)}; match them with `wacli plus-group` or --write-ages."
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


def carried_on(found: MatrixSet, changed: list[Member]) -> list[Member]:
    """Shares that are constant, and weights that have always been those of the catch."""
    given, carried = {member.name for member in changed}, []
    for member in found.members:
        leaders = [other for other in changed if other.stem == _LEADERS.get(member.stem)]
        # One file may serve all the fleets, unless the catch of them all is there too.
        is_shared = member.stem == "pf" or not (member.key or found.table("cw"))
        leader = next((other for other in leaders if other.key == member.key or is_shared), None)
        if member.name in given or leader is None:
            continue
        old, wanted = member.table, leader.table.years
        years = range(min(old.years.start, wanted.start), max(old.years.stop, wanted.stop))
        is_new = ~np.isin(years, old.years)
        if not is_new.any():
            continue
        before = found.table(leader.stem, leader.key)
        if old.holds.is_size and before and np.array_equal(old.values, before.values, True):
            values, how = leader.table.on_grid(years).values, f"the weights of {leader.name}"
        else:
            rows = np.clip(np.array(years) - old.years.start, 0, len(old.years) - 1)
            values, how = old.values[rows], "the same values as before"
            ends = {0: old.values[:_STEADY_YEARS], -1: old.values[-_STEADY_YEARS:]}
            is_steady = all((part == part[0]).all() for end, part in ends.items() if is_new[end])
            # A discard weight where all is landed counts for nothing.
            share = found.table("lf", member.key)
            is_idle = member.stem == "dw" and share is not None and (share.values == 1).all()
            if not (is_steady and (is_idle or not old.holds.is_size)):
                continue
        values = np.where(is_new[:, None], values, old.on_grid(years).values)
        added = format_runs(np.array(years)[is_new].tolist())
        announce("carried_on", f"{member.name}: added {added}, with {how}.", int(is_new.sum()))
        carried.append(replace(member, table=old.with_values(values, years)))
    return carried


FORMATS = [
    Format(
        "sam",
        "A folder of Lowestoft files that agree in years and ages, for [SAM](#sam-and-flr)",
        write=_write,
        write_roles=_write_roles,
        roles=tuple(STEM_BY_ROLE),
        can_edit=is_set,
        options=[INTO, MATURITY],
        missing="NA",
        has_units=True,
        always_plus_group=True,
    )
]
