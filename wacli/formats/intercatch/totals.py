"""The Lowestoft files of a year's raised catch, which have a line of units above the numbers."""

import re
from dataclasses import replace

from wacli.core.errors import DataError
from wacli.core.job import note
from wacli.core.matrix import MAX_AGES, AgeMatrix
from wacli.core.units import KILOGRAMS, unit_factor
from wacli.formats.lowestoft import file as lowestoft
from wacli.formats.lowestoft.labels import TOTALS
from wacli.formats.strata import category_of
from wacli.sheets.labels import simplified, unit_spelt
from wacli.sheets.source import Source

_END = r"[ \t,;]*$\s*^[ \t]*"
# The ages, the layout code and the unit.
_UNIT_LINE = re.compile(
    rf"^[ \t]*\d+[ \t,;]+(?P<oldest>\d{{1,9}}){_END}\d{_END}(?P<line>in +(?P<unit>[^\W\d].*))$",
    re.IGNORECASE | re.MULTILINE,
)
_THOUSANDS_IN = {"numbers": 1e-3, "thousands": 1, "millions": 1e3}
_KINDS = {"All": "catch", "Catch": "catch", "Landings": "landings", "Discards": "discards"}
_DECIMAL_COMMA = re.compile(r",(?!\d{3}(?!\d))\d|\.\d{3},\d")


def recognises(top: str) -> bool:
    return bool(_UNIT_LINE.search(top)) and lowestoft.recognises(top)


def read(text: str, source: Source) -> AgeMatrix:
    match = _UNIT_LINE.search(text)
    assert match is not None
    line = text.count("\n", 0, match.start("line")) + 1
    if int(match["oldest"]) > MAX_AGES:
        raise DataError(
            f"{source.name} line {line - 2} gives lengths, and no ages; export it from InterCatch "
            "by age."
        )
    unit, numbers = simplified(match["unit"]), text[match.end() :]
    if unit not in _THOUSANDS_IN and unit_spelt(unit) not in KILOGRAMS:
        raise DataError(
            f"{source.name} line {line}: '{match['line'][:30]}' is no unit that wacli knows; write "
            "'in grams', 'in kg', 'in tonnes', 'in numbers' or 'in thousands'."
        )
    if not source.decimal and unit != "kg" and not _DECIMAL_COMMA.search(numbers):
        source = replace(source, decimal="point")  # 22,314 has a thousands mark
    parsed = lowestoft.parse(text[: match.start("line")] + numbers, source, most_titles=2)
    table = parsed.table.with_details(layout="InterCatch's Lowestoft file", hinted_units=None)
    if parsed.type_code in TOTALS and unit not in _THOUSANDS_IN:
        return replace(table, values=table.values * unit_factor(unit_spelt(unit), "t"))
    if category := re.search(r"(?i)catch category: *([a-z ]*)", text[: match.start()]):
        if table.kind != "stock":
            table = replace(table, kind=_KINDS.get(category_of(category[1].strip())))
    table = table.with_details(type_code=None, hinted_quantity=None)
    if unit not in _THOUSANDS_IN:
        return replace(table, quantity="weight", units=unit_spelt(unit))
    if unit != "thousands":
        note(
            "units",
            f"{source.name}: converted from {unit.replace('numbers', 'single fish')} to thousands.",
        )
    return replace(table, values=table.values * _THOUSANDS_IN[unit], quantity="numbers")
