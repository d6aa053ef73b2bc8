"""The answers on a page, against the same figures worked out by other commands."""

import re

import numpy as np
import pytest
from helpers import frame, rows, simulated_weights, wide_text
from helpers.reports import report  # noqa: F401

from wacli.report.figures import fonts

# ruff: noqa: F811
WEIGHTS = simulated_weights(seed=3, n_years=12, n_ages=4)


def percent(page, before):
    return float(re.search(rf"{before} ([+-]?[\d.]+)%", page.text)[1])


def test_the_forecast_is_set_against_the_three_year_mean(report, save):
    save("w.csv", wide_text(WEIGHTS))
    page = report("smooth w.csv --model carryover --forecast 2", draw=False)
    ratios = frame(page.stdout).loc[2012].to_numpy() / WEIGHTS[-3:].mean(axis=0)
    change = 100 * np.expm1(np.log(ratios).mean())
    assert (
        f"{abs(change):.1f}% {'above' if change > 0 else 'below'} the mean of 2009-2011"
        in page.text
    )
    whole = page.body.split(">Matrix<")[1]
    assert whole.index(">2013<") < whole.index(">2000<")


def test_last_years_advice_and_its_biomass(cli, report, save):
    numbers = np.tile([100.0, 50, 20, 10], (14, 1))
    save("w.csv", wide_text(WEIGHTS)), save("old.csv", wide_text(WEIGHTS[:-1]))
    save("n.csv", wide_text(numbers))
    flags = "--model carryover --years 2000-2012 --plus-age 3 --numbers n.csv"
    page = report("smooth w.csv", flags, draw=False)
    new, old = (
        frame(text).loc[2012] for text in (page.stdout, cli("smooth old.csv", flags).stdout)
    )
    expected = 100 * (new @ [100, 50, 30] / (old @ [100, 50, 30]) - 1)
    assert abs(expected) > 0.2
    assert percent(page, "biomass of 2012 by") == pytest.approx(expected, abs=0.051)


def test_the_skill_is_that_of_compare(cli, report, save):
    save("w.csv", wide_text(WEIGHTS))
    page = report("smooth w.csv --model carryover --n 40", draw=False)
    ranking = rows(cli("compare w.csv --model carryover --n 40 --jobs 1 --fill-folds 0").stdout)
    (ratio,) = (float(row["relative"]) for row in ranking if row["model"] == "carryover")
    assert f"The error of carryover was {ratio:.2f} of" in page.text
    assert "2011 rests on 160 fish" in page.text


def test_the_page_shows_the_matrix_as_written(report, save):
    save("w.csv", wide_text(WEIGHTS)), save("old.csv", wide_text(WEIGHTS[:5] * 1.01))
    page = report("smooth w.csv --model recent-mean --freeze old.csv", draw=False)
    assert len(page.part("frozen")) == 5 * 4


@pytest.mark.parametrize(("plot_format", "warns"), [("png", True), ("svg", False)])
def test_letters_that_no_font_has_are_warned_of(cli, save, monkeypatch, plot_format, warns):
    monkeypatch.setattr(
        fonts, "_family_with", lambda letter: None if letter == "鱈" else "DejaVu Sans"
    )
    save(
        "t.csv", "year,kind,size\n" + "".join(f"{2000 + i},鱈,{i * i % 7 + 1}\n" for i in range(6))
    )
    told = cli(
        f"trend t.csv --value size --by kind --plots p --plot-format {plot_format} -q"
    ).stderr
    assert ("No installed font has 鱈" in told) == warns


def test_the_usual_font_comes_first():
    assert fonts._family_with("ø") == fonts._family_with("Ж") == "DejaVu Sans"
    assert fonts._family_with("\U0010fffd") is None


def test_a_frozen_advice_year_is_told_as_it_was_written(report, save):
    (
        save("w.csv", wide_text(WEIGHTS)),
        save("old.csv", wide_text(np.tile(WEIGHTS[-3:].mean(0), (13, 1)))),
    )
    page = report("smooth w.csv --model carryover --freeze old.csv --forecast 2", draw=False)
    assert "the same as the mean of 2009-2011" in page.text and "2012 is frozen" in page.text
    assert "was not tested" in page.text and "Yes." not in page.text


def test_padded_ages_stay_out_of_the_headline(report, save):
    save("w.csv", wide_text(WEIGHTS))
    line = "smooth w.csv --model recent-mean --window 6 --forecast 1"
    plain, padded = (report(line, more, draw=False) for more in ("", "--write-ages 0-9"))
    assert plain.part("conclusion")[0] == padded.part("conclusion")[0]


def test_a_covariate_is_forecast_in_the_refits(report, save):
    save("w.csv", wide_text(WEIGHTS))
    save("t.csv", "year,heat\n" + "".join(f"{2000 + i},{i * i % 5}\n" for i in range(13)))
    page = report("smooth w.csv --model carryover --covariate t.csv --forecast 1", draw=False)
    assert re.search(r"error of carryover was \d", page.text) and "a year ago. Age" in page.text


def test_the_data_of_cohort_curves_are_all_counted(report, save):
    save("w.csv", wide_text(simulated_weights(n_years=9, n_ages=5)))
    page = report("fit-cohort w.csv --timing 0.5", draw=False)
    assert "values in 45 of its 45 cells" in page.text and "leave out 20 of them" in page.text
