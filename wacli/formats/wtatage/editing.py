"""Put new weights into last year's wtatage.ss, and leave all else as SS3 would have read it."""

from collections.abc import Mapping

import numpy as np

from wacli.core.arrays import Floats, median
from wacli.core.errors import DataError, UsageError
from wacli.core.job import warn
from wacli.core.matrix import AgeMatrix, check_size
from wacli.core.numbers import format_number
from wacli.core.series import SeriesKey, SeriesSet
from wacli.core.wording import format_range
from wacli.formats.roles import note_changes, require_same_unit
from wacli.formats.wtatage.file import (
    FECUNDITY,
    MID_SEASON,
    START_OF_SEASON,
    Record,
    Slot,
    weights_at,
    writers,
)
from wacli.formats.wtatage.from_matrices import (
    Ss3Layout,
    check_roles,
    from_age_zero,
    spawning_output,
)
from wacli.formats.wtatage.rows import editable, repaired, spliced, with_rows
from wacli.ss3.inputs.data_file import DataFile

_LARGEST_EARLY_CHANGE = 0.15


def edit(
    content: bytes,
    name: str,
    roles: SeriesSet,
    layout: Ss3Layout,
    digits: int,
    serves_all: bool,
) -> bytes:
    """A matrix that `serves_all` is the stock's and every fleet's."""
    text, records = editable(content, name)
    check_roles(roles, layout)
    last_fleet = max(layout.fleets or 0, *(record.slot.fleet for record in records))
    unnamed = None
    if any(record.slot.season < 0 for record in records):  # which fills fleets that no row names
        last_fleet = max(last_fleet, roles.highest("fleet"))
        if layout.fleets is None:  # so one more stands for any that the model may have
            unnamed = last_fleet = last_fleet + 1
    stated = [abs(record.year) for record in records] + [
        year for role in roles for year in role.table.years
    ]
    # The last stands for all the later years.
    years = range(min(stated), max(stated) + 2)
    check_size(years, range(1), name)
    before = {
        slot: weights_at(records, at) for slot, at in writers(records, years, last_fleet).items()
    }
    named = {slot: values for slot, values in before.items() if slot.fleet != unnamed}
    tables = _targets(named, roles, layout, serves_all, name)

    wanted, edited = dict(before), list(records)
    for slot, table in tables.items():
        table = _rounded(table, digits)
        listed = [abs(record.year) for record in records if _reaches(record, slot)] or [
            table.years[-1]
        ]
        is_newest = table.years[-1] >= max(listed)
        wanted[slot] = _with_table(before.get(slot), years, table, is_newest)
        label = f"{name}, fleet {slot.fleet}" + (
            f", sex {slot.sex}, season {slot.season}"
            if len({slot[:2] for slot in before}) > 1
            else ""
        )
        if slot in before:
            old = AgeMatrix(years, table.ages, before[slot]).on_grid(
                range(min(listed), max(listed) + 1)
            )
            # Spawning output that is given as it is may count eggs.
            if (
                slot.fleet != FECUNDITY
                or layout.maturity is not None
                and table.units not in (None, "kg")
            ):
                require_same_unit(label, old, table)
            note_changes(label, old, table)
            if slot.fleet in (START_OF_SEASON, FECUNDITY):
                _warn_of_old_start(name, old, table, layout.model)
                _warn_of_new_start(name, old, table, layout.model)
        _warn_of_old_years(name, table, max(listed))
        later = slot._replace(fleet=slot.fleet + 1)
        fills = later.fleet == unnamed and later in before
        if fills and serves_all:
            wanted[later] = _with_table(before[later], years, table, is_newest)
        elif fills and slot in before and np.array_equal(before[later], before[slot], True):
            warn(
                "filled_fleets",
                f"In {name}, any fleet after {slot.fleet} has had the same weights, and now "
                "keeps the old ones; give each its --catch, or the model's number of --fleets.",
            )
        written = slot._replace(season=-slot.season) if fills and serves_all else slot
        edited = with_rows(edited, written, table, years, last_fleet, is_newest)
    edited = repaired(edited, wanted, years, last_fleet, unnamed, name)
    return spliced(text, records, edited).encode("latin-1")


def add_years(content: bytes, name: str, tables: Mapping[Slot, AgeMatrix], digits: int) -> bytes:
    """Each table is its slot's last years, and SS3 carries the last of them on."""
    text, records = editable(content, name)
    last_fleet, unnamed = max(record.slot.fleet for record in records), None
    if any(record.slot.season < 0 for record in records):
        unnamed = last_fleet = last_fleet + 1
    stated = [abs(record.year) for record in records]
    years = range(min(stated), max(*stated, *(table.years[-1] for table in tables.values())) + 2)
    check_size(years, range(1), name)
    before = {
        slot: weights_at(records, at) for slot, at in writers(records, years, last_fleet).items()
    }
    unfilled = {
        slot
        for slot in before
        if slot.fleet == unnamed and slot._replace(fleet=slot.fleet - 1) in tables
    }
    wanted, edited = dict(before), list(records)
    for slot in sorted(tables, key=lambda slot: slot.fleet):
        table = _rounded(tables[slot], digits)
        wanted[slot] = _with_table(before[slot], years, table, carried_on=True)
        later = slot._replace(fleet=slot.fleet + 1)
        fills = later in unfilled and np.array_equal(before[later], before[slot], True)
        written = slot._replace(season=-slot.season) if fills else slot
        if fills:
            wanted[later] = wanted[slot]
            unfilled.remove(later)
        edited = with_rows(edited, written, table, years, last_fleet, is_newest=True)
    if unfilled:
        warn(
            "filled_fleets",
            f"In {name}, any fleet after {last_fleet - 1} has no rows of its own, so keeps its old "
            "weights; if the model has one, give it rows with `wacli export --into`.",
        )
    edited = repaired(edited, wanted, years, last_fleet, unnamed, name)
    return spliced(text, records, edited).encode("latin-1")


def _rounded(table: AgeMatrix, digits: int) -> AgeMatrix:
    rows = [[float(format_number(value, digits)) for value in row] for row in table.values.tolist()]
    return table.with_values(np.array(rows))


def _reaches(record: Record, slot: Slot) -> bool:
    written = record.slot
    reaches_fleet = (
        written.fleet <= slot.fleet if written.season < 0 else written.fleet == slot.fleet
    )
    return reaches_fleet and written._replace(season=abs(written.season), fleet=slot.fleet) == slot


def _targets(
    before: Mapping[Slot, Floats],
    roles: SeriesSet,
    layout: Ss3Layout,
    serves_all: bool,
    name: str,
) -> dict[Slot, AgeMatrix]:
    oldest = next(iter(before.values())).shape[1] - 1
    fleets = max(layout.fleets or 0, *(slot.fleet for slot in before))
    for series in roles:
        if series.table.ages[-1] != oldest:
            raise DataError(
                f"{series.table.name} ends at age {series.table.ages[-1]} but {name} at {oldest}; "
                f"match them with --write-ages 0-{oldest} or a plus group."
            )
        for noun, most in (
            ("fleet", fleets),
            ("sex", max(slot.sex for slot in before)),
            ("season", max(slot.season for slot in before)),
        ):
            if (series.key.number(noun) or 0) > most:
                raise DataError(
                    f"{name} has no {noun} {series.key.number(noun)}, which {series.table.name} "
                    "is for; check its role."
                )
    spawning = {
        slot.season
        for slot, weights in before.items()
        if slot.fleet == FECUNDITY and np.nansum(weights) > 0
    }
    seasons = {layout.spawn_season} if layout.spawn_season else spawning or {1}
    slots = {
        slot._replace(fleet=fleet)
        for slot in before
        if slot.fleet >= 0
        for fleet in range(MID_SEASON, fleets + 1)
    }
    tables = {}
    for slot in sorted({*before, *slots}):
        if slot.fleet == FECUNDITY:
            table = spawning_output(roles, layout, slot.sex, slot.season, slot.season in seasons)
        else:
            kind = (
                "stock"
                if serves_all
                else {START_OF_SEASON: "stock", MID_SEASON: "mid"}.get(slot.fleet, "catch")
            )
            table = roles.find(
                kind, SeriesKey.of(fleet=slot.fleet, sex=slot.sex, season=slot.season)
            )
        if table is not None:
            tables[slot] = from_age_zero(table, layout.young_ages)
    if not any(slot.fleet == FECUNDITY for slot in tables):
        if layout.maturity is not None or roles.has("ssb"):
            raise UsageError(
                "Spawning output needs both --maturity and the weights of --stock or --ssb; give "
                "both."
            )
        if any(slot.fleet == START_OF_SEASON for slot in tables):
            warn(
                "old_spawning",
                f"The stock's weights change, but {name} keeps its spawning output; give "
                "--maturity.",
            )
    if len({(slot.season, slot.sex, slot.fleet) for slot in tables}) < len(tables):
        warn(
            "morphs",
            f"{name} has several patterns, settlements or platoons, and all now take the same "
            "weights.",
        )
    return tables


def _with_table(before: Floats | None, years: range, table: AgeMatrix, carried_on: bool) -> Floats:
    values = np.full((len(years), len(table.ages)), np.nan) if before is None else before.copy()
    values[np.isin(years, table.years)] = table.values
    if carried_on:
        values[table.years.stop - years.start :] = table.values[-1]
    return values


def _warn_of_old_years(name: str, table: AgeMatrix, last_listed: int) -> None:
    if stale := range(table.years.stop, last_listed + 1):
        warn(
            "old_years",
            f"{name} keeps its old rows for {format_range(stale)}, which SS3 forecasts with; add "
            "those years, if they should change.",
        )
    if skipped := range(last_listed + 1, table.years.start):
        warn(
            "skipped_years",
            f"No table gives {format_range(skipped)}, so those years keep what SS3 carried on.",
        )


def _warn_of_old_start(name: str, old: AgeMatrix, new: AgeMatrix, model: DataFile | None) -> None:
    """One row, a mean of the old data, often stands for all the years before the data."""
    changes = (old.values != old.values[0]).any(axis=1)
    data_start = old.years[int(changes.argmax())]
    if not changes.any() or data_start not in new.years or data_start - old.years.start < 2:
        return
    # With no model, a table that starts before the data is taken to start with the model.
    first = model.years.start if model else old.years.start
    if first < new.years.start and (model or new.years.start == data_start):
        early = format_range(range(first, new.years.start))
        start = first if model else "FIRST"
        warn(
            "old_start",
            f"The first years of data change, but {name} keeps its old row for {early}, which "
            "sets unfished biomass. To renew it, give a table from the model's first year, as "
            f"`wacli smooth --years {start}-{new.years[-1]} --backfill all` writes.",
        )


def _warn_of_new_start(name: str, old: AgeMatrix, new: AgeMatrix, model: DataFile | None) -> None:
    """Without its data file, the model may start in any year that has the file's first row."""
    changes = (old.values != old.values[0]).any(axis=1)
    year = model.years.start if model else new.years.start
    if year not in new.years or not model and changes[: max(year - old.years.start + 1, 0)].any():
        return
    before = old.sampled[np.clip(year - old.years.start, 0, len(old.years) - 1)]
    change = median(new.sampled[year - new.years.start] / before) - 1
    if abs(change) > _LARGEST_EARLY_CHANGE:
        warn(
            "new_start",
            f"The first weights of {name} move by {change:+.0%}, in {year}, and they set unfished "
            "biomass if the model starts then. To keep them, give --freeze-through.",
        )
