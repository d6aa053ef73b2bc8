"""Mean length at age through the seasons and the years."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.optimize.curves import Values
from wacli.ss3.growth.curve import Ss3Curve
from wacli.ss3.growth.timing import Calendar, Phases
from wacli.ss3.model import CurveOption, PlusGroupCode, Ss3Growth, Ss3Model

_NO_SHRINK_STEEPNESS = 200
_TINY_NUMBER = 1e-9


def switch(x: Values, steepness: float = _NO_SHRINK_STEEPNESS) -> Floats:
    """SS3's smooth step from 0, for a negative x, to 1."""
    return np.asarray(1 / (1 + np.exp(-steepness * x / (1 + np.abs(x)))))


def mean_lengths(
    model: Ss3Model, growth: Ss3Growth, phases: Phases, plus_numbers: Floats
) -> Floats:
    """(year, season, sub-season, age). `plus_numbers` has each year's last two ages."""
    first = _Year.of(model, growth, phases, 0)
    start = first.equilibrium()
    lengths = np.repeat(first.through_seasons(start)[0][None], len(model.years), axis=0)
    for row in range(model.first_varying_row, len(model.years)):
        year = _Year.of(model, growth, phases, row)
        lengths[row], end = year.through_seasons(start)
        start = np.append(start[0], end[:-1])
        start[-1] = year.next_plus_group(lengths[row, -1, 0], end, plus_numbers[row])
    return lengths


@frozen(eq=False)
class _Year:
    model: Ss3Model
    calendar: Calendar
    phases: Phases
    curve: Ss3Curve
    cohort_l1: Floats  # by age: each cohort keeps the values of the year of its birth
    cohort_multiplier: Floats
    guarded: bool  # against shrinking

    @classmethod
    def of(cls, model: Ss3Model, growth: Ss3Growth, phases: Phases, row: int) -> "_Year":
        births = row - np.array(model.ages)
        known = np.maximum(births, 0)
        return cls(
            model,
            Calendar.of(model),
            phases,
            Ss3Curve.of(model, growth, row),
            growth.l1[known],
            np.where(births < 0, 1.0, model.variation.cohort_multiplier[known]),
            guarded=row > 0 or model.variation.starts_in_block,
        )

    @property
    def is_richards(self) -> bool:
        return self.model.growth_model == CurveOption.RICHARDS

    def equilibrium(self) -> Floats:
        """Lengths on 1 January under this curve. Only those in the curve phase are used."""
        curve, on_curve = self.curve, self.phases.curve[0, 0]
        past_a1 = self.phases.growth_age[0, 0] - self.model.a1
        if self.model.growth_model.has_age_k:
            last_year = np.append(curve.k[0], curve.k[:-1]) * curve.year_effect
            # An age short of A1 seeds the next, with the length that the curve would give it.
            lengths = curve.grow(curve.l1, last_year * past_a1)
            for age in np.flatnonzero(on_curve):
                lengths[age] = curve.grow(lengths[age - 1], last_year[age])
        else:
            lengths = curve.grow(curve.l1, curve.k * curve.year_effect * np.maximum(past_a1, 0))
        lengths[-1] = curve.plus_group(lengths[-1], self.model.plus_group_code)
        return lengths

    def through_seasons(self, start: Floats) -> tuple[Floats, Floats]:
        """The lengths by (season, sub-season, age), and those at the end of the year."""
        lengths = []
        for season in range(len(self.calendar.durations)):
            lengths.append(self._within(season, start))
            start = self._at_end(season, start)
        return np.array(lengths), start

    def _within(self, season: int, start: Floats) -> Floats:
        age = self.phases.growth_age[season]
        elapsed = self.calendar.durations[season] * self.calendar.fractions[:, None]
        gain = self._gain(start, season, elapsed)
        on_curve = start + (gain * switch(gain) if self.guarded else gain)
        crossing = self._crossing(season, age, 1.0 if self.is_richards else self.cohort_multiplier)
        smallest = self.model.bins.edges[0]
        share = age / self.model.a1 if self.model.a1 > 0 else 1.0
        linear = smallest + share * (self.cohort_l1 - smallest)
        return np.where(
            self.phases.linear[season],
            linear,
            np.where(self.phases.curve[season], on_curve, crossing),
        )

    def _at_end(self, season: int, start: Floats) -> Floats:
        gain = self._gain(start, season, self.calendar.durations[season])
        if self.guarded:
            kept = switch(gain if self.is_richards else self.curve.l_inf - start)
            if self.is_richards and season + 1 == len(self.calendar.durations):
                kept[-1] = 1  # the plus group's own guard follows
            gain = gain * kept
        crossing = self._crossing(season, self.phases.age_at_end(season), self.cohort_multiplier)
        return np.where(self.phases.curve[season, -1], start + gain, crossing)

    def _gain(self, start: Floats, season: int, elapsed: Values) -> Floats:
        exponent = self.curve.k * self.model.seasonal_k[season] * elapsed
        return self.cohort_multiplier * (self.curve.grow(start, exponent) - start)

    def _crossing(self, season: int, age: Floats, multiplier: Values) -> Floats:
        """Growth from A1 to an age in the season that passes it."""
        origin = self.curve.l1 if self.is_richards else self.cohort_l1
        elapsed = self.calendar.year_length * np.maximum(age - self.model.a1, 0)
        exponent = self.curve.k * self.model.seasonal_k[season] * elapsed
        return origin + multiplier * (self.curve.grow(origin, exponent) - origin)

    def next_plus_group(self, last_season: Floats, end: Floats, numbers: Floats) -> float:
        """The mean of the fish that join the plus group and of those that stay in it."""
        before = float(last_season[-1])
        if self.model.plus_group_code == PlusGroupCode.FIXED:
            return before
        joining, staying = end[-2:]
        staying = before + (staying - before) * switch(staying - last_season[-2])
        if self.is_richards:
            joining = before + (joining - before) * switch(joining - before)
        return float(np.average([joining, staying], weights=numbers + _TINY_NUMBER))
