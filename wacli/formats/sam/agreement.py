"""Do the files of a set agree? SAM compares only their numbers of rows."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.job import warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range, format_runs
from wacli.formats.sam.sets import OF_CATCH, OF_STOCK, MatrixSet, Member
from wacli.transforms.combining import sum_of_products

_WEIGHT_TOLERANCE, _NUMBER_TOLERANCE, _TONNES_TOLERANCE = 0.02, 0.01, 0.05
_TOTALS = {"caught": ("cn", "cw"), "landed": ("ln", "lw"), "discarded": ("dn", "dw")}


class Disagreement(NamedTuple):
    kind: str  # years, ages or sums
    year: int | None
    message: str


def grid_disagreements(members: list[Member], for_forecast: bool = False) -> Iterator[Disagreement]:
    """A forecast can do with a stock's tables that end in different years, which SAM cannot."""
    by_age = [member for member in members if member.stem not in _TOTALS]
    ranked = sorted(
        by_age,
        key=lambda member: (
            member.stem != "cn",
            member.stem != "cw",
            member.stem != "sw",
            str(member.key),
        ),
    )
    for member in ranked[1:]:
        if (
            member.table.ages != ranked[0].table.ages
            and not (member.key or ranked[0].key)
            or member.table.ages[-1] != ranked[0].table.ages[-1]
        ):
            yield _differ("ages", member, ranked[0], "")
    of_catch = [member for member in ranked if member.stem in OF_CATCH]
    yield from _catch_years(of_catch, [member for member in members if member.stem in _TOTALS])
    stock = next((member for member in members if member.stem == "sw"), None)
    for member in (member for member in members if member.stem in OF_STOCK):
        years = member.table.years
        short_of = (
            member
            for member in of_catch
            if member.table.years[0] not in years or member.table.years[-1] not in years
        )
        if (catch := next(short_of, None)) is not None:
            yield _differ("years", member, catch, ", which it must cover")
        elif stock is None or for_forecast:
            continue
        elif years.stop != stock.table.years.stop:
            yield _differ("years", member, stock, ", and they should end together")
        elif member.stem == "pf" and years != stock.table.years:
            yield _differ("years", member, stock, ", and SAM needs the same years in both")


def warn_of_grids(members: list[Member]) -> None:
    for kind, _, message in grid_disagreements(members):
        warn(f"set_{kind}", f"In the new set, {message}.")


def _catch_years(of_catch: list[Member], totals: list[Member]) -> Iterator[Disagreement]:
    """All fleets' weights share their years, though a fleet may have fished in only some.

    The catch of all fleets together may start before they were told apart.
    """
    whole = [member for member in of_catch if not member.key]
    counts = [member for member in of_catch if member.key and member.stem == "cn"]
    by_fleet = [member for member in of_catch if member.key and member.stem != "cn"]
    if not any(member.stem in ("cn", "cw") for member in whole):  # they serve every fleet
        whole, by_fleet = [], [*by_fleet, *whole]
    for group in ([*whole, *totals], by_fleet):
        for member in group[1:]:
            if member.table.years != group[0].table.years:
                yield _differ("years", member, group[0], "")
    weights = next(iter([*by_fleet, *whole]), None)
    if weights is None or not (counts or by_fleet):
        return
    for member in counts:
        if not set(member.table.years) <= set(weights.table.years):
            yield _differ("years", weights, member, ", which it must cover")
    latest = max(counts, key=lambda member: member.table.years.stop, default=weights)
    if latest.table.years.stop < weights.table.years.stop:
        yield _differ("years", weights, latest, ", and they should end together")
    if whole and whole[0].table.years.stop != weights.table.years.stop:
        yield _differ("years", weights, whole[0], ", and they should end together")


def _differ(noun: str, member: Member, other: Member, rule: str) -> Disagreement:
    ours, theirs = (format_range(getattr(each.table, noun)) for each in (member, other))
    return Disagreement(
        noun, None, f"{member.name} has the {noun} {ours} but {other.name} has {theirs}{rule}"
    )


def sum_disagreements(found: MatrixSet) -> Iterator[Disagreement]:
    for fleet in dict.fromkeys(member.key for member in found.members):
        catch, landed, discarded, share = (
            found.table(stem, fleet) for stem in ("cw", "lw", "dw", "lf")
        )
        if catch and landed and discarded and share:
            lw, dw, lf = (
                table.on_grid(catch.years, catch.ages).values
                for table in (landed, discarded, share)
            )
            what = "the mean of landings and discards"
            yield from _apart(catch, lf * lw + (1 - lf) * dw, what, _WEIGHT_TOLERANCE)
    parts = [
        member.table
        for member in found.members
        if member.stem in ("ln", "dn") or member.stem == "cn" and member.key
    ]
    if (numbers := found.table("cn")) and len(parts) > 1:
        total = np.sum(
            [table.on_grid(numbers.years, numbers.ages).values for table in parts], axis=0
        )
        yield from _apart(numbers, total, "the sum of its parts", _NUMBER_TOLERANCE)
    for stem, factors in _TOTALS.items():
        tonnes, numbers, weights = map(found.table, (stem, *factors))
        if tonnes and numbers and weights:
            products = sum_of_products(
                *(table.on_grid(tonnes.years, numbers.ages) for table in (weights, numbers))
            )[0]
            for row in np.flatnonzero(
                np.abs(tonnes.values[:, 0] - products) > _TONNES_TOLERANCE * products
            ).tolist():
                message = (
                    f"{tonnes.name} has {tonnes.values[row, 0]:.6g}, but the sum of products is "
                    f"{products[row]:.6g}"
                )
                yield Disagreement("sums", tonnes.years[row], message)


def warn_of_new_disagreements(old: MatrixSet, new: MatrixSet) -> None:
    """Those that last year's set had already are for `check` to list."""
    old, new = map(_without_folder, (old, new))
    known = set(sum_disagreements(old))
    if added := [finding for finding in sum_disagreements(new) if finding not in known]:
        years = sorted({finding.year for finding in added if finding.year is not None})
        warn(
            "set_sums",
            f"The files of the new set disagree in {format_runs(years)}. In {added[0].year}, "
            f"{added[0].message}. Update the other files too; `wacli check` lists every case.",
            len(added),
        )
    for before, after in zip(old.members, new.members, strict=True):
        if after.stem in ("cw", "lw", "dw", "sw"):
            grid = after.table
            was_so = _weightless(old, replace(before, table=before.table.on_grid(grid.years)))
            if (cells := _weightless(new, after) & ~was_so).any():
                warn(
                    "weightless_fish",
                    f"In the new set, {after.name} has a weight of 0 at {grid.cells(cells)}, so "
                    "those fish would weigh nothing; `wacli smooth` fills such gaps.",
                    int(cells.sum()),
                )


def _without_folder(found: MatrixSet) -> MatrixSet:
    """A new table must not be named as last year's file."""
    named = (replace(one, table=replace(one.table, name=one.name)) for one in found.members)
    return replace(found, members=list(named))


def _weightless(found: MatrixSet, member: Member) -> Bools:
    """The weights of 0 where there are fish, or may be."""
    table = member.table
    is_zero: Bools = table.values == 0
    if member.stem == "sw" or (numbers := found.numbers_behind(member)) is None:
        return is_zero
    return is_zero & (numbers.on_grid(table.years, table.ages).values > 0)


def _apart(
    table: AgeMatrix, expected: Floats, what: str, tolerance: float
) -> Iterator[Disagreement]:
    gaps = np.nan_to_num(
        np.abs(table.values - expected) / np.where(table.values > 0, table.values, np.nan)
    )
    for row in np.flatnonzero((gaps > tolerance).any(axis=1)).tolist():
        column = int(gaps[row].argmax())
        figures = f"{table.values[row, column]:.6g} at age {table.ages[column]}"
        yield Disagreement(
            "sums",
            table.years[row],
            f"{table.name} has {figures}, but {what} is {expected[row, column]:.6g}",
        )
