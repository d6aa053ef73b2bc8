"""Refuse a table that gives a year or an age twice, and say what would tell the rows apart."""

from collections import Counter

from wacli.core.errors import DataError
from wacli.core.wording import for_shell, join_limited
from wacli.sheets.grid import Axis
from wacli.sheets.records import Records
from wacli.sheets.words import ITEM_COLUMN_NAMES


def refuse_repeated_headers(axis: Axis, noun: str) -> None:
    keys = axis.keys
    for index, key in enumerate(keys):
        if key in keys[:index]:
            raise DataError(f"{axis.place(index)}: {noun} {key} is given twice; keep one.")


def refuse_repeats(records: Records, axis: Axis, noun: str, used: list[int]) -> None:
    refuse_repeated_rows(records, [f"{noun} {key}" for key in axis.keys], used)


def refuse_single_fish(records: Records, keys: list[str], used: list[int]) -> None:
    """No choice of rows would help where many rows differ only in their sizes."""
    if len(set(keys)) > len(keys) / 2:
        return
    sizes = {*ITEM_COLUMN_NAMES["length"], *ITEM_COLUMN_NAMES["weight"]}
    labels = [
        texts
        for column, texts in enumerate(records.columns)
        if column not in used and not records.words(column) & sizes
        if len(set(texts)) <= len(keys) / 2
    ]
    if len(keys) - len(set(zip(keys, *labels, strict=True))) > max(len(keys) / 10, 5):
        key, count = Counter(keys).most_common(1)[0]
        raise DataError(
            f"{records.name} seems to have a row for each fish ({count} rows for {key}); turn "
            "them into means with `wacli summarize` first."
        )


def refuse_repeated_rows(records: Records, keys: list[str], used: list[int]) -> None:
    """`used` starts with the column that holds the key."""
    seen: dict[str, int] = {}
    for row, key in enumerate(keys):
        earlier = seen.setdefault(key, row)
        if earlier == row:
            continue
        repeat = (
            f"{records.place(row, used[0])}: {key} is given twice, "
            f"first on line {records.lines[earlier]}"
        )
        differing = [
            column
            for column, texts in enumerate(records.columns)
            if column not in used and records.headers[column] and texts[row] != texts[earlier]
        ]
        if differing:
            group = min(differing, key=lambda column: len(distinct_values(records, column)))
            if len(distinct_values(records, group)) <= max(len(records) / 2, 2):
                raise DataError(f"{repeat}, for {group_remedy(records, group)}")
        raise DataError(f"{repeat}; keep one, or use `wacli summarize` if each row is a fish.")


def distinct_values(records: Records, column: int) -> list[str]:
    return sorted(set(records.columns[column]))


def group_remedy(records: Records, column: int) -> str:
    header, levels = records.headers[column], distinct_values(records, column)
    choice = f"{header}={levels[-1]}"
    # --where would also ask the main table for that column.
    how = (
        for_shell(f"{records.source.path}::{choice}")
        if records.source.is_side_table and records.source.frame is None
        else f"--where {for_shell(choice)}"
    )
    return f"several values of '{header}' ({join_limited(levels)}); pick one with {how}."
