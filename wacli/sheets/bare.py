"""A matrix of bare numbers, which takes --years and --ages as its labels."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice, takewhile

from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.matrix import MAX_YEARS
from wacli.core.numbers import is_missing, is_number, to_whole_number
from wacli.core.wording import format_range, join_limited, pluralize
from wacli.sheets.labels import parse_age, simplified
from wacli.sheets.sheet import WHITE_SPACE, Row, Sheet
from wacli.sheets.source import Source
from wacli.sheets.words import COLUMN_NAMES

_MOST_ROWS = 2000
_CALENDAR = range(1800, 2200)
LONE_YEAR = re.compile(r"(?<![\d.-])(?:19|20)\d\d(?![\d.-])")


def holds_only_numbers(cells: list[str]) -> bool:
    return all(is_number(cell) or is_missing(cell) for cell in cells)


def are_years(texts: list[str], most_step: int = 3) -> bool:
    """Weights in grams may lie in the same range, but do not rise by so little."""
    years = [to_whole_number(text) or 0 for text in texts]
    steps = sorted(abs(later - year) for year, later in zip(years, years[1:], strict=False))
    return all(year in _CALENDAR for year in years) and (
        not steps or steps[len(steps) // 2] <= most_step
    )


def labelled(sheet: Sheet, source: Source, has_header: bool) -> Sheet:
    """The sheet with the labels that it lacks, or as it is if it is not such a matrix."""
    rows, comments = [], {}
    for line, cells in islice(sheet.rows(), _MOST_ROWS):
        data = list(takewhile(is_no_comment, cells))
        rows.append((line, data))
        comments[line] = " ".join(cells[len(data) :])
    if not has_header and (renamed := _with_ages_for_default_names(sheet, rows, source)):
        return renamed
    if len(rows) == _MOST_ROWS or any(len(cells) > MAX_YEARS for _, cells in rows):
        return sheet  # too large for a matrix, either way round
    rows = [row for row in rows if row[1]]
    if has_header:
        if rows and _counts_columns(rows[0][1]):
            return _under_column_numbers(sheet, rows, source)
        return _with_years(sheet, rows, source.year_labels)
    places = [place for place, (_, cells) in enumerate(rows) if _is_data(cells)]
    if not places or len(places) <= places[-1] - places[0]:  # there is text among the numbers
        return sheet
    above, rows, below = rows[: places[0]], rows[places[0] : places[-1] + 1], rows[places[-1] + 1 :]
    if any(sum(map(is_number, cells)) > 1 for _, cells in below):
        return sheet
    width = max(len(cells) for _, cells in rows)
    if above and (named := _default_names(above[-1][1])):
        rows, width = _without_row_numbers(rows, named)
    elif any(len(cells) >= width for _, cells in above[-1:]):
        return sheet  # that is a header, in words that wacli does not know
    if sheet.delimiter == WHITE_SPACE and 2 * sum(len(cells) == width for _, cells in rows) < len(
        rows
    ):
        raise DataError(
            f"{sheet.name} has no header, and rows of many lengths, as an ADMB model's input has; "
            "copy the one table into a file of its own, and label it with --years and --ages."
        )
    if dated := dated_by_comments(sheet.name, rows, comments, source.year_labels):
        rows, width = dated, width + 1
    return _with_labels(sheet, rows, width, source)


def dated_by_comments(
    name: str, rows: list[Row], comments: Mapping[int, str], years: range | None
) -> list[Row] | None:
    """The rows after the years that their comments give, if those have gaps but span `years`.

    Any other comment that disagrees with `years` draws a warning, since it may be stale.
    """
    if years is None or are_years(["".join(cells[:1]) for _, cells in rows]):
        return None
    found = {line: LONE_YEAR.findall(comments.get(line, "")) for line, _ in rows}
    stated = {line: int(matches[0]) for line, matches in found.items() if len(matches) == 1}
    listed = list(stated.values())
    if len(years) == len(rows):
        marked = {line: comments.get(line, "") for line, _ in rows}
        warn_of_other_years(
            name, marked, years, "give the first and the last year of the rows as --years"
        )
    elif len(listed) == len(rows) and listed == sorted(set(listed)):
        if (listed[0], listed[-1]) == (years[0], years[-1]):
            note("labels", f"{name}: took the years from the comments.")
            return [(line, [str(stated[line]), *cells]) for line, cells in rows]
    return None


def warn_of_other_years(name: str, comments: Mapping[int, str], years: range, remedy: str) -> None:
    """`comments` has that of each row, by line. A lone '# revised 2021' is only a remark."""
    for (line, comment), year in zip(comments.items(), years, strict=True):
        stated = LONE_YEAR.findall(comment)
        is_label = all(comments.values()) or len(re.findall(r"[^\W\d_]", comment)) <= len("year")
        if len(stated) == 1 and int(stated[0]) != year and is_label:
            cause = f"{name} line {line} is marked {stated[0]}, but was taken as {year}"
            warn("commented_years", f"{cause}; {remedy}, or correct the comment.")
            return


def _counts_columns(header: list[str]) -> bool:
    """R's X1, X2 and pandas' 0, 1 may be ages, or only the numbers of the columns."""
    names = header if header[0] else header[1:]
    places = range(len(names))
    return names in ([f"X{place + 1}" for place in places], [str(place) for place in places])


def _under_column_numbers(sheet: Sheet, rows: list[Row], source: Source) -> Sheet:
    (line, header), *body = rows
    names, years, ages = list(filter(None, header)), source.year_labels, source.age_labels
    if not body or not all(holds_only_numbers(cells) for _, cells in body):
        return sheet
    first = [cells[0] for _, cells in body]
    if max(len(cells) for _, cells in body) > len(names):
        if first not in ([str(place + start) for place in range(len(body))] for start in (0, 1)):
            return sheet  # the rows have names of their own
        body = [(at, cells[1:]) for at, cells in body]
    has_years = are_years([cells[0] if cells else "" for _, cells in body])
    shown = f"{sheet.name}: the header '{join_limited(names, 3)}' may only number the columns"
    if ages is not None and len(ages) == len(names) - has_years:
        if has_years or names[0].lstrip("X") != str(ages[0]):
            warn("labels", f"{shown}, so --ages {format_range(ages)} took its place.")
        return _with_labels(sheet, body, len(names), source)
    if (dated := _with_years(sheet, [(line, names), *body], years)) is not sheet:
        warn("labels", f"{shown}, but was read as ages; give --ages for all {len(names)} columns.")
    return dated


def is_no_comment(cell: str) -> bool:
    """A spreadsheet's #N/A or #DIV/0! starts none."""
    return cell[:1] != "#" or is_missing(cell) or bool(re.fullmatch(r"#[A-Z/0]+[!?]", cell))


def _is_data(cells: list[str]) -> bool:
    """One faulty value leaves it so, for the error to name."""
    faults = sum(not is_number(cell) and not is_missing(cell) for cell in cells)
    return not faults or (
        faults == 1 and len(cells) > 2 and any(re.search(r"\d[.,]\d", cell) for cell in cells)
    )


def _default_names(cells: list[str]) -> int:
    """The number of columns, if R has named them V1, V2 and so on."""
    names = [cell for cell in cells if cell]
    return len(names) if all(re.fullmatch(r"V\d+|\[,\d+\]", name) for name in names) else 0


def _with_ages_for_default_names(sheet: Sheet, rows: list[Row], source: Source) -> Sheet | None:
    """For a header such as year, V1, V2, source."""
    years = (*COLUMN_NAMES["year"], simplified(source.columns.get("year", "year")))
    headed = (row for row in rows[:20] if any(simplified(cell) in years for cell in row[1]))
    found = [
        (row, [cell for cell in row[1] if re.fullmatch(r"[Vv]\d{1,4}", cell)]) for row in headed
    ]
    if not (found := [pair for pair in found if pair[1]]):
        return None
    (line, old), names = found[0]
    names.sort(key=lambda name: int(name[1:]))
    if int(names[-1][1:]) - int(names[0][1:]) + 1 != len(set(names)):
        raise DataError(f"{sheet.name} line {line} skips a V column; head them with their ages.")
    if (ages := source.age_labels) is None or len(ages) != len(names):
        raise DataError(
            f"{sheet.name} line {line}: {join_limited(names, 3)} only number the columns; give "
            f'--ages for all {len(names)}. To use fewer, add a condition such as --where "age<=8".'
        )
    note("labels", f"{sheet.name}: took its V columns as ages {format_range(ages)}.")
    header = [str(ages[names.index(cell)]) if cell in names else cell for cell in old]
    return replace(
        sheet, rows=lambda: ((at, header if row == old else row) for at, row in sheet.rows())
    )


def _without_row_numbers(rows: list[Row], named: int) -> tuple[list[Row], int]:
    width = max(len(cells) for _, cells in rows)
    if width == named + 1 and not are_years(["".join(cells[:1]) for _, cells in rows]):
        return [(line, cells[1:]) for line, cells in rows], named
    return rows, max(width, named)


def _with_years(sheet: Sheet, rows: list[Row], years: range | None) -> Sheet:
    """For a header of ages, above rows that do not start with their years."""
    if years is None or len(rows) != len(years) + 1:
        return sheet
    (line, header), *body = rows
    fits = all(len(cells) <= len(header) and holds_only_numbers(cells) for _, cells in body)
    ages = [label and (label.age or 0) < _CALENDAR.start for label in map(parse_age, header)]
    if not fits or not all(ages) or any(are_years(cells[:1]) for _, cells in body[:1]):
        return sheet
    note("labels", f"{sheet.name} has no years, so its rows were taken as {format_range(years)}.")
    return _replaced(sheet, (line, ["year", *header]), _dated(body, years))


def _with_labels(sheet: Sheet, rows: list[Row], width: int, source: Source) -> Sheet:
    years, ages = source.year_labels, source.age_labels
    if not any(holds_only_numbers(cells[:1]) for _, cells in rows):
        raise DataError(
            f"{sheet.name} line {rows[0][0]} starts with the label '{rows[0][1][0][:30]}'; start "
            "each row with its year alone, under a header such as 'year,1,2,3'. Give any sex or "
            "fleet a column of its own."
        )
    has_years = width > 1 and are_years([cells[0] if cells else "" for _, cells in rows])
    shape = (len(rows), width - has_years)
    if ages is None or len(ages) != shape[1] or not (has_years or len(years or ()) == shape[0]):
        raise _shape_error(sheet, shape, has_years, source)
    taken = f"its columns were taken as ages {format_range(ages)}"
    if years is not None and not has_years:
        rows = _dated(rows, years)
        taken += f", and its rows as {format_range(years)}"
    # A square one would fit the other way round too.
    tell = warn if shape[0] == shape[1] > 1 and not has_years else note
    tell("labels", f"{sheet.name} has no labels, so {taken}.")
    return _replaced(sheet, (rows[0][0] - 1, ["year", *map(str, ages)]), rows)


def _dated(rows: list[Row], years: range) -> list[Row]:
    return [(line, [str(year), *cells]) for (line, cells), year in zip(rows, years, strict=True)]


def _replaced(sheet: Sheet, header: Row, rows: list[Row]) -> Sheet:
    """The titles stay, since they may name a unit."""
    titles = takewhile(lambda row: row[0] < header[0], sheet.rows())
    above = [(line, [" ".join(cells)]) for line, cells in titles]
    return replace(sheet, rows=lambda: iter([*above, header, *rows]))


def _shape_error(
    sheet: Sheet, shape: tuple[int, int], has_years: bool, source: Source
) -> DataError:
    years, ages = source.year_labels, source.age_labels
    size = f"{pluralize(shape[0], 'row')} of {pluralize(shape[1], 'number')}"
    flags = f"--ages for its {shape[1]} columns"
    if has_years:
        size += ", each after its year"
    else:
        flags = f"--years for its {shape[0]} rows and {flags}"
    remedy = f"label it with {flags}"
    if years and ages and (len(ages), len(years)) == shape:
        remedy = "it needs a row for each year, so transpose it, or head its columns with the years"
    elif years or ages:
        remedy += ". To use other years or ages, label it first with `wacli export`"
    return DataError(f"{sheet.name} ({sheet.description}) has no header, only {size}; {remedy}.")
