"""`wacli plus-group`."""

from wacli.core.errors import UsageError
from wacli.core.inputs import Input
from wacli.transforms.observations import warn_of_unlabelled_last_age
from wacli.transforms.plus_group import collapse
from wacli.workflows.command import INPUT, CommandResult, command
from wacli.workflows.options.fitting import PLUS_GROUP, OutputOptions
from wacli.workflows.options.reading import CROPPING, READING, Reader
from wacli.workflows.options.writing import WRITING


@command(
    INPUT,
    PLUS_GROUP,
    CROPPING,
    *READING,
    WRITING,
    example="wacli plus-group cw.dat --plus-age 6 --numbers cn.dat",
)
def plus_group(
    input: Input, wanted: OutputOptions, ages: range | None, reader: Reader
) -> CommandResult:
    """Collapse the old ages of a matrix into their mean, weighted by how many fish each holds."""
    if wanted.plus_age is None:
        raise UsageError("Say where the plus group starts; give --plus-age.")
    table = reader.cropped(input, wanted.years, ages)
    spec = wanted.read(table, reader)
    if spec.z is not None and not table.older_ages_cut:
        warn_of_unlabelled_last_age(table, None, reader.plus_group, spec)
    return CommandResult(collapse(table, wanted.plus_age, spec.z, spec.numbers))
