"""`wacli check` finds what was planted, and nothing in a clean table."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers import SAMPLES, rows, simulated_weights, wide_text

from wacli.workflows.options.writing import Writer

CLEAN = simulated_weights(seed=1, n_ages=4)


def found(result):
    return {(row["kind"], row["year"], row["age"]) for row in rows(result.stdout)}


def test_a_clean_table_passes_strictly(cli, save):
    result = cli("check", save("w.csv", wide_text(CLEAN)), "--strict")
    assert found(result) == set()
    assert "wide table, text split by commas): years 2000-2015, ages 1-4" in result.stderr


@pytest.mark.parametrize(
    ("cells", "values", "finding"),
    [
        ((5, 2), CLEAN[5, 2] * 10, ("outlier", "2005", "3")),
        ((5, 2), np.nan, ("gap", "2005", "3")),
        ((5, 2), CLEAN[4, 1] * 0.8, ("cohort-loss", "2005", "3")),
        ((5, 2), CLEAN[4, 2], ("copied-value", "2005", "3")),
        (5, CLEAN[4], ("copied-year", "2005", "")),
        (slice(9, None), CLEAN[9:] * 1000, ("unit-jump", "2009", "")),
    ],
)
def test_planted_faults(cli, save, cells, values, finding):
    faulty = CLEAN.copy()
    faulty[cells] = values
    save("w.csv", wide_text(faulty))
    assert finding in found(cli("check w.csv"))
    assert finding in found(cli("check w.csv --strict", status=1))
    assert finding not in found(cli(f"check w.csv --ignore {finding[0]}"))


def test_the_3ps_tables(cli):
    catch = found(cli("check", SAMPLES / "cod3ps_catch_weight.csv"))
    assert {("outlier", "2009", "2"), ("copied-year", "1994", "")} <= catch
    otoliths = SAMPLES / "cod3ps_survey_otoliths.csv"
    survey = found(cli("check", SAMPLES / "cod3ps_survey_length.csv", "--n", otoliths))
    assert {("few-fish", "1972", "1"), ("gap", "2006", "")} <= survey
    assert ("few-fish", "1973", "1") not in survey


def test_one_cause_is_told_once(cli, save):
    values = simulated_weights(seed=1, n_ages=8)
    values[:, 5:] = values[:, 4:5]
    values[-2:] = values[-3]
    values[5, 1] *= 10
    result = cli("check", save("w.csv", wide_text(values)), "--summary s.json")
    causes = json.loads(Path("s.json").read_text())["causes"]
    assert [cause["kind"] for cause in causes[:3]] == ["outlier", "copied-year", "copied-age"]
    assert sum(cause["findings"] for cause in causes) == len(rows(result.stdout)) > 48
    assert "2005 age 2" in causes[0]["message"] and "2014-2015" in causes[1]["message"]
    assert "Age 6-8: the same" in result.stderr and len(result.stderr.splitlines()) < 12


def test_a_year_in_which_all_cohorts_lose_is_one_cause(cli, save):
    values = np.outer(1 + 0.001 * np.arange(12), 1 + 0.02 * np.arange(6))
    values[6] *= 0.75
    told = cli("check", save("w.csv", wide_text(values))).stderr
    assert "bad-year: Many cohorts lost weight together in 2006" in told


def test_a_terminal_gets_the_causes_unless_it_asks_for_all(cli, monkeypatch):
    monkeypatch.setattr(Writer, "to_terminal", True)
    table = SAMPLES / "cod3ps_catch_weight.csv"
    assert len(cli("check", table).stdout.splitlines()) < 24
    assert len(cli("check", table, "--all").stdout.splitlines()) > 100


@pytest.mark.parametrize(
    ("at_age", "is_grams"),
    [
        ([4, 11, 21, 35, 52, 74, 98, 124, 150, 283], False),  # as bluefin tuna in kg
        ([15, 50, 100, 150, 200, 230, 250, 265, 275, 283], True),  # as herring in g
        ([10, 20, 28, 33, 38, 42, 46, 50], True),
    ],
)
def test_tuna_are_not_grams(cli, save, at_age, is_grams):
    save("w.csv", wide_text(np.outer(np.linspace(0.98, 1, 8), at_age)))
    assert ("grams" in cli("check w.csv").stderr) == is_grams
    assert "grams" not in cli("check w.csv --input-units kg").stderr


def test_nor_are_tuna_that_are_first_caught_old(cli, save):
    save("w.csv", "year,5,6,7,8+\n2000,50,72,95,283\n")
    assert "grams" not in cli("check w.csv").stderr
