"""What column headers and year and age labels mean, in English and French."""

import re
import unicodedata
from dataclasses import dataclass

from wacli.tables.numbers import to_whole_number

# The usual names of each kind of column, likeliest first, in the form that `simplified` gives.
COLUMN_NAMES: dict[str, tuple[str, ...]] = {
    "year": ("year", "yr", "years", "annee", "annees", "an", "timing", "survey_year"),
    "age": ("age", "ages", "age_class", "age_group", "age_years", "age_yr"),
    "weight": ("weight", "wt", "mean_weight", "meanweight", "mean_wt", "waa", "wgt", "w", "poids",
               "poids_moyen", "masse", "weights", "weight_at_age"),
    "length": ("length", "len", "mean_length", "meanlength", "laa", "longueur", "taille",
               "longueur_moyenne", "lengths", "tl", "fl"),
    "cv": ("cv", "cv_mean", "cv_pct", "cv_percent"),
    "n": ("n", "sample_size", "samplesize", "n_fish", "nfish", "effectif"),
    "numbers": ("numbers", "number", "n", "abundance", "nombre", "nombres"),
    "maturity": ("maturity", "mat", "mature", "proportion_mature", "maturite"),
    "z": ("z", "mortality"),
    "value": ("value", "data", "mean", "estimate", "valeur", "moyenne"),
    "sex": ("sex", "sexe", "gender"),
    "fleet": ("fleet", "flotte", "flottille"),
    "season": ("season", "seas", "saison", "quarter"),
    "area": ("area", "zone", "region", "division", "stock"),
}  # fmt: skip

_UNIT_SPELLINGS = {
    "g": ("g", "gr", "gram", "grams", "gramme", "grammes"),
    "kg": ("kg", "kgs", "kilogram", "kilograms", "kilogramme", "kilogrammes"),
    "lb": ("lb", "lbs", "pounds"),
    "t": ("t", "mt", "tonne", "tonnes"),
    "cm": ("cm",),
    "mm": ("mm",),
    "in": ("in", "inch", "inches"),
}
UNIT_BY_SPELLING = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in words}

_SEXES = {
    "female": ("f", "female", "females", "femelle", "femelles"),
    "male": ("m", "male", "males"),
}

_AGE = re.compile(
    r"(?P<least>>=|≥)?\s*(?P<prefix>x|a|ages?|(?:w|wt|waa|weight|poids|n|cv)(?:[ ._]?age)?)?"
    r"[ ._-]*(?P<age>[0-9]{1,9})(?:[.,]0+)?[ _]*(?P<plus>\+|\.|p|plus)?"
    r"[ _]*(?:y|yr|yrs|years?|ans?)?"
)
_PLUS_ONLY = re.compile(r"\+\s*gp|gp\s*\+|x\.gp|plus[ _-]?(?:group|gp)?|\+")


def _folded(text: str) -> str:
    """Lower case, with no accents."""
    if text.isascii():
        return text.lower().strip()
    parts = unicodedata.normalize("NFKD", text.casefold())
    return "".join(part for part in parts if not unicodedata.combining(part)).strip()


def simplified(text: str) -> str:
    """A header reduced to lower-case words joined by underscores."""
    return "_".join(re.findall(r"[^\W_]+", _folded(text)))


def split_unit(header: str) -> tuple[str, str | None]:
    """'Weight (g)' is ('weight', 'g')."""
    name, _, last = simplified(header).rpartition("_")
    if name and last in UNIT_BY_SPELLING:
        return name.removesuffix("_in").removesuffix("_en"), UNIT_BY_SPELLING[last]
    return simplified(header), None


def canonical_sex(text: str) -> str:
    """'female' or 'male' for their usual spellings, and anything else in lower case."""
    word = _folded(text)
    return next((sex for sex, words in _SEXES.items() if word in words), word)


def sex_number(text: str) -> int | None:
    """Stock Synthesis's number for a sex that is written as a word."""
    return {"female": 1, "male": 2}.get(canonical_sex(text))


@dataclass(frozen=True)
class AgeLabel:
    age: int | None  # None for a bare '+gp', which follows the oldest numbered age
    plus: bool
    units: str | None = None


def parse_age(text: str) -> AgeLabel | None:
    text = _folded(text)
    if _PLUS_ONLY.fullmatch(text):
        return AgeLabel(None, plus=True)
    if (whole := to_whole_number(text)) is not None and text[0].isdigit():
        return AgeLabel(whole, plus=False)
    units = None
    if (bracket := re.search(r"[ _]*[(\[_ ]([a-z]+)[)\]]?$", text)) and (
        units := UNIT_BY_SPELLING.get(bracket[1])
    ):
        text = text[: bracket.start()]
    match = _AGE.fullmatch(text)
    if not match or (not match["prefix"] and text.startswith(("-", "."))):
        return None
    # R's read.csv turns the header 14+ into X14., but a bare 14. is only a number.
    plus = bool(match["plus"]) and (match["plus"] != "." or bool(match["prefix"]))
    return AgeLabel(int(match["age"]), plus or bool(match["least"]), units)


def parse_year(text: str) -> int | None:
    """1990, or X1990 as R makes of a header."""
    return to_whole_number(re.sub(r"^(?:x|y|yr|year)[ ._]?", "", _folded(text)))


def is_calendar_year(text: str) -> bool:
    return (parse_year(text) or 0) >= 1000
