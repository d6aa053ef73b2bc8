"""What `ss-growth` assumes or doubts is told, and no input is thrown away."""

import pytest
from helpers import ROOT, frame

GROWTH = """start_year: 2001
max_age: 8
length_bins: {first: 4, last: 110, width: 2}
A1: 1
A2: 8
growth: {L1: 22, L2: 75, K: 0.2, cv_young: 0.14, cv_old: 0.07, wl_a: 8.0e-6, wl_b: 3.1}
"""


def test_z_does_not_displace_the_files_numbers(cli):
    case = ROOT / "tests/data/ss3/cohort_dev_no_shrink/params.yaml"
    assert cli("ss-growth", case, "--z 0.6").stdout == cli("ss-growth", case).stdout


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [("L1: 22, L2: 75", "L1: 220, L2: 750", "last length bin"), ("0.14", "14", "a CV of 14")],
)
def test_parameters_in_the_wrong_unit_are_a_warning(cli, save, right, wrong, words):
    assert cli("ss-growth -q", save("g.yaml", GROWTH)).stderr == ""
    assert words in cli("ss-growth -q", save("g.yaml", GROWTH.replace(right, wrong))).stderr


@pytest.mark.parametrize(
    "extra",
    [
        "time_varying: {cohort_multiplier: {2003: 1.2, 2005: 0.8}}",
        "mortality: {M: 0.2, F_by_year: {2001: 0.1, 2005: 0.5}}",
    ],
)
def test_any_listed_year_extends_the_range(cli, save, extra):
    matrix = frame(cli("ss-growth", save("g.yaml", GROWTH + extra)).stdout)
    assert list(matrix.index) == [2001, 2002, 2003, 2004, 2005]
