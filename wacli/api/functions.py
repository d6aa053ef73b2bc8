"""A function for each command, made from the command's own options."""

import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from wacli.api.keywords import in_keywords, in_rows
from wacli.api.results import Result, result_of
from wacli.core.errors import UsageError, WacliError
from wacli.core.files import commit
from wacli.core.inputs import Input, parse_condition
from wacli.core.job import Job, Note, running
from wacli.core.options import Given, Option
from wacli.core.values import TABLE, RelationInput, TableInput
from wacli.core.wording import suggestion
from wacli.formats.text import DEFAULT_DIGITS
from wacli.runner.call import Call, load_command
from wacli.runner.perform import perform
from wacli.workflows.command import MESSAGES, Command

# The released functions, whose first parameters have other names.
_POSITIONAL = {
    "smooth": {"data": "input"},
    "plus-group": {"matrix": "input", "plus_age": "plus_age"},
}
# These were released with one input, which a caller may name. Several come as a list.
_ONE_INPUT_OR_A_LIST = ("summarize", "length-weight", "fit-growth", "fit-maturity", "life-history")


class WacliWarning(UserWarning):
    """What the command line would print as a warning."""


@cache
def function_for(name: str) -> Callable[..., Any]:
    command = load_command(name)
    signature, renamed = signature_of(command), _POSITIONAL.get(name, {})

    def function(*inputs: Any, **keywords: Any) -> Any:
        options = {
            renamed.get(key, key): value
            for key, value in _bound(signature, inputs, keywords).items()
        }
        result = _run(command, options)
        return result.table if name == "plus-group" else result

    lines = [
        f"{option.name}: {option.description}"
        for option in _keyword_options(command)
        if option.description
    ]
    text = "\n\n".join([inspect.getdoc(command.function) or "", "\n".join(lines)])
    function.__doc__ = in_keywords(text.replace("\b\n", ""), command)
    function.__name__ = function.__qualname__ = name.replace("-", "_")
    function.__module__, function.__signature__ = "wacli", signature  # type: ignore[attr-defined]
    return function


def _keyword_options(command: Command) -> list[Option]:
    return [option for option in command.options.values() if option not in MESSAGES.options]


def signature_of(command: Command) -> inspect.Signature:
    """Its annotations are text, as in `signatures.pyi`."""
    renamed = {option: name for name, option in _POSITIONAL.get(command.name, {}).items()}
    parameters: list[inspect.Parameter] = []
    for option in _keyword_options(command):
        kind: Any = inspect.Parameter.KEYWORD_ONLY
        annotation, default = option.kind.python_type, None if option.multiple else option.unset
        if option.multiple:
            annotation += f" | Sequence[{annotation}]"
            annotation += " | Mapping[str, Any]" if "=" in option.kind.name else ""
        if option.positional or option.name in renamed:
            kind = (
                inspect.Parameter.VAR_POSITIONAL
                if option.multiple and command.name not in _ONE_INPUT_OR_A_LIST
                else inspect.Parameter.POSITIONAL_OR_KEYWORD
            )
        if option.required or option.name in renamed:
            default = inspect.Parameter.empty
        elif default is None:
            annotation += " | None"
        name = renamed.get(option.name, option.name)
        for keyword in (name, *option.aliases):
            if keyword not in (parameter.name for parameter in parameters):
                parameters.append(
                    inspect.Parameter(keyword, kind, default=default, annotation=annotation)
                )
    has_matrix = command.name in ("smooth", "fit-cohort", "jan1", "combine")
    returns = (
        "pd.DataFrame" if command.name == "plus-group" else "Smoothed" if has_matrix else "Result"
    )
    return inspect.Signature(
        sorted(parameters, key=lambda parameter: parameter.kind), return_annotation=returns
    )


def _bound(
    signature: inspect.Signature, inputs: tuple[Any, ...], keywords: Given
) -> dict[str, Any]:
    for name in keywords.keys() - signature.parameters:
        raise UsageError(
            f"There is no keyword '{name}' here; {suggestion(name, signature.parameters)}"
        )
    return signature.bind_partial(*inputs, **keywords).arguments


def _run(command: Command, options: Given, **unchecked: Any) -> Result:
    typed = _as_typed(command, options) | unchecked
    reword = _rewording(command, typed)
    heard: list[Note] = []
    with running(Job(keeps_tables=True, on_note=heard.append)) as job, job.at_end:
        try:
            call = Call.with_config(command, typed)
            done = perform(call)
            commit(job.staged)
        except WacliError as error:
            raise type(error)(reword(str(error))) from error.__cause__
    notes, step = [], ""
    for note in heard:
        step = f"{note.message}: " if note.kind == "step" else step
        message = (step if note.warning else "") + reword(note.message)
        notes.append(replace(note, message=message))
        if note.warning:
            warnings.warn(message, WacliWarning, stacklevel=3)
    result = result_of(call, done, job, notes, reword)
    if done.failure:
        failure = type(done.failure)(reword(str(done.failure)))
        failure.result = result
        raise failure
    return result


def _rewording(command: Command, typed: Given) -> Callable[[str], str]:
    frames, main = {}, ""
    for name, value in typed.items():
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, Input) and item.frame is not None:
                # Labels that repeat would name no one row, so positions stand in for them.
                index = item.frame.index
                frames[item.path] = index if index.is_unique else range(len(index))
                main = item.path if name == "input" else main
    return lambda message: in_keywords(in_rows(message, frames, main), command)


def _as_typed(command: Command, options: Given) -> dict[str, Any]:
    typed = {}
    for name, value in options.items():
        option = command.options[command.aliases.get(name, name)]
        if value is None:
            continue
        try:
            if not option.multiple:
                typed[name] = _as_text(option, value, name)
            else:
                items = _items(value)
                labels = (
                    [name] if len(items) == 1 else [f"{name} {n + 1}" for n in range(len(items))]
                )
                typed[name] = [_as_text(option, *pair) for pair in zip(items, labels, strict=True)]
        except ValueError as error:
            shown = (
                repr(value)
                if isinstance(value, str | float | int | tuple)
                else f"a {type(value).__name__}"
            )
            label = "The input" if option.positional else f"`{name}`"
            reason = in_keywords(str(error), command)
            raise UsageError(f"{label} cannot be {shown[:60]}; {reason}") from None
    return typed


def _items(value: Any) -> list[Any]:
    """The values of an option that may be repeated. A mapping stands for several NAME=VALUE."""
    if isinstance(value, Mapping):
        if empty := [key for key, values in value.items() if not _items(values)]:
            raise ValueError(f"give '{empty[0]}' at least one value.")
        return [f"{key}={item}" for key, values in value.items() for item in _items(values)]
    if (
        _has_choices(value)
        or isinstance(value, str | pd.DataFrame)
        or not isinstance(value, Iterable)
    ):
        return [value]
    return [item for part in value for item in _items(part)]


def _has_choices(value: Any) -> bool:
    """(table, {"for-sex": 2}) is as 'FILE::for-sex=2'."""
    return isinstance(value, tuple | list) and len(value) == 2 and isinstance(value[1], Mapping)


def _as_text(option: Option, value: Any, label: str) -> Any:
    if isinstance(value, Result):
        value = value.relation if isinstance(option.kind, RelationInput) else value.table
    if isinstance(option.kind, TableInput) and (
        isinstance(value, pd.DataFrame) or _has_choices(value)
    ):
        data, choices = value if _has_choices(value) else (value, {})
        value = _as_input(data, choices, label)
    elif isinstance(value, pd.Series):
        value = value.dropna().to_dict() if isinstance(option.kind, TableInput) else value.tolist()
    elif isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    return option.kind.as_text(value)


def _as_input(data: Any, choices: Mapping[str, Any], label: str) -> Input:
    data = data.table if isinstance(data, Result) else data
    if isinstance(data, pd.DataFrame):
        input = Input(f"The {label} DataFrame", frame=data)
    else:
        input = TABLE.parse(TABLE.as_text(data))
    conditions = [parse_condition(text.replace("for_", "for-", 1)) for text in _items(choices)]
    return Input(input.path, (*input.choices, *conditions), input.frame)


def read(
    path: str | os.PathLike[str], *, input_units: str | None = None, **choices: Any
) -> pd.DataFrame:
    """A matrix from a file in any format, in kg. `choices` are as in `FILE::name=value`."""
    options = {"where": choices.pop("where", None), "input_units": input_units}
    return _run(load_command("export"), {"input": (path, choices), **options}).table


def write(
    matrix: pd.DataFrame | Result | str | os.PathLike[str],
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    digits: int = DEFAULT_DIGITS,
    units: str | None = None,
    kind: str | None = None,
    title: str = "",
    **more: Any,
) -> None:
    """Write one matrix, whole or not at all. `more` are the other keywords of `export`."""
    _bound(signature_of(load_command("export")), (), more)
    options: dict[str, Any] = {
        "format": format,
        "digits": digits,
        "units": units,
        "kind": kind,
        "title": title,
    }
    # The flag stops at the 17 digits that a number has, but this has always taken any.
    unchecked = {"digits": max(digits, 1)} if isinstance(digits, int) and digits >= 0 else {}
    options |= {"input": matrix, "output": path, **more}
    _run(load_command("export"), options, **unchecked)
