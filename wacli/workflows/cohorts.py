"""From observations to the matrix that cohort curves give, at sampling time or another."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wacli.core.errors import DataError, UsageError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix, check_size
from wacli.core.wording import format_range, join_limited, pluralize
from wacli.models.cohorts.matrix import CohortFit, CohortGrowth
from wacli.models.registry import Model
from wacli.transforms.output_spec import OutputSpec, apply_output_spec
from wacli.transforms.plus_group import check_plus_age
from wacli.workflows.smooth import SmoothResult

DEFAULT_CURVE = "vonb"
_LOOSE_LOG_SE = 1.0


@dataclass(frozen=True)
class CohortResult(SmoothResult):
    fraction: float | None  # of the year, that the matrix is for; None is the time of sampling


def sampled_ages(table: AgeMatrix, ages: range | None) -> range | None:
    """The part of `ages` that has data. A curve, unlike a smoother, can go on past it."""
    if ages is None:
        return None
    has_data = np.flatnonzero((table.values > 0).any(axis=0)) + table.ages.start
    within = [age for age in has_data.tolist() if age in ages]
    if not within:
        raise DataError(
            f"{table.name} has no data at ages {format_range(ages)}; choose --ages in "
            f"{format_range(table.ages)}."
        )
    return range(within[0], within[-1] + 1)


def fit_curves(
    data: AgeMatrix,
    model: Model,
    options: Mapping[str, Any],
    spec: OutputSpec,
    ages: range | None = None,
    fraction: float | None = None,
) -> CohortResult:
    ages = data.ages if ages is None else ages
    years = range(data.years.start, max(spec.years.stop, data.years.stop))
    check_size(range(min(spec.years.start, years.start), years.stop), ages, "--years and --ages")
    if spec.plus_age is not None:
        check_plus_age(data.on_grid(ages=ages), spec.plus_age)
    fit = model.run(data, years[-1], options)
    if not isinstance(fit, CohortFit):  # another package's model
        if ages != data.ages or fraction is not None:
            raise UsageError(
                f"The model {model.name} gives weights only at the ages and the time sampled; "
                "use another curve."
            )
        return CohortResult(fit, apply_output_spec(fit.estimates, spec), None)

    growth = fit.growth
    at = growth.timing if fraction is None else fraction
    single_ages = growth.matrix(years, ages, at)
    matrix = apply_output_spec(single_ages, spec)
    donors = growth.donors(years, ages)
    _note_filled_cohorts(donors)
    _note_plus_group(growth, ages)
    _warn_of_extrapolation(fit.data, ages, growth.keeps_plus_group(ages))
    _warn_of_loose_cells(matrix)
    _warn_of_shrinking(single_ages, spec.years)
    fit = replace(fit, statistics={**fit.statistics, "filled_cohorts": donors})
    return CohortResult(fit, matrix, fraction)


def _note_filled_cohorts(donors: Mapping[int, list[int]]) -> None:
    takers: dict[str, list[int]] = {}
    for cohort, own in donors.items():
        takers.setdefault(join_limited(own), []).append(cohort)
    parts = [f"{_runs(cohorts)} from {own}" for own, cohorts in takers.items()]
    if parts:
        note(
            "filled_cohorts",
            f"Filled {pluralize(len(donors), 'cohort')} with the mean of the three nearest fitted "
            f"ones: {'; '.join(parts)}.",
            len(donors),
        )


def _runs(numbers: list[int]) -> str:
    """[1, 2, 3, 7] is '1-3, 7'."""
    pieces = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) > 1) + 1)
    return join_limited(format_range(range(piece[0], piece[-1] + 1)) for piece in pieces)


def _note_plus_group(growth: CohortGrowth, ages: range) -> None:
    if not growth.data.plus_group:
        return
    written = (
        "it keeps its observed weights, and a year without one takes the mean of the three nearest"
        if growth.keeps_plus_group(ages)
        else "its age and the older ones are single ages from the curves"
    )
    note(
        "plus_group_unfitted",
        f"Left the plus group {growth.data.age_labels[-1]} out of the fit; {written}.",
        int(growth.data.present[:, -1].sum()),
    )


def _warn_of_extrapolation(fitted: AgeMatrix, ages: range, keeps_plus_group: bool) -> None:
    covered = fitted.trimmed().ages
    single = ages[:-1] if keeps_plus_group else ages
    if beyond := [age for age in single if age not in covered]:
        warn(
            "ages_beyond_data",
            f"The curves were fitted to ages {format_range(covered)} and are unreliable beyond "
            f"the data, at age {_runs(beyond)}; treat those weights with caution, or narrow "
            "--ages.",
            len(beyond),
        )


def _warn_of_shrinking(table: AgeMatrix, written: range) -> None:
    """A curve that jumps between age ranges can put a fish above its weight of a year later."""
    falls = np.zeros(table.values.shape, dtype=bool)
    falls[:-1, :-1] = table.values[:-1, :-1] > 1.001 * table.values[1:, 1:]
    falls[:, len(table.ages) - 1 - table.plus_group :] = False
    falls[[year not in written for year in table.years]] = False
    if count := int(falls.sum()):
        warn(
            "shrinking",
            f"The curves put {pluralize(count, 'weight')} above the same cohort's a year later "
            f"({table.cells(falls)}); use another curve, or start --ages later.",
            count,
        )


def _warn_of_loose_cells(matrix: AgeMatrix) -> None:
    if (loose := matrix.log_se > _LOOSE_LOG_SE).any():
        warn(
            "loose_cells",
            f"The curves leave {pluralize(int(loose.sum()), 'weight')} uncertain by more than a "
            f"factor of 7 ({matrix.cells(loose)}); see --format long, and try another curve, "
            "fewer --ages or a higher --min-obs.",
            int(loose.sum()),
        )
