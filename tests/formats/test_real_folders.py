"""SAM folders and FLR sets as people really have them."""

import shutil

import numpy as np
import pytest
from helpers import SAMPLES, lowestoft, wide_text

WEIGHTS = np.array([[0.3, 0.6, 0.9, 1.5]] * 3) * [[1], [1.1], [1.2]]
NUMBERS = np.array([[400, 200, 30, 10], [400, 200, 20, 20], [400, 200, 10, 30.0]])
ONES = np.ones((3, 4))


def read(path):
    return np.genfromtxt(path, skip_header=5, ndmin=2)


@pytest.fixture
def folder(save):
    def make(**changes):
        tables = {"cn": NUMBERS, "cw": WEIGHTS, "lw": WEIGHTS, "dw": WEIGHTS, "lf": ONES}
        tables |= {"sw": WEIGHTS, "mo": ONES, "nm": ONES / 5, "pf": ONES / 10, "pm": ONES / 4}
        for stem, values in (tables | changes).items():
            if values is not None:
                save(f"old/{stem}.dat", lowestoft("Invented", 2, values).replace("nan", "NA"))

    return make


def test_with_no_discards_every_weight_is_collapsed_alike(cli, folder):
    folder()
    assert cli("plus-group old --plus-age 3 -o new -q").stderr == ""
    for stem in ("cw", "lw", "dw"):
        assert read(f"new/{stem}.dat")[:, -1] == pytest.approx([1.05, 1.32, 1.62])


def test_shared_landings_are_averaged_by_all_the_fleets(cli, folder):
    other = NUMBERS[::-1]
    folder(cn=None, cw=None, cn_00001=NUMBERS, cn_00002=other, cw_00001=WEIGHTS, cw_00002=WEIGHTS)
    assert cli("plus-group old --plus-age 3 -o new -q").stderr == ""
    assert read("new/lw.dat")[:, -1] == pytest.approx([1.2, 1.32, 1.44])
    assert read("new/cw_00002.dat")[0, -1] == pytest.approx(1.35)


@pytest.mark.parametrize("code", [-1, np.nan])
def test_a_missing_catch_stays_missing_and_its_weight_takes_the_usual_mix(cli, folder, code):
    numbers = NUMBERS.copy()
    numbers[1, 3] = code
    folder(cn=numbers)
    assert "lacks numbers in 2001" in cli("plus-group old --plus-age 3 -o new").stderr
    np.testing.assert_equal(read("new/cn.dat")[:, -1], [40, code, 40])
    assert read("new/cw.dat")[1, -1] == pytest.approx(1.1 * 1.2)


def test_a_matrix_in_a_comment_is_a_warning_once_its_shape_is_wrong(cli, folder, tmp_path):
    folder()
    with (tmp_path / "old/cn.dat").open("a") as file:
        file.write("#'@weight\n#' matrix(1, 3, 4)\n")
    assert "#'@weight" in cli("plus-group old --plus-age 3 -o new -q").stderr


def add_year(cli, save):
    save("w.csv", wide_text(WEIGHTS[-1:] * 1.02, 2003))
    save("n.csv", wide_text(NUMBERS[-1:] * [1.1, 0.8, 1.3, 0.7], 2003))
    save("m.csv", wide_text(ONES[-1:] / 5, 2003))
    save("mo.csv", wide_text(ONES[-1:], 2003))
    roles = "--stock w.csv --catch w.csv --numbers n.csv --mortality m.csv --maturity mo.csv"
    return cli(f"export --into old {roles} -o new -q").stderr


def test_a_new_year_reaches_every_file(cli, folder, save, tmp_path):
    folder()
    assert add_year(cli, save) == ""
    assert {len(read(path)) for path in (tmp_path / "new").iterdir()} == {4}
    assert read("new/pm.dat")[-1].tolist() == [0.25] * 4
    assert read("new/lw.dat")[-1] == pytest.approx(WEIGHTS[-1] * 1.02)


@pytest.mark.parametrize("stem", ["pf", "lf", "lw"])
def test_what_varies_is_never_made_up(cli, folder, save, stem):
    folder(**{stem: WEIGHTS / 2})
    assert f"{stem}.dat has the years 2000-2002" in add_year(cli, save)


def test_the_fleets_weights_must_share_their_years(cli, save):
    save("a.csv", wide_text(WEIGHTS))
    save("b.csv", wide_text(WEIGHTS[1:], 2001))
    said = cli("export --format sam --catch a.csv --catch b.csv -o new", status=1).stderr
    assert "cw_00002.dat has the years 2001-2002 but cw_00001.dat has 2000-2002" in said


def test_an_index_that_lists_its_folder_is_read_and_its_copy_lists_the_new_files(
    cli, save, tmp_path
):
    save("set/s-N.txt", lowestoft("Numbers", 2, NUMBERS))
    save("set/s-W.txt", lowestoft("Weights", 3, WEIGHTS))
    save("set/s-INDEX.txt", "Invented\n1\nset/s-N.txt\nset/s-W.txt\n")
    cli("plus-group set/s-INDEX.txt --plus-age 3 -o new")
    assert (tmp_path / "new/s-INDEX.txt").read_text() == "Invented\n1\ns-N.txt\ns-W.txt\n"
    assert read("new/s-W.txt")[0, -1] == pytest.approx(1.05)
    assert "catch,2003,1,0.33," in cli("forecast set/s-INDEX.txt").stdout


def test_the_shipped_folder_takes_a_lower_plus_group(cli, tmp_path):
    shutil.copytree(SAMPLES / "stock", tmp_path / "old")
    assert cli("plus-group old --plus-age 6 -o new -q").stderr == ""
    assert "sums" not in cli("check new").stdout


@pytest.mark.parametrize("name", ["nscod", "mackerel", "wbss_fleets", "coastal_cod"])
def test_sams_own_folders_take_a_lower_plus_group(cli, reference, name):
    old = reference / "assessments" / name
    cli("plus-group --plus-age 5 -o new", old)
    kinds = [
        {line.split(",")[0] for line in cli("check", path).stdout.splitlines()}
        for path in (old, "new")
    ]
    assert kinds[1] & {"years", "ages", "sums"} <= kinds[0]
