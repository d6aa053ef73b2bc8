"""Prepare a table for a model: its ages, its unsampled cells, its CVs or sample sizes."""

import math
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError, UsageError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range, join_limited, pluralize
from wacli.sheets.labels import simplified
from wacli.sheets.words import SPREAD_WORDS
from wacli.transforms.output_spec import OutputSpec
from wacli.transforms.plus_group import many_outlive


def select_ages(table: AgeMatrix, ages: range | None) -> AgeMatrix:
    if ages is None:
        return table
    if ages.start < table.ages.start or ages.stop > table.ages.stop:
        raise DataError(
            f"--ages {format_range(ages)} goes beyond the ages {format_range(table.ages)} of "
            f"{table.name}; choose ages among them."
        )
    has_older = bool((table.values[:, ages.stop - table.ages.start :] > 0).any())
    chosen = replace(table.on_grid(ages=ages), older_ages_cut=has_older)
    if dropped := int((table.values > 0).sum() - (chosen.values > 0).sum()):
        message = f"Left out {pluralize(dropped, 'value')} outside ages {format_range(ages)}."
        note("ages_not_chosen", message, dropped)
    if table.plus_group and not chosen.plus_group:
        note(
            "plus_group_cut",
            f"--ages leaves out the plus group {table.age_labels[-1]}, so age {ages[-1]} is a "
            "single age; --plus-age makes a new plus group.",
        )
    return chosen


def select_years(table: AgeMatrix, years: range | None) -> AgeMatrix:
    if years is None:
        return table
    if years.start < table.years.start or years.stop > table.years.stop:
        raise DataError(
            f"--years {format_range(years)} goes beyond the years {format_range(table.years)} of "
            f"{table.name}; choose years among them, or extend the table with `wacli smooth "
            "--years`."
        )
    if dropped := len(table.years) - len(years):
        message = (
            f"Left out {pluralize(dropped, 'year')} of {table.name} outside {format_range(years)}."
        )
        note("years_not_chosen", message, dropped)
    return table.on_grid(years)


def warn_of_unlabelled_last_age(
    table: AgeMatrix, ages: range | None, said: bool | None, spec: OutputSpec | None = None
) -> None:
    """A method that follows cohorts or their survival goes wrong on an unmarked plus group."""
    if said is None and not table.plus_group and (ages is None or table.ages[-1] in ages):
        matters = False
        if (
            spec
            and spec.plus_age is not None
            and spec.z is not None
            and spec.plus_age < table.ages[-1]
        ):
            matters = many_outlive(spec.z, table.ages.stop - spec.plus_age)
        (warn if table.cannot_mark_plus_group or matters else note)(
            "last_age",
            f"Took age {table.ages[-1]} as a single age; say --plus-group if it includes "
            "older fish, and otherwise --no-plus-group.",
        )


def observations(
    table: AgeMatrix,
    ages: range | None = None,
    cv: AgeMatrix | float | None = None,
    n: AgeMatrix | float | None = None,
    ignore_cv: bool = False,
) -> AgeMatrix:
    """What a model fits: positive or missing values, with no empty year or age at an edge."""
    if (cv is not None) + (n is not None) + ignore_cv > 1:
        raise UsageError("--cv, --n and --ignore-cv each set the errors; give only one.")
    table = select_ages(table, ages)
    if zeros := int((table.values == 0).sum()):
        note("zeros", f"Took {pluralize(zeros, 'value')} of 0 as unsampled.", zeros)
    if table.origin is not None:
        warn("refit", f"{table.name} is a model's output; its estimates are fitted as if observed.")
    values = table.sampled
    data = replace(table, values=values, log_cov=None, observed=None, origin=None).trimmed()
    if empty := [age for age in table.ages if age not in data.ages]:
        if ages is not None:
            raise DataError(
                f"{table.name} has no data at age {join_limited(empty)}, and a mean cannot be "
                f"extrapolated; choose --ages within {format_range(data.ages)}."
            )
        warn(
            "empty_ages",
            f"Left out age {join_limited(empty)}, with no data in {table.name}.",
            len(empty),
        )

    if cv is not None:
        return replace(data, cv=align_errors(cv, data, "--cv"))
    if n is not None:
        return replace(data, cv=None, n=align_errors(n, data, "--n"))
    if ignore_cv:
        return replace(data, cv=None, n=None)
    if data.cv is not None or data.n is not None:
        kind = "n" if data.cv is None else "cv"
        header = data.headers.get(kind, kind)
        note("own_errors", f"Took the errors from the column '{header}' of {table.name}.")
        _warn_if_spread(header, table.name, kind)
    elif "spread" in data.headers:
        warn(
            "unused_spread",
            f"Did not use the column '{data.headers['spread']}' of {table.name}; give each mean's "
            "CV or sample size, or say --ignore-cv.",
        )
    return data


def _warn_if_spread(header: str, name: str, kind: str) -> None:
    words = set(simplified(header).split("_"))
    if words & SPREAD_WORDS and not words & {"cv", "log", "rel", "relative"}:
        wanted = "the CV of each mean" if kind == "cv" else "sample sizes"
        warn(
            "spread_as_cv",
            f"The column '{header}' of {name} looks like an SD or SE, but was taken as {wanted}; "
            "a CV is the SE over the mean.",
        )


def align_errors(given: AgeMatrix | float, data: AgeMatrix, flag: str) -> Floats:
    if not isinstance(given, AgeMatrix):
        if not (math.isfinite(given) and given > 0):
            raise UsageError(f"{flag} cannot be {given:g}; give a positive number or a table.")
        return np.full(data.values.shape, float(given))
    covered = np.outer(
        [year in given.years and year not in given.absent_years for year in data.years],
        [age in given.ages for age in data.ages],
    )
    if (uncovered := (data.values > 0) & ~covered).any():
        raise DataError(
            f"The {flag} table {given.name} ({given.extent}) does not match {data.name}, as it "
            f"lacks {data.cells(uncovered, 2)}; give a table with the same years and ages."
        )
    _warn_if_spread(given.headers.get("value", ""), given.name, flag.lstrip("-"))
    values = given.on_grid(data.years, data.ages).values
    if orphans := int(((values > 0) & ~data.present).sum()):
        note(
            "unused_errors",
            f"{given.name}: {pluralize(orphans, 'cell')} had no value to go with.",
            orphans,
        )
    return values
