"""The filled cells of a sheet, whatever kind of workbook it is in."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from wacli.core.errors import DataError
from wacli.core.numbers import exact_text, is_number
from wacli.sheets.sheet import Row, tidy_rows

MOST_CELLS = 30_000_000
# A formula that was never calculated must not pass for a missing value.
NOT_CALCULATED = "=(a formula with no result)"

Span = tuple[int, int, int, int]  # top, left, bottom and right, counted from 0


@dataclass
class Tab:
    cells: dict[int, dict[int, str]] = field(default_factory=dict)  # by row and column, from 0
    merged: list[Span] = field(default_factory=list)
    shown: list[str] = field(default_factory=list)  # beside the numbers, by their formats

    def rows(self, name: str, most: int = MOST_CELLS) -> list[Row]:
        too_large = DataError(
            f"{name} spreads over more than {most:,} cells; delete any stray ones far to "
            "the right, or save the table as CSV."
        )
        widths = {row: max(cells) + 1 for row, cells in self.cells.items() if cells}
        spans = self._spans_to_fill(max(widths, default=0), max(widths.values(), default=0))
        filled = sum((bottom - top + 1) * (right + 1) for top, _, bottom, right in spans)
        if sum(widths.values()) + filled > most:
            raise too_large
        for top, left, bottom, right in spans:
            repeated = dict.fromkeys(range(left, right + 1), self.cells[top][left])
            for row in range(top, bottom + 1):
                self.cells.setdefault(row, {}).update(repeated)
        return list(
            tidy_rows(
                (row + 1, [cells.get(column, "") for column in range(max(cells, default=-1) + 1)])
                for row, cells in sorted(self.cells.items())
            )
        )

    def _spans_to_fill(self, last_row: int, width: int) -> list[Span]:
        """A merged cell holds its value in every row, and a number in every column too.

        Text that runs across columns is a title or a heading, which is said once.
        """
        return [
            (top, left, min(bottom, last_row), min(right, width - 1) if is_number(text) else left)
            for top, left, bottom, right in self.merged
            if (text := self.cells.get(top, {}).get(left))
        ]


# By title: a function that gives the sheet, or at least so many of its first filled rows.
Book = Mapping[str, Callable[[int | None], Tab]]


def cell_text(value: object, is_percentage: bool = False) -> str:
    """A cell that shows 8% holds 0.08. The sign keeps it from being divided by 100 again."""
    if is_percentage and isinstance(value, int | float):
        return exact_text(float(f"{100 * value:.15g}")) + "%"
    return exact_text(value) if isinstance(value, float) else "" if value is None else str(value)


def shows_percentage(number_format: str) -> bool:
    return "%" in number_format and "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def text_shown(number_format: str) -> str:
    """The format 0.00" lb" shows the text '(lb)', as a header would put it."""
    text = "".join(
        map("".join, re.findall(r'"([^"]*)"|\\(.)', number_format.split(";")[0]))
    ).strip()
    return f"({text})" if text else ""


@dataclass
class Marks:
    """What python-calamine does not tell of a sheet, by row and column."""

    faults: dict[tuple[int, int], str] = field(default_factory=dict)  # which it gives as blanks
    shown: set[str] = field(default_factory=set)
    percentages: set[tuple[int, int]] = field(default_factory=set)
    merged: list[Span] = field(default_factory=list)
