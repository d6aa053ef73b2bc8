"""`wacli summarize`."""

from dataclasses import replace

import click

from wacli.cli.command import CommandResult, command, refuse_flags
from wacli.cli.fish_flags import POSITIVE, Columns, by_option, column_flags
from wacli.cli.reading import READING_RECORDS, input_argument
from wacli.cli.values import InputPath, PlusAge
from wacli.cli.writing import WRITING_ROWS, RowWriter
from wacli.core.errors import UsageError
from wacli.core.job import note
from wacli.fish.means import mean_sizes, with_weights_from
from wacli.fish.records import averaged_column, find_column, read_fish
from wacli.sheets.source import Source
from wacli.transforms.length_weight import read_length_weight


@command(
    "summarize",
    column_flags("year", "age", "length", "weight"),
    READING_RECORDS,
    WRITING_ROWS,
    example="wacli summarize fish.csv --where sex=F --plus-age 8 | wacli smooth -\n"
    "wacli summarize fish.csv --age age --value tl --length tl --bin-width 1",
)
@input_argument
@click.option(
    "--value",
    metavar="COL",
    help="The column to average, or 'length' or 'weight'. Default: weight, if there is one.",
)
@by_option
@click.option(
    "--bin-width",
    type=POSITIVE,
    help="Correct for ageing by length class, through a key with length bins this wide.",
)
@click.option("--sampling-weight", metavar="COL", help="How many fish each row stands for.")
@click.option("--haul", metavar="COL", help="The haul or trip, so that CVs allow for clustering.")
@click.option("--plus-age", type=PlusAge(), help="Pool this age and the older ones.")
@click.option("--pool-years", is_flag=True, help="Give one mean for each age, over all years.")
@click.option(
    "--length-weight",
    type=InputPath(),
    help="Take the weights of fish that were only measured from this YAML relation.",
)
def summarize(
    input: str,
    value: str | None,
    by: tuple[str, ...],
    bin_width: float | None,
    sampling_weight: str | None,
    haul: str | None,
    plus_age: int | None,
    pool_years: bool,
    length_weight: str | None,
    columns: Columns,
    source: Source,
    writer: RowWriter,
) -> CommandResult:
    """Turn individual fish into mean weights or lengths by year and age.

    INPUT has a row per fish. The output is a long table with the CV of each mean and its number
    of fish, which `wacli smooth` reads.
    """
    if pool_years:
        refuse_flags(["year"], "with --pool-years")
    relation = read_length_weight(length_weight) if length_weight else None
    records = columns.open(
        input, source, by, value=value, haul=haul, sampling_weight=sampling_weight
    )
    quantity, records = averaged_column(records, weights_follow=relation is not None)
    if relation is not None and quantity == "length":
        raise UsageError("--length-weight gives weights, but --value names lengths; leave one out.")
    wanted = {
        "year": not pool_years and find_column(records, "year") is not None,
        "age": True,
        "length": quantity == "length" or bin_width is not None or relation is not None,
        "weight": quantity == "weight" and find_column(records, "weight") is not None,
        "haul": haul is not None,
        "sampling weight": sampling_weight is not None,
    }
    # A column may be named without being needed, but its unit would have no effect.
    if quantity == "length":
        refuse_flags(["weight_units"], "to mean lengths")
    if not wanted["length"]:
        refuse_flags(["length_units"], "where no length is used")
    if not wanted["year"] and not pool_years:
        note("no_years", f"{records.name} has no year column, so all its fish are pooled.")
    axes = {find_column(records, kind) for kind in ("year", "age") if wanted[kind]}
    by = tuple(header for header in by if records.require(header) not in axes)  # split by already
    fish = read_fish(records, [kind for kind in wanted if wanted[kind]], by, columns.units)
    if relation is not None:
        units = {"weight": columns.units["weight"], **fish.units}
        fish = with_weights_from(replace(fish, units=units), relation)
    means = mean_sizes(fish, quantity, bin_width, plus_age)
    writer.rows(*means.table())
    return CommandResult(means.summary(), subject=means)
