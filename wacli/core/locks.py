"""Keep two runs that update the same files from losing each other's work."""

import os
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from wacli.core.errors import DataError
from wacli.core.job import current_job

_LONGEST_WAIT = 600  # seconds


def wait_for_turn(path: str) -> None:
    """Hold this folder, or this file's, until the job ends. The lock leaves no file behind.

    Windows and some network drives cannot lock a folder, and rely on `refuse_changed` alone.
    """
    job, target = current_job(), Path(os.path.realpath(path))
    folder = target if target.is_dir() else target.parent
    if sys.platform == "win32" or folder in job.folders_held:
        return
    import fcntl

    with suppress(OSError):
        descriptor, deadline = os.open(folder, os.O_RDONLY), time.monotonic() + _LONGEST_WAIT
        job.at_end.callback(os.close, descriptor)
        while folder not in job.folders_held:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                job.folders_held.add(folder)
            except BlockingIOError:
                if time.monotonic() > deadline:
                    raise DataError(
                        f"Another run has been updating {folder} for {_LONGEST_WAIT // 60} "
                        "minutes; let it finish, and run this again."
                    ) from None
                time.sleep(0.05)


def refuse_changed(as_read: Mapping[Path, os.stat_result]) -> None:
    """Of the inputs that are about to be replaced."""
    for path, old in as_read.items():
        new = path.stat()
        if (new.st_ino, new.st_size, new.st_mtime_ns) != (old.st_ino, old.st_size, old.st_mtime_ns):
            raise DataError(
                f"Another program changed {path} during this run, so nothing was written; "
                "run it again."
            )
