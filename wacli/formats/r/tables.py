"""Find the tables in an R file, and lay one out as rows and columns."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product

import numpy as np

from wacli.core.errors import DataError, WacliError
from wacli.core.frozen import frozen
from wacli.core.inputs import header_of
from wacli.core.job import note
from wacli.core.limits import most_cells, too_many_cells
from wacli.core.matrix import MAX_AGES, Content
from wacli.core.numbers import is_missing
from wacli.core.wording import join_limited
from wacli.formats.choice import choose_block
from wacli.formats.r import is_binary
from wacli.formats.r.names import CONTENT_BY_ROLE, FLR_ROLES, role_of
from wacli.formats.r.objects import MOST_VALUES, RValue
from wacli.formats.r.parser import parse
from wacli.formats.r.text import parse_text
from wacli.formats.registry import InputFile
from wacli.sheets.bare import are_years
from wacli.sheets.labels import parse_age
from wacli.sheets.sheet import Sheet, tidy_rows
from wacli.sheets.source import Source

_DEEPEST = 6  # lists within lists
_SAVE_ALONE = "in R, save the one table with saveRDS or write.csv"

Columns = list[tuple[str, list[str]]]  # each with its header


@frozen
class _Table:
    value: RValue
    plus_age: str | None  # that the FLStock around it states


@contextmanager
def opened(file: InputFile) -> Iterator[RValue]:
    """The file's object. Its parts are made out only as they are used, so do that in here."""
    name = file.source.name
    try:
        if is_binary(file.content):
            parsed = parse(file.content, name, file.size)
            yield RValue(parsed.object, parsed.extra.encoding or "utf-8")
        else:
            yield RValue(parse_text(file.text, name), "utf-8")
    except (WacliError, ImportError):
        raise
    except Exception as error:  # rdata meets a fault with whatever error comes of it
        raise DataError(
            f"{name} is an R file, but is cut short, too large, or holds a kind of object that "
            f"wacli cannot read; {_SAVE_ALONE}."
        ) from error


def r_sheet(file: InputFile) -> Sheet:
    """Line N of the sheet is row N of a data frame or a matrix."""
    name, source = file.source.name, file.source
    with opened(file) as whole:
        tables = _candidates(dict(_tables(whole)), source.block)
        if not tables:
            raise DataError(
                f"{name} is an R file with no data frame, matrix or FLQuant, and no "
                f"vector with ages for names; {_SAVE_ALONE}."
            )
        path = choose_block(name, "R object", source.block, {path: path for path in tables})
        name = f"{name} object '{path}'" if path else name
        if _cells(tables[path].value) > min(most_cells("R", file.size), MOST_VALUES):
            raise too_many_cells(name, "R", file.size)
        kind, columns = _laid_out(tables[path], path, name, source)
    headers, cells = zip(*columns, strict=True)

    def rows() -> Iterator[tuple[int, list[str]]]:
        yield from tidy_rows([(0, list(headers))])
        yield from tidy_rows(enumerate(map(list, zip(*cells, strict=True)), start=1))

    return Sheet(name, rows, None, kind, is_block=True, holds=_content(path, tables[path].value))


def _candidates(tables: dict[str, _Table], block: str | None) -> dict[str, _Table]:
    """A fit has many vectors. They count where there is nothing else, or where one is named."""
    wide = {path: table for path, table in tables.items() if not _is_by_age(table.value)}
    named = {path for path in tables if block in (path, _slot(path))}
    return wide if wide and (not named or named & wide.keys()) else tables


def _slot(path: str) -> str:
    return re.split("[@$]", path)[-1]


def _is_by_age(value: RValue) -> bool:
    """Of the tables that were found."""
    return value.is_vector and len(value.attribute("dim")) < 2


def _age_names(vector: RValue) -> list[str]:
    """Those of a named vector, or of what tapply gives. There are none unless all are ages."""
    if not 1 < len(vector) <= MAX_AGES:
        return []
    dimensions = vector.dimensions()
    names = dimensions[0][1] if dimensions else vector.attribute("names")
    are_ages = all((label := parse_age(text)) and (label.age or 0) < MAX_AGES for text in names)
    return names if are_ages else []


def _cells(table: RValue) -> int:
    """As it is laid out, where a row takes as long to read as three cells."""
    if _is_by_age(table):
        return 5 * len(table)
    if table.is_vector:
        dimensions = table.dimensions()
        is_long = len(dimensions) > 2 or all(name for name, _ in dimensions)
        return len(table) * (len(dimensions) + 4 if is_long else 1) + 3 * int(
            table.attribute("dim")[0]
        )
    lengths = [len(column) for _, column in table.elements() if column.is_vector]
    return sum(lengths) + 3 * max(lengths, default=0)


def _content(path: str, value: RValue) -> Content:
    """A slot's name of one word counts only for an FLQuant: any matrix may be called `mat`."""
    slot = _slot(path)
    if slot in FLR_ROLES and "." not in slot and "FLQuant" not in value.attribute("class"):
        return Content()
    return CONTENT_BY_ROLE.get(role_of(slot), Content())


def _tables(
    value: RValue, path: str = "", depth: int = 0, plus_age: str | None = None
) -> Iterator[tuple[str, _Table]]:
    """Each under the name that reaches it in R, such as 'data$catch' or 'ple4@stock.wt'."""
    if "data.frame" in value.attribute("class"):
        yield path, _Table(value, None)
    elif value.is_vector:
        if _is_by_age(value):
            if _age_names(value):
                yield path, _Table(value, None)
        # An FLStock's totals, such as its landings in tonnes, have the one age 'all'.
        elif value.dimensions()[0][1] != ["all"]:
            yield path, _Table(value, plus_age)
    elif depth < _DEEPEST:
        if (limits := value.attributes.get("range")) is not None:
            named = zip(limits.attribute("names"), limits.texts(), strict=False)
            plus_age = dict(named).get("plusgroup")
        parts = [
            ("$", key or str(n), element) for n, (key, element) in enumerate(value.elements(), 1)
        ]
        parts += [("@", key, element) for key, element in value.attributes.items()]
        for mark, key, part in parts:
            yield from _tables(part, path + mark + key if path else key, depth + 1, plus_age)


def _laid_out(table: _Table, path: str, name: str, source: Source) -> tuple[str, Columns]:
    value = table.value
    if not value.is_vector:
        kind, columns = "R data frame", _frame(value, name)
    elif _is_by_age(value):
        kind = "R vector"
        columns = [("age", _age_names(value)), (_slot(path) or "value", value.texts())]
    elif _is_plain_matrix(value, source):
        kind, columns = "R matrix", _matrix(value)
    else:
        kind = "FLQuant" if "FLQuant" in value.attribute("class") else "R array"
        columns = _array(table, name, source)
    if not columns:
        raise DataError(f"{name} has no columns of numbers or text; check it in R.")
    if len({len(cells) for _, cells in columns}) > 1:
        raise ValueError("columns of unequal length")
    return kind, columns


def _is_plain_matrix(array: RValue, source: Source) -> bool:
    """Not one whose dimensions have names, nor one whose bare columns can only be the years."""
    dimensions = array.dimensions()
    if len(dimensions) != 2 or all(header for header, _ in dimensions):
        return False
    (_, rows), (_, columns) = dimensions
    height, width = map(int, array.attribute("dim"))
    if columns or width == height or width != len(source.year_labels or ()):
        return True
    has_ages = _could_be("age", rows) if rows else height == len(source.age_labels or ())
    return not has_ages or are_years(array.texts()[:height])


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
    parts = {key: element.texts() for key, element in column.attributes["units"].elements()}
    return f" ({'/'.join(parts['numerator'] + parts['denominator'])})"


def _matrix(matrix: RValue) -> Columns:
    (corner, row_names), (_, headers) = matrix.dimensions()
    height, width = map(int, matrix.attribute("dim"))
    cells = np.array(matrix.texts(), dtype=object).reshape(width, height).tolist() if height else []
    headers = headers or [f"V{number}" for number in range(1, len(cells) + 1)]
    columns = list(zip(headers, cells, strict=True))
    return [(corner, row_names), *columns] if row_names else columns


def _labelled(array: RValue, name: str, source: Source) -> list[tuple[str, list[str]]]:
    """Every dimension with a name and labels. --years and --ages label the ones that they fit."""
    dimensions, sizes = array.dimensions(), [int(size) for size in array.attribute("dim")]
    picked = {header_of(pair).lower() for pair in (*source.where, *source.where_if_present)}
    for axis, given in (("year", source.year_labels), ("age", source.age_labels)):
        bare = [at for at, (_, labels) in enumerate(dimensions) if not labels]
        if not bare or any(header.lower().startswith(axis) for header, _ in dimensions):
            continue
        if any(not header and _could_be(axis, labels) for header, labels in dimensions):
            continue
        fitting = [at for at in bare if given and sizes[at] == len(given)]
        fitting = [at for at in fitting if f"dim{at + 1}" not in picked]
        if given is None or len(fitting) != 1:
            shape = " x ".join(map(str, sizes))
            remedy = (
                "give it dimnames in R, since several dimensions have that length, or pick from "
                "the other, as in --where dim3=1"
                if fitting
                else "give --years and --ages, each as long as its dimension"
            )
            raise DataError(
                f"{name} is an array of {shape} that does not name its {axis}s; {remedy}."
            )
        dimensions[fitting[0]] = axis, list(map(str, given))
        note("array_labels", f"{name}: took dimension {fitting[0] + 1} as the {axis}s.")
    for axis in ("year", "age"):
        likely = [
            at
            for at, (header, labels) in enumerate(dimensions)
            if not header and _could_be(axis, labels)
        ]
        if len(likely) == 1 and not any(
            header.lower().startswith(axis) for header, _ in dimensions
        ):
            dimensions[likely[0]] = axis, dimensions[likely[0]][1]
    return [
        (header or f"dim{at + 1}", labels or [str(n + 1) for n in range(sizes[at])])
        for at, (header, labels) in enumerate(dimensions)
    ]


def _could_be(axis: str, labels: list[str]) -> bool:
    pattern = r"[12]\d{3}" if axis == "year" else r"\d{1,2}\+?"
    return len(labels) > (axis == "age") and all(re.fullmatch(pattern, label) for label in labels)


def _array(table: _Table, name: str, source: Source) -> Columns:
    """A long table, with a column for each dimension."""
    array = table.value
    if math.prod(map(int, array.attribute("dim"))) != len(array) or not len(array):
        raise ValueError("dimensions of another size")
    dimensions = _labelled(array, name, source)
    if math.prod(len(labels) for _, labels in dimensions) != len(array):
        raise ValueError("dimnames of another shape")
    headers, levels = [header for header, _ in dimensions], [labels for _, labels in dimensions]
    if headers[0] == "age" and levels[0][-1] == table.plus_age:
        levels[0] = [*levels[0][:-1], f"{table.plus_age}+"]
    # R's first dimension varies fastest.
    keys = reversed(list(zip(*product(*reversed(levels)), strict=True)))
    columns = [*zip(headers, map(list, keys), strict=True), ("data", array.texts())]
    units = array.attribute("units")
    if units and not is_missing(units[0]):
        columns.append(("units", units[:1] * len(array)))
    return columns
