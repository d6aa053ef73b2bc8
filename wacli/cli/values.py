"""The kinds of value that flags take. Configs are checked by the same types."""

import math
import re
from typing import Any

import click
from click.shell_completion import CompletionItem

from wacli.core.numbers import to_number


class Value(click.ParamType):  # type: ignore[type-arg]  # generic only in the newest click
    """`listable` lets a config give a list or a mapping for a value written with commas."""

    listable = False

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not isinstance(value, str):
            return value
        try:
            return self.parse(value)
        except ValueError as error:
            self.fail(str(error), param, ctx)

    def parse(self, text: str) -> Any:
        raise NotImplementedError


class FilePath(Value):
    name = "file"

    def parse(self, text: str) -> Any:
        if not text.strip():
            raise ValueError("it is empty; name a file.")
        return text

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        return [CompletionItem(incomplete, type="file")]


class InputPath(FilePath):
    """A file to read, or '-'. In a config it is relative to the config."""

    def is_path(self, text: str) -> bool:
        return text != "-"


class OutputPath(FilePath):
    """A file or folder to write. In a config it is relative to the output folder."""


class NumbersOrPath(InputPath):
    """'0.4' is a number, '0.3,0.4' a list, '3=0.1,4=0.6' a dict, and anything else a path."""

    name = "number|file"

    def __init__(self, listable: bool = False) -> None:
        self.listable = listable

    def is_path(self, text: str) -> bool:
        return text != "-" and _numbers(text) is None

    def parse(self, text: str) -> Any:
        numbers = _numbers(text)
        if numbers is not None and not isinstance(numbers, float) and not self.listable:
            raise ValueError(f"'{text}' is not one number or a file; use a decimal point.")
        return super().parse(text) if numbers is None else numbers


def _numbers(text: str) -> float | list[float] | dict[str, float] | None:
    parts = [part.rpartition("=") for part in text.split(",")]
    numbers = [number for *_, value in parts if (number := to_number(value.strip())) is not None]
    keys = [key.strip().lower() for key, *_ in parts if key]
    if len(numbers) < len(parts) or "::" in text:
        return None
    if not keys:
        return numbers[0] if len(numbers) == 1 else numbers
    if len(set(keys)) < len(parts):
        raise ValueError(f"'{text}' does not name each value once; write NAME=VALUE,NAME=VALUE.")
    return dict(zip(keys, numbers, strict=True))


class Number(Value):
    """A finite number within limits. Click's own types let NaN through."""

    name = "number"

    def __init__(self, low: float = -math.inf, high: float = math.inf, strict: bool = False):
        self.low, self.high, self.strict = low, high, strict

    def parse(self, text: str) -> float:
        number = None if "," in text else to_number(text.strip())
        if number is None:
            raise ValueError(f"'{text}' is not a number; write one with a decimal point.")
        if not self.low <= number <= self.high or (self.strict and number in (self.low, self.high)):
            wanted = f"{'above' if self.strict else 'of at least'} {self.low:g}"
            if self.high < math.inf:
                wanted += f" and {'below' if self.strict else 'at most'} {self.high:g}"
            raise ValueError(f"{text} is out of range; give a number {wanted}.")
        return number


class NumberList(Value):
    name = "n,n,..."
    listable = True

    def parse(self, text: str) -> list[float]:
        return [Number(0).parse(part) for part in text.split(",")]


class Span(Value):
    """Consecutive years or ages."""

    name = "first-last"

    def __init__(self, example: str) -> None:
        self.example = example

    def parse(self, text: str) -> range:
        match = re.fullmatch(r"([0-9]{1,4})(?: *(?:-|–|:|\.\.) *([0-9]{1,4}))?\+?", text.strip())
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise ValueError(f"'{text}' is not a range; write it as in {self.example}.")
        return range(int(match[1]), int(match[2] or match[1]) + 1)


class PlusAge(Value):
    name = "age"

    def parse(self, text: str) -> int:
        if not re.fullmatch(r"[0-9]{1,4}\+?", text.strip()):
            raise ValueError(f"'{text}' is not an age; give a whole number, such as 14.")
        return int(text.strip().rstrip("+"))


YEARS, AGES = Span("1959-2017"), Span("3-21")


def one_of(*choices: str) -> "click.Choice[str]":
    return click.Choice(choices, case_sensitive=False)
