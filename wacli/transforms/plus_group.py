"""Collapse the old ages into their mean, weighted by how many fish each holds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.errors import DataError, UsageError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range, join_limited, pluralize

Mortality = float | Sequence[float] | Mapping[int, float]
_HIGHEST_Z = 5
_NEAR_AHEAD, _FAR_AHEAD = 4, 10  # years past the last of a table that is carried forward


def check_plus_age(table: AgeMatrix, plus_age: int) -> None:
    if plus_age not in table.ages:
        raise DataError(
            f"The plus age {plus_age} is outside the ages {format_range(table.ages)} of "
            f"{table.name}; choose a --plus-age among them."
        )


def collapse(
    table: AgeMatrix, plus_age: int, z: Mortality | None, numbers: AgeMatrix | None
) -> AgeMatrix:
    check_plus_age(table, plus_age)
    if z is not None and numbers is not None:
        raise UsageError("Both --z and --numbers weight the plus group; give only one.")
    old = table.on_grid(ages=range(plus_age, table.ages.stop))
    if len(old.ages) == 1:
        if not table.plus_group:
            warn(
                "lone_plus_age",
                f"The plus group {plus_age}+ holds age {plus_age} alone; keep the older ages in "
                "--ages, or say --plus-group if the input's last age includes them.",
            )
        return replace(table, plus_group=True)
    if table.holds.adds_up:
        if z is not None or numbers is not None:
            raise UsageError(
                f"{table.name} holds numbers, which add up; leave out --z and --numbers."
            )
        if table.details.older_ages_cut:
            warn(
                "older_ages_cut",
                f"The plus group {plus_age}+ lacks the fish past age {table.ages[-1]}; keep them, "
                'and drop any young ages with a condition such as --where "age>=2".',
            )
        return _summed(table, old)
    is_empty = (
        (old.values == 0).all(axis=1) if table.holds.is_size else np.zeros(len(old.years), bool)
    )
    if numbers is not None:
        abundance = _abundance_from_numbers(old, numbers, is_empty)
    elif z is not None:
        abundance = _abundance_from_mortality(old, z)
        if table.details.older_ages_cut and many_outlive(z, len(old.ages)):
            warn(
                "older_ages_cut",
                f"The plus group {plus_age}+ lacks the many fish past age {table.ages[-1]}, so is "
                "too light; keep the older ages in --ages.",
            )
    elif table.holds.is_size:
        raise UsageError(
            "A plus group needs the mix of its ages; give --z or --numbers."
            + ("" if table.quantity else " If the table holds numbers, give --quantity numbers.")
        )
    else:
        abundance = np.tile(np.eye(1, len(old.ages)), (len(old.years), 1))
        (warn if older_ages_differ(old) else note)(
            "plus_age_kept",
            f"{table.name}: the plus group took the value of age {plus_age}; --z or --numbers "
            "would average its ages.",
        )

    sampled = ~np.isnan(old.sampled)
    if numbers is None:  # a year of zeros is one in which none of these fish were caught
        abundance[is_empty] = 0
    if (lost := ~sampled & (abundance > 0)).any():
        warn(
            "plus_group_gaps",
            f"The plus group leaves out {pluralize(int(lost.sum()), 'cell')} with no value "
            f"({old.cells(lost)}); `wacli smooth` would fill them.",
            int(lost.sum()),
        )
    abundance = np.where(sampled, abundance, 0)
    total = abundance.sum(axis=1, keepdims=True)
    joined = _joined(table, old, abundance / np.where(total > 0, total, np.nan))
    values = joined.values.copy()
    values[is_empty & ~lost.any(axis=1), -1] = 0
    return replace(joined, values=values)


def _summed(table: AgeMatrix, old: AgeMatrix) -> AgeMatrix:
    if (partly := ~old.present & old.present.any(axis=1, keepdims=True)).any():
        count = int(partly.sum())
        message = f"{table.name} lacks {old.cells(partly)}, so the plus group is missing there too"
        warn("plus_group_gaps", f"{message}; write 0 if there were no fish.", count)
    young = table.on_grid(ages=range(table.ages.start, old.ages.start + 1))
    return young.with_values(
        np.column_stack([young.values[:, :-1], old.values.sum(axis=1)]), plus_group=True
    )


def many_outlive(z: Mortality, n_ages: int) -> bool:
    """Would over a tenth of a plus group's fish be older than its first `n_ages` ages?"""
    rates = list(z.values()) if isinstance(z, Mapping) else z
    return bool(np.min(rates) * n_ages < np.log(10))


def _joined(table: AgeMatrix, old: AgeMatrix, share: Floats) -> AgeMatrix:
    young = table.on_grid(ages=range(table.ages.start, old.ages.start + 1))

    def with_last(cells: Floats | None, last: Floats | None) -> Floats | None:
        return None if cells is None or last is None else np.column_stack([cells[:, :-1], last])

    def weighted_sum(cells: Floats | None, weights: Floats) -> Floats:
        return np.asarray(
            np.where(weights == 0, 0, weights * (0 if cells is None else cells)).sum(1)
        )

    mean = weighted_sum(old.values, share)
    slope = table.holds.slope
    # How the mean follows each value, on the model's scale.
    influence: Floats = (
        share
        * slope(np.nan_to_num(old.values))
        / np.where(slope(mean) > 0, slope(mean), np.nan)[:, None]
    )
    used = np.where(share > 0, 1.0, 0.0)
    # Errors that the ages share add up, and do not average out.
    shared = np.zeros(share.shape) if old.cv_shared is None else np.nan_to_num(old.cv_shared)
    shared_cv = weighted_sum(shared, influence)
    independent = weighted_sum(None if old.cv is None else old.cv**2 - shared**2, influence**2)
    log_cov = origin = None
    if table.log_cov is not None:
        jacobian = np.tile(np.eye(len(young.ages), len(table.ages)), (len(mean), 1, 1))
        jacobian[:, -1, -len(old.ages) :] = np.nan_to_num(influence)
        log_cov = jacobian @ np.nan_to_num(table.log_cov) @ jacobian.mT
        unknown = np.column_stack([young.log_se[:, :-1], weighted_sum(old.log_se, share)])
        log_cov[np.isnan(unknown)] = np.nan
    if young.origin is not None and old.origin is not None:
        is_mixed = (old.origin == "observed").any(axis=1) & (old.origin != "observed").any(axis=1)
        last = np.where(
            (old.origin == "smoothed").any(axis=1) | is_mixed, "smoothed", old.origin[:, 0]
        )
        origin = np.column_stack([young.origin[:, :-1], last])
    return replace(
        young,
        values=np.column_stack([young.values[:, :-1], mean]),
        plus_group=True,
        log_cov=log_cov,
        origin=origin,
        observed=with_last(young.observed, weighted_sum(old.observed, share)),
        cv=with_last(young.cv, np.sqrt(independent + shared_cv**2)),
        cv_shared=with_last(young.cv_shared, shared_cv),
        n=with_last(
            young.n,
            None
            if old.n is None
            else np.where(np.isnan(old.n).all(axis=1), np.nan, np.nansum(old.n * used, axis=1)),
        ),
        individual_cv=None,
    )


def _abundance_from_mortality(old: AgeMatrix, z: Mortality) -> Floats:
    if isinstance(z, Mapping):
        if not set(z) & set(old.years) and not 0 < old.years.start - max(z) <= _FAR_AHEAD:
            raise DataError(
                f"--z is given for {join_limited(z, 4)}, but must be by year, and the weights are "
                f"for {format_range(old.years)}; give one rate, or one for each year. For rates "
                "by age, give the survivors with --numbers."
            )
        years = range(min(z), max(z) + 1)
        by_year = np.array([[z.get(year, np.nan)] for year in years])
        rates = carry_forward(AgeMatrix(years, range(1), by_year, name="--z"), old.years).values
        if np.isnan(rates).any():
            absent = np.array(old.years)[np.isnan(rates[:, 0])]
            raise DataError(f"--z has no value for {join_limited(absent)}; add those years.")
    else:
        rates = np.array(z, dtype=float).reshape(-1, 1)
        if len(rates) not in (1, len(old.years)):
            raise UsageError(
                f"--z has {len(rates)} values for the {len(old.years)} years "
                f"{format_range(old.years)}; give one, one for each year, or a file with the "
                "columns year and z."
            )
    if not (np.isfinite(rates) & (rates >= 0)).all() or (old.plus_group and (rates == 0).any()):
        raise UsageError("--z is a rate of mortality; give a positive number, such as 0.4.")
    if rates.max() > _HIGHEST_Z:
        warn("high_z", f"A --z of {rates.max():g} leaves no survivors; give a rate, such as 0.4.")
    abundance = np.exp(-rates * np.arange(len(old.ages))) * np.ones(old.values.shape)
    if old.plus_group:
        note("plus_group", f"Age {old.age_labels[-1]} counts for the survivors at all later ages.")
        abundance[:, -1:] /= -np.expm1(-rates)
    return abundance


def _abundance_from_numbers(old: AgeMatrix, numbers: AgeMatrix, is_empty: Bools) -> Floats:
    if old.ages.start < numbers.ages.start or old.ages.stop > numbers.ages.stop:
        raise DataError(
            f"{numbers.name} has ages {format_range(numbers.ages)}, but the plus group needs "
            f"{format_range(old.ages)}; add them, or leave out the older weights with --ages."
        )
    numbers = carry_forward(numbers, old.years).on_grid(ages=range(old.ages[0], numbers.ages.stop))
    # A year with no fish at all is dealt with below, and one with no values stays missing.
    has_values = ~np.isnan(old.sampled).all(axis=1)
    is_used = np.asarray(has_values & (numbers.values > 0).any(axis=1))
    if (blank := ~numbers.present & is_used[:, None]).any():
        count = int(blank.sum())
        message = f"{numbers.name}: took {pluralize(count, 'missing number')} as no fish."
        warn("missing_numbers", message, count)
    counts = np.nan_to_num(numbers.values)
    abundance, older = counts[:, : len(old.ages)].copy(), counts[:, len(old.ages) :].sum(axis=1)
    if old.plus_group:
        abundance[:, -1] += older
    elif older.any():
        warn("older_numbers", f"{numbers.name}: left out the fish past age {old.ages[-1]}.")

    has_fish = abundance.sum(axis=1) > 0
    empty = ~has_fish & ~is_empty
    if empty.any() and not has_fish.any():
        raise DataError(
            f"{numbers.name} has no fish at ages {format_range(old.ages)}; use --z instead."
        )
    if empty.any():
        full = abundance[has_fish]
        abundance[empty] = (full / full.sum(axis=1, keepdims=True)).mean(axis=0)
    if (mixed := empty & has_values).any():
        warn(
            "empty_numbers",
            f"{numbers.name} has no plus-group fish in {join_limited(np.array(old.years)[mixed])}; "
            "used the other years' mean mix of ages.",
            int(mixed.sum()),
        )
    return abundance


def older_ages_differ(old: AgeMatrix) -> bool:
    """Is any age of a plus group over 2% from its first, whose value would then mislead?"""
    first = old.values[:, :1]
    return bool((np.abs(old.values - first) > 0.02 * first).any())


def carry_forward(table: AgeMatrix, years: range) -> AgeMatrix:
    """The table for these years, its last one standing in for any that follow."""
    if years.start < table.years.start:
        raise DataError(
            f"{table.name} starts in {table.years.start}, but the weights start in {years.start}; "
            "add the earlier years, or choose later --years."
        )
    if years.start - table.years[-1] > _FAR_AHEAD:
        raise DataError(
            f"{table.name} is for {format_range(table.years)}, but the weights are for "
            f"{format_range(years)}; give it by year, for the same years."
        )
    values = table.on_grid(years).values.copy()
    if later := range(max(years.start, table.years.stop), years.stop):
        values[-len(later) :] = table.values[-1]
        # A forecast and a survey's extra year account for a few years, and no more.
        (warn if years[-1] - table.years[-1] > _NEAR_AHEAD else note)(
            "last_year_reused",
            f"{table.name}: used {table.years[-1]} for {format_range(later)}.",
            len(later),
        )
    return table.with_values(values, years)
