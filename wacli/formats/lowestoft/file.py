"""Read a Lowestoft file, and write it again with other values."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from wacli.core.errors import DataError
from wacli.core.files import decode
from wacli.core.frozen import frozen
from wacli.core.job import Job, note, running, warn
from wacli.core.matrix import AgeMatrix, check_size
from wacli.core.numbers import (
    decimal_mark,
    format_number,
    is_missing,
    is_number,
    warn_of_thousands_mark,
)
from wacli.core.units import CENTIMETRES, count_scale
from wacli.core.wording import pluralize
from wacli.formats.lowestoft.labels import labelled
from wacli.sheets.bare import warn_of_other_years
from wacli.sheets.labels import unit_mentioned
from wacli.sheets.lines import Line, data_lines
from wacli.sheets.source import Source

_ROW = re.compile(r"[^\r\n#]*")


def _header_start(lines: list[Line]) -> int | None:
    """The position of the line of years, which the ages and the layout code follow."""
    numbers = [_header_numbers(line) for line in lines]
    for index, (years, ages, code) in enumerate(
        zip(numbers, numbers[1:], numbers[2:], strict=False)
    ):
        if (len(years), len(ages), len(code)) == (2, 2, 1) and code[0] < 10 and ages[0] < 1000:
            if index and 1 <= len(numbers[index - 1]) <= 2:
                return index
    return None


def _header_numbers(line: Line) -> list[int]:
    """None from a row of data, whose whole numbers are followed by others."""
    words = " ".join(line.words).replace(",", " ").replace(";", " ").replace("+", "").split()
    numbers = replace(line, words=words).whole_numbers()
    return [] if words[len(numbers) :] and is_number(words[len(numbers)]) else numbers


def recognises(text: str) -> bool:
    return _header_start(list(islice(data_lines(text[:20_000], ""), 12))) is not None


@frozen
class Parsed:
    table: AgeMatrix
    header: list[Line]  # the type code, the years, the ages and the layout code
    rows: list[Line]
    layout_code: int
    decimal: str

    @property
    def type_code(self) -> int:
        return _header_numbers(self.header[0])[-1]


def _shapes(years: range, ages: range) -> dict[int, tuple[int, int]]:
    """Of the data, by layout code."""
    return {1: (len(years), len(ages)), 2: (1, len(ages)), 3: (1, 1), 5: (len(years), 1)}


def parse(text: str, source: Source, most_titles: int = 1) -> Parsed:
    lines = list(data_lines(text, source.name))
    start = _header_start(lines[:12]) or 0
    year_line, age_line, code_line = lines[start : start + 3]
    years, ages = (_range(line) for line in (year_line, age_line))
    check_size(years, ages, f"{year_line.place}-{age_line.number}")
    code, shapes = _header_numbers(code_line)[0], _shapes(years, ages)
    if code not in shapes:
        raise DataError(f"{code_line.place}: layout code {code} does not exist; use 1, 2, 3 or 5.")
    if start - 1 > most_titles:
        note(
            "title", f"{source.name}: the title runs over {start - 1} lines; SAM and FLR need one."
        )

    data = [_with_gaps(line, text, shapes[code][1]) for line in lines[start + 3 :]]
    if source.missing:
        data = [replace(line, words=source.without_codes(line.words)) for line in data]
    rows, decimal = _rows(data, shapes[code], source)
    values = np.broadcast_to(np.array([row.values(decimal) for row in rows]), shapes[1])
    if len(rows) == len(years) and "#" in text:
        comments = [line.partition("#")[2] for line in re.split(r"\r\n|\r|\n", text)]
        marked = {row.number: comments[row.number - 1] for row in rows}
        warn_of_other_years(source.name, marked, years, "correct the header's years")
    title = " ".join(word for line in lines[: start - 1] for word in line.words)
    table = AgeMatrix(years, ages, values, name=source.name).with_details(
        layout=f"Lowestoft file, layout code {code}"
    )
    table = labelled(table, title, _header_numbers(lines[start - 1])[-1])
    if "+" in "".join(age_line.words[:2]):
        table = replace(table, plus_group=True)
    is_counted = "numbers" in (table.quantity, table.details.hinted_quantity)
    hint = unit_mentioned(title) or unit_mentioned(title, CENTIMETRES)
    table = table.with_details(hinted_units=count_scale(title) if is_counted else hint)
    return Parsed(table, lines[start - 1 : start + 3], rows, code, decimal)


def read(text: str, source: Source) -> AgeMatrix:
    return parse(text, source).table


def rewrite(content: bytes, name: str, table: AgeMatrix, digits: int) -> bytes:
    """The file with this table in it. Its title, comments and unchanged values stay as typed."""
    text = decode(content, name) if b"\0" in content else content.decode("latin-1")
    with running(Job()):
        old = parse(text, Source(name))
    lines = re.findall(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", text)
    newline = "\r\n" if "\r\n" in text else "\r" if "\r" in text else "\n"
    before = old.table.on_grid(table.years, table.ages).values
    rows, columns = _shapes(table.years, table.ages)[old.layout_code]
    fits = np.array_equal(
        np.broadcast_to(table.values[:rows, :columns], before.shape), table.values, equal_nan=True
    )
    code = old.layout_code if fits else 1
    rows, columns = _shapes(table.years, table.ages)[code]

    def word(row: int, column: int) -> str:
        if table.values[row, column] != before[row, column]:
            return format_number(table.values[row, column], digits, "NA")
        line = old.rows[min(table.years[row] - old.table.years.start, len(old.rows) - 1)]
        typed = line.words[min(table.ages[column] - old.table.ages.start, len(line.words) - 1)]
        return typed.replace(old.decimal, ".")

    def put(line: Line, words: list[str]) -> None:
        if words != line.words[: len(words) if line in old.header else None]:
            comment = re.search(r"\s+#(?!N/A)[^\r\n]*", lines[line.number - 1])
            gap = "\t" if "\t" in lines[line.number - 1].strip() else " "
            lines[line.number - 1] = gap.join(words) + (comment[0] if comment else "") + newline

    for line, numbers in zip(old.header[1:], (table.years, table.ages), strict=False):
        put(line, [str(numbers[0]), str(numbers[-1])])
    put(old.header[3], [str(code)])
    words = [[word(row, column) for column in range(columns)] for row in range(rows)]
    first = old.table.years.start - table.years.start if len(old.rows) > 1 else 0
    for line, row_words in zip(old.rows, words[first:], strict=False):
        put(line, row_words)
    earlier, later = (
        "".join(" ".join(words) + newline for words in part)
        for part in (words[:first], words[first + len(old.rows) :])
    )
    top, bottom = old.rows[0].number - 1, old.rows[-1].number - 1
    lines[top] = earlier + lines[top]
    lines[bottom] = lines[bottom].rstrip("\r\n") + newline + later if later else lines[bottom]
    return "".join(lines).encode("latin-1", "replace")


def _range(line: Line) -> range:
    first, last = _header_numbers(line)
    if not 0 <= first <= last <= 9999:
        raise DataError(f"{line.place}: {first} to {last} is not a usable range; correct it.")
    return range(first, last + 1)


def _rows(lines: list[Line], shape: tuple[int, int], source: Source) -> tuple[list[Line], str]:
    """The rows of data, and their decimal mark."""
    n_rows, width = shape
    lines = [_split_again(line, width) for line in lines]
    notes = 0
    while (
        lines and (not lines[-1].words or not _is_value(lines[-1].words[0])) and len(lines) > n_rows
    ):
        notes += bool(lines.pop().words)
    if notes:
        note("skipped_lines", f"{source.name}: skipped {pluralize(notes, 'line')} of notes.", notes)
    for line in lines:
        if len(line.words) != width:
            raise DataError(
                f"{line.place} has {pluralize(len(line.words), 'value')} but the header calls for "
                f"{width}; correct the row or the ages (rows hold no year, and NA for a gap)."
            )
    if len(lines) != n_rows:
        raise DataError(
            f"{source.name} has {pluralize(len(lines), 'row')} of data but the header calls for "
            f"{n_rows}; correct the rows or the range of years."
        )
    if source.decimal:
        return lines, "," if source.decimal == "comma" else "."
    words = dict.fromkeys(word for line in lines for word in line.words)
    warn_of_thousands_mark(words, source.name)
    return lines, decimal_mark(words, source.name, comma_is_usual=False)


def _with_gaps(line: Line, text: str, width: int) -> Line:
    """A doubled tab is mere white space in a full row. In a short one, it is an empty cell."""
    if len(line.words) >= width or not all(map(_is_value, line.words)):
        return line
    typed = _ROW.match(text, line.start)
    cells = [cell.strip() for cell in typed[0].rstrip().split("\t")] if typed else []
    if len(cells) != width or not cells[0] or list(filter(None, cells)) != line.words:
        return line
    warn(
        "empty_cell",
        f"{line.place}: took the doubled tab at column {cells.index('') + 1} for a missing value; "
        "write NA or the value there, since SAM and FLR would misread it.",
    )
    return replace(line, words=[cell or "NA" for cell in cells])


def _is_value(word: str) -> bool:
    return is_number(word) or is_missing(word)


def _split_again(line: Line, width: int) -> Line:
    """Split by semicolons or commas, as a spreadsheet may have saved it, if spaces do not fit."""
    if len(line.words) == width and all(map(_is_value, line.words)):
        return line
    text = " ".join(line.words)
    words = [word.strip() for word in text.split(";" if ";" in text else ",")]
    while len(words) > width and not words[-1]:
        words.pop()
    if not any(words):
        return replace(line, words=[])
    return replace(line, words=words) if len(words) == width > 0 and words != [text] else line
