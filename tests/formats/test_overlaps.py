"""`combine` must neither lose fish nor count them twice."""

import pytest
from helpers.catch_files import FLEETS, NUMBERS, WEIGHTS, exchange

AGES = {1: (10, 0.2), 2: (10, 0.4), 4: (3, 1)}
LANDED = exchange("L", 9, AGES)
OTHER = exchange("L", 9, AGES, country="YY")


@pytest.fixture(autouse=True)
def files(save):
    save("w.txt", WEIGHTS)
    save("n.txt", NUMBERS)
    save("a.csv", LANDED)
    save("b.csv", OTHER)
    save("cw.csv", "year,1,2,3\n2001,0.1,0.2,0.3\n")
    save("cn.csv", "year,1,2,3\n2001,30,20,10\n")
    save("n2.csv", "year,1,2,3\n2001,20,20,10\n")


@pytest.mark.parametrize("cut", ["--ages 1-2", "--where age<=2"])
@pytest.mark.parametrize(
    "inputs",
    ["w.txt --numbers n.txt", "a.csv b.csv", "cw.csv cw.csv --numbers cn.csv --numbers n2.csv"],
)
def test_older_fish_are_not_dropped_in_silence(cli, inputs, cut):
    assert cli("combine -q", inputs, cut).stderr == ""
    for flag in ("--numbers-output out.csv", "--plus-group"):
        said = cli("combine -q", inputs, cut, flag).stderr
        assert "the fish past age 2" in said and "--plus-age 2" in said


def test_only_older_fish_draw_that_warning(cli):
    assert cli("combine -q a.csv b.csv --ages 2-4 --numbers-output out.csv").stderr == ""
    assert "past age 2" in cli("combine -q n.txt --ages 1-2").stderr


@pytest.mark.parametrize(("old", "new"), [("ABC,NA", "XYZ,NA"), ("ABC,NA", "ABC,south")])
def test_other_stocks_are_not_pooled(cli, save, old, new):
    save("a.csv", LANDED.replace("ABC,NA", "ABC,north"))
    save("b.csv", OTHER.replace(old, new))
    assert "but b.csv has" in cli("combine a.csv b.csv", status=1).stderr


def test_species_that_are_named_are_pooled(cli, save):
    save("b.csv", exchange("L", 9, {1: (30, 0.3)}).replace("ABC", "XYZ"))
    assert "2022,0.275," in cli("combine a.csv::species=ABC b.csv::species=XYZ").stdout


def test_a_stratum_counts_once(cli, save):
    save("b.csv", OTHER + LANDED.replace("0.2", "0.21"))
    assert "b.csv line 8 has the same stratum as a.csv line 3" in (
        cli("combine a.csv b.csv", status=1).stderr
    )
    assert "named twice" in cli("combine a.csv a.csv", status=2).stderr
    save("n.csv", "year,1,2\n2001,500,200\n")
    assert "named twice" in cli("combine n.csv n.csv --quantity numbers -q").stderr
    assert "named twice" in cli("combine", *[save("f.csv", FLEETS)] * 2, status=2).stderr
    parts = "w.txt::season=1 w.txt::season=2 --numbers n.txt::season=1 --numbers n.txt::season=2"
    assert cli("combine", parts).stdout == cli("combine w.txt --numbers n.txt").stdout


def test_the_whole_catch_overlaps_its_landings(cli, save):
    save("c.csv", exchange("C", 9, AGES))
    save("both.csv", LANDED + exchange("C", 9, AGES))
    for inputs in ("both.csv", "a.csv c.csv"):
        assert "counted twice" in cli("combine -q", inputs).stderr
    for inputs in ("b.csv c.csv", "both.csv --by category", "both.csv --where category!=C"):
        assert cli("combine -q", inputs).stderr == ""


def test_tables_with_no_titles_are_told_apart(cli, save):
    save("w.txt", WEIGHTS.partition("\n")[2])
    save("n.txt", NUMBERS.partition("\n")[2])
    assert cli("combine -q w.txt --numbers n.txt").stderr == ""
    said = cli("combine -q n.txt --numbers w.txt").stderr
    assert "n.txt has no title and looks like numbers" in said
    assert "w.txt has no title and looks like weights" in said


def test_an_unknown_sex_is_a_group_but_not_a_models(cli, save):
    rows = "F,2001,2,4\nU,2001,1,2\nM,2001,1.5,3\n"
    save("s.csv", "sex,year,1,2\n" + rows + ",2001,3,5\n")
    result = cli("export -q s.csv --by sex")
    assert result.stdout.splitlines()[1:] == ["F,2001,2,4", "M,2001,1.5,3", "U,2001,1,2"]
    assert "left out 1 rows with no sex (line 5)" in result.stderr
    said = cli("export -q --format ss3 --stock s.csv --maturity 0,1", status=None).stderr
    assert "left out the sex U, since a model has only females and males" in said


def test_one_table_is_sent_to_plus_group(cli):
    assert "`wacli plus-group`" in (
        cli("combine cw.csv --numbers cn.csv --plus-age 2", status=2).stderr
    )
