"""--by: each group gets what it would get alone."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, frame, rows, simulated_weights, wide_text
from numpy.testing import assert_allclose
from references.ss3_filing import filed

import wacli

SEXES = {"F": simulated_weights(1, 14, 5).round(4), "M": 0.8 * simulated_weights(2, 12, 5).round(4)}


def stacked(tables, column="sex"):
    cells = (
        f"{label},{2000 + y},{a + 1},{value}\n"
        for label, values in tables.items()
        for (y, a), value in np.ndenumerate(values)
    )
    return f"{column},year,age,weight\n" + "".join(cells)


@pytest.fixture(autouse=True)
def tables(save):
    save("w.csv", stacked(SEXES))
    save(
        "cv.csv",
        stacked({"F": np.full((14, 5), 0.03), "M": np.full((12, 5), 0.1)}).replace("weight", "cv"),
    )
    for sex, values in SEXES.items():
        save(f"{sex}.csv", wide_text(values, digits=17))


@pytest.mark.parametrize(
    "command",
    [
        "smooth --model carryover --forecast 2 --cv cv.csv::sex={}",
        "smooth --model running-mean --format long --units g --write-ages 0-6",
        "fit-cohort --timing 0.5 --min-obs 4 --data-years 2001-2011",
        "compare --model cohort-lines --origins 2 --jobs 1",
        "check",
        "export --ages 2-4",
        "jan1 --method rivard",
        "plus-group --plus-age 3 --z 0.3",
    ],
)
def test_a_group_equals_that_table_alone(cli, command):
    found = rows(cli(command.replace("::sex={}", ""), "w.csv --by sex").stdout)
    for sex in SEXES:
        alone = rows(cli(command.format(sex), f"{sex}.csv").stdout)
        assert [row for row in found if row["sex"] == sex] == [{"sex": sex, **row} for row in alone]


def test_from_fish_to_a_two_sex_model(cli):
    means = cli("summarize --by sex --plus-age 8", SAMPLES / "flounder_simulated_fish.csv").stdout
    smoothed = cli("smooth - --by sex --model recent-mean --ages 1-8", input=means).stdout
    text = cli("export - --format ss3 --maturity a50=2,a95=3 -q", input=smoothed).stdout
    table = frame(smoothed)
    held = filed(text, range(table.year.min(), table.year.max() + 1), 1, sexes=2)
    for place, sex in enumerate("FM"):
        assert_allclose(held[:, 0, place, 2, 1:], table.loc[sex].iloc[:, 1:])


def test_each_group_may_have_its_own_files(cli, tmp_path):
    cli("smooth w.csv --by sex --model carryover --format lowestoft -o cw_{group}.dat",
        "--summary s.json --parameters p.csv")  # fmt: skip
    alone = cli("smooth M.csv --model carryover --format lowestoft").stdout
    assert (tmp_path / "cw_M.dat").read_text() == alone
    summary = json.loads((tmp_path / "s.json").read_text())
    assert summary["n_obs"] == 130 and [group["by"] for group in summary["groups"]] == [
        {"sex": "F"},
        {"sex": "M"},
    ]
    assert list(frame(tmp_path / "p.csv").index.unique()) == ["F", "M"]
    assert "{group}" in cli("smooth w.csv --by sex --format lowestoft", status=2).stderr


def test_where_picks_among_the_groups_and_a_row_with_none_is_warned_of(cli, save):
    save("a.csv", stacked(dict(zip(["n", "s", "w", ""], [SEXES["M"]] * 4, strict=True)), "area"))
    assert set(frame(cli("export a.csv --by area --where area=n --where area=w").stdout).index) == {
        "n",
        "w",
    }
    assert "60 rows with no area" in cli("export a.csv --by area -q").stderr


def test_last_years_groups_stay_frozen(cli, save):
    save(
        "old.csv",
        cli("smooth w.csv --by sex --model running-mean --years 2000-2005 --digits 9").stdout,
    )
    new = frame(cli("smooth w.csv --by sex --model recent-mean --freeze old.csv --digits 3").stdout)
    assert new[new.year <= 2005].equals(frame(cli("export old.csv --by sex --digits 9").stdout))


def test_one_bad_group_is_named_and_nothing_is_written(cli, save, tmp_path):
    save("w.csv", stacked({"F": SEXES["F"], "M": SEXES["M"][:2]}))
    assert "For sex=M: " in cli("smooth w.csv --by sex -o out_{group}.csv", status=1).stderr
    assert not list(tmp_path.glob("out_*"))


def test_groups_with_different_plus_groups_need_the_long_format(cli, save):
    save(
        "w.csv",
        "sex,year,age,weight\nF,2000,1,1\nF,2000,2+,2\nM,2000,1,1\nM,2000,2,2\nM,2000,3+,3\n",
    )
    assert "--format long" in cli("export w.csv --by sex", status=1).stderr
    assert len(rows(cli("export w.csv --by sex --format long").stdout)) == 5


@pytest.mark.parametrize(
    ("labels", "said"), [(("2", "1"), ""), (("trawl", "net"), "net as 1, trawl as 2")]
)
def test_a_column_of_fleets_gives_each_its_file(cli, save, labels, said):
    save("c.csv", stacked(dict(zip(labels, (SEXES["F"][:12], SEXES["M"]), strict=True)), "fleet"))
    found = cli("export --format sam --catch c.csv -o sam -q").stderr
    assert said in found and bool(found) == bool(said)
    assert_allclose(frame(cli("export sam/cw_00001.dat").stdout), SEXES["M"], rtol=1e-5)


def test_sexes_in_numbers_are_warned_of(cli, save):
    save("w.csv", stacked({"1": SEXES["M"], "2": SEXES["F"][:12]}))
    assert "1 as the females" in cli("export w.csv --format ss3 --maturity 3=1 -q").stderr


def test_one_page_has_every_group(cli, tmp_path):
    cli("smooth w.csv --by sex --model recent-mean --forecast 1 --report r.html")
    page = (tmp_path / "r.html").read_text()
    assert "sex=F" in page and "--where</span> <span>sex=M" in page and "Every group" in page


def test_from_python():
    frames = pd.concat(
        {sex: frame(wide_text(values)) for sex, values in SEXES.items()}, names=["sex"]
    )
    result = wacli.smooth(frames, by="sex", model="running-mean", window=2)
    found = result.table.set_index(["sex", "year"]).loc["M"]
    assert_allclose(found, frames.loc["M"].rolling(2, min_periods=1).mean())


def test_a_running_mean_skips_gaps_and_carries_on(cli, save):
    values = simulated_weights(3, 12, 4, gaps=0.15)
    save("g.csv", wide_text(values))
    expected = frame(wide_text(values)).rolling(5, min_periods=1).mean().bfill()
    found = frame(cli("smooth g.csv --model running-mean --window 5 --forecast 2").stdout)
    assert_allclose(found, expected.reindex(found.index).ffill(), rtol=1e-5)
    save("m.csv", "year,age,maturity\n2000,1,0.1\n2001,1,0.3\n2002,1,0\n")
    assert_allclose(
        frame(cli("smooth m.csv --model running-mean --window 2").stdout)["1"], [0.1, 0.2, 0.15]
    )
