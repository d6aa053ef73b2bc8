"""New values in last year's files, and the sets of files that SAM and FLR read."""

import shutil
import subprocess

import numpy as np
import pytest
from helpers import SAMPLES, frame, lowestoft, rows, wide_text
from helpers.ss3_files import data_file
from numpy.testing import assert_allclose, assert_array_equal
from references.ss3_filing import UNSET, filed

YEARS = range(2001, 2020)
LAST_YEAR = SAMPLES / "ices_update/last_year"


def random_wtatage(rng):
    """Two sexes and two fleets, with negative years and seasons in any order."""
    lines = ["1 # maxage", "# a comment"]
    for sex, fleet in np.ndindex(2, 5):
        lines.append(f"{rng.choice([2001, 2001, -2001])} 1 {sex + 1} 1 1 {fleet - 2} 0.5 1")
    for year in range(2002, rng.integers(2003, 2008)):
        season = rng.choice([1, -1], p=[0.8, 0.2])
        for sex, fleet in np.ndindex(2, 5 if season > 0 else 3):
            sign = -1 if rng.random() < 0.05 else 1
            lines.append(
                f"{sign * year} {season if fleet == 2 else 1} {sex + 1} 1 1 {fleet - 2} 0.5 "
                f"{rng.integers(10, 14) / 10} # {year}"
            )
    return "\n".join([*lines, "-9999 1 1 1 1 0 0 0", "# the end"]) + "\n"


@pytest.mark.parametrize("seed", range(60))
def test_ss3_ends_up_with_the_new_weights_and_no_other_change(cli, save, seed):
    rng = np.random.default_rng(seed)
    old = random_wtatage(rng)
    first, count, fleet, sex = (
        int(rng.integers(*limits)) for limits in ((2001, 2009), (1, 5), (0, 3), (1, 3))
    )
    values = np.c_[np.full(count, 0.4), 1.4 + np.arange(count) / 100]
    save("old.ss", old), save("w.csv", wide_text(values, first, 0))
    role = f"--catch w.csv::for-fleet={fleet}," if fleet else "--stock w.csv::"
    new = cli(f"export --into old.ss {role}for-sex={sex}").stdout

    expected, found = (filed(text, YEARS, 2, sexes=2) for text in (old, new))
    block = expected[:, 0, sex - 1, fleet + 2]
    block[first - 2001 :][:count] = values
    records = [line.split() for line in old.splitlines()[2:-2]]
    last = max(
        abs(int(r[0]))
        for r in records
        if int(r[2]) == sex and (int(r[5]) == fleet or r[1] == "-1" and int(r[5]) <= fleet)
    )
    if first + count > last:
        block[first + count - 2001 :] = values[-1]
    assert_array_equal(found[expected != UNSET], expected[expected != UNSET])
    assert new.count("#") == old.count("#") and new.endswith("# the end\n")


def test_a_file_takes_its_shape_from_the_models_data(cli, save):
    fleets = {
        "fleets": "2\n1 -1 1 1 0 Trawl\n3 1 1 2 0 Survey",
        "indices": "1 1 0 0\n2 0 0 0\n-9999 1 1 1 1",
    }
    save("data.ss", data_file(sexes="2", **fleets))
    save(
        "w.csv",
        wide_text(np.outer(np.arange(6) + 10, [0.01, 0.02, 0.03]), 2003).replace("3\n", "3+\n", 1),
    )
    save("eggs.csv", wide_text([[0, 500, 900]] * 6, 2003).replace("3\n", "3+\n", 1))
    command = "export --format ss3 --stock w.csv --spawning-output eggs.csv --ss-data data.ss"
    result = cli(command, "-q --plus-group")
    held = filed(result.stdout, YEARS, 2, sexes=2)
    assert held.shape[-1] == 11 and (held != UNSET).all() and "2001-2002 at -9999" in result.stderr
    assert_allclose(held[0, 0, 0, [0, 2], -1], [900, 0.36])
    assert "leave that option out" in cli(command, "--fleets 3", status=2).stderr

    save(
        "short.ss",
        "\n".join(line for line in result.stdout.splitlines() if not line.startswith("2001 1 2")),
    )
    told = cli("export --into short.ss --mid w.csv --ss-data data.ss", status=1).stderr
    assert "fleet 0, sex 2, season 1 in 2001" in told


def test_a_maturity_that_starts_late_follows_the_backfill_rule(cli, save):
    save("w.csv", wide_text([[2]] * 4, 2001)), save("mat.csv", wide_text([[0.6], [1]], 2003))
    command = "export w.csv --format ss3 --maturity mat.csv -q"
    assert "--backfill" in cli(command).stderr
    assert filed(cli(command, "--backfill first:1").stdout, YEARS, 1)[:4, 0, 0, 0, 1].tolist() == [
        1.2,
        1.2,
        1.2,
        2,
    ]


def test_into_a_sam_folder(cli, save, tmp_path):
    shutil.copytree(LAST_YEAR, tmp_path / "old")
    text = (LAST_YEAR / "sw.dat").read_text()
    save("old/sw.dat", text.replace("\n1\n", "\n1\n# checked\n").replace("\n", "\r\n"))
    save("old/notes.txt", "mine")
    save("w.csv", wide_text([[0.4, 1, 1.6, 2.3, 2.9, 3.4, 3.8]] * 2, 2024))
    command = "export --into old --stock w.csv -o"
    told = cli(command, "new").stderr
    assert (
        "added 2025" in told and "mo.dat has the years 2005-2024 but sw.dat has 2005-2025" in told
    )
    for path in (tmp_path / "old").iterdir():
        before, after = (
            file.read_bytes().split(b"\r\n") for file in (path, tmp_path / "new" / path.name)
        )
        assert after == before or path.name in ("sw.dat", "pf.dat", "pm.dat")
    before, after = (
        (tmp_path / folder / "sw.dat").read_bytes().split(b"\r\n") for folder in ("old", "new")
    )
    assert after == [
        *before[:2],
        b"2005 2025",
        *before[3:-2],
        *[b"0.4 1 1.6 2.3 2.9 3.4 3.8"] * 2,
        b"",
    ]
    assert "--overwrite" in cli(command, "old", status=2).stderr
    cli(command, "old --overwrite")
    assert (tmp_path / "old/sw.dat").read_bytes() == (tmp_path / "new/sw.dat").read_bytes()


@pytest.fixture
def flr_set(save):
    files = {
        "ln": ("Landings numbers", 2, [[10, 6, 2]]), "lw": ("Landings weights", 3, [[1, 2, 4]]),
        "dn": ("Discard numbers", 22, [[5, 0, 2]]), "dw": ("Discard weights", 23, [[0.5, 0, 1]]),
        "sw": ("Stock weights", 4, [[1, 2, 3]]), "mo": ("Maturity", 6, [[0, 1, 1]]),
    }  # fmt: skip
    for stem, content in files.items():
        save(f"flr/{stem}.txt", lowestoft(*content))
    save("flr/tonnes.txt", "Landings\n1 1\n2000 2000\n1 3\n5\n33\n")
    save("flr/index.txt", "A stock\n1\ntonnes.txt\n" + "".join(f"{stem}.txt\n" for stem in files))


def test_each_weight_of_a_set_is_averaged_over_its_own_fish(cli, flr_set, tmp_path):
    cli("plus-group flr/index.txt --plus-age 2 -o low")
    found = {path.stem: path.read_text().split()[-1] for path in (tmp_path / "low").iterdir()}
    assert found == {
        "ln": "8",
        "lw": "2.5",
        "dn": "2",
        "dw": "1",
        "sw": "2.4",
        "mo": "1",
        "tonnes": "33",
        "index": "mo.txt",
    }


def test_check_finds_files_that_disagree(cli, flr_set, save):
    save("flr/dw.txt", lowestoft("Discard weights", 23, [[0.5, 0, 1]], 2001))
    save("flr/mo.txt", lowestoft("Maturity", 6, [[0, 1]]))
    found = [
        (row["kind"], row["message"].split()[0]) for row in rows(cli("check flr/index.txt").stdout)
    ]
    assert {("ages", "mo.txt"), ("years", "dw.txt"), ("sums", "flr/tonnes.txt")} <= set(found)


def test_a_set_is_written_whole_or_not_at_all(cli, flr_set, save, tmp_path):
    save("w.csv", wide_text([[1, 2, 3.3]])), save("short.csv", wide_text([[1, 2]]))
    cli("export --into flr/index.txt --stock w.csv --discards short.csv -o new", status=1)
    assert not (tmp_path / "new").exists()
    cli("export --into flr/index.txt --stock w.csv -o new")
    assert frame(cli("export new/sw.txt").stdout).loc[2000, "3"] == 3.3


def test_a_new_sam_folder_is_aligned(cli, save, tmp_path):
    save("s.csv", wide_text([[1, 2]] * 3)), save("c.csv", wide_text([[1, 3]] * 2))
    command = "export --format sam --stock s.csv --maturity 0,1 -o sam --catch"
    assert (
        "must cover"
        in cli(command, save("late.csv", wide_text([[1, 3]] * 2, 2002)), status=1).stderr
    )
    cli(command, "c.csv")
    codes = {path.name: path.read_text().splitlines()[1] for path in (tmp_path / "sam").iterdir()}
    assert codes == {"sw.dat": "1 4", "cw.dat": "1 3", "mo.dat": "1 6"}


def test_whams_array_runs_through_the_matrices_first(cli, save):
    save("s.csv", wide_text([[1, 2], [3, 4]])), save("c.csv", wide_text([[5, 6], [7, 8]]))
    cli("export --format wham --stock s.csv --catch c.csv --index s.csv -o waa.txt")
    text = " ".join(
        cli("export --format wham --stock s.csv --catch c.csv --index s.csv").stdout.split()
    )
    assert "c( 5, 1, 7, 3, 6, 2, 8, 4), dim = c(2L, 2L, 2L)" in text
    assert "fleets = c(1L), waa_pointer_indices = c(2L), waa_pointer_ssb = c(2L)" in text
    if shutil.which("Rscript"):
        script = 'x <- dget("waa.txt"); cat(x$waa[x$waa_pointer_fleets, "2001", "1"])'
        assert (
            subprocess.run(["Rscript", "-e", script], capture_output=True, text=True).stdout == "7"
        )


def test_the_header_of_fims(cli):
    assert cli(
        "export - --format fims --fims-column fleet", input=wide_text([[1]])
    ).stdout.startswith("type,fleet,")
