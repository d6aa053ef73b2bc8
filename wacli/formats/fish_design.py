"""From the opened tables of a sample to its fish, with their design."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError, UsageError
from wacli.core.inputs import Condition
from wacli.core.job import note, unheard, warn
from wacli.core.numbers import is_missing
from wacli.core.units import KILOGRAMS, unit_factor
from wacli.core.wording import join_limited
from wacli.fish.design import TOTALS, Design, Totals
from wacli.fish.length_classes import length_classes
from wacli.fish.reading import haul_codes, read_fish
from wacli.fish.records import Factor, Fish, groups_of
from wacli.fish.sex_mix import pooling_sexes_if_fair
from wacli.fish.stages import read_maturity
from wacli.fish.warnings import tell_of_unused_hauls
from wacli.formats.fish_sampling import Samples
from wacli.sheets.column_units import unit_of
from wacli.sheets.filters import key_of, levels_of
from wacli.sheets.joining import filter_tables, joined, names_of
from wacli.sheets.records import Records
from wacli.sheets.years import with_year_column, years_of


def read_samples(
    samples: Samples,
    kinds: Sequence[str],
    by: Sequence[str] = (),
    optional: Collection[str] = (),
    factors: Sequence[Factor] = (),
    will_screen: bool = False,
    mature: Sequence[str] = (),
) -> Fish:
    """As `read_fish`, with whatever further columns the design needs."""
    specimens = samples.specimens
    values = {"maturity": read_maturity(specimens, mature)} if "maturity" in kinds else {}
    kinds = [kind for kind in kinds if kind != "maturity"]
    if unused := samples.sampling.unused_hauls:
        values["likely haul"] = _likely_hauls(specimens, unused)
    fish = _read(samples, kinds, by, optional, factors, will_screen, values)
    if unused:
        tell_of_unused_hauls(fish, unused)
    return fish


def _likely_hauls(tables: Sequence[Records], headers: Sequence[str]) -> Floats:
    codes = np.zeros(sum(map(len, tables)), dtype=int)
    for header in ("year", *headers):
        if any(table.lookup(header) is not None for table in tables):
            levels, places = levels_of(joined(tables, [header], gaps=True), 0)
            codes = np.unique(codes * (len(levels) + 1) + places + 1, return_inverse=True)[1]
    return codes.astype(float)


def _read(
    samples: Samples,
    kinds: Sequence[str],
    by: Sequence[str],
    optional: Collection[str],
    factors: Sequence[Factor],
    will_screen: bool,
    values: dict[str, Floats],
) -> Fish:
    sampling, specimens = samples.sampling, samples.specimens
    if samples.is_simple:
        return read_fish(
            specimens, kinds, by, samples.units, optional, factors, will_screen, values
        )

    lengths = [_with_blanks(table, by) for table in samples.lengths]
    tables = list(map(with_year_column, [*specimens, *lengths]))
    hauls = list(map(with_year_column, samples.hauls))
    kind, column = _total_column(samples.totals, sampling.strata) if samples.totals else ("", 0)
    kinds, optional = _with_design_kinds(samples, tables, kinds, optional, kind)
    size = sum(map(len, tables))
    strata: list[str] = []
    listed = np.zeros((sum(map(len, hauls)), 3))
    total_strata = np.zeros(len(samples.totals or ()))
    if sampling.strata:
        every = [*tables, *hauls, *([samples.totals] if samples.totals else [])]
        groups = groups_of(joined(every, sampling.strata), sampling.strata)[0]
        strata = ["/".join(label) for label in groups.labels]
        codes = np.where(groups.codes < 0, np.nan, groups.codes)
        values["stratum"], listed[:, 1], total_strata = np.split(codes, [size, size + len(listed)])
    if samples.has_hauls:
        codes = haul_codes([*tables, *hauls], are_linked=bool(sampling.lengths or hauls))
        values["haul"], listed[:, 2] = np.split(codes, [size])
    if hauls and "year" in kinds:
        listed[:, 0] = np.concatenate([_years(table) for table in hauls])
    if sampling.effort:
        values["effort"] = _efforts(tables, sampling.effort, bool(lengths))
    design = Design(
        listed_hauls=listed[~np.isnan(listed).any(axis=1)] if hauls else None,
        strata=strata,
        haul_headers=sampling.hauls,
        stratum_headers=sampling.strata,
        effort_header=sampling.effort,
        weight_header=sampling.weight,
    )
    if lengths:
        values["is specimen"] = np.ones(sum(map(len, specimens)))
    by_sex = any(tables[0].is_sex(tables[0].require(header)) for header in by)
    if samples.has_classes:
        within = [header for header in by if _lies_within_key(tables, header, bool(lengths))]
        is_sex = [tables[0].is_sex(tables[0].require(header)) for header in within]
        design = replace(design, groups_are_sexes=all(is_sex))
        values |= _key_values(samples, tables, [h for h in by if h not in within], by_sex)
    values = {name: _padded(array, size, np.nan) for name, array in values.items()}
    factors = [replace(factor, codes=_padded(factor.codes, size, -1)) for factor in factors]
    fish = read_fish(tables, kinds, by, samples.units, optional, factors, will_screen, values)
    if lengths:
        fish, design = _parted(fish, design, lengths, samples)
    if samples.has_key:
        width, origin = length_classes(fish, design.lengths, tables, sampling.bin_width)
        design = replace(design, bin_width=width, bin_origin=origin)
    if samples.totals:
        totals = _totals(samples.totals, kind, column, total_strata, design)
        _check_totals(totals, fish, design)
        design = replace(design, totals=totals)
    elif strata:
        note("not_raised", "The strata count as they were sampled; --raise-to gives their sizes.")
    fish = replace(fish, design=design)
    return fish if by_sex or "sex" in samples.waiting else pooling_sexes_if_fair(fish)


def _padded(values: np.ndarray, size: int, gap: float) -> np.ndarray:
    return np.concatenate([values, np.full(size - len(values), gap)])


def _with_blanks(table: Records, headers: Iterable[str]) -> Records:
    for header in headers:
        if table.lookup(header) is None:
            table = table.adding(header, [""] * len(table))
    return table


def _years(table: Records) -> Floats:
    """0 where the table holds for any year."""
    column = table.find("year")
    return np.zeros(len(table)) if column is None else years_of(table, column)


def _with_design_kinds(
    samples: Samples,
    tables: Sequence[Records],
    kinds: Sequence[str],
    optional: Collection[str],
    total: str,
) -> tuple[list[str], set[str]]:
    """The kinds of column to read, and those that a table may lack."""
    added = {
        "year": not samples.pools_years and any(t.find("year") is not None for t in tables),
        "length": samples.has_key,
        "weight": total == "tonnes" and any(t.find("weight") is not None for t in tables),
        "sampling weight": samples.sampling.weight is not None,
        "measured": bool(samples.lengths),
    }
    kinds = list(dict.fromkeys([*kinds, *(kind for kind in added if added[kind])]))
    may_lack = {*optional, "measured", *(["sampling weight"] if samples.lengths else [])}
    if samples.has_key:  # a further file may hold fish that were only measured
        may_lack |= {kind for kind in ("age", "weight") if any(t.has(kind) for t in tables)}
    return kinds, may_lack - {"year", *(["length"] if samples.has_key else [])}


def _efforts(tables: Sequence[Records], header: str, has_lengths: bool) -> Floats:
    parts = []
    for table in tables:
        if has_lengths and "measured" not in table.found and table.lookup(header) is None:
            parts.append(np.ones(len(table)))
            continue
        efforts = table.numbers([column := table.require(header)])[:, 0]
        if len(lacking := np.flatnonzero(~(efforts > 0))):
            raise DataError(
                f"{table.place(lacking[0], column)}: this fish's haul has no effort above 0; "
                "give it one, or leave the haul out."
            )
        parts.append(efforts)
    return np.concatenate(parts)


def _lies_within_key(tables: Sequence[Records], header: str, has_lengths: bool) -> bool:
    """A group has a key to itself only where the measured fish say which group they are in."""
    first = tables[0]
    if first.is_sex(first.require(header)) or first.require(header) == first.find("age"):
        return True
    if has_lengths:
        texts = [t.columns[t.require(header)] for t in tables if "measured" in t.found]
        return any(all(map(is_missing, set(column))) for column in texts)
    cells = [text for table in tables for text in table.columns[table.require(header)]]
    blanks = {text for text in set(cells) if is_missing(text)}
    return header.lower() == "cohort" or 10 * sum(map(cells.count, blanks)) > len(cells)


def _key_values(
    samples: Samples, tables: Sequence[Records], apart: Sequence[str], by_sex: bool
) -> dict[str, Floats]:
    codes = groups_of(joined(tables, apart), apart)[0].codes
    values = {"part": np.where(codes < 0, np.nan, codes)}
    specimens = tables[: len(samples.specimens)]
    if "sex" in samples.waiting or by_sex or any(table.has("sex") for table in samples.lengths):
        values["sex"] = _sexes(tables, len(specimens))
    for kind, conditions in samples.waiting.items():
        values[f"{kind} chosen"] = _chosen(specimens, conditions)
    if "sex" in samples.waiting:  # a measured fish is chosen if the specimens of its sex are
        chosen = values["sex chosen"]
        sexes = values["sex"][: len(chosen)][chosen > 0]
        values["sex chosen"] = np.r_[chosen, np.isin(values["sex"][len(chosen) :], sexes)]
    return values


def _sexes(tables: Sequence[Records], specimens: int) -> Floats:
    """A sex that none of the first tables, those of specimens, has is as good as unknown."""
    known: dict[str | float, int] = {}
    parts = []
    for place, table in enumerate(tables):
        levels: list[str] = []
        codes = np.full(len(table), -1)
        if (column := table.find("sex")) is not None:
            levels, codes = levels_of(table, column)
        keys = [key_of(level, is_sex=True) for level in levels]
        if place < specimens:
            for key in keys:
                known.setdefault(key, len(known))
        elif known and len(keys) > 1 and known.keys().isdisjoint(keys):
            warn(
                "other_sexes",
                f"{table.name} writes the sexes as {join_limited(levels)}, unlike the specimens, "
                "so its fish were taken as unsexed; write them alike.",
            )
        parts.append(np.array([*(known.get(key, np.nan) for key in keys), np.nan])[codes])
    return np.concatenate(parts)


def _chosen(tables: Sequence[Records], conditions: Sequence[Condition]) -> Floats:
    labels = joined(tables, list(dict.fromkeys(key.rstrip("!<>=") for key, _ in conditions)))
    chosen = np.zeros(len(labels))
    chosen[filter_tables([labels], conditions)[0].lines] = 1
    return chosen


def _parted(
    fish: Fish, design: Design, lengths: Sequence[Records], samples: Samples
) -> tuple[Fish, Design]:
    """The specimens, and the design with the rows of lengths, which were read after them."""
    is_specimen = fish["is specimen"] > 0
    rows, fish = fish.keep(~is_specimen), fish.keep(is_specimen)
    if samples.sampling.lengths:  # then those alone give the lengths, and no fish counts twice
        fish = replace(fish, values={**fish.values, "measured": np.zeros(len(fish))})
    kinds = ("year", "stratum", "haul", "sampling weight", "length", "measured")
    rows = rows.having(
        *(kind for kind in kinds if kind in rows.values),
        purpose=names_of(lengths),
        items="rows of lengths",
        also_ungrouped=~np.isnan(rows["part"]),
    )
    if not (rows["measured"] > 0).any():
        raise DataError(f"{names_of(lengths)} has no measured fish; check its columns.")
    rows = rows.keep(rows["measured"] > 0)
    needed = rows.values.keys() & {*kinds, "part", "sex", "sex chosen", "effort"}
    kept = {kind: rows[kind] for kind in needed}
    rows = replace(rows, name=names_of(lengths), values=kept, factors={}, exclusions={})
    if len({table.name for table in samples.specimens}) == 1:
        fish = replace(fish, files=(), values={k: v for k, v in fish.values.items() if k != "file"})
    return replace(fish, name=names_of(samples.specimens)), replace(design, lengths=rows)


def _total_column(table: Records, strata: Sequence[str]) -> tuple[str, int]:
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


def _totals(table: Records, kind: str, column: int, strata: Floats, design: Design) -> Totals:
    amounts = table.numbers([column])[:, 0]
    if kind == "tonnes" and (unit := unit_of(table, column) or "t") != "t":
        if unit not in KILOGRAMS:
            raise DataError(f"{table.name} is in '{unit}'; convert it to tonnes, and label it so.")
        note("units", f"{table.name}: converted from {unit} to tonnes.")
        amounts = amounts * unit_factor(unit, "t")
    with unheard():
        years = _years(with_year_column(table))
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


def _check_totals(totals: Totals, fish: Fish, design: Design) -> None:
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
        if not design.effort_header:
            note("no_effort", "Each haul was taken to sweep one unit of area; see --effort.")
