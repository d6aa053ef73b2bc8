"""What the tables of a catch by stratum share, whichever program wrote them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.matrix import AgeMatrix, Content
from wacli.core.numbers import exact_text
from wacli.core.wording import join_limited, pluralize
from wacli.formats.registry import LaidOut
from wacli.sheets.filters import apply_filters
from wacli.sheets.labels import parse_age, simplified
from wacli.sheets.layouts import table_of
from wacli.sheets.records import Records

# Each program's names for a label. Any of them finds it in the files of all.
_NAMES = {
    "category": ("catch_cat", "catchcategory", "catch_category", "catchcat"),
    "reporting": ("report_cat", "reportingcategory", "reporting_category"),
    "fleet": ("fleets", "gear", "metier"),
    "season": ("quarter",),
    "area": ("fishingarea",),
}
_CATEGORIES = {
    "Landings": ("l", "landing", "landed"),
    "Discards": ("d", "discard", "discarded"),
    "BMS landing": ("b", "bms", "bms_landings"),
    "Logbook Registered Discard": ("r", "logbook_registered_discards"),
    "Catch": ("c",),
}


def usual_name(header: str) -> str:
    name = simplified(header)
    return next((usual for usual, others in _NAMES.items() if name in others), name)


def category_of(text: str) -> str:
    """InterCatch writes `L` in one table and `Landings` in the next."""
    word = simplified(text)
    found = (name for name, words in _CATEGORIES.items() if word in (simplified(name), *words))
    return next(found, text)


def kind_of(categories: Iterable[str]) -> str:
    kinds = {category.lower() for category in categories}
    return kinds.pop() if kinds in ({"landings"}, {"discards"}) else "catch"


def chosen_strata(
    file: Records, labels: Mapping[str, Sequence[str]], lines: Sequence[int]
) -> Records:
    """The labels of the strata that the user chose. `lines` has the place of each in `file`."""
    usual = {usual_name(header): column for column, header in enumerate(labels)}
    aliases = usual | {
        name: usual[key] for key in _NAMES.keys() & usual.keys() for name in _NAMES[key]
    }
    columns, source = [list(texts) for texts in labels.values()], file.source
    if (category := usual.get("category")) is not None:
        spelt = {text: category_of(text) for text in set(columns[category])}
        columns[category] = [spelt[text] for text in columns[category]]

    def respelt(conditions: Iterable[tuple[str, str]]) -> tuple[tuple[str, str], ...]:
        return tuple(
            (key, category_of(value) if usual_name(key) == "category" else value)
            for key, value in conditions
        )

    source = replace(
        source, where=respelt(source.where), where_if_present=respelt(source.where_if_present)
    )
    strata = Records(file.sheet, source, -1, list(labels), columns, list(lines), aliases=aliases)
    return apply_filters(strata)


def with_values(
    strata: Records, headers: Sequence[str], values: Floats, quantity: str, description: str
) -> Records:
    """`values` has a row for each of the strata, and a column for each of the headers."""
    category = strata.named("category")
    kind = kind_of(strata.columns[category] if category is not None else ())
    columns = [[exact_text(value) for value in column] for column in values.T.tolist()]
    return replace(
        strata,
        sheet=replace(strata.sheet, description=description, holds=Content(quantity, kind)),
        source=replace(strata.source, decimal="point", missing=(), columns={}),
        headers=[*strata.headers, *headers],
        columns=[*strata.columns, *columns],
    )


def one_stratum(rows: LaidOut, quantity: str) -> AgeMatrix:
    """The matrix of a table that must have no more than one stratum in a year."""
    records = rows.records
    cells = records.cell_columns
    if not records.are_distinct(cells):
        labels = (at for at, header in enumerate(records.headers[:-1]) if not parse_age(header))
        if varied := [
            records.headers[at]
            for at in labels
            if at not in cells and len(set(records.columns[at])) > 1
        ]:
            raise DataError(
                f"{records.name} has several strata, which differ in {join_limited(varied)}; pool "
                "them with `wacli combine`, or pick one with --where."
            )
    table = table_of(records, quantity)
    if not table.holds.adds_up:
        return table
    if records.source.cut.on("age") or "nan" in chain(*records.columns):
        return table
    no_fish = ~table.present & table.present.any(axis=1, keepdims=True)  # the file skips that age
    return replace(table, values=np.where(no_fish, 0, table.values))


def rows_on(file: Records, lines: Iterable[int]) -> Records:
    places = {line: row for row, line in enumerate(file.lines)}
    return file.take([places[line] for line in lines])


def require_quantity(name: str, wanted: str, available: Sequence[str]) -> None:
    if wanted not in available:
        raise DataError(f"{name} is a table of the catch, with no {wanted} values; give another.")


def unsampled(name: str, without: Sequence[float], total: float) -> str:
    """For a message. `without` has the tonnes of each stratum that has a catch but no ages."""
    if not without:
        return ""
    count = pluralize(len(without), "stratum").replace("stratums", "strata")
    return (
        f"{name} has no ages for {count}, with {sum(without):.4g} of its {total:.6g} tonnes, so "
        "the numbers are too low; raise them with `wacli sop --correct numbers`."
    )
