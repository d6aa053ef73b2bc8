"""Which of the examined fish speak for each class of measured ones."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from wacli.core.arrays import Bools, Floats, Ints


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


@dataclass(frozen=True, eq=False)
class Places:
    """Where fish lie in one year's key. Nothing is ever borrowed from another `part`."""

    part: Ints
    stratum: Ints
    sex: Ints  # -1 where unknown
    bin: Ints  # the place among the length classes that occur

    def __getitem__(self, rows: Ints | Bools) -> "Places":
        return Places(self.part[rows], self.stratum[rows], self.sex[rows], self.bin[rows])


@dataclass(frozen=True, eq=False)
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
