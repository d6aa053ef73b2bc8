"""R's text form, byte code and bare arrays. R wrote the files, by tests/data/r/make_stocks.R."""

import lzma
import random

import pytest
from helpers import ROOT, SAMPLES, frame

from wacli.core.errors import DataError
from wacli.formats.reading import read_table
from wacli.sheets.source import Source
from wacli.stock.opening import open_stock

FILES = ROOT / "tests/data/r"
TABLE = "year,1,2,3\n2001,0.11,0.45,1.234\n2002,0.12,,1.3\n"
OLD_STYLE = """### As ADMB2R writes it
structure(list(
w = structure(c(
1.100000e-001, 1.200000e-001, 4.500000e-001, -1.#IND00e+000,
1.234000e+000, 1.300000e+000),
.Dim = c(2,3), .Dimnames = list(c("2001", "2002"), c("1", "2", "3")))
), .Names = c("w"))
"""


@pytest.mark.parametrize("block", ["w", "long"])
def test_what_dump_writes(cli, block):
    assert cli(f"export --block {block}", FILES / "dump.R").stdout == TABLE


def test_what_asap_writes_on_windows(cli, save):
    assert cli("export", save("a.rdat", OLD_STYLE.replace("\n", "\r\n"))).stdout == TABLE


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("1.200000e-001, ", "", "line 3: a table of 2 x 3 has 5 values"),
        ("1.234000e+000", 'system("ls")', "line 5: 'system("),
        ("1.234000e+000", "1.2.3", "line 5: '1.2.3,' is not R data"),
        ("1.234000e+000", "1:1e12", "line 5: the range is too long"),
        ('), .Names = c("w"))\n', "", "the file is cut short"),
        ("w = ", "list(" * 99, "nested too deeply"),
    ],
)
def test_damaged_text_is_placed(cli, save, old, new, said):
    assert said in cli("export", save("a.rdat", OLD_STYLE.replace(old, new)), status=1).stderr


def test_a_table_after_nested_byte_code_is_read_and_known_by_its_name(cli):
    for element, stem in (("stockMeanWeight", "sw"), ("catchMeanWeight", "cw")):
        found = cli(f"export --block {element}", FILES / "sam_fit.RData").stdout
        assert found == cli("export", SAMPLES / f"stock/{stem}.dat").stdout
    for name, block in (("sam_fit.RData", "propMat"), ("asap.rdat", "maturity")):
        assert read_table(Source(str(FILES / name), block=block)).quantity == "maturity"


def test_years_and_ages_label_the_dimensions_that_they_fit(cli):
    path = FILES / "bare_array.rds"
    assert cli("export --where dim3=2 --years 2001-2002 --ages 1-3", path).stdout == TABLE
    assert "3 x 2 x 4 that does not name its years" in cli("export", path, status=1).stderr
    assert "dim3" in cli("export --years 2001-2002 --ages 1-3", path, status=1).stderr


def test_a_fleet_of_a_sam_array(cli):
    first, second = (
        frame(
            cli(f"export --block catchMeanWeight --where dim3={n}", FILES / "sam_fleets.rds").stdout
        )
        for n in (1, 2)
    )
    assert second.to_numpy() == pytest.approx(2 * first.to_numpy())


@pytest.mark.parametrize("name", ["asap.rdat", "sam_fit.RData", "flstocks.RData"])
def test_damage_gives_an_error_that_names_the_file(save, name):
    whole = (FILES / name).read_bytes()
    whole = whole if name.endswith("rdat") else lzma.decompress(whole)
    rng, refused = random.Random(0), 0
    for _ in range(20):
        at = rng.randrange(20, len(whole))
        damage = rng.choice([b"", b"(", b"\xff\xff", b"\0\0\0\x15", b'"', b"9"])
        path = save("damaged", whole[:at] + damage + whole[at + rng.choice([1, 2, 4, 10**6]) :])
        try:
            open_stock(Source(str(path), block="cod" if "flstocks" in name else None))
        except DataError as error:
            refused += 1
            assert "damaged" in str(error)
    assert refused > 6


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("c(`1` = 0.1, `2` = 0.4)", ""),
        ('structure(c(0.1, 0.4), dim = 2L, dimnames = list(c("1", "2")))', ""),
        ("list(w = c(`1` = 0.1, `2` = 0.4), m = structure(1:4, dim = c(2L, 2L)))", "--block w"),
    ],
)
def test_a_vector_with_ages_for_names(cli, save, text, flags):
    result = cli("export -q --years 2001-2002", save("w.txt", text), flags)
    assert (result.stdout, result.stderr) == ("year,1,2\n2001,0.1,0.4\n2002,0.1,0.4\n", "")


def test_a_vector_does_not_compete_with_a_table(cli, save):
    text = "list(v = c(`1` = 5, `2` = 6), w = " + OLD_STYLE.partition("\n")[2] + ")"
    assert cli("export", save("w.txt", text)).stdout == TABLE


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("structure(c(1, 2, 3, 4, 5, 6), dim = 3:2)", ""),
        (f"structure(c({'9, ' * 12}1, 2, 3, 4, 5, 6), dim = c(3L, 2L, 3L))", "--where dim3=3"),
    ],
)
def test_ages_may_run_down_an_array_with_no_dimnames(cli, save, text, flags):
    result = cli("export --years 2001-2002 --ages 1-3", save("w.txt", text), flags)
    assert result.stdout == "year,1,2,3\n2001,1,2,3\n2002,4,5,6\n"
