"""The data and report files of ADMB models: blocks of numbers, each under a comment or a name."""

import re
from dataclasses import dataclass, field

from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.numbers import is_number
from wacli.core.wording import format_range, join_limited
from wacli.formats.choice import choose_block
from wacli.formats.registry import Format, InputFile
from wacli.sheets.bare import are_years, dated_by_comments, holds_only_numbers
from wacli.sheets.labels import simplified
from wacli.sheets.sheet import WHITE_SPACE, Row, Sheet

_SAMPLE = 200_000  # characters
_LONGEST_NAME = 50
_REPORT_NAME = re.compile(r"\$?[A-Za-z_][\w.:()\[\]-]*")


@dataclass
class _Block:
    rows: list[Row] = field(default_factory=list)
    comments: dict[int, str] = field(default_factory=dict)  # by line

    @property
    def words(self) -> list[str]:
        return [word for _, words in self.rows for word in words]

    @property
    def widths(self) -> set[int]:
        return {len(words) for _, words in self.rows}

    @property
    def is_matrix(self) -> bool:
        return len(self.rows) > 1 and max(self.widths) > 1

    @property
    def starts_with_years(self) -> bool:
        return max(self.widths) > 1 and are_years([words[0] for _, words in self.rows])


def _name(text: str) -> str:
    return simplified(text)[:_LONGEST_NAME].rstrip("_")


def _blocks(text: str) -> tuple[dict[str, _Block], int]:
    """By name, and the number of lines that are neither numbers, a name nor a comment."""
    blocks: dict[str, _Block] = {}
    repeats: dict[str, int] = {}
    name, block, prose = "", None, 0
    for number, line in enumerate(text.split("\n"), start=1):
        data, _, comment = line.partition("#")
        words = data.split()
        # A faulty value stays in its row, for the error to name.
        is_row = holds_only_numbers(words) or len(words) > 2 and is_number(words[0])
        if words and is_row and "," not in data:
            if block is None or (len(words) > 1 and len(block.rows) == len(block.rows[0][1]) == 1):
                name = name or "unnamed"
                repeats[name] = repeats.get(name, 0) + 1
                block = blocks[name if repeats[name] == 1 else f"{name}.{repeats[name]}"] = _Block()
            block.rows.append((number, words))
            block.comments[number] = comment
            if len(words) == 1 and comment.strip():  # a setting, with its name beside it
                name, block = "", None
        elif words or _is_a_name(comment):
            name, block = _name(data.strip() or comment), None
            if words and not _REPORT_NAME.fullmatch(data.strip()):
                prose += 1
    return blocks, prose


def _is_a_name(comment: str) -> bool:
    """Not a ruler, a line of ages, or a row that has been put aside."""
    return bool(re.search(r"[^\W\d_]", comment)) and sum(map(is_number, comment.split())) < 3


def _recognises(file: InputFile) -> bool:
    if file.source.block is not None:
        blocks = _blocks(file.text)[0]
        if _name(file.source.block) in blocks or file.source.block in blocks:
            return True
    if file.top(2000).count(",") > 100:  # a CSV, which need not wait for the rest
        return False
    found, prose = _blocks(file.top(_SAMPLE))
    blocks_found = list(found.values())
    settings = sum(len(block.words) == 1 for block in blocks_found)
    if not any(block.is_matrix for block in blocks_found):
        return False
    if prose:
        return settings > max(prose, 2)
    # A table with comments among its rows has its years at their starts.
    is_table = any(
        len(block.widths) > 1 or block.is_matrix and block.starts_with_years
        for block in blocks_found
    )
    is_table |= all(block.starts_with_years for block in blocks_found[1:])
    return len(blocks_found) > 1 and bool(settings or not is_table)


def _open_sheet(file: InputFile) -> Sheet:
    name, given = file.source.name, file.source.block
    blocks = _blocks(file.text)[0]
    given = given if given is None or given in blocks else _name(given)
    shown = {
        key: f"{key} ({len(block.rows)} x {max(block.widths)})"
        for key, block in blocks.items()
        if block.is_matrix or key == given
    }
    if not shown:
        raise DataError(
            f"{name} seems to be an ADMB file, but has no block of several rows and columns; "
            "copy the table into a file of its own."
        )
    key = choose_block(name, "ADMB block", given, shown)
    name = f"{name} block '{key}'"
    rows = _dated(blocks[key], blocks, file.source.year_labels, name)
    return Sheet(name, lambda: iter(rows), WHITE_SPACE, "ADMB file", is_block=True)


def _dated(block: _Block, blocks: dict[str, _Block], years: range | None, name: str) -> list[Row]:
    """Another block may list the years of this one, which need not be consecutive."""
    if years is None or block.starts_with_years or len(block.rows) < 2:
        return block.rows
    if dated := dated_by_comments(name, block.rows, block.comments, years):
        return dated
    lists = {
        key: [int(float(word)) for word in own.words]
        for key, own in blocks.items()
        if len(own.words) == len(block.rows) and are_years(own.words, most_step=10)
    }
    spanning = {
        key: own for key, own in lists.items() if (own[0], own[-1]) == (years[0], years[-1])
    }
    if len(set(map(tuple, spanning.values()))) == 1 and len(years) != len(block.rows):
        key, listed = next(iter(spanning.items()))
        note("labels", f"{name}: took the years from block '{key}'.")
        return [
            (line, [str(year), *words])
            for (line, words), year in zip(block.rows, listed, strict=True)
        ]
    if lists and not spanning:
        others = (f"{key} ({own[0]}-{own[-1]})" for key, own in lists.items())
        warn(
            "labels",
            f"{name} has as many rows as there are years in {join_limited(others)}; check that "
            f"--years {format_range(years)} is right.",
        )
    return block.rows


FORMATS = [
    Format(
        "admb-model",
        "A block of an ADMB model's data or report file",
        recognises=_recognises,
        priority=70,
        open_sheet=_open_sheet,
        choices=("block",),
    )
]
