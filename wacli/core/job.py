"""The record of one command: what it read, what it has to tell the user, and what it will write.

Any layer adds to the current job, so no function in between has to pass notes along.
"""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from wacli.core.frozen import frozen

Progress = Callable[[int, int], None]  # done, total


@frozen
class Note:
    """Something dropped, replaced, assumed or done. -v shows them all, and -q only warnings."""

    kind: str
    message: str
    count: int | None = None
    warning: bool = False
    is_outcome: bool = False  # it says what the step achieved, so is shown by default


@dataclass
class Job:
    notes: list[Note] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)  # by input path
    staged: dict[Path, bytes] = field(default_factory=dict)  # outputs that are not yet on disk
    output_names: list[str] = field(default_factory=list)  # of the staged files, as given
    standard_output: list[bytes] = field(default_factory=list)  # held back likewise
    streams: dict[Path, bytes] = field(default_factory=dict)  # inputs that can be read only once
    files_read: dict[Path, os.stat_result] = field(default_factory=dict)  # never to be replaced
    files_replaced: dict[Path, os.stat_result] = field(default_factory=dict)  # by --overwrite
    folders_held: set[Path] = field(default_factory=set)  # locked against other runs
    at_end: ExitStack = field(default_factory=ExitStack)  # closed by whoever writes the outputs
    quiet: bool = False
    verbose: bool = False
    keeps_tables: bool = False  # a Python caller gets them all, so none needs a file
    on_note: Callable[[Note], None] | None = None  # hears those of a run's steps too
    # What only the command line can do:
    progress_bar: Callable[[str], AbstractContextManager[Progress]] | None = None
    draw_table: Callable[[Sequence[str], Sequence[Sequence[str]]], str] | None = None
    may_start_workers: bool = False  # each would import a user's script again, and run it

    def set_volume(self, given: Mapping[str, Any]) -> None:
        """The first to ask for -q or -v decides: a flag, then a config, then a step."""
        if not (self.quiet or self.verbose):
            self.verbose = bool(given.get("verbose"))
            self.quiet = bool(given.get("quiet")) and not self.verbose


_current: ContextVar[Job] = ContextVar("job")


def current_job() -> Job:
    """The job in progress. Outside any, a blank one that nobody keeps."""
    return _current.get(None) or Job()


@contextmanager
def running(job: Job) -> Iterator[Job]:
    token = _current.set(job)
    try:
        yield job
    finally:
        _current.reset(token)


def unheard() -> AbstractContextManager[Job]:
    """The current job without its notes, for work that would only repeat them."""
    return running(replace(current_job(), notes=[], on_note=None))


def progress_bar(description: str) -> AbstractContextManager[Progress]:
    job = current_job()
    if job.progress_bar is None or job.quiet:
        return nullcontext(lambda done, total: None)
    return job.progress_bar(description)


def note(kind: str, message: str, count: int | None = None) -> None:
    record_note(Note(kind, message, count))


def announce(kind: str, message: str, count: int | None = None) -> None:
    record_note(Note(kind, message, count, is_outcome=True))


def warn(kind: str, message: str, count: int | None = None) -> None:
    record_note(Note(kind, message, count, warning=True))


def record_note(entry: Note) -> None:
    job = current_job()
    if entry not in job.notes:
        job.notes.append(entry)
        if job.on_note:
            job.on_note(entry)
