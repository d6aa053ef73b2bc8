"""What the text formats share: number streams on the way in, safe labels on the way out."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import format_number, is_number, parse_value, to_whole_number
from wacli.core.wording import pluralize

DEFAULT_DIGITS = 6
Cell = str | float | int | bool | None


@dataclass(frozen=True)
class Line:
    """The words of one line of a file, without its comment."""

    name: str
    number: int
    words: list[str]
    start: int  # of the line in the text

    @property
    def place(self) -> str:
        return f"{self.name} line {self.number}"

    def whole_numbers(self) -> list[int]:
        """The whole numbers that the line starts with."""
        numbers = []
        for word in self.words:
            if (number := to_whole_number(word)) is None:
                break
            numbers.append(number)
        return numbers

    def value(self, column: int, decimal: str = ".") -> float:
        try:
            return parse_value(self.words[column], decimal)
        except ValueError as error:
            raise DataError(f"{self.place}, column {column + 1}: {error}") from None

    def values(self, decimal: str = ".") -> list[float]:
        return [self.value(column, decimal) for column in range(len(self.words))]


def data_lines(text: str, name: str) -> Iterator[Line]:
    """Lines of words split by white space, without blank lines and '#' comments."""
    for number, match in enumerate(re.finditer(r"[^\r\n]*(?:\r\n|\r|\n|$)", text), start=1):
        if words := re.split(r'"?#(?!N/A)', match[0], maxsplit=1)[0].split():
            yield Line(name, number, words, match.start())


def plain_label(label: str) -> str:
    """One line of ASCII that no reader takes for a comment, a command or a formula."""
    if not label.isascii():
        from anyascii import anyascii

        label = anyascii(" ".join(label.split()))
    printable = re.sub(r"[^ -~]", "", " ".join(label.split()))
    return printable.replace("#", "").replace('"', "'").lstrip("=+-@' ").rstrip()


def format_cell(value: Cell, digits: int, missing: str = "") -> str:
    if value is None:
        return missing
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float):
        return format_number(value, digits, missing)
    text = str(value)
    # A spreadsheet would run these as formulas.
    return "'" + text if text.startswith(tuple("=+-@\t\r")) and not is_number(text) else text


def csv_text(
    header: Sequence[str], rows: Iterable[Sequence[Cell]], digits: int, missing: str = ""
) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(format_cell(cell, digits) for cell in header)
    writer.writerows([format_cell(cell, digits, missing) for cell in row] for row in rows)
    return text.getvalue()


def number_lines(values: Floats, digits: int) -> list[str]:
    return [
        " ".join(format_number(value, digits, "NA") for value in row) for row in values.tolist()
    ]


def require_complete(table: AgeMatrix, program: str) -> None:
    if (holes := ~table.present).any():
        raise DataError(
            f"{table.name} lacks {pluralize(int(holes.sum()), 'value')} ({table.cells(holes)}), "
            f"and {program} has no code for a missing one; fill them with `wacli smooth`, or "
            "choose other --years."
        )
