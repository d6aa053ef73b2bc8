"""Read a table of several groups, such as a catch by stratum, as a matrix for each."""

from dataclasses import replace

from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import is_missing, is_number, to_whole_number
from wacli.core.wording import for_shell, join_limited
from wacli.formats.missing_codes import warn_of_kept_codes, without_doubtful_codes
from wacli.formats.reading import rows_of
from wacli.formats.registry import LaidOut
from wacli.formats.strata import usual_name
from wacli.sheets.filters import value_key
from wacli.sheets.labels import is_calendar_year, is_total, parse_age, simplified, split_unit
from wacli.sheets.layouts import table_of, value_column
from wacli.sheets.mixing import mixed_levels, species_columns
from wacli.sheets.records import Records
from wacli.sheets.repeats import group_remedy
from wacli.sheets.source import Source
from wacli.sheets.words import COLUMN_NAMES, SPREAD_WORDS

_GROUP_KINDS = ("sex", "fleet", "season", "area")
_NO_LABELS = frozenset(
    {
        "",
        "units",
        "unit",
        "source",
        "observed",
        "lower",
        "upper",
        "log_se",
        "cv_shared",
        "cohort",
        *SPREAD_WORDS,
    }
).union(*(names for kind, names in COLUMN_NAMES.items() if kind not in _GROUP_KINDS))
# These may as well count the fish that were weighed.
_SAMPLE_SIZES = ("n", "number", "nombre")

_Key = tuple[str | float, ...]


@frozen
class GroupedTable:
    source: Source
    rows: LaidOut
    quantity: str

    @classmethod
    def read(cls, source: Source, quantity: str) -> "GroupedTable | None":
        """None for a format that has no rows and columns."""
        rows = rows_of(without_doubtful_codes(source, quantity)[0], quantity)
        return cls(source, rows, quantity) if rows else None

    @property
    def records(self) -> Records:
        return self.rows.records

    @property
    def has_groups(self) -> bool:
        cells = self.records.cell_columns
        return self.rows.are_strata or bool(cells) and not self.records.are_distinct(cells)

    @property
    def holds_numbers(self) -> bool:
        if "numbers" in (self.quantity, self.records.sheet.holds.quantity):
            return True
        if len(cells := self.records.cell_columns) < 2:
            return False
        header = self.records.headers[value_column(self.records, cells, self.quantity)]
        return split_unit(header)[0] in set(COLUMN_NAMES["numbers"]) - {"n"}

    def strata(self) -> list[tuple[int, dict[str, str | float]]]:
        """The first line of each, and its labels by their usual names."""
        year = self.records.headers[self.records.require("year")]
        headers = list(dict.fromkeys([*_group_headers([self]), year]))
        return [
            (self.records.lines[rows[0]], dict(zip(map(usual_name, headers), key, strict=True)))
            for key, rows in _rows_by_group(self.records, headers).items()
        ]

    def numbers_within(self) -> "GroupedTable | None":
        """Those that stand beside the values, in the same file."""
        columns = {kind: name for kind, name in self.source.columns.items() if kind != "value"}
        if not self.rows.are_strata:
            names = (name for name in COLUMN_NAMES["numbers"] if name not in _SAMPLE_SIZES)
            found = [name for name in names if self.records.named(name) is not None]
            if len(found) != 1:
                return None
            columns["value"] = found[0]
        elif not self.rows.has_numbers:
            return None
        source = replace(self.source, columns=columns, missing_is_inherited=True)
        return GroupedTable.read(source, "numbers")


def read_groups(
    values: GroupedTable, numbers: GroupedTable | None
) -> tuple[list[AgeMatrix], list[AgeMatrix]]:
    """The matrices of each group, in the same order for both tables."""
    tables = [values, *([numbers] if numbers else [])]
    headers = _group_headers(tables)
    for place, table in enumerate(tables):
        _refuse_other_stocks(table.records)
        if lacking := _needed_columns(table, headers):
            raise DataError(
                f"{tables[place - 1].records.name} has no column {join_limited(lacking)}, which "
                f"parts the groups of {table.records.name}; add it, or pick one group with --where."
            )
        if not table.rows.are_strata:
            _refuse_totals(table.records, headers)
    rows = [_rows_by_group(table.records, headers) for table in tables]
    for place, table in enumerate(tables):
        other = tables[place - 1].records
        if lone := [found[0] for key, found in rows[place].items() if key not in rows[place - 1]]:
            raise DataError(
                f"{table.records.name} line {table.records.lines[lone[0]]}: {other.name} has no "
                f"row for {_described(table.records, headers, lone[0], True)}; give both tables "
                "the same groups, or leave it out with --where."
            )
    varied = [name for name in headers if len(set(_texts(values.records, name))) > 1]
    if len(rows[0]) > 1:
        message = f"{values.records.name}: pooled {len(rows[0])} groups, of {join_limited(varied)}."
        note("pooled", message, len(rows[0]))
    matrices = [
        _matrices(table, [found[key] for key in rows[0]], varied)
        for table, found in zip(tables, rows, strict=True)
    ]
    return matrices[0], matrices[1] if numbers else []


def _texts(records: Records, header: str) -> list[str]:
    return records.columns[records.require(header)]


def _group_headers(tables: list[GroupedTable]) -> list[str]:
    """The columns of labels that all the tables have. One of numbers counts only if it must."""
    first = tables[0].records
    taken = {*first.cell_columns, *map(first.lookup, first.source.columns.values())}
    known = set(map(first.find, _GROUP_KINDS))
    labels, numbered = [], []
    for column, header in enumerate(first.headers):
        if column in taken or parse_age(header) or is_calendar_year(header):
            continue
        if split_unit(header)[0] in _NO_LABELS and not (
            header.lower() in ("source", "unit") and _parts_rows(first, column)
        ):
            continue
        if any(table.records.lookup(header) is None for table in tables):
            continue
        texts = {text for text in set(first.columns[column]) if not is_missing(text)}
        if tables[0].rows.are_strata or column in known or not all(map(is_number, texts)):
            labels.append(column)
        elif all(to_whole_number(text) is not None for text in texts):
            numbered.append((len(texts), column))
    for count, column in sorted(numbered):
        if not first.are_distinct([*first.cell_columns, *labels]) and 2 * count <= len(first) + 2:
            labels.append(column)
    if tables[0].rows.are_strata and first.find("age") is not None:
        labels.append(first.require("year"))  # each year may have its own plus group
    return [first.headers[column] for column in labels]


def _needed_columns(table: GroupedTable, shared: list[str]) -> list[str]:
    """Those that tell its rows apart, where the ones that the other table has too do not."""
    records = table.records
    columns = [*records.cell_columns, *map(records.require, shared)]
    if records.are_distinct(columns):
        return []
    others = (name for name in _group_headers([table]) if records.require(name) not in columns)
    return [f"'{name}'" for name in others if len(set(_texts(records, name))) > 1]


def _parts_rows(records: Records, column: int) -> bool:
    """`source` may be the survey or the fishery, and `unit` a sex. wacli's own are per cell."""
    return not set(records.columns[column]) <= {
        "",
        "observed",
        "smoothed",
        "filled",
        "forecast",
        "backfilled",
        "padded",
        "frozen",
    }


def stock_columns(records: Records) -> list[int]:
    return [at for at in (*species_columns(records), records.named("stock")) if at is not None]


def is_listed(records: Records, column: int) -> bool:
    """Whether --where names the values of this column that are wanted."""
    conditions = (*records.source.where, *records.source.where_if_present)
    return any(records.lookup(key) == column for key, _ in conditions)


def _refuse_other_stocks(records: Records) -> None:
    for column in stock_columns(records):
        if not is_listed(records, column) and mixed_levels(records, column):
            raise DataError(f"{records.name} mixes {group_remedy(records, column)}")


def _refuse_totals(records: Records, headers: list[str]) -> None:
    for header in headers:
        levels = set(_texts(records, header))
        for level in sorted(levels) if len(levels) > 2 else ():
            if is_total(level) or simplified(level) in ("all", "both", "combined"):
                choice = for_shell(f"{header}!={level}")
                raise DataError(
                    f"{records.name} has '{level}' among the values of '{header}', so would count "
                    f"its fish twice; leave it out with --where {choice}, or rename it."
                )


def _rows_by_group(records: Records, headers: list[str]) -> dict[_Key, list[int]]:
    columns = []
    for column in map(records.require, headers):
        key, texts = value_key(records, column), records.columns[column]
        # The areas 27.1 and 27.10 are two.
        keys = {
            text: text
            if "." in text and to_whole_number(text) is None and is_number(text)
            else key(text)
            for text in set(texts)
        }
        columns.append([keys[text] for text in texts])
    rows: dict[_Key, list[int]] = {}
    for row in range(len(records)):
        rows.setdefault(tuple(column[row] for column in columns), []).append(row)
    return rows


def _described(records: Records, headers: list[str], row: int, in_full: bool = False) -> str:
    labels = ((header, _texts(records, header)[row]) for header in headers)
    if in_full:
        return ", ".join(f"{header}={text}" for header, text in labels if not is_missing(text))
    return "/".join(text for _, text in labels)


def _matrices(table: GroupedTable, groups: list[list[int]], varied: list[str]) -> list[AgeMatrix]:
    records, cells = table.records, table.records.cell_columns
    if len(cells) == 2:  # the whole table shows best which column holds the values
        value = records.headers[value_column(records, cells, table.quantity)]
        columns = {**records.source.columns, "value": value}
        records = replace(records, source=replace(records.source, columns=columns))
    for kind in ("year", "age"):
        if (column := records.find(kind)) is not None:
            records = records.with_column(kind, column)
    shown = [records.columns[records.require(header)] for header in varied]
    matrices, gaps = [], []
    for rows in groups:
        matrix = table_of(records.take(rows), table.quantity)
        label = "/".join(texts[rows[0]] for texts in shown)
        matrices.append(
            replace(matrix, name=f"{records.name} ({label})" if label else records.name)
        )
        if len(cells) == 2 and table.quantity == "numbers":
            gaps += [records.lines[row] for row in rows if is_missing(_texts(records, value)[row])]
        elif table.quantity == "numbers":
            across = [at for at, header in enumerate(records.headers) if parse_age(header)]
            gaps += [
                records.lines[row]
                for row in rows
                if any(is_missing(records.columns[at][row]) for at in across)
            ]
        warn_of_kept_codes(
            records.name, matrix.values, without_doubtful_codes(table.source, table.quantity)[1]
        )
    if gaps:
        warn(
            "missing_numbers",
            f"{records.name} lacks numbers on line {join_limited(sorted(set(gaps)), 4)}. "
            "Where the group has no weight either, that was taken as no fish; write 0 to confirm "
            "it.",
            len(gaps),
        )
    return matrices
