"""Text as lines of words, which is how the assessment programs read their files."""

import re
from collections.abc import Iterator

from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.numbers import parse_value, to_whole_number

# Not the '#' of #N/A, nor that of -1.#IND, which is how Windows programs may write NaN.
_COMMENT = r'"?#(?!N/A)(?!(?<=1\.#)(?:IND|INF|QNAN))'


@frozen
class Line:
    """The words of one line of a file, without its comment."""

    name: str
    number: int
    words: list[str]
    start: int  # of the line in the text

    @property
    def place(self) -> str:
        return f"{self.name} line {self.number}"

    def whole_numbers(self) -> list[int]:
        """The whole numbers that the line starts with."""
        numbers = []
        for word in self.words:
            if (number := to_whole_number(word)) is None:
                break
            numbers.append(number)
        return numbers

    def value(self, column: int, decimal: str = ".") -> float:
        try:
            return parse_value(self.words[column], decimal)
        except ValueError as error:
            raise DataError(f"{self.place}, column {column + 1}: {error}") from None

    def values(self, decimal: str = ".") -> list[float]:
        return [self.value(column, decimal) for column in range(len(self.words))]


def data_lines(text: str, name: str) -> Iterator[Line]:
    """Lines of words split by white space, without blank lines and '#' comments."""
    for number, match in enumerate(re.finditer(r"[^\r\n]*(?:\r\n|\r|\n|$)", text), start=1):
        if words := re.split(_COMMENT, match[0], maxsplit=1)[0].split():
            yield Line(name, number, words, match.start())
