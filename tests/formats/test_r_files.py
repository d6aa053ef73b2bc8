"""Files that R itself wrote, by tests/data/r/make.R."""

import gzip

import pytest
from helpers import ROOT, rows

from wacli.core.compression import decompressed
from wacli.core.errors import DataError
from wacli.formats.reading import open_sheet
from wacli.sheets.source import Source

FILES = ROOT / "tests/data/r"
TABLE = "year,1,2,3\n2001,0.11,0.45,1.234\n2002,0.12,,1.3\n"


@pytest.mark.parametrize(
    "name",
    ["matrix.rds", "transposed_xz.rds", "ascii.rds", "row_names_v2.rds", "long.rda", "flquant.rds"],
)
def test_each_kind_of_object_gives_the_same_table(cli, name):
    result = cli("export -q", FILES / name)
    assert (result.stdout, result.stderr) == (TABLE, "")


def test_the_parts_of_an_flquant_are_never_mixed(cli):
    assert "--where unit=F" in cli("export", FILES / "flquant_sexes.rds", status=1).stderr
    assert cli("export --where unit=M", FILES / "flquant_sexes.rds").stdout == TABLE


@pytest.mark.parametrize(
    ("name", "listed"),
    [
        ("workspace.RData", ": long, data$catch, data$stock;"),
        ("flstock.RData", ": stock@catch.wt, stock@stock.wt;"),
    ],
)
def test_several_tables_are_listed(cli, name, listed):
    assert listed in cli("export", FILES / name, status=1).stderr


def test_columns_read_as_r_prints_them():
    header, first, second, third, *_ = open_sheet(Source(str(FILES / "fish.rds"))).rows()
    assert header[1] == ["date", "time", "place", "id", "age", "weight", "mature"]
    assert first == (1, ["2001-12-31", "2002-01-01 00:30:00", "Tromsø", "1", "2", "1", "TRUE"])
    assert (second[1][2], third[1][2], third[1][6]) == ("Bodø", "NA", "NA")


def test_a_data_frame_serves_the_fish_commands(cli):
    means = rows(cli("summarize --year date", FILES / "fish.rds").stdout)
    assert [(row["year"], row["weight"]) for row in means] == [("2001", "1.5"), ("2002", "4")]


def test_a_file_cut_short_is_named_for_what_it_is(cli, save):
    whole = (FILES / "long.rda").read_bytes()
    assert "compressed, but" in cli("export", save("a", whole[:-30]), status=1).stderr
    cut = save("b", gzip.decompress(whole)[:-30])
    assert "is an R file, but is cut short" in cli("export", cut, status=1).stderr


def test_the_size_limit_holds_once_unpacked():
    assert decompressed(gzip.compress(bytes(1000)), "f", 1000) == bytes(1000)
    with pytest.raises(DataError, match="unpacks to more"):
        decompressed(gzip.compress(bytes(1001)), "f", 1000)
