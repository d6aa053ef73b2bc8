"""By default a run says little, but every warning. -v and the summary have every note."""

import json

import pytest
from helpers import ROOT

from wacli.cli.messages import joined
from wacli.core.job import Note

ICES = ["run", ROOT / "configs/ices_update.yaml", "--output-dir", "out"]
WEIGHTS = ROOT / "sample_data/weights.csv"
GRAMS = "year,1,2\n2001,510,1500\n2002,530,2550\n2003,520,1510\n"


def test_the_ices_example_is_brief_and_loses_nothing(cli, tmp_path):
    brief, full = cli(ICES, brief=True).stderr.splitlines(), cli(ICES).stderr
    assert len(brief) <= 18
    assert [line[:11] for line in brief if line[:4] == "Step"] == [
        f"Step {number} of 6" for number in range(1, 7)
    ]
    assert "  cw.dat and cn.dat: added 2024." in brief
    assert [line for line in brief if "Wrote" in line] == [brief[-1]]
    assert (
        brief[-1].startswith("Wrote 18 files in out: catch_weights.dat,") and "sam/," in brief[-1]
    )
    steps = json.loads((tmp_path / "out/ices_update.manifest.json").read_text())["steps"]
    notes = [note for step in steps for note in step["notes"]]
    assert len(notes) > 25 and all(note["message"] in full for note in notes)
    assert set(notes[0]) == {"kind", "message", "count", "warning"}
    assert full.count("Wrote") == 18


def test_one_command_gives_its_outcome_and_counts_the_rest(cli, tmp_path):
    flags = "--forecast 2 --model carryover -o m.csv --summary s.json"
    outcome, written = cli("smooth", WEIGHTS, flags, brief=True).stderr.splitlines()
    count = len(json.loads((tmp_path / "s.json").read_text())["notes"]) - 1
    assert outcome.startswith("Fitted carryover to 38 values") and f"shows {count} more" in outcome
    assert written == "Wrote m.csv, s.json"
    made = cli("export", WEIGHTS, brief=True).stderr
    assert made == "Made weights for years 2016-2025, ages 2-5. (-v shows 1 more note)\n"


@pytest.mark.parametrize("flag", ["", "-q", "-v"])
def test_a_warning_is_shown_once_even_before_an_error(cli, save, flag):
    save("g.csv", GRAMS)
    save("s.yaml", "- {command: export, input: g.csv}\n- {command: export, input: s.yaml}\n")
    assert cli("export g.csv", flag, brief=True).stderr.count("look like") == 1
    said = cli("run s.yaml", flag, brief=True, status=1).stderr
    assert said.count("look like") == 1 and said.index("look like") < said.index("Error")
    said = cli("export g.csv --freeze none.csv", flag, brief=True, status=1).stderr
    assert said.index("look like") < said.index("Error")


@pytest.mark.parametrize(
    ("key", "flag", "lines"), [("quiet", "", 0), ("quiet", "-v", 2), ("verbose", "-q", 0)]
)
def test_a_flag_overrides_the_configs_volume(cli, save, key, flag, lines):
    save("c.yaml", f"{key}: true\noutput: m.csv\n")
    said = cli("export", WEIGHTS, "--config c.yaml", flag, brief=True).stderr
    assert len(said.splitlines()) == lines


def test_a_step_shows_only_the_first_line_of_a_long_outcome(cli, save):
    save("a.csv", "year,1,2\n2001,0.5,1\n")
    save("b.csv", "year,1,2\n2001,0.55,1.1\n")
    save("s.yaml", "- {command: compare, input: [b.csv, a.csv], output: d.csv}")
    step, _ = cli("run s.yaml", brief=True).stderr.splitlines()
    assert step.startswith("Step 1 of 1: compare (d.csv). b.csv against a.csv:")
    assert "Moved most" in cli("compare b.csv a.csv", brief=True).stderr


def test_one_step_can_be_verbose(cli, save):
    save("w.csv", WEIGHTS.read_text())
    step = "- {{command: export, input: w.csv, output: {}}}\n".format
    save("s.yaml", step("a.csv") + step("b.csv, verbose: true"))
    lines = cli("run s.yaml", brief=True).stderr.splitlines()
    assert [line[:6] for line in lines] == ["Step 1", "Step 2", "Read w", "Wrote "]


@pytest.mark.parametrize(
    ("messages", "expected"),
    [
        (["a.dat: added 5.", "x", "b.dat: added 5."], ["a.dat and b.dat: added 5.", "x"]),
        (["w.ss, fleet -1: 2", "w.ss, fleet 0: 2"], ["w.ss, fleet -1 and fleet 0: 2"]),
        (["Fleet 1 has none.", "Fleet 2 has none."], ["Each of fleet 1 and fleet 2 has none."]),
        (["sex=F: a.csv is odd", "sex=M: a.csv is odd"], ["sex=F and sex=M: a.csv is odd"]),
        (["Now, a.dat is odd", "Now, b.dat is odd"], ["Now, each of a.dat and b.dat is odd"]),
        (["a.dat: added 5.", "b.dat: added 6."], None),
        (["a.ss, fleet 1: x", "b.ss, fleet 2: x"], None),
        (["Give a.csv to it.", "Give b.csv to it."], None),
        (["1.5 is high", "2.5 is high"], None),
        (
            [f"{file}, fleet {fleet}: x" for file in ("a.ss", "b.ss") for fleet in (1, 2, 3)],
            [f"{file}, fleet 1, fleet 2 and fleet 3: x" for file in ("a.ss", "b.ss")],
        ),
    ],
)
def test_only_messages_that_differ_in_their_subject_are_joined(messages, expected):
    assert joined([Note("kind", text) for text in messages]) == (expected or messages)
