"""The length classes of a key, and signs that its tables do not share a unit."""

from collections.abc import Sequence

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.units import CENTIMETRES
from wacli.fish.records import Fish
from wacli.sheets.datras import widest_class
from wacli.sheets.records import Records

_TENFOLD, _INCH = 5.0, 2.1  # gaps that only another unit explains, with room for real differences
_MANY_TOO_LONG = 0.002


def length_classes(
    fish: Fish, lengths: Fish | None, tables: Sequence[Records], width: float | None
) -> tuple[float, float]:
    """Their width, which by default is the step of the data, and where the first one starts."""
    unit, origin = fish.units.get("length") or "cm", 0.0
    step = max(widest_class(table) if table.from_datras else 0 for table in tables)
    step /= CENTIMETRES[unit]
    if lengths is not None and not fish.from_datras:
        _refuse_two_units(fish, lengths)
    if lengths is not None and not step:
        step, origin = _step(lengths["length"])
    if width is None:
        return step, origin
    if step and abs(width / step - round(width / step)) > 1e-6:
        raise DataError(
            f"{(lengths or fish).name} has length classes of {step:g} {unit}, which a bin must "
            "not split; give a --bin-width that is a multiple of that."
        )
    return width, origin


def _step(lengths: Floats) -> tuple[float, float]:
    """The commonest gap. Lengths that lie halfway between its multiples are class middles."""
    distinct, rows = np.unique(lengths.round(6), return_counts=True)
    if len(distinct) < 2:
        return 1.0, 0.0
    gaps, place = np.unique(np.diff(distinct).round(6), return_inverse=True)
    step = float(gaps[np.bincount(place, np.minimum(rows[1:], rows[:-1])).argmax()])
    offset = round(float(distinct[rows.argmax()] / step % 1), 4) % 1
    return step, 0.0 if offset == 0.5 else offset * step


def _refuse_two_units(fish: Fish, lengths: Fish) -> None:
    """The longest fish are alike in every table, year and stratum, whatever their mix."""
    if not (fish["length"] > 0).any():
        return
    usual = float(np.nanquantile(fish["length"], 0.9))
    remedy = "write them in one unit, or give each file its own, as in 'FILE::length-units=mm'"
    for table in (fish, lengths):
        years = table.values.get("year", np.zeros(len(table)))
        for year in np.unique(years[years >= 0]).tolist():
            sizes = table["length"][(years == year) & (table["length"] > 0)]
            is_long = len(sizes) and np.mean(sizes > _TENFOLD * usual) > _MANY_TOO_LONG
            if is_long or len(sizes) > 20 and sizes.max() < usual / _TENFOLD:
                when = f" in {year:.0f}" if year else ""
                raise DataError(
                    f"The lengths seem to be in two units: those of {table.name}{when} run from "
                    f"{sizes.min():g} to {sizes.max():g}, while most specimens are under "
                    f"{usual:g}; {remedy}."
                )
    ratio = float(lengths["length"].max() / np.nanmax(fish["length"]))
    is_longer = np.quantile(lengths["length"], 0.75) > _INCH * usual and len(fish) > 20
    if ratio < 1 / _INCH or is_longer and ratio > _INCH:
        raise DataError(
            f"The lengths seem to be in two units: the longest of {lengths.name} is {ratio:.2g} "
            f"times the longest specimen; {remedy}."
        )
