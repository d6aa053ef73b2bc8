"""Parse an R file with `rdata`, quickly and with a progress bar."""

import re
import sys
import warnings
from typing import Any

from rdata.parser import RData, RObject, RObjectType, parse_data
from rdata.parser._xdr import ParserXDR

from wacli.core.files import reading_bar
from wacli.core.job import Progress
from wacli.core.limits import most_cells, too_many_cells
from wacli.formats.r.objects import bare_object

_ITEMS_PER_UPDATE = 20_000
# R's codes for kinds of object.
_STRING, _BYTE_CODE, _WEAK_REFERENCE, _RAW, _PACKAGE = 9, 21, 23, 24, 248
_PASSED_OVER = (_WEAK_REFERENCE, _RAW, _PACKAGE, 250, 252)  # and the base namespace, and no value
_CALLS, _CALLS_WITH_ATTRIBUTES, _REPEAT, _FIRST_OF_REPEATS = (2, 6), (239, 240), 243, 244
_CELLS_PER_TEXT, _CELLS_PER_OBJECT = 3, 20  # that take as long to read
_HAS_ATTRIBUTES = 1 << 9
_DEEPEST_CALLS = 8000  # each object of a workspace takes two


def parse(content: bytes, name: str, size: int) -> RData:
    """Compact forms such as 1:1e9 stay unexpanded, since most are never needed."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # rdata remarks on file names and on parts that it skips
        usual = re.match(rb"(?:RDX[23]\n)?X\n", content)
        if not usual:
            if len(content) > most_cells("R", size):  # these forms are slow to parse
                raise too_many_cells(name, "R", size)
            return parse_data(content, expand_altrep=False)
        with reading_bar(name, len(content)) as progress:
            parser = _Parser(memoryview(content)[usual.end() :], progress, name, size)
            usual_depth = sys.getrecursionlimit()
            sys.setrecursionlimit(max(usual_depth, _DEEPEST_CALLS))
            try:
                parsed = parser.parse_all()
            finally:
                sys.setrecursionlimit(usual_depth)
            parser.check_complete()
            return parsed


class _Parser(ParserXDR):
    """Parses each distinct string once. A table of fish repeats a few of them many times over."""

    def __init__(self, data: memoryview, progress: Progress, name: str, size: int) -> None:
        super().__init__(data, expand_altrep=False, altrep_constructor_dict={})
        self.size, self.progress = len(data), progress
        self.cells_left, self.too_many = most_cells("R", size), too_many_cells(name, "R", size)
        self.strings: dict[bytes, RObject] = {}

    def _spend(self, cells: int) -> None:
        self.cells_left -= cells
        if self.cells_left < 0:
            raise self.too_many

    def parse_int(self) -> int:
        if len(word := self.file.read(4)) < 4:
            raise EOFError
        return int.from_bytes(word, signed=True)

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: int | None = None
    ) -> RObject:
        """Passes over the kinds that rdata lacks, so that a table beside them can be read."""
        self._spend(_CELLS_PER_OBJECT)
        start = self.file.tell()
        flags = self.parse_int()
        if (kind := flags & 0xFF) not in _PASSED_OVER:
            self.file.seek(start)
            return super().parse_R_object(reference_list)
        nothing = bare_object(RObjectType.NILVALUE, None)
        if kind == _RAW:
            self.file.read(max(self.parse_int(), 0))
        elif kind == _PACKAGE:
            self.parse_int()
            self._parse_vector_value(reference_list)
        if kind in (_WEAK_REFERENCE, _PACKAGE):  # later objects are found by counting these
            reference_list.append(nothing)
        if flags & _HAS_ATTRIBUTES:
            self.parse_R_object(reference_list)
        return nothing

    def _parse_bytecode(self, reference_list: Any, bytecode_rep_list: Any = None) -> Any:
        """Compiled code is only stepped over. rdata loses its place where it is nested."""
        self.parse_int()  # how many calls are repeated
        self._skip_code(reference_list)

    def _skip_code(self, references: Any) -> None:
        self.parse_R_object(references)
        for _ in range(self.parse_int()):
            if (kind := self.parse_int()) == _BYTE_CODE:
                self._skip_code(references)
            else:
                self._skip_constant(kind, references)

    def _skip_constant(self, kind: int, references: Any) -> None:
        while kind in (*_CALLS, *_CALLS_WITH_ATTRIBUTES, _FIRST_OF_REPEATS):
            if kind == _FIRST_OF_REPEATS:
                _, kind = self.parse_int(), self.parse_int()
            if kind in _CALLS_WITH_ATTRIBUTES:
                self.parse_R_object(references)
            self.parse_R_object(references)  # the argument's name
            self._skip_constant(self.parse_int(), references)
            kind = self.parse_int()
        if kind == _REPEAT:
            self.parse_int()
        else:
            self.parse_R_object(references)

    def _parse_vector_value(self, *context: Any, **named: Any) -> list[RObject]:
        file, items = self.file, []
        self._spend(_CELLS_PER_TEXT * (count := self.parse_int()))
        for index in range(count):
            start = file.tell()
            if index % _ITEMS_PER_UPDATE == _ITEMS_PER_UPDATE - 1:
                self.progress(start, self.size)
            head = file.read(8)  # flags, type and length
            key = None
            if len(head) == 8 and head[3] == _STRING and not head[2] & 0x0F:  # no attributes
                key = head + file.read(max(int.from_bytes(head[4:], signed=True), 0))
            if key is None or (item := self.strings.get(key)) is None:
                file.seek(start)
                item = self.parse_R_object(*context, **named)
                if key is not None:
                    self.strings[key] = item
            items.append(item)
        return items
