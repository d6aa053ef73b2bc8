"""Mean size by year and age from single fish, through an age-length key if need be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wacli.core.arrays import Bools, Floats, Ints, quantile
from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.rows import RowTable
from wacli.core.units import CENTIMETRES, KILOGRAMS
from wacli.core.wording import join_limited, pluralize
from wacli.fish.records import Fish
from wacli.fish.scatter import CV_AT_AGE
from wacli.sheets.labels import has_phrase
from wacli.sheets.words import SPECIES_WORDS
from wacli.transforms.length_weight import LengthWeight

_LEAST_POOLED_DF = 5
_MANY_UNKEYED = 0.1
_MANY_UNMEASURED = 0.25
_BORROWED_DF = 10


@dataclass(frozen=True)
class Mean:
    group: int
    year: int | None
    age: int
    mean: float
    cv: float  # of the mean
    n: int
    sd: float  # among fish
    expanded: float  # the fish that these stand for, through the key and the sampling weights
    hauls: int
    effective_n: float  # equally weighted fish that would give as good a mean
    haul_squares: float  # the sum of squares within hauls, relative to the mean
    unadjusted: float = np.nan  # the mean before it was moved to a fixed mix


@dataclass(frozen=True, eq=False)
class Means:
    fish: Fish  # those that were used, for a mean or for the key
    quantity: str
    cells: Sequence[Mean]
    plus_age: int | None
    bin_width: float | None
    unkeyed: int  # fish in length bins with no aged fish
    ages: Floats  # the age class of each fish

    def of_at_least(self, n: int) -> "Means":
        cells = [cell for cell in self.cells if cell.n >= n]
        if not cells:
            raise DataError(f"No year and age of {self.fish.name} has {n} fish; lower --min-n.")
        if count := len(self.cells) - len(cells):
            note("small_cells", f"Left out {pluralize(count, 'mean')} of under {n} fish.", count)
        return replace(self, cells=cells)

    def table(self) -> RowTable:
        fish = self.fish
        columns: dict[str, list[Any]] = {
            "year": [cell.year for cell in self.cells],
            "age": [f"{c.age}+" if c.age == self.plus_age else c.age for c in self.cells],
            self.quantity: [cell.mean for cell in self.cells],
        }
        names = ["cv", "n", "sd"] + (["hauls"] if "haul" in fish.values else [])
        names += (
            ["expanded"] if self.bin_width is not None or "sampling weight" in fish.values else []
        )
        names += [] if np.isnan(self.cells[0].unadjusted) else ["unadjusted"]
        columns |= {name: [getattr(cell, name) for cell in self.cells] for name in names}
        if "year" not in fish.values:
            del columns["year"]
        if unit := fish.units.get(self.quantity):
            columns["units"] = [unit] * len(self.cells)
        rows = zip(self.cells, *columns.values(), strict=True)
        labelled = [[*fish.groups.labels[cell.group], *rest] for cell, *rest in rows]
        return RowTable([*fish.groups.headers, *columns], labelled)

    def summary(self) -> dict[str, Any]:
        return {
            "quantity": self.quantity,
            "n_obs": sum(cell.n for cell in self.cells),
            "n_cells": len(self.cells),
            "n_measured": None if self.bin_width is None else round(_measured(self.fish).sum()),
            "fish_in_bins_without_ages": None if self.bin_width is None else self.unkeyed,
        }


def _measured(fish: Fish) -> Floats:
    """The fish that each row adds to the lengths of a key. In DATRAS only the HL rows add any."""
    return fish.counts * fish.values.get("measured", 1.0)


def with_weights_from(fish: Fish, relation: LengthWeight) -> Fish:
    """A weight for each fish that was measured but not weighed."""
    lengths = np.where(fish["length"] > 0, fish["length"], np.nan)
    if relation.length_units and (own := fish.units.get("length")):
        lengths = lengths * CENTIMETRES[own] / CENTIMETRES[relation.length_units]
    elif relation.length_units:
        note("units", f"Took the lengths to be in {relation.length_units}; see --length-units.")
    relation.warn_if_far_from(lengths)
    unit = fish.units.get("weight") or relation.weight_units
    with np.errstate(over="ignore"):
        predicted = relation.weight(lengths)
    if np.isinf(predicted).any() or (predicted == 0).any():
        raise DataError("The length-weight relation gives impossible weights; check log_a and b.")
    kg = predicted * KILOGRAMS[relation.weight_units or "kg"]
    relation.warn_if_not_a_fish(lengths, relation.length_units or fish.units.get("length"), kg)
    predicted *= KILOGRAMS[relation.weight_units or "kg"] / KILOGRAMS[unit or "kg"]
    weighed = fish.values.get("weight", np.full(len(fish), np.nan))
    if (both := (weighed > 0) & (predicted > 0)).any():
        if (
            not 0.6
            < (ratio := quantile(weighed[both] / predicted[both], fish.counts[both], 0.5))
            < 1 / 0.6
        ):
            raise DataError(
                f"The fish of {fish.name} weigh {ratio:.3g} times what the length-weight relation "
                "gives; check it, and say the table's units with --length-units and --weight-units."
            )
    filled = ~(weighed > 0) & (predicted > 0)
    count = fish.total(filled)
    note("predicted_weights", f"Took the weights of {count} fish from their lengths.", count)
    values = {**fish.values, "weight": np.where(filled, predicted, weighed)}
    return replace(fish, values=values, units={**fish.units, "weight": unit})


def whole_ages(fish: Fish) -> Floats:
    ages = np.floor(fish["age"])
    if count := fish.total(ages < fish["age"]):
        note("decimal_ages", f"Rounded the ages of {count} fish down to whole years.", count)
    return ages


def mean_sizes(
    fish: Fish, quantity: str, bin_width: float | None = None, plus_age: int | None = None
) -> Means:
    design = [kind for kind in ("year", "haul", "sampling weight") if kind in fish.values]
    if bin_width is None:
        fish = fish.required(*design, "age", quantity)
    else:
        fish = fish.required(*design, "length")
    ages, plus_age = _age_classes(fish, plus_age)
    aged = ~np.isnan(ages) & (fish[quantity] > 0)
    if not aged.any():
        raise DataError(f"No fish of {fish.name} has an age and a {quantity}; check those columns.")
    if count := fish.total(~aged):
        lacking = "an age" if quantity == "length" else "an age or a weight"
        items = "rows" if "measured" in fish.values else "fish"
        note("measured_only", f"{count} {items} without {lacking} count only in the key.", count)

    years = fish.values.get("year", np.zeros(len(fish))).astype(int)
    strata = fish.groups.codes * 10_000 + years
    order = np.argsort(strata, kind="stable")
    cells: list[Mean] = []
    empty: list[str] = []
    unmeasured: list[str] = []
    unkeyed = np.zeros(len(fish), dtype=bool)
    for rows in np.split(order, np.flatnonzero(np.diff(strata[order])) + 1):
        if aged[rows].any():
            stratum = _Stratum(fish.keep(rows), quantity, ages[rows], aged[rows], bin_width)
            cells += map(stratum.mean, np.unique(ages[rows][aged[rows]]))
            unkeyed[rows] = stratum.unkeyed
            if stratum.unmeasured > _MANY_UNMEASURED:
                unmeasured.append(_stratum_name(fish, int(rows[0])))
        else:
            empty.append(_stratum_name(fish, int(rows[0])))
            unkeyed[rows] = True
    used = {cell.group for cell in cells}
    labels = range(len(fish.groups.labels))
    empty += [fish.groups.name(code) for code in labels if code not in used]
    if empty:
        message = f"No fish has an age and a {quantity} in {join_limited(dict.fromkeys(empty))}."
        note("empty_groups", message, len(empty))
    if unmeasured:
        warn(
            "unmeasured",
            f"In {join_limited(unmeasured)}, the HL table has fewer fish than were aged at many "
            "lengths, so the key corrects little. HL often has no sex; pool the sexes, or leave "
            "out --bin-width.",
            len(unmeasured),
        )
    if bin_width is not None:
        _note_unkeyed(fish, unkeyed, np.isin(strata, strata[aged]), bin_width)
    cells = _with_borrowed_cvs(cells, quantity)
    return Means(
        fish, quantity, cells, plus_age, bin_width, round(_measured(fish)[unkeyed].sum()), ages
    )


def _age_classes(fish: Fish, plus_age: int | None) -> tuple[Floats, int | None]:
    ages = whole_ages(fish)
    if fish.plus_age is not None and (plus_age is None or plus_age > fish.plus_age):
        _account_for_marked_ages(fish, ages, fish.plus_age, asked=plus_age is not None)
        plus_age = fish.plus_age
    if plus_age is not None and not (ages >= plus_age).any():
        note("plus_age", f"No fish is aged {plus_age} or more, so there is no plus group.")
    return (ages if plus_age is None else np.minimum(ages, plus_age)), plus_age


def _account_for_marked_ages(fish: Fish, ages: Floats, age: int, asked: bool) -> None:
    """A few fish that were written like 5+ make that the plus group of all."""
    marked = (fish["plus"] > 0) & (ages == age)
    groups = np.unique(fish.groups.codes[marked])
    cause = f"{fish.name} has fish aged {age}+"
    if marked.any():
        names = f" in {join_limited(map(fish.groups.name, groups))}" if fish.groups.headers else ""
        cause += f"{names} ({fish.places(marked)})"
    unaged = f"take those ages as unknown with --missing {age}+"
    if asked:
        raise DataError(f"{cause}; give a --plus-age no older than that, or {unaged}.")
    older = ages > age
    # In DATRAS the mark belongs to the ageing of one species.
    if fish.from_datras and any(has_phrase(own, SPECIES_WORDS) for own in fish.groups.headers):
        if len(others := np.setdiff1d(fish.groups.codes[older], groups)):
            raise DataError(
                f"{cause}, which is no plus group of "
                f"{join_limited(map(fish.groups.name, others))}; take one --species at a time, "
                f"give all --plus-age {age}, or {unaged}."
            )
    message = f"{cause}, so that is the plus group"
    if older.any():
        remedy = f"confirm it with --plus-age, or {unaged}"
        warn("plus_age", f"{message}, for {fish.total(older)} older ones too; {remedy}.")
    else:
        note("plus_age", f"{message}.")


def _stratum_name(fish: Fish, row: int) -> str:
    year = [f"{fish['year'][row]:.0f}"] if "year" in fish.values else []
    return "/".join([*fish.groups.labels[fish.groups.codes[row]], *year])


def length_bins(lengths: Floats, width: float) -> Ints:
    # In floating point, 0.3 / 0.1 is just under 3.
    return np.floor(np.minimum(lengths / width, 1e15) + 1e-9).astype(int)


def _note_unkeyed(fish: Fish, unkeyed: Bools, has_key: Bools, width: float) -> None:
    measured = _measured(fish)
    count, in_keys = round(measured[unkeyed].sum()), measured[unkeyed & has_key].sum()
    message = f"{count} of {measured.sum():.0f} fish are in length bins with no aged fish"
    if in_keys:
        starts = np.unique(length_bins(fish["length"][unkeyed & has_key], width)) * width
        message += f" (from {join_limited(f'{start:g}' for start in starts)})"
    if in_keys > _MANY_UNKEYED * measured[has_key].sum():
        warn("bins_without_ages", f"{message}, which biases the means; widen --bin-width.", count)
    else:
        note("bins_without_ages", message + (", and were left out." if count else "."), count)


class _Stratum:
    """The fish of one group and year. With no key, they are all aged and share one length bin."""

    def __init__(
        self, fish: Fish, quantity: str, ages: Floats, aged: Bools, bin_width: float | None
    ) -> None:
        self.fish, self.sizes, self.ages, self.aged = fish, fish[quantity], ages, aged
        self.each = fish.values.get("sampling weight", np.ones(len(fish)))
        self.weights = self.each * fish.counts
        bins = np.zeros(len(fish)) if bin_width is None else length_bins(fish["length"], bin_width)
        self.bins = np.unique(bins, return_inverse=True)[1]
        hauls = fish.values.get("haul", np.arange(len(fish)))
        self.hauls = np.unique(hauls, return_inverse=True)[1]
        self.aged_weight = np.maximum(np.bincount(self.bins, self.weights * aged), 1e-300)
        aged_count = np.bincount(self.bins, fish.counts * aged)[self.bins]
        self.unkeyed = aged_count == 0
        self.measured = self.each * _measured(fish)
        # An aged fish was caught, even if a separate table of lengths has too few in its bin.
        lacking = np.maximum(1 - np.bincount(self.bins, self.measured) / self.aged_weight, 0)
        added = self.weights * aged * np.where(lacking > 1e-9, lacking, 0)[self.bins]
        self.measured, self.unmeasured = self.measured + added, added.sum() / (self.weights @ aged)
        measured_weight = np.bincount(self.bins, self.measured * ~self.unkeyed)
        self.raised = (measured_weight / self.aged_weight)[self.bins] * aged
        # The aged fish of a bin lie closer to their own mean than to the bin's true one.
        left_to_age = 1 - 1 / np.maximum(self.raised, 1)
        self.spread = self.raised * np.sqrt(1 + left_to_age / np.maximum(aged_count - 1, 1))

    def mean(self, age: float) -> Mean:
        rows = np.flatnonzero(self.aged & (self.ages == age))
        sizes, weights = self.sizes[rows], (self.weights * self.raised)[rows]
        mean, total = float(np.average(sizes, weights=weights)), float(weights.sum())
        counts, n = self.fish.counts[rows], self.fish.total(rows)
        stood_for = max(float(self.raised[rows] @ counts), 1 + 1e-9)
        variance = np.average((sizes - mean) ** 2, weights=weights) * stood_for / (stood_for - 1)
        haul = np.unique(self.hauls[rows], return_inverse=True)[1]
        hauls = int(haul.max()) + 1 if "haul" in self.fish.values else n
        cv = np.nan
        if hauls > 1 and np.ptp(sizes) > 0:
            cv = np.sqrt(self._variance(rows, (sizes - mean) / total) * hauls / (hauls - 1)) / mean
        haul_means = np.bincount(haul, counts * sizes) / np.bincount(haul, counts)
        return Mean(
            group=int(self.fish.groups.codes[0]),
            year=int(self.fish["year"][0]) if "year" in self.fish.values else None,
            age=int(age),
            mean=mean,
            cv=float(cv) if cv > 1e-12 else np.nan,
            n=n,
            sd=float(np.sqrt(variance)) if n > 1 else np.nan,
            expanded=total,
            hauls=hauls,
            effective_n=total**2 / float(weights @ (weights / counts)),
            haul_squares=float(counts @ (sizes - haul_means[haul]) ** 2) / mean**2,
        )

    def _variance(self, rows: Ints, pulls: Floats) -> float:
        """By linearisation: each fish moves the mean by being measured, and again by being aged."""
        own = np.zeros(len(self.sizes))
        own[rows] = pulls
        of_bin = (np.bincount(self.bins, self.weights * own) / self.aged_weight)[self.bins]
        moves = self.measured * of_bin + self.weights * self.spread * (own - of_bin)
        if "haul" not in self.fish.values:  # then the fish of a row are independent too
            return float(moves @ (moves / self.fish.counts))
        by_haul = np.bincount(self.hauls, moves)
        return float(by_haul @ by_haul)


def _with_borrowed_cvs(cells: list[Mean], quantity: str) -> list[Mean]:
    """One fish, one haul or equal values show no scatter, so theirs is that of the age."""
    lacking = [cell for cell in cells if np.isnan(cell.cv)]
    if not lacking:
        return cells
    informed = [cell for cell in cells if not np.isnan(cell.cv)]
    informed = informed or [cell for cell in cells if cell.sd > 1e-9 * cell.mean]
    source = "the CV among fish of that age, or of all ages"
    if not informed:
        source = f"a CV among fish of {CV_AT_AGE[quantity]:.2g}"
    message = (
        f"{pluralize(len(lacking), 'mean')} of one fish, one haul or equal values took {source}."
    )
    note("borrowed_cv", message, len(lacking))
    cvs = np.sqrt(_usual_variances(cells, informed, quantity)).tolist()
    pairs = zip(cells, cvs, strict=True)
    return [replace(cell, cv=cv) if np.isnan(cell.cv) else cell for cell, cv in pairs]


def _usual_variances(cells: Sequence[Mean], informed: list[Mean], quantity: str) -> Floats:
    """The squared CV of each mean, from its fish and hauls and the scatter at its age."""
    by_age = {}
    for age in {cell.age for cell in cells}:
        pool = [cell for cell in informed if cell.age == age]
        enough = sum(cell.n - 1 for cell in pool) >= _LEAST_POOLED_DF
        by_age[age] = _relative_variances(pool if enough else informed, quantity)
    total, within = np.array([by_age[cell.age] for cell in cells]).T
    hauls, fish = np.array([(cell.hauls, cell.effective_n) for cell in cells]).T
    return np.asarray((total - within) / hauls + within / fish)


def steadied_cvs(cells: Sequence[Mean], quantity: str) -> Floats:
    """A CV from few hauls is noisy, so its interval covers too seldom. Other years steady it."""
    informed = [cell for cell in cells if cell.hauls > 1 and cell.sd > 1e-9 * cell.mean]
    usual = _usual_variances(cells, informed, quantity)
    cv, df, ages = np.array([(cell.cv, cell.hauls - 1, cell.age) for cell in cells]).T
    age, ratios = ages.astype(int), cv**2 / usual
    of_age = ((np.bincount(age, df * ratios) + 1) / (np.bincount(age, df) + 1))[age]
    return np.asarray(np.sqrt(usual * (df * ratios + _BORROWED_DF * of_age) / (df + _BORROWED_DF)))


def _relative_variances(pool: list[Mean], quantity: str) -> tuple[float, float]:
    """The squared CV among fish, and the part of it that lies within hauls."""
    if not pool:
        return CV_AT_AGE[quantity] ** 2, 0.0
    total = sum((c.n - 1) * (c.sd / c.mean) ** 2 for c in pool) / sum(c.n - 1 for c in pool)
    within = sum(c.haul_squares for c in pool) / max(sum(c.n - c.hauls for c in pool), 1)
    return total, min(within, total)
