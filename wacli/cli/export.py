"""`wacli export`."""

import click

from wacli.cli.command import CommandResult, OptionGroup, command, option
from wacli.cli.reading import CROPPING, READING, Crop, Reader
from wacli.cli.values import InputPath
from wacli.cli.writing import WRITING, Writer
from wacli.core.errors import UsageError
from wacli.formats.roles import BY_FLEET, Role
from wacli.sheets.labels import sex_number
from wacli.sheets.source import split_selector

_ROLES = {
    "stock": "Population weights at the start of the year or season.",
    "mid": "ss3: population weights at mid-season.",
    "ssb": "Weights at spawning. Default: the stock's.",
    "catch": "A fleet's weights. Repeat it for fleets 1, 2 and so on.",
    "discards": "asap: a fleet's discard weights, likewise.",
    "total-catch": "asap: the weights of all fleets' catch.",
    "total-discards": "asap: and of their discards.",
}

ROLES = OptionGroup(
    "Roles",
    "roles",
    lambda **paths: {name.replace("_", "-"): list(own) for name, own in paths.items()},
    [
        option(f"--{kind}", type=InputPath(), multiple=True, help=text)
        for kind, text in _ROLES.items()
    ],
)


@command(
    "export",
    ROLES,
    CROPPING,
    READING,
    WRITING,
    example="wacli export stock.csv --format lowestoft --kind stock -o sw.dat\n"
    "wacli export --format ss3 --stock stock.csv --catch catch.csv \\\n"
    "    --maturity mat.csv -o wtatage.ss",
)
@click.argument("input", type=InputPath(), required=False)
def export(
    input: str | None, roles: dict[str, list[str]], crop: Crop, reader: Reader, writer: Writer
) -> CommandResult:
    """Write matrices as an assessment program's input file.

    Give one matrix as INPUT, or for ss3 and asap several in their roles. FILE::for-sex=2,
    FILE::for-season=2 or FILE::for-fleet=2 narrows what a matrix is used for.
    """
    if input is not None and not any(roles.values()):
        writer.matrix(crop.read(reader, input))
        return CommandResult()
    if input is not None:
        if roles["stock"]:
            raise UsageError(f"{input} has no role; put one, such as --catch, before it.")
        roles["stock"] = [input]
    if not any(roles.values()):
        raise UsageError("There is nothing to export; name a matrix, or give --stock or --catch.")
    given = []
    for kind, texts in roles.items():
        for position, text in enumerate(texts, start=1):
            path, uses = _uses(text)
            if "fleet" in uses and kind not in BY_FLEET:
                raise UsageError(f"--{kind} is not by fleet; leave out for-fleet.")
            if kind in BY_FLEET and "fleet" not in uses:
                if len(texts) > 1 and uses:
                    raise UsageError(f"Say which fleet --{kind} {text} is for; add ,for-fleet=N.")
                uses["fleet"] = position
            given.append(Role(kind, crop.read(reader, path), **uses))
    writer.roles(given)
    return CommandResult()


def _uses(text: str) -> tuple[str, dict[str, int]]:
    """Split what a matrix is for from the choices that read it."""
    path, choices = split_selector(text)
    limits = {"for-fleet": 200, "for-sex": 2, "for-season": 12}
    uses = {}
    for key, value in choices:
        if most := limits.get(key):
            value = str(sex_number(value) or value)
            if not value.isdecimal() or not 1 <= int(value) <= most:
                raise UsageError(f"{key} cannot be '{value}'; give a number from 1 to {most}.")
            if key[4:] in uses:
                raise UsageError(f"{key} is given twice for {path}; name the file once for each.")
            uses[key[4:]] = int(value)
    rest = ",".join(
        key + ("" if key[-1] in "<>=" else "=") + value
        for key, value in choices
        if key not in limits
    )
    return f"{path}::{rest}" if rest else path, uses
