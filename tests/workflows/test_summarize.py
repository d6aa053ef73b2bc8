import runpy
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import CONFIGS, SAMPLES, frame, rows
from helpers.fish import keyed, stratified_fish, summary, table_text

from wacli.fish.means import mean_sizes

FLOUNDER = SAMPLES / "flounder_simulated_fish.csv"


def column(result, name):
    return [float(row[name]) for row in rows(result.stdout)]


def test_plain_means_agree_with_pandas(cli, tmp_path):
    cli("summarize", FLOUNDER, "--by sex --digits 12 -o m.csv")
    ours = pd.read_csv("m.csv").set_index(["sex", "year", "age"])
    fish = pd.read_csv(FLOUNDER, comment="#").query("sex != 'U'").dropna()
    slow = fish.groupby(["sex", "year", "age"]).weight_kg.agg(["mean", "std", "sem", "size"])
    assert ours.index.tolist() == slow.index.tolist()
    assert ours.n.tolist() == slow["size"].tolist()
    np.testing.assert_allclose(ours[["weight", "sd"]], slow[["mean", "std"]])
    many = slow["size"].to_numpy() > 20
    np.testing.assert_allclose(ours.cv[many], (slow["sem"] / slow["mean"])[many])
    assert (ours.cv * np.sqrt(ours.n)).between(0.1, 0.5).all()  # the others are steadied


def test_the_key_by_hand(cli, save):
    # Of 6 fish in the 20s two are aged, both in the 30s are, and the one in the 50s is not.
    save("f.csv", "age,tl\n1,20\n2,28\n,21\n,22\n,23\n,29.9\n2,30\n2,37\n,55\n")
    result = cli("summarize f.csv --age age --value tl --length tl --bin-width 10 --summary s.json")
    assert column(result, "length") == [20, (3 * 28 + 30 + 37) / 5]
    assert column(result, "expanded") == [3, 5]
    assert summary()["fish_in_bins_without_ages"] == 1
    assert "1 of 9 fish are in length bins with no aged fish (from 50)" in result.stderr


def test_each_year_has_its_own_key_and_bins_have_exact_edges(cli, save):
    save(
        "f.csv",
        "year,age,tl\n2000,1,0.3\n2000,1,0.2\n2000,,0.39\n2001,1,0.3\n2001,1,0.2\n2002,,0.3\n",
    )
    result = cli("summarize f.csv --bin-width 0.1")
    assert column(result, "length") == pytest.approx([0.8 / 3, 0.25], rel=1e-5)
    assert "No fish has an age and a length in 2002" in result.stderr


@pytest.mark.parametrize("hauls", [False, True])
def test_the_key_removes_the_bias_and_states_its_own_error(hauls):
    rng = np.random.default_rng(3)
    samples = [stratified_fish(rng, hauls) for _ in range(120)]
    cells = [mean_sizes(keyed(fish, 5), "length").cells[0] for fish in samples]
    means = np.array([cell.mean for cell in cells])
    assert means.mean() == pytest.approx(28, abs=0.2)
    assert np.mean([mean_sizes(fish, "length").cells[0].mean for fish in samples[:20]]) < 25
    assert np.mean([cell.cv * cell.mean for cell in cells]) == pytest.approx(means.std(), rel=0.2)


def test_hauls_and_sampling_weights_give_the_ratio_estimator(cli, save):
    save(
        "f.csv",
        table_text(age=1, weight=[1, 2, 4, 5, 9], tow=list("aabbc"), raised=[1, 1, 2, 2, 4]),
    )
    result = cli("summarize f.csv --haul tow --sampling-weight raised --digits 12")
    totals, counts = np.array([3, 18, 36]), np.array([2, 4, 4])
    se = np.sqrt(3 / 2 * ((totals - 5.7 * counts) ** 2).sum()) / 10
    assert column(result, "weight") + column(result, "cv") == pytest.approx([5.7, se / 5.7])
    assert column(result, "hauls") == [3]


def test_one_fish_equal_values_and_one_haul_borrow_their_scatter(cli, save):
    weights = [8, 9, 10, 10, 11, 12, 20, 5, 5, 5, 5]
    save(
        "f.csv",
        table_text(
            year=[2000] * 6 + [2001] + [2002] * 4,
            age=1,
            weight=weights,
            tow=[1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1],
        ),
    )
    among_fish = np.std(weights[:6], ddof=1) / 10
    cvs = column(cli("summarize f.csv"), "cv")
    assert cvs == pytest.approx(among_fish / np.sqrt([6, 1, 4]), rel=1e-5)
    # Half of the variance, 0.02, lies between hauls, and four fish of one haul do not reduce it.
    # The hauls of 2000 differ by a half more than that predicts, which counts for half.
    assert column(cli("summarize f.csv --haul tow"), "cv")[2] == pytest.approx(
        (0.0125 * 1.25) ** 0.5, rel=1e-5
    )
    save("f.csv", "age,weight\n1,2\n")
    assert column(cli("summarize f.csv"), "cv") == [0.3]


@pytest.mark.parametrize(
    ("ages", "flags", "expected"),
    [
        ("1.2 1.9 3 7", "--plus-age 3", ["1", "3+"]),
        ("1 1 8+ 9", "", ["1", "8+"]),
        ("0+ 0+ 1+ 1+", "", ["0", "1"]),
    ],
)
def test_age_classes(cli, save, ages, flags, expected):
    save("f.csv", table_text(age=ages.split(), weight=[1, 3, 5, 9]))
    result = cli("summarize f.csv", flags)
    assert [row["age"] for row in rows(result.stdout)] == expected
    assert column(result, "weight") == [2, 7]


def test_weights_from_lengths_respect_units(cli, save):
    save("lw.yaml", "a: 0.00001\nb: 3\nlength_units: cm\nweight_units: kg\n")
    save("f.csv", "age,length_mm,weight_g\n1,200,90\n1,300,\n")
    (row,) = rows(cli("summarize f.csv --length-weight lw.yaml").stdout)
    assert (row["weight"], row["units"]) == ("180", "g")
    save("f.csv", "age,length,weight\n1,20,90\n1,30,\n")
    assert "--weight-units" in cli("summarize f.csv --length-weight lw.yaml", status=1).stderr
    save("f.csv", "age,length\n1,200\n1,300\n")
    result = cli("summarize f.csv --length-weight lw.yaml --length-units mm --weight-units g")
    assert column(result, "weight") == [175]


def test_weights_and_lengths_both_pipe_into_smooth(cli):
    cli("length-weight", FLOUNDER, "-o lw.yaml")
    weights = cli("summarize", FLOUNDER, "--plus-age 6").stdout
    lengths = cli("summarize", FLOUNDER, "--plus-age 6 --value length").stdout
    direct = cli("smooth -", input=weights)
    assert "Took the errors from the column 'cv'" in direct.stderr
    converted = frame(cli("smooth - --length-weight lw.yaml", input=lengths).stdout)
    assert list(converted.columns) == ["1", "2", "3", "4", "5", "6+"]
    np.testing.assert_allclose(converted, frame(direct.stdout), rtol=0.15)


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--value length --length-weight lw.yaml", 2, "--value names lengths"),
        ("--pool-years --year y", 2, "--year does not apply"),
        ("--haul trip", 1, "no column 'trip'"),
        ("--age weight", 2, "One column is named for two"),
        ("--plus-age 9", 1, "no older than that"),
    ],
)
def test_refusals(cli, save, flags, status, words):
    save("lw.yaml", "a: 0.00001\nb: 3\n")
    save("f.csv", "age,length,weight\n1,20,0.1\n5+,30,0.3\n")
    assert words in cli("summarize f.csv", flags, status=status).stderr


def test_the_flounder_config_ends_in_an_assessment_file_without_a_warning(cli, tmp_path):
    assert cli("run", CONFIGS / "flounder.yaml", "--output-dir out -q").stderr == ""
    matrix = frame(cli("export out/flounder_sw.dat").stdout)
    assert matrix.shape == (10, 8)
    assert matrix.loc[2002, "3"] == pytest.approx(1.0, abs=0.1)  # 46 cm, by the paper's relations


def test_the_generator_gives_the_shipped_flounder(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["", str(tmp_path)])
    runpy.run_path(str(SAMPLES / "simulate_flounder.py"), run_name="__main__")
    for name in ("flounder_simulated_fish.csv", "flounder_simulated_numbers.csv"):
        assert (tmp_path / name).read_text() == (SAMPLES / name).read_text()


def test_the_cv_through_a_key_by_hand(cli, save):
    """One bin of six fish, of which two are aged. Each stands for three, and has 1 df to spare."""
    fish = "1,10,4\n1,10,6\n" + "NA,10,NA\n" * 4
    (row,) = rows(
        cli("summarize --bin-width 5", save("f.csv", "age,length,weight\n" + fish)).stdout
    )
    pulls = 3 * np.sqrt(1 + (2 / 3) / 1) * np.array([-1, 1]) / 6
    assert float(row["cv"]) == pytest.approx(np.sqrt(2 * pulls @ pulls) / 5, rel=1e-5)
