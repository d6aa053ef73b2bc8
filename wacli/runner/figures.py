"""--report and --plots. The code that draws is imported only once one of them is given."""

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from wacli.core.errors import UsageError
from wacli.core.files import stage
from wacli.core.frozen import frozen
from wacli.core.job import Job, note, progress_bar, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Given
from wacli.core.paths import join_path
from wacli.runner.call import Call
from wacli.runner.summary import command_line, resolved_options
from wacli.workflows.command import PLOT_FORMATS, CommandResult

if TYPE_CHECKING:
    from wacli.report.content import CommandRecord


def record_of(call: Call, done: CommandResult, job: Job) -> "CommandRecord":
    from wacli.report.content import CommandRecord

    return CommandRecord(
        command=call.command.name,
        command_line=command_line(call),
        options=resolved_options(call, done.options),
        result=done.result,
        notes=tuple(job.notes),
        checksums=dict(job.checksums),
        conclusion=done.conclusion,
        failure=str(done.failure or ""),
        output=call.given.get("output", "-"),
        written=done.table if isinstance(done.table, AgeMatrix) else None,
        summary=done.summary,
    )


@frozen
class GroupRecords:
    """The result of a command with --by. Each group has its part of the page."""

    make: Callable[[], list["CommandRecord"]]


@frozen
class Figures:
    """What was asked for. It is false if nothing was."""

    report: str | None = None
    plots: str | None = None
    plot_format: str | None = None

    @classmethod
    def among(cls, options: Given) -> "Figures":
        return cls(options.get("report"), options.get("plots"), options.get("plot_format"))

    def __post_init__(self) -> None:
        if self.plot_format and not self.plots:
            raise UsageError("--plot-format does not apply without --plots; name their folder.")
        if self.plots == "-":
            raise UsageError("Many files cannot go to standard output; give --plots a folder.")
        if self.report and not self.report.lower().endswith((".html", ".htm")):
            raise UsageError(
                f"--report writes a web page, not '{self.report}'; end its name in .html."
            )

    def __bool__(self) -> bool:
        return bool(self.report or self.plots)

    def stage(self, records: Sequence["CommandRecord"], run: "CommandRecord | None" = None) -> None:
        """`run` is the record of `wacli run`, if the others are its steps."""
        from wacli.report.page import page
        from wacli.report.steps import DrawnSection, section_of

        if not run and isinstance(records[0].result, GroupRecords):
            run = records[0]
        records = [
            part
            for record in records
            for part in (
                record.result.make() if isinstance(record.result, GroupRecords) else [record]
            )
        ]
        format = (self.plot_format or PLOT_FORMATS[0]).lower() if self.plots else None
        sections: list[DrawnSection] = []
        with progress_bar("Drawing") as progress:
            for record in records:
                progress(len(sections), len(records))
                sections.append(section_of(record, bool(self.report), format))
        if self.report:
            stage(self.report, page(sections, run))
        if self.plots:
            for number, section in enumerate(sections, start=1):
                prefix = f"{number}-{section.record.command}-" if run else ""
                if group := section.record.group:
                    prefix += re.sub(r"[^\w+-]+", "_", group) + "-"
                for name, content in section.plots.items():
                    stage(join_path(self.plots, prefix + name), content)
            if lost := sorted(set().union(*(section.lost_letters for section in sections))):
                warn(
                    "missing_font",
                    f"No installed font has {' '.join(lost[:10])}, so the figures in {self.plots} "
                    "lack them; install one that does, or give --plot-format svg.",
                )
            if not any(section.plots for section in sections):
                note("no_plots", f"No step has a figure, so nothing goes to {self.plots}.")
