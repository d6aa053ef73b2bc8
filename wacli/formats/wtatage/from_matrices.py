"""Assemble a complete `wtatage.ss` from matrices in their roles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from wacli.core.errors import UsageError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range, pluralize
from wacli.formats.roles import Role, find_role, require_same_years_and_oldest_age
from wacli.formats.text import require_complete
from wacli.formats.wtatage.file import (
    FECUNDITY,
    MID_SEASON,
    START_OF_SEASON,
    Morphs,
    Slot,
    warn_of_biomass_surveys,
)
from wacli.transforms.maturity import Maturity, maturity_on_grid

YOUNG_AGE_RULES = ("linear", "first", "zero")


@dataclass(frozen=True)
class Ss3Layout:
    """Counts that are None are taken from the roles."""

    maturity: Maturity | None = None
    fleets: int | None = None
    sexes: int | None = None
    seasons: int | None = None
    settlements: int | None = None  # times platoons
    spawn_season: int | None = None
    young_ages: str | Sequence[float] = "linear"  # a rule, or weights from age 0


def wtatage_tables(roles: Sequence[Role], layout: Ss3Layout) -> dict[Slot, AgeMatrix]:
    if layout.maturity is None:
        raise UsageError(
            "Fleet -2 of wtatage.ss is maturity times weight; give --maturity as a table, "
            "or as an ogive such as a50=5,a95=7."
        )
    for role in roles:
        if role.kind not in ("stock", "mid", "ssb", "catch"):
            raise UsageError(f"wtatage.ss has no place for --{role.kind}; leave it out.")
        require_complete(role.table, "Stock Synthesis")
        if zeros := int((role.table.values[:, int(role.table.ages.start == 0) :] == 0).sum()):
            message = f"{role.table.name}: SS3 will use {pluralize(zeros, 'weight')} of 0 as given."
            warn("zeros", message, zeros)
    require_same_years_and_oldest_age(roles)
    fleets, sexes, seasons = (_count(roles, layout, noun) for noun in ("fleet", "sex", "season"))
    spawn_season = layout.spawn_season or 1
    if spawn_season > seasons or (seasons > 1 and layout.spawn_season is None):
        raise UsageError(f"Say when the fish spawn; give a --spawn-season from 1 to {seasons}.")

    morphs = Morphs(1, seasons, layout.settlements or 1)
    tables = {}
    for season, sex in product(range(1, seasons + 1), range(1, sexes + 1)):
        stock = find_role(roles, "stock", None, sex, season)
        if stock is None:
            raise UsageError(f"Sex {sex}, season {season} has no population weights; give --stock.")
        by_fleet = {START_OF_SEASON: stock}
        for fleet in (MID_SEASON, *range(1, fleets + 1)):
            kind = "mid" if fleet == MID_SEASON else "catch"
            table = find_role(roles, kind, fleet, sex, season)
            if table is None:
                note("ss3_roles", f"Fleet {fleet} has no --{kind} table, so it takes the stock's.")
            by_fleet[fleet] = table or stock
        spawners = find_role(roles, "ssb", None, sex, season) or stock
        mature = maturity_on_grid(layout.maturity, spawners.years, spawners.ages)
        if mature.max() < 0.5:
            warn("immature", "Under half of the fish are mature at every age; check --maturity.")
        spawning = sex == 1 and season == spawn_season
        output = replace(spawners, values=spawners.values * mature * spawning)
        padded = {FECUNDITY: _from_age_zero(output, "zero")}
        for fleet, table in by_fleet.items():
            padded[fleet] = _from_age_zero(table, layout.young_ages)
            _note_padding(table, layout.young_ages)
        for position, fleet in product(range(1, morphs.per_pattern + 1), padded):
            tables[morphs.slot(season, sex, 1, position, fleet)] = padded[fleet]
        if spawning:
            _check_young_spawners(layout.maturity, spawners)
    warn_of_biomass_surveys(tables, None)
    _note_assumed_model(layout, fleets, sexes, seasons, roles[0].table.years)
    return tables


def _note_assumed_model(
    layout: Ss3Layout, fleets: int, sexes: int, seasons: int, years: range
) -> None:
    if layout.settlements is None and sexes > 1 and seasons > 1:
        warn(
            "settlements",
            "The males' birth season depends on the model's settlements and platoons, and is "
            "written for one of each; confirm or change that with --settlements.",
        )
    note(
        "ss3_model",
        f"The file suits a model that starts in {years[0]} or later, with exactly "
        f"{pluralize(fleets, 'fleet')} (surveys included), one growth pattern, and no length "
        f"selectivity, which empirical weights switch off. SS3's forecast repeats {years[-1]}.",
    )


def _count(roles: Sequence[Role], layout: Ss3Layout, noun: str) -> int:
    plural = "sexes" if noun == "sex" else noun + "s"
    needed: int = max(getattr(role, noun) or 1 for role in roles)
    stated: int | None = getattr(layout, plural)
    if (stated is not None and stated < needed) or (noun == "sex" and needed > 2):
        raise UsageError(f"A table is given for {noun} {needed}; remove it, or raise --{plural}.")
    return stated or needed


def _from_age_zero(table: AgeMatrix, rule: str | Sequence[float]) -> AgeMatrix:
    first = table.ages.start
    youngest = table.values[:, :1]
    if not isinstance(rule, str):
        if len(rule) < first:
            raise UsageError(
                f"{table.name} starts at age {first}; list {first} --young-ages weights."
            )
        padding = np.tile(rule[:first], (len(youngest), 1))
    else:
        share = (np.arange(first) + 1) / (first + 1)
        padding = youngest * {"linear": share, "first": share**0, "zero": share * 0}[rule]
    values = np.hstack([padding, table.values])
    return AgeMatrix(
        table.years, range(table.ages.stop), values, name=table.name, units=table.units
    )


def _note_padding(table: AgeMatrix, rule: str | Sequence[float]) -> None:
    if first := table.ages.start:
        how = {
            "linear": f"(age + 1) / {first + 1} of the weight at age {first}",
            "first": f"the weight at age {first}",
            "zero": "0",
        }
        note(
            "young_ages",
            f"{table.name}: padded age {format_range(range(first))} with "
            f"{how[rule] if isinstance(rule, str) else 'the listed weights'} (--young-ages).",
            first,
        )


def _check_young_spawners(maturity: Maturity, spawners: AgeMatrix) -> None:
    """Padded weights are not fit to count towards spawning output, so say if they would have."""
    first = spawners.ages.start
    if first and not isinstance(maturity, Sequence):
        if maturity_on_grid(maturity, spawners.years, range(first)).max() > 0.01:
            warn(
                "young_spawners",
                f"Some fish are mature before age {first}, where {spawners.name} starts; "
                "their spawning output is written as 0.",
            )
