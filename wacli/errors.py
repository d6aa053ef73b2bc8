"""The failures that a user can mend. Each message names the place, the cause and the remedy."""

from collections.abc import Iterable


class WacliError(Exception):
    """Base of every error that wacli raises on purpose."""

    exit_status = 1


class DataError(WacliError, ValueError):
    """An input cannot be read or used, or an output cannot be written."""


class UsageError(WacliError, ValueError):
    """The options or the config are wrong, whatever the data."""

    exit_status = 2


class FitError(WacliError):
    """A fit failed its checks."""

    exit_status = 3


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def listed(items: Iterable[object], most: int = 8) -> str:
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggestion(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: its nearest match, or else the choices."""
    from difflib import get_close_matches

    choices = list(known)
    nearest = get_close_matches(word, choices, n=1, cutoff=0.5)
    return f"did you mean '{nearest[0]}'?" if nearest else f"use one of {listed(choices, 60)}."
