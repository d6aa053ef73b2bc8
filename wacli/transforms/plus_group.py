"""Collapse the old ages into their mean, weighted by how many fish each holds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wacli.arrays import Floats
from wacli.errors import DataError, UsageError, counted, listed
from wacli.job import note, warn
from wacli.tables.table import Table, span

Mortality = float | Sequence[float] | Mapping[int, float]
_HIGHEST_Z = 5
_NEAR_AHEAD, _FAR_AHEAD = 4, 10  # years past the last of a table that is carried forward


def check_plus_age(table: Table, plus_age: int) -> None:
    if plus_age not in table.ages:
        raise DataError(
            f"The plus age {plus_age} is outside the ages {span(table.ages)} of {table.name}; "
            "choose a --plus-age among them."
        )


def collapse(table: Table, plus_age: int, z: Mortality | None, numbers: Table | None) -> Table:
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
    if numbers is not None:
        abundance = _abundance_from_numbers(old, numbers)
    elif z is not None:
        abundance = _abundance_from_mortality(old, z)
    else:
        raise UsageError("A plus group needs the mix of its ages; give --z or --numbers.")

    sampled = old.values > 0
    if (lost := ~sampled & (abundance > 0)).any():
        warn(
            "plus_group_gaps",
            f"The plus group leaves out {counted(int(lost.sum()), 'cell')} with no weight "
            f"({old.cells(lost)}); `wacli smooth` would fill them.",
            int(lost.sum()),
        )
    abundance = np.where(sampled, abundance, 0)
    total = abundance.sum(axis=1, keepdims=True)
    return _joined(table, old, abundance / np.where(total > 0, total, np.nan))


def _joined(table: Table, old: Table, share: Floats) -> Table:
    young = table.on_grid(ages=range(table.ages.start, old.ages.start + 1))

    def with_last(cells: Floats | None, last: Floats) -> Floats | None:
        return None if cells is None else np.column_stack([cells[:, :-1], last])

    def weighted_sum(cells: Floats | None, weights: Floats) -> Floats:
        return np.asarray(
            np.where(weights == 0, 0, weights * (0 if cells is None else cells)).sum(1)
        )

    mean = weighted_sum(old.values, share)
    influence: Floats = (
        share * np.nan_to_num(old.values) / mean[:, None]
    )  # d log(mean) / d log(value)
    used = np.where(share > 0, 1.0, 0.0)
    log_cov = source = None
    if table.log_cov is not None:
        jacobian = np.tile(np.eye(len(young.ages), len(table.ages)), (len(mean), 1, 1))
        jacobian[:, -1, -len(old.ages) :] = np.nan_to_num(influence)
        log_cov = jacobian @ np.nan_to_num(table.log_cov) @ jacobian.mT
        unknown = np.column_stack([young.log_se[:, :-1], weighted_sum(old.log_se, share)])
        log_cov[np.isnan(unknown)] = np.nan
    if young.source is not None and old.source is not None:
        last = np.where((old.source == "smoothed").any(axis=1), "smoothed", old.source[:, 0])
        source = np.column_stack([young.source[:, :-1], last])
    return replace(
        young,
        values=np.column_stack([young.values[:, :-1], mean]),
        plus_group=True,
        log_cov=log_cov,
        source=source,
        observed=with_last(young.observed, weighted_sum(old.observed, share)),
        cv=with_last(
            young.cv,
            np.sqrt(weighted_sum(None if old.cv is None else (old.cv * influence) ** 2, used)),
        ),
        n=with_last(young.n, weighted_sum(old.n, used)),
    )


def _abundance_from_mortality(old: Table, z: Mortality) -> Floats:
    if isinstance(z, Mapping):
        if not set(z) & set(old.years) and not 0 < old.years.start - max(z) <= _FAR_AHEAD:
            raise DataError(
                f"--z is given for {listed(z, 4)}, but must be by year, and the weights are for "
                f"{span(old.years)}; give one rate, or one for each year. For rates by age, "
                "give the survivors with --numbers."
            )
        years = range(min(z), max(z) + 1)
        by_year = np.array([[z.get(year, np.nan)] for year in years])
        rates = carried_forward(Table(years, range(1), by_year, name="--z"), old.years).values
        if np.isnan(rates).any():
            absent = np.array(old.years)[np.isnan(rates[:, 0])]
            raise DataError(f"--z has no value for {listed(absent)}; add those years.")
    else:
        rates = np.array(z, dtype=float).reshape(-1, 1)
        if len(rates) not in (1, len(old.years)):
            raise UsageError(
                f"--z has {len(rates)} values for the {len(old.years)} years {span(old.years)}; "
                "give one, one for each year, or a file with the columns year and z."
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


def _abundance_from_numbers(old: Table, numbers: Table) -> Floats:
    if old.ages.start < numbers.ages.start or old.ages.stop > numbers.ages.stop:
        raise DataError(
            f"{numbers.name} has ages {span(numbers.ages)}, but the plus group needs "
            f"{span(old.ages)}; add them, or leave out the older weights with --ages."
        )
    numbers = carried_forward(numbers, old.years).on_grid(
        ages=range(old.ages[0], numbers.ages.stop)
    )
    if (blank := ~numbers.present).any():
        count = int(blank.sum())
        message = f"{numbers.name}: took {counted(count, 'missing number')} as no fish."
        warn("missing_numbers", message, count)
    counts = np.nan_to_num(numbers.values)
    abundance, older = counts[:, : len(old.ages)].copy(), counts[:, len(old.ages) :].sum(axis=1)
    if old.plus_group:
        abundance[:, -1] += older
    elif older.any():
        warn("older_numbers", f"{numbers.name}: left out the fish past age {old.ages[-1]}.")

    empty = abundance.sum(axis=1) == 0
    if empty.all():
        raise DataError(f"{numbers.name} has no fish at ages {span(old.ages)}; use --z instead.")
    if empty.any():
        full = abundance[~empty]
        abundance[empty] = (full / full.sum(axis=1, keepdims=True)).mean(axis=0)
        warn(
            "empty_numbers",
            f"{numbers.name} has no plus-group fish in {listed(np.array(old.years)[empty])}; "
            "used the other years' mean mix of ages.",
            int(empty.sum()),
        )
    return abundance


def carried_forward(table: Table, years: range) -> Table:
    """The table for these years, its last one standing in for any that follow."""
    if years.start < table.years.start:
        raise DataError(
            f"{table.name} starts in {table.years.start}, but the weights start in {years.start}; "
            "add the earlier years, or choose later --years."
        )
    if years.start - table.years[-1] > _FAR_AHEAD:
        raise DataError(
            f"{table.name} is for {span(table.years)}, but the weights are for {span(years)}; "
            "give it by year, for the same years."
        )
    values = table.on_grid(years).values.copy()
    if later := range(max(years.start, table.years.stop), years.stop):
        values[-len(later) :] = table.values[-1]
        # A forecast and a survey's extra year account for a few years, and no more.
        (warn if years[-1] - table.years[-1] > _NEAR_AHEAD else note)(
            "last_year_reused",
            f"{table.name}: used {table.years[-1]} for {span(later)}.",
            len(later),
        )
    return Table(years, table.ages, values, table.plus_group, table.name)
