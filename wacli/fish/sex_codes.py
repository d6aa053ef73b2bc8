"""Where the sexes are coded 1 and 2, a third code is for the fish that nobody could sex."""

from collections import Counter
from collections.abc import Sequence

from wacli.core.job import note, warn
from wacli.core.wording import join_limited
from wacli.sheets.filters import key_of
from wacli.sheets.joining import names_of
from wacli.sheets.records import Records

_SEXES, _UNKNOWN = {1, 2}, {0, 3, 9}
_MANY = 0.05  # of a table's rows. More, and the code may be a real group


def without_unknown_sexes(tables: Sequence[Records]) -> list[Records]:
    """With blanks for that code, so that a key shares those fish between the sexes."""
    columns = [table.find("sex") for table in tables]
    counts = [
        Counter(() if at is None else table.columns[at])
        for table, at in zip(tables, columns, strict=True)
    ]
    keys = {text: key_of(text) for count in counts for text in count}
    codes = {key for key in keys.values() if not isinstance(key, str) and key >= 0}
    if not _SEXES < codes <= _SEXES | _UNKNOWN:
        return list(tables)
    unknown = {text for text, key in keys.items() if key in _UNKNOWN}
    rows = [sum(count[text] for text in unknown) for count in counts]
    is_many = any(n > _MANY * len(table) for n, table in zip(rows, tables, strict=True))
    (warn if is_many else note)(
        "sex_code",
        f"{names_of(tables)}: took sex {join_limited(sorted(unknown))} ({sum(rows)} rows) as "
        "unknown; write it as U if it is, and as a word if it is a group to itself.",
        sum(rows),
    )
    return [
        table
        if at is None or not n
        else table.replacing(at, ["" if text in unknown else text for text in table.columns[at]])
        for table, at, n in zip(tables, columns, rows, strict=True)
    ]
