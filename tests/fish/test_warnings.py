"""Tables of fish that would give a plausible but wrong result."""

import pandas as pd
import pytest
from helpers import SAMPLES, frame, rows
from numpy.testing import assert_allclose

FISH = pd.read_csv(SAMPLES / "flounder_simulated_fish.csv", comment="#").query("year < 2002")
SMALL = "year,age,sex,weight\n2000,1,F,1\n2000,2,M,2\n2000,3,F,3\n2001,3,,4\n"


@pytest.mark.parametrize(
    ("condition", "weights"),
    [("sex!=m", "13"), ("age>=2", "234"), ("age>2", "34"), ("age<2", "1"), ("year==2001", "4")],
)
def test_where_compares(cli, save, condition, weights):
    result = cli("summarize", save("f.csv", SMALL), "--where", condition)
    assert "".join(row["weight"] for row in rows(result.stdout)) == weights


@pytest.mark.parametrize(("condition", "status"), [("sex>F", 1), ("age>9", 1), ("age=>2", 2)])
def test_where_refuses_what_it_cannot_compare(cli, save, condition, status):
    assert (
        condition
        in cli("summarize", save("f.csv", SMALL), "--where", condition, status=status).stderr
    )


def test_decimal_ages_give_the_same_weights_as_whole_ones(cli, save, tmp_path):
    for name, table in (("whole", FISH), ("decimal", FISH.assign(age=FISH.age + 0.75))):
        cli(
            "life-history",
            save("f.csv", table.to_csv(index=False)),
            f"--boot 10 --output-dir {name}",
        )
    whole, decimal = (frame(tmp_path / name / "weight_at_age.csv") for name in ("whole", "decimal"))
    assert_allclose(decimal, whole, rtol=1e-4)


def test_extrapolating_a_curve_that_never_levels_off_is_a_warning(cli, save):
    lines = [
        f"2000,{age},{10 * age + error}" for age in (1, 2, 3, 4) for error in (-2, -1, 0, 1, 2)
    ]
    command = "life-history f.csv --boot 10 --output-dir out -q --ages"
    save("f.csv", "\n".join(["year,age,length", *lines]))
    assert "never levels off" not in cli(command, "1-4").stderr
    assert "never levels off: 2000/all age 5" in cli(command, "1-5").stderr


def test_tables_left_from_an_earlier_run_are_named(cli, save):
    save("f.csv", FISH.to_csv(index=False))
    command = "life-history f.csv --boot 10 --output-dir out -q"
    assert all("still holds" not in cli(command).stderr for _ in range(2))
    assert "still holds mortality_by_age.csv" in cli(command, "--where sex=F").stderr


def test_one_fish_in_grams_and_a_column_of_counts_are_warnings(cli, save):
    save("f.csv", "year,age,weight,number\n2000,1,0.5,1\n2000,1,600,9\n2000,1,0.4,1\n")
    told = cli("summarize f.csv -q").stderr
    assert "The weight on line 3" in told and "whatever its 'number'" in told
    assert "whatever" not in cli("summarize f.csv --sampling-weight number").stderr


def test_a_column_of_units_is_honoured(cli, save):
    text = "year,age,weight,units\n2000,1,100,g\n2000,1,120,g\n"
    assert rows(cli("summarize", save("f.csv", text)).stdout)[0]["units"] == "g"
    (mean,) = rows(cli("summarize", save("f.csv", text + "2000,1,0.14,kg")).stdout)
    assert (mean["weight"], mean["units"]) == ("0.12", "kg")
    save("f.csv", text + "2000,1,0.1,kg\n2000,1,5,")
    assert "mixes g, kg" in cli("summarize f.csv", status=1).stderr


def test_inches_are_converted_and_an_unlabelled_unit_is_doubted(cli, save):
    relation = "a: 1e-5\nb: 3\nlength_units: cm\nabout: {shortest: 20, longest: 80}\n"
    save("lw.yaml", relation)
    command = "smooth - --model recent-mean --length-weight lw.yaml --length-cv 0 -q"
    means = cli("summarize", save("f.csv", "year,age,length_in\n2000,1,10\n")).stdout
    result = cli(command, input=means)
    assert (
        frame(result.stdout).iloc[0, 0] == pytest.approx(1e-5 * 25.4**3, 1e-5) and not result.stderr
    )
    assert "fitted to lengths 20-80" in cli(command, input="year,1\n2000,10\n").stderr
