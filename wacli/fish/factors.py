"""The columns that say how fish were sampled, such as the source or the month."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from wacli.core.errors import DataError
from wacli.core.job import Job, running
from wacli.fish.records import Factor
from wacli.fish.seasons import is_season, months_of, season_column
from wacli.sheets.filters import key_of, levels_of
from wacli.sheets.fish_words import MONTH_NAMES, QUALIFIERS, SAMPLING_NAMES
from wacli.sheets.joining import FILE, joined, names_of
from wacli.sheets.labels import is_compound, simplified
from wacli.sheets.records import Records

_MOST_LEVELS = 100
_TIMES = (*MONTH_NAMES, "season", "quarter")


def read_factor(tables: Sequence[Records], header: str) -> Factor:
    """Some of the tables may lack the column, and their fish then have no level."""
    if any(is_season(table, header) for table in tables):
        columns = [season_column(table, header) for table in tables]
        if all(column is None for column in columns):
            tables[0].require(header)
        months = np.concatenate(
            [
                np.full(len(table), np.nan) if column is None else months_of(table, column)
                for table, column in zip(tables, columns, strict=True)
            ]
        )
        distinct = np.unique(months[~np.isnan(months)])
        codes = np.where(np.isnan(months), -1, np.searchsorted(distinct, months))
        return Factor(header, [f"{number:.4g}" for number in distinct], codes, distinct)
    labels = joined(tables, [header], gaps=True)
    levels, codes = levels_of(labels, 0)
    if len(levels) > _MOST_LEVELS:
        raise DataError(
            f"{names_of(tables)} has {len(levels)} values of '{header}', each of which would get "
            f"an effect; group them into at most {_MOST_LEVELS} classes."
        )
    is_code = np.array([key_of(level) == -9 for level in levels] + [False])
    return Factor(header, levels, np.where(is_code[codes], -1, codes))


def sampling_factors(tables: Sequence[Records], handled: Sequence[str]) -> list[Factor]:
    """Those of the usual names, bar the `handled` ones. A fault in one of them stops nothing."""
    seen = {_columns(tables, header) for header in handled}
    has_season = any(is_season(table, header) for table in tables for header in handled)
    has_season |= any(is_compound(header, _TIMES, QUALIFIERS) for header in handled)
    factors = []
    for header in _sampling_headers(tables):
        is_time = is_compound(header, _TIMES, QUALIFIERS)
        with suppress(DataError), running(Job()):
            if has_season if is_time else _columns(tables, header) in seen:
                continue
            if len((factor := read_factor(tables, header)).levels) > 1:
                factors.append(factor)
                seen.add(_columns(tables, header))
                has_season |= is_time
    return factors


def _sampling_headers(tables: Sequence[Records]) -> list[str]:
    """Each usual name, after the headers that are built on it, such as 'GEAR_TYPE'."""
    # The columns of DATRAS are known, and its DataType only says how the numbers were raised.
    plain = [table for table in tables if not table.from_datras]
    present = dict.fromkeys(header for table in plain for header in table.headers)
    headers = []
    for name in ("month", *SAMPLING_NAMES):
        built = (header for header in present if is_compound(header, [name], QUALIFIERS))
        headers += [header for header in built if simplified(header) != name]
        if plain or name != "data_type":
            headers.append(name)
    return [*headers, FILE]


def _columns(tables: Sequence[Records], header: str) -> tuple[int | None, ...]:
    return tuple(table.lookup(header) for table in tables)
