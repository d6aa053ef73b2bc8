"""`wacli run`."""

import hashlib
import os
import platform
from pathlib import Path
from typing import Any

import click

from wacli import __version__
from wacli.cli.command import command, stage_or_print
from wacli.cli.config import Folders, options_from
from wacli.cli.provenance import SCHEMA_VERSION, json_text, provenance
from wacli.cli.steps import Step, errors_placed, planned_steps, read_steps_file
from wacli.cli.values import InputPath, OutputPath
from wacli.files import read_bytes
from wacli.job import Job, current_job, note, running

_LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels")


@command("run", example="wacli run configs/3ps_cod.yaml --output-dir out", is_step=False)
@click.argument("file", type=InputPath())
@click.option(
    "--output-dir",
    type=OutputPath(),
    metavar="DIR",
    help="The folder for the outputs. Default: that of FILE.",
)
@click.option(
    "--manifest",
    type=OutputPath(),
    help="The record of inputs, checksums, options and versions. "
    "Default: NAME.manifest.json among the outputs, for NAME.yaml.",
)
@click.option("--dry-run", is_flag=True, help="Check FILE and list its steps, but run nothing.")
def run(file: str, **flags: Any) -> None:
    """Run the steps of a YAML file, and write their outputs only if all succeed.

    Each step names a `command` and gives its options under their flag names. An input is
    relative to FILE, or is the output of an earlier step.
    """
    ctx = click.get_current_context()
    written, settings = read_steps_file(file)
    home = os.path.dirname(file)
    in_file = options_from(settings, ctx.command, Folders(home, home))
    output_dir = flags["output_dir"] or in_file.get("output_dir", home)
    folders = Folders(home, output_dir)
    given = {name: value for name, value in flags.items() if value}
    options = options_from(settings, ctx.command, folders) | given
    ctx.params["quiet"] = ctx.params["quiet"] or options.get("quiet")

    steps = planned_steps(written, file, output_dir, ctx)
    if options.get("dry_run"):
        stage_or_print(None, "".join(map(_plan, steps)))
        return
    records = [_perform(step, number, len(steps)) for number, step in enumerate(steps, start=1)]
    manifest = options.get("manifest") or folders.output(f"{Path(file).stem}.manifest.json")
    stage_or_print(manifest, json_text(_manifest(file, records)))


def _plan(step: Step) -> str:
    inputs, outputs = (", ".join(step.paths(kind)) for kind in (InputPath, OutputPath))
    return f"{step.label}\n  reads  {inputs}\n  writes {outputs or 'standard output'}\n"


def _perform(step: Step, number: int, count: int) -> dict[str, Any]:
    """Run a step with notes of its own, staging its outputs with those of the whole run."""
    whole = current_job()
    note("step", f"Step {number} of {count}: {step.command.name}")
    job = Job(staged=whole.staged, standard_output=whole.standard_output)
    job.standard_input = whole.standard_input
    with running(job), errors_placed(step.label), step.ctx:
        done = step.command.perform(step.ctx)
        if done.failure:
            raise done.failure
        if done.conclusion:
            note("conclusion", done.conclusion)
    whole.standard_input = job.standard_input
    whole.output_names += job.output_names
    record = provenance(step.ctx, {}, done.options, job)
    del record["schema_version"], record["version"]
    with running(Job(staged=whole.staged)):
        record["outputs"] = [
            {"path": path, "sha256": hashlib.sha256(read_bytes(path)).hexdigest()}
            for path in job.output_names
        ]
    return record


def _manifest(file: str, steps: list[dict[str, Any]]) -> dict[str, Any]:
    from importlib.metadata import version

    return {
        "schema_version": SCHEMA_VERSION,
        "versions": {
            "wacli": __version__,
            "python": platform.python_version(),
            **{library: version(library) for library in _LIBRARIES},
        },
        "config": {"path": file, "sha256": current_job().checksums[file]},
        "steps": steps,
    }
