"""From the opened tables of a sample to its fish, with their design."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.inputs import Condition, header_of
from wacli.core.job import note, warn
from wacli.core.numbers import is_missing
from wacli.core.wording import join_limited
from wacli.fish.design import Design
from wacli.fish.key import length_classes, pooling_sexes_if_fair
from wacli.fish.reading import haul_codes, read_fish
from wacli.fish.records import Factor, Fish, groups_of
from wacli.fish.stages import read_maturity
from wacli.fish.warnings import tell_of_unused_hauls
from wacli.formats.fish_choices import for_lengths
from wacli.formats.fish_sampling import Samples
from wacli.formats.fish_totals import (
    check_totals,
    read_totals,
    stated_years,
    total_column,
    warn_of_unmeasured_hauls,
    warn_of_unplaced_hauls,
)
from wacli.sheets.filters import key_of, levels_of
from wacli.sheets.joining import filter_tables, joined, names_of
from wacli.sheets.records import Records
from wacli.sheets.years import with_year_column

_SEXES, _UNKNOWN = {1, 2}, {0, 3, 9}
_MANY = 0.05  # of a table's rows. More, and the code may be a real group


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
    if samples.sampling.lengths or samples.totals:
        first = samples.specimens[0]
        if "sex" in samples.waiting or any(first.is_sex(first.require(header)) for header in by):
            tables = without_unknown_sexes([*samples.specimens, *samples.lengths])
            size = len(samples.specimens)
            samples = replace(samples, specimens=tables[:size], lengths=tables[size:])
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
    kind = total_column(samples.totals, sampling.strata)[0] if samples.totals else ""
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
        listed[:, 0] = np.concatenate([stated_years(table) for table in hauls])
    if sampling.effort:
        values["effort"] = _efforts(tables, sampling.effort, bool(lengths))
    design = Design(
        listed_hauls=listed[~np.isnan(listed).any(axis=1)] if hauls else None,
        strata=strata,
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
        totals = read_totals(samples, samples.totals, total_strata, design)
        check_totals(totals, fish, design)
        if kind == "area":
            warn_of_unplaced_hauls(hauls, listed)
            warn_of_unmeasured_hauls(fish, design, samples.specimens, values["haul"])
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
            row, haul = lacking[0], table.find("haul")
            name = "this fish's haul" if haul is None else f"haul {table.columns[haul][row]}"
            raise DataError(
                f"{table.place(row, column)}: {name} has no effort above 0; "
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
    if conditions := samples.waiting.get("length", ()):
        chosen = values["length chosen"]
        values["age chosen"] = values.get("age chosen", 1.0) * chosen
        measured = [_chosen([t], for_lengths(conditions, tables[0], t)) for t in samples.lengths]
        values["length chosen"] = np.concatenate([chosen, *measured])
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
    labels = joined(tables, list(dict.fromkeys(map(header_of, conditions))))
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
    needed = rows.values.keys() & {*kinds, "part", "sex", "sex chosen", "length chosen", "effort"}
    kept = {kind: rows[kind] for kind in needed}
    rows = replace(rows, name=names_of(lengths), values=kept, factors={}, exclusions={})
    if len({table.name for table in samples.specimens}) == 1:
        fish = replace(fish, files=(), values={k: v for k, v in fish.values.items() if k != "file"})
    return replace(fish, name=names_of(samples.specimens)), replace(design, lengths=rows)


def without_unknown_sexes(tables: Sequence[Records]) -> list[Records]:
    """With blanks for that code, so that a key shares those fish between the sexes."""
    columns = [table.find("sex") for table in tables]
    counts = [
        Counter(() if at is None else table.columns[at])
        for table, at in zip(tables, columns, strict=True)
    ]
    keys = {text: key_of(text) for count in counts for text in count}
    codes = {key for key in keys.values() if not isinstance(key, str) and key >= 0}
    if not _SEXES < codes <= _SEXES | _UNKNOWN:
        return list(tables)
    unknown = {text for text, key in keys.items() if key in _UNKNOWN}
    rows = [sum(count[text] for text in unknown) for count in counts]
    is_many = any(n > _MANY * len(table) for n, table in zip(rows, tables, strict=True))
    (warn if is_many else note)(
        "sex_code",
        f"{names_of(tables)}: took sex {join_limited(sorted(unknown))} ({sum(rows)} rows) as "
        "unknown; write it as U if it is, and as a word if it is a group to itself.",
        sum(rows),
    )
    return [
        table
        if at is None or not n
        else table.replacing(at, ["" if text in unknown else text for text in table.columns[at]])
        for table, at, n in zip(tables, columns, rows, strict=True)
    ]
