"""The manual, the shipped configs, and running as cron does."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import CONFIGS, ROOT, frame

from wacli.models.registry import registered_models
from wacli.workflows import COMMANDS

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
TRANSCRIPTS = runpy.run_path(str(ROOT / "docs/transcripts.py"))
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")


@pytest.fixture
def shell(tmp_path):
    """Runs a script with nothing in its environment but a `wacli` on the path."""
    program = tmp_path / "bin" / "wacli"
    program.parent.mkdir()
    program.write_text(f'#!/bin/sh\nPYTHONPATH="{ROOT}" exec "{sys.executable}" -m wacli "$@"\n')
    program.chmod(0o755)
    bare = {"PATH": f"{program.parent}:{os.defpath}", "HOME": "/proc/none", "LANG": "C"}

    def run(script):
        result = subprocess.run(
            ["sh", "-ec", script],
            cwd=tmp_path,
            env=bare,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0, result.stderr
        return result

    return run


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.S | re.M)


@posix
@pytest.mark.parametrize("page", TRANSCRIPTS["pages"](), ids=lambda page: page.name)
def test_the_output_shown_is_true(page):
    number = r"(\d+\.\d+)"
    shown, real = (
        re.split(number, text) for text in (page.read_text("utf-8"), TRANSCRIPTS["rerun"](page))
    )
    assert shown[::2] == real[::2], "run `make docs`"
    for old, new in zip(shown[1::2], real[1::2], strict=True):
        last_digit = 10 ** -len(old.split(".")[1])  # may differ between processors
        assert float(new) == pytest.approx(float(old), rel=1e-4, abs=1.01 * last_digit)


@pytest.mark.filterwarnings("ignore::wacli.WacliWarning")
def test_the_python_example_runs(cli):
    cli("init .")
    exec("".join(blocks("docs/reference/python.md", "python")), {})
    assert list(frame(cli("export cw.dat").stdout))[-1] == "14+"


@posix
def test_cron_gets_silence_and_the_same_bytes(shell, tmp_path):
    line = f"wacli run {CONFIGS / 'ss3_update.yaml'} --output-dir out -q"
    outputs = []
    for _ in range(2):
        result = shell(line)
        assert result.stdout + result.stderr == ""
        outputs.append({path: path.read_bytes() for path in (tmp_path / "out").iterdir()})
    assert outputs[0] == outputs[1]


@pytest.mark.parametrize("config", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.name)
def test_every_config_runs_from_a_copy(cli, config):
    cli("init example")
    told = cli(f"run example/configs/{config.name} --output-dir out").stderr
    written = re.findall("^Wrote (.*)", told, re.M)
    assert len(written) > 1 and all(Path(path).stat().st_size for path in written)


@posix
@pytest.mark.skipif(not shutil.which("make", path=os.defpath), reason="needs make")
def test_the_example_makefile(shell, tmp_path):
    make = f"make -f {CONFIGS / 'stocks.mk'}"
    shell(f"{make} -j 4 && {make} --question")
    assert len(list((tmp_path / "out").iterdir())) == 6


def test_init_keeps_a_users_changes(cli, save):
    mine = save("configs/3ps_cod.yaml", "mine")
    assert "--overwrite" in cli("init .", status=1).stderr and mine.read_text() == "mine"


@posix
@pytest.mark.parametrize(
    ("words", "offer"),
    [("sm", "smooth"), ("smooth --shr", "--shrink-cv"), ("smooth x --model car", "carryover")],
)
def test_completion(shell, words, offer):
    asked = (
        f"_WACLI_COMPLETE=bash_complete COMP_WORDS='wacli {words}' COMP_CWORD={len(words.split())}"
    )
    assert shell(f"{asked} wacli").stdout == f"plain,{offer}\n"


def test_the_generated_files_are_current():
    for path, make in runpy.run_path(str(ROOT / "docs/generate.py"))["GENERATED"].items():
        assert (ROOT / path).read_text("utf-8") == make(), "run `make docs`"


@pytest.mark.parametrize("name", COMMANDS)
def test_every_help_has_an_example(cli, name):
    assert f"wacli {name}" in cli(name, "--help").stdout.split("Example:")[1]


def test_the_manual_names_only_flags_that_are_in_the_help():
    flag = r"(?<![\w-])--[a-z][a-z0-9-]*"
    known = set(re.findall(flag, (ROOT / "docs/commands.md").read_text("utf-8")))
    for page in PAGES:
        if page.parent.name in ("guides", "methods", "reference"):
            text = page.read_text("utf-8").split("## Earlier names of flags")[0]
            assert not set(re.findall(flag, text)) - known, page


def test_links_lead_somewhere_and_every_page_and_model_is_reached():
    linked = set()
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            linked.add((page.parent / target).resolve(strict=True))
    assert {page.resolve() for page in PAGES[1:]} <= linked
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text("utf-8")):
            text = (page.parent / target if target else page).read_text("utf-8")
            titles = (re.sub(r"[^\w -]", "", title) for title in re.findall("^#+ (.*)", text, re.M))
            assert anchor in [title.lower().replace(" ", "-") for title in titles], page
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert all(f"`{name}`" in manual for name in registered_models())
