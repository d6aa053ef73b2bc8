"""Models that another package adds."""

import os
import subprocess
import sys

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
