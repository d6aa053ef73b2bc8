"""`wacli length-weight`."""

import re
from dataclasses import replace

import click

from wacli.cli.command import CommandResult, command, refuse_flags, stage_or_print
from wacli.cli.fish_flags import (
    POSITIVE,
    Columns,
    by_option,
    column_flags,
    failure_of,
    level_option,
    write_items,
)
from wacli.cli.reading import READING_RECORDS, input_argument
from wacli.cli.values import OutputPath, one_of
from wacli.cli.writing import WRITING_ROWS, RowWriter
from wacli.core.errors import UsageError
from wacli.core.fit import Parameter
from wacli.core.job import note
from wacli.fish.length_weight.relations import (
    OUTLIER_SD,
    RELATIONS,
    Outlier,
    RelationModel,
    fit_relations,
    relation_yaml,
)
from wacli.fish.records import read_fish
from wacli.sheets.source import Source

_GROUP = "{group}"


@command(
    "length-weight",
    column_flags("length", "weight"),
    READING_RECORDS,
    WRITING_ROWS,
    example="wacli length-weight fish.csv --model segmented -o length_weight.yaml\n"
    "wacli length-weight fish.csv --by sex -o 'length_weight_{group}.yaml'",
    draws=True,
)
@input_argument
@click.option("--model", type=one_of(*RELATIONS), default=RELATIONS[0], help="Default: log-linear.")
@by_option
@level_option
@click.option(
    "--bias-correct",
    is_flag=True,
    help="Multiply a by the bias factor, so that the relation gives mean weights, not medians.",
)
@click.option(
    "--outlier-sd",
    type=POSITIVE,
    default=OUTLIER_SD,
    help=f"Flag fish this many SDs from the relation. Default {OUTLIER_SD:g}.",
)
@click.option("--drop-outliers", is_flag=True, help="Fit again without the flagged fish.")
@click.option("--outliers", type=OutputPath(), help="Write the flagged fish as CSV.")
@click.option("--parameters", type=OutputPath(), help="Write the parameter estimates as CSV.")
def length_weight(
    input: str,
    model: str,
    by: tuple[str, ...],
    level: float,
    bias_correct: bool,
    outlier_sd: float,
    drop_outliers: bool,
    outliers: str | None,
    parameters: str | None,
    columns: Columns,
    source: Source,
    writer: RowWriter,
) -> CommandResult:
    """Fit a length-weight relation to individual fish.

    The output is the YAML that `wacli smooth --length-weight` reads, or the table of parameters
    if its name ends in .csv or .xlsx. With --by it is that table, unless its name holds {group}.
    """
    if model == "nonlinear":
        refuse_flags(["bias_correct"], "to --model nonlinear")
    output = writer.output or "-"
    as_table = output.lower().endswith((".csv", ".xlsx")) or bool(by) and _GROUP not in output
    if as_table and (output.lower().endswith((".yaml", ".yml")) or _GROUP in output):
        raise UsageError(
            f"A relation's file holds one group, and a table all; write -o 'name_{_GROUP}.yaml' "
            "or -o name.csv."
        )
    fish = read_fish(columns.open(input, source, by), ["length", "weight"], by, columns.units)
    chosen = RelationModel(model, level, bias_correct, outlier_sd, drop_outliers)
    relations = fit_relations(fish, chosen)
    if failure := failure_of(model, relations.checks):
        return CommandResult(relations.summary(), subject=relations, failure=failure)
    if as_table:
        write_items(writer, Parameter, relations.parameters)
    else:
        if fish.units["weight"] is None:
            note("units", "`smooth` will take this relation's weights as kg; see --weight-units.")
        for fit in relations.fits:
            path = output.replace(_GROUP, re.sub(r"[^\w+-]", "_", fit.group))
            stage_or_print(path, relation_yaml(fit, chosen))
    if parameters:
        write_items(replace(writer, output=parameters), Parameter, relations.parameters)
    if outliers:
        write_items(replace(writer, output=outliers), Outlier, relations.outliers)
    return CommandResult(relations.summary(), subject=relations)
