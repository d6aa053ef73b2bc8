"""The options that say how to write a matrix or a table."""

from dataclasses import dataclass, replace

from wacli.core.errors import UsageError
from wacli.core.job import current_job, note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Given, Option, pooled_options
from wacli.core.rows import RowTable, long_rows, wide_rows
from wacli.core.values import OUTPUT, Choice, Count, Label
from wacli.formats.registry import Format, WriteOptions, writable_formats
from wacli.formats.roles import INTO, KINDS
from wacli.formats.text import DEFAULT_DIGITS, csv_text, format_cell
from wacli.formats.writing import in_output_units, render
from wacli.formats.xlsx import xlsx_bytes
from wacli.sheets.source import Source
from wacli.workflows.command import OptionGroup
from wacli.workflows.options.reading import UNIT, Reader


@dataclass(frozen=True)
class Writer:
    output: str
    options: WriteOptions

    @property
    def to_terminal(self) -> bool:
        return self.output == "-" and current_job().draw_table is not None

    def to(self, output: str) -> "Writer":
        """For a further table, in the format that its name implies."""
        return Writer(output, WriteOptions(_format_of(output), self.options.digits))

    def render(self, table: AgeMatrix | RowTable) -> str | bytes:
        """Plain CSV is drawn as a table if it would go to a terminal."""
        options, draw = self.options, current_job().draw_table
        if isinstance(table, AgeMatrix):
            if not self.to_terminal or options.format.name not in ("csv", "long"):
                return render(table, options)
            arrange = wide_rows if options.format.name == "csv" else long_rows
            table = arrange(in_output_units(table, options))
        if draw and self.to_terminal:
            texts = [[format_cell(cell, options.digits) for cell in row] for row in table.rows]
            return draw(table.header, texts)
        as_text = options.format.name != "xlsx"
        return csv_text(table, options.digits) if as_text else xlsx_bytes(table, options.digits)


def _format_of(output: str) -> Format:
    formats = writable_formats()
    named = (own for own in formats.values() if own.suffix and output.lower().endswith(own.suffix))
    return next(named, formats["csv"])


def _row_writer(output: str | None, digits: int) -> Writer:
    return Writer(output or "-", WriteOptions(_format_of(output or "-"), digits))


def _matrix_writer(
    output: str | None, digits: int, given: Given, reader: Reader | None = None
) -> Writer:
    output, formats = output or "-", writable_formats()
    format = implied = _format_of(output)
    if "format" in given:
        format = formats[given["format"]]
    elif "into" in given:
        format = next(own for own in formats.values() if INTO in own.options)
    elif not implied.suffix and output.endswith((".ss", ".dat")):
        warn("format", f"{output} is written as CSV; an assessment program's file needs --format.")
    if implied.suffix and format is not implied:
        raise UsageError(f"{output} cannot hold --format {format.name}; rename it.")
    if format.name == "xlsx" and output == "-" and current_job().draw_table:
        raise UsageError("A workbook cannot be shown on a terminal; name a file with -o.")
    for option in _FORMAT_OPTIONS:
        owners = [name for name, own in formats.items() if option.name in _names(own)]
        if option.name in given and format.name not in owners:
            raise UsageError(
                f"{option.flag} applies to --format {' or '.join(owners)}, "
                f"not {format.name}; leave it out, or change the format."
            )
    if given.get("title") and not format.has_title:
        note("title", f"--format {format.name} has no place for a title.")
    options = WriteOptions(
        format, digits, given.get("units"), given.get("title", ""), given.get("kind")
    )
    own = {name: given[name] for name in _names(format) if name in given}
    return Writer(output, replace(options, own=own, source=reader.source if reader else Source()))


def _names(format: Format) -> list[str]:
    return [option.name for option in format.options]


DIGITS = Option("digits", Count(1, 17), "Significant digits.", DEFAULT_DIGITS)
_OUTPUT = Option("output", OUTPUT, "The file to write. Default: standard output.", short="-o")
_FORMAT_OPTIONS = pooled_options({name: own.options for name, own in writable_formats().items()})

WRITING_ROWS = OptionGroup("Writing", [_OUTPUT, DIGITS], "writer", _row_writer)
WRITING = OptionGroup(
    "Writing",
    [
        _OUTPUT,
        DIGITS,
        Option(
            "format",
            Choice(writable_formats(), "NAME"),
            f"{', '.join(writable_formats())}. Default: csv, or xlsx for a name that ends so.",
        ),
        Option("units", UNIT, "The unit to write. Default: kg."),
        Option(
            "title", Label(), "A title, for the formats that have one; the fleet's name for fims."
        ),
        Option("kind", Choice(KINDS), "lowestoft: what the weights are. Default: stock."),
        *_FORMAT_OPTIONS,
    ],
    "writer",
    _matrix_writer,
)
