"""`wacli check`."""

from collections import Counter
from dataclasses import replace

from wacli.core.errors import DataError
from wacli.core.inputs import Input
from wacli.core.job import note
from wacli.core.options import Option
from wacli.core.rows import RowTable
from wacli.core.values import SWITCH, TABLE, Choice, Number
from wacli.core.wording import pluralize
from wacli.transforms.observations import align_errors
from wacli.validation.findings import DEFAULT_MAX_LOSS, KINDS, Finding, findings
from wacli.workflows.command import INPUT, CommandResult, command
from wacli.workflows.options.reading import CROPPING, READING, Reader
from wacli.workflows.options.writing import WRITING_ROWS


@command(
    INPUT,
    Option("strict", SWITCH, "Exit with status 1 if anything is found."),
    Option(
        "ignore",
        Choice(KINDS, "KIND"),
        f"Do not look for this kind: {', '.join(KINDS)}.",
        multiple=True,
    ),
    Option("n", TABLE, "A table of the fish behind each mean."),
    Option(
        "max_loss",
        Number(0, 1),
        "The share of its weight that a cohort may lose in a year.",
        DEFAULT_MAX_LOSS,
    ),
    CROPPING,
    *READING,
    WRITING_ROWS,
    example="wacli check catch_weight.csv --strict",
)
def check(
    input: Input,
    strict: bool,
    ignore: tuple[str, ...],
    n: Input | None,
    max_loss: float,
    years: range | None,
    ages: range | None,
    reader: Reader,
) -> CommandResult:
    """Say how a table is read, and list what is suspect in it.

    It looks for jumps of unit, outliers, copied years and values, cohorts that lose weight,
    means of one or two fish, and gaps.
    """
    table = reader.cropped(input, years, ages)
    if n is not None:
        table = replace(table, n=align_errors(reader.side_input(n, "n"), table, "--n"))
    found = [finding for finding in findings(table, max_loss) if finding.kind not in ignore]
    counts = Counter(finding.kind for finding in found)
    tally = ", ".join(f"{count} {kind}" for kind, count in counts.items())
    verdict = f"{table.name} has {pluralize(len(found), 'finding')}" + (
        f" ({tally})" if found else ""
    )
    failure = None
    if strict and found:
        failure = DataError(f"{verdict}; correct them, or accept a kind with --ignore.")
    else:
        note("findings", verdict + ".", len(found))
    rows = RowTable.of(Finding, found)
    return CommandResult(rows, {"layout": table.layout, "findings": rows.dicts()}, failure=failure)
