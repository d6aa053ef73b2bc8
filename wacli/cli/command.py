"""A command as click parses it. Click only splits the words; the options check their values."""

import inspect
from dataclasses import replace
from typing import Any

import click
from click.shell_completion import CompletionItem

from wacli.cli.messages import Messages
from wacli.cli.terminal import attach_terminal, print_bytes, say
from wacli.core.files import commit
from wacli.core.job import Job, current_job
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Option
from wacli.core.values import FilePath, Switch, Value
from wacli.core.wording import flag_of
from wacli.runner.call import Call
from wacli.runner.perform import perform
from wacli.workflows.command import Command, CommandResult


class _Typed(click.ParamType):  # type: ignore[type-arg]  # generic only in the newest click
    def __init__(self, kind: Value) -> None:
        self.kind, self.name, self.choices = kind, kind.name, kind.choices

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        if isinstance(self.kind, FilePath):
            return [CompletionItem(incomplete, type="file")]
        return [
            CompletionItem(choice)
            for choice in self.choices
            if choice.startswith(incomplete.lower())
        ]


def _parameter(option: Option) -> click.Parameter:
    kind = option.kind
    if option.positional:
        name = "DIR" if kind.name == "DIR" else option.name.upper()
        metavar = f"{name}..." if option.multiple else name if option.required else f"[{name}]"
        count = -1 if option.multiple else 1
        return click.Argument([option.name], False, type=_Typed(kind), nargs=count, metavar=metavar)
    flags, text = [*filter(None, [option.short]), option.flag], option.description
    if isinstance(kind, Switch):
        if kind.negatable:
            flags[-1] += "/" + flag_of(f"no-{option.name}")
        return click.Option(flags, is_flag=True, default=None, help=text)
    return click.Option(
        [*flags, option.name],
        type=_Typed(kind),
        metavar=kind.name,
        multiple=option.multiple,
        help=text,
    )


class ClickCommand(click.Command):
    def __init__(self, command: Command) -> None:
        example = "".join(f"\n  {line}" for line in command.example.splitlines())
        super().__init__(
            command.name,
            params=list(map(_parameter, command.options.values())),
            help=inspect.getdoc(command.function),
            epilog=f"\b\nExample:{example}",
        )
        self.command = command
        for old, name in command.aliases.items():
            hidden = _parameter(replace(command.options[name], name=old, short=""))
            hidden.hidden = True  # type: ignore[attr-defined]
            self.params.append(hidden)
        self.params.append(
            click.Option(
                ["-h"],
                is_flag=True,
                is_eager=True,
                expose_value=False,
                callback=self._show_short_help,
                help="Show only the usual options.",
            )
        )

    def get_help_option_names(self, ctx: click.Context) -> list[str]:
        return ["--help"]

    def _show_short_help(self, ctx: click.Context, _: click.Parameter, is_asked: bool) -> None:
        if not is_asked or ctx.resilient_parsing:
            return
        formatter, usual = ctx.make_formatter(), self.command.usual or self.command.options
        self.format_usage(ctx, formatter)
        self.format_help_text(ctx, formatter)
        options = (each for each in self.command.options.values() if each.name in usual)
        records = (
            _parameter(option).get_help_record(ctx) for option in options if not option.positional
        )
        with formatter.section("Usual options"):
            formatter.write_dl([*filter(None, records), ("--help", "Show all the options.")])
        self.format_epilog(ctx, formatter)
        click.echo(formatter.getvalue(), nl=False)
        ctx.exit()

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        titles = {
            option.name: group.title for group in self.command.groups for option in group.options
        }
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(titles.get(str(parameter.name), "General"), []).append(record)
        for title, rows in sections.items():
            with formatter.section(title):
                formatter.write_dl(rows)

    def invoke(self, ctx: click.Context) -> None:
        typed: dict[str, Any] = {
            name: value for name, value in ctx.params.items() if value not in (None, ())
        }
        ctx.meta["debug"] = ctx.meta.get("debug") or "debug" in typed
        job = current_job()
        job.set_volume(typed)
        messages = Messages(job)
        attach_terminal(job)
        try:
            call = Call.with_config(self.command, typed)
            ctx.meta["debug"] = ctx.meta["debug"] or "debug" in call.given
            done = perform(call)
            messages.end_step(_made(done))
            _deliver(job)
        finally:
            messages.end_step()  # a warning may explain the error
        messages.list_outputs(job.output_names)
        if done.conclusion and not job.quiet:
            say(done.conclusion)
        if done.failure:
            raise done.failure


def _made(done: CommandResult) -> str:
    table = done.table
    return f"Made {table.holds.plural} for {table.extent}." if isinstance(table, AgeMatrix) else ""


def _deliver(job: Job) -> None:
    try:
        commit(job.staged, lambda: print_bytes(b"".join(job.standard_output)))
    except BrokenPipeError:
        if job.staged:
            say("Error: standard output was closed early, so no file was written; use -o.")
        raise
