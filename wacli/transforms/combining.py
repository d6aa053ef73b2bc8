"""Fleets, sexes, or landings and discards as one matrix, and its sum of products."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range, join_limited


def require_same_grid(tables: Sequence[AgeMatrix]) -> None:
    first = tables[0]
    for table in tables[1:]:
        for noun, ours, other in (
            ("years", table.years, first.years),
            ("ages", table.ages, first.ages),
        ):
            if ours != other:
                remedy = (
                    "--years"
                    if noun == "years"
                    else "--ages, or one plus age with `wacli plus-group`"
                )
                raise DataError(
                    f"{table.name} has the {noun} {format_range(ours)} but {first.name} has "
                    f"{format_range(other)}; choose common {remedy}."
                )


def add_up(tables: Sequence[AgeMatrix]) -> AgeMatrix:
    for table in tables:
        if (gaps := ~table.present).any():
            message = f"{table.name} lacks {table.cells(gaps)}, so the result does too"
            warn("missing_numbers", f"{message}; write 0 if there were no fish.", int(gaps.sum()))
    return _like_all(tables, np.sum([table.values for table in tables], axis=0))


def weighted_mean(tables: Sequence[AgeMatrix], amounts: Floats) -> AgeMatrix:
    """`amounts` is (table, year, age). The tables' errors are taken as independent."""
    values = np.array([table.sampled for table in tables])
    known = ~np.isnan(values)
    if (unknown := ~known.any(axis=0) & (amounts > 0).any(axis=0)).any():
        warn(
            "no_value",
            f"There are fish but no input has a value at {tables[0].cells(unknown)}, so the result "
            "is missing there. `wacli smooth` can fill it.",
            int(unknown.sum()),
        )
    for table, lacking in zip(tables, ~known & (amounts > 0) & ~unknown, strict=True):
        if lacking.any():
            warn(
                "numbers_without_value",
                f"{table.name} has fish but no value at {table.cells(lacking)}; the mean there "
                "rests on the other inputs alone. `wacli smooth` can fill them.",
                int(lacking.sum()),
            )
    no_fish = amounts.sum(axis=0) == 0
    if (unweighted := no_fish & known.any(axis=0)).any():
        count = int(unweighted.sum())
        differ = np.where(known, values, -np.inf).max(axis=0) > np.where(known, values, np.inf).min(
            axis=0
        )
        (warn if (differ & unweighted).any() else note)(
            "no_fish",
            f"No table has fish at {tables[0].cells(unweighted)}; took the plain mean there.",
            count,
        )
    used = np.where(no_fish, 1, amounts) * known
    total = used.sum(axis=0)
    shares = used / np.where(total > 0, total, np.nan)
    mean = (shares * np.nan_to_num(values)).sum(axis=0)
    mean[no_fish & ~known.any(axis=0) & np.any([table.values == 0 for table in tables], axis=0)] = 0

    slope = tables[0].holds.slope
    influence = np.nan_to_num(
        shares * slope(values) / np.where(slope(mean) > 0, slope(mean), np.nan)
    )

    def cv_of_mean(cvs: Sequence[Floats] | Floats) -> Floats:
        parts = np.where(shares > 0, shares * values * np.array(cvs), 0)
        return np.asarray(np.sqrt((parts**2).sum(axis=0)) / np.where(mean > 0, mean, np.nan))

    errors: dict[str, Any] = {}
    if cvs := _of_all(tables, "cv"):
        errors["cv"] = cv_of_mean(cvs)
        if any(table.cv_shared is not None for table in tables):
            # Exact if the tables mix alike at all ages. Otherwise the covariances are a bit high.
            shared = [0 * mean if table.cv_shared is None else table.cv_shared for table in tables]
            errors["cv_shared"] = cv_of_mean(np.minimum(np.nan_to_num(shared), cvs))
    if sizes := _of_all(tables, "n"):
        errors["n"] = np.where(mean > 0, np.where(shares > 0, sizes, 0).sum(axis=0), np.nan)
    if covariances := _of_all(tables, "log_cov"):
        both = influence[..., :, None] * influence[..., None, :]
        errors["log_cov"] = np.where(both > 0, both * np.array(covariances), 0).sum(axis=0)
    origins = [table.origin for table in tables if table.origin is not None]
    combined = _like_all(tables, mean)
    if origins:  # a cell is as far from the data as its farthest part
        order = np.array(
            ["", "observed", "smoothed", "filled", "padded", "backfilled", "forecast", "frozen"],
            "U16",
        )
        ranks = [(sources[..., None] == order).argmax(axis=-1) for sources in origins]
        return combined.with_values(mean, origin=order[np.max(ranks, axis=0)], **errors)
    return combined.with_values(mean, **errors)


def mean_by_share(tables: Sequence[AgeMatrix], first: Floats) -> AgeMatrix:
    """A share does not say that there were fish, so a cell that is empty in both stays so."""
    values = np.array([table.values for table in tables])
    empty = np.isnan(values).all(axis=0)
    if tables[0].holds.is_size:
        empty |= (values == 0).all(axis=0)
    if empty.any():
        message = f"Neither input has a value at {tables[0].cells(empty)}, so nor has the result."
        note("empty_cells", message, int(empty.sum()))
    return weighted_mean(tables, np.where(empty, 0, [first, 1 - first]))


def _of_all(tables: Sequence[AgeMatrix], name: str) -> list[Floats]:
    """The arrays of that name, if every table has one."""
    lacking = [table.name for table in tables if getattr(table, name) is None]
    if lacking and len(lacking) < len(tables):
        what = {"cv": "CVs", "n": "sample sizes", "log_cov": "intervals"}[name]
        warn("partial_errors", f"The result has no {what}, since {join_limited(lacking)} has none.")
    return [] if lacking else [getattr(table, name) for table in tables]


def _like_all(tables: Sequence[AgeMatrix], values: Floats) -> AgeMatrix:
    kinds = {table.kind for table in tables}
    codes = {table.details.type_code for table in tables}
    is_catch = len(kinds) > 1 and kinds <= {"catch", "landings", "discards"}
    return (
        tables[0]
        .with_values(
            values,
            name="the combined matrix",
            plus_group=any(table.plus_group for table in tables),
            kind=tables[0].kind if len(kinds) == 1 else "catch" if is_catch else None,
        )
        .with_details(type_code=codes.pop() if len(codes) == len(kinds) == 1 else None)
    )


def sum_of_products(weights: AgeMatrix, numbers: AgeMatrix) -> tuple[Floats, Bools]:
    """By year, NaN unless every fish is counted and weighed; and the cells that prevent it."""
    lacking = ~numbers.present | (numbers.values > 0) & np.isnan(weights.sampled)
    total = (numbers.values * np.nan_to_num(weights.values)).sum(axis=1)
    return np.where(lacking.any(axis=1), np.nan, total), lacking
