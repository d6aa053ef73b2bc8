"""What a user decides of a smoothed matrix: its errors, kept cells, backfill, forecast and ages."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import frame, simulated_weights, wide_text
from numpy.testing import assert_allclose

WEIGHTS = simulated_weights(gaps=0.1)
CELLS = frame(wide_text(WEIGHTS)).stack().dropna().rename_axis(["year", "age"]).to_frame("weight")
N = np.random.default_rng(0).integers(5, 60, len(CELLS))
CV = 0.25 / np.sqrt(N)


@pytest.fixture(autouse=True)
def tables(save):
    save("w.csv", wide_text(WEIGHTS))
    save("cv.csv", CELLS.assign(cv=CV, n=N).to_csv())


def matrix(cli, options):
    return frame(cli(f"smooth {options} --digits 12").stdout)


def long(cli, options):
    return pd.read_csv(io.StringIO(cli(f"smooth {options} --format long --digits 12").stdout))


def test_standard_errors_and_sds_give_what_their_cvs_give(cli, save):
    se, sd = CELLS.weight * CV, CELLS.weight * 0.25
    save("se.csv", CELLS.assign(se=se).to_csv())
    save("sd.csv", CELLS.assign(sd=sd, n=N).to_csv())
    save("of_mean.csv", CELLS.assign(sd=se).to_csv())
    save("grams.csv", CELLS.assign(weight=CELLS.weight * 1000).to_csv())
    save("se_g.csv", (se * 1000).unstack().to_csv())
    save(
        "mixed.csv",
        CELLS.assign(weight=CELLS.weight, se_g=se * 1000)
        .rename(columns={"weight": "weight_kg"})
        .to_csv(),
    )
    expected = matrix(cli, "cv.csv")
    ways = ["se.csv", "sd.csv --sd sd", "of_mean.csv --se sd", "mixed.csv", "w.csv --se se.csv",
            "grams.csv --input-units g --se se_g.csv", "w.csv --sd sd.csv --n sd.csv"]  # fmt: skip
    for way in ways:
        assert_allclose(matrix(cli, way), expected, rtol=1e-6, err_msg=way)
    for name in ("sd.csv", "of_mean.csv"):
        assert "--se sd if" in cli("smooth -q", name).stderr
    assert "in their unit" in cli("smooth w.csv --se se_g.csv", status=1).stderr


def test_thin_cells_are_left_out(cli, save):
    save("thick.csv", CELLS.assign(cv=CV)[N >= 10].to_csv())
    assert_allclose(matrix(cli, "cv.csv --min-n 10"), matrix(cli, "thick.csv"))
    assert "--n" in cli("smooth w.csv --min-n 10", status=2).stderr


def test_screening_does_not_change_the_errors_that_one_number_sets(cli):
    expected = matrix(cli, "w.csv --n 50")
    for screen in ("", "--min-n 1"):
        assert_allclose(matrix(cli, f"cv.csv --n 50 {screen}"), expected)
        assert "Did not use the column 'cv'" in cli(f"smooth cv.csv --n 50 {screen} -q").stderr


def test_a_table_of_fish_screens_the_cells_that_have_cvs(cli, save):
    save("only_cv.csv", CELLS.assign(cv=CV).to_csv())
    save("n.csv", CELLS.assign(n=N).n.unstack().to_csv())
    expected = matrix(cli, "cv.csv --min-n 10")
    assert_allclose(matrix(cli, "only_cv.csv --n n.csv --min-n 10"), expected)


def test_a_thin_last_year_is_a_warning(cli, save):
    assert cli("smooth cv.csv -q").stderr == ""
    is_last = CELLS.index.get_level_values("year") == 2015
    for column, values in (("n", np.where(is_last, 4, N)), ("cv", np.where(is_last, 0.2, CV))):
        assert (
            "2015 of t.csv rests on"
            in cli(
                "smooth -q", save("t.csv", CELLS.assign(**{column: values}).to_csv()).name
            ).stderr
        )


@pytest.mark.parametrize(
    ("rule", "kept"),
    [("--keep-observed", N > 0), ("--keep-max-cv 0.05", CV <= 0.05), ("--keep-min-n 40", N >= 40)],
)
def test_kept_observations(cli, rule, kept):
    cells, smoothed = long(cli, f"cv.csv {rule}"), long(cli, "cv.csv")
    is_kept = cells.source == "observed"
    assert_allclose(cells.weight[is_kept], CELLS.weight[kept])
    assert_allclose(cells[["log_se", "cv", "n"]][is_kept].T, [CV[kept], CV[kept], N[kept]])
    assert cells[~is_kept].equals(smoothed[~is_kept])


@pytest.mark.parametrize(
    ("rule", "years"),
    [("first:2", (2000, 2001)), ("all", (2000, 2015)), ("2004-2006", (2004, 2006))],
)
def test_backfill_rules(cli, rule, years):
    written = matrix(cli, f"w.csv --years 1998-2017 --backfill {rule}")
    assert_allclose(written.loc[1998], written.loc[slice(*years)].mean())


def test_a_backfill_far_from_the_long_term_mean_is_a_warning(cli, save):
    save("fall.csv", wide_text(simulated_weights() * np.linspace(1.4, 0.8, 16)[:, None]))
    command = "smooth fall.csv --years 1990-2015 -q"
    assert (
        "unfished biomass" in cli(command).stderr and not cli(command, "--backfill first:5").stderr
    )


def test_a_forecast_by_the_recent_mean_covers_the_models_own(cli):
    by_rule, by_model = (
        long(cli, f"w.csv --forecast 2 --forecast-rule {rule}") for rule in ("mean:5", "model")
    )
    weights = by_rule.weight.to_numpy().reshape(-1, 6)
    assert_allclose(weights[-2:], [weights[-7:-2].mean(axis=0)] * 2)
    gap = np.log(by_rule.weight / by_model.weight)
    assert_allclose(by_rule.log_se, np.hypot(by_model.log_se, gap))
    assert_allclose(matrix(cli, "w.csv --years 2016-2016 --forecast-rule mean:5"), weights[-1:])


def test_ages_are_padded_in_any_format(cli):
    text = cli(
        "export - --write-ages 0-5 --young-ages 20 --units g", input="year,1,2+\n2000,0.1,0.3\n"
    )
    assert text.stdout == "year,0,1,2,3,4,5+\n2000,20,100,300,300,300,300\n"
    assert "more than 2-9" in cli("export w.csv --write-ages 2-9", status=1).stderr


def test_frozen_years_keep_every_digit(cli, save):
    old = frame(wide_text(simulated_weights(n_years=14) * 1.02, first_year=1999, digits=9))
    save("old.csv", old.to_csv())
    new = frame(cli("smooth w.csv").stdout)
    for options, through in (("", 2012), ("--freeze-through 2005", 2005)):
        written = frame(cli("smooth w.csv --freeze old.csv", options).stdout)
        assert written.loc[:through].equals(old.loc[:through])
        assert written.loc[through + 1 :].equals(new.loc[through + 1 :])
    assert set(long(cli, "w.csv --freeze old.csv").query("year < 2013").source) == {"frozen"}
    assert "match them" in cli("smooth w.csv --ages 1-5 --freeze old.csv", status=1).stderr
    save("old.csv", (old * 1000).to_csv())
    assert "check its unit" in cli("smooth w.csv --freeze old.csv -q").stderr


def test_sample_sizes_do_not_hide_a_column_of_errors(cli, save):
    save("se.csv", CELLS.assign(se=CELLS.weight * CV).to_csv())
    save("sd.csv", CELLS.assign(sd=CELLS.weight * 0.25).to_csv())
    save("n.csv", CELLS.assign(n=N).n.unstack().to_csv())
    expected = matrix(cli, "cv.csv")
    for name in ("se", "sd"):
        assert f"--{name} {name}" in cli(f"smooth {name}.csv --n n.csv -q").stderr
        result = cli(f"smooth {name}.csv --n n.csv --{name} {name} -q --digits 12")
        assert_allclose(frame(result.stdout), expected, rtol=1e-6)
        assert result.stderr == ""
        assert f"not use the column '{name}'" in cli(f"smooth {name}.csv --cv 0.1").stderr
