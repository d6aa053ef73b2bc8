"""R's text form, as `dput`, `dump` and ASAP write it. It is parsed as data, and never run."""

import math
import re
from collections.abc import Sequence

import numpy as np
from rdata.parser import CharFlags, RObject, RObjectType

from wacli.core.errors import DataError
from wacli.formats.r.objects import RValue, bare_object

_DEEPEST, _MOST_IN_RANGES = 50, 1_000_000
_SPACE = re.compile(r"(?:\s++|#[^\r\n]*+)*+")
# C on Windows writes what is not a number as 1.#IND, which R would take for a comment.
_NUMBER = (
    r"[-+]?(?:1\.#(?:IND|INF|QNAN)\d*+(?:e[-+]\d++)?"
    r"|(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?L?|NA_real_|NA_integer_|NA|NaN|Inf|nan|inf)(?![\w.])"
)
_ONE_NUMBER = re.compile(_NUMBER)
_ONLY_NUMBERS = re.compile(rf"(?:\s*+{_NUMBER}\s*+,)*+\s*+{_NUMBER}\s*+(?=\))")
_STRING = re.compile(r""""((?:[^"\\]|\\.)*+)"|'((?:[^'\\]|\\.)*+)'""", re.DOTALL)
_WORD = re.compile(r"[^\W\d][\w.]*+|\.[\w.]*+")
_LABEL = re.compile(r"""(?:([\w.]++)|`([^`]*+)`|"([^"]*+)")\s*+(?:=|<-)""")
_POINTER = re.compile(r"<(?:pointer|environment)[^>]*>")  # as in every data.table
_OLD_NAMES = {".Names": "names", ".Dim": "dim", ".Dimnames": "dimnames", ".Label": "levels"}
_LOGICAL = {"TRUE": 1.0, "FALSE": 0.0}
_EMPTY = ("numeric", "integer", "logical", "character")

Arguments = list[tuple[str, RObject]]  # each with its name, or ''


def parse_text(text: str, name: str) -> RObject:
    """The one object, or a list of those that the file assigns to names."""
    parser, objects = _Parser(text, name), []
    while parser.skip_space() < len(text):
        objects.append(parser.argument(0))
    if len(objects) == 1 and not objects[0][0]:
        return objects[0][1]
    return _list(objects)


def _strings(texts: Sequence[str | None]) -> RObject:
    contents = (None if text is None else text.encode(errors="replace") for text in texts)
    items = [bare_object(RObjectType.CHAR, content, CharFlags.UTF8) for content in contents]
    return bare_object(RObjectType.STR, items)


def _numbers(values: Sequence[float], kind: RObjectType = RObjectType.REAL) -> RObject:
    return bare_object(kind, np.array(values, dtype=float))


def _to_float(word: str) -> float:
    return math.nan if "#" in word or "NA" in word else float(word.strip().removesuffix("L"))


def _with_attributes(value: RObject, attributes: Arguments) -> RObject:
    for key, attribute in reversed(attributes):
        if attribute.info.type is not RObjectType.NILVALUE:
            rest = value.attributes or bare_object(RObjectType.NILVALUE, None)
            value.attributes = bare_object(RObjectType.LIST, (attribute, rest))
            symbol = _strings([_OLD_NAMES.get(key, key)]).value[0]
            value.attributes.tag = bare_object(RObjectType.SYM, symbol)
    return value


def _named(value: RObject, arguments: Arguments) -> RObject:
    names = [name for name, _ in arguments]
    has_names = any(names) and len(names) == len(value.value)
    return _with_attributes(value, [("names", _strings(names))]) if has_names else value


def _list(arguments: Arguments) -> RObject:
    return _named(bare_object(RObjectType.VEC, [value for _, value in arguments]), arguments)


class _Parser:
    def __init__(self, text: str, name: str) -> None:
        self.text, self.name, self.at = text, name, 0
        self.room = _MOST_IN_RANGES

    def fault(self, cause: str, at: int | None = None) -> DataError:
        line = self.text.count("\n", 0, self.at if at is None else at) + 1
        return DataError(
            f"{self.name} line {line}: {cause}; correct it, or save the object with saveRDS."
        )

    def unexpected(self) -> DataError:
        found = self.text[self.at : self.at + 20].split()
        return self.fault(f"'{found[0]}' is not R data" if found else "the file is cut short")

    def skip_space(self) -> int:
        if space := _SPACE.match(self.text, self.at):
            self.at = space.end()
        return self.at

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.skip_space()):
            self.at = match.end()
        return match

    def take_mark(self, mark: str) -> bool:
        found = self.text.startswith(mark, self.skip_space())
        self.at += found
        return found

    def argument(self, depth: int) -> tuple[str, RObject]:
        label = self.take(_LABEL)
        return "".join(label.groups("")) if label else "", self.value(depth)

    def value(self, depth: int) -> RObject:
        if number := self.take(_ONE_NUMBER):
            first = _to_float(number[0])
            return self.sequence(first) if self.take_mark(":") else _numbers([first])
        if string := self.take(_STRING):
            return _strings([re.sub(r"\\([\"'\\])", r"\1", "".join(string.groups("")))])
        start = self.at
        word = match[0] if (match := self.take(_WORD)) else ""
        if word in _LOGICAL:
            return _numbers([_LOGICAL[word]], RObjectType.LGL)
        if word == "NA_character_":
            return _strings([None])
        if word == "NULL" or not word and self.take(_POINTER):
            return bare_object(RObjectType.NILVALUE, None)
        if word not in ("c", "list", "structure", "new", "as.character", *_EMPTY):
            self.at = start
            raise self.unexpected()
        if not self.take_mark("("):
            raise self.unexpected()
        if depth > _DEEPEST:
            raise self.fault("the lists are nested too deeply")
        if word == "c" and (run := _ONLY_NUMBERS.match(self.text, self.at)):
            self.at = run.end() + 1
            return _numbers([_to_float(item) for item in run[0].split(",")])
        return self.built(word, self.arguments(depth + 1), start)

    def sequence(self, first: float) -> RObject:
        if not (number := self.take(_ONE_NUMBER)):
            raise self.unexpected()
        span = _to_float(number[0]) - first
        if not abs(span) < self.room:
            raise self.fault("the range is too long")
        self.room -= int(abs(span))
        return bare_object(RObjectType.REAL, first + np.sign(span) * np.arange(int(abs(span)) + 1))

    def arguments(self, depth: int) -> Arguments:
        arguments: Arguments = []
        while not self.take_mark(")"):
            if arguments and not self.take_mark(","):
                raise self.unexpected()
            arguments.append(self.argument(depth))
        return arguments

    def built(self, function: str, arguments: Arguments, start: int) -> RObject:
        if function == "list":
            return _list(arguments)
        if function == "c":
            return self.joined(arguments, start)
        if function in _EMPTY:
            return _numbers([])
        if not arguments:
            raise self.fault(f"{function}() is empty", start)
        (_, first), *rest = arguments
        if function == "as.character":
            return _strings(RValue(first, "utf-8").texts())
        if function == "new":  # an S4 object, whose data are its one slot with no name
            data = (value for key, value in rest if key in ("", ".Data"))
            slots = [(key, value) for key, value in rest if key not in ("", ".Data")]
            first, rest = next(data, bare_object(RObjectType.S4, None)), [("class", first), *slots]
        return self.checked(_with_attributes(first, rest), start)

    def joined(self, arguments: Arguments, start: int) -> RObject:
        parts = [RValue(value, "utf-8") for _, value in arguments]
        if not all(part.is_vector for part in parts):
            raise self.fault("c() holds something other than numbers or text", start)
        kinds = {part.parsed.info.type for part in parts}
        if RObjectType.STR in kinds:
            return _named(_strings([text for part in parts for text in part.texts()]), arguments)
        kind = RObjectType.LGL if RObjectType.LGL in kinds else RObjectType.REAL
        values = [number for part in parts for number in part.parsed.value.tolist()]
        is_logical = all(number in (0, 1) or math.isnan(number) for number in values)
        return _named(_numbers(values, kind if is_logical else RObjectType.REAL), arguments)

    def checked(self, parsed: RObject, start: int) -> RObject:
        """A lost value would move every later one to another year."""
        value = RValue(parsed, "utf-8")
        if "dim" in value.attributes and value.is_vector:
            sizes = value.attribute("dim")
            if not all(map(str.isdecimal, sizes)) or math.prod(map(int, sizes)) != len(value):
                cause = f"a table of {' x '.join(sizes[:8])} has {len(value)} values"
                raise self.fault(cause, start)
        return parsed
