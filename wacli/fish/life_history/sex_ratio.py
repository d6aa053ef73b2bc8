"""The proportion female by year, age and length, and natural mortality weighted by it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, replace
from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.fit import PARAMETER_COLUMNS, Parameter
from wacli.core.frozen import frozen
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.rows import RowTable
from wacli.fish.inference import TooThin, t_quantile
from wacli.fish.life_history.survey import FEMALE, MALE, Year, by_year
from wacli.fish.logistic import fit_logistic
from wacli.fish.records import ALL, Fish
from wacli.fish.weighting import errors_of, weighted

# M is this over the maximum age: Brust (2008), after Hoenig (1983); Hamel and Cope (2022).
MORTALITY_RULES = {"hoenig": 3.0, "hamel-cope": 5.40}
_COUNTS = ("n", "females", "proportion_female", "lower", "upper", "used")


@frozen(eq=False)
class SexRatios:
    tables: Mapping[str, RowTable]  # by what they are split by, such as 'year_age'
    curves: RowTable
    skipped: Mapping[str, str]

    def on_grid(self, years: range, ages: range, purpose: str) -> Floats | None:
        """A cell that is too small takes its age's ratio over all years, or the nearest age's."""
        pooled = {r["age"]: r["proportion_female"] for r in self.tables["age"].dicts() if r["used"]}
        if not pooled:
            return None
        grid = np.full((len(years), len(ages)), np.nan)
        for row in self.tables["year_age"].dicts():
            if row["used"] and row["year"] in years and row["age"] in ages:
                grid[row["year"] - years.start, row["age"] - ages.start] = row["proportion_female"]
        if count := int((thin := np.isnan(grid)).sum()):
            cells = AgeMatrix(years, ages, grid).cells(thin, 2)
            message = f"{purpose}: took the sex ratio of all years at {cells}, with too few fish."
            note("pooled_sex_ratio", message, count)
        nearest = [pooled[min(pooled, key=lambda sampled: abs(sampled - age))] for age in ages]
        return np.where(thin, nearest, grid)


def sex_ratios(
    fish: Fish, years: Sequence[Year], breaks: Sequence[float], min_n: int, level: float
) -> SexRatios:
    """The first group of the fish is the females. `breaks` part the length classes."""
    sexes = np.where(fish.groups.codes < 0, np.nan, fish.groups.codes)
    fish = replace(fish, values={"sex": sexes, **fish.values})
    splits: dict[str, tuple[Fish, Floats, list[Any]]] = {}
    if "age" in fish.values:
        aged = weighted(fish, "age", "sex").having("age", purpose="Sex ratio by age")
        ages = np.floor(aged["age"])
        splits["age"] = aged, ages, list(range(int(ages.max(initial=0)) + 1))
    curves, skipped = RowTable([*PARAMETER_COLUMNS, "year", "n"]), {}
    if "length" in fish.values:
        measured = weighted(fish, "sex", "length").having("length", purpose="Sex ratio by length")
        classes = np.searchsorted(breaks, measured["length"], side="right").astype(float)
        splits["length"] = measured, classes, _class_names(breaks)
        dated = [year for year in years if year is not None]
        for year, of_year in by_year(measured, [None, *dated]):
            label = ALL if year is None else str(year)
            try:
                rows = logistic_curve(of_year, label, min_n, level)
                curves.rows.extend([*astuple(row), year, of_year.total()] for row in rows)
            except TooThin as reason:
                skipped[label] = str(reason)

    tables = {"year": RowTable(["year", *_COUNTS])}
    for year, of_year in by_year(weighted(fish, "sex").having(), years):
        tables["year"].rows.extend(
            [[year, *_counts(of_year, min_n, level)]] if len(of_year) else []
        )
    for kind, (known, classes, names) in splits.items():
        column = "age" if kind == "age" else "length_class"
        known = replace(known, values={**known.values, "class": classes})
        tables[kind] = RowTable([column, *_COUNTS], [*_by_class(known, names, min_n, level)])
        tables[f"year_{kind}"] = RowTable(
            ["year", column, *_COUNTS],
            [
                [year, *row]
                for year, of_year in by_year(known, years)
                for row in _by_class(of_year, names, min_n, level)
            ],
        )
    return SexRatios(tables, curves, skipped)


def _class_names(breaks: Sequence[float]) -> list[str]:
    # A spreadsheet would take 10-20 for a date.
    starts = [0, *breaks]
    return [*(f"{a:g} to {b:g}" for a, b in zip(starts, breaks, strict=False)), f"{starts[-1]:g}+"]


def _by_class(fish: Fish, names: list[Any], min_n: int, level: float) -> list[list[Any]]:
    return [
        [names[int(code)], *_counts(fish.keep(fish["class"] == code), min_n, level)]
        for code in np.unique(fish["class"])
    ]


def _counts(fish: Fish, min_n: int, level: float) -> list[Any]:
    """Wilson's limits, for as many independent fish as would give the share as well."""
    from statsmodels.stats.proportion import proportion_confint

    is_female = fish.groups.codes == 0
    n, females = fish.total(), fish.total(is_female)
    share, worth = females / n, float(n)
    if fish.raising is not None:
        share = float(np.average(is_female, weights=fish.weights))
        worth = n**2 / float(fish.weights @ (fish.weights / fish.counts))
        with suppress(TooThin):
            if 0 < share < 1 and (errors := errors_of(fish)):
                moves = errors.influences(np.ones((len(fish), 1)), is_female - share)
                # Korn and Graubard's (1998) allowance for a variance from few hauls.
                few = (t_quantile(level, np.inf) / t_quantile(level, errors.df)) ** 2
                worth = min(few * share * (1 - share) / max(float((moves**2).sum()), 1e-300), n)
    limits = proportion_confint(share * worth, worth, 1 - level, "wilson")
    return [n, females, share, *(round(float(limit), 12) for limit in limits), n >= min_n]


def logistic_curve(fish: Fish, label: str, min_n: int, level: float) -> list[Parameter]:
    """logit(proportion female) = intercept + slope * length, and the length l50 where it is 0."""
    is_female = fish.groups.codes == 0
    if min(fish.total(is_female), fish.total(~is_female)) < min_n:
        raise TooThin(f"{fish.total(is_female)} females and {fish.total(~is_female)} males")
    curve = fit_logistic(fish, fish["length"], is_female, "the lengths of the sexes")
    return [
        *curve.rows(label, ("intercept", "slope"), level),
        curve.point(label, "l50", 0.5, level),
    ]


def stock_mortality(ratios: RowTable, by_sex: Mapping[str, float]) -> RowTable:
    keys = list(ratios.header[: -len(_COUNTS)])
    table = RowTable([*keys, "n", "proportion_female", "m"])
    for row in ratios.dicts():
        if row["used"]:
            share = row["proportion_female"]
            m = share * by_sex[FEMALE] + (1 - share) * by_sex[MALE]
            table.rows.append([*(row[key] for key in keys), row["n"], share, m])
    return table
