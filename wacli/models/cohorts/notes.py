"""What a user should know of a matrix that was read off cohort curves."""

from collections.abc import Mapping

import numpy as np

from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range, format_runs, join_limited, pluralize
from wacli.models.cohorts.matrix import CohortGrowth

_LOOSE_LOG_SE = 1.0


def note_filled_cohorts(donors: Mapping[int, list[int]]) -> None:
    takers: dict[str, list[int]] = {}
    for cohort, nearest in donors.items():
        takers.setdefault(join_limited(nearest), []).append(cohort)
    parts = [f"{format_runs(cohorts)} from {nearest}" for nearest, cohorts in takers.items()]
    if parts:
        note(
            "filled_cohorts",
            f"Filled {pluralize(len(donors), 'cohort')} with the mean of the three nearest fitted "
            f"ones: {'; '.join(parts)}.",
            len(donors),
        )


def note_plus_group(growth: CohortGrowth, ages: range) -> None:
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


def warn_of_extrapolation(fitted: AgeMatrix, ages: range, keeps_plus_group: bool) -> None:
    covered = fitted.trimmed().ages
    single = ages[:-1] if keeps_plus_group else ages
    if beyond := [age for age in single if age not in covered]:
        warn(
            "ages_beyond_data",
            f"The curves were fitted to ages {format_range(covered)} and are unreliable beyond "
            f"the data, at age {format_runs(beyond)}; treat those weights with caution, or narrow "
            "--ages.",
            len(beyond),
        )


def warn_of_shrinking(table: AgeMatrix, written: range) -> None:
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


def warn_of_loose_cells(matrix: AgeMatrix) -> None:
    if (loose := matrix.log_se > _LOOSE_LOG_SE).any():
        warn(
            "loose_cells",
            f"The curves leave {pluralize(int(loose.sum()), 'weight')} uncertain by more than a "
            f"factor of 7 ({matrix.cells(loose)}); see --format long, and try another curve, "
            "fewer --ages or a higher --min-obs.",
            int(loose.sum()),
        )
