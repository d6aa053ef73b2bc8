"""Every command, from the command line and from Python, gives the same."""

import inspect
import io
import json
import pickle
import re
import shlex
from functools import partial

import pandas as pd
import pytest
from helpers import CONFIGS, SAMPLES

import wacli
from wacli.workflows import COMMANDS

WEIGHTS = SAMPLES / "cod3ps_published_catch_weight.csv"
UPDATE = SAMPLES / "ices_update"
FISH = SAMPLES / "flounder_simulated_fish.csv"
# By command: its input, its flags, and the same as keywords.
CALLS = {
    "smooth": (
        WEIGHTS,
        "--model gmrf --cv 0.05 --ages 3-8 --forecast 2 --units g",
        {"model": "gmrf", "cv": 0.05, "ages": range(3, 9), "forecast": 2.0, "units": "g"},
    ),
    "fit-cohort": (
        WEIGHTS,
        "--timing october --fix b=3 --fix a0=0 --format long",
        {"timing": "october", "fix": {"b": 3, "a0": 0}, "format": "long"},
    ),
    "jan1": (WEIGHTS, "--method rivard --no-plus-group", {"method": "rivard", "plus_group": False}),
    "plus-group": (WEIGHTS, "--plus-age 8 --z 0.4", {"plus_age": 8, "z": 0.4}),
    "combine": (WEIGHTS, f"{WEIGHTS} --share 0.3", {"share": 0.3}),
    "sop": (
        UPDATE / "last_year/cw.dat",
        ["--numbers", UPDATE / "last_year/cn.dat", "--tonnes", UPDATE / "tonnes.csv"],
        {"numbers": UPDATE / "last_year/cn.dat", "tonnes": UPDATE / "tonnes.csv"},
    ),
    "compare": (
        WEIGHTS,
        "--model cohort-lines --origins 2 --jobs 1",
        {"model": ["cohort-lines"], "origins": 2},
    ),
    "forecast": (SAMPLES / "stock", "--rule mean:4", {"rule": "mean:4"}),
    "export": (WEIGHTS, "--years 2000-2010", {"years": (2000, 2010)}),
    "check": (WEIGHTS, "--ignore gap --max-loss 0.1", {"ignore": "gap", "max_loss": 0.1}),
    "summarize": (
        FISH,
        "--where sex=F --where year>=2005 --plus-age 8",
        {"where": ["sex=F", "year>=2005"], "plus_age": "8+"},
    ),
    "length-weight": (FISH, "--by sex", {"by": "sex"}),
    "fit-growth": (FISH, "--predict 1,2 --ci wald", {"predict": [1, 2], "ci": "wald"}),
    "fit-maturity": (
        SAMPLES / "survey_samples/specimens.csv",
        "--value stage --mature 2,3,4 --haul haul",
        {"value": "stage", "mature": "2,3,4", "haul": "haul"},
    ),
    "trend": (WEIGHTS, "--slope-se ar1", {"se": "ar1"}),
    "life-history": (
        FISH,
        "--boot 10 --max-age female=15,male=12",
        {"boot": 10, "max_age": {"female": 15, "male": 12}},
    ),
    "ss-growth": (CONFIGS / "growth/platoons.yaml", "--timing mid", {"timing": "mid"}),
}
pytestmark = pytest.mark.filterwarnings("ignore::wacli.WacliWarning")


def test_no_command_is_left_out():
    assert set(COMMANDS) - set(CALLS) == {"run", "models", "init"}


@pytest.mark.parametrize("name", CALLS)
def test_a_command_and_its_function(cli, tmp_path, name):
    path, flags, keywords = CALLS[name]
    function = getattr(wacli, name.replace("-", "_"))
    if name == "combine":
        function = partial(function, WEIGHTS)
    printed = cli(name, path, flags, "--digits 17 --summary cli.json").stdout
    result = function(path, **keywords, digits=17, summary="python.json")
    expected, summary = (
        json.loads((tmp_path / f"{way}.json").read_text()) for way in ("cli", "python")
    )
    assert summary == expected

    results = [result]
    if path.suffix == ".csv":
        results.append(function(pd.read_csv(path, comment="#"), **keywords))
    for outcome in results:
        table = outcome if name == "plus-group" else outcome.table
        text = table.to_csv(index=table.index.name == "year")
        ours, theirs = (pd.read_csv(io.StringIO(each)) for each in (text, printed))
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=1e-12)
    if name != "plus-group":
        assert result.summary == expected and result.text == printed
        assert (
            repr(result).startswith(f"As a command: wacli {name} ")
            and "<table" in result._repr_html_()
        )
        assert cli(shlex.split(repr(result).splitlines()[0])[4:]).stdout == printed


@pytest.mark.parametrize("name", CALLS)
def test_every_flag_is_a_typed_keyword(cli, name):
    flags = set(re.findall(r"^  (?:-o, )?--([a-z0-9-]+)", cli(name, "--help").stdout, re.M))
    parameters = inspect.signature(getattr(wacli, name.replace("-", "_"))).parameters
    assert {flag.replace("-", "_") for flag in flags - {"debug", "help"}} <= {
        name.removesuffix("_") for name in parameters
    }
    assert all(isinstance(parameter.annotation, str) for parameter in parameters.values())


def test_results_chain_and_write_their_reports(tmp_path):
    relation = wacli.length_weight(FISH)
    lengths = wacli.summarize(FISH, value="length", plus_age=8)
    fit = wacli.smooth(lengths, model="recent-mean", length_weight=relation)
    weighed = wacli.smooth(wacli.summarize(FISH, plus_age=8), model="recent-mean")
    assert abs(wacli.compare(fit, weighed).table.ratio[0] - 1) < 0.1
    assert pickle.loads(pickle.dumps(fit)).matrix.equals(fit.matrix)
    for result in (relation, lengths):
        result.report(tmp_path / "page.html")
        assert "To rerun" in (tmp_path / "page.html").read_text("utf-8")


def test_roles_from_frames():
    female = wacli.read(WEIGHTS)
    stock = [female, (female / 2, {"for_sex": 2})]
    result = wacli.export(stock=stock, format="ss3", maturity={"a50": 5, "a95": 7})
    assert "\n2000 1 2 1 1 0 " in result.text
    assert result.table.query("sex == 2").weight.max() == female.max().max() / 2


def test_a_failed_check_is_raised_with_its_result():
    with pytest.raises(wacli.DataError, match="accept a kind with `ignore`") as raised:
        wacli.check(WEIGHTS, strict=True)
    assert len(raised.value.result.table) > 0


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"z": 0.4}, "`z` and `numbers` weight a plus group; give its `plus_age` too"),
        ({"forcast": 1}, "did you mean 'forecast'"),
        ({"ignore_cv": "no"}, "`ignore_cv` cannot be 'no'"),
        ({"ages": (1.5, 4)}, "`ages` is not valid"),
        ({"cv": True}, "`cv` cannot be True"),
        ({"cv": float("nan")}, "`cv` cannot be nan"),
        ({"digits": 2.5}, "whole number"),
        ({"sexes": 2}, "`sexes` applies to `format='ss3'`"),
        ({"window": 2}, "`window` does not apply"),
    ],
)
def test_an_error_names_the_keyword(keywords, words):
    with pytest.raises(wacli.UsageError, match=re.escape(words)) as raised:
        wacli.smooth(WEIGHTS, **keywords)
    assert "--" not in str(raised.value)


def test_a_warning_names_the_keyword_and_the_callers_line(save):
    path = save("a --b.csv", "year,1,2\n2000,500,900\n")
    with pytest.warns(wacli.WacliWarning, match="a --b.csv.* with `input_units`") as caught:
        wacli.export(path)
    assert caught[0].filename == __file__


def test_a_message_names_a_dataframes_row_as_pandas_does(tmp_path):
    wide = pd.DataFrame({1: [0.5, 0.6, 0.7], 2: [1.0, "x", 1.2]}, index=[2001, 2002, 2003])
    good = wide.replace("x", 1.1)
    for call, place in [
        (lambda: wacli.export(wide), "The input DataFrame row 2002, column '2': 'x'"),
        (lambda: wacli.smooth(good, cv=wide), "The cv DataFrame row 2002, column '2'"),
        (lambda: wacli.export(good.assign(odd=1.0)[[1, "odd", 2]]), "DataFrame header: 'odd'"),
    ]:
        with pytest.raises(wacli.DataError, match=place):
            call()
    wide.to_csv(tmp_path / "cv.csv")
    with pytest.raises(wacli.DataError, match="cv.csv line 3, column 3"):
        wacli.smooth(good, cv=tmp_path / "cv.csv")
    fish = pd.DataFrame({"year": 2001, "age": [2] * 38 + [None] * 2, "weight": 1.0})
    fish.index += 100
    assert any("no age (rows 138, 139)" in note for note in wacli.summarize(fish).notes)
