"""Do a command's work, and stage all its outputs. Its caller writes them, together."""

from typing import Any

from wacli.core.files import stage_or_print
from wacli.core.job import current_job
from wacli.core.locks import wait_for_turn
from wacli.runner.call import Call
from wacli.runner.figures import Figures, record_of
from wacli.runner.outputs import result_of, stage_tables, table_outputs
from wacli.runner.summary import json_text, summary_of
from wacli.workflows.command import CommandResult


def perform(call: Call) -> CommandResult:
    job, given, command = current_job(), call.given, call.command
    job.set_volume(given)
    if "overwrite" in given and given.get("output", "-") != "-":
        wait_for_turn(given["output"])
    arguments = vetted_arguments(call)
    writer, by_group_files = arguments.get("writer"), []
    done = None
    if "by" in given:
        from wacli.runner.groups import is_by_group, marked_outputs, perform_by_group

        if is_by_group(call, writer):
            done, by_group_files = perform_by_group(call, arguments), marked_outputs(call)
    done = done or result_of(call, arguments)
    names = [name for name in table_outputs(call, done) if name not in by_group_files]
    stage_tables(call, writer, done, names)
    given = {name: value for name, value in given.items() if name not in by_group_files}
    if "plots" in by_group_files:
        given.pop("plot_format", None)
    if "summary" in given:
        stage_or_print(given["summary"], json_text(summary_of(call, done, job)))
    if command.is_step and (figures := Figures.among(given)):
        figures.stage([record_of(call, done, job)])
    return done


def vetted_arguments(call: Call) -> dict[str, Any]:
    if call.command.is_step:  # `run` has figure options in its file as well, and sees to them
        Figures.among(call.given)
    return call.arguments()
