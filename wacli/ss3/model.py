"""The parts of a Stock Synthesis model that decide size at age, however they were read.

Whatever may vary by year is an array with the model's years on its first axis.
"""

from collections.abc import Mapping
from dataclasses import field
from enum import IntEnum

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.ss3.dimensions import Bins

RULES = "3.30.25"
L2_IS_ASYMPTOTE = 999.0  # as the value of A2
DEFAULT_PLATOON_SHARES = {
    1: (1.0,),
    3: (0.15, 0.70, 0.15),
    5: (0.031, 0.237, 0.464, 0.237, 0.031),
}

# Sex, growth pattern and settlement, each counted from 1.
GroupKey = tuple[int, int, int]


# The values are SS3's own codes, and the names are what a parameter file may use instead.
class CurveOption(IntEnum):
    VON_BERTALANFFY = 1
    RICHARDS = 2
    AGE_K_UP = 3
    AGE_K_DOWN = 4
    AGE_K_EACH = 5

    @property
    def has_age_k(self) -> bool:
        return self >= CurveOption.AGE_K_UP


class SpreadPattern(IntEnum):
    CV_BY_LENGTH = 0
    CV_BY_AGE = 1
    SD_BY_LENGTH = 2
    SD_BY_AGE = 3
    LOG_SD_BY_AGE = 4

    @property
    def is_cv(self) -> bool:
        return self <= SpreadPattern.CV_BY_AGE


class PlusGroupCode(IntEnum):
    LINEAR = -999
    FIXED = -998
    NO_GROWTH = -997


class SelectivityPattern(IntEnum):
    NONE = 0
    LOGISTIC = 1
    DOUBLE_NORMAL = 24


class MaturityOption(IntEnum):
    LENGTH_LOGISTIC = 1
    AGE_LOGISTIC = 2
    AT_AGE = 3
    FECUNDITY_AT_AGE = 4
    AT_LENGTH = 6


class FecundityOption(IntEnum):
    EGGS_PER_KG = 1
    LENGTH_POWER = 2
    WEIGHT_POWER = 3
    LENGTH_LINEAR = 4
    WEIGHT_LINEAR = 5


@frozen
class Places:
    """Where each value was written, by its key in a parameter file."""

    otherwise: str
    by_key: Mapping[str, str] = field(default_factory=dict)

    def __call__(self, key: str) -> str:
        return self.by_key.get(key, self.otherwise)


@frozen
class Settlement:
    month: float = 1.0
    age: int = 0
    patterns: frozenset[int] | None = None  # that settle then; None for all


@frozen(eq=False)
class Ss3Growth:
    """The parameters of one sex and growth pattern, after any offsets."""

    sex: int
    pattern: int
    l1: Floats
    l2: Floats
    k: Floats
    richards_b: Floats  # 1 in the other models
    k_multipliers: Floats  # (year, listed age)
    cv_young: float
    cv_old: float
    wl_a: Floats  # (year, season)
    wl_b: Floats  # (year, season)
    places: Places

    @property
    def label(self) -> str:
        return f"sex {self.sex}, pattern {self.pattern}"

    @property
    def curve_parameters(self) -> Floats:
        """All that shapes the curve, a row to a year."""
        return np.column_stack([self.l1, self.l2, self.k, self.richards_b, self.k_multipliers])


@frozen
class Platoons:
    shares: tuple[float, ...] = (1.0,)  # as entered; they need not add to 1
    sd_ratio: float = 1.0  # within to between

    @property
    def proportions(self) -> Floats:
        return np.asarray(np.array(self.shares) / sum(self.shares))

    @property
    def middle(self) -> int:
        return len(self.shares) // 2


@frozen
class Uncovered:
    """A part of a control file that wacli cannot follow. Whatever needs that part is refused."""

    reason: str  # a sentence without its remedy


@frozen(eq=False)
class Selectivity:
    """One fleet's selectivity at length."""

    pattern: SelectivityPattern
    params: Floats  # (year, parameter)
    place: str
    first_data_bin: float = 0.0
    at_age: Floats | Uncovered | None = None  # multiplies the fishing mortality

    @classmethod
    def unselective(cls, years: range) -> "Selectivity":
        return cls(SelectivityPattern.NONE, np.empty((len(years), 0)), "")


@frozen(eq=False)
class Spawning:
    """Maturity and fecundity of the females of one growth pattern."""

    maturity: MaturityOption
    maturity_params: Floats  # (year, 2) if logistic, else (year, age or bin)
    first_age: int
    fecundity: FecundityOption
    fecundity_params: Floats  # (year, 2)
    place: str


@frozen(eq=False)
class Mortality:
    natural: float
    fishing: Floats
    initial_fishing: float = 0.0  # of the equilibrium that the first year starts in
    recruits: float = 1000.0
    fleet: int = 1


@frozen(eq=False)
class Variation:
    """How growth changes over the years."""

    cohort_multiplier: Floats  # by year of birth
    first_year: int | None = None  # from which each year is grown from the one before
    starts_in_block: bool = False  # SS3 then guards against shrinking in the first year too
    # Numbers at the last two ages, (year, 2), NaN in the years that were not given.
    plus_group_numbers: Mapping[GroupKey, Floats] = field(default_factory=dict)
    plus_group_z: float | None = None


@frozen(eq=False)
class Ss3Model:
    name: str
    places: Places
    rules: str
    years: range
    max_age: int
    season_months: tuple[float, ...]
    subseasons: int
    spawn_month: float
    bins: Bins
    settlements: tuple[Settlement, ...]
    growth_model: CurveOption
    a1: float
    a2: float
    plus_group_code: float
    k_ages: tuple[int, ...]
    seasonal_k: Floats  # a multiplier for each season
    sd_add: float
    cv_pattern: SpreadPattern
    growth: tuple[Ss3Growth, ...]  # by sex, then by pattern
    platoons: Platoons
    variation: Variation
    fleets: tuple[Selectivity | Uncovered, ...]
    spawning: Mapping[int, Spawning] | Uncovered | None = None  # by growth pattern
    mortality: Mortality | None = None
    biomass_surveys: frozenset[int] | None = None  # the fleets with such an index, if it is known

    @property
    def ages(self) -> range:
        return range(self.max_age + 1)

    @property
    def seasons(self) -> range:
        return range(1, len(self.season_months) + 1)

    @property
    def first_varying_row(self) -> int:
        """The position of the first year that is grown from the one before, or past the last."""
        return min(self.variation.first_year or self.years.stop, self.years.stop) - self.years.start

    def settlements_of(self, growth: Ss3Growth) -> dict[int, Settlement]:
        return {
            number: settlement
            for number, settlement in enumerate(self.settlements, start=1)
            if settlement.patterns is None or growth.pattern in settlement.patterns
        }

    @property
    def groups(self) -> list[GroupKey]:
        return [
            (growth.sex, growth.pattern, number)
            for growth in self.growth
            for number in self.settlements_of(growth)
        ]
