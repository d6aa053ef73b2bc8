"""How one matrix differs from others. Every ratio is the first matrix over the other."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import announce, note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.units import is_length
from wacli.core.wording import format_range, join_limited, pluralize
from wacli.transforms.maturity import Maturity, maturity_on_grid

MOST_MOVED = 5


@frozen
class Difference:
    """Over more than a cell, `first` and `other` are geometric means, or else total biomass."""

    scope: str  # all, age, year, biomass, spawning-biomass or cell
    versus: str
    year: int | None
    age: str | None
    first: float | None
    other: float | None
    ratio: float | None

    @property
    def change(self) -> float:
        return 0.0 if self.ratio is None else self.ratio - 1


@frozen(eq=False)
class Pair:
    """Two matrices on one grid. `shared` marks the cells that both have and that mean the same."""

    first: AgeMatrix
    other: AgeMatrix
    shared: Bools
    vanished: Bools  # inside both tables, but with a value in only one
    rows: list[Difference]

    def of_scope(self, scope: str) -> list[Difference]:
        return [row for row in self.rows if row.scope == scope and row.ratio is not None]

    @property
    def risen_from_zero(self) -> Bools:
        return np.asarray(self.shared & (self.other.values == 0) & (self.first.values > 0))

    @property
    def ratios(self) -> Floats:
        """By cell: 1 where both are 0, and NaN where they are not shared or only the other is 0."""
        first, other = self.first.values, self.other.values
        ratios = np.where(first == other, 1, first / np.where(other > 0, other, np.nan))
        return np.where(self.shared, ratios, np.nan)

    @property
    def most_moved(self) -> list[Difference]:
        """Proportions by their difference, and all else by its ratio."""
        first, other = self.first.values, self.other.values
        sizes = first - other
        if not self.first.holds.is_proportion:
            sizes = np.log(np.maximum(first, 1e-300) / np.maximum(other, 1e-300))
        cells = [row for row in self.rows if row.scope == "cell"]
        sizes = np.where(self.shared, np.abs(sizes), 0)[self.first.present | self.other.present]
        order = np.argsort(-sizes, kind="stable")[:MOST_MOVED]
        return [cells[place] for place in order if sizes[place] > 0]


def differences(
    first: AgeMatrix,
    other: AgeMatrix,
    numbers: AgeMatrix | None = None,
    maturity: Maturity | None = None,
) -> Pair:
    if is_length(first.units) != is_length(other.units):
        raise DataError(
            f"Of {first.name} and {other.name}, one holds lengths; compare like with like."
        )
    if first.quantity and other.quantity and first.holds.is_size != other.holds.is_size:
        raise DataError(
            f"{first.name} holds {first.holds.plural}, but {other.name} holds "
            f"{other.holds.plural}; compare like with like."
        )
    if first.holds.is_size != other.holds.is_size:  # only one of the files says what it holds
        first, other = (
            replace(t, quantity=first.quantity or other.quantity) for t in (first, other)
        )
    if numbers is not None and not first.holds.is_size:
        warn(
            "not_biomass",
            f"{first.name} holds {first.holds.plural}, so its 'biomass' is their sum over the "
            "fish of --numbers, and no weight.",
        )
    years, ages = (
        range(min(a.start, b.start), max(a.stop, b.stop))
        for a, b in ((first.years, other.years), (first.ages, other.ages))
    )
    a, b = (_sampled(table).on_grid(years, ages) for table in (first, other))
    inside = np.outer(
        [year in first.years and year in other.years for year in years],
        [_same_age(age, first, other) for age in ages],
    )
    shared = a.present & b.present & inside
    if not shared.any():
        raise DataError(
            f"{first.name} ({first.extent}) and {other.name} ({other.extent}) share no cell; "
            "check the files."
        )
    if first.ages[-1] == other.ages[-1] and first.plus_group != other.plus_group:
        note("plus_group", f"Only one marks age {ages[-1]} as a plus group; took both to be one.")
    for age in (age for age in first.ages if age in other.ages):
        if not _same_age(age, first, other):
            shorter, longer = sorted((first, other), key=lambda table: table.ages.stop)
            warn(
                "plus_group_not_compared",
                f"The plus group {age}+ of {shorter.name} was not compared, since {longer.name} "
                f"goes on to age {longer.ages[-1]}; collapse that first with `wacli plus-group`.",
            )
    labels = [str(age) for age in ages[:-1]] + [max(a.age_labels[-1], b.age_labels[-1])]
    pair = Pair(a, b, shared, inside & (a.present != b.present), [])
    rows = [*_means(pair, labels), *_biomass(pair, numbers, maturity), *_cells(pair, labels)]
    return replace(pair, rows=rows)


def _sampled(table: AgeMatrix) -> AgeMatrix:
    return replace(table, values=table.sampled, log_cov=None)


def _same_age(age: int, first: AgeMatrix, other: AgeMatrix) -> bool:
    """A plus group is not the true age of its number, which a table with older ages has."""
    if age not in first.ages or age not in other.ages:
        return False
    shorter, longer = sorted((first, other), key=lambda table: table.ages.stop)
    return not (shorter.plus_group and age == shorter.ages[-1] < longer.ages[-1])


def _row(
    pair: Pair, scope: str, year: int | None, age: str | None, a: float, b: float
) -> Difference:
    return Difference(
        scope,
        pair.other.name,
        year,
        age,
        float(a),
        float(b),
        float(a / b) if b else None if a else 1.0,
    )


def _means(pair: Pair, labels: list[str]) -> Iterator[Difference]:
    row, column = np.indices(pair.shared.shape)
    parts: list[tuple[str, int | None, str | None, Bools]] = [("all", None, None, pair.shared)]
    parts += [("age", None, label, column == index) for index, label in enumerate(labels)]
    parts += [("year", year, None, row == index) for index, year in enumerate(pair.first.years)]
    for scope, year, age, part in parts:
        if (cells := part & pair.shared).any():
            first, other = pair.first.values[cells], pair.other.values[cells]
            if (positive := (first > 0) & (other > 0)).any():
                a, b = (np.exp(np.log(values[positive]).mean()) for values in (first, other))
            else:
                a, b = first.mean(), other.mean()
            yield _row(pair, scope, year, age, a, b)


def _cells(pair: Pair, labels: list[str]) -> Iterator[Difference]:
    ratios = pair.ratios
    for row, column in np.argwhere(pair.first.present | pair.other.present):
        year, age = pair.first.years[row], labels[column]
        a, b = (float(table.values[row, column]) for table in (pair.first, pair.other))
        first, other, ratio = (
            None if np.isnan(value) else value for value in (a, b, float(ratios[row, column]))
        )
        yield Difference("cell", pair.other.name, year, age, first, other, ratio)


def _biomass(
    pair: Pair, numbers: AgeMatrix | None, maturity: Maturity | None
) -> Iterator[Difference]:
    if numbers is None:
        return
    grid = pair.first
    counts = _counts(pair, numbers)
    usable = ~np.isnan(counts).any(axis=1) & (np.where(pair.shared, counts, 0).sum(axis=1) > 0)
    if not usable.any():
        raise DataError(
            f"{numbers.name} ({numbers.extent}) has no complete year in common with the weights; "
            "give numbers for the same years and ages."
        )
    if (skipped := ~usable & pair.shared.any(axis=1)).any():
        years = np.array(grid.years)[skipped]
        note(
            "biomass_years",
            f"No biomass for {join_limited(years)}, which lack numbers.",
            len(years),
        )
    if (unweighed := ~pair.shared & (counts > 0) & usable[:, None]).any():
        count = int(unweighed.sum())
        message = (
            f"The biomass leaves out {pluralize(count, 'cell')} with fish but not both weights"
        )
        warn("biomass_cells", f"{message}: {grid.cells(unweighed)}.", count)

    shares: dict[str, Floats] = {"biomass": np.ones(counts.shape)}
    if maturity is not None:
        first, last = np.flatnonzero(usable)[[0, -1]]
        shares["spawning-biomass"] = np.zeros(counts.shape)
        shares["spawning-biomass"][first : last + 1] = maturity_on_grid(
            maturity, grid.years[first : last + 1], grid.ages
        )
    for scope, share in shares.items():
        a, b = (
            np.where(pair.shared, table.values * counts * share, 0).sum(axis=1)
            for table in (pair.first, pair.other)
        )
        for row in np.flatnonzero(usable & (b > 0)):
            yield _row(pair, scope, grid.years[row], None, a[row], b[row])


def _counts(pair: Pair, numbers: AgeMatrix) -> Floats:
    """Numbers on the grid of the weights, with any older fish in a plus group."""
    grid = pair.first
    counts = numbers.on_grid(grid.years, grid.ages).values.copy()
    counts[:, [age not in numbers.ages for age in grid.ages]] = 0
    if lacking := [age for age in grid.ages if age not in numbers.ages]:
        warn(
            "biomass_ages",
            f"{numbers.name} lacks age {join_limited(lacking)}; the biomass does too.",
        )
    if older := range(grid.ages.stop, numbers.ages.stop):
        if grid.plus_group or pair.other.plus_group:
            counts[:, -1] += np.nansum(numbers.on_grid(grid.years, older).values, axis=1)
        else:
            message = (
                f"The biomass leaves out ages {format_range(older)}; --plus-group counts them in."
            )
            warn("biomass_ages", message)
    return counts


def describe(pair: Pair) -> None:
    """Tell the user what stands out."""
    first, other = pair.first, pair.other
    average = "".join(f"{row.change:+.2%}" for row in pair.of_scope("all")) or "up from 0"
    if first.holds.is_proportion:
        average = f"{(first.values - other.values)[pair.shared].mean():+.4f}"
    lines = [
        f"{first.name} against {other.name}: {average} on average over "
        f"{pluralize(int(pair.shared.sum()), 'shared cell')}."
    ]
    if moved := pair.most_moved:
        cells = join_limited(
            f"{row.year} age {row.age} from {row.other:.3g} to {row.first:.3g}"
            if first.holds.is_proportion or row.ratio is None
            else f"{row.year} age {row.age} {row.change:+.1%}"
            for row in moved
        )
        lines.append(f"Moved most: {cells}.")
    for table in (first, other):
        if (alone := table.present & ~(first.present & other.present)).any():
            lines.append(f"Only in {table.name}: {_places(table, alone)}.")
    for scope, noun in (("biomass", "Total biomass"), ("spawning-biomass", "Spawning biomass")):
        if rows := pair.of_scope(scope):
            most = max(rows, key=lambda row: abs(row.change))
            lines.append(
                f"{noun}: {rows[-1].change:+.2%} in {rows[-1].year}, "
                f"and at most {most.change:+.2%}, in {most.year}."
            )
    announce("differences", "\n".join(lines))


def _places(table: AgeMatrix, chosen: Bools) -> str:
    """Whole years and ages by name, and then the other cells."""
    rest, parts = chosen.copy(), []
    for axis, noun, labels in ((1, "year", table.years), (0, "age", table.ages)):
        whole = rest.any(axis=axis) & ~(table.present & ~chosen).any(axis=axis)
        if whole.any():
            parts.append(f"{noun} {join_limited(np.array(labels)[whole])}")
            rest &= ~np.expand_dims(whole, axis)
    return "; ".join(parts + ([table.cells(rest)] if rest.any() else []))
