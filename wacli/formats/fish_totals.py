"""The totals that a sample is raised to, in the units that the raising needs."""

import re
from collections.abc import Sequence

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError, UsageError
from wacli.core.job import note, unheard, warn
from wacli.core.units import FISH_BY_SCALE, KILOGRAMS, count_scale, unit_factor
from wacli.core.wording import join_limited, pluralize
from wacli.fish.design import TOTALS, Design, Totals
from wacli.fish.records import Fish
from wacli.formats.fish_sampling import Samples
from wacli.sheets.column_units import unit_of
from wacli.sheets.labels import words_of
from wacli.sheets.records import Records
from wacli.sheets.years import with_year_column, years_of

_POWER_OF_TEN = re.compile(r"(?<!\d)(?:1e\+?\d|10\^|10+(?!\d))|hundred")
# Each unit's spellings, and the km2 that it is.
_SQUARE = "(?:sq|square)_?(?:{0})|(?:{0})_?(?:2|sq|squared)"
_AREAS = {
    "km2": (_SQUARE.format("km|kilomet(?:er|re)s?"), 1.0),
    "nm2": (_SQUARE.format("n_?mi?|n_?miles?|nautical_miles?"), 1.852**2),
    "mi2": (_SQUARE.format("mi|miles?"), 1.609344**2),
    "m2": (_SQUARE.format("m|met(?:er|re)s?"), 1e-6),
    "ha": ("ha|hectares?", 0.01),
}
_NO_AREA = frozenset({
    "duration", "dur", "hauldur", "time", "min", "mins", "minutes", "h", "hr", "hrs", "hours",
    "distance", "km", "nm", "nmi", "m", "hooks",
})  # fmt: skip


def stated_years(table: Records) -> Floats:
    """0 where the table holds for any year."""
    column = table.find("year")
    return np.zeros(len(table)) if column is None else years_of(table, column)


def total_column(table: Records, strata: Sequence[str]) -> tuple[str, int]:
    keys = {table.find("year"), *map(table.require, strata)}
    found = [
        (kind, column)
        for kind in TOTALS
        for column in range(len(table.headers))
        if column not in keys and table.holds_numbers(column)
        if kind in table.words(column) or kind == "tonnes" and column == table.find(kind)
    ]
    if len(found) != 1:
        has = join_limited(table.headers[at] for _, at in found) or "none of them"
        raise DataError(
            f"{table.name} must have one column of tonnes, numbers or area to raise to, but has "
            f"{has}; rename or remove columns."
        )
    return found[0]


def _label(table: Records, column: int) -> str:
    """The header, with the unit that a row below it or a column beside it gives."""
    beside = table.lookup("units") if table.lookup("unit") is None else table.lookup("unit")
    units = []
    if beside is not None and not table.holds_numbers(beside):
        units = sorted(set(table.columns[beside]) - {""})
    if len({(count_scale(unit), _area_unit(unit)) for unit in units}) > 1:
        raise DataError(f"{table.name} mixes {join_limited(units)}; convert them to one unit.")
    return " ".join([table.headers[column], table.row_units.get(column, ""), *units]).strip()


def _scale(table: Records, column: int) -> float | None:
    """What 1 stands for, if the column is labelled like 'numbers (millions)'."""
    label = re.sub(r"x(?=1)", " ", _label(table, column).lower())
    if scale := count_scale(label):
        return FISH_BY_SCALE[scale]
    if _POWER_OF_TEN.search(label):
        raise DataError(
            f"{table.name}: the scale of '{table.headers[column]}' is unclear; label it as "
            "thousands or millions, or multiply it out."
        )
    return 1.0 if {"individuals", "ind"} & set(words_of(label)) else None


def _area_unit(label: str) -> str | None:
    words = "_".join(words_of(label))
    found = (unit for unit in _AREAS if re.search(rf"(?:^|_)(?:{_AREAS[unit][0]})(?:_|$)", words))
    return next(found, None)


def _to_swept_unit(samples: Samples, table: Records, column: int) -> tuple[float, str]:
    """The factor that brings the areas to the unit of the effort, and that unit."""
    if (header := samples.sampling.effort) is None:
        warn(
            "no_effort",
            f"Each haul was taken to sweep one unit of the area in {table.name}, so the numbers "
            "are only an index; name the area swept with --effort.",
        )
        return 1.0, ""
    tables = [*samples.hauls, *samples.lengths, *samples.specimens]
    holder = next(table for table in tables if table.lookup(header) is not None)
    at = holder.require(header)
    label = f"{holder.headers[at]} {holder.row_units.get(at, '')}"
    area, swept = _area_unit(_label(table, column)), _area_unit(label)
    if area and swept:
        return _AREAS[area][1] / _AREAS[swept][1], swept
    effort = f"'{holder.headers[at]}' of {holder.name}"
    if not swept and _NO_AREA.intersection(words_of(label)):
        warn(
            "units",
            f"{effort} seems to be no area, so the numbers are only an index; give --effort the "
            "area swept, headed like swept_km2.",
        )
    elif (unit := area or swept) not in (None, "km2"):  # a bare area is most often in km2
        warn(
            "units",
            f"Took {effort} and '{table.headers[column]}' of {table.name} to be both in {unit}, "
            f"which only one says; end each header with its unit, as in area_{unit}.",
        )
    return 1.0, area or swept or ""


def _factor(samples: Samples, table: Records, kind: str, column: int) -> float:
    """To tonnes, to thousands of fish, or to the unit of the area swept."""
    if kind == "tonnes":
        if (unit := unit_of(table, column) or "t") not in KILOGRAMS:
            raise DataError(f"{table.name} is in '{unit}'; convert it to tonnes, and label it so.")
        factor, wanted = unit_factor(unit, "t") * (_scale(table, column) or 1), "tonnes"
    elif kind == "numbers":
        factor, wanted = (_scale(table, column) or 1e3) / 1e3, "thousands"
    else:
        factor, wanted = _to_swept_unit(samples, table, column)
        factor *= _scale(table, column) or 1
    if factor != 1:
        label = _label(table, column)
        note("units", f"{table.name}: converted '{label}' to {wanted or 'single units'}.")
    return factor


def read_totals(samples: Samples, table: Records, strata: Floats, design: Design) -> Totals:
    kind, column = total_column(table, samples.sampling.strata)
    amounts = table.numbers([column])[:, 0] * _factor(samples, table, kind, column)
    with unheard():
        years = stated_years(with_year_column(table))
    values: dict[tuple[int | None, int], float] = {}
    for row, (year, stratum, amount) in enumerate(zip(years, strata, amounts, strict=True)):
        place = f"{table.name} line {table.lines[row]}"
        if np.isnan([year, stratum, amount]).any():
            raise DataError(f"{place} lacks its year, its stratum or its {kind}; fill it in.")
        if (key := (int(year) or None, int(stratum))) in values:
            raise DataError(
                f"{place} gives the {kind} of {design.place(*key)} again; give --stratum for each "
                f"column that tells the rows apart, or choose some, as in 'FILE::COL=VALUE'."
            )
        values[key] = float(amount)
    return Totals(table.name, kind, values)


def check_totals(totals: Totals, fish: Fish, design: Design) -> None:
    stated = {year for year, _ in totals.values}
    tables = [t for t in (fish, design.lengths) if t is not None and "year" in t.values]
    sampled = {year for table in tables for year in np.unique(table["year"]).tolist() if year > 0}
    if stated != {None} and not sampled:
        raise DataError(f"{totals.name} is by year, but {fish.name} has no years; give --year.")
    if stated == {None} and len(sampled) > 1 and totals.kind != "area":
        raise DataError(f"{totals.name} has no years; give the {totals.kind} of each year.")
    if unsampled := sorted(year for year in stated if year and year not in sampled):
        warn(
            "years_not_sampled",
            f"{totals.name} has the years {join_limited(unsampled)}, which have no fish and so no "
            "result; choose the years with --data-years.",
        )
    if totals.kind == "tonnes":
        if "weight" in fish.values and not fish.units.get("weight"):
            warn("units", f"Took the weights of {fish.name} as kg; confirm it with --weight-units.")
    if totals.kind == "area":
        if "haul" not in fish.values:
            raise UsageError("Raising to area takes the mean catch of a haul; add --haul.")
        if design.listed_hauls is None:
            warn(
                "no_empty_hauls",
                "Without --haul-table, the hauls that caught nothing are unknown, so the numbers "
                "are too high where there were any.",
            )


def warn_of_unplaced_hauls(hauls: Sequence[Records], listed: Floats) -> None:
    """An empty haul lowers the mean catch of its year and stratum, so it must have both."""
    places = [(table.name, line) for table in hauls for line in table.lines]
    if lost := [places[row] for row in np.flatnonzero(np.isnan(listed).any(axis=1))]:
        warn(
            "no_empty_hauls",
            f"{lost[0][0]} lacks the year, stratum or name of {pluralize(len(lost), 'haul')} "
            f"(line {join_limited(line for _, line in lost)}), which the mean catch leaves out; "
            "fill them in, or remove the rows.",
            len(lost),
        )


def warn_of_unmeasured_hauls(
    fish: Fish, design: Design, tables: Sequence[Records], codes: Floats
) -> None:
    """A haul with specimens was not empty. `codes` are the hauls of the rows of `tables`."""
    if design.lengths is None:
        return

    def hauls_of(rows: Fish) -> set[tuple[float, ...]]:
        columns = [rows.values.get(k, np.zeros(len(rows))) for k in ("year", "stratum", "haul")]
        hauls = np.column_stack(columns)
        return set(map(tuple, np.unique(hauls[~np.isnan(hauls).any(axis=1)], axis=0).tolist()))

    lacking = hauls_of(fish) - hauls_of(design.lengths)
    if design.listed_hauls is not None:  # DATRAS has specimens from invalid hauls too
        valid = set(design.listed_hauls[:, 2].tolist())
        lacking = {haul for haul in lacking if haul[2] in valid}
    if not lacking:
        return
    texts: list[str] = []
    for table in tables:
        texts += [""] * len(table) if (at := table.find("haul")) is None else table.columns[at]
    name = dict(zip(codes.tolist(), texts, strict=False))
    names = [name[haul] + (f" in {year:.0f}" if year else "") for year, _, haul in sorted(lacking)]
    warn(
        "hauls_not_measured",
        f"{design.lengths.name} has no lengths for {pluralize(len(names), 'haul')} with "
        f"specimens ({join_limited(names)}). Such a haul counts as empty, so the numbers are too "
        "low; add its lengths, or remove it from all the tables.",
        len(names),
    )
