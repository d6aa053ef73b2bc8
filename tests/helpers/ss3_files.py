"""Invented Stock Synthesis models, as parameter files and as control and data files."""

import io

import pandas as pd
import yaml

from helpers import ROOT

CASES = ROOT / "tests" / "data" / "ss3"
KEYS = ["year", "season", "sex", "pattern", "settlement", "platoon", "age"]
FEMALE = {"L1": 22, "L2": 75, "K": 0.2, "cv_young": 0.14, "cv_old": 0.07, "wl_a": 8e-6, "wl_b": 3.1}
SIMPLE = {
    "start_year": 2001,
    "end_year": 2008,
    "max_age": 10,
    "length_bins": {"first": 4, "last": 110, "width": 2},
    "A1": 1,
    "A2": 9,
    "growth": [FEMALE],
    "selectivity": {"pattern": 1, "params": [45, 12]},
}


def parameters(female=None, **changes):
    """The simple model as YAML. A value of None removes its key."""
    growth = {key: value for key, value in (FEMALE | (female or {})).items() if value is not None}
    content = SIMPLE | {"growth": [growth]} | changes
    kept = {key: value for key, value in content.items() if value is not None}
    return yaml.safe_dump(kept, sort_keys=False)


def long_frame(result):
    table = pd.read_csv(io.StringIO(result.stdout))
    return table.set_index([key for key in KEYS if key in table])


def line(value, phase=-1, environment=0, deviations=0, block=0, function=0):
    return f"-9 999 {value} 0 1 0 {phase} {environment} {deviations} 0 0 0.5 {block} {function}"


def lines(*values):
    """Parameter lines, from bare values or whole lines."""
    return "\n".join(value if isinstance(value, str) else line(value) for value in values)


def short_lines(*values):
    return "\n".join(f"-9 999 {value} 0 1 0 -1" for value in values)


def female_lines(*growth, mortality=(0.2,), spawning=(45, -0.25, 1, 0)):
    return lines(*mortality, *(growth or (22, 75, 0.2, 0.14, 0.07)), 8e-6, 3.1, *spawning)


def male_lines(*growth):
    return lines(0, *growth, 7e-6, 3.12)


def data_file(**changes):
    """The data file of the simple model, with some of its parts replaced."""
    parts = {
        "years": "2001 2008",
        "seasons": "1\n12\n2 # sub-seasons",
        "spawn_month": "1",
        "sexes": "1",
        "max_age": "10",
        "areas": "1",
        "fleets": "1\n1 -1 1 1 0 Trawl",
        "catch": "-999 1 1 0 0.01\n2001 1 1 300 0.01\n-9999 0 0 0 0",
        "indices": "1 1 0 0\n-9999 1 1 1 1",
        "discards": "0",
        "mean_sizes": "0",
        "bins": "2\n2 4 110",
        "lengths": "0",
        "ages": "0",
        "end": "0\n0\n999",
    }
    assert changes.keys() <= parts.keys()
    return "".join(f"# {name}\n{text}\n" for name, text in (parts | changes).items())


def control_file(**changes):
    """Its control file, likewise."""
    parts = {
        "version": "#V3.30.25.00;_safe",
        "empirical": "0",
        "patterns": "1",
        "platoons": "1",
        "settlements": "4 1 1 0\n1 1 1 0",
        "movement": "",
        "blocks": "0",
        "bound_check": "1",
        "autogen": "1 1 1 1 1",
        "mortality": "0",
        "curve": "1\n1\n9\n-999\n0",
        "spread": "0\n0",
        "maturity": "1\n1\n1",
        "hermaphroditism": "0",
        "offsets": "1",
        "biology": female_lines(),
        "other_biology": lines(1, 0.5),
        "varying": "",
        "seasonal": "0 0 0 0 0 0 0 0 0 0",
        "recruitment": "3 0 0\n" + lines(8, 0.8, 0.6, 0, 0),
        "deviations": "0 2001 2008 -3 0",
        "fishing": "0.3 -2001 3 2.9 4",
        "catchability": "-9999 0 0 0 0 0",
        "selectivity": "1 0 0 0\n0 0 0 0\n" + lines(45, 12),
        "end": "0\n0\n-9999 1 0\n1\n1\n-9999 1 1 1 1\n0\n999",
    }
    assert changes.keys() <= parts.keys()
    return "".join(f"# {name}\n{text}\n" for name, text in (parts | changes).items())
