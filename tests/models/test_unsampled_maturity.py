"""Maturity that no fish stands behind, or that does not say what it is."""

import numpy as np
import pytest
from helpers import simulated_weights, wide_text

OGIVES = np.random.default_rng(0).binomial(30, [0.1, 0.4, 0.7, 0.9, 1], (12, 5)) / 30


def long_text(typed):
    cells = {(2000 + y, a + 1): f"{value:.4f},30" for (y, a), value in np.ndenumerate(OGIVES)}
    rows = (f"{year},{age},{cell}\n" for (year, age), cell in (cells | typed).items())
    return "year,age,maturity,n\n" + "".join(rows)


@pytest.mark.parametrize("flags", ["--model carryover", "--model recent-mean", "--keep-observed"])
def test_a_zero_from_no_fish_is_a_gap(cli, save, flags):
    save("zero.csv", long_text({(2011, 3): "0,0", (2010, 5): "1,0"}))
    save("blank.csv", long_text({(2011, 3): ",", (2010, 5): "1,0"}))
    found = cli("smooth zero.csv --forecast 1 -q", flags)
    assert found.stdout == cli("smooth blank.csv --forecast 1", flags).stdout
    assert "Left out 2011 age 3 of zero.csv, where n is 0" in found.stderr


def test_jan1_does_not_move_such_a_zero(cli, save):
    save("zero.csv", long_text({(2010, 3): "0,0"}))
    assert "2010 age 3" in cli("jan1 zero.csv --method increment", status=1).stderr
    assert "--method increment" in cli("jan1 zero.csv --method rivard", status=1).stderr


def test_an_unlabelled_ogive_is_a_warning(cli, save):
    weights = simulated_weights(0, 12, 5)
    save("m.csv", wide_text(OGIVES)), save("w.csv", wide_text(weights / weights.max()))
    assert "as maturity does" in cli("smooth m.csv --model recent-mean -q").stderr
    assert not cli("smooth m.csv --model recent-mean --quantity maturity -q").stderr
    assert not cli("smooth w.csv --model recent-mean -q").stderr


def test_the_methods_say_which_years_were_kept(cli, save, tmp_path):
    save("m.csv", long_text({})), save("old.csv", wide_text(OGIVES[:8]))
    cli("smooth m.csv --model recent-mean --freeze old.csv --freeze-through 2005 --report r.html")
    page = (tmp_path / "r.html").read_text()
    assert "The values of old.csv were kept, in place of these, for the years up to 2005." in page
