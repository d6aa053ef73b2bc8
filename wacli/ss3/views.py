"""A prediction as a matrix, or as rows of sizes, of survivors or of the age-length key."""

from collections.abc import Collection, Iterator
from itertools import product

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import UsageError
from wacli.core.frozen import frozen
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import format_number
from wacli.core.rows import Cell, RowTable
from wacli.core.units import CENTIMETRES, KILOGRAMS
from wacli.core.wording import format_range, join_limited
from wacli.ss3.growth.prediction import Group, Ss3Prediction, selected_by
from wacli.ss3.growth.selectivity import fleet_of
from wacli.ss3.growth.spread import age_length_key
from wacli.ss3.model import Selectivity, SpreadPattern, Ss3Model

_GROUP_COLUMNS = ("sex", "pattern", "settlement")
_KEYS = ("year", "season", *_GROUP_COLUMNS)
_MAX_KEY_CELLS = 20_000_000
_FLEET_REMEDY = "choose another --fleet, or --fleet 0 for no selectivity."


@frozen
class ViewChoice:
    """The part of a prediction that is wanted. Numbers count from 1, and None means any."""

    years: range | None = None
    ages: range | None = None
    season: int | None = None
    sex: int | None = None
    pattern: int | None = None
    settlement: int | None = None
    platoon: int | None = None
    timing: float | None = None  # as a fraction of the season
    fleet: int | None = None  # 0 for one that selects all sizes alike


@frozen(eq=False)
class View:
    prediction: Ss3Prediction
    choice: ViewChoice

    @property
    def model(self) -> Ss3Model:
        return self.prediction.model

    @property
    def years(self) -> range:
        return self._span("years", self.choice.years, self.model.years)

    @property
    def ages(self) -> range:
        return self._span("ages", self.choice.ages, self.model.ages)

    @property
    def seasons(self) -> list[int]:
        return self._among("season", self.model.seasons)

    @property
    def platoons(self) -> list[int]:
        return self._among("platoon", range(1, len(self.model.platoons.shares) + 1))

    def groups(self, only_one: bool = False) -> list[Group]:
        groups = list(self.prediction.groups)
        for place, noun in enumerate(_GROUP_COLUMNS):
            kept = self._among(noun, {group.key[place] for group in groups})
            kept = [_first(noun, kept)] if only_one else kept
            groups = [group for group in groups if group.key[place] in kept]
        return groups

    def matrix(self, quantity: str = "weight") -> AgeMatrix:
        """Weights or lengths by year and age. Platoons are averaged unless one is chosen."""
        (group,) = self.groups(only_one=True)
        season = _first("season", self.seasons) - 1
        fleet = self._fleet(usual=0)
        subseason = self._subseason(0.0 if self.choice.fleet is None else 0.5)
        values = getattr(group, quantity)[:, season, subseason]
        shares = self._shares(group)[:, season, subseason]
        if fleet is not None:
            if 2 * subseason != self.model.subseasons:
                raise UsageError("A fleet sees the fish at mid-season; leave out --timing.")
            selected = selected_by(self.model, group, fleet)
            values, shares = (
                getattr(selected, quantity)[:, season],
                shares * selected.share[:, season],
            )
        if len(self.platoons) > 1:
            basis = "shares of the recruits" if group.numbers is None else "numbers alive"
            note("platoon", f"Averaged the platoons by their {basis}; --platoon picks one.")
            values = np.average(values, axis=1, weights=shares)
        else:
            values = values[:, self.platoons[0] - 1]
        units = "kg" if quantity == "weight" else "cm"
        table = AgeMatrix(self.model.years, self.model.ages, values, True, self.model.name, units)
        return table.on_grid(self.years, self.ages)

    def sizes(self, units: str | None = None) -> RowTable:
        """Every group and platoon. `units` is that of the weights or of the lengths."""
        per_kg, per_cm = _factors(units)
        is_log = self.model.cv_pattern == SpreadPattern.LOG_SD_BY_AGE
        scale = [*[per_cm] * 2, *[1 if is_log else per_cm] * 2, per_kg, per_kg, 1, per_kg, per_cm]
        fleet, mid = self._fleet(usual=1), self.model.subseasons // 2
        if fleet is not None and fleet.at_age is not None:
            note(
                "age_selectivity", "'sel' is what length selectivity implies, without that at age."
            )
        columns = {}
        for group in self.groups():
            parts = [a[:, :, j] for a in (group.length, group.sd, group.weight) for j in (0, mid)]
            parts += selected_by(
                self.model, group, fleet or Selectivity.unselective(self.model.years)
            )
            columns[group] = np.stack(parts, axis=-1) * scale
        rows: list[list[Cell]] = [
            [*keys, platoon, age, *columns[group][at][platoon - 1, age].tolist()]
            for keys, group, at in self._cells()
            for platoon, age in product(self.platoons, self.ages)
        ]
        values = ["len_beg", "len_mid", "sd_beg", "sd_mid", "wt_beg", "wt_mid"]
        return RowTable([*_KEYS, "platoon", "age", *values, "sel", "sel_wt", "sel_len"], rows)

    def survivors(self, units: str | None = None) -> RowTable:
        """Numbers by platoon as each season begins, and the mean size of those alive."""
        if self.model.mortality is None:
            raise UsageError(
                "--survivors needs the mortality; give --mortality and --fishing-mortality, "
                "or add 'mortality' to the parameters."
            )
        per_kg, per_cm = _factors(units)
        columns = {}
        for group in self.groups():
            assert group.numbers is not None
            numbers, shares = group.numbers[:, :, 0], self._shares(group)
            means = [
                np.average(sizes[:, :, j], axis=2, weights=shares[:, :, j])
                for sizes in (group.length * per_cm, group.weight * per_kg)
                for j in (0, self.model.subseasons // 2)
            ]
            by_platoon = np.moveaxis(numbers, 2, 0)
            columns[group] = np.stack([*means, numbers.sum(axis=2), *by_platoon], axis=-1)
        rows: list[list[Cell]] = [
            [*keys, age, *columns[group][at][age].tolist()]
            for keys, group, at in self._cells()
            for age in self.ages
        ]
        counts = [f"n_platoon{n}" for n in range(1, len(self.model.platoons.shares) + 1)]
        return RowTable(
            [*_KEYS, "age", "len_beg", "len_mid", "wt_beg", "wt_mid", "n", *counts], rows
        )

    def key(self) -> RowTable:
        """The share of each age in each length bin, which its lower edge names."""
        model, cells = self.model, list(self._cells())
        timings = (0.0, 0.5) if self.choice.timing is None else (self.choice.timing,)
        count = len(cells) * len(timings) * len(self.platoons) * len(self.ages)
        if count * len(model.bins.edges) > _MAX_KEY_CELLS:
            raise UsageError(
                f"The age-length key would have {count:,} rows; "
                "narrow it with --years, --season, --sex or --timing."
            )
        rows: list[list[Cell]] = []
        for (keys, group, at), platoon, timing in product(cells, self.platoons, timings):
            point = (*at, self._subseason(timing), platoon - 1)
            shares = age_length_key(model, group.length[point], group.sd[point]).tolist()
            rows += [[*keys, platoon, timing, age, *shares[age]] for age in self.ages]
        edges = [format_number(edge, 10) for edge in model.bins.lower_edges.tolist()]
        return RowTable([*_KEYS, "platoon", "timing", "age", *edges], rows)

    def _cells(self) -> Iterator[tuple[tuple[int, ...], Group, tuple[int, int]]]:
        """The leading columns of some rows, their group, and their place in its arrays."""
        for year, season, group in product(self.years, self.seasons, self.groups()):
            yield (year, season, *group.key), group, (year - self.model.years.start, season - 1)

    def _shares(self, group: Group) -> Floats:
        """The weight of each platoon. Fish that are yet to settle have the recruits' shares."""
        recruits = np.broadcast_to(self.model.platoons.proportions[:, None], group.length.shape)
        if group.numbers is None:
            return recruits
        most = group.numbers.max(axis=3, keepdims=True)
        return np.asarray(np.divide(group.numbers, most, out=recruits.copy(), where=most > 0))

    def _fleet(self, usual: int) -> Selectivity | None:
        number = usual if self.choice.fleet is None else self.choice.fleet
        if self.choice.fleet is None and number and len(self.model.fleets) > 1:
            _first("fleet", list(range(1, len(self.model.fleets) + 1)))
        return fleet_of(self.model, number, _FLEET_REMEDY) if number else None

    def _subseason(self, usual: float) -> int:
        timing = usual if self.choice.timing is None else self.choice.timing
        count = self.model.subseasons
        nearest = round(timing * count)
        if nearest >= count or abs(nearest / count - timing) > 0.001:
            starts = join_limited(format_number(point / count, 3) for point in range(count))
            raise UsageError(
                f"None of the {count} sub-seasons of {self.model.name} starts at --timing "
                f"{timing:g}; choose from {starts}, or raise subseasons."
            )
        return nearest

    def _among(self, noun: str, available: Collection[int]) -> list[int]:
        wanted: int | None = getattr(self.choice, noun)
        if wanted is not None and wanted not in available:
            raise UsageError(
                f"{self.model.name} has no {noun} {wanted}; "
                f"choose among those that it has: {join_limited(sorted(available))}."
            )
        return sorted(available) if wanted is None else [wanted]

    def _span(self, noun: str, wanted: range | None, available: range) -> range:
        if wanted is not None and not (wanted[0] in available and wanted[-1] in available):
            raise UsageError(
                f"{self.model.name} covers the {noun} {format_range(available)}; keep --{noun} "
                "within them."
            )
        return wanted or available


def _factors(units: str | None) -> tuple[float, float]:
    """What turns kg, and cm, into `units`, if they are of that kind."""
    return 1 / KILOGRAMS.get(units or "", 1), 1 / CENTIMETRES.get(units or "", 1)


def _first(noun: str, available: list[int]) -> int:
    if len(available) > 1:
        note(
            "default_choice",
            f"Took {noun} {available[0]}; --{noun} picks among {join_limited(available, 20)}.",
        )
    return available[0]
