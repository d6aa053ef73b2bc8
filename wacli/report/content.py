"""What a report is made from, and the parts that it is made of."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field, replace
from itertools import chain
from typing import TYPE_CHECKING, Any

from wacli.core.fit import Check
from wacli.core.frozen import frozen
from wacli.core.job import Note
from wacli.core.matrix import AgeMatrix
from wacli.core.units import UNKNOWN_LENGTH, convert_units, is_length
from wacli.report.topics import Topic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Options = Mapping[str, Any]  # under their flag names, as in the summary
_SHORT_TABLE = 24  # rows


@frozen
class CommandRecord:
    """One command that has run."""

    command: str
    command_line: str
    options: Options
    result: object = None
    notes: Sequence[Note] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)
    conclusion: str = ""
    failure: str = ""
    output: str = "-"
    written: AgeMatrix | None = None  # its matrix, with any padded ages and frozen years
    summary: Mapping[str, Any] = field(default_factory=dict)
    group: str = ""  # under --by, such as 'sex=F'


@frozen
class Chart:
    name: str  # of its file
    caption: str
    figure: "Figure"
    topic: Topic | None = None  # by default that of its section

    def under(self, topic: Topic) -> "Chart":
        return replace(self, topic=topic)


@frozen
class Statement:
    topic: Topic
    text: str


@frozen
class Block:
    """As many columns as fit across a page. A cell is its text and its CSS class."""

    header: Sequence[tuple[str, str]]
    rows: Sequence[Sequence[tuple[str, str]]]


@frozen
class Listing:
    title: str
    caption: str
    blocks: Sequence[Block]
    marks: Sequence[str] = ()  # the sources of cells that it sets apart
    topic: Topic | None = None  # by default that of its section

    @property
    def is_long(self) -> bool:
        return sum(len(block.rows) for block in self.blocks) > _SHORT_TABLE


@frozen
class ReportSection:
    """What there is to say of one result."""

    title: str = ""
    checks: Sequence[Check] = ()
    listings: Sequence[Listing] = ()
    methods: Sequence[str] = ()  # sentences
    charts: Iterable[Chart] = ()  # drawn one at a time, as they are asked for
    statements: Sequence[Statement] = ()
    topic: Topic = Topic.RESULT

    def __add__(self, other: "ReportSection") -> "ReportSection":
        """With more parts, each of which names its own topic."""
        return replace(
            self,
            listings=[*self.listings, *other.listings],
            charts=chain(self.charts, other.charts),
            statements=[*self.statements, *other.statements],
        )


def printable(text: object) -> str:
    """Without control characters or undecodable bytes, which neither XML nor a font can hold."""
    return "".join(
        letter if letter.isprintable() or letter == "\n" else " " for letter in str(text)
    )


def shortened(text: str, most: int) -> str:
    """Cut in the middle, since names and paths tend to differ at their ends."""
    text = printable(text).replace("\n", " ")
    head = (most - 1) // 3
    return text if len(text) <= most else f"{text[:head]}…{text[head + 1 - most :]}"


def joined(items: Iterable[str]) -> str:
    *rest, last = items
    return f"{', '.join(rest)} and {last}" if rest else last


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def with_unit(quantity: str, units: str | None) -> str:
    known = units not in (None, UNKNOWN_LENGTH)
    return f"{quantity.capitalize()} ({units if known else 'unit not given'})"


def quantity_of(table: AgeMatrix) -> str:
    return table.holds.name


def size_label(table: AgeMatrix) -> str:
    if not table.holds.is_size:
        return table.holds.plural.capitalize()
    return with_unit(quantity_of(table), table.units or "kg")


def as_written(table: AgeMatrix, options: Options) -> AgeMatrix:
    """In --units, unless those are for weights and this holds the lengths behind them."""
    units = options.get("units") if table.holds.is_size else None
    return (
        convert_units(table, units)
        if units and is_length(units) == is_length(table.units)
        else table
    )
