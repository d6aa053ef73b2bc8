"""The unit of a column, from its header, from a row of units, or from a column of units."""

import re

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.numbers import is_missing, is_number
from wacli.core.units import UNITS, count_scale
from wacli.core.wording import join_limited
from wacli.sheets.labels import simplified, split_unit, unit_mentioned, unit_spelt
from wacli.sheets.records import Records
from wacli.sheets.words import MEASURES, OTHER_UNITS, UNIT_BY_SPELLING

# Such as '100 g' or 'kg x 1000'. People mean both to multiply and to divide, so it is refused.
_FACTOR, _WORD = r"(?:10+|'?000s?|10\^-?\d)(?!\d)", f"(?:{'|'.join(UNIT_BY_SPELLING)})"
_SCALED_UNIT = re.compile(
    rf"(?<![\d.]){_FACTOR}[ _]*{_WORD}\b(?! ?\d)|(?<![a-z]){_WORD}[ _]*[x*×/][ _]*{_FACTOR}"
)
_NO_UNIT = frozenset({"unique", "all", "mean", "observed", *OTHER_UNITS}).union(*MEASURES.values())


def unit_of(records: Records, column: int, kind: str | None = None) -> str | None:
    """A unit that wacli does not know is given as it is written.

    `kind`, weight or length, is for a table that has both and so may name a unit for each.
    """
    stated = {split_unit(records.headers[column])[1], unit_spelt(records.row_units.get(column, ""))}
    stated.discard(None)
    if not stated and kind != "length":  # within the header, as in 'weight (lb/fish)'
        stated = {unit_mentioned(records.headers[column])} - {None}
    for label in (records.headers[column], records.row_units.get(column, "")):
        if scaled := _SCALED_UNIT.search(label.lower()):
            return scaled[0].strip("([_ )]")
    for other in _unit_columns(records, column, kind):
        is_sure = simplified(records.headers[other]) != "unit"
        stated |= _units_listed(records, other, kind, is_sure)
    if len(stated) > 1:
        raise DataError(
            f"{records.name} mixes {join_limited(sorted(map(str, stated)))} in "
            f"'{records.headers[column]}'; convert them to one unit, and label it so."
        )
    return next(iter(stated), None)


def factors_by_row(records: Records, column: int, kind: str, unit: str) -> Floats | None:
    """What brings each size to `unit`, if a column gives them in several, and leaves none out."""
    listing = _unit_columns(records, column, kind)
    if len(listing) != 1 or split_unit(records.headers[column])[1] or column in records.row_units:
        return None
    texts, known = records.columns[listing[0]], UNITS[kind]
    pairs = zip(texts, records.columns[column], strict=True)
    used = {text for text, size in pairs if not is_missing(size)}
    units = {text: unit_spelt(text) or "" for text in used}
    if len(set(units.values())) < 2 or not known.keys() >= set(units.values()):
        return None
    return np.array([known[units.get(text, unit)] / known[unit] for text in texts])


def _unit_columns(records: Records, column: int, kind: str | None) -> list[int]:
    """Those headed like 'units', 'Unit of measure' or, for a weight, 'wt_units'."""
    of_kind = records.names[kind or "weight"]
    about = {"", "of_measure", "of_measurement", *of_kind, split_unit(records.headers[column])[0]}
    found = []
    for other, header in enumerate(records.headers):
        words = simplified(header).split("_")
        rest = [word for word in words if word not in ("unit", "units", "uom")]
        if other != column and len(rest) < len(words) and "_".join(rest) in about:
            found.append(other)
    return found


def _units_listed(records: Records, column: int, kind: str | None, is_sure: bool) -> set[str]:
    """A column called 'unit' may be a part of the stock instead, as in FLR."""
    texts = {text for text in set(records.columns[column]) if not is_missing(text)}
    units = {unit_spelt(text) or text for text in texts if simplified(text) not in _NO_UNIT}
    known = {unit for of_kind in UNITS.values() for unit in of_kind}
    if not is_sure and not units & known:
        return set()
    return units - (known - UNITS[kind].keys()) if kind else units


def unit_hinted(records: Records, column: int, kind: str | None = None) -> str | None:
    """A unit that the text around a column mentions. Such text is too often stale to go by."""
    if kind == "numbers":
        texts = [
            records.headers[column],
            records.prose,
            name_as_prose(records.name),
            *records.row_units.values(),
        ]
        return count_scale(" ".join([*texts, *(cells[0] for cells in records.columns)]))
    bracket = re.search(r"[(\[]([^\W\d]+)[)\]]$", records.headers[column])
    for text in (records.row_units.get(column), bracket and bracket[1]):
        if text and simplified(text) not in _NO_UNIT and not is_number(text):
            return text
    constant = (
        texts[0] for texts in records.columns if texts[0] == texts[-1] == texts[len(texts) // 2]
    )
    around = [records.prose, records.headers[0], records.sheet.remarks]
    around += [f"({text})" for text in constant if len(text) > 1 and unit_spelt(text)]
    text = "\n".join([*around, name_as_prose(records.name)])
    units = (
        unit_mentioned(text, known)
        for known in ([UNITS[kind]] if kind else reversed(UNITS.values()))
    )
    return next(filter(None, units), None)


def name_as_prose(name: str) -> str:
    """Any sheet or block in a table's name, and the end of a file's name such as waa_lb.csv."""
    path, *parts = name.split("'")
    return "\n".join(
        [*parts[:1], *re.findall(r"[a-z]+[_ ]\(?[a-z]+\)?(?=\.\w+(?: \w+ )?$)", path.lower())]
    )
