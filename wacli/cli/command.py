"""What every command does alike: --config, --quiet, notes, summary, figures, and writing last.

A command's function only stages its outputs. They reach the disk and standard output together,
after it has returned.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from wacli.cli.config import apply_config
from wacli.cli.figures import Figures, figure_options
from wacli.cli.provenance import command_line, json_text, provenance, resolved_options
from wacli.cli.terminal import print_bytes, say, show_note
from wacli.cli.values import InputPath, OutputPath
from wacli.core.errors import FitError, UsageError, WacliError
from wacli.core.files import commit, stage
from wacli.core.job import Job, current_job
from wacli.core.wording import flag_of

if TYPE_CHECKING:
    from wacli.report.content import CommandRecord


@dataclass(frozen=True)
class OptionGroup:
    """Flags that commands share. The function gets `build(**their values)` as `keyword`."""

    title: str
    keyword: str
    build: Callable[..., Any]
    options: Sequence[click.Option]


@dataclass(frozen=True)
class CommandResult:
    """What a command's function returns."""

    summary: Mapping[str, Any] = field(default_factory=dict)  # its own part of --summary
    options: Mapping[str, Any] = field(default_factory=dict)  # defaults that it resolved itself
    subject: object = None  # the result, for a report to draw
    conclusion: str = ""  # the last thing that the user is told
    failure: WacliError | None = None  # raised once what was staged has been written


def option(*names: str, **settings: Any) -> click.Option:
    return click.Option(names, **settings)


class Command(click.Command):
    def __init__(
        self,
        *args: Any,
        groups: Sequence[OptionGroup] = (),
        is_step: bool = True,
        draws: bool = False,
        **settings: Any,
    ) -> None:
        super().__init__(*args, **settings)
        self.groups, self.is_step = groups, is_step
        self.general = _general_options(is_step)
        self.figures = figure_options() if draws else []
        self.sections = [("Options", list(self.params)), *((g.title, g.options) for g in groups)]
        self.sections.append(("Figures", self.figures))
        self.params += [flag for group in groups for flag in group.options]
        self.params += [*self.figures, *self.general]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.obj = list(args)  # as typed, for a report to say how to rerun it
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for title, flags in [
            *self.sections,
            ("General", [*self.general, self.get_help_option(ctx)]),
        ]:
            records = (
                flag.get_help_record(ctx) for flag in flags if isinstance(flag, click.Option)
            )
            sections.setdefault(title, []).extend(filter(None, records))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)

    def arguments(self, ctx: click.Context) -> dict[str, Any]:
        """The function's arguments. This reads no file, so it can vet a step in advance."""
        arguments = dict(ctx.params)
        if self.is_step:  # `run` has these from its file as well, so it sees to them itself
            Figures.among(arguments)
        for flag in (*self.figures, *self.general):
            arguments.pop(str(flag.name), None)
        for group in self.groups:
            own = {str(flag.name): arguments.pop(str(flag.name)) for flag in group.options}
            arguments[group.keyword] = group.build(**own)
        return arguments

    def perform(self, ctx: click.Context) -> CommandResult:
        """Do the work in the current job, and stage its outputs."""
        assert self.callback is not None
        job = current_job()
        job.on_note = partial(show_note, quiet=is_quiet(ctx))
        for note in job.notes:  # from reading the config
            job.on_note(note)
        done: CommandResult = ctx.invoke(self.callback, **self.arguments(ctx)) or CommandResult()
        if path := ctx.params.get("summary"):
            stage_or_print(path, json_text(provenance(ctx, done.summary, done.options, job)))
        if self.is_step and (figures := Figures.among(ctx.params)):
            figures.stage([record_of(ctx, done, job)])
        return done

    def invoke(self, ctx: click.Context) -> None:
        ctx.meta["debug"] = ctx.meta.get("debug") or ctx.params["debug"]
        done = self.perform(ctx)
        _deliver(current_job(), is_quiet(ctx))
        if done.conclusion and not is_quiet(ctx):
            say(done.conclusion)
        if done.failure:
            raise done.failure


def command(
    name: str, *groups: OptionGroup, example: str, is_step: bool = True, draws: bool = False
) -> Callable[[Callable[..., CommandResult | None]], Command]:
    """`is_step` is False for a command that takes no config and cannot be a step of `run`.

    One that `draws` gets --report and --plots, for the subject that it returns.
    """
    epilog = "\b\nExample:\n" + "\n".join(f"  {line}" for line in example.splitlines())
    return click.command(
        name, cls=Command, groups=groups, is_step=is_step, draws=draws, epilog=epilog
    )


def record_of(ctx: click.Context, done: CommandResult, job: Job) -> "CommandRecord":
    from wacli.report.content import CommandRecord

    return CommandRecord(
        command=str(ctx.command.name),
        command_line=command_line(ctx),
        options=resolved_options(ctx, done.options),
        subject=done.subject,
        notes=tuple(job.notes),
        checksums=dict(job.checksums),
        conclusion=done.conclusion,
        failure=str(done.failure or ""),
    )


def is_quiet(ctx: click.Context | None = None) -> bool:
    ctx = ctx or click.get_current_context()
    return bool(ctx.params.get("quiet")) or (ctx.parent is not None and is_quiet(ctx.parent))


def refuse_flags(names: Iterable[str], situation: str) -> None:
    """A flag that would have no effect is an error, lest the user believe that it had one."""
    ctx = click.get_current_context()
    for name in names:
        if ctx.get_parameter_source(name) is not click.core.ParameterSource.DEFAULT:
            raise UsageError(f"{flag_of(name)} does not apply {situation}; leave it out.")


def stage_or_print(path: str | None, content: str | bytes) -> None:
    if path is None or path == "-":
        data = content.encode(errors="replace") if isinstance(content, str) else content
        current_job().standard_output.append(data)
    else:
        stage(path, content)


def _deliver(job: Job, quiet: bool) -> None:
    try:
        commit(job.staged, lambda: print_bytes(b"".join(job.standard_output)))
    except BrokenPipeError:
        if job.staged:
            say("Error: standard output was closed early, so no file was written; use -o.")
        raise
    if not quiet:
        for name in job.output_names:
            say(f"Wrote {name}")


def _general_options(is_step: bool) -> list[click.Option]:
    for_steps = [
        option(
            "--summary",
            type=OutputPath(),
            help="Write the results, options, checksums and notes as JSON.",
        ),
        option(
            "--config",
            type=InputPath(),
            is_eager=True,
            expose_value=False,
            callback=apply_config,
            help="A YAML file of options under their flag names. A flag overrides it.",
        ),
    ]
    return [
        *(for_steps if is_step else []),
        option("-q", "--quiet", is_flag=True, help="Say nothing unless something is wrong."),
        option("--debug", is_flag=True, help="Show the traceback of an error."),
    ]


def fit_failure(name: str, reasons: Sequence[str], written: bool) -> FitError:
    outcome = "" if written else " No matrix was written; --write-failed writes it regardless."
    return FitError(f"The {name} fit failed its checks. {' '.join(reasons)}{outcome}")
