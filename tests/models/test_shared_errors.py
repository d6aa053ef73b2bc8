"""Errors that all the ages of a year share, from the column `cv_shared` to every result."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from helpers import frame, rows, simulated_weights, wide_text
from numpy.testing import assert_allclose
from references.dense import covariance

SHAPE = (12, 4)
WEIGHTS = simulated_weights(1, *SHAPE)
CV = np.random.default_rng(0).uniform(0.03, 0.09, SHAPE)
SHARED = CV * np.random.default_rng(1).uniform(0.5, 0.9, SHAPE)


def long_text(weight=WEIGHTS, **columns):
    year, age = np.indices(SHAPE)
    cells = {"year": year + 2000, "age": age + 1, "weight": weight, **columns}
    return pd.DataFrame({name: array.ravel() for name, array in cells.items()}).to_csv(index=False)


def cells(text, column):
    return pd.read_csv(io.StringIO(text)).pivot(index="year", columns="age", values=column).values


@pytest.fixture
def means(save):
    save("plain.csv", long_text(cv=CV))
    return save("means.csv", long_text(cv=CV, cv_shared=SHARED))


@pytest.mark.parametrize("shrink", [0, 0.5])
def test_a_fit_is_that_of_the_covariance_written_out(cli, means, tmp_path, shrink):
    done = cli("smooth", means, f"--shrink-cv {shrink} --digits 12 --summary s.json")
    summary = json.loads((tmp_path / "s.json").read_text())
    estimates = {row["parameter"]: row["estimate"] or 0 for row in summary["parameters"]}
    signal = covariance(estimates, *SHAPE)
    cv = (1 - shrink) * CV + shrink * CV.mean(axis=0)
    shared, year = (SHARED * cv / CV).ravel(), np.indices(SHAPE)[0].ravel()
    errors = np.outer(shared, shared) * np.equal.outer(year, year)
    np.fill_diagonal(errors, cv.ravel() ** 2)
    beta = np.tile([estimates[f"beta_{age}"] for age in range(1, 5)], SHAPE[0])
    expected = beta + signal @ np.linalg.solve(signal + errors, np.log(WEIGHTS).ravel() - beta)
    assert_allclose(np.log(frame(done.stdout).values).ravel(), expected, atol=1e-5)


@pytest.mark.parametrize(
    "command",
    [
        "smooth {} --model gmrf",
        "smooth {} --model cheng --write-failed",
        "smooth {} --model carryover --robust",
        "smooth other.csv --with {}",
        "compare {} --model carryover --origins 2 --fill-folds 2 --jobs 1",
    ],
)
def test_it_reaches_every_fit_and_zeros_change_nothing(cli, means, save, command):
    save("zeros.csv", long_text(cv=CV, cv_shared=0 * CV))
    save("other.csv", wide_text(simulated_weights(2, *SHAPE)))
    shared, plain, zeros = (
        cli(command.format(name), "--digits 5", status=None).stdout
        for name in ("means.csv", "plain.csv", "zeros.csv")
    )
    assert shared != plain == zeros != ""


@pytest.mark.parametrize("flag", ["--ignore-cv", "--cv 0.1", "--n 20", "--se 0.05"])
def test_it_goes_with_the_cvs_that_it_is_part_of(cli, means, flag):
    done = cli("smooth means.csv -q", flag)
    assert done.stdout == cli("smooth plain.csv", flag).stdout
    assert ("cv_shared" in done.stderr) == (flag != "--ignore-cv")


def test_it_cannot_exceed_the_whole(cli, save):
    save("swapped.csv", long_text(cv=SHARED, cv_shared=CV))
    assert "cv_shared above its CV at 2000 age 1" in cli("smooth swapped.csv", status=1).stderr


def test_the_long_format_keeps_it(cli, means):
    assert_allclose(cells(cli("export means.csv --format long").stdout, "cv_shared"), SHARED, 1e-5)


def test_it_does_not_average_out_in_a_plus_group(cli, means):
    done = cli("plus-group means.csv --plus-age 3 --z 0.4 --format long --digits 10")
    part = WEIGHTS[0, 2:] * np.exp([0, -0.4])
    part /= part.sum()
    errors = np.outer(SHARED[0], SHARED[0])
    np.fill_diagonal(errors, CV[0] ** 2)
    plus = rows(done.stdout)[2]
    assert_allclose(float(plus["cv"]) ** 2, part @ errors[2:, 2:] @ part)
    assert_allclose(float(plus["cv_shared"]) * SHARED[0, 0], errors[0, 2:] @ part)


def test_each_of_two_fleets_brings_its_own(cli, means):
    for other, factor in (("means.csv", np.hypot(0.25, 0.75)), ("plain.csv", 0.25)):
        done = cli("combine means.csv", other, "--share 0.25 --format long")
        assert_allclose(cells(done.stdout, "cv_shared"), factor * SHARED, rtol=1e-5)


def test_kept_observations_are_drawn_together(cli, means, tmp_path):
    cli("smooth means.csv --keep-observed --years 2000-2000 --draws 600 --draws-output d.csv")
    draws = pd.read_csv(tmp_path / "d.csv").pivot(index="draw", columns="age", values="weight")
    part = SHARED[0] / CV[0]
    assert_allclose(np.log(draws).corr().values[0, 1:], part[0] * part[1:], atol=0.1)


@pytest.mark.parametrize("given", ["sd.csv --with-se sd", "g.csv --with-se se_kg.csv"])
def test_another_series_has_its_own_standard_errors(cli, means, save, given):
    save("other.csv", wide_text(simulated_weights(2, *SHAPE)))
    save("sd.csv", long_text(sd=CV * WEIGHTS))
    save("g.csv", long_text(1000 * WEIGHTS).replace("weight", "weight_g"))
    save("se_kg.csv", long_text(CV * WEIGHTS, units=np.full(SHAPE, "kg")).replace("weight", "se"))
    found, expected = (
        frame(cli("smooth other.csv --with", series).stdout) for series in (given, "plain.csv")
    )
    assert_allclose(found, expected, rtol=1e-4)
