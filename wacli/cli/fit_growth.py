"""`wacli fit-growth`."""

from dataclasses import replace

import click

from wacli.cli.command import CommandResult, command, is_quiet, refuse_flags
from wacli.cli.fish_flags import (
    PROBABILITY,
    Columns,
    Points,
    bootstrap_flags,
    by_option,
    column_flags,
    failure_of,
    level_option,
    write_items,
)
from wacli.cli.reading import READING_RECORDS, input_argument
from wacli.cli.terminal import progress_bar
from wacli.cli.values import Number, OutputPath, one_of
from wacli.cli.writing import WRITING_ROWS, RowWriter
from wacli.core.errors import UsageError
from wacli.core.fit import Parameter
from wacli.fish.growth.fit import INTERVALS, Intervals
from wacli.fish.growth.forms import Anchor
from wacli.fish.growth.groups import fit_growth_curves
from wacli.fish.growth.models import ERRORS, POWERS, WEIGHT_EXPONENT, GrowthModel
from wacli.fish.growth.selection import CRITERIA, Candidate
from wacli.fish.inference import Bootstrap
from wacli.fish.records import find_column, read_fish
from wacli.sheets.source import Source


@command(
    "fit-growth",
    bootstrap_flags(999),
    column_flags("age", "length", "weight"),
    READING_RECORDS,
    WRITING_ROWS,
    example="wacli fit-growth fish.csv --ci bootstrap --predict 1-8\n"
    "wacli fit-growth fish.csv --age Age --length TL --at-length 432 \\\n"
    "    --by Sex --select --ci profile",
    draws=True,
)
@input_argument
@click.option("--model", type=one_of(*POWERS), default="vonb", help="Default: vonb.")
@click.option("--errors", type=one_of(*ERRORS), default=ERRORS[0], help="Default: additive.")
@click.option("--at-length", type=Number(0, 1e12), help="Estimate tr, the age at this length.")
@click.option("--at-weight", type=Number(0, 1e12), help="Estimate tr, the age at this weight.")
@click.option("--at-age", type=Number(0, 1e4), help="Estimate lr or wr, the size at this age.")
@click.option(
    "--exponent",
    type=Number(1, 10),
    help=f"vonb for weight: the power of the curve. Default {WEIGHT_EXPONENT:g}.",
)
@click.option("--ci", type=one_of(*INTERVALS), default=INTERVALS[0], help="Default: profile.")
@level_option
@click.option("--predict", type=Points(), help="Add the size at these ages, such as 1-8,20.")
@by_option
@click.option("--select", is_flag=True, help="Find which parameters the --by groups share.")
@click.option(
    "--criterion",
    type=one_of(*CRITERIA),
    default=CRITERIA[0],
    help="--select: choose by the step-down F tests (the default), or by AIC.",
)
@click.option(
    "--alpha", type=PROBABILITY, default=0.05, help="--select: the tests' level. Default 0.05."
)
@click.option("--models", type=OutputPath(), help="--select: write every model's fit as CSV.")
def fit_growth(
    input: str,
    model: str,
    errors: str,
    at_length: float | None,
    at_weight: float | None,
    at_age: float | None,
    exponent: float | None,
    ci: str,
    level: float,
    predict: list[float] | None,
    by: tuple[str, ...],
    select: bool,
    criterion: str,
    alpha: float,
    models: str | None,
    bootstrap: Bootstrap,
    columns: Columns,
    source: Source,
    writer: RowWriter,
) -> CommandResult:
    """Fit a growth curve to individual fish, with no starting values.

    It fits length, or weight if --weight names a column. The output is a table of parameters.
    """
    if ci != "bootstrap":
        refuse_flags(["boot", "seed", "resample"], "without --ci bootstrap")
    if not select:
        refuse_flags(["criterion", "alpha", "models"], "without --select")
    elif not by:
        raise UsageError("--select compares groups; name their column with --by.")
    if {"length", "weight"} <= columns.headers.keys():
        raise UsageError("A curve is for length or for weight; give only --length or --weight.")
    records = columns.open(input, source, by)
    is_weight = "weight" in columns.headers or (
        find_column(records, "length") is None and find_column(records, "weight") is not None
    )
    quantity = "weight" if is_weight else "length"
    other = "length" if is_weight else "weight"
    refuse_flags([f"at_{other}", f"{other}_units"], f"to a curve for {quantity}")
    if is_weight and model == "vonb":
        exponent = exponent or WEIGHT_EXPONENT
    else:
        refuse_flags(["exponent"], f"to --model {model} for {quantity}")
    anchor = _anchor(at_weight if is_weight else at_length, at_age, model)
    curve = GrowthModel(model, quantity, errors, anchor, exponent or 1.0)
    fish = read_fish(records, ["age", quantity], by, columns.units)
    intervals = Intervals(ci, level, bootstrap, predict or ())
    with progress_bar("Fitting", is_quiet()) as progress:
        choice = (alpha, criterion) if select else None
        growth = fit_growth_curves(fish, curve, intervals, choice, progress)
    if failure := failure_of(model, growth.checks):
        return CommandResult(growth.summary(), subject=growth, failure=failure)
    write_items(writer, Parameter, growth.parameters)
    if models and growth.selection:
        write_items(replace(writer, output=models), Candidate, growth.selection.candidates)
    return CommandResult(growth.summary(), {"exponent": exponent}, growth)


def _anchor(size: float | None, age: float | None, model: str) -> Anchor:
    if size is not None and age is not None:
        raise UsageError("A curve has one point as a parameter; give only one --at-... flag.")
    if size == 0 and model != "vonb":
        raise UsageError("Only vonb has an age at size 0; give a size above 0.")
    if size is not None:
        return Anchor("size", size)
    return Anchor() if age is None else Anchor("age", age)
