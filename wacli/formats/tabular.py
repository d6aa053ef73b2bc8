"""The formats that are ordinary tables: wacli's own two, ICES TAF, FLR and FIMS.

They are all read by `wacli.tables.layouts`.
"""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import format_number
from wacli.core.units import UNKNOWN_LENGTH, convert_units
from wacli.formats.text import Cell, csv_text, plain_label, require_complete

Rows = tuple[list[str], list[list[Cell]]]  # a header and its rows


def wide_rows(table: AgeMatrix) -> Rows:
    rows = [[year, *row] for year, row in zip(table.years, table.values.tolist(), strict=True)]
    return ["year", *table.age_labels], rows


def long_rows(table: AgeMatrix) -> Rows:
    """Sample sizes, CVs and any unit but kg follow the fixed columns."""
    lower, upper = table.interval()
    raw = table.origin is None
    columns = {
        "length" if table.units == UNKNOWN_LENGTH else "weight": table.values,
        "lower": lower,
        "upper": upper,
        "log_se": table.log_se,
        "observed": table.values if raw and table.observed is None else table.observed,
        "source": np.where(table.present, "observed", "") if raw else table.origin,
    }
    columns |= {name: array for name in ("cv", "n") if (array := getattr(table, name)) is not None}
    if table.units not in (None, "kg", UNKNOWN_LENGTH):  # or the next reader would assume kg
        columns["units"] = np.full(table.values.shape, table.units)
    blank = np.full(table.values.shape, np.nan)
    flat = [(blank if array is None else array).ravel().tolist() for array in columns.values()]
    keys = [(year, age) for year in table.years for age in table.age_labels]
    rows = [[*key, *cells] for key, *cells in zip(keys, *flat, strict=True)]
    return ["year", "age", *columns], rows


def taf_text(table: AgeMatrix, digits: int) -> str:
    header, rows = wide_rows(table)
    return csv_text(["Year", *header[1:]], rows, digits, missing="NA")


def flr_text(table: AgeMatrix, digits: int) -> str:
    """As `as.FLQuant` takes it. In FLR 'unit' is a part of the stock; 'units' is the measure."""
    units = table.units or "kg"
    rows: list[list[Cell]] = [
        [age, year, "unique", "all", "unique", 1, value, units]
        for year, age, value in _cells(table)
    ]
    header = ["age", "year", "unit", "season", "area", "iter", "data", "units"]
    return csv_text(header, rows, digits, missing="NA")


def fims_text(table: AgeMatrix, digits: int, fleet: str) -> str:
    """The columns of FIMS 0.9. Weights are tonnes per fish."""
    require_complete(table, "FIMS")
    rows: list[list[Cell]] = [
        ["weight_at_age", plain_label(fleet) or "fleet1", age, None, year, value, "mt", None]
        for year, age, value in _cells(convert_units(table, "t"))
    ]
    header = ["type", "name", "age", "length", "timing", "value", "unit", "uncertainty"]
    return csv_text(header, rows, digits, missing="NA")


def _cells(table: AgeMatrix) -> list[tuple[int, int, float]]:
    return [
        (year, age, value)
        for year, row in zip(table.years, table.values.tolist(), strict=True)
        for age, value in zip(table.ages, row, strict=True)
    ]


def xlsx_bytes(
    header: Sequence[str], rows: Sequence[Sequence[Cell]], digits: int, title: str
) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = (
        re.sub(r"[\\/*?:\[\]']", " ", " ".join(ILLEGAL_CHARACTERS_RE.sub("", title).split()))[
            :31
        ].strip()
        or "wacli"
    )
    sheet.freeze_panes = "B2"
    for line, row in enumerate([header, *rows], start=1):
        for column, value in enumerate(row, start=1):
            if isinstance(value, str):
                text = ILLEGAL_CHARACTERS_RE.sub("", value)
                sheet.cell(line, column, text).data_type = "s"  # never a formula
            elif isinstance(value, float):
                if np.isfinite(value):
                    sheet.cell(line, column, float(format_number(value, digits)))
            elif value is not None:
                sheet.cell(line, column, value)

    # Fixed dates inside and out, so that the same table always gives the same bytes.
    book.properties.created = book.properties.modified = datetime(1980, 1, 1)
    draft, final = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(draft, "w")).save()
    with zipfile.ZipFile(draft) as parts, zipfile.ZipFile(final, "w") as archive:
        for name in parts.namelist():
            archive.writestr(zipfile.ZipInfo(name), parts.read(name), zipfile.ZIP_DEFLATED)
    return final.getvalue()
