"""A table that the user named, and the choices that pick a part of it."""

import os
import re
from typing import Any

from wacli.core.errors import UsageError
from wacli.core.frozen import frozen

Condition = tuple[str, str]  # a column, with any comparison but '=' on its end, and a value


@frozen(eq=False)
class Input:
    """A file as in 'FILE::key=value,...', or a DataFrame, whose `path` only names it."""

    path: str
    choices: tuple[Condition, ...] = ()
    frame: Any = None

    @classmethod
    def parse(cls, text: str) -> "Input":
        path, separator, selector = text.rpartition("::")
        if not separator or os.path.exists(text):
            return cls(text)
        return cls(path, tuple(map(parse_condition, selector.split(","))))

    def __str__(self) -> str:
        choices = ",".join(map(format_condition, self.choices))
        return f"{self.path}::{choices}" if choices else self.path


def parse_condition(text: str) -> Condition:
    match = re.fullmatch(r"(.*?[^\s!<>=])\s*(==?|!=|<=?|>=?)\s*([^!<>=].*|)", text.strip())
    if not match:
        raise UsageError(f"'{text}' is not a choice; write it as NAME=VALUE, such as sex=F.")
    return match[1] if match[2] in ("=", "==") else match[1] + match[2], match[3]


def format_condition(condition: Condition) -> str:
    key, value = condition
    return key + value if key[-1] in "<>=" else f"{key}={value}"


def header_of(condition: Condition) -> str:
    """Its column, without the comparison."""
    return condition[0].rstrip("!<>=")
