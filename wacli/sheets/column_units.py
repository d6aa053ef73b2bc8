"""The unit of a column, from its header, from a row of units, or from a column of units."""

import re

from wacli.core.errors import DataError
from wacli.core.numbers import is_missing, is_number
from wacli.core.units import KILOGRAMS, UNITS
from wacli.core.wording import join_limited
from wacli.sheets.labels import simplified, split_unit, unit_mentioned, unit_spelt
from wacli.sheets.records import Records
from wacli.sheets.words import MEASURES, OTHER_UNITS

_NO_UNIT = frozenset({"unique", "all", "mean", "observed", *OTHER_UNITS}).union(*MEASURES.values())


def unit_of(records: Records, column: int, kind: str | None = None) -> str | None:
    """A column of units may name one that wacli does not know, which is then given as written.

    `kind`, weight or length, is for a table that has both and so may name a unit for each.
    """
    stated = {split_unit(records.headers[column])[1], unit_spelt(records.row_units.get(column, ""))}
    stated.discard(None)
    for header in (f"{kind}_units", f"{kind}_unit", "units", "unit", "uom"):
        if (own := records.named(header)) is not None:
            stated |= _units_listed(records, own, kind, is_sure=header != "unit")
    if len(stated) > 1:
        raise DataError(
            f"{records.name} mixes {join_limited(sorted(map(str, stated)))} in "
            f"'{records.headers[column]}'; convert them to one unit, and label it so."
        )
    return next(iter(stated), None)


def _units_listed(records: Records, column: int, kind: str | None, is_sure: bool) -> set[str]:
    """A column called 'unit' may be a part of the stock instead, as in FLR."""
    texts = {text for text in set(records.columns[column]) if not is_missing(text)}
    units = {unit_spelt(text) or text for text in texts if simplified(text) not in _NO_UNIT}
    known = {unit for own in UNITS.values() for unit in own}
    if not is_sure and not units & known:
        return set()
    return units - (known - UNITS[kind].keys()) if kind else units


def unit_hinted(records: Records, column: int, kind: str | None = None) -> str | None:
    """A unit that the text around a column mentions. Such text is too often stale to go by."""
    bracket = re.search(r"[(\[]([^\W\d]+)[)\]]$", records.headers[column])
    for text in (records.row_units.get(column), bracket and bracket[1]):
        if text and simplified(text) not in _NO_UNIT and not is_number(text):
            return text
    unit = unit_mentioned(f"{records.prose} {records.headers[0]}")
    return unit if kind is None or (unit in KILOGRAMS) == (kind == "weight") else None
