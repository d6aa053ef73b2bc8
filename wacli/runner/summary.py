"""The record of how a result was made. It holds no clock time, so that reruns give equal bytes."""

import json
import math
from collections.abc import Mapping
from typing import Any

from wacli import __version__
from wacli.core.inputs import Input
from wacli.core.job import Job
from wacli.core.values import OutputPath
from wacli.core.wording import flag_of, for_shell, format_range, key_of
from wacli.runner.call import Call
from wacli.transforms.backfill import BackfillRule
from wacli.workflows.command import CommandResult

SCHEMA_VERSION = 1
_NO_EFFECT_ON_RESULTS = ("quiet", "verbose", "debug", "config", "report", "plots", "plot_format")
_NOTE_KEYS = ("kind", "message", "count", "warning")


def resolved_options(call: Call, resolved: Mapping[str, Any]) -> dict[str, Any]:
    """What shapes the result, under the names that a config would use."""
    options = {
        name: _named(value)
        for name, value in call.values.items()
        if name not in _NO_EFFECT_ON_RESULTS
        and not isinstance(call.command.options[name].kind, OutputPath)
    } | call.command.under_current_names(resolved)
    # A program may look an option up by its earlier name.
    options |= {old: options.get(name) for old, name in call.command.aliases.items()}
    return {key_of(name): value for name, value in options.items() if value is not None}


def _named(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_named, value))
    return str(value) if isinstance(value, Input) else value


def command_line(call: Call) -> str:
    """What came from a config or from a step is spelt out as flags."""
    inputs: list[str] = []
    flags: list[str] = []
    for name, option in call.command.options.items():
        if name not in call.given or name in _NO_EFFECT_ON_RESULTS:
            continue
        if isinstance(typed := call.typed[name], bool):
            flags.append(option.flag if typed else flag_of(f"no-{name}"))
            continue
        for text in map(str, typed if option.multiple else [typed]):
            if option.positional:
                inputs.append(text)
            else:
                flags += [option.flag, text]
    flags += [word for pair in call.series.labels for word in ("--where", "=".join(pair))]
    like_a_flag = any(text.startswith("-") and text != "-" for text in inputs)
    words = [*flags, "--", *inputs] if like_a_flag else [*inputs, *flags]
    return " ".join(map(for_shell, ["wacli", call.command.name, *words]))


def summary_of(call: Call, done: CommandResult, job: Job) -> dict[str, Any]:
    return {
        "schema_version": SCHEMA_VERSION,
        "version": __version__,
        "command": call.command.name,
        **done.summary,
        "options": resolved_options(call, done.options),
        "inputs": [{"path": path, "sha256": digest} for path, digest in job.checksums.items()],
        "notes": [{key: getattr(note, key) for key in _NOTE_KEYS} for note in job.notes],
    }


def json_text(content: Mapping[str, Any]) -> str:
    return json.dumps(as_json(content), indent=2, allow_nan=False) + "\n"


def as_json(value: Any) -> Any:
    """JSON has no NaN or infinity, so both become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, range):
        return format_range(value)
    if isinstance(value, BackfillRule):
        return str(value)
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
