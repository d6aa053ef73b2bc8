"""Join the tables of a sample by their hauls."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import field, fields, replace

import numpy as np

from wacli.core.arrays import Ints
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.numbers import is_missing
from wacli.core.wording import join_limited, pluralize
from wacli.fish.reading import plain_label
from wacli.sheets.fish_words import HAUL_NAMES, HAUL_QUALIFIERS
from wacli.sheets.labels import is_compound
from wacli.sheets.records import Records


@frozen
class _Linked(Records):
    """A fault in a column that came from the table of hauls is placed in that table."""

    hauls: Records | None = None
    taken: Mapping[int, int] = field(default_factory=dict)  # each such column's place there
    joined_lines: Sequence[int] = ()
    haul_rows: Ints | None = None  # of each of those lines

    def place(self, row: int, column: int) -> str:
        if self.hauls is None or self.haul_rows is None or column not in self.taken:
            return super().place(row, column)
        haul = self.haul_rows[self.joined_lines.index(self.lines[row])]
        return self.hauls.place(int(haul), self.taken[column])


def with_link_names(table: Records, links: Sequence[str], hauls: Sequence[str]) -> Records:
    """'FILE::haul=tow' names this file's linking column, unless tow is one of its hauls."""
    headers, where = list(table.headers), []
    for key, value in table.source.where:
        name = hauls[0] if key.lower() == "haul" and len(hauls) == 1 else key
        is_link = name.lower() in map(str.lower, ["haul", "stratum", *links])
        if (
            not is_link
            or (column := table.named(value)) is None
            or (usual := table.lookup(name)) is not None
            and value in table.columns[usual]
        ):
            where.append((key, value))
        else:
            if usual is not None and headers[usual] == table.headers[usual]:
                headers[usual] = ""
            headers[column] = name
    return replace(table, headers=headers, source=replace(table.source, where=tuple(where)))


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
    for header in headers:
        if table.lookup(header) is None:
            raise DataError(
                f"{table.name} has no column '{header}' among "
                f"{join_limited(filter(None, table.headers), 20)}; say what it is called there, "
                f"as in 'FILE::{header}=COLUMN'."
            )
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
    taken = {}
    for header in dict.fromkeys(["year", *wanted]):
        if (column := hauls.lookup(header)) is None:
            continue
        if table.lookup(header) is None:
            texts = hauls.columns[column]
            if hauls.decimal_mark_of(column) != table.decimal_mark and hauls.holds_numbers(column):
                mark = hauls.decimal_mark_of(column)
                texts = [text.replace(mark, table.decimal_mark) for text in texts]
            taken[len(table.headers)] = column
            table = table.adding(header, np.array(texts, dtype=object)[places].tolist())
        elif header in strata:
            listed = np.array(_labels(hauls, [header]), dtype=object)[places]
            if len(odd := np.flatnonzero(listed != np.array(_labels(table, [header]), object))):
                raise DataError(
                    f"{table.place(odd[0], table.require(header))} is not the {header} of its "
                    f"haul in {hauls.name}, which is {listed[odd[0]]}; correct one of them."
                )
    parts = {item.name: getattr(table, item.name) for item in fields(Records)}
    return _Linked(**parts, hauls=hauls, taken=taken, joined_lines=table.lines, haul_rows=places)


def with_years_of_fish(
    hauls: Records, tables: Sequence[Records], keys: Sequence[str], counts_empty: bool
) -> Records:
    """For a table of hauls with no years. If names recur, it is one of stations for every year."""
    dated = [table for table in tables if table.lookup("year") is not None]
    if hauls.lookup("year") is not None or not dated:
        return hauls
    pairs = {
        (name, year)
        for table in dated
        for name, year in zip(_labels(table, keys), _labels(table, ["year"]), strict=True)
        if name and year
    }
    years, year_of, names = {year for _, year in pairs}, dict(pairs), _labels(hauls, keys)
    if len(years) < 2:
        return hauls
    if len(year_of) < len(pairs):
        if counts_empty and (empty := len(hauls) * len(years) - len(pairs)):
            warn(
                "no_haul_years",
                f"{hauls.name} has no years, so each of its hauls was taken as made in every "
                f"year, and {empty} of those count as empty; add a column of years.",
                empty,
            )
        return hauls
    if counts_empty and (rows := [at for at, name in enumerate(names) if name not in year_of]):
        raise DataError(
            f"{hauls.name} has no years, and no fish tells that of the empty hauls "
            f"{join_limited(names[row] for row in rows)} (first on line {hauls.lines[rows[0]]}); "
            "add a column of years."
        )
    note("haul_years", f"{hauls.name} has no years, so each haul took that of its fish.")
    return hauls.adding("year", [year_of.get(name, "") for name in names])


def warn_of_pooled_hauls(table: Records, keys: Sequence[str], periods: Sequence[str]) -> None:
    """Haul 1 of two quarters is two hauls, whose catches must not be added up as that of one."""
    keys = [key for key in ("year", *keys) if table.lookup(key) is not None]
    for header in (header for header in periods if table.named(header) is not None):
        pairs = set(zip(_labels(table, keys), _labels(table, [header]), strict=True))
        names = Counter(name for name, period in pairs if name and period)
        if twice := sorted(name for name in names if names[name] > 1):
            warn(
                "pooled_hauls",
                f"{table.name} has the hauls {join_limited(twice)} ({'/'.join(keys)}) in more "
                f"than one {header}, and their catches were added up; choose one with --where, "
                f"or add --haul {header}.",
                len(twice),
            )
