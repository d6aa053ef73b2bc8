"""`wacli fit-maturity`."""

from wacli.core.errors import DataError
from wacli.core.fit import Parameter
from wacli.core.inputs import Input
from wacli.core.job import note
from wacli.core.options import Given, Option
from wacli.core.rows import RowTable
from wacli.core.values import COLUMN, OUTPUT
from wacli.fish.inference import FTest
from wacli.fish.ogives import AXES, fit_ogives
from wacli.formats.fish_design import read_samples
from wacli.formats.fish_files import FishFiles
from wacli.formats.fish_sampling import Sampling
from wacli.sheets.joining import names_of
from wacli.workflows.command import CommandResult, command
from wacli.workflows.options.design import DESIGN, MATURE, hauls_as_given, mature_stages
from wacli.workflows.options.fish import BY, INPUTS, LEVEL, inputs_as_given, reading_fish
from wacli.workflows.options.writing import WRITING_ROWS


@command(
    INPUTS,
    Option("value", COLUMN, "The column of stages, if its name is unusual."),
    MATURE,
    BY,
    LEVEL,
    Option("tests", OUTPUT, "Write the tests between the --by groups as CSV."),
    DESIGN,
    *reading_fish("year", "age", "length", "weight"),
    WRITING_ROWS,
    usual="value mature by where species haul lengths output report",
    example="wacli fit-maturity fish.csv --value stage --mature 2,3,4 --by sex --haul haul\n"
    "wacli fit-maturity Exchange.zip --species cod --quarter 1 --mature 62,63,64",
    draws=True,
)
def fit_maturity(
    input: tuple[Input, ...],
    value: str | None,
    mature: tuple[str, ...],
    by: tuple[str, ...],
    level: float,
    sampling: Sampling,
    files: FishFiles,
    given: Given,
) -> CommandResult:
    """Estimate the length and the age at maturity from individual fish.

    It fits a logistic curve over each, and gives l50, l95, a50 and a95 in a table of parameters.
    With --by it also tests whether the groups differ.
    """
    samples, stages = files.open(input, sampling, by, value=value), mature_stages(mature)
    name = names_of(samples.specimens)
    axes = [axis for axis in AXES if any(table.has(axis) for table in samples.specimens)]
    if not axes:
        raise DataError(f"{name} has no lengths or ages; name them with --length or --age.")
    for axis in [axis for axis in AXES if axis not in axes]:
        note(f"no_{axis}_column", f"{name} gives no {axis}, so there is no {axis[0]}50.")
    fish = read_samples(samples, [*axes, "maturity"], by, axes, mature=stages)
    ogives = fit_ogives(fish, axes, stages, level)
    tables = {
        "parameters": RowTable.of(Parameter, ogives.parameters),
        "tests": RowTable.of(FTest, ogives.tests),
    }
    options = inputs_as_given(input) | hauls_as_given(given)
    return CommandResult(tables["parameters"], ogives.summary(), ogives, options, tables)
