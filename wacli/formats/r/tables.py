"""Find the tables in an R file, and lay one out as rows and columns."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from wacli.core.errors import DataError, WacliError
from wacli.core.job import note
from wacli.core.limits import most_cells, too_many_cells
from wacli.core.matrix import Content
from wacli.core.numbers import is_missing
from wacli.core.wording import join_limited
from wacli.formats.choice import choose_block
from wacli.formats.lowestoft.labels import CONTENTS
from wacli.formats.r.objects import MOST_VALUES, RValue
from wacli.formats.r.parser import parse
from wacli.sheets.sheet import Sheet, tidy_rows

_DEEPEST = 6  # lists within lists
# Of each slot of an FLStock, as FLR would file it from a Lowestoft file.
_TYPE_CODES = {
    "landings.n": 2, "landings.wt": 3, "stock.wt": 4, "m": 5, "mat": 6, "harvest.spwn": 7,
    "m.spwn": 8, "discards.n": 22, "discards.wt": 23, "catch.n": 25, "catch.wt": 26, "harvest": 27,
    "stock.n": 28,
}  # fmt: skip
_SAVE_ALONE = "in R, save the one table with saveRDS or write.csv"

Columns = list[tuple[str, list[str]]]  # each with its header


@dataclass(frozen=True)
class _Table:
    value: RValue
    plus_age: str | None  # that the FLStock around it states


def r_sheet(content: bytes, name: str, block: str | None, size: int) -> Sheet:
    """Line N of the sheet is row N of a data frame or a matrix."""
    try:
        parsed = parse(content, name, size)
        tables = dict(_tables(RValue(parsed.object, parsed.extra.encoding or "utf-8")))
        if not tables:
            raise DataError(
                f"{name} is an R file with no data frame, matrix or FLQuant; {_SAVE_ALONE}."
            )
        path = choose_block(name, "R object", block, {own: own for own in tables})
        name = f"{name} object '{path}'" if path else name
        if _cells(tables[path].value) > min(most_cells("R", size), MOST_VALUES):
            raise too_many_cells(name, "R", size)
        kind, columns = _laid_out(tables[path], name)
    except WacliError:
        raise
    except Exception as error:  # rdata meets a fault with whatever error comes of it
        raise DataError(
            f"{name} is an R file, but is cut short, too large, or holds a kind of object that "
            f"wacli cannot read; {_SAVE_ALONE}."
        ) from error
    headers, cells = zip(*columns, strict=True)

    def rows() -> Iterator[tuple[int, list[str]]]:
        yield from tidy_rows([(0, list(headers))])
        yield from tidy_rows(enumerate(map(list, zip(*cells, strict=True)), start=1))

    return Sheet(name, rows, None, kind, is_block=True, holds=_content(path, tables[path].value))


def _cells(table: RValue) -> int:
    """As it is laid out, where a row takes as long to read as three cells."""
    if table.is_vector:
        dimensions = _dimensions(table)
        is_long = len(dimensions) > 2 or all(name for name, _ in dimensions)
        return len(table) * (len(dimensions) + 4 if is_long else 1) + 3 * int(
            table.attribute("dim")[0]
        )
    lengths = [len(column) for _, column in table.elements() if column.is_vector]
    return sum(lengths) + 3 * max(lengths, default=0)


def _content(path: str, value: RValue) -> Content:
    """Only for an FLQuant, since any matrix at all may be called `mat` or `m`."""
    slot = re.split("[@$]", path)[-1]
    if "FLQuant" not in value.attribute("class") or slot not in _TYPE_CODES:
        return Content()
    quantity, kind = CONTENTS[code := _TYPE_CODES[slot]]
    return Content(quantity, "landings" if slot.startswith("landings") else kind, code)


def _tables(
    value: RValue, path: str = "", depth: int = 0, plus_age: str | None = None
) -> Iterator[tuple[str, _Table]]:
    """Each under the name that reaches it in R, such as 'data$catch' or 'ple4@stock.wt'."""
    if "data.frame" in value.attribute("class"):
        yield path, _Table(value, None)
    elif value.is_vector:
        # An FLStock's totals, such as its landings in tonnes, have the one age 'all'.
        if len(value.attribute("dim")) > 1 and _dimensions(value)[0][1] != ["all"]:
            yield path, _Table(value, plus_age)
    elif depth < _DEEPEST:
        if (limits := value.attributes.get("range")) is not None:
            named = zip(limits.attribute("names"), limits.texts(), strict=False)
            plus_age = dict(named).get("plusgroup")
        parts = [("$", key or str(n), own) for n, (key, own) in enumerate(value.elements(), 1)]
        parts += [("@", key, own) for key, own in value.attributes.items()]
        for mark, key, part in parts:
            yield from _tables(part, path + mark + key if path else key, depth + 1, plus_age)


def _dimensions(array: RValue) -> list[tuple[str, list[str]]]:
    """The name and the labels of each, both empty where it has none."""
    if "dimnames" not in array.attributes:
        return [("", []) for _ in array.attribute("dim")]
    return [(name, labels.texts()) for name, labels in array.attributes["dimnames"].elements()]


def _laid_out(table: _Table, name: str) -> tuple[str, Columns]:
    value = table.value
    if not value.is_vector:
        kind, columns = "R data frame", _frame(value, name)
    elif len(dimensions := _dimensions(value)) == 2 and not all(own for own, _ in dimensions):
        kind, columns = "R matrix", _matrix(value)
    else:
        kind = "FLQuant" if "FLQuant" in value.attribute("class") else "R array"
        columns = _array(table, name)
    if not columns:
        raise DataError(f"{name} has no columns of numbers or text; check it in R.")
    if len({len(cells) for _, cells in columns}) > 1:
        raise ValueError("columns of unequal length")
    return kind, columns


def _frame(frame: RValue, name: str) -> Columns:
    plain, nested = [], []
    for header, column in frame.elements():
        if column.is_vector and column.attribute("dim")[1:] in ([], ["1"]):
            plain.append((header, column))
        else:
            nested.append(header)
    if nested:
        note("column", f"{name}: left out {join_limited(nested)}, which hold lists or matrices.")
    columns = [(header + _unit(column), column.texts()) for header, column in plain]
    row_names = frame.attribute("row.names")
    # R stores the row numbers 1 to N as NA and N.
    return columns if row_names[:1] in ([], ["NA"]) else [("", row_names), *columns]


def _unit(column: RValue) -> str:
    """That of a column made with the `units` package, as it would follow a header."""
    if "units" not in column.attributes or "units" not in column.attribute("class"):
        return ""
    parts = {key: own.texts() for key, own in column.attributes["units"].elements()}
    return f" ({'/'.join(parts['numerator'] + parts['denominator'])})"


def _matrix(matrix: RValue) -> Columns:
    (corner, row_names), (_, headers) = _dimensions(matrix)
    height, width = map(int, matrix.attribute("dim"))
    cells = np.array(matrix.texts(), dtype=object).reshape(width, height).tolist() if height else []
    headers = headers or [f"V{number}" for number in range(1, len(cells) + 1)]
    columns = list(zip(headers, cells, strict=True))
    return [(corner, row_names), *columns] if row_names else columns


def _array(table: _Table, name: str) -> Columns:
    """A long table, with a column for each dimension."""
    array, dimensions = table.value, _dimensions(table.value)
    if not all(labels for _, labels in dimensions):
        raise DataError(f"{name} is an array without dimnames; label it, or save one matrix of it.")
    if math.prod(len(labels) for _, labels in dimensions) != len(array):
        raise ValueError("dimnames of another shape")
    headers = [header or f"dim{n}" for n, (header, _) in enumerate(dimensions, start=1)]
    levels = [labels for _, labels in dimensions]
    if headers[0] == "age" and levels[0][-1] == table.plus_age:
        levels[0] = [*levels[0][:-1], f"{table.plus_age}+"]
    # R's first dimension varies fastest.
    keys = reversed(list(zip(*product(*reversed(levels)), strict=True)))
    columns = [*zip(headers, map(list, keys), strict=True), ("data", array.texts())]
    units = array.attribute("units")
    if units and not is_missing(units[0]):
        columns.append(("units", units[:1] * len(array)))
    return columns
