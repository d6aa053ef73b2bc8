"""One weight for each age, spreads beside the weights, and other ordinary layouts."""

import datetime

import openpyxl
import pytest
from helpers.model_files import ADMB_DATA, TWO_SPECIES

from wacli.core.errors import DataError
from wacli.formats.choice import choose_block

TABLE = "year,1,2,3\n2001,0.1,0.3,0.5\n2002,0.12,0.31,0.52\n"
CONSTANT = "year,1,2,3\n2001,0.1,0.3,0.5\n2002,0.1,0.3,0.5\n"
LABELS = "--years 2001-2002 --ages 1-3"


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("book.xlsx")
    return "book.xlsx"


@pytest.mark.parametrize(
    "text",
    [
        "Age,Weight\n1,0.1\n2,0.3\n3,0.5\n",
        "Cod, all years\n\nage;length;weight (g);cv\n3;40;500;0,1\n2;30;300;0,1\n1;20;100;0,1\n",
        '"","age","maturity","wt"\n"1",1,0,0.1\n"2",2,0.5,0.3\n"3",3,1,0.5\n',
        "Weight at age for all years\nage weight\n1 0.1\n2 0.3\n3 0.5\n",
        '"age" "weight"\n"1" 1 0.1\n"2" 2 0.3\n"3" 3 0.5\n',
        "Age,Weight\n-,-\n1,0.1\n2,0.3\n3,0.5\n",
        "Age,Weight\nyears,g\n1,100\n2,300\n3,500\n",
        "age1,age2,age3\n0.1,0.3,0.5\n",
        '"","1","2","3"\n"1",0.1,0.3,0.5\n',
        "Age,1,2,3\nWeight (g),100,300,500\n",
        "Age 1 2 3\nMaturity 0 0.5 1\nWeight 0.1 0.3 0.5\n",
        "stock,1,2,3\ncod,0.1,0.3,0.5\n",
        "# weights\n0.1 0.3 0.5 # from the survey\n",
        "0.1\n0.3\n0.5\n",
        "weight\n0.1\n0.3\n0.5\n",
    ],
)
def test_one_weight_for_each_age(cli, save, text):
    result = cli("export -q", save("w.csv", text), LABELS)
    assert (result.stdout, result.stderr) == (CONSTANT, "")
    cli("export w.csv", status=1)


@pytest.mark.parametrize(
    "text",
    [
        ",Age\n" + TABLE,
        "Weight,Age\n" + TABLE.replace("year", ""),
        "Weight at age\n" + TABLE.replace(",", " "),
    ],
)
def test_the_word_age_above_a_matrix_is_no_header(cli, save, text):
    assert cli("export", save("w.txt", text), LABELS).stdout == TABLE
    cli("export", save("w.txt", text.replace("0.31", "0.3x")), LABELS, status=1)


def test_weights_by_age_with_other_options(cli, save):
    save("w.csv", "sex,age,weight\nF,1,0.1\nF,2+,0.3\nM,1,0.1\nM,2+,0.2\n")
    assert "--years" in cli("export w.csv --sex F", status=1).stderr
    assert "--where sex=F" in cli("export w.csv --years 2001-2002", status=1).stderr
    assert cli("export w.csv --years 2001 --by sex").stdout.endswith("M,2001,0.1,0.2\n")
    save("w.csv", "Age,Weight\n1,x1\n2,0.3\n3,0.5\n")
    assert "line 2, column 2" in cli("export w.csv --years 2001", status=1).stderr
    save("w.csv", "1 0.1\n2 0.3\n3 0.5\n")
    result = cli("export w.csv -q --years 2001-2002")
    assert result.stdout == CONSTANT and "taken as the ages" in result.stderr
    save("w.dat", ADMB_DATA + "# stock weight\n0.1 0.3 0.5\n")
    assert cli("export w.dat --block stock", LABELS).stdout == CONSTANT


@pytest.mark.parametrize(
    "text",
    [
        "Age,1,2,3\n2001,0.1,0.3,0.5\n",
        "age,2001\n1,0.1\n2,0.3\n3,0.5\n",
        "age,weight,Sample date\n1,0.1,2001-05-01\n2,0.3,2001-05-01\n3,0.5,2001-05-01\n",
        "age,weight\n1,0.1\n1,0.2\n2,0.3\n3,0.5\n",
        "x 0.3 0.5\n0.1 0.3 0.5\n",
        "0.1 0.3 0.5\n0.1 0.3 x\n",
    ],
)
def test_one_year_or_a_faulty_matrix_is_not_repeated(cli, save, text):
    cli("export", save("w.csv", text), LABELS, status=1)


@pytest.mark.parametrize(
    "header",
    [
        "Age1,Std1,Age2,Std2,Age3,Std3",
        "1,SD,2,SD,3,SD",
        "X1,SE,X2,SE.1,X3,SE.2",
        "mean_1,sd_1,mean_2,sd_2,mean_3,sd_3",
        "age1,age1_cv,age2,age2_cv,age3,age3_cv",
        "w1,n1,w2,n2,w3,n3",
    ],
)
def test_spreads_beside_the_weights(cli, save, header):
    save("w.csv", f"Year,{header}\n2001,0.1,1,0.3,2,0.5,3\n2002,0.12,1,0.31,2,0.52,3\n")
    result = cli("export w.csv -q")
    assert (result.stdout, result.stderr) == (TABLE, "")


def test_spreads_are_columns_like_any_others(cli, save):
    text = "Year,Age1 (g),Age2+ (g),CV2,CV1,N1,N2\n2001,100,300,0.2,0.1,7,9\n"
    save("w.csv", text)
    assert cli("export w.csv --format long").stdout.endswith("2001,2+,0.3,,,,0.3,observed,0.2\n")
    assert cli("export w.csv --format long --n-column N").stdout.endswith(",0.2,9\n")
    save("w.csv", text.replace("300", "3x"))
    assert "line 2, column 3 (Age2+ (g))" in cli("export w.csv", status=1).stderr


def test_default_names_beside_a_year(cli, save):
    save("w.csv", "source,V1,V2,V3,year\na,0.1,0.3,0.5,2001\na,0.12,0.31,0.52,2002\nb,1,2,3,2001\n")
    assert cli("export w.csv --ages 1-3 --where source=a").stdout == TABLE
    assert cli("export - --ages 1-2", input="year,v2,v1\n2001,5,3\n").stdout.endswith("2001,3,5\n")
    assert "--ages for all 3" in cli("export w.csv --ages 1-2", status=1).stderr


@pytest.mark.parametrize(
    "years",
    [
        ("1905-06-23 00:00:00", "1905-06-24 00:00:00"),
        ("6/23/1905", "6/24/1905"),
        ("23.06.1905", "24.06.1905"),
        ("23-Jun-1905", "24-Jun-1905"),
        ("1909-06-24", "1909-06-25"),
        ("2001", "1905-06-24"),
        ("2001-01-01", "2002-01-01"),
    ],
)
def test_years_that_became_dates(cli, save, years):
    long, transposed = (
        cli("export - --format long", input=TABLE).stdout,
        "age,2001,2002\n1,0.1,0.12\n2,0.3,0.31\n3,0.5,0.52\n",
    )
    for text in (TABLE, long, transposed):
        save("w.csv", text.replace("2002", years[1]).replace("2001", years[0]))
        result = cli("export w.csv -q --data-years 2000-2005")
        assert result.stdout == TABLE
        assert ("shown as a date" in result.stderr) == ("190" in years[1])


def test_dates_in_a_workbook_and_dates_that_read_two_ways(cli, save):
    day = datetime.datetime(1905, 6, 12)
    assert cli("export", workbook([["year", 1], [day, 0.1]])).stdout == "year,1\n1990,0.1\n"
    save("w.csv", "year,1\n06/07/1905,0.1\n07/07/1905,0.2\n")
    assert cli("export w.csv").stdout == "year,1\n2014,0.1\n2015,0.2\n"
    assert "two ways" in cli("export", save("w.csv", "year,1\n06/07/1905,0.1\n"), status=1).stderr


def test_winter_rings_but_not_relative_weight(cli, save):
    assert cli("export -", input="year,wr,weight\n2001,1,0.1\n").stdout == "year,1\n2001,0.1\n"
    save("f.csv", "year,wr,weight\n2001,1,0.1\n2001,1,0.3\n2001,2,0.5\n")
    assert "2001,1,0.2" in cli("summarize f.csv").stdout
    save("f.csv", "year,Wr,weight\n2001,98,0.1\n2001,98,0.3\n2001,103,0.5\n")
    assert ",98," not in cli("summarize f.csv", status=None).stdout


def test_a_doubled_tab_in_a_lowestoft_row(cli, save):
    top = "Weights\n1 3\n2001 2002\n1 3\n1\n0.1\t0.3\t0.5\n"
    result = cli("export -q", save("w.dat", top + "0.12\t\t0.31\t0.52\n"))
    assert (result.stdout, result.stderr) == (TABLE, "")
    result = cli("export -q", save("w.dat", top + "0.12\t\t0.52\t\n"))
    assert (
        result.stdout == TABLE.replace("0.31", "") and "line 7: took the doubled" in result.stderr
    )
    cli("export", save("w.dat", top + "0.12\t0.52\n"), status=1)


def test_admb_comments_that_hold_numbers(cli, save):
    above = "3 # ages\n# numbers\n5 6 7\n5 6 7\n"
    for name in ("# weights 2001 to 2002 9999 if none\n# 1 2 3", "# weights at ages 1 2 3"):
        save("w.dat", f"{above}{name}\n0.1 0.3 0.5\n0.12 0.31 0.52\n")
        assert cli("export w.dat --block weights", LABELS).stdout == TABLE
        assert "numbers (2 x 3)" in cli("export w.dat", status=1).stderr
    for remark in ("old 0.2 0.3 0.4", "age 1 2 3", "2002 had 12 hauls and 300 fish"):
        save("w.dat", f"{above}# weights\n0.1 0.3 0.5\n# {remark}\n0.12 0.31 0.52\n")
        assert cli("export w.dat --block weights", LABELS).stdout == TABLE


def test_admb_in_a_sheet(cli, save):
    rows = [line.split(" ") for line in ADMB_DATA.splitlines()]
    book = workbook([[cell or None for cell in row] for row in rows])
    save("w.csv", "".join(",".join((row + [""] * 6)[:6]) + "\n" for row in rows))
    for name in (book, "w.csv"):
        assert cli("export --block weight", name, LABELS).stdout == TABLE
        assert "mean_weight (2 x 3), cv (2 x 3)" in cli("export", name, status=1).stderr
    rows[9][1] = "#DIV/0!"
    assert "line 10" in cli("export --block weight", workbook(rows), LABELS, status=1).stderr


def test_an_sms_printout_of_several_species(cli, save):
    save("t.txt", TWO_SPECIES)
    sprat = cli("export t.txt --season 2 --where species=sprat").stdout
    assert sprat == "year,0,1\n2001,0.009,0.03\n2002,0.008,0.029\n"
    assert "--where species=Sprat" in cli("export t.txt --season 2", status=1).stderr
    assert "N. sandeel,2001,0.001,0.005,0.008" in cli("export t.txt --season 2 --by species").stdout
    assert "N. sandeel, Sprat" in cli("export t.txt --where species=cod", status=1).stderr


def test_a_part_of_a_name_and_a_long_list():
    names = {name: name for name in [*(f"fit$x{n}" for n in range(50)), "fit$data$catchMeanWeight"]}
    for part in ("meanweight", "fit$data$catch"):
        assert choose_block("f", "R object", part, names) == "fit$data$catchMeanWeight"
    assert choose_block("f", "R object", "x1", names) == "fit$x1"
    with pytest.raises(DataError, match=r"table: fit\$data\$catchMeanWeight, .* and 39 more"):
        choose_block("f", "R object", None, names)
    with pytest.raises(DataError, match="could be"):
        choose_block("f", "R object", "x", names)


def test_rs_x_columns_are_ages_unless_others_fit_them(cli, save):
    save("w.csv", TABLE.replace("year,1,2,3", "year,X1,X2,X3"))
    for flags in ("", "--ages 1-3"):
        result = cli("export -q w.csv", flags)
        assert (result.stdout, result.stderr) == (TABLE, "")
    result = cli("export -q w.csv --ages 3-5")
    assert result.stdout == TABLE.replace("year,1,2,3", "year,3,4,5")
    assert "--ages 3-5 took their place" in result.stderr
    assert "give --ages for all 3" in cli("export w.csv --ages 3-4", status=1).stderr
    assert cli("export w.csv --ages 2-3").stdout.startswith("year,2,3\n2001,0.3,")


@pytest.mark.parametrize("text", ["age,M\n1,0.1\n2,0.3\n3,0.5\n", "Age,1,2,3\nM,0.1,0.3,0.5\n"])
def test_a_header_that_is_no_weights_draws_a_warning(cli, save, text):
    assert "under 'M' as weights" in cli("export -q", save("w.csv", text), LABELS).stderr
    for flag in ("--value M", "--quantity mortality"):
        assert "as weights" not in cli("export -q w.csv", LABELS, flag).stderr


@pytest.mark.parametrize(
    ("comment", "expected", "said"),
    [
        ("2002 was revised in 2010", TABLE, ""),
        ("revised", TABLE, "took those under 'revised'"),
        ("wt_survey", CONSTANT, "rows as wide follow under 'wt_survey'"),
    ],
)
def test_a_comment_below_a_lone_row(cli, save, comment, expected, said):
    save("a.dat", f"# nages\n3\n# fishery\n0.1 0.3 0.5\n# {comment}\n0.12 0.31 0.52\n# end\n9\n")
    result = cli("export -q a.dat --block fishery", LABELS)
    assert result.stdout == expected
    assert said in result.stderr and bool(said) == bool(result.stderr)


@pytest.mark.parametrize(
    "text",
    [
        "Year,Age1,Age2,CV1 (%),CV2 (%)\n2001,0.1,0.4,1.2,0.8\n",
        "Year,1,CV%,2,CV%\n2001,0.1,1.2,0.4,0.8\n",
        "Year,Age1,Age2,CV1,CV2\n,kg,kg,%,%\n2001,0.1,0.4,1.2,0.8\n",
        ",Age 1,,Age 2,\nYear,Mean,CV,Mean,CV\n2001,0.1,0.012,0.4,0.008\n",
        "Year,1,1,2,2\n,Weight (g),CV (%),Weight (g),CV (%)\n2001,100,1.2,400,0.8\n",
        ",Mean,,CV,\nYear,1,2,1,2\n2001,0.1,0.4,0.012,0.008\n",
    ],
)
def test_spreads_in_percent_or_under_two_rows(cli, save, text):
    result = cli("export -q --format long", save("w.csv", text))
    rows = [line.split(",") for line in result.stdout.splitlines()[1:]]
    assert [(row[1], row[2], row[-1]) for row in rows] == [
        ("1", "0.1", "0.012"),
        ("2", "0.4", "0.008"),
    ]
    assert result.stderr == ""


@pytest.mark.parametrize(
    ("table", "title", "code"),
    [("stock", "Stock weights", 4), ("catch", "Catch weights", 26), ("maturity", "mature", 6)],
)
def test_a_table_of_a_forecast_holds_what_its_name_says(cli, save, table, title, code):
    cells = [
        f"{name},2026,{age},0.{age},,,last"
        for name in ("stock", "catch", "maturity")
        for age in (4, 5)
    ]
    save("f.csv", "\n".join(["Table,Year,age,value,lower,upper,rule", *cells]))
    lines = cli(f"export f.csv --where table={table} --format lowestoft").stdout.splitlines()
    assert title in lines[0] and lines[1] == f"1 {code}" and lines[-1] == "0.4 0.5"
