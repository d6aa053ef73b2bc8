"""Means as if every year had been sampled alike, and a warning where it was not."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wacli.core.arrays import Floats, Ints
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import Job, note, running, warn
from wacli.core.values import MONTHS
from wacli.core.wording import join_limited, pluralize
from wacli.fish.effects import Design, Effect, Effects, Term, fit_effects, numbered
from wacli.fish.means import Mean, Means, mean_sizes
from wacli.fish.records import Factor, Fish
from wacli.fish.steadying import steadied_cvs, with_borrowed_cvs, with_steady_errors
from wacli.sheets.joining import FILE

_UNTOLD_SD = 0.1  # of a log mean, from the priors alone
_NOTABLE_SHIFT = 0.05  # of a year's log means
_MANY_UNKNOWN = 0.1
_LEAST_SHARED_YEARS = 3
_BORROWED_DF = 10


@frozen
class Target:
    """The fixed mix. A column is in `equal` if its levels get equal shares."""

    headers: Sequence[str]
    equal: Sequence[str] = ()
    at_month: int | None = None

    def term(self, factor: Factor) -> Term:
        at_month = None if factor.months is None else self.at_month
        return Term(factor, factor.header in self.equal, at_month)


@frozen(eq=False)
class Adjustment:
    means: Means
    target: Target
    effects: Sequence[tuple[str, Effect]]  # with the name of its group

    def summary(self) -> list[dict[str, Any]]:
        """A season is given by whole months."""
        return [
            {
                "group": group,
                "column": effect.term.factor.header,
                "ages": effect.ages.astype(int),
                "yearly_sd": effect.yearly_sd,
                "ratios": dict(zip(*by_level(effect), strict=True)),
            }
            for group, effect in self.effects
        ]


def by_level(effect: Effect) -> tuple[list[str], Floats]:
    """The levels that have fish, and their ratios by (level, age). Dates become months."""
    factor = effect.term.factor
    used = np.unique(factor.codes[factor.codes >= 0])
    if factor.months is None:
        return [factor.levels[code] for code in used], effect.ratios[used]
    months = np.unique(np.clip(factor.months[used].round(), 1, 12))
    ratios = [np.interp(months, factor.months, column) for column in effect.ratios.T]
    return [MONTHS[int(month) - 1].title() for month in months], np.transpose(ratios)


@frozen(eq=False)
class _Group:
    """The fish of one group that are in its means."""

    name: str
    rows: Ints
    cells: list[int]  # places among the means, in the order of the design's cells
    design: Design
    fish: Fish

    def fit(self, quantity: str, terms: Sequence[Term]) -> Effects:
        return fit_effects(np.log(self.fish[quantity]), self.design, terms)


def _groups(means: Means) -> Iterator[_Group]:
    fish, ages = means.fish, means.ages
    years = fish["year"] if means.has_years else np.zeros(len(fish))
    used = ~np.isnan(ages) & (fish[means.quantity] > 0)
    for code in sorted({cell.group for cell in means.cells}):
        places = {
            (cell.year or 0) * 1000 + cell.age: place
            for place, cell in enumerate(means.cells)
            if cell.group == code
        }
        in_a_mean = np.isin(years * 1000 + ages, list(places))
        rows = np.flatnonzero(used & (fish.groups.codes == code) & in_a_mean)
        members = fish if len(rows) == len(fish) else fish.keep(rows)
        year = numbered(years[rows])
        haul = numbered(year, members["haul"]) if "haul" in members.values else None
        weight = members.values.get("sampling weight", np.ones(len(rows)))
        design = Design(numbered(year, ages[rows]), year, ages[rows], haul, weight, members.counts)
        cells = [places[int(cell)] for cell in np.unique(years[rows] * 1000 + ages[rows])]
        if cells:
            yield _Group(fish.groups.name(code), rows, cells, design, members)


def adjust(raw: Means, target: Target) -> Adjustment:
    """Each fish is moved to the fixed mix, and the means are formed again, key and all."""
    quantity, sizes = raw.quantity, raw.fish[raw.quantity].copy()
    variances, priors = np.zeros((2, len(raw.cells)))
    effects = []
    for group in _groups(raw):
        terms = [target.term(group.fish.factors[header]) for header in target.headers]
        for term in terms:
            _check_term(term, group)
        fit = group.fit(quantity, terms)
        sizes[group.rows] *= np.exp(fit.shifts)
        variances[group.cells], priors[group.cells] = fit.variances, fit.prior_variances
        effects += [(group.name, effect) for effect in fit.effects]
    with running(Job()):  # the raw means have made their notes
        fish = replace(raw.fish, values={**raw.fish.values, quantity: sizes})
        means = mean_sizes(fish, quantity, raw.plus_age, pool_years=not raw.has_years)
        steady = steadied_cvs(
            with_borrowed_cvs(list(means.cells), quantity), quantity, _BORROWED_DF
        )
        means = with_steady_errors(means, np.sqrt(steady**2 + variances))
    cells = [
        replace(cell, unadjusted=before.mean, plain=before.plain)
        for cell, before in zip(means.cells, raw.cells, strict=True)
    ]
    columns = join_limited(target.headers)
    if untold := [cell for cell, prior in zip(cells, priors, strict=True) if prior > _UNTOLD_SD**2]:
        warn(
            "confounded",
            f"The data cannot tell the effect of {columns} from the years, in "
            f"{pluralize(len(untold), 'mean')} of {_years(untold)}. Those may be far off, and "
            "have large CVs; merge rare values of the column, or keep them apart with --by.",
            len(untold),
        )
    changes = np.array(
        [cell.mean / before.mean - 1 for cell, before in zip(cells, raw.cells, strict=True)]
    )
    note(
        "adjusted",
        f"Adjusted for {columns}: the median mean moved by {np.median(np.abs(changes)):.1%}, and "
        f"the farthest by {changes[np.abs(changes).argmax()]:+.1%}.",
    )
    return Adjustment(replace(means, cells=cells), target, effects)


def _years(cells: Sequence[Mean]) -> str:
    return (
        join_limited(sorted({cell.year for cell in cells if cell.year is not None})) or "all years"
    )


def _check_term(term: Term, group: _Group) -> None:
    factor, year, fish = term.factor, group.design.year, group.fish
    place = f"{fish.name} ({group.name})" if fish.groups.headers else fish.name
    known = factor.codes >= 0
    if not known.any():
        raise DataError(f"No aged fish of {place} has a {factor.header}; check that column.")
    if count := fish.total(~known):
        message = f"{place}: {count} fish have no {factor.header}, and were not adjusted for it"
        lacking = np.bincount(year, fish.counts * ~known) > _MANY_UNKNOWN * np.bincount(
            year, fish.counts
        )
        if lacking.any() and "year" in fish.values:
            years = join_limited(np.unique(fish["year"][lacking[year]]).astype(int))
            message += f" (over {_MANY_UNKNOWN:.0%} of those of {years})"
        (warn if lacking.any() else note)("no_level", f"{message}.", count)
    if factor.months is not None and term.at_month is not None:
        months = factor.months[factor.codes[known]]
        if not months.min() - 0.5 <= term.at_month <= months.max() + 0.5:
            warn(
                "month_not_sampled",
                f"{place} has fish from month {months.min():.0f} to {months.max():.0f} only, so "
                f"month {term.at_month} is extrapolated; choose another --at-month.",
            )
    elif np.ptp(factor.codes[known]) == 0:
        warn("one_level", f"{place} has only one {factor.header}, so nothing was adjusted for it.")
    pairs = np.unique(year[known] * len(factor.levels) + factor.codes[known])
    shared = int((np.bincount(pairs // len(factor.levels)) > 1).sum())
    if 0 < shared < _LEAST_SHARED_YEARS and shared <= year.max():
        warn(
            "few_shared_years",
            f"{place}: the effect of {factor.header} rests on {pluralize(shared, 'year')}. If it "
            "differs between years, the CVs of the other years are too small.",
        )


def warn_of_shifting_mix(means: Means, headers: Sequence[str]) -> None:
    """Of each column whose mix, in some year, moves the means by more than their own error."""
    if len({cell.year for cell in means.cells}) < 2:
        return
    moved: dict[str, dict[str, float]] = {header: {} for header in headers}
    untold: dict[str, list[Mean]] = {header: [] for header in headers}
    for group in _groups(means) if headers else ():
        cells = [means.cells[place] for place in group.cells]
        year, design = numbered(np.array([cell.year for cell in cells])), group.design
        in_year = np.bincount(design.year, design.count)
        shares = np.array([cell.n for cell in cells]) / in_year[year]
        error = np.sqrt(np.bincount(year, (shares * [cell.cv for cell in cells]) ** 2))
        for header in headers:
            factor = group.fish.factors[header]
            if not _mix_differs(factor.codes, design.year, design.count):
                continue
            fit = group.fit(means.quantity, [Term(factor)])
            shifts = np.bincount(design.year, design.count * fit.shifts) / in_year
            doubt = np.bincount(year, shares * np.sqrt(fit.fit_variances))
            is_moved = np.abs(shifts) > np.maximum(_NOTABLE_SHIFT, 2.5 * np.maximum(error, doubt))
            is_untold = np.bincount(year, shares * np.sqrt(fit.prior_variances)) > _UNTOLD_SD
            for cell, cell_year in zip(cells, year, strict=True):
                label = "/".join([*means.fish.groups.labels[cell.group], str(cell.year)])
                if is_moved[cell_year]:
                    moved[header][label] = float(np.expm1(-shifts[cell_year]))
                elif is_untold[cell_year] and header != FILE:  # a file for each year is usual
                    untold[header].append(cell)
    for header in headers:
        if changes := moved[header]:
            last = list(changes)[-1]
            worst = sorted(changes, key=lambda label: (label != last, -abs(changes[label])))
            shown = join_limited((f"{changes[year]:+.0%} in {year}" for year in worst), 4)
            warn(
                "shifting_mix",
                f"The mix of {header} changes between years, which moves the means by {shown}; "
                f"use --adjust-for {header}, or choose with --where.",
                len(changes),
            )
        elif untold[header]:
            warn(
                "shifting_mix",
                f"The {header} changes with the years ({_years(untold[header])}), and the data "
                f"cannot tell its effect from theirs; keep them apart with --by {header} if it "
                "matters.",
            )


def _mix_differs(codes: Ints, year: Ints, fish: Floats) -> bool:
    """Shares that differ by under a twentieth could not move a mean by as much."""
    known, width = codes >= 0, int(codes.max()) + 1
    if not known.any():
        return False
    counts = np.bincount(
        (year * width + codes)[known], fish[known], minlength=(year.max() + 1) * width
    )
    table = counts.reshape(-1, width)
    table = table[table.any(axis=1)]
    shares = table / table.sum(axis=1, keepdims=True) - table.sum(axis=0) / table.sum()
    return bool(np.abs(shares).sum(axis=1).max() / 2 > _NOTABLE_SHIFT)
