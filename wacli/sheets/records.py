"""A sheet as named columns of text."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property, lru_cache
from itertools import chain, compress, islice

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import note
from wacli.core.numbers import (
    decimal_mark,
    is_missing,
    is_number,
    parse_value,
    warn_of_thousands_mark,
    without_footnote,
)
from wacli.core.wording import join_limited
from wacli.sheets.labels import says_percent, simplified, split_unit
from wacli.sheets.sheet import Sheet
from wacli.sheets.source import Source
from wacli.sheets.words import COLUMN_NAMES, ITEM_COLUMN_NAMES

TOP_ROWS = 100  # enough to show what the columns hold
# Footnote marks only on a measurement: areas 4a and 4b are two. Later letters may be units.
_LOOSE_MARK = re.compile(r"([0-9.,]*[0-9])(?: ?[abc]| [0-9]\)| ?\([0-9]\))")


@frozen
class Records:
    """Columns of text. Methods take and give columns by position."""

    sheet: Sheet
    source: Source
    header_line: int  # -1 if a format has rearranged the columns
    headers: list[str]
    columns: list[list[str]]
    lines: list[int]
    row_units: Mapping[int, str] = field(default_factory=dict)  # from a row below the header
    prose: str = ""  # the titles and notes around the table
    of_items: bool = False  # a row is a fish or the like, not a part of a matrix
    found: Mapping[str, int] = field(default_factory=dict)  # columns told by their content
    aliases: Mapping[str, int] = field(default_factory=dict)  # further names that columns answer to
    from_datras: bool = False
    older_ages_cut: bool = False  # a condition has left out their rows
    given_units: Mapping[str, str] = field(default_factory=dict)  # by kind, for this file alone

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def name(self) -> str:
        return self.sheet.name

    @property
    def names(self) -> Mapping[str, tuple[str, ...]]:
        """The usual names of each kind of column."""
        return ITEM_COLUMN_NAMES if self.of_items else COLUMN_NAMES

    def place(self, row: int, column: int) -> str:
        header = f" ({self.headers[column]})" if self.headers[column] else ""
        if self.header_line < 0:  # the columns are not those of the file
            return f"{self.name} line {self.lines[row]}{header}"
        return f"{self.name} line {self.lines[row]}, column {column + 1}{header}"

    def named(self, header: str) -> int | None:
        """The column with this header, in any letter case, with or without its unit."""
        matches = _columns_named(tuple(self.headers), header)
        if len(matches) > 1:
            line = f" line {self.header_line}" if self.header_line >= 0 else ""
            raise DataError(
                f"{self.name}{line} has {len(matches)} columns called "
                f"'{header}'; rename or remove all but one."
            )
        if matches:
            return matches[0]
        return self.aliases.get(header, self.aliases.get(simplified(header)))

    def find(self, kind: str) -> int | None:
        """The column that the user named for this kind, or else one with a usual name."""
        if kind in self.found:
            return self.found[kind]
        if (header := self.source.columns.get(kind)) is not None:
            return self.require(header)
        found = (self.named(name) for name in self.names.get(kind, (kind,)))
        return next((column for column in found if column is not None), None)

    def has(self, kind: str) -> bool:
        """A column of this kind, with anything in it."""
        column = self.find(kind)
        return column is not None and not all(map(is_missing, self.columns[column]))

    def with_column(self, kind: str, column: int) -> "Records":
        return replace(self, found={**self.found, kind: column})

    def adding(self, header: str, texts: list[str]) -> "Records":
        return replace(self, headers=[*self.headers, header], columns=[*self.columns, texts])

    def replacing(self, column: int, texts: list[str]) -> "Records":
        return replace(self, columns=[*self.columns[:column], texts, *self.columns[column + 1 :]])

    def lookup(self, header: str) -> int | None:
        """The column with this header, or with another usual name for the same thing."""
        usual = next((names for names in self.names.values() if simplified(header) == names[0]), ())
        found = (self.named(name) for name in (header, *usual))
        return next((column for column in found if column is not None), None)

    def require(self, header: str) -> int:
        if (column := self.lookup(header)) is None:
            raise DataError(
                f"{self.name} has no column '{header}'; "
                f"name one of {join_limited(filter(None, self.headers), 20)}."
            )
        return column

    def words(self, column: int) -> set[str]:
        return set(simplified(self.headers[column]).split("_"))

    def is_sex(self, column: int) -> bool:
        named = simplified(self.source.columns.get("sex", "sex"))
        is_named = simplified(self.headers[column]) == named or self.aliases.get("sex") == column
        return is_named or not self.words(column).isdisjoint(COLUMN_NAMES["sex"])

    def holds_numbers(self, column: int) -> bool:
        return any(self.columns[column]) and _is_measured(self.columns[column])

    def fractions(self, columns: Sequence[int]) -> Floats:
        """As `numbers`, for CVs and proportions, which a header may call percentages."""
        values = self.numbers(columns)
        for place, column in enumerate(columns):
            if says_percent(self.headers[column] + self.row_units.get(column, "")):
                bare = np.array(["%" not in text for text in self.columns[column]])
                values[bare, place] /= 100
                note("percent", f"{self.name}: read the values headed as percentages as such.")
        return values

    def numbers(self, columns: Sequence[int], signed: bool = False) -> Floats:
        """The columns as (row, column), NaN where missing."""
        distinct = dict.fromkeys(chain.from_iterable(self.columns[column] for column in columns))
        decimal = self.decimal_mark
        if self.source.decimal is None:
            warn_of_thousands_mark(distinct, self.name, decimal)
        parsed: dict[str, float] = {}
        for text in distinct:
            try:
                plain = decimal == "." and len(text) < 30 and text.isascii()
                if plain and text.replace(".", "", 1).isdigit():  # ten times as fast
                    parsed[text] = float(text)
                else:
                    bare = marked[1] if (marked := _LOOSE_MARK.fullmatch(text)) else text
                    parsed[text] = parse_value(bare, decimal, signed)
                    if without_footnote(bare) != text:
                        note(
                            "footnotes", f"{self.name}: read numbers without their footnote marks."
                        )
            except ValueError as error:
                column = next(column for column in columns if text in self.columns[column])
                row = self.columns[column].index(text)
                raise DataError(f"{self.place(row, column)}: {error}") from None
        values = [list(map(parsed.__getitem__, self.columns[column])) for column in columns]
        return np.array(values, dtype=float).reshape(len(columns), len(self)).T

    @cached_property
    def decimal_mark(self) -> str:
        if self.source.decimal is not None:
            return "," if self.source.decimal == "comma" else "."
        if self.sheet.delimiter != ";" and not any("," in "".join(cells) for cells in self.columns):
            return "."
        measured = [column for column in self.columns if _is_measured(column)]
        texts = dict.fromkeys(chain.from_iterable(measured))
        return decimal_mark(texts, self.name, comma_is_usual=self.sheet.delimiter == ";")

    def decimal_mark_of(self, column: int) -> str:
        """A column with no comma needs no decision, which elsewhere may be hard to make."""
        has_commas = "," in "".join(self.columns[column]) and self.holds_numbers(column)
        return self.decimal_mark if has_commas else "."

    def keep(self, rows: Bools | Sequence[bool]) -> "Records":
        chosen = list(rows)
        columns = [list(compress(column, chosen)) for column in self.columns]
        return replace(self, columns=columns, lines=list(compress(self.lines, chosen)))

    @property
    def cell_columns(self) -> list[int]:
        """Those of the years and of the ages, as far as it has them."""
        return [at for at in map(self.find, ("year", "age")) if at is not None]

    def are_distinct(self, columns: Sequence[int]) -> bool:
        """Whether these columns tell all the rows apart."""
        return len(set(zip(*(self.columns[at] for at in columns), strict=True))) == len(self)

    def take(self, rows: Sequence[int]) -> "Records":
        columns = [[column[row] for row in rows] for column in self.columns]
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows])


@lru_cache(maxsize=1024)  # each group of a table asks the same
def _columns_named(headers: tuple[str, ...], name: str) -> tuple[int, ...]:
    for form in (str, simplified, lambda text: split_unit(text)[0]):
        if matches := [at for at, text in enumerate(headers) if text and form(text) == form(name)]:
            return tuple(matches)
    return ()


def _is_measured(column: list[str]) -> bool:
    """A '1,2' in a column of remarks says nothing about the decimal mark."""
    filled = list(islice((text for text in column if text), TOP_ROWS))
    words = sum(not is_number(text) and not is_missing(text) for text in filled)
    return 2 * words <= len(filled)
