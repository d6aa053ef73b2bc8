"""The tables of ICES DATRAS: HH for hauls, HL for numbers at length and CA for aged fish."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import dropwhile, groupby, islice, pairwise

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.numbers import cell_number, is_missing
from wacli.core.units import CENTIMETRES
from wacli.core.wording import join_limited, pluralize
from wacli.sheets.filters import key_of
from wacli.sheets.fish_words import DATRAS_MARKS, DATRAS_NAMES, RECORD_HEADERS
from wacli.sheets.headers import records_of_rows
from wacli.sheets.labels import simplified
from wacli.sheets.records import TOP_ROWS, Records
from wacli.sheets.sheet import Row, Sheet
from wacli.sheets.source import Source

HAULS, LENGTHS, AGED = RECORD_TYPES = ("HH", "HL", "CA")
# By length code: the unit of the lengths, and the width of a class in cm.
_LENGTH_CODES = {
    ".": ("mm", 0.1), "0": ("mm", 0.5), "1": ("cm", 1.0), "2": ("cm", 2.0), "5": ("cm", 5.0),
}  # fmt: skip
_HAUL_KEYS = ("survey", "year", "quarter", "country", "ship", "gear", "station", "haul_number")
_UNKNOWN_AGE = 99


def is_exchange(sheet: Sheet) -> bool:
    firsts = [cells[0] for _, cells in islice(sheet.rows(), TOP_ROWS)]
    pairs = pairwise(firsts)
    return any(
        word in RECORD_TYPES and simplified(above) in RECORD_HEADERS for above, word in pairs
    )


def exchange_tables(sheet: Sheet, source: Source, wanted: Collection[str]) -> Iterator[Records]:
    """Each table of an exchange file has its own header."""
    header: Row = (0, [])
    tables = dropwhile(lambda row: simplified(row[1][0]) not in RECORD_HEADERS, sheet.rows())
    for kind, rows in groupby(tables, lambda row: row[1][0]):
        if simplified(kind) in RECORD_HEADERS:
            *_, header = rows
        elif not header[1] or not (len(kind) == 2 and kind.isalpha()):
            raise DataError(
                f"{sheet.name} line {next(rows)[0]} starts with '{kind[:20]}', and has no header "
                "of that record type above it; restore the file as it was downloaded."
            )
        else:
            if kind in wanted:
                yield records_of_rows(sheet, header, rows, source)
            header = (0, [])


def record_type(records: Records) -> str | None:
    """None for a table that is not from DATRAS. An extract may lack the column that says so."""
    if not records.from_datras:
        return None
    if (column := records.named("record_type")) is not None:
        if (stated := records.columns[column][0]) in RECORD_TYPES:
            return stated
    if records.find("age") is None and records.find("weight") is None:
        if records.named("number_at_length") is not None:
            return LENGTHS
        if records.find("length") is None:
            return HAULS
    return AGED


def with_datras_names(records: Records) -> Records:
    """A column then answers to the names of every generation, and -9 is a gap in all of them."""
    headers = list(map(simplified, records.headers))
    has_all = {"lengthclass", "numberatlength"} <= set(headers) or "individualage" in headers
    if DATRAS_MARKS.isdisjoint(headers) and not has_all and not is_exchange(records.sheet):
        return records
    aliases: dict[str, int] = {}
    for names in DATRAS_NAMES:
        if places := [headers.index(name) for name in names if name in headers]:
            aliases |= dict.fromkeys(names, places[0])
    columns = [
        texts
        if not any(text.startswith("-9") for text in set(texts))
        else _mapped(texts, lambda text: "" if cell_number(text) == -9 else text)
        for texts in records.columns
    ]
    return replace(records, columns=columns, aliases=aliases, from_datras=True)


def _mapped(texts: list[str], change: Callable[[str], str]) -> list[str]:
    changed = {text: change(text) for text in set(texts)}
    return list(map(changed.__getitem__, texts))


def _column(records: Records, name: str) -> list[str]:
    column = records.named(name)
    return [""] * len(records) if column is None else records.columns[column]


def _hauls(records: Records, keys: Sequence[str]) -> list[str]:
    """A spreadsheet drops the zero of station 007, in one table or in all."""
    plain = [
        _mapped(_column(records, key), lambda text: str(key_of(text)).removesuffix(".0"))
        for key in keys
    ]
    shared: dict[tuple[str, ...], str] = {}
    return [
        shared.get(parts) or shared.setdefault(parts, "/".join(parts))
        for parts in zip(*plain, strict=True)
    ]


def with_hauls(records: Records, hauls: Sequence[Records], wanted: Sequence[str]) -> Records:
    """With a column that names each haul, and the `wanted` columns of the tables of hauls."""
    if records.named("haul_number") is None:
        return records
    keys = [
        key
        for key in _HAUL_KEYS
        if all(table.named(key) is not None for table in (records, *hauls))
    ]
    names = _hauls(records, keys)
    listed = [_hauls(table, keys) for table in hauls]
    for header in wanted:
        if records.lookup(header) is None and any(
            table.named(header) is not None for table in hauls
        ):
            values: dict[str, str] = {}
            for table, labels in zip(hauls, listed, strict=True):
                values |= zip(labels, _column(table, header), strict=True)
            records = records.adding(header, [values.get(name, "") for name in names])
    return records if records.named("haul") is not None else records.adding("haul", names)


def valid_hauls(records: Records) -> Records:
    """An HH table, with a column that names each haul."""
    records = records.keep([mark != "I" for mark in _column(records, "haul_validity")])
    return with_hauls(records, [], [])


def in_one_length_unit(records: Records, unit: str) -> Records:
    """Each row's code says whether its length is in mm or in cm."""
    length, code = records.named("lngtclass"), records.named("length_code")
    if length is None or code is None:
        return records
    codes = _length_codes(records)
    lengths = records.numbers([length])[:, 0]
    factors = {code: CENTIMETRES[of] / CENTIMETRES[unit] for code, (of, _) in _LENGTH_CODES.items()}
    scale = np.array([factors.get(code, np.nan) for code in codes])
    if len(unknown := np.flatnonzero(np.isnan(scale) & ~np.isnan(lengths))):
        warn(
            "length_code",
            f"{records.place(unknown[0], code)}: {pluralize(len(unknown), 'length')} with no "
            f"known code were taken as missing; write one of {join_limited(_LENGTH_CODES)}.",
            len(unknown),
        )
    distinct, places = np.unique(np.nan_to_num(lengths * scale, nan=-1), return_inverse=True)
    mark = records.decimal_mark
    texts = [f"{length:.10g}".replace(".", mark) if length >= 0 else "" for length in distinct]
    records = records.replacing(length, [texts[place] for place in places.tolist()])
    return replace(records, row_units={**records.row_units, length: unit})


def _length_codes(records: Records) -> list[str]:
    return _mapped(_column(records, "length_code"), lambda text: text.removesuffix(".0"))


def widest_class(records: Records) -> float:
    """In cm, or 0 if the table does not say."""
    codes = set(_length_codes(records)) & _LENGTH_CODES.keys()
    return max((_LENGTH_CODES[code][1] for code in codes), default=0.0)


def as_aged_fish(records: Records) -> Records:
    """With the weights labelled as grams, and the ages as any other table would write them."""
    weight = records.named("indwgt")
    if weight is not None and simplified(records.headers[weight]) != "weight":
        records = replace(records, row_units={weight: "g", **records.row_units})
    if (age := records.named("age")) is None:
        return records
    ages = _mapped(records.columns[age], lambda text: "?" if key_of(text) == _UNKNOWN_AGE else text)
    if count := ages.count("?"):
        note(
            "age_code",
            f"{records.name}: took age 99 as unknown in {pluralize(count, 'row')}.",
            count,
        )
    pairs = zip(ages, _column(records, "plus_group"), strict=True)
    marked = (
        "" if text == "?" or is_missing(text) else f"{text}+" if plus == "+" else text
        for text, plus in pairs
    )
    return records.replacing(age, records.source.without_codes(list(marked)))


def as_numbers_caught(records: Records) -> Records:
    """The valid rows of an HL table, with a column of the fish that each stands for in its haul.

    In ICES's vocabulary a haul's DataType is C for numbers per hour, and R, S or P for numbers by
    haul. SubFactor raises a measured subsample to the catch, and is 1 where that is done already.
    """

    def numbers(name: str) -> Floats:
        column = records.named(name)
        return np.full(len(records), np.nan) if column is None else records.numbers([column])[:, 0]

    def warn_of(rows: Bools, kind: str, what: str) -> None:
        if rows.any():
            lines = join_limited(np.array(records.lines)[rows], 3)
            count = int(rows.sum())
            warn(
                kind,
                f"{records.name}: {pluralize(count, 'row')} of HL {what} (line {lines}).",
                count,
            )

    records.require("number_at_length")
    types = np.array(_column(records, "data_type"))
    invalid = np.array(_column(records, "haul_validity")) == "I"
    invalid |= numbers("species_validity") == 0
    if count := int(invalid.sum()):
        message = f"{records.name}: left out {pluralize(count, 'row')} of HL marked as invalid."
        note("invalid_lengths", message, count)
    counts, factors = numbers("number_at_length"), numbers("subsampling_factor")
    used = ~invalid & (counts > 0)
    unknown = ~np.isin(types, list("CRSP"))
    warn_of(
        used & unknown, "data_type", "have no DataType in HH, and were taken as numbers by haul"
    )
    warn_of(used & ~(factors > 0), "sub_factor", "have no SubFactor, and were not raised")
    hours = np.where(types == "C", numbers("haul_duration") / 60, 1.0)
    warn_of(used & ~(hours > 0), "duration", "are per hour, but have no HaulDur, so were left out")
    caught = counts * np.where(factors > 0, factors, 1.0) * hours
    used &= caught > 0
    texts = [
        f"{number:.10g}".replace(".", records.decimal_mark) for number in caught[used].tolist()
    ]
    records = records.keep(used.tolist()).adding("caught", texts)
    return records.with_column("measured", len(records.headers) - 1)
