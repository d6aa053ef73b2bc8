"""The options for joint draws of a matrix, and the table that the draws are written as."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wacli.core.errors import UsageError
from wacli.core.frozen import frozen
from wacli.core.job import current_job, progress_bar, unheard
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Given, Option, refuse_options
from wacli.core.rows import RowTable, long_rows
from wacli.core.values import OUTPUT, Count
from wacli.formats.writing import in_output_units
from wacli.workflows.command import OptionGroup
from wacli.workflows.options.writing import Writer

_MOST_ROWS = 10_000_000
_MOST_WORKBOOK_ROWS = 1_048_575


@frozen
class DrawOptions:
    count: int
    seed: int | None  # None: from the data
    output: str | None

    def table(
        self, draws: Iterable[AgeMatrix], matrix: AgeMatrix, writer: Writer, as_flr: bool
    ) -> RowTable:
        """Each draw on the years, ages and unit that are written. Frozen years do not vary."""
        rows = []
        with progress_bar("Drawing") as progress, unheard():
            written = in_output_units(writer.prepare(matrix), writer.options)
            self.check_size(written.values.size)
            padding = replace(writer, freeze=None, freeze_through=None)
            for number, draw in enumerate(draws, start=1):
                draw = in_output_units(padding.prepare(draw), writer.options).on_grid(written.years)
                values = np.where(written.origin == "frozen", written.values, draw.values)
                part = (_flr_rows if as_flr else _rows)(written.with_values(values), number)
                rows += part.rows
                progress(number, self.count)
        return RowTable(part.header, rows)

    def check_size(self, n_cells: int) -> None:
        is_workbook = (self.output or "").lower().endswith(".xlsx")
        most = _MOST_WORKBOOK_ROWS if is_workbook else _MOST_ROWS
        if (size := self.count * n_cells) > most:
            raise UsageError(
                f"--draws {self.count} would make {size:,} rows, over the limit of {most:,}; "
                "ask for fewer draws, or write fewer --years."
            )


def _rows(draw: AgeMatrix, number: int) -> RowTable:
    """The value's column, and any that gives its unit, are those of the long format."""
    long = long_rows(draw)
    units = [draw.units] if "units" in long.header else []
    header = ["draw", *long.header[:3], *(["units"] if units else [])]
    return RowTable(header, [(number, *row[:3], *units) for row in long.rows])


def _flr_rows(draw: AgeMatrix, number: int) -> RowTable:
    units = draw.units or ("kg" if draw.holds.is_size else draw.holds.name)
    rows = [
        (age, year, "unique", "all", "unique", number, value, units)
        for year, values in zip(draw.years, draw.values.tolist(), strict=True)
        for age, value in zip(draw.ages, values, strict=True)
    ]
    return RowTable(["age", "year", "unit", "season", "area", "iter", "data", "units"], rows)


def _draw_options(
    draws: int | None, seed: int | None, draws_output: str | None, given: Given
) -> DrawOptions | None:
    if draws is None:
        refuse_options(given, ["draws_output", "series_draws_output", "seed"], "without --draws")
        return None
    if not (draws_output or "series_draws_output" in given or current_job().keeps_tables):
        raise UsageError("The draws need a file of their own; name it with --draws-output.")
    return DrawOptions(draws, seed, draws_output)


DRAWS = OptionGroup(
    "Draws",
    [
        Option("draws", Count(1, 100_000), "Make N joint draws of the matrix that is written."),
        Option(
            "draws_output",
            OUTPUT,
            "Write them as draw,year,age,weight, or under --format flr with FLR's iter.",
        ),
        Option(
            "series_draws_output",
            OUTPUT,
            "With --with: write paired draws of every series, as series,draw,year,age,weight.",
        ),
        Option(
            "seed",
            Count(0),
            "For the draws. Default: from the data, so that other tables' draws are independent.",
        ),
    ],
    "drawing",
    _draw_options,
)
