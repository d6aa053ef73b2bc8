"""The flags that say how to read an input."""

from dataclasses import dataclass, replace
from typing import Any

import click

from wacli.cli.command import OptionGroup, option
from wacli.cli.values import AGES, YEARS, InputPath, one_of
from wacli.core.matrix import AgeMatrix
from wacli.core.units import CENTIMETRES, KILOGRAMS
from wacli.formats.reading import read_sizes, read_table
from wacli.sheets.source import Source, parse_condition
from wacli.transforms.observations import select_ages, select_years

input_argument = click.argument("input", type=InputPath())


@dataclass(frozen=True)
class Reader:
    """Reads a command's main table, and the tables that go with it."""

    source: Source
    input_units: str | None = None
    plus_group: bool | None = None

    def sizes(self, path: str, quantity: str = "weight", years: range | None = None) -> AgeMatrix:
        source = replace(self.source.selecting(path), years=years)
        return read_sizes(source, self.input_units, self.plus_group, quantity)

    def side_input(self, path: str, quantity: str) -> AgeMatrix:
        return read_table(self.source.side_input(path), quantity)


@dataclass(frozen=True)
class Crop:
    """The part of a table that a command without a model works on."""

    years: range | None
    ages: range | None

    def read(self, reader: Reader, path: str) -> AgeMatrix:
        table = reader.sizes(path, years=self.years)
        return select_ages(select_years(table, self.years), self.ages)


CROPPING = OptionGroup(
    "Reading",
    "crop",
    Crop,
    [
        option("--years", type=YEARS, help="Only these years."),
        option("--ages", type=AGES, help="Only these ages."),
    ],
)


def _source(where: tuple[str, ...], **choices: Any) -> Source:
    return Source("", where=tuple(map(parse_condition, where)), **choices)


def _reader(input_units: str | None, plus_group: bool | None, **choices: Any) -> Reader:
    headers = {kind: choices.pop(kind) for kind in ("year", "age", "value")}
    headers |= {kind: choices.pop(f"{kind}_column") for kind in ("cv", "n")}
    columns = {kind: header for kind, header in headers.items() if header is not None}
    into = click.get_current_context().params.get("into")
    source = _source(columns=columns, matrix_is_target=into is not None, **choices)
    return Reader(source, input_units, plus_group)


_ANY_TABLE = [
    option("--sheet", help="The sheet of a workbook, by name or number."),
    option(
        "--where",
        metavar="COL=VALUE",
        multiple=True,
        help="Keep only the rows with this value; !=, <, <=, > and >= work too. Repeatable.",
    ),
    option("--decimal", type=one_of("point", "comma"), help="The decimal mark, if it is unclear."),
]

# For a table with a row per fish. It gives a Source that lacks only its path.
READING_RECORDS = OptionGroup("Reading", "source", _source, _ANY_TABLE)

READING = OptionGroup(
    "Reading",
    "reader",
    _reader,
    [
        *_ANY_TABLE,
        option("--fleet", help="The fleet of a wtatage.ss or a long table."),
        option("--sex", help="The sex, likewise."),
        option("--season", help="The season, likewise."),
        option("--matrix", metavar="N", help="The weight matrix of an ASAP3 file."),
        option("--year", metavar="COL", help="The column of years, if its name is unusual."),
        option("--age", metavar="COL", help="The column of ages, likewise."),
        option("--value", metavar="COL", help="The column of weights or lengths, likewise."),
        option("--cv-column", metavar="COL", help="The column of CVs, likewise."),
        option("--n-column", metavar="COL", help="The column of sample sizes, likewise."),
        option(
            "--input-units",
            type=one_of(*KILOGRAMS, *CENTIMETRES),
            help="The unit of the input. Default: what its header says, or else kg.",
        ),
        option(
            "--plus-group/--no-plus-group",
            default=None,
            help="Whether the input's last age is a plus group. Default: if labelled, as in 14+.",
        ),
    ],
)
