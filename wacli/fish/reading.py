"""From tables of text to `Fish`."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats, Ints
from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.matrix import MAX_AGES
from wacli.core.numbers import is_missing
from wacli.core.units import KILOGRAMS, UNITS
from wacli.core.wording import join_limited
from wacli.fish.counts import read_counts, scatter_within_rows, warn_of_summed_weights
from wacli.fish.pooling import USUAL_UNITS, common_unit, refuse_other_scales, warn_of_shared_fish
from wacli.fish.records import Factor, Fish, groups_of
from wacli.fish.warnings import warn_of_gross_sizes, warn_of_unlabelled_total
from wacli.sheets.column_units import factors_by_row, unit_hinted, unit_of
from wacli.sheets.columns import candidates, choose, possible_weights
from wacli.sheets.filters import levels_of
from wacli.sheets.joining import joined, names_of
from wacli.sheets.labels import parse_age, simplified, split_unit
from wacli.sheets.mixing import mixed_levels, warn_of_mixed_measures
from wacli.sheets.records import Records
from wacli.sheets.words import AGE_ZERO_NAMES
from wacli.sheets.years import years_of


@frozen(eq=False)
class _File:
    records: Records
    values: dict[str, Floats]
    units: Mapping[str, str | None]
    counts: Floats


def averaged_column(records: Records, weights_follow: bool) -> tuple[str, Records]:
    """Whether the column called the value holds lengths or weights, and the records so labelled."""
    named = records.source.columns
    value = named.get("value")
    if value is None:
        weighed = records.has("weight")
        if not weighed and not weights_follow and records.find("length") is None:
            raise DataError(
                f"{records.name} has no weight or length among "
                f"{join_limited(filter(None, records.headers), 20)}; name one with --value."
            )
        if not (weighed or weights_follow) and records.find("weight") is not None:
            warn(
                "no_weights",
                f"{records.name} has no value among its weights, so these are mean lengths; "
                "confirm it with --value length.",
            )
        elif not (weighed or weights_follow) and (others := possible_weights(records)):
            warn(
                "no_weights",
                f"{records.name} has no column with a usual name for weight, so these are mean "
                f"lengths; if {others} is the weight, name it with --weight, or else "
                "confirm with --value length.",
            )
        return "weight" if weighed or weights_follow else "length", records
    if value in UNITS and (value in named or records.from_datras or records.named(value) is None):
        if not (value == "weight" and weights_follow):
            _required_column(records, value)
        return value, records
    column = records.require(value)
    name, unit = split_unit(records.headers[column])
    kinds = [
        kind
        for kind in UNITS
        if (kind in named or records.from_datras) and records.find(kind) == column
    ]
    for kind, units in UNITS.items():
        usual = set(records.names[kind])
        kinds += (
            [kind] if name in usual or unit in units or bool(usual & set(name.split("_"))) else []
        )
    if not kinds:
        kinds = ["weight"]
        warn("column", f"Took '{value}' for weights; add --weight {value} or --length {value}.")
    if kinds[0] in named and records.find(kinds[0]) != column:
        raise UsageError(f"--value and --{kinds[0]} name two {kinds[0]} columns; keep to one.")
    return kinds[0], records.with_column(kinds[0], column)


def read_fish(
    tables: Sequence[Records],
    kinds: Sequence[str],
    by: Sequence[str] = (),
    units: Mapping[str, str | None] | None = None,
    optional: Collection[str] = (),
    factors: Sequence[Factor] = (),
    will_screen: bool = False,
    further: Mapping[str, Floats] | None = None,
) -> Fish:
    """Only these kinds of column are read, so a fault in any other does no harm.

    A table may lack the `optional` kinds. A factor, like each of the `further` values, runs
    through the rows of all the tables.
    """
    names = list(dict.fromkeys(table.name for table in tables))
    files = []
    for table in tables:
        wanted = [kind for kind in kinds if kind not in optional or table.find(kind) is not None]
        if "measured" in table.found:  # its weights, if any, are those of many fish
            wanted = [kind for kind in wanted if kind not in ("age", "weight")]
        files.append(_read_file(table, wanted, by, units or {}, alone=len(names) == 1))
    found = {kind: _convert(files, kind) for kind in UNITS if kind in kinds}
    if (
        len(several := [(f.records.name, f.values) for f in files if "measured" not in f.values])
        > 1
    ):
        unlabelled = [
            (f.records.name, kind) for f in files for kind in f.units if not f.units[kind]
        ]
        refuse_other_scales(several, unlabelled)
        warn_of_shared_fish(several)
    present = dict.fromkeys([*kinds, *(kind for file in files for kind in file.values)])
    values = {kind: np.concatenate([_filled(f, kind) for f in files]) for kind in present}
    values |= further or {}
    if len(names) > 1:
        numbers = [float(names.index(table.name)) for table in tables]
        values["file"] = np.repeat(numbers, list(map(len, tables)))
    groups, exclusions = groups_of(joined(tables, by) if len(tables) > 1 else tables[0], by)
    plus_ages = values["age"][values["plus"] > 0] if "plus" in values else np.empty(0)
    fish = Fish(
        names_of(tables),
        np.concatenate([table.lines for table in tables]),
        values,
        groups,
        found,
        exclusions,
        int(min(plus_ages)) if len(plus_ages) else None,
        names if len(names) > 1 else (),
        {factor.header: factor for factor in factors},
        any(table.from_datras for table in tables),
    )
    if ((counts := np.concatenate([file.counts for file in files])) != 1).any():
        fish = replace(fish, values={**values, "count": counts}).keep(counts > 0)
    if not will_screen:
        warn_of_gross_sizes(fish)
    return fish


def _read_file(
    records: Records,
    kinds: Sequence[str],
    by: Sequence[str],
    units: Mapping[str, str | None],
    alone: bool,
) -> _File:
    columns = {kind: _required_column(records, kind) for kind in kinds}
    if len(set(columns.values())) < len(columns):
        raise UsageError(
            f"One column is named for two of {join_limited(kinds)}; give each its own."
        )
    apart = [records.require(header) for header in by]
    counted = read_counts(records, [*columns.values(), *apart])
    counts = counted[1] if counted else np.ones(len(records))
    named = ", ".join(
        f"{kind} from '{records.headers[column]}'" for kind, column in columns.items()
    )
    if "haul" in (*records.source.columns, *records.found) or records.from_datras:
        if (haul := records.find("haul")) is not None:
            named += f", haul from '{records.headers[haul]}'"
    total, items = int(counts.sum()), "rows of lengths" if "measured" in records.found else "fish"
    note("read", f"Read {total} {items} from {records.name}: {named}.", total)
    for kind in sorted(
        {"age", *UNITS} & columns.keys() - records.source.columns - records.found.keys()
    ):
        if others := set(candidates(records, kind)) - {
            *columns.values(),
            *records.aliases.values(),
        }:
            listed = join_limited(records.headers[column] for column in sorted(others))
            note("other_columns", f"The {kind} could also be {listed}; --{kind} chooses.")
    if (stock := records.named("stock")) is not None and (
        mixed := mixed_levels(records, stock, apart)
    ):
        if not any(records.lookup(key) == stock for key, _ in records.source.where):
            warn(
                "mixed_groups",
                f"{records.name} pools the stocks {join_limited(mixed)}; choose with --where.",
            )
    warn_of_mixed_measures(records, kinds, apart)
    values: dict[str, Floats] = {}
    for kind, column in columns.items():
        if kind == "age":
            values["age"], values["plus"] = read_ages(records, column)
        elif kind == "year":
            values[kind] = years_of(records, column)
        else:
            values[kind] = records.numbers([column])[:, 0]
    found: dict[str, str | None] = {}
    factors: dict[str, Floats] = {}
    for kind in [kind for kind in columns if kind in UNITS]:
        unit = records.given_units.get(kind) or units.get(kind) or USUAL_UNITS[kind]
        if (by_row := factors_by_row(records, columns[kind], kind, unit)) is None:
            found[kind] = _unit(records, columns[kind], kind, units.get(kind), alone)
        else:
            note("units", f"{records.name}: converted each {kind} from its row's unit to {unit}.")
            found[kind], factors[kind], values[kind] = unit, by_row, values[kind] * by_row
    for kind in found:
        warn_of_unlabelled_total(kind, values[kind], np.array(records.lines))
    if counted:
        scatter = scatter_within_rows(records, columns, *counted)
        values |= {f"{kind} sd": sd * factors.get(kind, 1.0) for kind, sd in scatter.items()}
        if "weight" in values and (classes := values.get("length", values.get("age"))) is not None:
            warn_of_summed_weights(records.name, values["weight"], counts, classes)
    return _File(records, values, found, counts)


def _convert(files: Sequence[_File], kind: str) -> str | None:
    """Bring the sizes of all files to one unit, and return that."""
    files = [file for file in files if kind in file.units]
    unit = common_unit(kind, [(file.records.name, file.units[kind]) for file in files])
    for file in files:
        if unit and (file_unit := file.units[kind] or unit) != unit:
            for name in file.values.keys() & {kind, f"{kind} sd"}:
                file.values[name] = file.values[name] * UNITS[kind][file_unit] / UNITS[kind][unit]
    return unit


def _filled(file: _File, kind: str) -> Floats:
    if kind in file.values:
        return file.values[kind]
    gap = 0.0 if kind == "plus" or kind.endswith(" sd") else np.nan
    if kind == "sampling weight":
        gap = 1.0
    elif kind == "measured":  # the aged fish of DATRAS are among those of its HL table
        gap = 0.0 if file.records.from_datras else 1.0
    return np.full(len(file.records), gap)


def plain_label(text: str) -> str:
    """One spelling for all tables, where a spreadsheet may have made 007 into 7, or 7 into 7.0."""
    if is_missing(text):
        return ""
    whole = text.removesuffix(".0")
    return whole.lstrip("0") or "0" if whole.isdigit() else text.casefold()


def haul_codes(tables: Sequence[Records], are_linked: bool) -> Floats:
    """Two files may each have a haul 1, unless they are the linked tables of one sample."""
    known: dict[tuple[str, str | int], int] = {}
    parts = []
    for table in tables:
        if (column := table.find("haul")) is None:
            message = f"{table.name} has no hauls, so its fish were taken as independent"
            remedy = "if it has them, name their column as in 'FILE::haul=tow'"
            warn("no_hauls", f"{message}, and their CVs may be too small; {remedy}.")
            levels: Sequence[str | int] = range(len(table))
            codes: Ints = np.arange(len(table))
        else:
            labels, codes = levels_of(table, column)
            levels = list(map(plain_label, labels)) if are_linked else labels
        is_shared = column is not None and (table.from_datras or are_linked)
        file = "" if is_shared else table.name
        numbers = [known.setdefault((file, level), len(known)) for level in levels]
        parts.append(np.array([*numbers, np.nan])[codes])
    return np.concatenate(parts)


def _required_column(records: Records, kind: str) -> int:
    if (column := choose(records, kind)) is None:
        headers = join_limited(filter(None, records.headers), 20)
        likely = join_limited(f"'{records.headers[at]}'" for at in candidates(records, kind))
        remedy = f"if it is {likely}, name it" if likely else "name it"
        raise DataError(f"{records.name} has no {kind} among {headers}; {remedy} with --{kind}.")
    return column


def _unit(records: Records, column: int, kind: str, given: str | None, alone: bool) -> str | None:
    """Among several files, the flag is for those that state no unit."""
    header = records.headers[column]
    stated = unit_of(records, column, kind)
    given = records.given_units.get(kind) or (given if alone or stated not in UNITS[kind] else None)
    is_known = any(stated in units for units in UNITS.values())
    if stated is not None and stated not in UNITS[kind] and (is_known or not given):
        cause = (
            f"so is no {kind}; name another"
            if is_known
            else f"which is unknown; give --{kind}-units"
        )
        raise DataError(f"{records.name}: '{header}' is in {stated}, {cause}.")
    if given and stated and given != stated:
        warn("units", f"{records.name}: '{header}' is labelled {stated}, but was read as {given}.")
    hint = unit_hinted(records, column, kind)
    if not (given or stated) and hint in KILOGRAMS.keys() - {"kg"}:
        warn(
            "units",
            f"{records.name} mentions {hint}, but `wacli smooth` would take its weights as kg; "
            "give --weight-units.",
        )
    return given or stated


def read_ages(records: Records, column: int) -> tuple[Floats, Floats]:
    """The ages, and 1 for each that stands for a plus group."""
    texts = records.columns[column]
    if young := {text for text in set(texts) if simplified(text) in AGE_ZERO_NAMES}:
        texts = ["0" if text in young else text for text in texts]
        records = records.replacing(column, texts)
    labels = {text: parse_age(text) for text in set(texts) if "+" in text or ">" in text}
    bare = {
        text: str(label.age) for text, label in labels.items() if label and label.age is not None
    }
    plus = np.zeros(len(texts))
    if bare:
        plus = np.array([text in bare for text in texts], dtype=float)
        records = records.replacing(column, [bare.get(text, text) for text in texts])
    ages = records.numbers([column])[:, 0]
    distinct = np.unique(ages[~np.isnan(ages)])
    if len(distinct):
        place = f"{records.place(int(np.nanargmax(ages)), column)}: age {distinct[-1]:g}"
        if distinct[-1] > 2 * MAX_AGES:
            raise DataError(f"{place} is impossible in years; correct it, or write NA if unknown.")
        is_code = distinct[-1] == 99 and len(distinct) > 1 and distinct[-2] < 70
        if is_code or len(distinct) > 3 and distinct[-1] > max(3 * distinct[-2], 30):
            warn("odd_age", f"{place} is far above all others; write NA if it means unknown.")
    marked = set(map(int, bare.values()))
    is_run = bool(marked) and (min(marked) < 2 or {min(marked) + 1, min(marked) + 2} <= marked)
    if is_run and not records.from_datras:
        # Freshwater biologists write 2+ for a fish in its third year.
        note("plus_ages", f"{records.name}: read ages such as {min(marked)}+ as whole ages.")
        plus[:] = 0
    return ages, plus
