"""Every kind of wtatage.ss that wacli writes, passed through a model of SS3's reader."""

from itertools import product

import numpy as np
import pytest
from helpers import frame, wide_text
from helpers.ss3_files import FEMALE, long_frame, parameters
from numpy.testing import assert_allclose
from references.ss3_filing import UNSET, filed

YEARS = range(2001, 2012)


def test_the_model_shows_the_faults_that_ss3_has():
    def plain(seasons):
        keys = product(range(1, seasons + 1), (1, 2), (-2, -1, 0, 1))
        rows = [f"2001 {season} {sex} 1 1 {fleet} {sex}" for season, sex, fleet in keys]
        return "\n".join(["0", *rows, "-9999 1 1 1 1 0 0"])

    with pytest.raises(IndexError, match="morph 3 of 2"):
        filed(plain(2), YEARS, 1, sexes=2, seasons=2)
    with_platoons = filed(plain(1), YEARS, 1, sexes=2, per_pattern=3)
    assert with_platoons[0, 0, :, 2, 0].tolist() == [1, 2, *[UNSET] * 4]


@pytest.mark.parametrize(
    ("sexes", "seasons", "settlements"),
    [sizes for sizes in product((1, 2), (1, 2, 4), (1, 2, 3)) if sizes[2] <= sizes[1]],
)
def test_export(cli, save, sexes, seasons, settlements):
    stocks, expected = [], {}
    for sex, season in product(range(1, sexes + 1), range(1, seasons + 1)):
        expected[sex, season] = np.array([[1, 2, 3], [2, 3, 4]]) * (sex + season / 10) / 10
        save(f"{sex}{season}.csv", wide_text(expected[sex, season], 2001, 0))
        stocks.append(f"--stock {sex}{season}.csv::for-sex={sex},for-season={season}")
    options = f"--settlements {settlements} --spawn-season 1 --fleets 2 --maturity 0,1,1"
    text = cli("export --format ss3", *stocks, options).stdout
    held = filed(text, YEARS, 2, sexes, 1, seasons, settlements)
    assert (held != UNSET).all()
    for (sex, season), values in expected.items():
        for morph in range((sex - 1) * settlements, sex * settlements):
            assert_allclose(held[[0, 1, -1], season - 1, morph, 2], values[[0, 1, 1]])
        choice = f"--fleet 0 --sex {sex} --season {season}"
        assert_allclose(frame(cli("export -", choice, input=text).stdout), values)


@pytest.mark.parametrize(
    ("sexes", "patterns", "seasons", "settlements", "platoons"),
    [(1, 1, 1, 1, 1), (2, 1, 2, 1, 1), (2, 2, 2, 1, 1), (2, 2, 2, 2, 1), (2, 1, 4, 1, 3)],
)
def test_ss_growth(cli, save, sexes, patterns, seasons, settlements, platoons):
    groups = list(product(range(1, sexes + 1), range(1, patterns + 1)))
    model = parameters(
        growth=[FEMALE | {"sex": s, "pattern": p, "L2": 75 - 9 * s - 3 * p} for s, p in groups],
        season_months=[12 // seasons] * seasons,
        settlements=[{"month": 1 + 6 * index, "age": 0} for index in range(settlements)],
        platoons={"n": platoons},
        maturity={"option": 2, "params": [2, -2]},
    )
    save("m.yaml", model)
    result = cli("ss-growth m.yaml --format ss3 -q")
    held = filed(result.stdout, YEARS, 1, sexes, patterns, seasons, settlements * platoons)
    assert (held != UNSET).all() and "length selectivity off" in result.stderr
    assert ("first morph" in result.stderr) == (patterns * settlements * platoons > 1)

    sizes = long_frame(cli("ss-growth m.yaml --format long")).sort_index()
    morphs = product(groups, range(1, settlements + 1), range(1, platoons + 1))
    for morph, (group, settlement, platoon) in enumerate(morphs):
        for season in range(seasons):
            at_age = sizes.loc[2008, season + 1, *group, settlement, platoon].wt_mid
            assert_allclose(held[-1, season, morph, 1, at_age.index], at_age, rtol=1e-5)


def test_more_settlements_than_seasons_are_refused(cli, save):
    save("w.csv", wide_text([[1, 2]]))
    command = "export w.csv --format ss3 --maturity 0,1 --settlements 2"
    assert "No wtatage.ss can serve" in cli(command, status=1).stderr


@pytest.mark.parametrize("seed", range(20))
def test_reading_agrees_with_the_model_on_random_files(cli, seed):
    rng = np.random.default_rng(seed)
    lines = [f"2001 1 1 1 1 {fleet} 1 1" for fleet in range(-2, 3)]
    for _ in range(8):
        year = rng.integers(2002, 2008) * rng.choice([1, -1], p=[0.8, 0.2])
        season = rng.choice([1, -1], p=[0.7, 0.3])
        lines.append(f"{year} {season} 1 1 1 {rng.integers(-1, 3)} 1 {rng.integers(10, 70) / 10}")
    text = "\n".join(["1", *lines, "-9999 1 1 1 1 0 0 0"])
    held = filed(text, YEARS, 2)
    for fleet in range(-1, 3):
        ours = frame(cli(f"export - --fleet {fleet} --years 2001-2011", input=text).stdout)
        assert_allclose(ours.fillna(UNSET), held[:, 0, 0, fleet + 2])
