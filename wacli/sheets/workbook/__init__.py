"""Read one sheet of a workbook."""

import unicodedata
from collections.abc import Callable
from itertools import islice

from wacli.core.errors import DataError, WacliError
from wacli.core.job import note
from wacli.core.limits import most_cells
from wacli.core.numbers import is_number
from wacli.core.wording import join_limited
from wacli.sheets.sheet import Sheet
from wacli.sheets.source import Source
from wacli.sheets.workbook.cells import MOST_CELLS, Book, Tab

_TOP_ROWS = 200  # enough to show whether a sheet holds a table


def workbook_sheet(kind: str, load: Callable[[], Book], source: Source, size: int) -> Sheet:
    try:
        book = load()
        title = _chosen_title(book, source)
        name = f"{source.name} sheet '{title}'"
        tab = book[title](None)
        rows = tab.rows(name, min(MOST_CELLS, 5 * most_cells("workbook", size)))  # blanks are quick
    except WacliError:
        raise
    except ImportError as error:
        raise DataError(
            f"Cannot read {source.name}: a library that reads {kind} workbooks did not load "
            f"({error}); reinstall it, or save the one sheet as CSV."
        ) from error
    except Exception as error:  # a damaged archive can fail in any of several libraries
        raise DataError(
            f"{source.name} seems to be an {kind} workbook, but is damaged or too large; "
            "open it, and save the one sheet as CSV."
        ) from error
    return Sheet(name, lambda: iter(rows), None, kind, remarks="\n".join(tab.shown))


def _chosen_title(book: Book, source: Source) -> str:
    titles = list(book)
    if source.sheet is not None:
        wanted = unicodedata.normalize("NFC", source.sheet).casefold().strip()
        for title in titles:
            if unicodedata.normalize("NFC", title).casefold().strip() == wanted:
                return title
        if wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
            return titles[int(wanted) - 1]
        raise DataError(
            f"{source.name} has no sheet '{source.sheet}'; choose one of "
            f"{join_limited(titles, 20)}."
        )
    if len(titles) == 1:
        return titles[0]
    tables = [title for title in titles if _holds_a_table(book[title](_TOP_ROWS))] or titles[:1]
    if len(tables) > 1:
        raise DataError(
            f"{source.name} has numbers on several sheets ({join_limited(tables, 20)}); "
            "pick one with --sheet NAME or FILE::sheet=NAME."
        )
    note("sheet", f"{source.name}: read sheet '{tables[0]}', the only one with a table.")
    return tables[0]


def _holds_a_table(tab: Tab) -> bool:
    rows = islice(tab.cells.values(), _TOP_ROWS)
    return any(sum(map(is_number, row.values())) > 1 for row in rows)
