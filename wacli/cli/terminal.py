"""Standard output, which takes the data, and standard error, which takes all else."""

import errno
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from wacli.core.errors import DataError
from wacli.core.job import Job


def say(message: str) -> None:
    # A log that nobody reads any more is no reason to give up the work.
    with suppress(OSError):
        if sys.stderr is not None:
            print(message, file=sys.stderr, flush=True)


def attach_terminal(job: Job) -> None:
    job.may_start_workers = True
    if sys.stdout is not None and sys.stdout.isatty():
        job.draw_table = _draw_table
    if sys.stderr is not None and sys.stderr.isatty():
        job.progress_bar = _progress_bar


def print_bytes(content: bytes) -> None:
    if not content:
        return
    if sys.stdout is None:
        raise DataError("Standard output is closed; name a file with -o.")
    try:
        rest = memoryview(content)
        while rest:  # an unbuffered stream may take only a part
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.buffer.flush()
    except OSError as error:
        # Python flushes once more as it exits, and would report the failure again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno == errno.EPIPE or error.errno == errno.EINVAL and sys.platform == "win32":
            raise BrokenPipeError from error
        raise DataError(
            f"Cannot write to standard output: {error.strerror}; check the free space."
        ) from error


def _draw_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A table for the eye. It is never narrowed to fit, since that would cut digits off."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for column, title in enumerate(header):
        wordy = any(row[column][:1].isalpha() for row in rows)
        table.add_column(Text(title), justify="left" if wordy else "right", no_wrap=True)
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=100_000)
    with console.capture() as capture:
        console.print(table)
    return "".join(line.rstrip() + "\n" for line in capture.get().splitlines())


@contextmanager
def _progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(description, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)
