"""Run the commands in a page's ```console blocks, and put their real output below each."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
_BLOCK = re.compile(r"^```console\n(.*?)^```", re.S | re.M)
_COMMAND = re.compile(r"^\$ (?:.*\\\n)*.*\n", re.M)  # a backslash continues the line
_END = "<end of output>"


def pages() -> list[Path]:
    every = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    return [page for page in every if _BLOCK.search(page.read_text("utf-8"))]


def rerun(page: Path) -> str:
    """A page's commands share one shell, which starts in a folder filled by `wacli init .`."""
    text = page.read_text("utf-8")
    commands = [command for block in _BLOCK.findall(text) for command in _COMMAND.findall(block)]
    script = f'wacli() {{ "{sys.executable}" -m wacli "$@"; }}\nwacli init . -q\nexec 2>&1\n'
    script += "".join(f"{command[2:]}echo '{_END}'\n" for command in commands)
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            ["sh", "-ec", script],
            cwd=folder,
            env={"PATH": os.defpath, "PYTHONPATH": str(ROOT), "LANG": "C.UTF-8"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
        )
    if done.returncode:
        raise RuntimeError(f"A command in {page.name} failed:\n{done.stdout}{done.stderr}")
    outputs = iter(done.stdout.split(f"{_END}\n"))

    def filled(block: re.Match[str]) -> str:
        lines = "".join(command + next(outputs) for command in _COMMAND.findall(block[1]))
        return f"```console\n{lines}```"

    return _BLOCK.sub(filled, text)


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]) if sys.argv[1:] else pages():
        path.write_text(rerun(path), "utf-8")
