"""`wacli fit-cohort`, as a user meets it."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import CONFIGS, SAMPLES, frame, rows, simulated_weights, wide_text

from wacli.optimize import newton

CATCH = SAMPLES / "cod3ps_catch_weight.csv"
WEIGHTS = simulated_weights(n_ages=7)  # years 2000-2015, ages 1-7


@pytest.fixture(autouse=True)
def survey(save):
    save("w.csv", wide_text(WEIGHTS))


def summary(cli, *parts):
    cli("fit-cohort", *parts, "--summary s.json")
    return json.loads(Path("s.json").read_text())


def test_the_summary_and_the_csv_hold_estimates_errors_and_caps(cli):
    found = summary(cli, CATCH, "--timing 0.5 --ages 2-14 --winf-max 50 --parameters p.csv")
    assert (found["model"], found["n_obs"], found["df"]) == ("vonb", 539, 441)
    assert found["residual_se"] == pytest.approx((16.91154 / 441) ** 0.5)
    assert found["filled_cohorts"]["1960"] == [1964, 1965, 1966]
    table = pd.read_csv("p.csv", index_col=["group", "parameter"])
    assert table.estimate["fit"].to_dict() == {"rss": 16.9115, "df": 441, "residual_se": 0.195827}
    winf = table.xs("winf", level=1)
    assert len(winf) == 48 and (winf.se > 0).all() and (winf.lower < winf.estimate).all()
    capped = list(winf.index[winf.estimate == 50])
    assert capped == list(table.xs("winf_on_cap", level=1).index)
    assert capped == [cap["group"] for cap in found["on_cap"] if cap["parameter"] == "winf"]


def test_a_routine_run_is_quiet_and_repeatable(cli):
    first, second = (cli("fit-cohort w.csv -q --format long --forecast 2") for _ in range(2))
    assert first.stderr == "" and first.stdout == second.stdout


def test_cells_say_where_they_come_from(cli, save):
    gappy = WEIGHTS.copy()
    gappy[8, 3] = np.nan
    result = cli("fit-cohort", save("g.csv", wide_text(gappy)), "--years 1999-2016 --format long")
    cells = pd.DataFrame(rows(result.stdout)).set_index(["year", "age"])
    expected = {
        ("1999", "1"): "backfilled",
        ("2000", "3"): "smoothed",
        ("2000", "4"): "filled",  # its cohort has four ages
        ("2008", "4"): "filled",
        ("2015", "4"): "filled",
        ("2016", "7"): "forecast",
    }
    assert {cell: cells.source[cell] for cell in expected} == expected
    assert float(cells.observed["2015", "4"]) == pytest.approx(WEIGHTS[15, 3], rel=1e-5)
    assert "1993-1996 from 1997, 1998, 1999; 2011-2015 from 2008, 2009, 2010" in result.stderr


def test_defaults_and_limits(cli):
    default = summary(cli, "w.csv")
    assert default["options"]["winf-max"] == pytest.approx(5 * WEIGHTS.max())
    assert (default["options"]["timing"], default["n_cohorts"]) == (0.5, 14)
    assert summary(cli, "w.csv --min-obs 7")["n_cohorts"] == 10
    cap = {"group": "shared", "parameter": "b", "value": 1.5}
    assert cap in summary(cli, "w.csv --b-max 1.5")["on_cap"]
    assert "--winf-max 2 is below" in cli("fit-cohort w.csv -q --winf-max 2").stderr


def test_fixing_shared_parameters(cli, save):
    free, one = summary(cli, "w.csv"), summary(cli, "w.csv --fix b=3")
    both = summary(cli, "--config", save("c.yaml", "input: w.csv\nfix: {b: 3, a0: -1}\n"))
    assert free["rss"] < one["rss"] < both["rss"]
    assert (one["df"], both["df"]) == (free["df"] + 1, free["df"] + 2)
    b = next(row for row in one["parameters"] if row["parameter"] == "b")
    assert (b["estimate"], b["se"], one["fixed"]) == (3, None, ["b"])


@pytest.mark.parametrize(("month", "fraction"), [("October", 0.75), ("jan", 0), ("Sept.", 8 / 12)])
def test_a_month_is_its_first_day(cli, month, fraction):
    assert summary(cli, "w.csv --timing", month)["timing"] == fraction


def test_weighting_happens_only_when_asked(cli, save):
    n = np.random.default_rng(0).integers(2, 200, WEIGHTS.shape)
    save("n.csv", wide_text(n))
    save("cv.csv", wide_text(0.1 / n**0.5))
    long = frame(wide_text(WEIGHTS)).melt(var_name="age", value_name="weight", ignore_index=False)
    save("long.csv", long.assign(n=n.T.ravel()).to_csv())
    plain, by_n = summary(cli, "w.csv"), summary(cli, "w.csv --n n.csv")
    assert by_n["weighted"] and by_n["rss"] != pytest.approx(plain["rss"], rel=1e-3)
    for flags, same in [
        ("w.csv --cv cv.csv", by_n),
        ("long.csv --weighted", by_n),
        ("long.csv", plain),
        ("w.csv --cv 0.2", plain),
    ]:
        assert summary(cli, flags)["rss"] == pytest.approx(same["rss"]), flags
    assert "Did not use the column 'n'" in cli("fit-cohort long.csv").stderr


def test_ages_beyond_the_data_are_written_with_a_warning(cli):
    result = cli("fit-cohort w.csv --ages 0-12 -q")
    assert "unreliable beyond the data, at age 0, 8-12" in result.stderr
    longer = frame(result.stdout)
    assert (np.diff(np.diag(longer)) > 0).all()  # along one cohort
    pd.testing.assert_frame_equal(longer.loc[:, "1":"7"], frame(cli("fit-cohort w.csv").stdout))


def test_weights_that_the_curves_leave_open_are_warned_of(cli):
    result = cli("fit-cohort", CATCH, "--model gompertz --ages 2-14 --k-max 10 --timing 0.9 -q")
    assert "factor of 7" not in result.stderr
    result = cli("jan1", CATCH, "--method gompertz --ages 1-24 --k-max 5 -q")
    assert "factor of 7 (2008 age 1" in result.stderr


def test_a_plus_group_is_left_out_and_keeps_its_weights(cli, save):
    weights = WEIGHTS * [1, 1, 1, 1, 1, 1, 1.5]
    weights[5, -1] = np.nan
    save("p.csv", wide_text(weights).replace(",7\n", ",7+\n"))
    result = cli("fit-cohort p.csv --forecast 1 --winf-max 30")
    assert "Left the plus group 7+ out of the fit; it keeps its observed" in result.stderr
    assert "Warning" not in result.stderr
    written = frame(result.stdout)
    younger = frame(cli("fit-cohort w.csv --ages 1-6 --forecast 1 --winf-max 30").stdout)
    np.testing.assert_allclose(written.iloc[:, :-1], younger, rtol=1e-5)
    expected = np.append(weights[:, -1], weights[-3:, -1].mean())
    expected[5] = weights[[3, 4, 6], -1].mean()
    np.testing.assert_allclose(written["7+"], expected, rtol=1e-5)

    past = cli("fit-cohort p.csv --ages 1-9")
    assert list(frame(past.stdout))[-3:] == ["7", "8", "9"] and "at age 7-9" in past.stderr


def test_a_plus_group_can_be_formed_from_the_curves(cli):
    single = frame(cli("fit-cohort w.csv").stdout).loc[:, "5":]
    joined = frame(cli("fit-cohort w.csv --plus-age 5 --z 0.4").stdout)["5+"]
    expected = np.average(single, axis=1, weights=np.exp(-0.4 * np.arange(3)))
    np.testing.assert_allclose(joined, expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--timing 10", 2, "a month by its name, such as october"),
        ("--timing 1", 2, "such as january"),
        ("--timing ju", 2, "not a time of year"),
        ("--timing nan", 2, "not a time of year"),
        ("--timing 0,5", 2, "not a time of year"),
        ("--fix b", 2, "write it as NAME=VALUE"),
        ("--fix rho=-6", 2, "vonb has no shared parameter 'rho'"),
        ("--fix b=3 --fix b=4", 2, "sets b twice"),
        ("--fix b=-3", 2, "out of range"),
        ("--fix a0=1.5", 2, "no weight at the youngest age, 1.5"),
        ("--fix b=3 --b-max 4", 2, "give only one"),
        ("--model gompertz --b-max 4", 2, "does not apply to the model gompertz"),
        ("--min-obs 2", 2, "--min-obs is not valid"),
        ("--weighted", 2, "no cv or n column"),
        ("--weighted --ignore-cv", 2, "give only one"),
        ("--shrink-cv 0.5", 2, "need a weighted fit"),
        ("--ages 20-30", 1, "no data at ages 20-30"),
        ("--ages 1-900", 1, "more than the limit"),
        ("--min-obs 8", 1, "0 cohorts with 8 or more observed ages"),
    ],
)
def test_refusals(cli, flags, status, message):
    result = cli("fit-cohort w.csv -o out.csv", flags, status=status)
    assert message in " ".join(result.stderr.split()) and not Path("out.csv").exists()


def test_a_fit_that_does_not_converge_writes_nothing(cli, monkeypatch):
    monkeypatch.setattr(newton, "MAX_ITERATIONS", 0)
    assert "gave up" in cli("fit-cohort w.csv -o out.csv", status=3).stderr
    assert not Path("out.csv").exists()


def test_the_config_fits_three_curves_and_writes_january_weights(cli):
    cli("run", CONFIGS / "3ps_cohort_curves.yaml", "--output-dir out")
    rss = [
        json.loads(Path(f"out/cohort_{name}.json").read_text())["rss"]
        for name in ("vonb", "modified_gompertz", "gompertz")
    ]
    assert rss == sorted(rss) and rss[0] == pytest.approx(16.91154)
    mid_year, curve, rivard = (
        frame(Path(f"out/{name}.csv")) for name in ("cohort_vonb", "jan1_vonb", "jan1_rivard")
    )
    assert (curve.loc[:2017] <= mid_year).all(axis=None) and curve.index[-1] == 2020
    assert np.median(np.abs(np.log(rivard / curve.loc[:2017]))) < 0.01


def test_an_age_that_the_curves_keep_missing_is_named(cli, save):
    weights = simulated_weights(n_years=20, n_ages=8)
    assert "off on average" not in cli("fit-cohort", save("a.csv", wide_text(weights))).stderr
    weights[:, 3] *= 0.6
    told = cli("fit-cohort -q", save("a.csv", wide_text(weights))).stderr
    assert "4 (+" in told.split("off on average at age")[1]


def test_a_plus_group_without_data_is_as_uncertain_as_its_years_differ(cli, save):
    values = simulated_weights(n_ages=8)
    text = wide_text(values).replace(",8\n", ",8+\n", 1)
    cells = rows(cli("fit-cohort --forecast 1 --format long", save("p.csv", text)).stdout)
    seen, ahead = (float(cells[row]["log_se"]) for row in (-9, -1))
    assert ahead**2 - seen**2 == pytest.approx(np.log(values[:, -1]).var(ddof=1) * 4 / 3, rel=1e-3)
