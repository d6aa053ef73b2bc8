"""`wacli fit-growth`."""

from dataclasses import replace

from wacli.core.errors import UsageError
from wacli.core.fit import Parameter
from wacli.core.inputs import Input
from wacli.core.job import note, progress_bar
from wacli.core.options import Given, Option, refuse_options
from wacli.core.rows import RowTable
from wacli.core.values import AGES, OUTPUT, PROBABILITY, SWITCH, YEARS, Choice, Number
from wacli.fish.growth.fit import INTERVALS, Intervals
from wacli.fish.growth.forms import Anchor
from wacli.fish.growth.groups import fit_growth_curves
from wacli.fish.growth.matrix import growth_matrix
from wacli.fish.growth.models import ERRORS, POWERS, WEIGHT_EXPONENT, GrowthModel
from wacli.fish.growth.selection import CRITERIA, Candidate
from wacli.fish.inference import Bootstrap
from wacli.fish.scatter import CV_AT_AGE, with_scatter
from wacli.fish.weighting import weighted
from wacli.formats.fish_design import read_samples
from wacli.formats.fish_files import FishFiles
from wacli.formats.fish_sampling import Sampling
from wacli.workflows.command import CommandResult, command, fit_failure
from wacli.workflows.options.design import DESIGN, hauls_as_given
from wacli.workflows.options.fish import (
    BY,
    INPUTS,
    LEVEL,
    Points,
    asked_resampling,
    bootstrap_options,
    inputs_as_given,
    reading_fish,
)
from wacli.workflows.options.fitting import PARAMETERS
from wacli.workflows.options.writing import WRITING


@command(
    INPUTS,
    Option("model", Choice(POWERS), default="vonb"),
    Option("errors", Choice(ERRORS), default=ERRORS[0]),
    Option("at_length", Number(0, 1e12), "Estimate tr, the age at this length."),
    Option("at_weight", Number(0, 1e12), "Estimate tr, the age at this weight."),
    Option("at_age", Number(0, 1e4), "Estimate lr or wr, the size at this age."),
    Option(
        "exponent",
        Number(1, 10),
        f"vonb for weight: the power of the curve. Default: {WEIGHT_EXPONENT:g}.",
    ),
    Option("ci", Choice(INTERVALS), default=INTERVALS[0]),
    LEVEL,
    Option("predict", Points(), "Add the size at these ages, such as 1-8,20."),
    BY,
    Option("select", SWITCH, "Find which parameters the --by groups share."),
    Option(
        "criterion",
        Choice(CRITERIA),
        "--select: choose by the step-down F tests, or by AIC.",
        CRITERIA[0],
    ),
    Option("alpha", PROBABILITY, "--select: the tests' level.", 0.05),
    Option("models", OUTPUT, "--select: write every model's fit as CSV."),
    Option("years", YEARS, "Write the curve as a matrix of these years, not its parameters."),
    Option("ages", AGES, "The ages of that matrix. Default: those sampled."),
    PARAMETERS,
    DESIGN,
    bootstrap_options(999),
    *reading_fish("year", "age", "length", "weight"),
    WRITING,
    usual="by where species length weight output report model errors ci predict haul",
    example="wacli fit-growth fish.csv --ci bootstrap --predict 1-8\n"
    "wacli fit-growth fish.csv --age Age --length TL --at-length 432 \\\n"
    "    --by Sex --select --ci profile\n"
    "wacli fit-growth fish.csv --weight weight --haul haul --years 2000-2024 -o weights.csv",
    draws=True,
)
def fit_growth(
    input: tuple[Input, ...],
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
    years: range | None,
    ages: range | None,
    sampling: Sampling,
    bootstrap: Bootstrap,
    files: FishFiles,
    given: Given,
) -> CommandResult:
    """Fit a growth curve to individual fish, with no starting values.

    It fits length, or weight if --weight names a column. The output is a table of parameters,
    or with --years a matrix.
    """
    if ci != "bootstrap":
        refuse_options(given, ["boot", "seed", "resample"], "without --ci bootstrap")
    if not select:
        refuse_options(given, ["criterion", "alpha", "models"], "without --select")
    elif not by:
        raise UsageError("--select compares groups; name their column with --by.")
    if years is None:
        shaping = {option.name for option in WRITING.options} - {"output", "digits"}
        refuse_options(given, ["ages", *sorted(shaping)], "without --years")
    samples = files.open(input, sampling, by)
    tables = samples.specimens
    if {"length", "weight"} <= files.source.columns.keys() and not samples.has_classes:
        raise UsageError("A curve is for length or for weight; give only --length or --weight.")
    is_weight = "weight" in files.source.columns or all(
        table.find("length") is None and table.find("weight") is not None for table in tables
    )
    quantity = "weight" if is_weight else "length"
    other = "length" if is_weight else "weight"
    unused = [f"at_{other}", *([] if samples.has_classes else [f"{other}_units"])]
    refuse_options(given, unused, f"to a curve for {quantity}")
    if is_weight and model == "vonb":
        exponent = exponent or WEIGHT_EXPONENT
    else:
        refuse_options(given, ["exponent"], f"to --model {model} for {quantity}")
    anchor = _anchor(at_weight if is_weight else at_length, at_age, model)
    curve = GrowthModel(model, quantity, errors, anchor, exponent or 1.0)
    fish = read_samples(samples, ["age", quantity], by)
    fish = with_scatter(fish, quantity, CV_AT_AGE[quantity], on_logs=errors == "lognormal")
    is_uneven = is_weight and errors != "lognormal"
    if is_uneven and ci == "bootstrap" and not asked_resampling(given):
        bootstrap = replace(bootstrap, resample="cases")
    if is_uneven and given.get("resample") != "residuals":
        note(
            "uneven_scatter",
            "Weights scatter more as they grow, and the errors allow for that; --errors lognormal "
            "would use the young fish better.",
        )
    fish = weighted(fish, "age", quantity, always=is_uneven and (select or ci != "bootstrap"))
    if fish.design is not None and asked_resampling(given):
        note("resample", "The bootstrap follows the sampling design, so --resample has no effect.")
    intervals = Intervals(ci, level, bootstrap, predict or ())
    with progress_bar("Fitting") as progress:
        choice = (alpha, criterion) if select else None
        growth = fit_growth_curves(fish, curve, intervals, choice, progress)
    options = inputs_as_given(input) | hauls_as_given(given) | {"resample": bootstrap.resample}
    if failure := fit_failure(model, growth.checks):
        return CommandResult(None, growth.summary(), growth, options, failure=failure)
    written = {"parameters": RowTable.of(Parameter, growth.parameters)}
    if growth.selection:
        written["models"] = RowTable.of(Candidate, growth.selection.candidates)
    table = written["parameters"] if years is None else growth_matrix(growth, years, ages)
    return CommandResult(
        table, growth.summary(), growth, {**options, "exponent": exponent}, written
    )


def _anchor(size: float | None, age: float | None, model: str) -> Anchor:
    if size is not None and age is not None:
        raise UsageError("A curve has one point as a parameter; give --at-age or a size, not both.")
    if size == 0 and model != "vonb":
        raise UsageError("Only vonb has an age at size 0; give a size above 0.")
    if size is not None:
        return Anchor("size", size)
    return Anchor() if age is None else Anchor("age", age)
