"""A methods paragraph says what was fitted, whatever the table holds."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import simulated_weights

import wacli
from wacli.core.job import Job, running
from wacli.core.quantities import SMOOTHABLE
from wacli.report.sections.matrices import conversion_section, fit_section
from wacli.report.sections.rankings import ranking_section

pytestmark = pytest.mark.filterwarnings("ignore::wacli.WacliWarning")
WEIGHTS = simulated_weights(n_years=9, n_ages=5)
SHARES = np.c_[np.zeros(9), (WEIGHTS**2 / (2 + WEIGHTS**2))[:, 1:]]
VALUES = {
    "weight": WEIGHTS,
    "length": 46 * WEIGHTS ** (1 / 3),
    "maturity": SHARES,
    "fraction": SHARES,
    "mortality": 0.3 * WEIGHTS**-0.3,
}
NAMES = {
    "weight": "mean weights",
    "length": "mean lengths",
    "maturity": "proportions mature",
    "fraction": "fractions",
    "mortality": "mortality rates",
}


def table(quantity, **columns):
    year, age = np.indices(WEIGHTS.shape).reshape(2, -1)
    return pd.DataFrame(
        {"year": year + 2000, "age": age + 1, quantity: VALUES[quantity].ravel(), **columns}
    )


def methods(result, section=fit_section):
    with running(Job()):
        text = " ".join(section(result._record.result, result._record.options).methods)
    assert not re.search(r"itys|None|nan\b|[{}]", text), text
    return text


@pytest.mark.parametrize("errors", [{}, {"n": 50}, {"cv": 0.05}])
@pytest.mark.parametrize("quantity", SMOOTHABLE)
def test_the_quantity_its_scale_and_its_errors_are_those_fitted(quantity, errors):
    text = methods(wacli.smooth(table(quantity), model="carryover", **errors))
    is_share = quantity in ("maturity", "fraction")
    assert f"45 {NAMES[quantity]}," in text
    said = {
        "logit": is_share,
        "exponential": not is_share,
        "age 1 never varied": is_share,
        "binomial": is_share and "n" in errors,
        "1.01 − p": is_share and "n" not in errors,
        "0.3/√n": not is_share and "n" in errors,
        "delta method": is_share and "cv" in errors,
        "The error had an estimated SD": not errors,
        "weight": quantity == "weight",
    }
    assert {words: words in text for words in said} == said


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (table("weight", cv=0.05, cv_shared=0.03), {}, "a year's ages were correlated"),
        (table("weight", n=np.arange(45) % 11), {"min_n": 1}, "on 1 fish had been left out"),
        (table("weight"), {}, "on some of the variances"),
        (table("maturity", n=60, cv=0.2), {}, "design effect"),
        (table("maturity"), {"plus_age": 4}, "took the value of age 4"),
        (table("maturity"), {"model": "recent-mean"}, "Observed values were kept"),
        (table("maturity").assign(maturity=0.5), {}, "ages 1-5 never varied"),
        (table("length"), {"length_weight": {"a": 1e-5, "b": 3}}, "weight at the mean length"),
        (table("length"), {"length_weight": {"a": 1e-5, "b": 3}, "length_cv": 0.1}, "CV of 0.1."),
    ],
)
def test_each_step_is_told(data, options, words):
    assert words in methods(wacli.smooth(data, **options))


def test_the_other_commands_on_maturity():
    data = table("maturity")
    assert "was binomial" in methods(wacli.fit_cohort(data, model="logistic", n=50))
    assert "counted alike" in methods(wacli.fit_cohort(data, model="logistic"))
    moved = methods(wacli.jan1(data, method="interpolate", timing=0.8), conversion_section)
    assert "logit-linearly" in moved and "growth" not in moved
    ranked = wacli.compare(data, model=["logistic"], fill_folds=0)
    assert "error of the proportions" in methods(ranked, ranking_section)


def test_a_report_of_maturity_tests_its_forecast(tmp_path):
    wacli.smooth(table("maturity"), model="carryover", n=50, forecast=1).report(tmp_path / "m.html")
    page = (tmp_path / "m.html").read_text("utf-8")
    assert "Both were tested 4 times" in page and "With a year more of data" in page
