"""Each fleet's length selectivity, from the part of a control file that follows the biology."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.ss3.inputs.control_parameters import (
    LONG_LINE,
    SHORT_LINE,
    Blocks,
    ParameterLine,
    read_line,
    with_blocks,
)
from wacli.ss3.inputs.data_file import DataFile
from wacli.ss3.inputs.par_file import Estimates
from wacli.ss3.inputs.stream import TERMINATOR, Stream
from wacli.ss3.model import Selectivity, SelectivityPattern, Uncovered

_RECRUITMENT_LINES = {2: 5, 3: 5, 4: 5, 5: 6, 6: 5, 7: 6, 8: 6, 9: 6, 10: 6}  # by function
_CATCHABILITY_LINES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 2, 6: 3}  # by link
# By pattern: a fixed number of lines, and so many more for each of its knots.
_SELECTIVITY_LINES = {
    **dict.fromkeys((0, 4, 15), (0, 0)),
    **dict.fromkeys((1, 5, 11), (2, 0)),
    **dict.fromkeys((2, 3, 9, 23, 24), (6, 0)),
    6: (2, 1),
    8: (8, 0),
    21: (0, 2),
    22: (4, 0),
    25: (3, 0),
    27: (3, 2),
    42: (5, 2),
    43: (4, 1),
}
_RETENTION_LINES = {1: 4, 2: 8, 4: 11}
_ALL_DISCARDED_DEAD = 3
_MIRROR_OF_BINS, _MIRROR = 5, 15
_ALL_AGES, _ALL_BUT_AGE_0 = 0, 10
_RECRUITMENT, _CATCHABILITY, _SELECTIVITY = 1, 2, 4  # positions among the autogen switches


class _SetUp(NamedTuple):
    pattern: int
    discard: int
    male: int
    special: int
    place: str


@frozen(eq=False)
class FleetReader:
    stream: Stream
    data: DataFile
    block_patterns: Sequence[Blocks]
    autogen: Sequence[int]
    estimates: Estimates  # of the selectivity

    def fleets(self) -> tuple[Selectivity | Uncovered, ...]:
        """Growth does not need the fleets, so a fault here waits until one is asked for."""
        try:
            self._skip_recruitment()
            self._skip_fishing_mortality()
            self._skip_catchability()
            return self._selectivities()
        except DataError as error:
            reason = f"The selectivity cannot be read ({str(error).rpartition('; ')[0]})"
            return (Uncovered(reason),) * len(self.data.fleet_names)

    def _with_blocks(self, lines: Sequence[ParameterLine], section: int) -> list[ParameterLine]:
        supply = self.autogen[section]
        estimates = self.estimates if section == _SELECTIVITY else Estimates()
        return [
            with_blocks(self.stream, line, self.block_patterns, supply, estimates) for line in lines
        ]

    def _skip_recruitment(self) -> None:
        stream = self.stream
        count = _RECRUITMENT_LINES[stream.whole("the spawner-recruitment function", 2, 10)]
        stream.numbers("the spawner-recruitment options", 2)
        lines = [read_line(stream, "recruitment", Estimates()) for _ in range(count)]
        # Neither sigmaR nor the autocorrelation can vary.
        self._with_blocks([*lines[:-3], lines[-2]], _RECRUITMENT)
        stream.numbers("the set-up of the recruitment deviations", 4)
        if stream.whole("the switch for advanced recruitment options", 0, 1):
            stream.numbers("the advanced recruitment options", 9)
            cycles = stream.whole("the period of the recruitment cycles", 0, 999)
            stream.numbers("the limits of the recruitment deviations", 2)
            deviations = stream.whole("the number of recruitment deviations", 0, 9999)
            stream.numbers(
                "the recruitment cycles and deviations", LONG_LINE * cycles + 2 * deviations
            )

    def _skip_fishing_mortality(self) -> None:
        stream, what = self.stream, "the set-up of the fishing mortality"
        stream.numbers(what, 2)
        method = stream.whole("the F method", 1, 4)
        stream.number("the largest F")
        details = 0
        if method == 2:
            stream.numbers(what, 2)
            details = stream.whole("the number of detailed F inputs", -1, 99_999)
        elif method == 4:
            while (fleet := stream.numbers(what, 3)[0]) >= 0:
                pass
            details = -1 if fleet == TERMINATOR + 1 else 0
        if method >= 3:
            stream.whole("the number of iterations that tune F", 0, 99)
        if details < 0:
            stream.skip_records("the detailed F inputs", 6)
        stream.numbers("the detailed F inputs", 6 * max(details, 0))
        stream.numbers("the initial F", SHORT_LINE * self.data.initial_f_parameters)

    def _skip_catchability(self) -> None:
        stream, counts = self.stream, {}
        while (fleet := stream.whole("a fleet of the Q set-up", -99_999, 999)) > 0:
            links = _CATCHABILITY_LINES[stream.whole("a catchability link", 1, 6)]
            _, extra_sd, *_ = stream.numbers("the Q set-up", 4)
            counts[fleet] = links + int(extra_sd > 0)
        stream.numbers("the end of the Q set-up", 5)
        lines = [
            read_line(stream, "catchability", Estimates()) for _ in range(sum(counts.values()))
        ]
        self._with_blocks(lines, _CATCHABILITY)

    def _selectivities(self) -> tuple[Selectivity | Uncovered, ...]:
        stream, names = self.stream, self.data.fleet_names
        by_length, by_age = ([self._set_up() for _ in names] for _ in range(2))
        labels = [f"fleet {number} ({name})" for number, name in enumerate(names, start=1)]
        lines = [
            [
                read_line(stream, f"the selectivity of {label}", self.estimates)
                for _ in range(self._count(set_up))
            ]
            for label, set_up in zip(labels, by_length, strict=True)
        ]
        if any(line.block_pattern > 0 for of_fleet in lines for line in of_fleet):
            # Selectivity at age and the Dirichlet parameters come before the blocks.
            self.estimates.skip(stream.skip_lines_of(LONG_LINE))
            lines = [self._with_blocks(of_fleet, _SELECTIVITY) for of_fleet in lines]
        fleets: list[Selectivity | Uncovered] = []
        for label, set_up, age_set_up, of_fleet in zip(
            labels, by_length, by_age, lines, strict=True
        ):
            fleet = self._fleet(label, set_up, of_fleet, fleets)
            if isinstance(fleet, Selectivity):
                fleet = self._with_ages(fleet, label, age_set_up, set_up)
            fleets.append(fleet)
        return tuple(fleets)

    def _set_up(self) -> _SetUp:
        numbers = (self.stream.whole("a selectivity set-up", -999, 9999) for _ in range(4))
        pattern, discard, male, special = numbers
        return _SetUp(pattern, discard, male, special, self.stream.place)

    def _count(self, set_up: _SetUp) -> int:
        if set_up.pattern not in _SELECTIVITY_LINES:
            raise DataError(
                f"{set_up.place}: length selectivity pattern {set_up.pattern} is not supported; "
                "use another."
            )
        fixed, per_knot = _SELECTIVITY_LINES[set_up.pattern]
        males = 0 if set_up.male < 1 else 4 if set_up.male < 3 else 3 if set_up.pattern == 1 else 5
        return fixed + per_knot * set_up.special + _RETENTION_LINES.get(set_up.discard, 0) + males

    def _fleet(
        self,
        label: str,
        set_up: _SetUp,
        lines: list[ParameterLine],
        earlier: list[Selectivity | Uncovered],
    ) -> Selectivity | Uncovered:
        def uncovered(feature: str) -> Uncovered:
            return Uncovered(f"{set_up.place}: {label} has {feature}, which is not supported")

        if set_up.male:
            return uncovered(f"a sex offset in its selectivity (male option {set_up.male})")
        # Retention's lines come last. SS3 weighs the fish that a fleet meets, kept or not.
        lines = lines[: len(lines) - _RETENTION_LINES.get(set_up.discard, 0)]
        if set_up.pattern in (_MIRROR, _MIRROR_OF_BINS) and 1 <= set_up.special <= len(earlier):
            first, last = (int(line.value) for line in lines) if lines else (0, 0)
            if first <= 1 and not 0 < last < len(self.data.bins.edges):
                return earlier[set_up.special - 1]
        if set_up.pattern not in list(SelectivityPattern):
            return uncovered(f"length selectivity pattern {set_up.pattern}")
        if reason := next(filter(None, (line.uncovered for line in lines)), None):
            return Uncovered(reason)
        years = self.data.years
        params = np.array([line.by_year(years) for line in lines]).reshape(-1, len(years)).T
        pattern = SelectivityPattern(set_up.pattern)
        return Selectivity(pattern, params, set_up.place, self.data.first_data_bin)

    def _with_ages(
        self, fleet: Selectivity, label: str, set_up: _SetUp, by_length: _SetUp
    ) -> Selectivity:
        if by_length.discard not in (0, _ALL_DISCARDED_DEAD):
            reason = (
                f"{by_length.place}: {label} has retention, for which survival is not supported"
            )
            return replace(fleet, at_age=Uncovered(reason))
        is_plain = not (set_up.discard or set_up.male)
        if is_plain and set_up.pattern == _ALL_AGES:
            return replace(fleet, at_age=None)
        if is_plain and set_up.pattern == _ALL_BUT_AGE_0:
            return replace(fleet, at_age=np.minimum(np.arange(self.data.max_age + 1.0), 1))
        feature = f"age selectivity pattern {set_up.pattern}" if is_plain else "age-based options"
        reason = f"{set_up.place}: {label} has {feature}, for which survival is not supported"
        return replace(fleet, at_age=Uncovered(reason))
