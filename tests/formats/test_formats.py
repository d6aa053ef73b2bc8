"""The files of assessment programs: small cases by hand, and seeded properties."""

import io

import numpy as np
import pytest
from helpers import frame, rows, simulated_weights, wide_text
from numpy.testing import assert_allclose
from openpyxl import load_workbook

from wacli.formats.registry import writable_formats

TABLE = "year,1,2+\n2001,0.1,0.3\n2002,0.12,0.32\n"
# These write a part of a model's file, R code, and a folder.
READABLE = [name for name in writable_formats() if name not in ("asap", "wham", "sam")]
NEEDS = {"ss3": "--maturity a50=2,a95=3"}
ASAP = (
    "# ASAP, année 2002\r\n2\r\n2001\r\n2\r\n1\r\n1\r\n0\r\n# M\r\n0.2 0.2\r\n0.2 0.2\r\n"
    "0\r\n0.25\r\n# maturity\r\n0 1\r\n0 1\r\n# matrices\r\n2\r\n# one\r\n1\t 2\r\n3\t 4\r\n"
    "# two\r\n5 6\r\n7 8\r\n"
    "# pointers\r\n1 # catch\r\n1\r\n1\r\n1\r\n2\r\n2\r\n# the rest\r\n1 2 3 4\r\n-23456"
).encode("cp1252")


@pytest.fixture(autouse=True)
def table(save):
    save("w.csv", TABLE)


def ss3_records(text):
    """The stream of numbers as SS3 takes it, by (year, season, sex, fleet)."""
    oldest, *numbers = (float(w) for line in text.splitlines() for w in line.split("#")[0].split())
    *records, terminator = np.reshape(numbers, (-1, int(oldest) + 7))
    assert terminator[0] == -9999 and text.endswith("\n")
    return {tuple(record[[0, 1, 2, 5]].astype(int)): list(record[6:]) for record in records}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (
            "lowestoft --kind discards --title Cod",
            "Cod\n1 23\n2001 2002\n1 2\n1\n0.1 0.3\n0.12 0.32\n",
        ),
        ("taf --units g", "Year,1,2+\n2001,100,300\n2002,120,320\n"),
        ("admb", "# Weight at age [years 2001-2002, ages 1-2+, kg]\n0.1 0.3\n0.12 0.32\n"),
        (
            "flr --years 2001",
            "age,year,unit,season,area,iter,data,units\n"
            "1,2001,unique,all,unique,1,0.1,kg\n2,2001,unique,all,unique,1,0.3,kg\n",
        ),
        (
            "fims --years 2001 --ages 1",
            "type,name,age,length,timing,value,unit,uncertainty\nweight_at_age,fleet1,1,NA,2001,0.0001,mt,NA\n",
        ),
    ],
)
def test_exact_text(cli, options, expected):
    assert cli(f"export w.csv --format {options}").stdout == expected


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("name", READABLE)
def test_write_then_read_returns_the_table(cli, save, name, seed):
    rng = np.random.default_rng(seed)
    values = np.exp(rng.normal(-1, 2, rng.integers(1, 12, 2)))
    values = np.ceil(values) if seed % 4 == 3 else values
    format = writable_formats()[name]
    if format.missing:
        values[1:, 1:][rng.random(values[1:, 1:].shape) < 0.2] = np.nan
    text = wide_text(values, int(rng.integers(1900, 2030)), int(rng.integers(0, 4)), digits=6)
    original = frame(text)
    cli("export", save("in.csv", text), f"--format {name} -o out", NEEDS.get(name, ""))
    again = frame(cli(f"export out --ages {original.columns[0]}-{original.columns[-1]}").stdout)
    assert again.columns[-1].endswith("+") == format.always_plus_group
    again.columns = again.columns.str.rstrip("+")
    assert again.index.equals(original.index) and again.columns.equals(original.columns)
    assert_allclose(again, original, rtol=1e-12)


@pytest.mark.parametrize("name", [*READABLE, "asap"])
def test_mangled_files_give_a_table_or_a_clean_error(cli, save, name):
    save("in.csv", wide_text(simulated_weights(n_years=4, n_ages=3), digits=3))
    extra = NEEDS.get(name, "")
    whole = ASAP if name == "asap" else cli(f"export in.csv --format {name} {extra}").stdout_bytes
    rng = np.random.default_rng(0)
    scraps = [
        b"",
        b"\n",
        b'"',
        b",",
        b" ",
        b"-",
        b"#",
        b"\0",
        b"\xff",
        b"9" * 12,
        b"1e999",
        b"0",
        b"+",
        b"x",
    ]
    statuses = set()
    for _ in range(120):
        content = bytearray(whole)
        for _ in range(rng.integers(1, 4)):
            start = rng.integers(len(content) + 1)
            content[start : start + rng.choice([0, 1, 1, 5, 40])] = scraps[
                rng.integers(len(scraps))
            ]
        result = cli("export", save("mangled", bytes(content)), status=None)
        assert result.exit_code == 0 or "mangled" in result.stderr.split("Error: ")[1]
        statuses.add(result.exit_code)
    assert 1 in statuses and statuses <= {0, 1}


@pytest.mark.parametrize(
    ("body", "expected"),
    [("2\n1 2", [[1, 2], [1, 2]]), ("3\n7", [[7, 7], [7, 7]]), ("5\n1\n2", [[1, 1], [2, 2]])],
)
def test_lowestoft_layout_codes(cli, save, body, expected):
    assert_allclose(
        frame(cli("export", save("f", f"\n1 4\n2001 2002\n1 2\n{body}")).stdout), expected
    )


@pytest.mark.parametrize("body", ["2001 1 2\n2002 3 4", "1 2", "1 2\n3 4\n5 6"])
def test_lowestoft_rows_must_fit_the_header(cli, save, body):
    path = save("f", f"Title\n1 4\n2001 2002\n1 2\n1\n{body}\n")
    assert "the header calls for" in cli("export", path, status=1).stderr


def test_ss3_negative_years_apply_in_file_order(cli, save):
    lines = [
        "1",
        "2002 1 1 1 1 1 9 9",
        "-1950 1 1 1 1 1 1 2",
        "2001 1 1 1 1 1 3 4",
        "2003 1 1 1 1 1 5 6",
    ]
    save("wtatage.ss", "\n".join([*lines, "2001 1 1 1 1 2 7 8", "-9999 1 1 1 1 0 0 0"]))
    read = "export wtatage.ss --years 2001-2004 --fleet"
    assert list(frame(cli(read, "1").stdout)["0"]) == [3, 1, 5, 1]
    assert list(frame(cli(read, "2").stdout)["0"]) == [7, 7, 7, 7]


def test_ss3_file_has_every_fleet_sex_and_season(cli, save):
    save("male.csv", "year,1,2\n2001,1,3\n2002,2,4\n")
    save("catch.csv", "year,2\n2001,6\n2002,9\n")
    save("mat.csv", "age,maturity\n1,0.5\n2,1\n")
    text = cli(
        "export --format ss3 --stock w.csv --stock male.csv::for-sex=2 --catch catch.csv",
        "--maturity mat.csv --fleets 2 --seasons 2 --spawn-season 2",
    ).stdout
    records = ss3_records(text)
    assert len(records) == 2 * 2 * 2 * 5
    assert records[2001, 2, 1, -2] == [0, 0.05, 0.3]
    assert records[2001, 1, 1, -2] == records[2001, 2, 2, -2] == [0, 0, 0]
    assert records[2002, 1, 2, 0] == records[2002, 1, 2, -1] == records[2002, 1, 2, 2] == [1, 2, 4]
    assert records[2002, 2, 1, 1] == [3, 6, 9]


@pytest.mark.parametrize(("rule", "weight"), [("first", 0.1), ("zero", 0), ("0.02", 0.02)])
def test_ss3_young_ages(cli, rule, weight):
    text = cli(f"export w.csv --format ss3 --maturity 0,1 --young-ages {rule}").stdout
    assert ss3_records(text)[2001, 1, 1, 0] == [weight, 0.1, 0.3]


def test_ss3_refuses_holes_and_needs_maturity(cli, save):
    save("hole.csv", TABLE.replace("0.12", ""))
    save("short.csv", TABLE.rsplit("2002", 1)[0])
    ss3 = "export --format ss3 --maturity 0,1 --stock"
    assert "2002 age 1" in cli(ss3, "hole.csv", status=1).stderr
    assert "would leave holes" in cli(ss3, "w.csv --catch short.csv", status=1).stderr
    assert "give --maturity" in cli("export w.csv --format ss3", status=2).stderr


def test_asap_block_points_each_role_at_its_matrix(cli, save):
    save("c.csv", "year,1,2\n2001,1,2\n2002,3,4\n")
    save("d.csv", "year,1,2\n2001,5,6\n2002,7,8\n")
    text = cli("export --format asap --stock w.csv --catch c.csv --discards d.csv").stdout
    items = [item.splitlines()[1:] for item in text.split("#")[1:]]
    assert items[:4] == [["3"], ["1 2", "3 4"], ["5 6", "7 8"], ["0.1 0.3", "0.12 0.32"]]
    assert items[4:] == [["1", "2", "1", "2", "3", "3"]]


@pytest.mark.parametrize("how", ["--catch w.csv", "w.csv --replace 1", "w.csv --matrix 1"])
def test_asap_into_keeps_every_other_byte(cli, save, how):
    save("model.dat", ASAP)
    written = cli(f"export --format asap --into model.dat {how}").stdout_bytes
    assert written == ASAP.replace(b"1\t 2\r\n3\t 4", b"0.1\t 0.3\r\n0.12\t 0.32")
    assert_allclose(frame(cli("export model.dat --matrix 2").stdout), [[5, 6], [7, 8]])


def test_asap_into_refuses_two_tables_for_one_matrix(cli, save):
    save("model.dat", ASAP)
    save("ssb.csv", TABLE.replace("0.3", "0.4"))
    assert (
        "cannot differ"
        in cli("export --into model.dat --stock w.csv --ssb ssb.csv", status=2).stderr
    )


@pytest.mark.parametrize("title", ["#' @x\n#' system('x')", "=1+1", "a\r\n1 2\u2028b", "@SUM(1)"])
def test_a_title_stays_text(cli, title):
    for name in ("lowestoft", "admb", "ss3 --maturity 0,1"):
        plain, titled = (
            cli(f"export w.csv --format {name} --title", [text]).stdout.splitlines()
            for text in ("plain", title)
        )
        assert len(titled) == len(plain) and sum(map(str.__ne__, titled, plain)) == 1
        assert not any(line.lstrip("#").startswith(("'", "=", "@")) for line in titled)
    assert rows(cli("export w.csv --format fims --title", [title]).stdout)[0]["name"][0] not in "=@"
    book = load_workbook(
        io.BytesIO(cli("export w.csv --format xlsx --title", [title]).stdout_bytes)
    )
    assert {cell.data_type for row in book.active for cell in row} == {"n", "s"}
