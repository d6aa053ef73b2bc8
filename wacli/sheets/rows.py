"""Tell a table's rows of data from the titles, units, totals and notes around them."""

import re
from bisect import bisect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.numbers import is_like_number, is_missing, is_number
from wacli.core.wording import join_limited
from wacli.sheets.labels import is_total, simplified, unit_spelt
from wacli.sheets.sheet import WHITE_SPACE, Row
from wacli.sheets.words import OTHER_UNITS


@dataclass
class SetAside:
    """The rows that are not data."""

    header: list[str]
    titles: list[Row]  # above the header
    unit_row: list[str] | None
    notes: list[Row] = field(default_factory=list)  # below it, with any repeats of the header
    totals: list[int] = field(default_factory=list)
    commented: list[int] = field(default_factory=list)  # rows of numbers behind a '#'

    @property
    def prose(self) -> str:
        rows = [cells for _, cells in (*self.titles, *self.notes[-20:]) if cells != self.header]
        return "\n".join(" ".join(cells) for cells in rows)

    def report(self, name: str, data_lines: list[int]) -> None:
        self._check_headings(name, data_lines)
        if lines := sorted(line for line, _ in self.notes):
            message = f"{name}: skipped text that is not data on line {join_limited(lines)}."
            note("skipped_lines", message, len(lines))
        if lines := sorted(self.totals):
            message = f"{name}: left out the total or mean on line {join_limited(lines)}."
            warn("skipped_totals", message, len(lines))
        if lines := self.commented:
            message = (
                f"{name}: left out the row that starts with '#' on line {join_limited(lines)}."
            )
            warn("skipped_rows", message, len(lines))

    def _check_headings(self, name: str, data_lines: list[int]) -> None:
        """Text among the data may head another table, such as the discards below the landings."""
        by_gap: dict[int, list[Row]] = {}
        for row in sorted(self.notes):
            by_gap.setdefault(bisect(data_lines, row[0]), []).append(row)
        familiar = [self.header, self.unit_row, *(cells for _, cells in self.titles)]
        for gap, rows in by_gap.items():
            headings = [
                (line, cells)
                for line, cells in rows
                if cells not in familiar and not re.search("(?i)contin|suite", " ".join(cells))
            ]
            if not headings or gap in (0, len(data_lines)):
                continue
            has_header = any(cells == self.header for _, cells in rows)
            plain = [row for row in headings if not row[1][0].startswith("#")]
            line, cells = (plain or headings)[0]
            text = " ".join(filter(None, cells))[:40]
            if has_header and plain:
                raise DataError(
                    f"{name} line {line}: a second table starts at '{text}'; give each table its "
                    "own file, or remove that line to join them."
                )
            if has_header or plain:
                warn(
                    "heading",
                    f"{name} line {line}: the rows after '{text}' were joined to those above; "
                    "check that they belong together.",
                )


def units_in_row(cells: list[str], headers: list[str], delimiter: str | None) -> dict[int, str]:
    """By column, if this is a row of units. One that wacli does not know is left as written."""
    units = {}
    first = max(len(headers) - len(cells), 0) if delimiter == WHITE_SPACE else 0
    for column, cell in enumerate(cells, first):
        if is_missing(cell) or headers[column : column + 1] == [cell]:
            continue
        is_bracketed = re.fullmatch(r"[(\[]\D+[)\]]", cell)
        if not (unit_spelt(cell) or is_bracketed or cell == "%" or simplified(cell) in OTHER_UNITS):
            return {}
        units[column] = unit_spelt(cell) or cell.strip("()[]")
    # 'N' alone is an area, on a row with nothing else known.
    return {} if set(map(str.lower, units.values())) <= {"n", "no", "y"} else units


def is_remark(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return cells[0].startswith("#") or 2 * sum(map(is_number, filled)) < len(filled)


def is_faulty_data(cells: list[str]) -> bool:
    """A row such as '2003p,0.15e,0.62e' is for the user to mend, and must not pass as a note."""
    filled = [cell for cell in cells if not is_missing(cell)]
    like_numbers = sum(map(is_like_number, filled))
    return like_numbers > 1 and 2 * like_numbers > len(filled)


def matrix_rows(
    rows: Iterable[Row], width: int, delimiter: str | None, aside: SetAside
) -> Iterator[Row]:
    """The data of a table by year and age, whose rows are mostly numbers."""
    doubtful: list[Row] = []  # notes if nothing but notes follows, and otherwise faulty data
    usual_numbers = 0
    for row in rows:
        line, cells = row
        plain = len(cells) == width and cells[0][:1].isdigit() and usual_numbers
        if not plain or cells == aside.header:
            numbers = sum(map(is_number, cells))
            first = next(filter(None, cells))
            if cells in (aside.header, aside.unit_row):
                aside.notes.append(row)
                continue
            if first.startswith("#") and not is_missing(first):
                if is_faulty_data([first.lstrip("# "), *cells[1:]]):
                    aside.commented.append(line)
                else:
                    aside.notes.append(row)
                continue
            if is_total(first) and numbers:
                aside.totals.append(line)
                continue
            if not is_faulty_data(cells):
                if not numbers and len(list(filter(None, cells))) < width:
                    aside.notes.append(row)
                    continue
                if usual_numbers and not is_number(first) and is_remark(cells):
                    if numbers < usual_numbers or len(cells) != width:
                        doubtful.append(row)
                        continue
            usual_numbers = usual_numbers or numbers
        yield from doubtful
        yield row
        doubtful.clear()

    # A row as full as the data's, in a table whose rows start with text, is data.
    for row in doubtful:
        if len(row[1]) == width and delimiter != WHITE_SPACE and any(map(is_number, row[1])):
            yield row
        else:
            aside.notes.append(row)
