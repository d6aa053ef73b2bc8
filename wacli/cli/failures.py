"""Turn whatever goes wrong into one sentence and an exit status."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from wacli.cli.terminal import say
from wacli.core.errors import WacliError

INTERRUPTED, PIPE_CLOSED = 130, 141  # what a shell reports for SIGINT and SIGPIPE


@contextmanager
def failures_reported(ctx: click.Context) -> Iterator[None]:
    try:
        yield
    except (click.ClickException, click.exceptions.Exit):
        raise
    except BrokenPipeError:
        ctx.exit(PIPE_CLOSED)
    except KeyboardInterrupt:
        say("Interrupted.")
        ctx.exit(INTERRUPTED)
    except Exception as error:
        if ctx.meta.get("debug"):
            import traceback

            say(traceback.format_exc())
        if isinstance(error, WacliError):
            say(f"Error: {error}")
            ctx.exit(error.exit_status)
        if isinstance(error, MemoryError):
            say("Error: wacli ran out of memory; use fewer years, ages or rows.")
        elif isinstance(error, ImportError):
            say(f"Error: a library that wacli needs did not load ({error}); reinstall it.")
        else:
            say(
                f"Error: wacli failed unexpectedly ({type(error).__name__}: {error}); "
                "run it again with --debug and report what that shows."
            )
        ctx.exit(1)
