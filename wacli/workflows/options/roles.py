"""Which fleet, sex and season each table of `export` is for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from wacli.core.errors import DataError, UsageError
from wacli.core.inputs import Input
from wacli.core.job import warn
from wacli.core.series import SeriesKey
from wacli.core.wording import join_limited
from wacli.formats.groups import groups_in, series_columns
from wacli.sheets.labels import sex_number, simplified
from wacli.sheets.source import SERIES_KEYS
from wacli.sheets.words import COLUMN_NAMES
from wacli.workflows.command import GROUP_MARK
from wacli.workflows.options.reading import Reader

_USES = {"for-fleet": 200, "for-sex": 2, "for-season": 12}  # with the highest number of each


def _plain(input: Input) -> Input:
    return replace(input, choices=tuple(pair for pair in input.choices if pair[0] not in _USES))


def columns_of_series(input: Input, reader: Reader, by: Sequence[str]) -> dict[str, str]:
    """By 'sex', 'fleet' or 'season': the header of that column, where the table has several."""
    if stated_uses(input).keys() >= set(SERIES_KEYS):
        return {}
    try:
        columns = series_columns(reader.source.selecting(_plain(input)))
    except DataError:
        return {}  # reading it words the error
    for header in by:
        if not any(simplified(header) in COLUMN_NAMES[kind] for kind in SERIES_KEYS):
            raise UsageError(
                f"A model's file has sexes, fleets and seasons, but no '{header}'; rename the "
                f"column, or give -o a name with {GROUP_MARK} in it."
            )
    return {kind: header for kind, header in columns.items() if kind not in stated_uses(input)}


def parts_of(
    input: Input, reader: Reader, columns: Mapping[str, str]
) -> Iterator[tuple[Input, dict[str, int]]]:
    """Each series of the table, and what it is for."""
    plain = _plain(input)
    keys = (
        groups_in(reader.source.selecting(plain), list(columns.values()), for_model=True)
        if columns
        else [SeriesKey()]
    )
    numbers = {
        kind: _numbered(
            kind, list(dict.fromkeys(key.get(header) or "" for key in keys)), str(plain)
        )
        for kind, header in columns.items()
    }
    for key in keys:
        uses = {kind: numbers[kind][key.get(header) or ""] for kind, header in columns.items()}
        yield replace(plain, choices=(*plain.choices, *key.labels)), stated_uses(input) | uses


def _numbered(kind: str, labels: list[str], name: str) -> dict[str, int]:
    """The model's number for each label."""
    stated = {label: re.fullmatch(r"[A-Za-z _]*0*([1-9][0-9]{0,2})", label) for label in labels}
    numbers = {label: int(match[1]) for label, match in stated.items() if match}
    by_word = {label: number for label in labels if (number := sex_number(label))}
    if kind == "sex" and len(by_word) == len(labels):
        return by_word
    is_stated = len(set(numbers.values())) == len(labels)
    if not is_stated and kind == "fleet":
        numbers = {label: number for number, label in enumerate(labels, start=1)}
    remedy = f"name the file once for each, as in FILE::{kind}={labels[0]},for-{kind}=1"
    if len(numbers) < len(labels) or max(numbers.values()) > _USES[f"for-{kind}"]:
        raise DataError(
            f"The model numbers each {kind}, but {name} has {join_limited(labels)}; {remedy}."
        )
    if kind == "sex" or not is_stated:  # many surveys code males as 1
        taken = (
            "1 as the females"
            if kind == "sex"
            else join_limited(f"{label} as {n}" for label, n in numbers.items())
        )
        warn(
            "numbered_groups", f"{name}: took {kind} {taken}; to confirm or change that, {remedy}."
        )
    return numbers


def stated_uses(input: Input) -> dict[str, int]:
    """What a matrix is for."""
    uses = {}
    for key, value in input.choices:
        if most := _USES.get(key):
            value = str(sex_number(value) or value)
            if not value.isdecimal() or not 1 <= int(value) <= most:
                raise UsageError(f"{key} cannot be '{value}'; give a number from 1 to {most}.")
            if key[4:] in uses:
                raise UsageError(
                    f"{key} is given twice for {input.path}; name the file once for each."
                )
            uses[key[4:]] = int(value)
    return uses
