"""`ss-growth` against what Stock Synthesis itself printed."""

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import CONFIGS, frame, wide_text
from helpers.ss3_files import CASES, KEYS, long_frame

from wacli.ss3.inputs.control_file import read_control_file

TOLERANCE = 2e-5
INVENTED = sorted(folder.name for folder in CASES.iterdir() if folder.is_dir())
PUBLISHED = ["vb_basic", "two_sexes_two_patterns", "platoons5", "timevary_blocks"]
NAMES = {"selwt": "sel_wt", "sellen": "sel_len"}


def printed(folder):
    table = pd.read_csv(folder / "expected.csv").rename(columns=str.lower).rename(columns=NAMES)
    return table.set_index(KEYS)


def largest_error(found, expected):
    expected = expected.drop(columns="n_beg", errors="ignore")
    ratios = found.loc[expected.index, expected.columns] / expected
    assert ratios.notna().equals(expected.notna())
    return (ratios - 1).abs().max().max()


def sizes(cli, *source):
    return long_frame(cli("ss-growth", *source, "--format long --digits 12"))


def control(folder):
    return "--control", folder / "control.ss", "--ss-data", folder / "data.ss"


@pytest.mark.parametrize("case", INVENTED)
def test_invented_cases(cli, case):
    found = sizes(cli, CASES / case / "params.yaml")
    assert largest_error(found, printed(CASES / case)) < TOLERANCE


@pytest.mark.parametrize("case", PUBLISHED)
def test_published_cases(cli, reference, case):
    folder = reference / "ss3" / case
    assert largest_error(sizes(cli, folder / "params.yaml"), printed(folder)) < TOLERANCE


@pytest.mark.parametrize("case", ["richards", "age_k_option3", "platoons5"])
def test_cases_from_their_control_files(cli, reference, case):
    folder = reference / "ss3" / case
    assert largest_error(sizes(cli, *control(folder)), printed(folder)) < TOLERANCE


def test_blocks_from_the_control_file(cli, save, reference):
    folder = reference / "ss3" / "timevary_blocks"
    expected, found = printed(folder), sizes(cli, *control(folder))
    assert largest_error(found, expected.query("age < 15")) < TOLERANCE
    assert largest_error(found, expected) < 0.02  # the plus group needs the numbers at age

    varying = yaml.safe_load((folder / "params.yaml").read_text())["time_varying"]
    (numbers,) = varying["plus_group_numbers"].values()
    save("numbers.csv", wide_text(list(numbers.values()), min(numbers), 14))
    found = sizes(cli, *control(folder), "--numbers numbers.csv")
    assert largest_error(found, expected) < TOLERANCE


def test_control_values_are_taken_as_read(reference):
    folder = reference / "ss3" / "platoons5"
    model = read_control_file(str(folder / "control.ss"), str(folder / "data.ss"))
    for growth in model.growth:
        assert (growth.l1[0], growth.l2[0], growth.k[0]) == (34.6744, 71.3023, 0.152714)
        assert growth.cv_old == pytest.approx(0.1 * np.exp(0.25))
    assert model.platoons.sd_ratio == 0.356863
    assert model.fleets[1].params[0].tolist() == [56.0886, -0.31, 5.13331, 15, -12.213, -999]


def test_wtatage_is_that_of_the_platoons_test_model(cli, save, reference):
    """Ages 0, 1, 5 and 40 of models/platoons/wtatage.ss in NOAA's ss3-test-models."""
    published = {
        -1: [0.0125676, 0.10541, 0.305324, 0.756689],
        0: [5.4e-05, 0.0837504, 0.280269, 0.756489],
        1: [0.0127508, 0.110597, 0.312336, 0.756689],
        2: [0.0127508, 0.109237, 0.307816, 0.756689],
    }
    choices = {-1: "--timing mid", 0: "--timing beg", 1: "--fleet 1", 2: "--fleet 2"}
    for fleet, weights in published.items():
        options = f"--sex 1 --platoon 3 {choices[fleet]}"
        found = frame(cli("ss-growth", *control(reference / "ss3/platoons5"), options).stdout)
        assert found.iloc[0, [0, 1, 5, 40]].tolist() == pytest.approx(weights, rel=TOLERANCE)


def test_numbers_by_platoon_and_the_size_of_the_survivors(cli):
    folder = CASES / "platoons3_fished"
    result = cli("ss-growth", folder / "params.yaml", "--years 2025 --survivors alive.csv")
    alive = pd.read_csv("alive.csv")
    expected = printed(folder).droplevel(KEYS[:5]).unstack("platoon")
    numbers = expected["n_beg"].to_numpy()
    np.testing.assert_allclose(alive.filter(like="n_platoon"), numbers, rtol=TOLERANCE)
    np.testing.assert_allclose(alive["n"], numbers.sum(axis=1), rtol=TOLERANCE)
    for column in ("len_beg", "wt_beg"):
        mean = np.average(expected[column], axis=1, weights=numbers)
        np.testing.assert_allclose(alive[column], mean, rtol=TOLERANCE)
    np.testing.assert_allclose(frame(result.stdout).loc[2025], alive["wt_beg"])


def test_the_rules_of_an_older_release_are_refused_where_they_differ(cli, reference):
    older = reference / "ss3" / "cohort_dev_no_shrink_v24" / "params.yaml"
    assert "3.30.24 are unsupported" in cli("ss-growth", older, status=1).stderr


def test_the_two_birth_season_config_gives_what_ss3_printed(cli):
    cli("run", CONFIGS / "two_birth_seasons.yaml", "--output-dir .")
    found = pd.read_csv("two_birth_seasons_sizes.csv").set_index(KEYS)
    assert largest_error(found, printed(CASES / "two_birth_seasons")) < TOLERANCE
    matrix = pd.read_csv("two_birth_seasons_weight.csv", index_col=0)
    assert matrix.loc[2001].tolist() == found.loc[2001, 2, 1, 1, 2, 1]["wt_mid"].tolist()


def test_the_platoon_config_shows_smaller_survivors(cli):
    assert not cli("run -q", CONFIGS / "platoons.yaml", "--output-dir .").stderr
    fished, unfished = (
        pd.read_csv(f"platoons_{name}.csv", index_col=0) for name in ("fished", "unfished")
    )
    assert fished.loc[2005].equals(unfished.loc[2005])
    assert fished.loc[2030, "20"] < 0.85 * unfished.loc[2030, "20"]
