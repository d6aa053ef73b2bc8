"""Print the command reference, which is each command's --help."""

from click.testing import CliRunner

from wacli.cli.main import COMMANDS, program


def reference() -> str:
    parts = ["# Command reference\n\nGenerated from `--help` by `make docs`.\n"]
    parts.append(", ".join(f"[{name}](#{name})" for name in COMMANDS) + "\n")
    for name in COMMANDS:
        text = CliRunner().invoke(program, [name, "--help"], terminal_width=100).stdout
        parts.append(f"## {name}\n\n```\n{text}```\n")
    return "\n".join(parts)


if __name__ == "__main__":
    print(reference(), end="")
