"""What worked with a release keeps working, and what it stored still opens."""

import json
import math
import re

import pytest
from compatibility import record
from helpers import frame
from numpy.testing import assert_allclose

RELEASE = "0.1.0"
SAVED = record.HERE / RELEASE
OUTPUTS = json.loads((SAVED / "outputs.json").read_text())
# Another processor's rounding moves an optimum this far, and a standard error a little more.
TOLERANCE = 2e-4
LONG_COMMAS = 7
NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[+-]?\d+)?)")

# The results that were wrong, by example and output, each with the reason that it changed.
CORRECTED = {
    (
        "smooth-no-cv",
        "printed",
    ): "ar1 has a prior where there are no CVs: its intervals covered 65%",
    ("export-ss3-seasons", "printed"): "the males' birth season of 1 aborted Stock Synthesis",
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


@pytest.mark.parametrize("name", OUTPUTS)
def test_an_example_gives_what_it_gave(cli, tmp_path, name):
    record.prepare(tmp_path, RELEASE)
    result = cli(record.examples()[name], status=None)
    now = record.outcome(tmp_path, result.exit_code, result.stdout)
    for output, old in OUTPUTS[name].items():
        changes = list(differences(old, now.get(output), output))
        if (name, output) in CORRECTED:
            assert changes, f"{output} is listed as corrected, but has not changed"
        else:
            assert not changes


def test_the_comparison_notices_a_change():
    assert not alike("2001,0.512", "2001,0.513") and not alike("2001,a", "2001,b")
    assert not alike("20001,1", "20002,1") and alike("1,0.5", "1,0.50001")
    assert list(differences({"a": 1}, {"b": 1})) and not list(differences({}, {"b": 1}))


def test_every_flag_and_choice_remains():
    now = record.flags()
    for command, flags in json.loads((SAVED / "flags.json").read_text()).items():
        for flag, choices in flags.items():
            assert set(choices) <= set(now[command][flag]), (command, flag)


@pytest.mark.parametrize("name", record.MATRIX_FORMATS)
def test_a_stored_matrix_opens(cli, name):
    choice = "--fleet 0" if name == "ss3" else ""
    opened = frame(cli("export", SAVED / "stored" / f"matrix.{name}", choice).stdout)
    original = frame(SAVED / "stored/matrix.in")
    assert opened.index.equals(original.index)
    assert [age.rstrip("+") for age in opened] == ["0", "1", "2"]
    assert_allclose(opened, original)


def test_a_stored_length_weight_file_opens(cli, save):
    import yaml

    path = SAVED / "stored/length_weight.yaml"
    own = yaml.safe_load(path.read_text())
    save("l.csv", "year,1,2\n2000,25,60\n")
    weights = frame(cli("smooth l.csv --model recent-mean --length-weight", path).stdout)
    expected = [
        math.exp(own["log_a"])
        * cm ** own["b"]
        * max(1, cm / own["break_length"]) ** (own["b2"] - own["b"])
        for cm in (25, 60)
    ]
    assert_allclose(weights, [expected], rtol=1e-5)
