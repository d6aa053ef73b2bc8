"""Whole ages, and the plus group."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.wording import join_limited
from wacli.fish.records import Fish
from wacli.sheets.labels import has_phrase
from wacli.sheets.words import SPECIES_WORDS


def whole_ages(fish: Fish) -> Floats:
    ages = np.floor(fish["age"])
    if count := fish.total(ages < fish["age"]):
        note("decimal_ages", f"Rounded the ages of {count} fish down to whole years.", count)
    return ages


def age_classes(fish: Fish, plus_age: int | None) -> tuple[Floats, int | None]:
    ages = whole_ages(fish)
    if fish.plus_age is not None and (plus_age is None or plus_age > fish.plus_age):
        _account_for_marked_ages(fish, ages, fish.plus_age, asked=plus_age is not None)
        plus_age = fish.plus_age
    if plus_age is not None and not (ages >= plus_age).any():
        note("plus_age", f"No fish is aged {plus_age} or more, so there is no plus group.")
    return (ages if plus_age is None else np.minimum(ages, plus_age)), plus_age


def _account_for_marked_ages(fish: Fish, ages: Floats, age: int, asked: bool) -> None:
    """A few fish that were written like 5+ make that the plus group of all."""
    marked = (fish["plus"] > 0) & (ages == age)
    groups = np.unique(fish.groups.codes[marked])
    cause = f"{fish.name} has fish aged {age}+"
    if marked.any():
        names = f" in {join_limited(map(fish.groups.name, groups))}" if fish.groups.headers else ""
        cause += f"{names} ({fish.places(marked)})"
    unaged = f"take those ages as unknown with --missing {age}+"
    if asked:
        raise DataError(f"{cause}; give a --plus-age no older than that, or {unaged}.")
    older = ages > age
    # In DATRAS the mark belongs to the ageing of one species.
    if fish.from_datras and any(
        has_phrase(header, SPECIES_WORDS) for header in fish.groups.headers
    ):
        if len(others := np.setdiff1d(fish.groups.codes[older], groups)):
            raise DataError(
                f"{cause}, which is no plus group of "
                f"{join_limited(map(fish.groups.name, others))}; take one --species at a time, "
                f"give all --plus-age {age}, or {unaged}."
            )
    message = f"{cause}, so that is the plus group"
    if older.any():
        remedy = f"confirm it with --plus-age, or {unaged}"
        warn("plus_age", f"{message}, for {fish.total(older)} older ones too; {remedy}.")
    else:
        note("plus_age", f"{message}.")
