"""The options that say how to write a matrix or a table."""

import os
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wacli.core.errors import DataError, UsageError
from wacli.core.files import allow_replacing, files_in, is_staged
from wacli.core.frozen import frozen
from wacli.core.inputs import Input
from wacli.core.job import current_job, note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Given, Option, pooled_options, refuse_options
from wacli.core.paths import join_path
from wacli.core.quantities import KINDS
from wacli.core.rows import RowTable, long_rows, wide_rows
from wacli.core.units import unit_factor
from wacli.core.values import AGES, OUTPUT, SWITCH, TABLE, Choice, Count, Label, Number, Value
from wacli.core.wording import join_limited
from wacli.formats.admb_editing import is_admb_file
from wacli.formats.reading import read_table
from wacli.formats.registry import Format, WriteOptions, Written, writable_formats
from wacli.formats.sam.sets import folder_of, other_files
from wacli.formats.side_inputs import Follows, side_source
from wacli.formats.text import DEFAULT_DIGITS, csv_text, format_cell
from wacli.formats.writing import in_output_units, render
from wacli.formats.xlsx import xlsx_bytes
from wacli.sheets.source import Source
from wacli.transforms.splicing import YOUNG_AGE_RULES, freeze, pad_ages
from wacli.workflows.command import OptionGroup
from wacli.workflows.options.reading import UNIT, Reader


@frozen
class Writer:
    output: str
    options: WriteOptions
    write_ages: range | None = None
    freeze: Input | None = None
    freeze_through: int | None = None
    overwrite: bool = False

    @property
    def to_terminal(self) -> bool:
        return self.output == "-" and current_job().draw_table is not None

    def to(self, output: str, table: AgeMatrix | RowTable) -> "Writer":
        """For a further table: in the format that its name implies, or a matrix as the first."""
        format, first = _format_of(output), self.options.format
        if (
            isinstance(table, AgeMatrix)
            and not (format.suffix or first.suffix or first.write_roles)
            and first.missing
        ):
            format = first
        return Writer(output, WriteOptions(format, self.options.digits))

    def prepare(self, table: AgeMatrix) -> AgeMatrix:
        """The matrix on the ages to be written, with any years that are kept from last year's."""
        if self.write_ages:
            rule = self.options.young_ages
            if rule is not None and not isinstance(rule, str):  # they are in the unit written
                rule = [
                    weight * unit_factor(self.options.units, table.units or "kg") for weight in rule
                ]
            table = pad_ages(table, self.write_ages, rule)
        if self.freeze:
            return self._frozen(table, self.freeze)
        if self.freeze_through is None:
            return table
        if not (years := range(max(table.years.start, self.freeze_through + 1), table.years.stop)):
            raise DataError(
                f"{table.name} has no year after {self.freeze_through}; check --freeze-through."
            )
        return table.on_grid(years)

    def _frozen(self, table: AgeMatrix, input: Input) -> AgeMatrix:
        source = side_source(self.options.source, input, Follows.GROUPS)
        # The negative years of a wtatage.ss fill the early years too.
        old = read_table(replace(source, years=table.years[:1]), table.holds.name)
        if old.holds.is_size and table.holds.is_size:
            written = self.options.units or table.units or "kg"
            old = replace(
                old, values=old.values * unit_factor(old.units or written, table.units or "kg")
            )
        first = int(old.present.any(axis=1).argmax())
        if self.options.format.name == "ss3":
            self._warn_of_unfrozen_rows(input)
        return freeze(table, old.on_grid(old.years[first:]), self.freeze_through)

    def _warn_of_unfrozen_rows(self, input: Input) -> None:
        """A wtatage.ss holds several tables, and --freeze only one."""
        changes = []
        if "into" not in self.options.specific:
            changes.append(f"every fleet's rows come from one table of {input}")
        if "maturity" in self.options.specific:
            changes.append("spawning output is computed anew from --maturity")
        if changes:
            warn(
                "frozen_roles",
                f"In the frozen years, {', and '.join(changes)}. To keep last year's rows, give "
                "--into and --freeze-through without --freeze.",
            )

    def documents(self, written: Written) -> dict[str, str | bytes]:
        """By path. A folder's files go into the folder that the output names."""
        into = self.options.specific.get("into")
        if not isinstance(written, Mapping):
            if into and self.overwrite:
                allow_replacing(into)
            elif (
                into
                and self.output != "-"
                and os.path.realpath(into) == os.path.realpath(self.output)
            ):
                raise UsageError(
                    f"{self.output} is also an input, which would be lost; write to another name, "
                    "or give --overwrite."
                )
            return {self.output: written}
        return into_folder(written, self.output, into, self.overwrite)

    def render(self, table: AgeMatrix | RowTable) -> Written:
        """Plain CSV is drawn as a table if it would go to a terminal."""
        options, draw = self.options, current_job().draw_table
        if isinstance(table, AgeMatrix):
            if self.freeze and table.origin is not None:
                table, options = _with_exact_frozen_years(table, options)
            if not self.to_terminal or options.format.name not in ("csv", "long"):
                return render(table, options)
            arrange = wide_rows if options.format.name == "csv" else long_rows
            table = arrange(in_output_units(table, options))
        if draw and self.to_terminal:
            texts = [[format_cell(cell, options.digits) for cell in row] for row in table.rows]
            return draw(table.header, texts)
        as_text = options.format.name != "xlsx"
        return csv_text(table, options.digits) if as_text else xlsx_bytes(table, options.digits)


def _with_exact_frozen_years(
    table: AgeMatrix, options: WriteOptions
) -> tuple[AgeMatrix, WriteOptions]:
    """Round the new values now, and write with enough digits to leave the old ones as they were."""
    table = in_output_units(table, options)
    rounded = np.vectorize(lambda value, digits: float(f"{value:.{digits}g}"))
    is_old = table.origin == "frozen"
    enough = (
        digits
        for digits in range(options.digits, 16)
        if np.allclose(rounded(table.values[is_old], digits), table.values[is_old], 1e-14, 0, True)
    )
    values = np.where(is_old, table.values, rounded(table.values, options.digits))
    return replace(table, values=values), replace(
        options, digits=next(enough, max(options.digits, 15))
    )


def into_folder(
    files: Mapping[str, str | bytes], folder: str, source: str | None, overwrite: bool
) -> dict[str, str | bytes]:
    """`source` is the set that `files` change. In its own folder no other file is touched."""
    if folder == "-":
        raise UsageError("Several files cannot go to standard output; name their folder with -o.")
    if source and os.path.realpath(folder_of(source) or ".") == os.path.realpath(folder):
        if not overwrite:
            raise UsageError(
                f"{folder} is the set that was read; name another folder, or give --overwrite."
            )
        for name in files:
            allow_replacing(join_path(folder, name))
    else:
        files = dict(
            sorted({**(other_files(source, files, folder) if source else {}), **files}.items())
        )
        if stale := [
            name for name in files_in(folder) if name.endswith(".dat") and name not in files
        ]:
            warn(
                "stale",
                f"{folder} also holds {join_limited(stale)}, which this run did not write or "
                "check.",
            )
    return {join_path(folder, name): content for name, content in files.items()}


def _format_to_edit(path: str) -> Format | None:
    """None where an earlier step of `run` has yet to write it."""
    if not (os.path.exists(path) or is_staged(path)):
        return None
    for format in writable_formats().values():
        if format.can_edit and format.can_edit(path):
            return format
    raise DataError(
        f"{path} is no SAM folder, FLR index file, wtatage.ss, ASAP or ADMB file; check --into."
    )


def _format_of(output: str) -> Format:
    formats = writable_formats()
    named = (
        candidate
        for candidate in formats.values()
        if candidate.suffix and output.lower().endswith(candidate.suffix)
    )
    return next(named, formats["csv"])


def _row_writer(output: str | None, digits: int) -> Writer:
    return Writer(output or "-", WriteOptions(_format_of(output or "-"), digits))


def _matrix_writer(
    output: str | None, digits: int, given: Given, reader: Reader | None = None
) -> Writer:
    output, formats = output or "-", writable_formats()
    format = implied = _format_of(output)
    is_known = True
    if "into" in given:
        if (into := Input.parse(given["into"])).choices and is_admb_file(into.path):
            given = {**given, "into": into.path}  # the reader has taken its block
        edited = _format_to_edit(given["into"])
        is_known, format = edited is not None, edited or formats["asap"]
        # A set's files are Lowestoft ones, so that name is as good.
        if edited and given.get("format", edited.name) not in (
            edited.name,
            *(("lowestoft", "flr") if edited.name == "sam" else ()),
        ):
            raise UsageError(
                f"{given['into']} is for --format {edited.name}, not {given['format']}; leave the "
                "format out."
            )
    elif "format" in given:
        format = formats[given["format"]]
    elif not implied.suffix and output.endswith((".ss", ".dat")):
        warn("format", f"{output} is written as CSV; an assessment program's file needs --format.")
    if implied.suffix and format is not implied:
        raise UsageError(f"{output} cannot hold --format {format.name}; rename it.")
    if format.name == "xlsx" and output == "-" and current_job().draw_table:
        raise UsageError("A workbook cannot be shown on a terminal; name a file with -o.")
    for option in _FORMAT_OPTIONS:
        owners = [name for name, candidate in formats.items() if option.name in _names(candidate)]
        if option.name in given and format.name not in owners and is_known:
            raise UsageError(
                f"{option.flag} applies to --format {' or '.join(owners)}, "
                f"not {format.name}; leave it out, or change the format."
            )
    if format.name != "ss3" and "write_ages" not in given and is_known:
        refuse_options(given, ["young_ages"], "without --write-ages or --format ss3")
    if not given.keys() & {"into", "freeze"}:
        refuse_options(given, ["freeze_through"], "without --freeze or --into")
    if given.get("title") and not format.has_title:
        note("title", f"--format {format.name} has no place for a title.")
    shared = {
        name: given[name]
        for name in ("units", "title", "kind", "young_ages", "backfill", "freeze_through")
        if name in given
    }
    specific = {name: given[name] for name in _names(format) if name in given}
    options = WriteOptions(
        format, digits, specific=specific, source=reader.source if reader else Source(), **shared
    )
    splicing = {
        name: given[name]
        for name in ("write_ages", "freeze", "freeze_through", "overwrite")
        if name in given
    }
    return Writer(output, options, **splicing)


def _names(format: Format) -> list[str]:
    return [option.name for option in format.options]


class _YoungAges(Value):
    name, python_type, listable = "RULE|W,W,...", "str | Sequence[float]", True

    def parse(self, text: str) -> str | list[float]:
        if text.lower() in YOUNG_AGE_RULES:
            return text.lower()
        if text.strip()[:1].isalpha():
            raise ValueError(f"use {', '.join(YOUNG_AGE_RULES)} or a list of weights.")
        return [Number(0).parse(part) for part in text.split(",")]


DIGITS = Option("digits", Count(1, 17), "Significant digits.", DEFAULT_DIGITS)
_OUTPUT = Option("output", OUTPUT, "The file to write. Default: standard output.", short="-o")
_FORMAT_OPTIONS = pooled_options(
    {name: format.options for name, format in writable_formats().items()}
)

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
        Option(
            "kind",
            Choice(KINDS),
            "lowestoft, sam: whose weights they are. Default: what the input says, or else stock.",
        ),
        Option(
            "write_ages",
            AGES,
            "Pad to these ages: young ones by --young-ages, old ones as the last.",
        ),
        Option(
            "young_ages",
            _YoungAges(),
            "Weights below the first age. linear (the default) rises evenly to it; first repeats "
            "it; zero; or a list from age 0, in the unit written.",
        ),
        Option("freeze", TABLE, "Keep last year's matrix as it is, and add the later years."),
        Option(
            "freeze_through", Count(0, 9999), "The last year to keep, of --freeze or of --into."
        ),
        Option("overwrite", SWITCH, "Let the output replace the model file or set that was read."),
        *_FORMAT_OPTIONS,
    ],
    "writer",
    _matrix_writer,
)
