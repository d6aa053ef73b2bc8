"""The cells of an xls or ods workbook, by python-calamine.

It runs in a process of its own, because a damaged file can make it abort or ask for all the memory.
"""

import io
import marshal
import os
import subprocess
import sys
from contextlib import suppress
from functools import partial
from importlib import import_module

from wacli.core.limits import most_cells
from wacli.sheets.workbook.cells import MOST_CELLS, Book, Tab, cell_text

_MEMORY_PER_MB, _MOST_MEMORY = 3 << 29, 3 << 30
_SECONDS_PER_MB = 12
_LOADED = b"loaded\n"  # what goes wrong before the process says so is no fault of the file


def load_apart(content: bytes, kind: str, size: int) -> Book:
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__, kind, str(size)],
        input=content,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        timeout=_SECONDS_PER_MB * max(size / 1e6, 1) ** 1.5,
        check=False,
    )
    _, loaded, answer = done.stdout.partition(_LOADED)
    complaint = done.stderr.decode(errors="replace").strip()
    if not loaded:
        reason = complaint.rpartition("\n")[2] or f"exit status {done.returncode}"
        raise ImportError(f"python-calamine: {reason.rstrip('.')}")
    if done.returncode:
        raise RuntimeError(complaint)
    tabs = marshal.loads(answer)
    return {
        title: partial(lambda contents, _: Tab(*contents), parts) for title, parts in tabs.items()
    }


def read_tabs(content: bytes, kind: str, cells_left: int = MOST_CELLS) -> dict[str, Tab]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    hidden = import_module(f"wacli.sheets.workbook.{kind}").hidden_from_calamine(content)
    tabs = {}
    for index, title in enumerate(book.sheet_names):
        sheet, marks = book.get_sheet_by_index(index), hidden[index]
        if (cells_left := cells_left - sheet.height * sheet.width) < 0:
            raise MemoryError
        top, left = sheet.start or (0, 0)
        tab = tabs[title] = Tab(merged=marks.merged, shown=sorted(marks.shown))
        for row, values in enumerate(sheet.to_python(), top):
            cells = {
                column: cell_text(value, (row, column) in marks.percentages)
                for column, value in enumerate(values, left)
                if value != ""
            }
            if cells:
                tab.cells[row] = cells
        for (row, column), text in marks.faults.items():
            tab.cells.setdefault(row, {})[column] = text
    return tabs


def _serve(kind: str, size: int) -> None:
    for module in ("python_calamine", f"wacli.sheets.workbook.{kind}"):
        import_module(module)
    sys.stdout.buffer.write(_LOADED)
    sys.stdout.buffer.flush()
    memory = min(int(_MEMORY_PER_MB * max(size / 1e6, 1)), _MOST_MEMORY)
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # there may be a lower limit already
            resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    tabs = read_tabs(sys.stdin.buffer.read(), kind, 2 * most_cells("workbook", size))
    marshal.dump(
        {title: (tab.cells, tab.merged, tab.shown) for title, tab in tabs.items()},
        sys.stdout.buffer,
    )


if __name__ == "__main__":
    _serve(sys.argv[1], int(sys.argv[2]))
