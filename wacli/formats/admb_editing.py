"""Put a matrix into one block of an ADMB model's file, and leave every other byte as it is."""

import os
import re

import numpy as np

from wacli.core.errors import DataError
from wacli.core.files import is_staged, read_bytes, read_text
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import format_number, to_number, to_whole_number
from wacli.core.wording import format_range, format_runs
from wacli.formats.admb_blocks import block_rows, has_blocks
from wacli.formats.roles import note_changes, require_same_unit
from wacli.formats.text import mention_zeros, require_complete
from wacli.sheets.bare import LONE_YEAR, are_years
from wacli.sheets.sheet import Row


def is_admb_file(path: str) -> bool:
    """ASAP's and Stock Synthesis's files are ADMB's too, but have editors of their own."""
    from wacli.formats.asap.file import recognises as is_asap
    from wacli.formats.lowestoft.file import recognises as is_lowestoft
    from wacli.formats.sam.sets import is_set
    from wacli.formats.wtatage.file import recognises as is_wtatage

    if os.path.isdir(path) or not (os.path.exists(path) or is_staged(path)) or is_set(path):
        return False
    text = read_text(path)
    is_other = is_asap(text) or is_wtatage(text) or is_lowestoft(text) and "#" not in text[:200]
    return not is_other and has_blocks(text)


def edit(path: str, block: str | None, table: AgeMatrix, digits: int) -> bytes:
    lines = re.findall(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", read_bytes(path).decode("latin-1"))
    text = "\n".join(line.rstrip("\r\n") for line in lines).replace("\xef\xbb\xbf", "   ")
    name, rows = block_rows(text, path, block, table.years, to_write=True)
    by_year = _rows_by_year(name, rows, lines, table)
    if beyond := [year for year in table.years if not min(by_year) <= year <= max(by_year)]:
        raise DataError(
            f"{name} has no row for {format_runs(beyond)}, and the model states its years "
            f"elsewhere; add the rows by hand, or give --years within "
            f"{min(by_year)}-{max(by_year)}."
        )
    if skipped := [year for year in table.years if year not in by_year]:
        note("years_not_chosen", f"{name} has no row for {format_runs(skipped)}.", len(skipped))
    years, width = range(min(by_year), max(by_year) + 1), len(table.ages)
    before = np.full((len(years), width), np.nan)
    for year, (_, words) in by_year.items():
        before[year - years.start] = [to_number(word) or 0 for word in words[-width:]]
    old = table.with_values(np.maximum(before, 0), years, name=name)
    is_written = np.isin(table.years, list(by_year))[:, None]
    require_complete(table.with_values(np.where(is_written, table.values, 0)), "ADMB")
    table = table.with_values(np.where(is_written, table.values, np.nan))
    mention_zeros(table)
    if table.holds.is_size:
        require_same_unit(name, old, table)
    note_changes(name, old, table)
    for year in by_year.keys() & set(table.years):
        number, new = by_year[year][0], table.values[year - table.years.start]
        lines[number - 1] = _with_values(lines[number - 1], [format_number(v, digits) for v in new])
    return "".join(lines).encode("latin-1")


def _rows_by_year(name: str, rows: list[Row], lines: list[str], table: AgeMatrix) -> dict[int, Row]:
    widths, firsts = {len(words) for _, words in rows}, [words[0] for _, words in rows]
    has_years = max(widths) > 1 and are_years(firsts, most_step=10)
    if widths != {len(table.ages) + has_years}:
        raise DataError(
            f"{name} has {format_runs(sorted(width - has_years for width in widths))} values in a "
            f"row, but {table.name} has the ages {format_range(table.ages)}; match them with "
            "--ages or --write-ages."
        )
    stated = [LONE_YEAR.findall(lines[number - 1].partition("#")[2]) for number, _ in rows]
    if has_years:
        years = [to_whole_number(word) or 0 for word in firsts]
    elif all(len(found) == 1 for found in stated):
        years = [int(found[0]) for found in stated]
    elif len(rows) == len(table.years):
        years = list(table.years)
    else:
        raise DataError(
            f"{name} has {len(rows)} rows and no years, but {table.name} has "
            f"{format_range(table.years)}; give it exactly the block's --years."
        )
    if len(set(years)) < len(years):
        raise DataError(f"{name} has a year twice; part it with a comment, and name one part.")
    return dict(zip(years, rows, strict=True))


def _with_values(line: str, values: list[str]) -> str:
    """In place of its last numbers. One that has not changed stays as it was typed."""
    words = list(re.finditer(r"\S+", line.partition("#")[0]))[-len(values) :]
    for word, value in reversed(list(zip(words, values, strict=True))):
        if to_number(word[0]) != float(value):
            line = line[: word.start()] + value + line[word.end() :]
    return line
