"""The biology parameters of a control file, and the growth that they mean once offset."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress, product

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.ss3.growth.curve import k_at_age
from wacli.ss3.inputs.control_parameters import SHORT_LINE, ParameterLine
from wacli.ss3.inputs.data_file import DataFile
from wacli.ss3.inputs.par_file import Estimates
from wacli.ss3.inputs.stream import Stream
from wacli.ss3.model import (
    CurveOption,
    FecundityOption,
    MaturityOption,
    Places,
    Spawning,
    Ss3Growth,
    Uncovered,
    Variation,
)

COHORT, SD_RATIO = "cohort_multiplier", "sd_ratio"
_DIRECT, _OLD_FROM_YOUNG = 1, 3  # offset approaches
_SPREAD = ("cv_young", "cv_old")
_SPAWNING = ("maturity 1", "maturity 2", "fecundity 1", "fecundity 2")
_SEASONAL = ("wl_a 1", "wl_b 1", *_SPAWNING, "wl_a 2", "wl_b 2", "L1", "K")  # with the sex


def line_name(key: str, sex: int, pattern: int) -> str:
    return f"{key} of sex {sex}, pattern {pattern}"


@frozen(eq=False)
class BiologySetUp:
    """The settings that decide which lines there are, and what they mean."""

    data: DataFile
    patterns: int
    mortality_lines: int
    growth_model: CurveOption
    k_ages: tuple[int, ...]
    maturity: MaturityOption
    maturity_table: Floats  # a row for each pattern, if the option lists its values
    first_mature_age: int
    fecundity: FecundityOption
    offset_approach: int

    @property
    def multipliers(self) -> list[str]:
        return [f"K multiplier {number + 1}" for number in range(len(self.k_ages))]

    @property
    def curve_keys(self) -> list[str]:
        shape = ["richards_b"] if self.growth_model == CurveOption.RICHARDS else self.multipliers
        return ["L1", "L2", "K", *shape]

    @property
    def sexes_and_patterns(self) -> list[tuple[int, int]]:
        return list(product(range(1, self.data.sexes + 1), range(1, self.patterns + 1)))

    def line_names(self) -> Iterator[str]:
        """Of the lines for each sex and pattern, in the file's order."""
        mortality = [f"M {number + 1}" for number in range(self.mortality_lines)]
        for sex, pattern in self.sexes_and_patterns:
            keys = [
                *mortality,
                *self.curve_keys,
                *_SPREAD,
                "wl_a",
                "wl_b",
                *(_SPAWNING if sex == 1 else ()),
            ]
            yield from (line_name(key, sex, pattern) for key in keys)


def read_seasonal_effects(stream: Stream, seasons: int, estimates: Estimates) -> dict[str, Floats]:
    """The multipliers in each season, for the parameters that have them."""
    switches = [stream.whole("a switch for seasonal effects", 0, 9999) for _ in _SEASONAL]
    if switches[_SEASONAL.index("L1")]:
        raise DataError(f"{stream.place}: a seasonal effect on L1 is not supported; turn it off.")
    effects = {}
    for name in compress(_SEASONAL, switches):
        entered = stream.numbers("the seasonal effects", SHORT_LINE * seasons)[2::SHORT_LINE]
        effects[name] = np.exp([estimates.take(value) for value in entered])
    return effects


@frozen(eq=False)
class Biology:
    set_up: BiologySetUp
    lines: dict[str, ParameterLine]
    seasonal: dict[str, Floats]

    @property
    def years(self) -> range:
        return self.set_up.data.years

    def seasonal_effect(self, name: str) -> Floats:
        return self.seasonal.get(name, np.ones(len(self.set_up.data.season_months)))

    def growth(self) -> tuple[Ss3Growth, ...]:
        base, *others = (self._as_entered(*key) for key in self.set_up.sexes_and_patterns)
        approach = self.set_up.offset_approach
        if approach == _OLD_FROM_YOUNG:
            base = replace(base, cv_old=base.cv_young * np.exp(base.cv_old))
        resolve = self._direct if approach == _DIRECT else self._offset
        return base, *(resolve(base, other) for other in others)

    def _line(self, key: str, sex: int, pattern: int) -> ParameterLine:
        """With direct values, a male's fixed 0 stands for the female's value."""
        line = self.lines[line_name(key, sex, pattern)]
        is_borrowed = line.value == 0 and not line.estimated and not key.startswith("wl_")
        if self.set_up.offset_approach == _DIRECT and is_borrowed:
            return self.lines[line_name(key, 1, pattern)]
        return line

    def _as_entered(self, sex: int, pattern: int) -> Ss3Growth:
        keys = [*self.set_up.curve_keys, *_SPREAD, "wl_a", "wl_b"]
        lines = {key: self._line(key, sex, pattern) for key in keys}
        for line in (self.lines[line_name(key, sex, pattern)] for key in _SPREAD):
            if line.varies:
                raise DataError(f"{line.place}: {line.name} cannot vary by year in SS3; hold it.")
        yearly = {key: line.by_year(self.years) for key, line in lines.items()}
        multipliers = np.array([yearly[key] for key in self.set_up.multipliers])
        wl_a, wl_b = (
            np.outer(yearly[key], self.seasonal_effect(f"{key} {sex}")) for key in ("wl_a", "wl_b")
        )
        return Ss3Growth(
            sex,
            pattern,
            yearly["L1"],
            yearly["L2"],
            yearly["K"],
            yearly.get("richards_b", np.ones(len(self.years))),
            multipliers.reshape(-1, len(self.years)).T,
            lines["cv_young"].value,
            lines["cv_old"].value,
            wl_a,
            wl_b,
            Places(lines["K"].place, {key: line.place for key, line in lines.items()}),
        )

    def _direct(self, base: Ss3Growth, other: Ss3Growth) -> Ss3Growth:
        return replace(
            other,
            cv_young=other.cv_young if other.cv_young > 0 else base.cv_young,
            cv_old=other.cv_old if other.cv_old > 0 else base.cv_old,
        )

    def _offset(self, base: Ss3Growth, other: Ss3Growth) -> Ss3Growth:
        set_up = self.set_up
        k_at_age_0 = [
            k_at_age(set_up.growth_model, k, set_up.k_ages, multipliers, set_up.data.max_age)[0]
            for k, multipliers in zip(base.k, base.k_multipliers, strict=True)
        ]
        cv_young = base.cv_young * np.exp(other.cv_young)
        old_origin = cv_young if set_up.offset_approach == _OLD_FROM_YOUNG else base.cv_old
        is_richards = set_up.growth_model == CurveOption.RICHARDS
        return replace(
            other,
            l1=base.l1 * np.exp(other.l1),
            l2=base.l2 * np.exp(other.l2),
            k=np.array(k_at_age_0) * np.exp(other.k),
            richards_b=base.richards_b * (np.exp(other.richards_b) if is_richards else 1),
            cv_young=cv_young,
            cv_old=old_origin * np.exp(other.cv_old),
        )

    def variation(self) -> Variation:
        cohort, multiplier = self.lines[COHORT], np.ones(len(self.years))
        if cohort.varies:
            multiplier = cohort.by_year(self.years)
        elif cohort.value != 1:
            message = f"{cohort.place}: SS3 ignores a cohort multiplier that does not vary."
            note("cohort_multiplier", message)
        lines = [cohort, *self._lines_of(self.set_up.curve_keys)]
        changes = {year for line in lines for year in line.changes if year in self.years}
        first_year = min(changes - {self.years.start}, default=None)
        return Variation(multiplier, first_year, self.years.start in changes)

    def note_starting_values(self, name: str) -> None:
        lines = self._lines_of([*self.set_up.curve_keys, *_SPREAD, "wl_a", "wl_b"])
        lines += [self.lines[key] for key in (COHORT, SD_RATIO) if key in self.lines]
        count = sum(line.estimated or line.blocks_estimated for line in lines)
        if count and not name.endswith("_new"):
            warn(
                "starting_values",
                f"SS3 estimates {count} of the growth parameters, so {name} may hold only their "
                "starting values; give --par ss3.par, or control.ss_new, for the estimates.",
                count,
            )

    def _lines_of(self, keys: Sequence[str]) -> list[ParameterLine]:
        groups = self.set_up.sexes_and_patterns
        return [self.lines[line_name(key, *group)] for group in groups for key in keys]

    def spawning(self) -> dict[int, Spawning] | Uncovered:
        set_up, found = self.set_up, {}
        for pattern in range(1, set_up.patterns + 1):
            lines = [self.lines[line_name(key, 1, pattern)] for key in _SPAWNING]
            if self.seasonal.keys() & set(_SPAWNING):
                feature = "seasonal effects on maturity or fecundity"
                return Uncovered(f"{lines[0].place}: {feature} are not supported")
            if reason := next(filter(None, (line.uncovered for line in lines)), None):
                return Uncovered(reason)
            values = np.column_stack([line.by_year(self.years) for line in lines])
            maturity = values[:, :2]
            if set_up.maturity_table.size:
                maturity = np.tile(set_up.maturity_table[pattern - 1], (len(self.years), 1))
            found[pattern] = Spawning(
                set_up.maturity,
                maturity,
                set_up.first_mature_age,
                set_up.fecundity,
                values[:, 2:],
                lines[0].place,
            )
        return found
