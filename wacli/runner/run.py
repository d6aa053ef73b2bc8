"""`wacli run`."""

import hashlib
import os
import platform
from dataclasses import replace
from pathlib import Path
from typing import Any

from wacli import __version__
from wacli.core.errors import UsageError, WacliError
from wacli.core.files import read_raw, stage_or_print
from wacli.core.frozen import frozen
from wacli.core.job import Job, announce, current_job, note, running
from wacli.core.options import Option
from wacli.core.paths import with_slashes
from wacli.core.rows import RowTable
from wacli.core.values import OUTPUT, SWITCH, InputPath, OutputPath
from wacli.runner.call import Call
from wacli.runner.config import Folders, options_from
from wacli.runner.figures import Figures, record_of
from wacli.runner.perform import perform
from wacli.runner.steps import Step, errors_placed, planned_steps, read_steps_file
from wacli.runner.summary import SCHEMA_VERSION, json_text, summary_of
from wacli.workflows.command import CommandResult, command

_LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels")


@frozen
class _Performed:
    step: Step
    done: CommandResult
    job: Job


@command(
    Option("file", InputPath(), required=True, positional=True),
    Option("output_dir", OutputPath("DIR"), "The folder for the outputs. Default: that of FILE."),
    Option(
        "manifest",
        OUTPUT,
        "The record of inputs, checksums, options and versions. "
        "Default: NAME.manifest.json among the outputs, for NAME.yaml.",
    ),
    Option("dry_run", SWITCH, "Check FILE and list its steps, but run nothing."),
    example="wacli run configs/3ps_cod.yaml --output-dir out",
    is_step=False,
    draws=True,
)
def run(file: str, output_dir: str | None, call: Call) -> CommandResult:
    """Run the steps of a YAML file, and write their outputs only if all succeed.

    Each step names a `command` and gives its options under their flag names. An input is
    relative to FILE, or is the output of an earlier step. --report and --plots cover all the
    steps, and can be keys of FILE too.
    """
    written, settings = read_steps_file(file)
    home, job = os.path.dirname(file), current_job()
    in_file = options_from(settings, call.command, Folders(home, home))
    folders = Folders(home, output_dir or in_file.get("output_dir", home))
    options = {**options_from(settings, call.command, folders), **call.given}
    job.set_volume(options)
    figures = Figures.among(options)

    steps = planned_steps(written, file, folders.outputs)
    _check_report(figures, steps)
    if options.get("dry_run"):
        wanted = ", ".join(filter(None, (figures.report, figures.plots)))
        last = f"The figures of all steps\n  writes {wanted}\n" if figures else ""
        return CommandResult(documents={"-": "".join(map(_plan, steps)) + last})
    performed: list[_Performed] = []
    for number, step in enumerate(steps, start=1):
        note("step", f"Step {number} of {len(steps)}: {_title(step)}")
        performed.append(_perform(step))
        if failure := performed[-1].done.failure:
            return _stopped(call, performed, figures, type(failure)(f"{step.label}: {failure}"))
    manifest = options.get("manifest") or folders.output(f"{Path(file).stem}.manifest.json")
    record = _manifest(file, list(map(_entry, performed)))
    stage_or_print(manifest, json_text(record))
    _stage_figures(call, figures, performed, CommandResult())
    outputs = [
        [step["command"], file["path"]] for step in record["steps"] for file in step["outputs"]
    ]
    return CommandResult(RowTable(["command", "output"], outputs), {"steps": record["steps"]})


def _check_report(figures: Figures, steps: list[Step]) -> None:
    for step in steps:
        used = map(os.path.abspath, (*step.paths(InputPath), *step.paths(OutputPath)))
        if figures.report and os.path.abspath(figures.report) in used:
            raise UsageError(
                f"{step.label} uses {figures.report} already; give the report its own name."
            )


def _title(step: Step) -> str:
    """Its output tells a step from others of the same command."""
    output = os.path.basename(step.call.given.get("output", "-"))
    return step.call.command.name + (f" ({output})" if output not in ("", "-") else "")


def _plan(step: Step) -> str:
    inputs, outputs = (", ".join(step.paths(kind)) for kind in (InputPath, OutputPath))
    return f"{step.label}\n  reads  {inputs}\n  writes {outputs or 'standard output'}\n"


def _perform(step: Step) -> _Performed:
    """Run a step with notes of its own, staging its outputs with those of the whole run."""
    whole = current_job()
    job = replace(whole, notes=[], checksums={}, output_names=[])
    with running(job), errors_placed(step.label):
        done = perform(step.call)
        if done.conclusion and not done.failure:
            announce("conclusion", done.conclusion)
    whole.output_names += job.output_names
    return _Performed(step, done, job)


def _stopped(
    call: Call, performed: list[_Performed], figures: Figures, failure: WacliError
) -> CommandResult:
    """Write only the pages that show why a step failed, beside those of the last good run."""
    whole, last, outcome = current_job(), performed[-1], CommandResult(failure=failure)
    whole.staged.clear()
    whole.standard_output.clear()
    whole.output_names.clear()
    if report := last.step.call.given.get("report"):
        Figures(_failed_name(report)).stage([record_of(last.step.call, last.done, last.job)])
    if figures.report:
        _stage_figures(call, Figures(_failed_name(figures.report)), performed, outcome)
    return outcome


def _failed_name(path: str) -> str:
    stem, extension = os.path.splitext(path)
    return path if path == "-" else f"{stem}.failed{extension}"


def _stage_figures(
    call: Call, figures: Figures, performed: list[_Performed], outcome: CommandResult
) -> None:
    if figures:
        records = [record_of(ran.step.call, ran.done, ran.job) for ran in performed]
        figures.stage(records, record_of(call, outcome, current_job()))


def _entry(ran: _Performed) -> dict[str, Any]:
    """A step's part of the manifest."""
    record = summary_of(ran.step.call, replace(ran.done, summary={}), ran.job)
    del record["schema_version"], record["version"]
    with running(Job(staged=ran.job.staged)):
        record["outputs"] = [
            {"path": path, "sha256": hashlib.sha256(read_raw(path)).hexdigest()}
            for path in ran.job.output_names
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
        "config": {"path": with_slashes(file), "sha256": current_job().checksums[file]},
        "steps": steps,
    }
