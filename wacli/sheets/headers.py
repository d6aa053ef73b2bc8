"""Find the header of a sheet, and turn the rows below it into `Records`."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, dropwhile, islice, takewhile

from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.numbers import is_missing, is_number
from wacli.core.wording import join_limited, pluralize
from wacli.sheets.filters import apply_filters
from wacli.sheets.fish_words import DATRAS_MARKS, RECORD_HEADERS
from wacli.sheets.items import ItemSorter, without_inner_totals
from wacli.sheets.labels import is_calendar_year, parse_age, simplified, split_unit, unit_spelt
from wacli.sheets.records import TOP_ROWS, Records
from wacli.sheets.rows import SetAside, is_remark, matrix_rows, units_in_row
from wacli.sheets.sheet import WHITE_SPACE, Row, Sheet
from wacli.sheets.source import Source
from wacli.sheets.words import COLUMN_NAMES, ITEM_COLUMN_NAMES

_ROWS_AT_ONCE = 150  # more would wake the garbage collector, which walks every column
_MOST_SHARED_CELLS = 50_000


def read_records(sheet: Sheet, source: Source, expected: Iterable[str] = ()) -> Records:
    """A table with a row per item. `expected` adds to the headers that help to find the top."""
    known = {name for names in ITEM_COLUMN_NAMES.values() for name in names}
    known |= {split_unit(name)[0] for name in (*expected, *source.columns.values())}

    def score(cells: list[str]) -> float:
        # An item may hold such words too, like 'mature' or the area 'N', but beside its values.
        values = sum(is_number(cell) or bool(cell) and is_missing(cell) for cell in cells)
        names = sum(split_unit(cell)[0] in known for cell in cells)
        return names / (1 + 10 * values)

    def is_text(cells: list[str]) -> float:
        """For a header in words that wacli does not know. A row of units may follow it."""
        return 0 if any(map(is_number, cells)) else sum(not unit_spelt(cell) for cell in cells)

    header = find_header(sheet, score, of_items=True) or find_header(sheet, is_text, of_items=True)
    if header is None:
        raise DataError(f"{sheet.name} has no header above its numbers; add a row of column names.")
    records = records_below(sheet, header, source, of_items=True)
    if "wr" in map(str.lower, records.headers) and records.find("age") is None:
        rings = records.require("wr")  # a relative weight is near 100
        if all(
            re.fullmatch(r"-?[12]?\d\+?", text) or is_missing(text)
            for text in records.columns[rings]
        ):
            return records.with_column("age", rings)
    return records


def find_header(
    sheet: Sheet, score: Callable[[list[str]], float], of_items: bool = False
) -> Row | None:
    """The best-scoring row among the first, of those that have numbers below them."""
    top = list(islice(sheet.rows(), TOP_ROWS))
    if not top:
        raise DataError(f"{sheet.name} is empty; check the file, or the command that made it.")
    names = list(map(simplified, top[0][1]))
    if not of_items and names[0] in RECORD_HEADERS and not DATRAS_MARKS.isdisjoint(names):
        raise DataError(
            f"{sheet.name} is a DATRAS file of single fish; turn it into means with "
            "`wacli summarize` first."
        )
    best, best_score = None, 0.0
    for (line, cells), below in zip(top, [*top[1:], None], strict=True):
        # On a tie the later row wins: titles, which may use the same words, come first.
        merit = score(cells) if len(cells) > 1 else 0
        # But not a row of data, whose numbers in the thousands can pass for years.
        wins_tie = best is not None and best[1] != cells and not is_number(cells[0])
        if merit and (merit > best_score or (merit == best_score and wins_tie)):
            best, best_score = (line, cells), merit
        if best and below and _is_data(below[1]) and not score(below[1]):
            break
    return best


def _is_data(cells: list[str]) -> bool:
    return sum(map(is_number, cells)) > 1 and not is_remark(cells)


def records_below(sheet: Sheet, header: Row, source: Source, of_items: bool = False) -> Records:
    header_line, headers = header
    if headers[0].startswith("#"):  # as NumPy writes a header
        first = headers[0].lstrip("#_ ")
        headers = [first, *headers[1:]] if first or sheet.delimiter != WHITE_SPACE else headers[1:]
    titles = list(takewhile(lambda row: row[0] < header_line, sheet.rows()))
    body = dropwhile(lambda row: row[0] <= header_line, sheet.rows())
    top = list(islice(body, TOP_ROWS))
    units = units_in_row(top[0][1], headers, sheet.delimiter) if top else {}
    unit_row = top.pop(0)[1] if units else None
    first_rows = [cells for _, cells in top]
    if (_has_row_names if of_items else _lacks_first_header)(headers, first_rows):
        headers = ["", *headers]
        units = {column + 1: unit for column, unit in units.items()}
        if of_items:
            note("row_names", f"{sheet.name}: took the column with no header for R's row names.")

    width, aside = len(headers), SetAside(header[1], titles, unit_row)
    if of_items:
        data = ItemSorter(aside, width, first_rows).items(chain(top, body))
    else:
        data = matrix_rows(chain(top, body), width, sheet.delimiter, aside)
    rows = (row if len(row[1]) == width else _padded(sheet, row, width) for row in data)
    columns, lines = _as_columns(rows, width)
    if not lines:
        raise DataError(f"{sheet.name} has no data below its header; check the file.")
    records = Records(
        sheet, source, header_line, headers, columns, lines, units, aside.prose, of_items
    )
    if of_items:
        records = without_inner_totals(records, aside)
    aside.report(sheet.name, lines)
    _warn_of_short_rows(records, of_items)
    return apply_filters(records)


def records_of_rows(sheet: Sheet, header: Row, rows: Iterable[Row], source: Source) -> Records:
    """For a table that a program wrote, in which every row is an item."""
    width = len(header[1])
    columns, lines = _as_columns((_padded(sheet, row, width) for row in rows), width)
    return Records(sheet, source, *header, columns, lines, of_items=True)


def _warn_of_short_rows(records: Records, of_items: bool) -> None:
    """A separator that is lost in mid-row moves the values after it to the left."""
    # A last column of remarks is often left off, and nothing can slip out of it.
    needed = len(records.headers)
    while of_items and needed and not records.holds_numbers(needed - 1):
        needed -= 1
    narrow = records.sheet.narrow_rows
    if short := [line for line in records.lines if narrow.get(line, needed) < needed]:
        warn(
            "short_rows",
            f"{records.name} line {join_limited(short, 5)} has fewer cells than the header, so "
            "its last values were taken as missing; write a separator for each gap.",
            len(short),
        )


def _as_columns(rows: Iterator[Row], width: int) -> tuple[list[list[str]], list[int]]:
    columns: list[list[str]] = [[] for _ in range(width)]
    lines: list[int] = []
    # Equal cells share one string, which a million rows need.
    shared: list[dict[str, str]] = [{} for _ in range(width)]
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        numbers, cells = zip(*batch, strict=True)
        lines += numbers
        for column, seen, texts in zip(columns, shared, zip(*cells, strict=True), strict=True):
            column += map(
                seen.setdefault if len(seen) < _MOST_SHARED_CELLS else seen.get, texts, texts
            )
    return columns, lines


def _has_row_names(headers: list[str], rows: list[list[str]]) -> bool:
    """R's row names are distinct, but for items they may be text, and the last cells empty."""
    data = [cells for cells in rows if len(cells) > 1 and any(map(is_number, cells))]
    names = [cells[0] for cells in data]
    longer = [cells for cells in data if len(cells) == len(headers) + 1]
    if not longer or len(set(names)) < len(names) or max(map(len, data)) > len(headers) + 1:
        return False
    if simplified(headers[0]) in COLUMN_NAMES["year"] and all(len(name) == 4 for name in names):
        return all(len(cells[1]) == 4 for cells in data) and len(longer) == len(data)
    # A few longer rows are likelier to be faulty than all the others to lack their last value.
    return 2 * len(longer) > len(data)


def _lacks_first_header(headers: list[str], rows: list[list[str]]) -> bool:
    """R's write.table gives no header to the row names, which are distinct numbers or ages."""
    data = [cells for cells in rows if not is_remark(cells[-len(headers) :])] or rows
    names = [cells[0] for cells in data]
    if (
        not data
        or len(set(names)) < len(names)
        or not all(n.isdecimal() or parse_age(n) for n in names)
    ):
        return False
    named_year = simplified(headers[0]) in COLUMN_NAMES["year"]
    if (
        named_year
        and is_calendar_year(names[0])
        and not all(len(c) > 1 and len(c[1]) == 4 for c in data)
    ):
        return False  # the years are in place, so it is the last header that is lacking
    return max(map(len, data)) == len(headers) + 1 and 2 * sum(
        len(cells) > len(headers) for cells in data
    ) > len(data)


def _padded(sheet: Sheet, row: Row, width: int) -> Row:
    line, cells = row
    if len(cells) == width:
        return row
    if sheet.delimiter == WHITE_SPACE:
        if comment := next((i for i, cell in enumerate(cells) if cell == "#"), None):
            return _padded(sheet, (line, cells[:comment]), width)
        remedy = "write NA for each missing value, since white space cannot show a gap"
    elif len(cells) < width:
        return line, cells + [""] * (width - len(cells))
    elif (
        not any(map(is_number, cells[width:])) and not is_number(cells[-1]) and "" in cells[width:]
    ):
        note("side_notes", f"{sheet.name}: skipped the text beside the table on line {line}.")
        return line, cells[:width]
    else:
        remedy = "give every column a header, and look for a decimal comma or a stray separator"
    raise DataError(
        f"{sheet.name} line {line} has {pluralize(len(cells), 'cell')} "
        f"but the header has {width}; {remedy}."
    )
