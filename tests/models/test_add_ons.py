"""Models that another package adds."""

import os
import subprocess
import sys

from helpers import simulated_weights
from numpy.testing import assert_allclose

from wacli.core.matrix import AgeMatrix
from wacli.models.data import ModelData
from wacli.models.registry import Model, get_model, registered_models
from wacli.validation.folds import Fold, refit

MODULE = """
from dataclasses import replace
from wacli.models.baselines import MODELS
MODEL = replace(MODELS[0], name="house-rule")
"""


def test_an_entry_point_adds_a_model_and_a_broken_one_does_no_harm(tmp_path):
    (tmp_path / "house.py").write_text(MODULE)
    (info := tmp_path / "house-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: house\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[wacli.models]\na = house:MODEL\nb = absent:MODEL\n")
    done = subprocess.run(
        [sys.executable, "-m", "wacli", "models"],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "house-rule" in done.stdout
    assert "The add-on model 'b' did not load" in done.stderr


def test_a_hindcast_gives_an_add_on_only_the_options_that_it_declares(monkeypatch):
    gmrf, given = get_model("gmrf"), []

    def fit(data, last_year, **options):
        given.extend(options)
        return gmrf.fit(data, last_year, **options)

    house = Model("house", "smoother", "", "", "", "", fit, gmrf.options)
    monkeypatch.setitem(registered_models(), "house", house)
    data = ModelData(AgeMatrix(range(12), range(1, 5), simulated_weights(n_years=12, n_ages=4)))
    ours, theirs = (refit(Fold(name, {}, data, 11, origin=9)) for name in ("gmrf", "house"))
    assert given and "effort" not in given and not theirs.failure
    assert_allclose(theirs.log_estimate, ours.log_estimate, atol=1e-5)
