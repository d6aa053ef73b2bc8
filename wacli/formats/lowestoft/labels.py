"""What the title and the type code of a Lowestoft file say that it holds."""

import re
from dataclasses import replace

from wacli.core.matrix import AgeMatrix
from wacli.core.quantities import KINDS, QUANTITIES, SIZES
from wacli.core.units import UNKNOWN_LENGTH
from wacli.sheets.labels import unit_spelt

# By type code, as FLCore files them. It takes 1 to 3 as landings, though most mean the catch.
CONTENTS: dict[int, tuple[str, str | None]] = {
    2: ("numbers", "catch"), 3: ("weight", "catch"), 4: ("weight", "stock"), 5: ("mortality", None),
    6: ("maturity", None), 7: ("fraction", None), 8: ("fraction", None), 12: ("mortality", None),
    13: ("numbers", "stock"), 22: ("numbers", "discards"), 23: ("weight", "discards"),
    25: ("numbers", "catch"), 26: ("weight", "catch"), 27: ("mortality", None),
    28: ("numbers", "stock"),
}  # fmt: skip
TOTALS = (1, 21, 24)  # tonnes by year
_NO_CODE = 9  # for what has none, such as the share that is landed
_UNKNOWN_UNIT = "unit not given"
_PLUS_GROUP = ", the last age is a plus group"
_WACLI_TITLE = re.compile(
    r"(?:(?P<kind>\w+) )??(?P<plural>"
    + "|".join(quantity.plural for quantity in QUANTITIES.values())
    + r") at age"
    rf"(?: \((?P<units>[\w ]+)\))?(?P<plus>{_PLUS_GROUP})?$",
    re.IGNORECASE,
)
# The first that a title matches counts.
_QUANTITY_WORDS = {
    "maturity": r"\bmatur|matprop|\bogive|\bmat\b",
    "fraction": r"before spawn|\b[fm]prop\b|prop\.[fm]\b|\.frac|fraction|\.spwn",
    "mortality": r"mortality|natmor|harvest",
    "weight": r"weight|\bwe(?:ca|st|dis|land)\b(?! of)|\.wt\b|poids",
    "numbers": r"number|\b(?:ca|la|dis)num\b|\.no?\b|thousands|nombre",
}
_KIND_WORDS = {
    "discards": r"discard|\bdis\.|wedis|disnum",
    "landings": r"landing|\bland\.|weland|lanum",
    "stock": r"\bstock[ .](?:mean.)?(?:w|n)|in (?:the )?stock|\(west\b",
    "catch": r"catch|weca|canum",
}


def labelled(table: AgeMatrix, title: str, type_code: int) -> AgeMatrix:
    """With what its header says that it holds. Neither a title nor a code is trusted alone."""
    coded, coded_kind = CONTENTS.get(type_code, (None, None))
    written = _WACLI_TITLE.match(title)
    if written and (written["units"] or written["plural"].lower() not in ("weights", "lengths")):
        (quantity,) = (
            name for name, each in QUANTITIES.items() if each.plural == written["plural"].lower()
        )
        kind, units = (written["kind"] or "").lower(), written["units"] or ""
        if quantity in SIZES or coded == quantity or type_code == _NO_CODE:
            return replace(
                table,
                quantity=quantity,
                kind=kind if kind in KINDS else None,
                units=UNKNOWN_LENGTH if units in (_UNKNOWN_UNIT, "length") else unit_spelt(units),
                plus_group=bool(written["plus"]),
            ).with_details(
                type_code=type_code,
                cannot_mark_plus_group=not written["units"] and not written["plus"],
            )
    said = [name for name, words in _QUANTITY_WORDS.items() if re.search(words, title.lower())]
    kinds = [name for name, words in _KIND_WORDS.items() if re.search(words, title.lower())]
    table = table.with_details(cannot_mark_plus_group=True)
    if coded and coded in said and (coded == said[0] or type_code != 2):  # SAM writes 2 on all
        kind = coded_kind and next(iter(kinds), coded_kind)
        kind = "stock" if coded_kind == "stock" and "stock" in kinds else kind
        agrees = kind == coded_kind or (kind, type_code) in (("landings", 2), ("landings", 3))
        table = table.with_details(type_code=type_code if agrees else None)
        return replace(table, quantity=coded, kind=kind)
    if said and said[0] != "weight":
        return table.with_details(hinted_quantity=said[0])
    if said or coded != "weight":
        return replace(table, kind=next(iter(kinds), None) if said else None)
    return replace(table, kind=coded_kind).with_details(type_code=type_code)


def title_for(table: AgeMatrix, kind: str | None) -> str:
    units = _UNKNOWN_UNIT if table.units == UNKNOWN_LENGTH else table.units or "kg"
    title = f"{kind or ''} {table.holds.plural} at age".strip().capitalize()
    return (
        title
        + (f" ({units})" if table.holds.is_size else "")
        + (_PLUS_GROUP if table.plus_group else "")
    )


def type_code_for(table: AgeMatrix, kind: str | None) -> int:
    if table.details.type_code and kind == table.kind:
        return table.details.type_code
    quantity = "weight" if table.holds.is_size else table.holds.name
    wanted = quantity, "catch" if kind == "landings" else kind
    codes = [
        code for code, content in CONTENTS.items() if content == wanted and quantity != "fraction"
    ]
    return codes[0] if codes else _NO_CODE
