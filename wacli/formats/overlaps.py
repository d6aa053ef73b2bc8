"""Strata that must not be pooled: those of other stocks, and those that hold the same fish."""

from collections.abc import Sequence

from wacli.core.errors import DataError
from wacli.core.job import warn
from wacli.formats.pooling import GroupedTable, is_listed, stock_columns
from wacli.formats.strata import usual_name
from wacli.sheets.filters import key_of
from wacli.sheets.records import Records

_Labels = dict[str, str | float]  # by the usual name of each column
_WITHIN_A_CATCH = ("category", "reporting", "sex")


def check_strata(tables: Sequence[GroupedTable]) -> None:
    """Each table is one input of a pool."""
    _refuse_other_stocks([table.records for table in tables])
    strata = [table.strata() for table in tables]
    shared = [name for name in strata[0][0][1] if all(name in found[0][1] for found in strata)]
    seen: dict[tuple[str | float, ...], tuple[int, str]] = {}
    placed = []
    for position, (table, found) in enumerate(zip(tables, strata, strict=True)):
        for line, labels in found:
            place = f"{table.records.name} line {line}"
            placed.append((place, {name: labels[name] for name in shared}))
            first = seen.setdefault(tuple(placed[-1][1].values()), (position, place))
            if first[0] != position:
                raise DataError(
                    f"{place} has the same stratum as {first[1]} in an earlier input, so its fish "
                    "would count twice; give each stratum once."
                )
    _warn_of_whole_catches(placed)


def _refuse_other_stocks(tables: Sequence[Records]) -> None:
    """Unless each is named with its file."""
    first: dict[str, tuple[Records, int, str]] = {}
    for records in tables:
        for column in stock_columns(records):
            header = records.headers[column]
            for text in filter(key_of, dict.fromkeys(records.columns[column])):
                other, at, label = first.setdefault(usual_name(header), (records, column, text))
                is_meant = is_listed(records, column) and is_listed(other, at)
                if other is not records and key_of(label) != key_of(text) and not is_meant:
                    raise DataError(
                        f"{other.name} has {header} {label}, but {records.name} has {text}; leave "
                        f"one out, or confirm each as in {records.name}::{header}={text}."
                    )


def _warn_of_whole_catches(strata: Sequence[tuple[str, _Labels]]) -> None:
    """The category C is the landings and the discards together."""
    wholes: dict[tuple[str | float, ...], str] = {}
    parts: dict[tuple[str | float, ...], str] = {}
    for place, labels in strata:
        key = tuple(label for name, label in labels.items() if name not in _WITHIN_A_CATCH)
        (wholes if labels.get("category") == "catch" else parts).setdefault(key, place)
    if both := [key for key in wholes if key in parts]:
        warn(
            "overlap",
            f"{wholes[both[0]]} is the whole catch (C) of a stratum, and {parts[both[0]]} is a "
            "part of it, so those fish counted twice; remove one, or give --where category!=C.",
            len(both),
        )
