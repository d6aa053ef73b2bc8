"""The sections of a parameter file beyond growth: selectivity, mortality and maturity."""

import numpy as np

from wacli.ss3.dimensions import Bins
from wacli.ss3.growth.selectivity import PARAMETER_COUNTS, selectivity_at_length
from wacli.ss3.inputs.yaml_fields import Fields
from wacli.ss3.model import (
    FecundityOption,
    MaturityOption,
    Mortality,
    Selectivity,
    SelectivityPattern,
    Spawning,
    Ss3Growth,
)

_SELECTIVITY_KEYS = ("pattern", "params", "first_data_bin", "at_age")
_MORTALITY_KEYS = ("M", "F", "F_by_year", "recruits", "fleet")
_MATURITY_KEYS = ("option", "params", "first_age", "fecundity_option", "fecundity_params")


def read_fleets(fields: Fields, years: range, max_age: int, bins: Bins) -> tuple[Selectivity, ...]:
    if "selectivity" not in fields:
        return (Selectivity.unselective(years),)
    entries = fields.sections("selectivity", _SELECTIVITY_KEYS)
    fleets = tuple(_fleet(entry, years, max_age) for entry in entries)
    for fleet in fleets:
        selectivity_at_length(fleet, bins)  # refuses impossible values, used or not
    return fleets


def _fleet(entry: Fields, years: range, max_age: int) -> Selectivity:
    entry.raw("pattern")
    pattern = entry.code("pattern", SelectivityPattern.NONE)
    per = f"as selectivity pattern {pattern.value} takes"
    at_age = None
    if "at_age" in entry:
        at_age = entry.numbers("at_age", max_age + 1, "one for each age from 0")
        if at_age.min() < 0:
            raise entry.fault("at_age", "has a negative selectivity; correct it")
    return Selectivity(
        pattern,
        entry.series_list("params", years, PARAMETER_COUNTS[pattern], per),
        entry.place("params"),
        entry.number("first_data_bin", 0.0),
        at_age,
    )


def read_mortality(fields: Fields, years: range) -> Mortality | None:
    if "mortality" not in fields:
        return None
    mortality = fields.section("mortality", _MORTALITY_KEYS)
    natural, initial = mortality.number("M"), mortality.number("F", 0.0)
    recruits = mortality.number("recruits", Mortality.recruits)
    fishing = (
        mortality.series("F_by_year", years)
        if "F_by_year" in mortality
        else np.full(len(years), initial)
    )
    for key, value in (("M", natural), ("recruits", recruits)):
        if value <= 0:
            raise mortality.fault(key, f"is {value:g}; give a value above 0")
    for key, value in (("F", initial), ("F_by_year", fishing.min())):
        if value < 0:
            raise mortality.fault(key, f"has {value:g}; give a rate of 0 or more")
    fleets = len(fields.items("selectivity")) if "selectivity" in fields else 1
    return Mortality(natural, fishing, initial, recruits, mortality.whole("fleet", 1, fleets, 1))


def read_spawning(
    fields: Fields, years: range, max_age: int, bins: Bins, growth: tuple[Ss3Growth, ...]
) -> dict[int, Spawning] | None:
    """One entry for all growth patterns, or a list with one for each."""
    if "maturity" not in fields:
        return None
    entries, patterns = fields.sections("maturity", _MATURITY_KEYS), growth[-1].pattern
    if len(entries) not in (1, patterns):
        raise fields.fault("maturity", f"has {len(entries)} entries; give one, or one per pattern")
    found = [_spawning(entry, years, max_age, bins) for entry in entries]
    return dict(enumerate(found * (patterns // len(found)), start=1))


def _spawning(entry: Fields, years: range, max_age: int, bins: Bins) -> Spawning:
    option = entry.code("option", MaturityOption.LENGTH_LOGISTIC)
    if option == MaturityOption.FECUNDITY_AT_AGE:
        for key in ("first_age", "fecundity_option", "fecundity_params"):
            entry.refuse(key, "does not apply when the fecundity at age is given")
    is_logistic = option in (MaturityOption.LENGTH_LOGISTIC, MaturityOption.AGE_LOGISTIC)
    if is_logistic:
        count, per = 2, "the point of 50% and the slope"
    elif option == MaturityOption.AT_LENGTH:
        count, per = len(bins.edges), "one for each length bin"
    else:
        count, per = max_age + 1, "one for each age from 0"
    params = entry.series_list("params", years, count, per)
    if is_logistic and (params[:, 1] >= 0).any():
        raise entry.fault("params", "has maturity that does not rise; give SS3's negative slope")
    most = np.inf if option == MaturityOption.FECUNDITY_AT_AGE else 1
    if not is_logistic and not 0 <= params.min() <= params.max() <= most:
        raise entry.fault("params", f"is out of range; give values from 0 to {most:g}")
    fecundity = entry.code("fecundity_option", FecundityOption.EGGS_PER_KG)
    eggs = np.tile([1.0, 0.0], (len(years), 1))  # the body weight itself
    if "fecundity_params" in entry or fecundity != FecundityOption.EGGS_PER_KG:
        eggs = entry.series_list("fecundity_params", years, 2, "a and b")
    first_age = entry.whole("first_age", 0, max_age, 1)
    return Spawning(option, params, first_age, fecundity, eggs, entry.start)
