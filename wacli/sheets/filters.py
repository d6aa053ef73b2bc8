"""Keep the rows that the user chose."""

from collections.abc import Callable

from wacli.core.errors import DataError
from wacli.core.job import note
from wacli.core.numbers import MISSING_CODES, cell_number, is_missing
from wacli.core.wording import join_limited
from wacli.sheets.labels import canonical_sex, unguarded
from wacli.sheets.records import Records
from wacli.sheets.source import COMPARISONS, Condition


def apply_filters(records: Records) -> Records:
    wanted: dict[int, list[str]] = {}  # several values for one column mean any of them
    total, shown = len(records), []
    for key, value in _conditions(records):
        header = key.rstrip("!<>=")
        if sign := key[len(header) :]:
            records = _compared(records, records.require(header), sign, value)
        else:
            wanted.setdefault(records.require(header), []).append(value)
        shown.append(f"{header}{sign or '='}{value}")
    for column, values in wanted.items():
        records = _matching(records, column, values)
    if shown:
        message = (
            f"{records.name}: kept the {len(records)} of {total} rows with {', '.join(shown)}."
        )
        note("rows_not_chosen", message, total - len(records))
    return records


def _conditions(records: Records) -> list[Condition]:
    source = records.source
    conditions = list(source.where)
    for kind in ("fleet", "sex", "season"):
        if (value := getattr(source, kind)) is not None:
            conditions.append((kind, value))
    for key, value in source.where_if_present:
        if records.lookup(key.rstrip("!<>=")) is not None:
            conditions.append((key, value))
    return conditions


def _matching(records: Records, column: int, values: list[str]) -> Records:
    texts, key = records.columns[column], value_key(records, column)
    keys = {text: key(text) for text in dict.fromkeys(texts)}
    chosen = {key(_as_in_table(records, column, value)) for value in values}
    if not chosen <= set(keys.values()):
        raise DataError(
            f"{records.name} has no row with {records.headers[column]} = {join_limited(values)}; "
            f"choose from {join_limited(sorted(map(unguarded, keys)), 12)}."
        )
    return records.keep([keys[text] in chosen for text in texts])


def _compared(records: Records, column: int, sign: str, value: str) -> Records:
    """A row with no value, or with a code for none, passes no comparison."""
    header, texts = records.headers[column], records.columns[column]
    key = value_key(records, column)
    keys = {text: key(text.rstrip("+")) for text in dict.fromkeys(texts)}
    limit = key(_as_in_table(records, column, value.rstrip("+")))
    has_text = isinstance(limit, str) or any(isinstance(own, str) and own for own in keys.values())
    if sign != "!=" and has_text:
        raise DataError(f"{records.name}: {header}{sign}{value} compares text; use = or != for it.")
    passes = {
        text: own != "" and own not in MISSING_CODES and COMPARISONS[sign](own, limit)
        for text, own in keys.items()
    }
    if not any(passes.values()):
        raise DataError(f"{records.name} has no row with {header}{sign}{value}; change --where.")
    return records.keep([passes[text] for text in texts])


def _as_in_table(records: Records, column: int, value: str) -> str:
    """A user may type 2.5 or 2,5 for a table with decimal commas."""
    if records.decimal_mark_of(column) == "," and cell_number(value) is not None:
        return value if "," in value else value.replace(".", ",")
    return value


def value_key(records: Records, column: int) -> Callable[[str], str | float]:
    """A function that gives one key for all spellings of a value, and '' for a gap."""
    decimal, is_sex = records.decimal_mark_of(column), records.is_sex(column)

    def key(text: str) -> str | float:
        if is_missing(text):
            return ""
        if (number := cell_number(text, decimal)) is not None:
            return number
        return canonical_sex(text) if is_sex else unguarded(text).casefold()

    return key
