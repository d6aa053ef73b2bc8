"""What the writers of text formats share: numbers, safe labels, and a check for holes."""

import csv
import io
import re
from collections.abc import Callable

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import format_number, is_number
from wacli.core.rows import Cell, RowTable
from wacli.core.wording import pluralize

DEFAULT_DIGITS = 6


def plain_label(label: str) -> str:
    """One line of ASCII that no reader takes for a comment, a command or a formula."""
    if not label.isascii():
        from anyascii import anyascii

        label = anyascii(" ".join(label.split()))
    printable = re.sub(r"[^ -~]", "", " ".join(label.split()))
    return printable.replace("#", "").replace('"', "'").lstrip("=+-@' ").rstrip()


def format_cell(value: Cell, digits: int, missing: str = "") -> str:
    if isinstance(value, float):
        return format_number(value, digits, missing)
    if value is None:
        return missing
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    text = str(value)
    # A spreadsheet would run these as formulas.
    return "'" + text if text.startswith(tuple("=+-@\t\r")) and not is_number(text) else text


def csv_text(table: RowTable, digits: int, missing: str = "") -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(format_cell(cell, digits) for cell in table.header)
    writer.writerows([format_cell(cell, digits, missing) for cell in row] for row in table.rows)
    return text.getvalue()


def number_lines(values: Floats, digits: int) -> list[str]:
    return [
        " ".join(format_number(value, digits, "NA") for value in row) for row in values.tolist()
    ]


def require_complete(table: AgeMatrix, program: str) -> None:
    if (holes := ~table.present).any():
        raise DataError(
            f"{table.name} lacks {pluralize(int(holes.sum()), 'value')} ({table.cells(holes)}), "
            f"and {program} has no code for a missing one; fill them with `wacli smooth`, or "
            "choose other --years."
        )


def mention_zeros(table: AgeMatrix, tell: Callable[[str, str, int], None] = note) -> None:
    """Zeros are routine in some formats, for ages that a fleet does not catch."""
    if table.holds.is_size and (zeros := int((table.values == 0).sum())):
        tell(
            "zeros",
            f"{table.name}: wrote {pluralize(zeros, 'weight')} of 0, which a model will use as "
            "given; `wacli smooth` takes them as unsampled.",
            zeros,
        )
