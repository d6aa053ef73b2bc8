"""Phrases that many messages share."""

import re
import shlex
from collections.abc import Iterable


def pluralize(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def key_of(name: str) -> str:
    """An option's name in a config or a summary. `with_` ends so only for Python's sake."""
    return name.removesuffix("_").replace("_", "-")


def flag_of(name: str) -> str:
    return "--" + key_of(name)


def for_shell(word: str) -> str:
    """Quoted if need be. Double quotes come first, since Windows' cmd.exe knows no others."""
    if shlex.quote(word) == word or re.search(r'["$`\n]|!(?!=)|\\(?:\\|$)', word):
        return shlex.quote(word)
    return f'"{word}"'


def join_limited(items: Iterable[object], most: int = 8) -> str:
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggestion(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: its nearest match, or else the choices."""
    from difflib import get_close_matches

    choices = list(known)
    nearest = get_close_matches(word, choices, n=1, cutoff=0.5)
    return (
        f"did you mean '{nearest[0]}'?" if nearest else f"use one of {join_limited(choices, 60)}."
    )


def format_range(numbers: range) -> str:
    return str(numbers[0]) if len(numbers) == 1 else f"{numbers[0]}-{numbers[-1]}"


def age_label(age: int | str, is_plus_group: bool) -> str:
    return f"{age}+" if is_plus_group else str(age)


def format_runs(numbers: Iterable[int]) -> str:
    """[1, 2, 3, 7] is '1-3, 7'."""
    runs: list[range] = []
    for number in numbers:
        first = runs.pop().start if runs and runs[-1].stop == number else number
        runs.append(range(first, number + 1))
    return join_limited(map(format_range, runs))
