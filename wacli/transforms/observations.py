"""Prepare a table for a model: its ages, its unsampled cells, its CVs or sample sizes."""

import math
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats, median
from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.units import unit_factor
from wacli.core.wording import format_range, join_limited, pluralize
from wacli.models.binomial_error import is_binomial, usual_design_effect
from wacli.sheets.labels import simplified
from wacli.sheets.words import SPREAD_WORDS
from wacli.transforms.output_spec import OutputSpec
from wacli.transforms.plus_group import many_outlive

_THIN = 1 / 3  # of the usual number of fish
_YEARS_BEFORE = 5
_ROUNDING = 1.05
_LEAST_DESIGN_EFFECT = 0.2


def select_ages(table: AgeMatrix, ages: range | None) -> AgeMatrix:
    if ages is None:
        return table
    if ages.start < table.ages.start or ages.stop > table.ages.stop:
        raise DataError(
            f"--ages {format_range(ages)} goes beyond the ages {format_range(table.ages)} of "
            f"{table.name}; choose ages among them."
        )
    was_cut = table.details.older_ages_cut
    has_older = bool((table.values[:, ages.stop - table.ages.start :] > 0).any())
    chosen = table.on_grid(ages=ages).with_details(older_ages_cut=has_older or was_cut)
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
    if (
        said is None
        and table.holds.is_size
        and not table.plus_group
        and (ages is None or table.ages[-1] in ages)
    ):
        matters = False
        if (
            spec
            and spec.plus_age is not None
            and spec.z is not None
            and spec.plus_age < table.ages[-1]
        ):
            matters = many_outlive(spec.z, table.ages.stop - spec.plus_age)
        (warn if table.details.cannot_mark_plus_group or matters else note)(
            "last_age",
            f"Took age {table.ages[-1]} as a single age; say --plus-group if it includes "
            "older fish, and otherwise --no-plus-group.",
        )


@frozen
class Errors:
    """What the user gives of the sampling errors. A text names a column of the table itself."""

    cv: AgeMatrix | float | None = None
    n: AgeMatrix | float | None = None
    se: AgeMatrix | float | str | None = None
    sd: AgeMatrix | float | str | None = None
    min_n: float | None = None
    n_screens: bool = False  # an option leaves out or keeps cells by their n


def _source_of_errors(table: AgeMatrix, errors: Errors, ignore_cv: bool) -> str:
    """The flag that sets a fit's errors, or else "columns" for any that the table has."""
    flags = [f"--{name}" for name in ("cv", "se", "sd") if getattr(errors, name) is not None]
    flags += ["--ignore-cv"] * ignore_cv
    # Numbers of fish may come with other errors: for an SE or SD, or to screen the cells by.
    has_other_use = errors.se is not None or errors.sd is not None
    if errors.n_screens:
        # One number cannot tell the cells apart, so it was not given for that.
        has_other_use = bool(flags) or table.cv is not None and isinstance(errors.n, AgeMatrix)
    flags += ["--n"] * (errors.n is not None and not has_other_use)
    if len(flags) > 1:
        raise UsageError(
            "--cv, --n, --se, --sd and --ignore-cv each set the errors; give only one."
        )
    return flags[0] if flags else "columns"


def observations(
    table: AgeMatrix,
    ages: range | None = None,
    errors: Errors | None = None,
    ignore_cv: bool = False,
) -> AgeMatrix:
    """What a model fits: values or gaps, with no size of 0 and no empty year or age at an edge."""
    errors = errors or Errors()
    source = _source_of_errors(table, errors, ignore_cv)
    table = select_ages(table, ages)
    if zeros := int((table.present & np.isnan(table.sampled)).sum()):
        note("zeros", f"Took {pluralize(zeros, 'value')} of 0 as unsampled.", zeros)
    if table.origin is not None:
        warn("refit", f"{table.name} is a model's output; its estimates are fitted as if observed.")
    data = replace(table, values=table.sampled, log_cov=None, observed=None, origin=None)
    if errors.n is not None:
        data = replace(data, n=align_errors(errors.n, data, "--n"))
    if errors.min_n is not None:
        data = _without_thin_cells(data, errors.min_n)
    data = without_unsampled_proportions(data).trimmed()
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
    if not ignore_cv:
        data = _without_foreign_cvs(_with_shared_cvs(_with_cvs(data, errors, source), errors))
    _warn_of_thin_last_year(data)
    return data


def without_errors(data: AgeMatrix) -> AgeMatrix:
    return replace(data, cv=None, cv_shared=None, n=None)


def without_unsampled_proportions(data: AgeMatrix) -> AgeMatrix:
    """A 0 is often typed where no fish was seen. An age that is wholly assumed stays."""
    if data.n is None or not data.holds.is_proportion:
        return data
    varies = np.fmax.reduce(data.values, axis=0) > np.fmin.reduce(data.values, axis=0)
    is_sampled = (data.present & (data.n > 0)).any(axis=0)
    if (unseen := data.present & (data.n == 0) & varies & is_sampled).any():
        warn(
            "no_sample_size",
            f"Left out {data.cells(unseen, 2)} of {data.name}, where n is 0; write a blank where "
            "no fish was examined.",
            int(unseen.sum()),
        )
    return replace(data, values=np.where(unseen, np.nan, data.values))


def _without_thin_cells(data: AgeMatrix, least: float) -> AgeMatrix:
    if data.n is None:
        raise UsageError(f"--min-n finds no sample sizes in {data.name}; give them with --n.")
    if (thin := data.present & ~(data.n >= least)).any():
        count = int(thin.sum())
        note(
            "thin_cells",
            f"Left out {pluralize(count, 'value')} not known to rest on {least:g} fish.",
            count,
        )
    return replace(data, values=np.where(thin, np.nan, data.values))


def _with_cvs(data: AgeMatrix, errors: Errors, source: str) -> AgeMatrix:
    if errors.cv is not None:
        _tell_of_unused_spread(data, "--cv")
        return replace(data, cv=align_errors(errors.cv, data, "--cv"))
    if errors.se is not None:
        return replace(data, cv=_relative(errors.se, data, "--se", data.cv))
    if errors.sd is not None:
        if data.n is None:
            raise UsageError(
                "--sd is among fish, so needs their number; give --n, or --se for the SD of a mean."
            )
        among = _relative(errors.sd, data, "--sd", data.individual_cv)
        # One fish has no SD, so it takes the usual one of its age.
        among = np.where(among > 0, among, np.nan)
        usual = np.array([median(column) for column in among.T])
        among = np.where(among > 0, among, np.where(usual > 0, usual, median(among)))
        return replace(data, cv=among / np.sqrt(np.where(data.n > 0, data.n, np.nan)))
    if source == "--n":
        if header := data.details.headers.get("cv"):
            warn(
                "unused_cv_column",
                f"Did not use the column '{header}' of {data.name}, since --n sets the errors; "
                "leave out --n to use it.",
            )
        _tell_of_unused_spread(data, "--n")
        return replace(data, cv=None)
    if data.cv is not None or data.n is not None:
        kind = "n" if data.cv is None else "cv" if "cv" in data.details.headers else "se"
        header = data.details.headers.get(kind, "cv" if kind == "se" else kind)
        note("own_errors", f"Took the errors from the column '{header}' of {data.name}.")
        if kind != "se":
            _warn_if_spread(header, data.name, kind)
    if data.cv is None or "cv" in data.details.headers:
        _tell_of_unused_spread(data, None)
    return data


def _with_shared_cvs(data: AgeMatrix, errors: Errors) -> AgeMatrix:
    """They are a part of the errors in the table's columns, and of no others."""
    if data.cv_shared is None:
        return data
    is_replaced = any(
        given is not None and not isinstance(given, str)
        for given in (errors.cv, errors.se, errors.sd)
    )
    if data.cv is None or is_replaced:
        warn(
            "unused_shared_cv",
            f"Did not use the column 'cv_shared' of {data.name}, so the ages' errors are taken as "
            "independent. It goes with a column of CVs or SEs in that table, and no other errors.",
        )
        return replace(data, cv_shared=None)
    if (too_large := data.present & (data.cv_shared > _ROUNDING * data.cv)).any():
        raise DataError(
            f"{data.name} has a cv_shared above its CV at {data.cells(too_large)}; give the whole "
            "error as cv, and the part of it that the year's ages share as cv_shared."
        )
    note("shared_errors", f"The errors of one year's ages in {data.name} covary by 'cv_shared'.")
    return data


def _without_foreign_cvs(data: AgeMatrix) -> AgeMatrix:
    """A table of weights and maturity has one column of CVs, and those are the weights'."""
    if not is_binomial(data) or (effect := usual_design_effect(data)) > _LEAST_DESIGN_EFFECT:
        return data
    warn(
        "unused_cv",
        f"The CVs of {data.name} would take {1 / effect:.0f} times the fish that were examined, so "
        f"cannot be those of its {data.holds.plural}; used only the numbers of fish.",
    )
    return replace(data, cv=None, cv_shared=None)


def _tell_of_unused_spread(data: AgeMatrix, flag: str | None) -> None:
    """`flag` sets the errors instead. Only other CVs make a column of SEs or SDs needless."""
    header = data.details.headers.get("se") or data.details.headers.get("spread")
    if not header:
        return
    unused = f"Did not use the column '{header}' of {data.name}"
    if flag == "--cv" or flag is None and data.cv is not None:
        if "se" in data.details.headers or flag:
            note("unused_spread", f"{unused}, since there are CVs.")
    elif "se" in data.details.headers:
        warn(
            "unused_spread",
            f"{unused}, since --n sets the errors; add --se {header} to use it, and keep --n for "
            "screening.",
        )
    else:
        warn(
            "unused_spread",
            f"{unused}; give --se {header} if it is the SD of each mean, "
            + (
                f"or --sd {header} if it is that among fish."
                if flag
                else f"--sd {header} if it is that among fish, or else --ignore-cv."
            ),
        )


def _relative(
    given: AgeMatrix | float | str, data: AgeMatrix, flag: str, in_table: Floats | None
) -> Floats:
    """A spread in the unit of the data's file, over the values. A column is that already."""
    if isinstance(given, str):
        if in_table is None:
            raise DataError(
                f"{data.name} has no values in a column '{given}'; give {flag} a column or a table."
            )
        return in_table
    units = (given.units if isinstance(given, AgeMatrix) else None) or data.details.file_units
    spread = align_errors(given, data, flag) * unit_factor(units, data.units or "kg")
    relative = spread / np.where(data.values > 0, data.values, np.nan)
    if median(relative) > 1:
        raise DataError(f"Most of {flag} exceeds the values of {data.name}; give it in their unit.")
    return relative


def _warn_of_thin_last_year(data: AgeMatrix) -> None:
    """A year that is still being sampled has the fish of only a few months or places."""
    rows = np.flatnonzero(data.present.any(axis=1))[-_YEARS_BEFORE - 1 :]
    if len(rows) < 3:
        return
    if data.n is not None:
        *before, last = np.nansum(np.where(data.present, data.n, 0), axis=1)[rows]
        usual = float(np.median(before))
        is_thin, figures = last < _THIN * usual, f"{last:g} fish, against {usual:g}"
    elif data.cv is not None:
        cv = np.where(data.present & (data.cv > 0), data.cv, np.nan)[rows]
        ratio = median(cv[-1] / np.array([median(column) for column in cv[:-1].T]))
        is_thin, figures = ratio**-2 < _THIN / 2, f"few fish, with CVs {ratio:.1f} times those"
    else:
        return
    if is_thin:
        warn(
            "thin_last_year",
            f"{data.years[-1]} of {data.name} rests on {figures} in the years before. If its "
            f'sampling is not complete, leave it out with --where "year<{data.years[-1]}".',
        )


def _warn_if_spread(header: str, name: str, kind: str) -> None:
    words = set(simplified(header).split("_"))
    if words & SPREAD_WORDS and not words & {"cv", "log", "rel", "relative"}:
        wanted = "the CV of each mean" if kind == "cv" else "sample sizes"
        warn(
            "spread_as_cv",
            f"The column '{header}' of {name} looks like an SD or SE, but was taken as {wanted}; "
            "give it with --se or --sd instead.",
        )


def align_errors(given: AgeMatrix | float, data: AgeMatrix, flag: str) -> Floats:
    if not isinstance(given, AgeMatrix):
        if not (math.isfinite(given) and given > 0):
            raise UsageError(f"{flag} cannot be {given:g}; give a positive number or a table.")
        return np.full(data.values.shape, float(given))
    covered = np.outer(
        [year in given.years and year not in given.details.absent_years for year in data.years],
        [age in given.ages for age in data.ages],
    )
    if (uncovered := ~np.isnan(data.sampled) & ~covered).any():
        raise DataError(
            f"The {flag} table {given.name} ({given.extent}) does not match {data.name}, as it "
            f"lacks {data.cells(uncovered, 2)}; give a table with the same years and ages."
        )
    if flag in ("--cv", "--n"):
        _warn_if_spread(given.details.headers.get("value", ""), given.name, flag.lstrip("-"))
    values = given.on_grid(data.years, data.ages).values
    if orphans := int(((values > 0) & ~data.present).sum()):
        note(
            "unused_errors",
            f"{given.name}: {pluralize(orphans, 'cell')} had no value to go with.",
            orphans,
        )
    return values
