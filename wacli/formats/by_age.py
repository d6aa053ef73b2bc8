"""One value for each age, and no year. --years says which years take it."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice, takewhile

from wacli.core.errors import DataError
from wacli.core.job import note, unheard, warn
from wacli.core.numbers import is_missing, is_number
from wacli.core.quantities import QUANTITIES
from wacli.core.units import KILOGRAMS
from wacli.core.wording import format_range
from wacli.formats.choice import LIKE_WEIGHTS
from wacli.formats.registry import Format, LaidOut
from wacli.sheets.bare import are_years, holds_only_numbers, is_no_comment
from wacli.sheets.cohorts import names_cohorts
from wacli.sheets.column_units import unit_of
from wacli.sheets.headers import records_below
from wacli.sheets.labels import (
    is_calendar_year,
    names_sampling_year,
    parse_age,
    simplified,
    split_unit,
    words_of,
)
from wacli.sheets.layouts import table_of, value_column
from wacli.sheets.matrix_header import matrix_records
from wacli.sheets.records import Records
from wacli.sheets.sheet import Row, Sheet
from wacli.sheets.source import Source
from wacli.sheets.words import COLUMN_NAMES

_MOST_ROWS = 1000


def _lay_out(sheet: Sheet, source: Source, quantity: str) -> LaidOut | None:
    rows = list(islice(sheet.rows(), _MOST_ROWS))
    if len(rows) == _MOST_ROWS or "year" in source.columns:
        return None
    arranged = _in_a_column(rows, source) or _in_a_row(rows, source) or _bare(sheet, rows, source)
    if arranged is None or _is_a_matrix(sheet, source, quantity):
        return None
    header, lines = arranged
    is_as_typed = all(row in rows for row in lines)
    sheet = replace(
        sheet, rows=lambda: iter(lines), narrow_rows=sheet.narrow_rows if is_as_typed else {}
    )
    records = records_below(sheet, header, source)
    if (years := source.year_labels) is None:
        if len(set(_ages(records))) < len(_ages(records)):
            return None  # single fish, perhaps, of which the usual reader has more to say
        raise DataError(
            f"{sheet.name} has one value for each age, and no years; say which years take it with "
            "--years, or name a column of years with --year."
        )
    note("labels", f"{sheet.name} has no years, so each of {format_range(years)} took its values.")
    if quantity == "weight" and not sheet.holds.quantity and "value" not in source.columns:
        _warn_of_other_header(records)
    repeated = records.take([row for _ in years for row in range(len(records))])
    dated = repeated.adding("year", [str(year) for year in years for _ in records.lines])
    return LaidOut(dated.with_column("year", len(records.headers)))


def _warn_of_other_header(records: Records) -> None:
    """Mortality, selectivity and maturity come in this form more often than weights do."""
    if (age := records.find("age")) is None:
        return
    try:
        with unheard():
            column = value_column(records, [age], "weight")
    except DataError:
        return  # the usual reader words it
    header = records.headers[column]
    name = split_unit(header)[0]
    is_known = any(name in COLUMN_NAMES.get(kind, ()) for kind in (*QUANTITIES, "value"))
    is_weight = LIKE_WEIGHTS.search(header) or {*words_of(header)} & {*COLUMN_NAMES["weight"]}
    if not (is_known or is_weight or {unit_of(records, column), name} & KILOGRAMS.keys()):
        warn(
            "column",
            f"{records.name}: took the values under '{header}' as weights; say what they are with "
            f'--quantity, or confirm it with --value "{header}".',
        )


def _is_a_matrix(sheet: Sheet, source: Source, quantity: str) -> bool:
    with unheard(), suppress(DataError):
        table_of(matrix_records(sheet, source), quantity)
        return True
    return False


def _ages(records: Records) -> list[str]:
    """Where they run across the top, each row has them all."""
    column = records.find("age")
    return [""] * len(records) if column is None else records.columns[column]


def _is_age(header: str, source: Source) -> bool:
    names = (*COLUMN_NAMES["age"], simplified(source.columns.get("age", "age")))
    return split_unit(header)[0] in names


def _speaks_of_years(header: str) -> bool:
    is_named = simplified(header) in COLUMN_NAMES["year"] or names_sampling_year(header)
    return is_named or names_cohorts(header) or is_calendar_year(header)


def _in_a_column(rows: list[Row], source: Source) -> tuple[Row, list[Row]] | None:
    """Age,Weight"""
    top = takewhile(lambda row: not is_number(row[1][0]), rows[:20])
    named = (
        at for at, (_, cells) in enumerate(top) if any(_is_age(cell, source) for cell in cells)
    )
    if (place := max(named, default=None)) is None:
        return None
    header = rows[place][1]
    others = [cell for cell in header if cell and not _is_age(cell, source)]
    if not others or any(parse_age(cell) or _speaks_of_years(cell) for cell in others):
        return None
    # A title may have the word too. Below a header are its own columns, and none of years.
    body = [
        cells for _, cells in rows[place + 1 :] if len(cells) > 1 and any(map(is_number, cells))
    ]
    if not body or any(_speaks_of_years(cell) and not is_number(cell) for cell in body[0]):
        return None
    if len(body) > 1 and any(are_years(list(texts)) for texts in zip(*body, strict=False)):
        return None
    column = next(at for at, cell in enumerate(header) if _is_age(cell, source))
    shift = len(body[0]) == len(header) + 1  # R's row names
    ages = [parse_age("".join(cells[column + shift :][:1])) for cells in body]
    if 2 * sum(map(bool, ages)) <= len(ages):
        return None
    below = rows[place + 1][1]  # a row of units has a dash where there is none
    is_empty = all(map(is_missing, below))
    return rows[place], [*rows[: place + 1], *rows[place + 2 :]] if is_empty else rows


def _in_a_row(rows: list[Row], source: Source) -> tuple[Row, list[Row]] | None:
    """The ages, above one row of values or above a few that have words for labels."""
    numbered = (row for row in rows if sum(is_number(c) or bool(parse_age(c)) for c in row[1]) > 1)
    if not 1 < len(full := list(islice(numbered, 21))) <= 20:
        return None
    (line, header), *body = full
    corner = next((at for at, cell in enumerate(header) if parse_age(cell)), 0)
    labels = [parse_age(cell) for cell in header[corner:]]
    ages = [label.age for label in labels if label and label.age is not None]
    if not all(labels) or len(ages) < 2 or ages != list(range(ages[0], ages[0] + len(ages))):
        return None
    if any(map(_speaks_of_years, header)):
        return None
    names = header[:corner]
    if not names and all(len(cells) == len(header) + 1 for _, cells in body):
        names = [""]  # as R writes row names
    words = [cell for _, cells in body for cell in cells[: len(names)]]
    is_one_row = len(body) == 1 and words in ([], ["1"], [""])
    if not is_one_row and (not words or any(map(str.isdigit, "".join(words)))):
        return None
    if not names and (are_years(body[0][1][:1]) or len(source.year_labels or ()) == 1):
        return None
    if is_one_row or len(names) > 1 or names[0] and not _is_age(names[0], source):
        header = [*names, *header[corner:]]
        return (line, header), [(at, header if at == line else cells) for at, cells in rows]
    # Each row is a quantity, and its label may give a unit: Weight (g), Maturity.
    if any(len(cells) != len(labels) + 1 for _, cells in body):
        return None
    turned = zip(["age", *header[corner:]], *(cells for _, cells in body), strict=True)
    top, *below = map(list, turned)
    titles = [row for row in rows if row[0] < line]
    return (line, top), [*titles, (line, top), *((body[0][0], cells) for cells in below)]


def _bare(sheet: Sheet, rows: list[Row], source: Source) -> tuple[Row, list[Row]] | None:
    """One row or one column of numbers, or a column beside that of its ages."""
    years, ages = source.year_labels, source.age_labels
    if years is None:
        return None
    plain = [(line, list(takewhile(is_no_comment, cells))) for line, cells in rows]
    data = [row for row in plain if row[1] and holds_only_numbers(row[1])]
    if not data:
        return None
    for line, cells in plain:  # such text may be a row with a fault in it
        is_like_data = line > data[0][0] or any(map(is_number, cells[1:]))
        if cells and not holds_only_numbers(cells) and is_like_data:
            return None
    values = [(line, cell) for line, cells in data for cell in cells]
    widths, firsts = {len(cells) for _, cells in data}, [cells[0] for _, cells in data]
    is_one_row = len(data) == 1 < len(years) and not are_years(firsts)
    if ages and len(values) == len(ages) > 1 and (widths == {1} or is_one_row):
        pairs = [(line, [str(age), cell]) for (line, cell), age in zip(values, ages, strict=True)]
        doubt = "it was taken to run over the ages, not the years" * (len(years) == len(ages))
    elif widths == {2} and _count_up(firsts) and (len(years), len(ages or ())) != (len(data), 2):
        pairs, doubt = data, "its first column was taken as the ages"
    else:
        return None
    if doubt:
        warn("labels", f"{sheet.name} has no header, so {doubt}; head it 'age,weight'.")
    header = (data[0][0] - 1, ["age", "value"])
    titles = [(line - 1, [" ".join(cells)]) for line, cells in rows if line < data[0][0]]
    return header, [*titles, header, *pairs]


def _count_up(texts: list[str]) -> bool:
    return len(texts) > 2 and any(
        texts == [str(first + step) for step in range(len(texts))] for first in range(10)
    )


FORMATS = [
    Format(
        "by-age",
        "One value for each age, which `--years` repeats",
        priority=90,
        lay_out=_lay_out,
        choices=("where",),
    )
]
