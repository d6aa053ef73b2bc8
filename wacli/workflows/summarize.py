"""`wacli summarize`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.core.inputs import Input
from wacli.core.job import announce, note, warn
from wacli.core.options import Given, Option, refuse_options
from wacli.core.values import COLUMN, OUTPUT, SWITCH, Count, PlusAge, RelationInput
from wacli.core.wording import pluralize
from wacli.fish.adjustment import Adjustment, Target, adjust, warn_of_shifting_mix
from wacli.fish.factors import read_factor, sampling_factors
from wacli.fish.means import Means, mean_sizes
from wacli.fish.numbers_at_age import (
    numbers_at_age,
    warn_of_numbers_without_weights,
    warn_of_ungrouped_numbers,
)
from wacli.fish.reading import averaged_column
from wacli.fish.records import Factor, Fish
from wacli.fish.scatter import CV_AT_AGE, with_scatter
from wacli.fish.screening import Screen, Screening, screen_fish, suspects_table
from wacli.fish.stages import holds_stages
from wacli.fish.steadying import with_steady_errors
from wacli.fish.unweighed import with_weights_from
from wacli.fish.warnings import warn_of_gross_sizes
from wacli.formats.fish_design import read_samples
from wacli.formats.fish_files import FishFiles
from wacli.formats.fish_sampling import Samples, Sampling
from wacli.sheets.joining import names_of
from wacli.sheets.records import Records
from wacli.sheets.years import with_year_column
from wacli.transforms.length_weight import read_length_weight
from wacli.workflows.command import CommandResult, command
from wacli.workflows.options.design import DESIGN, MATURE, hauls_as_given, mature_stages
from wacli.workflows.options.fish import BY, INPUTS, inputs_as_given, reading_fish
from wacli.workflows.options.sampling import ADJUSTING, SCREENING
from wacli.workflows.options.writing import WRITING_ROWS

_FOR_SIZES = ("drop_outliers", "condition_limits", "outliers", "adjust_for")
_PLURALS = {"length": "lengths", "maturity": "stages"}


@frozen(eq=False)
class Summarized:
    means: Means
    screening: Screening | None
    adjustment: Adjustment | None
    mature: Sequence[str] = ()  # the stages


@command(
    INPUTS,
    Option(
        "value",
        COLUMN,
        "The column to average, or 'length' or 'weight'; with --mature, that of the stages. "
        "Default: weight, if there is one.",
    ),
    MATURE,
    BY,
    Option("plus_age", PlusAge(), "Pool this age and the older ones."),
    Option("pool_years", SWITCH, "Give one mean for each age, over all years."),
    Option("min_n", Count(1), "Leave out the means of fewer fish."),
    Option(
        "length_weight",
        RelationInput(),
        "Take the weights of fish that were only measured from this YAML relation.",
    ),
    Option("numbers_output", OUTPUT, "Write the numbers at age, in thousands with --raise-to."),
    DESIGN,
    SCREENING,
    ADJUSTING,
    *reading_fish("year", "age", "length", "weight"),
    WRITING_ROWS,
    usual="by where species output report plus_age drop_outliers adjust_for haul "
    "lengths raise_to mature",
    example="wacli summarize fish.csv --where sex=F --haul haul --plus-age 8 | wacli smooth -\n"
    "wacli summarize specimens.csv --lengths lengths.csv --haul haul \\\n"
    "    --stratum area --raise-to catch.csv --numbers-output catch_at_age.csv\n"
    "wacli summarize Exchange.zip --species cod --quarter 1 --mature 62,63,64\n"
    "wacli summarize port.csv survey.csv --drop-outliers --adjust-for file",
    draws=True,
)
def summarize(
    input: tuple[Input, ...],
    value: str | None,
    mature: tuple[str, ...],
    by: tuple[str, ...],
    plus_age: int | None,
    pool_years: bool,
    min_n: int | None,
    length_weight: str | Mapping[str, Any] | None,
    sampling: Sampling,
    screen: Screen | None,
    target: Target,
    files: FishFiles,
    given: Given,
) -> CommandResult:
    """Turn individual fish into mean weights, lengths or maturity by year and age.

    Each INPUT has a row per fish, or is an ICES DATRAS file. The output is a long table with the
    CV of each mean and its number of fish, which `wacli smooth` reads.
    """
    relation = read_length_weight(length_weight) if length_weight else None
    samples = files.open(input, sampling, by, target.headers, value)
    tables, stages = samples.specimens, mature_stages(mature)
    if pool_years and not (samples.lengths or samples.totals or samples.hauls):
        refuse_options(given, ["year"], "with --pool-years")
        samples = replace(samples, pools_years=True)
    else:
        tables[:] = map(with_year_column, tables)
    if stages or value and any(holds_stages(table, value) for table in tables):
        quantity = "maturity"
        refuse_options(given, _FOR_SIZES, "to maturity")
    else:
        quantity, tables[:] = _averaged(tables, weights_follow=relation is not None)
    if relation is not None and quantity != "weight" and not samples.totals:
        raise UsageError(
            f"--length-weight gives weights, but --value names {_PLURALS[quantity]}; leave one out."
        )
    kinds, optional = _columns_to_read(samples, quantity, screen is not None, given)
    axes = {tables[0].find(kind) for kind in ("year", "age") if kind in kinds}
    by = tuple(header for header in by if tables[0].require(header) not in axes)  # split by already
    handled = [*by, *target.headers, *samples.sampling.strata]
    handled += ["sex"] if "sex" in samples.waiting else []
    # Strata that are raised to their totals have the mix of the catch itself.
    is_watched = quantity != "maturity" and not samples.totals
    watched = sampling_factors(tables, handled) if is_watched else []
    factors = [*_factors(tables, target, by, axes), *watched]
    fish = read_samples(samples, kinds, by, optional, factors, screen is not None, stages)
    for part in (tables, samples.lengths):
        part.clear()  # their text takes more memory than all that follows

    screening = None
    if screen is not None:
        screening = screen_fish(fish, quantity, screen)
        warn_of_gross_sizes(fish := screening.kept)
    if relation is not None:
        units = {"weight": files.units["weight"], **fish.units}
        fish = with_weights_from(replace(fish, units=units), relation)
    if quantity != "maturity":
        fish = with_scatter(fish, quantity, CV_AT_AGE[quantity])
    means = with_steady_errors(mean_sizes(fish, quantity, plus_age, pool_years))
    adjustment = adjust(means, target) if target.headers else None
    means = adjustment.means if adjustment else means
    warn_of_shifting_mix(means, [factor.header for factor in watched])
    means = means.of_at_least(min_n or 1)
    if "numbers_output" in given:
        _warn_if_not_raised(fish)
        warn_of_ungrouped_numbers(means)
        if quantity == "weight":
            warn_of_numbers_without_weights(means)
    total = round(sum(cell.n for cell in means.cells))
    announce("means", f"Formed {pluralize(len(means.cells), 'mean')} from {total} fish.")
    summary = means.summary() | {
        "n_outliers": screening.dropped if screening else None,
        "effects": adjustment.summary() if adjustment else None,
    }
    further = {
        "outliers": suspects_table(screening.suspects if screening else ()),
        "numbers_output": numbers_at_age(means),
    }
    result = Summarized(means, screening, adjustment, stages)
    options: dict[str, Any] = inputs_as_given(input) | hauls_as_given(given)
    if not given.keys() & {"drop_outliers", "outlier_sd"}:
        options["outlier_sd"] = None  # so that the summary's options can be run again as a config
    return CommandResult(means.table(), summary, result, options, further)


def _warn_if_not_raised(fish: Fish) -> None:
    if fish.design is None or fish.design.totals is None:
        warn(
            "not_raised",
            "The numbers at age are those of the samples, in single fish; --raise-to gives those "
            "of the catch or the stock, in thousands.",
        )


def _averaged(tables: Sequence[Records], weights_follow: bool) -> tuple[str, list[Records]]:
    """Whether weights or lengths are averaged. A file of lengths alone can still serve a key."""
    weights_follow |= len(tables) > 1 and any(table.has("weight") for table in tables)
    quantities, labelled = set(), []
    for table in tables:
        quantity, table = averaged_column(table, weights_follow)
        quantities.add(quantity)
        labelled.append(table)
    if len(quantities) > 1:
        raise DataError(
            f"Some of {names_of(tables)} give weights, and some lengths; choose with --value."
        )
    return quantities.pop(), labelled


def _columns_to_read(
    samples: Samples, quantity: str, screens: bool, given: Given
) -> tuple[list[str], list[str]]:
    """The kinds of column, and those of them that some of the tables may lack."""
    tables = samples.specimens
    found = {
        kind
        for kind in ("year", "age", "length", "weight")
        if any(table.find(kind) is not None for table in tables)
    }
    has_limits = "condition_limits" in given
    needs_length = quantity == "length" or samples.has_key or "length_weight" in given
    wanted = {
        "year": "year" in found and not samples.pools_years,
        "age": True,
        "length": needs_length or has_limits or screens and "length" in found,
        "weight": has_limits or quantity == "weight" and "weight" in found,
        "maturity": quantity == "maturity",
    }
    may_lack = {
        "length": not needs_length and "length" in found,
        "weight": needs_length and "weight" in found,
    }
    # A column may be named without being needed, but its unit would have no effect.
    if quantity != "weight" and not has_limits and not samples.totals:
        refuse_options(given, ["weight_units"], f"to mean {_PLURALS[quantity]}")
    if not wanted["length"]:
        refuse_options(given, ["length_units"], "where no length is used")
    if "year" not in found and "pool_years" not in given:
        note("no_years", f"{names_of(tables)} has no year column, so all its fish are pooled.")
    if screens and not wanted[quantity]:
        raise DataError(f"{names_of(tables)} has no weights to screen; leave out the screening.")
    return [kind for kind in wanted if wanted[kind]], [kind for kind in may_lack if may_lack[kind]]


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
