"""How many fish each examined one stands for, and how an estimate from them varies by haul."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace

import numpy as np

from wacli.core.arrays import Bools, Floats, Ints
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import warn
from wacli.core.units import KILOGRAMS
from wacli.fish.design import Design
from wacli.fish.key import Lender, Places, match, sums_by
from wacli.fish.records import Fish

_TINY = 1e-300
_STEADY_SLOPE = 1e-3  # added to the variance of log length, for a stratum of like fish


@frozen(eq=False)
class Links:
    """An examined fish, once for each class that it speaks for."""

    fish: Ints  # its row
    weight: Floats  # the fish of the catch that it stands for there
    ratio: Floats  # the measured fish of that class for each examined one
    stretch: Floats  # the length of the class over that of the fish's own
    group: Ints  # to which it counts, or -1
    condition: Floats  # the factor that makes its weight agree with those of all weighed fish


@frozen
class StratumAccount:
    year: int | None
    stratum: str
    hauls: int | None
    measured: float
    examined: int
    raised: float  # in thousands, if there are totals
    other_sex: float  # the shares of those whose class borrowed
    other_strata: float
    nearest_length: float


class _Rows:
    """The specimens, and after them the rows of any table of lengths."""

    def __init__(self, fish: Fish, design: Design) -> None:
        self.fish, self.design = fish, design
        self.tables = [fish] if design.lengths is None else [fish, design.lengths]
        self.bins, self.bin = np.zeros(1, dtype=int), np.zeros(sum(map(len, self.tables)), int)
        if design.bin_width is not None:
            bins = design.bins(np.concatenate([table["length"] for table in self.tables]))
            self.bins = np.unique(bins)
            self.bin = np.searchsorted(self.bins, bins)
        width = design.bin_width or 1.0
        self.middles = np.maximum(design.bin_starts(self.bins) + width / 2, width / 2)

    def column(self, kind: str, rows: Ints, gap: float) -> Floats:
        """`rows` are in order."""
        parts = np.split(rows, [np.searchsorted(rows, len(self.fish))])
        columns = []
        for table, part, start in zip(self.tables, parts, (0, len(self.fish)), strict=False):
            values = table.groups.codes if kind == "group" else table.values.get(kind)
            columns.append(np.full(len(part), gap) if values is None else values[part - start])
        return np.asarray(np.nan_to_num(np.concatenate(columns), nan=gap))

    def codes(self, kind: str, rows: Ints, gap: int) -> Ints:
        return self.column(kind, rows, gap).astype(int)

    def places(self, rows: Ints) -> Places:
        part, stratum = self.codes("part", rows, 0), self.codes("stratum", rows, 0)
        return Places(part, stratum, self.codes("sex", rows, -1), self.bin[rows])


class YearRaising:
    """One year's key. A unit is a haul within its stratum, or a row where there are no hauls."""

    def __init__(self, source: _Rows, year: int | None, rows: Ints, examined: Bools) -> None:
        self.design, self.year = source.design, year
        self.strata = max(len(self.design.strata), 1)
        places, counts = source.places(rows), source.column("count", rows, 1.0)
        each = counts * source.column("sampling weight", rows, 1.0)
        measured, effort = source.column("measured", rows, 1.0), source.column("effort", rows, 1.0)
        unit = self._find_units(source, rows, places.stratum, counts * np.maximum(measured, 1))
        donors = np.flatnonzero(examined[rows])
        caught, self.topped_up, self.share_cut = each * measured, 0.0, 0.0
        if source.fish.from_datras and self.design.bin_width is not None:
            added = _shortfall(places, caught, each * examined[rows])
            caught, self.topped_up = caught + added, added.sum() / max(each[donors].sum(), _TINY)
        self.measured = sums_by(places.stratum, counts * measured, self.strata)
        self.examined = sums_by(places.stratum[donors], counts[donors], self.strata)
        groups, chosen = source.codes("group", rows, -1), source.codes("sex chosen", rows, -1)
        if not self.design.has_classes:
            ones, weights = np.ones(len(donors)), (each / effort)[donors]
            self.links = Links(rows[donors], weights, ones, ones, groups[donors], ones)
            self.link_unit, self.link_class = unit[donors], places.stratum[donors]
            self.class_stratum, self.lenders = np.arange(self.strata), np.zeros(self.strata, int)
            self.numbers = sums_by(self.link_class, weights, self.strata)
            return

        seen = np.flatnonzero(caught > 0)
        says_group = (places.sex >= 0) & self.design.groups_are_sexes
        stated = np.where(says_group, groups, -1)
        in_range = source.codes("length chosen", rows, 1)
        first, self.row_class = _classes(places[seen], stated[seen], chosen[seen], in_range[seen])
        first, self.row_unit = seen[first], unit[seen]
        self.row_numbers = (caught / effort)[seen]
        self.class_weight: Floats | None = None
        self._raise_to_totals(source, rows, places[first])
        if not in_range.all():
            first, seen = first[in_range[first] > 0], seen[self._cut(in_range[first] > 0)]
            if self.class_weight is not None:  # a limit may lie within a class
                self.class_weight = self._mean_weights(source, rows, places[first], cut=True)
        classes, size = places[first], len(first)
        self.class_stratum, self.class_bin = classes.stratum, source.bins[classes.bin]
        self.class_measured = sums_by(self.row_class, (counts * measured)[seen], size)
        self.class_is_sexed = classes.sex >= 0

        found = match(classes, places[donors], source.middles, self.design.is_linked_or_stratified)
        self.lenders, self.link_class, lent = found.lenders, found.classes, donors[found.fish]
        pull = (each / np.where(measured > 0, effort, 1.0))[lent]
        self.share = pull / sums_by(found.classes, pull, size)[found.classes]
        ratio = sums_by(self.row_class, caught[seen], size) / np.maximum(
            sums_by(found.classes, each[lent], size), _TINY
        )
        # The examined fish of a class lie closer to their own mean than to the class's true one.
        freedom = np.maximum(sums_by(found.classes, counts[lent], size) - 1, 1)
        self.widening = np.sqrt(1 + (1 - 1 / np.maximum(ratio, 1)) / freedom)[found.classes]
        taker, self.link_unit = first[found.classes], unit[lent]
        group = np.where(stated[taker] >= 0, stated[taker], groups[lent])
        is_chosen = np.where(places.sex[taker] >= 0, chosen[taker], chosen[lent]) != 0
        is_chosen &= source.codes("age chosen", rows, 1)[lent] != 0
        self.links = Links(
            rows[lent],
            self.numbers[found.classes] * self.share,
            ratio[found.classes],
            found.stretch,
            np.where(is_chosen, group, -1),
            np.ones(len(lent)),
        )
        if self.class_weight is not None:
            self.links = replace(self.links, condition=self._condition(source, classes))

    def _cut(self, kept: Bools) -> Bools:
        """Drop the other classes, now that they have had their share. Gives the rows that stay."""
        rows = kept[self.row_class]
        self.share_cut = float(1 - self.numbers[kept].sum() / max(self.numbers.sum(), _TINY))
        self.row_class = (np.cumsum(kept) - 1)[self.row_class[rows]]
        self.row_unit, self.row_numbers = self.row_unit[rows], self.row_numbers[rows]
        self.numbers = self.numbers[kept]
        return rows

    def _condition(self, source: _Rows, classes: Places) -> Floats:
        """Far more fish are often weighed than aged, and they show the weight at length better.

        A line over log length, for each stratum, scales the aged fish to them. It keeps the
        differences between ages at one length, which the mean of each class would lose.
        """
        assert self.class_weight is not None
        links, at = self.links, self.link_class
        sizes = source.fish["weight"][links.fish] * links.stretch**3
        is_weighed = sizes > 0
        mass = links.weight * np.where(is_weighed, sizes, 0)
        missing = links.weight * is_weighed * self.class_weight[at] - mass
        line = _classes(replace(classes, bin=0 * classes.bin))[1][at]

        def total(values: Floats) -> Floats:
            return sums_by(line, values)[line]

        x = np.log(source.middles[classes.bin[at]])
        x -= total(mass * x) / (total(mass) + _TINY)
        slope = total(missing * x) / (total(mass * (x**2 + _STEADY_SLOPE)) + _TINY)
        return np.asarray(np.clip(1 + total(missing) / (total(mass) + _TINY) + slope * x, 0.5, 2))

    def _find_units(self, source: _Rows, rows: Ints, strata: Ints, fish: Floats) -> Ints:
        self.has_hauls = "haul" in source.fish.values
        if not self.has_hauls:
            self.unit_stratum, self.repeats = strata, fish
            return np.arange(len(rows))
        codes = source.codes("haul", rows, 0) * self.strata + strata
        self.towed = np.unique(codes)
        if (listed := self.design.listed_hauls) is not None:
            _, stratum, haul = listed[np.isin(listed[:, 0], (self.year or 0, 0))].astype(int).T
            self.towed = np.unique(haul * self.strata + stratum)
        units = np.union1d(codes, self.towed)
        self.unit_stratum, self.repeats = units % self.strata, np.ones(len(units))
        return np.searchsorted(units, codes)

    def _raise_to_totals(self, source: _Rows, rows: Ints, classes: Places) -> None:
        """`unit_share` is each unit's part in a total that is known, and so cannot vary."""
        totals, stratum = self.design.totals, classes.stratum[self.row_class]
        self.unit_share = np.zeros(len(self.repeats))
        if totals is not None:
            if totals.kind == "area":
                sampled = sums_by(
                    self.towed % self.strata, np.full(len(self.towed), 1e3), self.strata
                )
            else:
                amounts = self.row_numbers
                if totals.kind == "tonnes":
                    self.class_weight = self._mean_weights(source, rows, classes)
                    kilograms = KILOGRAMS[source.fish.units.get("weight") or "kg"]
                    amounts = amounts * kilograms * self.class_weight[self.row_class]
                sampled = sums_by(stratum, amounts, self.strata)
                shares = amounts / np.maximum(sampled, _TINY)[stratum]
                self.unit_share = sums_by(self.row_unit, shares, len(self.repeats))
            wanted = totals.of_year(self.year, self.strata)
            self._check_totals(wanted, sampled, totals.name, totals.kind)
            self.row_numbers = self.row_numbers * wanted[stratum] / sampled[stratum]
        self.numbers = sums_by(self.row_class, self.row_numbers, len(classes.bin))

    def _check_totals(self, wanted: Floats, sampled: Floats, name: str, kind: str) -> None:
        for stratum in np.flatnonzero((wanted > 0) & ~(sampled > 0)).tolist():
            lacking = "hauls" if kind == "area" else "measured fish"
            raise DataError(
                f"{name} gives the {kind} of {self.design.place(self.year, stratum)}, which has "
                f"no {lacking}; check its spelling, or merge it with another in all the tables."
            )
        is_sampled = (sampled > 0) | (self.measured > 0) | (self.examined > 0)
        for stratum in np.flatnonzero(np.isnan(wanted) & is_sampled).tolist():
            raise DataError(
                f"{name} has no {kind} for {self.design.place(self.year, stratum)}, which has "
                "samples; add its row, or leave those out with --where."
            )

    def _mean_weights(
        self, source: _Rows, rows: Ints, classes: Places, cut: bool = False
    ) -> Floats:
        """The mean weight in each class, from all the weighed fish, aged or not."""
        fish, means = source.fish, np.full(len(classes.bin), np.nan)
        weights = fish.values.get("weight", np.zeros(len(fish)))
        every = np.flatnonzero((weights * fish["length chosen"] if cut else weights) > 0)
        for weighed in (every[np.isin(every, rows)], every):
            if weighed is every and len(every):
                message = f"Some fish of {self.year} have no weighed fish to go by, so their"
                warn("no_weights", f"{message} numbers rest on the weights of the other years.")
            found = match(classes, source.places(weighed), source.middles)
            lent = weighed[found.fish]
            each = fish.counts[lent] * source.column("sampling weight", weighed, 1.0)[found.fish]
            sums = sums_by(found.classes, each * weights[lent] * found.stretch**3, len(means))
            counted = sums_by(found.classes, each, len(means))
            means = np.where(np.isnan(means) & (counted > 0), sums / (counted + _TINY), means)
            if not np.isnan(means).any():
                return means
        raise DataError(
            f"{fish.name} has no weights by which to turn tonnes into numbers; give "
            "--length-weight to `summarize`, or raise to numbers."
        )

    def deviations(self, links: Ints, scores: Floats) -> Floats:
        """What each unit adds to the error of Σ weight × score. Their squares sum to its variance.

        By linearisation: a fish moves the sum by being measured, and again by being examined.
        """
        units, weights = len(self.repeats), self.links.weight
        if not self.design.has_classes:
            moves = sums_by(self.link_unit[links], weights[links] * scores, units)
        else:
            of_link = np.zeros(len(weights))
            of_link[links] = scores
            of_class = sums_by(self.link_class, self.share * of_link, len(self.numbers))
            apart = weights * self.widening * (of_link - of_class[self.link_class])
            of_stratum = sums_by(self.class_stratum, self.numbers * of_class, self.strata)
            moves = sums_by(self.row_unit, self.row_numbers * of_class[self.row_class], units)
            moves = moves + sums_by(self.link_unit, apart, units)
            moves -= self.unit_share * of_stratum[self.unit_stratum]
        if not self.has_hauls:  # then the fish of a row are independent too
            return np.asarray(moves / np.sqrt(self.repeats))
        hauls = np.bincount(self.unit_stratum)[self.unit_stratum]
        usual = sums_by(self.unit_stratum, moves)[self.unit_stratum] / hauls
        # The only haul of a stratum is compared with the whole, which errs on the safe side.
        centred = (moves - usual) * np.sqrt(hauls / np.maximum(hauls - 1, 1))
        return np.where(hauls > 1, centred, moves)

    def resampled(self, rng: np.random.Generator) -> Floats:
        """The links' weights when n - 1 of each stratum's n hauls are drawn (Rao and Wu 1988)."""
        if self.has_hauls:
            hauls = np.bincount(self.unit_stratum)
            order = np.argsort(self.unit_stratum, kind="stable")
            stratum = np.repeat(np.arange(len(hauls)), np.maximum(hauls - 1, 0))
            drawn = order[(np.cumsum(hauls) - hauls)[stratum] + rng.integers(hauls[stratum])]
            size = hauls[self.unit_stratum]
            times = np.bincount(drawn, minlength=len(order)) * size / np.maximum(size - 1, 1)
            times[size == 1] = 2.0 * rng.integers(2, size=int((size == 1).sum()))
        else:
            times = rng.poisson(self.repeats) / self.repeats
        if not self.design.has_classes:
            return np.asarray(self.links.weight * times[self.link_unit])
        numbers = sums_by(
            self.row_class, self.row_numbers * times[self.row_unit], len(self.numbers)
        )
        if self.unit_share.any():
            sampled = sums_by(self.unit_stratum, self.unit_share * times, self.strata)
            numbers /= np.maximum(sampled, _TINY)[self.class_stratum]
        # A class whose fish were all left out keeps them, as it would otherwise borrow.
        shares = self.share * (times[self.link_unit] + 1e-9)
        shares /= sums_by(self.link_class, shares)[self.link_class]
        return np.asarray(numbers[self.link_class] * shares)

    def accounts(self) -> Iterator[StratumAccount]:
        hauls = np.bincount(self.unit_stratum, minlength=self.strata)
        for stratum in np.flatnonzero(self.measured + self.examined + hauls).tolist():
            here = self.class_stratum == stratum
            numbers = sums_by(self.lenders[here], self.numbers[here], len(Lender))
            yield StratumAccount(
                self.year,
                self.design.strata[stratum] if self.design.strata else "all",
                int(hauls[stratum]) if self.has_hauls else None,
                round(float(self.measured[stratum])),
                int(self.examined[stratum]),
                float(numbers.sum()),
                *(numbers[1:-1] / max(numbers.sum(), _TINY)).tolist(),
            )


def _classes(places: Places, *others: Ints) -> tuple[Ints, Ints]:
    """The first row of each class, and the class of each row."""
    codes = np.zeros(len(places.bin), dtype=int)
    for column in (places.part, places.stratum, places.sex, places.bin, *others):
        codes = codes * (column.max(initial=0) + 2) + column + 1
    _, first, place = np.unique(codes, return_index=True, return_inverse=True)
    return first, place


def _shortfall(places: Places, caught: Floats, examined: Floats) -> Floats:
    """An aged fish was caught, even if the HL table of DATRAS has too few in its class."""
    cell = _classes(Places(places.part, places.stratum, 0 * places.sex, places.bin))[1]
    lacking = 1 - sums_by(cell, caught) / np.maximum(sums_by(cell, examined), 1e-100)
    return np.asarray(examined * np.where(lacking > 1e-9, lacking, 0)[cell])


class Raising:
    """The keys of all years. Their links are numbered through, year by year."""

    def __init__(self, fish: Fish, design: Design, examined: Bools) -> None:
        """Every fish must have all that the design needs. `examined` marks those of use."""
        source = _Rows(fish, design)
        years = source.codes("year", np.arange(len(source.bin)), 0)
        examined = np.r_[examined, np.zeros(len(years) - len(fish), dtype=bool)]
        order = np.argsort(years, kind="stable")
        self.design, self.has_hauls = design, "haul" in fish.values
        self.years = [
            YearRaising(source, int(years[rows[0]]) or None, rows, examined)
            for rows in np.split(order, np.flatnonzero(np.diff(years[order])) + 1)
        ]
        self.links = Links(
            *(
                np.concatenate([getattr(year.links, item.name) for year in self.years])
                for item in fields(Links)
            )
        )
        self.starts = np.cumsum([0, *(len(year.links.fish) for year in self.years)])

    def years_of(self, links: Ints) -> list[int]:
        """Places among the years. Here and below, `links` are in order."""
        return np.flatnonzero(np.diff(np.searchsorted(links, self.starts))).tolist()

    def _by_year(
        self, links: Ints, years: Sequence[int]
    ) -> Iterator[tuple[YearRaising, Ints, slice]]:
        for at in years:
            part = slice(*np.searchsorted(links, self.starts[at : at + 2]))
            yield self.years[at], links[part] - self.starts[at], part

    def deviations(self, links: Ints, scores: Floats, years: Sequence[int]) -> Floats:
        """For the units of these years."""
        parts = self._by_year(links, years)
        return np.concatenate([year.deviations(at, scores[part]) for year, at, part in parts])

    def units(self, links: Ints, years: Sequence[int]) -> tuple[Ints, Ints, Floats]:
        """Each link's place among those units; and each unit's stratum, and the fish that it is."""
        places, strata, repeats, start = [], [], [], 0
        for turn, (year, at, _) in enumerate(self._by_year(links, years)):
            places.append(start + year.link_unit[at])
            strata.append(turn * year.strata + year.unit_stratum)
            repeats.append(year.repeats)
            start += len(year.repeats)
        return np.concatenate(places), np.concatenate(strata), np.concatenate(repeats)

    def resampled(self, links: Ints, years: Sequence[int], rng: np.random.Generator) -> Floats:
        parts = self._by_year(links, years)
        return np.concatenate([year.resampled(rng)[at] for year, at, _ in parts])

    def accounts(self) -> list[StratumAccount]:
        return [account for year in self.years for account in year.accounts()]
