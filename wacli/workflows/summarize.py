"""`wacli summarize`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from wacli.core.errors import DataError, UsageError
from wacli.core.inputs import Input
from wacli.core.job import note, warn
from wacli.core.options import Given, Option, refuse_options
from wacli.core.units import CENTIMETRES
from wacli.core.values import COLUMN, POSITIVE, SWITCH, Count, PlusAge, RelationInput
from wacli.fish.adjustment import Adjustment, Target, adjust, warn_of_shifting_mix
from wacli.fish.factors import read_factor, sampling_factors
from wacli.fish.means import Means, mean_sizes, with_weights_from
from wacli.fish.reading import averaged_column, read_fish
from wacli.fish.records import Factor
from wacli.fish.scatter import CV_AT_AGE, with_scatter
from wacli.fish.screening import Screen, Screening, screen_fish, suspects_table
from wacli.fish.warnings import warn_of_gross_sizes
from wacli.formats.fish_files import FishFiles
from wacli.sheets.datras import widest_class
from wacli.sheets.joining import names_of
from wacli.sheets.records import Records
from wacli.sheets.years import with_year_column
from wacli.transforms.length_weight import read_length_weight
from wacli.workflows.command import CommandResult, command
from wacli.workflows.options.fish import BY, INPUTS, inputs_as_given, reading_fish
from wacli.workflows.options.sampling import ADJUSTING, SCREENING
from wacli.workflows.options.writing import WRITING_ROWS


@dataclass(frozen=True, eq=False)
class Summarized:
    means: Means
    screening: Screening | None
    adjustment: Adjustment | None


@command(
    INPUTS,
    Option(
        "value",
        COLUMN,
        "The column to average, or 'length' or 'weight'. Default: weight, if there is one.",
    ),
    BY,
    Option(
        "bin_width",
        POSITIVE,
        "Correct for ageing by length class, through a key with length bins this wide.",
    ),
    Option("sampling_weight", COLUMN, "How many fish of the catch each sampled fish stands for."),
    Option("haul", COLUMN, "The haul or trip, so that CVs allow for clustering."),
    Option("plus_age", PlusAge(), "Pool this age and the older ones."),
    Option("pool_years", SWITCH, "Give one mean for each age, over all years."),
    Option("min_n", Count(1), "Leave out the means of fewer fish."),
    Option(
        "length_weight",
        RelationInput(),
        "Take the weights of fish that were only measured from this YAML relation.",
    ),
    SCREENING,
    ADJUSTING,
    *reading_fish("year", "age", "length", "weight"),
    WRITING_ROWS,
    example="wacli summarize fish.csv --where sex=F --plus-age 8 | wacli smooth -\n"
    "wacli summarize fish.csv --age age --value tl --length tl --bin-width 1\n"
    "wacli summarize Exchange.zip --species 126436 --quarter 1 --bin-width 1\n"
    "wacli summarize port.csv survey.csv --drop-outliers --adjust-for file",
    draws=True,
)
def summarize(
    input: tuple[Input, ...],
    value: str | None,
    by: tuple[str, ...],
    bin_width: float | None,
    sampling_weight: str | None,
    haul: str | None,
    plus_age: int | None,
    pool_years: bool,
    min_n: int | None,
    length_weight: str | Mapping[str, Any] | None,
    screen: Screen | None,
    target: Target,
    files: FishFiles,
    given: Given,
) -> CommandResult:
    """Turn individual fish into mean weights or lengths by year and age.

    Each INPUT has a row per fish, or is an ICES DATRAS file. The output is a long table with the
    CV of each mean and its number of fish, which `wacli smooth` reads.
    """
    if pool_years:
        refuse_options(given, ["year"], "with --pool-years")
    relation = read_length_weight(length_weight) if length_weight else None
    has_key = bin_width is not None
    named = {"value": value, "haul": haul, "sampling_weight": sampling_weight}
    tables = files.open(input, by, target.headers, has_key, named)
    tables = tables if pool_years else list(map(with_year_column, tables))
    quantity, tables = _averaged(tables, weights_follow=relation is not None)
    if relation is not None and quantity == "length":
        raise UsageError("--length-weight gives weights, but --value names lengths; leave one out.")
    kinds, optional = _columns_to_read(tables, quantity, screen is not None, given)
    if bin_width is not None:
        _check_key(tables, bin_width, files.units["length"] or "cm")
    axes = {tables[0].find(kind) for kind in ("year", "age") if kind in kinds}
    by = tuple(own for own in by if tables[0].require(own) not in axes)  # split by already
    watched = sampling_factors(tables, [*by, *target.headers])
    factors = [*_factors(tables, target, by, axes), *watched]
    fish = read_fish(tables, kinds, by, files.units, optional, factors, screen is not None)
    tables.clear()  # their text takes more memory than all that follows

    screening = None
    if screen is not None:
        screening = screen_fish(fish, quantity, screen)
        warn_of_gross_sizes(fish := screening.kept)
    if relation is not None:
        units = {"weight": files.units["weight"], **fish.units}
        fish = with_weights_from(replace(fish, units=units), relation)
    fish = with_scatter(fish, quantity, CV_AT_AGE[quantity])
    means = mean_sizes(fish, quantity, bin_width, plus_age)
    adjustment = adjust(means, target) if target.headers else None
    means = adjustment.means if adjustment else means
    warn_of_shifting_mix(means, [factor.header for factor in watched])
    means = means.of_at_least(min_n or 1)
    summary = means.summary() | {
        "n_outliers": screening.dropped if screening else None,
        "effects": adjustment.summary() if adjustment else None,
    }
    outliers = suspects_table(screening.suspects if screening else ())
    result = Summarized(means, screening, adjustment)
    options: dict[str, Any] = {**inputs_as_given(input)}
    if not given.keys() & {"drop_outliers", "outlier_sd"}:
        options["outlier_sd"] = None  # so that the summary's options can be run again as a config
    return CommandResult(means.table(), summary, result, options, {"outliers": outliers})


def _averaged(tables: Sequence[Records], weights_follow: bool) -> tuple[str, list[Records]]:
    """Whether weights or lengths are averaged. A file of lengths alone can still serve a key."""
    weights_follow |= len(tables) > 1 and any(table.has("weight") for table in tables)
    quantities, labelled = set(), []
    for table in tables:
        if "measured" not in table.found:
            quantity, table = averaged_column(table, weights_follow)
            quantities.add(quantity)
        labelled.append(table)
    if len(quantities) > 1:
        raise DataError(
            f"Some of {names_of(tables)} give weights, and some lengths; choose with --value."
        )
    return quantities.pop(), labelled


def _columns_to_read(
    tables: Sequence[Records], quantity: str, screens: bool, given: Given
) -> tuple[list[str], list[str]]:
    """The kinds of column, and those of them that some of the tables may lack."""
    found = {
        kind
        for kind in ("year", "age", "length", "weight")
        if any(table.find(kind) is not None for table in tables)
    }
    has_key, has_limits = "bin_width" in given, "condition_limits" in given
    needs_length = quantity == "length" or has_key or "length_weight" in given
    wanted = {
        "year": "year" in found and "pool_years" not in given,
        "age": True,
        "length": needs_length or has_limits or screens and "length" in found,
        "weight": has_limits or quantity == "weight" and "weight" in found,
        "haul": "haul" in given or any(own.from_datras and own.has("haul") for own in tables),
        "sampling weight": "sampling_weight" in given,
        "measured": any("measured" in table.found for table in tables),
    }
    may_lack = {
        "age": has_key and "age" in found,
        "length": not needs_length and "length" in found,
        "weight": needs_length and "weight" in found,
        "haul": True,
        "sampling weight": wanted["measured"],
        "measured": True,
    }
    # A column may be named without being needed, but its unit would have no effect.
    if quantity == "length" and not has_limits:
        refuse_options(given, ["weight_units"], "to mean lengths")
    if not wanted["length"]:
        refuse_options(given, ["length_units"], "where no length is used")
    if "year" not in found and "pool_years" not in given:
        note("no_years", f"{names_of(tables)} has no year column, so all its fish are pooled.")
    if screens and not wanted[quantity]:
        raise DataError(f"{names_of(tables)} has no weights to screen; leave out the screening.")
    return [kind for kind in wanted if wanted[kind]], [kind for kind in may_lack if may_lack[kind]]


def _check_key(tables: Sequence[Records], bin_width: float, unit: str) -> None:
    from_datras = [table for table in tables if table.from_datras]
    if from_datras and not any("measured" in table.found for table in tables):
        warn(
            "no_lengths",
            f"{names_of(from_datras)} has no HL records for these fish, so the key has only the "
            "lengths in CA; download HH and HL too.",
        )
    widest = max(map(widest_class, from_datras), default=0.0) / CENTIMETRES[unit]
    if widest and abs(bin_width / widest - round(bin_width / widest)) > 1e-6:
        raise DataError(
            f"{names_of(from_datras)} has length classes of {widest:g} {unit}, which a bin must "
            "not split; give a --bin-width that is a multiple of that."
        )


def _factors(
    tables: Sequence[Records], target: Target, by: Sequence[str], axes: set[int | None]
) -> list[Factor]:
    first = tables[0]
    taken = {*axes, *map(first.require, by)} - {None}
    factors = [read_factor(tables, header) for header in target.headers]
    for factor in factors:
        if factor.months is None and (column := first.lookup(factor.header)) is not None:
            if column in taken:
                raise UsageError(
                    f"'{factor.header}' sets the means apart already, or is adjusted for twice; "
                    "leave out its --adjust-for."
                )
            taken.add(column)
    seasons = [factor for factor in factors if factor.months is not None]
    if len(seasons) > 1:
        raise UsageError("--adjust-for names the time of year twice; keep the month or the date.")
    if not seasons and target.at_month is not None:
        raise UsageError("--at-month needs --adjust-for a column of months or dates; add that.")
    if seasons and target.at_month is None:
        note("season", "The means are for a fixed mix of months; --at-month gives them for one.")
    return factors
