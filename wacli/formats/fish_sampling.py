"""A sample before it is read: what the user said of its design, and its tables."""

from collections.abc import Mapping, Sequence

from wacli.core.frozen import frozen
from wacli.core.inputs import Condition, Input
from wacli.sheets.records import Records


@frozen
class Sampling:
    """What the user said of the design."""

    lengths: Input | None = None
    bin_width: float | None = None
    refuses_key: bool = False
    hauls: Sequence[str] = ()
    refuses_hauls: bool = False
    unused_hauls: Sequence[str] = ()  # columns that look like hauls, but were not named
    haul_table: Input | None = None
    effort: str | None = None
    strata: Sequence[str] = ()
    raise_to: Input | None = None
    weight: str | None = None


@frozen
class Samples:
    """The tables of a sample, as text."""

    sampling: Sampling  # with any columns that went without saying
    units: Mapping[str, str | None]
    specimens: list[Records]
    lengths: list[Records]
    hauls: list[Records]
    totals: Records | None
    # Conditions on sex and on age wait until the key is made, since it needs all the fish. Those
    # on length wait where a total is shared among all lengths.
    waiting: Mapping[str, Sequence[Condition]]
    pools_years: bool = False  # even in the key

    @property
    def has_key(self) -> bool:
        return self.sampling.bin_width is not None or bool(self.lengths)

    @property
    def has_classes(self) -> bool:
        return self.has_key or self.totals is not None

    @property
    def has_hauls(self) -> bool:
        return not self.sampling.refuses_hauls and (
            bool(self.sampling.hauls)
            or any(t.from_datras and t.has("haul") for t in self.specimens)
        )

    @property
    def is_simple(self) -> bool:
        said = self.sampling.strata or self.sampling.effort or self.sampling.weight
        return not (self.has_classes or self.has_hauls or said)
