"""The answers of Ogle and Isermann (2017), and R's on real tables."""

import json

import numpy as np
import pytest
from helpers import rows
from helpers.fish import estimates, summary
from pytest import approx

from wacli.fish.growth.fit import solve_growth
from wacli.fish.growth.models import GrowthModel
from wacli.fish.reading import read_fish
from wacli.formats.reading import open_records
from wacli.sheets.source import Source

NAMES = {"Linf": "linf", "K": "k", "g": "k", "Lr": "lr", "L0": "lr"}


@pytest.fixture(scope="module")
def answers(reference):
    return json.loads((reference / "fish" / "reference.json").read_text())


def parameters(group="all"):
    return {row["parameter"]: row for row in summary()["parameters"] if row["group"] == group}


def assert_same_fit(fitted, statistics, expected):
    assert [statistics[key] for key in ("rss", "df", "aic")] == approx(
        [expected[key] for key in ("rss", "df", "aic")], rel=1e-8
    )
    limits = expected.get("r_confint95", {})
    for name, estimate in expected["est"].items():
        row, se = fitted[NAMES.get(name, name)], expected["se"][name]
        assert row["estimate"] == approx(estimate, abs=1e-5 * se)
        assert row["se"] == approx(se, rel=1e-4)
        if None not in limits.get("Linf", [None]):  # R interpolates its profile
            assert [row["lower"], row["upper"]] == approx(
                limits[name], abs=0.003 * np.ptp(limits[name])
            )


@pytest.mark.parametrize(
    ("form", "key"),
    [("", "eq1"), ("--at-age 0", "eq2"), ("--at-length 480", "eq3"), ("--at-age 8", "eq3_tr8")],
)
def test_whitefish_in_every_form(cli, reference, answers, form, key):
    cli("fit-growth", reference / "fish/paper_whitefish_BBN.csv", form, "--summary s.json")
    fitted = parameters()
    assert_same_fit(fitted, summary(), answers["paper"]["whitefish"][key])
    assert (round(fitted["linf"]["estimate"], 2), round(fitted["k"]["estimate"], 3)) == (
        550.83,
        0.197,
    )
    assert round(summary()["rss"], 1) == 320685.4
    assert key != "eq3" or round(fitted["tr"]["estimate"], 2) == 8.04


def test_whitefish_bootstrap_limits_are_near_the_papers(cli, reference):
    flags = "--at-length 480 --ci bootstrap --level 0.9 --boot 9999 --predict 8,20 --summary s.json"
    cli("fit-growth", reference / "fish/paper_whitefish_BBN.csv", flags)
    published = {
        "linf": (540.45, 572.97),
        "k": (0.108, 0.300),
        "tr": (7.09, 8.65),
        "length_at_8": (469.10, 489.68),
        "length_at_20": (537.65, 550.31),
    }
    for name, limits in published.items():
        row = parameters()[name]
        assert (row["lower"], row["upper"]) == approx(limits, abs=0.1 * np.ptp(limits))


def test_walleye(cli, reference, answers):
    flags = "--age Age --length TL --at-length 432 --by Sex --select --ci profile --summary s.json"
    result = cli("fit-growth", reference / "fish/WBGWalleye.csv", "--where Year=2012", flags)
    assert "left out 6 fish with no sex" in result.stderr
    tests = {test["parameter"]: (test["f"], test["df2"]) for test in summary()["tests"]}
    assert tests == {
        "k": (approx(3.205, abs=5e-4), 480),
        "tr": (approx(147.43, abs=5e-3), 481),
        "linf": (approx(128.30, abs=5e-3), 481),
    }
    expected = answers["paper"]["walleye"]
    for fitted, (name, model) in zip(summary()["models"], expected["models"].items(), strict=True):
        assert (fitted["differ"], fitted["chosen"]) == (name.lower(), name == "Linf+tr")
        assert (fitted["rss"], fitted["aic"]) == approx((model["rss"], model["aic"]), rel=1e-8)
    steps = sorted(step["f"] for step in summary()["steps"])
    assert steps == approx(sorted(test["F"] for test in expected["F_tests"]))
    fitted = parameters() | {
        f"{name}{suffix}": parameters(sex)[name.lower()]
        for name in ("Linf", "tr")
        for suffix, sex in ((1, "F"), (2, "M"))
    }
    assert_same_fit(fitted, summary(), expected["models"]["Linf+tr"])
    for name, limits in expected["r_confint95"].items():
        row = fitted[NAMES.get(name, name)]
        assert [row["lower"], row["upper"]] == approx(limits, rel=2e-5)
    by_aic = cli("fit-growth", reference / "fish/paper_walleye_2012.csv", flags, "--criterion aic")
    assert estimates(by_aic.stdout)["M", "k"] == approx(0.216756)


def each_group(cli, command, path, entry, flags):
    """Run on all fish, then on the groups, and give each with its answers."""
    for groups in ({"all": entry["all"]}, entry.get("groups", {})):
        if groups:
            column = entry["columns"].get("group")
            split = [f"--where={column}={group}" for group in groups] + [f"--by={column}"]
            cli(command, path, flags, "--summary s.json", [] if "all" in groups else split)
            for fit in summary()["fits"]:
                yield parameters(fit["groups"][0]), fit, groups[fit["groups"][0]]


@pytest.mark.parametrize(("model", "key"), [("vonb", "von_bertalanffy"), ("gompertz", "gompertz")])
def test_every_growth_fit(cli, reference, answers, model, key):
    count = 0
    for name, entry in answers["datasets"].items():
        flags = "--age {age} --length {length} --model ".format(**entry["columns"]) + model
        flags += " --ci wald" * (model == "gompertz")
        if name == "TroutBR.csv":  # R's answer pools its two species
            flags += " --where species=Brown --where species=Rainbow"
        for fitted, fit, all_answers in each_group(
            cli, "fit-growth", reference / "fish" / name, entry, flags
        ):
            expected, count = all_answers[key], count + 1
            assert fit["n_obs"] == all_answers["n"]
            if line := expected.get("limit_line"):
                assert fit["asymptotes"] == ["linear"] and fit["rss"] == approx(line["rss"])
                for part in ("intercept", "slope"):
                    assert fitted[part]["estimate"] == approx(line[part])
            elif curve := expected.get("limit_exponential"):
                assert fit["asymptotes"] == ["exponential"] and fit["rss"] == approx(curve["rss"])
                assert fitted["log_slope"]["estimate"] == approx(curve["est"]["b"])
            else:
                assert_same_fit(fitted, fit, expected)
            if (is_open := expected.get("Linf_upper95_unbounded")) is not None:
                assert (fitted["linf"]["upper"] is None) == is_open
                assert 0 < fitted["linf"]["lower"] < fitted["linf"]["estimate"]
    assert count == 32


@pytest.mark.parametrize("name", ["Bonito.csv", "Croaker2.csv"])
def test_one_curve_against_two_where_nls_or_confint_fails(cli, reference, answers, name):
    entry = answers["datasets"][name]
    flags = "--age {age} --length {length} --by {group}".format(**entry["columns"])
    chosen = [f"--where=sex={group}" for group in entry["groups"]]
    cli("fit-growth", reference / "fish" / name, flags, chosen, "--select --summary s.json")
    step, expected = summary()["steps"][0], entry["common_vs_separate"]
    assert (step["f"], step["df2"]) == approx((expected["F"], expected["df2"]), rel=1e-5)


def test_every_common_curve_of_two_sexes(reference, answers):
    entries = {
        n: dataset for n, dataset in answers["datasets"].items() if "common_vs_separate" in dataset
    }
    assert len(entries) == 8
    for name, entry in entries.items():
        columns = entry["columns"]
        where = tuple((columns["group"], group) for group in entry["groups"])
        source = Source(str(reference / "fish" / name), where=where, columns=columns)
        fish = read_fish([open_records(source)], ["age", "length"]).having("age", "length")
        assert solve_growth(fish, GrowthModel()).rss == approx(
            entry["common_vs_separate"]["rss_common"]
        )


def test_every_length_weight_relation(cli, reference, answers):
    entries = {
        name: dataset
        for name, dataset in answers["datasets"].items()
        if "length_weight" in dataset["all"]
    }
    assert len(entries) == 5
    for name, entry in entries.items():
        path = reference / "fish" / name
        flags = "--length {length} --weight {weight}".format(**entry["columns"])
        for fitted, fit, all_answers in each_group(cli, "length-weight", path, entry, flags):
            found = {
                "n": fit["n_obs"],
                "ln_a": fitted["log_a"]["estimate"],
                "se_b": fitted["b"]["se"],
            }
            found |= {key: fitted[key]["estimate"] for key in ("a", "b", "sigma", "bias_factor")}
            found |= {key: fit[key] for key in ("rss", "r2")}
            assert found == approx({key: all_answers["length_weight"][key] for key in found})
        if segmented := entry.get("segmented"):
            cli("length-weight", path, flags, "--model segmented --summary s.json")
            fitted, expected = parameters(), segmented["exhaustive_5_to_95_percent"]
            found = [fitted[key]["estimate"] for key in ("break_length", "log_a", "b", "b2")]
            assert found == approx([expected[key] for key in ("break_length", "ln_a1", "b1", "b2")])
            assert summary()["rss"] == approx(expected["rss"])
            assert summary()["fits"][0]["line_rss"] == approx(segmented["line_rss"])
            verdicts = {check["name"]: check["verdict"] for check in summary()["checks"]}
            assert (verdicts["break_position"] == "note") == expected["on_boundary"]
            # R stops just under 70 cm, which puts the lingcod of that length in the other segment.
            if "lingcod" not in name:
                assert fitted["b2"]["se"] == approx(
                    segmented["segmented_default"]["se_b2"], rel=1e-4
                )


def test_every_age_length_key(cli, reference, answers):
    entries = {
        name: dataset
        for name, dataset in answers["datasets"].items()
        if "age_length_key" in dataset
    }
    assert len(entries) == 4
    for name, entry in entries.items():
        key, path = entry["age_length_key"], reference / "fish" / name
        flags = "--age {age} --value {length} --pool-years --digits 12".format(**entry["columns"])
        plain = rows(cli("summarize", path, flags).stdout)
        keyed = cli("summarize", path, flags, f"--bin-width {key['bin_width']} --summary s.json")
        assert summary()["fish_in_bins_without_ages"] == key["fish_in_those_bins"]
        assert summary()["n_measured"] == key["n_measured"]
        for row, naive, expected in zip(rows(keyed.stdout), plain, key["at_age"], strict=True):
            found = [float(row[column]) for column in ("age", "n", "expanded", "length")]
            assert found == approx([expected[k] for k in ("age", "n_aged", "N_expanded", "mean")])
            assert float(naive["length"]) == approx(expected["naive_mean"])
            assert float(row["sd"] or 0) == approx(expected["sd_with_within_bin"] or 0)
            assert float(row["cv"]) > 0


def test_life_history_of_the_lingcod_survey(cli, reference):
    path = reference / "fish/survey_nwfsc_lingcod.csv"
    told = cli(
        "life-history", path, "--haul none --boot 20 -q --output-dir out --summary s.json"
    ).stderr
    assert told.count("\n") == 1 and "never levels off: 2010/male age 4" in told
    assert [(row["sex"], row["max_age"]) for row in summary()["mortality"]] == [
        ("female", 15),
        ("male", 11),
    ]
    assert "2003 2019" in cli("export out/weight_at_age.csv --format lowestoft").stdout
