"""Lowestoft (CEFAS, ICES) VPA files, as SAM and FLR read them."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix, check_size
from wacli.core.numbers import decimal_mark, is_missing, is_number
from wacli.core.options import Option
from wacli.core.units import UNKNOWN_LENGTH, is_length
from wacli.core.values import Count
from wacli.core.wording import pluralize
from wacli.formats.registry import Format, WriteOptions
from wacli.formats.text import mention_zeros, number_lines, plain_label
from wacli.sheets.labels import unit_mentioned, unit_spelt
from wacli.sheets.lines import Line, data_lines
from wacli.sheets.source import Source

TYPE_CODES = {"stock": 4, "catch": 3, "landings": 3, "discards": 23}
_UNKNOWN_UNIT = "unit not given"
_OWN_TITLE = re.compile(
    r"\w+ (?:weights|lengths) at age \(([\w ]+)\)(, the last age is a plus group)?"
)


def write(table: AgeMatrix, options: WriteOptions) -> str:
    kind, type_code = options.kind or "stock", options.own.get("type_code")
    if options.title and options.units not in (None, "kg"):
        note("units", f"The output has no unit; read it with --input-units {table.units}.")
    if 1 in table.values.shape:
        note("one_row", "SAM cannot read a Lowestoft file of one year or one age.")
    mention_zeros(table)
    if options.kind is None:
        note("kind", "Labelled the file as stock weights; --kind changes that.")
    if not table.present.all():
        count = int((~table.present).sum())
        warn(
            "holes",
            f"Wrote {pluralize(count, 'missing value')} as NA, which most assessment programs "
            "cannot use; `wacli smooth` fills them.",
            count,
        )
    sizes = "lengths" if is_length(table.units) else "weights"
    units = _UNKNOWN_UNIT if table.units == UNKNOWN_LENGTH else table.units or "kg"
    default_title = f"{kind.capitalize()} {sizes} at age ({units})"
    if kind == "catch" and type_code is None:
        note(
            "type_code", "FLR reads type code 3 as landings; for its catch.wt give --type-code 26."
        )
    lines = [
        plain_label(options.title)
        or default_title + (", the last age is a plus group" if table.plus_group else ""),
        f"1 {type_code or TYPE_CODES[kind]}",
        f"{table.years[0]} {table.years[-1]}",
        f"{table.ages[0]} {table.ages[-1]}",
        "1",
        *number_lines(table.values, options.digits),
    ]
    return "\n".join(lines) + "\n"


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


def read(text: str, source: Source) -> AgeMatrix:
    lines = list(data_lines(text, source.name))
    start = _header_start(lines[:12]) or 0
    year_line, age_line, code_line = lines[start : start + 3]
    years, ages = (_range(line) for line in (year_line, age_line))
    check_size(years, ages, f"{year_line.place}-{age_line.number}")
    code = _header_numbers(code_line)[0]
    shapes = {1: (len(years), len(ages)), 2: (1, len(ages)), 3: (1, 1), 5: (len(years), 1)}
    if code not in shapes:
        raise DataError(f"{code_line.place}: layout code {code} does not exist; use 1, 2, 3 or 5.")
    if start > 2:
        note(
            "title", f"{source.name}: the title runs over {start - 1} lines; SAM and FLR need one."
        )

    rows, decimal = _rows(lines[start + 3 :], shapes[code], source)
    values = np.array([row.values(decimal) for row in rows])
    title = " ".join(word for line in lines[: start - 1] for word in line.words)
    own_title = _OWN_TITLE.match(title)
    units = None
    if own_title:
        units = (
            UNKNOWN_LENGTH
            if own_title[1] in (_UNKNOWN_UNIT, "length")
            else unit_spelt(own_title[1])
        )
    return AgeMatrix(
        years,
        ages,
        np.broadcast_to(values, shapes[1]),
        plus_group=bool(own_title and own_title[2]) or "+" in "".join(age_line.words[:2]),
        name=source.name,
        units=units,
        hinted_units=unit_mentioned(title),  # titles get copied from file to file
        cannot_mark_plus_group=not own_title,
        layout=f"Lowestoft file, layout code {code}",
    )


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
    return lines, decimal_mark(words, source.name, comma_is_usual=False)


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


FORMATS = [
    Format(
        "lowestoft",
        "The VPA files of SAM and FLR. Layout codes 1, 2, 3 and 5 are read",
        recognises=lambda file: recognises(file.text),
        priority=60,
        read=read,
        write=write,
        options=[
            Option("type_code", Count(1, 99), "Another type code, such as 26 for FLR's catch.wt.")
        ],
        missing="NA",
        has_title=True,
        has_units=True,
    )
]
