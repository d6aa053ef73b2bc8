"""What `sop` refuses or warns of, and how it reads the reported catch."""

import pytest
from helpers import rows, wide_text

SOP = "sop w.csv --numbers n.csv -q --tonnes t.csv"


@pytest.fixture(autouse=True)
def tables(save):
    save("w.csv", wide_text([[1, 2, 3]] * 3))
    save("n.csv", wide_text([[10, 5, 0]] * 3))
    save("t.csv", tonnes())


def tonnes(header="year,tonnes", cells=("20", "20", "20")):
    return header + "".join(f"\n{2000 + at},{cell}" for at, cell in enumerate(cells)) + "\n"


def test_a_tolerance_is_not_taken_for_hundreds_of_percent(cli):
    assert "write 5% or 0.05" in cli(SOP, "--tolerance 5", status=2).stderr
    cli(SOP, "--tolerance 1", status=2)
    cli(SOP, "--tolerance 100%")


@pytest.mark.parametrize("what", ["numbers", "weights"])
def test_a_wild_correction(cli, save, what):
    save("t.csv", tonnes(cells=[0, 20, 20]))
    assert "catch of 0 in 2000" in cli(SOP, "--correct", what, status=1).stderr
    save("t.csv", tonnes(cells=[2, 22, 200]))
    assert "2000 by 0.1, 2002 by 10;" in cli(SOP, "--correct", what).stderr


def test_ages_that_leave_out_fish(cli):
    assert "fish of age 1 in" in cli(SOP, "--ages 2-3").stderr
    assert "fish of age 2 in" in cli(SOP, "--ages 1-1 --correct numbers", status=1).stderr
    assert cli(SOP, "--ages 1-2 --correct numbers").stderr == ""


def test_several_columns_of_catch(cli, save):
    save("t.csv", tonnes("year,landings,discards", ["18,2"] * 3))
    assert "(landings, discards)" in cli(SOP, status=1).stderr
    result = cli(SOP + "::value=landings")
    assert rows(result.stdout)[0]["ratio"] == "0.9" and result.stderr == ""
    save("t.csv", tonnes("year,landings,unallocated", ["18,2"] * 3))
    assert "did not use unallocated" in cli(SOP).stderr


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("year,tonnes\n,t", "20"),
        ("year,catch\n,kg", "20000"),
        ("year,tonnes\n,-", "20"),
        ("year,catch_kg", "20000"),
        ("year,tonnes\n,units", "20"),
        ("year,tonnes,tac", "20,30"),
    ],
)
def test_the_catch_is_read_in_tonnes(cli, save, header, cell):
    save("t.csv", tonnes(header, [cell] * 3))
    assert [row["reported"] for row in rows(cli(SOP).stdout)] == ["20"] * 3


@pytest.mark.parametrize(
    "text", ["year,tonnes\n2000,\n2001,\n", "year\n2000\n2001\n", "year,tonnes\n", "tonnes\n20\n"]
)
def test_a_table_without_catches_gets_advice_that_fits(cli, save, text):
    save("t.csv", text)
    assert "columns year and tonnes" in cli(SOP, status=1).stderr


def test_a_code_for_no_weight_is_a_true_catch(cli):
    result = cli(SOP, "--missing 20")
    assert rows(result.stdout)[0]["ratio"] == "1" and "kept 3 values of 20" in result.stderr
