"""New values are tested against what they join, and an update touches nothing else."""

import gzip
import subprocess

import numpy as np
import pytest
from helpers import PROGRAM, frame, lowestoft, simulated_weights, wide_text
from numpy.testing import assert_allclose, assert_array_equal
from references.ss3_filing import filed

from wacli.core import files

WEIGHTS = simulated_weights(4, 9, 4).round(3)
NUMBERS = np.random.default_rng(4).integers(300, 900, WEIGHTS.shape)
MATURITY = np.tile([0, 0.3, 0.9, 1], (9, 1))
TABLES = {"catch": WEIGHTS, "numbers": NUMBERS, "mortality": np.full((9, 4), 0.2)}


@pytest.fixture
def folder(save, tmp_path):
    for stem, values in zip(("cw", "cn", "nm"), TABLES.values(), strict=True):
        save(f"sam/{stem}.dat", lowestoft(stem, 2, values[:8]))
    return tmp_path / "sam"


def add_year(cli, save, **changed):
    for role, values in TABLES.items():
        save(f"{role}.csv", wide_text([changed.get(role, values[8])], 2008))
    roles = (f"--{role} {role}.csv" for role in TABLES)
    return cli("export --into sam -o new -q", *roles).stderr


@pytest.mark.parametrize(
    "changed",
    [
        {"catch": 2.2046 * WEIGHTS[8]},
        {"catch": WEIGHTS[8] / 2.2046},
        {"catch": WEIGHTS[8] * [1, 1, 10, 1]},
        {"numbers": 1000 * NUMBERS[8]},
        {"numbers": NUMBERS[8] / 1000},
        {"numbers": NUMBERS[7]},
        {"mortality": np.full(4, 0.02)},
    ],
)
def test_a_new_year_that_is_out_of_step_is_warned_of(cli, save, folder, changed):
    assert add_year(cli, save) == ""
    assert f"2008 of {next(iter(changed))}.csv is out of step" in add_year(cli, save, **changed)


def test_one_wrong_year_among_many_right_ones_is_found(cli, save, folder):
    save("w.csv", wide_text(WEIGHTS[:8] * np.where(np.arange(8) == 3, 2.2, 1)[:, None]))
    assert "2003 of w.csv" in cli("export --into sam --catch w.csv -o new -q").stderr


@pytest.mark.parametrize("cut", ["--ages 1-4", "--where age<=4"])
def test_fish_that_are_cut_from_a_plus_group_are_warned_of(cli, save, folder, cut):
    older = np.c_[NUMBERS[:8], np.full(8, 50)]
    cells = (f"{2000 + y},{a + 1},{v}\n" for (y, a), v in np.ndenumerate(older))
    for text in (wide_text(older), "year,age,numbers\n" + "".join(cells)):
        save("n.csv", text)
        said = cli("export --into sam --numbers n.csv -o new -q", cut).stderr
        assert "older ages were left out" in said


@pytest.mark.parametrize(
    ("weights", "numbers", "said"),
    [
        (wide_text(2.2046 * WEIGHTS), wide_text(NUMBERS), "2.2 times"),
        (wide_text(WEIGHTS), wide_text(NUMBERS / 1000), "0.001 times"),
        (wide_text(WEIGHTS), "Catch in millions\n" + wide_text(NUMBERS / 20), "in millions"),
        (wide_text(WEIGHTS * [0.9, 0.6, 0.45, 0.3]), wide_text(NUMBERS / 40), ""),
    ],
    ids=["pounds", "scale", "label", "discards"],
)
def test_a_fleet_in_another_unit_is_warned_of(cli, save, weights, numbers, said):
    save("w1.csv", wide_text(WEIGHTS)), save("n1.csv", wide_text(NUMBERS))
    save("w2.csv", weights), save("n2.csv", numbers)
    found = cli("combine w1.csv w2.csv --numbers n1.csv --numbers n2.csv -q").stderr
    assert said in found and bool(found) == bool(said)


@pytest.mark.parametrize("order", ["a.csv b.csv", "b.csv a.csv"])
def test_lengths_of_no_unit_do_not_join_those_in_mm(cli, save, order):
    save("a.csv", "year,age,length\n2001,1,20\n"), save("b.csv", "year,age,length_mm\n2001,1,200\n")
    assert "no unit" in cli("combine --share 0.5", order, status=2).stderr


def test_other_files_and_subfolders_stay_byte_for_byte(cli, save, folder, tmp_path):
    others = {
        "notes.csv.gz": gzip.compress(b"a,b\n"),
        "old/cw.dat": b"\xff\r\n",
        "cut.gz": b"\x1f\x8b",
    }
    for name, content in others.items():
        save(f"sam/{name}", content)
    before = {
        path: path.stat().st_mtime_ns for path in folder.rglob("*.*") if path != folder / "cw.dat"
    }
    save("w.csv", wide_text(1.1 * WEIGHTS[:8]))
    for output in ("new", "sam --overwrite"):
        cli("export --into sam --catch w.csv -o", output)
        written = tmp_path / output.split()[0]
        assert all((written / name).read_bytes() == content for name, content in others.items())
        assert_allclose(frame(cli("export", written / "cw.dat").stdout), 1.1 * WEIGHTS[:8])
    assert before == {path: path.stat().st_mtime_ns for path in before}


def test_runs_at_once_on_one_folder_lose_no_update(cli, save, folder, tmp_path):
    runs = []
    for row in range(4):
        save(f"{row}.csv", wide_text([1.1 * WEIGHTS[row]], 2000 + row))
        words = f"export --into sam --catch {row}.csv -o sam --overwrite -q".split()
        runs.append(subprocess.Popen([*PROGRAM, *words], cwd=tmp_path))
    assert [run.wait() for run in runs] == [0] * 4
    assert_allclose(frame(cli("export sam/cw.dat").stdout)[:4], 1.1 * WEIGHTS[:4])


def test_a_file_that_changes_during_the_run_is_not_replaced(cli, save, folder, monkeypatch):
    theirs, write_draft = lowestoft("Edited meanwhile", 3, WEIGHTS), files._write_draft
    monkeypatch.setattr(
        files, "_write_draft", lambda *args: (write_draft(*args), save("sam/cw.dat", theirs))
    )
    save("w.csv", wide_text(1.1 * WEIGHTS[:8]))
    said = cli("export --into sam --catch w.csv -o sam --overwrite", status=1).stderr
    assert "Another program changed" in said and (folder / "cw.dat").read_text() == theirs


@pytest.mark.parametrize(("code", "stem"), [(7, "pf"), (8, "pm")])
def test_a_share_before_spawning_goes_to_its_own_file(cli, save, folder, tmp_path, code, stem):
    for name in ("lf", "pf", "pm"):
        save(f"sam/{name}.dat", lowestoft(name, 2, np.full((8, 4), 0.5)))
    save("p.dat", lowestoft("Proportion before spawning", code, np.full((8, 4), 0.25)))
    cli("export p.dat --into sam -o new")
    assert [
        name for name in ("lf", "pf", "pm") if "0.25" in (tmp_path / f"new/{name}.dat").read_text()
    ] == [stem]


@pytest.mark.parametrize(("title", "code"), [("Fishing mortality", 12), ("Stock numbers", 13)])
def test_a_table_that_sam_has_no_file_for_replaces_none(cli, save, folder, title, code):
    save("t.dat", lowestoft(title, code, np.full((8, 4), 0.25)))
    assert "does not; if it belongs there" in cli("export t.dat --into sam -o new", status=1).stderr


def test_fleet_1_has_the_file_of_that_number(cli, save, tmp_path):
    for fleet in (1, 3):
        save(f"sam/cw_0000{fleet}.dat", lowestoft("cw", 3, WEIGHTS))
    save("w.csv", wide_text(1.1 * WEIGHTS))
    cli("export --into sam --catch w.csv::for-fleet=1 -o new")
    assert_allclose(frame(cli("export new/cw_00001.dat").stdout), 1.1 * WEIGHTS)
    assert "for-fleet=1" in cli("export --into sam --catch w.csv -o new", status=1).stderr
    assert "cw_00002" in cli("export --into sam --catch w.csv::for-fleet=2 -o new", status=1).stderr


def filled_fleets(years):
    records = ((year, *fleet) for year in years for fleet in ((1, -2), (1, -1), (-1, 0)))
    lines = (f"{year} {season} 1 1 1 {fleet} 0.5 1" for year, season, fleet in records)
    return "\n".join(["1 # maxage", *lines, "-9999 1 1 1 1 0 0 0\n"])


@pytest.mark.parametrize("years", [(2001, 2002), (-2001,), (2001, -2002), (2001, 2002, 2003, 2004)])
@pytest.mark.parametrize("role", ["", "--stock"])
def test_fleets_that_only_a_negative_season_reaches(cli, save, years, role):
    save("old.ss", filled_fleets(years)), save("w.csv", wide_text([[0.5, 1.1]] * 2, 2002, 0))
    result = cli("export", role, "w.csv --into old.ss --maturity 0=1 -q")
    held = filed(result.stdout, range(2001, 2006), fleets=3)[:, 0, 0, :, 1]
    later = 1 if 2004 in years else 1.1
    assert_array_equal(held[:, 2], [1, 1.1, 1.1, later, later])
    for fleet in (3, 4, 5):  # a matrix with no role serves them all
        assert_array_equal(held[:, fleet], np.ones(5) if role else held[:, 2])
    assert ("any fleet after 0" in result.stderr) == bool(role)


@pytest.mark.parametrize(("factor", "warns"), [(0.75, True), (0.95, False)])
def test_a_move_in_the_years_that_set_unfished_biomass(cli, save, factor, warns):
    save("old.ss", filled_fleets((-1940, 2003, 2004)))
    save("w.csv", wide_text(np.array([[0.5 * factor, factor]] * 2 + [[0.5, 1]] * 2), 2001, 0))
    said = cli("export w.csv --into old.ss --maturity 0=1 -q").stderr
    assert ("unfished biomass" in said) == warns


def test_a_list_of_z_serves_under_any_forecast_rule(cli, save):
    save("w.csv", wide_text(WEIGHTS))
    command = "smooth w.csv --model recent-mean --years 2007-2008 --forecast 1 --plus-age 3"
    found = frame(cli(command, "--z 0.3,0.4,0.5 --forecast-rule mean:3").stdout)["3+"]
    plus = [
        np.average(WEIGHTS[y, 2:], weights=[1, np.exp(-z)])
        for y, z in ((6, 0.3), (7, 0.3), (8, 0.4))
    ]
    assert_allclose(found, [*plus[1:], np.mean(plus)], rtol=1e-5)


def test_an_ogive_that_is_one_age_off_is_warned_of(cli, save, folder):
    save("sam/mo.dat", lowestoft("mo", 6, MATURITY[:8]))
    save("sam/sw.dat", lowestoft("sw", 4, WEIGHTS[:8]))
    for ogive, said in (("0,0,0.3,0.9", "1.0 years later"), ("0,0.4,0.9,1", "")):
        found = cli("export --into sam -o new -q --maturity", ogive).stderr
        assert said in found and bool(found) == bool(said)


def test_fleets_that_state_their_unit_may_differ_as_pounds_would(cli, save):
    save("lw.csv", wide_text(WEIGHTS)), save("dw.csv", wide_text(0.45 * WEIGHTS))
    assert cli("combine lw.csv dw.csv --share 0.7 --input-units kg -q").stderr == ""
