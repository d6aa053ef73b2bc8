"""Every part of Brust's (2008) review of a stock's biology, as tidy tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from itertools import count
from typing import Any

import numpy as np

from wacli.core.errors import UsageError
from wacli.core.fit import announce_checks
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.rows import RowTable
from wacli.core.units import KILOGRAMS, looks_like_grams
from wacli.core.wording import join_limited
from wacli.fish.growth.fit import Intervals
from wacli.fish.inference import Bootstrap, as_dicts
from wacli.fish.life_history.eggs import Spawners, egg_tables
from wacli.fish.life_history.sex_ratio import (
    MORTALITY_RULES,
    SexRatios,
    sex_ratios,
    stock_mortality,
)
from wacli.fish.life_history.survey import (
    FEMALE,
    MALE,
    SEXES,
    Year,
    by_year_and_sex,
    group_name,
    round_lengths,
    sexes_of,
    years_in,
)
from wacli.fish.life_history.yearly_sizes import (
    YearlyGrowth,
    YearlyRelations,
    age_cells,
    yearly_growth,
    yearly_relations,
)
from wacli.fish.records import ALL, Fish
from wacli.fish.trends import TrendModel, Trends, fit_trends, series_of

DEFAULT_MIN_N = 5
_MANY_FAILED = 0.05

# Each trend's name, with the table and column that it follows, and the column that it is taken at.
TRENDS = {
    "mean_length": ("mean_length", "length", "age"),
    "sd_length": ("mean_length", "sd", "age"),
    "predicted_length": ("predicted_length", "length", "age"),
    "predicted_weight": ("predicted_weight", "weight", "length"),
    "max_age": ("max_age", "max_age", None),
    "proportion_female": ("sex_ratio_by_year", "proportion_female", None),
    "proportion_female_at_age": ("sex_ratio_by_year_age", "proportion_female", "age"),
    "proportion_female_at_length": (
        "sex_ratio_by_year_length",
        "proportion_female",
        "length_class",
    ),
    "l50": ("sex_ratio_curves", "estimate", None),
    "mortality": ("mortality_by_year", "m", None),
    "eggs": ("eggs", "eggs", None),
}


@frozen
class Review:
    min_n: int = DEFAULT_MIN_N
    ages: range | None = None  # to predict at
    lengths: Sequence[float] | None = None  # likewise
    length_classes: Sequence[float] | None = None
    mortality_rule: str = "hoenig"
    max_ages: Mapping[str, float] = field(
        default_factory=dict
    )  # by sex, instead of the oldest fish
    bootstrap: Bootstrap = field(default_factory=lambda: Bootstrap(500))
    trend_model: TrendModel = field(default_factory=TrendModel)
    spawners: Spawners | None = None
    weight_resample: str = "residuals"  # which covers too seldom, as weights scatter unevenly


@frozen(eq=False)
class LifeHistory:
    fish: Fish
    review: Review  # with the ages and lengths that were chosen
    tables: Mapping[str, RowTable]
    matrices: Mapping[str, AgeMatrix]
    trends: Trends
    growth: YearlyGrowth | None
    relations: YearlyRelations | None
    skipped: Mapping[str, Mapping[str, str]]  # the reason, by part and group

    def summary(self) -> dict[str, Any]:
        fits = self.growth.fits.values() if self.growth else ()
        return {
            "n_obs": self.fish.total(),
            "parameters": as_dicts(row for fit in fits for row in fit.parameters),
            "checks": as_dicts(check for fit in fits for check in fit.checks),
            "mortality": self.tables.get("mortality_by_sex", RowTable([])).dicts(),
            "skipped": self.skipped,
            **self.trends.summary(),
        }


def review_life_history(
    fish: Fish, review: Review, progress: Callable[[int, int], None] = lambda done, total: None
) -> LifeHistory:
    years, sexes, has = years_in(fish), sexes_of(fish), fish.values.keys()
    if unknown := review.max_ages.keys() - {*sexes}:
        raise UsageError(
            f"--max-age names {join_limited(unknown)}; the fish are {join_limited(sexes)}."
        )
    if review.spawners is not None and "length" in has:
        review.spawners.length_factor(fish.units["length"])  # fails before the slow part
        if review.spawners.timing and "age" in has and (fish["age"] % 1 > 0).any():
            raise UsageError("Decimal ages already hold the time of year; leave out --timing.")
    if "length" in has and (fish["length"] > 0).any():
        usual = round_lengths(fish.keep(fish["length"] > 0))
        for given in filter(None, (review.lengths, review.length_classes)):
            if max(given) < np.nanmin(fish["length"]) or min(given) > np.nanmax(fish["length"]):
                warn(
                    "lengths",
                    f"No fish is within {join_limited(given)}; give lengths in their unit.",
                )
        classes = review.length_classes or usual
        review = replace(review, lengths=review.lengths or usual, length_classes=classes)
    done, total = count(), len(years) * len(sexes) * (("age" in has) + ("weight" in has))

    def step() -> None:
        progress(next(done), total)

    intervals = Intervals("bootstrap", review.trend_model.level, review.bootstrap)
    tables: dict[str, RowTable] = {}
    skipped: dict[str, Mapping[str, str]] = {}
    growth = relations = ratios = None
    if {"age", "length"} <= has:
        cells = age_cells(fish, years, review.min_n)
        review = replace(review, ages=review.ages or cells.usual_ages() or None)
        growth = yearly_growth(cells, replace(intervals, ages=review.ages or ()), step)
        tables |= {"sample_sizes": cells.sample_sizes, "mean_length": cells.mean_length}
        tables |= {"growth": growth.parameters, "predicted_length": growth.predictions}
        skipped["growth"] = growth.skipped
        _note_growth(growth, review.bootstrap.replicates)
        _warn_of_extrapolation(growth)
    if {"length", "weight"} <= has:
        lengths = review.lengths or ()
        bootstrap = replace(review.bootstrap, resample=review.weight_resample)
        of_weights = replace(intervals, bootstrap=bootstrap)
        relations = yearly_relations(fish, years, lengths, review.min_n, of_weights, step)
        tables |= {"length_weight": relations.parameters, "predicted_weight": relations.predictions}
        skipped["length-weight"] = relations.skipped
        _note_relations(relations)
    if sexes == list(SEXES):
        ratios = sex_ratios(fish, years, review.length_classes or (), review.min_n, intervals.level)
        tables |= {f"sex_ratio_by_{split}": table for split, table in ratios.tables.items()}
        if "length" in has:
            tables["sex_ratio_curves"], skipped["sex ratio curve"] = ratios.curves, ratios.skipped
    elif sexes != [ALL]:
        note("one_sex", f"Every fish is {sexes[0]}, so there is no sex ratio or stock mortality.")
    tables |= _longevity(fish, years, review, ratios)
    for part, reasons in skipped.items():
        if reasons:
            groups = join_limited((f"{group} ({reason})" for group, reason in reasons.items()), 20)
            note("skipped_group", f"Too thin for {part}, so skipped: {groups}.", len(reasons))

    matrices = {}
    if growth and relations and review.ages and "year" in has:
        matrices = _weights_at_age(growth, relations, ratios, review.ages, fish.units["weight"])
    if review.spawners is not None:
        curves = growth.fits if growth else {}
        females = {year: fit for (year, sex), fit in curves.items() if sex == FEMALE and year}
        if females and ratios:
            tables |= egg_tables(review.spawners, females, ratios, fish.units["length"])
        else:
            warn("no_eggs", "Skipped the eggs, which need yearly female growth and a sex ratio.")
    trends = _trends(tables, review.trend_model)
    return LifeHistory(fish, review, tables, matrices, trends, growth, relations, skipped)


def _note_growth(growth: YearlyGrowth, replicates: int) -> None:
    if groups := growth.unbounded:
        note(
            "unbounded_linf",
            f"Growth is linear or nearly so in {join_limited(groups, 20)}: linf is not identified, "
            "but the lengths predicted within the sampled ages are sound.",
            len(groups),
        )
    failed = [fit.statistics["bootstrap"]["failed"] for fit in growth.fits.values()]
    if sum(failed):
        tell = warn if max(failed) > _MANY_FAILED * replicates else note
        tell("failed_refits", f"{sum(failed)} bootstrap refits of growth failed.", sum(failed))
    rows = [row for row in growth.predictions.dicts() if row["length"] <= 0]
    if rows:
        cells = join_limited(f"{row['year']}/{row['sex']} age {row['age']}" for row in rows)
        message = f"The predicted length is not positive for {cells}, which get no weight"
        warn("negative_length", f"{message}; start --ages later.", len(rows))


def _warn_of_extrapolation(growth: YearlyGrowth) -> None:
    """A curve through the young alone can run far above any fish that was ever caught."""
    beyond = [row for row in growth.predictions.dicts() if row["extrapolated"]]
    loose = set(growth.unbounded)
    wild = [row for row in beyond if group_name(row["year"], row["sex"]) in loose]
    for rows, tell, kind, why in (
        (beyond, note, "extrapolated", "lie outside the ages that their curve was fitted to"),
        (wild, warn, "wild", "are extrapolated on a curve that never levels off"),
    ):
        if rows:
            cells = join_limited(f"{group_name(r['year'], r['sex'])} age {r['age']}" for r in rows)
            tell(
                kind,
                f"{len(rows)} predicted lengths, and so their weights and trends, {why}: {cells}; "
                "narrow --ages, or lower --min-n.",
                len(rows),
            )


def _note_relations(relations: YearlyRelations) -> None:
    for fit in relations.fits.values():
        announce_checks(check for check in fit.checks if check.verdict == "warn")


def _longevity(
    fish: Fish, years: Sequence[Year], review: Review, ratios: SexRatios | None
) -> dict[str, RowTable]:
    """Maximum ages, and the natural mortality that they imply."""
    tables, oldest = {}, dict(review.max_ages)
    if "age" in fish.values:
        aged = fish.keep(~np.isnan(fish["age"]))
        tables["max_age"] = RowTable(
            ["year", "sex", "max_age", "n"],
            [
                [year, sex, float(group["age"].max()), group.total()]
                for year, sex, group in by_year_and_sex(aged, years)
                if len(group)
            ],
        )
        seen = {sex: float(group["age"].max(initial=0)) for sex, group in aged.by_group()}
        if fish.plus_age is not None and seen.keys() - oldest.keys():
            message = f"Ages stop at {fish.plus_age}+, so natural mortality is overstated"
            warn("plus_age", f"{message}; give --max-age.")
        for sex in [sex for sex in oldest if oldest[sex] < seen.get(sex, 0)]:
            warn("max_age", f"--max-age is below the oldest {sex} fish, of {seen[sex]:g}.")
        oldest = seen | oldest
    rates = {
        sex: MORTALITY_RULES[review.mortality_rule] / age for sex, age in oldest.items() if age
    }
    if rates:
        rows = [[sex, oldest[sex], m, review.mortality_rule] for sex, m in rates.items()]
        tables["mortality_by_sex"] = RowTable(["sex", "max_age", "m", "rule"], [*rows])
    if ratios is not None and rates.keys() == {FEMALE, MALE}:
        for split, table in ratios.tables.items():
            tables[f"mortality_by_{split}"] = stock_mortality(table, rates)
    return tables


def _weights_at_age(
    growth: YearlyGrowth,
    relations: YearlyRelations,
    ratios: SexRatios | None,
    ages: range,
    units: str | None,
) -> dict[str, AgeMatrix]:
    """In kg: each year's relation at its predicted lengths."""
    both = [(year, sex) for year, sex in growth.fits if (year, sex) in relations.fits and year]
    if not both:
        note("no_matrix", "No year has both curves, so there is no weight at age.")
        return {}
    years = range(min(both)[0], max(both)[0] + 1)
    weights = {sex: np.full((len(years), len(ages)), np.nan) for _, sex in both}
    for year, sex in both:
        lengths = growth.fits[year, sex].size(np.array(ages) + growth.season)
        weight = relations.fits[year, sex].relation.weight(np.where(lengths > 0, lengths, np.nan))
        weights[sex][year - years.start] = weight * KILOGRAMS[units or "kg"]
    if units != "kg":
        done = (
            f"converted from {units} to" if units else "taken, for lack of --weight-units, to be in"
        )
        note("units", f"Weight at age is {done} kg.")
    if ratios is not None and weights.keys() == {FEMALE, MALE}:
        if (share := ratios.on_grid(years, ages, "Weight at age")) is not None:
            weights[ALL] = share * weights[FEMALE] + (1 - share) * weights[MALE]
    matrices = {}
    for sex, values in weights.items():
        name = "weight_at_age" + (f"_{sex}" if sex != ALL else "")
        if not np.isnan(values).all():
            matrices[name] = table = AgeMatrix(years, ages, values, name=name, units="kg").trimmed()
            if units is None and looks_like_grams(table):
                warn("looks_like_grams", "The weights look like grams; give --weight-units.")
            if gaps := int((~table.present).sum()):
                cells = table.cells(~table.present, 2)
                note("matrix_gaps", f"{name} lacks {cells}; `wacli smooth` can fill them.", gaps)
    return matrices


def _trends(tables: Mapping[str, RowTable], model: TrendModel) -> Trends:
    series = []
    for name, (table, column, at) in TRENDS.items():
        points = [
            ((name, row.get("sex", ALL), row[at] if at else None), row["year"], row[column])
            for row in tables.get(table, RowTable([])).dicts()
            if row["year"] and row.get("used", True) and row.get("parameter", name) == name
        ]
        series += sorted(series_of(points), key=lambda line: (line.key[1], _order(line.key[2])))
    return fit_trends(["table", "sex", "at"], series, model)


def _order(at: float | str | None) -> float:
    return float(at.split()[0].rstrip("+") if isinstance(at, str) else at or 0)
