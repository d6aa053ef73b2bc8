"""`combine` and `sop`, and what a matrix knows of its quantity."""

import numpy as np
import pytest
from helpers import frame, lowestoft, rows, wide_text
from numpy.testing import assert_allclose

BOTH = "combine a.csv b.csv --numbers na.csv --numbers nb.csv"


@pytest.fixture(autouse=True)
def tables(save):
    for name, values in {
        "a": [[0, 2, 3]],
        "b": [[0, 4, 0]],
        "na": [[0, 3, 5]],
        "nb": [[0, 1, 0]],
    }.items():
        save(f"{name}.csv", wide_text(values))


def test_by_numbers_and_by_share(cli, tmp_path):
    result = cli(BOTH, "--numbers-output n.csv -q")
    assert_allclose(frame(result.stdout), [[0, 2.5, 3]])
    assert_allclose(frame(tmp_path / "n.csv"), [[0, 4, 5]])
    assert result.stderr == ""
    assert frame(cli("combine a.csv b.csv --share 0.25").stdout).loc[2000, "2"] == 3.5


def test_cvs_are_carried_as_a_simulation_gives_them(cli):
    cells = rows(cli(BOTH, "--cv 0.1 --cv 0.05 --format long").stdout)
    rng = np.random.default_rng(0)
    means = (3 * rng.normal(2, 0.2, 100_000) + rng.normal(4, 0.2, 100_000)) / 4
    assert float(cells[1]["cv"]) == pytest.approx(means.std() / means.mean(), rel=0.01)
    assert float(cells[2]["cv"]) == pytest.approx(0.1)


def test_what_does_not_match_is_named(cli, save):
    save("nb.csv", wide_text([[0, 1, 7]]))
    assert "b.csv has fish but no value at 2000 age 3" in cli(BOTH, "-q").stderr
    save("nb.csv", wide_text([[0, np.nan, 0]]))
    result = cli(BOTH, "-q")
    assert "nb.csv lacks 2000 age 2" in result.stderr and np.isnan(frame(result.stdout).iloc[0, 1])
    save("nb.csv", wide_text([[0, 1, 0]], first_year=2001))
    assert "nb.csv has the years 2001" in cli(BOTH, status=1).stderr
    save("b.csv", wide_text([[1, 2]]))
    assert "b.csv has the ages 1-2" in cli(BOTH, status=1).stderr


def test_weights_in_the_place_of_numbers_are_refused(cli, save):
    save("cw.dat", lowestoft("Catch weights", 3, [[1, 2, 3]]))
    assert (
        "check the order"
        in cli("combine a.csv b.csv --numbers cw.dat --numbers nb.csv", status=1).stderr
    )


@pytest.mark.parametrize(
    ("title", "code", "written", "plus_group"),
    [
        ("Catch in Numbers (thousands)", 2, "1 2", 0.6),
        ("Stock numbers", 28, "1 28", 0.6),
        ("Mean Weight in Catch", 3, "1 3", None),
        ("catch.wt", 26, "1 26", None),
        ("Discard Catch Weights", 3, "1 23", None),
        ("catch.mean.weight in ICES format", 2, "1 3", None),
        ("Proportion Mature at Year Start", 6, "1 6", 0.2),
        ("Natural Mortality", 5, "1 5", 0.2),
        ("Proportion of F before Spawning", 7, "1 7", 0.2),
    ],
)
def test_a_lowestoft_file_stays_what_it_was(cli, save, title, code, written, plus_group):
    text = lowestoft(title, code, [[0.1, 0.2, 0.4]] * 2)
    for _ in range(2):
        text = cli("export - --format lowestoft", input=text).stdout
        assert text.splitlines()[1] == written
    result = cli("plus-group - --plus-age 2", input=text, status=0 if plus_group else 2)
    assert not plus_group or frame(result.stdout)["2+"].tolist() == [plus_group] * 2


def test_a_title_that_the_code_does_not_bear_out_is_a_warning(cli, save):
    save("mo.dat", lowestoft("prop.mature in ICES format", 2, [[0, 0.5, 1]]))
    assert "--quantity" in cli("export mo.dat -q").stderr
    assert cli("export mo.dat -q --quantity maturity").stderr == ""


@pytest.mark.parametrize("name", ["long", "flr", "admb", "lowestoft"])
@pytest.mark.parametrize("quantity", ["numbers", "maturity", "mortality", "fraction"])
def test_a_quantity_survives_the_formats_that_can_name_it(cli, quantity, name):
    text = cli(
        f"export - --quantity {quantity} --format {name}", input=wide_text([[0, 0.5, 1]] * 2)
    ).stdout
    assert list(rows(cli("export - --format long", input=text).stdout)[0])[2] == quantity


@pytest.mark.parametrize(
    "command", ["smooth", "fit-cohort", "jan1 --method rivard", "compare", "export --format fims"]
)
def test_a_command_that_makes_no_sense_for_numbers_says_so(cli, command):
    assert "holds numbers" in cli(command, "na.csv --quantity numbers", status=1).stderr


def test_a_code_for_no_data(cli, save):
    expected = cli("export -", input="year,1,2\n2000,1,\n2001,,2\n").stdout
    for text in ("year,1,2\n2000,1,4000\n2001,-1,2\n", lowestoft("", 4, [[1, 4000], [-1, 2]])):
        assert cli("export - --missing 4000 --missing -1", input=text).stdout == expected


def test_the_sum_of_products_and_its_correction(cli, save, tmp_path):
    save("w.csv", wide_text([[1, 2], [1, 2], [1, 0]]))
    save("n.csv", wide_text([[10, 5], [np.nan, 5], [30, 0]]))
    save("t.csv", "year,tonnes\n2000,22\n2001,20\n2002,30\n")
    command = "sop w.csv --numbers n.csv --tonnes t.csv"
    result = cli(command, "-q --plots plots")
    assert result.stdout == "year,sop,reported,ratio\n2000,20,22,1.1\n2001,,20,\n2002,30,30,1\n"
    assert "2001 has no sum" in result.stderr and (tmp_path / "plots/ratio.png").exists()
    cli(command, "--tolerance 10%")
    assert "in 2000" in cli(command, "--tolerance 9%", status=1).stderr
    assert_allclose(
        frame(cli(command, "--correct numbers").stdout), [[11, 5.5], [np.nan, 5], [30, 0]]
    )
    assert_allclose(frame(cli(command, "--correct weights").stdout), [[1.1, 2.2], [1, 2], [1, 0]])
    assert "--numbers-scale" in cli(command, "--correct numbers --numbers-scale 1", status=1).stderr


def test_a_code_for_no_weight_is_a_true_count(cli, save):
    save("nb.csv", wide_text([[0, 5, 0]]))
    save("na.csv", wide_text([[0, 15, 1]]))
    for choice, mean in (("", 2.5), ("::missing=NA", 2.5), ("::missing=5", np.nan)):
        result = cli(BOTH + choice, "--missing 5 -q")
        assert_allclose(frame(result.stdout).iloc[0, 1], mean)
        assert ("kept 1 value of 5" in result.stderr) == (not choice)
    save("nb.csv", wide_text([[0, -1, 0]]))
    assert "nb.csv lacks" in cli(BOTH, "--missing -1 -q").stderr


def test_a_cell_that_rests_on_one_sex_is_named_alone(cli, save):
    cells = ["F,2000,1,1", "M,2000,1,2", "F,2000,3,3", "M,2000,3,NA", "F,2000,4,0", "M,2000,4,0"]
    save("m.csv", "\n".join(["sex,year,age,weight", *cells]))
    result = cli("combine m.csv::sex=F m.csv::sex=M --share 0.5 -q")
    assert_allclose(frame(result.stdout), [[1.5, np.nan, 3, 0]])
    assert "m.csv::sex=M has fish but no value at 2000 age 3;" in result.stderr
    assert result.stderr.count("Warning") == 1


def test_an_interval_follows_the_biomass_of_each_part_and_not_its_numbers(cli, save):
    """The heavy fleet has half the fish, but nine tenths of the mean and so of its error."""
    head = "year,age,weight,log_se,source\n"
    save("light.csv", head + "2000,1,1,0.01,smoothed\n")
    save("heavy.csv", head + "2000,1,9,0.1,smoothed\n")
    done = cli("combine light.csv heavy.csv --share 0.5 --format long")
    fleets = np.exp(np.random.default_rng(0).normal(0, [0.01, 0.1], (20_000, 2))) @ [1, 9]
    log_se = float(done.stdout.splitlines()[1].split(",")[5])
    assert log_se == pytest.approx(np.log(fleets).std(), rel=0.02)
