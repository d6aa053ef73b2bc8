"""Columns of fish under the names that databases give them."""

import numpy as np
import pytest
from helpers import rows

MIXES = ["GEAR_TYPE", "gear_code", "data_source", "SampleSource", "Sex_code", "Season_name"]
MIXES += ["CatchMonth", "data_type", "sample_month", "GEARCODE"]


def shifting(header):
    """Simulated fish of two kinds, 40% apart. The last year has only the heavier."""
    random = np.random.default_rng(0)
    lines = [f"year,age,weight,{header}"]
    for year in range(2000, 2005):
        for fish in range(60):
            heavy = year == 2004 or fish % 2
            weight = (1.4 if heavy else 1) * random.lognormal(0, 0.05)
            lines.append(f"{year},2,{weight:.3f},{8 if heavy else 2}")
    return "\n".join(lines)


@pytest.mark.parametrize("header", MIXES)
def test_a_shifting_mix_is_seen_under_a_compound_name(cli, save, header):
    save("f.csv", shifting(header))
    assert f"use --adjust-for {header}," in cli("summarize f.csv -q").stderr
    assert "The mix of" not in cli("summarize f.csv -q --adjust-for", header).stderr


@pytest.mark.parametrize("header", ["gear_depth", "birth_month", "sex_ratio"])
def test_other_columns_with_such_a_word_are_not_watched(cli, save, header):
    assert not cli("summarize -q", save("f.csv", shifting(header))).stderr


@pytest.mark.parametrize(
    ("header", "mean"),
    [
        *((header, "1.25") for header in ("NoFish", "NumFish", "NoOfFish", "NbIndiv")),
        ("Qty", "1.5"),
    ],
)
def test_a_column_of_counts_is_never_ignored_in_silence(cli, save, header, mean):
    result = cli("summarize -q", save("f.csv", f"year,age,weight,{header}\n2000,1,1,6\n2000,1,2,2"))
    assert rows(result.stdout)[0]["weight"] == mean and f"'{header}'" in result.stderr
