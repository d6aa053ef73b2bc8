"""-h is short, and --help has everything."""

import re

import pytest

from wacli.runner.call import load_command
from wacli.workflows import COMMANDS, TASKS


def flags(text):
    return set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", text.split("Example:")[0], re.M)) - {"--help"}


@pytest.mark.parametrize("name", COMMANDS)
def test_short_and_long_help(cli, name):
    command, short = load_command(name), cli(name, "-h").stdout
    assert set(command.usual) <= command.options.keys()
    assert len(flags(short)) <= 12 and f"wacli {name}" in short.split("Example:")[1]
    every = {option.flag for option in command.options.values() if not option.positional}
    assert flags(short) <= flags(cli(name, "--help").stdout) == every


def test_commands_are_listed_by_task(cli):
    text = cli("-h").stdout
    places = [
        text.index(word) for task, commands in TASKS.items() for word in (task, *commands.values())
    ]
    assert places == sorted(places)
