"""Fit matrices to the model that an SS3 data file describes."""

from dataclasses import replace
from itertools import product

import numpy as np

from wacli.core.errors import DataError, UsageError
from wacli.core.job import warn
from wacli.core.series import SeriesSet
from wacli.core.wording import flag_of, format_range, format_runs
from wacli.formats.wtatage.file import FECUNDITY, parse, writers
from wacli.formats.wtatage.from_matrices import Ss3Layout
from wacli.ss3.inputs.data_file import DataFile
from wacli.transforms.backfill import DEFAULT_BACKFILL, backfill
from wacli.transforms.splicing import pad_ages


def layout_for(model: DataFile, name: str, layout: Ss3Layout) -> Ss3Layout:
    season_ends = np.cumsum(model.season_months)
    counts = {
        "fleets": len(model.fleet_names),
        "sexes": model.sexes,
        "seasons": len(model.season_months),
        "spawn_season": min(
            int(np.searchsorted(season_ends, model.spawn_month - 1, "right")) + 1, len(season_ends)
        ),
    }
    for key, count in counts.items():
        if getattr(layout, key) not in (None, count):
            raise UsageError(f"{name} has {count} for {flag_of(key)}; leave that option out.")
    return replace(layout, model=model, **counts)  # type: ignore[arg-type]


def roles_for(model: DataFile, roles: SeriesSet, layout: Ss3Layout, whole: bool) -> SeriesSet:
    """On the model's ages, with no year before its first. A `whole` file starts in that year."""
    fitted = []
    for series in roles:
        table, start = series.table, model.years.start
        if table.ages[-1] < model.max_age and not table.plus_group:
            warn(
                "old_ages",
                f"The model has ages to {model.max_age}, which repeat age {table.ages[-1]} of "
                f"{table.name}; confirm it with --plus-group.",
            )
        table = pad_ages(table, range(table.ages.start, model.max_age + 1))
        if table.years[-1] < start:
            raise DataError(
                f"{table.name} ends before the model starts, in {start}; check the years."
            )
        if whole and table.years.start > start:
            if layout.backfill is None:
                warn(
                    "late_start",
                    f"SS3 would leave {format_range(range(start, table.years.start))} at -9999, "
                    f"as {table.name} starts later, so they were backfilled; choose how with "
                    "--backfill.",
                )
            table = backfill(table, start, layout.backfill or DEFAULT_BACKFILL)
        fitted.append(
            replace(
                series, table=table.on_grid(range(max(start, table.years.start), table.years.stop))
            )
        )
    return SeriesSet(tuple(fitted))


def check_against(model: DataFile, text: str, name: str) -> None:
    """SS3 goes on with a weight of -9999 in any cell that the file does not reach."""
    records, fleets = parse(text, name)[0], len(model.fleet_names)
    if len(records[0].weights) != model.max_age + 1:
        raise DataError(
            f"{name} has ages to {len(records[0].weights) - 1} and the model to {model.max_age}; "
            "check --ss-data."
        )
    if (highest := max(record.slot.fleet for record in records)) > fleets:
        raise DataError(
            f"{name} has rows for fleet {highest}, which would abort a model of {fleets}; remove "
            "them."
        )
    # SS3 stores a year before the first as the first, and needs one more for the forecast.
    years = range(model.years.start, model.years.stop + 1)
    raised = [
        replace(record, year=max(record.year, years.start)) if record.year > 0 else record
        for record in records
    ]
    by_slot, unset = writers(raised, years, fleets), []
    for season, sex, fleet in product(
        range(1, len(model.season_months) + 1),
        range(1, model.sexes + 1),
        range(FECUNDITY, fleets + 1),
    ):
        reached = [
            places
            for slot, places in by_slot.items()
            if (slot.season, slot.sex, slot.fleet) == (season, sex, fleet)
        ]
        lacking = np.array(years)[np.min(reached, axis=0) < 0].tolist() if reached else list(years)
        if lacking and (fleet != FECUNDITY or sex == 1 and reached):
            unset.append(f"fleet {fleet}, sex {sex}, season {season} in {format_runs(lacking)}")
    if not any(slot.fleet == FECUNDITY for slot in by_slot):
        unset.append(f"fleet {FECUNDITY} in every year")
    if unset:
        raise DataError(
            f"SS3 would leave weights of -9999 for {'; '.join(unset[:12])}. Give tables for them."
        )
    last = max(abs(record.year) for record in records)
    if last < model.years[-1]:
        warn(
            "short_of_model",
            f"The weights end in {last} and the model in {model.years[-1]}, so SS3 will repeat "
            "them; add the years between.",
        )
