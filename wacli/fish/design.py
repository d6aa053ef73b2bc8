"""How fish were sampled: in hauls and strata, and aged by length class.

What the design says of each row is among the values of `Fish`:

| Value | Meaning |
|---|---|
| haul, stratum | Codes that all the tables share |
| effort | Of the row's haul |
| measured | The fish that the row adds to the length frequencies, for each that it counts |
| part | Its group, by those --by columns that each have a key to themselves |
| sex | A code, or NaN where unknown |
| sex chosen, age chosen | 1 or 0, by the conditions that must wait until the key is made |
| length chosen | 1 or 0. A fish with 0 takes its share of a total, and has no other part |
"""

from collections.abc import Mapping, Sequence

import numpy as np

from wacli.core.arrays import Floats, Ints
from wacli.core.frozen import frozen
from wacli.fish.records import Fish

TOTALS = ("tonnes", "numbers", "area")


@frozen(eq=False)
class Totals:
    """What the strata are raised to, by year and stratum. The year is None if it is any."""

    name: str
    kind: str
    values: Mapping[tuple[int | None, int], float]

    def of_year(self, year: int | None, strata: int) -> Floats:
        values = self.values
        return np.array(
            [values.get((year, at), values.get((None, at), np.nan)) for at in range(strata)]
        )


@frozen(eq=False)
class Design:
    bin_width: float | None = None  # None where there is no key
    bin_origin: float = 0.0
    lengths: Fish | None = None  # the length frequencies, if they are a table to themselves
    listed_hauls: Floats | None = None  # the year, stratum and haul of each, with fish or without
    strata: Sequence[str] = ()  # their names, by code
    totals: Totals | None = None
    groups_are_sexes: bool = True  # so a measured fish of known sex says which group it is in
    # The columns, for the account of what was done:
    stratum_headers: Sequence[str] = ()
    effort_header: str | None = None
    weight_header: str | None = None

    @property
    def has_classes(self) -> bool:
        """Whether a fish's weight in a mean depends on the other fish."""
        return self.bin_width is not None or self.totals is not None

    @property
    def is_weighted(self) -> bool:
        return self.has_classes or bool(self.effort_header or self.weight_header)

    @property
    def is_linked_or_stratified(self) -> bool:
        """Then every measured fish must count, even one of a length that was never aged."""
        return bool(self.lengths is not None or self.strata or self.totals)

    def bins(self, lengths: Floats) -> Ints:
        if self.bin_width is None:
            return np.zeros(len(lengths), dtype=int)
        # In floating point, 0.3 / 0.1 is just under 3.
        steps = np.minimum((lengths - self.bin_origin) / self.bin_width, 1e15)
        return np.floor(steps + 1e-9).astype(int)

    def bin_starts(self, bins: Ints) -> Floats:
        return self.bin_origin + bins * (self.bin_width or 1.0)

    def place(self, year: int | None, stratum: int) -> str:
        """As in 'stratum 3 in 2020'."""
        name = f"{'/'.join(self.stratum_headers)} {self.strata[stratum]}" if self.strata else ""
        return " in ".join(filter(None, [name, str(year or "")])) or "the catch"
