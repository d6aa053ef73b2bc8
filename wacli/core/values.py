"""The kinds of value that options take. A flag, a config key and a keyword are checked alike."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from wacli.core.inputs import Input
from wacli.core.numbers import to_number
from wacli.core.wording import suggestion

MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip


class Value:
    """Plain text, and the base of the other kinds. A ValueError says what is wrong."""

    name = "TEXT"  # in help
    python_type = "str"
    listable = False  # a list or a mapping may stand for a value written with commas
    choices: tuple[str, ...] = ()

    def parse(self, text: str) -> Any:
        return text

    def as_text(self, value: Any) -> Any:
        """A Python value as it would be typed."""
        if isinstance(value, str):
            return value
        if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
            return repr(float(value)).removesuffix(".0")  # R passes even a count as a float
        if self.listable and isinstance(value, Mapping):
            return ",".join(f"{self.as_text(key)}={self.as_text(value[key])}" for key in value)
        if self.listable and isinstance(value, Iterable):
            return ",".join(map(self.as_text, value))
        raise ValueError(f"its type must be {self.python_type}.")


class Label(Value):
    """Something in a table, such as a column or a fleet."""

    python_type = "str | int"

    def __init__(self, name: str = "TEXT") -> None:
        self.name = name


class Switch(Value):
    """A `negatable` one has a --no-... form too, and is None if neither is given."""

    python_type = "bool"

    def __init__(self, negatable: bool = False) -> None:
        self.negatable = negatable

    def parse(self, text: str) -> bool:
        word = text.strip().lower()
        if word in ("true", "yes", "on", "t", "y", "1"):
            return True
        if word in ("false", "no", "off", "f", "n", "0", ""):
            return False
        raise ValueError(f"'{text}' is neither true nor false; give one of those.")

    def as_text(self, value: Any) -> bool:
        if not isinstance(value, Real) or value not in (0, 1):
            raise ValueError("give True or False.")
        return bool(value)


class Choice(Value):
    def __init__(self, choices: Iterable[str], name: str = "") -> None:
        self.choices = tuple(choices)
        self.name = name or f"[{'|'.join(self.choices)}]"

    def parse(self, text: str) -> str:
        for choice in self.choices:
            if choice.casefold() == text.casefold():
                return choice
        raise ValueError(f"'{text}' is not among the choices; {suggestion(text, self.choices)}")


class Number(Value):
    """A finite number within limits, which it must not reach if they are `strict`."""

    name, python_type = "NUMBER", "float"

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


class Share(Number):
    name, python_type = "SHARE", "float | str"

    def parse(self, text: str) -> float:
        scale = 100 if text.endswith("%") else 1
        return Number(self.low * scale, self.high * scale).parse(text.removesuffix("%")) / scale


class Count(Number):
    name, python_type = "N", "int"

    def parse(self, text: str) -> int:
        if not re.fullmatch(r"[+-]?[0-9]{1,100}", text.strip()):
            raise ValueError(f"'{text}' is not a count; give a whole number.")
        super().parse(text)
        return int(text)


class Span(Value):
    """Consecutive years or ages."""

    name, python_type = "FIRST-LAST", "Span"

    def __init__(self, example: str) -> None:
        self.example = example

    def parse(self, text: str) -> range:
        match = re.fullmatch(r"([0-9]{1,4})(?: *(?:-|–|:|\.\.) *([0-9]{1,4}))?\+?", text.strip())
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise ValueError(f"'{text}' is not a range; write it as in {self.example}.")
        return range(int(match[1]), int(match[2] or match[1]) + 1)

    def as_text(self, value: Any) -> str:
        if isinstance(value, str) or not isinstance(value, Iterable):
            return str(super().as_text(value))
        items = list(value)
        is_pair = len(items) == 2 and not isinstance(value, range)
        if not items or not is_pair and items != [items[0] + n for n in range(len(items))]:
            raise ValueError("give (first, last) or a range.")
        return f"{self.as_text(items[0])}-{self.as_text(items[-1])}"


class PlusAge(Value):
    name, python_type = "AGE", "int | str"

    def parse(self, text: str) -> int:
        if not re.fullmatch(r"[0-9]{1,4}\+?", text.strip()):
            raise ValueError(f"'{text}' is not an age; give a whole number, such as 14.")
        return int(text.strip().rstrip("+"))


class TimeOfYear(Value):
    """A fraction of the year. A month means its first day."""

    name, python_type = "FRACTION|MONTH", "float | str"

    def parse(self, text: str) -> float:
        word = text.strip().lower().rstrip(".")
        for index, month in enumerate(MONTHS):
            if len(word) >= 3 and month.startswith(word):
                return index / 12
        number = None if "," in text else to_number(text.strip())
        if number is not None and 0 <= number < 1:
            return abs(number)  # not -0.0
        # A 1 could be the end of the year or January, so no number is taken for a month.
        month = MONTHS[int(number) - 1] if number in range(1, 13) and number else "october"
        raise ValueError(
            f"'{text}' is not a time of year; give a fraction from 0 to below 1, such as 0.75, "
            f"or a month by its name, such as {month}."
        )


class FilePath(Value):
    name, python_type = "FILE", "FilePath"

    def __init__(self, name: str = "") -> None:
        self.name = name or self.name

    def parse(self, text: str) -> Any:
        if not text.strip():
            raise ValueError("it is empty; name a file.")
        return text

    def as_text(self, value: Any) -> Any:
        if isinstance(value, str | os.PathLike):
            return os.fspath(value)
        raise ValueError("give a path.")


class OutputPath(FilePath):
    """A file or folder to write. In a config it is relative to the output folder."""


class InputPath(FilePath):
    """A file to read, or '-'. In a config it is relative to the config."""

    def is_path(self, text: str) -> bool:
        return text != "-"


class RelationInput(InputPath):
    """A length-weight file, or from Python its keys."""

    python_type = "FilePath | Mapping[str, Any] | Result"

    def as_text(self, value: Any) -> Any:
        return value if isinstance(value, Mapping) else super().as_text(value)


class TableInput(InputPath):
    python_type = "Data"

    def parse(self, text: str) -> Any:
        return Input.parse(super().parse(text))

    def as_text(self, value: Any) -> Any:
        if not isinstance(value, Input | str | os.PathLike):
            raise ValueError("give a path or a DataFrame.")
        return value if isinstance(value, Input) else os.fspath(value)


class NumbersOrTable(TableInput):
    """'0.4' is a number, '0.3,0.4' a list, '3=0.1,4=0.6' a dict, and anything else a table."""

    def __init__(self, listable: bool = False, name: str = "NUMBER|FILE") -> None:
        self.listable, self.name = listable, name
        self.python_type = "Numbers | Data" if listable else "float | Data"

    def is_path(self, text: str) -> bool:
        return text != "-" and _numbers(text) is None

    def parse(self, text: str) -> Any:
        numbers = _numbers(text)
        if numbers is not None and not isinstance(numbers, float) and not self.listable:
            raise ValueError(f"'{text}' is not one number or a file; use a decimal point.")
        return super().parse(text) if numbers is None else numbers

    def as_text(self, value: Any) -> Any:
        is_table = isinstance(value, Input | os.PathLike)
        return super().as_text(value) if is_table else Value.as_text(self, value)


class ColumnOrTable(NumbersOrTable):
    """A word that is not plainly a file or a number names a column."""

    def __init__(self) -> None:
        super().__init__(name="COL|NUMBER|FILE")

    def is_path(self, text: str) -> bool:
        like_a_file = re.search(
            r"::|[/\\]|\.(?:csv|tsv|txt|dat|xlsx?|ods|rd[as]|rdata|gz|zip)$", text.lower()
        )
        return bool(like_a_file) or os.path.isfile(text)

    def parse(self, text: str) -> Any:
        is_column = (
            text.strip() not in ("", "-") and not self.is_path(text) and _numbers(text) is None
        )
        return text if is_column else super().parse(text)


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


SWITCH, COLUMN, TABLE, OUTPUT = Switch(), Label("COL"), TableInput(), OutputPath()
YEARS, AGES = Span("1959-2017"), Span("3-21")
PROBABILITY, POSITIVE = Number(0, 1, strict=True), Number(0, 1e12, strict=True)
