"""--by: a command is called once for each group, just as --where would call it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wacli.core.errors import DataError, UsageError, WacliError
from wacli.core.files import stage_or_print
from wacli.core.frozen import frozen
from wacli.core.job import Job, current_job, progress_bar, record_note, running, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.rows import RowTable, long_rows, wide_rows
from wacli.core.series import SeriesKey
from wacli.core.values import OutputPath
from wacli.core.wording import join_limited
from wacli.formats.groups import groups_in
from wacli.formats.writing import in_output_units
from wacli.runner.call import Call
from wacli.runner.figures import Figures, GroupRecords, record_of
from wacli.runner.outputs import result_of, stage_tables, table_outputs
from wacli.runner.summary import json_text, summary_of
from wacli.workflows.command import BY_GROUP, GROUP_MARK, CommandResult

if TYPE_CHECKING:
    from wacli.workflows.options.writing import Writer

_JOINED_FORMATS = ("csv", "long", "xlsx")


@frozen
class _Group:
    call: Call
    writer: "Writer"
    done: CommandResult
    job: Job

    @property
    def key(self) -> SeriesKey:
        return self.call.series


def is_by_group(call: Call, writer: "Writer | None") -> bool:
    """`export` itself puts the groups into one file of a model, as its sexes, fleets or seasons."""
    if BY_GROUP not in call.command.groups or writer is None:
        return False
    format = writer.options.format
    if format.name in _JOINED_FORMATS or GROUP_MARK in writer.output:
        return True
    if format.write_roles and call.command.name == "export":
        return False
    through_export = f", or pipe the table to `wacli export --format {format.name}`"
    raise UsageError(
        f"--format {format.name} has no column for --by; give -o a name with {GROUP_MARK} in it"
        f"{through_export if format.write_roles else ''}."
    )


def perform_by_group(call: Call, arguments: Mapping[str, Any]) -> CommandResult:
    """Stages the files that are a group's own, and gives the rest as one result."""
    if not (inputs := call.given.get("input")):
        raise UsageError("--by splits the input, so name a matrix without its role.")
    source = arguments["reader"].source.selecting(
        inputs[0] if isinstance(inputs, tuple) else inputs
    )
    keys, groups = groups_in(source, call.given["by"]), []
    if len({_in_file_name(key).casefold() for key in keys}) < len(keys) and marked_outputs(call):
        raise UsageError(f"Two of the groups {join_limited(keys)} would share a file; rename one.")
    if {"draws", "seed"} <= call.given.keys() and len(keys) > 1:
        warn(
            "shared_seed",
            "With --seed, the groups' draws share their random numbers; leave it out.",
        )
    with progress_bar("Groups") as progress:
        for key in keys:
            groups.append(_perform_one(call, key))
            progress(len(groups), len(keys))
    is_whole = all(group.done.table is not None for group in groups)
    for group in groups:
        _stage_group_files(group, marked_outputs(call), with_tables=is_whole)
    return _joined(groups, marked_outputs(call), is_whole)


def marked_outputs(call: Call) -> list[str]:
    """The options that name a file for each group."""
    paths = (name for name in call.given if isinstance(call.command.options[name].kind, OutputPath))
    return [name for name in paths if GROUP_MARK in call.given[name]]


def _in_file_name(key: SeriesKey) -> str:
    return re.sub(r"[^\w+-]", "_", str(key))


def _described(key: SeriesKey) -> str:
    return ", ".join(f"{header}={label}" for header, label in key.labels)


def _perform_one(whole: Call, key: SeriesKey) -> _Group:
    typed = {name: value for name, value in whole.typed.items() if name != "by"}
    typed |= {
        name: typed[name].replace(GROUP_MARK, _in_file_name(key)) for name in marked_outputs(whole)
    }
    call = Call(whole.command, typed, key)
    job = replace(current_job(), notes=[], on_note=None, progress_bar=None, draw_table=None)
    try:
        with running(job):
            arguments = call.arguments()
            return _Group(call, arguments["writer"], result_of(call, arguments), job)
    except WacliError as error:
        raise type(error)(f"For {_described(key)}: {error}") from error
    finally:
        for entry in job.notes:
            if entry.kind != "rows_not_chosen":  # as are those of every other group
                record_note(replace(entry, message=f"{_described(key)}: {entry.message}"))


def _stage_group_files(group: _Group, marked: Sequence[str], with_tables: bool) -> None:
    call, done = group.call, group.done
    names = [name for name in table_outputs(call, done) if name in marked]
    stage_tables(call, group.writer, done, names if with_tables else ())
    if "summary" in marked:
        stage_or_print(call.given["summary"], json_text(summary_of(call, done, group.job)))
    paths = {name: call.given[name] for name in ("report", "plots") if name in marked}
    if paths:
        format = call.given.get("plot_format") if "plots" in paths else None
        Figures(**paths, plot_format=format).stage([_record(group)])


def _record(group: _Group) -> Any:
    return replace(record_of(group.call, group.done, group.job), group=_described(group.key))


def _joined(groups: Sequence[_Group], marked: Sequence[str], is_whole: bool) -> CommandResult:
    """If one group's fit fails, no group's table is written."""
    results = [group.done for group in groups]
    failed = [(group.key, error) for group in groups if (error := group.done.failure)]
    reasons = " ".join(f"For {_described(key)}: {error}" for key, error in failed)
    conclusions = (
        line if line.startswith(" ") else f"{_described(group.key)}: {line}"
        for group in groups
        for line in group.done.conclusion.splitlines()
    )
    done = CommandResult(
        summary=_summary(groups),
        result=GroupRecords(lambda: list(map(_record, groups))),
        options={
            name: value
            for name, value in results[0].options.items()
            if all(result.options.get(name) == value for result in results)
        },
        conclusion="\n".join(conclusions),
        failure=type(failed[0][1])(reasons) if failed else None,
    )
    if not is_whole:
        return done
    in_files = "output" in marked
    return replace(
        done,
        table=_stacked((g.key, _rows(g.done.table, g.writer, in_files)) for g in groups),
        tables={
            name: _stacked((g.key, _rows(g.done.tables[name], None)) for g in groups)
            for name in results[0].tables
        },
    )


def _summary(groups: Sequence[_Group]) -> dict[str, Any]:
    summaries = [group.done.summary for group in groups]
    joined: dict[str, Any] = {
        name: summaries[0][name] for name in ("model",) if name in summaries[0]
    }
    for name, join in (("converged", all), ("n_obs", sum)):
        if name in summaries[0]:
            joined[name] = join(summary[name] for summary in summaries)
    for name in ("parameters", "checks"):
        if name in summaries[0]:
            joined[name] = [
                {**row, "series": str(group.key)}
                for group in groups
                for row in group.done.summary[name]
            ]
    listed = [{"by": dict(group.key.labels), **group.done.summary} for group in groups]
    return joined | {"groups": listed}


def _rows(
    table: AgeMatrix | RowTable | None, writer: "Writer | None", as_long: bool = False
) -> RowTable:
    if not isinstance(table, AgeMatrix):
        return table or RowTable([])
    if writer is None:
        return wide_rows(table)
    table = in_output_units(table, writer.options)
    rows = (long_rows if as_long or writer.options.format.name == "long" else wide_rows)(table)
    kept = {
        year for year, row in zip(table.years, table.cells_from("frozen"), strict=True) if row.any()
    }
    # As text, a frozen value keeps every digit, whatever --digits says.
    exact = [
        [f"{cell:.15g}" if isinstance(cell, float) and cell == cell else cell for cell in row]
        if row[0] in kept
        else row
        for row in rows.rows
    ]
    return RowTable(rows.header, exact)


def _stacked(parts: Iterable[tuple[SeriesKey, RowTable]]) -> RowTable:
    """A group that lacks a column, such as an age, has blanks there."""
    tables = list(parts)
    names = [header for header, _ in tables[0][0].labels]
    header = list(dict.fromkeys(name for _, table in tables for name in table.header))
    if header[:1] == ["year"] and all(name.rstrip("+").isdecimal() for name in header[1:]):
        header[1:] = sorted(header[1:], key=lambda label: (int(label.rstrip("+")), label))
        if (
            any(label.endswith("+") for label in header[1:-1])
            or header[-1][:-1] == header[-2]
            and header[-1].endswith("+")
        ):
            raise DataError(
                "The groups end in different plus groups, which one header cannot show; give them "
                "one --plus-age, or write --format long."
            )
    rows = [
        [*(label for _, label in key.labels), *map(row.get, header)]
        for key, table in tables
        for row in table.dicts()
    ]
    return RowTable([*names, *header], rows)
