"""Rewrite the files that follow from the commands' options and the registries."""

import inspect
import re
import textwrap
from pathlib import Path

from click.testing import CliRunner

import wacli
from wacli.cli.main import program
from wacli.formats.registry import all_formats
from wacli.workflows import COMMANDS

ROOT = Path(__file__).parents[1]
STUB_HEAD = """\
# The signatures of the public functions, for editors and type checkers. Made by `make docs`.
# fmt: off
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, TypeAlias

import pandas as pd

from wacli.api.results import Result, Smoothed

FilePath: TypeAlias = str | PathLike[str]
Data: TypeAlias = FilePath | pd.DataFrame | Result | tuple[Any, Mapping[str, Any]]
Numbers: TypeAlias = float | Sequence[float] | Mapping[Any, float] | pd.Series[Any]
Span: TypeAlias = Sequence[int] | int | str
"""


def command_reference() -> str:
    parts = ["# Command reference\n\nGenerated from `--help` by `make docs`.\n"]
    parts.append(", ".join(f"[{name}](#{name})" for name in COMMANDS) + "\n")
    for name in COMMANDS:
        text = CliRunner().invoke(program, [name, "--help"], terminal_width=100).stdout
        parts.append(f"## {name}\n\n```\n{text}```\n")
    return "\n".join(parts)


def formats_page() -> str:
    lines = ["| `--format` | File | Pick a part with | A missing value is |", "|---|---|---|---|"]
    for name, format in all_formats().items():
        choices = ", ".join(f"`--{choice}`" for choice in format.choices if choice != "columns")
        can_write = format.write or format.write_roles
        missing = format.missing or ("refused" if can_write else "(read only)")
        lines.append(f"| `{name}` | {format.summary} | {choices} | {missing} |")
    page = (ROOT / "docs/reference/formats.md").read_text("utf-8")
    return re.sub(
        r"^\| `--format` .*?\n\n",
        lambda _: "\n".join(lines) + "\n\n",
        page,
        count=1,
        flags=re.S | re.M,
    )


def signatures() -> str:
    parts = [STUB_HEAD]
    for name in (name for name in wacli.__all__ if name.replace("_", "-") in COMMANDS):
        signature = inspect.signature(getattr(wacli, name))
        words = []
        for parameter in signature.parameters.values():
            if parameter.kind is parameter.KEYWORD_ONLY and not any(
                word[0] == "*" for word in words
            ):
                words.append("*")
            star = "*" if parameter.kind is parameter.VAR_POSITIONAL else ""
            default = "" if parameter.default is parameter.empty else " = ..."
            words.append(
                f"{star}{parameter.name}: {parameter.annotation}{default}".replace(" ", "\0")
            )
        body = textwrap.fill(", ".join(words), 100, initial_indent="    ", subsequent_indent="    ")
        parts.append(
            f"def {name}(\n{body}\n) -> {signature.return_annotation}: ...".replace("\0", " ")
        )
    return "\n".join(parts) + "\n"


GENERATED = {
    "docs/commands.md": command_reference,
    "docs/reference/formats.md": formats_page,
    "wacli/api/signatures.pyi": signatures,
}

if __name__ == "__main__":
    for path, make in GENERATED.items():
        (ROOT / path).write_text(make(), "utf-8")
