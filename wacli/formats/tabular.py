"""The formats that are delimited text: wacli's own two, ICES TAF, FLR and FIMS."""

from wacli.core.errors import UsageError
from wacli.core.job import warn
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Option
from wacli.core.rows import Cell, RowTable, long_rows, wide_rows
from wacli.core.units import convert_units
from wacli.core.values import Choice
from wacli.formats.registry import Format, WriteOptions
from wacli.formats.text import csv_text, mention_zeros, plain_label, require_complete
from wacli.sheets.sheet import text_sheet

TABLE_CHOICES = ("where", "fleet", "sex", "season", "columns")


def _write_taf(table: AgeMatrix, options: WriteOptions) -> str:
    return csv_text(
        RowTable(["Year", *table.age_labels], wide_rows(table).rows), options.digits, missing="NA"
    )


def _write_flr(table: AgeMatrix, options: WriteOptions) -> str:
    """As `as.FLQuant` takes it. In FLR 'unit' is a part of the stock; 'units' is the measure."""
    units = table.units or ("kg" if table.holds.is_size else table.holds.name)
    rows: list[list[Cell]] = [
        [age, year, "unique", "all", "unique", 1, value, units]
        for year, age, value in _cells(table)
    ]
    header = ["age", "year", "unit", "season", "area", "iter", "data", "units"]
    return csv_text(RowTable(header, rows), options.digits, missing="NA")


def _write_fims(table: AgeMatrix, options: WriteOptions) -> str:
    """The columns of FIMS 0.9. Weights are tonnes per fish."""
    if options.units not in (None, "t"):
        raise UsageError("FIMS always takes tonnes; leave out --units.")
    table.require(["weight"], "FIMS")
    mention_zeros(table, warn)
    require_complete(table, "FIMS")
    fleet = plain_label(options.title) or "fleet1"
    rows: list[list[Cell]] = [
        ["weight_at_age", fleet, age, None, year, value, "mt", None]
        for year, age, value in _cells(convert_units(table, "t"))
    ]
    column = options.specific.get("fims_column", "name")
    header = ["type", column, "age", "length", "timing", "value", "unit", "uncertainty"]
    return csv_text(RowTable(header, rows), options.digits, missing="NA")


def _cells(table: AgeMatrix) -> list[tuple[int, int, float]]:
    return [
        (year, age, value)
        for year, row in zip(table.years, table.values.tolist(), strict=True)
        for age, value in zip(table.ages, row, strict=True)
    ]


FORMATS = [
    Format(
        "csv",
        "`year,3,4,…,14+`. Any delimited table is read: wide, transposed or long",
        recognises=lambda file: True,
        priority=99,
        open_sheet=lambda file: text_sheet(file.text, file.source.name),
        choices=TABLE_CHOICES,
        write=lambda table, options: csv_text(wide_rows(table), options.digits),
        missing="blank",
    ),
    Format(
        "long",
        "`year,age,weight,lower,upper,log_se,observed,source`, with `units` if they are not kg",
        write=lambda table, options: csv_text(long_rows(table), options.digits),
        missing="blank",
        has_units=True,
    ),
    Format("taf", "The CSV of ICES TAF", write=_write_taf, missing="NA"),
    Format(
        "flr", "A long table for FLR's `as.FLQuant`", write=_write_flr, missing="NA", has_units=True
    ),
    Format(
        "fims",
        "The columns of FIMS 0.9, in tonnes. FIMS wants one year more than the model has",
        write=_write_fims,
        options=[
            Option(
                "fims_column",
                Choice(["name", "fleet"]),
                "The header of the fleet's column: name up to FIMS 0.9.3, and fleet after it.",
                "name",
            )
        ],
        has_title=True,
        has_units=True,
    ),
]
