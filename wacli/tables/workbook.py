"""Read one sheet of an xlsx workbook."""

import io
import warnings
import zipfile
from itertools import islice
from typing import Any

from wacli.errors import DataError, WacliError, listed
from wacli.files import MAX_FILE_BYTES
from wacli.job import note
from wacli.tables.numbers import is_number
from wacli.tables.sheet import Row, Sheet, tidy_rows
from wacli.tables.source import Source

_MAX_ROWS = 1_048_576  # Excel's own limit


def workbook_sheet(content: bytes, source: Source) -> Sheet:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on styles that it does not keep
            title, rows = _load(content, source)
    except WacliError:
        raise
    except Exception as error:  # a damaged archive can fail in any of several libraries
        raise DataError(
            f"{source.name} is damaged, locked or not an xlsx workbook; save it as xlsx or CSV."
        ) from error
    return Sheet(f"{source.name} sheet '{title}'", lambda: iter(rows), None, "xlsx")


def _load(content: bytes, source: Source) -> tuple[str, list[Row]]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise DataError(f"{source.name} unpacks to over 500 MB; save the one sheet as CSV.")
    results, formulas = (
        load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        for data_only in (True, False)
    )
    title = _chosen_title({sheet.title: sheet for sheet in results.worksheets}, source)
    rows = []
    paired = zip(_cells(results[title]), _cells(formulas[title]), strict=True)
    for line, (cells, typed) in enumerate(paired, start=1):
        # A formula that was never calculated would otherwise pass for a missing value.
        texts = [
            str(original.value) if _never_calculated(cell, original) else _text(cell.value)
            for cell, original in zip(cells, typed, strict=True)
        ]
        rows.append((line, texts))
    return title, list(tidy_rows(rows))


def _never_calculated(cell: Any, original: Any) -> bool:
    return bool(original.data_type == "f" and cell.value is None and cell.data_type == "n")


def _cells(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some programs record a wrong size
    return islice(sheet.iter_rows(), _MAX_ROWS)


def _text(value: object) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps the point of 1.234 from passing for a thousands mark.
        text = repr(value)
        return text[:-2] if text.endswith(".0") else text + "0" * (text[-4:-3] == ".")
    return "" if value is None else str(value)


def _chosen_title(sheets: dict[str, Any], source: Source) -> str:
    titles = list(sheets)
    if source.sheet is not None:
        wanted = source.sheet.casefold().strip()
        for title in titles:
            if title.casefold().strip() == wanted:
                return title
        if wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
            return titles[int(wanted) - 1]
        raise DataError(
            f"{source.name} has no sheet '{source.sheet}'; choose one of {listed(titles, 20)}."
        )
    tables = [title for title in titles if _holds_a_table(sheets[title])] or titles[:1]
    if len(tables) > 1:
        raise DataError(
            f"{source.name} has numbers on several sheets ({listed(tables, 20)}); "
            "pick one with --sheet NAME or FILE::sheet=NAME."
        )
    if len(titles) > 1:
        note("sheet", f"{source.name}: read sheet '{tables[0]}', the only one with a table.")
    return tables[0]


def _holds_a_table(sheet: Any) -> bool:
    rows = islice(_cells(sheet), 200)
    return any(sum(is_number(_text(cell.value)) for cell in row) > 1 for row in rows)
