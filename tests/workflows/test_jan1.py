"""`wacli jan1`."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, frame, simulated_weights, wide_text
from references.cohorts import CURVES, curve_weights

# A small case, with the answers of an R port of the NOAA Fisheries Toolbox calculator.
SMALL = [[0.10, 0.30, 0.60, 1.00], [0.12, 0.32, 0.62, 1.10], [0.11, 0.35, 0.66, 1.05]]
SMALL_JANUARY = [
    [0.0559, 0.2087, 0.4243, 1.000],
    [0.0703, 0.1789, 0.4313, 1.100],
    [0.0590, 0.2049, 0.4596, 1.050],
    [0.0647, 0.1919, 0.4454, 1.075],
]
SMALL_AUTUMN = [
    [0.1337, 0.3597, 0.8124, 1.00],
    [0.1568, 0.3835, 0.8068, 1.10],
    [0.1453, 0.3948, 0.8423, 1.05],
]
WEIGHTS = simulated_weights()  # years 2000-2015, ages 1-6


@pytest.fixture
def jan1(cli, save):
    def run(values, flags):
        path = save("in.csv", values if isinstance(values, str) else wide_text(values))
        return frame(cli("jan1", path, "--digits 12 --method", flags).stdout)

    save("w.csv", wide_text(WEIGHTS))
    return run


def long_frame(result):
    return pd.read_csv(io.StringIO(result.stdout), index_col=["year", "age"])


def test_rivard_on_the_small_case(jan1):
    january = jan1(SMALL, "rivard --forecast 1 --window 2")
    assert list(january) == ["1", "2", "3", "4+"]
    np.testing.assert_array_equal(january.round(4), SMALL_JANUARY)
    autumn = jan1(SMALL, "rivard --to 0.75 --window 2")
    np.testing.assert_array_equal(autumn.round(4), SMALL_AUTUMN)
    spring = np.sqrt(january.to_numpy()[:3] * SMALL)
    np.testing.assert_allclose(jan1(SMALL, "rivard --to april"), spring)
    np.testing.assert_allclose(jan1(SMALL, "rivard --to 0.5"), SMALL)


def test_rivard_without_a_plus_group(jan1):
    found = jan1(SMALL, "rivard --no-plus-group")
    np.testing.assert_allclose(found["4"], np.sqrt([0.6 * 1.0, 0.6 * 1.1, 0.62 * 1.05]))
    assert found["3"][2000] == pytest.approx(0.6**2 / found["4"][2001])
    later = jan1(SMALL, "rivard --no-plus-group --to 0.75")
    assert later["3"][2000] == pytest.approx(0.6**0.75 * 1.1**0.25)
    assert later["4"][2001] == pytest.approx(1.1 * (1.1 / 0.6) ** 0.25)
    # An age with older ones beside it in the file is no plus group.
    assert list(jan1(SMALL, "rivard --ages 1-3")) == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("name", "flags", "answer", "cells", "tolerance"),
    [
        ("gb_haddock", "", 2, 792, 5e-5),
        ("snema_yellowtail", "", 3, 234, 6e-4),
        ("snema_yellowtail", "--to may", 2, 234, 6e-4),
    ],
)
def test_rivard_gives_real_assessment_inputs(cli, reference, name, flags, answer, cells, tolerance):
    path = reference / f"formats/asap3/{name}.dat"
    found = frame(cli("jan1", path, "--matrix 1 --method rivard --digits 12", flags).stdout)
    expected = frame(cli("export", path, f"--matrix {answer} --format csv").stdout)
    assert found.size == cells
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


def test_increment(jan1):
    found = jan1(SMALL, "increment --forecast 1").to_numpy()
    np.testing.assert_allclose(found[1:, 1:], np.array(SMALL)[:, :-1])
    np.testing.assert_allclose(found[0, 1:], SMALL[0][:-1])
    last = 0.11 * 0.12 / 0.35
    np.testing.assert_allclose(found[:, 0], [0.1**2 / 0.32, 0.12**2 / 0.35, last, last])
    np.testing.assert_allclose(jan1(SMALL, "increment --plus-group")["4+"], [1, 1.1, 1.05])


@pytest.mark.parametrize(("timing", "to"), [(0.75, 0), (0.1, 0.9), (0, 0.5), (0.3, 0.3)])
def test_interpolation_is_exact_for_exponential_growth(jan1, timing, to):
    year, age = np.indices((7, 5))
    cohort = np.random.default_rng(0).uniform(0.05, 0.1, 11)[year - age + 4]
    found = jan1(cohort * np.exp(0.4 * (age + timing)), f"interpolate --timing {timing} --to {to}")
    np.testing.assert_allclose(found, cohort * np.exp(0.4 * (age + to)), rtol=1e-8)


def test_interpolation_uses_the_weights_on_either_side(jan1):
    back = jan1(WEIGHTS, "interpolate --timing 0.75").to_numpy()
    np.testing.assert_allclose(back[1:, 1:], WEIGHTS[:-1, :-1] ** 0.75 * WEIGHTS[1:, 1:] ** 0.25)
    on = jan1(WEIGHTS, "interpolate --timing 0.25 --to 0.5").to_numpy()
    np.testing.assert_allclose(on[:-1, :-1], WEIGHTS[:-1, :-1] ** 0.75 * WEIGHTS[1:, 1:] ** 0.25)
    plus = jan1(WEIGHTS, "interpolate --timing 0.25 --to 0.5 --plus-group")
    np.testing.assert_allclose(plus["6+"], WEIGHTS[:, -1])
    younger = jan1(WEIGHTS[:, :-1], "interpolate --timing 0.25 --to 0.5")
    np.testing.assert_allclose(plus.iloc[:, :-1], younger)


@pytest.mark.parametrize("hole", [np.nan, 0])
def test_gaps(cli, save, hole):
    gappy = WEIGHTS.copy()
    gappy[5, 2] = hole
    save("g.csv", wide_text(gappy))
    for method in ("rivard", "increment"):
        error = cli("jan1 g.csv --method", method, status=1).stderr
        assert "(2005 age 3); fill the gaps with `wacli smooth`" in error
        assert "gaps in 2005" in cli("jan1 g.csv --years 2006-2010 --method", method).stderr
    result = cli("jan1 g.csv --method interpolate --format long")
    cell = long_frame(result).loc[2005, 3]
    assert cell.weight == pytest.approx(gappy[4, 1] ** 0.75 * gappy[6, 3] ** 0.25, rel=1e-5)
    assert cell.source == "filled" and "Bridged 1 gap" in result.stderr
    gappy[6, 3] = hole
    save("g.csv", wide_text(gappy))
    assert "`wacli smooth`" in cli("jan1 g.csv --method interpolate", status=1).stderr


@pytest.mark.parametrize(
    "method", ["rivard", "rivard --to 0.8", "increment", "interpolate", "vonb"]
)
def test_choosing_years_does_not_change_their_weights(jan1, method):
    part = jan1(WEIGHTS, f"{method} --years 2004-2008")
    pd.testing.assert_frame_equal(part, jan1(WEIGHTS, method).loc[2004:2008])


@pytest.mark.parametrize("method", ["interpolate --timing 0.75", "rivard --to 0.8", "increment"])
def test_a_smoothed_table_pipes_in_with_its_intervals(cli, jan1, method):
    smoothed = cli("smooth w.csv --forecast 2 --cv 0.04 --format long --digits 12")
    before = long_frame(smoothed)
    result = cli("jan1 - -q --format long --no-plus-group --method", method, input=smoothed.stdout)
    after = long_frame(result)
    assert result.stderr == "" and after.observed.isna().all()
    assert ((after.lower < after.weight) & (after.weight < after.upper)).all()
    assert (after.source[2016] == "forecast").all() and after.source[2005, 3] == "smoothed"
    if method.startswith("interpolate"):
        expected = 0.75 * before.log_se[2004, 2] + 0.25 * before.log_se[2005, 3]
        assert after.log_se[2005, 3] == pytest.approx(expected, rel=1e-5)
        assert after.source[2005, 1] == "filled"
        assert after.log_se[2005, 1] > 3 * before.log_se[2005, 1]


def test_assumed_growth_and_a_mean_year_widen_the_intervals(cli, jan1):
    exact = cli("smooth w.csv --cv 0.00001 --format long --digits 12")
    before = long_frame(exact)
    line = "jan1 - -q --format long --digits 12 --no-plus-group --method rivard"
    after = long_frame(cli(line, input=exact.stdout))
    growth = np.log(before.weight[2005, 1] / after.weight[2005, 1])
    assert after.log_se[2005, 1] == pytest.approx(abs(growth) / 2, rel=1e-3)
    ahead = long_frame(cli(line, "--forecast 1", input=exact.stdout))
    spread = np.log([after.weight[year, 3] for year in (2013, 2014, 2015)]).std(ddof=1)
    assert ahead.log_se[2016, 3] == pytest.approx(spread, rel=1e-3)


def test_observations_get_no_interval(cli, jan1):
    assert long_frame(cli("jan1 w.csv --method rivard --format long")).log_se.isna().all()


@pytest.mark.parametrize("model", CURVES)
@pytest.mark.parametrize("to", [0, 0.25])
def test_a_curve_is_read_off_at_the_time_asked(jan1, model, to):
    cohorts = frame(SAMPLES / "cod2j3kl_vonb_parameters.csv")
    shared = {"b": 5, "a0": -1.37, "rho": -6.79, "delta1": -0.08, "delta2": -0.03}
    autumn, expected = (
        curve_weights(model, cohorts, shared, range(1983, 2000), range(1, 13), at)
        for at in (0.75, to)
    )
    found = jan1(autumn.to_csv(), f"{model} --timing oct --to {to} --winf-max 60 --years 1987-1995")
    np.testing.assert_allclose(found, expected.loc[1987:1995], rtol=1e-5)


def test_a_curve_with_no_weight_on_1_january_is_an_error(cli, jan1):
    error = cli("jan1 w.csv --method vonb --fix a0=1.2", status=1).stderr
    assert "no weight yet at real age 1; start --ages after 1" in error


def test_each_method_says_what_it_did(cli, jan1):
    for method, words in {
        "rivard": "2000 and age 1 are extrapolated back along the cohort; the plus group 6+ keeps",
        "increment": "2000 takes its own year's; age 1 is extrapolated",
        "interpolate": "from mid-year to 1 January",
        "gompertz": "off its cohort's curve at 1 January",
    }.items():
        assert words in cli("jan1 w.csv --summary s.json --method", method).stderr
        summary = json.loads(Path("s.json").read_text())
        assert (summary["method"], summary["to"], summary["converged"]) == (method, 0, True)


def test_a_plus_group_can_be_formed_afterwards(jan1):
    single = jan1(WEIGHTS, "interpolate").loc[:, "5":]
    joined = jan1(WEIGHTS, "interpolate --plus-age 5 --z 0.5")["5+"]
    np.testing.assert_allclose(joined, np.average(single, axis=1, weights=[1, np.exp(-0.5)]))


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("rivard --timing 0.75", 2, "use --method interpolate"),
        ("increment --to 0.25", 2, "--to does not apply to increment"),
        ("increment --timing 0.75", 2, "--timing does not apply to increment"),
        ("vonb --window 2", 2, "--window applies to rivard"),
        ("rivard --window 2", 2, "leave it out"),
        ("rivard --winf-max 50", 2, "--winf-max does not apply"),
        ("interpolate --cv 0.1", 2, "--cv does not apply"),
        ("increment --parameters p.csv", 2, "--parameters does not apply"),
        ("gompertz --b-max 3", 2, "does not apply to the model gompertz"),
        ("rivard --to 1.5", 2, "not a time of year"),
        ("rivard --forecast 2", 1, "can give the years 2000-2016"),
        ("rivard --forecast 1 --to 0.25", 1, "can give the years 2000-2015"),
        ("interpolate --years 1990-2010", 1, "`wacli smooth --years`"),
        ("rivard --ages 5-6", 1, "2 ages besides any plus group"),
    ],
)
def test_refusals(cli, jan1, flags, status, message):
    result = cli("jan1 w.csv --method", flags, status=status)
    assert message in " ".join(result.stderr.split()) and result.stdout == ""


def test_a_curve_that_makes_cohorts_shrink_is_a_warning(cli):
    command = "--ages 1-14 --timing 0.75 -q --method"
    catch = SAMPLES / "cod3ps_catch_weight.csv"
    assert "a year later" in cli("jan1", catch, command, "modified-gompertz").stderr
    assert "a year later" not in cli("jan1", catch, command, "vonb").stderr


def test_a_flat_cohort_is_a_warning_though_it_lacks_the_first_age(cli):
    told = cli("jan1", SAMPLES / "cod3ps_catch_weight.csv", "--method vonb -q").stderr
    assert "growth ends early in cohort 2007" in told


def test_an_unlabelled_last_age_is_told_of(cli, save):
    save("s.csv", "year,1,2,3\n2001,0.1,0.3,0.6\n2002,0.12,0.32,0.62\n")
    command = "jan1 s.csv --method interpolate"
    assert "Took age 3 as a single age" in cli(command).stderr
    assert "Took age" not in cli(command, "--no-plus-group").stderr
    assert "leaves out the plus group 3+" in cli(command, "--plus-group --ages 1-2").stderr
