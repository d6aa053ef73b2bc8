"""Columns that show that a table mixes things which must not be averaged."""

import re
from collections.abc import Collection, Sequence

from wacli.core.job import warn
from wacli.core.numbers import MISSING_CODES
from wacli.core.wording import join_limited
from wacli.sheets.filters import value_key
from wacli.sheets.fish_words import QUALIFIERS
from wacli.sheets.labels import is_compound, simplified, unguarded
from wacli.sheets.records import TOP_ROWS, Records
from wacli.sheets.words import COLUMN_NAMES, COUNT_NAMES, MEASURE_NAMES, MEASURES, SPECIES_WORDS

_AMOUNTS = frozenset({*COLUMN_NAMES["weight"], *COLUMN_NAMES["length"], "count", "n", "total"})


def mixed_levels(records: Records, column: int, within: Sequence[int] = ()) -> list[str]:
    """The column's values, if rows that agree in the columns `within` differ in it. Gaps aside."""
    key = value_key(records, column)
    keys = {text: key(text) for text in dict.fromkeys(records.columns[column])}
    if simplified(records.headers[column]).endswith("code") and "." in keys:
        keys["."] = "."  # ICES's code for millimetres
    known = {text: key for text, key in keys.items() if key != "" and key not in MISSING_CODES}
    if len(set(known.values())) < 2:
        return []
    by_group: dict[tuple[str, ...], set[str | float]] = {}
    for text, *group in set(
        zip(*(records.columns[place] for place in (column, *within)), strict=True)
    ):
        if text in known:
            by_group.setdefault(tuple(group), set()).add(known[text])
    if all(len(values) == 1 for values in by_group.values()):
        return []
    return sorted({key: unguarded(text) for text, key in known.items()}.values())


def species_columns(records: Records) -> list[int]:
    words = map(records.words, range(len(records.headers)))
    return [
        column
        for column, named in enumerate(words)
        if named & SPECIES_WORDS
        and not named & (_AMOUNTS | COUNT_NAMES - {"no", "number", "num"})
        and (
            is_compound(records.headers[column], SPECIES_WORDS, QUALIFIERS)
            or any(len(word) > 3 for word in named & SPECIES_WORDS)
            or _holds_names(records.columns[column][:TOP_ROWS])
        )
        or {"common", "name"} <= named
    ]


def _holds_names(texts: list[str]) -> bool:
    """'sp' may also be 'spawning' or 'specific', above stages or measurements."""
    return any(
        re.fullmatch(r"\d{5,}|(?![IVX]+[a-d]?$)[A-Z]{3,8}|[A-Z][a-z]+ [a-z]+", text)
        for text in texts
    )


def genus_columns(records: Records) -> list[int]:
    """One epithet may serve several genera, and one genus has several species."""
    headers = enumerate(records.headers)
    return [at for at, header in headers if is_compound(header, ("genus", "family"), QUALIFIERS)]


def warn_of_mixed_measures(records: Records, kinds: Collection[str], by: Sequence[int]) -> None:
    """Total and fork lengths, or whole and gutted weights, differ by a tenth or more."""
    for kind in MEASURES.keys() & set(kinds):
        for column, header in enumerate(records.headers):
            if column == records.aliases.get("length_code"):
                continue  # the lengths have been converted by it
            top = set(records.columns[column][:TOP_ROWS] + records.columns[column][-TOP_ROWS:])
            values = set(map(simplified, top - {"", "NA"}))
            if simplified(header) in MEASURE_NAMES[kind] or values and values <= MEASURES[kind]:
                if levels := mixed_levels(records, column, by):
                    warn(
                        "mixed_measures",
                        f"{records.name} mixes kinds of {kind} in '{header}' "
                        f"({join_limited(levels)}); convert them to one, or pick one with --where "
                        f"'{header}={levels[0]}'.",
                    )
