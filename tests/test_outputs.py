"""Outputs are written whole or not at all, whatever goes wrong."""

import errno
import os
import signal
import subprocess
import sys

import pytest
from helpers import PROGRAM, run_process, simulated_weights, wide_text

posix = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits and devices")
BOTH = "export w.csv -o out.csv --summary out.json"


@pytest.fixture
def untouched(save, tmp_path, monkeypatch):
    """Checks afterwards that the folder is as it was."""
    monkeypatch.chdir(tmp_path)
    save("w.csv", wide_text(simulated_weights(n_years=100, n_ages=20)))
    save("out.csv", "last year's")
    save("out.json", "last year's")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    yield
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def on_second_flush(monkeypatch, action):
    calls = []
    monkeypatch.setattr(os, "fsync", lambda _: action() if calls else calls.append(1))


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_a_failure_on_the_second_file_keeps_the_first(wacli, untouched, monkeypatch, code):
    def fail():
        raise OSError(code, os.strerror(code))

    on_second_flush(monkeypatch, fail)
    assert f"out.json: {os.strerror(code)}" in wacli(BOTH, status=1).stderr


def test_an_interrupt(wacli, untouched, monkeypatch):
    on_second_flush(monkeypatch, lambda: signal.raise_signal(signal.SIGINT))
    wacli(BOTH, status=130)


@posix
def test_a_request_to_stop(untouched):
    script = "import os; os.fsync = lambda _: os.kill(os.getpid(), 15); "
    script += "from wacli.cli.main import main; main()"
    assert (
        subprocess.run([sys.executable, "-c", script, *BOTH.split()], check=False).returncode == 143
    )


@posix
def test_a_disk_that_fills_in_mid_file(untouched):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    result = run_process(*BOTH.split(), preexec_fn=limit)
    assert result.returncode == 1 and "Cannot write" in result.stderr


@posix
def test_a_folder_that_cannot_be_written(wacli, untouched):
    result = wacli("export w.csv -o out.csv --summary /proc/out.json", status=1)
    assert "Cannot write /proc/out.json" in result.stderr


@posix
def test_a_full_standard_output(untouched):
    with open("/dev/full", "w") as full:
        result = run_process("export", "w.csv", "--summary", "out.json", "-q", stdout=full)
    assert result.returncode == 1 and result.stderr.count("\n") == 1


@posix
def test_a_closed_pipe(untouched):
    reading, writing = os.pipe()
    os.close(reading)
    result = run_process("export", "w.csv", "--summary", "out.json", "-q", stdout=writing)
    os.close(writing)
    assert result.returncode == 141 and result.stderr.count("\n") == 1


def test_an_input_is_never_overwritten(wacli, untouched):
    assert "also an input" in wacli("export w.csv -o ./w.csv", status=2).stderr
    assert "both be written" in wacli("export w.csv -o out.csv --summary out.csv", status=2).stderr


@posix
def test_a_terminal_gets_a_table_with_every_digit(save):
    import pty

    path = save("w.csv", wide_text(simulated_weights(n_years=2, n_ages=30), digits=6))
    screen, terminal = pty.openpty()
    subprocess.run([*PROGRAM, "export", path, "-q"], stdout=terminal, check=True)
    os.close(terminal)
    shown = b""
    while shown.count(b"\n") < 4:
        shown += os.read(screen, 4096)
    os.close(screen)
    assert shown.decode().splitlines()[-1].split() == path.read_text().splitlines()[-1].split(",")
