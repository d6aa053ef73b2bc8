"""Join the tables of a sample by their hauls."""

from collections.abc import Sequence

import numpy as np

from wacli.core.errors import DataError
from wacli.core.numbers import is_missing
from wacli.core.wording import join_limited, pluralize
from wacli.fish.reading import plain_label
from wacli.sheets.fish_words import HAUL_NAMES, HAUL_QUALIFIERS
from wacli.sheets.labels import is_compound
from wacli.sheets.records import Records


def haul_columns(tables: Sequence[Records]) -> list[str]:
    """The headers that plainly name a haul or a trip, in which several fish share a value."""
    return list(
        dict.fromkeys(
            header
            for table in tables
            if not table.from_datras
            for header, texts in zip(table.headers, table.columns, strict=True)
            if is_compound(header, HAUL_NAMES, HAUL_QUALIFIERS)
            if 1 < len({text for text in set(texts) if not is_missing(text)}) < len(texts)
        )
    )


def _labels(table: Records, headers: Sequence[str]) -> list[str]:
    """Of each row, from these columns. It is empty where one of them is."""
    columns = [table.columns[table.require(header)] for header in headers]
    plain = {text: plain_label(text) for column in columns for text in set(column)}
    labels = {
        cells: "/".join(parts) if all(parts := [plain[cell] for cell in cells]) else ""
        for cells in set(zip(*columns, strict=True))
    }
    return list(map(labels.__getitem__, zip(*columns, strict=True)))


def with_haul_names(table: Records, headers: Sequence[str]) -> Records:
    """For a haul that several columns name together."""
    named = table.adding("+".join(headers), _labels(table, headers))
    return named.with_column("haul", len(table.headers))


def with_haul_columns(
    table: Records,
    hauls: Records,
    keys: Sequence[str],
    wanted: Sequence[str],
    strata: Sequence[str],
) -> Records:
    """With those of the `wanted` columns that only the table of hauls has."""
    if table.lookup("year") is not None and hauls.lookup("year") is not None:
        keys = ["year", *keys]
    rows: dict[str, int] = {}
    for row, name in enumerate(_labels(hauls, keys)):
        if name and (first := rows.setdefault(name, row)) != row:
            raise DataError(
                f"{hauls.name} has the haul {name} ({'/'.join(keys)}) on lines "
                f"{hauls.lines[first]} and {hauls.lines[row]}; keep one, or give --haul for each "
                "column that tells them apart."
            )
    names = _labels(table, keys)
    if unlisted := sorted(set(names) - rows.keys()):
        line = table.lines[names.index(unlisted[0])]
        raise DataError(
            f"{table.name} has {pluralize(len(unlisted), 'haul')} that {hauls.name} lacks, as "
            f"{'/'.join(keys)}: {join_limited(name or 'a blank' for name in unlisted)} (first on "
            f"line {line}); add them there, or remove their fish."
        )
    places = np.array(list(map(rows.__getitem__, names)))
    for header in dict.fromkeys(["year", *wanted]):
        if (column := hauls.lookup(header)) is None:
            continue
        if table.lookup(header) is None:
            texts = hauls.columns[column]
            if hauls.decimal_mark_of(column) != table.decimal_mark and hauls.holds_numbers(column):
                mark = hauls.decimal_mark_of(column)
                texts = [text.replace(mark, table.decimal_mark) for text in texts]
            table = table.adding(header, np.array(texts, dtype=object)[places].tolist())
        elif header in strata:
            listed = np.array(_labels(hauls, [header]), dtype=object)[places]
            if len(odd := np.flatnonzero(listed != np.array(_labels(table, [header]), object))):
                raise DataError(
                    f"{table.place(odd[0], table.require(header))} is not the {header} of its "
                    f"haul in {hauls.name}, which is {listed[odd[0]]}; correct one of them."
                )
    return table
