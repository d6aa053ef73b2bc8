"""Parse an R file with `rdata`, quickly and with a progress bar."""

import re
import sys
import warnings
from typing import Any

from rdata.parser import RData, RObject, RObjectInfo, RObjectType, parse_data
from rdata.parser._xdr import ParserXDR

from wacli.core.files import reading_bar
from wacli.core.job import Progress
from wacli.core.limits import most_cells, too_many_cells

_ITEMS_PER_UPDATE = 20_000
_STRING, _RAW, _BASE_NAMESPACE, _UNBOUND = 9, 24, 250, 252  # R's codes for kinds of object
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
        flags = self.parse_int() if info_int in (None, 0, _RAW) else 0
        if flags & 0xFF not in (_RAW, _BASE_NAMESPACE, _UNBOUND):
            self.file.seek(start)
            return super().parse_R_object(reference_list, bytecode_rep_list, info_int)
        if flags & 0xFF == _RAW:
            self.file.read(self.parse_int())
            if flags & _HAS_ATTRIBUTES:
                self.parse_R_object(reference_list, bytecode_rep_list)
        return RObject(RObjectInfo(RObjectType.NILVALUE, False, False, False, 0, 0), None, None)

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
