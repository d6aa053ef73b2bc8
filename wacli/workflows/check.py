"""`wacli check`."""

from collections import Counter
from dataclasses import asdict, replace

from wacli.core.errors import DataError
from wacli.core.inputs import Input
from wacli.core.job import announce
from wacli.core.options import Given, Option, refuse_options
from wacli.core.values import SWITCH, TABLE, Choice, Number
from wacli.core.wording import pluralize
from wacli.formats.sam.agreement import grid_disagreements, sum_disagreements
from wacli.formats.sam.sets import MatrixSet, is_set, read_set
from wacli.formats.side_inputs import Follows
from wacli.transforms.observations import align_errors
from wacli.validation.causes import causes, causes_text
from wacli.validation.findings import DEFAULT_MAX_LOSS, KINDS, Finding, findings, findings_table
from wacli.workflows.command import INPUT, CommandResult, command
from wacli.workflows.options.reading import CROPPING, READING, Reader
from wacli.workflows.options.writing import WRITING_ROWS, Writer


@command(
    INPUT,
    Option("strict", SWITCH, "Exit with status 1 if anything is found."),
    Option(
        "ignore",
        Choice(KINDS, "KIND"),
        f"Do not look for this kind: {', '.join(KINDS)}.",
        multiple=True,
    ),
    Option("all", SWITCH, "On a terminal, list every finding, as a file or a pipe always does."),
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
    usual="strict all ignore n years ages output",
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
    writer: Writer,
    given: Given,
) -> CommandResult:
    """Say how a table is read, and list what is suspect in it.

    It looks for jumps of unit, outliers, copied years and values, cohorts that lose weight,
    means of one or two fish, and gaps. In a SAM folder or an FLR index file it also finds the files
    that disagree in years, ages or sums.
    """
    table = None
    if input.frame is None and is_set(input.path):
        refuse_options(
            given, ["n", "years", "data_years", "where", "ages", "quantity"], "to a whole set"
        )
        name, layout, found = (
            input.path,
            "set of Lowestoft files",
            _of_set(read_set(input.path), max_loss),
        )
    else:
        table = reader.cropped(input, years, ages)
        if n is not None:
            table = replace(
                table, n=align_errors(reader.side_table(n, "n", Follows.ALL), table, "--n")
            )
        name, layout, found = table.name, table.details.layout, findings(table, max_loss)
    found = [finding for finding in found if finding.kind not in ignore]
    counts = Counter(finding.kind for finding in found)
    tally = ", ".join(f"{count} {kind}" for kind, count in counts.items())
    verdict = f"{name} has {pluralize(len(found), 'finding')}" + (f" ({tally})" if found else "")
    failure = None
    if strict and found:
        failure = DataError(f"{verdict}; correct them, or accept a kind with --ignore.")
    else:
        announce("findings", verdict + ".", len(found))
    rows, grouped = findings_table(found), causes(found, table)
    summary = {"layout": layout, "findings": rows.dicts(), "causes": list(map(asdict, grouped))}
    done, text = CommandResult(rows, summary, failure=failure), causes_text(grouped)
    if writer.to_terminal and "all" not in given:
        return replace(done, documents={"-": f"{text}\n--all lists each one.\n" if found else ""})
    return replace(done, conclusion=text)


def _of_set(found: MatrixSet, max_loss: float) -> list[Finding]:
    between = (*grid_disagreements(found.members), *sum_disagreements(found))
    within = [
        replace(finding, message=f"{member.name}: {finding.message}")
        for member in found.members
        if member.table.quantity
        for finding in findings(member.table, max_loss)
        # In a set a weight of 0 is routine, for fish that were not caught.
        if finding.kind != "gap" or not member.table.present.all() or member.stem == "sw"
    ]
    return [*(Finding(kind, year, None, None, message) for kind, year, message in between), *within]
