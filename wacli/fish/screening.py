"""Fish whose size cannot be right. They are judged by quantiles, so one cannot hide another."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np
from numpy.typing import NDArray

from wacli.core.arrays import Bools, Floats, Ints, quantile
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.rows import RowTable
from wacli.core.units import CENTIMETRES, KILOGRAMS
from wacli.core.wording import join_limited
from wacli.fish.effects import numbered
from wacli.fish.records import Fish

# As factors of weight. Lengths are cubed first.
_ALWAYS_KEPT = np.log(1.5)  # however tight the scatter is
_LARGEST_RUN = np.log(2.0)  # pounds among kilograms are beyond it
_BEST_YEAR = {"length": np.log(2.0), "age": np.log(3.0)}  # farther off, a whole year is suspect
_LEAST_RUN, _LEAST_RUN_SHARE = 5, 0.05
_LEAST_IN_CLASS = {"length": 15, "age": 5}
_LEAST_FOR_LINE = 5
_ROUNDING_STEPS = 2.01  # a scale that reads to 10 g may show 10 or 30 for a fish of 20
_LEAST_FOR_TAILS, _LONGEST_TAILS = 50, 1.5
_LENGTH_CLASS = 0.1  # of log length
_MANY_DROPPED = 0.1


@frozen
class Screen:
    sds: float | None = None  # None for the user's limits alone
    condition: Sequence[float] | None = None  # the least and the most W/L^3, in kg and cm
    drops: bool = True  # the fish beyond `sds`, or else they are only listed


@frozen
class Suspect:
    file: str
    line: int
    year: int | None
    age: float | None
    length: float | None
    weight: float | None
    expected: float | None
    reason: str
    dropped: bool
    n: int = 1  # the fish in its row


@frozen(eq=False)
class Screening:
    screen: Screen
    kept: Fish
    suspects: Sequence[Suspect]

    @property
    def dropped(self) -> int:
        return sum(fish.n for fish in self.suspects if fish.dropped)


def suspects_table(suspects: Sequence[Suspect]) -> RowTable:
    return RowTable.of(Suspect, suspects)


def screen_fish(fish: Fish, quantity: str, screen: Screen) -> Screening:
    reasons = np.full(len(fish), "", dtype=object)
    expected = np.full(len(fish), np.nan)
    if screen.condition is not None:
        _apply_limits(fish, screen.condition, reasons)
    dropped = reasons != ""
    if screen.sds is not None:
        _find_outliers(fish, quantity, screen.sds, reasons, expected)
    rows = np.flatnonzero(reasons != "")
    if screen.drops:
        dropped[rows] = True
    suspects, blank = fish.keep(rows), np.full(len(rows), np.nan)
    numbers = [suspects.values.get(field.name, blank) for field in fields(Suspect)[2:6]]
    columns = [[None if np.isnan(x) else x for x in c.tolist()] for c in (*numbers, expected[rows])]
    years = [None if year is None else int(year) for year in columns[0]]
    listed = (
        suspects.file_names,
        suspects.lines.tolist(),
        years,
        *columns[1:],
        reasons[rows],
        dropped[rows].tolist(),
        suspects.counts.astype(int).tolist(),
    )
    _announce(fish, quantity, dropped, reasons != "")
    return Screening(screen, fish.keep(~dropped), list(map(Suspect, *listed)))


def _apply_limits(fish: Fish, limits: Sequence[float], reasons: NDArray[np.object_]) -> None:
    rows = np.flatnonzero((fish["weight"] > 0) & (fish["length"] > 0))
    weight, length = fish.units["weight"] or "kg", fish.units["length"] or "cm"
    ratios = (
        fish["weight"][rows] * KILOGRAMS[weight] / (fish["length"][rows] * CENTIMETRES[length]) ** 3
    )
    # A fish that is just on a limit is within it, whatever the rounding.
    low, high = ratios < limits[0] * (1 - 1e-9), ratios > limits[1] * (1 + 1e-9)
    if 2 * fish.total(rows[low | high]) > fish.total(rows):
        raise DataError(
            f"Most fish of {fish.name} are outside --condition-limits: read in {weight} and "
            f"{length}, their median W/L^3 is {np.median(ratios):.3g} kg/cm^3; give the limits in "
            "kg and cm, and the table's units with --weight-units and --length-units."
        )
    reasons[rows[low]] = f"W/L^3 below {limits[0]:g}"
    reasons[rows[high]] = f"W/L^3 above {limits[1]:g}"


def _find_outliers(
    fish: Fish, quantity: str, sds: float, reasons: NDArray[np.object_], expected: Floats
) -> None:
    power = 3 if quantity == "length" else 1
    usable = (fish[quantity] > 0) & (reasons == "")
    lengths = fish.values.get("length", np.zeros(len(fish)))
    years = np.nan_to_num(fish.values.get("year", np.zeros(len(fish))))
    ages, judged = np.floor(fish["age"]), np.zeros(len(fish), dtype=bool)
    spared = 0
    for code in range(len(fish.groups.labels)):
        for basis in ("length", "age") if quantity == "weight" else ("age",):
            known = lengths > 0 if basis == "length" else ~np.isnan(ages)
            # Fish that were judged by their length still show what is usual at their age.
            rows = np.flatnonzero(usable & known & (fish.groups.codes == code) & (reasons == ""))
            if judged[rows].all():
                continue
            logs = power * np.log(fish[quantity][rows])
            x = np.log(lengths[rows]) if basis == "length" else ages[rows]
            n = fish.counts[rows]
            if (usual := _usual_sizes(basis, x, logs, n)) is None:
                continue
            year = numbered(years[rows])
            cell = numbered(year, np.nan_to_num(ages[rows], nan=-1))
            misses, far, in_runs = _judge(basis, logs, n, *usual, year, cell, sds)
            sizes, nearest = fish[quantity][rows], np.exp((logs - misses) / power)
            far &= ~judged[rows] & (
                np.abs(sizes - nearest) > _ROUNDING_STEPS * _step(sizes, n.sum())
            )
            spared += int(n @ (in_runs & ~judged[rows]))
            expected[rows[far]] = nearest[far]
            words = ("long", "short") if quantity == "length" else ("heavy", "light")
            for word, side in zip(words, (misses > 0, misses < 0), strict=True):
                reasons[rows[far & side]] = f"too {word} for its {basis}"
            judged[rows] = True
    if spared:
        note("runs", f"Kept {spared} unusual fish that have many like them in their year.", spared)
    if count := fish.total(usable & ~judged & ~np.isnan(ages) & (fish.groups.codes >= 0)):
        warn(
            "not_screened",
            f"{count} fish have too few like them to be screened; check them.",
            count,
        )


def _step(sizes: Floats, total: float) -> float:
    """What the sizes seem to be rounded to. A few wild ones among them do not change it."""
    gaps = np.diff(np.unique(sizes))
    is_rounded = 3 < len(gaps) < total / 2
    return float(np.quantile(gaps, 0.25, method="lower")) if is_rounded else 0.0


def _medians(values: Floats, n: Floats, codes: Ints, share: float = 0.5) -> Floats:
    """Or other quantiles, by code, each of which must occur. One sort serves them all."""
    counts, order = np.bincount(codes, n), np.argsort(codes * (np.ptp(values) + 1) + values)
    places, ends = np.cumsum(counts) - counts + share * (counts - 1), np.cumsum(n[order])
    low, high = (order[np.searchsorted(ends, at(places), "right")] for at in (np.floor, np.ceil))
    return np.asarray((values[low] + values[high]) / 2)


def _usual_sizes(
    basis: str, x: Floats, logs: Floats, n: Floats
) -> tuple[Floats, Ints, Floats] | None:
    """Each fish's usual log size, its class, and by how much more it may be off, with a sign."""
    classes = numbered(np.floor(x / _LENGTH_CLASS) if basis == "length" else x)
    full = np.bincount(classes, n) >= _LEAST_IN_CLASS[basis]
    centres, line, leeway = _medians(x, n, classes)[full], np.zeros(len(x)), np.zeros(len(x))
    if basis == "length":
        if n.sum() < _LEAST_FOR_LINE:
            return None
        line = _robust_slope(x, logs, n) * x
        line += quantile(logs - line, n, 0.5)
    elif not full.any():
        return None
    else:  # beyond the ages with enough fish, growth is unknown
        younger, older = np.maximum(centres[0] - x, 0), np.log1p(x) - np.log1p(centres[-1])
        leeway = 3 * np.maximum(older, 0) - 3 * younger
    if full.any():
        line = line + np.interp(x, centres, _medians(logs - line, n, classes)[full])
    return line, classes, leeway


def _robust_slope(x: Floats, y: Floats, n: Floats) -> float:
    """Siegel's repeated median, on at most 200 fish from all along the lengths."""
    order, places = np.argsort(x, kind="stable"), np.linspace(0, n.sum() - 1, 200).astype(int)
    chosen = order[np.searchsorted(np.cumsum(n[order]), np.unique(places), "right")]
    across, up = (axis[chosen] - axis[chosen, None] for axis in (x, y))
    if not (across != 0).any():
        return 3.0
    slopes = np.nanmedian(up / np.where(across == 0, np.nan, across), axis=1)
    return float(np.clip(np.median(slopes), 2, 4))


def _scatter(basis: str, distances: Floats, n: Floats, classes: Ints) -> Floats:
    """A robust SD for each class. That of a class with few fish is drawn towards that of all."""
    counts = np.bincount(classes, n)
    sds = (
        (counts * _medians(distances, n, classes) + 10 * quantile(distances, n, 0.5))
        / (counts + 10)
        / 0.6745
    )
    if basis == "length":
        return np.asarray(sds)
    # Real sizes at age have longer tails than their middle half suggests.
    by_tails = np.clip(_medians(distances, n, classes, 0.9) / 1.645, sds, _LONGEST_TAILS * sds)
    return np.where(counts >= _LEAST_FOR_TAILS, by_tails, sds)


def _judge(
    basis: str,
    logs: Floats,
    n: Floats,
    usual: Floats,
    classes: Ints,
    leeway: Floats,
    year: Ints,
    cell: Ints,
    sds: float,
) -> tuple[Floats, Bools, Bools]:
    """How far off each fish is, which are too far, and which are spared as part of a run."""

    def centred(misses: Floats, codes: Ints) -> Floats:
        most = _BEST_YEAR[basis] * np.minimum((np.bincount(codes, n) - 1) / 9, 1)
        return np.asarray(misses - np.clip(_medians(misses, n, codes), -most, most)[codes])

    misses = logs - usual
    misses -= np.clip(misses, np.minimum(leeway, 0), np.maximum(leeway, 0))
    in_year = centred(misses, year)
    limits = np.maximum(sds * _scatter(basis, np.abs(in_year), n, classes), _ALWAYS_KEPT)[classes]
    # A fish must be far from all years, from its own year, and from its own cohort in that year.
    for closer in (in_year, centred(misses, cell)):
        misses = np.where(np.abs(closer) < np.abs(misses), closer, misses)
    far = np.abs(misses) > limits
    in_runs = np.zeros(len(logs), dtype=bool)
    # A run that straddles the limit has some of its fish on the near side.
    is_unusual = (np.abs(misses) > 0.6 * limits) & (np.abs(misses) < _LARGEST_RUN + limits)
    if len(rows := np.flatnonzero(is_unusual)):
        for codes in (year, cell):
            run = numbered(codes[rows], (misses[rows] > 0).astype(int))
            size, middle = np.bincount(run, n[rows])[run], _medians(misses[rows], n[rows], run)[run]
            least = np.maximum(_LEAST_RUN, _LEAST_RUN_SHARE * np.bincount(codes, n)[codes[rows]])
            is_near = np.abs(misses[rows] - middle) < limits[rows]
            in_runs[rows] |= (size >= least) & (np.abs(middle) < _LARGEST_RUN) & is_near
    return misses, far & ~in_runs, far & in_runs


def _announce(fish: Fish, quantity: str, dropped: Bools, suspect: Bools) -> None:
    count, screened = fish.total(dropped), fish[quantity] > 0
    places = f" ({fish.places(dropped)}); --outliers lists them" if count else ""
    note("outliers", f"Dropped {count} of {fish.total(screened)} fish as outliers{places}.", count)
    if kept := fish.total(suspect & ~dropped):
        message = f"{kept} fish look like outliers ({fish.places(suspect & ~dropped)})"
        warn("outliers_kept", f"{message}, and were kept; --drop-outliers leaves them out.", kept)
    years = np.nan_to_num(fish.values.get("year", np.zeros(len(fish)))).astype(int)
    lost, totals = (np.bincount(years, fish.counts * rows) for rows in (dropped, screened))
    if len(many := np.flatnonzero((lost >= _LEAST_RUN) & (lost > _MANY_DROPPED * totals))):
        shares = (f"{lost[label] / totals[label]:.0%} of {label or 'all'}" for label in many)
        warn(
            "many_outliers",
            f"The screen dropped many fish ({join_limited(shares)}); look for a change of unit.",
        )
