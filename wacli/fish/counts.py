"""Rows that stand for several fish: fish of one size, or a mean with its sample size."""

from collections.abc import Collection, Mapping
from itertools import product

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.numbers import is_missing, to_whole_number
from wacli.core.units import UNITS
from wacli.core.wording import pluralize
from wacli.sheets.fish_words import (
    COUNTED_WORDS,
    DOUBTFUL_COUNT_NAMES,
    HOW_MANY_WORDS,
    MEAN_WORDS,
    SD_WORDS,
    SE_WORDS,
)
from wacli.sheets.labels import simplified
from wacli.sheets.records import Records
from wacli.sheets.words import COUNT_NAMES, SPREAD_WORDS
from wacli.transforms.scale_checks import rises_with_counts

NO_COUNT = "none"  # for --count: each row is one fish, whatever its columns
_MOST_FISH = 20_000_000  # more are a raised catch, not a sample
_COUNT_HEADERS = {
    name.replace("_", "")
    for name in (
        *COUNT_NAMES,
        *map("".join, product(HOW_MANY_WORDS, ("", "of", "de", "d"), COUNTED_WORDS)),
    )
}


def read_counts(records: Records, used: Collection[int]) -> tuple[int, Floats] | None:
    """The column that says how many fish each row is, and those numbers."""
    named = records.source.columns.get("count")
    if "measured" in records.found or named == NO_COUNT and records.lookup(named) is None:
        return None
    if named is not None:
        column: int | None = records.require(named)
    elif (column := records.aliases.get("number_at_length")) is None or column in used:
        column = _likely_column(records, used)
    if column is None:
        return None
    counts, header = records.numbers([column])[:, 0], records.headers[column]
    remedy = "a factor that raises fish to the catch goes to `summarize --sampling-weight`"
    if len(partial := np.flatnonzero(counts % 1 > 0)):
        raise DataError(f"{records.place(partial[0], column)} is not a whole count; {remedy}.")
    if np.nansum(counts) > _MOST_FISH:
        raise DataError(f"{records.name}: '{header}' adds up to over {_MOST_FISH} fish; {remedy}.")
    if gaps := int(np.isnan(counts).sum()):
        place = records.place(int(np.isnan(counts).argmax()), column)
        warn("no_count", f"{place}: took {pluralize(gaps, 'row')} with no count as one fish.", gaps)
    if zeros := int((counts == 0).sum()):
        note("zero_count", f"{records.name}: left out {pluralize(zeros, 'row')} of 0 fish.", zeros)
    message = f"{records.name}: each row was taken as the number of fish in '{header}'"
    if named is None and not records.from_datras:
        advice = f'confirm it with --count {header}, or give --count "{NO_COUNT}"'
        warn("count_column", f"{message}; {advice}.")
    else:
        note("count_column", f"{message}.")
    return column, np.nan_to_num(counts, nan=1.0)


def with_frequencies(records: Records) -> Records:
    """A table of lengths, with its column of frequencies found. These need not be whole."""
    named = records.source.columns.get("count")
    if named is not None and (column := records.lookup(named)) is not None:
        return records.with_column("measured", column)
    named = named if named == NO_COUNT else None  # any other is a column of the specimens
    headers = [
        header
        for header in records.headers
        if named is None and simplified(header).replace("_", "") in _COUNT_HEADERS
    ]
    if len(headers) > 1:
        raise DataError(
            f"{records.name} may have its frequencies in {' or '.join(headers)}; name the one "
            "with --count."
        )
    if headers:
        return records.with_column("measured", records.require(headers[0]))
    if named is None:
        warn(
            "count_column",
            f"{records.name} has no column with a usual name for frequencies, so each row was "
            f'taken as one fish; name it with --count, or confirm with --count "{NO_COUNT}".',
        )
    return records.adding("one each", ["1"] * len(records)).with_column(
        "measured", len(records.headers)
    )


def _likely_column(records: Records, used: Collection[int]) -> int | None:
    candidates = [
        column
        for column, header in enumerate(records.headers)
        if column not in used and simplified(header).replace("_", "") in _COUNT_HEADERS
        if _holds_counts(records.columns[column])
    ]
    if len(candidates) == 1 and "sampling weight" not in records.source.columns:
        (column,) = candidates
        whole = [to_whole_number(text) for text in records.columns[column] if not is_missing(text)]
        if simplified(records.headers[column]) not in DOUBTFUL_COUNT_NAMES and None not in whole:
            if min(filter(None, whole)) > 0 and sum(filter(None, whole)) <= _MOST_FISH:
                return column
    for column in candidates:
        warn(
            "count_column",
            f"{records.name}: each row was taken as one fish, whatever its "
            f"'{records.headers[column]}'; give that column to --count or to `summarize "
            f'--sampling-weight`, or confirm it with --count "{NO_COUNT}".',
        )
    return None


def _holds_counts(texts: list[str]) -> bool:
    """A column of that name may also number the fish, rising one by one."""
    whole = {text: to_whole_number(text) for text in set(texts)}
    numbers = [number for text in texts if (number := whole[text]) is not None]
    if not numbers:
        return any(text[:1].isdigit() for text in whole)
    is_serial = len(numbers) > 2 and np.mean(np.diff(numbers) == 1) > 0.6
    return max(numbers) > 1 and not is_serial


def scatter_within_rows(
    records: Records, columns: Mapping[str, int], count: int, counts: Floats
) -> dict[str, Floats]:
    """The SD among a row's fish, for each size that is a mean. It is NaN where none is given."""
    scatter = {}
    for kind in UNITS.keys() & columns.keys():
        for column in range(len(records.headers)):
            words = records.words(column)
            about = words - SD_WORDS - SE_WORDS - MEAN_WORDS - UNITS[kind].keys()
            is_about_size = about <= {*records.names[kind], *records.words(columns[kind])}
            if (
                is_about_size
                and (about or _is_only_size(records, kind))
                and words & (SD_WORDS | SE_WORDS)
            ):
                factor = np.sqrt(counts) if words & SE_WORDS else 1.0
                scatter[kind] = records.numbers([column])[:, 0] * factor
        if kind not in scatter and not records.from_datras:
            is_named_so = records.words(columns[kind]) & MEAN_WORDS
            if is_named_so or _is_one_row_per_cell(records, columns, count, kind):
                scatter[kind] = np.full(len(records), np.nan)
    return scatter


def _is_only_size(records: Records, kind: str) -> bool:
    return all(records.find(other) is None for other in UNITS if other != kind)


def _is_one_row_per_cell(
    records: Records, columns: Mapping[str, int], count: int, kind: str
) -> bool:
    """A table of frequencies has several rows for an age, and a table of means has one."""
    axis = columns.get("age", columns.get("length") if kind == "weight" else None)
    skipped = {count, *columns.values(), *map(records.find, UNITS)} - {columns.get("year")}
    keys = [
        texts
        for column, texts in enumerate(records.columns)
        if column == axis
        or column not in skipped
        and len(set(texts)) < len(texts)  # not the row's own number
        and not records.words(column) & {"cv", *SPREAD_WORDS}
    ]
    return axis is not None and len(set(zip(*keys, strict=True))) == len(records)


def warn_of_summed_weights(name: str, weights: Floats, counts: Floats, classes: Floats) -> None:
    """Among fish of one age or length, a row's total weight rises in step with its count."""
    if rises_with_counts(weights, counts, classes):
        warn(
            "summed_weights",
            f"{name}: the weights rise in step with the counts, as totals would, but were taken "
            "as the weight of one fish; divide them by the counts.",
        )
