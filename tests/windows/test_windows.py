"""What differs on Windows. Where they can, these tests act as Windows on any system."""

import gzip
import json
import ntpath
import os
import shlex
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
from helpers import ROOT, run_process, wide_text

from wacli.cli.main import _expanded
from wacli.core import files, paths
from wacli.core.errors import UsageError
from wacli.core.inputs import Input
from wacli.core.wording import for_shell

TABLE = wide_text([[1, 2]])
windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")


@pytest.fixture
def windows_paths(monkeypatch):
    monkeypatch.setattr(paths, "os", SimpleNamespace(path=ntpath, sep="\\"))


@pytest.mark.parametrize(
    ("folder", "joined"),
    [
        (r"C:\cod\out", "C:/cod/out/sw.dat"),
        (r"\\server\share", "//server/share/sw.dat"),
        (r"\\?\C:\long", r"\\?\C:\long\sw.dat"),
    ],
)
def test_a_joined_path_has_slashes(windows_paths, folder, joined):
    assert paths.join_path(folder, "sw.dat") == joined


def test_a_manifest_is_the_same_however_the_system_spells_a_path(cli, save):
    save("job/data/w.csv", TABLE)
    steps = "- {command: export, input: data/w.csv, output: a/w.csv}\n"
    save("job/job.yaml", steps + "- {command: export, input: a/w.csv, output: b.csv}\n")
    cli("run", [os.path.join("job", "job.yaml"), "--output-dir", os.path.join("out", "2025")])
    with open("out/2025/job.manifest.json", "rb") as file:
        text = file.read()
    assert b"\\" not in text and b"\r" not in text
    assert json.loads(text)["steps"][1]["inputs"][0]["path"] == "out/2025/a/w.csv"


def test_a_drive_letter_is_no_choice():
    assert Input.parse(r"C:\cod\w.csv").choices == ()
    chosen = Input.parse(r"C:\cod\w.csv::sex=F")
    assert (chosen.path, chosen.choices) == (r"C:\cod\w.csv", (("sex", "F"),))


@pytest.mark.parametrize("name", ["mean:3.csv", r"C:\cod\a?\w.csv", "out\new.csv"])
def test_a_name_that_windows_forbids(cli, save, windows_paths, monkeypatch, name):
    monkeypatch.setattr(files, "_ON_WINDOWS", True)
    said = cli("export", save("w.csv", TABLE), ["-o", name], status=2).stderr
    assert "Windows allows no" in said


@pytest.mark.parametrize("name", [r"C:\cod\w.csv", "C:w.csv", r"\\?\C:\w.csv", "//host/a/w.csv"])
def test_a_name_that_windows_allows(windows_paths, name):
    assert paths.check_windows_name(name) is None


def test_a_file_is_not_written_to_a_device(monkeypatch):
    as_windows_10 = SimpleNamespace(abspath=lambda _: r"\\.\nul")
    monkeypatch.setattr(paths, "os", SimpleNamespace(path=as_windows_10))
    paths.check_windows_name("NUL")
    with pytest.raises(UsageError, match="takes 'nul.csv' for a device"):
        paths.check_windows_name("out/nul.csv")


def test_an_output_can_be_thrown_away(cli, save, tmp_path):
    cli("export", save("w.csv", TABLE), "--summary s.json -o", [os.devnull])
    assert sorted(os.listdir(tmp_path)) == ["s.json", "w.csv"]


@windows
def test_letter_case_makes_no_other_file(cli, save):
    save("w.csv", TABLE)
    assert "also an input" in cli("export w.csv -o W.CSV", status=2).stderr
    assert "both be written" in cli("export w.csv -o a.csv --summary A.csv", status=2).stderr


@windows
@pytest.mark.parametrize("held", ["a.csv", "a.json"])
def test_a_file_that_is_open_elsewhere_leaves_all_as_it_was(cli, save, tmp_path, held):
    before = {save(name, TABLE): TABLE for name in ("w.csv", "a.csv", "a.json")}
    with open(held):
        said = cli("export w.csv --format long -o a.csv --summary a.json", status=1)
    assert f"{held}: " in said.stderr and "close any program" in said.stderr
    assert {path: path.read_text() for path in tmp_path.iterdir()} == before


def test_a_file_that_is_open_for_a_moment_is_replaced(cli, save, monkeypatch):
    refusals = [PermissionError()]

    def replace(draft, target, real=os.replace):
        if refusals:
            raise refusals.pop()
        real(draft, target)

    monkeypatch.setattr(files, "_ON_WINDOWS", True)
    monkeypatch.setattr(os, "replace", replace)
    old = save("out.csv", "last year's")
    cli("export", save("w.csv", TABLE), "-o out.csv")
    assert old.read_text() == TABLE and not refusals


def test_a_drive_that_numbers_every_file_0(cli, save, monkeypatch):
    def unnumbered(real):
        return lambda *args, **more: os.stat_result(
            ((status := real(*args, **more))[0], 0, *status[2:])
        )

    save("w.csv", TABLE)
    old = save("out.csv", "last year's")
    for name in ("stat", "fstat"):
        monkeypatch.setattr(os, name, unnumbered(getattr(os, name)))
    cli("export w.csv -o out.csv")
    assert old.read_text() == TABLE
    assert "also an input" in cli("export w.csv -o w.csv", status=2).stderr


def test_a_pipe_gets_utf_8_whatever_the_code_page(save):
    path = save("Łosoś.csv", "year,1\n2000,½é\n")
    done = run_process("export", path, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, text=False)
    assert "Łosoś.csv" in done.stderr.decode() and "½é" in done.stderr.decode()


def test_only_wildcards_are_expanded(save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("temp", "elsewhere")
    for name in ("cod 2.csv", "cod [2].csv"):
        save(name, TABLE)
    assert _expanded("cod*.csv") == ["cod 2.csv", "cod [2].csv"]
    assert _expanded("cod [2].csv") == _expanded("cod [2].*") == ["cod [2].csv"]
    assert _expanded("fit$temp") == ["fit$temp"] and _expanded("none*") == ["none*"]


@pytest.mark.parametrize("word", ["year<2020", "area=GSA 9", "a!=b", r"C:\my cod\w.csv", "it's"])
def test_a_quoted_word_passes_through_this_system_s_shell(word):
    assert for_shell(word) == f'"{word}"'
    line = f'"{sys.executable}" -I -S -c "import sys; print(sys.argv[1])" {for_shell(word)}'
    assert subprocess.run(line, shell=True, capture_output=True, text=True).stdout == word + "\n"


@pytest.mark.parametrize("word", ["$HOME", "`a`", 'a"b', "a!b", "a\\", r"\\host\a"])
def test_what_double_quotes_would_spoil_gets_single_ones(word):
    assert for_shell(word) == shlex.quote(word)


def test_a_windows_path_in_double_quotes_in_a_config(cli, save):
    save("c.yaml", 'input: "C:\\data\\w.csv"\n')
    assert "write a path with /" in cli("export --config c.yaml", status=2).stderr


def test_a_library_that_does_not_load_is_named(cli, save, monkeypatch):
    path = save("w.csv.gz", gzip.compress(TABLE.encode()))
    monkeypatch.setitem(sys.modules, "gzip", None)
    said = cli("export", path, status=1).stderr
    assert "did not load" in said and "gzip" in said and "damaged" not in said


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_git_on_windows_keeps_the_line_ends(save, tmp_path):
    shutil.copy(ROOT / ".gitattributes", tmp_path)
    save("w.csv", TABLE)
    bare = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    for words in ("init -q", "add w.csv", "checkout-index --prefix=clone/ w.csv"):
        command = ["git", "-c", "core.autocrlf=true", *words.split()]
        subprocess.run(command, cwd=tmp_path, env=bare, check=True)
    assert (tmp_path / "clone/w.csv").read_bytes() == TABLE.encode()
