"""Which rule forecasts a table, and why."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.frozen import frozen
from wacli.core.matrix import AgeMatrix
from wacli.core.series import Series

DEFAULT_MODEL = "carryover"
FITTED_YEARS = 40  # older years say little of the next ones, and cost time
_STEADY_YEARS = 3  # in which no age changes, of a table that is carried on
_STEADY_YEARS_OF_AGE = 5  # more, since one rounded value can repeat by chance
_COMPARED_YEARS = 10
_LEAST_YEARS, _LEAST_SPARE_VALUES = 8, 20  # for a fit, the values being those beyond one an age
_MODELLED = ("weight", "maturity")


@frozen
class Rule:
    """A model, or else the mean of so many years."""

    name: str
    years: int = 0

    @classmethod
    def mean(cls, years: int) -> "Rule":
        return cls(f"mean:{years}", years)


LAST, RECENT_MEAN = Rule("last", 1), Rule.mean(3)
Rules = Mapping[str, Rule]  # by role, by role/key, or under '' for all the other tables


@frozen(eq=False)
class Plan:
    series: Series
    rule: Rule
    reason: str
    asked: Rule | None  # by the user
    data: AgeMatrix  # without any last years that are empty, or were filled in
    steady: Bools  # the ages that are carried on

    @property
    def is_model(self) -> bool:
        return not self.rule.years

    def fitted_part(self) -> AgeMatrix:
        """What a model is given: no zero weights, copied years or ages, or steady ages."""
        data = self.data.on_grid(self.data.years[-FITTED_YEARS:])
        return data.with_values(_observed(data, self.steady)).trimmed()


def asked_rule(series: Series, rules: Rules) -> Rule | None:
    return rules.get(f"{series.role}/{series.key}") or rules.get(series.role) or rules.get("")


def plan_for(series: Series, rules: Rules) -> Plan:
    table, asked = _up_to_last_value(series), asked_rule(series, rules)
    none = np.zeros(len(table.ages), bool)
    plan = Plan(series, asked or RECENT_MEAN, "as asked", asked, table, none)
    if asked and asked.years:
        return plan
    if len(table.years) == 1 or _is_steady(table.values[-_STEADY_YEARS:]).all():
        return replace(plan, rule=LAST, reason="constant lately", steady=~none)
    if asked is None and table.holds.name not in _MODELLED:
        return replace(plan, reason="the usual rule", steady=steady_ages(table))
    data = table.on_grid(table.years[: len(table.years) - filled_years(table)])
    steady = steady_ages(data)
    if steady.all():
        return replace(plan, rule=LAST, reason="constant lately", steady=steady_ages(table))
    seen = ~np.isnan(_observed(data, steady)[-FITTED_YEARS:])
    spare = seen.sum() - (~steady).sum()
    if asked is None and (seen.any(axis=1).sum() < _LEAST_YEARS or spare < _LEAST_SPARE_VALUES):
        return replace(
            plan, reason="too few years that differ for a model", steady=steady_ages(table)
        )
    reason = "as asked" if asked else "varies from year to year"
    return Plan(series, asked or Rule(DEFAULT_MODEL), reason, asked, data, steady)


def _up_to_last_value(series: Series) -> AgeMatrix:
    """Last rows of 0 or NA are gaps, and no constant. Discards alone may truly have ended."""
    table = series.table
    rows = np.flatnonzero(~np.isnan(table.sampled).all(axis=1))
    if "discards" in series.role or not rows.size:
        return table
    return table.on_grid(table.years[: rows[-1] + 1])


def _is_steady(rows: Floats) -> Bools:
    """By age. Rounding in the last digits of a double is no change."""
    return np.asarray(np.isclose(rows, rows[-1], rtol=1e-9, atol=0, equal_nan=True).all(axis=0))


def steady_ages(table: AgeMatrix) -> Bools:
    """Those with one value lately, and those with nothing for a model to go by."""
    recent = table.values[-_STEADY_YEARS_OF_AGE:]
    is_constant = _is_steady(recent) & ~np.isnan(recent[-1])
    unseen = np.isnan(table.sampled[-FITTED_YEARS:]).all(axis=0)
    return np.asarray(is_constant | unseen | has_no_fish(table))


def has_no_fish(table: AgeMatrix) -> Bools:
    """The ages whose weight has lately been 0, or never been known."""
    recent = table.on_grid(table.years[-_STEADY_YEARS_OF_AGE:])
    is_zero = np.isnan(recent.sampled).all(axis=0) & recent.present.any(axis=0)
    return np.asarray(is_zero | np.isnan(table.sampled).all(axis=0) & table.holds.is_size)


def last_true_age(table: AgeMatrix) -> int:
    """Its column. A model with more ages than its data repeats that age in the older ones."""
    recent = table.values[-_COMPARED_YEARS:]
    repeats = (recent == recent[:, -1:]).all(axis=0)
    return 0 if repeats.all() else len(repeats) - max(int(repeats[::-1].argmin()), 1)


def _observed(table: AgeMatrix, steady: Bools) -> Floats:
    values = np.where(
        steady | (np.arange(len(table.ages)) > last_true_age(table)), np.nan, table.sampled
    )
    same = np.isclose(values[1:], values[:-1], rtol=1e-9, atol=0, equal_nan=True).all(axis=1)
    # In a few rounded proportions, a repeat may well be an observation.
    if table.holds.is_size or (~steady).sum() > 2:
        values[1:][same] = np.nan
    return values


def repeated_years(table: AgeMatrix) -> int:
    """How many of the last rows are the same, the last one included."""
    same = np.isclose(table.values, table.values[-1], rtol=1e-9, atol=0, equal_nan=True).all(axis=1)
    return len(same) if same.all() else int(same[::-1].argmin())


def ends_in_mean(table: AgeMatrix) -> bool:
    """Are its last rows the mean of some years before them, as far as their digits show?"""
    values, run = table.values, repeated_years(table)
    last, earlier = values[-1], values[:-run][::-1]
    for count in range(2, min(len(earlier), _COMPARED_YEARS) + 1):
        spread, gap = earlier[:count].std(axis=0), np.abs(last - earlier[:count].mean(axis=0))
        varies = spread > 1e-6 * last
        # A true observation is about one SD from that mean, and not so near at three ages at once.
        if varies.sum() >= 3 and np.sqrt(np.mean((gap[varies] / spread[varies]) ** 2)) < 0.1:
            return True
    return False


def filled_years(table: AgeMatrix) -> int:
    """How many last years only repeat or average the earlier ones, as the year of advice may."""
    return repeated_years(table) - (not ends_in_mean(table))


def ratio_to(plan: Plan, source: Plan) -> Floats | None:
    """By age, if the one table has lately been the other. Spawning output may be a multiple."""
    ours, theirs = plan.data, source.data
    last = min(ours.years.stop, theirs.years.stop)
    years = range(max(ours.years.start, theirs.years.start, last - _COMPARED_YEARS), last)
    if ours.ages != theirs.ages or ours.holds != theirs.holds or len(years) < _STEADY_YEARS:
        return None
    mine, other = (np.nan_to_num(table.on_grid(years).values) for table in (ours, theirs))
    ratio = np.ones(len(ours.ages))
    if plan.series.role == "spawning-output" != source.series.role:
        ratio = mine.sum(axis=0) / np.where(other.any(axis=0), other.sum(axis=0), 1)
        return ratio if np.allclose(mine, ratio * other, 0.002, 1e-4 * mine.max()) else None
    # The same weights are often typed with fewer digits in one file.
    return ratio if np.allclose(mine, other, rtol=2e-4, atol=0) else None


def looks_smoothed(data: AgeMatrix) -> bool:
    """Noise makes one year's change undo the last. In a smooth series it continues it.

    In a running mean, a change is undone only when its year leaves the window.
    """
    changes = np.diff(data.holds.to_model_scale(data.values[-25:]), axis=0)
    seen = ~np.isnan(changes)
    size = np.sqrt(np.nansum(changes**2, axis=0) / np.maximum(seen.sum(axis=0), 1))
    scaled = changes / np.where(size > 0, size, np.nan)

    def correlation(lag: int) -> float:
        products = scaled[lag:] * scaled[:-lag]
        return float(np.nanmean(products)) if (~np.isnan(products)).sum() >= 20 else np.nan

    undone_later = any(correlation(lag) < -0.35 for lag in (2, 3, 4, 5))
    return correlation(1) > 0.25 or correlation(1) > -0.1 and undone_later
