"""An option's earlier name works everywhere, but is in no help. No two options share a name."""

import json

import pytest
import yaml
from helpers import ROOT

import wacli
from wacli.core.options import Option, pooled_options
from wacli.core.values import SWITCH, Count
from wacli.runner.call import load_command
from wacli.workflows import COMMANDS
from wacli.workflows.command import OptionGroup, command

WEIGHTS = ROOT / "sample_data/cod3ps_published_catch_weight.csv"
JAN1 = ["jan1", WEIGHTS, "--method", "rivard", "--forecast", "1"]
ALIASES = [(name, old) for name in COMMANDS for old in load_command(name).aliases]


@pytest.mark.parametrize(("name", "old"), ALIASES)
def test_an_old_name_is_in_no_help(cli, name, old):
    assert f"--{old.replace('_', '-')} " not in cli(name, "--help").stdout
    assert f"\n{old}:" not in getattr(wacli, name.replace("-", "_")).__doc__


def test_an_old_name_is_a_flag_a_key_and_a_keyword(cli, save):
    save("c.yaml", "mean-years: 7")
    new = cli(JAN1, "--window 7").stdout
    assert new != cli(JAN1).stdout
    assert cli(JAN1, "--mean-years 7").stdout == cli(JAN1, "--config c.yaml").stdout == new
    assert wacli.jan1(WEIGHTS, method="rivard", forecast=1, mean_years=7).text == new
    save("c.yaml", "window: 2")
    assert cli(JAN1, "--config c.yaml --mean-years 7").stdout == new


def test_a_summary_has_both_names_and_runs_again(cli, save, tmp_path):
    first = cli("trend", WEIGHTS, "--slope-se ar1 --summary s.json").stdout
    options = json.loads((tmp_path / "s.json").read_text())["options"]
    assert options["se"] == options["slope-se"] == "ar1"
    save("c.yaml", yaml.safe_dump(options))
    assert cli("trend --config c.yaml").stdout == first


def test_two_names_must_agree(cli, save):
    save("c.yaml", "window: 2\nmean-years: 7")
    for flags in ("--window 2 --mean-years 7", "--config c.yaml"):
        assert "--mean-years is an old name for --window" in cli(JAN1, flags, status=2).stderr


@pytest.mark.parametrize(
    "second",
    [Option("size", SWITCH), Option("other", SWITCH, aliases=("size",)), Option("summary", SWITCH)],
)
def test_two_options_of_one_name_are_refused_at_load(second):
    with pytest.raises(wacli.UsageError, match="has one meaning in"):
        command(Option("size", Count(1)), OptionGroup("More", [second]), example="")(print)


def test_models_share_an_option_only_if_it_takes_the_same_values():
    shared = {"a": [Option("size", Count(1), default=1)], "b": [Option("size", Count(1), "Other.")]}
    assert len(pooled_options(shared)) == 1
    with pytest.raises(wacli.UsageError, match="--size has one meaning in a and another in c"):
        pooled_options(shared | {"c": [Option("size", SWITCH)]})
