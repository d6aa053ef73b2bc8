"""`wacli length-weight`."""

import re

from wacli.core.errors import UsageError
from wacli.core.fit import Parameter
from wacli.core.inputs import Input
from wacli.core.job import note
from wacli.core.options import Given, Option, refuse_options
from wacli.core.rows import RowTable
from wacli.core.values import OUTPUT, POSITIVE, SWITCH, Choice
from wacli.fish.length_weight.relations import (
    OUTLIER_SD,
    RELATIONS,
    RelationModel,
    fit_relations,
    relation_yaml,
)
from wacli.fish.scatter import CV_AT_LENGTH, with_scatter
from wacli.fish.weighting import weighted
from wacli.formats.fish_design import read_samples
from wacli.formats.fish_files import FishFiles
from wacli.formats.fish_sampling import Sampling
from wacli.workflows.command import CommandResult, command, fit_failure
from wacli.workflows.options.design import DESIGN, hauls_as_given
from wacli.workflows.options.fish import BY, INPUTS, LEVEL, inputs_as_given, reading_fish
from wacli.workflows.options.fitting import PARAMETERS
from wacli.workflows.options.writing import WRITING_ROWS, Writer

_GROUP = "{group}"


@command(
    INPUTS,
    Option("model", Choice(RELATIONS), default=RELATIONS[0]),
    BY,
    LEVEL,
    Option(
        "bias_correct",
        SWITCH,
        "Multiply a by the bias factor, so that the relation gives mean weights, not medians.",
    ),
    Option("outlier_sd", POSITIVE, "Flag fish this many SDs from the relation.", OUTLIER_SD),
    Option("drop_outliers", SWITCH, "Fit again without the flagged fish."),
    Option("outliers", OUTPUT, "Write the flagged fish as CSV."),
    PARAMETERS,
    DESIGN,
    *reading_fish("year", "length", "weight"),
    WRITING_ROWS,
    usual="by where species length weight output report model haul drop_outliers parameters",
    example="wacli length-weight fish.csv --model segmented -o length_weight.yaml\n"
    "wacli length-weight fish.csv --by sex -o 'length_weight_{group}.yaml'",
    draws=True,
)
def length_weight(
    input: tuple[Input, ...],
    model: str,
    by: tuple[str, ...],
    level: float,
    bias_correct: bool,
    outlier_sd: float,
    drop_outliers: bool,
    sampling: Sampling,
    writer: Writer,
    files: FishFiles,
    given: Given,
) -> CommandResult:
    """Fit a length-weight relation to individual fish.

    The output is the YAML that `wacli smooth --length-weight` reads, or the table of parameters
    if its name ends in .csv or .xlsx. With --by it is that table, unless its name holds {group}.
    """
    if model == "nonlinear":
        refuse_options(given, ["bias_correct"], "to --model nonlinear")
    output = writer.output
    as_table = output.lower().endswith((".csv", ".xlsx")) or bool(by) and _GROUP not in output
    if as_table and (output.lower().endswith((".yaml", ".yml")) or _GROUP in output):
        raise UsageError(
            f"A relation's file holds one group, and a table all; write -o 'name_{_GROUP}.yaml' "
            "or -o name.csv."
        )
    fish = read_samples(files.open(input, sampling, by), ["length", "weight"], by)
    fish = with_scatter(fish, "weight", CV_AT_LENGTH, on_logs=model != "nonlinear")
    fish = weighted(fish, "weight", "length", always=model == "nonlinear")
    options = inputs_as_given(input) | hauls_as_given(given)
    chosen = RelationModel(model, level, bias_correct, outlier_sd, drop_outliers)
    relations = fit_relations(fish, chosen)
    if failure := fit_failure(model, relations.checks):
        return CommandResult(None, relations.summary(), relations, options, failure=failure)
    table, documents = RowTable.of(Parameter, relations.parameters), None
    if not as_table:
        if fish.units["weight"] is None:
            note("units", "`smooth` will take this relation's weights as kg; see --weight-units.")
        documents = {
            output.replace(_GROUP, re.sub(r"[^\w+-]", "_", fit.group)): relation_yaml(fit, chosen)
            for fit in relations.fits
        }
        if len(documents) < len(relations.fits):
            raise UsageError(f"Two groups would both be written to one {output}; rename one.")
    tables = {"parameters": table, "outliers": relations.outlier_table()}
    return CommandResult(table, relations.summary(), relations, options, tables, documents)
