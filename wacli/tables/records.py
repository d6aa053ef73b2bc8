"""A sheet as named columns: the header found, titles and notes set aside, rows filtered."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, compress, dropwhile, islice

import numpy as np

from wacli.arrays import Bools, Floats
from wacli.errors import DataError, counted, listed
from wacli.job import note, warn
from wacli.tables.items import TOTALS, ItemSorter, SetAside
from wacli.tables.labels import (
    COLUMN_NAMES,
    canonical_sex,
    is_calendar_year,
    parse_age,
    simplified,
    split_unit,
)
from wacli.tables.numbers import decimal_mark, is_missing, is_number, parse_value, to_number
from wacli.tables.sheet import WHITE_SPACE, Row, Sheet, open_sheet
from wacli.tables.source import COMPARISONS, Source

HEADER_SEARCH_ROWS = 100
_ROWS_AT_ONCE = 150  # more would wake the garbage collector, which walks every column
_MOST_SHARED_CELLS = 50_000


@dataclass(frozen=True)
class Records:
    """Columns of text. Methods take and give columns by position."""

    sheet: Sheet
    source: Source
    header_line: int
    headers: list[str]
    columns: list[list[str]]
    lines: list[int]

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def name(self) -> str:
        return self.sheet.name

    def place(self, row: int, column: int) -> str:
        header = f" ({self.headers[column]})" if self.headers[column] else ""
        return f"{self.name} line {self.lines[row]}, column {column + 1}{header}"

    def named(self, header: str) -> int | None:
        """The column with this header, in any letter case, with or without its unit."""
        for form in (str, simplified, lambda text: split_unit(text)[0]):
            matches = [i for i, own in enumerate(self.headers) if own and form(own) == form(header)]
            if len(matches) > 1:
                raise DataError(
                    f"{self.name} line {self.header_line} has {len(matches)} columns called "
                    f"'{header}'; rename or remove all but one."
                )
            if matches:
                return matches[0]
        return None

    def find(self, kind: str) -> int | None:
        """The column that the user named for this kind, or else one with a usual name."""
        if (header := self.source.columns.get(kind)) is not None:
            return self.require(header)
        found = (self.named(name) for name in COLUMN_NAMES.get(kind, (kind,)))
        return next((column for column in found if column is not None), None)

    def require(self, header: str) -> int:
        """The column with this header, or with another usual name for the same thing."""
        usual = next(
            (names for names in COLUMN_NAMES.values() if simplified(header) == names[0]), ()
        )
        for name in (header, *usual):
            if (column := self.named(name)) is not None:
                return column
        raise DataError(
            f"{self.name} has no column '{header}'; "
            f"name one of {listed(filter(None, self.headers), 20)}."
        )

    def numbers(self, columns: Sequence[int], signed: bool = False) -> Floats:
        """The columns as (row, column), NaN where missing."""
        distinct = dict.fromkeys(chain.from_iterable(self.columns[column] for column in columns))
        decimal = self._decimal_mark
        parsed: dict[str, float] = {}
        for text in distinct:
            try:
                plain = decimal == "." and len(text) < 30 and text.isascii()
                if plain and text.replace(".", "", 1).isdigit():  # ten times as fast
                    parsed[text] = float(text)
                else:
                    parsed[text] = parse_value(text, decimal, signed)
            except ValueError as error:
                column = next(column for column in columns if text in self.columns[column])
                row = self.columns[column].index(text)
                raise DataError(f"{self.place(row, column)}: {error}") from None
        values = [list(map(parsed.__getitem__, self.columns[column])) for column in columns]
        return np.array(values, dtype=float).reshape(len(columns), len(self)).T

    @cached_property
    def _decimal_mark(self) -> str:
        if self.source.decimal is not None:
            return "," if self.source.decimal == "comma" else "."
        if self.sheet.delimiter != ";" and not any("," in "".join(own) for own in self.columns):
            return "."
        measured = [column for column in self.columns if _is_measured(column)]
        texts = dict.fromkeys(chain.from_iterable(measured))
        return decimal_mark(texts, self.name, comma_is_usual=self.sheet.delimiter == ";")

    def keep(self, rows: Bools | Sequence[bool]) -> "Records":
        chosen = list(rows)
        columns = [list(compress(column, chosen)) for column in self.columns]
        return replace(self, columns=columns, lines=list(compress(self.lines, chosen)))


def _is_measured(column: list[str]) -> bool:
    """A '1,2' in a column of remarks says nothing about the decimal mark."""
    filled = list(islice((text for text in column if text), HEADER_SEARCH_ROWS))
    words = sum(not is_number(text) and not is_missing(text) for text in filled)
    return 2 * words <= len(filled)


def read_records(source: Source, expected: Iterable[str] = ()) -> Records:
    """A table with a row per item. `expected` adds to the headers that help to find the top."""
    sheet = open_sheet(source)
    known = {name for names in COLUMN_NAMES.values() for name in names}
    known |= {split_unit(name)[0] for name in (*expected, *source.columns.values())}

    def score(cells: list[str]) -> float:
        # An item may hold such words too, like 'mature' or the area 'N', but beside its values.
        values = sum(is_number(cell) or bool(cell) and is_missing(cell) for cell in cells)
        names = sum(split_unit(cell)[0] in known for cell in cells)
        return names / (1 + 10 * values)

    header = find_header(sheet, score)
    if header is None:
        raise DataError(f"{sheet.name} has no header above its numbers; add a row of column names.")
    return records_below(sheet, header, source, of_items=True)


def find_header(sheet: Sheet, score: Callable[[list[str]], float]) -> Row | None:
    """The best-scoring row among the first, of those that have numbers below them."""
    top = list(islice(sheet.rows(), HEADER_SEARCH_ROWS))
    if not top:
        raise DataError(f"{sheet.name} is empty; check the file, or the command that made it.")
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
    return sum(map(is_number, cells)) > 1 and not _is_remark(cells)


def _is_remark(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return cells[0].startswith("#") or 2 * sum(map(is_number, filled)) < len(filled)


def records_below(sheet: Sheet, header: Row, source: Source, of_items: bool = False) -> Records:
    header_line, headers = header
    if headers[0].startswith("#"):  # as NumPy writes a header
        first = headers[0].lstrip("#_ ")
        headers = [first, *headers[1:]] if first or sheet.delimiter != WHITE_SPACE else headers[1:]
    body = dropwhile(lambda row: row[0] <= header_line, sheet.rows())
    top = list(islice(body, HEADER_SEARCH_ROWS))
    first_rows = [cells for _, cells in top]
    if (_has_row_names if of_items else _lacks_first_header)(headers, first_rows):
        headers = ["", *headers]
        if of_items:
            note("row_names", f"{sheet.name}: took the column with no header for R's row names.")

    width = len(headers)
    if of_items:
        sorter = ItemSorter(header[1], width, first_rows)
        items = sorter.items(chain(top, body))
        rows = (row if len(row[1]) == width else _padded(sheet, row, width) for row in items)
        columns, lines = _as_columns(rows, width)
        _tell_of(sorter.aside, sheet)
    else:
        columns, lines = _as_columns(_data_rows(sheet, header[1], width, chain(top, body)), width)
    if not lines:
        raise DataError(f"{sheet.name} has no data below its header; check the file.")
    return _filtered(Records(sheet, source, header_line, headers, columns, lines))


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
    data = [cells for cells in rows if not _is_remark(cells[-len(headers) :])] or rows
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


def _data_rows(sheet: Sheet, header: list[str], width: int, rows: Iterable[Row]) -> Iterator[Row]:
    """Rows padded to the header's width, without comments, totals and notes."""
    skipped: list[int] = []
    totals: list[int] = []
    doubtful: list[Row] = []  # notes if nothing but notes follows, and otherwise faulty data
    usual_numbers = 0
    for line, cells in rows:
        plain = len(cells) == width and cells[0][:1].isdigit() and usual_numbers
        if not plain or cells == header:
            numbers = sum(map(is_number, cells))
            first = next(filter(None, cells))
            if first.startswith("#") and not is_missing(first) or cells == header:
                skipped.append(line)
                continue
            if simplified(first) in TOTALS:
                totals.append(line)
                continue
            if not numbers and len(list(filter(None, cells))) < width or _is_unit_row(cells):
                skipped.append(line)
                continue
            if usual_numbers and not is_number(first) and _is_remark(cells):
                if numbers < usual_numbers or len(cells) != width:
                    doubtful.append((line, cells))
                    continue
            usual_numbers = usual_numbers or numbers
        for row in (*doubtful, (line, cells)):
            yield _padded(sheet, row, width)
        doubtful.clear()

    # A row as full as the data's, in a table whose rows start with text, is data.
    for row in doubtful:
        if len(row[1]) == width and sheet.delimiter != WHITE_SPACE and any(map(is_number, row[1])):
            yield row
        else:
            skipped.append(row[0])
    _tell_of(SetAside(skipped, totals), sheet)


def _tell_of(aside: SetAside, sheet: Sheet) -> None:
    if lines := sorted(aside.notes):
        message = f"{sheet.name}: skipped text that is not data on line {listed(lines)}."
        note("skipped_lines", message, len(lines))
    if lines := aside.totals:
        message = f"{sheet.name}: left out the total or mean on line {listed(lines)}."
        warn("skipped_totals", message, len(lines))
    if lines := aside.commented:
        message = f"{sheet.name}: left out the row that starts with '#' on line {listed(lines)}."
        warn("skipped_rows", message, len(lines))


def _is_unit_row(cells: list[str]) -> bool:
    return all(not cell or simplified(cell) in ("kg", "cm", "yr", "years") for cell in cells)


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
        f"{sheet.name} line {line} has {counted(len(cells), 'cell')} "
        f"but the header has {width}; {remedy}."
    )


def _filtered(records: Records) -> Records:
    source = records.source
    conditions = list(source.where)
    for kind in ("fleet", "sex", "season"):
        if (value := getattr(source, kind)) is not None:
            conditions.append((kind, value))
    for header, value in source.where_if_present:
        if records.find(header) is not None:
            conditions.append((header, value))

    wanted: dict[int, list[str]] = {}  # several values for one column mean any of them
    total, shown = len(records), []
    for key, value in conditions:
        header = key.rstrip("!<>=")
        if sign := key[len(header) :]:
            records = _compared(records, records.require(header), sign, value)
        else:
            wanted.setdefault(records.require(header), []).append(value)
        shown.append(f"{header}{sign or '='}{value}")
    for column, values in wanted.items():
        header, texts = records.headers[column], records.columns[column]
        keys = {text: _match_key(header, text) for text in dict.fromkeys(texts)}
        chosen = {_match_key(header, value) for value in values}
        if not chosen <= set(keys.values()):
            raise DataError(
                f"{records.name} has no row with {header} = {listed(values)}; "
                f"choose from {listed(sorted(keys), 12)}."
            )
        records = records.keep([keys[text] in chosen for text in texts])
    if shown:
        message = (
            f"{records.name}: kept the {len(records)} of {total} rows with {', '.join(shown)}."
        )
        note("rows_not_chosen", message, total - len(records))
    return records


def _compared(records: Records, column: int, sign: str, value: str) -> Records:
    """A row with no value passes no comparison."""
    header, texts = records.headers[column], records.columns[column]
    keys = {text: _match_key(header, text.rstrip("+")) for text in dict.fromkeys(texts)}
    limit = _match_key(header, value.rstrip("+"))
    has_text = isinstance(limit, str) or any(isinstance(key, str) and key for key in keys.values())
    if sign != "!=" and has_text:
        raise DataError(f"{records.name}: {header}{sign}{value} compares text; use = or != for it.")
    passes = {text: key != "" and COMPARISONS[sign](key, limit) for text, key in keys.items()}
    if not any(passes.values()):
        raise DataError(f"{records.name} has no row with {header}{sign}{value}; change --where.")
    return records.keep([passes[text] for text in texts])


def _match_key(header: str, text: str) -> str | float:
    if (number := to_number(text)) is not None:
        return number
    if is_missing(text):
        return ""
    return canonical_sex(text) if simplified(header) in COLUMN_NAMES["sex"] else text.casefold()
