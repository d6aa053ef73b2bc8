"""A small file that unpacks to a huge table is refused before it is parsed."""

import gzip
import runpy
import struct

import pytest
from helpers import ROOT
from helpers.model_files import zipped

from wacli.core import limits

MAKE = runpy.run_path(str(ROOT / "benchmarks/limits.py"))
ROW = b"<row><c><v>2001</v></c><c><v>1</v></c><c><v>1</v></c></row>"
FILES = {
    "f.csv.gz": lambda rows: gzip.compress(MAKE["FISH"] + b"2001,1,1\n" * rows),
    "f.zip": lambda rows: zipped({"f.csv": MAKE["FISH"] + b"2001,1,1\n" * rows}),
    "f.xlsx": lambda rows: MAKE["xlsx"](ROW, rows),
    "f.rds": lambda rows: MAKE["rds"](struct.pack(">d", 1), 14, rows),
    "text.rds": lambda rows: MAKE["rds"](struct.pack(">2i", 0x40009, 1) + b"1", 16, rows),
}


@pytest.mark.parametrize("name", FILES)
def test_the_limit_is_in_cells(cli, save, monkeypatch, name):
    monkeypatch.setattr(limits, "CELLS_PER_MB", dict.fromkeys(limits.CELLS_PER_MB, 50_000))
    save(name, FILES[name](1000))
    assert ",1000," in cli("summarize", name).stdout
    save(name, FILES[name](20_000))
    said = cli("summarize", name, status=1).stderr
    assert name in said and "more than 50,000 cells" in said


def test_plain_text_is_always_within_the_limit():
    assert limits.most_cells("text", 10**8) >= 3 * 10**8  # as a file of empty lines has
