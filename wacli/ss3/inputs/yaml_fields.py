"""Typed values from one mapping of a parameter file, with errors that give their line."""

import re
from collections.abc import Collection, Mapping
from enum import IntEnum
from typing import Any, TypeVar

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.job import note
from wacli.core.numbers import to_number, to_whole_number
from wacli.core.wording import format_range, pluralize, suggestion
from wacli.core.yaml_files import YamlMapping

Code = TypeVar("Code", bound=IntEnum)
LAST_YEAR = 9999
_REMEDIES = {"linf": "give it as L2, with A2: 999."}


def folded(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


class Fields:
    """Keys are matched whatever their case, and a hyphen may stand for an underscore."""

    def __init__(self, content: Any, place: str, what: str, known: Collection[str]) -> None:
        if not isinstance(content, YamlMapping):
            raise DataError(
                f"{place}: {what} is not a set of named values; "
                f"write each as in '{next(iter(known))}: ...'."
            )
        self.values: dict[str, Any] = {}
        self.places: dict[str, str] = {}
        self.start = content.place()
        names = {folded(name): name for name in known}
        for typed, value in content.items():
            where, key = content.place(typed), names.get(folded(typed))
            if key is None:
                remedy = _REMEDIES.get(folded(typed)) or suggestion(typed, known)
                raise DataError(f"{where}: '{typed}' is not supported in {what}; {remedy}")
            if key in self.values:
                raise DataError(f"{where}: '{key}' is given twice; keep one.")
            if value is None:
                raise DataError(f"{where}: '{key}' has no value; give one, or remove the line.")
            self.values[key], self.places[key] = value, where

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def place(self, key: str) -> str:
        return self.places.get(key, self.start)

    def fault(self, key: str, problem: str) -> DataError:
        return DataError(f"{self.place(key)}: {key} {problem}.")

    def raw(self, key: str) -> Any:
        if key not in self.values:
            raise self.fault(key, "is missing; add it")
        return self.values[key]

    def refuse(self, key: str, reason: str) -> None:
        if key in self:
            raise self.fault(key, f"{reason}; remove it")

    def section(self, key: str, known: Collection[str]) -> "Fields":
        return Fields(self.raw(key), self.place(key), key, known)

    def sections(self, key: str, known: Collection[str]) -> list["Fields"]:
        """A list of mappings, or one on its own."""
        return [Fields(item, self.place(key), key, known) for item in self.items(key, least=1)]

    def items(self, key: str, least: int = 0) -> list[Any]:
        value = self.raw(key)
        items = value if isinstance(value, list) else [value]
        if len(items) < least:
            raise self.fault(key, "is an empty list; fill it in")
        return items

    def to_number(self, key: str, value: Any) -> float:
        number = to_number(value.strip()) if isinstance(value, str) and "," not in value else None
        if number is None:
            shown = f"'{value}'" if isinstance(value, str) else "something else"
            raise self.fault(
                key, f"takes a number here, not {shown}; write it in digits, with a decimal point"
            )
        return number

    def to_whole(self, key: str, value: Any, low: int, high: int) -> int:
        number = to_whole_number(value.strip()) if isinstance(value, str) else None
        if number is None or not low <= number <= high:
            shown = f"'{value}'" if isinstance(value, str) else "that"
            raise self.fault(key, f"cannot take {shown}; give a whole number from {low} to {high}")
        return number

    def number(self, key: str, default: float | None = None) -> float:
        if default is not None and key not in self:
            return default
        return self.to_number(key, self.raw(key))

    def whole(self, key: str, low: int, high: int, default: int | None = None) -> int:
        if default is not None and key not in self:
            return default
        return self.to_whole(key, self.raw(key), low, high)

    def numbers(self, key: str, count: int | None = None, per: str = "") -> Floats:
        items = self.items(key, least=1) if count is None else self._counted(key, count, per)
        return np.array([self.to_number(key, item) for item in items])

    def code(self, key: str, default: Code, other_names: Mapping[str, Code] | None = None) -> Code:
        """One of SS3's options, by its number or by its name."""
        if key not in self:
            return default
        options, typed = list(type(default)), self.raw(key)
        names = {option.name.lower(): option for option in options} | dict(other_names or {})
        if isinstance(typed, str):
            for name, option in names.items():
                if folded(typed) == name or to_whole_number(typed.strip()) == option.value:
                    return option
        choices = ", ".join(f"{option.name.lower()} ({option.value})" for option in options)
        shown = typed if isinstance(typed, str) else "as written"
        raise self.fault(key, f"{shown} is not supported; use one of {choices}")

    def by_year(self, key: str, value: Any) -> dict[int, Any]:
        if not isinstance(value, dict):
            raise self.fault(key, "takes values by year; write them as in {2003: 1.3}")
        found = {self.to_whole(key, year, 0, LAST_YEAR): item for year, item in value.items()}
        if len(found) < len(value):
            raise self.fault(key, "has a year twice; keep one")
        return found

    def series(self, key: str, years: range, value: Any = None) -> Floats:
        """One number for all years, or numbers by year, each of which holds until the next."""
        value = self.raw(key) if value is None else value
        if not isinstance(value, dict):
            return np.full(len(years), self.to_number(key, value))
        given = {
            year: self.to_number(key, entry) for year, entry in self.by_year(key, value).items()
        }
        if min(given, default=years.stop) > years.start:
            raise self.fault(key, f"has no value for the first year; add one for {years.start}")
        listed_years = sorted(given)
        if held := len(set(years) - set(given)):
            note(
                "held_values", f"{key}: a year that is not listed keeps the value before it.", held
            )
        if listed_years[-1] >= years.stop:
            self.note_unused(key, years)
        latest = np.searchsorted(listed_years, years, side="right") - 1
        return np.array([given[listed_years[position]] for position in latest])

    def series_list(self, key: str, years: range, count: int, per: str) -> Floats:
        """By (year, item)."""
        items = self._counted(key, count, per) if count or key in self else []
        if None in items:
            raise self.fault(key, "has an empty item; fill it in")
        return np.array([self.series(key, years, item) for item in items]).reshape(-1, len(years)).T

    def note_unused(self, key: str, years: range) -> None:
        note(
            "unused_years",
            f"{self.place(key)}: {key} is used only for the years {format_range(years)}.",
        )

    def _counted(self, key: str, count: int, per: str) -> list[Any]:
        items = self.items(key)
        if len(items) != count:
            raise self.fault(key, f"lists {pluralize(len(items), 'value')}; give {count}, {per}")
        return items
