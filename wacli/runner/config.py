"""Options from YAML, checked by the command's own options so that there is no second schema."""

import os
from collections.abc import Collection
from typing import Any

from wacli.core.errors import UsageError
from wacli.core.frozen import frozen
from wacli.core.inputs import Input
from wacli.core.options import Option
from wacli.core.paths import join_path, with_slashes
from wacli.core.values import InputPath, OutputPath, Switch, Value
from wacli.core.wording import key_of, suggestion
from wacli.core.yaml_files import YamlMapping, load_yaml
from wacli.workflows.command import Command


@frozen
class Folders:
    """Where a config's paths start from. An input that an earlier step writes is found there."""

    inputs: str
    outputs: str
    written: Collection[str] = ()

    def output(self, path: str) -> str:
        return path if path == "-" else _joined(self.outputs, path)

    def input(self, text: str) -> str:
        path = Input.parse(text).path
        selector = text[len(path) :]
        if is_among(self.output(path), self.written):
            return self.output(path) + selector
        return _joined(self.inputs, path) + selector


def is_among(path: str, outputs: Collection[str]) -> bool:
    """An output may be a folder, whose files count too."""
    return any(
        path == output or path.startswith((output + "/", output + os.sep)) for output in outputs
    )


def _joined(folder: str, path: str) -> str:
    joined = join_path(folder, os.path.expanduser(path))
    tidy = with_slashes(os.path.normpath(joined))
    # Past a symbolic link, '..' does not lead back to where the name suggests.
    return tidy if "\0" in joined or os.path.realpath(tidy) == os.path.realpath(joined) else joined


def config_key(typed: str) -> str:
    return key_of(typed.strip().lstrip("-").lower())


def load_config(path: str) -> Any:
    content = load_yaml(path, UsageError)
    if content is None:
        raise UsageError(f"{path} is empty; write each option on a line, as in 'model: ar1'.")
    return content


def read_config(path: str, command: Command) -> dict[str, Any]:
    section = load_config(path)
    if not isinstance(section, YamlMapping) or "steps" in section:
        raise UsageError(
            f"{path} does not hold one command's options; write each as 'name: value', "
            "or use `wacli run` for a list of steps."
        )
    if (meant_for := section.pop("command", None)) not in (None, command.name):
        raise UsageError(f"{section.place('command')}: this is for `wacli {meant_for}`; run that.")
    folder = os.path.dirname(path)
    return options_from(section, command, Folders(folder, folder))


def options_from(section: YamlMapping, command: Command, folders: Folders) -> dict[str, Any]:
    """The command's options, as they would have been typed."""
    keys = {}
    for option in command.options.values():
        is_negatable = isinstance(option.kind, Switch) and option.kind.negatable
        for name in (option.name, option.short, f"no-{option.name}" if is_negatable else ""):
            if name and name != "config":
                keys[config_key(name)] = option
    old_keys = {config_key(old): command.options[name] for old, name in command.aliases.items()}
    options: dict[str, Any] = {}
    for typed, value in section.items():
        key, place = config_key(typed), section.place(typed)
        if key not in keys and key not in old_keys:
            remedy = suggestion(key, keys)
            raise UsageError(f"{place}: `{command.name}` has no option '{typed}'; {remedy}")
        option = (keys | old_keys)[key]
        name = key.replace("-", "_") if key in old_keys else option.name
        if name in options:
            raise UsageError(f"{place}: '{typed}' is given twice; keep one.")
        if value is None:
            raise UsageError(f"{place}: '{typed}' has no value; give one, or remove the line.")
        try:
            texts = [_rebased(text, option.kind, folders) for text in _texts(value, option)]
            options[name] = texts if option.multiple else texts[0]
            checked = option.parse(options[name])
        except ValueError as error:
            raise UsageError(f"{place}: '{typed}' is not valid: {error}") from None
        if isinstance(checked, bool):
            options[name] = checked != key.startswith("no-")
    try:
        return command.under_current_names(options)
    except UsageError as error:
        raise UsageError(f"{section.place()}: {error}") from None


def _texts(value: Any, option: Option) -> list[str]:
    if isinstance(value, str):
        return [value]
    items = list(value.values()) if isinstance(value, dict) else value
    if not all(isinstance(item, str) for item in items):
        raise ValueError("its items must be plain values; check the indentation.")
    if isinstance(value, dict):
        items = [f"{key}={item}" for key, item in value.items()]
    if option.multiple:
        return list(items)
    if not option.kind.listable:
        raise ValueError("it takes one value; write it as on the command line, such as 3-21.")
    return [",".join(items)]


def _rebased(text: str, kind: Value, folders: Folders) -> str:
    if text.strip() and isinstance(kind, OutputPath):
        return folders.output(text)
    if text.strip() and isinstance(kind, InputPath) and kind.is_path(text):
        return folders.input(text)
    return text
