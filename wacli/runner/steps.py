"""A YAML file of steps, checked whole before any of them runs."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from wacli.core.errors import DataError, UsageError, WacliError
from wacli.core.frozen import frozen
from wacli.core.inputs import Input
from wacli.core.values import InputPath, OutputPath, TableInput
from wacli.core.wording import suggestion
from wacli.core.yaml_files import YamlMapping
from wacli.runner.call import Call, load_command
from wacli.runner.config import Folders, config_key, is_among, load_config, options_from
from wacli.runner.perform import vetted_arguments
from wacli.workflows import COMMANDS
from wacli.workflows.command import Command


@frozen
class Step:
    label: str
    call: Call

    def paths(self, kind: type[InputPath | OutputPath]) -> list[str]:
        options = self.call.command.options
        paths = []
        for name, given in self.call.given.items():
            if isinstance(value_kind := options[name].kind, kind):
                for item in given if isinstance(given, tuple) else [given]:
                    if isinstance(item, Input):
                        paths.append(item.path)
                    # Where an option takes a table, plain text is the name of a column.
                    elif isinstance(item, str) and not isinstance(value_kind, TableInput):
                        paths.append(item)
        return [path for path in paths if path != "-"]


def read_steps_file(path: str) -> tuple[list[Any], YamlMapping]:
    """The steps as written, and the file's other keys, which are options of `run` itself."""
    content = load_config(path)
    settings = content if isinstance(content, YamlMapping) else YamlMapping(path, 1)
    steps = content if isinstance(content, list) else None
    for key in [key for key in settings if config_key(key) == "steps"]:
        steps = settings.pop(key)
    if not isinstance(steps, list) or not steps:
        raise UsageError(
            f"{path} has no steps; list them under 'steps:', each like '- command: smooth'."
        )
    return steps, settings


def planned_steps(written: list[Any], path: str, output_dir: str) -> list[Step]:
    steps: list[Step] = []
    outputs: dict[str, str] = {}  # the step that writes each
    for number, entry in enumerate(written, start=1):
        command, section = _command_of(entry, f"{path} step {number}")
        label = f"{entry.place()}, step {number} ({command.name})"
        options = options_from(
            section, command, Folders(os.path.dirname(path), output_dir, outputs)
        )
        with errors_placed(label):
            step = Step(label, Call(command, options))
            vetted_arguments(step.call)
            _check_paths(step, outputs)
        outputs |= dict.fromkeys(step.paths(OutputPath), f"step {number}")
        steps.append(step)
    return steps


def _command_of(entry: Any, place: str) -> tuple[Command, YamlMapping]:
    """A step is 'command: smooth' beside its options, or 'smooth:' above them."""
    if not isinstance(entry, YamlMapping):
        raise UsageError(f"{place} is not a set of options; start it like '- command: smooth'.")
    section = entry
    name = next((entry[key] for key in entry if config_key(key) == "command"), None)
    if name is not None:
        section = entry.without(lambda key: config_key(key) == "command")
    elif len(entry) == 1 and isinstance(next(iter(entry.values())), YamlMapping):
        ((name, section),) = entry.items()
    else:
        raise UsageError(
            f"{entry.place()}: the step names no command; add 'command: smooth' or so."
        )
    name = config_key(name) if isinstance(name, str) else name
    if not isinstance(name, str) or name not in COMMANDS:
        remedy = suggestion(str(name), COMMANDS)
        raise UsageError(f"{entry.place('command')}: there is no command '{name}'; {remedy}")
    command = load_command(name)
    if not command.is_step:
        raise UsageError(f"{entry.place('command')}: `{name}` cannot be a step; remove it.")
    return command, section


def _check_paths(step: Step, outputs: dict[str, str]) -> None:
    for path in step.paths(OutputPath):
        if path in outputs:
            raise UsageError(
                f"{outputs[path]} writes {path} already; give each output its own name."
            )
    for path in step.paths(InputPath):
        if not is_among(path, outputs) and not os.path.exists(path):
            raise DataError(
                f"{path} does not exist, and no earlier step writes it; "
                "correct the path, which is relative to the YAML file."
            )


@contextmanager
def errors_placed(label: str) -> Iterator[None]:
    try:
        yield
    except WacliError as error:
        raise type(error)(f"{label}: {error}") from error
