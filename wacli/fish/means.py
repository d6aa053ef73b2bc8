"""Mean size or maturity by year and age from single fish, through their sampling design."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from wacli.core.arrays import Bools, Floats, Ints
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import note, unheard
from wacli.core.rows import RowTable
from wacli.core.wording import join_limited, pluralize
from wacli.fish.age_classes import age_classes
from wacli.fish.design import Design
from wacli.fish.key_notes import raising_of, unkeyed, within_design
from wacli.fish.raising import Links, Raising, StratumAccount
from wacli.fish.records import Fish
from wacli.fish.unweighed import usual_weights

# A fish that speaks for another length class is scaled to it by this power of their lengths.
_POWERS = {"weight": 3, "length": 1, "maturity": 0}

NumberAtAge = tuple[int, int | None, int, float]  # group, year, age and how many


@frozen
class Mean:
    group: int
    year: int | None
    age: int
    mean: float
    cv: float  # of the mean
    n: int
    sd: float  # among fish
    expanded: float  # the fish that these stand for, through the design
    hauls: int
    effective_n: float  # equally weighted fish that would give as good a mean
    haul_squares: float  # the sum of squares within hauls, relative to the mean
    unadjusted: float = np.nan  # the mean before it was moved to a fixed mix
    plain: float = np.nan  # the mean of the fish as they were sampled
    correlation: float = 0.0  # of its error with those of the year's other ages, on average
    correlation_df: float = 0.0
    cv_shared: float = 0.0
    df: float = 0.0  # of the CV


@frozen(eq=False)
class Means:
    fish: Fish  # the specimens that were used, for a mean or for the key
    quantity: str
    cells: Sequence[Mean]
    plus_age: int | None
    bin_width: float | None
    unkeyed: int  # fish in length bins with no aged fish
    ages: Floats  # the age class of each fish
    numbers: Sequence[NumberAtAge] = ()
    strata: Sequence[StratumAccount] = ()
    key: Floats | None = None  # rows of a length class, an age and the fish that they stand for
    unweighed: int = 0  # aged fish whose weights came from the others of their age
    ungrouped: float = 0.0  # the share of the numbers whose aged fish are in no group

    @property
    def has_years(self) -> bool:
        return self.cells[0].year is not None

    def of_at_least(self, n: int) -> "Means":
        cells = [cell for cell in self.cells if cell.n >= n]
        if not cells:
            raise DataError(f"No year and age of {self.fish.name} has {n} fish; lower --min-n.")
        if count := len(self.cells) - len(cells):
            note("small_cells", f"Left out {pluralize(count, 'mean')} of under {n} fish.", count)
        return replace(self, cells=cells)

    def table(self) -> RowTable:
        fish, has_hauls = self.fish, "haul" in self.fish.values
        is_size = self.quantity != "maturity"
        fields = {self.quantity: "mean"}
        fields |= {"cv": "cv", "n": "n", "sd": "sd"} if is_size else {"n": "effective_n"}
        fields |= {} if is_size else {"staged": "n"}
        for name, applies in (
            ("hauls", has_hauls),
            ("expanded", fish.design is not None and fish.design.is_weighted),
            ("unadjusted", not np.isnan(self.cells[0].unadjusted)),
        ):
            fields |= {name: name} if applies else {}
        columns: dict[str, list[Any]] = {
            "year": [cell.year for cell in self.cells],
            "age": [f"{c.age}+" if c.age == self.plus_age else c.age for c in self.cells],
            **{name: [getattr(cell, at) for cell in self.cells] for name, at in fields.items()},
        }
        if not self.has_years:
            del columns["year"]
        if unit := fish.units.get(self.quantity):
            columns["units"] = [unit] * len(self.cells)
        if has_hauls and is_size:
            columns["cv_shared"] = [cell.cv_shared for cell in self.cells]
        rows = zip(self.cells, *columns.values(), strict=True)
        labelled = [[*fish.groups.labels[cell.group], *rest] for cell, *rest in rows]
        return RowTable([*fish.groups.headers, *columns], labelled)

    def summary(self) -> dict[str, Any]:
        has_key = self.bin_width is not None
        return {
            "quantity": self.quantity,
            "n_obs": sum(cell.n for cell in self.cells),
            "n_cells": len(self.cells),
            "n_measured": round(sum(row.measured for row in self.strata)) if has_key else None,
            "fish_in_bins_without_ages": self.unkeyed if has_key else None,
            "strata": list(map(asdict, self.strata)) if self.fish.design else None,
        }


def mean_sizes(
    fish: Fish, quantity: str, plus_age: int | None = None, pool_years: bool = False
) -> Means:
    """Each mean has the CV of its own sample, or NaN. `steadying` improves on those."""
    design = fish.design or Design()
    fish = sampled = within_design(fish, design)
    if not design.has_classes:
        fish = fish.required("age", quantity)
    ages, plus_age = age_classes(fish, plus_age)
    known = fish[quantity] >= 0 if quantity == "maturity" else fish[quantity] > 0
    if not (known & ~np.isnan(ages)).any():
        raise DataError(f"No fish of {fish.name} has an age and a {quantity}; check those columns.")
    usual = None
    if quantity == "weight" and design.bin_width is not None and (~known & (ages >= 0)).any():
        usual = usual_weights(fish)
    examined = ~np.isnan(ages) & (known if usual is None else known | (usual > 0))
    _note_partly_known(fish, quantity, examined, known)
    raising = raising_of(fish, design, examined)
    estimator = _Estimator(fish, quantity, raising, known, usual)

    links = raising.links
    years = _years(fish, pool_years)
    used = _counted(links)
    cells: list[Mean] = []
    for group, year, of_year, by_age in _links_by_year(links, years, ages):
        cells += estimator.means(group, year, by_age, raising.years_of(of_year))
    if not cells:
        raise DataError(
            f"No aged fish of {fish.name} is both among those chosen and of a year and length "
            "that was measured; check --where, and the tables."
        )
    _note_empty(fish, years, cells, quantity)
    if fish.total(examined) == sampled.total(~np.isnan(sampled["age"])):
        numbers = _numbers(links, years, ages)
    else:
        numbers = _numbers_of_all_aged(sampled, design, plus_age, pool_years)
    if quantity == "maturity":
        found = {row[:3]: row[3] for row in numbers}
        cells = [replace(c, expanded=found.get((c.group, c.year, c.age), 0.0)) for c in cells]
    means = Means(fish, quantity, cells, plus_age, design.bin_width, 0, ages, numbers)
    means = replace(means, strata=raising.accounts(), unweighed=fish.total(examined & ~known))
    is_lost = (links.group < 0) & (fish.groups.codes[links.fish] < 0)
    means = replace(means, ungrouped=float(links.weight @ is_lost / links.weight.sum()))
    if design.bin_width is None:
        return means
    starts = design.bin_starts(np.concatenate([y.class_bin[y.link_class] for y in raising.years]))
    key = np.column_stack([starts, ages[links.fish], links.weight])[used]
    return replace(means, unkeyed=round(unkeyed(raising)), key=key)


def _years(fish: Fish, pool_years: bool) -> Floats:
    return np.zeros(len(fish)) if pool_years else fish.values.get("year", np.zeros(len(fish)))


def _counted(links: Links) -> Ints:
    return np.flatnonzero((links.group >= 0) & (links.weight > 0))


def _links_by_year(
    links: Links, years: Floats, ages: Floats
) -> Iterator[tuple[int, int | None, Ints, dict[int, Ints]]]:
    """Each group and year, with all its links and with those of each age."""
    for of_year in _runs(_counted(links), links.group * 10_000 + years[links.fish]):
        group, year = int(links.group[of_year[0]]), int(years[links.fish[of_year[0]]]) or None
        by_age = {int(ages[links.fish[at[0]]]): at for at in _runs(of_year, ages, links.fish)}
        yield group, year, of_year, by_age


def _numbers(links: Links, years: Floats, ages: Floats) -> list[NumberAtAge]:
    return [
        (group, year, age, float(links.weight[at].sum()))
        for group, year, _, by_age in _links_by_year(links, years, ages)
        for age, at in by_age.items()
    ]


def _numbers_of_all_aged(
    fish: Fish, design: Design, plus_age: int | None, pool_years: bool
) -> list[NumberAtAge]:
    """A fish with no stage or weight still shows the ages at its length."""
    with unheard():  # the key of the means has spoken already
        fish = fish if design.has_classes else fish.required("age")
        ages = age_classes(fish, plus_age)[0]
        links = Raising(fish, design, ~np.isnan(ages)).links
    return _numbers(links, _years(fish, pool_years), ages)


def _runs(links: Ints, codes: Floats, rows: Ints | None = None) -> list[Ints]:
    """The links of each code, in order. With `rows`, the codes are those of the links' fish."""
    codes = codes[links if rows is None else rows[links]]
    order = np.argsort(codes, kind="stable")
    return np.split(links[order], np.flatnonzero(np.diff(codes[order])) + 1) if len(links) else []


def _note_partly_known(fish: Fish, quantity: str, examined: Bools, known: Bools) -> None:
    if count := fish.total(~examined):
        lacking = "an age" if quantity == "length" else f"an age or a {quantity}"
        note("measured_only", f"{count} fish without {lacking} are in no mean themselves.", count)
    if count := fish.total(examined & ~known):
        note(
            "unweighed",
            f"{count} aged fish have no weight, and took that of their length, age and year.",
            count,
        )


def _note_empty(fish: Fish, years: Floats, cells: Sequence[Mean], quantity: str) -> None:
    groups, filled = fish.groups, {(cell.group, cell.year or 0) for cell in cells}
    is_chosen = (groups.codes >= 0) & (fish.values.get("sex chosen", 1.0) != 0)
    sampled = np.unique((groups.codes * 10_000 + years)[is_chosen]).astype(int).tolist()
    empty = [
        "/".join([*groups.labels[group], *([str(year)] if year else [])])
        for group, year in (divmod(code, 10_000) for code in sampled)
        if (group, year) not in filled
    ]
    with_means = {group for group, _ in filled}
    empty += [groups.name(code) for code in range(len(groups.labels)) if code not in with_means]
    if empty:
        message = f"No fish has an age and a {quantity} in {join_limited(dict.fromkeys(empty))}."
        note("empty_groups", message, len(empty))


@frozen(eq=False)
class _Estimator:
    fish: Fish
    quantity: str
    raising: Raising
    known: Bools  # the fish that have a value
    usual: Floats | None  # the weight at each fish's length

    def means(
        self, group: int, year: int | None, by_age: dict[int, Ints], years: Sequence[int]
    ) -> Iterator[Mean]:
        """Of one group and year. An age that rests on borrowed fish alone has no mean."""
        cells, errors = [], []
        for age, links in by_age.items():
            if (self.fish.groups.codes[self.raising.links.fish[links]] == group).any():
                cell, deviations = self._mean(group, year, age, links, years)
                cells.append(cell)
                if self.raising.has_hauls and cell.cv > 0:
                    errors.append(deviations / np.linalg.norm(deviations))
        if len(errors) < 2:
            yield from cells
            return
        df = np.array([cell.df for cell in cells if cell.cv > 0])
        pairs = np.minimum.outer(df, df) * (1 - np.eye(len(df))) + 1e-300
        correlations = np.array(errors) @ np.transpose(errors)
        # Few hauls understate a correlation (Olkin and Pratt 1958).
        correlations *= 1 + (1 - correlations**2) / (2 * np.maximum(pairs - 2, 1))
        usual = (correlations * pairs).sum(axis=1) / pairs.sum(axis=1)
        found = zip(usual.tolist(), (pairs.sum(axis=1) / (len(df) - 1)).tolist(), strict=True)
        for cell in cells:
            correlation, weight = next(found) if cell.cv > 0 else (0.0, 0.0)
            yield replace(cell, correlation=correlation, correlation_df=weight)

    def _values(self, rows: Ints, weights: Floats, scale: Floats) -> tuple[Floats, Floats]:
        """Each link's value, and the same as it bears on the error of the mean.

        An unweighed fish gets the usual weight at its length, times the ratio of the weighed fish
        of its age to theirs. Those then answer for its error too.
        """
        values, known = self.fish[self.quantity][rows] * scale, self.known[rows]
        if self.usual is None or known.all():
            return values, values
        usual = self.usual[rows] * scale
        if not known.any():
            return usual, usual
        expected = usual * (weights @ np.where(known, values, 0)) / (weights @ (usual * known))
        apart = np.where(known, values - expected, 0)
        return expected + apart, expected + apart * (weights @ usual) / (weights @ (usual * known))

    def _mean(
        self, group: int, year: int | None, age: int, links: Ints, years: Sequence[int]
    ) -> tuple[Mean, Floats]:
        fish, raising, every = self.fish, self.raising, self.raising.links
        rows, weights, counts = every.fish[links], every.weight[links], fish.counts
        scale = every.stretch[links] ** _POWERS[self.quantity]
        scale *= every.condition[links] if self.quantity == "weight" else 1
        values, felt = self._values(rows, weights, scale)
        mean, total = float(np.average(values, weights=weights)), float(weights.sum())
        deviations = raising.deviations(links, (felt - mean) / total, years)
        stood_for = max(float(every.ratio[links] @ counts[rows]), 1 + 1e-9)
        variance = np.average((values - mean) ** 2, weights=weights) * stood_for / (stood_for - 1)

        distinct, first, place = np.unique(rows, return_index=True, return_inverse=True)
        of_fish, counts = np.bincount(place, weights), counts[distinct]
        is_member = fish.groups.codes[distinct] == group
        n = int(counts[is_member].sum())
        hauls, correction, squares = n, 1.0, 0.0
        if raising.has_hauls:
            haul = np.unique(raising.units(links, years)[0][first], return_inverse=True)[1]
            hauls, sizes = len(np.unique(haul[is_member])), values[first]
            haul_means = np.bincount(haul, counts * sizes) / np.bincount(haul, counts)
            squares = float((counts * is_member) @ (sizes - haul_means[haul]) ** 2)
            correction = 1 - 1 / len(deviations)  # they allow for all hauls, not those of this age
        cv, df = np.nan, max(min(hauls, total**2 / float(of_fish @ (of_fish / counts))) - 1, 0)
        even = float(hauls)
        if raising.has_hauls and raising.design.is_linked_or_stratified and hauls > 1:
            # A few hauls may carry most of the weight, and then show their scatter poorly.
            squared = (np.bincount(haul, of_fish) / total) ** 2
            even = max(1 / float(squared.sum()), 2.0)
            df = min(df, float(squared.sum() ** 2 / (squared @ squared)) - 1)
        if hauls > 1 and np.ptp(values) > 0:
            cv = float(np.sqrt(deviations @ deviations * correction * even / (even - 1)) / mean)
        seen = counts * (is_member & self.known[distinct])
        plain = seen @ np.nan_to_num(fish[self.quantity][distinct]) / (seen.sum() or np.nan)
        cell = Mean(
            group=group,
            year=year,
            age=age,
            mean=mean,
            cv=float(cv) if cv > 1e-12 else np.nan,
            n=n,
            sd=float(np.sqrt(variance)) if n > 1 else np.nan,
            expanded=total,
            hauls=hauls,
            effective_n=total**2 / float(of_fish @ (of_fish / counts)),
            haul_squares=squares / (mean**2 or 1),
            plain=float(plain),
            df=max(df, 0.0),
        )
        return cell, deviations
