import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import SAMPLES, rows, wide_text
from helpers.fish import table_text
from pytest import approx
from scipy.stats import linregress

from wacli.fish.trends import Series, TrendModel, durbin_watson_p, fit_trends


@pytest.mark.parametrize(
    ("table", "value", "at"),
    [
        ("mean_length", "length", "age"),
        ("predicted_length", "length", "age"),
        ("predicted_weight", "weight", "length"),
    ],
)
def test_every_published_flounder_trend(cli, table, value, at):
    cli("trend", SAMPLES / f"flounder_{table}.csv", f"--value {value} --by sex --by {at} -o t.csv")
    ours = pd.read_csv("t.csv")
    assert (
        list(ours.columns[:11])
        == f"sex {at} slope se t p lower upper rmse n percent_per_decade".split()
    )
    published = pd.read_csv(SAMPLES / "flounder_published_trends.csv").query("table == @table")
    assert len(ours) == len(published)
    ours = ours.set_index(["sex", at]).loc[list(zip(published.sex, published["at"], strict=True))]
    np.testing.assert_allclose(ours.slope, published.slope, atol=0.0011)
    columns = ["se", "rmse", "lower", "upper"]
    np.testing.assert_allclose(ours[columns], published[columns], atol=0.004)
    if table == "mean_length":
        assert ours.slope["female", 5] == approx(-0.7445, abs=0.0011)
        assert round(ours.p["female", 5], 3) == 0.019
        assert ours.index[ours.significant].tolist() == [("female", 5)]


def test_a_matrix_with_gaps_zeros_and_a_short_age(cli, save):
    values = np.random.default_rng(0).uniform(1, 2, (9, 3)) + np.arange(9)[:, None] / 10
    values[2, 0], values[4, 0], values[2:, 2] = np.nan, 0, np.nan
    save("m.csv", wide_text(values))
    result = cli("trend m.csv --digits 12")
    assert "Skipped 3: under 3 years" in result.stderr
    row, years = rows(result.stdout)[0], [0, 1, 3, 5, 6, 7, 8]
    line = linregress(years, values[years, 0])
    percent = 1000 * line.slope / values[years, 0].mean()
    found = [float(row[key]) for key in ("slope", "se", "p", "n", "percent_per_decade")]
    assert found == approx([line.slope, line.stderr, line.pvalue, 7, percent])
    for factor, expected in ((1.01, "true"), (0.99, "false")):
        marked = cli(f"trend m.csv --alpha {line.pvalue * factor}").stdout
        assert rows(marked)[0]["significant"] == expected
    assert cli("trend m.csv --by age --digits 12").stdout == result.stdout
    assert rows(cli("trend m.csv --years 2005-2020").stdout)[0]["n"] == "4"


def test_single_exact_and_signed_series(cli, save):
    save("t.csv", table_text(year=[2003, 2001, 2002], anomaly=[2, -2, 0]))
    (row,) = rows(cli("trend t.csv").stdout)
    assert [row[key] for key in ("slope", "se", "p", "percent_per_decade")] == ["2", "0", "0", ""]
    save("t.csv", table_text(when=range(2000, 2008), m=0.2))
    (row,) = rows(cli("trend t.csv --year when --value m").stdout)
    assert (row["slope"], row["p"], row["significant"]) == ("0", "1", "false")


def test_a_forgotten_group_is_an_error(cli):
    result = cli("trend", SAMPLES / "flounder_mean_length.csv", "--value length", status=1)
    assert "add --by for what sets them apart (sex" in result.stderr


def test_a_forecast_is_not_evidence_of_a_trend(cli, save):
    save("m.csv", wide_text(np.random.default_rng(0).uniform(1, 2, (9, 2))))
    long = cli("smooth m.csv --model recent-mean --forecast 3 --format long").stdout
    for flags in ("", "--value weight"):
        assert rows(cli("trend -", flags, input=long).stdout)[0]["n"] == "9"


def test_the_durbin_watson_p_value_is_that_of_a_simulation():
    design = np.column_stack([np.ones(8), [0, 1, 2, 4, 5, 6, 7, 9]])
    noise = np.random.default_rng(0).normal(size=(8, 100_000))
    residuals = noise - design @ np.linalg.lstsq(design, noise)[0]
    statistics = (np.diff(residuals, axis=0) ** 2).sum(axis=0) / (residuals**2).sum(axis=0)
    for rank in (1000, 5000, 60_000):
        sample = residuals[:, np.argsort(statistics)[rank]]
        assert durbin_watson_p(design, sample) == approx(rank / 100_000, rel=0.08)


def test_autocorrelation_is_a_warning_until_it_is_allowed_for(cli, save):
    noise = np.random.default_rng(1).normal(size=40)
    save("t.csv", table_text(year=range(1980, 2020), value=50 + noise))
    assert cli("trend t.csv -q").stderr == ""
    walk = 50 + noise.cumsum()
    save("t.csv", table_text(year=range(1980, 2020), value=walk))
    assert "autocorrelated" in cli("trend t.csv -q").stderr
    result = cli("trend t.csv -q --slope-se newey-west")
    settings = {"maxlags": 3, "use_correction": True}
    slow = sm.OLS(walk, sm.add_constant(np.arange(40))).fit(cov_type="HAC", cov_kwds=settings)
    assert result.stderr == "" and float(rows(result.stdout)[0]["se"]) == approx(slow.bse[1], 1e-5)


def test_ar1_errors_keep_false_trends_rare():
    years, rng = np.arange(25.0), np.random.default_rng(0)
    factor = np.linalg.cholesky(0.6 ** np.abs(years[:, None] - years))
    series = [Series((i,), years, factor @ rng.normal(size=25)) for i in range(150)]
    plain, allowed = (
        np.mean([line.significant for line in fit_trends([], series, TrendModel(se=se)).lines])
        for se in ("ols", "ar1")
    )
    assert plain > 0.2 and 0 < allowed < 0.1


def test_a_maturity_of_zero_is_a_value(cli, save):
    lines = [f"{2000 + n},1,{value}" for n, value in enumerate([0, 0, 0.1, 0.3])]
    (row,) = rows(cli("trend", save("m.csv", "\n".join(["year,age,maturity", *lines]))).stdout)
    assert row["n"] == "4" and float(row["slope"]) == pytest.approx(0.1)


def test_adjusted_p_values_are_those_of_statsmodels():
    rng, years = np.random.default_rng(4), np.arange(12.0)
    series = [Series((n,), years, 0.02 * n * years + rng.normal(size=12)) for n in range(15)]
    lines = fit_trends(["n"], series + series[:2], TrendModel()).lines
    expected = sm.stats.fdrcorrection([line.p for line in lines])[1]
    assert [line.p_adjusted for line in lines] == approx(expected)
