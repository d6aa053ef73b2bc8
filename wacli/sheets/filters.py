"""Tell a column's values apart, and keep the rows that the user chose."""

import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from wacli.core.arrays import Ints
from wacli.core.cut import COMPARISONS, Axis
from wacli.core.errors import DataError
from wacli.core.excel_dates import EXCEL_YEARS
from wacli.core.inputs import Condition, format_condition, header_of
from wacli.core.job import note
from wacli.core.numbers import MISSING_CODES, cell_number, is_missing, to_number
from wacli.core.wording import join_limited
from wacli.sheets.labels import (
    canonical_sex,
    is_calendar_year,
    parse_age,
    parse_year,
    unguarded,
    year_of_date,
)
from wacli.sheets.records import Records
from wacli.sheets.words import UNSEXED


def apply_filters(records: Records) -> Records:
    wanted: dict[int, list[str]] = {}  # several values for one column mean any of them
    total, shown = len(records), []
    if not records.of_items and len(records := _within_cut(records)) < total:
        shown.append(str(records.source.cut))
    for key, value in _conditions(records):
        header = header_of((key, value))
        if sign := key[len(header) :]:
            records = _compared(records, records.require(header), sign, value)
        else:
            wanted.setdefault(records.require(header), []).append(value)
        shown.append(format_condition((key, value)))
    for column, values in wanted.items():
        records = _matching(records, column, values)
    if shown:
        message = (
            f"{records.name}: kept the {len(records)} of {total} rows with {', '.join(shown)}."
        )
        note("rows_not_chosen", message, total - len(records))
    return records


def _within_cut(records: Records) -> Records:
    """The matrix is cut once it is read. Its rows are too, so that faults in others do no harm."""

    def is_other(header: str, axis: Axis) -> bool:
        return records.named(header) not in (None, records.find(axis))

    records = replace(records, source=records.source.with_cut(is_other))
    cut = records.source.cut
    for axis in dict.fromkeys(limit.axis for limit in cut.limits):
        column = records.find(axis)
        if column is None or axis == "year" and any(map(is_calendar_year, records.headers)):
            continue
        texts = records.columns[column]
        numbers = {text: _number_on(axis, text) for text in set(texts)}
        kept = {text for text, at in numbers.items() if at is None or cut.keeps(axis, at)}
        kept -= {text for text in kept if key_of(text) in ("", *MISSING_CODES)}
        if not kept:
            raise cut.nothing_left(records.name, axis)
        if axis == "age":
            older = max(numbers[text] or 0 for text in kept) + np.arange(1, 10)  # 99 is a code
            records = replace(records, older_ages_cut=any(at in numbers.values() for at in older))
        records = records.keep([text in kept for text in texts])
    return records


def _number_on(axis: Axis, text: str) -> float | None:
    if axis == "year":
        dated = year_of_date(text)
        return None if dated in EXCEL_YEARS else dated or parse_year(text)  # the matrix will tell
    return label.age if (label := parse_age(text)) else cell_number(text)


def _conditions(records: Records) -> list[Condition]:
    source = records.source
    conditions = [*source.where, *source.series.labels]
    if source.block is not None and not records.sheet.is_block:
        conditions.append(("block", source.block))
    for key, value in source.where_if_present:
        if records.lookup(header_of((key, value))) is not None:
            conditions.append((key, value))
    return conditions


def _matching(records: Records, column: int, values: list[str]) -> Records:
    texts, key = records.columns[column], value_key(records, column)
    keys = {text: key(text) for text in dict.fromkeys(texts)}
    chosen = {key(_as_in_table(records, column, value)) for value in values}
    if set(values) <= keys.keys():  # then the areas 27.1 and 27.10 are two, as they are for --by
        ranks = {text: (key, _rank(key, text, False)) for text, key in keys.items()}
        exact = {ranks[value] for value in values}
        return records.keep([ranks[text] in exact for text in texts])
    if not chosen <= set(keys.values()):
        raise DataError(
            f"{records.name} has no row with {records.headers[column]} = {join_limited(values)}; "
            f"choose from {join_limited(sorted(map(unguarded, keys)), 12)}."
        )
    return records.keep([keys[text] in chosen for text in texts])


def _compared(records: Records, column: int, sign: str, value: str) -> Records:
    """A row with no value, or with a code for none, passes no comparison."""
    header, texts = records.headers[column], records.columns[column]
    key = value_key(records, column)
    keys = {text: key(text.rstrip("+")) for text in dict.fromkeys(texts)}
    limit = key(_as_in_table(records, column, value.rstrip("+")))
    if sign != "!=" and isinstance(limit, str):
        raise DataError(f"{records.name}: {header}{sign}{value} compares text; use = or != for it.")
    for text, spelt in keys.items() if sign != "!=" else ():
        if isinstance(spelt, str) and spelt:
            place = records.place(texts.index(text), column)
            raise DataError(f"{place}: {header}{sign}{value} compares text, '{text}'; correct it.")
    passes = {
        text: key != "" and key not in MISSING_CODES and COMPARISONS[sign](key, limit)
        for text, key in keys.items()
    }
    if not any(passes.values()):
        raise DataError(f"{records.name} has no row with {header}{sign}{value}; change --where.")
    return records.keep([passes[text] for text in texts])


def _as_in_table(records: Records, column: int, value: str) -> str:
    """A user may type 2.5 or 2,5 for a table with decimal commas."""
    if records.decimal_mark_of(column) == "," and cell_number(value) is not None:
        return value if "," in value else value.replace(".", ",")
    return value


def key_of(text: str, decimal: str = ".", is_sex: bool = False) -> str | float:
    """One key for all spellings of a value, and '' for a gap."""
    if is_missing(text):
        return ""
    if (number := cell_number(text, decimal)) is not None:
        return number
    text = " ".join(unicodedata.normalize("NFKC", text).replace("’", "'").split())
    return canonical_sex(text) if is_sex else unguarded(text).casefold()


def value_key(records: Records, column: int) -> Callable[[str], str | float]:
    return partial(key_of, decimal=records.decimal_mark_of(column), is_sex=records.is_sex(column))


def levels_of(records: Records, column: int) -> tuple[list[str], Ints]:
    """Each level under its commonest spelling, and each row's place among them or else -1."""
    texts, key, is_sex = records.columns[column], value_key(records, column), records.is_sex(column)
    ranks: dict[str, tuple[float, str] | None] = {}
    spellings: dict[tuple[float, str], str] = {}
    for text, _ in sorted(Counter(texts).items(), key=lambda pair: (-pair[1], pair[0])):
        ranks[text] = rank = _rank(key(text), text, is_sex)
        if rank is not None:
            spellings.setdefault(rank, unguarded(text))
    places = {rank: place for place, rank in enumerate(sorted(spellings))}
    codes = {text: -1 if rank is None else places[rank] for text, rank in ranks.items()}
    return [spellings[rank] for rank in places], np.array(list(map(codes.__getitem__, texts)))


def _rank(key: str | float, text: str, is_sex: bool) -> tuple[float, str] | None:
    """Numbers come in order, before words. None is no level."""
    if isinstance(key, str):
        if not key or is_sex and key in UNSEXED:
            return None
        return key.endswith("+") and to_number(key[:-1]) or np.inf, key
    if is_sex and key < 0:
        return None
    # 2 and 2.0 are one level. Hauls 1.1 and 1.10, or two of twenty digits, are not.
    is_plain = key.is_integer() and abs(key) < 1e15 and not any(map(str.isalpha, text))
    return key, "" if is_plain else text
