"""Several files at once, and rows that stand for several fish."""

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, rows
from helpers.fish import CURVES, estimates, summary
from scipy.optimize import curve_fit

import wacli

FISH = pd.read_csv(SAMPLES / "flounder_simulated_fish.csv", comment="#").query("year < 2002")
COMMANDS = ["summarize --by sex", "length-weight -o - --by sex", "fit-growth --ci wald"]
COMMANDS += ["life-history --boot 10"]


def assert_alike(first, second):
    tables = [pd.DataFrame(rows(result.stdout)) for result in (first, second)]
    for name in tables[0]:
        numbers = [pd.to_numeric(table[name], errors="coerce") for table in tables]
        np.testing.assert_allclose(*numbers, rtol=1e-4, atol=1e-7, err_msg=name)


@pytest.mark.parametrize("command", COMMANDS)
def test_files_with_other_columns_and_units_are_as_one(cli, save, command):
    other = FISH[1::2].assign(
        length_cm=lambda d: d.length_cm * 10, weight_kg=lambda d: d.weight_kg * 1e3
    )
    other = other.rename(columns={"length_cm": "TL (mm)", "weight_kg": "Vekt", "sex": "Gender"})
    other["Gender"] = other.Gender.map({"F": "female", "M": "male"})
    save("a.csv", FISH[::2].to_csv(index=False))
    save("b.csv", other.iloc[:, ::-1].to_csv(index=False, sep=";", decimal=","))
    save("all.csv", FISH.to_csv(index=False))
    both = cli(command, "a.csv b.csv::weight=Vekt,weight-units=g")
    assert_alike(both, cli(command, "all.csv"))


@pytest.mark.parametrize("command", COMMANDS)
def test_a_count_is_as_that_many_rows(cli, save, command):
    counted = FISH.assign(count=np.random.default_rng(0).integers(0, 4, len(FISH)))
    save("counted.csv", counted.to_csv(index=False))
    save("all.csv", FISH.loc[FISH.index.repeat(counted["count"])].to_csv(index=False))
    assert_alike(cli(command, "counted.csv --count count"), cli(command, "all.csv"))


def test_the_file_is_a_column_and_a_choice_need_not_be_in_every_file(cli, save):
    save("a.csv", "year,age,weight,gear\n2000,1,1,net\n2000,1,2,line\n")
    save("in/b.csv", "Yr,Age,Wt,Gear\n2000,1,3,trap\n2001,1,4,trap\n")

    def means(flags):
        table = rows(cli("summarize a.csv in/b.csv --summary s.json", flags).stdout)
        return [(row.get("file"), row["weight"]) for row in table]

    assert means("--by file") == [("a.csv", "1.5"), ("b.csv", "3"), ("b.csv", "4")]
    assert means("--where file=a.csv") == [(None, "1.5")]
    assert means("--where year>2000") == [(None, "4")]
    assert means("--where gear=net --where gear=trap") == [(None, "2"), (None, "4")]
    assert summary()["options"]["input"] == ["a.csv", "in/b.csv"]
    assert "no row" in cli("summarize a.csv in/b.csv --where gear=nte", status=1).stderr


@pytest.mark.parametrize(
    ("other", "status", "words"),
    [
        ("year,age,weight\n2000,1,900\n", 1, "b.csv::weight-units"),
        ("year,age,weight\n2000,1,2\n", 0, "b.csv gives no unit"),
        ("year,age,length\n2000,1,40\n", 1, "b.csv has no weight"),
        ("age,weight_kg\n1,2\n", 1, "b.csv has no year"),
        ("year,age,weight_kg,species\n2000,1,2,ling\n", 1, "2 species"),
        ("year,age,weight_kg\n2000,1,2\n2000,1,x\n2000,1,2\n", 1, "b.csv line 3"),
        ("year,age,weight_kg\n2000,1,2\n,1,2\n", 0, "b.csv line 3"),
    ],
)
def test_files_that_do_not_fit_together(cli, save, other, status, words):
    save("a.csv", "year,age,weight_kg,species\n2000,1,1,cod\n")
    save("b.csv", other)
    assert words in cli("summarize b.csv a.csv -q", status=status).stderr


def test_fish_that_are_in_two_files(cli, save):
    for name, part in (("a", FISH), ("b", FISH[100:200]), ("c", FISH[200:])):
        save(f"{name}.csv", part.to_csv(index=False))
    assert "count twice" in cli("summarize a.csv b.csv").stderr
    assert "count twice" not in cli("summarize b.csv c.csv").stderr
    cli("summarize a.csv a.csv", status=2)


def test_two_files_do_not_share_their_hauls(cli, save):
    for name, weight in (("a", 1), ("b", 2)):
        save(f"{name}.csv", f"year,haul,age,weight\n2000,1,1,{weight}\n")
    assert rows(cli("summarize a.csv b.csv --haul haul").stdout)[0]["hauls"] == "2"


def test_python_takes_one_input_by_name_or_a_list():
    one = wacli.summarize(input=FISH)
    assert one.summary["options"]["input"] == "The input DataFrame"
    pd.testing.assert_frame_equal(wacli.summarize([FISH[:99], FISH[99:]]).table, one.table)


def test_means_with_their_sd_are_as_their_fish(cli, save):
    sizes = FISH.groupby(["year", "sex", "age"]).length_cm
    save("means.csv", sizes.agg(length_cm="mean", sd="std", n="count").to_csv())
    save("all.csv", FISH.drop(columns="weight_kg").to_csv(index=False))
    for command in ("summarize --plus-age 5", "fit-growth --by sex"):
        from_means = cli(command, "means.csv --count n")
        assert_alike(from_means, cli(command, "all.csv"))
        assert "no SD" not in from_means.stderr


def test_means_without_an_sd_are_weighted_and_their_scatter_is_assumed(cli, save):
    ages, lengths, n = (
        np.arange(1, 8),
        [18, 29, 37, 43, 47, 50, 62],
        [200, 400, 300, 100, 30, 10, 1],
    )
    save("m.csv", pd.DataFrame({"age": ages, "length": lengths, "n": n}).to_csv(index=False))
    result = cli("fit-growth m.csv -q")
    weighted = curve_fit(CURVES["vonb"], ages, lengths, [60, 0.3, 0], np.power(n, -0.5))[0]
    assert estimates(result.stdout)["all", "linf"] == pytest.approx(weighted[0], 1e-4)
    assert "--count n" in result.stderr and "no SD" in result.stderr
    first = rows(cli("summarize m.csv").stdout)[0]
    assert float(first["cv"]) == pytest.approx(0.1 / 200**0.5, 1e-4)
    assert rows(cli("summarize m.csv --count none").stdout)[0]["n"] == "1"


def test_counts_that_are_not_what_they_seem(cli, save):
    lines = [f"1,{count * 0.5 + 0.01 * n},{count}" for n, count in enumerate([1, 5, 2, 9, 3, 1])]
    save("f.csv", "\n".join(["age,weight,k", *lines]))
    assert "as totals would" in cli("summarize f.csv --count k -q").stderr
    save("f.csv", "age,weight,k\n1,1,1\n1,2,2.5\n")
    assert "line 3" in cli("summarize f.csv --count k", status=1).stderr


def test_years_from_dates_can_be_chosen_and_codes_are_gaps(cli, save):
    save("f.csv", "date,age,wt\n2000-05-01,1,1\n2001-05-01,1,2\n2001-05-01,1,77\n")
    assert rows(cli("summarize f.csv --where year=2001 --missing 77").stdout)[0]["weight"] == "2"


def test_weights_under_an_unknown_name_are_pointed_out(cli, save):
    save("f.csv", FISH.rename(columns={"weight_kg": "xyz"}).to_csv(index=False))
    assert "if 'xyz' is the weight" in cli("summarize f.csv -q").stderr
    save("f.csv", FISH.drop(columns="weight_kg").to_csv(index=False))
    assert "is the weight" not in cli("summarize f.csv -q").stderr


def test_unlabelled_millimetres_are_not_blamed_on_the_weights(cli, save):
    save("a.csv", "length_cm,weight_kg\n30,0.27\n40,0.64\n")
    save("b.csv", "length,weight_g\n300,270\n400,640\n")
    assert "as in 'b.csv::length-units=mm'." in cli("length-weight a.csv b.csv", status=1).stderr


def test_a_row_of_several_fish_is_one_outlier(cli, save):
    usual = "".join(f"2000,3,{1 + step / 100},10\n" for step in range(20))
    save("f.csv", f"year,age,weight,n\n{usual}2000,3,50,3\n")
    cli("summarize f.csv --count n --drop-outliers --outliers o.csv")
    assert pd.read_csv("o.csv")[["line", "n"]].values.tolist() == [[22, 3]]
