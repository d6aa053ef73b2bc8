"""DataFrames, which are read by the same rules as files."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wacli.core.job import current_job, warn
from wacli.core.matrix import AgeMatrix
from wacli.sheets.sheet import Sheet, tidy_rows

_KEY = "wacli"  # in a frame's attrs


def frame_sheet(frame: Any, name: str) -> Sheet:
    """Years or ages may be in the index, or in columns."""
    keyed = any(str(column).lower() in ("year", "age") for column in frame.columns)
    named_levels = [level for level in frame.index.names if level and level not in frame.columns]
    if named_levels:
        frame = frame.reset_index(named_levels)
    elif not keyed:
        frame = frame.reset_index(names=[""] * frame.index.nlevels, allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), "NA").to_numpy().tolist()
    rows = list(tidy_rows(enumerate(list(map(str, row)) for row in (frame.columns, *cells))))
    current_job().checksums[name] = hashlib.sha256(ascii(rows).encode()).hexdigest()
    return Sheet(name, lambda: iter(rows), None, "DataFrame")


def keep_attributes(table: AgeMatrix, frame: Any) -> None:
    frame.attrs[_KEY] = _Attributes(table)


def restore_attributes(table: AgeMatrix, frame: Any, quantity: str) -> AgeMatrix:
    kept = frame.attrs.get(_KEY)
    is_size = quantity in ("weight", "length")
    return kept.restored(table) if is_size and isinstance(kept, _Attributes) else table


@dataclass(frozen=True, eq=False)
class _Attributes:
    """The table behind a matrix, whose CVs and unit a DataFrame of values has no place for."""

    table: AgeMatrix

    def __deepcopy__(self, memo: object) -> "_Attributes":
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
