"""The tables of a page."""

import math
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.fit import Parameter
from wacli.core.frozen import frozen
from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import format_number
from wacli.report.content import Block, Listing, percent, size_label
from wacli.report.topics import Topic

_MOST_COLUMNS = 21
_MOST_CHARACTERS = 105  # across a page, beside the keys
_DIGITS = 4
_MARKED = ("filled", "forecast", "backfilled", "frozen")


def _text(value: Any, digits: int = _DIGITS) -> str:
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        if abs(value) >= 1e7:
            return f"{value:.{digits}g}"
        return format_number(value, max(digits, len(f"{abs(value):.0f}")))
    return str(value)


def _shares(count: int, most: int) -> list[slice]:
    size = math.ceil(count / math.ceil(count / most))
    return [slice(start, start + size) for start in range(0, count, size)]


def rows_listing(
    title: str,
    caption: str,
    header: Sequence[str],
    rows: Sequence[Sequence[Any]],
    keys: int = 1,
    digits: int = _DIGITS,
) -> Listing:
    """Empty columns are left out. The first `keys` columns start each block of a wide table."""
    texts = [[_text(value, digits) for value in row] for row in rows]
    kinds = [
        ("word" if any(isinstance(row[at], str) for row in rows) else "")
        for at in range(len(header))
    ]
    used = [at for at in range(keys, len(header)) if any(row[at] for row in texts)]
    blocks = []
    # A heading can wrap between its words, and so can a cell of text.
    widths = [
        2 + max(len(word) for row in (header, *texts) for word in str(row[at]).split() or [""])
        for at in used
    ]
    count = math.ceil(sum(widths) / _MOST_CHARACTERS)
    for share in _shares(len(used), math.ceil(len(used) / count)) if used else ():
        columns = [*range(keys), *used[share]]
        cells = [[(row[at], kinds[at]) for at in columns] for row in (header, *texts)]
        blocks.append(Block(cells[0], cells[1:]))
    return Listing(title, caption, blocks)


@frozen
class AgeRow:
    label: str
    values: Floats
    mark: str = ""  # a CSS class
    form: str = ""  # by default, that of the matrix at each age

    @classmethod
    def of_ratios(cls, label: str, ratios: Floats) -> "AgeRow":
        return cls(f"{label} (%)", np.round(100 * (ratios - 1), 1) + 0.0, form="+.1f")


def age_listing(
    title: str, caption: str, table: AgeMatrix, rows: Sequence[AgeRow], topic: Topic
) -> Listing:
    """Rows of values at the ages of `table`."""
    forms = [_form(column) for column in table.values.T.tolist()]
    blocks = []
    for share in _shares(len(forms), _MOST_COLUMNS):
        cells = [
            [
                (row.label, f"word {row.mark}".strip()),
                *(
                    (_formatted(value, row.form or form), row.mark)
                    for value, form in zip(row.values[share], forms[share], strict=True)
                ),
            ]
            for row in rows
        ]
        header = [("Age", "word"), *((label, "") for label in table.age_labels[share])]
        blocks.append(Block(header, cells))
    return Listing(title, caption, blocks, topic=topic)


def parameter_listing(rows: Sequence[Parameter], caption: str, level: float = 0.95) -> Listing:
    header = ["Group", "Parameter", "Estimate", "SE", "Lower", "Upper"]
    caption = f"Estimates with {percent(level)} limits; a blank was not estimated. {caption}"
    return rows_listing("Parameters", caption.strip(), header, list(map(astuple, rows)), keys=2)


def matrix_listing(table: AgeMatrix, about: str = "", title: str = "Matrix") -> Listing:
    """The latest year comes first."""
    source = np.full(table.values.shape, "") if table.origin is None else table.origin
    columns = [
        [
            (text, (kind if kind in _MARKED else ""))
            for text, kind in zip(texts, kinds.tolist(), strict=True)
        ]
        for texts, kinds in zip(map(_aligned, table.values.T.tolist()), source.T, strict=True)
    ]
    years = [(str(year), "word") for year in table.years]
    blocks = [
        Block(
            [("Year", "word"), *((label, "") for label in table.age_labels[share])],
            list(zip(years, *columns[share], strict=True))[::-1],
        )
        for share in _shares(len(columns), _MOST_COLUMNS)
    ]
    caption = f"{size_label(table)} by year and age{about}, rounded for reading."
    return Listing(title, caption, blocks, [kind for kind in _MARKED if (source == kind).any()])


def _aligned(values: list[float]) -> list[str]:
    form = _form(values)
    return [_formatted(value, form) for value in values]


def _formatted(value: float, form: str) -> str:
    return format(value, form) if math.isfinite(value) else ""


def _form(values: list[float]) -> str:
    """With the same decimals all down the column."""
    positive = [value for value in values if 0 < value < math.inf]
    typical = float(np.median(positive)) if positive else 1.0
    if not 1e-5 < typical < 1e7:
        return ".3g"
    return f".{max(_DIGITS - 1 - math.floor(math.log10(typical)) - (typical < 1), 0)}f"
