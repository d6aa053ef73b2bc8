"""The record of how a result was made. It holds no clock time, so that reruns give equal bytes."""

import json
import math
import shlex
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import click

from wacli import __version__
from wacli.cli.values import OutputPath
from wacli.core.job import Job
from wacli.core.wording import format_range

SCHEMA_VERSION = 1
_NO_EFFECT_ON_RESULTS = ("quiet", "debug", "report", "plots", "plot_format")


def resolved_options(ctx: click.Context, resolved: Mapping[str, Any]) -> dict[str, Any]:
    """What shapes the result, under the names that a config would use."""
    names = [
        str(flag.name)
        for flag in ctx.command.params
        if flag.name in ctx.params
        and flag.name not in _NO_EFFECT_ON_RESULTS
        and not isinstance(flag.type, OutputPath)
    ]
    options = {name: ctx.params[name] for name in names} | dict(resolved)
    return {name.replace("_", "-"): value for name, value in options.items() if value is not None}


def command_line(ctx: click.Context) -> str:
    """For a POSIX shell. What came from a config or from a step is spelt out as flags."""
    command = ctx.command
    typed = command.make_parser(ctx).parse_args(list(ctx.obj))[0]
    inputs: list[str] = []
    flags: list[str] = []
    for flag in command.params:
        name = str(flag.name)
        was_typed = ctx.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE
        given = (typed if was_typed else ctx.default_map or {}).get(name)
        if given is None or name in _NO_EFFECT_ON_RESULTS or not flag.expose_value:
            continue
        if isinstance(given, bool):
            flags += flag.opts[-1:] if given else flag.secondary_opts
            continue
        for text in [given] if isinstance(given, str) else given:
            if isinstance(flag, click.Argument):
                inputs.append(text)
            else:
                flags += [flag.opts[-1], text]
    like_a_flag = any(text.startswith("-") and text != "-" for text in inputs)
    words = [*flags, "--", *inputs] if like_a_flag else [*inputs, *flags]
    return shlex.join(["wacli", str(command.name), *words])


def provenance(
    ctx: click.Context, results: Mapping[str, Any], resolved: Mapping[str, Any], job: Job
) -> dict[str, Any]:
    return {
        "schema_version": SCHEMA_VERSION,
        "version": __version__,
        "command": ctx.command.name,
        **results,
        "options": resolved_options(ctx, resolved),
        "inputs": [{"path": path, "sha256": digest} for path, digest in job.checksums.items()],
        "notes": [asdict(note) for note in job.notes],
    }


def json_text(content: Mapping[str, Any]) -> str:
    return json.dumps(_plain(content), indent=2, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity, so both become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, range):
        return format_range(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
