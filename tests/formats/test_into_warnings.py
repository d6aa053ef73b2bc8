"""What an edit of last year's files must not do in silence."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, frame, lowestoft, wide_text
from helpers.ss3_files import data_file


@pytest.fixture(autouse=True)
def last_year(save):
    files = {
        "cn": ("Catch numbers", 2, [10, 6, 0]), "cw": ("Catch weights", 3, [0.75, 2, 0]),
        "lw": ("Landings weights", 3, [1, 2, 0]), "dw": ("Discard weights", 23, [0.5, 0, 0]),
        "lf": ("Landing fraction", 9, [0.5, 1, 1]),
    }  # fmt: skip
    for stem, (title, code, row) in files.items():
        save(f"sam/{stem}.dat", lowestoft(title, code, [row] * 2))
    lines = [
        f"{year} 1 1 1 1 {fleet} " + f"{weight} " * 11
        for year, weight in ((-1990, 1), (2005, 1.1), (2006, 1.2))
        for fleet in range(-2, 2)
    ]
    save("old.ss", "\n".join(["10", *lines, "-9999 1 1 1 1 0" + " 0" * 11]) + "\n")


def new_weights(save, first, last):
    save("w.csv", wide_text(np.full((last - first + 1, 11), 1.15), first, 0))
    return "export w.csv --maturity a50=3,a95=5 -q"


def test_only_the_disagreements_that_an_edit_brings_are_told(cli, save):
    command = "export --into sam --catch w.csv -q -o new"
    save("sam/cw.dat", lowestoft("Catch weights", 3, [[0.9, 2, 0], [0.75, 2, 0]]))
    save("w.csv", wide_text([[0.755, 2, 0]], 2001))
    assert cli(command).stderr == ""
    save("w.csv", wide_text([[0.85, 2, 0]], 2001))
    assert "disagree in 2001. In 2001, cw.dat has 0.85 at age 1" in cli(command).stderr
    save("w.csv", wide_text([[0.75, 0, 0]], 2001))
    assert "cw.dat has a weight of 0 at 2001 age 2, so" in cli(command).stderr


@pytest.mark.parametrize("unit", ["g", "lb", "t"])
@pytest.mark.parametrize("year", [2001, 2002, 2007])
def test_a_file_is_not_given_a_second_unit(cli, save, unit, year):
    command = new_weights(save, year, year) + " --into old.ss"
    if year < 2007:
        save("w.csv", wide_text([[0.75, 2, 0]], year))
        command = "export --into sam --catch w.csv -o new"
    assert f"leave out --units {unit}" in cli(command, "--units", unit, status=1).stderr
    cli(command, "--units kg")


def test_a_set_in_grams_takes_grams(cli, save):
    save("grams/cw.dat", lowestoft("Catch weights", 3, [[750, 2000]] * 2))
    save("w.csv", wide_text([[0.8, 2]], 2002))
    command = "export --into grams --catch w.csv -o new"
    assert "0.00103 times" in cli(command, status=1).stderr
    cli(command, "--units g")


def test_the_row_that_sets_unfished_biomass_is_not_left_behind(cli, save):
    save("data.ss", data_file())
    for first, model, early in (
        (2005, "", "1990-2004"),
        (2005, "--ss-data data.ss", "2001-2004"),
        (2003, "--ss-data data.ss", "2001-2002"),
        (2001, "--ss-data data.ss", None),
        (2001, "", None),
        (2006, "", None),
    ):
        told = cli(new_weights(save, first, 2007), "--into old.ss", model).stderr
        assert f"old row for {early}, " in told if early else "old row for" not in told


def test_freezing_one_table_does_not_freeze_spawning_output(cli, save):
    command = new_weights(save, 2005, 2007) + " --freeze old.ss::fleet=0"
    for target in ("--format ss3", "--into old.ss"):
        assert "spawning output is computed anew" in cli(command, target).stderr


def test_a_refusal_to_replace_the_model_file_names_the_flag(cli, save):
    command = new_weights(save, 2007, 2007) + " --into old.ss -o old.ss"
    assert "--overwrite" in cli(command, status=2).stderr
    cli(command, "--overwrite")


def test_discards_are_not_averaged_over_the_catch_in_silence(cli):
    command = "--plus-age 2 --numbers sam/cn.dat -q"
    assert "plus-group FOLDER" in cli("plus-group sam/dw.dat", command).stderr
    assert cli("plus-group sam/cw.dat", command).stderr == ""


def test_tonnes_have_no_ages_to_cut(cli, save):
    save("sam/caton.low", "Landings\n1 1\n2000 2001\n1 3\n5\n20\n20\n")
    save("sam/other.low", lowestoft("Numbers", 2, [[1, 2, 3]] * 2))
    told = cli("plus-group sam --plus-age 2 -o new -q").stderr
    assert "other.low" in told and "caton.low" not in told


def test_missing_numbers_are_called_no_fish_only_where_they_were_taken_so(cli, save):
    save("w.csv", wide_text([[1, 3], [1, 3], [np.nan] * 2, [1, 3]]))
    save("n.csv", wide_text([[1, 1], [1, np.nan], [np.nan] * 2, [np.nan] * 2]))
    result = cli("plus-group w.csv --plus-age 1 --numbers n.csv -q")
    np.testing.assert_allclose(frame(result.stdout)["1+"], [2, 1, np.nan, 1.5])
    assert "took 1 missing number as" in result.stderr and "fish in 2003;" in result.stderr


@pytest.mark.parametrize("maturity", ["m.csv", "a50=3,a95=5"])
@pytest.mark.parametrize("stock", ["", "--stock w.csv"])
@pytest.mark.parametrize("limit", ["--freeze-through 2022", "--years 2023-2024"])
def test_a_sam_folders_maturity_keeps_the_years_that_are_not_asked_for(cli, maturity, stock, limit):
    folder = ROOT / "sample_data/ices_update"
    for name, flags in (("w.csv", ""), ("m.csv", "--quantity maturity")):
        cli("export", folder / "survey.csv", flags, "--years 2005-2024 -o", name)
    cli("export --into", folder / "last_year", "--maturity", maturity, stock, limit, "-o new")
    old, new = (
        frame(cli("export", at / "mo.dat").stdout) for at in (folder / "last_year", Path("new"))
    )
    assert (new != old).any(axis=1).loc[lambda moved: moved].index.tolist() == [2023, 2024]


def test_the_advice_on_a_second_tables_groups_can_be_followed(cli, save):
    command = new_weights(save, 2005, 2006).replace("a50=3,a95=5", "m.csv{}") + " --format ss3"
    cells = product((1, 278), (2005, 2006), range(11))
    save(
        "m.csv", "doy,year,age,maturity\n" + "".join(f"{d},{y},{a},{a / 10}\n" for d, y, a in cells)
    )
    assert "pick one with m.csv::doy=278." in cli(command.format(""), status=1).stderr
    cli(command.format("::doy=278"))
