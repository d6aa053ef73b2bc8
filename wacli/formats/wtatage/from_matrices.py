"""Assemble a complete `wtatage.ss` from matrices in their roles."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from wacli.core.errors import UsageError
from wacli.core.frozen import frozen
from wacli.core.job import Job, note, running, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.series import SeriesKey, SeriesSet
from wacli.core.wording import pluralize
from wacli.formats.roles import require_same_years_and_oldest_age
from wacli.formats.text import require_complete
from wacli.formats.wtatage.file import (
    FECUNDITY,
    MID_SEASON,
    START_OF_SEASON,
    Morphs,
    Slot,
    warn_of_biomass_surveys,
)
from wacli.ss3.inputs.data_file import DataFile
from wacli.transforms.backfill import BackfillRule
from wacli.transforms.maturity import Maturity, maturity_on_grid, warn_of_older_ages
from wacli.transforms.splicing import YoungAges, pad_ages


@frozen
class Ss3Layout:
    """Counts that are None are taken from the roles."""

    maturity: Maturity | None = None
    fleets: int | None = None
    sexes: int | None = None
    seasons: int | None = None
    settlements: int | None = None  # times platoons
    spawn_season: int | None = None
    young_ages: YoungAges | None = None
    backfill: BackfillRule | None = None  # for a maturity that starts late
    model: DataFile | None = None


def wtatage_tables(roles: SeriesSet, layout: Ss3Layout) -> dict[Slot, AgeMatrix]:
    if layout.maturity is None and not roles.has("spawning-output"):
        raise UsageError(
            "Fleet -2 of wtatage.ss is maturity times weight; give --maturity as a table or as an "
            "ogive such as a50=5,a95=7, or give --spawning-output."
        )
    check_roles(roles, layout)
    require_same_years_and_oldest_age(roles)
    fleets, sexes, seasons = (_count(roles, layout, noun) for noun in ("fleet", "sex", "season"))
    spawn_season = layout.spawn_season or 1
    if spawn_season > seasons or (seasons > 1 and layout.spawn_season is None):
        raise UsageError(f"Say when the fish spawn; give a --spawn-season from 1 to {seasons}.")

    morphs = Morphs(1, seasons, layout.settlements or 1)
    tables = {}
    for season, sex in product(range(1, seasons + 1), range(1, sexes + 1)):
        stock = roles.find("stock", SeriesKey.of(sex=sex, season=season))
        if stock is None:
            raise UsageError(f"Sex {sex}, season {season} has no population weights; give --stock.")
        by_fleet = {START_OF_SEASON: stock}
        for fleet in (MID_SEASON, *range(1, fleets + 1)):
            kind = "mid" if fleet == MID_SEASON else "catch"
            table = roles.find(kind, SeriesKey.of(fleet=fleet, sex=sex, season=season))
            if table is None:
                note("ss3_roles", f"Fleet {fleet} has no --{kind} table, so it takes the stock's.")
            by_fleet[fleet] = table or stock
        output = spawning_output(roles, layout, sex, season, is_spawning=season == spawn_season)
        assert output is not None
        padded = {
            fleet: from_age_zero(table, layout.young_ages) for fleet, table in by_fleet.items()
        }
        padded[FECUNDITY] = output
        for position, fleet in product(range(1, morphs.per_pattern + 1), padded):
            tables[morphs.slot(season, sex, 1, position, fleet)] = padded[fleet]
    warn_of_biomass_surveys(tables, layout.model.biomass_surveys if layout.model else None)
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


def _count(roles: SeriesSet, layout: Ss3Layout, noun: str) -> int:
    plural = "sexes" if noun == "sex" else noun + "s"
    needed = roles.highest(noun) or 1
    stated: int | None = getattr(layout, plural)
    if (stated is not None and stated < needed) or (noun == "sex" and needed > 2):
        raise UsageError(f"A table is given for {noun} {needed}; remove it, or raise --{plural}.")
    return stated or needed


def check_roles(roles: SeriesSet, layout: Ss3Layout) -> None:
    if layout.maturity is not None and roles.has("spawning-output"):
        raise UsageError("--spawning-output has the maturity in it already; leave out --maturity.")
    for series in roles:
        require_complete(series.table, "Stock Synthesis")
        zeros = int((series.table.values[:, int(series.table.ages.start == 0) :] == 0).sum())
        if zeros and series.role != "spawning-output":
            message = (
                f"{series.table.name}: SS3 will use {pluralize(zeros, 'weight')} of 0 as given."
            )
            warn("zeros", message, zeros)


def spawning_output(
    roles: SeriesSet, layout: Ss3Layout, sex: int, season: int, is_spawning: bool
) -> AgeMatrix | None:
    """From age 0. It is 0 for males and outside the spawning season."""
    given, spawners, stock = (
        roles.find(kind, SeriesKey.of(sex=1, season=season))
        for kind in ("spawning-output", "ssb", "stock")
    )
    if (table := given or spawners or stock) is None:
        return None
    values = table.values if sex == 1 and is_spawning else np.zeros(table.values.shape)
    if given is None:
        if layout.maturity is None:
            return None
        warn_of_older_ages(layout.maturity, table.years, table.ages[-1])
        mature = maturity_on_grid(layout.maturity, table.years, table.ages, layout.backfill)
        if mature.max() < 0.5:
            warn("immature", "Under half of the fish are mature at every age; check --maturity.")
        _check_young_spawners(layout, table)
        values = values * mature
    with running(Job()):  # it has no weights to pad, so nothing to tell
        return from_age_zero(
            replace(table.with_values(values), units=stock.units if stock else None), "zero"
        )


def from_age_zero(table: AgeMatrix, rule: YoungAges | None) -> AgeMatrix:
    return pad_ages(table, range(table.ages.stop), rule)


def _check_young_spawners(layout: Ss3Layout, spawners: AgeMatrix) -> None:
    """Padded weights are not fit to count towards spawning output, so say if they would have."""
    first, maturity = spawners.ages.start, layout.maturity
    if first and maturity is not None and not isinstance(maturity, Sequence):
        if maturity_on_grid(maturity, spawners.years, range(first), layout.backfill).max() > 0.01:
            warn(
                "young_spawners",
                f"Some fish are mature before age {first}, where {spawners.name} starts; "
                "their spawning output is written as 0.",
            )
