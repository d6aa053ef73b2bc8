import ctypes
import os
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from helpers import ROOT

from wacli.cli.main import program
from wacli.workflows import COMMANDS

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Processes that the tests start must find this checkout from any folder.
os.environ["PYTHONPATH"] = str(ROOT)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in an empty folder, and require its exit status.

    Text is split at spaces, and a Path or a list's item is one argument. Every note is shown,
    unless the command says -q or `brief` asks for what a user sees by default.
    """
    monkeypatch.chdir(tmp_path)

    def run(*parts, status=0, input=None, brief=False):
        args = []
        for part in parts:
            args += (
                part
                if isinstance(part, list)
                else part.split()
                if isinstance(part, str)
                else [part]
            )
        if args and args[0] in COMMANDS and not brief and not {"-q", "--quiet"} & set(args):
            args.insert(1, "-v")
        result = CliRunner().invoke(program, list(map(str, args)), input, catch_exceptions=False)
        assert "failed unexpectedly" not in result.stderr, result.stderr
        assert status is None or result.exit_code == status, result.stderr
        return result

    return run


@pytest.fixture
def save(tmp_path):
    """Write a file into the folder that `cli` runs in."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def need_reader():
    """Of a kind of workbook. Anywhere but under Wine, a reader that does not load is a fault."""

    def check(kind):
        under_wine = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")
        if under_wine and kind in ("xls", "ods"):
            reason = "python-calamine needs bcryptprimitives.dll, which Wine 8 lacks"
            pytest.importorskip("python_calamine", reason=reason, exc_type=ImportError)

    return check


@pytest.fixture(scope="session")
def reference():
    """Other people's data and answers, which their licences keep out of this project."""
    folder = os.environ.get("WACLI_REFERENCE_DATA")
    if not folder:
        pytest.skip("WACLI_REFERENCE_DATA does not name a folder of reference data")
    return Path(folder)
