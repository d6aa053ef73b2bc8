"""Call a command's function, and stage the tables that it gives."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wacli.core.files import stage_or_print
from wacli.core.matrix import AgeMatrix
from wacli.core.rows import RowTable
from wacli.core.values import OutputPath
from wacli.runner.call import Call, call_with
from wacli.transforms.splicing import numbers_on_grid
from wacli.workflows.command import CommandResult

if TYPE_CHECKING:
    from wacli.workflows.options.writing import Writer


def result_of(call: Call, arguments: Mapping[str, Any]) -> CommandResult:
    """With a matrix on the years and ages that it is written with, and its numbers likewise."""
    done: CommandResult = call_with(call.command.function, arguments)
    writer: Writer | None = arguments.get("writer")
    if not (writer and isinstance(done.table, AgeMatrix) and done.documents is None):
        return done
    written = writer.prepare(done.table)
    tables = {
        name: numbers_on_grid(table, written)
        if isinstance(table, AgeMatrix) and table.holds.adds_up
        else table
        for name, table in done.tables.items()
    }
    return replace(done, table=written, tables=tables)


def table_outputs(call: Call, done: CommandResult) -> list[str]:
    """The options whose files get a table. The main one is `output`, even where it is not given."""
    options = call.command.options
    further = (name for name in done.tables if name in call.given and name in options)
    return ["output", *(name for name in further if isinstance(options[name].kind, OutputPath))]


def stage_tables(
    call: Call, writer: "Writer | None", done: CommandResult, names: Iterable[str]
) -> None:
    for name in names:
        table: AgeMatrix | RowTable | None = done.tables.get(name, done.table)
        documents = done.documents or {}
        if writer and table and (name != "output" or done.documents is None):
            to = writer if name == "output" else writer.to(call.given[name], table)
            documents = to.documents(to.render(table))
        for path, content in documents.items():
            stage_or_print(path, content)
