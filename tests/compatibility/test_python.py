"""Programs that were written against a release's functions, and the results that they pickled."""

import copy
import dataclasses
import lzma
import pickle

import pytest
from compatibility import record
from helpers import ROOT, SAMPLES
from pandas.testing import assert_frame_equal

import wacli

pytestmark = pytest.mark.filterwarnings("ignore::wacli.WacliWarning")
PICKLES = [(release, *pair) for release in record.RELEASES for pair in record.results(release)]


@pytest.fixture(scope="module")
def fit():
    return wacli.smooth(SAMPLES / "weights.csv", model="recent-mean", forecast=1)


@pytest.mark.parametrize(("release", "name", "call"), PICKLES, ids=lambda value: str(value)[:13])
def test_a_pickled_result_loads_and_works(tmp_path, monkeypatch, release, name, call):
    monkeypatch.chdir(ROOT)
    stored = record.HERE / release / "stored" / f"{name}.pickle.xz"
    old = pickle.loads(lzma.decompress(stored.read_bytes()))
    assert old.notes and repr(old)
    if release == "0.1.0":  # whose ar1 was corrected since
        assert old.matrix.shape == (11, 4) and old.table is old.matrix and len(old.long) == 44
        assert dataclasses.replace(old).summary["model"] == "ar1"
        return
    new = call()
    assert_frame_equal(old.table.iloc[:, :3], new.table.iloc[:, :3], rtol=1e-3)
    assert list(old.parameters.parameter) == list(new.parameters.parameter)
    pickle.loads(pickle.dumps(old)).report(tmp_path / "old.html")
    assert "<img" in (tmp_path / "old.html").read_text()


def test_smoothed_is_a_dataclass(fit, tmp_path):
    names = ["matrix", "long", "parameters", "summary"]
    assert (
        [field.name for field in dataclasses.fields(fit)] == list(dataclasses.asdict(fit)) == names
    )
    assert wacli.Smoothed(*dataclasses.astuple(fit)).matrix.equals(fit.matrix)
    doubled = dataclasses.replace(fit, matrix=2 * fit.matrix)
    assert doubled.long is fit.long and doubled.notes
    wacli.write(doubled, tmp_path / "w.csv", digits=17)
    assert_frame_equal(wacli.read(tmp_path / "w.csv"), 2 * fit.matrix)
    with pytest.raises(wacli.UsageError, match="no record"):
        doubled.report(tmp_path / "page.html")


def test_a_result_survives_a_copy(fit):
    for twin in (copy.deepcopy(fit), pickle.loads(pickle.dumps(fit))):
        assert twin.matrix.equals(fit.matrix) and repr(twin) == repr(fit) and twin.text == fit.text


def test_write_takes_more_digits_than_a_number_has(fit, tmp_path):
    wacli.write(fit.matrix, tmp_path / "w.csv", digits=20)
    assert f"2016,{0.47:.20g}," in (tmp_path / "w.csv").read_text()
