"""Tables as people save them."""

import io

import numpy as np
import pytest
from helpers import frame
from openpyxl import Workbook

from wacli.core import files

CLEAN = "year,2,3,4+\n2001,0.25,1.5,2.125\n2002,0.3,,2.75\n2003,0.35,1.25,3\n"
LONG = "year,age,weight\n" + "".join(
    f"{line[:4]},{age},{value}\n"
    for line in CLEAN.splitlines()[1:]
    for age, value in zip(("2", "3", "4+"), line.split(",")[1:], strict=True)
    if value
)
BODY = CLEAN.split("\n", 1)[1]
WITH_NA = CLEAN.replace(",,", ",NA,")


def numbered(text, corner):
    header, *lines = text.splitlines()
    return corner + header + "\n" + "".join(f'"{n}",{line}\n' for n, line in enumerate(lines, 1))


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


CELLS = [
    ["year", 2, 3, "4+"],
    [2001, 0.25, 1.5, 2.125],
    [2002, 0.3, None, 2.75],
    [2003, 0.35, 1.25, 3],
]
SAVED = {
    "long": LONG,
    "long, French": LONG.replace("year,age,weight", "Année,ÂGE,Poids (kg)"),
    "long, Windows-1252": LONG.replace("year,age,weight", "année,âge,poids").encode("cp1252"),
    "long, R": numbered(LONG, '"",'),
    "long, FLR names": LONG.replace("weight", "data"),
    "transposed": "age,2001,2002,2003\n2,0.25,0.3,0.35\n3,1.5,NA,1.25\n+gp,2.125,2.75,3\n",
    "R, turned": '"2001" "2002" "2003"\n"X2" .25 .3 .35\n"X3" 1.5 NA 1.25\n"X4." 2.125 2.75 3\n',
    "tabs": CLEAN.replace(",", "\t"),
    "white space": WITH_NA.replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r").rstrip(),
    "title and notes": "Table 3. Mean weight by year and age, 2001-2003\n\n"
    + CLEAN
    + "\nSource: survey 12\n",
    "empty rows and columns": "".join(f",{line},,\n,,,,,,\n" for line in CLEAN.splitlines()),
    "R's write.csv": numbered(WITH_NA, '"",'),
    "R's write.table": numbered(WITH_NA, "").replace(",", " "),
    "no corner": CLEAN[4:],
    "age3": "YEAR,age2,age3,age4+\n" + BODY,
    "X3": "Year,X2,X3,X4.\n" + BODY,
    "Age 3": "yr,Age 2,Age 3,+gp\n" + BODY,
    "exponents": "year,2E+00,3.00E+00,4+\n" + BODY.replace("2001", "2.001E+03"),
    "newest first": "year,2,3,4+\n" + "".join(reversed(BODY.splitlines(True))),
    "xlsx": workbook(notes=[["About"]], weights=[["Weights"], [], *CELLS]),
    **{
        f"missing as {code}": CLEAN.replace(",,", f",{code},")
        for code in ["NA", "NaN", "-", ".", "#N/A", "-9", "-99", "-999", "-9999", "-999.0"]
    },
}


@pytest.mark.parametrize("name", SAVED)
def test_each_form_gives_the_clean_table(cli, save, name):
    result = cli("export", save("table", SAVED[name]))
    assert result.stdout == CLEAN
    assert "1 value missing" in result.stderr


def test_standard_input(cli):
    assert cli("export -", input=LONG).stdout == CLEAN


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("1.5", "-1.5"), "line 2, column 3 (3): -1.5 is negative"),
        (CLEAN.replace("1.25", "inf"), "line 4, column 3 (3): 'inf' is not a finite"),
        (CLEAN.replace("2.75", "2.7x"), "line 3, column 4"),
        (CLEAN.replace("2003", "2001"), "line 4, column 1 (year): year 2001 is given twice"),
        (CLEAN.replace("2003", "19900"), "line 4, column 1 (year): '19900' is not a year"),
        (CLEAN.replace("2003", "203"), "limit of 300 years"),
        (CLEAN.replace("4+", "400"), "limit of 150 ages"),
        (CLEAN.replace("3,4+", "3,3"), "age 3 is given twice"),
        (CLEAN.replace("3,4+", "3+,4"), "is not the oldest age"),
        (CLEAN.replace("0.3,", "0,3,"), "line 3 has 5 cells"),
        (CLEAN.replace(",", " "), "write NA for each missing value"),
        (LONG + "2001,2,0.26\n", "line 10, column 1 (year): year 2001, age 2 is given twice"),
        ("year;1;2\n2001;1.234;2.500\n", "could be a decimal or a number in the thousands"),
        (CLEAN.replace("year,2", "year,NA"), "'NA' heads numbers"),
        (BODY, "no header"),
        ("", "is empty"),
        (b"PK\x03\x04 broken", "damaged"),
        (workbook(a=CELLS, b=CELLS), "several sheets (a, b)"),
        (workbook(a=[*CELLS, [2004, "=B2*2", 1, 2]]), "'=B2*2' is not a finite number"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "binary",
)
def test_faults_are_placed(cli, save, text, words):
    save("t.csv", text)
    message = cli("export t.csv", status=1).stderr
    assert "t.csv" in message and words in message


def test_groups_are_never_averaged(cli, save):
    lines = LONG.splitlines()[1:]
    body = [f"{line},F" for line in lines] + [f"{line}9,M" for line in lines]
    save("s.csv", "\n".join(["year,age,weight,Sex", *body]))
    assert "pick one with --where Sex=" in cli("export s.csv", status=1).stderr
    for choice in ("s.csv --where sex=f", "s.csv --sex female", "s.csv::Sex=F"):
        assert cli(f"export {choice}").stdout == CLEAN
    assert "choose from F, M" in cli("export s.csv --where sex=U", status=1).stderr


def test_sheets_and_columns_can_be_named(cli, save):
    save("b.xlsx", workbook(other=[["year", 1], [2000, 1]], catch=CELLS))
    assert (
        cli("export b.xlsx --sheet catch").stdout == cli("export b.xlsx --sheet 2").stdout == CLEAN
    )
    save("c.csv", LONG.replace("year,age,weight", "Jahr,Alter,Gewicht"))
    assert cli("export c.csv --year Jahr --age Alter --value Gewicht").stdout == CLEAN


def test_units(cli, save):
    save("g.csv", "year,1,2\n2000,250,1500\n")
    assert "look like grams" in cli("export g.csv -q").stderr
    result = cli("export g.csv --input-units g -q")
    assert (result.stdout, result.stderr) == ("year,1,2\n2000,0.25,1.5\n", "")
    pounds = frame(cli("export g.csv --input-units g --units lb").stdout)
    np.testing.assert_allclose(pounds, [[0.551156, 3.30693]])
    labelled = save("l.csv", "year,age,weight_g\n2000,1,250\n")
    assert cli("export", labelled, "--units t").stdout == "year,1\n2000,0.00025\n"


def test_an_oversized_file_is_refused_unread(cli, tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(files.MAX_FILE_BYTES + 1)
    assert "limit of 500 MB" in cli("export huge.csv", status=1).stderr


@pytest.mark.parametrize("corner", ["year", "", "Year/Age"])
def test_a_first_row_of_thousands_is_no_header_of_years(cli, save, corner):
    body = "2001,1999,2000,2002\n2002,910,1520,2250\n"
    save("g.csv", f"{corner},3,4,5\n{body}")
    assert cli("export g.csv").stdout == f"year,3,4,5\n{body}"


@pytest.mark.parametrize(
    ("last_row", "words"),
    [("2004,350,1400,3000", "times in 2004"), ("2004,0.3,1400,3", "2004 age 3 is over 100 times")],
)
def test_a_change_of_unit_within_a_table_is_a_warning(cli, save, last_row, words):
    assert words in cli("smooth", save("t.csv", CLEAN + last_row), "--model recent-mean -q").stderr


@pytest.mark.parametrize("name", ["long", "lowestoft", "flr", "admb", "ss3 --maturity 3=1"])
def test_a_format_that_can_record_its_unit_is_read_back_in_kg(cli, save, name):
    save("t.csv", CLEAN.replace(",,", ",1,"))
    cli(f"export t.csv --units lb --digits 12 --format {name} -o pounds")
    assert "\n2001,0.25,1.5,2.125\n" in cli("export pounds --ages 2-4").stdout


def test_cvs_in_percent_and_unused_columns(cli, save):
    save("t.csv", "year,age,weight,CV (%),catch_weight\n2000,1,1,2,5\n2001,1,1,4,6\n")
    result = cli("export t.csv --format long")
    assert list(frame(result.stdout).cv) == [0.02, 0.04]
    assert "did not use catch_weight" in result.stderr
