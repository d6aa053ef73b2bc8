"""The failures that a user can mend. Each message names the place, the cause and the remedy."""

from typing import Any


class WacliError(Exception):
    """Base of every error that wacli raises on purpose."""

    exit_status = 1
    result: Any = None  # for a Python caller, what there was when a check failed


class DataError(WacliError, ValueError):
    """An input cannot be read or used, or an output cannot be written."""


class UsageError(WacliError, ValueError):
    """The options or the config are wrong, whatever the data."""

    exit_status = 2


class FitError(WacliError):
    """A fit failed its checks."""

    exit_status = 3
