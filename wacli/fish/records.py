"""Fish as arrays, and the account of every fish that is left out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field, replace
from typing import TYPE_CHECKING

import numpy as np

from wacli.core.arrays import Bools, Floats, Ints
from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.series import SeriesKey
from wacli.core.wording import join_limited
from wacli.sheets.filters import levels_of
from wacli.sheets.records import Records

if TYPE_CHECKING:
    from wacli.fish.design import Design
    from wacli.fish.raising import Raising

ALL = "all"  # the label of fish that are not split into groups

# A survey leaves most of its fish unaged, unweighed or unsexed. Any other gap is a fault.
_ROUTINE_GAPS = ("age", "length", "weight", "sex", "value", "maturity", "cohort")
_POSITIVE = ("length", "weight", "sampling weight")


@frozen(eq=False)
class Groups:
    """Each row's place among the labels, or -1 where it lacks a value in one of the columns."""

    headers: tuple[str, ...]
    labels: Sequence[tuple[str, ...]]
    codes: Ints

    def key(self, code: int) -> SeriesKey:
        return SeriesKey(tuple(zip(self.headers, self.labels[code], strict=True)))

    def name(self, code: int) -> str:
        return str(self.key(code)) or ALL


@frozen(eq=False)
class Factor:
    """A column that says how each fish was sampled: its place among the levels, or else -1."""

    header: str
    levels: Sequence[str]
    codes: Ints
    months: Floats | None = None  # of each level, if they are times of year


@frozen(eq=False)
class Fish:
    name: str
    lines: Ints
    values: Mapping[str, Floats]  # by kind of column; NaN where missing
    groups: Groups
    units: Mapping[str, str | None] = field(default_factory=dict)
    exclusions: Mapping[str, Bools] = field(default_factory=dict)  # that bar a fish from any group
    plus_age: int | None = None  # the youngest age that was written like 14+
    files: Sequence[str] = ()  # if there are several, which the values of "file" then number
    factors: Mapping[str, Factor] = field(default_factory=dict)  # by header
    from_datras: bool = False
    design: "Design | None" = None  # None for a simple random sample
    raising: "Raising | None" = None  # once `weighted` has given them the value "raised"

    @property
    def weights(self) -> Floats:
        """What each row counts for in a fit. They add up to the number of fish."""
        if "raised" not in self.values or not len(self):
            return self.counts
        return np.asarray(self["raised"] * (self.counts.sum() / self["raised"].sum()))

    @property
    def counts(self) -> Floats:
        """The fish that each row stands for."""
        return self.values["count"] if "count" in self.values else np.ones(len(self))

    def total(self, rows: Bools | Ints | slice = slice(None)) -> int:
        """The fish in these rows, where `len` counts the rows themselves."""
        return int(self.counts[rows].sum())

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, kind: str) -> Floats:
        return self.values[kind]

    @property
    def file_numbers(self) -> Ints:
        return self.values.get("file", np.zeros(len(self))).astype(int)

    @property
    def file_names(self) -> list[str]:
        return (
            [self.files[number] for number in self.file_numbers]
            if self.files
            else [self.name] * len(self)
        )

    def places(self, rows: Bools | Ints, most: int = 3) -> str:
        """As in 'line 4, 7', or with several files 'a.csv line 4, b.csv line 7'."""
        pairs = dict.fromkeys(
            zip(self.file_numbers[rows].tolist(), self.lines[rows].tolist(), strict=True)
        )
        if not self.files:
            return f"line {join_limited((line for _, line in pairs), most)}"
        return join_limited((f"{self.files[file]} line {line}" for file, line in pairs), most)

    def keep(self, rows: Bools | Ints) -> "Fish":
        return replace(
            self,
            lines=self.lines[rows],
            values={kind: values[rows] for kind, values in self.values.items()},
            groups=replace(self.groups, codes=self.groups.codes[rows]),
            exclusions={reason: flawed[rows] for reason, flawed in self.exclusions.items()},
            factors={
                key: replace(factor, codes=factor.codes[rows])
                for key, factor in self.factors.items()
            },
        )

    def having(
        self,
        *kinds: str,
        purpose: str = "",
        exact_ages: bool = False,
        items: str = "fish",
        also_ungrouped: Bools | None = None,
    ) -> "Fish":
        """The fish with a group and all these values. Each other is counted under one reason."""
        reasons = dict(self.exclusions)
        if also_ungrouped is not None:
            reasons = {reason: flawed & ~also_ungrouped for reason, flawed in reasons.items()}
        for kind in kinds:
            reasons[f"no {kind}"] = np.isnan(self[kind])
            if kind in _POSITIVE:
                reasons[f"zero {kind}"] = self[kind] == 0
        if exact_ages and self.plus_age is not None:
            reasons["a plus group for an age"] = self["plus"] > 0
        kept = np.ones(len(self), dtype=bool)
        for reason, flawed in reasons.items():
            if count := self.total(flawed & kept):
                places = self.places(flawed & kept)
                message = f"{purpose or self.name}: left out {count} {items} with {reason}"
                is_routine = not reason.startswith("no ") or reason[3:] in _ROUTINE_GAPS
                tell = note if is_routine else warn
                tell(reason.replace(" ", "_"), f"{message} ({places}).", count)
                kept &= ~flawed
        return self if kept.all() else self.keep(kept)

    def required(
        self, *kinds: str, exact_ages: bool = False, also_ungrouped: Bools | None = None
    ) -> "Fish":
        fish = self.having(*kinds, exact_ages=exact_ages, also_ungrouped=also_ungrouped)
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
        levels, level_codes = levels_of(records, column)
        exclusions[f"no {'sex' if records.is_sex(column) else header}"] = level_codes < 0
        known = (codes >= 0) & (level_codes >= 0)
        pairs, places = np.unique((codes * len(levels) + level_codes)[known], return_inverse=True)
        labels = [(*labels[pair // len(levels)], levels[pair % len(levels)]) for pair in pairs]
        codes = np.full(len(records), -1)
        codes[known] = places
    return Groups(headers, labels, codes), exclusions
