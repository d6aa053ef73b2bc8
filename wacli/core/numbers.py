"""Numbers as people type them: decimal commas, thousands marks and missing-value codes."""

import math
import re
from collections.abc import Collection, Iterable
from functools import lru_cache

from wacli.core.errors import DataError
from wacli.core.job import warn

MISSING_TEXTS = frozenset(
    {
        "",
        "na",
        "nan",
        "n/a",
        "-",
        ".",
        "#n/a",
        "<na>",
        "null",
        "–",
        "—",
        "-nan",
        "nan(ind)",
        "-nan(ind)",
    }
)
MISSING_CODES = frozenset({-9.0, -99.0, -999.0, -9999.0})

# A space or an apostrophe between groups of three digits is never a decimal mark.
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}(?:[ '’\xa0\u202f\u2009]\d{3})+(?:[.,]\d*)?")
_PATTERNS = {
    decimal: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands}][0-9]{{3}})+)(?:[{decimal}][0-9]*)?"
        rf"|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    )
    for decimal, thousands in (".,", ",.")
}
_FOOTNOTE = re.compile(r" ?(?:[*†‡§¹²³⁰⁴-⁹ᵃᵇᶜᵈᵉ]+[)⁾]?|\(?[a-zA-Z*]\)|\[\w{1,2}\])$")


def to_number(text: str, decimal: str = ".") -> float | None:
    """The finite number that `text` spells with this decimal mark, or None."""
    text = text.replace("\u2212", "-")
    if _SPACED.fullmatch(text):
        text = re.sub(r"[^\d.,+-]", "", text)
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    number = float(text.replace("," if decimal == "." else ".", "").replace(",", "."))
    return number if math.isfinite(number) else None


def without_footnote(text: str) -> str:
    """'0.62*' is '0.62'."""
    return _FOOTNOTE.sub("", text) or text


@lru_cache(maxsize=4096)  # each test of a layout reads the same cells again
def cell_number(text: str, decimal: str = ".") -> float | None:
    """As `to_number`, for a table's cell, which may be a percentage or carry a footnote mark."""
    if (number := to_number(text, decimal)) is not None or not text[:1] or text[0].isalpha():
        return number
    text = without_footnote(text)
    number = to_number(text.removesuffix("%").rstrip(), decimal)
    return number / 100 if number is not None and text.endswith("%") else number


def is_number(text: str) -> bool:
    return cell_number(text) is not None or cell_number(text, ",") is not None


def is_like_number(text: str) -> bool:
    """Also for '0.62e' and '<0.01', which are faulty values and not prose."""
    return bool(re.fullmatch(r"[<>~≈(\[]? ?-?[.,]?[0-9][0-9.,]*[^0-9]{0,8}(?:\([0-9.,]+\))?", text))


def is_missing(text: str) -> bool:
    return text.lower() in MISSING_TEXTS


def to_whole_number(text: str) -> int | None:
    """A year or an age: 1990, 1990.0, 1990,00 or 1.99E+03."""
    if re.fullmatch(r"[0-9](?:[.,][0-9]+)?[eE]\+0?[0-3]", text):
        number = float(text.replace(",", "."))
        return int(number) if number.is_integer() else None
    match = re.fullmatch(r"([+-]?[0-9]{1,12})(?:[.,]0+)?", text)
    return int(match[1]) if match else None


def decimal_mark(texts: Collection[str], name: str, comma_is_usual: bool) -> str:
    """The decimal mark that these numbers show.

    `comma_is_usual` holds for files split by semicolons, where 1,234 is a decimal and it is
    1.234 that could be either.
    """
    votes = {".": 0, ",": 0}
    unclear: dict[str, str] = {}
    for text in texts:
        if "," not in text and "." not in text:
            continue
        by_point, by_comma = cell_number(text), cell_number(text, ",")
        if by_point is not None and by_comma is not None:
            unclear.setdefault("," if "," in text else ".", text)
        elif by_point is not None or by_comma is not None:
            votes["." if by_comma is None else ","] += 1
    mark = "," if votes[","] > votes["."] else "."
    if not any(votes.values()) and comma_is_usual:
        mark = ","
        doubtful = unclear.get(".")
    elif not any(votes.values()):
        doubtful = unclear.get(",")
    else:
        # One stray 1,234 among 0.5 and 1.2 is likelier a slip than a thousandfold jump.
        doubtful = None if _groups_thousands(texts, mark) else unclear.get(_other(mark))
    if doubtful:
        raise DataError(
            f"{name}: '{doubtful}' could be a decimal or a number in the thousands; "
            "correct it, or say which mark is the decimal with --decimal point or --decimal comma."
        )
    return mark


def warn_of_thousands_mark(texts: Collection[str], name: str, mark: str = ".") -> None:
    """In 2.140, 1.460, 992 and 407, what was taken for a decimal mark parts the thousands."""
    marked = [text for text in texts if mark in text and not is_missing(text)]
    if not marked or not all(
        re.fullmatch(rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}", text) for text in marked
    ):
        return
    plain = sorted(int(text) for text in texts if text.isdecimal() and text.isascii() and int(text))
    smallest = min(marked, key=lambda text: int(text.replace(mark, "")))
    if plain and 10 * int(smallest[:-4]) < plain[-1] < 1000:
        warn(
            "thousands_mark",
            f"{name}: '{smallest}' was taken as a decimal, but stands beside {plain[-1]}; say "
            "which mark is the decimal with --decimal or FILE::decimal=, point or comma.",
        )


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _groups_thousands(texts: Iterable[str], mark: str) -> bool:
    """Does some number prove it, by holding both marks or the other one twice?"""
    other = _other(mark)
    return any(
        other in text and (mark in text or text.count(other) > 1) and is_number(text)
        for text in texts
    )


def parse_value(text: str, decimal: str = ".", signed: bool = False) -> float:
    """A measurement, NaN if missing. The ValueError's text continues a sentence about a cell."""
    if is_missing(text):
        return math.nan
    number = cell_number(text, decimal)
    if number is None:
        shown = text if len(text) < 40 else text[:37] + "..."
        cause = "has the wrong decimal mark" if is_number(text) else "is not a finite number"
        raise ValueError(f"{shown!r} {cause}; correct it, or write NA if it is missing.")
    if number in MISSING_CODES:
        return math.nan
    if number < 0 and not signed:
        raise ValueError(f"{text} is negative; correct it, or write NA if it is missing.")
    return number + 0.0  # turns -0 into 0


def exact_text(number: float) -> str:
    """A number that a file stores as such, as the text of a cell."""
    text = repr(number)
    if text.endswith(".0"):
        return text[:-2]
    # A fourth decimal keeps the point of 1.234 from passing for a thousands mark.
    return text + "0" if text[-4:-3] == "." else text


def format_number(value: float, digits: int, missing: str = "") -> str:
    """Significant digits, with no exponent for numbers of everyday size."""
    if math.isnan(value):
        return missing
    text = f"{value:.{digits}g}"
    return f"{float(text):.0f}" if "e+" in text and abs(value) < 1e15 else text
