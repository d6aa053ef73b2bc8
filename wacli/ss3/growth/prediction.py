"""Sizes at age for every group of a model."""

from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.fit import Parameter
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.wording import join_limited
from wacli.ss3.checks import check_model
from wacli.ss3.growth.curve import SMALLEST_DECAY, Ss3Curve
from wacli.ss3.growth.lengths import mean_lengths
from wacli.ss3.growth.selectivity import fleet_of, selectivity_at_length
from wacli.ss3.growth.spread import (
    age_length_key,
    dogleg,
    mean_over_key,
    split_into_platoons,
    standard_deviations,
    weight_at_length,
)
from wacli.ss3.growth.survival import numbers_at_age
from wacli.ss3.growth.timing import Calendar, Phases
from wacli.ss3.model import (
    RULES,
    CurveOption,
    GroupKey,
    Mortality,
    PlusGroupCode,
    Selectivity,
    SpreadPattern,
    Ss3Growth,
    Ss3Model,
    Uncovered,
)

DEFAULT_PLUS_GROUP_Z = 0.2
_FULL_LAST_BIN = 0.05


@frozen(eq=False)
class Group:
    """One sex, growth pattern and settlement, by (year, season, sub-season, platoon, age)."""

    key: GroupKey
    growth: Ss3Growth
    length: Floats
    sd: Floats  # within a platoon
    weight: Floats
    numbers: Floats | None = None  # if the model has mortality


@frozen(eq=False)
class Ss3Prediction:
    model: Ss3Model
    groups: tuple[Group, ...]

    def summary(self) -> dict[str, Any]:
        """The parameters are those of the first year, after any offsets."""
        model = self.model
        return {
            "model": model.growth_model.name.lower(),
            "converged": True,
            "n_obs": 0,
            "rules": RULES,
            "first_varying_year": model.variation.first_year,
            "parameters": [
                asdict(Parameter(growth.label, name, float(value)))
                for growth in model.growth
                for name, value in _first_year_values(model, growth).items()
            ],
            "checks": [],
        }


class Selected(NamedTuple):
    """What a fleet sees at mid-season, by (year, season, platoon, age)."""

    share: Floats
    weight: Floats
    length: Floats


def predict(model: Ss3Model) -> Ss3Prediction:
    # Extreme parameters overflow on the way; the results are checked instead.
    with np.errstate(all="ignore"):
        check_model(model)
        groups = tuple(group for growth in model.growth for group in _groups(model, growth))
        _note_last_bin(model, groups)
    return Ss3Prediction(model, groups)


def selected_by(model: Ss3Model, group: Group, fleet: Selectivity) -> Selected:
    weight = weight_at_length(model, group.growth)
    mid = model.subseasons // 2
    with np.errstate(all="ignore"):
        share = np.broadcast_to(selectivity_at_length(fleet, model.bins)[:, None], weight.shape)
        at_length = np.array([share, share * weight, share * model.bins.midpoints])
        totals = mean_over_key(model, group.length[:, :, mid], group.sd[:, :, mid], at_length)
    return Selected(totals[0], totals[1] / totals[0], totals[2] / totals[0])


def _first_year_values(model: Ss3Model, growth: Ss3Growth) -> dict[str, float]:
    is_richards = model.growth_model == CurveOption.RICHARDS
    multipliers = zip(model.k_ages, growth.k_multipliers[0], strict=True)
    return {
        "L1": growth.l1[0],
        "L2": growth.l2[0],
        "K": growth.k[0],
        "Linf": Ss3Curve.of(model, growth, 0).l_inf,
        **({"richards_b": growth.richards_b[0]} if is_richards else {}),
        **{f"k_multiplier_{age}": value for age, value in multipliers},
        "cv_young": growth.cv_young,
        "cv_old": growth.cv_old,
        "wl_a": growth.wl_a[0, 0],
        "wl_b": growth.wl_b[0, 0],
    }


def _groups(model: Ss3Model, growth: Ss3Growth) -> list[Group]:
    phases = {
        n: Phases.of(model, settlement) for n, settlement in model.settlements_of(growth).items()
    }
    if not phases:
        note("unused_pattern", f"No recruits settle in growth pattern {growth.pattern}.")
    first_year = replace(model, years=model.years[:1])
    doglegs = {
        number: dogleg(
            model, growth, phase, mean_lengths(first_year, growth, phase, np.empty(0))[0]
        )
        for number, phase in phases.items()
    }
    if len(phases) > 1 and len(model.years) > 1 and growth.cv_young != growth.cv_old:
        note(
            "shared_spread",
            "As in SS3, the last settlement's CV or SD serves all settlements on 1 January after "
            "the first year, and at all times once growth varies.",
        )
    return [
        _Grower(model, growth, number, phase, doglegs[number], doglegs[max(doglegs)]).group()
        for number, phase in phases.items()
    ]


@frozen(eq=False)
class _Grower:
    model: Ss3Model
    growth: Ss3Growth
    settlement: int
    phases: Phases
    settlement_dogleg: Floats
    shared_dogleg: Floats

    @property
    def key(self) -> GroupKey:
        return self.growth.sex, self.growth.pattern, self.settlement

    def group(self) -> Group:
        """The plus group's length needs its numbers, which may in turn depend on its length."""
        model, variation = self.model, self.model.variation
        given = variation.plus_group_numbers.get(self.key, np.full((len(model.years), 2), np.nan))
        lacking = np.isnan(given.sum(axis=1))
        needed = model.first_varying_row + np.flatnonzero(lacking[model.first_varying_row : -1])
        numbers = np.where(lacking[:, None], self._equilibrium_shares(), given)
        group = self._grown(numbers)
        if not needed.size or model.plus_group_code == PlusGroupCode.FIXED:
            return group
        if group.numbers is None or variation.plus_group_z is not None:
            note(
                "plus_group",
                "SS3 weights the plus group's length by numbers at age, which were not given for "
                f"{join_limited((model.years[row] for row in needed), 3)}; took those of Z = "
                f"{self._z():g} (--z, --numbers). Younger ages do not depend on it.",
                len(needed),
            )
            return group
        # Each pass settles at least one more year, and in practice a few settle them all.
        for _ in needed:
            assert group.numbers is not None
            oldest = group.numbers[:, -1, 0, model.platoons.middle, -2:]
            # With several seasons SS3 takes those of the year before.
            found = oldest[needed - (len(model.seasons) > 1)]
            if np.allclose(numbers[needed], found, rtol=1e-12, atol=0):
                break
            numbers[needed] = found
            group = self._grown(numbers)
        return group

    def _z(self) -> float:
        code = self.model.plus_group_code
        usual = code if code > SMALLEST_DECAY else DEFAULT_PLUS_GROUP_Z
        return self.model.variation.plus_group_z or usual

    def _equilibrium_shares(self) -> Floats:
        survival = np.exp(-self._z() * Calendar.of(self.model).year_length)
        return np.array([1 - survival, survival])

    def _grown(self, plus_numbers: Floats) -> Group:
        model, growth = self.model, self.growth
        middle = mean_lengths(model, growth, self.phases, plus_numbers)
        # With an L1 of 0, fish of age A1 have no length and no spread: all are in the first bin.
        at_zero = middle == 0
        self._require_positive(
            middle + at_zero, "mean length", "L1, L2, K and the multipliers", "K"
        )
        sd = standard_deviations(model, middle, self.settlement_dogleg, self.shared_dogleg)
        self._require_positive(sd + at_zero, "SD of length", "cv_young and cv_old", "cv_old")
        length, sd = split_into_platoons(model.platoons, middle, sd)
        if model.cv_pattern == SpreadPattern.LOG_SD_BY_AGE:
            self._require_positive(length, "platoon length", "cv_young and cv_old", "cv_young")
        at_length = weight_at_length(model, growth)[None]
        by_subseason = [
            mean_over_key(model, length[:, :, point], sd[:, :, point], at_length)[0]
            for point in range(model.subseasons)
        ]
        weight = np.stack(by_subseason, axis=2)
        self._require_positive(weight, "weight", "wl_a and wl_b", "wl_b")
        group = Group(self.key, growth, length, sd, weight)
        if model.mortality is None:
            return group
        return replace(group, numbers=self._numbers(group, model.mortality))

    def _numbers(self, group: Group, mortality: Mortality) -> Floats:
        remedy = "describe the model in a parameter file, or leave out the mortality."
        fleet = fleet_of(self.model, mortality.fleet, remedy)
        if isinstance(fleet.at_age, Uncovered):
            raise DataError(f"{fleet.at_age.reason}; {remedy}")
        selected = selected_by(self.model, group, fleet).share
        if fleet.at_age is not None:
            selected = selected * fleet.at_age
        settlement = self.model.settlements[self.settlement - 1]
        return numbers_at_age(self.model, mortality, settlement, selected)

    def _require_positive(self, values: Floats, noun: str, suspects: str, key: str) -> None:
        if (faults := np.argwhere(~(np.isfinite(values) & (values > 0)))).size:
            first = faults[0]
            raise DataError(
                f"{self.growth.places(key)}: the {noun} of {self.growth.label} comes out as "
                f"{values[tuple(first)]:g} at age {first[-1]} in {self.model.years[first[0]]}; "
                f"check {suspects}."
            )


def _note_last_bin(model: Ss3Model, groups: tuple[Group, ...]) -> None:
    fullest = 0.0
    for group in groups:
        largest = np.unravel_index(group.length.argmax(), group.length.shape)
        key = age_length_key(model, np.array(group.length[largest]), np.array(group.sd[largest]))
        fullest = max(fullest, float(key[-1]))
    if fullest > _FULL_LAST_BIN:
        (warn if fullest > 0.5 else note)(
            "last_bin",
            f"Up to {fullest:.0%} of an age group falls in the last length bin, where SS3 gives "
            f"every fish the weight at length {model.bins.midpoints[-1]:g}; check the bins, and "
            "that the lengths are in their unit.",
        )
