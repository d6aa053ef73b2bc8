"""DataFrames, which are read by the same rules as files."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wacli.core.job import warn
from wacli.core.matrix import AgeMatrix
from wacli.formats.tabular import long_rows
from wacli.sheets.layouts import table_from_sheet
from wacli.sheets.sheet import Sheet, tidy_rows
from wacli.sheets.source import Source

_ORIGIN = "wacli"


def frame_table(frame: pd.DataFrame, quantity: str) -> AgeMatrix:
    """Wide, long or transposed, with its years or ages in the index or in columns."""
    origin = frame.attrs.get(_ORIGIN)
    keyed = any(str(column).lower() in ("year", "age") for column in frame.columns)
    named_levels = [name for name in frame.index.names if name and name not in frame.columns]
    if named_levels:
        frame = frame.reset_index(named_levels)
    elif not keyed:
        frame = frame.reset_index(names="")
    cells = [[_text(value) for value in row] for row in frame.itertuples(index=False)]
    rows = list(tidy_rows(enumerate([[str(column) for column in frame.columns], *cells])))
    name = f"The {quantity} DataFrame"
    sheet = Sheet(name, lambda: iter(rows), None, "DataFrame")
    table = table_from_sheet(sheet, Source(name, decimal="point"), quantity)
    if quantity in ("weight", "length") and isinstance(origin, _Origin):
        return origin.restored(table)
    return table


@dataclass(frozen=True, eq=False)
class _Origin:
    """The table behind a matrix, whose CVs and unit a DataFrame of values has no place for."""

    table: AgeMatrix

    def __deepcopy__(self, memo: object) -> "_Origin":
        return self  # pandas copies a frame's attrs at every step

    def restored(self, table: AgeMatrix) -> AgeMatrix:
        """The frame may have been cut, corrected here and there, or scaled since."""
        old = self.table.on_grid(table.years, table.ages)
        ratios = table.sampled / old.sampled
        ratios = ratios[~np.isnan(ratios)]
        scale = np.median(ratios) if len(ratios) else np.nan
        if 2 * np.isclose(ratios, scale).sum() <= len(ratios):
            if old.cv is not None or old.n is not None:
                message = f"{table.name} has other values than were read, so lost its CVs or n"
                warn("lost_errors", f"{message}; give them with --cv or --n.")
            return table
        table = replace(table, cv=old.cv, n=old.n, headers=old.headers)
        if not np.isclose(scale, 1):
            return table
        return replace(table, units=old.units, cannot_mark_plus_group=old.cannot_mark_plus_group)


def _text(value: object) -> str:
    return "NA" if value is None or value is pd.NA else str(value)


def wide_frame(table: AgeMatrix) -> pd.DataFrame:
    """Ages are integers, but for a plus group's label, such as '14+'."""
    ages = [*table.ages[:-1], table.age_labels[-1] if table.plus_group else table.ages[-1]]
    frame = pd.DataFrame(
        table.values.copy(), pd.Index(table.years, name="year"), pd.Index(ages, name="age")
    )
    frame.attrs[_ORIGIN] = _Origin(table)
    return frame


def long_frame(table: AgeMatrix) -> pd.DataFrame:
    header, rows = long_rows(table)
    ages = list(wide_frame(table).columns) * len(table.years)
    return pd.DataFrame(rows, columns=header).assign(age=ages)
