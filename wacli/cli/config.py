"""Options from YAML, checked by the command's own flags so that there is no second schema."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import click

from wacli.cli.values import InputPath, OutputPath
from wacli.core.errors import UsageError
from wacli.core.wording import suggestion
from wacli.core.yaml_files import YamlMapping, load_yaml
from wacli.sheets.source import split_selector


@dataclass(frozen=True)
class Folders:
    """Where a config's paths start from. An input that an earlier step writes is found there."""

    inputs: str
    outputs: str
    written: Collection[str] = ()

    def output(self, path: str) -> str:
        return path if path == "-" else _joined(self.outputs, path)

    def input(self, text: str) -> str:
        path = split_selector(text)[0]
        selector = text[len(path) :]
        if is_among(self.output(path), self.written):
            return self.output(path) + selector
        return _joined(self.inputs, path) + selector


def is_among(path: str, outputs: Collection[str]) -> bool:
    """An output may be a folder, whose files count too."""
    return any(path == own or path.startswith(own + os.sep) for own in outputs)


def _joined(folder: str, path: str) -> str:
    joined = os.path.join(folder, os.path.expanduser(path))
    tidy = os.path.normpath(joined)
    # Past a symbolic link, '..' does not lead back to where the name suggests.
    return tidy if "\0" in joined or os.path.realpath(tidy) == os.path.realpath(joined) else joined


def config_key(typed: str) -> str:
    return typed.strip().lstrip("-").lower().replace("_", "-")


def load_config(path: str) -> Any:
    content = load_yaml(path, UsageError)
    if content is None:
        raise UsageError(f"{path} is empty; write each option on a line, as in 'model: ar1'.")
    return content


def apply_config(ctx: click.Context, _: click.Parameter, path: str | None) -> None:
    if path is None or ctx.resilient_parsing:
        return
    section = load_config(path)
    if not isinstance(section, YamlMapping) or "steps" in section:
        raise UsageError(
            f"{path} does not hold one command's options; write each as 'name: value', "
            "or use `wacli run` for a list of steps."
        )
    if (meant_for := section.pop("command", None)) not in (None, ctx.command.name):
        raise UsageError(f"{section.place('command')}: this is for `wacli {meant_for}`; run that.")
    folder = os.path.dirname(path)
    ctx.default_map = options_from(section, ctx.command, Folders(folder, folder))


def options_from(section: YamlMapping, command: click.Command, folders: Folders) -> dict[str, Any]:
    """Values for the command's parameters, as they would have been typed."""
    flags = {
        config_key(name): flag
        for flag in command.params
        for name in (*flag.opts, *flag.secondary_opts)
        if flag.expose_value
    }
    ctx = click.Context(command)
    options: dict[str, Any] = {}
    for typed, value in section.items():
        key, place = config_key(typed), section.place(typed)
        if (flag := flags.get(key)) is None:
            remedy = suggestion(key, flags)
            raise UsageError(f"{place}: `{command.name}` has no option '{typed}'; {remedy}")
        if flag.name in options:
            raise UsageError(f"{place}: '{typed}' is given twice; keep one.")
        if value is None:
            raise UsageError(f"{place}: '{typed}' has no value; give one, or remove the line.")
        try:
            texts = [_rebased(text, flag, folders) for text in _texts(value, flag)]
            given: Any = texts if _repeats(flag) else texts[0]
            checked = flag.type_cast_value(ctx, given)
        except (click.BadParameter, ValueError) as error:
            cause = error.message if isinstance(error, click.BadParameter) else str(error)
            raise UsageError(f"{place}: '{typed}' is not valid: {cause}") from None
        if isinstance(checked, bool):
            given = checked != (f"--{key}" in flag.secondary_opts)
        options[str(flag.name)] = given
    return options


def _repeats(flag: click.Parameter) -> bool:
    return flag.multiple or flag.nargs == -1


def _texts(value: Any, flag: click.Parameter) -> list[str]:
    if isinstance(value, str):
        return [value]
    items = list(value.values()) if isinstance(value, dict) else value
    if not all(isinstance(item, str) for item in items):
        raise ValueError("its items must be plain values; check the indentation.")
    if isinstance(value, dict):
        items = [f"{key}={item}" for key, item in value.items()]
    if _repeats(flag):
        return list(items)
    if not getattr(flag.type, "listable", False):
        raise ValueError("it takes one value; write it as on the command line, such as 3-21.")
    return [",".join(items)]


def _rebased(text: str, flag: click.Parameter, folders: Folders) -> str:
    if text.strip() and isinstance(flag.type, OutputPath):
        return folders.output(text)
    if text.strip() and isinstance(flag.type, InputPath) and flag.type.is_path(text):
        return folders.input(text)
    return text
