"""Tell the rows of a table with a row per item, such as a fish, from the notes around them.

Such rows may hold mostly text or nothing but gaps, so a row is an item unless it is plainly not.
"""

from collections import Counter
from collections.abc import Iterable, Iterator

from wacli.core.numbers import is_missing, is_number
from wacli.sheets.labels import is_total, simplified
from wacli.sheets.records import Records
from wacli.sheets.rows import SetAside, is_faulty_data
from wacli.sheets.sheet import Row
from wacli.sheets.words import MEASURES

_MOST_TOTALS = 0.35  # of the rows. More, and the word is a category


class ItemSorter:
    """`top` is the first rows, which show what the columns hold."""

    def __init__(self, aside: SetAside, width: int, top: list[list[str]]) -> None:
        self.aside, self.width = aside, width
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
        if not first or first[0] == "#":
            return False
        for column in self.numeric:
            if column == 0 or column >= len(cells):
                break
            if cells[column][:1].isdigit():
                return True
        return False

    def _sorted(self, rows: list[Row], among_items: bool) -> Iterator[Row]:
        aside = self.aside
        for line, cells in rows:
            label = next(filter(None, cells))
            if cells in (aside.header, aside.unit_row):
                aside.notes.append((line, cells))
            elif label.startswith("#") and not is_missing(label) and not self.marked_names:
                if len(cells) == self.width and self._fits_the_columns(cells[1:], 1):
                    aside.commented.append(line)
                else:
                    aside.notes.append((line, cells))
            elif is_total(label) and any(map(is_number, cells)):
                aside.totals.append(line)
            elif self._is_item(cells, among_items) or is_faulty_data(cells):
                yield line, cells
            else:
                aside.notes.append((line, cells))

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


def without_inner_totals(records: Records, aside: SetAside) -> Records:
    """A total can fill every column as an item does, with its label in any of them."""
    is_item = [True] * len(records)
    for column, texts in enumerate(records.columns):
        counts = Counter(texts)
        labels = {text for text in counts if text[-1:].isalpha() or text[:1].isalpha()}
        labels = set(filter(is_total, labels))
        if labels and _labels_totals(records, column, counts, labels):
            is_item = [
                item and text not in labels for item, text in zip(is_item, texts, strict=True)
            ]
    if all(is_item) or not any(is_item):
        return records
    aside.totals += [line for line, item in zip(records.lines, is_item, strict=True) if not item]
    return records.keep(is_item)


def _labels_totals(records: Records, column: int, counts: Counter[str], labels: set[str]) -> bool:
    """The Somme is a river too, 'average' a grade, and 'total' a way to measure length."""
    others = [text for text in counts if text not in labels and not is_missing(text)]
    if any(simplified(text) in measures for text in others for measures in MEASURES.values()):
        return False
    if others and all(map(is_number, others)) or records.is_sex(column):
        return True
    count = sum(counts[label] for label in labels)
    if count > max(1, _MOST_TOTALS * len(records)):
        return False
    is_last = records.columns[column][-1] in labels
    if count == 1 and is_last or all("total" in label.lower() for label in labels):
        return True
    # Among names that are each given once, a repeated or a last label closes a block of rows.
    return is_last and len(others) > 0.9 * sum(counts[text] for text in others)
