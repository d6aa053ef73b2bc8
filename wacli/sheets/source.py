"""An input to read, and which part of it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import field, replace
from typing import Any, cast, get_args

from wacli.core.cut import Axis, Cut, Limit
from wacli.core.errors import UsageError
from wacli.core.files import display_name
from wacli.core.frozen import frozen
from wacli.core.inputs import Condition, Input, header_of
from wacli.core.numbers import to_number
from wacli.core.series import SeriesKey
from wacli.sheets.labels import names_sampling_year, simplified
from wacli.sheets.words import COLUMN_NAMES

SERIES_KEYS = ("fleet", "sex", "season")
_TEXT_KEYS = ("sheet", "block", "matrix", "decimal")
_COLUMN_KEYS = ("year", "age", "value")


@frozen
class Source:
    path: str = ""
    frame: Any = None  # a DataFrame, which `path` then only names
    sheet: str | None = None
    block: str | None = None
    series: SeriesKey = SeriesKey()
    matrix: str | None = None
    matrix_is_target: bool = False  # --matrix also names what --into replaces
    target_block: str | None = None  # of the ADMB file that --into names
    decimal: str | None = None  # "point" or "comma"
    missing: tuple[str, ...] = ()  # further codes for no data
    missing_is_inherited: bool = False  # they were given for the main table
    where: tuple[tuple[str, str], ...] = ()  # (column, value)
    is_side_table: bool = False  # it goes with a main table, to which --where belongs
    where_if_present: tuple[tuple[str, str], ...] = ()  # ignored by a table without the column
    cut: Cut = Cut()
    columns: Mapping[str, str] = field(default_factory=dict)  # header, by kind of column
    years: range | None = None  # wanted, for a format whose rules can fill further years
    # For a matrix that has none of its own:
    year_labels: range | None = None
    age_labels: range | None = None

    @property
    def name(self) -> str:
        return display_name(self.path)

    def without_codes(self, texts: Sequence[str]) -> list[str]:
        """The texts, with NA for each of the user's codes for no data."""
        codes = {*self.missing, *map(to_number, self.missing)} - {None}
        coded = {text for text in set(texts) if {text, to_number(text.replace(",", "."))} & codes}
        return ["NA" if text in coded else text for text in texts]

    def unchosen(self) -> "Source":
        """For every row of the table."""
        return replace(
            self, where=(), where_if_present=(), series=SeriesKey(), cut=Cut(), block=None
        )

    def selecting(self, input: Input) -> "Source":
        return replace(self, path=input.path, frame=input.frame).choosing(input.choices)

    def choosing(self, choices: Iterable[Condition]) -> "Source":
        """Several values of one column mean any of them, as they do in `where`."""
        single: dict[str, str] = {}
        where = list(self.where)
        codes: list[str] = []
        for key, value in choices:
            if key == "missing":
                codes.append(value)
            elif key not in (*_TEXT_KEYS, *SERIES_KEYS, *_COLUMN_KEYS):
                where.append((key, value))
            elif single.setdefault(key, value) == value:
                continue
            elif key in (*SERIES_KEYS, "block"):
                where.append((key, value))
            else:
                raise UsageError(f"{self.name} is given two choices of {key}; keep one.")
        changes: dict[str, Any] = {key: single.pop(key) for key in _TEXT_KEYS if key in single}
        changes["series"] = self.series | SeriesKey.of(
            **{key: single.pop(key, None) for key in SERIES_KEYS}
        )
        if codes:
            changes |= {"missing": tuple(codes), "missing_is_inherited": False}
        return replace(self, columns={**self.columns, **single}, where=tuple(where), **changes)

    def with_cut(self, is_other: Callable[[str, Axis], bool] = lambda *_: False) -> "Source":
        """Conditions on years and ages move to the cut, unless their header `is_other`."""
        limits, where = list(self.cut.limits), []
        for key, value in self.where:
            header, number = header_of((key, value)), to_number(value.rstrip("+").replace(",", "."))
            axis = None if number is None else self._axis_of(header, number)
            if axis and number is not None and not is_other(header, axis):
                limits.append(Limit(axis, key[len(header) :] or "=", number))
            else:
                where.append((key, value))
        return replace(self, where=tuple(where), cut=Cut(tuple(limits)))

    def _axis_of(self, header: str, number: float) -> Axis | None:
        for axis in get_args(Axis):
            names = (*COLUMN_NAMES[axis], simplified(self.columns.get(axis, axis)))
            if simplified(header) in names:
                return cast(Axis, axis)
        return "year" if number > 1000 and names_sampling_year(header) else None
