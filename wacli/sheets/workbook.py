"""Read one sheet of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from itertools import islice
from typing import Any

from wacli.core.errors import DataError, WacliError
from wacli.core.files import MAX_FILE_BYTES
from wacli.core.job import note
from wacli.core.numbers import is_number
from wacli.core.wording import join_limited
from wacli.sheets.sheet import Row, Sheet, tidy_rows
from wacli.sheets.source import Source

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
            str(original.value) if _never_calculated(cell, original) else _shown(cell)
            for cell, original in zip(cells, typed, strict=True)
        ]
        rows.append((line, texts))
    _fill_merged_cells(rows, results[title])
    return title, list(tidy_rows(rows))


def _fill_merged_cells(rows: list[Row], sheet: Any) -> None:
    """A merged cell holds its value in every row, and a number in every column too.

    Text that runs across columns is a title or a heading, which is said once.
    """
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as part:  # a streamed sheet does not list its merged cells
        spans = re.findall(rb"mergeCell ref=.([A-Z]{1,3}[0-9]+:[A-Z]{1,3}[0-9]+)", part.read())
    widest = max((len(cells) for _, cells in rows), default=0)
    for span in spans:
        left, top, right, bottom = (edge or 1 for edge in range_boundaries(span.decode()))
        if top > len(rows) or not (text := "".join(rows[top - 1][1][left - 1 : left])):
            continue
        right = min(right, widest) if is_number(text) else left
        for _, cells in rows[top - 1 : bottom]:
            cells += [""] * (right - len(cells))
            cells[left - 1 : right] = [text] * (right - left + 1)


def _shown(cell: Any) -> str:
    """A cell that shows 8% holds 0.08. The sign keeps it from being divided by 100 again."""
    value = cell.value
    if isinstance(value, int | float) and re.search(r'(?<!["\\])%', cell.number_format or ""):
        return _text(float(f"{100 * value:.15g}")) + "%"
    return _text(value)


def _never_calculated(cell: Any, original: Any) -> bool:
    return bool(original.data_type == "f" and cell.value is None and cell.data_type == "n")


def _cells(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some programs record a wrong size
    return islice(sheet.iter_rows(), _MAX_ROWS)


def _text(value: object) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps the point of 1.234 from passing for a thousands mark.
        text = repr(value)
        return text[:-2] if text.endswith(".0") else text + ("0" if text[-4:-3] == "." else "")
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
            f"{source.name} has no sheet '{source.sheet}'; choose one of "
            f"{join_limited(titles, 20)}."
        )
    tables = [title for title in titles if _holds_a_table(sheets[title])] or titles[:1]
    if len(tables) > 1:
        raise DataError(
            f"{source.name} has numbers on several sheets ({join_limited(tables, 20)}); "
            "pick one with --sheet NAME or FILE::sheet=NAME."
        )
    if len(titles) > 1:
        note("sheet", f"{source.name}: read sheet '{tables[0]}', the only one with a table.")
    return tables[0]


def _holds_a_table(sheet: Any) -> bool:
    rows = islice(_cells(sheet), 200)
    return any(sum(is_number(_text(cell.value)) for cell in row) > 1 for row in rows)
