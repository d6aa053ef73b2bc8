"""Workbooks that LibreOffice wrote, by tests/data/workbooks/make.py."""

import io
import re
import zipfile

import pytest
from helpers import ROOT
from openpyxl import Workbook

from wacli.sheets.workbook.calamine import read_tabs
from wacli.sheets.workbook.xlsx import load_xlsx

FILES = ROOT / "tests/data/workbooks"


def sheets(kind, content=None):
    content = content or (FILES / f"book.{kind}").read_bytes()
    if kind == "xlsx":
        tabs = {title: read(None) for title, read in load_xlsx(content, "book").items()}
    else:
        tabs = read_tabs(content, kind)
    return {title: tab.rows(title) for title, tab in tabs.items()}


def edited(kind, part, pattern, replacement):
    copy = io.BytesIO()
    with zipfile.ZipFile(FILES / f"book.{kind}") as old, zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name == part:
                content, count = re.subn(pattern, replacement, content, count=1)
                assert count
            new.writestr(name, content)
    return copy.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_every_kind_of_workbook_gives_the_cells_as_shown(need_reader, kind):
    need_reader(kind)
    found = sheets(kind)
    assert found["plain"] == [
        (2, ["", "year", "1", "2"]),
        (3, ["", "2001", "0.11", "1.2340"]),
        (4, ["", "2002", "0.22"]),
    ]
    assert found["error"][1] == (2, ["2001", "0.11", "#DIV/0!"])
    assert found["not available"][1] == (2, ["2001", "0.11", "#N/A"])
    assert found["merged"][1:] == [(2, ["2001", "1", "0.1", "8%"]), (3, ["2001", "2", "0.4", "8%"])]


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_an_error_cell_is_placed(cli, need_reader, kind):
    need_reader(kind)
    message = cli("export --sheet error", FILES / f"book.{kind}", status=1).stderr
    assert "sheet 'error' line 2, column 3 (2): '#DIV/0!' is not" in message


def test_a_formula_with_no_result_is_not_missing(need_reader):
    need_reader("ods")
    cell = rb"<table:table-cell([^>]*table:formula=\"[^\"]*\")[^>]*>.*?</table:table-cell>"
    ods = edited("ods", "content.xml", cell, rb"<table:table-cell\1/>")
    assert sheets("ods", ods)["plain"][2][1][2].startswith("=")
    # The stored result of the one formula on this sheet becomes that of a program that has none.
    xls, count = re.subn(
        rb"\x02\0\x07\0\0\0\xff\xff", b"\x03\0\0\0\0\0\xff\xff", (FILES / "book.xls").read_bytes()
    )
    assert count == 1 and sheets("xls", xls)["error"][1][1][2].startswith("=")


def test_a_file_that_would_fill_the_memory_is_refused(cli, save, need_reader):
    need_reader("ods")
    row = (
        b'<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        b'table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
        b"</table:table-row></table:table>"
    )
    path = save("big.ods", edited("ods", "content.xml", b"</table:table>", row))
    assert "damaged or too large" in cli("export", path, status=1).stderr


@pytest.mark.parametrize("fault", ["raise ImportError('no DLL')", "import os; os._exit(5)"])
def test_a_reader_that_does_not_load_is_not_a_damaged_file(cli, save, monkeypatch, fault):
    monkeypatch.syspath_prepend(save("broken/python_calamine.py", fault).parent)
    said = cli("export", FILES / "book.xls", status=1).stderr
    assert "did not load (python-calamine: " in said and "damaged" not in said
    assert "no DLL" in said or "exit status 5" in said


def test_empty_formatted_cells_are_not_kept():
    book, content = Workbook(), io.BytesIO()
    book.active.append(["year", 1])
    book.active["XFD1"].number_format = book.active["B1000000"].number_format = "0.00"
    book.save(content)
    assert load_xlsx(content.getvalue(), "book")["Sheet"](None).cells == {0: {0: "year", 1: "1"}}
