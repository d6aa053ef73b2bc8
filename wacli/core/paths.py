"""Paths that read the same on every system, and the names that Windows cannot give a file."""

import os
import re
from pathlib import PureWindowsPath

from wacli.core.errors import UsageError

_FORBIDDEN = re.compile(r'[<>:"|?*\x01-\x1f]')


def with_slashes(path: str) -> str:
    """Windows takes '/' too, so manifests and messages need not differ by system."""
    is_verbatim = path.startswith("\\\\?\\")  # its form for long paths, which takes no '/'
    return path if is_verbatim else path.replace(os.sep, "/")


def join_path(folder: str, *names: str) -> str:
    """For any path that is shown or recorded."""
    return with_slashes(os.path.join(folder, *names))


def check_windows_name(path: str) -> None:
    """Of an output. Windows 10 would throw away what is written to nul.csv, with no error."""
    parsed, absolute = PureWindowsPath(path), os.path.abspath(path)
    if absolute.startswith("\\\\.\\"):
        if parsed.suffix and not parsed.drive.startswith("\\\\."):  # a bare NUL is meant so
            raise UsageError(
                f"Cannot write {path}: Windows takes '{parsed.name}' for a device; choose another "
                "name."
            )
    elif letter := _FORBIDDEN.search(str(parsed)[len(parsed.drive) :]):
        raise UsageError(
            f"Cannot write {path}: Windows allows no {letter[0]!r} in a name; choose another."
        )
