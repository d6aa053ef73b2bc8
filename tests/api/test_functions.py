"""The public Python functions give what the commands give."""

import json
import subprocess
import sys

import pytest
from helpers import frame, simulated_weights, wide_text
from numpy.testing import assert_allclose

import wacli

TEXT = wide_text(simulated_weights(gaps=0.1))
WIDE = frame(TEXT)
LONG = WIDE.stack().dropna().rename_axis(["year", "age"]).rename("weight")


@pytest.mark.filterwarnings("ignore:Took age 6")
@pytest.mark.parametrize(
    "data",
    [
        WIDE,
        WIDE.reset_index(),
        WIDE.rename_axis(None),
        WIDE.rename(columns=int).convert_dtypes(),
        WIDE.T,
        LONG.to_frame(),
        LONG.reset_index().sample(frac=1, random_state=0),
    ],
)
def test_smooth_takes_any_layout(cli, save, data):
    options = "--cv 0.05 --ages 2-6 --forecast 2 --plus-age 5 --z 0.4 --without year --digits 12"
    expected = frame(cli("smooth", save("w.csv", TEXT), options).stdout)
    fit = wacli.smooth(data, cv=0.05, ages=(2, 6), forecast=2, plus_age=5, z=0.4, without="year")
    assert list(fit.matrix.columns) == [2, 3, 4, "5+"] and fit.matrix.index[-1] == 2017
    assert_allclose(fit.matrix, expected, rtol=1e-9)
    assert_allclose(fit.long.weight, expected.stack(), rtol=1e-9)


def test_results_chain(tmp_path):
    matrix = wacli.smooth(WIDE, model="recent-mean").matrix
    collapsed = wacli.plus_group(matrix, 5, numbers=matrix * 0 + 1)
    assert_allclose(collapsed["5+"], matrix[[5, 6]].mean(axis=1))
    wacli.write(collapsed, tmp_path / "sw.dat", format="lowestoft", units="g", digits=15)
    again = wacli.read(tmp_path / "sw.dat")
    assert again.columns.equals(collapsed.columns)
    assert_allclose(again, collapsed)


def test_faults_are_exceptions_and_doubts_are_warnings():
    with pytest.raises(wacli.DataError, match="is negative"):
        wacli.smooth(-WIDE)
    with pytest.raises(wacli.UsageError, match="does not apply"):
        wacli.smooth(WIDE, window=3)
    with pytest.warns(wacli.WacliWarning, match="look like grams"):
        wacli.smooth(WIDE * 1000, model="recent-mean")


@pytest.mark.parametrize(
    ("args", "unneeded"),
    [(["--help"], "numpy yaml rich"), (["smooth", "-", "-q"], "pandas scipy yaml rich matplotlib")],
)
def test_commands_load_only_what_they_need(args, unneeded):
    command = [sys.executable, "-X", "importtime", "-m", "wacli", *args]
    log = subprocess.run(command, input=TEXT, capture_output=True, text=True, check=True).stderr
    loaded = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "click" in loaded and not loaded & set(unneeded.split())


def test_a_frame_that_was_read_keeps_its_cvs(save):
    path = save("w.csv", LONG.to_frame().assign(cv=0.01 + LONG / 20).to_csv())
    assert_allclose(wacli.smooth(wacli.read(path)).matrix, wacli.smooth(path).matrix)


def test_the_last_age_of_an_ss3_file_is_a_plus_group(save):
    path = save("wt.ss", "2\n2001 1 1 1 1 0 1 2 4\n-9999 1 1 1 1 0 0 0 0\n")
    assert wacli.plus_group(f"{path}::fleet=0", 1, z=0.6931471806).loc[2001, "1+"] == pytest.approx(
        3
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"robust": "no"}, "cannot be 'no'"),
        ({"forecast": 1.5}, "whole number"),
        ({"plus_age": 4, "z": WIDE["1"].set_axis(range(16))}, "must be by year"),
    ],
)
def test_a_wrong_kind_of_value_is_refused(options, words):
    with pytest.raises(wacli.WacliError, match=words):
        wacli.smooth(WIDE, **options)


def test_a_matrix_keeps_its_unit_and_its_forecasts_when_it_is_passed_on():
    fit = wacli.smooth(WIDE, model="recent-mean", forecast=1, units="lb")
    kg = wacli.smooth(WIDE, model="recent-mean", forecast=1).matrix
    assert_allclose(wacli.export(fit.matrix.round(3)).table, kg, atol=1e-3)
    assert wacli.export(fit, format="long").table.source.iloc[-1] == "forecast"
    assert json.dumps(fit.matrix.attrs)
    with pytest.warns(wacli.WacliWarning, match="lost its label 'lb'"):
        wacli.export(fit.matrix / 2)


def test_a_filter_without_values_is_refused():
    with pytest.raises(wacli.UsageError, match="at least one value"):
        wacli.export(LONG.reset_index(), where={"age": []})
