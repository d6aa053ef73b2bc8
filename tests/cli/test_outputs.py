"""Outputs are written whole or not at all, whatever goes wrong."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import PROGRAM, run_process, simulated_weights, wide_text

posix = pytest.mark.skipif(
    sys.platform != "linux", reason="uses Linux's limits, signals or devices"
)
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
def test_a_failure_on_the_second_file_keeps_the_first(cli, untouched, monkeypatch, code):
    def fail():
        raise OSError(code, os.strerror(code))

    on_second_flush(monkeypatch, fail)
    assert f"out.json: {os.strerror(code)}" in cli(BOTH, status=1).stderr


def test_an_interrupt(cli, untouched, monkeypatch):
    on_second_flush(monkeypatch, lambda: signal.raise_signal(signal.SIGINT))
    # A shell's background job starts with SIGINT ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        cli(BOTH, status=130)
    finally:
        signal.signal(signal.SIGINT, inherited)


def test_a_failed_rename_puts_the_first_file_back(cli, untouched, monkeypatch):
    def replace(draft, target, real=os.replace):
        if target.name == "out.json":
            raise PermissionError(errno.EACCES, "Permission denied")
        real(draft, target)

    monkeypatch.setattr(os, "replace", replace)
    assert "close any program" in cli(BOTH, status=1).stderr


@posix
def test_a_replaced_file_keeps_its_mode_and_owner(cli, save):
    save("w.csv", wide_text([[1, 2]]))
    old = save("out.csv", "last year's")
    old.chmod(0o604)
    owner = (12, 34) if os.getuid() == 0 else (os.getuid(), os.getgid())
    os.chown(old, *owner)
    cli("export w.csv -o out.csv")
    status = old.stat()
    assert (status.st_mode & 0o777, status.st_uid, status.st_gid) == (0o604, *owner)


@posix
def test_a_link_to_standard_output_is_not_replaced(save, tmp_path):
    path, log = save("w.csv", wide_text([[1, 2]])), save("log", "before\n")
    (tmp_path / "link").symlink_to("/dev/stdout")
    with log.open("a") as output:
        run_process("export", path, "-o", tmp_path / "link", stdout=output)
    assert log.read_text() == "before\n" + path.read_text()


@posix
def test_a_pipe_is_read_once(save):
    path = save("w.csv", wide_text([[1, 2, 4]]))
    options = ["--plus-age", "2", "--z", "/dev/stdin"]
    result = run_process("plus-group", path, *options, input="year,z\n2000,0.6931472\n")
    assert result.stdout.endswith("2000,1,2.66667\n")


def test_a_host_with_its_own_signal_handlers(cli, save, monkeypatch):
    monkeypatch.setattr(signal, "getsignal", lambda _: None)
    monkeypatch.setattr(signal, "signal", lambda *_: pytest.fail("it could not be restored"))
    cli("export", save("w.csv", wide_text([[1, 2]])), "-o out.csv")


@posix
@pytest.mark.parametrize("name", ["SIGHUP", "SIGKILL"])
def test_workers_end_with_their_parent(save, name):
    path = save("w.csv", wide_text(simulated_weights(n_years=60, n_ages=20)))
    command = [*PROGRAM, "compare", path, "--jobs", "2", "-q"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),  # nohup ignores it
    ) as parent:
        children = Path(f"/proc/{parent.pid}/task/{parent.pid}/children")
        if not children.exists():
            parent.kill()
            pytest.skip("this kernel does not list a process's children")
        while len(children.read_text().split()) < 3:
            assert parent.poll() is None
            time.sleep(0.05)
        parent.send_signal(getattr(signal, name))
        # The workers hold the pipe too, so it closes only once all have ended.
        assert parent.communicate(timeout=60)[0] == b""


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
def test_a_folder_that_cannot_be_written(cli, untouched):
    result = cli("export w.csv -o out.csv --summary /proc/out.json", status=1)
    assert "Cannot write /proc/out.json" in result.stderr


@posix
def test_a_full_standard_output(untouched):
    with open("/dev/full", "w") as full:
        result = run_process("export", "w.csv", "--summary", "out.json", "-q", stdout=full)
    assert result.returncode == 1 and result.stderr.count("\n") == 1


def test_a_closed_pipe(untouched):
    reading, writing = os.pipe()
    os.close(reading)
    result = run_process("export", "w.csv", "--summary", "out.json", "-q", stdout=writing)
    os.close(writing)
    assert result.returncode == 141 and result.stderr.count("\n") == 1


def test_an_input_is_never_overwritten(cli, untouched):
    assert "also an input" in cli("export w.csv -o ./w.csv", status=2).stderr
    assert "both be written" in cli("export w.csv -o out.csv --summary out.csv", status=2).stderr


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


@pytest.mark.parametrize("output", [[], pytest.param(["-o", "/dev/stdout"], marks=posix)])
def test_standard_output_is_not_appended_to_an_input(untouched, output):
    with open("w.csv", "a") as same:
        assert run_process("export", "w.csv", *output, stdout=same).returncode == 2
