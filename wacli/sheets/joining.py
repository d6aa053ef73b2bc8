"""Several tables read as one: their columns of labels, and the choices of rows that they share."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Bools
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.inputs import Condition, header_of
from wacli.core.wording import join_limited
from wacli.sheets.filters import apply_filters
from wacli.sheets.records import Records
from wacli.sheets.sheet import Sheet

FILE = "file"  # the header of the column that names each row's file


@frozen
class _Joined(Records):
    """Its lines number the rows of all the tables, from 0."""

    tables: Sequence[Records] = ()

    def place(self, row: int, column: int) -> str:
        row = self.lines[row]
        for table in self.tables:
            if row < len(table):
                break
            row -= len(table)
        return f"{table.name} line {table.lines[row]} ({self.headers[column]})"


def names_of(tables: Sequence[Records]) -> str:
    names = _short_names(tables)
    return tables[0].name if len(names) == 1 else join_limited(names.values(), 4)


def _short_names(tables: Sequence[Records]) -> dict[str, str]:
    """Without the folder or the sheet, unless those are needed to tell two apart."""
    short = {table.name: os.path.basename(table.source.name) for table in tables}
    return short if len(set(short.values())) == len(short) else {name: name for name in short}


def joined(tables: Sequence[Records], headers: Sequence[str], gaps: bool = False) -> Records:
    """These columns of all the tables. With `gaps`, a table may lack some of them."""
    names: list[str] = []
    columns, aliases = [], {header: place for place, header in enumerate(headers)}
    for header in headers:
        places = [table.lookup(header) if gaps else table.require(header) for table in tables]
        found = [(table, at) for table, at in zip(tables, places, strict=True) if at is not None]
        first, at = found[0] if found else (tables[0], tables[0].require(header))
        if first.is_sex(at):
            aliases["sex"] = len(names)
        names.append(first.headers[at])
        texts: list[str] = []
        for table, place in zip(tables, places, strict=True):
            texts += [""] * len(table) if place is None else _with_points(table, place, len(tables))
        columns.append(texts)
    first = tables[0]
    decimal = first.source.decimal if len(tables) == 1 else "point"
    sheet = Sheet(names_of(tables), lambda: iter(()), first.sheet.delimiter)
    source = replace(first.source, columns={}, where=(), decimal=decimal)
    lines = list(range(sum(map(len, tables))))
    return _Joined(sheet, source, 0, names, columns, lines, aliases=aliases, tables=tables)


def _with_points(table: Records, column: int, count: int) -> list[str]:
    texts = table.columns[column]
    if count > 1 and table.decimal_mark_of(column) == ",":
        return [text.replace(".", "").replace(",", ".") for text in texts]
    return texts


def keep_rows(tables: Sequence[Records], rows: Bools) -> list[Records]:
    """`rows` runs through all the tables. One with no row left is left out."""
    parts = np.split(rows, np.cumsum([len(table) for table in tables])[:-1])
    pairs = zip(tables, parts, strict=True)
    return [
        table if kept.all() else table.keep(kept.tolist()) for table, kept in pairs if kept.any()
    ]


def filter_tables(tables: Sequence[Records], where: Sequence[Condition]) -> list[Records]:
    """A value that is chosen need be in only one of the tables."""
    if not where:
        return list(tables)
    if len(tables) == 1:
        filtered = apply_filters(
            replace(tables[0], source=replace(tables[0].source, where=(*where,)))
        )
        return [replace(filtered, source=tables[0].source)]
    labels = joined(tables, list(dict.fromkeys(map(header_of, where))))
    rows = np.zeros(len(labels), dtype=bool)
    rows[apply_filters(replace(labels, source=replace(labels.source, where=(*where,)))).lines] = 1
    if not rows.any():
        raise DataError(f"No row of {labels.name} meets all of --where; change it.")
    return keep_rows(tables, rows)


def with_file_column(tables: Sequence[Records]) -> list[Records]:
    names = _short_names(tables)
    return [
        table
        if table.named(FILE) is not None
        else table.adding(FILE, [names[table.name]] * len(table))
        for table in tables
    ]
