"""A wide table with the SDs, CVs or counts of its ages beside them: Age1, Age2, Std1, Std2."""

import re
from dataclasses import replace
from itertools import islice, zip_longest

from wacli.core.errors import DataError
from wacli.core.job import note
from wacli.core.numbers import is_missing, is_number
from wacli.formats.registry import Format, LaidOut
from wacli.sheets.bare import are_years
from wacli.sheets.grid import age_axis
from wacli.sheets.headers import records_below
from wacli.sheets.labels import AgeLabel, parse_age, simplified, split_unit
from wacli.sheets.layouts import values_of
from wacli.sheets.records import Records
from wacli.sheets.sheet import Row, Sheet
from wacli.sheets.source import Source
from wacli.sheets.words import COLUMN_NAMES, SPREAD_WORDS

_STEM = re.compile(
    rf"(?<![a-z])(?:{'|'.join(sorted({*SPREAD_WORDS, 'cv', 'n'}, key=len, reverse=True))})"
    r"(?=age|[^a-z]|$)",
    re.IGNORECASE,
)
_MEAN = re.compile(r"mean", re.IGNORECASE)
_PERCENT = re.compile(r"[ _.]*[(\[]?(?:%|pct|percent)[)\]]?", re.IGNORECASE)

_Families = dict[str, dict[AgeLabel, int]]  # columns by stem and age; the values' stem is ''


def _lay_out(sheet: Sheet, source: Source, quantity: str) -> LaidOut | None:
    """As a long table, whose columns serve --cv, --se and --sd as any others do."""
    above: Row = (0, [])
    for header in islice(sheet.rows(), 20):
        if _STEM.search(" ".join(header[1])) and _families(header[1]):
            break
        if _families(joined := _one_header(above[1], header[1])):
            header = (header[0], joined)
            sheet = _without_line(sheet, above[0])
            break
        above = header
        if len(header[1]) > 3 and is_number(header[1][-1]) and are_years(header[1][:1]):
            return None
    else:
        return None
    wide = records_below(sheet, header, source)
    families = _families(wide.headers)
    used = {column for by_age in families.values() for column in by_age.values()}
    across = list(families[""].values())
    labels = [_MEAN.sub("", wide.headers[column]).strip(" ._-") for column in across]
    unit = age_axis(
        labels, lambda at: f"{wide.name} line {wide.header_line}, column {across[at] + 1}"
    ).units
    unit = unit or wide.row_units.get(across[0])
    named = {simplified(name) for name in source.columns.values()}
    if "n" in map(str.lower, families) and "n" not in named and quantity not in ("n", "numbers"):
        families = {stem: by_age for stem, by_age in families.items() if stem.lower() != "n"}
        note(
            "column",
            f"{wide.name}: left out the N columns; if they count the fish weighed, give "
            "--n-column N.",
        )
    others = [at for at in range(len(wide.headers)) if at not in used]
    for column in others:
        if (
            any(map(str.isdigit, wide.headers[column]))
            and wide.holds_numbers(column)
            and column > across[0]
        ):
            raise DataError(
                f"{wide.name} line {wide.header_line}, column {column + 1}: "
                f"'{wide.headers[column]}' heads numbers but is no age; correct the header or "
                "remove the column."
            )
    headers = [wide.headers[at] for at in others]
    if wide.find("year") is None and others and are_years(wide.columns[others[0]]):
        headers[0] = "year"
    columns = [wide.columns[at] * len(across) for at in others]
    headers.append("age")
    columns.append([label for label in labels for _ in wide.lines])
    for stem, by_age in families.items():
        values_of(
            wide, list(by_age.values()), "weight"
        )  # for an error to name the file's own column
        blank = [""] * len(wide)
        headers.append(stem or (f"value ({unit})" if unit else "value"))
        columns.append(
            [
                text
                for age in families[""]
                for text in (_texts(wide, by_age[age], stem) if age in by_age else blank)
            ]
        )
    long = replace(
        wide,
        header_line=-1,
        headers=headers,
        columns=columns,
        lines=wide.lines * len(across),
        row_units={},
    )
    return LaidOut(long)


def _one_header(upper: list[str], lower: list[str]) -> list[str]:
    """Of two rows, such as Age 1 above Mean and SD. An upper cell spans the blanks after it."""
    if not _STEM.search(" ".join([*upper, *lower])):
        return []
    joined, span = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        span = top or span
        age, word = (span, bottom) if parse_age(span) else (bottom, span)
        name, unit = split_unit(word)
        if not parse_age(age):
            if _STEM.search(bottom) or _MEAN.search(bottom):
                return []  # its age is unknown
            joined.append(bottom or top)
        elif name in (*COLUMN_NAMES["weight"], *COLUMN_NAMES["value"]):
            joined.append(f"{age} ({unit})" if unit else age)
        elif _STEM.fullmatch(_PERCENT.sub("", word)):
            joined.append(f"{word} {age}")
        else:
            return []
    return joined


def _without_line(sheet: Sheet, line: int) -> Sheet:
    return replace(sheet, rows=lambda: (row for row in sheet.rows() if row[0] != line))


def _texts(wide: Records, column: int, stem: str) -> list[str]:
    """The long table has no header for each age, so each CV takes the sign of a percentage."""
    label, texts = wide.headers[column] + wide.row_units.get(column, ""), wide.columns[column]
    if stem.lower() != "cv" or not _PERCENT.search(label):
        return texts
    texts = wide.source.without_codes(texts)
    return [text if is_missing(text) or "%" in text else f"{text}%" for text in texts]


def _families(headers: list[str]) -> _Families:
    """None at all unless some ages have both a value and something else."""
    headers = [_PERCENT.sub("", text) if "cv" in text.lower() else text for text in headers]
    families: _Families = {}
    spelt: dict[str, str] = {}
    # In Age1, SD, Age2, SD a spread is that of the age before it. pandas and R write SD, SD.1.
    by_place = {header.lower() for header in headers if _STEM.fullmatch(header)}
    last: AgeLabel | None = None
    for column, header in enumerate(headers):
        found = _STEM.search(header)
        stem = spelt.setdefault(found[0].lower(), found[0]) if found else ""
        rest = _MEAN.sub("", _STEM.sub("", header, count=1)).replace("()", "").strip(" ._-")
        age = last if stem.lower() in by_place else parse_age(rest) if rest else None
        if age is None:
            continue
        age = replace(age, units=None)
        last = last if stem else age
        if families.setdefault(stem, {}).setdefault(age, column) != column:
            return {}
    values = families.get("", {})
    families = {stem: by_age for stem, by_age in families.items() if len(by_age) > 1}
    if "" not in families or len(families) < 2 or any((age.age or 0) > 999 for age in values):
        return {}
    for by_age in families.values():  # the spread of 8+ may be headed Std8
        for age in [age for age in by_age if age not in values]:
            if (plus := replace(age, plus=not age.plus)) not in values or plus in by_age:
                return {}
            by_age[plus] = by_age.pop(age)
    return {"": values} | families


FORMATS = [
    Format(
        "spreads",
        "A wide table with an SD, SE or CV beside each age",
        priority=80,
        lay_out=_lay_out,
        choices=("where",),
    )
]
