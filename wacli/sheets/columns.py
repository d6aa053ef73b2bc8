"""Choose or ask: the one place that picks a column which the user has not named.

A usual name is taken in silence only if no other column has as good a claim, and if the values
behave as that name says.
"""

from collections.abc import Collection, Iterable
from functools import lru_cache
from itertools import permutations

import numpy as np

from wacli.core.arrays import Floats, median
from wacli.core.errors import DataError
from wacli.core.job import warn
from wacli.core.numbers import cell_number
from wacli.core.quantities import SIZES
from wacli.core.units import KILOGRAMS
from wacli.core.wording import join_limited
from wacli.sheets.fish_words import COUNTED_WORDS, MEAN_WORDS
from wacli.sheets.labels import is_compound, names_sampling_year, simplified, split_unit, words_of
from wacli.sheets.records import Records
from wacli.sheets.words import COLUMN_NAMES, COUNT_NAMES, SPREAD_WORDS, UNIT_BY_SPELLING

_SAMPLE = 2500  # rows from each end of the table
_NO_RISE, _CLEAR_RISE = 0.3, 0.6  # correlations of a size with age, or with the other size
_NOT_THE_VALUE = frozenset({"cv", "lower", "upper", "unit", "units", "code", "type", *SPREAD_WORDS})


def choose(records: Records, kind: str, flag: str = "") -> int | None:
    """As `Records.find`, but it stops or warns where another column may be the one."""
    first, flag = records.find(kind), flag or f"--{kind}"
    if first is None or kind in (*records.source.columns, *records.found) or records.from_datras:
        return first
    values, name = _values(records, first), split_unit(records.headers[first])[0]
    rivals = [
        column
        for column in candidates(records, kind)
        if not _is_the_same(_values(records, column), values)
    ]
    if better := _better_columns(records, kind, first, rivals):
        raise ask(records, kind, [first, *better], flag)
    usual = [
        column for column in rivals if split_unit(records.headers[column])[0] in records.names[kind]
    ]
    # Total and fork length are both right, and stand side by side in clean tables.
    if usual and name != records.names[kind][0] and kind != "length":
        _tell(records, kind, first, f"it could also be {_listed(records, usual)}", flag)
    elif kind == "numbers" and name == "n" and any(map(records.has, ("cv", "se", "sd"))):
        _tell(records, kind, first, "it stands beside errors, as a sample size does", flag)
    elif kind in SIZES and (doubt := _unlike_a_size(records, kind, first)):
        _tell(records, kind, first, doubt, flag)
    return first


def ask(records: Records, kind: str, columns: Iterable[int], flag: str) -> DataError:
    listed = _listed(records, columns)
    return DataError(f"{records.name} may have its {kind} in {listed}; name the one with {flag}.")


def _tell(records: Records, kind: str, column: int, doubt: str, flag: str) -> None:
    took = f"{records.name}: took '{records.headers[column]}' for the {kind}"
    warn("column", f"{took}, but {doubt}; name the right column with {flag}.")


def _listed(records: Records, columns: Iterable[int]) -> str:
    return join_limited(f"'{records.headers[column]}'" for column in columns)


def candidates(records: Records, kind: str) -> list[int]:
    """The columns of numbers whose headers speak of this kind, and of no other."""
    named = {records.lookup(header) for header in records.source.columns.values()}
    return [
        column
        for column, header in enumerate(records.headers)
        if column not in named and _speaks_of(records, header, kind)
        if not np.isnan(_values(records, column)).all()
        if kind != "year" or median(_values(records, column)) > 1000
    ]


def _speaks_of(records: Records, header: str, kind: str) -> bool:
    names, words = records.names.get(kind, ()), set(words_of(header))
    if split_unit(header)[0] in names or kind == "year":
        return split_unit(header)[0] in names or names_sampling_year(header)
    others = [other for other in (*SIZES, "numbers") if other != kind]
    if words & _NOT_THE_VALUE or any(words & set(COLUMN_NAMES[other]) for other in others):
        return False
    return any(word in names for word in words if len(word) > 1) or (
        kind in SIZES and kind in simplified(header)
    )


def _better_columns(records: Records, kind: str, first: int, rivals: list[int]) -> list[int]:
    """Those that the values or the headers favour over the one with the likeliest name."""
    values, header = _values(records, first), records.headers[first]
    if kind == "year":
        return rivals if median(values) < 1000 else []
    if kind == "age":  # such as one in months beside one in years
        usual = (at for at in rivals if simplified(records.headers[at]) in records.names[kind])
        return [column for column in usual if median(values / _values(records, column)) > 5]
    if kind == "numbers" and simplified(header) in COUNT_NAMES - {"numbers"}:  # maybe a sample size
        larger = [at for at in _unexplained(records) if median(_values(records, at) / values) > 1]
        sampled = [
            at for at in rivals if {*words_of(records.headers[at])} & {"samples", *COUNTED_WORDS}
        ]
        return sorted({*larger, *rivals} - {*sampled})
    if kind not in SIZES:
        return []
    if _rise(records, kind, first) < _NO_RISE or _constant_within(records, first):
        return [column for column in rivals if _rise(records, kind, column) > _CLEAR_RISE]
    if records.of_items or MEAN_WORDS.intersection(words_of(header)):
        return []
    around = (*MEAN_WORDS, *COUNTED_WORDS, *UNIT_BY_SPELLING, "individual", "per", "at_age")
    means = [at for at in rivals if is_compound(records.headers[at], records.names[kind], around)]
    means = [at for at in means if MEAN_WORDS.intersection(words_of(records.headers[at]))]
    if totals := [column for column in means if median(values / _values(records, column)) > 1.5]:
        return totals
    # A sample's total is its count times its mean, whatever those are called.
    numbers = {at: _values(records, at) for at in range(len(records.headers))[:30] if at != first}
    return [
        mean
        for mean, count in permutations(numbers, 2)
        if median(numbers[count]) > 1 and not (numbers[count] % 1 > 0).any()
        if _rise(records, kind, mean) > _CLEAR_RISE and np.nanstd(numbers[count]) > 0
        if not {mean, count} & {records.find("year"), records.find("age")}
        if _is_the_same(numbers[mean] * numbers[count], values)
        and not _is_the_same(numbers[mean], values)
    ][:1]


def _unlike_a_size(records: Records, kind: str, column: int) -> str:
    if (group := _constant_within(records, column)) and _rise(records, kind, column) < 0.8:
        return f"it is the same for all the fish of each '{group}'"
    if _rise(records, kind, column) < _NO_RISE and kind == "weight":
        if others := possible_weights(records, [column]):
            return f"it hardly rises with the fish's size or age, as {others} does"
    return ""


def possible_weights(records: Records, taken: Collection[int] = ()) -> str:
    """For a message: the columns that are named like a weight, or rise much faster than length."""
    found = [column for column in candidates(records, "weight") if column not in taken]
    if (basis := records.find("length") or records.find("age")) is not None:
        for column in set(_unexplained(records)) - {*found, *taken, *candidates(records, "age")}:
            slope, correlation = _line(_values(records, basis), _values(records, column))
            if correlation > 0.7 and slope > (1.5 if basis == records.find("length") else 0.7):
                found.append(column)
    return _listed(records, sorted(found))


def _unexplained(records: Records) -> list[int]:
    """The columns of numbers that are of no kind that wacli knows."""
    return [
        column
        for column, header in enumerate(records.headers)
        if header and records.holds_numbers(column) and not _NOT_THE_VALUE & {*words_of(header)}
        if column not in map(records.lookup, records.source.columns.values())
        if column not in (records.find(kind) for kind in records.names if kind != "value")
        if not any(_speaks_of(records, header, kind) for kind in (*SIZES, "numbers"))
        if not (_values(records, column) > 1800).all() or np.ptp(_values(records, column)) > 300
    ]


def _values(records: Records, column: int) -> Floats:
    """A sample of them, with NaN for anything but a positive number."""
    return _positive(tuple(_sample(records, column)), records.decimal_mark_of(column))


@lru_cache(maxsize=32)  # one choice looks at each column many times
def _positive(texts: tuple[str, ...], mark: str) -> Floats:
    numbers = {text: cell_number(text.rstrip("+"), mark) or 0 for text in set(texts)}
    values = np.array([numbers[text] for text in texts], dtype=float)
    values[values <= 0] = np.nan
    values.flags.writeable = False  # the cache hands it to every caller
    return values


def _sample(records: Records, column: int) -> list[str]:
    texts = records.columns[column]
    return texts if len(texts) <= 2 * _SAMPLE else texts[:_SAMPLE] + texts[-_SAMPLE:]


def _is_the_same(values: Floats, others: Floats) -> bool:
    """But for rounding, or for a unit."""
    ratios = np.log(values / others)
    ratios = ratios[~np.isnan(ratios)]
    units = [np.log(to / of) for to in (1, 10, *KILOGRAMS.values()) for of in (1, 10, 1e-3)]
    return any(
        len(ratios) and np.mean(np.abs(np.abs(ratios) - abs(unit)) < 0.02) > 0.9 for unit in units
    )


def _line(across: Floats, up: Floats) -> tuple[float, float]:
    """The slope and the correlation on the log scale, or NaN if the values cannot show them."""
    logs = np.log([across, up])[:, ~np.isnan(across + up)]
    if logs.shape[1] < 3 or not np.ptp(logs[0]):
        return np.nan, np.nan
    (of_across, both), (_, of_up) = np.cov(logs)
    return both / of_across, both / np.sqrt(of_across * of_up) if np.ptp(logs[1]) else 0.0


def _rise(records: Records, kind: str, column: int) -> float:
    bases = {records.find(other) for other in ("age", *SIZES) if other != kind} - {column}
    found = [
        _line(_values(records, at), _values(records, column))[1] for at in bases if at is not None
    ]
    return max((correlation for correlation in found if not np.isnan(correlation)), default=np.nan)


def _constant_within(records: Records, column: int) -> str:
    """The header of a column such as the haul, within which fish of all ages have one value."""
    basis = next(
        (at for at in map(records.find, ("age", *SIZES)) if at not in (None, column)), None
    )
    if not records.of_items or basis is None:
        return ""
    values, sizes = _sample(records, column), _sample(records, basis)
    for other, header in enumerate(records.headers) if len(set(values)) <= len(values) / 2 else ():
        groups = _sample(records, other)
        count = len(set(groups))
        if (
            header
            and other not in map(records.find, ("age", *SIZES))
            and 1 < count <= len(groups) / 2
        ):
            if len(set(zip(groups, values, strict=True))) == count and len(set(values)) > 1:
                if len(set(zip(groups, sizes, strict=True))) >= 2 * count:
                    return header
    return ""
