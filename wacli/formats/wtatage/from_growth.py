"""The tables of a `wtatage.ss` that would stand in for a model's growth curves."""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError, UsageError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range, join_limited
from wacli.formats.wtatage.file import (
    FECUNDITY,
    MID_SEASON,
    START_OF_SEASON,
    Morphs,
    Slot,
    warn_of_biomass_surveys,
)
from wacli.ss3.growth.prediction import Group, Ss3Prediction, selected_by
from wacli.ss3.growth.selectivity import fleet_of
from wacli.ss3.growth.spawning import spawning_output
from wacli.ss3.growth.timing import Calendar
from wacli.ss3.model import Selectivity, SelectivityPattern, Ss3Model, Uncovered
from wacli.transforms.maturity import Maturity, maturity_on_grid

_FLEET_REMEDY = "write the matrices one by one, and join them with `wacli export --format ss3`."


def weight_tables(
    prediction: Ss3Prediction,
    years: range,
    maturity: Maturity | None = None,
    spawn_season: int | None = None,
    fleets: int | None = None,
) -> dict[Slot, AgeMatrix]:
    """`maturity` and `spawn_season` replace the model's own, and `fleets` adds to its number."""
    model = prediction.model
    spawning_point = _spawning_point(model, spawn_season)
    rows = slice(years.start - model.years.start, years.stop - model.years.start)
    platoons = len(model.platoons.shares)
    patterns = max(growth.pattern for growth in model.growth)
    morphs = Morphs(patterns, len(model.seasons), len(model.settlements) * platoons)
    tables = {}
    for (group, settlement), platoon in product(_settled(prediction), range(platoons)):
        weights = _weights(model, group, platoon, fleets)
        by_fleet = {code: table[rows] for code, table in weights.items()}
        by_fleet[FECUNDITY] = np.zeros(by_fleet[MID_SEASON].shape)
        if group.growth.sex == 1:
            if maturity is None:
                output = _own_spawning_output(model, group, spawning_point)[rows, platoon]
            else:
                weight = group.weight[rows, *spawning_point, platoon]
                output = weight * maturity_on_grid(maturity, years, model.ages)
            by_fleet[FECUNDITY][:, spawning_point[0]] = output
        position = (settlement - 1) * platoons + platoon + 1
        for (code, values), season in product(by_fleet.items(), model.seasons):
            tables[morphs.slot(season, *group.key[:2], position, code)] = AgeMatrix(
                years, model.ages, values[:, season - 1], name=model.name, units="kg"
            )
    warn_of_biomass_surveys(tables, model.biomass_surveys)
    _warn_of_length_selectivity(model)
    _note_years(prediction, years)
    return tables


def _settled(prediction: Ss3Prediction) -> Iterator[tuple[Group, int]]:
    """SS3 wants rows even for a settlement that a pattern has no fish in, so those borrow."""
    by_key = {group.key: group for group in prediction.groups}
    model = prediction.model
    for growth, number in product(model.growth, range(1, len(model.settlements) + 1)):
        alike = [group for key, group in by_key.items() if key[:2] == (growth.sex, growth.pattern)]
        if alike:
            yield by_key.get((growth.sex, growth.pattern, number), alike[0]), number


def _warn_of_length_selectivity(model: Ss3Model) -> None:
    selective = [
        number
        for number, fleet in enumerate(model.fleets, start=1)
        if isinstance(fleet, Selectivity) and fleet.pattern != SelectivityPattern.NONE
    ]
    if selective:
        warn(
            "length_selectivity",
            f"With a wtatage.ss, SS3 switches length selectivity off, which changes the catch of "
            f"fleet {join_limited(selective)}; give the model selectivity at age first.",
        )


def _note_years(prediction: Ss3Prediction, years: range) -> None:
    model = prediction.model
    if years.start > model.years.start:
        warn(
            "first_year",
            f"SS3 fills nothing backwards, so fish will weigh -9999 in "
            f"{format_range(range(model.years.start, years.start))}; start --years with the model.",
        )
    since = max(min(years[-1], model.years[-1] - 1) - model.years.start, 0)
    message = f"SS3 will repeat {years[-1]} in all later years and in the forecast"
    if all(
        np.allclose(group.weight[since:], group.weight[-1], rtol=1e-3)
        for group in prediction.groups
    ):
        note("forecast", f"{message}.")
    else:
        warn("forecast", f"{message}, though growth is still changing; add the years that follow.")


def _weights(model: Ss3Model, group: Group, platoon: int, fleets: int | None) -> dict[int, Floats]:
    """By fleet code, then by (year, season, age)."""
    known = len(model.fleets)
    weights = {
        START_OF_SEASON: group.weight[:, :, 0, platoon],
        MID_SEASON: group.weight[:, :, model.subseasons // 2, platoon],
    }
    for number in range(1, known + 1):
        fleet = fleet_of(model, number, _FLEET_REMEDY)
        weights[number] = selected_by(model, group, fleet).weight[:, :, platoon]
    if fleets is not None and fleets < known:
        raise UsageError(f"{model.name} has {known} fleets, which all need rows; drop --fleets.")
    if extra := range(known + 1, (fleets or known) + 1):
        note("ss3_roles", f"Fleet {format_range(extra)}: no selectivity, so the mid-season weight.")
    return weights | dict.fromkeys(extra, weights[MID_SEASON])


def _spawning_point(model: Ss3Model, spawn_season: int | None) -> tuple[int, int]:
    calendar = Calendar.of(model)
    if spawn_season is not None and spawn_season not in model.seasons:
        raise UsageError(
            f"{model.name} has no season {spawn_season}; "
            f"give a --spawn-season of {format_range(model.seasons)}."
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


def _own_spawning_output(model: Ss3Model, group: Group, point: tuple[int, int]) -> Floats:
    if isinstance(model.spawning, Mapping):
        return spawning_output(model, group, model.spawning[group.growth.pattern], *point)
    if isinstance(model.spawning, Uncovered):
        raise DataError(f"{model.spawning.reason}; give --maturity instead.")
    raise UsageError(
        f"Fleet -2 of wtatage.ss is spawning output, and {model.name} has no maturity; "
        "add 'maturity' to it, or give --maturity, as in a50=5,a95=7."
    )
