"""The effect of a stock's forecast in tonnes, its page, and each program's files."""

import io
import math
import re

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, SAMPLES, frame, simulated_weights, wide_text

import wacli
from wacli.core.matrix import AgeMatrix
from wacli.core.series import Series, SeriesSet
from wacli.stock.forecasting import forecast_stock
from wacli.stock.hindcast import hindcast_stock
from wacli.stock.tables import Stock, checked

STOCK, R_FILES = SAMPLES / "stock", ROOT / "tests/data/r"
N_AND_F = ["--stock-numbers", STOCK / "n.csv", "--fishing-mortality", STOCK / "f.csv"]


def tonnes(cli, *words):
    result = cli("forecast -o out.csv --impact -", *words)
    return pd.read_csv(io.StringIO(result.stdout), index_col=["measure", "year"])


def last_row(stem):
    return np.loadtxt(STOCK / f"{stem}.dat", skiprows=5)[-1]


def by_hand(second_fleet=(0,) * 7):
    """Every table stays as it was. The second fleet has twice the weights and thrice the pf."""
    numbers, fishing = frame(STOCK / "n.csv").to_numpy(), frame(STOCK / "f.csv").to_numpy()[-1]
    cw, sw, mo, nm, pf, pm = map(last_row, ["cw", "sw", "mo", "nm", "pf", "pm"])
    fish, found = list(numbers[-1]), {"catch": [], "ssb": []}
    for _ in range(3):
        catch = ssb = 0
        survivors = []
        for a in range(7):
            z = fishing[a] + second_fleet[a] + nm[a]
            catch += fish[a] * (fishing[a] + 2 * second_fleet[a]) / z * (1 - math.exp(-z)) * cw[a]
            before = pf[a] * (fishing[a] + 3 * second_fleet[a]) + pm[a] * nm[a]
            ssb += fish[a] * math.exp(-before) * mo[a] * sw[a]
            survivors.append(fish[a] * math.exp(-z))
        found["catch"].append(catch)
        found["ssb"].append(ssb)
        fish = [numbers[-10:, 0].mean(), *survivors[:5], sum(survivors[5:])]
    return found


@pytest.mark.parametrize(
    ("words", "second_fleet"),
    [
        ([STOCK, *N_AND_F], [0] * 7),
        ([R_FILES / "sam_fit.RData"], [0] * 7),
        ([R_FILES / "flstocks.RData", "--block", "cod"], [0] * 7),
        ([R_FILES / "sam_fleets.rds"], [0, 0] + [0.1] * 5),
    ],
)
def test_the_tonnes_are_those_worked_out_by_hand(cli, words, second_fleet):
    found = tonnes(cli, words, "--rule last --through 2027")
    for measure, wanted in by_hand(second_fleet).items():
        assert found.tonnes[measure].tolist() == pytest.approx(wanted, 1e-5)


def test_each_program_gives_the_same_forecast(cli):
    sources = [[STOCK], [R_FILES / "sam_fit.RData"], [R_FILES / "flstocks.RData", "--block", "cod"]]
    assert len({cli("forecast --rule mean:4 --digits 4", words).stdout for words in sources}) == 1


def test_three_year_means_change_nothing_and_asap_spawns_at_its_own_time(cli):
    found = tonnes(cli, R_FILES / "asap.rdat", "--rule mean:3")
    assert (found.change == 0).all()
    n, f = (frame(STOCK / name).loc[2024].to_numpy() for name in ("n.csv", "f.csv"))
    sw, mo = (np.loadtxt(STOCK / f"{stem}.dat", skiprows=5)[-2] for stem in ("sw", "mo"))
    wanted = (n * np.exp(-0.25 * (f + last_row("nm"))) * sw * mo).sum()
    assert found.tonnes["ssb", 2024] == pytest.approx(wanted, 1e-5)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ([STOCK], "give --stock-numbers and --fishing-mortality"),
        ([STOCK, *N_AND_F[:2]], "give --fishing-mortality"),
        ([R_FILES / "flstocks.RData", "--block", "by_rate"], "it is a harvest rate"),
        ([STOCK, *N_AND_F[:3], STOCK / "n.csv"], "not swapped"),
        ([STOCK, *N_AND_F[2:], "--stock-numbers", f"{STOCK}/n.csv::year<2015"], "ends in 2014"),
        ([STOCK, *N_AND_F[2:], "--stock-numbers", f"{STOCK}/n.csv::age<7"], "has the ages 1-6"),
    ],
)
def test_what_cannot_be_projected_is_refused(cli, tmp_path, words, said):
    assert said in cli("forecast --rule last -o a.csv --impact b.csv", words, status=1).stderr
    assert not list(tmp_path.iterdir())


def test_numbers_that_are_not_in_thousands_are_a_warning(cli, save):
    save("n.csv", (1000 * frame(STOCK / "n.csv")).to_csv())
    said = cli("forecast --rule last -q --stock-numbers n.csv", STOCK, N_AND_F[2:]).stderr
    assert "only if N is in thousands" in said


def stock_of(**by_role):
    tables = (
        Series(role, AgeMatrix(range(2000, 2000 + len(values)), range(1, 5), values))
        for role, values in by_role.items()
    )
    return checked(Stock("simulated", "set of tables", SeriesSet(tuple(tables))))


@pytest.mark.parametrize("lead", [0, 1])
def test_draws_match_the_intervals_and_go_together_only_in_one_fit(lead):
    weights = simulated_weights(1, 21, 4)
    noise = np.exp(np.random.default_rng(0).normal(0, 0.02, (20, 4)))
    made = forecast_stock(
        stock_of(stock=weights[: 20 + lead], catch=weights[:20] * noise), 2022, {}
    )
    logs = [np.log(one.draws(2000, 0)[:, -1]) for one in made.by_place.values()]
    for drawn, one in zip(logs, made.by_place.values(), strict=True):
        assert drawn.std(axis=0) == pytest.approx(one.table.log_se[-1], 0.06)
    correlation = np.corrcoef(logs[0].mean(axis=1), logs[1].mean(axis=1))[0, 1]
    assert correlation > 0.5 if lead else abs(correlation) < 0.07


def test_a_hindcast_cannot_see_the_catch_through_stock_weights_that_copy_it():
    weights = simulated_weights(2, 16, 4)
    stock = stock_of(stock=np.vstack([weights, weights[-1]]), catch=weights)
    then = hindcast_stock(stock, {}, [2012]).by_origin[2012].stock
    assert then.of_role("stock")[0].table.values[-2:].tolist() == [weights[12].tolist()] * 2


def test_the_page_opens_with_the_tonnes_and_admits_a_loss(cli, tmp_path):
    rules = "--rule mean:3 --rule landing-fraction=last --report a.html"
    found = tonnes(cli, STOCK, N_AND_F, rules)
    page = (tmp_path / "a.html").read_text("utf-8")
    opening = re.search(r'class="conclusion">(.*?)</p>', page)[1]
    assert opening.startswith(f"Catch in 2026 comes to {found.tonnes['catch', 2026]:,.0f} t")
    assert page.index("Input for 2025-2027") < page.index("did worse than the three-year mean")
    assert page.count("<figure") <= 10


def weights_by_slot(path):
    """As SS3 files the rows of the shipped model: a later row wins, and a negative year fills."""
    filed = {}
    for line in path.read_text().splitlines()[1:]:
        if not line.startswith(("#", "-9999")):
            year, *slot = map(int, line.split()[:6])
            for each in range(abs(year), 2040 if year < 0 else year + 1):
                filed[each, slot[-1]] = [float(word) for word in line.split()[6:]]
    return filed


def test_a_wtatage_gets_its_years_and_keeps_its_history(cli, tmp_path):
    old = SAMPLES / "ss3_update/wtatage.ss"
    result = cli("forecast --data-years 2005-2024 --through 2028 --stock-output new.ss", old)
    table = pd.read_csv(io.StringIO(result.stdout))
    before, after = weights_by_slot(old), weights_by_slot(tmp_path / "new.ss")
    assert all(after[key] == row for key, row in before.items() if key[0] <= 2024)
    codes = {"spawning-output": -2, "mid": -1, "stock": 0}
    for (role, fleet, year), part in table.groupby(["table", "fleet", "year"], dropna=False):
        assert after[year, codes.get(role, fleet)] == part.value.tolist()
    assert all(after[2039, fleet] == after[2028, fleet] for fleet in range(-2, 3))
    assert "a multiple of" in result.stderr
    assert len(set(after[2027, 0][10:])) == 1  # these ages have always been alike


def test_an_old_forecast_at_the_end_of_a_wtatage_is_a_warning(cli, save):
    weights = simulated_weights(0, 12, 4)
    save("w.csv", wide_text(np.vstack([weights, *[weights[-5:].mean(axis=0)] * 3]), first_age=0))
    cli("export --format ss3 --stock w.csv --maturity 1=0.5,2=1 -o wtatage.ss")
    assert "--data-years 2000-2011" in cli("forecast wtatage.ss -q").stderr


def test_north_sea_cod_has_the_tonnes_of_an_independent_projection(cli, reference):
    folder, given = reference / "assessments/nscod", reference / "assessments/nscod_projection"
    flags = ["--stock-numbers", given / "n.csv", "--fishing-mortality", given / "f.csv"]
    for words in ([folder, *flags], [given / "fit.RData"]):
        found = tonnes(
            cli, words, "--through 2018 --rule mean:5 --rule catch=mean:4 --digits 9"
        ).tonnes
        assert found["catch"].round(1).tolist() == [54621.3, 60186.3, 60589.8, 59552.8]
        assert found["ssb"].round(1).tolist() == [147242.9, 166444.3, 180806.5, 186191.2]


@pytest.mark.parametrize(
    "name",
    [
        "assessments/mackerel",
        "assessments/wbss_fleets",
        "assessments/coastal_cod",
        "formats/asap3/gb_haddock.dat",
    ],
)
def test_real_stocks_need_no_flag(cli, reference, name):
    table = pd.read_csv(io.StringIO(cli("forecast", reference / name).stdout))
    assert table[["value", "lower", "upper"]].notna().all().all()
    assert table[table.table == "maturity"].upper.between(0, 1).all()


def test_a_table_that_the_tonnes_do_not_use_is_a_warning(cli):
    words = R_FILES / "asap.rdat", "--rule last --impact t.csv -q --catch", STOCK / "lw.dat"
    assert "take the weights of total-catch, not of catch" in cli("forecast", *words).stderr


def test_python_gives_the_tonnes_and_a_page_afterwards(tmp_path):
    made = wacli.forecast(R_FILES / "sam_fit.RData", rule="mean:3")
    made.report(tmp_path / "a.html")
    assert "the same as by three-year means" in (tmp_path / "a.html").read_text("utf-8")
    given = {"stock_numbers": frame(STOCK / "n.csv"), "fishing_mortality": frame(STOCK / "f.csv")}
    found = wacli.forecast(STOCK, rule="last", **given).tables["impact"]
    assert found.tonnes[found.measure == "ssb"].tolist() == pytest.approx(by_hand()["ssb"])


def test_fleets_that_only_a_negative_season_fills_get_the_years_too(cli, save):
    rows = [
        f"{2000 + at} -1 1 1 1 -1 {' '.join(map(str, row.round(3)))}"
        for at, row in enumerate(simulated_weights(0, 6, 3))
    ]
    save("old.ss", "\n".join(["2", "2000 1 1 1 1 -2 0 0.1 0.2", *rows, "-9999 1 1 1 1 0 0 0 0\n"]))
    result = cli("forecast old.ss --through 2007 --stock-output new.ss -q")
    table = pd.read_csv(io.StringIO(result.stdout))
    wanted = table.value[(table.table == "mid") & (table.year == 2007)].tolist()
    assert (
        result.stderr == ""
        and frame(cli("export new.ss --fleet 3").stdout).loc[2007].tolist() == wanted
    )
