"""Read a model from a YAML file of growth parameters."""

import math
from itertools import product

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError, UsageError
from wacli.core.files import display_name
from wacli.core.job import note
from wacli.core.matrix import MAX_AGES, check_size
from wacli.core.yaml_files import load_yaml
from wacli.sheets.labels import sex_number
from wacli.ss3.checks import first_change
from wacli.ss3.dimensions import MAX_PATTERNS, MAX_SEASONS, MAX_SUBSEASONS, Bins
from wacli.ss3.inputs.parameter_fleets import read_fleets, read_mortality, read_spawning
from wacli.ss3.inputs.yaml_fields import LAST_YEAR, Fields, folded
from wacli.ss3.model import (
    DEFAULT_PLATOON_SHARES,
    L2_IS_ASYMPTOTE,
    RULES,
    CurveOption,
    GroupKey,
    Places,
    Platoons,
    PlusGroupCode,
    Settlement,
    SpreadPattern,
    Ss3Growth,
    Ss3Model,
    Variation,
)

_NOTES = ("case", "about", "ss3_version", "as_entered")
_KEYS = (
    *("max_age", "rules", "start_year", "end_year", "season_months", "subseasons", "spawn_month"),
    *("length_bins", "settlements", "growth_model", "A1", "A2", "plus_group_code", "k_ages"),
    *("seasonal_K", "sd_add", "cv_pattern", "growth", "platoons", "time_varying"),
    *("selectivity", "maturity", "mortality", *_NOTES),
)
_GROWTH_KEYS = (
    *("L1", "L2", "K", "sex", "pattern", "richards_b", "k_multipliers", "cv_young", "cv_old"),
    *("wl_a", "wl_b", "seasonal_wl_a", "seasonal_wl_b"),
)
_VARIATION_KEYS = ("first_year", "cohort_multiplier", "plus_group_numbers", "plus_group_z")
_OTHER_MODEL_NAMES = {
    **dict.fromkeys(("vonb", "vonbert", "vb", "vonbertalanffy"), CurveOption.VON_BERTALANFFY),
    "schnute": CurveOption.RICHARDS,
    # As SS3's own control files call them.
    "age_specific_k_incr": CurveOption.AGE_K_UP,
    "age_specific_k_decr": CurveOption.AGE_K_DOWN,
    "age_specific_k_each": CurveOption.AGE_K_EACH,
}
_UNNAMED_YEAR = 2000
_USUAL_CV = 0.1
_USUAL_SD_RATIO = 0.7


def read_parameter_file(path: str) -> Ss3Model:
    name = display_name(path)
    if path.endswith((".ss", ".ss_new", ".ctl")):
        raise UsageError(f"{name} is not a YAML file; give SS3's own with --control and --ss-data.")
    content = load_yaml(path, DataError)
    if isinstance(content, dict) and "steps" in content:
        raise UsageError(f"{name} lists steps, not growth parameters; use `wacli run {name}`.")
    fields = Fields(content, name, "the parameter file", _KEYS)
    entries = fields.sections("growth", _GROWTH_KEYS)
    years = _years(fields, entries)
    max_age = fields.whole("max_age", 2, MAX_AGES - 1)
    months = fields.numbers("season_months").tolist() if "season_months" in fields else [12.0]
    if len(months) > MAX_SEASONS:
        raise fields.fault("season_months", f"is too long; give at most {MAX_SEASONS} seasons")
    kind = fields.code("growth_model", CurveOption.VON_BERTALANFFY, _OTHER_MODEL_NAMES)
    k_ages = _k_ages(fields, kind, max_age)
    spread = fields.code("cv_pattern", SpreadPattern.CV_BY_LENGTH)
    growth = _complete(
        [_growth(entry, years, len(months), kind, k_ages, spread) for entry in entries]
    )
    bins = _bins(fields, growth)
    settlements = _settlements(fields)
    places = dict(fields.places)
    platoons = _platoons(fields, places)
    variation = _variation(fields, years, growth, len(settlements), places)
    for key, meaning in (("A1", "the length at settlement"), ("A2", "the asymptote")):
        if key not in fields:
            note("defaults", f"{name} has no {key}, so L{key[1]} is {meaning}.")
    return Ss3Model(
        name=name,
        places=Places(name, places),
        rules=str(fields.values.get("rules", RULES)),
        years=years,
        max_age=max_age,
        season_months=tuple(months),
        subseasons=fields.whole("subseasons", 2, MAX_SUBSEASONS, 2),
        spawn_month=fields.number("spawn_month", 1.0),
        bins=bins,
        settlements=settlements,
        growth_model=kind,
        a1=fields.number("A1", 0.0),
        a2=fields.number("A2", L2_IS_ASYMPTOTE),
        plus_group_code=_plus_group_code(fields),
        k_ages=k_ages,
        seasonal_k=_seasonal(fields, "seasonal_K", len(months)),
        sd_add=fields.number("sd_add", 0.0),
        cv_pattern=spread,
        growth=growth,
        platoons=platoons,
        variation=variation,
        fleets=read_fleets(fields, years, max_age, bins),
        spawning=read_spawning(fields, years, max_age, bins, growth),
        mortality=read_mortality(fields, years),
    )


def _years(fields: Fields, entries: list[Fields]) -> range:
    """Those stated, or else those for which anything that changes the sizes is listed."""
    listed = [
        year
        for entry in entries
        for key, value in entry.values.items()
        if isinstance(value, dict)
        for year in entry.by_year(key, value)
    ]
    end = fields.whole("end_year", 1, LAST_YEAR) if "end_year" in fields else None
    if not listed and end is None and "start_year" not in fields:
        note("defaults", f"No start_year is given, so the one year is called {_UNNAMED_YEAR}.")
    start = fields.whole("start_year", 1, LAST_YEAR, min(listed, default=end or _UNNAMED_YEAR))
    for name, key in (("time_varying", "cohort_multiplier"), ("mortality", "F_by_year")):
        section = fields.values.get(name)
        for typed, value in section.items() if isinstance(section, dict) else ():
            if folded(typed) == folded(key):
                listed += fields.by_year(name, value) if isinstance(value, dict) else ()
    years = range(start, (end or max([start, *listed])) + 1)
    if not years:
        raise fields.fault("end_year", f"is before the first year, {start}; correct it")
    check_size(years, range(1), fields.place("end_year"))
    return years


def _k_ages(fields: Fields, kind: CurveOption, max_age: int) -> tuple[int, ...]:
    if not kind.has_age_k:
        if fields.values.get("k_ages") != []:
            fields.refuse("k_ages", "applies only to growth models 3, 4 and 5")
        return ()
    return tuple(fields.to_whole("k_ages", age, 0, max_age) for age in fields.items("k_ages", 1))


def _seasonal(fields: Fields, key: str, seasons: int) -> Floats:
    """Multipliers, from SS3's seasonal parameters, which are their logs."""
    if key not in fields:
        return np.ones(seasons)
    logs = fields.numbers(key, seasons, "one for each season")
    if np.abs(logs).max() > 50:
        raise fields.fault(key, "is out of range; give the logs of the multipliers")
    return np.exp(logs)


def _growth(
    entry: Fields,
    years: range,
    seasons: int,
    kind: CurveOption,
    k_ages: tuple[int, ...],
    spread: SpreadPattern,
) -> Ss3Growth:
    is_richards = kind == CurveOption.RICHARDS
    if not is_richards:
        entry.refuse("richards_b", "applies only to growth_model richards")
    if not kind.has_age_k and entry.values.get("k_multipliers") != []:
        entry.refuse("k_multipliers", "applies only to growth models 3, 4 and 5")
    for key in ("cv_young", "cv_old"):
        if isinstance(entry.values.get(key), dict):
            raise entry.fault(key, "cannot vary by year in SS3; give one number")
    if spread.is_cv and "cv_young" not in entry and "cv_old" not in entry:
        note("defaults", f"No cv_young or cv_old is given, so the CV of length is {_USUAL_CV}.")
        cv_young = _USUAL_CV
    else:
        cv_young = entry.number("cv_young")
        if "cv_old" not in entry:
            note("defaults", "No cv_old is given, so it equals cv_young.")
    wl_a, wl_b = (
        np.outer(entry.series(key, years), _seasonal(entry, f"seasonal_{key}", seasons))
        for key in ("wl_a", "wl_b")
    )
    named_sex = sex_number(str(entry.values.get("sex")))
    return Ss3Growth(
        sex=named_sex or entry.whole("sex", 1, 2, 1),
        pattern=entry.whole("pattern", 1, MAX_PATTERNS, 1),
        l1=entry.series("L1", years),
        l2=entry.series("L2", years),
        k=entry.series("K", years),
        richards_b=entry.series("richards_b", years) if is_richards else np.ones(len(years)),
        k_multipliers=entry.series_list(
            "k_multipliers", years, len(k_ages), "one for each of k_ages"
        ),
        cv_young=cv_young,
        cv_old=entry.number("cv_old", cv_young),
        wl_a=wl_a,
        wl_b=wl_b,
        places=Places(entry.start, entry.places),
    )


def _complete(entries: list[Ss3Growth]) -> tuple[Ss3Growth, ...]:
    """One entry for each sex and pattern, in that order."""
    found: dict[tuple[int, int], Ss3Growth] = {}
    for entry in entries:
        if found.setdefault((entry.sex, entry.pattern), entry) is not entry:
            raise DataError(
                f"{entry.places('sex')}: growth has {entry.label} twice; "
                "give each entry its own sex and pattern."
            )
    sexes, patterns = (range(1, max(numbers) + 1) for numbers in zip(*found, strict=True))
    for sex, pattern in product(sexes, patterns):
        if (sex, pattern) not in found:
            raise DataError(
                f"{entries[0].places('sex')}: growth has no entry for sex {sex}, "
                f"pattern {pattern}; add one."
            )
    return tuple(found[key] for key in sorted(found))


def _bins(fields: Fields, growth: tuple[Ss3Growth, ...]) -> Bins:
    if "length_bins" not in fields:
        longest = max(1e-3, *(float(group.l2.max()) for group in growth))
        width = 10.0 ** math.floor(math.log10(longest / 40))
        bins = Bins.spaced(width, 2 * longest, width, fields.start)
        note(
            "defaults",
            f"No length_bins are given, so they run from {width:g} to {bins.edges[-1]:g} by "
            f"{width:g}; fish settle at the first edge, so give the model's own to match it.",
        )
        return bins
    if isinstance(fields.raw("length_bins"), dict):
        bin_fields = fields.section("length_bins", ("first", "last", "width"))
        first, last, width = (bin_fields.number(key) for key in ("first", "last", "width"))
        return Bins.spaced(first, last, width, fields.place("length_bins"))
    return Bins.listed(fields.numbers("length_bins"), fields.place("length_bins"))


def _settlements(fields: Fields) -> tuple[Settlement, ...]:
    if "settlements" not in fields:
        return (Settlement(),)
    settlements = tuple(
        Settlement(settlement.number("month", 1.0), settlement.whole("age", 0, MAX_AGES, 0))
        for settlement in fields.sections("settlements", ("month", "age"))
    )
    if len(set(settlements)) < len(settlements):
        raise fields.fault("settlements", "has one month and age twice; keep one")
    return settlements


def _plus_group_code(fields: Fields) -> float:
    typed = fields.values.get("plus_group_code", "linear")
    if isinstance(typed, str) and typed[:1].isalpha():
        return float(fields.code("plus_group_code", PlusGroupCode.LINEAR))
    return fields.number("plus_group_code")


def _platoons(fields: Fields, places: dict[str, str]) -> Platoons:
    if "platoons" not in fields:
        return Platoons()
    platoons = fields.section("platoons", ("n", "sd_ratio", "proportions"))
    places |= platoons.places
    given = platoons.numbers("proportions") if "proportions" in platoons else None
    count = platoons.whole("n", 1, 99, None if given is None else len(given))
    if count not in DEFAULT_PLATOON_SHARES:
        raise platoons.fault(
            "n", f"is {count}, but SS3 takes 1, 3 or 5 platoons; give one of those"
        )
    shares: tuple[float, ...] = DEFAULT_PLATOON_SHARES[count]
    if given is not None and given[0] >= 0:  # a negative one asks SS3 for its usual shares
        shares = tuple(platoons.numbers("proportions", count, "one for each platoon").tolist())
    if count > 1 and "sd_ratio" not in platoons:
        note("defaults", f"The platoons have no sd_ratio, so it is {_USUAL_SD_RATIO}.")
    return Platoons(shares, platoons.number("sd_ratio", _USUAL_SD_RATIO))


def _variation(
    fields: Fields,
    years: range,
    growth: tuple[Ss3Growth, ...],
    settlements: int,
    places: dict[str, str],
) -> Variation:
    multiplier = np.ones(len(years))
    if "time_varying" not in fields:
        change = first_change(growth, multiplier)
        return Variation(multiplier, change and years[change])
    varying = fields.section("time_varying", _VARIATION_KEYS)
    places |= varying.places
    key = "cohort_multiplier"
    for year, value in (varying.by_year(key, varying.raw(key)) if key in varying else {}).items():
        if year < years.start:
            raise varying.fault(key, f"is given for {year}, before the first year; remove that one")
        if year in years:
            multiplier[year - years.start] = varying.to_number(key, value)
        else:
            varying.note_unused(key, years)
    change = first_change(growth, multiplier)
    first_year = change and years[change]
    if "first_year" in varying:
        first_year = varying.whole("first_year", years.start + 1, LAST_YEAR)
    z = varying.number("plus_group_z") if "plus_group_z" in varying else None
    if z is not None and z <= 0:
        raise varying.fault("plus_group_z", "must be above 0; correct it")
    groups = [(g.sex, g.pattern, n + 1) for g in growth for n in range(settlements)]
    numbers = _plus_group_numbers(varying, years, groups) if "plus_group_numbers" in varying else {}
    return Variation(multiplier, first_year, bool(multiplier[0] != 1), numbers, z)


def _plus_group_numbers(
    variation: Fields, years: range, groups: list[GroupKey]
) -> dict[GroupKey, Floats]:
    names = {"sex{}_pattern{}_settlement{}".format(*key): key for key in groups}
    by_name = variation.section("plus_group_numbers", names)
    found = {}
    for name, value in by_name.values.items():
        by_year = by_name.by_year(name, value)
        numbers = found[names[name]] = np.full((len(years), 2), np.nan)
        for year, pair in by_year.items():
            counts = [by_name.to_number(name, n) for n in pair] if isinstance(pair, list) else []
            if len(counts) != 2 or min(counts) < 0:
                raise by_name.fault(
                    name, f"is wrong in {year}; give the numbers at the last two ages as [N1, N2]"
                )
            if year in years:
                numbers[year - years.start] = counts
            else:
                by_name.note_unused(name, years)
    return found
