"""From mean lengths to mean weights."""

import numpy as np
import pandas as pd
import pytest
from helpers import frame, wide_text
from numpy.testing import assert_allclose

LENGTHS = np.tile([30.0, 45, 60], (4, 1))
CV = np.array([0.15, 0.12, 0.08])
SMOOTH = "smooth l.csv --model recent-mean --forecast 1 --digits 10 -q --length-weight"


@pytest.fixture(autouse=True)
def files(save):
    year, age = np.indices(LENGTHS.shape)
    columns = {"year": year + 2000, "age": age + 1, "length_cm": LENGTHS, "sd": CV * LENGTHS}
    table = pd.DataFrame({name: cells.ravel() for name, cells in columns.items()})
    save("l.csv", table.assign(cv=0.01, n=100).to_csv(index=False))
    save("cv.csv", wide_text(np.tile(CV, (4, 1))))
    save("cube.yaml", "a: 1.0e-8\nb: 3\nlength_units: mm\n")
    save("bent.yaml", "a: 1.0e-5\nb: 2.9\nb2: 3.4\nbreak_length: 45\n")


def test_the_shortfall_is_stated_with_its_size_until_it_is_chosen(cli, save):
    told, chosen = cli(SMOOTH, "cube.yaml"), cli(SMOOTH, "cube.yaml --length-cv 0")
    assert "4.3% higher if the column 'sd'" in told.stderr and not chosen.stderr
    assert_allclose(frame(told.stdout)[:4], 1e-5 * LENGTHS**3)
    assert told.stdout == chosen.stdout
    save("l.csv", wide_text(LENGTHS))
    assert "4.3% higher if the lengths" in cli(SMOOTH, "cube.yaml --input-units cm").stderr


@pytest.mark.parametrize(
    ("flag", "cv"), [("--length-sd sd", CV), ("--length-cv cv.csv", CV), ("--length-cv 0.1", 0.1)]
)
def test_the_correction_gives_the_mean_weight_of_simulated_fish(cli, flag, cv):
    cubed = frame(cli(SMOOTH, "cube.yaml", flag).stdout)
    assert_allclose(cubed, np.tile(1e-5 * LENGTHS[0] ** 3 * (1 + 3 * cv**2), (5, 1)))
    fish = LENGTHS[0] * (1 + cv * np.random.default_rng(0).normal(size=(400_000, 1)))
    weights = 1e-5 * fish**2.9 * np.maximum(fish / 45, 1) ** 0.5
    assert_allclose(frame(cli(SMOOTH, "bent.yaml", flag).stdout).loc[2004], weights.mean(0), 2e-3)


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--length-cv 12", 2, "give --length-cv a fraction"),
        ("--length-sd spread", 1, "spread"),
        ("--length-sd sd --length-cv 0.1", 2, "beside --length-cv"),
    ],
)
def test_a_spread_that_cannot_be_used_is_refused(cli, flags, status, words):
    assert words in cli(SMOOTH, "cube.yaml", flags, status=status).stderr
