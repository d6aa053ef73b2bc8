"""A command with its options as they were typed."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import field
from importlib import import_module
from typing import Any

from wacli.core.errors import UsageError
from wacli.core.frozen import frozen
from wacli.core.options import Given
from wacli.core.series import SeriesKey
from wacli.core.wording import suggestion
from wacli.workflows import COMMANDS
from wacli.workflows.command import Command


def load_command(name: str) -> Command:
    if name not in COMMANDS:
        raise UsageError(f"There is no command '{name}'; {suggestion(name, COMMANDS)}")
    identifier, package = name.replace("-", "_"), "runner" if name == "run" else "workflows"
    command: Command = getattr(import_module(f"wacli.{package}.{identifier}"), identifier)
    return command


@frozen
class Call:
    command: Command
    typed: Mapping[str, Any]  # by option: text, a list of texts, a bool, or a table in memory
    series: SeriesKey = SeriesKey()  # under --by: the group that this call is for
    given: Given = field(init=False)

    @classmethod
    def with_config(cls, command: Command, typed: Mapping[str, Any]) -> "Call":
        config = {}
        if typed.get("config"):
            from wacli.runner.config import read_config

            config = read_config(typed["config"], command)
        return cls(command, config | command.under_current_names(typed))

    def __post_init__(self) -> None:
        given = {}
        for name, option in self.command.options.items():
            label = f"'{name}'" if option.positional else option.flag
            try:
                value = option.parse(self.typed[name]) if name in self.typed else None
            except ValueError as error:
                raise UsageError(f"{label} is not valid: {error}") from None
            # A switch that is off, or a list with nothing in it, is as good as not given.
            if value is not None and not (value is option.unset is False or value == ()):
                given[name] = value
            elif option.required:
                choices = (
                    f"one of {', '.join(option.kind.choices)}" if option.kind.choices else "it"
                )
                raise UsageError(f"{label} is missing; give {choices}.")
        object.__setattr__(self, "given", given)

    @property
    def values(self) -> dict[str, Any]:
        return {
            name: self.given.get(name, option.unset)
            for name, option in self.command.options.items()
        }

    def arguments(self) -> dict[str, Any]:
        """All that the command's function may ask for. This reads no file."""
        arguments = {**self.values, "given": self.given, "call": self}
        for group in self.command.groups:
            if group.build:
                given = {key: self.given[key] for key in self.given if key not in group.left_out}
                arguments[group.keyword] = call_with(group.build, arguments | {"given": given})
            if group.keyword == "source" and self.series:
                from wacli.formats.groups import of_group

                arguments["source"] = of_group(arguments["source"], self.series)
        return arguments


def call_with(function: Callable[..., Any], available: Mapping[str, Any]) -> Any:
    names = inspect.signature(function).parameters
    return function(**{name: available[name] for name in names if name in available})
