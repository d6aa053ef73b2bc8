"""`summarize --drop-outliers`, on simulated fish."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import rows
from helpers.fish import summary


def simulated(count=1200, seed=0):
    rng = np.random.default_rng(seed)
    age = rng.integers(1, 5, count)
    length = 70 * (1 - np.exp(-0.3 * (age + 0.5))) * rng.lognormal(0, 0.04, count)
    weight = 1e-5 * length**3 * rng.lognormal(0, 0.06, count)
    year = 2000 + np.arange(count) * 4 // count
    return pd.DataFrame({"year": year, "age": age, "length": length, "weight": weight})


@pytest.fixture(params=["length", "age"])
def dropped(request, cli, save):
    """The rows that are dropped from a table, with its lengths and without."""

    def run(table):
        table = table if request.param == "length" else table.drop(columns="length")
        cli(
            "summarize",
            save("f.csv", table.to_csv(index=False)),
            "--drop-outliers --outliers o.csv",
        )
        listed = rows(Path("o.csv").read_text())
        assert all(row["reason"].endswith(request.param) for row in listed)
        return {int(row["line"]) - 2 for row in listed}

    return run


def test_one_wild_fish_does_not_hide_another(dropped):
    fish = simulated()
    assert not dropped(fish)
    cell = fish.query("year == 2001 and age == 2").index[:8]
    fish.loc[cell, "weight"] *= [1000, 1000, 1000, 10, 10, 3, 0.3, 0.001]
    assert dropped(fish) == set(cell)


def test_in_a_small_sample_too(dropped):
    fish = simulated(40)
    fish.loc[[3, 17], "weight"] *= [1000, 4]
    assert dropped(fish) == {3, 17}


@pytest.mark.parametrize(
    "run", ["year == 2002", "year == 2002 and age == 3", "index >= 600 and index < 640"]
)
def test_a_real_run_of_heavy_fish_survives_and_a_wild_one_among_them_does_not(dropped, run):
    fish = simulated()
    heavy = fish.query(run).index
    fish.loc[heavy, "weight"] *= 1.7
    fish.loc[heavy[0], "weight"] *= 10
    assert dropped(fish) == {heavy[0]}


def test_a_year_in_grams_is_no_good_year(cli, save):
    fish = simulated()
    fish.loc[fish.year == 2003, "weight"] *= 1000
    result = cli("summarize", save("f.csv", fish.to_csv(index=False)), "--drop-outliers -q")
    assert "100% of 2003" in result.stderr and "2003" not in result.stdout


def test_a_rare_young_or_old_fish_is_not_judged_by_another_age(cli, save):
    text = simulated().drop(columns="length").to_csv(index=False) + "2000,0,0.005\n2000,14,3.2\n"
    assert "Dropped 0" in cli("summarize", save("f.csv", text), "--drop-outliers").stderr


def test_small_fish_on_a_coarse_scale_are_kept(cli, save):
    fish = simulated().assign(
        length=lambda table: table.length / 3, weight=lambda table: table.weight / 27
    )
    fish["weight"] = (fish.weight + np.resize([0, 0.005], len(fish))).round(2).clip(lower=0.01)
    assert (
        "Dropped 0"
        in cli("summarize", save("f.csv", fish.to_csv(index=False)), "--drop-outliers").stderr
    )


def test_limits_are_in_kg_and_cm_and_each_fish_is_listed_with_its_file(cli, save):
    save("a.csv", "year,age,length_mm,weight_g\n2000,1,100,20\n2000,1,100,21\n2000,1,100,10\n")
    save("b.csv", "year,age,length_cm,weight_kg\n2000,1,,0.03\n2000,1,10,0.001\n")
    command = "summarize a.csv b.csv --outliers o.csv --summary s.json --condition-limits"
    assert rows(cli(command, "2e-6,2e-5").stdout)[0]["weight"] == "0.02"
    listed = [(row["file"], row["line"], row["reason"]) for row in rows(Path("o.csv").read_text())]
    assert listed == [("a.csv", "3", "W/L^3 above 2e-05"), ("b.csv", "3", "W/L^3 below 2e-06")]
    assert summary()["n_outliers"] == 2
    assert "kg and cm" in cli(command, "0.5,1.5", status=1).stderr
    cli(command, "2e-5,2e-6", status=2)


def test_outliers_alone_lists_them_and_keeps_them(cli, save):
    fish = simulated()
    fish.loc[5, "weight"] *= 10
    save("f.csv", fish.to_csv(index=False))
    result = cli("summarize f.csv --outliers o.csv -q")
    assert result.stdout == cli("summarize f.csv").stdout and "were kept" in result.stderr
    assert [(row["line"], row["dropped"]) for row in rows(Path("o.csv").read_text())] == [
        ("7", "false")
    ]


def test_lengths_are_screened_by_age(cli, save):
    fish = simulated()
    fish.loc[5, "length"] *= 10
    save("f.csv", fish.to_csv(index=False))
    assert "(line 7)" in cli("summarize f.csv --value length --drop-outliers").stderr


def test_min_n(cli, save):
    save("f.csv", "year,age,weight\n2000,1,1\n2000,1,2\n2000,2,3\n")
    assert [row["age"] for row in rows(cli("summarize f.csv --min-n 2").stdout)] == ["1"]
    assert "lower --min-n" in cli("summarize f.csv --min-n 3", status=1).stderr
