"""`smooth --with` and `compare --with`."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, frame, wide_text
from helpers.joint import stock
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import wacli

CATCH, SURVEY, TRUTH = stock(0)
QUICK = {"model": "carryover", "origins": 2, "fill_folds": 0}


@pytest.fixture(autouse=True)
def files(save):
    save("c.csv", CATCH.to_csv())
    save("s.csv", SURVEY.to_csv())


def test_the_survey_improves_the_forecast_and_the_intervals_cover():
    errors, inside = [], []
    for seed in range(8):
        catch, survey, truth = stock(seed)
        joint = wacli.smooth(catch, with_=survey, forecast=1)
        logs = np.log(joint.matrix.to_numpy() / truth[:-2])
        (shift,) = joint.summary["forecast_shift"]
        errors.append([logs[-1], logs[-1] - np.log1p(shift["by_age"])])
        inside.append(np.abs(logs.ravel()) < 1.96 * joint.long.log_se)
    together, alone = np.sqrt(np.mean(np.square(errors), axis=(0, 2)))
    assert together < 0.85 * alone
    assert 0.90 < np.mean(inside) < 0.985


def test_the_summary_and_the_report_say_what_the_survey_did(cli, tmp_path):
    done = cli("smooth c.csv --with s.csv --forecast 2 --summary s.json --report r.html")
    summary = json.loads((tmp_path / "s.json").read_text())
    alone = frame(cli("smooth c.csv --model carryover --forecast 2").stdout)
    assert (summary["options"]["model"], summary["options"]["with"]) == ("carryover", ["s.csv"])
    assert list(frame(done.stdout).index) == list(range(2000, 2022))
    shifts = [shift["by_age"] for shift in summary["forecast_shift"]]
    assert_allclose(shifts, (frame(done.stdout) / alone - 1)[-2:], atol=2e-5)
    (other,) = summary["other_series"]
    first, second = (
        np.log(weights[:20]) - np.log(weights[:20]).mean() for weights in (CATCH, SURVEY)
    )
    assert other["correlation"] == pytest.approx(first.stack().corr(second.stack()))
    assert 0.6 < other["shared_variance"] < 1 and "Warning" not in done.stderr
    for text in (done.stderr, (tmp_path / "r.html").read_text()):
        assert f"{other['shared_variance']:.0%} of that in s.csv" in text
        assert f"moved by {summary['forecast_shift'][0]['mean']:+.1%}" in text


def test_the_others_unit_and_the_way_it_is_named_change_nothing(cli, save):
    save("g.csv", (1000 * SURVEY).to_csv())
    save("job.yaml", "with: g.csv\nforecast: 1\n")
    result = cli("smooth c.csv --config job.yaml -q")
    assert result.stderr == ""
    expected = wacli.smooth(CATCH, with_=SURVEY, forecast=1).matrix
    assert_allclose(frame(result.stdout), expected, rtol=1e-5)


def test_lengths_tell_what_their_cubes_would():
    lengths = 46 * SURVEY ** (1 / 3)
    said = wacli.smooth(CATCH, with_=(lengths, {"quantity": "length"}), forecast=1)
    assert_allclose(said.matrix, wacli.smooth(CATCH, with_=SURVEY, forecast=1).matrix, rtol=1e-4)
    with pytest.warns(wacli.WacliWarning, match="looks like lengths"):
        assert_frame_equal(wacli.smooth(CATCH, with_=10 * lengths, forecast=1).matrix, said.matrix)


@pytest.mark.filterwarnings("ignore:.*rests on")
def test_a_series_with_large_cvs_moves_the_forecast_less():
    def moved(other, **errors):
        fit = wacli.smooth(CATCH, with_=other, forecast=1, **errors)
        return fit.matrix.iloc[-1]

    cvs = 0 * SURVEY + 0.02
    cvs.loc[2020] = 0.9
    heavy = SURVEY.mul(np.where(SURVEY.index == 2020, 1.2, 1), axis=0)
    assert (moved(heavy, with_cv=0.02) / moved(SURVEY, with_cv=0.02)).mean() > 1.08
    assert (moved(heavy, with_cv=cvs) / moved(SURVEY, with_cv=cvs)).mean() < 1.02
    long = pd.DataFrame({"weight": heavy.stack(), "n": 0.09 / cvs.stack() ** 2})
    long = long.rename_axis(["year", "age"]).reset_index()
    assert_allclose(moved(long), moved(heavy, with_cv=cvs), rtol=1e-6)


def test_years_before_the_first_series_come_from_the_other():
    late = CATCH.loc[2008:].iloc[:, 1:]
    assert wacli.smooth(late, with_=SURVEY).matrix.index[0] == 2008
    fit = wacli.smooth(late, with_=SURVEY, years=(1999, 2019), backfill="all", keep_observed=True)
    sources = fit.long.groupby("year").source.first()
    assert list(sources) == ["backfilled"] + ["filled"] * 8 + ["observed"] * 12
    assert_allclose(fit.matrix.loc[2008:], late)
    filled, flat = fit.matrix.loc[2000:2007], late[:5].mean()
    errors = [np.log(np.asarray(weights) / TRUTH[:8, 1:]) for weights in (filled, flat)]
    assert np.mean(errors[0] ** 2) < 0.6 * np.mean(errors[1] ** 2)


def test_an_unrelated_series_is_a_warning_and_costs_little():
    squares = []
    for seed in range(3):
        (catch, _, truth), (_, other, _) = stock(seed, 30), stock(seed + 50, 30)
        with pytest.warns(wacli.WacliWarning, match="seems unrelated"):
            fit = wacli.smooth(catch, with_=other, forecast=3)
        errors = np.log(fit.matrix[-3:].to_numpy() / truth[-3:])
        shifts = np.log1p([shift["by_age"] for shift in fit.summary["forecast_shift"]])
        squares.append([np.mean(errors**2), np.mean((errors - shifts) ** 2)])
    joint, alone = np.sqrt(np.mean(squares, axis=0))
    assert joint < 1.15 * alone


@pytest.mark.parametrize(
    "copies", [[(CATCH * [900, 950, 1000, 1000, 1000]).round()], [SURVEY, SURVEY[5:]]]
)
@pytest.mark.filterwarnings("ignore:The model found no")
def test_a_copy_is_a_warning(copies):
    with pytest.warns(wacli.WacliWarning, match="looks like a copy"):
        wacli.smooth(CATCH, with_=copies)


def test_a_fault_in_the_other_series_is_named_or_discounted(cli, save):
    faulty = SURVEY.copy()
    faulty.loc[2020, "3"] *= 10
    save("f.csv", faulty.to_csv())
    assert "f.csv: The largest standardised" in cli("smooth c.csv --with f.csv -q").stderr
    robust = cli("smooth c.csv --with f.csv --robust --forecast 1")
    assert "Discounted 1 value of f.csv: 2020 age 3" in robust.stderr
    clean = frame(cli("smooth c.csv --with s.csv --forecast 1").stdout)
    assert_allclose(frame(robust.stdout), clean, rtol=0.04)


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("smooth c.csv --with s.csv --model ar1", 2, "--with does not apply to the model ar1"),
        ("smooth c.csv --with-n 30", 2, "without --with"),
        ("smooth c.csv --with s.csv --with c.csv --with-cv 0.1", 2, "give one for each"),
        ("smooth c.csv --with s.csv::year>2017", 1, "2 years of data in common"),
        ("smooth c.csv --with s.csv::ages=2-9", 1, "goes beyond the ages"),
        ("smooth c.csv --with s.csv --quantity mortality", 1, "--with takes weights or lengths"),
        ("compare c.csv --lead 2", 2, "without --with"),
        ("compare c.csv --with s.csv --model ar1", 2, "applies to none"),
        ("compare c.csv s.csv --with s.csv", 2, "with several matrices"),
        (
            "compare c.csv --model recent-mean --jobs 1 --numbers c.csv::year<2005",
            1,
            "has no fish in",
        ),
    ],
)
def test_what_cannot_be_done_is_refused(cli, command, status, words):
    assert words in cli(command, status=status).stderr


@pytest.mark.parametrize("lead", [0, 1])
def test_a_hindcast_knows_the_other_series_just_that_much_longer(lead):
    scores = wacli.compare(CATCH, with_=SURVEY, lead=lead, horizon=1, **QUICK).table
    errors = [
        wacli.smooth(CATCH.loc[:origin], with_=SURVEY.loc[: origin + lead], forecast=1)
        .matrix.iloc[-1]
        .to_numpy()
        / CATCH.loc[origin + 1].to_numpy()
        for origin in (2017, 2018)
    ]
    expected = np.sqrt(np.mean(np.log(errors) ** 2))
    assert scores.set_index("model").rmse["carryover"] == pytest.approx(expected, rel=1e-6)


def test_a_hindcast_does_without_a_survey_that_had_hardly_begun():
    joint, alone = (
        wacli.compare(CATCH, **other, **QUICK).table for other in ({"with_": SURVEY[-4:]}, {})
    )
    assert_allclose(joint.rmse, alone.rmse)


def test_the_error_in_biomass(cli, save):
    weights, numbers = CATCH.rename(columns={"5": "5+"}), np.arange(120.0).reshape(20, 6) % 7
    weights.loc[2019, "2"] = np.nan
    save("w.csv", weights.to_csv())
    save("n.csv", wide_text(numbers))
    done = cli("compare w.csv --model cohort-lines --numbers n.csv --origins 2 --jobs 1")
    scores = pd.read_csv(io.StringIO(done.stdout), index_col="model").loc["recent-mean"]
    fish = np.column_stack([numbers[:, :4], numbers[:, 4:].sum(axis=1)]) * weights.notna()

    def error(origin, year):
        forecast = weights.loc[origin - 2 : origin].mean()
        return np.log((fish.loc[year] * forecast).sum() / (fish * weights).loc[year].sum())

    one_year = np.hypot(error(2017, 2018), error(2018, 2019)) / np.sqrt(2)
    assert scores.biomass_rmse_1 == pytest.approx(one_year, rel=1e-5)
    assert scores.biomass_rmse_2 == pytest.approx(abs(error(2017, 2019)), rel=1e-5)


def test_3ps_lengths_vary_a_third_as_much_as_its_catch_weights():
    fit = wacli.smooth(
        SAMPLES / "cod3ps_catch_weight.csv",
        ages=(3, 9),
        with_=(SAMPLES / "cod3ps_survey_length.csv", {"quantity": "length", "ages": "2-9"}),
        with_n=SAMPLES / "cod3ps_survey_otoliths.csv",
    )
    (other,) = fit.summary["other_series"]
    assert 0.25 < other["loading"] < 0.5 and other["log_likelihood_ratio"] > 5


@pytest.mark.filterwarnings("ignore:.*The largest standardised")
def test_a_real_survey_is_told_from_another_stocks(reference):
    catch, related, other = (
        reference / "corpus" / f"{name}.csv"
        for name in ("cod_3m__catch", "cod_3m__survey", "saithe_iceland__survey")
    )
    with pytest.warns(wacli.WacliWarning, match="saithe_iceland__survey.csv seems unrelated"):
        checks = wacli.smooth(catch, with_=[related, other]).summary["checks"]
    verdicts = {check["name"]: check["verdict"] for check in checks}
    assert (verdicts["related_2"], verdicts["related_3"]) == ("pass", "warn")
