"""The `ss-growth` command: its parameter file, its outputs and its refusals."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import frame, wide_text
from helpers.ss3_files import FEMALE, KEYS, long_frame, parameters

MALE = FEMALE | {"sex": 2, "L2": 60}
RICH = {
    "season_months": [4, 8],
    "subseasons": 4,
    "settlements": [{"month": 1}, {"month": 7}],
    "growth": [FEMALE, MALE],
    "end_year": 2002,
}
VARYING = {"L2": {2001: 75, 2003: 90}}
AGE_K = {"female": {"k_multipliers": [1.3, 0.8]}, "growth_model": 3, "k_ages": [3, 5]}


@pytest.fixture
def run(cli, save):
    def run(flags="", status=0, **changes):
        return cli(
            "ss-growth", save("growth.yaml", parameters(**changes)).name, flags, status=status
        )

    return run


def wtatage_rows(text):
    rows = [line.split() for line in text.splitlines()[1:-1] if not line.startswith("#")]
    return {tuple(map(int, row[:6])): np.array(row[6:], dtype=float) for row in rows}


def test_a_simple_stock_takes_a_few_lines(cli):
    text = "max_age: 10\ngrowth: {L1: 20, L2: 80, K: 0.2, wl_a: 1e-5, wl_b: 3}\n"
    result = cli("ss-growth -", input=text)
    assert result.stdout.startswith("year,0,1,2,3,4,5,6,7,8,9,10+\n2000,")
    length = 80 - 60 * np.exp(-0.2 * np.arange(10))
    cube_of_a_normal = length**3 * (1 + 3 * 0.1**2)
    np.testing.assert_allclose(frame(result.stdout).iloc[0, :-1], 1e-5 * cube_of_a_normal, 1e-3)
    for assumed in ("start_year", "cv_young", "length_bins", "A1", "A2"):
        assert assumed in result.stderr
    assert not cli("ss-growth - -q", input=text).stderr


def test_names_stand_for_codes(run):
    shape = {"richards_b": 0.5, "cv_young": 2, "cv_old": 5}
    named = {"growth_model": "Richards", "cv_pattern": "sd-by-age", "plus_group_code": "no_growth"}
    coded = {"growth_model": 2, "cv_pattern": 3, "plus_group_code": -997}
    assert run(female=shape, **named).stdout == run(female=shape, **coded).stdout


def test_a_yearly_value_holds_until_the_next_and_gives_the_years(run):
    spelled_out = run(female={"K": {2001: 0.2, 2002: 0.2, 2003: 0.3}}, end_year=2003)
    short = run(female={"K": {2001: 0.2, 2003: 0.3}}, start_year=None, end_year=None)
    assert short.stdout == spelled_out.stdout
    assert "keeps the value before it" in short.stderr


def test_the_long_format_has_every_group(run):
    result = run("--format long", **RICH, platoons={"n": 3})
    values = "len_beg,len_mid,sd_beg,sd_mid,wt_beg,wt_mid,sel,sel_wt,sel_len"
    assert result.stdout.partition("\n")[0] == ",".join([*KEYS, values])
    table = long_frame(result)
    assert len(table) == 2 * 2 * 2 * 2 * 3 * 11 and table.index.is_monotonic_increasing
    part = run("--format long --sex male --platoon 3 --ages 2-3", **RICH, platoons={"n": 3})
    assert long_frame(part).equals(table.query("sex == 2 and platoon == 3 and 2 <= age <= 3"))


@pytest.mark.parametrize(
    ("flags", "place", "column"),
    [
        ("", (1, 1, 1, 1), "wt_beg"),
        ("--sex male --season 2 --timing mid", (2, 2, 1, 1), "wt_mid"),
        ("--sex 2 --settlement 2 --quantity length --timing 0.5", (1, 2, 1, 2), "len_mid"),
        ("--fleet 1", (1, 1, 1, 1), "sel_wt"),
        ("--fleet 1 --quantity length", (1, 1, 1, 1), "sel_len"),
        ("--fleet 0", (1, 1, 1, 1), "wt_mid"),
    ],
)
def test_flags_pick_the_matrix(run, flags, place, column):
    table = long_frame(run("--format long", **RICH))
    matrix = frame(run(flags, **RICH).stdout)
    assert matrix.loc[2002].tolist() == table.loc[2002, *place, 1][column].tolist()


def test_a_choice_that_was_not_made_is_announced(run):
    assert "Took sex 1; --sex picks among 1, 2." in run(**RICH).stderr


def test_any_sub_season_can_be_had(run):
    matrix = frame(run("--timing 0.75 --quantity length", **RICH).stdout)
    assert matrix.loc[2001, "0"] == 4 + 18 * 3 / 12


def test_a_matrix_averages_the_platoons(run):
    platoons = {"proportions": [1, 2, 1], "sd_ratio": 0.5}
    table = long_frame(run("--format long --years 2001", platoons=platoons)).droplevel(KEYS[:5])
    mean = np.array([0.25, 0.5, 0.25]) @ table["wt_beg"].unstack()
    np.testing.assert_allclose(frame(run(platoons=platoons).stdout).loc[2001], mean, 1e-5)
    caught = table["sel"].unstack() * np.c_[[1, 2, 1]]
    mean = np.average(table["sel_wt"].unstack(), axis=0, weights=caught)
    np.testing.assert_allclose(
        frame(run("--fleet 1", platoons=platoons).stdout).loc[2001], mean, 2e-5
    )
    largest = frame(run("--platoon 3", platoons=platoons).stdout)
    assert largest.loc[2001].tolist() == table.loc[3]["wt_beg"].tolist()


@pytest.mark.parametrize("format", ["lowestoft", "taf", "flr", "fims", "xlsx"])
def test_other_commands_read_the_matrix_in_any_format(cli, run, format):
    name = "weights.xlsx" if format == "xlsx" else "weights.txt"
    run(f"--format {format} -o {name}")
    np.testing.assert_allclose(frame(cli("export", name).stdout), frame(run().stdout))


def test_units(run):
    kg, grams = (long_frame(run(f"--format long --units {units}")) for units in ("kg", "g"))
    np.testing.assert_allclose((grams / kg).mean(), [1, 1, 1, 1, 1000, 1000, 1, 1000, 1])
    cm, mm = (frame(run(f"--quantity length --units {units}").stdout) for units in ("cm", "mm"))
    np.testing.assert_allclose(mm, 10 * cm)


def test_the_key_gives_the_weights(run):
    table = long_frame(run("--format long --key key.csv --digits 12", **RICH))
    key = pd.read_csv("key.csv").set_index([*KEYS, "timing"])
    assert key.columns.tolist() == [str(edge) for edge in range(4, 111, 2)]
    np.testing.assert_allclose(key.sum(axis=1), 1)
    weights = (key @ (8e-6 * np.arange(5, 112, 2) ** 3.1)).unstack("timing")
    np.testing.assert_allclose(weights, table[["wt_beg", "wt_mid"]])


def test_wtatage_has_every_slot_of_the_model(cli, run):
    fleets = [{"pattern": 1, "params": [45, 12]}, {"pattern": 0}]
    model = RICH | {"selectivity": fleets, "spawn_month": 9}
    table = long_frame(run("--format long", **model))
    run("--format ss3 --maturity 3=0.5,4=1 --fleets 3 -o wtatage.ss", **model)
    rows = wtatage_rows(Path("wtatage.ss").read_text())
    assert len(rows) == 2 * 2 * 2 * 2 * 6
    for (*place, fleet), values in rows.items():
        column = {0: "wt_beg", 1: "sel_wt"}.get(fleet, "wt_mid")  # September is mid-season
        expected = table.loc[*place, 1][column].to_numpy()
        if fleet == -2:
            expected = expected * np.array([0, 0, 0, 0.5, *[1] * 7]) * (place[1:3] == [2, 1])
        np.testing.assert_allclose(values, expected, 1e-5)
    read_back = frame(cli("export wtatage.ss --fleet 1 --sex 2 --season 2").stdout)
    assert read_back.loc[2002].tolist() == rows[2002, 2, 2, 1, 1, 1].tolist()


@pytest.mark.parametrize(
    ("option", "params", "eggs"),
    [
        ("eggs_per_kg", [1, 0.1], lambda length, weight: weight * (1 + 0.1 * weight)),
        ("length_power", [0.01, 2], lambda length, weight: 0.01 * length**2),
        ("weight_power", [2, 1.1], lambda length, weight: 2 * weight**1.1),
        ("length_linear", [-40, 1], lambda length, weight: np.maximum(length - 40, 0)),
        ("weight_linear", [3, 2], lambda length, weight: 3 + 2 * weight),
    ],
)
def test_spawning_output_is_summed_over_the_key(run, option, params, eggs):
    maturity = {"params": [45, -0.25], "first_age": 2, "fecundity_option": option}
    flags = "--format ss3 --years 2001 --key key.csv --timing beg --digits 12"
    found = wtatage_rows(run(flags, maturity=maturity | {"fecundity_params": params}).stdout)
    length = np.arange(5, 112, 2)
    output = eggs(length, 8e-6 * length**3.1) / (1 + np.exp(-0.25 * (length - 45)))
    expected = pd.read_csv("key.csv").iloc[:, 8:].to_numpy() @ output * (np.arange(11) >= 2)
    np.testing.assert_allclose(found[2001, 1, 1, 1, 1, -2], expected)


def test_maturity_at_age_multiplies_the_weight(run):
    maturity = {"option": "age_logistic", "params": [4, -1]}
    rows = wtatage_rows(run("--format ss3", maturity=maturity).stdout)
    ogive = 1 / (1 + np.exp(4 - np.arange(11))) * (np.arange(11) > 0)
    np.testing.assert_allclose(rows[2001, 1, 1, 1, 1, -2], rows[2001, 1, 1, 1, 1, 0] * ogive, 2e-5)


def test_the_plus_group_is_weighted_by_z_or_by_numbers(run, save):
    usual = run(female=VARYING)
    assert "took those of Z = 0.2" in usual.stderr
    by_z = frame(run("--z 0.7", female=VARYING).stdout)
    assert by_z.iloc[:, :-1].equals(frame(usual.stdout).iloc[:, :-1])
    assert by_z.loc[2008, "10+"] != frame(usual.stdout).loc[2008, "10+"]
    save("numbers.csv", wide_text([[9, 1 - np.exp(-0.7), np.exp(-0.7)]] * 8, 2001, 8))
    by_numbers = run("--numbers numbers.csv", female=VARYING)
    assert frame(by_numbers.stdout).equals(by_z) and "took those" not in by_numbers.stderr
    save("numbers.csv", wide_text([[1, 2]] * 8, 2001, 8))
    assert "are 9 and 10" in run("--numbers numbers.csv", female=VARYING, status=1).stderr


def test_the_summary_gives_the_asymptote(run):
    run("--summary summary.json")
    summary = json.loads(Path("summary.json").read_text())
    values = {row["parameter"]: row["estimate"] for row in summary["parameters"]}
    assert values["Linf"] == pytest.approx(22 + 53 / (1 - np.exp(-1.6)))
    assert (summary["model"], summary["rules"]) == ("von_bertalanffy", "3.30.25")


@pytest.mark.parametrize("changes", [{}, AGE_K])
def test_older_rules_pass_where_the_result_is_the_same(run, changes):
    older = run(rules="3.30.24.2", **changes)
    assert older.stdout == run(**changes).stdout and "give the same growth" in older.stderr


@pytest.mark.parametrize(
    ("changes", "difference"),
    [
        ({"female": VARYING}, "time-varying growth"),
        ({"season_months": [3]}, "seasons as years"),
        ({"season_months": [6, 6], "seasonal_K": [0.1, 0]}, "seasonal K"),
        ({"plus_group_code": 0}, "a plus-group code of 0"),
        (AGE_K | {"A1": 0}, "age-specific K"),
        (AGE_K | {"A1": 4}, "age-specific K"),
        (AGE_K | {"growth_model": 5, "k_ages": [10, 5]}, "age-specific K"),
    ],
)
def test_older_rules_are_refused_where_it_is_not(run, changes, difference):
    refusal = run(status=1, rules="3.30.21", **changes).stderr
    assert "3.30.21 are unsupported" in refusal and difference in refusal
    assert run("--ss-version 3.30.25", rules="3.30.21", **changes).stdout == run(**changes).stdout


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"female": {"K": -0.2}}, "growth.yaml line 13: K of sex 1, pattern 1 is -0.2;"),
        ({"female": {"K": {2001: 0.2, 2004: 0}}}, "K of sex 1, pattern 1 is 0 in 2004"),
        ({"female": {"K": {2002: 0.2}}}, "K has no value for the first year"),
        ({"female": {"K": "0,2"}}, "K takes a number here, not '0,2'"),
        ({"female": {"K": float("nan")}}, "K takes a number"),
        ({"female": {"K": None}}, "K is missing"),
        ({"female": {"L2": 20}}, "L2 of sex 1, pattern 1 is 20; give a value above L1"),
        ({"female": {"cv_old": 0}}, "cv_old of sex 1"),
        ({"female": {"cv_old": {2001: 0.1}}}, "cv_old cannot vary by year"),
        ({"female": {"wl_b": 900}}, "check wl_a and wl_b"),
        ({"female": {"Linf": 80}}, "'Linf' is not supported in growth"),
        ({"female": {"sex": 2}}, "no entry for sex 1, pattern 1"),
        ({"female": {"richards_b": 0.5}}, "richards_b applies only to"),
        ({"female": {"richards_b": 0}, "growth_model": 2}, "richards_b of sex 1"),
        ({"female": {"richards_b": -3}, "growth_model": 2}, "no asymptote"),
        (
            {"female": {"richards_b": 1, "L1": {2001: 22, 2003: 20}}, "growth_model": 2},
            "falling L1",
        ),
        ({"growth_model": 8}, "growth_model 8 is not supported"),
        ({"growth": [FEMALE, FEMALE]}, "sex 1, pattern 1 twice"),
        ({"growth": "yes"}, "growth is not a set of named values"),
        ({"retention": 1}, "'retention' is not supported"),
        ({"max_ages": 9}, "did you mean 'max_age'?"),
        ({"max_age": 10**6}, "max_age cannot take"),
        ({"rules": "3.24"}, "3.24 are unsupported"),
        ({"end_year": 1999}, "end_year is before"),
        ({"A2": 1}, "A2 is 1, which is not above A1"),
        ({"A1": 10, "A2": 999}, "A1 is 10"),
        ({"season_months": [3, 3]}, "season_months add to 6"),
        ({"season_months": [12, 0]}, "season_months must all be above 0"),
        ({"subseasons": 3}, "subseasons is 3"),
        ({"settlements": [{"month": 0}]}, "month 0"),
        ({"settlements": [{"age": 10}]}, "age 10"),
        ({"length_bins": [10, 30, 20]}, "length_bins must be"),
        ({"length_bins": {"first": 4, "last": 110, "width": 0}}, "length_bins from 4 to 110 by 0"),
        ({"plus_group_code": -5}, "plus_group_code is -5"),
        ({"cv_pattern": 5}, "cv_pattern 5 is not supported"),
        ({"sd_add": -1}, "sd_add is negative"),
        ({"k_ages": [3]}, "k_ages applies only to"),
        (AGE_K | {"k_ages": [5, 3]}, "in ascending order"),
        (AGE_K | {"growth_model": 4, "k_ages": [10, 3]}, "from 0 to 9"),
        (AGE_K | {"k_ages": [3]}, "k_multipliers lists 2 values"),
        ({"platoons": {"n": 4}}, "1, 3 or 5 platoons"),
        ({"platoons": {"n": 3, "sd_ratio": 0}}, "sd_ratio must be above 0"),
        ({"platoons": {"n": 3, "proportions": [1, 1]}}, "proportions lists 2 values"),
        ({"selectivity": {"pattern": 27, "params": []}}, "pattern 27 is not supported"),
        ({"selectivity": {"pattern": 1, "params": [45]}}, "params lists 1 value;"),
        ({"selectivity": {"pattern": 1, "params": [45, 0]}}, "width of 0"),
        ({"selectivity": {"pattern": 24, "params": [50, 0, 5, 5, 0, -1099]}}, "point outside"),
        ({"mortality": {"M": 0}}, "M is 0"),
        ({"mortality": {"M": 0.2, "F": -1}}, "F has -1"),
        ({"maturity": {"params": [45, 0.25]}}, "negative slope"),
        ({"time_varying": {"cohort_multiplier": {2003: 0}}}, "cohort_multiplier must be above 0"),
        ({"time_varying": {"cohort_multiplier": {1990: 2}}}, "before the first year"),
        ({"female": VARYING, "time_varying": {"first_year": 2005}}, "first_year is after 2003"),
        ({"time_varying": {"plus_group_numbers": {"sex2": {}}}}, "'sex2' is not supported"),
    ],
)
def test_impossible_parameters_are_named(run, changes, message):
    assert message in run(status=1, **changes).stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--control growth.yaml --ss-data growth.yaml", "comes from one place"),
        ("--sex male", "has no sex 2"),
        ("--season 2", "has no season 2"),
        ("--fleet 2", "no fleet 2"),
        ("--years 2001-2020", "covers the years 2001-2008"),
        ("--timing 0.3", "choose from 0, 0.5"),
        ("--timing beg --fleet 1", "at mid-season"),
        ("--units mm", "not a unit of weight"),
        ("--z 0.3", "does not; leave it out"),
        ("--fishing-mortality 0.3", "give --m"),
        ("--survivors alive.csv", "needs the mortality"),
        ("--format long --timing mid", "--timing does not apply"),
        ("--format ss3", "has no maturity"),
        ("--format ss3 --sex 1", "--sex does not apply"),
        ("--format ss3 --young-ages zero", "--young-ages does not apply"),
        ("--format ss3 --sexes 2", "drop --sexes"),
        ("--format ss3 --spawn-season 2", "has no season 2"),
    ],
)
def test_flags_that_do_not_apply_are_refused(run, flags, message):
    assert message in run(f"{flags} -o out.txt", status=2).stderr
    assert not Path("out.txt").exists()
