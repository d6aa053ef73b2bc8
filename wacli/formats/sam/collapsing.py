"""A lower plus group for every file of a set."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wacli.core.errors import DataError
from wacli.core.job import unheard, warn
from wacli.core.matrix import AgeMatrix
from wacli.formats.lowestoft import file as lowestoft
from wacli.formats.sam.sets import OF_STOCK, MatrixSet, Member
from wacli.sheets.lines import data_lines
from wacli.sheets.source import Source
from wacli.transforms.backfill import DEFAULT_BACKFILL, backfill
from wacli.transforms.plus_group import Mortality, collapse

_MOST_SURVEY_BYTES = 1_000_000


def collapse_set(
    found: MatrixSet, plus_age: int, z: Mortality | None, numbers: AgeMatrix | None
) -> list[Member]:
    """`z` or `numbers` give the stock's mix of ages, if the set's own are not to."""
    changed = []
    for member in found.members:
        table = member.table
        if member.stem in ("caught", "landed", "discarded"):
            table = table.on_grid(ages=range(table.ages.start, min(table.ages.stop, plus_age + 1)))
        elif member.stem in (*OF_STOCK, "f"):
            of_stock = numbers or (found.table("sn") if z is None else None)
            if member.stem == "sw" and z is None:
                of_stock = of_stock or _catch_numbers(found, table)
            table = collapse(table, plus_age, z, of_stock)
        else:
            table = collapse(table, plus_age, None, _own_numbers(found, member))
        changed.append(replace(member, table=table))
    return changed


def warn_of_older_ages(others: Mapping[str, bytes], plus_age: int) -> None:
    """In the files that are no members of the set, such as the surveys."""
    for name, content in others.items():
        text = content[:_MOST_SURVEY_BYTES].decode("latin-1")
        if (oldest := _oldest_age(text)) > plus_age and not _is_by_year_only(text):
            warn(
                "older_ages",
                f"{name} was copied as it is, with ages up to {oldest}; cut it yourself if the "
                "model reads it.",
            )


def _own_numbers(found: MatrixSet, member: Member) -> AgeMatrix | None:
    """Each kind of weight is averaged over its own fish."""
    if member.table.holds.adds_up:
        return None
    if (numbers := found.numbers_behind(member)) is None:
        raise DataError(
            f"{found.path} has no numbers to average {member.name} by; add them, with lf.dat for "
            "SAM."
        )
    return numbers


def _catch_numbers(found: MatrixSet, stock: AgeMatrix) -> AgeMatrix:
    parts = [own.table for own in found.members if own.stem in ("cn", "ln", "dn")]
    catch = found.table("cn") or (
        parts
        and parts[0].with_values(
            np.sum(
                [np.nan_to_num(own.on_grid(parts[0].years, parts[0].ages).values) for own in parts],
                axis=0,
            )
        )
    )
    if not catch:
        raise DataError(
            f"{found.path} has no numbers to average {stock.name} by; give --z or --numbers."
        )
    return backfill(catch, stock.years.start, DEFAULT_BACKFILL)


def _is_by_year_only(text: str) -> bool:
    """Such as the tonnes. Its header names ages, but its values have none."""
    try:
        with unheard():
            return lowestoft.recognises(text) and lowestoft.parse(text, Source()).layout_code == 5
    except DataError:
        return False


def _oldest_age(text: str) -> int:
    """In a Lowestoft file, or in any fleet of a survey file."""
    lines = [line.whole_numbers() if len(line.words) == 2 else [] for line in data_lines(text, "")]
    ages = [
        later[1]
        for at, years in enumerate(lines)
        for later in lines[at + 1 : at + 3]
        if len(years) == len(later) == 2 and years[0] > 1000 > later[1]
    ]
    return max(ages, default=0)
