"""DataFrames, which are read by the same rules as files."""

import pandas as pd

from wacli.formats.tabular import long_rows
from wacli.tables.layouts import table_from_sheet
from wacli.tables.sheet import Sheet, tidy_rows
from wacli.tables.source import Source
from wacli.tables.table import Table


def frame_table(frame: pd.DataFrame, quantity: str) -> Table:
    """Wide, long or transposed, with its years or ages in the index or in columns."""
    keyed = any(str(column).lower() in ("year", "age") for column in frame.columns)
    named_levels = [name for name in frame.index.names if name and name not in frame.columns]
    if named_levels:
        frame = frame.reset_index(named_levels)
    elif not keyed:
        frame = frame.reset_index(names="")
    cells = [[_text(value) for value in row] for row in frame.itertuples(index=False)]
    rows = list(tidy_rows(enumerate([[str(column) for column in frame.columns], *cells])))
    name = f"The {quantity} DataFrame"
    sheet = Sheet(name, lambda: iter(rows), None, "DataFrame")
    return table_from_sheet(sheet, Source(name, decimal="point"), quantity)


def _text(value: object) -> str:
    return "NA" if value is None or value is pd.NA else str(value)


def wide_frame(table: Table) -> pd.DataFrame:
    """Ages are integers, but for a plus group's label, such as '14+'."""
    ages = [*table.ages[:-1], table.age_labels[-1] if table.plus_group else table.ages[-1]]
    return pd.DataFrame(
        table.values.copy(), pd.Index(table.years, name="year"), pd.Index(ages, name="age")
    )


def long_frame(table: Table) -> pd.DataFrame:
    header, rows = long_rows(table)
    ages = list(wide_frame(table).columns) * len(table.years)
    return pd.DataFrame(rows, columns=header).assign(age=ages)
