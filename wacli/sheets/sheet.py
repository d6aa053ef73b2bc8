"""A table as rows of text cells, and how to split delimited text into them."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import field
from itertools import islice

from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.matrix import Content
from wacli.core.numbers import is_missing, is_number

Row = tuple[int, list[str]]  # a line number and its cells

WHITE_SPACE = " "
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "white space"}
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SPACED_AGE = re.compile(r"(?<!\S)(?:age \d+\+?|\d+\+? wr)(?!\S)", re.IGNORECASE)


@frozen
class Sheet:
    """`rows()` streams the rows that are not blank, stripped, without their empty last cells."""

    name: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None  # None where cells come typed, as from a workbook
    description: str = ""
    # By line, for each row read so far that had fewer separators than one above it: its cells.
    narrow_rows: dict[int, int] = field(default_factory=dict)
    is_block: bool = False  # --block has picked it from its file, and so names no column
    holds: Content = Content()
    remarks: str = ""  # text that is in no cell, such as the unit that a cell's format shows
    text: str = field(default="", repr=False)  # that was split, for a reader with a short cut


def text_sheet(text: str, name: str) -> Sheet:
    if declared := re.match(r'"?sep=([\t;|,])"?[\t;|,]*\n', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _likeliest_delimiter(text[:200_000], name)
    narrow_rows: dict[int, int] = {}
    return Sheet(
        name,
        lambda: _split(text, delimiter, name, narrow_rows),
        delimiter,
        f"text split by {_DELIMITERS[delimiter]}",
        narrow_rows,
        text=text,
    )


def tidy_rows(rows: Iterable[Row]) -> Iterator[Row]:
    for line, cells in rows:
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells


def _likeliest_delimiter(sample: str, name: str) -> str:
    """The first that yields nearly as many rows of numbers as any does."""
    scores = {}
    for delimiter in _DELIMITERS:
        scores[delimiter] = 0.0
        try:
            for _, cells in islice(_split(sample, delimiter, name, {}), 60):
                numbers = sum(map(is_number, cells))
                clean = numbers + sum(map(is_missing, cells)) == len(cells)
                if numbers and len(cells) > 1:
                    scores[delimiter] += 0.5 + (0.5 if numbers > 1 else 0) + clean
        except DataError:
            continue  # the full pass reports it, if this is the delimiter
    return next(key for key, score in scores.items() if score >= 0.7 * max(scores.values()))


def _split(text: str, delimiter: str, name: str, narrow_rows: dict[int, int]) -> Iterator[Row]:
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))
    if delimiter == WHITE_SPACE:
        return tidy_rows((number, _words(line)) for number, line in enumerate(lines, start=1))
    return tidy_rows(_split_delimited(lines, delimiter, name, narrow_rows))


def _words(line: str) -> list[str]:
    """In a header such as 'Age 0  Age 1', a space does not always end a cell."""
    if '"' not in line and len(_SPACED_AGE.findall(line)) > 1:
        line = _SPACED_AGE.sub(r'"\g<0>"', line)
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _split_delimited(
    lines: Iterable[str], delimiter: str, name: str, narrow_rows: dict[int, int]
) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line, widest = 1, 0
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_rows(cells, delimiter):
                raise csv.Error
            if len(cells) < widest:
                narrow_rows[line] = len(cells)
            else:
                widest = len(cells)
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise DataError(
            f"{name} line {line} has a quotation mark that is not closed, or a huge cell; "
            "correct that line."
        ) from error


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """A cell may wrap, but one that holds lines of numbers began with a stray quote."""
    wrapped = (line for cell in cells for line in io.StringIO(cell).readlines()[1:])
    return any(
        sum(is_number(part.strip()) for part in line.split(delimiter)) > 1 for line in wrapped
    )
