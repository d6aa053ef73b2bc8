"""An R object's attributes and parts, and its values as the text of cells."""

from datetime import UTC, datetime, tzinfo
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from rdata.parser import CharFlags, RObject, RObjectInfo, RObjectType

from wacli.core.frozen import frozen
from wacli.core.numbers import exact_text

MOST_VALUES = 50_000_000  # as many numbers as the largest file can hold, nearly
_LONGEST_SEQUENCE = 5_000_000  # R stores 1:N in a few bytes, however large N is
_SECONDS_A_DAY = 86_400
_NUMERIC = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL)


def bare_object(kind: RObjectType, value: Any, flags: int = 0) -> RObject:
    return RObject(RObjectInfo(kind, False, False, False, flags, 0), value, None)


@frozen
class RValue:
    parsed: RObject
    encoding: str  # of the strings that do not state theirs

    def _part(self, parsed: RObject) -> "RValue":
        return RValue(parsed.referenced_object or parsed, self.encoding)

    @cached_property
    def attributes(self) -> dict[str, "RValue"]:
        """These are also the slots of an S4 object."""
        if self.parsed.info.type is RObjectType.ENV:  # the one kind that can hold itself
            return {}
        is_compact = self.parsed.info.type is RObjectType.ALTREP
        return self._pairs(self.parsed.value[2] if is_compact else self.parsed.attributes)

    def attribute(self, name: str) -> list[str]:
        return self.attributes[name].texts() if name in self.attributes else []

    def _pairs(self, link: RObject | None) -> dict[str, "RValue"]:
        pairs = {}
        while link is not None and link.info.type is RObjectType.LIST:
            if link.tag is not None:
                pairs[self._string(self._part(link.tag).parsed.value)] = self._part(link.value[0])
            link = link.value[1]
        return pairs

    @cached_property
    def _stored(self) -> tuple[str, RObject]:
        """The name of the compact form that R saved it in, if any, and what that holds."""
        parsed = self.parsed
        while parsed.info.type is RObjectType.ALTREP:
            description, state, _ = parsed.value
            form = self._string(self._part(description.value[0]).parsed.value)
            if not form.startswith("wrap_"):
                return form, state
            parsed = state.value[0]
        return "", parsed

    @property
    def is_vector(self) -> bool:
        """Of numbers, strings or logical values."""
        form, stored = self._stored
        return bool(form) or stored.info.type in (*_NUMERIC, RObjectType.STR)

    def elements(self) -> list[tuple[str, "RValue"]]:
        """Those of a list or a workspace, with their names. One with no name has ''."""
        form, stored = self._stored
        if form or stored.info.type is not RObjectType.VEC:
            return [] if form else list(self._pairs(stored).items())
        names = self.attribute("names") or [""] * len(stored.value)
        return list(zip(names, map(self._part, stored.value), strict=True))

    def __len__(self) -> int:
        form, stored = self._stored
        if form == "deferred_string":
            return len(self._part(stored.value[0]))
        return int(stored.value[0]) if form else len(stored.value)

    def numbers(self) -> Any:
        """As floats, with NaN for NA."""
        form, stored = self._stored
        if form in ("compact_intseq", "compact_realseq"):
            count, first, step = stored.value
            if count > _LONGEST_SEQUENCE:
                raise MemoryError
            return first + step * np.arange(int(count))
        if form or stored.info.type not in _NUMERIC:
            raise TypeError(form)
        values = stored.value
        if "integer64" in self.attribute("class"):  # stored in the bits of a double
            values = np.ma.masked_equal(values.view(np.int64), np.iinfo(np.int64).min)
        return np.ma.filled(values.astype(float), np.nan)

    def array(self) -> Any:
        """The numbers in their dimensions."""
        shape = [int(size) for size in self.attribute("dim")] or [-1]
        values = self.numbers()
        # R's NA is a kind of NaN that makes NumPy warn in every sum.
        return np.where(np.isnan(values), np.nan, values).reshape(shape, order="F")

    def dimensions(self) -> list[tuple[str, list[str]]]:
        """The name and the labels of each, both empty where it has none."""
        named = self.attributes["dimnames"].elements() if "dimnames" in self.attributes else []
        labelled = [(name, labels.texts()) for name, labels in named]
        return labelled or [("", []) for _ in self.attribute("dim")]

    def texts(self) -> list[str]:
        """A vector's values as R would write them to a CSV, but with every digit."""
        form, stored = self._stored
        if not self.is_vector:
            return []
        if form == "deferred_string":
            return self._part(stored.value[0]).texts()
        if stored.info.type is RObjectType.STR:
            distinct = {id(string): string for string in stored.value}
            decoded = {key: self._string(string) for key, string in distinct.items()}
            return [decoded[id(string)] for string in stored.value]
        values, places = np.unique(self.numbers(), return_inverse=True)
        known = values[~np.isnan(values)].tolist()  # NaN is sorted last
        labels = [*self._labels(known), "NA"]
        return [labels[place] for place in places.tolist()]

    def _labels(self, numbers: list[float]) -> list[str]:
        classes = self.attribute("class")
        if "factor" in classes:
            levels = dict(enumerate(self.attribute("levels"), start=1))
            return [levels[int(code)] for code in numbers]
        if "Date" in classes:
            return [_date(days * _SECONDS_A_DAY, UTC)[:10] for days in numbers]
        if "POSIXct" in classes:
            named = next(iter(self.attribute("tzone")), "")
            zone = UTC if named in ("UTC", "GMT") else _time_zone(named)
            return [_date(seconds, zone) for seconds in numbers]
        if self._stored[1].info.type is RObjectType.LGL:
            return ["TRUE" if number else "FALSE" for number in numbers]
        return list(map(exact_text, numbers))

    def _string(self, string: RObject) -> str:
        content: bytes | None = string.value
        if content is None:
            return "NA"
        encoding = "utf-8" if string.info.gp & CharFlags.UTF8 else self.encoding
        try:
            return content.decode("cp1252" if string.info.gp & CharFlags.LATIN1 else encoding)
        except (UnicodeDecodeError, LookupError):
            try:
                return content.decode()
            except UnicodeDecodeError:
                return content.decode("cp1252", errors="replace")


def _time_zone(name: str) -> tzinfo | None:
    """None stands for this computer's, which R too would use."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def _date(seconds: float, zone: tzinfo | None) -> str:
    try:
        return datetime.fromtimestamp(seconds, zone).strftime("%Y-%m-%d %H:%M:%S")
    except (OverflowError, ValueError, OSError):
        return "no date"
