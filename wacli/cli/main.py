"""The `wacli` program. A command's module, and NumPy with it, loads only when it is called."""

import atexit
import gc
import io
import os
import signal
import sys

import click
from click.shell_completion import CompletionItem

from wacli import __version__
from wacli.core.machine import reuse_freed_memory, start_with_one_thread
from wacli.workflows import COMMANDS, TASKS


class Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS and not ctx.resilient_parsing:
            from wacli.core.wording import suggestion

            ctx.fail(f"There is no command '{cmd_name}'; {suggestion(cmd_name, COMMANDS)}")
        from wacli.cli.command import ClickCommand
        from wacli.runner.call import load_command

        return ClickCommand(load_command(cmd_name)) if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for task, commands in TASKS.items():
            with formatter.section(task):
                formatter.write_dl(
                    [(name.ljust(width), summary) for name, summary in commands.items()]
                )

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        names = [name for name in COMMANDS if name.startswith(incomplete)]
        flags = click.Command.shell_complete(self, ctx, incomplete)
        return [*(CompletionItem(name, help=COMMANDS[name]) for name in names), *flags]

    def invoke(self, ctx: click.Context) -> None:
        from wacli.cli.failures import failures_reported
        from wacli.core.job import Job, running

        reuse_freed_memory()
        with failures_reported(ctx), running(Job()) as job, job.at_end:
            super().invoke(ctx)


@click.group(
    "wacli",
    cls=Program,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="\b\nExample:\n  wacli smooth catch_weight.csv --forecast 3 -o catch.csv"
    "\n\n`wacli COMMAND -h` shows the usual options, and --help all of them.",
)
@click.version_option(__version__, message="wacli %(version)s")
@click.option("--debug", is_flag=True, hidden=True)
def program(debug: bool) -> None:
    """Turn noisy survey and catch data into weight-at-age matrices for stock assessments."""
    click.get_current_context().meta["debug"] = debug


def _expanded(word: str) -> list[str]:
    """Windows' shells leave ~, * and ? to the program.

    Click would also replace $temp within any word, and take 'cod [2].csv' to mean 'cod 2.csv'.
    """
    from glob import glob

    word = os.path.expanduser(word)
    is_pattern = "*" in word or "?" in word
    return is_pattern and sorted(glob(word.replace("[", "[[]"), recursive=True)) or [word]


def main() -> None:
    start_with_one_thread()
    on_windows = sys.platform == "win32"
    # Help and messages are saved in UTF-8 as the tables are, not in Windows' code page.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and (on_windows or not stream.isatty()):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # As an exception, a request to stop lets half-written drafts be removed.
    for name in ("SIGTERM", "SIGHUP"):
        if (stop := getattr(signal, name, None)) and signal.getsignal(stop) != signal.SIG_IGN:
            signal.signal(stop, lambda number, _: sys.exit(128 + number))
    # Most objects are made by imports and last to the end, so seldom look for cycles among them.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    words = sys.argv[1:]
    if on_windows:
        words = [found for word in words for found in _expanded(word)]
    program(words, prog_name="wacli")
