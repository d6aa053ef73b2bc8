"""The options that say how to read an input."""

from collections.abc import Sequence
from dataclasses import replace

from wacli.core.cut import Cut
from wacli.core.frozen import frozen
from wacli.core.inputs import Input, parse_condition
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Given, Option
from wacli.core.quantities import QUANTITIES
from wacli.core.series import SeriesKey
from wacli.core.units import CENTIMETRES, KILOGRAMS
from wacli.core.values import AGES, COLUMN, YEARS, Choice, Label, Switch
from wacli.formats.admb_editing import is_admb_file
from wacli.formats.reading import as_given, read_matrix
from wacli.formats.side_inputs import Follows, read_side_table, side_source
from wacli.sheets.source import SERIES_KEYS, Source
from wacli.transforms.observations import select_ages, select_years
from wacli.workflows.command import OptionGroup


@frozen
class Reader:
    """Reads a command's main table, and the tables that go with it."""

    source: Source
    input_units: str | None = None
    plus_group: bool | None = None
    quantity: str | None = None

    def matrix(
        self, input: Input, usual: str | None = None, years: range | None = None
    ) -> AgeMatrix:
        """`usual` is the quantity that the command's other options imply, if any."""
        source = replace(self.source.selecting(input), years=years)
        if source.target_block and not source.block and is_admb_file(input.path):
            source = replace(source, block=source.target_block)
        return read_matrix(source, self.input_units, self.plus_group, self.quantity or usual)

    def as_given(self, table: AgeMatrix) -> AgeMatrix:
        """For a main table that was read in parts."""
        return as_given(table, self.input_units, self.plus_group, self.quantity)

    def cropped(self, input: Input, years: range | None, ages: range | None) -> AgeMatrix:
        table, cut = self.matrix(input, years=years), self.source.with_cut().cut
        # They may have labelled bare numbers, of which the cut then kept a part.
        if years and cut.on("year"):
            years = (
                range(max(years.start, table.years.start), min(years.stop, table.years.stop))
                or years
            )
        if ages and cut.on("age"):
            ages = range(max(ages.start, table.ages.start), min(ages.stop, table.ages.stop)) or ages
        return select_ages(select_years(table, years), ages)

    def side_table(self, input: Input, quantity: str, follows: Follows) -> AgeMatrix:
        return read_side_table(side_source(self.source, input, follows), quantity)

    def for_later_input(self) -> "Reader":
        """It is read as the first is, but follows a --where only if it has that column."""
        source = self.source.with_cut()
        return replace(self, source=replace(source, where=(), where_if_present=source.where))


def _source(
    where: Sequence[str],
    data_years: range | None,
    sheet: str | None,
    block: str | None,
    decimal: str | None,
    missing: tuple[str, ...],
) -> Source:
    return Source(
        where=tuple(map(parse_condition, where)),
        cut=Cut.to_years(data_years),
        sheet=sheet,
        block=block,
        decimal=decimal,
        missing=missing,
    )


def _reader(source: Source, given: Given) -> Reader:
    names = {"year": "year", "age": "age", "value": "value", "cv": "cv_column", "n": "n_column"}
    columns = {kind: given[name] for kind, name in names.items() if name in given}
    columns |= {kind: given[kind] for kind in ("se", "sd") if isinstance(given.get(kind), str)}
    series = SeriesKey.of(**{name: given.get(name) for name in SERIES_KEYS})
    source = replace(source, columns=columns, series=series)
    source = replace(source, matrix=given.get("matrix"), matrix_is_target="into" in given)
    if "into" in given and is_admb_file((into := Input.parse(given["into"])).path):
        named = dict(into.choices).get("block")
        block = source.block if named else None
        source = replace(source, block=block, target_block=named or source.block)
    source = replace(source, year_labels=given.get("years"), age_labels=given.get("ages"))
    return Reader(source, given.get("input_units"), given.get("plus_group"), given.get("quantity"))


UNIT = Choice([*KILOGRAMS, *CENTIMETRES])
CROPPING = OptionGroup(
    "Reading",
    [
        Option("years", YEARS, "Only these years. They also label a table that has no years."),
        Option("ages", AGES, "Only these ages, likewise."),
    ],
)
# For any table. The Source lacks only its path.
SOURCE = OptionGroup(
    "Reading",
    [
        Option("sheet", Label(), "The sheet of a workbook, by name or number."),
        Option(
            "block",
            Label("NAME"),
            "The object in an R file, or the block of an ADMB file to read or to write --into.",
        ),
        Option(
            "where",
            Label("COL=VALUE"),
            "Keep only the rows, years or ages with this value; !=, <, <=, > and >= work too.",
            multiple=True,
        ),
        Option("data_years", YEARS, "Read only these years of the data."),
        Option("decimal", Choice(["point", "comma"]), "The decimal mark, if it is unclear."),
        Option(
            "missing", Label("VALUE"), "A further code for no data, such as 4000.", multiple=True
        ),
    ],
    "source",
    _source,
)
_MATRIX = OptionGroup(
    "Reading",
    [
        Option(
            "quantity",
            Choice(QUANTITIES),
            "What the table holds. Default: what its column's name or its Lowestoft header says, "
            "or else weight.",
        ),
        Option("fleet", Label(), "The fleet of a wtatage.ss or a long table."),
        Option("sex", Label(), "The sex, likewise."),
        Option("season", Label(), "The season, likewise."),
        Option("matrix", Label("N"), "The weight matrix of an ASAP file."),
        Option("year", COLUMN, "The column of years, if its name is unusual."),
        Option("age", COLUMN, "The column of ages, likewise."),
        Option("value", COLUMN, "The column of weights or lengths, likewise."),
        Option("cv_column", COLUMN, "The column of CVs, likewise."),
        Option("n_column", COLUMN, "The column of sample sizes, likewise."),
        Option("input_units", UNIT, "The unit of the input. Default: what it says, or else kg."),
        Option(
            "plus_group",
            Switch(negatable=True),
            "Whether the input's last age is a plus group. Default: if labelled, as in 14+.",
        ),
    ],
    "reader",
    _reader,
)
READING = (SOURCE, _MATRIX)
