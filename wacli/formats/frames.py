"""DataFrames, which are read by the same rules as files."""

import hashlib
from dataclasses import replace
from typing import Any

import numpy as np

from wacli.core.arrays import median
from wacli.core.job import current_job, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.quantities import SIZES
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
    frame.attrs[_KEY] = _Attributes(hashlib.sha256(table.values.tobytes()).hexdigest()[:16])
    frame.attrs[_KEY].table = table


def restore_attributes(table: AgeMatrix, frame: Any, quantity: str) -> AgeMatrix:
    kept = frame.attrs.get(_KEY)
    if isinstance(kept, _Attributes) and (quantity in SIZES or quantity == kept.table.quantity):
        return kept.restored(table)
    return table


class _Attributes(str):
    """The matrix behind a frame, whose CVs, unit and intervals a frame has no place for.

    It is text, since pandas saves a frame's attrs as JSON.
    """

    table: AgeMatrix

    def __deepcopy__(self, memo: object) -> "_Attributes":
        return self  # pandas copies a frame's attrs at every step

    def restored(self, table: AgeMatrix) -> AgeMatrix:
        """The frame may have been cut, rounded, corrected here and there, or scaled since."""
        old = self.table.on_grid(table.years, table.ages)
        ratios = table.sampled / np.where(old.values > 0, old.values, np.nan)
        scale, count = median(ratios), int((~np.isnan(ratios)).sum())
        is_alike = 2 * np.isclose(ratios, scale, rtol=0.02).sum() > count
        has_its_unit = 0.8 < scale < 1.25
        lost = []
        if is_alike:
            table = replace(
                table,
                cv=old.cv,
                cv_shared=old.cv_shared,
                n=old.n,
                details=replace(table.details, headers=old.details.headers),
                log_cov=old.log_cov,
                origin=old.origin,
            )
        elif old.cv is not None or old.n is not None:
            lost.append("its CVs or n; give them with --cv or --n")
        if has_its_unit or is_alike and old.holds.adds_up:
            table = replace(
                table, units=old.units, quantity=old.quantity, kind=old.kind, observed=old.observed
            ).with_details(
                type_code=old.details.type_code,
                older_ages_cut=old.details.older_ages_cut or table.details.older_ages_cut,
                cannot_mark_plus_group=old.details.cannot_mark_plus_group,
            )
        elif old.units not in (None, "kg") or not old.holds.is_size:
            label = old.units or old.holds.name
            lost.append(f"its label '{label}'; say what it holds with --input-units or --quantity")
        for what in lost:
            warn("frame_changed", f"{table.name} has other values than wacli gave, so lost {what}.")
        return table
