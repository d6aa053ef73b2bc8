"""Numbers without a header, other programs' files, archives, and files that are no tables."""

import bz2
import gzip

import numpy as np
import pytest
from helpers import ROOT, frame
from helpers.model_files import ADMB_DATA, ADMB_REPORT, ASAP_4, QUARTERS, REPORT, SMS, zipped

TABLE = "year,1,2,3\n2001,0.1,0.3,0.5\n2002,0.12,0.31,0.52\n"
BARE = "0.1 0.3 0.5\n0.12 0.31 0.52\n"
LABELS = "--years 2001-2002 --ages 1-3"


@pytest.mark.parametrize(
    "text",
    [
        BARE,
        BARE + "Source: the survey\n",
        "Weights\n# of the catch\n" + BARE.replace("0.5\n", "0.5 # new\n"),
        BARE.replace(" ", ";").replace(".", ","),
        "V1,V2,V3\n" + BARE.replace(" ", ","),
        '"","V1","V2","V3"\n"1",0.1,0.3,0.5\n"2",0.12,0.31,0.52\n',
        '"V1" "V2" "V3"\n"1" 0.1 0.3 0.5\n"2" 0.12 0.31 0.52\n',
        "V1 V2 V3 V4\n2001 0.1 0.3 0.5\n2002 0.12 0.31 0.52\n",
        "2001 0.1 0.3 0.5\n2002 0.12 0.31 0.52\n",
        "age1 age2 age3\n" + BARE,
        "0.1 0.3 0.5 # 2001\n0.12 0.31 0.52 # 2002\n",
    ],
)
def test_bare_numbers_take_labels(cli, save, text):
    result = cli("export -q", save("w.dat", text), LABELS)
    assert (result.stdout, result.stderr) == (TABLE, "")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "only 2 rows of 3 numbers; label it with --years"),
        ("--years 2001-2003 --ages 1-3", "--years for its 2 rows"),
        ("--years 2001-2002 --ages 1-2", "--ages for its 3 columns"),
        ("--years 2001-2003 --ages 1-2", "transpose it"),
    ],
)
def test_labels_must_fit_the_shape(cli, save, flags, words):
    assert words in cli("export", save("w.dat", BARE), flags, status=1).stderr


@pytest.mark.parametrize("fault", ["#DIV/0!", "inf"])
def test_a_fault_among_bare_numbers_is_placed(cli, save, fault):
    path = save("w.dat", BARE.replace("0.1 ", f"{fault} "))
    assert "line 1, column 2 (1)" in cli("export", path, LABELS, status=1).stderr


def test_a_column_of_years_is_never_taken_for_weights(cli, save):
    cli("export", save("w.dat", "2001 0.3 0.5\n2002 0.31 0.52\n"), LABELS, status=1)


def test_a_block_and_its_errors_go_through_smooth(cli, save):
    save("m.dat", ADMB_DATA)
    save("w.csv", TABLE)
    fit = "--model recent-mean --format long"
    blocks = cli("smooth m.dat --block mean_weight --cv m.dat::block=cv", LABELS, fit)
    assert blocks.stdout == cli("smooth w.csv --cv 0.1", fit).stdout


@pytest.mark.parametrize("text", [ADMB_DATA, ADMB_REPORT], ids=["dat", "rep"])
def test_admb_blocks(cli, save, text):
    path = save("m", text)
    assert "mean_weight (2 x 3), cv (2 x 3)" in cli("export", path, status=1).stderr
    assert "choose from mean_weight" in cli("export", path, "--block wt", status=1).stderr
    assert cli("export", path, ["--block", "Mean weight"], LABELS).stdout == TABLE
    other = cli("export -q", path, "--block cv --years 1991-1992 --ages 1-3")
    assert "years (2001-2002)" in other.stderr


def test_an_admb_block_takes_years_with_gaps_from_their_list(cli, save):
    path = save("m", ADMB_DATA.replace("2001 2002", "2001 2003"))
    found = frame(cli("export", path, "--block mean_weight --years 2001-2003 --ages 1-3").stdout)
    np.testing.assert_array_equal(found["1"], [0.1, np.nan, 0.12])


def test_a_column_called_block_can_still_be_chosen(cli, save):
    save("t.csv", "year,age,block,weight\n2001,1,A,0.1\n2001,1,B,0.2\n")
    assert cli("export t.csv::block=B").stdout == "year,1\n2001,0.2\n"


def test_r_objects_by_name(cli):
    folder, years = ROOT / "tests/data/r", "\n2001,0.22,0.9,2.468\n2002,0.24,,2.6\n"
    assert cli("export --block stock", folder / "workspace.RData").stdout == "year,1,2,3" + years
    assert cli("export --block stock.wt", folder / "flstock.RData").stdout == "year,1,2,3+" + years
    assert cli("export", folder / "bare.rds", LABELS).stdout.endswith("2002,0.12,,1.3\n")


def test_sms_inputs(cli, save):
    path = save("west.in", SMS)
    assert "--where" in cli("export", path, status=1).stderr
    result = cli("export -q", path, "--where species=HER --season 2")
    assert result.stdout == "year,0,1\n2001,0.02,0.06\n2002,,0.08\n"
    assert "taken as 0-1" in result.stderr
    labelled = cli("export -q", path, "--where species=COD --season 1 --ages 1-2")
    assert (labelled.stdout, labelled.stderr) == ("year,1,2\n2001,,0.5\n2002,,0.7\n", "")
    at_ends = save("weca.in", "0.1 0.2 # 4 2001\n0.3 0.4 # 1 2002\n0.5 0.6 # 4 2002 as in 2001\n")
    assert cli("export --season 4", at_ends).stdout == "year,0,1\n2001,0.1,0.2\n2002,0.5,0.6\n"
    short = save("short.in", SMS.replace("-1 0.7\n", ""))
    assert "2002 has 1 row" in cli("export", short, status=1).stderr


@pytest.mark.parametrize(
    "text",
    [QUARTERS, "Year,Quarter,0,1\n2001,1,,0.015\n,2,0.009,0.03\n2002,1,,0.016\n,2,0.008,0.029\n"],
)
def test_a_table_by_quarter(cli, save, text):
    path = save("t.txt", text)
    assert cli("export --season 2", path).stdout == "year,0,1\n2001,0.009,0.03\n2002,0.008,0.029\n"
    assert "pick one" in cli("export", path, status=1).stderr
    lost_year = save("u.txt", text + text.splitlines()[-1])
    assert "with no new year" in cli("export --season 2", lost_year, status=1).stderr


def test_report_sso(cli, save):
    path = save("Report.sso", REPORT)
    assert cli("export --sex male", path).stdout == "year,0,1+\n2001,0.02,0.3\n2002,0.02,0.4\n"
    assert "read sex 1" in cli("export -q", path).stderr
    cut = save("cut.sso", REPORT.partition("\nMEAN_BODY")[0])
    assert "wtatage.ss_new" in cli("export", cut, status=1).stderr


def test_asap_4(cli, save):
    save("m.dat", ASAP_4)
    assert cli("export m.dat").stdout == TABLE.replace(",3\n", ",3+\n")
    save("cut.dat", ASAP_4.partition("# Estimate M")[0])
    assert "ASAP 4" in cli("export cut.dat", status=1).stderr


@pytest.mark.parametrize("fault", ["-nan", "inf", "-1.#IND", "-0.1"])
def test_a_fault_in_one_fleet_of_wtatage_leaves_the_others(cli, save, fault):
    save("w.ss", f"1\n2001 1 1 1 1 0 1 2\n2001 1 1 1 1 1 {fault} 4\n-9999 1 1 1 1 0 0 0\n")
    assert cli("export w.ss --fleet 0").stdout == "year,0,1+\n2001,1,2\n"
    assert cli("export w.ss --fleet 1", status=None).stdout in ("", "year,0,1+\n2001,,4\n")


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(TABLE.encode()),
        bz2.compress(TABLE.encode()),
        zipped({"d/w.csv": TABLE, "README.txt": "About", "__MACOSX/d/._w.csv": "x"}),
        zipped({"w.csv.gz": gzip.compress(TABLE.encode())}),
    ],
    ids=["gz", "bz2", "zip", "both"],
)
def test_compressed_tables(cli, content):
    assert cli("export -", input=content).stdout == TABLE


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (zipped({"a.csv": TABLE, "b.csv": TABLE}), "zip file of a.csv, b.csv"),
        (zipped({"word/document.xml": "<w/>"}), "a Word document"),
        (b"%PDF-1.7\n1 0 obj\n", "a PDF"),
        (b"PAR1\x15\0\0", "Parquet"),
        (b"\xd0\xcf\x11\xe0" + "..EncryptedPackage".encode("utf-16-le"), "password"),
        ("<!DOCTYPE html>\n<html>404</html>\n", "a web page"),
        ("version https://git-lfs.github.com/spec/v1\nsize 12\n", "git lfs pull"),
        ('{"year": [2001, 2002]}', "JSON"),
        ("#V3.30.25\n#C growth\n0 # read\n1\n1\n4 1 1 0\n", "ss-growth"),
        ("Tuning\n101\nIBTS\n2001 2002\n1 1 0 0.25\n1 2\n1 5 6\n1 7 8\n", "survey indices"),
        ("7\n1\n0.2 0.4 0.6\n", "rows of many lengths"),
        ("aasi,ika_luokka,x\n2001,1,0.1\n", "it starts with 'aasi, ika_luokka, x'"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_an_unread_file_is_named_for_what_it_is(cli, save, content, words):
    assert words in cli("export", save("f", content), status=1).stderr


@pytest.mark.parametrize(
    ("name", "flags", "year", "age", "value"),
    [
        ("admb/atka_mackerel_wt.dat", "--block fishery --years 1977-2019 --ages 2-11",
         1978, "3", 0.225318),
        ("admb/bothnian_bare.dat", "--years 1991-2014 --ages 3-15", 1992, "3", 0.396917),
        ("admb/pacific_cod_wt.rep", "--block wt_pre --years 2007-2024 --ages 0-10",
         2007, "1", 0.21591),
        ("sms/baltic_west.in", "--where species=HER --season 3", 1975, "0", 0.009957),
        ("sms/sprat_tab_WECA.txt", "--season 2", 2019, "3", 0.0212),
        ("asap4/butterfish.dat", "--matrix 1", 1989, "5+", 0.22),
    ],
)  # fmt: skip
def test_real_files(cli, reference, name, flags, year, age, value):
    found = frame(cli("export", reference / "formats" / name, flags).stdout)
    assert found.loc[year, age] == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize("sex", [1, 2])
def test_a_real_report_agrees_with_its_wtatage(cli, reference, sex):
    folder = reference / "formats/ss3"
    report = frame(cli(f"export --sex {sex}", folder / "simple_small_Report.sso").stdout)
    weights = frame(cli(f"export --sex {sex}", folder / "simple_small_wtatage.ss_new").stdout)
    assert report.index[0] == 2011 and report.equals(weights)
