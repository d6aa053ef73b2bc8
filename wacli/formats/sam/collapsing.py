"""A lower plus group for every file of a set."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.job import unheard, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_runs
from wacli.formats.lowestoft import file as lowestoft
from wacli.formats.sam.sets import OF_STOCK, MatrixSet, Member
from wacli.sheets.lines import data_lines
from wacli.sheets.source import Source
from wacli.transforms.backfill import DEFAULT_BACKFILL, backfill
from wacli.transforms.plus_group import Mortality, check_plus_age, collapse

_MOST_SURVEY_BYTES = 1_000_000


def collapse_set(
    found: MatrixSet, plus_age: int, z: Mortality | None, numbers: AgeMatrix | None
) -> list[Member]:
    """`z` or `numbers` give the stock's mix of ages, if the set's own are not to."""
    changed = []
    for member in found.members:
        table = member.table
        if member.stem not in ("caught", "landed", "discarded"):
            check_plus_age(table, plus_age)
        if member.stem in ("caught", "landed", "discarded"):
            table = table.on_grid(ages=range(table.ages.start, min(table.ages.stop, plus_age + 1)))
        elif member.stem in (*OF_STOCK, "f"):
            of_stock = numbers or (found.table("sn") if z is None else None)
            if member.stem == "sw" and z is None:
                of_stock = of_stock or _catch_numbers(found, table, plus_age)
            table = collapse(table, plus_age, z, of_stock)
        else:
            table = collapse(table, plus_age, None, _mix_of_ages(found, member, plus_age))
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


def _mix_of_ages(found: MatrixSet, member: Member, plus_age: int) -> AgeMatrix | None:
    """Each kind of weight is averaged over the fish that it stands for."""
    table = member.table
    if table.holds.adds_up:
        return None
    if (numbers := found.numbers_behind(member)) is None:
        raise DataError(
            f"{found.path} has no numbers to average {member.name} by; add them, with lf.dat for "
            "SAM."
        )
    ages = range(plus_age, table.ages.stop)
    if numbers.ages.stop != ages.stop:
        return numbers  # and `collapse` says what is wrong
    # A fleet has no numbers for the years in which it did not fish.
    counts = numbers.on_grid(table.years, ages).values.copy()
    if member.key:
        counts[~np.isin(table.years, numbers.years)] = 0
    elif table.years.start < numbers.years.start:
        return numbers
    is_part = bool(member.key) or member.stem != "cw"
    is_idle = (counts == 0).all(axis=1) & (is_part or not (counts > 0).any())
    # A weight of no fish counts for nothing, so any mix will do. That of the catch looks right.
    catch = (found.catch_numbers() or numbers).on_grid(table.years, ages).values
    catch = np.where(
        (catch > 0).any(axis=1, keepdims=True), np.nan_to_num(catch), _usual_mix(catch)
    )
    has_value = ~np.isnan(table.on_grid(ages=ages).sampled)
    counts[is_idle] = (has_value * (catch + 1e-12))[is_idle]
    return _without_gaps(numbers.with_values(counts, table.years, ages))


def _catch_numbers(found: MatrixSet, stock: AgeMatrix, plus_age: int) -> AgeMatrix:
    if (catch := found.catch_numbers()) is None:
        raise DataError(
            f"{found.path} has no numbers to average {stock.name} by; give --z or --numbers."
        )
    if plus_age in catch.ages:
        catch = _without_gaps(catch.on_grid(ages=range(plus_age, catch.ages.stop)))
    return backfill(catch, stock.years.start, DEFAULT_BACKFILL)


def _without_gaps(old: AgeMatrix) -> AgeMatrix:
    """A missing number is unknown, here as in the sum. Its year takes the others' mix of ages."""
    is_whole = np.asarray(old.present.all(axis=1))
    if is_whole.all() or not (old.values[is_whole] > 0).any() or len(old.ages) == 1:
        return old
    warn(
        "missing_numbers",
        f"{old.name} lacks numbers in {format_runs(np.array(old.years)[~is_whole].tolist())}, so "
        "the plus group's weights there take the other years' mean mix of ages.",
    )
    return old.with_values(np.where(is_whole[:, None], old.values, _usual_mix(old.values)))


def _usual_mix(counts: Floats) -> Floats:
    """The mean share of each age, over the years that have fish and no gap."""
    known = counts[counts.sum(axis=1) > 0]
    known = known if len(known) else np.ones((1, counts.shape[1]))
    return np.asarray((known / known.sum(axis=1, keepdims=True)).mean(axis=0))


def _is_by_year_only(text: str) -> bool:
    """Such as the tonnes. Its header names ages, but its values have none."""
    try:
        with unheard():
            return lowestoft.recognises(text) and lowestoft.parse(text, Source()).layout_code == 5
    except DataError:
        return False


def _oldest_age(text: str) -> int:
    """In a Lowestoft file, in any fleet of a survey file, or in SAM's configuration."""
    if stated := re.search(r"(?m)^\$maxAge\s*\n(?:#.*\n)*\s*(\d{1,3})\b", text):
        return int(stated[1])
    lines = [line.whole_numbers() if len(line.words) == 2 else [] for line in data_lines(text, "")]
    ages = [
        later[1]
        for at, years in enumerate(lines)
        for later in lines[at + 1 : at + 3]
        if len(years) == len(later) == 2 and years[0] > 1000 > later[1]
    ]
    return max(ages, default=0)
