"""What column headers and year and age labels mean."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache

from wacli.core.frozen import frozen
from wacli.core.numbers import to_whole_number, without_footnote
from wacli.core.units import KILOGRAMS
from wacli.sheets.words import (
    AFTER_YEAR_WORDS,
    AGE_GROUP_WORDS,
    AGE_UNIT_WORDS,
    AGE_ZERO_NAMES,
    AND_OLDER_WORDS,
    COHORT_PHRASES,
    COLUMN_NAMES,
    NOT_SAMPLING_YEAR_WORDS,
    SEXES,
    STATISTIC_NAMES,
    TOTAL_WORDS,
    UNIT_BY_SPELLING,
    YEAR_WORDS,
)


def _any_of(words: Iterable[str]) -> str:
    """A pattern for these words, whose parts may be joined in any usual way."""
    return _pattern(tuple(words))


@lru_cache(maxsize=256)
def _pattern(words: tuple[str, ...]) -> str:
    return "|".join(word.replace("_", "[ ._-]*") for word in sorted(words, key=len, reverse=True))


_LONGEST_LABEL = 60
_AGE_NAME = _any_of(COLUMN_NAMES["age"])
_AGE = re.compile(
    rf"(?P<least>>=|≥)?\s*(?P<prefix>x|a|{_AGE_NAME}|(?:w|wt|waa|weight|poids|n|cv)(?:[ ._]?age)?"
    rf"|{_any_of(AGE_GROUP_WORDS)})?[ ._-]*(?P<age>[0-9]{{1,9}})(?:[.,]0+)?[ _]*(?P<plus>\+|\.|p)?"
    rf"(?:[ _-]*(?:{_any_of({*AGE_UNIT_WORDS, *AGE_GROUP_WORDS})}))?"
    rf"(?:[ ._&-]*(?P<older>\+|{_any_of(AND_OLDER_WORDS)}))?"
    rf"(?:[ _-]*(?:{_any_of(AGE_GROUP_WORDS)}))?"
)
_PLUS_ONLY = re.compile(r"\+\s*gp|gp\s*\+|x\.gp|plus[ _-]?(?:group|gp)?|\+")
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_ROMAN_GROUP = re.compile(rf"({'|'.join(_ROMAN)})(?=\+?[ -](?:{_any_of(AGE_GROUP_WORDS)}))")
_YEAR = re.compile(
    rf"(?:(?:x|y|{_any_of(COLUMN_NAMES['year'])})[ ._]?)?(.*?) ?(?:{_any_of(AFTER_YEAR_WORDS)})?",
    re.DOTALL,
)
_SPLIT_YEAR = re.compile(r"([12][0-9]{3}) ?[/–-] ?([0-9]{2}|[0-9]{4})")


def _folded(text: str) -> str:
    """Lower case, with no accents."""
    if text.isascii():
        return text.lower().strip()
    parts = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(part for part in parts if not unicodedata.combining(part))
    return unicodedata.normalize("NFC", bare).strip()  # which puts Korean syllables together again


@lru_cache(maxsize=4096)  # each lookup of a column asks again for every header
def simplified(text: str) -> str:
    """A header reduced to lower-case words joined by underscores."""
    return "_".join(re.findall(r"[^\W_]+", _folded(text)))


def has_phrase(text: str, phrases: Iterable[str]) -> bool:
    """As whole words, however they are joined: 'Brood year', 'BroodYear' or 'BROODYEAR'."""
    pattern = rf"(?:^|_)(?:{_any_of(phrases)})(?:_|$)"
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return any(re.search(pattern, simplified(spelling)) for spelling in (text, spaced))


def is_compound(header: str, names: Iterable[str], qualifiers: Iterable[str]) -> bool:
    """One of the names, with nothing around it but such words as 'code' in 'GearCode'."""
    around = f"(?:(?:{_any_of(qualifiers)})_?){{0,3}}"
    return bool(re.fullmatch(f"{around}(?:{_any_of(names)})_?{around}", simplified(header)))


def words_of(header: str) -> list[str]:
    """'FishWeight_g' is fish, weight and g."""
    return simplified(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)).split("_")


def names_sampling_year(header: str) -> bool:
    """'FishingYear' or 'Capture date', but not 'year class' or 'Date read'."""
    words = {*words_of(header), simplified(header)}
    is_year = bool(words & YEAR_WORDS) or "year" in simplified(header)
    return (
        is_year and not words & NOT_SAMPLING_YEAR_WORDS and not has_phrase(header, COHORT_PHRASES)
    )


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str | None]:
    """'Weight (g)' is ('weight', 'g')."""
    name, _, last = simplified(header).rpartition("_")
    if name and last in UNIT_BY_SPELLING:
        return name.removesuffix("_in").removesuffix("_en"), UNIT_BY_SPELLING[last]
    return simplified(header), None


def unit_spelt(text: str) -> str | None:
    """The unit that a whole cell such as '(lb)' or 'in grams' names."""
    return UNIT_BY_SPELLING.get(re.sub("^(?:in|en)_", "", simplified(text)))


def unit_mentioned(prose: str, known: Collection[str] = KILOGRAMS) -> str | None:
    """The first of these units that a title or a note names. In '500 lb' it is only an amount."""
    text = _folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", prose)).replace("_", " ")
    lead_in = rf"(?:\b(?:in|en|units?|age|{_any_of(COLUMN_NAMES['weight'])})[:,= ]+|[(\[])$"
    for match in re.finditer(r"[^\W\d]+", text):
        word, before, after = (
            match[0],
            text[max(match.start() - 30, 0) : match.start()],
            text[match.end() : match.end() + 10],
        )
        if UNIT_BY_SPELLING.get(word) not in known or re.search(r"(?<!\d)\d{1,3}[ .]?$", before):
            continue
        # These are plain words or letters too, as in 'pound net' and 'Division 7f, g'.
        is_doubtful = word in ("g", "gr", "gm", "pound", "kilo") or UNIT_BY_SPELLING[word] == "t"
        is_led = re.search(lead_in, before) and (
            word not in ("in", "t") or after.startswith((")", "]"))
        )
        if (
            is_led
            or re.match(r" ?(?:/|per) ?(?:fish|ind)", after)
            and word != "in"
            or known is KILOGRAMS
            and not is_doubtful
        ):
            return UNIT_BY_SPELLING[word]
    return None


def says_percent(text: str) -> bool:
    return bool(re.search(r"(?<![0-9] )(?<![0-9])%|pct|per ?cent|pour ?cent", text.lower()))


def is_total(text: str) -> bool:
    """'Total', 'Mean 2001-2010', 'Grand total' and their like."""
    words = simplified(text).split("_")
    if len(words) > 4:
        return False
    is_named = "_".join(words) in TOTAL_WORDS | STATISTIC_NAMES or "total" in words[-1]
    return is_named or words[0] in TOTAL_WORDS or words[-1] in TOTAL_WORDS


def unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running '+4X as a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def canonical_sex(text: str) -> str:
    """'female' or 'male' for their usual spellings, and anything else in lower case."""
    word = _folded(text)
    return next((sex for sex, words in SEXES.items() if word in words), word)


def sex_number(text: str) -> int | None:
    """Stock Synthesis's number for a sex that is written as a word."""
    return {"female": 1, "male": 2}.get(canonical_sex(text))


@frozen
class AgeLabel:
    age: int | None  # None for a bare '+gp', which follows the oldest numbered age
    plus: bool
    units: str | None = None
    above: int | None = None  # the 8 of '>8'


@lru_cache(maxsize=4096)
def parse_age(text: str) -> AgeLabel | None:
    if len(text) > _LONGEST_LABEL:
        return None
    text = _folded(unguarded(text if "(" in text else without_footnote(text)))
    if _PLUS_ONLY.fullmatch(text):
        return AgeLabel(None, plus=True)
    if above := re.fullmatch(r"> ?([0-9]{1,3})", text):
        return AgeLabel(None, plus=True, above=int(above[1]))
    if simplified(text) in AGE_ZERO_NAMES:
        return AgeLabel(0, plus=False)
    if (whole := to_whole_number(text)) is not None and text[0].isdigit():
        return AgeLabel(whole, plus=False)
    units = None
    if (bracket := re.search(r"[ _]*[(\[_ ]([a-z]+)[)\]]?$", text)) and (
        units := UNIT_BY_SPELLING.get(bracket[1])
    ):
        text = text[: bracket.start()]
    if roman := _ROMAN_GROUP.match(text):
        text = f"{_ROMAN.index(roman[1]) + 1}{text[roman.end() :]}"
    match = _AGE.fullmatch(text)
    if not match or (not match["prefix"] and text.startswith(("-", "."))):
        return None
    # R's read.csv turns the header 14+ into X14., but a bare 14. is only a number.
    plus = bool(match["plus"]) and (match["plus"] != "." or bool(match["prefix"]))
    return AgeLabel(int(match["age"]), plus or bool(match["least"] or match["older"]), units)


def _bare_year(text: str) -> str:
    match = _YEAR.fullmatch(_folded(without_footnote(text[: _LONGEST_LABEL + 1])))
    return match[1] if match else text


def is_split_year(text: str) -> bool:
    """A season that runs over New Year, such as 1990/91."""
    match = _SPLIT_YEAR.fullmatch(_bare_year(text))
    return bool(match and str(int(match[1]) + 1).endswith(match[2]))


def parse_year(text: str) -> int | None:
    """1990, X1990 as R makes of a header, or the first year of 1990/91."""
    bare = _bare_year(text)
    return to_whole_number(bare[:4] if is_split_year(text) else bare)


@lru_cache(maxsize=4096)
def is_calendar_year(text: str) -> bool:
    return (year_of_date(text) or parse_year(text) or 0) >= 1000


def year_of_date(text: str) -> int | None:
    """The year of 2001-05-02, 2/5/2001, 2 May 2001 or 20010502."""
    if re.fullmatch(r"(?:1[89]|20)\d\d(?:0[1-9]|1[0-2])(?:[0-2]\d|3[01])", text):
        return int(text[:4])
    month = r"(?:\d\d?|[^\W\d_]{3,10}\.?)"
    match = re.match(
        rf"(\d{{4}})[-/.]{month}[-/.]\d\d?(?!\d)|(\d{{4}})-[01]\d$"
        rf"|(?:\d\d?[-/. ]+{month}|{month} \d\d?,?|[^\W\d_]{{3,10}})[-/. ]+(\d{{4}})(?!\d)",
        text,
    )
    year = int(next(filter(None, match.groups()))) if match else 0
    return year if 1800 <= year <= 2200 else None
