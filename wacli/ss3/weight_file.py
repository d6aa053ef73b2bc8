"""The tables of a `wtatage.ss` that would stand in for a model's growth curves."""

from collections.abc import Mapping

import numpy as np

from wacli.arrays import Floats
from wacli.errors import DataError, UsageError
from wacli.formats.wtatage import FECUNDITY, MID_SEASON, START_OF_SEASON, Slot
from wacli.job import note
from wacli.ss3.model import Model, Uncovered
from wacli.ss3.prediction import Group, Prediction, selected_by
from wacli.ss3.selectivity import fleet_of
from wacli.ss3.spawning import spawning_output
from wacli.ss3.timing import Calendar
from wacli.tables.table import Table, span
from wacli.transforms.maturity import Maturity, maturity_on_grid

_FLEET_REMEDY = "write the matrices one by one, and join them with `wacli export --format ss3`."


def weight_tables(
    prediction: Prediction,
    years: range,
    maturity: Maturity | None = None,
    spawn_season: int | None = None,
    fleets: int | None = None,
) -> dict[Slot, Table]:
    """`maturity` and `spawn_season` replace the model's own, and `fleets` adds to its number."""
    model = prediction.model
    spawning_point = _spawning_point(model, spawn_season)
    rows = slice(years.start - model.years.start, years.stop - model.years.start)
    if len(model.platoons.shares) > 1:
        note("platoon", "wtatage.ss has no platoons, so it holds the middle one, as SS3's does.")
    tables = {}
    for group in prediction.groups:
        by_fleet = {code: own[rows] for code, own in _weights(model, group, fleets).items()}
        by_fleet[FECUNDITY] = np.zeros(by_fleet[MID_SEASON].shape)
        if group.growth.sex == 1:
            if maturity is None:
                output = _own_spawning_output(model, group, spawning_point)[rows]
            else:
                weight = group.weight[rows, *spawning_point, model.platoons.middle]
                output = weight * maturity_on_grid(maturity, years, model.ages)
            by_fleet[FECUNDITY][:, spawning_point[0]] = output
        for code, values in by_fleet.items():
            for season in model.seasons:
                tables[Slot(season, *group.key, code)] = Table(
                    years, model.ages, values[:, season - 1], name=model.name, units="kg"
                )
    return tables


def _weights(model: Model, group: Group, fleets: int | None) -> dict[int, Floats]:
    """By fleet code, then by (year, season, age)."""
    middle, known = model.platoons.middle, len(model.fleets)
    weights = {
        START_OF_SEASON: group.weight[:, :, 0, middle],
        MID_SEASON: group.weight[:, :, model.subseasons // 2, middle],
    }
    for number in range(1, known + 1):
        fleet = fleet_of(model, number, _FLEET_REMEDY)
        weights[number] = selected_by(model, group, fleet).weight[:, :, middle]
    if fleets is not None and fleets < known:
        raise UsageError(f"{model.name} has {known} fleets, which all need rows; drop --fleets.")
    if extra := range(known + 1, (fleets or known) + 1):
        note("ss3_roles", f"Fleet {span(extra)}: no selectivity, so the mid-season weight.")
    return weights | dict.fromkeys(extra, weights[MID_SEASON])


def _spawning_point(model: Model, spawn_season: int | None) -> tuple[int, int]:
    calendar = Calendar.of(model)
    if spawn_season is not None and spawn_season not in model.seasons:
        raise UsageError(
            f"{model.name} has no season {spawn_season}; "
            f"give a --spawn-season of {span(model.seasons)}."
        )
    season, subseason = calendar.point_of(model.spawn_month)
    if spawn_season not in (None, season + 1):
        season, subseason = (spawn_season or 1) - 1, 0
    elif calendar.elapsed_by(model.spawn_month) >= 1:
        raise DataError(
            f"{model.places('spawn_month')}: spawn_month is after the end of the model's "
            f"{calendar.months:g}-month year; lower it."
        )
    if len(model.seasons) > 1:
        note("spawning", f"Fleet -2 is written for season {season + 1}, when the fish spawn.")
    if model.spawn_month != 1:
        note(
            "spawning_weight",
            f"As in SS3, spawners have their weight at the start of sub-season {subseason + 1} "
            f"of {model.subseasons}.",
        )
    return season, subseason


def _own_spawning_output(model: Model, group: Group, point: tuple[int, int]) -> Floats:
    if isinstance(model.spawning, Mapping):
        return spawning_output(model, group, model.spawning[group.growth.pattern], *point)
    if isinstance(model.spawning, Uncovered):
        raise DataError(f"{model.spawning.reason}; give --maturity instead.")
    raise UsageError(
        f"Fleet -2 of wtatage.ss is spawning output, and {model.name} has no maturity; "
        "add 'maturity' to it, or give --maturity, as in a50=5,a95=7."
    )
