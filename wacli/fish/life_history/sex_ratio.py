"""The proportion female by year, age and length, and natural mortality weighted by it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.fit import PARAMETER_COLUMNS, Parameter
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.rows import RowTable
from wacli.fish.inference import TooThin, t_quantile, wald
from wacli.fish.life_history.survey import FEMALE, MALE, Year, by_year
from wacli.fish.records import ALL, Fish

# M is this over the maximum age: Brust (2008), after Hoenig (1983); Hamel and Cope (2022).
MORTALITY_RULES = {"hoenig": 3.0, "hamel-cope": 5.40}
_COUNTS = ("n", "females", "proportion_female", "lower", "upper", "used")


@dataclass(frozen=True, eq=False)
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
        nearest = [pooled[min(pooled, key=lambda own: abs(own - age))] for age in ages]
        return np.where(thin, nearest, grid)


def sex_ratios(
    fish: Fish, years: Sequence[Year], breaks: Sequence[float], min_n: int, level: float
) -> SexRatios:
    """The first group of the fish is the females. `breaks` part the length classes."""
    splits: dict[str, tuple[Fish, Floats, list[Any]]] = {}
    if "age" in fish.values:
        aged = fish.having("age", purpose="Sex ratio by age")
        ages = np.floor(aged["age"])
        splits["age"] = aged, ages, list(range(int(ages.max(initial=0)) + 1))
    curves, skipped = RowTable([*PARAMETER_COLUMNS, "year", "n"]), {}
    if "length" in fish.values:
        measured = fish.having("length", purpose="Sex ratio by length")
        classes = np.searchsorted(breaks, measured["length"], side="right").astype(float)
        splits["length"] = measured, classes, _class_names(breaks)
        dated = [year for year in years if year is not None]
        for year, own in by_year(measured, [None, *dated]):
            label = ALL if year is None else str(year)
            try:
                rows = logistic_curve(own, label, min_n, level)
                curves.rows.extend([*astuple(row), year, own.total()] for row in rows)
            except TooThin as reason:
                skipped[label] = str(reason)

    tables = {"year": RowTable(["year", *_COUNTS])}
    for year, own in by_year(fish, years):
        tables["year"].rows.append([year, *_counts(own, min_n, level)])
    for kind, (known, classes, names) in splits.items():
        column = "age" if kind == "age" else "length_class"
        known = replace(known, values={**known.values, "class": classes})
        tables[kind] = RowTable([column, *_COUNTS], [*_by_class(known, names, min_n, level)])
        tables[f"year_{kind}"] = RowTable(
            ["year", column, *_COUNTS],
            [
                [year, *row]
                for year, own in by_year(known, years)
                for row in _by_class(own, names, min_n, level)
            ],
        )
    return SexRatios(tables, curves, skipped)


def _class_names(breaks: Sequence[float]) -> list[str]:
    # A spreadsheet would take 10-20 for a date.
    starts = [0, *breaks]
    return [*(f"{a:g} to {b:g}" for a, b in zip(starts, breaks, strict=False)), f"{starts[-1]:g}+"]


def _by_class(fish: Fish, names: list[Any], min_n: int, level: float) -> list[list[Any]]:
    return [
        [names[int(own)], *_counts(fish.keep(fish["class"] == own), min_n, level)]
        for own in np.unique(fish["class"])
    ]


def _counts(fish: Fish, min_n: int, level: float) -> list[Any]:
    from statsmodels.stats.proportion import proportion_confint

    n, females = fish.total(), fish.total(fish.groups.codes == 0)
    limits = proportion_confint(females, n, 1 - level, "wilson")
    return [n, females, females / n, *(round(float(own), 12) for own in limits), n >= min_n]


def logistic_curve(fish: Fish, label: str, min_n: int, level: float) -> list[Parameter]:
    """logit(proportion female) = intercept + slope * length, and the length l50 where it is 0."""
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    is_female, lengths = fish.groups.codes == 0, fish["length"]
    if min(fish.total(is_female), fish.total(~is_female)) < min_n:
        raise TooThin(f"{fish.total(is_female)} females and {fish.total(~is_female)} males")
    females, males = lengths[is_female], lengths[~is_female]
    if females.min() >= males.max() or males.min() >= females.max():
        raise TooThin("the lengths of the sexes do not overlap")
    design = np.column_stack([np.ones(len(fish)), lengths])
    with np.errstate(all="ignore"):
        fit = GLM(is_female.astype(float), design, Binomial(), freq_weights=fish.counts).fit(
            tol=1e-10
        )
    (intercept, slope), covariance = fit.params, fit.cov_params()
    z = t_quantile(level, np.inf)
    rows = [
        wald(label, name, fit.params[i], fit.bse[i], z)
        for i, name in enumerate(("intercept", "slope"))
    ]
    # Fieller's limits, which are open where the slope may be zero.
    square, linear = slope**2 - z**2 * covariance[1, 1], intercept * slope - z**2 * covariance[0, 1]
    if square <= 0:
        return [*rows, Parameter(label, "l50", None, None, -math.inf, math.inf)]
    reach = math.sqrt(max(linear**2 - square * (intercept**2 - z**2 * covariance[0, 0]), 0))
    l50 = float(-intercept / slope)
    se = math.sqrt(np.array([1, l50]) @ covariance @ [1, l50]) / abs(slope)
    limits = (float((-linear + side * reach) / square) for side in (-1, 1))
    return [*rows, Parameter(label, "l50", l50, float(se), *limits)]


def stock_mortality(ratios: RowTable, by_sex: Mapping[str, float]) -> RowTable:
    keys = list(ratios.header[: -len(_COUNTS)])
    table = RowTable([*keys, "n", "proportion_female", "m"])
    for row in ratios.dicts():
        if row["used"]:
            share = row["proportion_female"]
            m = share * by_sex[FEMALE] + (1 - share) * by_sex[MALE]
            table.rows.append([*(row[key] for key in keys), row["n"], share, m])
    return table
