"""`wacli combine`."""

from dataclasses import replace

import numpy as np

from wacli.core.errors import UsageError
from wacli.core.inputs import Input
from wacli.core.job import current_job, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Given, Option, refuse_options
from wacli.core.units import CENTIMETRES, convert_units
from wacli.core.values import OUTPUT, TABLE, NumbersOrTable
from wacli.formats.side_inputs import Follows
from wacli.transforms.combining import add_up, mean_by_share, require_same_grid, weighted_mean
from wacli.transforms.observations import align_errors, select_ages, select_years
from wacli.transforms.scale_checks import warn_of_unlike_scales
from wacli.workflows.command import INPUT, CommandResult, command
from wacli.workflows.options.reading import CROPPING, READING, Reader
from wacli.workflows.options.writing import WRITING


@command(
    replace(INPUT, multiple=True),
    Option("numbers", TABLE, "The numbers at age of each input in turn.", multiple=True),
    Option(
        "share",
        NumbersOrTable(),
        "Or the share of the fish that the first of two inputs has: a table, or one number.",
    ),
    Option(
        "cv",
        NumbersOrTable(),
        "The CVs of each input in turn, if it has no cv column.",
        multiple=True,
    ),
    Option("numbers_output", OUTPUT, "Also write the sum of the numbers."),
    CROPPING,
    *READING,
    WRITING,
    example="wacli combine cw_A.dat cw_C.dat --numbers cn_A.dat --numbers cn_C.dat \\\n"
    "    --format lowestoft -o cw.dat --numbers-output cn.dat\n"
    "wacli combine lw.dat dw.dat --share lf.dat",
)
def combine(
    input: tuple[Input, ...],
    numbers: tuple[Input, ...],
    share: Input | float | None,
    cv: tuple[Input | float, ...],
    years: range | None,
    ages: range | None,
    reader: Reader,
    given: Given,
) -> CommandResult:
    """Join fleets, sexes, or landings and discards into one matrix, by their numbers.

    Each cell is the sum of numbers times weights, over the sum of the numbers. Inputs that are
    numbers themselves are added up.
    """
    if len(input) < 2:
        raise UsageError("There is nothing to combine with one table; name two or more.")
    for name, own in (("numbers", numbers), ("cv", cv)):
        if len(own) not in (0, len(input)):
            raise UsageError(
                f"There are {len(input)} inputs but {len(own)} of --{name}; give one for each, in "
                "order."
            )

    def read_beside(own: Input, quantity: str) -> AgeMatrix:
        table = _named_in_full(reader.side_table(own, quantity, Follows.YEARS | Follows.AGES), own)
        return select_ages(select_years(table, years), ages)

    tables = [_named_in_full(reader.cropped(own, years, ages), own) for own in input]
    for table in tables[1:]:
        table.require([tables[0].holds.name], f"a mean with {tables[0].name}")
    if stated := [table.units for table in tables if table.units in CENTIMETRES]:
        tables = [convert_units(table, stated[0]) for table in tables]
    require_same_grid(tables)
    warn_of_unlike_scales(tables)
    if tables[0].holds.adds_up:
        refuse_options(
            given, ["numbers", "share", "cv", "numbers_output"], "to numbers, which add up"
        )
        return CommandResult(add_up(tables))
    for at, each in enumerate(cv):
        errors = reader.side_table(each, "cv", Follows.ALL) if isinstance(each, Input) else each
        tables[at] = replace(tables[at], cv=align_errors(errors, tables[at], "--cv"))

    if bool(numbers) == (share is not None):
        raise UsageError(
            "Say how many fish each input stands for; give either --numbers or --share."
        )
    if numbers:
        counts = [read_beside(own, "numbers") for own in numbers]
        require_same_grid([tables[0], *counts])
        warn_of_unlike_scales(counts)
        combined = weighted_mean(tables, np.array([own.values for own in counts]))
        total = replace(add_up(counts), plus_group=combined.plus_group)
        is_wanted = "numbers_output" in given or current_job().keeps_tables
        return CommandResult(combined, tables={"numbers_output": total} if is_wanted else {})
    refuse_options(given, ["numbers_output"], "with --share")
    if len(tables) != 2:
        raise UsageError("--share is for the first of two inputs; give --numbers for more.")
    if isinstance(share, Input):
        require_same_grid([tables[0], shares := read_beside(share, "fraction")])
        if (gaps := ~shares.present).any():
            warn(
                "missing_share",
                f"{shares.name} lacks {shares.cells(gaps)}, so the result does too.",
                int(gaps.sum()),
            )
        first = shares.values
    elif share is not None and 0 <= share <= 1:
        first = np.full(tables[0].values.shape, share)
    else:
        raise UsageError(f"--share cannot be {share}; give a number from 0 to 1.")
    return CommandResult(mean_by_share(tables, first))


def _named_in_full(table: AgeMatrix, input: Input) -> AgeMatrix:
    """Several inputs may be parts of one file."""
    return replace(table, name=str(replace(input, path=table.name)))
