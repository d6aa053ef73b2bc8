"""An input to read, and which part of it."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from wacli.core.errors import UsageError
from wacli.core.files import display_name
from wacli.core.inputs import Condition, Input
from wacli.core.numbers import to_number

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_GROUP_KEYS = ("fleet", "sex", "season")
_TEXT_KEYS = ("sheet", "block", *_GROUP_KEYS, "matrix", "decimal")
_COLUMN_KEYS = ("year", "age", "value")


@dataclass(frozen=True)
class Source:
    path: str = ""
    frame: Any = None  # a DataFrame, which `path` then only names
    sheet: str | None = None
    block: str | None = None
    fleet: str | None = None
    sex: str | None = None
    season: str | None = None
    matrix: str | None = None
    matrix_is_target: bool = False  # --matrix also names what --into replaces
    decimal: str | None = None  # "point" or "comma"
    missing: tuple[str, ...] = ()  # further codes for no data
    missing_is_inherited: bool = False  # they were given for the main table
    where: tuple[tuple[str, str], ...] = ()  # (column, value)
    where_if_present: tuple[tuple[str, str], ...] = ()  # ignored by a table without the column
    columns: Mapping[str, str] = field(default_factory=dict)  # header, by kind of column
    years: range | None = None  # wanted, for a format whose rules can fill further years
    # For a matrix that has none of its own:
    year_labels: range | None = None
    age_labels: range | None = None

    @property
    def name(self) -> str:
        return display_name(self.path)

    def without_codes(self, texts: Sequence[str]) -> list[str]:
        """The texts, with NA for each of the user's codes for no data."""
        codes = {*self.missing, *map(to_number, self.missing)} - {None}
        coded = {text for text in set(texts) if {text, to_number(text.replace(",", "."))} & codes}
        return ["NA" if text in coded else text for text in texts]

    def selecting(self, input: Input) -> "Source":
        return replace(self, path=input.path, frame=input.frame).choosing(input.choices)

    def choosing(self, choices: Iterable[Condition]) -> "Source":
        """Several values of one column mean any of them, as they do in `where`."""
        single: dict[str, str] = {}
        where = list(self.where)
        codes: list[str] = []
        for key, value in choices:
            if key == "missing":
                codes.append(value)
            elif key not in (*_TEXT_KEYS, *_COLUMN_KEYS):
                where.append((key, value))
            elif single.setdefault(key, value) == value:
                continue
            elif key in (*_GROUP_KEYS, "block"):
                where.append((key, value))
            else:
                raise UsageError(f"{self.name} is given two choices of {key}; keep one.")
        changes: dict[str, Any] = {key: single.pop(key) for key in _TEXT_KEYS if key in single}
        if codes:
            changes |= {"missing": tuple(codes), "missing_is_inherited": False}
        return replace(self, columns={**self.columns, **single}, where=tuple(where), **changes)

    def side_input(self, input: Input) -> "Source":
        """A second table of the same command. It keeps to the same sex, fleet and so on."""
        own = {key.lower() for key, _ in input.choices}
        named = [(key, getattr(self, key)) for key in _GROUP_KEYS]
        inherited = [*self.where, *((key, value) for key, value in named if value is not None)]
        return Source(
            decimal=self.decimal,
            missing=self.missing,
            missing_is_inherited=True,
            year_labels=self.year_labels,
            age_labels=self.age_labels,
            where_if_present=tuple(pair for pair in inherited if pair[0].lower() not in own),
        ).selecting(input)
