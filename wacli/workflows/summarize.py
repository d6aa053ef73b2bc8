"""`wacli summarize`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wacli.core.errors import UsageError
from wacli.core.inputs import Input
from wacli.core.job import note
from wacli.core.options import Given, Option, refuse_options
from wacli.core.values import COLUMN, POSITIVE, SWITCH, PlusAge, RelationInput
from wacli.fish.means import mean_sizes, with_weights_from
from wacli.fish.records import averaged_column, read_fish
from wacli.sheets.years import with_year_column
from wacli.transforms.length_weight import read_length_weight
from wacli.workflows.command import INPUT, CommandResult, command
from wacli.workflows.options.fish import BY, FishReader, reading_fish
from wacli.workflows.options.writing import WRITING_ROWS


@command(
    INPUT,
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
    Option("sampling_weight", COLUMN, "How many fish each row stands for."),
    Option("haul", COLUMN, "The haul or trip, so that CVs allow for clustering."),
    Option("plus_age", PlusAge(), "Pool this age and the older ones."),
    Option("pool_years", SWITCH, "Give one mean for each age, over all years."),
    Option(
        "length_weight",
        RelationInput(),
        "Take the weights of fish that were only measured from this YAML relation.",
    ),
    *reading_fish("year", "age", "length", "weight"),
    WRITING_ROWS,
    example="wacli summarize fish.csv --where sex=F --plus-age 8 | wacli smooth -\n"
    "wacli summarize fish.csv --age age --value tl --length tl --bin-width 1",
)
def summarize(
    input: Input,
    value: str | None,
    by: tuple[str, ...],
    bin_width: float | None,
    sampling_weight: str | None,
    haul: str | None,
    plus_age: int | None,
    pool_years: bool,
    length_weight: str | Mapping[str, Any] | None,
    fish_reader: FishReader,
    given: Given,
) -> CommandResult:
    """Turn individual fish into mean weights or lengths by year and age.

    INPUT has a row per fish. The output is a long table with the CV of each mean and its number
    of fish, which `wacli smooth` reads.
    """
    if pool_years:
        refuse_options(given, ["year"], "with --pool-years")
    relation = read_length_weight(length_weight) if length_weight else None
    records = fish_reader.open(input, by, value=value, haul=haul, sampling_weight=sampling_weight)
    records = records if pool_years else with_year_column(records)
    quantity, records = averaged_column(records, weights_follow=relation is not None)
    if relation is not None and quantity == "length":
        raise UsageError("--length-weight gives weights, but --value names lengths; leave one out.")
    wanted = {
        "year": not pool_years and records.find("year") is not None,
        "age": True,
        "length": quantity == "length" or bin_width is not None or relation is not None,
        "weight": quantity == "weight" and records.find("weight") is not None,
        "haul": haul is not None,
        "sampling weight": sampling_weight is not None,
    }
    # A column may be named without being needed, but its unit would have no effect.
    if quantity == "length":
        refuse_options(given, ["weight_units"], "to mean lengths")
    if not wanted["length"]:
        refuse_options(given, ["length_units"], "where no length is used")
    if not wanted["year"] and not pool_years:
        note("no_years", f"{records.name} has no year column, so all its fish are pooled.")
    axes = {records.find(kind) for kind in ("year", "age") if wanted[kind]}
    by = tuple(header for header in by if records.require(header) not in axes)  # split by already
    fish = read_fish(records, [kind for kind in wanted if wanted[kind]], by, fish_reader.units)
    if relation is not None:
        units = {"weight": fish_reader.units["weight"], **fish.units}
        fish = with_weights_from(replace(fish, units=units), relation)
    means = mean_sizes(fish, quantity, bin_width, plus_age)
    return CommandResult(means.table(), means.summary(), means)
