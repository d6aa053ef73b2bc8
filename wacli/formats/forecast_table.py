"""The long table that `forecast` writes. Its column `table` says what each row holds."""

from dataclasses import replace
from itertools import islice

from wacli.core.matrix import Content
from wacli.formats.registry import Format, LaidOut
from wacli.sheets.labels import simplified
from wacli.sheets.matrix_header import matrix_records
from wacli.sheets.sheet import Sheet
from wacli.sheets.source import Source

_HEADER = {"table", "year", "age", "value"}


def _lay_out(sheet: Sheet, source: Source, quantity: str) -> LaidOut | None:
    if not any(set(map(simplified, cells)) >= _HEADER for _, cells in islice(sheet.rows(), 5)):
        return None
    from wacli.formats.r.names import CONTENT_BY_ROLE

    records = matrix_records(sheet, source)
    roles = set(map(str.lower, records.columns[records.require("table")]))
    holds = CONTENT_BY_ROLE.get(roles.pop()) if len(roles) == 1 else None
    if holds is None or simplified(source.columns.get("value", "value")) not in (
        "value",
        "lower",
        "upper",
    ):
        holds = Content()
    return LaidOut(replace(records, sheet=replace(records.sheet, holds=holds)), is_plain=True)


FORMATS = [
    Format(
        "forecast",
        "The output of `forecast`, in which `--where table=catch` picks a table",
        lay_out=_lay_out,
        choices=("where", "fleet", "sex", "season"),
    )
]
