"""Plus groups and lengths to weights, by hand and by simulation."""

import numpy as np
import pytest
from helpers import frame, wide_text
from numpy.testing import assert_allclose

from wacli.core.matrix import AgeMatrix
from wacli.transforms.length_weight import LengthWeight, to_weights
from wacli.transforms.maturity import LogisticOgive, maturity_on_grid
from wacli.transforms.plus_group import collapse
from wacli.transforms.timing import interpolate, rivard


@pytest.fixture(autouse=True)
def tables(save):
    save("w.csv", wide_text([[1, 2, 4], [1, 3, 6]]))
    save("n.csv", wide_text([[9, 3, 1], [9, 1, 1]]))
    save("z.csv", f"year,z\n2001,{np.log(4)}\n2000,{np.log(2)}\n")


@pytest.mark.parametrize(
    ("mix", "expected"),
    [
        (f"--z {np.log(2)}", [8 / 3, 4]),
        (f"--z {np.log(2)},{np.log(4)}", [8 / 3, 3.6]),
        (f"--z 2001={np.log(4)},2000={np.log(2)}", [8 / 3, 3.6]),
        ("--z z.csv", [8 / 3, 3.6]),
        ("--numbers n.csv", [2.5, 4.5]),
        # A last age that is itself a plus group holds 1/2 + 1/4 + ... as many as the age before.
        (f"--z {np.log(2)} --plus-group", [3, 4.5]),
    ],
)
def test_plus_group_by_hand(cli, mix, expected):
    matrix = frame(cli(f"plus-group w.csv --plus-age 2 {mix}").stdout)
    assert list(matrix) == ["1", "2+"]
    assert_allclose(matrix["2+"], expected, rtol=1e-5)


def test_a_plus_group_whose_older_ages_were_cut_off_is_a_warning(cli):
    command = "plus-group w.csv --z 0.4 -q"
    assert "holds age 2 alone" in cli(command, "--ages 1-2 --plus-age 2").stderr
    assert cli(command, "--plus-age 3 --plus-group").stderr == ""


def test_an_unsampled_age_is_no_weight_of_zero(cli, save):
    result = cli("plus-group", save("g.csv", wide_text([[1, 2, 0]])), "--plus-age 2 --z 0.4 -q")
    assert frame(result.stdout).loc[2000, "2+"] == 2
    assert "2000 age 3" in result.stderr


@pytest.mark.parametrize(("stem", "taf"), [("cw", "wcatch"), ("sw", "wstock")])
def test_north_sea_cod_as_its_assessment_did(cli, reference, stem, taf):
    folder = reference / "formats"
    weights, numbers = (folder / f"lowestoft/nscod2016_{name}.dat" for name in (stem, "cn"))
    ours = frame(cli("plus-group", weights, "--plus-age 6 --digits 15 --numbers", numbers).stdout)
    theirs = frame(folder / f"taf/nscod2016_{taf}.csv")
    assert list(ours) == list(theirs) and list(ours.index) == list(theirs.index)
    assert_allclose(ours, theirs, rtol=1e-12)


def test_intervals_carry_through_the_conversion_and_the_plus_group():
    lengths = np.array([30.0, 50, 60, 70])
    covariance = 0.02**2 * 0.8 ** np.abs(np.subtract.outer(range(4), range(4)))
    table = AgeMatrix(range(1), range(4), lengths[None], units="cm", log_cov=covariance[None])
    result = collapse(to_weights(table, LengthWeight(-11.5, 2.9, 44, 3.3)), 1, 0.4, None)

    logs = np.random.default_rng(0).multivariate_normal(np.log(lengths), covariance, 100_000)
    weights = np.exp(-11.5 + 2.9 * logs + 0.4 * np.maximum(0, logs - np.log(44)))
    plus = np.average(weights[:, 1:], axis=1, weights=np.exp(-0.4 * np.arange(3)))
    assert_allclose(result.log_cov[0], np.cov(np.log([weights[:, 0], plus])), rtol=0.02)
    assert_allclose(result.values[0], np.median([weights[:, 0], plus], axis=1), rtol=0.002)


def test_a_relation_in_other_units(cli, save):
    save("l.csv", wide_text([[10, 20]]))
    save("lw.yaml", "a: 1e-5\nb: 3\nlength_units: mm\nweight_units: g\n")
    text = cli("smooth l.csv --model recent-mean --input-units cm --length-weight lw.yaml").stdout
    assert_allclose(frame(text), [[0.01, 0.08]])


@pytest.mark.parametrize(
    ("relation", "words"),
    [
        ("b: 3", "one of log_a and a"),
        ("a: 1e-5\nb: 3\nb2: 3.2", "both break_length and b2"),
        ("loga: -11\nb: 3", "line 1: unknown key 'loga'; did you mean 'log_a'"),
        ("log_a: -11\nb: 3,1", "line 2: b cannot be"),
        ("log_a: 900\nb: 3", "impossible weights"),
    ],
)
def test_faulty_relations(cli, save, relation, words):
    command = "smooth w.csv --model recent-mean --length-weight"
    assert words in cli(command, save("lw.yaml", relation), status=1).stderr


def test_the_cv_of_a_plus_group_is_that_of_a_weighted_sum():
    table = AgeMatrix(range(1), range(2), np.array([[1.0, 4]]), cv=np.array([[0.3, 0.1]]))
    assert collapse(table, 0, np.log(2), None).cv[0, 0] == pytest.approx(np.hypot(2 * 0.3, 0.4) / 6)


def test_older_numbers_join_a_last_age_that_is_a_plus_group(cli, save):
    save("older.csv", wide_text([[9, 3, 1, 2], [9, 1, 1, 0]]))
    matrix = frame(cli("plus-group w.csv --plus-group --plus-age 2 --numbers older.csv").stdout)
    assert_allclose(matrix["2+"], [3, 4.5])


def test_a_year_without_old_fish_takes_the_mean_of_the_other_years_shares(cli, save):
    save("w3.csv", wide_text([[1, 2, 4]] * 3))
    save("n3.csv", wide_text([[1, 900, 100], [1, 1, 1], [1, 0, 0]]))
    matrix = frame(cli("plus-group w3.csv --plus-age 2 --numbers n3.csv").stdout)
    assert matrix.loc[2002, "2+"] == pytest.approx(0.7 * 2 + 0.3 * 4)


def test_an_ogive_passes_through_its_two_ages():
    assert_allclose(
        maturity_on_grid(LogisticOgive(3, 5), range(1), range(6))[0, 1::2], [0.05, 0.5, 0.95]
    )


def test_an_extrapolated_cell_is_as_uncertain_as_half_its_assumed_growth():
    values = np.array([[1.0, 2, 3], [1.2, 2.4, 3.3], [0.9, 2.1, 3.6]])
    exact = AgeMatrix(range(3), range(3), values, log_cov=np.zeros((3, 3, 3)))
    january = interpolate(exact, -0.5)
    assert january.log_se[0, 1] == pytest.approx(np.log(3.3 / 2) / 4) and january.log_se[1, 1] == 0


def test_the_year_after_the_data_is_as_uncertain_as_the_years_differ():
    values = np.outer([1, 1.3, 0.8, 1.1, 1], [1.0, 2, 3])
    january = rivard(AgeMatrix(range(5), range(3), values, log_cov=np.zeros((5, 3, 3))), 0, 3, True)
    assert january.log_se[-1, 1] == pytest.approx(np.log(january.values[-4:-1, 1]).std(ddof=1))
