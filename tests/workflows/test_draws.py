"""`smooth --draws`. That their covariance is the dense solver's is tested with the engine."""

import numpy as np
import pandas as pd
import pytest
from helpers import frame, simulated_weights, wide_text
from helpers.joint import stock
from numpy.testing import assert_allclose

import wacli

pytestmark = pytest.mark.filterwarnings("ignore::wacli.WacliWarning")
WEIGHTS = frame(wide_text(simulated_weights(n_years=12, n_ages=5, gaps=0.1)))
CATCH, SURVEY, _ = stock(1, 12)
RELATION = {"a": 1e-5, "b": 3, "break_length": 50, "b2": 3.3}
MATURITY = (WEIGHTS / (WEIGHTS + 1)).assign(**{"1": 0.0})
TEMPERATURE = pd.DataFrame(
    {"year": WEIGHTS.index, "t": np.log(WEIGHTS).diff(axis=0).mean(axis=1).fillna(0)}
)
CASES = {
    "lengths, plus group, backfill": {
        "data": 46 * WEIGHTS ** (1 / 3),
        "length_weight": RELATION,
        "plus_age": 3,
        "z": 0.4,
        "years": (1998, 2013),
    },
    "kept, by rule": {
        "data": WEIGHTS,
        "cv": 0.05,
        "keep_observed": True,
        "plus_age": 4,
        "z": 0.3,
        "forecast": 2,
        "forecast_rule": "mean:8",
    },
    "joint, empty age": {
        "data": CATCH[4:].assign(**{"3": np.nan}),
        "with_": SURVEY,
        "years": (2002, 2014),
    },
    "covariate by rule": {
        "data": WEIGHTS,
        "covariate": TEMPERATURE,
        "covariate_rule": "last",
        "forecast": 2,
    },
    "maturity": {"data": MATURITY, "quantity": "maturity", "forecast": 1},
}


@pytest.mark.parametrize("case", CASES)
def test_their_quantiles_are_the_stated_intervals(case):
    fit = wacli.smooth(**CASES[case], draws=300)
    long = fit.long
    drawn = fit.tables["draws"].iloc[:, 3].to_numpy().reshape(300, -1)
    varies, (centre, lower, upper) = (long.log_se > 0).to_numpy(), long.iloc[:, 2:5].to_numpy().T
    assert (drawn[:, ~varies] == centre[~varies]).all()
    # Each cell may be off by four times the sampling error of 300 draws.
    for limit, expected, most in ((lower, 0.025, 0.04), (centre, 0.5, 0.12), (upper, 0.975, 0.04)):
        below = (drawn < limit).mean(axis=0)[varies]
        assert_allclose(below, expected, atol=most)
        assert below.mean() == pytest.approx(expected, abs=most / 4)


def test_they_move_together_over_years_and_ages():
    draws = wacli.smooth(WEIGHTS, model="carryover", forecast=3, draws=200).tables["draws"]
    together = np.log(draws.pivot(index="draw", columns=["year", "age"], values="weight")).corr()
    assert together.loc[(2013, 2), (2014, 3)] > 0.5 and together.loc[(2014, 2), (2014, 3)] > 0.3
    assert abs(together.loc[(2001, 2), (2014, 3)]) < 0.25


def test_the_seed_fixes_them(cli, save):
    save("w.csv", WEIGHTS.to_csv())
    few, more, other = (
        cli(f"smooth w.csv -o m.csv --draws-output - --draws {flags}").stdout
        for flags in ("2 --seed 5", "3 --seed 5", "2")
    )
    assert few.startswith("draw,year,age,weight\n1,2000,1,") and more.startswith(few)
    assert other != few


def _logs(draws):
    """Less their means, with a column for each cell."""
    logs = np.log(draws.pivot(index="draw", columns=["year", "age"], values="weight"))
    return logs - logs.mean()


def test_unrelated_tables_have_independent_draws_unless_they_are_given_one_seed():
    tables = [frame(wide_text(simulated_weights(seed, 10, 3))) for seed in (1, 2)]
    for seed, low, high in ((None, -0.1, 0.1), (0, 0.6, 1)):
        fits = [wacli.smooth(table, model="carryover", draws=150, seed=seed) for table in tables]
        one, other = (_logs(fit.tables["draws"]) for fit in fits)
        assert low < one.corrwith(other).mean() < high


def test_the_default_seed_is_recorded_and_follows_the_data_in_any_unit():
    first = wacli.smooth(WEIGHTS, draws=2)
    for again in (
        wacli.smooth(WEIGHTS, draws=2, seed=first.summary["options"]["seed"]),
        wacli.smooth(1000 * WEIGHTS, input_units="g", draws=2),
    ):
        assert_allclose(again.tables["draws"].weight, first.tables["draws"].weight, rtol=1e-4)


def test_they_are_as_wide_as_a_forecast_that_was_widened():
    weights = simulated_weights(n_years=25, n_ages=4)
    weights[-3:] *= np.exp([[0.4], [-0.4], [0.4]])
    fit = wacli.smooth(frame(wide_text(weights)), model="carryover", forecast=2, draws=400)
    posterior = fit._record.result.fit.posterior
    assert posterior.widening[-1].min() > 1.25
    spread = _logs(fit.tables["draws"]).std().to_numpy()
    assert_allclose(spread[-8:], fit.long.log_se[-8:], rtol=0.12)


def test_a_joint_fit_gives_each_series_estimates_and_paired_draws():
    survey = SURVEY.drop(columns="5").assign(**{"2": np.nan})
    fit = wacli.smooth(CATCH, with_=survey, forecast=3, draws=300)
    series, pairs = fit.tables["series"], fit.tables["series_draws"]
    assert_allclose(series.query("series == 1").weight, fit.long.weight)
    assert_allclose(pairs.query("series == 1").weight, fit.tables["draws"].weight)

    # The model treats its series alike, but for which of them has the loading.
    second, turned = series.query("series == 2"), wacli.smooth(survey, with_=CATCH, forecast=2).long
    assert list(second.source) == list(turned.source)
    assert_allclose(second.weight, turned.weight, rtol=0.01)
    assert_allclose(second.log_se, turned.log_se, rtol=0.15)

    of_catch, of_survey = (_logs(pairs[pairs.series == number]) for number in (1, 2))
    assert_allclose(of_survey.std(), second.log_se, rtol=0.17)
    prediction = fit._record.result.fit.posterior.prediction
    one, other = prediction.errors(np.eye(prediction.n_normals))[-1, [2, 5 + 2]]
    found = of_catch.iloc[:, -3].corr(of_survey.iloc[:, -2])
    assert found == pytest.approx(np.corrcoef(one, other)[0, 1], abs=0.08) and found > 0.5


def test_another_series_is_written_in_a_unit_that_reads_back(cli, save):
    def long(table, column):
        return table.rename_axis(columns="age").stack().rename(column).reset_index()

    save("catch.csv", CATCH.to_csv())
    save("g.csv", long(1000 * SURVEY, "weight_g").to_csv(index=False))
    save("l.csv", long(46 * stock(2, 12)[1] ** (1 / 3), "length").to_csv(index=False))
    cli("smooth catch.csv --with g.csv --with l.csv --write-ages 0-6 --series-output all.csv")
    assert_allclose(frame(cli("export all.csv::series=2").stdout), SURVEY, rtol=0.2)
    assert cli("export all.csv::series=3 --format long").stdout.startswith("year,age,length,")
    assert list(frame(cli("export all.csv::series=1").stdout)) == list("0123456")


def test_they_are_padded_frozen_and_converted_as_the_matrix_is(cli, save):
    save("w.csv", WEIGHTS.to_csv())
    shape = "--write-ages 0-6 --units g"
    cli(f"smooth w.csv {shape} --years 1998-2008 --model gmrf --backfill all -o old.csv")
    cli(
        f"smooth w.csv {shape} --freeze old.csv --format flr -o m.csv --draws 3 --draws-output "
        "d.csv"
    )
    matrix, draws = pd.read_csv("m.csv"), pd.read_csv("d.csv")
    assert list(draws) == list(matrix) and list(draws["iter"].unique()) == [1, 2, 3]
    written, last = (
        table.pivot(index="year", columns="age", values="data")
        for table in (matrix, draws[draws["iter"] == 3])
    )
    assert_allclose(last.loc[:2008], written.loc[:2008])
    assert_allclose(last, written, rtol=0.3)
    assert (last.loc[2009:] != written.loc[2009:]).all(axis=None)
    assert_allclose([last[6], last[0]], [last[5], last[1] / 2], rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--draws 5", "name it with --draws-output"),
        ("--draws-output d.csv", "without --draws"),
        ("--seed 1", "without --draws"),
        ("--series-output s.csv", "without --with"),
        ("--draws 5 --draws-output d.csv --model recent-mean", "joint uncertainty of a smoother"),
        ("--draws 99999 --draws-output d.xlsx", "over the limit"),
    ],
)
def test_what_cannot_be_drawn_is_refused(cli, save, options, words):
    assert words in cli("smooth", save("w.csv", WEIGHTS.to_csv()), options, status=2).stderr
