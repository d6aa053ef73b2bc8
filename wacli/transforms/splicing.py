"""Fit a finished matrix to a model's input: pad its ages, and keep last year's values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats, Ints
from wacli.core.errors import DataError, UsageError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range, format_runs
from wacli.transforms.backfill import years_with_data
from wacli.transforms.scale_checks import warn_of_steps

YOUNG_AGE_RULES = ("linear", "first", "zero")
YoungAges = str | Sequence[float]  # a rule, or weights from age 0


def pad_ages(table: AgeMatrix, ages: range, rule: YoungAges | None = None) -> AgeMatrix:
    """Young ages follow the rule, and old ones repeat the last."""
    first, last = table.ages[0], table.ages[-1]
    if first not in ages or last not in ages:
        raise DataError(
            f"{table.name} has the ages {format_range(table.ages)}, which is more than "
            f"{format_range(ages)}; cut them with --ages, or collapse them with `wacli plus-group`."
        )
    padded = table.on_grid(ages=ages)
    values, young, old = padded.values.copy(), np.arange(ages.start, first), ages[-1] - last
    if len(young):
        rule = rule or (
            "linear"
            if table.holds.is_size
            else "first"
            if table.quantity in ("mortality", "fraction")
            else "zero"
        )
        values[:, : len(young)] = _young_values(table, young, rule)
    if old:
        if table.holds.adds_up:
            raise DataError(
                f"{table.name} holds numbers, which cannot be shared out over older ages; end "
                f"--write-ages at {last}."
            )
        values[:, -old:] = table.values[:, -1:]
        message = f"{table.name}: repeated age {table.age_labels[-1]} up to age {ages[-1]}"
        if table.details.older_ages_cut and not table.plus_group:
            warn("old_ages", f"{message}, though it has older ages; keep them in --ages.", old)
        else:
            note("old_ages", f"{message}.", old)
    origin = (
        padded.origin
        if padded.origin is not None
        else np.where(padded.present, "observed", "").astype("U16")
    )
    origin = np.where([age in table.ages for age in ages], origin, "padded").astype("U16")
    return replace(
        padded,
        values=values,
        plus_group=table.plus_group,
        origin=origin,
        observed=padded.values if table.origin is None else padded.observed,
    )


def numbers_on_grid(numbers: AgeMatrix, weights: AgeMatrix) -> AgeMatrix:
    """No fish at the ages that were padded, and no number in the years that were added."""
    if (numbers.years, numbers.ages) == (weights.years, weights.ages):
        return numbers
    if weights.ages[-1] > numbers.ages[-1]:
        warn(
            "old_ages",
            f"The numbers are 0 past age {numbers.ages[-1]}, which keeps any older fish; end "
            "--write-ages there if the model fits them by age.",
        )
    if unknown := [year for year in weights.years if year not in numbers.years]:
        warn(
            "missing_numbers",
            f"The numbers are missing in {format_runs(unknown)}, which only the frozen weights "
            "have; add them, or update both with `wacli export --into`.",
        )
    values = numbers.on_grid(weights.years, weights.ages).values
    values = np.where(np.isin(weights.ages, numbers.ages), values, 0)
    return numbers.with_values(values, weights.years, weights.ages, plus_group=weights.plus_group)


def _young_values(table: AgeMatrix, young: Ints, rule: YoungAges) -> Floats:
    first = table.ages.start
    if isinstance(rule, str):
        share, how = {
            "linear": (
                (young + 1) / (first + 1),
                f"(age + 1) / {first + 1} of the value at age {first}",
            ),
            "first": (np.ones(len(young)), f"the value at age {first}"),
            "zero": (np.zeros(len(young)), "0"),
        }[rule]
        values = np.nan_to_num(table.values[:, :1], nan=0 if rule == "zero" else np.nan) * share
    elif len(rule) < first:
        raise UsageError(f"{table.name} starts at age {first}; list {first} --young-ages weights.")
    else:
        values, how = np.array(rule)[young], "the listed weights"
    ages = format_range(range(young[0], first))
    note("young_ages", f"{table.name}: padded age {ages} with {how} (--young-ages).", len(young))
    return np.asarray(values)


def freeze(table: AgeMatrix, old: AgeMatrix, through: int | None) -> AgeMatrix:
    """`old` as it is through that year, and the rest from `table`."""
    if old.holds != table.holds and old.quantity:
        raise DataError(
            f"{old.name} holds {old.holds.plural}, not {table.holds.plural}; check --freeze."
        )
    if old.ages != table.ages:
        raise DataError(
            f"{old.name} has the ages {format_range(old.ages)} but the new matrix has "
            f"{format_range(table.ages)}; match them with --write-ages, --ages or a plus group."
        )
    is_default, through = through is None, through or old.years[-1]
    if through not in old.years:
        raise DataError(
            f"{old.name} has the years {format_range(old.years)}; choose --freeze-through among "
            "them."
        )
    if table.years.start > through + 1:
        raise DataError(
            f"Neither matrix would give {through + 1}; start --years then, or freeze more."
        )
    frozen = old.on_grid(range(old.years.start, through + 1))
    years = range(min(table.years.start, old.years.start), max(table.years.stop, through + 1))
    joined, rows = table.on_grid(years), np.isin(years, frozen.years)
    values = joined.values.copy()
    values[rows] = frozen.values
    origin = (
        joined.origin if joined.origin is not None else np.where(joined.present, "observed", "")
    )
    log_cov = (
        None if joined.log_cov is None else np.where(rows[:, None, None], np.nan, joined.log_cov)
    )
    note("frozen", f"Kept {format_range(frozen.years)} as in {old.name}.", len(frozen.years))
    if table.years[-1] <= through:
        warn(
            "all_frozen",
            f"No year after {through} is new, as {old.name} reaches that far; give an earlier "
            "--freeze-through.",
        )
    elif is_default and through > years_with_data(table)[-1]:
        warn(
            "frozen_forecast",
            f"{old.name} runs past the data, so its old forecast was kept too; choose with "
            "--freeze-through.",
        )
    meeting = range(min(max(table.years.start, through), table.years[-1]), table.years.stop)
    warn_of_steps(frozen, table.on_grid(meeting[:2]), "frozen_step")
    return replace(
        joined,
        values=values,
        log_cov=log_cov,
        origin=np.where(rows[:, None], "frozen", origin).astype("U16"),
        observed=joined.values if table.origin is None else joined.observed,
    )
