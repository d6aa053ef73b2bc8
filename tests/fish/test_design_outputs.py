"""What the commands on fish write, and how the next command reads it. The fish are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import rows

STAGED = """year,age,length_cm,weight_kg,stage
2020,1,20,0.1,1
2020,2,20,0.2,
2020,2,30,0.3,2
2020,3,30,0.4,
2020,2,30,0.3,1
2020,2,30,0.3,2
"""
LENGTHS = "year,length_cm,frequency\n2020,20,60\n2020,30,40\n"
KEYED = "summarize f.csv --lengths l.csv --raise-to t.csv --numbers-output n.csv -q"


def column(text, name):
    return [float(row[name]) for row in rows(text)]


def numbers():
    return column(Path("n.csv").read_text(), "numbers")


@pytest.fixture
def keyed(save):
    save("f.csv", STAGED)
    save("l.csv", LENGTHS)
    save("t.csv", "year,numbers\n2020,100\n")


@pytest.mark.parametrize("flags", ["--haul haul", "--haul none", "--haul haul --mature 1"])
def test_a_group_has_the_errors_that_it_has_alone(cli, save, flags):
    rng, size = np.random.default_rng(1), 240
    fish = pd.DataFrame(
        {
            "kind": np.repeat(["a", "b"], size // 2),
            "year": rng.integers(2020, 2023, size),
            "haul": rng.integers(0, 6, size),
            "age": rng.integers(1, 4, size),
        }
    )
    fish.loc[0, "year"] = 2019
    noise = rng.normal(size=size) + fish.haul / 2
    fish["weight_kg"] = fish.age * np.exp(noise * np.where(fish.kind == "a", 0.03, 0.3))
    fish["stage"] = (noise > 1).astype(int)
    save("f.csv", fish.to_csv(index=False))
    together = rows(cli("summarize f.csv --by kind -q", flags).stdout)
    for kind in "ab":
        alone = rows(cli(f"summarize f.csv --where kind={kind} -q", flags).stdout)
        assert [row for row in together if row["kind"] == kind] == [
            {"kind": kind, **row} for row in alone
        ]


def test_a_lone_fish_borrows_from_other_groups_where_its_age_has_no_more(cli, save):
    others = "".join(f"2020,a,1,{weight}\n" for weight in (9, 11) * 3)
    save("f.csv", f"year,kind,age,weight_kg\n{others}2020,b,1,5\n2020,b,2,1\n2020,b,2,9\n")
    cvs = column(cli("summarize f.csv --by kind").stdout, "cv")
    assert cvs[1] == pytest.approx(1.2**0.5 / 10, rel=1e-4)


@pytest.mark.parametrize("flags", ["", "--value length", "--mature 2"])
def test_the_numbers_rest_on_all_aged_fish(cli, keyed, flags):
    means = cli(KEYED, flags).stdout
    assert numbers() == [30, 60, 10]
    assert column(means, "expanded")[:2] == [30, 60]


def test_the_numbers_of_plain_samples_count_the_unstaged(cli, keyed):
    cli("summarize f.csv --mature 2 --numbers-output n.csv")
    assert numbers() == [1, 4, 1]


def test_the_numbers_are_read_back_as_numbers(cli, keyed):
    cli(KEYED)
    assert cli("export n.csv --format lowestoft").stdout.startswith("Catch numbers")
    summed = cli("plus-group n.csv --plus-age 2 -q")
    assert (summed.stdout.split(), summed.stderr) == (["year,1,2+", "2020,30,70"], "")


def test_an_unlabelled_table_is_told_how_to_be_numbers(cli, save):
    save("n.csv", "year,1,2,3\n2020,30,60,10\n")
    assert "--quantity numbers" in cli("plus-group n.csv --plus-age 2", status=2).stderr


def test_numbers_without_a_weight_are_named(cli, keyed):
    warning = cli(KEYED, "--min-n 2").stderr
    assert "no mean weight for 2020 age 1" in warning and "2020 age 3" in warning
    assert "no mean weight" not in cli(KEYED).stderr


@pytest.mark.parametrize(("young", "warns"), [(1, False), (0.2, True)])
def test_a_written_curve_that_misfits_warns(cli, save, young, warns):
    age = np.repeat(np.arange(1, 9), 30)
    weight = 5 * (1 - np.exp(-0.3 * (age + 1))) ** 3 * np.where(age == 1, young, 1)
    weight *= np.random.default_rng(2).normal(1, 0.1, len(age))
    save("f.csv", pd.DataFrame({"year": 2020, "age": age, "weight_kg": weight}).to_csv(index=False))
    command = "fit-growth f.csv --years 2020-2020 -q"
    assert ("at age 1 (+" in cli(command).stderr) == warns
    assert ("at age 1 of 2020 (+" in cli(command, "--by year").stderr) == warns
    assert "misses" not in cli(command, "--ages 4-8").stderr


@pytest.mark.parametrize("code", ["unknown", "99", "-1", "Not staged", "?"])
def test_an_unknown_stage_is_not_immature(cli, save, code):
    save("f.csv", "year,age,stage\n" + "".join(f"2020,3,{s}\n" for s in (1, 2, 2, 2, code, code)))
    result = cli("summarize f.csv --mature 2 -q")
    assert (column(result.stdout, "maturity"), result.stderr) == ([0.75], "")


@pytest.mark.parametrize("code", ["U", "9", "0", "undetermined"])
def test_a_stage_that_may_be_unknown_warns(cli, save, code):
    save("f.csv", "year,age,stage\n" + "".join(f"2020,3,{s}\n" for s in (1, 2, 2, code)))
    assert f"stage {code} as immature" in cli("summarize f.csv --mature 2 -q").stderr


def test_sop_adds_up_the_strata(cli, save):
    save("w.csv", "year,1,2\n2020,0.5,1\n")
    save("n.csv", "year,age,numbers\n2020,1,100\n2020,2,50\n")
    command, tonnes = "sop w.csv --numbers n.csv -q --tonnes t.csv", "2020,1,70\n2020,2,30\n"
    save("t.csv", "year,stratum,tonnes\n" + tonnes)
    result = cli(command)
    assert (column(result.stdout, "ratio"), result.stderr) == ([1], "")
    assert column(cli(command + "::stratum=1").stdout, "reported") == [70]
    save("t.csv", f"year,stratum,tonnes\n{tonnes}2020,all,100\n")
    assert "line 4 may be a total" in cli(command, status=1).stderr
    save("t.csv", f"year,stratum,tonnes\n{tonnes}2020,9,100\n")
    assert "sum of the others" in cli(command).stderr
    for text in (f"year,stock,tonnes\n{tonnes}", f"year,stratum,tonnes\n{tonnes}2020,2,30\n"):
        save("t.csv", text)
        assert "given twice" in cli(command, status=1).stderr


def test_a_third_sex_code_is_shared_between_the_sexes(cli, save):
    aged = "".join(f"2020,{sex},1,20,0.1\n" for sex in (1, 2, 2, 2))
    save("f.csv", "year,sex,age,length_cm,weight_kg\n" + aged)
    save("l.csv", "year,sex,length_cm,frequency\n2020,1,20,40\n2020,2,20,40\n2020,3,20,20\n")
    save("t.csv", "year,numbers\n2020,100\n")
    assert "took sex 3" in cli(KEYED, "--by sex").stderr
    coded = Path("n.csv").read_text()
    cli(KEYED, "--where sex=2")
    chosen = numbers()
    for name in ("f.csv", "l.csv"):
        save(name, Path(name).read_text().replace("2020,3,", "2020,U,"))
    cli(KEYED, "--by sex")
    assert coded == Path("n.csv").read_text()
    assert [row["sex"] for row in rows(coded)] == ["1", "2"]
    assert (numbers(), chosen) == ([45, 55], [55])
    save("f.csv", Path("f.csv").read_text() + "2020,U,1,20,0.1\n")
    assert "numbers lack 4% of the fish" in cli(KEYED, "--by sex").stderr
