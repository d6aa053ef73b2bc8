"""An input to read, and which part of it."""

import operator
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from wacli.errors import UsageError
from wacli.files import display_name

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_TEXT_KEYS = ("sheet", "fleet", "sex", "season", "matrix", "decimal")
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
        changes: dict[str, Any] = {key: choices.pop(key) for key in _TEXT_KEYS if key in choices}
        columns = {key: choices.pop(key) for key in _COLUMN_KEYS if key in choices}
        return replace(
            self,
            path=path,
            columns={**self.columns, **columns},
            where=(*self.where, *choices.items()),
            **changes,
        )

    def companion(self, text: str) -> "Source":
        """A second table of the same command. It keeps to the same sex, fleet and so on."""
        _, own = split_selector(text)
        named = [(key, getattr(self, key)) for key in ("fleet", "sex", "season")]
        inherited = [*self.where, *((key, value) for key, value in named if value is not None)]
        return Source(
            path="",
            decimal=self.decimal,
            where_if_present=tuple(pair for pair in inherited if pair[0] not in own),
        ).selecting(text)


def split_selector(text: str) -> tuple[str, dict[str, str]]:
    path, separator, selector = text.rpartition("::")
    if not separator or os.path.exists(text):
        return text, {}
    return path, dict(parse_condition(part) for part in selector.split(","))


def parse_condition(text: str) -> tuple[str, str]:
    """A column and its value. Any comparison but '=' stays on the end of the column's name."""
    match = re.fullmatch(r"(.*?[^\s!<>=])\s*(==?|!=|<=?|>=?)\s*([^!<>=].*|)", text.strip())
    if not match:
        raise UsageError(f"'{text}' is not a choice; write it as NAME=VALUE, such as sex=F.")
    return match[1] + match[2] * (match[2] in COMPARISONS), match[3]
