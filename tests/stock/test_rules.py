"""Which rule each table of a stock gets, and what comes of it."""

import io
import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, frame, simulated_weights, wide_text

from wacli.core.fit import Check
from wacli.core.matrix import AgeMatrix
from wacli.core.series import Series
from wacli.models.registry import Model
from wacli.stock.methods import by_mean
from wacli.stock.rules import RECENT_MEAN, looks_smoothed, plan_for

STOCK = SAMPLES / "stock"
WEIGHTS = simulated_weights(n_years=20, n_ages=5)


def long(result):
    return pd.read_csv(io.StringIO(result.stdout), dtype={"age": str})


def wide(table, role, column="value"):
    return table[table.table == role].pivot(index="year", columns="age", values=column)


@pytest.fixture
def tables(cli, save):
    def run(*words, status=0, **by_role):
        flags = [
            f"--{role} {save(role + '.csv', wide_text(values)).name}"
            for role, values in by_role.items()
        ]
        return cli("forecast", *flags, *words, status=status)

    return run


def test_a_whole_folder(cli, tmp_path):
    result = cli("forecast --through 2027 --summary s.json", STOCK)
    table = long(result)
    assert list(table) == ["table", "year", "age", "value", "lower", "upper", "rule"]
    assert table.notna().all().all() and "Warning" not in result.stderr
    assert ((table.lower <= table.value) & (table.value <= table.upper)).all()
    assert list(wide(table, "catch").index) == [2025, 2026, 2027]
    assert list(wide(table, "stock").index) == [2026, 2027]
    rules = {
        one["table"]: one["rule"] for one in json.loads((tmp_path / "s.json").read_text())["tables"]
    }
    assert (rules["maturity"], rules["mortality"], rules["landing-fraction"]) == (
        "carryover",
        "last",
        "mean:3",
    )
    shares = np.loadtxt(STOCK / "lf.dat", skiprows=5)[-3:].mean(axis=0)
    assert wide(table, "landing-fraction").to_numpy() == pytest.approx(
        np.tile(shares, (3, 1)), 1e-5
    )
    parts = shares * wide(table, "landings") + (1 - shares) * wide(table, "discards")
    assert wide(table, "catch").to_numpy() == pytest.approx(parts.to_numpy(), 2e-5)
    joint = cli("smooth --years 2025-2027", STOCK / "cw.dat", "--with", STOCK / "sw.dat")
    assert wide(table, "catch").to_numpy() == pytest.approx(frame(joint.stdout).to_numpy(), 1e-4)


def test_the_catch_follows_a_part_that_is_named_unless_it_is_named_itself(cli):
    table = long(cli("forecast --rule landings=last --rule stock=last --rule maturity=last", STOCK))
    share, landings = wide(table, "landing-fraction"), wide(table, "landings")
    assert landings.iloc[0].tolist() == np.loadtxt(STOCK / "lw.dat", skiprows=5)[-1].tolist()
    parts = share * landings + (1 - share) * wide(table, "discards")
    assert wide(table, "catch").to_numpy() == pytest.approx(parts.to_numpy(), 2e-5)
    table = long(cli("forecast --rule last --rule catch=mean:4", STOCK))
    wanted = np.loadtxt(STOCK / "cw.dat", skiprows=5)[-4:].mean(axis=0)
    assert wide(table, "catch").iloc[0].to_numpy() == pytest.approx(wanted, 1e-5)


@pytest.mark.parametrize("extra", [WEIGHTS[-1], WEIGHTS[-3:].mean(axis=0), 1.2 * WEIGHTS[-1]])
def test_stock_weights_that_are_the_catchs_get_its_forecast(cli, tables, extra):
    table = long(tables(catch=WEIGHTS, stock=np.vstack([WEIGHTS, extra])))
    alone = frame(cli("smooth catch.csv --model carryover --years 2020-2022").stdout).to_numpy()
    assert wide(table, "catch").to_numpy() == pytest.approx(alone, 1e-5)
    assert wide(table, "stock").to_numpy() == pytest.approx(alone[1:], 1e-5)


def test_a_last_year_that_was_filled_in_is_not_fitted(tables):
    filled = tables(
        "--through 2022", stock=np.vstack([WEIGHTS, WEIGHTS[-3:].mean(axis=0).round(4)])
    )
    assert "2020 only repeats or averages" in filled.stderr
    plain = long(tables("--through 2022", stock=WEIGHTS))
    assert wide(long(filled), "stock").equals(wide(plain, "stock").loc[2021:])


def test_constant_ages_zeros_gaps_and_a_maturity_above_one(tables):
    weights, maturity = WEIGHTS.copy(), np.clip(WEIGHTS / WEIGHTS[:, 3].mean(), 0, 1)
    weights[:, 0], weights[-6:, 2], weights[-1, 3], weights[-2, 4] = 0, 1.5, 0, np.nan
    maturity[:, -1], maturity[-1, 3] = 1.002, 1.002
    table = long(tables(catch=weights, maturity=maturity))
    assert table.notna().all().all()
    assert wide(table, "catch", "rule").iloc[0].tolist() == [
        "last",
        "carryover",
        "last",
        "carryover",
        "carryover",
    ]
    catch = wide(table, "catch").iloc[0]
    assert (catch["1"], catch["3"]) == (0, 1.5) and catch["4"] == pytest.approx(
        WEIGHTS[-1, 3], 0.25
    )
    assert wide(table, "maturity", "upper").to_numpy().max() == 1


def test_a_short_table_says_why_it_gets_the_mean(tables):
    result = tables(catch=WEIGHTS[:5])
    assert "mean:3 (too few years" in result.stderr
    assert wide(long(result), "catch").iloc[0].to_numpy() == pytest.approx(
        WEIGHTS[2:5].mean(axis=0), 1e-5
    )


def test_running_means_are_told_from_raw_data(tables):
    def flagged(seed, window):
        values = pd.DataFrame(simulated_weights(seed, 30, 8)).rolling(window).mean().to_numpy()[4:]
        return looks_smoothed(AgeMatrix(range(26), range(8), values))

    raw, of_three, of_five = (sum(flagged(seed, n) for seed in range(100)) for n in (1, 3, 5))
    assert raw <= 2 and min(of_three, of_five) >= 60
    smoothed = pd.DataFrame(simulated_weights(0, 24, 5)).rolling(5).mean().dropna()
    assert "Raw data are better" in tables("-q", stock=smoothed).stderr


def test_the_interval_of_a_mean_covers_the_next_value():
    covered = []
    for seed in range(80):
        values = simulated_weights(seed, 33, 4)
        series = Series("catch", AgeMatrix(range(30), range(4), values[:30]))
        lower, upper = by_mean(
            plan_for(series, {"": RECENT_MEAN}), range(30, 33), 0
        ).table.interval()
        covered.append((lower < values[30:]) & (values[30:] < upper))
    assert 0.9 < np.mean(covered) < 0.97


def test_a_failed_fit_is_named_and_nothing_is_written(tables, monkeypatch, tmp_path):
    run, failed = Model.run, Check("gradient", 1, 0, "fail", "It did not converge.", "")
    monkeypatch.setattr(Model, "run", lambda *args: replace(run(*args), checks=(failed,)))
    said = tables("-o out.csv --summary s.json", catch=WEIGHTS, status=3).stderr
    assert "carryover fit of catch failed" in said and "--rule catch=mean:3" in said
    assert [path.name for path in tmp_path.iterdir()] == ["catch.csv"]


def test_fleets_get_a_column_and_their_own_rules(cli, save):
    save("a.csv", wide_text(WEIGHTS))
    save("b.csv", wide_text(WEIGHTS[::-1]))
    table = long(cli("forecast --catch a.csv --catch b.csv --rule catch/2=last --rule mean:2"))
    assert table.groupby("fleet").rule.first().to_dict() == {1: "mean:2", 2: "last"}


def test_a_role_replaces_a_table_in_the_stocks_unit(cli, save):
    rows = [
        f"{year},{age},{300 * age + year % 7}" for year in range(2015, 2026) for age in range(1, 8)
    ]
    save("g.csv", "\n".join(["year,age,weight (g)", *rows]))
    table = long(cli("forecast --rule last --stock g.csv --maturity a50=3,a95=5", STOCK))
    assert (wide(table, "stock").loc[2026, "2"], wide(table, "maturity").loc[2026, "3"]) == (
        0.602,
        0.5,
    )
    save("bare.csv", "\n".join(["year,age,weight", *rows]))
    assert "two units" in cli("forecast --stock bare.csv", STOCK, status=1).stderr


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        ("--through 2020", 1, "lacks none through 2020"),
        ("--through 2207", 2, "more than 50 years"),
        ("--rule cach=last", 2, "did you mean 'catch'"),
        ("--rule mean:0", 2, "a mean takes 1 to"),
        ("--rule ssb=last", 2, "--rule names ssb"),
        ("--rule last --rule mean:2", 2, "given twice"),
        ("--block x", 2, "--block picks a stock of an R file"),
        ("--stock-output new", 2, "SAM cuts or refuses"),
        ("--stock young.csv", 1, "has the ages 1-7 but young.csv has 1-5"),
        ("--stock early.csv", 1, "early.csv has the years 2000-2019"),
    ],
)
def test_refusals(cli, save, words, status, said):
    save("young.csv", wide_text(WEIGHTS, 2006))
    save("early.csv", wide_text(simulated_weights(0, 20, 7)))
    assert said in " ".join(cli("forecast", STOCK, words, status=status).stderr.split())


def test_a_folder_whose_files_disagree_is_refused(cli, tmp_path):
    shutil.copytree(STOCK, tmp_path / "old")
    path = tmp_path / "old/cw.dat"
    path.write_text(path.read_text().replace("1995 2024", "1996 2025"))
    assert "cw.dat has the years 1996-2025 but cn.dat" in cli("forecast old", status=1).stderr


@pytest.mark.parametrize(
    ("role", "values", "factor"),
    [
        ("catch", WEIGHTS, 1000),
        ("stock", WEIGHTS, 2.2),
        ("mortality", np.full((20, 5), 0.2), 0),
        ("maturity", np.tile([0.1, 0.5, 0.9, 1, 1], (20, 1)), 0),
    ],
)
def test_a_slip_in_the_newest_year_is_a_warning(tables, role, values, factor):
    slipped = np.vstack([values[:-1], values[-1] * factor])
    assert "out of step" not in tables("--rule mean:3", **{"catch": WEIGHTS, role: values}).stderr
    result = tables("-q --rule mean:3", **{"catch": WEIGHTS, role: slipped})
    assert f"2019 of {role}.csv is out of step" in result.stderr


@pytest.mark.parametrize("gap", [0, np.nan])
@pytest.mark.parametrize("rule", ["carryover", "mean:3"])
def test_empty_last_years_are_gaps_and_no_constant(tables, gap, rule):
    emptied = np.vstack([WEIGHTS[:-3], np.full((3, 5), gap)])
    result = tables(f"-q --through 2021 --rule {rule}", stock=WEIGHTS, catch=emptied)
    assert "goes by those up to 2016" in result.stderr
    short = tables(f"--through 2021 --rule {rule}", catch=WEIGHTS[:-3])
    if rule == "mean:3":  # the model's fit is joint with the stock's
        for column in ("value", "upper"):
            expected = wide(long(short), "catch", column).loc[2020:]
            assert wide(long(result), "catch", column).equals(expected)
    assert wide(long(result), "catch").to_numpy() == pytest.approx(WEIGHTS[-2:], rel=0.4)


def test_a_table_in_pounds_that_replaces_one_in_kg_is_a_warning(cli, save):
    weights = np.loadtxt(STOCK / "cw.dat", skiprows=5)
    pounds = save("lb.csv", wide_text(weights * 2.2, first_year=2025 - len(weights)))
    assert "2.2 times the old" in cli("forecast -q --rule mean:3", STOCK, "--catch", pounds).stderr
