"""Control and data files, against the parameter files that they should mean."""

from math import exp

import pandas as pd
import pytest
from helpers.ss3_files import (
    FEMALE,
    control_file,
    data_file,
    female_lines,
    line,
    lines,
    long_frame,
    male_lines,
    parameters,
    short_lines,
)

FILES = "ss-growth --control control.ss --ss-data data.ss"
MALE = FEMALE | {"sex": 2, "wl_a": 7e-6, "wl_b": 3.12}
BLOCKS = "2\n2 1\n2003 2004 2005 2006\n2001 2003"


@pytest.fixture
def run(cli, save):
    def run(flags="", data=None, status=0, **control):
        save("control.ss", control_file(**control))
        save("data.ss", data_file(**data or {}))
        return cli(FILES, flags, status=status)

    return run


@pytest.fixture
def same(cli, save, run):
    def same(text, data=None, flags="", rtol=1e-9, **control):
        flags += " --format long --digits 12"
        found = run(flags, data, **control)
        expected = long_frame(cli("ss-growth", save("growth.yaml", text), flags))
        pd.testing.assert_frame_equal(long_frame(found), expected, rtol=rtol, atol=0)
        return found.stderr

    return same


def test_a_simple_model_needs_no_remark(same):
    assert same(parameters()) == ""


def test_lines_and_comments_do_not_matter(cli, save, run):
    expected = run("--format long").stdout
    for name, text in (("control.ss", control_file()), ("data.ss", data_file())):
        words = [word for line in text.splitlines() for word in line.partition("#")[0].split()]
        save(name, "\ufeff" + "\r\n\t".join(words))
    assert cli(FILES, "--format long").stdout == expected


@pytest.mark.parametrize(
    ("function", "levels"),
    [(0, (75 * exp(0.1), 75 * exp(0.2))), (1, (75.1, 75.2)), (2, (80, 60)), (3, (75.1, 75.3))],
)
def test_block_functions(same, function, levels):
    same(
        parameters({"L2": {2001: 75, 2003: levels[0], 2005: levels[1], 2007: 75}}),
        blocks=BLOCKS,
        biology=female_lines(22, line(75, block=1, function=function), 0.2, 0.14, 0.07),
        varying=short_lines(*(levels if function == 2 else (0.1, 0.2))),
    )


@pytest.mark.parametrize(
    ("autogen", "varying"), [("0", ""), ("2", "-12345 9 5 0 1 0 -1\n-12345 9 5 0 1 0 -1")]
)
def test_generated_blocks_change_nothing_but_start_the_yearly_update(same, autogen, varying):
    same(
        parameters(time_varying={"first_year": 2003}),
        blocks=BLOCKS,
        autogen=f"{autogen} 1 1 1 1",
        biology=female_lines(22, line(75, block=1, function=2), 0.2, 0.14, 0.07),
        varying=varying,
    )


def test_a_block_from_the_first_year_sets_the_starting_lengths(same):
    same(
        parameters({"K": {2001: 0.3, 2004: 0.2}}),
        rtol=1e-5,  # the guard against shrinking acts in that year too
        blocks=BLOCKS,
        biology=female_lines(22, 75, line(0.2, block=2, function=2), 0.14, 0.07),
        varying=short_lines(0.3),
    )


def test_a_cohort_multiplier_counts_only_if_it_varies(same):
    assert "ignores a cohort multiplier" in same(parameters(), other_biology=lines(1.4, 0.5))
    multipliers = {2003: 1.3, 2004: 1.3, 2005: 0.7, 2006: 0.7}
    same(
        parameters(time_varying={"cohort_multiplier": multipliers}),
        blocks=BLOCKS,
        other_biology=lines(line(1, block=1, function=2), 0.5),
        varying=short_lines(1.3, 0.7),
    )


def test_a_males_fixed_zero_follows_the_female_through_her_blocks(same):
    l2 = {2001: 75, 2003: 80, 2005: 60, 2007: 75}
    same(
        parameters(growth=[FEMALE | {"L2": l2}, MALE | {"L2": l2, "K": 0.3}]),
        {"sexes": "2"},
        blocks=BLOCKS,
        biology=female_lines(22, line(75, block=1, function=2), 0.2, 0.14, 0.07)
        + "\n"
        + male_lines(0, 0, 0.3, 0, 0),
        varying=short_lines(80, 60),
    )


@pytest.mark.parametrize("approach", [2, 3])
def test_offsets_apply_to_the_same_years_base(same, approach):
    l2 = {2001: 75, 2003: 80, 2005: 60, 2007: 75}
    male = MALE | {"L1": 22 * exp(0.1), "cv_young": 0.14 * exp(0.2)}
    male["L2"] = {year: value * exp(-0.1) for year, value in l2.items()}
    male["K"] = {2001: 0.2, 2003: 0.2 * exp(0.3), 2005: 0.2 * exp(0.4), 2007: 0.2}
    male["cv_old"] = (0.07 if approach == 2 else male["cv_young"]) * exp(-0.3)
    female = FEMALE | {"L2": l2, "cv_old": 0.07 if approach == 2 else 0.14 * exp(0.07)}
    same(
        parameters(growth=[female, male]),
        {"sexes": "2"},
        blocks=BLOCKS,
        offsets=approach,
        biology=female_lines(22, line(75, block=1, function=2), 0.2, 0.14, 0.07)
        + "\n"
        + male_lines(0.1, -0.1, line(0, block=1, function=1), 0.2, -0.3),
        varying=short_lines(80, 60, 0.3, 0.4),
    )


def test_the_offset_k_of_model_4_includes_the_bases_multipliers(same):
    male = MALE | {"K": 0.2 * 1.3 * 1.1 * exp(0.1), "k_multipliers": [0.9, 1]}
    same(
        parameters(
            growth_model=4, k_ages=[6, 3], growth=[FEMALE | {"k_multipliers": [1.3, 1.1]}, male]
        ),
        {"sexes": "2"},
        curve="4 1 9 -999 0\n2\n6 3",
        offsets=2,
        biology=female_lines(22, 75, 0.2, 1.3, 1.1, 0.14, 0.07)
        + "\n"
        + male_lines(0, 0, 0.1, 0.9, 1, 0, 0),
    )


def test_seasonal_effects(same):
    same(
        parameters({"seasonal_wl_a": [0.1, -0.1]}, season_months=[4, 8], seasonal_K=[0.5, -0.2]),
        {"seasons": "2\n4 8\n2"},
        seasonal="1 0 0 0 0 0 0 0 0 1\n" + short_lines(0.1, -0.1, 0.5, -0.2),
    )


@pytest.mark.parametrize(
    ("set_up", "count"),
    [("1 2 3 8", 2), ("2 4", 1), ("3" + " 0.2" * 11, 0), ("5 1", 4), ("5 3", 6), ("6 2 8", 1)],
)
def test_every_type_of_natural_mortality_is_passed_over(same, set_up, count):
    same(parameters(), mortality=set_up, biology=female_lines(mortality=[0.2] * count))


@pytest.mark.parametrize(
    "fishing",
    [
        "1 0.9",
        "2 2.9 0.1 1 1\n1 2001 1 0.2 0.1 1",
        "4 2.9\n1 0.1 2\n-9999 1 1\n4",
        "4 2.9\n1 0.1 2\n-9998 1 1\n4\n1 2001 1 0.2 0.1 1\n-9999 1 1 1 1 1",
    ],
)
def test_a_model_with_everything_that_growth_does_not_need(same, fishing):
    fleets = [
        {"pattern": 1, "params": [{2001: 45, 2003: 50, 2005: 55, 2007: 45}, 12]},
        {"pattern": 24, "params": [50, -1.5, 5, 5.5, -4, -1], "first_data_bin": 20},
    ]
    fleets.append(fleets[1])
    data = {
        "areas": "2",
        "fleets": "3\n1 -1 1 1 1 Trawl\n2 -1 1 1 0 Shrimp\n4 -1 2 1 0 Seals\n2 1 2 0.1 0 0",
        "catch": "-999 1 1 50 0.01\n-9999 0 0 0 0",
        "indices": "1 1 0 0\n2 1 0 0\n3 1 0 0\n2001 7 1 5 0.2\n-9999 1 1 1 1",
        "discards": "1\n2 1 30\n2001 7 2 5 0.2\n-9999 0 0 0 0",
        "mean_sizes": "1\n30\n2001 7 1 0 2 1.5 0.2\n-9999 0 0 0 0 0 0",
        "bins": "3\n54\n" + " ".join(map(str, range(4, 111, 2))),
        "lengths": "2\n-1 0 -1 0.001 0 0 0 0 1\n-9999 0 0 0 0 0 0 0 0\n2\n20 40\n"
        "2001 7 1 0 0 50 10 40\n-9999 0 0 0 0 0 0 0",
        "ages": "2\n1 2\n1\n" + "-1 " * 22,
    }
    control = {
        "platoons": "3\n-1\n-1 0 0",
        "settlements": "2 1 2 0\n1 1 1 0\n1 1 2 0",
        "movement": "1\n1.0\n1 1 1 2 4 10",
        "blocks": BLOCKS,
        "hermaphroditism": "1\n-1 0.5",
        "biology": female_lines(mortality=[line(0.2, environment=401, deviations=1, block=-1)]),
        # Sex change, recruits, cohorts, movement, platoons, ageing, catch, sex ratio and seals.
        "other_biology": lines(*[9] * 3, *[0] * 4, 1, 2, 2, 0.4, *[3] * 7, 1, 0.5, 0.1),
        "varying": short_lines(*[0] * 7),
        "recruitment": f"5 0 0\n{lines(8, 0.5, 0.1, 0.6, line(0, block=2), 0)}\n{short_lines(0)}",
        "deviations": f"1 2001 2008 3 1\n{'0 ' * 9}1 -5 5 2\n{line(0)}\n2001 0.1\n2002 0.2",
        "fishing": f"0.3 -2001 {fishing}\n{short_lines(0.1)}",
        "catchability": "1 3 0 1 0 0\n-9999 0 0 0 0 0\n"
        f"{lines(line(0, environment=101), 0, 0.1)}\n{short_lines(0)}",
        "selectivity": "1 0 0 0\n24 0 0 0\n15 0 0 2\n12 0 0 0\n0 0 0 0\n0 0 0 0\n"
        + lines(line(45, block=1, function=2), 12, 50, -1.5, 5, 5.5, -4, -1, 3, 1)
        + "\n"
        + short_lines(50, 55),
    }
    text = parameters(selectivity=fleets, platoons={"n": 3, "sd_ratio": 0.4})
    for fleet in (1, 2, 3):
        same(text, data, f"--fleet {fleet}", **control)


def test_population_bins_may_copy_the_datas(same):
    lengths = "1\n-1 0.001 0 0 0 0 1\n4\n10 30 50 90\n-9999" + " 0" * 9
    same(parameters(length_bins=[10, 30, 50, 90]), {"bins": "1", "lengths": lengths})


def test_each_pattern_has_only_its_own_settlements(run):
    found = run(
        "--format long --years 2001 --ages 3",
        patterns=2,
        settlements="3 1 3 0\n1 1 1 0\n1 7 1 0\n2 7 1 0",
        biology=female_lines() + "\n" + female_lines(22, 75, 0.2, 0, 0),
        other_biology=lines(0, 0, 0, 1, 0.5, 0.5),
    )
    table = long_frame(found).droplevel(["year", "season", "sex", "platoon", "age"])
    assert table.index.tolist() == [(1, 1), (1, 2), (2, 2)]
    assert table.loc[1, 2].equals(table.loc[2, 2])  # a CV of 0 is that of the first pattern


@pytest.mark.parametrize(
    ("settings", "values", "maturity"),
    [
        ("1 1 1", (45, -0.25, 1, 0), {"params": [45, -0.25]}),
        ("2 2 3", (4, -1, 2, 1.1), {"option": 2, "params": [4, -1], "first_age": 2}),
        ("3" + " 0.5" * 11 + " 1 1", (0, 0, 1, 0), {"option": 3, "params": [0.5] * 11}),
        ("4" + " 7" * 11 + " 1 1", (0, 0, 1, 0), {"option": 4, "params": [7] * 11}),
        ("6" + " 0.5" * 54 + " 1 1", (0, 0, 1, 0), {"option": 6, "params": [0.5] * 54}),
    ],
)
def test_maturity_options(cli, save, run, settings, values, maturity):
    if settings == "2 2 3":
        maturity = maturity | {"fecundity_option": 3, "fecundity_params": [2, 1.1]}
    save("growth.yaml", parameters(maturity=maturity, spawn_month=7))
    found = run(
        "--format ss3",
        {"spawn_month": "7"},
        maturity=settings,
        biology=female_lines(spawning=values),
    )
    assert found.stdout == cli("ss-growth growth.yaml --format ss3").stdout


def test_survival_takes_the_fleets_age_selectivity(cli, save, run):
    flags = "--mortality 0.2 --fishing-mortality 0.5 --survivors - -o matrix.csv"
    save("growth.yaml", parameters(selectivity={"pattern": 0, "at_age": [0, *[1] * 10]}))
    found = run(flags, selectivity="0 0 0 0\n10 0 0 0")
    assert found.stdout == cli("ss-growth growth.yaml", flags).stdout
    refused = run(flags, selectivity="0 0 0 0\n20 0 0 0", status=1)
    assert "age selectivity pattern 20" in refused.stderr


def test_starting_values_are_pointed_out(run):
    found = run(biology=female_lines(22, line(75, phase=2), 0.2, 0.14, 0.07))
    assert "estimates 1 of the growth parameters" in found.stderr


def varied_k(**how):
    return female_lines(22, 75, line(0.2, **how), 0.14, 0.07)


@pytest.mark.parametrize(
    ("control", "message"),
    [
        ({"version": "#V3.24U"}, "is for SS3 3.24U"),
        ({"version": "#V3.30.12.00"}, "3.30.12.00 are unsupported"),
        ({"empirical": "1"}, "line 4: the model takes empirical weights"),
        ({"platoons": "4"}, "cannot have 4 platoons"),
        ({"curve": "8 0 999 -999 0"}, "growth cessation"),
        ({"curve": "6"}, "growth model 6 is not supported"),
        ({"curve": "3 1 9 -999 0 2 6 3"}, "in ascending order"),
        ({"spread": "0 7"}, "CV pattern 7 is not supported"),
        ({"seasonal": "0 0 0 0 0 0 0 0 1 0"}, "seasonal effect on L1"),
        ({"biology": varied_k(deviations=1), "varying": short_lines(1, 0)}, "annual deviations"),
        ({"biology": varied_k(environment=101), "varying": short_lines(1)}, "environmental link"),
        ({"biology": varied_k(block=-1), "varying": short_lines(0, 0, 3)}, "1 has a trend"),
        ({"biology": varied_k(block=3)}, "block pattern 3"),
        ({"biology": varied_k(block=1), "blocks": "1 1 2005 2002"}, "ends before it starts"),
        ({"biology": varied_k(block=2), "blocks": BLOCKS, "varying": short_lines(999)}, "K of sex"),
        ({"biology": female_lines(22, 75, -0.2, 0.14, 0.07)}, "K of sex 1, pattern 1 is -0.2"),
        ({"biology": female_lines(22, 75, 0.2, 0.14)}, "no value missing or added"),
        ({"biology": female_lines(22, 75, 0.2, 0.4, 0.14, 0.07)}, "no value missing or added"),
        ({"biology": female_lines(22, 75, line("0,2"), 0.14, 0.07)}, "found '0,2'"),
        (
            {
                "blocks": BLOCKS,
                "other_biology": lines(line(1, block=2, function=2), 0.5),
                "varying": short_lines(1.3),
            },
            "cohort_multiplier is 1.3 in the first year",
        ),
    ],
)
def test_what_is_not_covered_is_refused_by_name(run, control, message):
    assert message in run(status=1, **control).stderr


@pytest.mark.parametrize(
    ("selectivity", "message"),
    [
        ("25 0 0 0\n0 0 0 0\n" + lines(1, 1, 1), "(Trawl) has length selectivity pattern 25"),
        ("1 0 3 0\n0 0 0 0\n" + lines(*[1] * 5), "sex offset"),
        ("1 0 0 0\n0 0 0 0\n" + lines(line(45, deviations=1), 12), "annual deviations"),
        ("1 0 0 0\n0 0 0 0\nforty", "selectivity cannot be read"),
    ],
)
def test_other_selectivity_is_refused_only_where_it_is_needed(run, selectivity, message):
    for flags in ("--format long", "--format ss3", "--fleet 1"):
        assert message in run(flags, selectivity=selectivity, status=1).stderr
    assert run(selectivity=selectivity).stdout == run().stdout
    unselected = long_frame(run("--format long --fleet 0", selectivity=selectivity))
    assert unselected["sel_wt"].equals(unselected["wt_mid"])


def test_the_files_given_the_wrong_way_round(cli, run):
    run()
    swapped = cli("ss-growth --control data.ss --ss-data control.ss", status=1)
    assert "check that this is a data file" in swapped.stderr


def test_a_file_cut_short_is_refused_or_gives_the_same_growth(cli, save, run):
    whole = run().stdout
    for name, text in (("control.ss", control_file()), ("data.ss", data_file())):
        rows = text.splitlines()
        for count in range(0, len(rows), 3):
            save(name, "\n".join(rows[:count]))
            result = cli(FILES, status=None)
            assert result.stdout == whole or "the file ends before" in result.stderr
        save(name, text)
