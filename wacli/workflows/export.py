"""`wacli export`."""

from dataclasses import replace

from wacli.core.errors import UsageError
from wacli.core.inputs import Input
from wacli.core.options import Given, Option
from wacli.core.rows import RowTable, long_rows
from wacli.core.values import TABLE
from wacli.formats.roles import BY_FLEET, Role
from wacli.formats.writing import in_output_units, render_roles
from wacli.sheets.labels import sex_number
from wacli.workflows.command import INPUT, CommandResult, OptionGroup, command
from wacli.workflows.options.reading import CROPPING, READING, Reader
from wacli.workflows.options.writing import WRITING, Writer

_ROLES = {
    "stock": "Population weights at the start of the year or season.",
    "mid": "ss3: population weights at mid-season.",
    "ssb": "Weights at spawning. Default: the stock's.",
    "catch": "A fleet's weights. Each in turn is for fleet 1, 2 and so on.",
    "discards": "asap: a fleet's discard weights, likewise.",
    "total-catch": "asap: the weights of all fleets' catch.",
    "total-discards": "asap: and of their discards.",
}

_USES = {"for-fleet": 200, "for-sex": 2, "for-season": 12}  # with the highest number of each


@command(
    replace(INPUT, required=False),
    OptionGroup(
        "Roles",
        [
            Option(kind.replace("-", "_"), TABLE, text, multiple=True)
            for kind, text in _ROLES.items()
        ],
    ),
    CROPPING,
    *READING,
    WRITING,
    example="wacli export stock.csv --format lowestoft --kind stock -o sw.dat\n"
    "wacli export --format ss3 --stock stock.csv --catch catch.csv \\\n"
    "    --maturity mat.csv -o wtatage.ss",
)
def export(
    input: Input | None,
    years: range | None,
    ages: range | None,
    reader: Reader,
    writer: Writer,
    given: Given,
) -> CommandResult:
    """Write matrices as an assessment program's input file.

    Give one matrix as INPUT, or for ss3 and asap several in their roles. FILE::for-sex=2,
    FILE::for-season=2 or FILE::for-fleet=2 narrows what a matrix is used for.
    """
    inputs = {kind: given.get(kind.replace("-", "_"), ()) for kind in _ROLES}
    if not any(inputs.values()):
        if input is None:
            raise UsageError(
                "There is nothing to export; name a matrix, or give --stock or --catch."
            )
        return CommandResult(reader.cropped(input, years, ages))
    if input is not None:
        if inputs["stock"]:
            raise UsageError(f"{input} has no role; put one, such as --catch, before it.")
        inputs["stock"] = [input]
    main = reader.source
    roles: list[Role] = []
    for kind, of_kind in inputs.items():
        for position, own in enumerate(of_kind, start=1):
            uses = _uses(own)
            if "fleet" in uses and kind not in BY_FLEET:
                raise UsageError(f"--{kind} is not by fleet; leave out for-fleet.")
            if kind in BY_FLEET and "fleet" not in uses:
                if len(of_kind) > 1 and uses:
                    raise UsageError(f"Say which fleet --{kind} {own} is for; add ,for-fleet=N.")
                uses["fleet"] = position
            if roles:  # like any second table, it follows --where only if it has the column
                reader = replace(
                    reader, source=replace(main, where=(), where_if_present=main.where)
                )
            choices = tuple(pair for pair in own.choices if pair[0] not in _USES)
            roles.append(
                Role(kind, reader.cropped(replace(own, choices=choices), years, ages), **uses)
            )
    documents = {writer.output: render_roles(roles, writer.options)}
    if len(roles) == 1:
        return CommandResult(roles[0].table, documents=documents)
    rows = [
        [role.kind, role.fleet, role.sex, role.season, *row[:3]]
        for role in roles
        for row in long_rows(in_output_units(role.table, writer.options)).rows
    ]
    header = ["role", "fleet", "sex", "season", "year", "age", "weight"]
    return CommandResult(RowTable(header, rows), documents=documents)


def _uses(input: Input) -> dict[str, int]:
    """What a matrix is for."""
    uses = {}
    for key, value in input.choices:
        if most := _USES.get(key):
            value = str(sex_number(value) or value)
            if not value.isdecimal() or not 1 <= int(value) <= most:
                raise UsageError(f"{key} cannot be '{value}'; give a number from 1 to {most}.")
            if key[4:] in uses:
                raise UsageError(
                    f"{key} is given twice for {input.path}; name the file once for each."
                )
            uses[key[4:]] = int(value)
    return uses
