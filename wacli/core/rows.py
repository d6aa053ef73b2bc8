"""A result as rows under a header, and an age matrix in that form."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, field, fields
from typing import Any

import numpy as np

from wacli.core.frozen import frozen
from wacli.core.matrix import AgeMatrix
from wacli.core.units import CENTIMETRES, UNKNOWN_LENGTH

Cell = str | float | int | bool | None


@frozen(eq=False)
class RowTable:
    header: Sequence[str]
    rows: list[Any] = field(default_factory=list)

    @classmethod
    def of(cls, kind: type[Any], items: Iterable[Any]) -> "RowTable":
        """Dataclasses of one kind, a row for each."""
        return cls([column.name for column in fields(kind)], [astuple(item) for item in items])

    def dicts(self) -> list[dict[str, Any]]:
        return [dict(zip(self.header, row, strict=True)) for row in self.rows]


def wide_rows(table: AgeMatrix) -> RowTable:
    rows = [[year, *row] for year, row in zip(table.years, table.values.tolist(), strict=True)]
    return RowTable(["year", *table.age_labels], rows)


def long_rows(table: AgeMatrix) -> RowTable:
    """Sample sizes, CVs and any unit but kg follow the fixed columns."""
    lower, upper = table.interval()
    raw = table.origin is None
    columns = {
        "weight" if table.units in CENTIMETRES else table.holds.name: table.values,
        "lower": lower,
        "upper": upper,
        "log_se": table.log_se,
        "observed": table.values if raw and table.observed is None else table.observed,
        "source": np.where(table.present, "observed", "") if raw else table.origin,
    }
    errors = {"cv": table.cv, "n": table.n, "cv_shared": table.cv_shared}
    columns |= {name: array for name, array in errors.items() if array is not None}
    if table.units not in (None, "kg", UNKNOWN_LENGTH):  # or the next reader would assume kg
        columns["units"] = np.full(table.values.shape, table.units)
    blank = np.full(table.values.shape, np.nan)
    flat = [(blank if array is None else array).ravel().tolist() for array in columns.values()]
    keys = [(year, age) for year in table.years for age in table.age_labels]
    rows = [[*key, *cells] for key, *cells in zip(keys, *flat, strict=True)]
    return RowTable(["year", "age", *columns], rows)
