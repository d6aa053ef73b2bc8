"""What models in use have: estimates in ss3.par, retention, a t0, or the layout of 3.24."""

import numpy as np
import pytest
from helpers.ss3_files import (
    control_file,
    data_file,
    female_lines,
    line,
    lines,
    long_frame,
    parameters,
    short_lines,
)

FILES = "ss-growth --control control.ss --ss-data data.ss"
BIOLOGY = [0.2, 22, 75, 0.2, 0.14, 0.07, 8e-6, 3.1, 45, -0.25, 1, 0, 1, 0.5]


@pytest.fixture
def run(cli, save):
    def run(flags="--format ss3", data=None, status=0, **control):
        save("control.ss", control_file(**control))
        save("data.ss", data_file(**data or {}))
        return cli(FILES, flags, status=status)

    return run


def par_file(biology, selectivity):
    sections = {"MGparm": biology, "SR_parm": [8, 0.8], "selparm": selectivity}
    return "# Number of parameters = 5\n# dummy_parm:\n1.0\n" + "".join(
        f"# {name}[{number}]:\n{value}\n"
        for name, values in sections.items()
        for number, value in enumerate(values, start=1)
    )


def test_estimates_replace_each_kind_of_line(run, save):
    def model(l2, block, season, half, width_block):
        return {
            "data": {"seasons": "2\n6 6\n2"},
            "blocks": "1\n1\n2004 2008",
            "biology": female_lines(
                22, line(l2, 2, block=1, function=2), 0.2, 0.14, 0.07,
                mortality=[line(0.2, deviations=1)],
            ),
            "varying": short_lines(0.5, 0, block),
            "seasonal": "0 0 0 0 0 0 0 0 0 1\n" + short_lines(season, 0),
            "selectivity": "1 0 0 0\n12 0 0 0\n"
            + lines(line(half, 2), line(12, block=1, function=2), 3, 1)
            + "\n" + short_lines(width_block),
        }  # fmt: skip

    expected = run(**model(80, 85, 0.1, 40, 9)).stdout
    save("ss3.par", par_file([0.2, 22, 80, *BIOLOGY[3:], 0.5, 0, 85, 0.1, 0], [40, 12, 3, 1, 9]))
    found = run("--format ss3 --par ss3.par", **model(75, 75, 0, 45, 12))
    assert found.stdout == expected != run(**model(75, 75, 0, 45, 12)).stdout
    assert "starting values" not in found.stderr and "fixes" not in found.stderr


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        (par_file([*BIOLOGY, 1], [45, 12]), 1, "15 values of MGparm, but the control file has 14"),
        (par_file(BIOLOGY[:-1], [45, 12]), 1, "the control file has more"),
        (par_file(BIOLOGY, [45]), 1, "1 values of selparm"),
        (par_file([0.2, "-nan", *BIOLOGY[2:]], [45, 12]), 1, "line 6: MGparm[2]"),
        (par_file([0.2, 23, *BIOLOGY[2:]], [45, 12]), 0, "changes L1 of sex 1"),
        ("year,1\n", 1, "not from SS3"),
    ],
    ids=range(6),
)
def test_estimates_of_another_model_are_noticed(run, save, text, status, words):
    save("ss3.par", text)
    assert words in run("--format ss3 --par ss3.par -q", status=status).stderr


@pytest.mark.parametrize(("option", "count"), [(1, 4), (2, 8), (3, 0), (4, 11), (-1, 0)])
def test_retention_plays_no_part_in_weights(run, option, count):
    data = {"fleets": "2\n1 -1 1 1 0 A\n1 -1 1 1 0 B", "indices": "1 1 0 0 2 1 0 0 -9999 1 1 1 1"}
    fleets = "1 {} 0 0\n1 0 0 0\n0 0 0 0\n0 0 0 0\n"
    retention = [line(30, deviations=1)] * count
    plain = run(data=data, selectivity=fleets.format(0) + lines(45, 12, 30, 5))
    kept = run(data=data, selectivity=fleets.format(option) + lines(45, 12, *retention, 30, 5))
    assert kept.stdout == plain.stdout


def test_survival_needs_the_fate_of_discards(run):
    selectivity = "1 1 0 0\n0 0 0 0\n" + lines(45, 12, 30, 2, 9, 0)
    assert (
        "has retention"
        in run("--mortality 0.2 --fishing-mortality 0.3", status=1, selectivity=selectivity).stderr
    )


@pytest.mark.parametrize("t0", [-1.7, -0.5, 0])
def test_an_l1_of_zero_makes_a1_the_t0(cli, save, t0):
    path = save("g.yaml", parameters({"L1": 0}, A1=t0, A2=999))
    found = long_frame(cli("ss-growth", path, "--format long --years 2001 --key key.csv"))
    for column, ages in (("len_beg", np.arange(10)), ("len_mid", np.arange(10) + 0.5)):
        expected = 75 * (1 - np.exp(-0.2 * (ages - t0)))
        np.testing.assert_allclose(found[column][:10], expected, rtol=1e-5)
    assert (found["wt_beg"] >= 8e-6 * 5**3.1 * 0.9999).all()  # that of the first bin


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("data.ss", "1971\n2001\n1\n12\n1\n1\n2\n1\nFISHERY1%SURVEY1%SURVEY2\n0.5 0.5 0.5\n"),
        ("control.ss", "1\n1\n0\n0.5\n0\n1\n0\n25\n"),
        ("control.ss", "1 #_N_Growth_Patterns\n1\n1\n2\n1990 1995 1996 2001\n0.5\n"),
    ],
)
def test_the_old_layout_is_named_without_its_stamp(cli, run, save, name, text):
    run()
    save(name, text)
    assert f"{name} has the layout of SS3 3.24" in cli(FILES, status=1).stderr
