"""The age-length key: its classes, whether it is by sex, and which fish speak for each class."""

from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum

import numpy as np

from wacli.core.arrays import Bools, Floats, Ints
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import note
from wacli.core.units import CENTIMETRES
from wacli.fish.design import Design
from wacli.fish.records import Fish
from wacli.sheets.datras import widest_class
from wacli.sheets.records import Records

_BEYOND_CHANCE = 3.0  # standard errors
_NOTABLE = 0.03  # of the share of one sex
_TENFOLD, _INCH = 5.0, 2.1  # gaps that only another unit explains, with room for real differences
_MANY_TOO_LONG = 0.002


def sums_by(codes: Ints, values: Floats, size: int = 0) -> Floats:
    """The sum of the values of each code, for at least `size` codes."""
    return np.asarray(np.bincount(codes, values, size), dtype=float)


class Lender(IntEnum):
    """Where a class found its fish, in the order that it looks."""

    ITSELF = 0
    OTHER_SEX = 1
    OTHER_STRATA = 2
    NEAREST_LENGTH = 3
    NOBODY = 4


@frozen(eq=False)
class Places:
    """Where fish lie in one year's key. Nothing is ever borrowed from another `part`."""

    part: Ints
    stratum: Ints
    sex: Ints  # -1 where unknown
    bin: Ints  # the place among the length classes that occur

    def __getitem__(self, rows: Ints | Bools) -> "Places":
        return Places(self.part[rows], self.stratum[rows], self.sex[rows], self.bin[rows])


@frozen(eq=False)
class Matches:
    """Pairs of a class and a fish that speaks for it."""

    classes: Ints
    fish: Ints
    lenders: Ints  # of each class
    stretch: Floats  # of each pair: the length of the class over that of the fish's own class


def match(classes: Places, fish: Places, middles: Floats, by_length: bool = True) -> Matches:
    """`middles` has the length in the middle of each bin. Only `by_length` do bins lend."""
    strata, sexes = (
        int(max(a.max(initial=0), b.max(initial=0))) + 2
        for a, b in ((classes.stratum, fish.stratum), (classes.sex, fish.sex))
    )

    def codes(places: Places, by_stratum: bool, by_sex: bool) -> Ints:
        cell = (places.part * strata + places.stratum * by_stratum) * sexes
        return (cell + (places.sex + 1) * by_sex) * len(middles) + places.bin

    lenders = np.full(len(classes.bin), int(Lender.NOBODY))
    is_sexed = classes.sex >= 0
    pairs = [np.empty((2, 0), dtype=int)]
    for lender, by_stratum, by_sex, asking in (
        (Lender.ITSELF, True, True, is_sexed),
        (Lender.ITSELF, True, False, ~is_sexed),
        (Lender.OTHER_SEX, True, False, is_sexed),
        (Lender.OTHER_STRATA, False, True, is_sexed),
        (Lender.OTHER_STRATA, False, False, True),
        (Lender.NEAREST_LENGTH, False, False, by_length),
    ):
        waiting = np.flatnonzero(asking & (lenders == Lender.NOBODY))
        if not len(waiting) or not len(fish.bin):
            continue
        offered = codes(fish, by_stratum, by_sex)
        order = np.argsort(offered, kind="stable")
        offered = offered[order]
        low = high = codes(classes[waiting], by_stratum, by_sex)
        if lender == Lender.NEAREST_LENGTH:
            low, high = _nearest(offered, low, middles)
        first = np.searchsorted(offered, low)
        sizes = np.searchsorted(offered, high, "right") - first
        lenders[waiting[sizes > 0]] = lender
        places = np.arange(sizes.sum()) + np.repeat(first - np.cumsum(sizes) + sizes, sizes)
        pairs.append(np.array([np.repeat(waiting, sizes), order[places]]))
    of_class, of_fish = np.concatenate(pairs, axis=1)
    stretch = middles[classes.bin[of_class]] / middles[fish.bin[of_fish]]
    return Matches(of_class, of_fish, lenders, stretch)


def _nearest(offered: Ints, wanted: Ints, middles: Floats) -> tuple[Ints, Ints]:
    """The codes of the nearest classes that have fish: two, where they are equally near."""
    size, after = len(middles), np.searchsorted(offered, wanted)
    sides = offered[np.clip([after - 1, after], 0, len(offered) - 1)]
    gaps = np.abs(middles[sides % size] - middles[wanted % size])
    gaps[sides // size != wanted // size] = np.inf
    is_near = np.isfinite(gaps) & (gaps <= gaps.min(axis=0) * (1 + 1e-9))
    low, high = np.where(is_near, sides, wanted)
    return low, high


def pooling_sexes_if_fair(fish: Fish) -> Fish:
    """Halving the classes leaves more of them empty, and gains nothing if ageing ignored sex."""
    design = fish.design
    if design is None or design.lengths is None or "sex" not in fish.values:
        return fish
    if _is_skewed(fish, design.lengths, design):
        note("key_by_sex", "The sexes were not sampled as they were caught, so each has its key.")
        return fish
    note("key_by_sex", "The sexes were sampled as they were caught, so they share one key.")
    fish, lengths = (
        replace(table, values={k: v for k, v in table.values.items() if k != "sex"})
        for table in (fish, design.lengths)
    )
    return replace(fish, design=replace(design, lengths=lengths))


def _is_skewed(fish: Fish, lengths: Fish, design: Design) -> bool:
    """Whether specimens lean to one sex, or to even shares, more than their classes do."""
    ages = fish.values.get("age", np.zeros(len(fish)))
    fish = fish.keep((fish["sex"] >= 0) & (fish["length"] > 0) & ~np.isnan(ages))
    is_sexed = lengths["sex"] >= 0
    if not len(fish) or not is_sexed.any():
        return False
    codes = np.r_[design.bins(fish["length"]), design.bins(lengths["length"])]
    for kind in fish.values.keys() & {"year", "stratum"}:
        column = np.nan_to_num(np.r_[fish[kind], lengths[kind]]).astype(int)
        codes = codes * (np.ptp(column) + 1) + column - column.min()
    of_fish, of_rows = np.split(np.searchsorted(np.unique(codes), codes), [len(fish)])
    size = max(of_fish.max(), of_rows.max()) + 1
    first = np.bincount(fish["sex"].astype(int)).argmax()
    measured = sums_by(of_rows, lengths["measured"] * is_sexed, size)[of_fish]
    share = sums_by(of_rows, lengths["measured"] * (lengths["sex"] == first), size)[of_fish]
    share, counts = share / np.maximum(measured, 1e-300), fish.counts * (measured > 0)
    excess, variance = counts * ((fish["sex"] == first) - share), counts * share * (1 - share)
    for way in (np.ones(len(fish)), share - 0.5):
        lean = abs(float(excess @ way))
        if lean > max(_BEYOND_CHANCE * np.sqrt(variance @ way**2), _NOTABLE * counts @ np.abs(way)):
            return True
    return False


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
