"""Do a command's work, and stage all its outputs. Its caller writes them, together."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wacli.core.files import stage_or_print
from wacli.core.job import current_job
from wacli.core.locks import wait_for_turn
from wacli.core.matrix import AgeMatrix
from wacli.core.rows import RowTable
from wacli.core.values import OutputPath
from wacli.runner.call import Call, call_with
from wacli.runner.figures import Figures, record_of
from wacli.runner.summary import json_text, summary_of
from wacli.transforms.splicing import numbers_on_grid
from wacli.workflows.command import CommandResult

if TYPE_CHECKING:
    from wacli.workflows.options.writing import Writer


def perform(call: Call) -> CommandResult:
    job, given, command = current_job(), call.given, call.command
    job.quiet = job.quiet or "quiet" in given
    if "overwrite" in given and given.get("output", "-") != "-":
        wait_for_turn(given["output"])
    arguments = vetted_arguments(call)
    done: CommandResult = call_with(command.function, arguments)

    writer: Writer | None = arguments.get("writer")
    documents = dict(done.documents or {})
    if writer and done.table and done.documents is None:
        if isinstance(done.table, AgeMatrix):
            done = replace(done, table=writer.prepare(done.table))
            assert isinstance(done.table, AgeMatrix)
            done = replace(done, tables=_on_grid_of(done.table, done.tables))
        assert done.table is not None
        documents = writer.documents(writer.render(done.table))
    for path, content in documents.items():
        stage_or_print(path, content)
    for name, table in done.tables.items():
        if writer and name in given and isinstance(command.options[name].kind, OutputPath):
            further = writer.to(given[name], table)
            for path, content in further.documents(further.render(table)).items():
                stage_or_print(path, content)
    if "summary" in given:
        stage_or_print(given["summary"], json_text(summary_of(call, done, job)))
    if command.is_step and (figures := Figures.among(given)):
        figures.stage([record_of(call, done, job)])
    return done


def _on_grid_of(
    written: AgeMatrix, tables: Mapping[str, AgeMatrix | RowTable]
) -> dict[str, AgeMatrix | RowTable]:
    """The numbers that go with a matrix have the years and ages that it is written with."""
    return {
        name: numbers_on_grid(table, written)
        if isinstance(table, AgeMatrix) and table.holds.adds_up
        else table
        for name, table in tables.items()
    }


def vetted_arguments(call: Call) -> dict[str, Any]:
    if call.command.is_step:  # `run` has figure options in its file as well, and sees to them
        Figures.among(call.given)
    return call.arguments()
