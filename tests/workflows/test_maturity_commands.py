"""Maturity through `compare` and `jan1`."""

import json

import numpy as np
import pytest
from helpers import frame, rows, wide_text
from numpy.testing import assert_allclose

OGIVE = np.array([0, 0.2, 0.6, 1])
SEEN = np.random.default_rng(0).binomial(30, np.tile(OGIVE, (12, 1))) / 30
MATURITY = "--quantity maturity --digits 10"


@pytest.fixture(autouse=True)
def seen(save):
    save("m.csv", wide_text(SEEN))


def test_a_hindcast_scores_the_proportions_at_the_ages_that_vary(cli):
    done = cli(f"compare m.csv {MATURITY} --n 30 --origins 3 --horizon 1 --fill-folds 2 --jobs 1")
    scores = {row["model"]: row for row in rows(done.stdout)}
    assert {"ar1", "carryover", "gmrf", "logistic", "recent-mean"} <= scores.keys()
    assert "vonb" not in scores and float(scores["carryover"]["coverage"]) > 0.8
    misses = np.array([SEEN[year - 3 : year].mean(axis=0) - SEEN[year] for year in (9, 10, 11)])
    assert float(scores["recent-mean"]["rmse"]) == pytest.approx(
        (misses[:, 1:3] ** 2).mean() ** 0.5
    )
    assert float(scores["recent-mean"]["bias"]) == pytest.approx(misses[:, 1:3].mean())


def test_a_model_for_another_quantity_or_a_knife_edge_is_refused(cli, save):
    assert "takes weights" in cli(f"compare m.csv {MATURITY} --model vonb", status=1).stderr
    assert "takes proportions" in cli("compare m.csv --model logistic", status=1).stderr
    save("knife.csv", wide_text(SEEN > 0.99))
    done = cli(f"compare knife.csv {MATURITY} --model carryover --jobs 1", status=1)
    assert "only 0 and 1" in done.stderr


def test_ogives_that_hold_zeros_are_compared(cli, save, tmp_path):
    save("old.csv", wide_text([[0, 0, 0.01, 0.5, 0.1]]))
    save("new.csv", wide_text([[0, 0.02, 0.03, 0.8, 0]]))
    done = cli(f"compare new.csv old.csv {MATURITY} --summary s.json --report r.html")
    assert [row["ratio"] for row in rows(done.stdout)[-5:]] == ["1", "", "3", "1.6", "0"]
    moved = json.loads((tmp_path / "s.json").read_text())["comparisons"][0]["most_moved"]
    assert [row["age"] for row in moved][:2] == ["4", "5"] and len(moved) == 4
    failed = cli(f"compare new.csv old.csv {MATURITY} --ages 1-2 --tolerance 0.5", status=1)
    assert "only the other is 0 at 2000 age 2" in failed.stderr
    cli(f"compare old.csv old.csv {MATURITY} --tolerance 0")


def test_autumn_maturity_is_that_of_the_next_age_on_the_next_first_of_january(cli):
    moved = frame(cli(f"jan1 m.csv {MATURITY} --method increment --forecast 1").stdout)
    assert list(moved.index) == list(range(2000, 2013)) and (moved["1"] == 0).all()
    assert_allclose(moved.to_numpy()[1:, 1:], SEEN[:, :-1], rtol=1e-9)


def test_maturity_is_interpolated_on_the_logit_and_no_noise_is_extrapolated(cli, save):
    save("fall.csv", wide_text([[0.1, 0.3, 0.9], [0, 0, 0.8], [0, 0.2, 0.7]]))
    moved = frame(cli(f"jan1 fall.csv {MATURITY} --method interpolate --timing 0.5").stdout)
    odds = np.sqrt(0.31 / 0.71 * 0.81 / 0.21)
    assert moved.loc[2001, "3"] == pytest.approx((1.01 * odds - 0.01) / (1 + odds))
    assert moved.loc[2000, "1"] == 0.1
    assert (
        "use --method increment" in cli(f"jan1 m.csv {MATURITY} --method rivard", status=1).stderr
    )
