"""An SS3 input file as SS3 reads it: values in order, whatever the lines and the comments."""

import re
from enum import IntEnum
from typing import TypeVar

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.files import decode, display_name, read_bytes
from wacli.core.numbers import to_number
from wacli.sheets.lines import data_lines

Code = TypeVar("Code", bound=IntEnum)
TERMINATOR = -9999


class Stream:
    def __init__(self, path: str, kind: str) -> None:
        self.name, self.kind = display_name(path), kind
        text = decode(read_bytes(path), self.name)
        stamp = re.search(r"^#V(3\.[0-9]+[\w.]*)", text[:2000], re.MULTILINE)
        self.version = stamp[1] if stamp else None  # of the program that wrote the file
        if self.version and not self.version.startswith("3.30"):
            raise self.unsupported(f"is for SS3 {self.version}")
        self.words = [(word, line) for line in data_lines(text, self.name) for word in line.words]
        self.position = 0
        start = self.words[0][1].start if self.words else 0
        self.first_line = text[start : start + 200].partition("\n")[0]  # with its comment

    def unsupported(self, what: str) -> DataError:
        return DataError(
            f"{self.name} {what}, whose files are unsupported; "
            "convert the model to 3.30, or copy its growth into a parameter file."
        )

    def ahead(self, count: int) -> str:
        """The word that many after the next, or '' past the end."""
        position = self.position + count
        return self.words[position][0] if position < len(self.words) else ""

    @property
    def place(self) -> str:
        """Of the value read last."""
        return self.words[self.position - 1][1].place if self.position else self.name

    def fault(self, problem: str) -> DataError:
        return DataError(
            f"{self.place}: {problem}; check that this is a {self.kind} file of SS3 3.30, "
            "with no value missing or added above."
        )

    def word(self, what: str) -> str:
        if self.position == len(self.words):
            raise self.fault(f"the file ends before {what}")
        self.position += 1
        return self.words[self.position - 1][0]

    def number(self, what: str) -> float:
        word = self.word(what)
        number = None if "," in word else to_number(word)
        if number is None:
            raise self.fault(f"found '{word[:30]}' in place of {what}")
        return number

    def whole(self, what: str, low: int, high: int) -> int:
        number = self.number(what)
        if not (number.is_integer() and low <= number <= high):
            raise self.fault(f"{what} is {number:g}, not a whole number from {low} to {high}")
        return int(number)

    def peek_whole(self, what: str, low: int, high: int) -> int:
        number = self.whole(what, low, high)
        self.position -= 1
        return number

    def code(self, what: str, options: type[Code]) -> Code:
        number = self.number(what)
        if number not in list(options):
            choices = ", ".join(str(option.value) for option in options)
            raise DataError(f"{self.place}: {what} {number:g} is not supported; use {choices}.")
        return options(int(number))

    def numbers(self, what: str, count: int) -> Floats:
        return np.array([self.number(what) for _ in range(count)])

    def skip(self, what: str, count: int) -> None:
        for _ in range(count):
            self.word(what)

    def records(self, what: str, width: int) -> list[Floats]:
        """Up to the one that starts with -9999."""
        records = []
        while (record := self.numbers(what, width))[0] != TERMINATOR:
            records.append(record)
        return records

    def skip_records(self, what: str, width: int) -> None:
        while True:
            first = self.number(what)
            self.skip(what, width - 1)
            if first == TERMINATOR:
                return

    def skip_lines_of(self, width: int) -> int:
        """How many there were."""
        start = self.position
        while self.position < len(self.words) and len(self.words[self.position][1].words) == width:
            self.position = min(self.position + width, len(self.words))
        return (self.position - start) // width
