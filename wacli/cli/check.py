"""`wacli check`."""

from collections import Counter
from dataclasses import asdict, astuple, fields, replace

import click

from wacli.cli.command import CommandResult, command
from wacli.cli.reading import CROPPING, READING, Crop, Reader, input_argument
from wacli.cli.values import InputPath, Number, one_of
from wacli.cli.writing import WRITING_ROWS, RowWriter
from wacli.core.errors import DataError
from wacli.core.job import note
from wacli.core.wording import pluralize
from wacli.transforms.observations import align_errors
from wacli.validation.findings import DEFAULT_MAX_LOSS, KINDS, Finding, findings


@command("check", CROPPING, READING, WRITING_ROWS, example="wacli check catch_weight.csv --strict")
@input_argument
@click.option("--strict", is_flag=True, help="Exit with status 1 if anything is found.")
@click.option(
    "--ignore",
    type=one_of(*KINDS),
    metavar="KIND",
    multiple=True,
    help=f"Do not look for this kind: {', '.join(KINDS)}. Repeatable.",
)
@click.option("--n", type=InputPath(), help="A table of the fish behind each mean.")
@click.option(
    "--max-loss",
    type=Number(0, 1),
    default=DEFAULT_MAX_LOSS,
    help=f"The share of its weight that a cohort may lose in a year. Default {DEFAULT_MAX_LOSS}.",
)
def check(
    input: str,
    strict: bool,
    ignore: tuple[str, ...],
    n: str | None,
    max_loss: float,
    crop: Crop,
    reader: Reader,
    writer: RowWriter,
) -> CommandResult:
    """Say how a table is read, and list what is suspect in it.

    It looks for jumps of unit, outliers, copied years and values, cohorts that lose weight,
    means of one or two fish, and gaps.
    """
    table = crop.read(reader, input)
    if n is not None:
        table = replace(table, n=align_errors(reader.side_input(n, "n"), table, "--n"))
    found = [finding for finding in findings(table, max_loss) if finding.kind not in ignore]
    writer.rows([field.name for field in fields(Finding)], [astuple(finding) for finding in found])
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
    summary = {"layout": table.layout, "findings": [asdict(finding) for finding in found]}
    return CommandResult(summary, failure=failure)
