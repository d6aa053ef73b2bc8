"""The record of how a result was made. It holds no clock time, so that reruns give equal bytes."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import click

from wacli import __version__
from wacli.cli.values import OutputPath
from wacli.job import Job
from wacli.tables.table import span

SCHEMA_VERSION = 1


def resolved_options(ctx: click.Context, resolved: Mapping[str, Any]) -> dict[str, Any]:
    """What shapes the result, under the names that a config would use."""
    names = [
        str(flag.name)
        for flag in ctx.command.params
        if flag.name in ctx.params
        and flag.name not in ("quiet", "debug")
        and not isinstance(flag.type, OutputPath)
    ]
    options = {name: ctx.params[name] for name in names} | dict(resolved)
    return {name.replace("_", "-"): value for name, value in options.items() if value is not None}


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
        return span(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
