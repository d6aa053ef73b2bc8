"""A table with a row per fish, as arrays, and the account of every fish that is left out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from wacli.core.arrays import Bools, Floats, Ints
from wacli.core.errors import DataError, UsageError
from wacli.core.job import note, warn
from wacli.core.matrix import MAX_AGES
from wacli.core.units import KILOGRAMS, UNITS
from wacli.core.wording import join_limited
from wacli.fish.warnings import warn_of_counts, warn_of_gross_sizes, warn_of_unlabelled_total
from wacli.sheets.column_units import unit_hinted, unit_of
from wacli.sheets.filters import levels_of
from wacli.sheets.labels import (
    parse_age,
    simplified,
    split_unit,
)
from wacli.sheets.mixing import mixed_levels, refuse_mixed_species, warn_of_mixed_measures
from wacli.sheets.records import Records
from wacli.sheets.years import years_of

ALL = "all"  # the label of fish that are not split into groups

# A survey leaves most of its fish unaged, unweighed or unsexed. Any other gap is a fault.
_ROUTINE_GAPS = ("age", "length", "weight", "sex", "value")
_POSITIVE = ("length", "weight", "sampling weight")


@dataclass(frozen=True, eq=False)
class Groups:
    """Each row's place among the labels, or -1 where it lacks a value in one of the columns."""

    headers: tuple[str, ...]
    labels: Sequence[tuple[str, ...]]
    codes: Ints

    def name(self, code: int) -> str:
        return "/".join(self.labels[code]) or ALL


@dataclass(frozen=True, eq=False)
class Fish:
    name: str
    lines: Ints
    values: Mapping[str, Floats]  # by kind of column; NaN where missing
    groups: Groups
    units: Mapping[str, str | None] = field(default_factory=dict)
    exclusions: Mapping[str, Bools] = field(default_factory=dict)  # that bar a fish from any group
    plus_age: int | None = None  # the youngest age that was written like 14+

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, kind: str) -> Floats:
        return self.values[kind]

    def keep(self, rows: Bools | Ints) -> "Fish":
        return replace(
            self,
            lines=self.lines[rows],
            values={kind: values[rows] for kind, values in self.values.items()},
            groups=replace(self.groups, codes=self.groups.codes[rows]),
            exclusions={reason: flawed[rows] for reason, flawed in self.exclusions.items()},
        )

    def having(
        self, *kinds: str, purpose: str = "", exact_ages: bool = False, items: str = "fish"
    ) -> "Fish":
        """The fish with a group and all these values. Each other is counted under one reason."""
        reasons = dict(self.exclusions)
        for kind in kinds:
            reasons[f"no {kind}"] = np.isnan(self[kind])
            if kind in _POSITIVE:
                reasons[f"zero {kind}"] = self[kind] == 0
        if exact_ages and self.plus_age is not None:
            reasons["a plus group for an age"] = self["plus"] > 0
        kept = np.ones(len(self), dtype=bool)
        for reason, flawed in reasons.items():
            if count := int((flawed & kept).sum()):
                lines = join_limited(self.lines[flawed & kept], 3)
                message = f"{purpose or self.name}: left out {count} {items} with {reason}"
                is_routine = not reason.startswith("no ") or reason[3:] in _ROUTINE_GAPS
                tell = note if is_routine else warn
                tell(reason.replace(" ", "_"), f"{message} (line {lines}).", count)
                kept &= ~flawed
        return self.keep(kept)

    def required(self, *kinds: str, exact_ages: bool = False) -> "Fish":
        fish = self.having(*kinds, exact_ages=exact_ages)
        if not len(fish):
            needed = join_limited([*self.groups.headers, *kinds])
            raise DataError(f"No fish of {self.name} has all of {needed}; check those columns.")
        return fish

    def by_group(self) -> Iterator[tuple[str, "Fish"]]:
        """Every group of the file, those with no fish left included."""
        order = np.argsort(self.groups.codes, kind="stable")
        ends = np.searchsorted(self.groups.codes[order], np.arange(len(self.groups.labels) + 1))
        for code in range(len(self.groups.labels)):
            yield self.groups.name(code), self.keep(order[ends[code] : ends[code + 1]])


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
        return "weight" if weighed or weights_follow else "length", records
    if value in UNITS and (value in named or records.named(value) is None):
        if not (value == "weight" and weights_follow):
            _required_column(records, value)
        return value, records
    column = records.require(value)
    name, unit = split_unit(records.headers[column])
    kinds = [kind for kind in UNITS if kind in named and records.find(kind) == column]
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
    records: Records,
    kinds: Sequence[str],
    by: Sequence[str] = (),
    units: Mapping[str, str | None] | None = None,
) -> Fish:
    """Only these kinds of column are read, so a fault in any other does no harm."""
    columns = {kind: _required_column(records, kind) for kind in kinds}
    if len(set(columns.values())) < len(columns):
        raise UsageError(
            f"One column is named for two of {join_limited(kinds)}; give each its own."
        )
    named = ", ".join(f"{kind} from '{records.headers[own]}'" for kind, own in columns.items())
    note("read", f"Read {len(records)} fish from {records.name}: {named}.", len(records))
    _note_other_candidates(records, columns)
    apart = [records.require(header) for header in by]
    refuse_mixed_species(records, apart)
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
    plus_age = None
    for kind, column in columns.items():
        if kind == "age":
            values["age"], values["plus"] = _ages(records, column)
            plus_age = int(min(values["age"][values["plus"] > 0], default=-1))
        elif kind == "year":
            values[kind] = years_of(records, column)
        elif kind == "haul":
            codes = levels_of(records, column)[1]
            values[kind] = np.where(codes < 0, np.nan, codes)
        else:
            values[kind] = records.numbers([column])[:, 0]
    groups, exclusions = groups_of(records, by)
    found = {
        kind: _unit(records, column, kind, (units or {}).get(kind))
        for kind, column in columns.items()
        if kind in UNITS
    }
    lines = np.array(records.lines)
    warn_of_counts(records, [*columns.values(), *apart])
    for kind in found:
        warn_of_unlabelled_total(kind, values[kind], lines)
    for kind in found if "age" in values else ():
        warn_of_gross_sizes(kind, values[kind], values["age"], lines)
    return Fish(
        records.name, lines, values, groups, found, exclusions, None if plus_age == -1 else plus_age
    )


def _note_other_candidates(records: Records, columns: Mapping[str, int]) -> None:
    for kind in [
        kind
        for kind in ("length", "weight", "age")
        if kind in columns.keys() - records.source.columns - records.found.keys()
    ]:
        usual = set(records.names[kind])
        others = [
            header
            for column, header in enumerate(records.headers)
            if column not in columns.values()
            and (split_unit(header)[0] in usual or kind in simplified(header).split("_"))
        ]
        if others:
            note(
                "other_columns",
                f"The {kind} could also be {join_limited(others)}; --{kind} chooses.",
            )


def _required_column(records: Records, kind: str) -> int:
    if (column := records.find(kind)) is None:
        headers = join_limited(filter(None, records.headers), 20)
        raise DataError(f"{records.name} has no {kind} among {headers}; name it with --{kind}.")
    return column


def _unit(records: Records, column: int, kind: str, given: str | None) -> str | None:
    header = records.headers[column]
    own = unit_of(records, column, kind)
    is_known = any(own in units for units in UNITS.values())
    if own is not None and own not in UNITS[kind] and (is_known or not given):
        cause = (
            f"so is no {kind}; name another"
            if is_known
            else f"which is unknown; give --{kind}-units"
        )
        raise DataError(f"{records.name}: '{header}' is in {own}, {cause}.")
    if given and own and given != own:
        warn("units", f"{records.name}: '{header}' is labelled {own}, but was read as {given}.")
    hint = unit_hinted(records, column, kind)
    if not (given or own) and hint in KILOGRAMS.keys() - {"kg"}:
        warn(
            "units",
            f"{records.name} mentions {hint}, but `wacli smooth` would take its weights as kg; "
            "give --weight-units.",
        )
    return given or own


def _ages(records: Records, column: int) -> tuple[Floats, Floats]:
    """The ages, and 1 for each that stands for a plus group."""
    texts = records.columns[column]
    labels = {text: parse_age(text) for text in set(texts) if "+" in text or ">" in text}
    bare = {text: str(own.age) for text, own in labels.items() if own and own.age is not None}
    plus = np.zeros(len(texts))
    if bare:
        plus = np.array([text in bare for text in texts], dtype=float)
        columns = list(records.columns)
        columns[column] = [bare.get(text, text) for text in texts]
        records = replace(records, columns=columns)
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
    if marked and (min(marked) < 2 or {min(marked) + 1, min(marked) + 2} <= marked):
        # Freshwater biologists write 2+ for a fish in its third year.
        note("plus_ages", f"{records.name}: read ages such as {min(marked)}+ as whole ages.")
        plus[:] = 0
    return ages, plus


def groups_of(records: Records, by: Sequence[str]) -> tuple[Groups, dict[str, Bools]]:
    """The groups, and the rows that lack each column."""
    columns = [records.require(header) for header in by]
    if len(set(columns)) < len(columns):
        raise UsageError("--by names one column twice; leave one out.")
    headers = tuple(records.headers[column] for column in columns)
    labels: list[tuple[str, ...]] = [()]
    codes = np.zeros(len(records), dtype=int)
    exclusions = {}
    for header, column in zip(headers, columns, strict=True):
        levels, own = levels_of(records, column)
        exclusions[f"no {'sex' if records.is_sex(column) else header}"] = own < 0
        known = (codes >= 0) & (own >= 0)
        pairs, places = np.unique((codes * len(levels) + own)[known], return_inverse=True)
        labels = [(*labels[pair // len(levels)], levels[pair % len(levels)]) for pair in pairs]
        codes = np.full(len(records), -1)
        codes[known] = places
    return Groups(headers, labels, codes), exclusions
