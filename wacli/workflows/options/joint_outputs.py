"""Every series of a joint fit in one table: their estimates, or their paired draws."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from wacli.core.frozen import frozen
from wacli.core.job import unheard
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Option
from wacli.core.rows import RowTable, long_rows
from wacli.core.units import KILOGRAMS, UNKNOWN_LENGTH
from wacli.core.values import OUTPUT
from wacli.formats.writing import in_output_units
from wacli.models.cells import warn_of_empty_ages
from wacli.models.smoothers.fit import SmootherFit
from wacli.models.smoothers.posterior import Posterior
from wacli.transforms.draws import draw_matrices
from wacli.transforms.output_spec import OutputSpec
from wacli.workflows.command import OptionGroup
from wacli.workflows.options.draws import DrawOptions
from wacli.workflows.options.writing import Writer

_CELL_COLUMNS = ("year", "age", "weight", "lower", "upper", "log_se", "observed", "source")

SERIES_OUTPUT = OptionGroup(
    "Writing",
    [
        Option(
            "series_output",
            OUTPUT,
            "With --with: write the estimates of every series, as a long table with a column "
            "series.",
        )
    ],
)


@frozen
class ShapedSeries:
    """A matrix, with what it takes to draw it."""

    matrix: AgeMatrix
    estimates: AgeMatrix
    posterior: Posterior
    spec: OutputSpec

    def draws(self, count: int, seed: int) -> Iterator[AgeMatrix]:
        return draw_matrices(self.matrix, self.estimates, self.posterior, self.spec, count, seed)


def as_estimated(fit: SmootherFit) -> ShapedSeries:
    warn_of_empty_ages(fit.data)
    return ShapedSeries(
        fit.estimates, fit.estimates, fit.posterior, OutputSpec(fit.estimates.years)
    )


def series_rows(every: Sequence[ShapedSeries], writer: Writer) -> RowTable:
    rows = []
    for number, (series, to, units) in enumerate(_with_writers(every, writer), start=1):
        with unheard():
            cells = long_rows(in_output_units(to.prepare(series.matrix), to.options)).rows
        rows += [(number, *row[: len(_CELL_COLUMNS)], units) for row in cells]
    return RowTable(["series", *_CELL_COLUMNS, "units"], rows)


def series_draw_rows(
    every: Sequence[ShapedSeries], drawing: DrawOptions, seed: int, writer: Writer
) -> RowTable:
    drawing.check_size(sum(series.matrix.values.size for series in every))
    rows = []
    for number, (series, to, units) in enumerate(_with_writers(every, writer), start=1):
        cells = drawing.table(series.draws(drawing.count, seed), series.matrix, to, as_flr=False)
        rows += [(number, *row[:4], units) for row in cells.rows]
    return RowTable(["series", "draw", *_CELL_COLUMNS[:3], "units"], rows)


def _with_writers(
    every: Sequence[ShapedSeries], writer: Writer
) -> Iterator[tuple[ShapedSeries, Writer, str | None]]:
    """And the unit that each is written in. Only the first is padded or frozen."""
    wanted, first = writer.options.units, every[0].matrix
    yield every[0], writer, wanted or first.units or _unit_by_default(first, "kg")
    for series in every[1:]:
        table, units = series.matrix, None
        if table.units in KILOGRAMS:
            units = wanted if wanted in KILOGRAMS else "kg"
        plain = Writer(writer.output, replace(writer.options, units=units))
        yield series, plain, units or table.units or _unit_by_default(table, None)


def _unit_by_default(table: AgeMatrix, of_weights: str | None) -> str | None:
    return UNKNOWN_LENGTH if table.quantity == "length" else of_weights
