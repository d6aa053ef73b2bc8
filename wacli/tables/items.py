"""Tell the rows of a table with a row per item, such as a fish, from the notes around them.

Such rows may hold mostly text or nothing but gaps, so a row is an item unless it is plainly not.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from wacli.tables.labels import simplified
from wacli.tables.numbers import is_missing, is_number
from wacli.tables.sheet import Row

TOTALS = frozenset({"total", "totals", "sum", "mean", "average", "avg", "moyenne", "somme"})
_TOTAL_LABELS = TOTALS | {"grand total", "subtotal"}


@dataclass
class SetAside:
    """The lines that are not data."""

    notes: list[int] = field(default_factory=list)
    totals: list[int] = field(default_factory=list)
    commented: list[int] = field(default_factory=list)  # rows of numbers behind a '#'


class ItemSorter:
    """`top` is the first rows, which show what the columns hold."""

    def __init__(self, header: list[str], width: int, top: list[list[str]]) -> None:
        self.header, self.width = header, width
        self.aside = SetAside()
        rows = [cells for cells in top if any(map(is_number, cells))]
        self.numeric = [column for column in range(width) if _holds_numbers(rows, column)]
        self.first_cells = {cells[0] for cells in rows}
        self.marked_names = 2 * sum(cells[0].startswith("#") for cells in rows) > len(rows)
        self.marked_names &= not any(is_number(cells[0]) for cells in rows)

    def items(self, rows: Iterable[Row]) -> Iterator[Row]:
        numbered = 0 in self.numeric
        doubtful: list[Row] = []
        started = False
        for row in rows:
            cells = row[1]
            if not 1 < len(cells) <= self.width or not (
                cells[0][:1].isdigit() and numbered or self._starts_with_a_name(cells)
            ):
                doubtful.append(row)
                continue
            if doubtful:
                yield from self._sorted(doubtful, among_items=started)
                doubtful = []
            started = True
            yield row
        yield from self._sorted(doubtful, among_items=False)

    def _starts_with_a_name(self, cells: list[str]) -> bool:
        first = cells[0]
        if not first or first[0] == "#" or first.lower().rstrip(":") in _TOTAL_LABELS:
            return False
        for column in self.numeric:
            if column == 0 or column >= len(cells):
                break
            if cells[column][:1].isdigit():
                return True
        return False

    def _sorted(self, rows: list[Row], among_items: bool) -> Iterator[Row]:
        labels = Counter(next(filter(None, cells)) for _, cells in rows)
        for line, cells in rows:
            label = next(filter(None, cells))
            if cells == self.header:
                self.aside.notes.append(line)
            elif label.startswith("#") and not is_missing(label) and not self.marked_names:
                is_row = len(cells) == self.width and self._fits_the_columns(cells[1:], 1)
                (self.aside.commented if is_row else self.aside.notes).append(line)
            elif self._is_total(cells, label, repeated=labels[label] > 1, among_items=among_items):
                self.aside.totals.append(line)
            elif self._is_item(cells, among_items):
                yield line, cells
            else:
                self.aside.notes.append(line)

    def _is_total(self, cells: list[str], label: str, repeated: bool, among_items: bool) -> bool:
        word = simplified(label).replace("_", " ")
        if word not in _TOTAL_LABELS:
            return False
        if "total" in word or cells.index(label) in self.numeric:
            return True
        # The Somme is a river too, and 'average' a grade.
        return not (repeated or among_items and sum(map(bool, cells)) == self.width)

    def _fits_the_columns(self, cells: list[str], start: int = 0) -> bool:
        return all(
            is_number(cell) or is_missing(cell)
            for column, cell in enumerate(cells, start)
            if column in self.numeric
        )

    def _is_item(self, cells: list[str], among_items: bool) -> bool:
        numbers = sum(is_number(cells[column]) for column in self.numeric if column < len(cells))
        if self._fits_the_columns(cells):
            is_prose = " " in cells[0] or cells[0].endswith(":")
            return len(cells) > 1 or not is_prose or cells[0] in self.first_cells
        # Text where a number belongs is a faulty item, for the caller to name, or else a note.
        if among_items:
            return bool(numbers) or len(cells) == self.width
        return numbers > 0 and (len(cells) == self.width or 2 * numbers > len(self.numeric))


def _holds_numbers(rows: list[list[str]], column: int) -> bool:
    filled = [row[column] for row in rows if column < len(row) and not is_missing(row[column])]
    return 2 * sum(map(is_number, filled)) > len(filled)
