"""InterCatch's files, the Mediterranean catch table, and `combine` on a table with groups."""

import csv
import io
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from helpers import frame
from helpers.catch_files import CANUM, EXCHANGE, FLEETS, MEDITERRANEAN, NUMBERS, WEIGHTS, exchange
from numpy.testing import assert_allclose

import wacli

BOTH = "combine w.txt --numbers n.txt"
MEANS = "year,1,2,3,4\n2022,0.0625,0.24,0,0.6\n"


@pytest.fixture
def tables(save):
    save("w.txt", WEIGHTS)
    save("n.txt", NUMBERS)


def text_of(name):
    with open(name) as file:
        return file.read()


def test_strata_are_matched_by_their_labels(cli, tables):
    result = cli(BOTH, "-q")
    assert (result.stdout, result.stderr) == (MEANS, "")
    assert "only the strata that were sampled" in cli(BOTH, "-q --numbers-output n.csv").stderr
    assert text_of("n.csv") == cli("combine n.txt").stdout == "year,1,2,3,4\n2022,4,5,0,3\n"


@pytest.mark.parametrize("choice", ["category=L", "Catch Cat.=Landings", "CatchCategory!=D"])
def test_a_category_has_several_spellings(cli, tables, choice):
    lines = cli(BOTH, ["--where", choice], "--format lowestoft").stdout.splitlines()
    assert (lines[0], lines[-1]) == ("Landings weights at age (kg)", "0.1 0.275 0 0.6")


def test_by_parts_landings_from_discards(cli, tables):
    found = cli(BOTH, "--by category --numbers-output n_{group}.csv").stdout
    assert found.splitlines()[1:] == ["Discards,2022,0.05,0.1,0,0", "Landings,2022,0.1,0.275,0,0.6"]
    assert text_of("n_Discards.csv").endswith("2022,3,1,0,0\n")
    cli(BOTH, "--by category --where category=L --where category=D", status=2)


def test_strata_go_into_last_years_folder(cli, save, tables):
    for name, code, title in (("cw", 3, "weights"), ("cn", 2, "numbers")):
        save(f"old/{name}.dat", f"Catch {title}\n1 {code}\n2020 2021\n1 2\n1\n0.1 0.4\n0.1 0.4\n")
    cli(BOTH, "--plus-age 2 -o cw.csv --numbers-output cn.csv")
    cli("export --into old --catch cw.csv --numbers cn.csv -o new")
    assert text_of("new/cw.dat").endswith("0.0625 0.375\n")
    assert text_of("new/cn.dat").endswith("4 8\n")
    assert cli(BOTH, "--plus-age 5 --where age>=4").stdout == "year,4,5+\n2022,0.6,0\n"
    assert "lacks the fish past age 2" in cli(BOTH, "--plus-age 2 --ages 1-2").stderr
    assert "lacks the fish past age 2" in cli(BOTH, "--plus-age 2 --where age<=2").stderr
    assert cli("combine n.txt --plus-age 2").stdout == "year,1,2+\n2022,4,8\n"


def test_one_stratum_is_a_table(cli, tables):
    assert "differ in Season, Catch Cat.; pool" in cli("export w.txt", status=1).stderr
    assert cli("export w.txt --season 2").stdout.endswith("2022,0,0.3,,0.8\n")
    assert cli("export n.txt --season 2").stdout.endswith("2022,0,3,0,1\n")


def test_sexes_have_their_own_columns(cli, save):
    old = "UndeterminedAge1\tUndeterminedAge2\tUndeterminedAge4"
    for name, text in (("w.txt", WEIGHTS), ("n.txt", NUMBERS)):
        save(name, text.replace(old, "MaleAge1\tFemaleAge1\tFemaleAge2"))
    assert_allclose(frame(cli(BOTH).stdout), [[1.45 / 9, 0.6]], rtol=1e-5)
    assert cli(BOTH, "--sex F").stdout == "year,1,2\n2022,0.24,0.6\n"


def test_a_table_for_each_year(cli, save, tables):
    save("w2.txt", WEIGHTS.replace("2022", "2023").replace("Age4", "Age3"))
    save("n2.txt", NUMBERS.replace("2022", "2023").replace("Age4", "Age3"))
    result = cli("combine w.txt w2.txt --numbers n.txt --numbers n2.txt -q")
    assert (result.stdout, result.stderr) == (MEANS + "2023,0.0625,0.24,0.6,0\n", "")


def test_the_tables_as_frames_and_workbooks(cli, tables):
    weights = pd.read_csv("w.txt", sep="\t", skiprows=1)
    weights.iloc[:, ::-1].to_excel("w.xlsx", index=False)
    assert cli("combine w.xlsx --numbers n.txt").stdout == MEANS
    assert_allclose(wacli.combine(weights, numbers="n.txt").table, frame(MEANS))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("300.00", "3OO", "w.txt line 4, column 13 (UndeterminedAge2)"),
        ("\t800.00", "", "line 4, column 14 (UndeterminedAge4) is empty"),
        ("Discards", "BMS landing", "n.txt has no row for"),
        ("2022\t2\t", "2022\t1\t", "has no row for"),
        ("Age2", "Age1", "given twice"),
        ("Age2", "Ag2", "is no sex and age"),
        ("dAge", "dLngt", "by length"),
        ("Mean weights at Age", "Numbers at", "check the order"),
        ("abc.27.9\t2022\t2", "xyz.27.9\t2022\t2", "mixes several values of 'Stock'"),
    ],
)
def test_faults_in_a_table(cli, save, tables, old, new, words):
    save("w.txt", WEIGHTS.replace(old, new))
    assert words in cli(BOTH, status=1).stderr


def test_weights_are_no_numbers(cli, tables):
    assert "numbers are needed" in cli("combine w.txt --numbers w.txt", status=1).stderr
    assert "give --numbers" in cli("combine w.txt", status=2).stderr


def test_lowestoft_output(cli, save):
    lines = cli("export --format lowestoft", save("canum.txt", CANUM)).stdout.splitlines()
    assert (lines[0], lines[-1]) == ("Discards numbers at age", "22.314 1.5 0.02")
    top = CANUM.partition("in numbers")[0]
    save("weca.txt", top.replace("1 2", "1 3") + "in grams\n100.00 200.00 1000.00\n")
    save("caton.txt", top.replace("1 2", "1 1").replace("3\n1", "3\n5") + "in kg\n2,551.4\n")
    result = cli("sop weca.txt --numbers canum.txt --tonnes caton.txt -q")
    assert (result.stdout.splitlines()[1], result.stderr) == ("2022,2.5514,2.5514,1", "")
    for old, new, words in [("numbers", "boxes", "line 7"), ("1 3\n", "190 690\n", "lengths")]:
        assert words in cli("export", save("x", CANUM.replace(old, new)), status=1).stderr


def test_an_exchange_file_has_its_numbers_and_each_record_its_units(cli, save):
    result = cli("combine -q --numbers-output n.csv", save("x.csv", EXCHANGE))
    assert (result.stdout, result.stderr) == ("year,1,2,3,4\n2022,0.125,0.4,0,1\n", "")
    assert text_of("n.csv") == "year,1,2,3,4\n2022,40,10,0,3\n"
    assert cli("export x.csv --where category=D --input-units g").stdout == "year,1\n2022,0.1\n"
    assert cli("combine x.csv --quantity length").stdout.endswith("2022,10,20,0,40\n")
    assert cli("combine x.csv --by category").stdout.endswith("Landings,2022,0.2,0.4,0,1\n")


def test_countries_meet_at_the_youngest_plus_group(cli, save):
    save("a.csv", exchange("L", 5, {1: (10, 0.1), 2: (10, 0.4)}, "AA", plus=2))
    save("b.csv", exchange("L", 17, {2: (10, 0.3), 3: (20, 0.7)}, "BB", plus=15))
    save("ab.csv", text_of("a.csv") + text_of("b.csv"))
    for inputs in ("a.csv b.csv", "ab.csv"):
        result = cli("combine -q --numbers-output n.csv", inputs)
        assert result.stdout == "year,1,2+\n2022,0.1,0.525\n" and "joined" in result.stderr
        assert text_of("n.csv") == "year,1,2+\n2022,10,40\n"


def test_an_exchange_file_is_checked_against_its_tonnes(cli, save):
    save("x.csv", EXCHANGE + exchange("L", 8, {}, "YY"))
    warning = cli("combine x.csv -q --numbers-output n.csv").stderr
    assert "no ages for 1 stratum, with 8 of its 20 tonnes" in warning
    assert not cli("combine x.csv -q --numbers-output n.csv --where country=ZZ").stderr
    save("x.csv", EXCHANGE.replace("g,n", "g,k"))
    assert "1e+03 times the catch on line 7" in cli("combine x.csv -q").stderr


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("g,n", "lb,n", "line 8, column 23 (unitMeanWeight): 'lb'"),
        (",0.4,", ",0,4,", "line 4 has 34 fields"),
        ("30000,100,10,-9,-9,-9\n", "30000,1", "line 8 is cut short"),
        ("age,2,", "age,1,", "line 4"),
        ("age,", "lngt,", "no SD record by age"),
        ("\nSD", "\nSX", "line 3: 'SX' is no record type"),
    ],
)
def test_faults_in_an_exchange_file(cli, save, old, new, words):
    assert words in cli("combine", save("x.csv", EXCHANGE.replace(old, new)), status=1).stderr


def test_the_mediterranean_table(cli, save):
    save("catch.csv", MEDITERRANEAN)
    assert "'SPECIES' (HKE, MUT)" in cli("combine catch.csv", status=1).stderr
    hake = "catch.csv --where species=HKE"
    result = cli("combine -q --numbers-output n.csv", hake)
    assert result.stdout == "year,0,1\n2014,0.015,0.12\n2015,0.03,0.1\n"
    assert text_of("n.csv") == "year,0,1\n2014,200,50\n2015,50,35\n"
    assert result.stderr.count("Warning") == 1 and "7 of its 21 tonnes" in result.stderr
    assert cli("export --where category=D", hake).stdout == "year,0\n2014,0.01\n"
    assert cli("export catch.csv::species=MUT").stdout == "year,0,1,2+\n2015,0.01,0.03,0.06\n"
    save("catch.csv", MEDITERRANEAN.replace(",1,10,0.2,", ",2,10,0.2,"))
    assert "line 3, column 19 (AGE_1) says age 2" in cli("combine", hake, status=1).stderr
    save("catch.csv", MEDITERRANEAN.replace(",10,0.2,", ",10,200,"))
    assert "one unit" in cli("combine -q", hake).stderr


def test_any_table_with_groups(cli, save):
    result = cli("combine -q", save("f.csv", FLEETS))
    expected = "year,1,2,3\n2001,0.125,0.55,0.9\n2002,0.12,0.42,0\n"
    assert (result.stdout, result.stderr) == (expected, "")
    long = pd.read_csv("f.csv")
    for across, down in (("age", "year"), ("year", "age")):
        for column in ("weight", "numbers"):
            wide = long.pivot(index=["fleet", down], columns=across, values=column)
            wide.fillna(0).iloc[:: 1 if column == "weight" else -1].to_csv(f"{column}.csv")
        assert cli("combine weight.csv --numbers numbers.csv").stdout == expected
    assert "net,2001,0.2,0.6,0.9" in cli("combine f.csv --by fleet").stdout


def test_doubtful_groups_and_numbers(cli, save):
    save("f.csv", FLEETS.replace("numbers", "n"))
    assert "give --numbers" in cli("combine f.csv", status=2).stderr
    save("f.csv", FLEETS + "2001,Total,1,0.125,40\n")
    assert "count its fish twice" in cli("combine f.csv", status=1).stderr
    save("f.csv", FLEETS.replace("0.2,10", "0.2,NA"))
    result = cli("combine f.csv -q")
    assert "2001,,0.55" in result.stdout and "a value but no number at 2001 age 1" in result.stderr
    save("n.csv", "year,1,2,3\n2001,1,1,1\n2002,1,1,1\n")
    assert "n.csv has no column 'fleet'" in cli("combine f.csv --numbers n.csv", status=1).stderr
    save("f.csv", FLEETS + "2001,net,3,0.9,5\n")
    assert "given twice" in cli("combine f.csv", status=1).stderr


@pytest.mark.parametrize("seed", range(4))
def test_groups_equal_a_sum_by_pandas(cli, seed):
    rng = np.random.default_rng(seed)
    names = ["year", "area", "q", "age"]
    levels = [[2001, 2002], ["27.1", "27.10"], [1, 2, 3], [1, 2, 3, 4]]
    table = pd.MultiIndex.from_product(levels, names=names).to_frame(index=False)
    table = table.sample(frac=0.85, random_state=seed)
    table["weight_g"] = rng.uniform(100, 200, len(table)) * table.age
    table["numbers"], table["cv"] = rng.uniform(1, 99, len(table)), 0.1
    table.drop(columns="numbers").to_csv("w.csv")
    table[[*names, "numbers"]].iloc[::-1].to_csv("n.csv", index=False)
    table["mass"] = table.weight_g * table.numbers
    table["variance"] = (0.1 * table.mass) ** 2
    sums = table.groupby(["year", "age"])[["mass", "numbers", "variance"]].sum()
    found = pd.read_csv(io.StringIO(cli("combine w.csv --numbers n.csv --format long").stdout))
    assert_allclose(found.weight, sums.mass / sums.numbers / 1000, rtol=1e-5)
    assert_allclose(found.cv, sums.variance**0.5 / sums.mass, rtol=1e-5)


def real_strata(path):
    rows = [row for row in csv.reader(text_of(path).splitlines(), delimiter="\t") if len(row) > 9]
    ages = [int(name.rpartition("Age")[2]) for name in rows[0][15:-1]]
    return {
        (row[6][0], *row[1:5], row[8], age): float(cell)
        for row in rows[1:]
        for age, cell in zip(ages, row[15:-1], strict=True)
    }


@pytest.mark.parametrize("categories", ["L", "D", "LD"])
@pytest.mark.parametrize("kind", ["tables", "exchange"])
def test_real_files_equal_an_independent_parse(cli, reference, kind, categories):
    folder = reference / "formats/intercatch"
    if kind == "tables":
        files = [folder / "MeanWeigthAtAgeLength.txt", folder / "NumbersAtAgeLength.txt"]
        grams, fish = map(real_strata, files)
        cells = [(key[0], key[-1], fish[key] / 1000, grams[key] / 1000) for key in grams]
        files.insert(1, "--numbers")
    else:
        files = [folder / "plaice_exchange.csv"]
        rows = [row for row in csv.reader(text_of(files[0]).splitlines()) if row[0] == "SD"]
        cells = [(row[11], int(row[15]), float(row[27]), float(row[28])) for row in rows]
    numbers, mass = defaultdict(float), defaultdict(float)
    for category, age, number, weight in cells:
        if category in categories and number:
            numbers[age] += number
            mass[age] += number * weight
    where = " ".join(f"--where category={letter}" for letter in categories)
    weights = frame(cli("combine --digits 15 --numbers-output n.csv", *files, where).stdout).iloc[0]
    ages = list(map(int, weights.index))
    assert set(ages) >= set(numbers)
    assert_allclose(weights, [mass[age] / (numbers[age] or 1) for age in ages], rtol=1e-12)
    assert_allclose(frame(text_of("n.csv")).iloc[0], [numbers[age] for age in ages], rtol=1e-12)


@pytest.mark.parametrize("name", ["saithe_weca.txt", "saithe_canum.txt"])
def test_real_lowestoft_output(cli, reference, name):
    path = reference / "formats/intercatch" / name
    typed = [float(word.replace(",", "")) for word in text_of(path).splitlines()[7].split()]
    result = cli("export -q --digits 15", path)
    assert_allclose(frame(result.stdout).loc[2022] * 1000, typed, rtol=1e-12)
    assert not result.stderr
