"""What worked with a release keeps working, and what it stored still opens."""

import json
import math
import re

import pytest
from compatibility import record
from helpers import frame
from numpy.testing import assert_allclose

OUTPUTS = {
    release: json.loads((record.HERE / release / "outputs.json").read_text())
    for release in record.RELEASES
}
each_release = pytest.mark.parametrize("release", record.RELEASES)
# Another processor's rounding moves an optimum this far, and a standard error a little more.
TOLERANCE = 2e-4
LONG_COMMAS = 7
NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[+-]?\d+)?)")

# The results that were wrong, by release, example and output, with the reason that each changed.
CORRECTED = {
    ("0.1.0", "smooth-no-cv", "printed"): "ar1 without CVs has a prior: its intervals covered 65%",
    ("0.1.0", "export-ss3-seasons", "printed"): "the males' birth season of 1 aborted SS3",
}
CORRECTED |= {
    (release, name, output): reason
    for reason, releases, name, outputs in [
        ("a few fish gave a chance CV", ("0.1.0", "0.2.0"), "summarize", "printed"),
        ("that, and unsexed fish were dropped", ("0.1.0", "0.2.0"), "summarize-key", "printed"),
        (
            "a few hauls gave a chance CV, and the ages' errors were taken as independent",
            ("0.1.0", "0.2.0"),
            "config-flounder",
            "out/flounder_means.csv out/flounder_stock_weight.csv out/flounder_stock_weight.json "
            "out/flounder_sw.dat",
        ),
        (
            "resampled residuals gave limits of weight that covered 72%",
            ("0.1.0", "0.2.0"),
            "config-life-history",
            "out/flounder_life_history/length_weight.csv out/flounder_life_history.manifest.json "
            "out/flounder_life_history/predicted_weight.csv",
        ),
        (
            "one default seed made the draws of unrelated tables correlate",
            ("0.2.0",),
            "config-survey",
            "out/fishery_draws.csv out/fishery_weights.json out/survey_update.manifest.json",
        ),
    ]
    for release in releases
    for output in outputs.split()
}


def differences(old, new, place=""):
    """A later release may add keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, item in old.items():
            yield from differences(item, new.get(key, "absent"), f"{place}/{key}")
    elif not alike(old, new):
        yield f"{place}: {old} became {new}"


def alike(old, new):
    if isinstance(old, str) and isinstance(new, str):
        if old.count(",") == LONG_COMMAS:  # the long format may gain columns on the right
            new = ",".join(new.split(",")[: LONG_COMMAS + 1])
        old, new = NUMBER.split(old), NUMBER.split(new)
        return old[::2] == new[::2] and all(map(alike, *(map(number, t[1::2]) for t in (old, new))))
    if isinstance(old, int | float) and isinstance(new, int | float):
        both_whole = isinstance(old, int) and isinstance(new, int)
        return (
            old == new or not both_whole and math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=1e-7)
        )
    return old == new


def number(text):
    return int(text) if text.lstrip("-").isdecimal() else float(text)


@pytest.mark.parametrize("name", OUTPUTS[record.RELEASES[-1]])
def test_an_example_gives_what_it_gave(cli, tmp_path, monkeypatch, name):
    outcomes = {}  # by config, since most releases' examples are the same run
    for release in (release for release in record.RELEASES if name in OUTPUTS[release]):
        words = record.examples(release)[name]
        configs = (record.HERE / release / word for word in words.split() if "configs/" in word)
        if (key := tuple(path.read_text() for path in configs)) not in outcomes:
            record.prepare(tmp_path / release, release)
            monkeypatch.chdir(tmp_path / release)
            result = cli(words, status=None)
            outcomes[key] = record.outcome(tmp_path / release, result.exit_code, result.stdout)
        for output, old in OUTPUTS[release][name].items():
            changes = list(differences(old, outcomes[key].get(output), output))
            if (release, name, output) in CORRECTED:
                assert changes, f"{output} is listed as corrected, but has not changed"
                assert not [change for change in changes if change.endswith("became absent")]
            else:
                assert not changes, release


def test_the_comparison_notices_a_change():
    assert not alike("2001,0.512", "2001,0.513") and not alike("2001,a", "2001,b")
    assert not alike("20001,1", "20002,1") and alike("1,0.5", "1,0.50001")
    assert list(differences({"a": 1}, {"b": 1})) and not list(differences({}, {"b": 1}))


@each_release
def test_every_flag_and_choice_remains(release):
    now = record.flags()
    for command, flags in json.loads((record.HERE / release / "flags.json").read_text()).items():
        for flag, choices in flags.items():
            assert set(choices) <= set(now[command][flag]), (command, flag)


@pytest.mark.parametrize("name", record.MATRIX_FORMATS)
@each_release
def test_a_stored_matrix_opens(cli, release, name):
    choice = "--fleet 0" if name == "ss3" else ""
    opened = frame(
        cli("export", record.HERE / release / "stored" / f"matrix.{name}", choice).stdout
    )
    original = frame(record.HERE / release / "stored/matrix.in")
    assert opened.index.equals(original.index)
    assert [age.rstrip("+") for age in opened] == ["0", "1", "2"]
    assert_allclose(opened, original)


@each_release
def test_a_stored_length_weight_file_opens(cli, save, release):
    import yaml

    path = record.HERE / release / "stored/length_weight.yaml"
    relation = yaml.safe_load(path.read_text())
    save("l.csv", "year,1,2\n2000,25,60\n")
    weights = frame(cli("smooth l.csv --model recent-mean --length-weight", path).stdout)
    expected = [
        math.exp(relation["log_a"])
        * cm ** relation["b"]
        * max(1, cm / relation["break_length"]) ** (relation["b2"] - relation["b"])
        for cm in (25, 60)
    ]
    assert_allclose(weights, [expected], rtol=1e-5)
