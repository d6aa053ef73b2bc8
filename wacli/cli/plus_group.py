"""`wacli plus-group`."""

from wacli.cli.command import CommandResult, command
from wacli.cli.reading import CROPPING, READING, Crop, Reader, input_argument
from wacli.cli.side_inputs import PLUS_GROUP, PlusGroupFlags
from wacli.cli.writing import WRITING, Writer
from wacli.core.errors import UsageError
from wacli.transforms.observations import warn_of_unlabelled_last_age
from wacli.transforms.plus_group import collapse


@command(
    "plus-group",
    PLUS_GROUP,
    CROPPING,
    READING,
    WRITING,
    example="wacli plus-group cw.dat --plus-age 6 --numbers cn.dat",
)
@input_argument
def plus_group(
    input: str, plus: PlusGroupFlags, crop: Crop, reader: Reader, writer: Writer
) -> CommandResult:
    """Collapse the old ages of a matrix into their mean, weighted by how many fish each holds."""
    plus_age, z, numbers = plus.read(reader.source)
    if plus_age is None:
        raise UsageError("Say where the plus group starts; give --plus-age.")
    table = crop.read(reader, input)
    if z is not None:
        warn_of_unlabelled_last_age(table, None, reader.plus_group)
    writer.matrix(collapse(table, plus_age, z, numbers))
    return CommandResult()
