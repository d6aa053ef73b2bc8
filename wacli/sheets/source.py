"""An input to read, and which part of it."""

import operator
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from wacli.core.errors import UsageError
from wacli.core.files import display_name

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
Condition = tuple[str, str]  # a column, with any comparison but '=' on its end, and a value
_GROUP_KEYS = ("fleet", "sex", "season")
_TEXT_KEYS = ("sheet", *_GROUP_KEYS, "matrix", "decimal")
_COLUMN_KEYS = ("year", "age", "value")


@dataclass(frozen=True)
class Source:
    path: str
    sheet: str | None = None
    fleet: str | None = None
    sex: str | None = None
    season: str | None = None
    matrix: str | None = None
    matrix_is_target: bool = False  # --matrix also names what --into replaces
    decimal: str | None = None  # "point" or "comma"
    where: tuple[tuple[str, str], ...] = ()  # (column, value)
    where_if_present: tuple[tuple[str, str], ...] = ()  # ignored by a table without the column
    columns: Mapping[str, str] = field(default_factory=dict)  # header, by kind of column
    years: range | None = None  # wanted, for a format whose rules can fill further years

    @property
    def name(self) -> str:
        return display_name(self.path)

    def selecting(self, text: str) -> "Source":
        """This source, with the path and the choices of 'FILE' or 'FILE::key=value,...'."""
        path, choices = split_selector(text)
        return replace(self, path=path).choosing(choices)

    def choosing(self, choices: Iterable[Condition]) -> "Source":
        """Several values of one column mean any of them, as they do in `where`."""
        single: dict[str, str] = {}
        where = list(self.where)
        for key, value in choices:
            if key not in (*_TEXT_KEYS, *_COLUMN_KEYS):
                where.append((key, value))
            elif single.setdefault(key, value) == value:
                continue
            elif key in _GROUP_KEYS:
                where.append((key, value))
            else:
                raise UsageError(f"{self.name} is given two choices of {key}; keep one.")
        changes: dict[str, Any] = {key: single.pop(key) for key in _TEXT_KEYS if key in single}
        return replace(self, columns={**self.columns, **single}, where=tuple(where), **changes)

    def side_input(self, text: str) -> "Source":
        """A second table of the same command. It keeps to the same sex, fleet and so on."""
        own = {key.lower() for key, _ in split_selector(text)[1]}
        named = [(key, getattr(self, key)) for key in _GROUP_KEYS]
        inherited = [*self.where, *((key, value) for key, value in named if value is not None)]
        return Source(
            path="",
            decimal=self.decimal,
            where_if_present=tuple(pair for pair in inherited if pair[0].lower() not in own),
        ).selecting(text)


def split_selector(text: str) -> tuple[str, list[Condition]]:
    path, separator, selector = text.rpartition("::")
    if not separator or os.path.exists(text):
        return text, []
    return path, [parse_condition(part) for part in selector.split(",")]


def parse_condition(text: str) -> Condition:
    match = re.fullmatch(r"(.*?[^\s!<>=])\s*(==?|!=|<=?|>=?)\s*([^!<>=].*|)", text.strip())
    if not match:
        raise UsageError(f"'{text}' is not a choice; write it as NAME=VALUE, such as sex=F.")
    return match[1] + (match[2] if match[2] in COMPARISONS else ""), match[3]
