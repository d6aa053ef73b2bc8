"""The data and report files of ADMB models: blocks of numbers, each under a comment or a name."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import dropwhile, groupby, islice, takewhile

from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.numbers import is_missing, is_number
from wacli.core.wording import format_range, join_limited
from wacli.formats.choice import LIKE_WEIGHTS, choose_block
from wacli.formats.registry import Format, InputFile
from wacli.sheets.bare import are_years, dated_by_comments, holds_only_numbers, is_no_comment
from wacli.sheets.labels import simplified
from wacli.sheets.sheet import WHITE_SPACE, Row, Sheet
from wacli.sheets.source import Source
from wacli.sheets.words import COLUMN_NAMES

_SAMPLE = 200_000  # characters
_SAMPLE_ROWS = 300
_LONGEST_NAME = 50
_REPORT_NAME = re.compile(r"\$?[A-Za-z_][\w.:()\[\]-]*")


@dataclass
class _Block:
    rows: list[Row] = field(default_factory=list)
    comments: dict[int, str] = field(default_factory=dict)  # by line
    may_go_on: bool = False  # from the block before, since the comment between holds numbers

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
    name, block, prose, may_go_on = "", None, 0, False
    for number, line in enumerate(text.split("\n"), start=1):
        data, _, comment = line.partition("#")
        words = data.split()
        # A faulty value stays in its row, for the error to name.
        is_row = holds_only_numbers(words) or len(words) > 2 and is_number(words[0])
        if words and is_row and "," not in data:
            if block is None or (len(words) > 1 and len(block.rows) == len(block.rows[0][1]) == 1):
                name = name or "unnamed"
                repeats[name] = repeats.get(name, 0) + 1
                block = blocks[name if repeats[name] == 1 else f"{name}.{repeats[name]}"] = _Block(
                    may_go_on=may_go_on
                )
                may_go_on = False
            block.rows.append((number, words))
            block.comments[number] = comment
            if len(words) == 1 and comment.strip():  # a setting, with its name beside it
                name, block = "", None
        elif words or _is_a_name(comment, block, is_named=bool(name)):
            may_go_on = not words and block is not None and _count_numbers(comment) > 2
            name, block = _name(data.strip() or comment), None
            if words and not _REPORT_NAME.fullmatch(data.strip()):
                prose += 1
    return blocks, prose


def _count_numbers(comment: str) -> int:
    return sum(map(is_number, comment.split()))


def _is_a_name(comment: str, above: _Block | None, is_named: bool) -> bool:
    """Not a ruler, a line of ages, or a row that has been put aside."""
    words = re.findall(r"[^\W\d_]+", comment.lower())
    if not words or _count_numbers(comment) < 3:
        return bool(words)
    if set(words) <= {*COLUMN_NAMES["age"], *COLUMN_NAMES["year"], "e", "na", "plus"}:
        return False
    if above is None:  # the name that has just been given stands
        return not is_named
    runs = (list(run) for are_numbers, run in groupby(comment.split(), is_number) if are_numbers)
    row = max(runs, key=len)
    are_ages = row[0].isdecimal() and row == [str(int(row[0][:9]) + at) for at in range(len(row))]
    return are_ages or len(row) < len(above.rows[-1][1])


def _has_block(text: str, given: str) -> bool:
    """A part of a name counts only among comments: in a table, --block may pick rows."""
    blocks, prose = _blocks(text)
    is_part = not prose and len(blocks) > 1 and any(_name(given) in key for key in blocks)
    return is_part or _name(given) in blocks or given in blocks


def _recognises(file: InputFile) -> bool:
    if file.source.block is not None and _has_block(file.text, file.source.block):
        return True
    if file.top(2000).count(",") > 100:  # a CSV, which need not wait for the rest
        return False
    return _is_a_model_file(file.top(_SAMPLE))


def _is_a_model_file(text: str) -> bool:
    found, prose = _blocks(text)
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


def _lay_out(sheet: Sheet, source: Source, quantity: str) -> Sheet | None:
    """A file that is kept in a workbook, or was saved from one, is read as its text would be."""
    top = list(islice(sheet.rows(), _SAMPLE_ROWS))
    has_names = any(cells[0][:1] == "#" or len(cells) == 1 for _, cells in top)
    if sheet.is_block or sheet.delimiter == WHITE_SPACE or not has_names:
        return None
    if not (source.block and _has_block(_as_text(sheet.rows(), sheet), source.block)):
        sample = _as_text(top, sheet)
        if not _is_a_model_file(sample) or _is_one_matrix(sample, source):
            return None
    return _block_sheet(_as_text(sheet.rows(), sheet), sheet.name, source)


def _is_one_matrix(text: str, source: Source) -> bool:
    """With comments among its rows, and perhaps a header."""
    rows = [words for block in _blocks(text)[0].values() for _, words in block.rows]
    return len(set(map(len, rows))) == 1 and len(rows) - len(source.year_labels or ()) in (0, 1)


def _as_text(rows: Iterable[Row], sheet: Sheet) -> str:
    """Each row stays on its line. An empty cell among numbers is a missing one."""
    lines: list[str] = []
    for line, cells in rows:
        filled = list(dropwhile(lambda cell: not cell, cells))
        data = list(takewhile(is_no_comment, filled))
        comment = filled[len(data) :]
        while data and not data[-1]:
            data.pop()
        if sheet.delimiter == ";":
            data = [cell.replace(",", ".") for cell in data]
        words = ["NA" if is_missing(cell) else cell.lstrip("#") for cell in data] + comment
        lines += [""] * (line - 1 - len(lines)) + [" ".join(" ".join(words).split())]
    return "\n".join(lines)


def _block_sheet(text: str, name: str, source: Source) -> Sheet:
    name, rows = block_rows(text, name, source.block, source.year_labels)
    return Sheet(name, lambda: iter(rows), WHITE_SPACE, "ADMB file", is_block=True)


def has_blocks(text: str) -> bool:
    blocks, prose = _blocks(text)
    return (
        any(block.is_matrix for block in blocks.values())
        and "unnamed" not in [*blocks][-1:]
        and prose <= len(blocks)
    )


def block_rows(
    text: str, name: str, given: str | None, years: range | None, to_write: bool = False
) -> tuple[str, list[Row]]:
    """Its name for messages, and its rows. Each starts with its year if the file shows that.

    The years that are read are those of all the rows. Those `to_write` may be only some.
    """
    blocks = _blocks(text)[0]
    given = given if given is None or given in blocks else _name(given)
    listed = [key for key, block in blocks.items() if block.is_matrix or key == given]
    if given and not any(given in key for key in listed):  # it may be one value for each age
        listed += [key for key, block in blocks.items() if given in key and len(block.words) > 1]
    shown = {key: f"{key} ({len(blocks[key].rows)} x {max(blocks[key].widths)})" for key in listed}
    if not shown:
        raise DataError(
            f"{name} seems to be an ADMB file, but has no block of several rows and columns; "
            "name a block of one row with --block, or copy the table into a file of its own."
        )
    key = choose_block(name, "ADMB block", given, shown)
    name = f"{name} block '{key}'"
    block = _whole(key, blocks, years)
    if not to_write and years and len(block.rows) == 1 < min(len(years), len(block.words)):
        block = _beyond_one_row(key, blocks, years, name)
    return name, _dated(block, blocks, years, name, to_write)


def _whole(key: str, blocks: dict[str, _Block], years: range | None) -> _Block:
    """A remark with numbers in it parts no block whose rows on both sides make up the years."""
    following = takewhile(lambda later: blocks[later].may_go_on, _as_wide_after(key, blocks))
    return _joined([key, *following], blocks, len(years or ()))[0]


def _as_wide_after(key: str, blocks: dict[str, _Block]) -> list[str]:
    later_keys = list(blocks)[list(blocks).index(key) + 1 :]
    return list(takewhile(lambda later: blocks[later].widths == blocks[key].widths, later_keys))


def _joined(keys: list[str], blocks: dict[str, _Block], rows: int) -> tuple[_Block, list[str]]:
    """As many as make up the rows, or else the first alone. With the names of those added."""
    joined = _Block()
    for count, key in enumerate(keys, start=1):
        joined = _Block(joined.rows + blocks[key].rows, joined.comments | blocks[key].comments)
        if len(joined.rows) == rows:
            return joined, keys[1:count]
    return blocks[keys[0]], []


def _beyond_one_row(key: str, blocks: dict[str, _Block], years: range, name: str) -> _Block:
    """Every year would take a lone row, so any comment below it may be only a remark."""

    def cites_a_year(later: str) -> bool:
        return not set(map(str, years)).isdisjoint(later.split("_"))

    alike = _as_wide_after(key, blocks)
    remarks = takewhile(lambda later: cites_a_year(later) or not LIKE_WEIGHTS.search(later), alike)
    joined, added = _joined([key, *remarks], blocks, len(years))
    if doubtful := [at for at in added if not cites_a_year(at) or LIKE_WEIGHTS.search(at)]:
        warn(
            "labels",
            f"{name} has one row, and took those under '{doubtful[0]}' to make up the years; "
            "remove that comment, or else copy the one row into a file of its own.",
        )
    elif alike and not added:
        warn(
            "labels",
            f"{name} has one row for all the years, but rows as wide follow under '{alike[0]}'; if "
            "they belong to it, remove that comment, or else copy the row into a file of its own.",
        )
    return joined


def _dated(
    block: _Block, blocks: dict[str, _Block], years: range | None, name: str, to_write: bool
) -> list[Row]:
    """Another block may list the years of this one, which need not be consecutive."""
    if years is None or block.starts_with_years or len(block.rows) < 2:
        return block.rows
    if dated := dated_by_comments(name, block.rows, block.comments, years):
        return dated
    lists = {
        key: [int(float(word)) for word in other.words]
        for key, other in blocks.items()
        if len(other.words) == len(block.rows) and are_years(other.words, most_step=10)
    }
    spanning = {
        key: listed
        for key, listed in lists.items()
        if (listed[0], listed[-1]) == (years[0], years[-1])
    }
    is_sole = to_write and not spanning and len(set(map(tuple, lists.values()))) == 1
    spanning = lists if is_sole else spanning
    if len(set(map(tuple, spanning.values()))) == 1 and (is_sole or len(years) != len(block.rows)):
        key, listed = next(iter(spanning.items()))
        note("labels", f"{name}: took the years from block '{key}'.")
        return [
            (line, [str(year), *words])
            for (line, words), year in zip(block.rows, listed, strict=True)
        ]
    if lists and not spanning:
        others = (f"{key} ({listed[0]}-{listed[-1]})" for key, listed in lists.items())
        warn(
            "labels",
            f"{name} has as many rows as there are years in {join_limited(others)}; check that "
            f"--years {format_range(years)} is right.",
        )
    return block.rows


FORMATS = [
    Format(
        "admb-model",
        "A block of an ADMB model's data or report file, as text or in a sheet",
        recognises=_recognises,
        priority=70,
        open_sheet=lambda file: _block_sheet(file.text, file.source.name, file.source),
        lay_out=_lay_out,
        choices=("block",),
    )
]
