"""Make a year x age table of a wide, long or transposed sheet."""

import re
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats, Ints
from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import is_missing, is_number
from wacli.core.quantities import PROPORTIONS, QUANTITIES, SIZES
from wacli.core.units import unit_factor
from wacli.core.wording import join_limited
from wacli.sheets.cohorts import cohort_column, warn_of_cohort_title
from wacli.sheets.column_units import unit_hinted, unit_of
from wacli.sheets.columns import choose, possible_weights
from wacli.sheets.grid import Axis, Cells, Places, age_axis, year_axis
from wacli.sheets.labels import (
    is_calendar_year,
    parse_age,
    says_percent,
    simplified,
    split_unit,
    unit_spelt,
)
from wacli.sheets.mixing import genus_columns, mixed_levels, species_columns, warn_of_mixed_measures
from wacli.sheets.records import Records
from wacli.sheets.repeats import (
    distinct_values,
    group_remedy,
    refuse_repeated_headers,
    refuse_repeated_rows,
    refuse_repeats,
    refuse_single_fish,
)
from wacli.sheets.words import AGE_ZERO_NAMES, COLUMN_NAMES, ITEM_COLUMN_NAMES, SPREAD_WORDS
from wacli.sheets.years import with_year_column

_GROUP_KINDS = ("sex", "fleet", "season", "area")
_FRACTIONS = ("cv", "cv_shared", *PROPORTIONS)
_VALUE_FLAG = "--value or FILE::value=NAME"
_ERROR_COLUMNS = ("cv", "cv_shared", "n", "se", "sd", "log_se", "observed")


def table_of(records: Records, quantity: str) -> AgeMatrix:
    """`quantity` is the kind of column to take from a long table. With 'weight', any may do."""
    if quantity == "weight" and records.sheet.holds.quantity:  # which is only the default
        quantity = records.sheet.holds.quantity
    sheet, records = records.sheet, _with_years_or_cohorts(_without_other_fims_data(records))
    year, age = choose(records, "year"), choose(records, "age")
    if year is not None and age is not None:
        layout, table = "long", _long(records, year, age, quantity)
    elif age is not None or _has_years_across(records, year):
        layout, table = "transposed", _transposed(records, age, quantity)
    else:
        layout, table = "wide", _wide(records, year, quantity)
    if "cohort" in records.found and table.present.any():
        warn("cohorts", f"{records.name}: took each value's year as its cohort plus its age.")
        table = table.on_grid(table.trimmed().years)
    warn_of_cohort_title(records)
    for column in (
        *map(records.find, _GROUP_KINDS),
        *species_columns(records),
        *genus_columns(records),
    ):
        if column is None or year is None and all(map(is_calendar_year, records.columns[column])):
            continue  # seasons such as 1990/91 are the table's years
        if mixed_levels(records, column):
            warn("mixed_groups", f"{records.name} mixes {group_remedy(records, column)}")
    if quantity in SIZES:
        warn_of_mixed_measures(records, SIZES, ())
    if quantity in _FRACTIONS and says_percent(records.prose):
        if layout != "long" and "%" not in records.columns[-1][0] + records.row_units.get(1, ""):
            warn(
                "percent",
                f"{records.name} mentions percentages, but its values were taken as fractions; "
                "write 5% as 0.05, or remove that text.",
            )
    table = sheet.holds.label(table.with_details(older_ages_cut=records.older_ages_cut))
    is_flr_or_fims = any(records.named(header) is not None for header in ("iter", "uncertainty"))
    return records.source.cut.apply(table).with_details(
        cannot_mark_plus_group=is_flr_or_fims, layout=f"{layout} table, {sheet.description}"
    )


def _with_years_or_cohorts(records: Records) -> Records:
    """The years may have an unusual name, or cohorts may stand in their place."""
    if records.find("year") is not None:
        return records
    if records.find("age") is not None and not any(map(is_calendar_year, records.headers)):
        records = with_year_column(records)
    if records.find("year") is not None or (cohort := cohort_column(records)) is None:
        return records
    return records.with_column("cohort", cohort).with_column("year", cohort)


def _has_years_across(records: Records, year: int | None) -> bool:
    """'Year' in the corner may name the row of the header, and not the column below it."""
    if not any(map(is_calendar_year, records.headers)):
        return False
    return year is None or not is_calendar_year(records.columns[year][0])


def _cells(records: Records, years: Axis, ages: Axis, of_years: Ints, of_ages: Ints) -> Cells:
    cells = Cells(years, ages, of_years.ravel(), of_ages.ravel())
    return cells.by_cohort() if "cohort" in records.found else cells


def _without_other_fims_data(records: Records) -> Records:
    """FIMS keeps all its data in one table."""
    if (column := records.named("type")) is None:
        return records
    weights = [simplified(text) == "weight_at_age" for text in records.columns[column]]
    return records.keep(weights) if any(weights) else records


def values_of(records: Records, columns: list[int], quantity: str) -> Floats:
    if records.source.missing:
        texts = enumerate(records.columns)
        cleaned = [
            records.source.without_codes(cells) if at in columns else cells for at, cells in texts
        ]
        records = replace(records, columns=cleaned)
    if quantity == "covariate":
        return records.numbers(columns, signed=True)
    return (records.fractions if quantity in _FRACTIONS else records.numbers)(columns)


def _matrix(records: Records, cells: Cells, across: list[int], quantity: str) -> AgeMatrix:
    """The table of a layout whose values fill the columns `across`."""
    units = {unit_spelt(records.row_units.get(column, "")) for column in across}
    units = (units | {cells.ages.units}) - {None}
    if quantity in SIZES:
        units |= {unit_of(records, across[0])} - {None}
    if len(units) > 1:
        raise DataError(f"{records.name} labels its columns in several units; convert them to one.")
    values = values_of(records, across, quantity).ravel()
    table = cells.table(records.name, values, next(iter(units), None))
    return table.with_details(
        hinted_units=unit_hinted(records, across[0], quantity if quantity == "numbers" else None)
    )


def _wide(records: Records, year: int | None, quantity: str) -> AgeMatrix:
    across = [i for i, text in enumerate(records.headers) if i != year and parse_age(text)]
    # YOY is age 0 only on request: outputs must keep their ages, and it may mean year on year.
    first = 1 if 0 in (records.source.age_labels or ()) else 0
    across[first:] = [
        i for i in across[first:] if simplified(records.headers[i]) not in AGE_ZERO_NAMES
    ]
    if year is None:
        year = _unnamed_column(records, across, "year")
        if not is_calendar_year(records.columns[year][0]):
            raise DataError(
                f"{records.place(0, year)}: '{records.columns[year][0]}' is not a calendar year; "
                "head the column of years 'year', or name it with --year."
            )
    ages = age_axis([records.headers[i] for i in across], _header_places(records, across))
    years = year_axis(records.columns[year], lambda row: records.place(row, year))
    refuse_repeats(records, years, "year", [year, *across])
    refuse_repeated_headers(ages, "age")
    _account_for_other_columns(records, year, across)
    rows, columns = np.indices((len(records), len(across)))
    cells = _cells(records, years, ages, rows, columns)
    return _matrix(records, cells, across, quantity)


def _transposed(records: Records, age: int | None, quantity: str) -> AgeMatrix:
    across = [i for i, text in enumerate(records.headers) if is_calendar_year(text)]
    age = _unnamed_column(records, across, "age") if age is None else age
    years = year_axis([records.headers[i] for i in across], _header_places(records, across))
    ages = age_axis(records.columns[age], lambda row: records.place(row, age))
    refuse_repeats(records, ages, "age", [age, *across])
    refuse_repeated_headers(years, "year")
    _account_for_other_columns(records, age, across)
    rows, columns = np.indices((len(records), len(across)))
    cells = _cells(records, years, ages, columns, rows)
    return _matrix(records, cells, across, quantity)


def _long(records: Records, year: int, age: int, quantity: str) -> AgeMatrix:
    value = value_column(records, [year, age], quantity)
    named = _quantity_named(records, value)
    quantity = named if named and quantity == "weight" else quantity
    years = year_axis(records.columns[year], lambda row: records.place(row, year))
    ages = age_axis(records.columns[age], lambda row: records.place(row, age))
    keys = [f"year {y}, age {a}" for y, a in zip(years.numbers, ages.keys, strict=True)]
    spread_columns = {
        kind: records.find(kind) for kind in _ERROR_COLUMNS if quantity in (*SIZES, *PROPORTIONS)
    }
    if "sd" not in records.source.columns:  # it may be that of the fish or of their mean
        spread_columns.pop("sd", None)
    if spread_columns.get("se") in (
        spread_columns.get("cv"),
        spread_columns.get("sd"),
    ) or records.source.columns.keys() & {
        "cv",
        "sd",
    }:
        spread_columns.pop("se", None)
    measured = {
        kind: column for kind, column in spread_columns.items() if column not in (None, value)
    }
    used = [year, age, value, *filter(None, measured.values())]
    refuse_single_fish(records, keys, used)
    refuse_repeated_rows(records, keys, used)

    cells = _cells(records, years, ages, np.arange(len(records)), np.arange(len(records)))
    extra: dict[str, Floats] = {
        kind: cells.spread(values_of(records, [column], kind)[:, 0])
        for kind, column in measured.items()
        if column is not None and not all(map(is_missing, records.columns[column]))
    }
    _note_unused_columns(records, value, {year, age, *measured.values()})
    units = _units(records, value) if quantity in (*SIZES, "se", "sd") else None
    table = cells.table(records.name, values_of(records, [value], quantity)[:, 0], units)
    spreads = (
        column for column in range(len(records.headers)) if records.words(column) & SPREAD_WORDS
    )
    spread = next(
        (
            column
            for column in spreads
            if column not in (value, *measured.values()) and records.holds_numbers(column)
        ),
        None,
    )
    columns = {"value": value, "spread": spread, **measured}
    for kind in extra.keys() & {"se", "sd"}:
        in_value_units = extra[kind] * _unit_ratio(records, measured[kind], units)
        extra[kind] = in_value_units / np.where(table.values > 0, table.values, np.nan)
    if "se" in extra and ("cv" not in extra or "se" in records.source.columns):
        extra["cv"] = extra["se"]
        columns.pop("cv", None)
    log_cov = source = None
    if (log_se := extra.get("log_se")) is not None:
        # The file has no covariances. Taking ages to move together never understates an interval.
        log_cov = log_se[:, :, None] * log_se[:, None, :]
    if "log_se" in measured and (origin := records.named("source")) is not None:
        source = cells.spread(np.array(records.columns[origin], dtype="U16"))
        if set(source.flat) <= {"", "observed"}:  # no model has been near it
            source = log_cov = None
    table = table.with_details(
        hinted_units=unit_hinted(records, value, quantity if quantity == "numbers" else None),
        headers={
            kind: records.headers[column] for kind, column in columns.items() if column is not None
        },
    )
    return replace(
        table,
        quantity=named,
        individual_cv=extra.get("sd"),
        cv=extra.get("cv"),
        cv_shared=extra.get("cv_shared"),
        n=extra.get("n"),
        observed=extra.get("observed") if log_cov is not None or source is not None else None,
        log_cov=log_cov,
        origin=source,
    )


def _quantity_named(records: Records, column: int) -> str | None:
    name = re.sub("_(?:pct|percent)$", "", split_unit(records.headers[column])[0])
    return next(
        (quantity for quantity in QUANTITIES if name in records.names[quantity] and name != "n"),
        None,
    )


def _unit_ratio(records: Records, column: int | None, units: str | None) -> float:
    """What turns a column such as 'se_g' into the unit of the values."""
    stated = None if column is None else split_unit(records.headers[column])[1]
    return unit_factor(stated, units)


def _note_unused_columns(records: Records, value: int, used: set[int | None]) -> None:
    """One of them may be the weights or the CVs that the user had in mind."""
    unused = [
        header
        for column, header in enumerate(records.headers)
        if column != value
        and column not in used
        and simplified(header) not in ("", "lower", "upper")
        and len(levels := distinct_values(records, column)) > 1
        and any(map(is_number, levels))
    ]
    if unused:
        note(
            "unused_columns",
            f"{records.name}: took the values from '{records.headers[value]}', and did not use "
            f"{join_limited(unused)}; --value, --cv-column and --n-column choose columns.",
            len(unused),
        )


def value_column(records: Records, keys: list[int], quantity: str) -> int:
    if "value" in records.source.columns:
        return records.require(records.source.columns["value"])
    kinds = [quantity, "value"] + (["length"] if quantity == "weight" else [])
    for kind in kinds:
        if records.has(kind) and (column := choose(records, kind, _VALUE_FLAG)) is not None:
            if kind == "length" != quantity and (weights := possible_weights(records)):
                warn(
                    "no_weights",
                    f"{records.name}: took the lengths in '{records.headers[column]}'; if the "
                    f"weight is {weights}, name it with --value, or else give --quantity length.",
                )
            return column
    known = {name for names in COLUMN_NAMES.values() for name in names} - {
        *COLUMN_NAMES.get(quantity, ())
    }
    known |= {"lower", "upper", "log_se", "observed", "cv_shared"}
    others = [
        i
        for i, header in enumerate(records.headers)
        if header
        and i not in keys
        and split_unit(header)[0] not in known
        and records.holds_numbers(i)
    ]
    if len(others) == 1:
        message = f"{records.name}: took the values from '{records.headers[others[0]]}'"
        if quantity in SIZES:
            note("column", f"{message}.")
        else:
            warn("column", f"{message} as {quantity}; confirm it with FILE::value=NAME.")
        return others[0]
    # Among several, the names that the commands on fish know. A total would be that of the sample.
    names = set(ITEM_COLUMN_NAMES.get(quantity, ())) - {"total_weight"}
    if len(usual := [i for i in others if split_unit(records.headers[i])[0] in names]) == 1:
        return usual[0]
    if quantity == "weight":  # which is only the default
        named = [
            column
            for column in range(len(records.headers))
            if _quantity_named(records, column) not in (None, *SIZES)
        ]
        if len(named) == 1:
            return named[0]
    raise DataError(
        f"{records.name} has no column of {quantity} values among "
        f"{join_limited(filter(None, records.headers))}; name it with {_VALUE_FLAG}."
    )


def _units(records: Records, value: int) -> str | None:
    is_length = split_unit(records.headers[value])[0] in COLUMN_NAMES["length"]
    is_length = (
        is_length or "length" in records.words(value) and "weight" not in records.words(value)
    )
    return unit_of(records, value) or ("length" if is_length else None)


def _unnamed_column(records: Records, across: list[int], noun: str) -> int:
    """The last column with anything in it to the left of the values."""
    before = [i for i in range(min(across, default=0)) if any(records.columns[i])]
    if not before:
        labels = f"give --years for its {len(records)} rows" if noun == "year" else "use --age"
        raise DataError(f"{records.name} has no {noun} column; add one, or {labels}.")
    return before[-1]


def _header_places(records: Records, columns: list[int]) -> Places:
    if not columns:
        raise DataError(
            f"{records.name} line {records.header_line} names no ages or years across the top; "
            "use a header such as 'year,1,2,3' or 'year,age,weight'."
        )
    return lambda index: f"{records.name} line {records.header_line}, column {columns[index] + 1}"


def _account_for_other_columns(records: Records, key: int, across: list[int]) -> None:
    for column, texts in enumerate(records.columns):
        if column == key or column in across or not any(texts):
            continue
        header = records.headers[column]
        numeric = any(map(is_number, texts)) and column > key
        place = f"{records.name} line {records.header_line}, column {column + 1}"
        if records.header_line < (0 if numeric else 1):  # the file's format supplied the column
            continue
        is_group = any(records.find(kind) == column for kind in _GROUP_KINDS)
        blank = is_missing(header) or header.lower() == "inf"
        mistyped = blank or any(map(str.isdigit, header)) or across[0] < column < across[-1]
        if numeric and mistyped and not is_group:
            raise DataError(
                f"{place}: '{header}' heads numbers but is no age or year; "
                "correct the header or remove the column."
            )
        if header and not is_group and column != records.named("units"):
            message = f"{place}: left out the column '{header}'"
            if simplified(header) in AGE_ZERO_NAMES and column < across[0]:
                message += "; if it is age 0, start --ages at 0"
            (warn if numeric else note)("column", f"{message}.")
