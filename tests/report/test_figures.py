"""What the figures show, against the commands' own outputs and slow obvious references."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import ROOT, SAMPLES, frame, rows, simulated_weights, wide_text
from helpers.reports import axis_labels, drawn, panel, report  # noqa: F401
from pytest import approx

from wacli.core.fit import Fit
from wacli.core.matrix import AgeMatrix
from wacli.models.registry import registered_models

# ruff: noqa: F811
FISH = SAMPLES / "flounder_simulated_fish.csv"


def band_at(ax, x):
    corners = ax.collections[0].get_paths()[0].vertices
    heights = corners[np.isclose(corners[:, 0], x), 1]
    return heights.min(), heights.max()


def cohort_points(figure, born, label):
    """The ages' steps and the values in the panel under this year."""
    ((ax, name),) = ((a, t) for a in figure.axes for t in a.texts if t.get_text() == str(born))
    shade = ax.patches[list(ax.texts).index(name)]
    x, y = drawn(ax, label)
    inside = (x > shade.get_x()) & (x < shade.get_x() + shade.get_width())
    return x[inside] - shade.get_x() + 0.5, y[inside]  # the first age is 1


def test_a_smoother_with_a_forecast_a_plus_group_and_other_units(report, save):
    weights = simulated_weights(n_years=10, n_ages=4)
    weights[3, 1] = np.nan
    cvs = np.random.default_rng(1).uniform(0.01, 0.05, weights.shape)
    save("w.csv", wide_text(weights))
    save("cv.csv", wide_text(cvs))
    flags = "--cv cv.csv --shrink-cv 0.5 --forecast 2 --plus-group --units g --format long"
    page = report("smooth w.csv", flags)
    long = pd.DataFrame(rows(page.stdout)).drop(columns=["source", "units"], errors="ignore")
    long = long.assign(age=long.age.str.rstrip("+")).apply(pd.to_numeric)
    fitted = long.pivot(index="year", columns="age", values="weight")

    ax = panel(page.figures["by-age"], "Age 4+")
    assert axis_labels(page.figures["by-age"]) == ["Year", "Weight (g)"]
    assert drawn(ax, "Observed")[1] == approx(1000 * weights[:, 3])
    assert drawn(ax, "Fitted")[1] == approx(fitted[4][:10].to_numpy(), rel=1e-4)
    assert list(drawn(ax, "Forecast")[0]) == [2009, 2010, 2011]
    assert (ax.patches[0].get_x(), ax.patches[0].get_width()) == (2009.5, 2)
    assert band_at(ax, 2011) == approx(tuple(long.iloc[-1][["lower", "upper"]]), rel=1e-4)

    ages, values = cohort_points(page.figures["by-cohort"], 2003, "Observed")
    assert ages == approx([1, 2, 3]) and values == approx(1000 * weights[[4, 5, 6], [0, 1, 2]])

    ax = page.figures["anomalies"].axes[0]
    assert drawn(ax, "Filled").tolist() == [[2003], [2]]
    expected = 100 * (fitted / fitted[:10].mean() - 1).to_numpy().T
    assert np.asarray(ax.images[0].get_array()) == approx(expected, abs=0.01)

    ax = panel(page.figures["cv"], "Age 1")
    assert drawn(ax, "As used")[1] == approx((cvs[:, 0] + cvs[:, 0].mean()) / 2)


def test_a_heavy_cohort_shows_under_its_year_of_birth(report, save):
    rng, (year, age) = np.random.default_rng(0), np.indices((12, 4))
    born = 2000 + year - (age + 3)
    weights = (age + 1) * np.exp(0.4 * (born == 2001) + rng.normal(0, 0.02, year.shape))
    weights[9, 0] /= 1.3
    save("w.csv", wide_text(weights, first_age=3))
    figures = report("smooth w.csv --cv 0.02 --without age-year").figures
    x, y = panel(figures["effects"], "Cohort effect").lines[1].get_data()
    assert x[y.argmax()] == 2001 and y.max() == approx(0.4, abs=0.07)
    bubbles = [line for line in figures["residual-bubbles"].axes[0].lines if len(line.get_xdata())]
    largest = max(bubbles, key=lambda line: line.get_markersize())
    assert largest.get_xydata().tolist() == [[2009, 3]] and largest.get_color() == "#0072B2"
    x, y = figures["residuals"].axes[2].lines[0].get_data()
    assert x[y.argmin()] == 2006


def test_lengths_are_fitted_and_weights_written(report, save):
    lengths = 40 * simulated_weights(n_years=8, n_ages=3) ** (1 / 3)
    save("l.csv", wide_text(lengths))
    save("lw.yaml", "a: 1.0e-5\nb: 3\n")
    flags = (
        "--input-units cm --length-weight lw.yaml --units g --plus-age 2 --z 1 --years 1998-2007"
    )
    page = report("smooth l.csv --model recent-mean", flags)
    assert set(page.figures) == {"advice", "by-age", "matrix", "by-cohort", "anomalies"}
    assert "Length (cm)" in axis_labels(page.figures["by-age"])
    assert "Weight (g)" in axis_labels(page.figures["matrix"])
    written = drawn(panel(page.figures["matrix"], "Age 2+"), "Matrix")[1]
    assert written == approx(frame(page.stdout)["2+"].to_numpy(), rel=1e-4)


def test_another_packages_model_of_one_age_gets_the_generic_figures(report, save, monkeypatch):
    def fit(data, last_year, **options):
        years = range(data.years.start, last_year + 1)
        return Fit("theirs", AgeMatrix(years, data.ages, np.ones((len(years), 1))), data)

    monkeypatch.setitem(
        registered_models(), "gmrf", replace(registered_models()["gmrf"], fit=fit, options=())
    )
    save("w.csv", wide_text(simulated_weights(n_years=5, n_ages=1)))
    figures = report("smooth w.csv --model gmrf --forecast 1").figures
    assert set(figures) == {"advice", "by-age", "anomalies"}
    assert list(drawn(figures["by-age"].axes[0], "Forecast")[0]) == [2004, 2005]


def test_cohort_curves_are_at_real_ages(report, save):
    weights = simulated_weights(n_years=9, n_ages=5)
    save("w.csv", wide_text(weights))
    page = report("jan1 w.csv --method gompertz --timing 0.75 --parameters p.csv")
    ages, values = cohort_points(page.figures["by-cohort"], 2000, "Observed")
    assert ages == approx(np.arange(1.75, 6)) and values == approx(np.diagonal(weights, -1))
    ax = panel(page.figures["matrix"], "Age 2")
    assert drawn(ax, "Matrix")[1] == approx(frame(page.stdout)["2"].to_numpy(), rel=1e-4)
    table = pd.read_csv("p.csv").query("parameter == 'k'")
    born, k = drawn(page.figures["cohort-parameters"].axes[1], "Estimate and 95% interval")
    assert list(born) == list(table.group.astype(int)) and k == approx(table.estimate, rel=1e-4)


def test_hindcasts_are_drawn_at_the_years_forecast(report, save):
    weights = simulated_weights(n_years=9, n_ages=2)
    save("w.csv", wide_text(weights))
    page = report("compare w.csv --model recent-mean --origins 2 --horizon 1 --jobs 1")
    years, forecasts = drawn(panel(page.figures["hindcasts"], "Age 2"), "recent-mean")
    assert list(years) == [2007, 2008]
    assert forecasts == approx([weights[4:7, 1].mean(), weights[5:8, 1].mean()])


def test_a_plus_group_is_not_overlaid_on_a_single_age(report, save):
    weights = simulated_weights(n_years=4, n_ages=3)
    save("a.csv", wide_text(1.1 * weights))
    save("b.csv", wide_text(weights[:, :2]).replace("year,1,2", "year,1,2+"))
    save("n.csv", wide_text(np.ones((4, 3))))
    figures = report("compare a.csv b.csv --numbers n.csv").figures
    counts = {ax.get_title(): len(ax.lines) for ax in figures["overlay"].axes}
    assert counts == {"Age 1": 2, "Age 2": 1, "Age 2+": 1, "Age 3": 1}
    assert drawn(figures["biomass"].axes[0], "Against b.csv")[1] == approx(10)


def test_growth_bands_are_the_wald_limits_of_each_group(report):
    page = report("fit-growth", FISH, "--by sex --select --ci wald --at-length 36 --predict 1")
    (row,) = (r for r in rows(page.stdout) if (r["group"], r["parameter"]) == ("M", "length_at_1"))
    ax = panel(page.figures["growth-by-group"], "M")
    assert band_at(ax, 1) == approx((float(row["lower"]), float(row["upper"])), rel=1e-4)
    assert (
        len(ax.lines[0].get_xdata())
        == (pd.read_csv(FISH, comment="#").dropna(subset="age").sex == "M").sum()
    )


def test_the_bands_of_lines_are_those_of_statsmodels(report, save):
    rng, x = np.random.default_rng(0), np.arange(2000, 2012)
    y = 3 + 0.1 * (x - 2000) + rng.normal(0, 0.3, len(x))

    def limits(x, y):
        return sm.OLS(y, sm.add_constant(x)).fit().get_prediction().conf_int()[0]

    save("w.csv", wide_text(y[:, None]))
    assert band_at(report("trend w.csv").figures["trends"].axes[0], 2000) == approx(limits(x, y))
    lengths = np.linspace(20, 60, 12)
    weights = 1e-5 * lengths**3 * np.exp(rng.normal(0, 0.1, 12))
    pd.DataFrame({"length_cm": lengths, "weight_kg": weights}).to_csv("f.csv", index=False)
    figure = report("length-weight f.csv").figures["relation"]
    assert band_at(figure.axes[0], 20) == approx(np.exp(limits(np.log(lengths), np.log(weights))))
    assert axis_labels(figure) == ["Length (cm)", "Weight (kg)"]


def test_life_history_draws_its_tables(report):
    figures = report("life-history", FISH, "--boot 10 --min-n 40 --output-dir out").figures
    table = pd.read_csv("out/mean_length.csv").query("sex == 'female' and age == 3")
    years, lengths = drawn(panel(figures["mean-length"], "Age 3"), "Female")
    assert list(years) == list(table.year) and lengths == approx(table.length, rel=1e-4)
    x, y = drawn(figures["sex-ratio-by-length"].axes[0], "All years")
    l50 = pd.read_csv("out/sex_ratio_curves.csv").query("group == 'all' and parameter == 'l50'")
    assert np.interp(0.5, y, x) == approx(l50.estimate.item(), rel=1e-3)


@pytest.mark.parametrize("case", ["platoons3_fished", "seasons_as_years"])
def test_stock_synthesis_lengths_are_at_their_real_ages(report, case):
    page = report(
        "ss-growth", ROOT / f"tests/data/ss3/{case}/params.yaml", "--format long --units mm"
    )
    table = pd.DataFrame(rows(page.stdout)).astype(float)
    table = table.query("year == year.max() and season == 1 and sex == 1 and platoon == 1")
    ages, lengths = page.figures["length"].axes[0].lines[0].get_data()
    assert np.interp(table.age, ages, lengths) == approx(table.len_beg, rel=1e-4)
    assert np.interp(table.age + 0.5, ages, lengths) == approx(table.len_mid, rel=1e-4)
    assert "Length (mm)" in axis_labels(page.figures["length"])
