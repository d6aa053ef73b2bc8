"""Real yearly updates, each as one `wacli run` file, against figures computed with NumPy."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, frame, rows
from numpy.testing import assert_allclose, assert_array_equal
from references.ss3_filing import UNSET, filed


@pytest.fixture
def run(cli, save):
    return lambda *steps: cli("run", save("update.yaml", json.dumps({"steps": steps}, default=str)))


def test_ices_stocks(run, cli, reference, tmp_path):
    herring, cod, irish = (
        reference / "updates" / name
        for name in ("wbss_herring", "north_sea_cod", "irish_sea_herring")
    )
    told = run(
        {
            "command": "combine",
            "input": [herring / f"cw_{fleet}.dat" for fleet in "ACDF"],
            "numbers": [herring / f"cn_{fleet}.dat" for fleet in "ACDF"],
            "format": "lowestoft",
            "output": "cw.dat",
            "numbers-output": "cn.dat",
        },
        {
            "command": "combine",
            "input": [cod / "lw.dat", cod / "dw.dat"],
            "share": cod / "lf.dat",
            "output": "cod.csv",
        },
        {
            "command": "sop",
            "input": irish / "weca.txt",
            "numbers": irish / "canum.txt",
            "tonnes": irish / "caton.txt",
            "output": "sop.csv",
        },
        {"command": "plus-group", "input": cod, "plus-age": 5, "output": "cod5"},
        {"command": "check", "input": "cod5", "output": "findings.csv"},
    ).stderr

    def read(path, options=""):
        return frame(cli("export", path, options).stdout)

    assert_allclose(read("cw.dat").loc[2016][:3], [0.00858, 0.037405, 0.061502], atol=5e-7)
    assert read("cn.dat").loc[2016][:3].tolist() == [43891, 49520, 198982]
    ratios = read("cw.dat") / read(herring / "cw.dat").loc[2000:]
    assert (abs(ratios - 1) < 0.01).sum().sum() == 144 and round(ratios.loc[2006, "0"], 2) == 1.24
    assert_allclose(read("cod.csv"), read(cod / "cw.dat"), rtol=0.003)

    sop = frame(tmp_path / "sop.csv")
    assert sop.loc[[1961, 2022], ["sop", "reported"]].to_numpy().tolist() == [
        [5711.06, 5710],
        [7901.73, 7888],
    ]
    assert (sop.ratio.idxmin(), round(sop.ratio.min(), 3)) == (1981, 0.909) and np.isnan(
        sop.sop[2009]
    )

    assert read("cod5/cn.dat").loc[1963, "5"] == 4570.25
    assert read("cod5/dw.dat").loc[[1963, 2014], "5"].tolist() == [0, 3.892]
    assert (tmp_path / "cod5/survey.dat").read_bytes() == (cod / "survey.dat").read_bytes()
    assert "survey.dat was copied" not in told
    assert not {row["kind"] for row in rows((tmp_path / "findings.csv").read_text())} & {
        "years",
        "ages",
        "sums",
    }
    assert (
        "survey.dat was copied as it is, with ages up to 5"
        in cli("plus-group", cod, "--plus-age 4 -o cod4").stderr
    )


def test_hake_from_its_survey_to_stock_synthesis(run, reference, tmp_path):
    hake, last_year = reference / "updates/hake", reference / "formats/ss3/hake2025_330_wtatage.ss"
    export = {
        "command": "export",
        "input": "weights.csv",
        "maturity": f"{hake}/maturity-ogives.csv::doy=278",
        "backfill": "all",
        "into": last_year,
        "ss-data": hake / "hake_data.ss",
    }
    run(
        {
            "command": "summarize",
            "input": hake / "survey-weight-at-age.csv",
            "missing": "99",
            "plus-age": 15,
            "output": "means.csv",
        },
        {
            "command": "smooth",
            "input": "means.csv",
            "model": "carryover",
            "years": "1966-2029",
            "backfill": "all",
            "forecast-rule": "mean:5",
            "write-ages": "0-20",
            "output": "weights.csv",
        },
        export | {"output": "all.ss"},
        export | {"freeze-through": 2024, "output": "new_years.ss"},
    )
    years, weights = range(1966, 2035), frame(tmp_path / "weights.csv").to_numpy()
    old, whole, spliced = (
        filed(path.read_text(), years, 3)[:, 0, 0]
        for path in (last_year, tmp_path / "all.ss", tmp_path / "new_years.ss")
    )
    assert whole.shape[-1] == 21 and (spliced != UNSET).all()
    assert_array_equal(spliced[:59], old[:59])
    assert_array_equal(spliced[59:], whole[59:])
    for fleet in range(1, 6):
        assert_array_equal(whole[:, fleet], np.pad(weights, ((0, 5), (0, 0)), "edge"))
    mature = (
        pd.read_csv(hake / "maturity-ogives.csv")
        .query("doy == 278")
        .pivot(index="year", columns="age", values="p_mature")
    )
    assert whole[0, 0, 2] == pytest.approx(weights[0, 2] * mature[2].mean(), rel=1e-5)


def test_3ps_cod_with_its_observed_catch_weights(run, tmp_path):
    step = {
        "command": "smooth",
        "input": SAMPLES / "cod3ps_catch_weight.csv",
        "cv": SAMPLES / "cod3ps_catch_cv.csv",
        "ages": "3-21",
    }
    run(
        step | {"output": "smoothed.csv"},
        step | {"keep-observed": "true", "plus-age": 14, "z": 0.4, "output": "kept.csv"},
    )
    observed = frame(SAMPLES / "cod3ps_catch_weight.csv").loc[:, "3":"21"]
    smoothed, kept = frame(tmp_path / "smoothed.csv"), frame(tmp_path / "kept.csv")
    filled = observed.where(observed > 0, smoothed)
    assert_allclose(kept.loc[:, :"13"], filled.loc[:, :"13"])
    assert_allclose(
        kept["14+"], np.average(filled.loc[:, "14":], 1, np.exp(-0.4 * np.arange(8))), rtol=1e-5
    )
