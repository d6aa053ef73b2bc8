"""`wacli plus-group`."""

from wacli.core.errors import UsageError
from wacli.core.inputs import Input
from wacli.core.job import warn
from wacli.core.options import Given, refuse_options
from wacli.core.rows import RowTable, long_rows
from wacli.formats.sam.agreement import warn_of_grids
from wacli.formats.sam.collapsing import collapse_set, warn_of_older_ages
from wacli.formats.sam.sets import is_set, other_files, read_set
from wacli.formats.side_inputs import Follows, read_mortality
from wacli.transforms.observations import warn_of_unlabelled_last_age
from wacli.transforms.plus_group import collapse
from wacli.workflows.command import INPUT, MESSAGES, CommandResult, command
from wacli.workflows.options.fitting import PLUS_GROUP, OutputOptions
from wacli.workflows.options.reading import CROPPING, READING, Reader
from wacli.workflows.options.writing import WRITING, Writer, into_folder

_OF_SETS = (
    "input",
    "plus_age",
    "z",
    "numbers",
    "output",
    "digits",
    "overwrite",
    "summary",
    "config",
)


@command(
    INPUT,
    PLUS_GROUP,
    CROPPING,
    *READING,
    WRITING,
    usual="plus_age z numbers format output",
    example="wacli plus-group cw.dat --plus-age 6 --numbers cn.dat\n"
    "wacli plus-group data/ --plus-age 5 -o data_5plus/",
)
def plus_group(
    input: Input,
    wanted: OutputOptions,
    ages: range | None,
    reader: Reader,
    writer: Writer,
    given: Given,
) -> CommandResult:
    """Collapse the old ages of a matrix, or of every file of a SAM folder or an FLR index file.

    Numbers add up. Anything else is averaged by how many fish each age holds.
    """
    if wanted.plus_age is None:
        raise UsageError("Say where the plus group starts; give --plus-age.")
    if input.frame is None and is_set(input.path):
        idle = given.keys() - {*_OF_SETS, *(option.name for option in MESSAGES.options)}
        refuse_options(given, sorted(idle), "to a whole set")
        found = read_set(input.path)
        numbers = (
            reader.side_table(wanted.numbers, "numbers", Follows.GROUPS) if wanted.numbers else None
        )
        changed = collapse_set(
            found, wanted.plus_age, read_mortality(wanted.z, reader.source), numbers
        )
        warn_of_grids(changed)
        files = found.files_with(changed, writer.options.digits)
        warn_of_older_ages(other_files(input.path, files), wanted.plus_age)
        rows = [
            [member.name, *row[:3]] for member in changed for row in long_rows(member.table).rows
        ]
        documents = into_folder(files, writer.output, input.path, writer.overwrite)
        return CommandResult(RowTable(["file", "year", "age", "value"], rows), documents=documents)
    table = reader.cropped(input, wanted.years, ages)
    spec = wanted.read(table, reader)
    if spec.z is not None and not table.details.older_ages_cut:
        warn_of_unlabelled_last_age(table, None, reader.plus_group, spec)
    if table.kind in ("landings", "discards") and spec.numbers and spec.numbers.kind == "catch":
        warn(
            "other_fish",
            f"{table.name} is of the {table.kind}, but {spec.numbers.name} counts the whole catch. "
            f"If the two differ, give the {table.kind}' own numbers, or collapse the whole SAM "
            f"folder or FLR set: `wacli plus-group FOLDER --plus-age {wanted.plus_age} -o NEW`.",
        )
    return CommandResult(collapse(table, wanted.plus_age, spec.z, spec.numbers))
