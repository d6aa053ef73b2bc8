"""The parameter lines of a control file, and the yearly values that their blocks give."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import note
from wacli.ss3.inputs.par_file import Estimates
from wacli.ss3.inputs.stream import Stream

LONG_LINE, SHORT_LINE = 14, 7
_MULTIPLY, _ADD, _REPLACE, _ADD_TO_PREVIOUS = range(4)  # block functions
_GENERATE, _READ_UNLESS_MARKED = 0, 2  # how the short lines are supplied
_GENERATE_MARK = -12345
_LOGISTIC_LINK = 4

Blocks = Sequence[tuple[int, int]]  # the first and last year of each


@frozen
class ParameterLine:
    name: str
    place: str
    value: float
    estimated: bool
    environment: int
    deviations: int
    block_pattern: int  # negative for a trend
    block_function: int
    blocks: Blocks = ()
    block_values: Sequence[float] = ()
    blocks_estimated: bool = False

    @property
    def uncovered(self) -> str | None:
        """Why its yearly values cannot be had, if so."""
        mechanisms = {
            "a trend": self.block_pattern < 0,
            "an environmental link": self.environment,
            "annual deviations": self.deviations,
        }
        used = [name for name, is_used in mechanisms.items() if is_used]
        return f"{self.place}: {self.name} has {used[0]}, which is not supported" if used else None

    @property
    def varies(self) -> bool:
        return bool(self.block_pattern or self.environment or self.deviations)

    @property
    def changes(self) -> set[int]:
        """The years in which SS3 takes it to change, whether or not the value does."""
        return {year for first, last in self.blocks for year in (first, last + 1)}

    def by_year(self, years: range) -> Floats:
        if self.uncovered:
            raise DataError(
                f"{self.uncovered}; copy its yearly values from Report.sso into a parameter file."
            )
        values, previous = np.full(len(years), self.value), self.value
        for (first, last), entered in zip(self.blocks, self.block_values, strict=True):
            if self.block_function == _MULTIPLY:
                previous = self.value * np.exp(entered)
            else:
                origins = {_ADD: self.value, _REPLACE: 0.0, _ADD_TO_PREVIOUS: previous}
                previous = origins[self.block_function] + entered
            values[(np.array(years) >= first) & (np.array(years) <= last)] = previous
        return values


def read_line(stream: Stream, name: str, estimates: Estimates) -> ParameterLine:
    what = f"the parameter line for {name}"
    _, _, value = stream.numbers(what, 3).tolist()
    place = stream.place
    _, _, _, phase, environment, deviations, *_, pattern, function = stream.numbers(what, 11)
    if not all(
        number.is_integer() for number in (phase, environment, deviations, pattern, function)
    ):
        raise stream.fault(f"{what} does not have {LONG_LINE} values in SS3's order")
    return ParameterLine(
        name,
        place,
        # SS3 itself repairs some fixed values of 0.
        estimates.take(value, name if phase < 0 and value else None),
        bool(phase >= 0),
        int(environment),
        int(deviations),
        int(pattern),
        int(function),
    )


def read_block_patterns(stream: Stream, years: range) -> list[Blocks]:
    count = stream.whole("the number of block patterns", 0, 999)
    sizes = [stream.whole("the number of blocks in a pattern", 0, 999) for _ in range(count)]
    patterns: list[Blocks] = []
    for size in sizes:
        limits = [stream.whole("a block's year", -9999, 9999) for _ in range(2 * size)]
        # SS3 moves a start that is earlier than its equilibrium year.
        firsts = [years.start if first < years.start - 1 else first for first in limits[::2]]
        patterns.append(list(zip(firsts, limits[1::2], strict=True)))
    return patterns


def with_blocks(
    stream: Stream,
    line: ParameterLine,
    patterns: Sequence[Blocks],
    supply: int,
    estimates: Estimates,
) -> ParameterLine:
    """Read the short lines that make a parameter vary, and keep the values of its blocks."""
    blocks: Blocks = ()
    if line.block_pattern > 0:
        if line.block_pattern > len(patterns) or line.block_function not in range(4):
            raise DataError(
                f"{line.place}: {line.name} has block pattern {line.block_pattern} and block "
                f"function {line.block_function}; give one of the {len(patterns)} patterns, and a "
                "function from 0 to 3."
            )
        blocks = patterns[line.block_pattern - 1]
        if any(last < first - 1 for first, last in blocks):
            raise DataError(
                f"{line.place}: a block of pattern {line.block_pattern} ends before it starts; "
                "give its first and last year."
            )
    link_lines = 2 if abs(line.environment) // 100 == _LOGISTIC_LINK else 1
    others = (3 if line.block_pattern < 0 else 0) + (link_lines if line.environment else 0)
    others += 2 if line.deviations else 0

    what = f"the time-varying lines for {line.name}"
    no_effect = line.value if line.block_function == _REPLACE else 0.0
    values, estimated = [no_effect] * len(blocks), False
    if supply != _GENERATE:
        for position in range(len(blocks)):
            low, _, value, *_, phase = stream.numbers(what, SHORT_LINE).tolist()
            if supply != _READ_UNLESS_MARKED or low != _GENERATE_MARK:
                values[position], estimated = value, estimated or phase > 0
        stream.numbers(what, SHORT_LINE * others)
    elif blocks and estimates.values is None:
        note("autogen", f"{stream.name} leaves SS3 to generate blocks, which start with no effect.")
    values = [estimates.take(value) for value in values]
    estimates.skip(others)
    return replace(line, blocks=blocks, block_values=values, blocks_estimated=estimated)
