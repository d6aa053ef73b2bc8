"""Units of weight and length."""

import re
from dataclasses import replace

import numpy as np

from wacli.core.arrays import median
from wacli.core.errors import DataError, UsageError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix

KILOGRAMS = {"g": 1e-3, "kg": 1.0, "lb": 0.45359237, "t": 1e3, "oz": 0.45359237 / 16, "mg": 1e-6}
CENTIMETRES = {"cm": 1.0, "mm": 0.1, "in": 2.54}
UNITS = {"length": CENTIMETRES, "weight": KILOGRAMS}
COUNT_SCALES = {
    "billions": r"billions?|10\^9",
    "millions": r"millions?|10\^6",
    "thousands": r"thousands?|10\^3|'000s?|1?000s",
}
FISH_BY_SCALE = {"billions": 1e9, "millions": 1e6, "thousands": 1e3}
UNKNOWN_LENGTH = "length"  # a column of lengths whose unit nobody has given
_GIVE_UNITS = "give their unit with --input-units (g, kg, lb or t; cm, mm or in for lengths)."
_LIGHTEST_ADULT, _HEAVIEST_FISH = 1e-3, 700  # kg
_TUNA_GAIN = 13  # kg a year, at most, while young


def is_length(units: str | None) -> bool:
    return units in (*CENTIMETRES, UNKNOWN_LENGTH)


def with_input_units(table: AgeMatrix, given: str | None, remedy: str = _GIVE_UNITS) -> AgeMatrix:
    """Weights in kg, and lengths as they are. What the user says overrides the file's label."""
    if not table.holds.is_size:
        if given:
            raise UsageError(f"{table.name} holds {table.holds.plural}; leave out --input-units.")
        return replace(table, units=None)
    if given and table.units not in (None, UNKNOWN_LENGTH, given):
        warn("units", f"{table.name} is labelled {table.units}, but was read as {given} as asked.")
    is_unlabelled = not given and table.units in (None, UNKNOWN_LENGTH)
    if is_unlabelled and table.details.hinted_units not in (None, "kg", *COUNT_SCALES):
        warn_of_hinted_units(table)
    table = replace(table, units=given or table.units).with_details(file_units=given or table.units)
    if is_length(table.units):
        return table
    if table.units not in (None, *KILOGRAMS):
        raise DataError(f"{table.name} is in '{table.units}', a unit unknown to wacli; {remedy}")
    if table.units not in (None, "kg"):
        note("units", f"{table.name}: converted from {table.units} to kg.")
        table = convert_units(table, "kg")
    heaviest = np.nanmax(table.values)
    if given == "kg" and _LIGHTEST_ADULT <= heaviest <= _HEAVIEST_FISH:
        return table
    if looks_like_grams(table) or 0 < heaviest < _LIGHTEST_ADULT:
        likely = "grams" if heaviest > 1 else "tonnes"
        (note if given == "kg" else warn)(
            f"looks_like_{likely}",
            f"{table.name}: values up to {heaviest:.4g} look like {likely}, not kg; {remedy}",
        )
    return table


def warn_of_hinted_units(table: AgeMatrix) -> None:
    if table.units is None or table.details.hinted_units not in (*KILOGRAMS, "cm"):
        taken = "kg" if table.units is None else "lengths of no known unit"
        warn(
            "units",
            f"{table.name} mentions '{table.details.hinted_units}', but its values were taken as "
            f"{taken}; {_GIVE_UNITS}",
        )


def looks_like_grams(table: AgeMatrix) -> bool:
    """Few fish but tunas pass 8 kg by age 3, or 30 kg when first caught, or 700 kg ever."""
    typical = {
        age: median(column[column > 0])
        for age, column in zip(table.ages, table.values.T, strict=True)
        if (column > 0).any()
    }
    young = max((weight for age, weight in typical.items() if age <= 3), default=0)
    heaviest = max(typical.values(), default=0)
    # A fish of a few hundred grams does most of its growing young. A big tuna does not.
    first = max((age for age in typical if age <= 3), default=min(typical, default=0))
    is_light_young = 0 < typical.get(first, 0) <= _TUNA_GAIN * max(first, 3)
    if is_light_young and max(100, 5 * typical[first]) <= heaviest <= _HEAVIEST_FISH:
        return False
    return young > 8 or heaviest > _HEAVIEST_FISH or min(typical.values(), default=0) > 30


def convert_units(table: AgeMatrix, units: str) -> AgeMatrix:
    if not table.holds.is_size:
        raise UsageError(f"{table.name} holds {table.holds.plural}; leave out --units.")
    held_in = table.units or "kg"
    if held_in == units:
        return replace(table, units=units)
    scale = CENTIMETRES if is_length(held_in) else KILOGRAMS
    if held_in == UNKNOWN_LENGTH and units in CENTIMETRES:
        raise UsageError(f"The lengths of {table.name} have no unit to convert from; {_GIVE_UNITS}")
    if held_in not in scale or units not in scale:
        raise UsageError(
            f"{table.name} holds lengths, which cannot be written in {units}; "
            "turn them into weights with `wacli smooth --length-weight`."
        )
    factor = scale[held_in] / scale[units]
    observed = None if table.observed is None else table.observed * factor
    return replace(table, values=table.values * factor, observed=observed, units=units)


def unit_factor(given: str | None, wanted: str | None) -> float:
    """1 unless both are known units of one kind."""
    for scale in UNITS.values():
        if given in scale and wanted in scale:
            return scale[given] / scale[wanted]
    return 1.0


def count_scale(text: str) -> str | None:
    """What the text around a table of numbers says that 1 stands for."""
    found = (
        scale
        for scale, words in COUNT_SCALES.items()
        if re.search(rf"(?i)(?<![a-z\d])(?:{words})(?![a-z\d])", text)
    )
    return next(found, None)
