"""Length at age and weight at length, for each year and sex."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.fit import Parameter
from wacli.core.frozen import frozen
from wacli.core.job import note
from wacli.core.rows import RowTable
from wacli.fish.age_classes import whole_ages
from wacli.fish.growth.fit import BOUNDED, CurveFit, Intervals, curve_fit, solve_growth
from wacli.fish.growth.models import GrowthModel
from wacli.fish.inference import TooThin, bootstrap_parameter
from wacli.fish.length_weight.allometry import power_curves
from wacli.fish.length_weight.relations import RelationFit, RelationModel, fit_relation
from wacli.fish.life_history.survey import YEARLY_PARAMETERS, Year, by_year_and_sex, group_name
from wacli.fish.records import Fish
from wacli.fish.scatter import CV_AT_AGE, CV_AT_LENGTH, with_scatter
from wacli.fish.weighting import errors_of, weighted
from wacli.optimize.resampling import replicates, sample_of

Key = tuple[Year, str]  # a year and a sex


@frozen(eq=False)
class AgeCells:
    """The fish with an age and a length, by year, sex and age."""

    sample_sizes: RowTable
    mean_length: RowTable
    used: Mapping[Key, Fish]  # those in cells that are large enough
    season: float  # the mean fraction of the recorded ages, which is 0 for whole ones

    def usual_ages(self) -> range:
        """From the youngest to the oldest age that is used in at least half of the years."""
        seen = {(row["age"], row["year"]) for row in self.mean_length.dicts()}
        if not seen:
            return range(0)
        years = np.bincount([age for age, _ in seen])
        usual = np.flatnonzero(2 * years >= years.max())
        return range(usual[0], usual[-1] + 1)


def age_cells(fish: Fish, years: Sequence[Year], min_n: int) -> AgeCells:
    fish = weighted(with_scatter(fish, "length", CV_AT_AGE["length"]), "age", "length")
    fish = fish.having("age", "length", purpose="Length at age", exact_ages=True)
    fish = replace(fish, values={**fish.values, "whole age": whole_ages(fish)})
    sizes = RowTable(["year", "sex", "age", "n", "n_weighed", "used"])
    means = RowTable(["year", "sex", "age", "length", "sd", "n"])
    used = {}
    for year, sex, group in by_year_and_sex(fish, years):
        ages, cell = np.unique(group["whole age"], return_inverse=True)
        counts = np.bincount(cell, group.counts)
        weighed = np.bincount(
            cell, group.counts * (group.values.get("weight", np.zeros(len(group))) > 0)
        )
        for place, (age, n) in enumerate(zip(map(int, ages), map(int, counts), strict=True)):
            sizes.rows.append([year, sex, age, n, int(weighed[place]), n >= min_n])
            if n >= min_n:
                lengths, times = group["length"][cell == place], group.weights[cell == place]
                times = times * n / times.sum()
                mean = float(np.average(lengths, weights=times))
                sd = float(np.sqrt(times @ (lengths - mean) ** 2 / (n - 1))) if n > 1 else None
                means.rows.append([year, sex, age, mean, sd, n])
        used[year, sex] = group.keep(counts[cell] >= min_n)
    if count := fish.total() - sum(part.total() for part in used.values()):
        message = f"Length at age: left out {count} fish in cells of under {min_n}; see --min-n."
        note("small_cells", message, count)
    season = (
        float(np.average(fish["age"] - fish["whole age"], weights=fish.counts))
        if len(fish)
        else 0.0
    )
    if season:
        note("season", f"Predictions are at each age plus {season:.3g}, the fish's mean fraction.")
    return AgeCells(sizes, means, used, season)


@frozen(eq=False)
class YearlyGrowth:
    fits: Mapping[Key, CurveFit]
    skipped: Mapping[str, str]
    parameters: RowTable
    predictions: RowTable
    season: float  # added to each age that is predicted at

    @property
    def unbounded(self) -> list[str]:
        return [fit.groups[0] for fit in self.fits.values() if fit.asymptotes[0] != BOUNDED]


def yearly_growth(cells: AgeCells, intervals: Intervals, step: Callable[[], None]) -> YearlyGrowth:
    model = GrowthModel()
    ages = intervals.ages
    intervals = replace(intervals, ages=[age + cells.season for age in ages])
    fits, skipped = {}, {}
    parameters = RowTable([*YEARLY_PARAMETERS, "asymptote", "failed_refits"])
    predictions = RowTable(["year", "sex", "age", "length", "se", "lower", "upper", "extrapolated"])
    for (year, sex), fish in cells.used.items():
        step()
        label = group_name(year, sex)
        try:
            if not len(fish):
                raise TooThin("no age reaches --min-n")
            solution = solve_growth(fish, model)
            if not solution.converged:
                raise TooThin("the fit did not converge")
        except TooThin as reason:
            skipped[label] = str(reason)
            continue
        fits[year, sex] = fit = curve_fit(solution, [label], model, intervals)
        about = year, sex, fish.total(), fit.asymptotes[0], fit.statistics["bootstrap"]["failed"]
        rows = fit.parameters[: model.family.size]
        parameters.rows.extend([*astuple(row), *about] for row in rows)
        for age, row in zip(ages, fit.predictions, strict=True):
            beyond = not fish["whole age"].min() <= age <= fish["whole age"].max()
            predictions.rows.append([year, sex, age, *astuple(row)[2:], beyond])
    return YearlyGrowth(fits, skipped, parameters, predictions, cells.season)


@frozen(eq=False)
class YearlyRelations:
    fits: Mapping[Key, RelationFit]
    skipped: Mapping[str, str]
    parameters: RowTable
    predictions: RowTable


def yearly_relations(
    fish: Fish,
    years: Sequence[Year],
    lengths: Sequence[float],
    min_n: int,
    intervals: Intervals,
    step: Callable[[], None],
) -> YearlyRelations:
    fish = weighted(with_scatter(fish, "weight", CV_AT_LENGTH), "weight", "length")
    fish = fish.having("length", "weight", purpose="Length-weight")
    fits, skipped = {}, {}
    parameters = RowTable(YEARLY_PARAMETERS)
    predictions = RowTable(
        ["year", "sex", "length", "weight", "se", "lower", "upper", "extrapolated"]
    )
    for year, sex, group in by_year_and_sex(fish, years):
        step()
        label = group_name(year, sex)
        try:
            if group.total() < min_n:
                raise TooThin(f"{group.total()} fish, under --min-n")
            fits[year, sex] = fit = fit_relation(group, label, RelationModel("nonlinear"))
        except TooThin as reason:
            skipped[label] = str(reason)
            continue
        a, b, *weights = _bootstrapped_relation(fit, lengths, intervals)
        parameters.rows.extend([*astuple(row), year, sex, group.total()] for row in (a, b))
        for length, row in zip(lengths, weights, strict=True):
            beyond = not group["length"].min() <= length <= group["length"].max()
            predictions.rows.append([year, sex, length, *astuple(row)[2:], beyond])
    return YearlyRelations(fits, skipped, parameters, predictions)


@np.errstate(all="ignore")
def _bootstrapped_relation(
    fit: RelationFit, lengths: Sequence[float], intervals: Intervals
) -> list[Parameter]:
    """a, b, and the weight at each length."""
    fish, bootstrap = fit.fish, intervals.bootstrap
    sample = sample_of(fish["length"], fish["weight"], fish.weights, errors=errors_of(fish))
    batches = replicates(
        sample,
        fit.relation.weight(sample.x),
        bootstrap.resample,
        bootstrap.replicates,
        bootstrap.generator(f"{fit.group} length-weight"),
    )
    refits: list[Floats] = [np.array([[fit.relation.log_a, fit.relation.b]])]
    for counts, means in batches:
        refits.append(power_curves(sample.x, counts, means)[(counts > 0).sum(axis=1) > 1])
    log_a, b = np.concatenate(refits).T
    columns = [("a", np.exp(log_a)), ("b", b)]
    columns += [("weight", np.exp(log_a + b * np.log(length))) for length in lengths]
    return [
        bootstrap_parameter(fit.group, name, values[0], values[1:], intervals.level)
        for name, values in columns
    ]
