"""Whether a key for both sexes together must still be made by sex."""

from dataclasses import replace

import numpy as np

from wacli.core.job import note
from wacli.fish.design import Design
from wacli.fish.key import sums_by
from wacli.fish.records import Fish

_BEYOND_CHANCE = 3.0  # standard errors
_NOTABLE = 0.03  # of the share of one sex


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
