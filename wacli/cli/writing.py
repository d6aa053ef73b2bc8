"""The flags that say how to write a matrix or a table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import click

from wacli.cli.command import OptionGroup, option, stage_or_print
from wacli.cli.side_inputs import maturity_option, read_maturity
from wacli.cli.terminal import drawn_table, is_terminal
from wacli.cli.values import InputPath, NumberList, OutputPath, Value, one_of
from wacli.core.errors import UsageError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.units import CENTIMETRES, KILOGRAMS
from wacli.core.wording import flag_of
from wacli.formats.lowestoft import TYPE_CODES
from wacli.formats.roles import Role
from wacli.formats.tabular import long_rows, wide_rows, xlsx_bytes
from wacli.formats.text import DEFAULT_DIGITS, Cell, csv_text, format_cell
from wacli.formats.writing import FORMATS, Export, in_output_units, render, render_roles
from wacli.formats.wtatage.from_matrices import YOUNG_AGE_RULES, Ss3Layout
from wacli.sheets.source import Source, parse_condition

# The formats that each flag means something to. With any other it is refused, never ignored.
_FORMATS_BY_FLAG = {
    "type_code": ("lowestoft",),
    "into": ("asap",),
    "replace": ("asap",),
    "fleets": ("ss3", "asap"),
    **dict.fromkeys(
        ("maturity", "sexes", "seasons", "settlements", "spawn_season", "young_ages"), ("ss3",)
    ),
}


@dataclass(frozen=True)
class RowWriter:
    """Writes CSV, or draws a table if that would go to a terminal."""

    output: str | None
    digits: int

    @property
    def to_terminal(self) -> bool:
        return self.output in (None, "-") and is_terminal()

    def rows(self, header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> None:
        if self.to_terminal:
            texts = [[format_cell(cell, self.digits) for cell in row] for row in rows]
            stage_or_print(None, drawn_table(header, texts))
        elif _is_workbook(self.output):
            stage_or_print(self.output, xlsx_bytes(header, rows, self.digits, ""))
        else:
            stage_or_print(self.output, csv_text(header, rows, self.digits))


@dataclass(frozen=True)
class Writer(RowWriter):
    """Writes matrices in any format."""

    export: Export
    maturity: Any  # as the flag gave it
    source: Source  # whose choices of rows apply to the maturity too

    def matrix(self, table: AgeMatrix) -> None:
        if self.to_terminal and self.export.format in ("csv", "long"):
            arrange = wide_rows if self.export.format == "csv" else long_rows
            self.rows(*arrange(in_output_units(table, self.export)))
        else:
            stage_or_print(self.output, render(table, self._with_maturity()))

    def roles(self, roles: Sequence[Role]) -> None:
        stage_or_print(self.output, render_roles(roles, self._with_maturity()))

    def _with_maturity(self) -> Export:
        maturity = read_maturity(self.maturity, self.source)
        return replace(self.export, ss3=replace(self.export.ss3, maturity=maturity))


def _is_workbook(output: str | None) -> bool:
    return (output or "").lower().endswith(".xlsx")


def _writer(output: str | None, format: str | None, digits: int, **given: Any) -> Writer:
    is_workbook = _is_workbook(output)
    if not (format or given["into"]) and (output or "").endswith((".ss", ".dat")):
        warn("format", f"{output} is written as CSV; an assessment program's file needs --format.")
    format = format or ("asap" if given["into"] else "xlsx" if is_workbook else "csv")
    if is_workbook and format != "xlsx":
        raise UsageError(f"--format {format} is text, which {output} cannot hold; rename it.")
    if format == "xlsx" and output in (None, "-") and is_terminal():
        raise UsageError("A workbook cannot be shown on a terminal; name a file with -o.")
    for name, formats in _FORMATS_BY_FLAG.items():
        if given[name] not in (None, ()) and format not in formats:
            raise UsageError(
                f"{flag_of(name)} applies to --format {' or '.join(formats)}, "
                f"not {format}; leave it out, or change the format."
            )
    if given["title"] and format not in ("lowestoft", "ss3", "admb", "xlsx", "fims"):
        note("title", f"--format {format} has no place for a title.")
    if given["replace"] and not given["into"]:
        raise UsageError("--replace picks a matrix of a model file; name the file with --into.")
    matrix = click.get_current_context().params.get("matrix")
    export = Export(
        format,
        digits,
        units=given["units"],
        title=given["title"] or "",
        kind=given["kind"],
        type_code=given["type_code"],
        ss3=Ss3Layout(
            **{
                name: given[name]
                for name in ("fleets", "sexes", "seasons", "settlements", "spawn_season")
            },
            young_ages=given["young_ages"] or Ss3Layout.young_ages,
        ),
        into=given["into"],
        replace=[str(number) for number in given["replace"]],
        matrix=matrix,
    )
    params = click.get_current_context().params
    choices: dict[str, Any] = {
        key: params.get(key) for key in ("decimal", "fleet", "sex", "season")
    }
    source = (
        Source("", where=tuple(map(parse_condition, params["where"])), **choices)
        if "where" in params
        else Source("")
    )
    return Writer(output, digits, export, given["maturity"], source)


class _YoungAges(Value):
    name = "rule|w,w,..."
    listable = True

    def parse(self, text: str) -> str | list[float]:
        if text.lower() in YOUNG_AGE_RULES:
            return text.lower()
        if text.strip()[:1].isalpha():
            raise ValueError(f"use {', '.join(YOUNG_AGE_RULES)} or a list of weights.")
        return NumberList().parse(text)


_ANY_OUTPUT = [
    option(
        "-o", "--output", type=OutputPath(), help="The file to write. Default: standard output."
    ),
    option(
        "--digits",
        type=click.IntRange(1, 17),
        default=DEFAULT_DIGITS,
        metavar="N",
        help=f"Significant digits. Default {DEFAULT_DIGITS}.",
    ),
]

WRITING_ROWS = OptionGroup("Writing", "writer", RowWriter, _ANY_OUTPUT)

WRITING = OptionGroup(
    "Writing",
    "writer",
    _writer,
    [
        *_ANY_OUTPUT,
        option(
            "--format",
            type=one_of(*FORMATS),
            metavar="NAME",
            help=f"{', '.join(FORMATS)}. Default: csv, or xlsx for a name that ends so.",
        ),
        option(
            "--units",
            type=one_of(*KILOGRAMS, *CENTIMETRES),
            help="The unit to write. Default: kg.",
        ),
        option(
            "--title", help="A title, for the formats that have one; the fleet's name for fims."
        ),
        option(
            "--kind",
            type=one_of(*TYPE_CODES),
            help="lowestoft: what the weights are. Default: stock.",
        ),
        option(
            "--type-code",
            type=click.IntRange(1, 99),
            metavar="N",
            help="lowestoft: another type code, such as 26 for FLR's catch.wt.",
        ),
        maturity_option(
            "ss3: proportions mature, as a table, as 3=0.1,4=0.6,5=1, or as a50=5,a95=7."
        ),
        option(
            "--young-ages",
            type=_YoungAges(),
            help="ss3: weights below the first age. linear (the default) rises evenly to it; "
            "first repeats it; zero; or a list from age 0, in the unit written.",
        ),
        option(
            "--fleets",
            type=click.IntRange(1, 200),
            metavar="N",
            help="ss3, asap: the model's number of fleets. SS3 counts surveys too.",
        ),
        option("--sexes", type=click.IntRange(1, 2), metavar="N", help="ss3: its number of sexes."),
        option("--seasons", type=click.IntRange(1, 12), metavar="N", help="ss3: and of seasons."),
        option(
            "--settlements",
            type=click.IntRange(1, 60),
            metavar="N",
            help="ss3: its number of settlement times, multiplied by its platoons. Default 1.",
        ),
        option(
            "--spawn-season",
            type=click.IntRange(1, 12),
            metavar="N",
            help="ss3: the season of spawning.",
        ),
        option("--into", type=InputPath(), help="asap: write a copy of this whole model file."),
        option(
            "--replace",
            type=click.IntRange(1),
            metavar="N",
            multiple=True,
            help="asap: the matrix of the --into file to replace. Repeatable.",
        ),
    ],
)
