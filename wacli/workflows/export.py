"""`wacli export`."""

from dataclasses import replace

from wacli.core.errors import DataError, UsageError
from wacli.core.inputs import Input
from wacli.core.options import Given, Option, refuse_options
from wacli.core.rows import RowTable, long_rows
from wacli.core.series import Series, SeriesKey, SeriesSet
from wacli.core.values import TABLE
from wacli.core.wording import join_limited
from wacli.formats.roles import BY_FLEET, QUANTITY_BY_ROLE
from wacli.formats.side_inputs import Follows
from wacli.formats.writing import in_output_units, render_roles
from wacli.transforms.backfill import DEFAULT_BACKFILL
from wacli.transforms.observations import select_ages, select_years
from wacli.workflows.command import INPUT, CommandResult, OptionGroup, command
from wacli.workflows.options.fitting import BACKFILL
from wacli.workflows.options.reading import CROPPING, READING, Reader
from wacli.workflows.options.roles import columns_of_series, parts_of, stated_uses
from wacli.workflows.options.writing import WRITING, Writer

_ROLES = {
    "stock": "Population weights at the start of the year or season.",
    "mid": "ss3: population weights at mid-season.",
    "ssb": "Weights at spawning. Default: the stock's.",
    "spawning-output": "ss3: spawning output per fish, in place of --maturity.",
    "catch": "A fleet's weights. Each in turn is for fleet 1, 2 and so on.",
    "discards": "asap, sam: a fleet's discard weights, likewise.",
    "landings": "sam: its landing weights.",
    "numbers": "sam: its catch numbers.",
    "landing-fraction": "sam: the share of those that is landed.",
    "before-spawning-f": "sam: the share of F that comes before spawning, pf.dat.",
    "before-spawning-m": "sam: that of M, pm.dat.",
    "mortality": "sam: natural mortality.",
    "index": "asap, wham: a survey's weights. Each in turn is for index 1, 2 and so on.",
    "total-catch": "asap: the weights of all fleets' catch.",
    "total-discards": "asap: and of their discards.",
}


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
    replace(
        BACKFILL,
        help=f"Whose mean extends a maturity that starts late. Default: {DEFAULT_BACKFILL}.",
    ),
    *READING,
    WRITING,
    usual="format into stock catch numbers maturity ss_data freeze_through years kind output",
    example="wacli export stock.csv --format lowestoft --kind stock -o sw.dat\n"
    "wacli export --format ss3 --stock stock.csv --catch catch.csv \\\n"
    "    --maturity mat.csv -o wtatage.ss",
)
def export(
    input: Input | None,
    years: range | None,
    ages: range | None,
    by: tuple[str, ...],
    reader: Reader,
    writer: Writer,
    given: Given,
) -> CommandResult:
    """Write matrices as an assessment program's input file.

    Give one matrix as INPUT, or several in their roles. FILE::for-sex=2, FILE::for-season=2 or
    FILE::for-fleet=2 narrows what a matrix is used for. So does a table's own column of sexes,
    seasons or fleets.
    """
    if not given.keys() & {"maturity", "ss_data"}:
        refuse_options(given, ["backfill"], "without --maturity or --ss-data")
    inputs = {kind: given.get(kind.replace("-", "_"), ()) for kind in _ROLES}
    if not any(inputs.values()) and not (input is None and {"into", "maturity"} <= given.keys()):
        if input is None:
            raise UsageError(
                "There is nothing to export; name a matrix, or give --stock or --catch."
            )
        if not (writer.options.format.write_roles and columns_of_series(input, reader, by)):
            return CommandResult(reader.cropped(input, years, ages))
        inputs = _roles_of_one_table(input, writer)
    elif input is not None:
        if inputs["stock"]:
            raise UsageError(f"{input} has no role; put one, such as --catch, before it.")
        inputs["stock"] = [input]
    roles: list[Series] = []
    for kind, of_kind in inputs.items():
        for position, listed in enumerate(of_kind, start=1):
            reader = reader.for_later_input() if roles else reader
            columns = (
                columns_of_series(listed, reader, by) if writer.options.format.write_roles else {}
            )
            for part, uses in parts_of(listed, reader, columns):
                if "fleet" in uses and kind not in BY_FLEET:
                    remedy = (
                        "choose one with FILE::fleet=NAME"
                        if "fleet" in columns
                        else "leave out for-fleet"
                    )
                    raise UsageError(f"--{kind} is not by fleet; {remedy}.")
                is_assumed = kind in BY_FLEET and "fleet" not in uses and listed is not input
                if is_assumed:
                    if len(of_kind) > 1 and stated_uses(listed):
                        raise UsageError(
                            f"Say which fleet --{kind} {listed} is for; add ,for-fleet=N."
                        )
                    uses["fleet"] = position
                if quantity := QUANTITY_BY_ROLE.get(kind):
                    table = reader.side_table(part, quantity, Follows.YEARS | Follows.AGES)
                    table = select_ages(select_years(table, years), ages)
                else:
                    table = reader.cropped(part, years, ages)
                roles.append(Series(kind, writer.prepare(table), SeriesKey.of(**uses), is_assumed))
    if by and not any(
        series.key for series in roles if not series.fleet_is_assumed or len(series.key.labels) > 1
    ):
        raise DataError(f"No table has several values of {join_limited(by)}; leave out --by.")
    if writer.freeze and len(roles) > 1:
        raise UsageError(
            "--freeze holds one matrix; keep several with --into and --freeze-through."
        )
    documents = writer.documents(render_roles(SeriesSet(tuple(roles)), writer.options))
    if len(roles) == 1:
        return CommandResult(roles[0].table, documents=documents)
    rows = [
        [series.role, *map(series.key.number, ("fleet", "sex", "season")), *row[:3]]
        for series in roles
        for row in long_rows(
            series.table
            if series.role in QUANTITY_BY_ROLE
            else in_output_units(series.table, writer.options)
        ).rows
    ]
    header = ["role", "fleet", "sex", "season", "year", "age", "weight"]
    return CommandResult(RowTable(header, rows), documents=documents)


def _roles_of_one_table(input: Input, writer: Writer) -> dict[str, list[Input]]:
    """The roles that a matrix with none would take, for a table that holds several."""
    options = writer.options
    if options.format.name == "ss3":
        return {
            role: [input]
            for role in (("stock", "mid", "catch") if "into" in options.specific else ("stock",))
        }
    return {options.kind or "stock": [input]}
