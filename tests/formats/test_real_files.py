"""Real files of assessment programs, against a plain reading of their numbers."""

import re

import numpy as np
import pytest
from helpers import frame
from numpy.testing import assert_allclose


@pytest.fixture
def folder(reference):
    return reference / "formats"


def number_lines(path, skip=0):
    lines = path.read_text("latin-1").split("-23456")[0].splitlines()[skip:]
    words = (re.split(r'"?#', line)[0].split() for line in lines)
    return [[float(word) for word in line] for line in words if line]


def read(cli, path, options=""):
    return frame(cli("export", path, f"--digits 15 {options}").stdout)


def test_lowestoft(cli, folder):
    paths = sorted(folder.glob("lowestoft/*"))
    assert len(paths) == 14
    for path in paths:
        _, years, ages, _, *values = number_lines(path, skip=2 if "twoline" in path.name else 1)
        table = read(cli, path)
        assert [table.index[0], table.index[-1]] == years
        assert [int(table.columns[0]), int(table.columns[-1])] == ages
        assert_allclose(table, np.broadcast_to(values, table.shape), err_msg=path.name)


def test_asap(cli, folder):
    paths = sorted(folder.glob("asap3/*"))
    assert len(paths) == 4
    for path in paths:
        numbers = np.concatenate(number_lines(path))
        n_years, first_year, n_ages = numbers[:3].astype(int)
        start = 6 + 2 * n_years * n_ages + 2
        count = int(numbers[start])
        matrices = numbers[start + 1 :][: count * n_years * n_ages].reshape(count, n_years, n_ages)
        for number, matrix in enumerate(matrices, start=1):
            table = read(cli, path, f"--matrix {number}")
            assert table.index[0] == first_year
            assert_allclose(table, matrix, err_msg=path.name)


def test_taf(cli, folder):
    for name in ("channel_plaice_wstock", "nscod2016_wcatch", "nscod2016_wstock"):
        theirs = frame(folder / f"taf/{name}.csv")
        ours = read(cli, folder / f"taf/{name}.csv")
        assert list(ours) == list(theirs) and list(ours.index) == list(theirs.index)
        assert_allclose(ours, theirs)
    path = folder / "taf/nscod2016_wcatch_transposed.csv"
    turned = read(cli, path)
    assert turned.columns[-1] == "11+"
    assert_allclose(turned, frame(path).T)


def ss3_slots(path):
    slots = {}
    for year, season, sex, _, _, fleet, *weights in (r for r in number_lines(path) if len(r) > 6):
        if year > 0:
            key = f"--fleet {fleet:.0f} --sex {sex:.0f} --season {season:.0f}"
            slots.setdefault(key, {})[int(year)] = weights
    return slots


def test_every_slot_of_every_ss3_file(cli, folder):
    paths = sorted(folder.glob("ss3/*wtatage*"))
    assert len(paths) == 9
    for path in paths:
        for choice, by_year in ss3_slots(path).items():
            table = read(cli, path, choice)
            assert_allclose(
                table.loc[[*by_year]], [*by_year.values()], err_msg=f"{path.name} {choice}"
            )


def test_hake_resolves_as_in_ss3s_own_output(cli, folder):
    slots = ss3_slots(folder / "ss3/hake2025_330_wtatage.ss_new")
    assert sum(map(len, slots.values())) == 354
    for choice, by_year in slots.items():
        table = read(cli, folder / "ss3/hake2025_330_wtatage.ss", f"{choice} --years 1966-2024")
        assert_allclose(table, [*by_year.values()], rtol=1e-5)
