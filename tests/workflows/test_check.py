"""`wacli check` finds what was planted, and nothing in a clean table."""

import numpy as np
import pytest
from helpers import SAMPLES, rows, simulated_weights, wide_text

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
