"""Keep two runs that update the same files from losing each other's work."""

import hashlib
import os
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from wacli.core.errors import DataError
from wacli.core.job import current_job

_LONGEST_WAIT = 600  # seconds


if sys.platform == "win32":
    import msvcrt

    def _open_lock(folder: Path) -> int:
        """Windows cannot lock a folder, so an empty file among the user's temporary ones serves."""
        from tempfile import gettempdir

        key = hashlib.sha256(os.fsencode(os.path.normcase(folder))).hexdigest()[:16]
        return os.open(Path(gettempdir(), f"wacli-{key}.lock"), os.O_RDWR | os.O_CREAT)

    def _take_lock(descriptor: int) -> None:
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError as error:
            raise BlockingIOError from error

else:
    import fcntl

    def _open_lock(folder: Path) -> int:
        return os.open(folder, os.O_RDONLY)

    def _take_lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def wait_for_turn(path: str) -> None:
    """Hold this folder, or this file's, until the job ends. The lock leaves no file in it.

    Some network drives cannot lock a folder, and rely on `refuse_changed` alone.
    """
    job, target = current_job(), Path(os.path.realpath(path))
    folder = target if target.is_dir() else target.parent
    if folder in job.folders_held:
        return
    with suppress(OSError):
        descriptor, deadline = _open_lock(folder), time.monotonic() + _LONGEST_WAIT
        job.at_end.callback(os.close, descriptor)
        while folder not in job.folders_held:
            try:
                _take_lock(descriptor)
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
