"""--into one block of an ADMB model's file."""

import pytest
from helpers.model_files import ADMB_DATA, ADMB_REPORT

NEW = "year,1,2,3\n2001,0.1,0.33,0.5\n2002,0.13,0.31,0.55\n"
DATED = (
    "# n\n3\n# survey\n2000 0.1 0.3 0.5\n2002 0.12 0.31 0.52 # wet\n2004 0.1 0.3 0.5\n# end\n999\n"
)


@pytest.mark.parametrize("old", [ADMB_DATA, ADMB_REPORT, ADMB_DATA.replace("\n", "\r\n")])
def test_only_the_blocks_numbers_change(cli, save, old):
    save("m.dat", old), save("w.csv", NEW)
    result = cli("export w.csv --into m.dat --block mean_weight -q")
    expected = old.replace("0.1 0.3 0.5", "0.1 0.33 0.5").replace(
        "0.12 0.31 0.52", "0.13 0.31 0.55"
    )
    assert (result.stdout_bytes, result.stderr) == (expected.encode(), "")


def test_rows_are_matched_by_their_years(cli, save):
    save("m.dat", DATED), save("w.csv", NEW)
    found = cli("export w.csv --into m.dat::block=survey").stdout
    assert found == DATED.replace("0.12 0.31 0.52", "0.13 0.31 0.55")


def test_a_block_is_smoothed_in_place(cli, save, tmp_path):
    save("m.dat", ADMB_DATA)
    cli("smooth m.dat --block mean_weight --years 2001-2002 --ages 1-3 --model running-mean",
        "--into m.dat -o m.dat --overwrite")  # fmt: skip
    assert (tmp_path / "m.dat").read_text() == ADMB_DATA.replace(
        "0.12 0.31 0.52", "0.11 0.305 0.51"
    )


@pytest.mark.parametrize(
    ("old", "new", "flags", "said"),
    [
        (ADMB_DATA, NEW, "", "pick one with --block"),
        (ADMB_DATA, NEW, "--block mean_weight --ages 1-2", "has 3 values in a row"),
        (
            ADMB_DATA.replace("2001 2002", "1"),
            NEW,
            "--block mean_weight --years 2002",
            "2 rows and no years",
        ),
        (ADMB_DATA, NEW, "--block mean_weight --units g", "mix two units"),
        (ADMB_DATA, NEW.replace("0.33", ""), "--block mean_weight", "lacks 1 value"),
        (DATED, NEW.replace("2001", "2005").replace("2002", "2004"), "", "no row for 2005"),
    ],
    ids=["which", "ages", "years", "unit", "gap", "new-year"],
)
def test_what_does_not_fit_is_refused(cli, save, old, new, flags, said):
    save("m.dat", old), save("w.csv", new)
    assert said in cli("export w.csv --into m.dat", flags, status=1).stderr


def test_the_files_own_list_of_years_dates_the_rows(cli, save):
    old = "# yrs\n2001 2002 2004\n# wt\n0.1 0.3 0.5\n0.12 0.31 0.52\n0.1 0.3 0.5\n# end\n999\n"
    save("m.dat", old), save("w.csv", NEW)
    found = cli("export w.csv --years 2002 --into m.dat::block=wt").stdout
    assert found == old.replace("0.12 0.31 0.52", "0.13 0.31 0.55")
    save("late.csv", NEW.replace("2001", "2003") + "2004,0.1,0.3,0.5\n2005,0.1,0.3,0.5\n")
    late = cli("export late.csv --years 2003-2005 --into m.dat::block=wt", status=1)
    assert "no row for 2005" in late.stderr
