"""The file that a country uploads: SI records of the tonnes, and SD records of the ages."""

from collections.abc import Mapping
from itertools import dropwhile, islice

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.job import note, unheard, warn
from wacli.core.numbers import to_whole_number
from wacli.core.wording import join_limited
from wacli.formats.registry import LaidOut
from wacli.formats.strata import (
    chosen_strata,
    require_quantity,
    rows_on,
    unsampled,
    with_values,
)
from wacli.sheets.filters import key_of
from wacli.sheets.grid import age_axis, year_axis
from wacli.sheets.headers import records_of_rows
from wacli.sheets.labels import simplified
from wacli.sheets.layouts import values_of
from wacli.sheets.records import Records
from wacli.sheets.sheet import Row, Sheet
from wacli.sheets.source import Source

_SHARED = (
    "RecordType Country Year SeasonType Season Fleet AreaType FishingArea DepthRange Species Stock "
    "CatchCategory ReportingCategory "
)
_FIELDS = {
    "SI": (
        _SHARED + "DataToFrom Usage SamplesOrigin QualityFlag UnitCATON CATON OffLandings varCATON "
        "InfoFleet InfoStockCoordinator InfoGeneral"
    ).split(),
    "SD": (
        _SHARED + "Sex CANUMtype AgeLength PlusGroup SampledCatch NumSamplesLngt NumLngtMeas "
        "NumSamplesAge NumAgeMeas unitMeanWeight unitCANUM UnitAgeOrLength UnitMeanLength Maturity "
        "NumberCaught MeanWeight MeanLength varNumLanded varWgtLanded varLgtLanded"
    ).split(),
}
_LAST_NEEDED = {"SI": "CATON", "SD": "MeanWeight"}
_LABELS = [name for name in _SHARED.split() if name not in ("RecordType", "AreaType")]
# The field of each value, that of its unit, and the size of each unit.
_MEASURES: dict[str, tuple[str, str, Mapping[str, float]]] = {
    "weight": ("MeanWeight", "unitMeanWeight", {"kg": 1, "g": 1e-3}),
    "numbers": ("NumberCaught", "unitCANUM", {"k": 1, "n": 1e-3, "m": 1e3}),
    "length": ("MeanLength", "UnitMeanLength", {"cm": 1, "mm": 0.1}),
    "tonnes": ("CATON", "UnitCATON", {"t": 1, "kg": 1e-3}),
}
_SEASON_TYPES = ("year", "quarter", "month")
_FAR_FROM_CATCH = 1.25  # a stratum's sum of products, over or under its tonnes

_Stratum = tuple[str | float, ...]


def lay_out(sheet: Sheet, source: Source, quantity: str) -> LaidOut | None:
    if not any(_is_record(_unindented(cells)) for _, cells in islice(sheet.rows(), 10)):
        return None
    require_quantity(sheet.name, quantity, ("weight", "numbers", "length"))
    catches, samples = _records(sheet, source)
    samples = _by_age(samples)
    strata = _chosen(samples, _age_labels(samples))
    samples = rows_on(samples, strata.lines)
    shortfall = _compare_with_catches(catches, samples, is_cut=bool(strata.source.cut.on("age")))
    values, unit = _measured(samples, quantity), _MEASURES[quantity][1]
    units = set(map(str.lower, _texts(samples, unit))) & _MEASURES[quantity][2].keys()
    if quantity == "numbers":
        header = "numbers"
        if units - {"k"}:
            note("units", f"{sheet.name}: converted the numbers to thousands.")
    elif len(units) == 1:  # left as they are, so that --input-units means what it says
        header = f"{quantity}_{min(units)}"
        values = _numbers(samples, _MEASURES[quantity][0])
    else:
        header = f"{quantity}_{next(iter(_MEASURES[quantity][2]))}"
    records = with_values(strata, [header], values[:, None], quantity, "InterCatch exchange file")
    return LaidOut(records, are_strata=True, has_numbers=True, shortfall=shortfall)


def _unindented(cells: list[str]) -> list[str]:
    return list(dropwhile(lambda cell: not cell, cells))


def _is_record(cells: list[str]) -> bool:
    return cells[0].upper() in ("HI", *_FIELDS) and "".join(cells[3:4]).lower() in _SEASON_TYPES


def _records(sheet: Sheet, source: Source) -> tuple[Records, Records]:
    rows: dict[str, list[Row]] = {kind: [] for kind in _FIELDS}
    skipped, has_begun = [], False
    for line, cells in sheet.rows():
        cells = _unindented(cells)
        kind = cells[0].upper()
        has_begun |= kind in ("HI", *_FIELDS)
        if kind in _FIELDS:
            rows[kind].append((line, _checked(sheet.name, line, cells, kind)))
        elif kind != "HI":
            is_header = simplified(kind).replace("_", "") == "recordtype"
            if len(cells) > 8 and not is_header and (has_begun or any(map(str.isdecimal, cells))):
                raise DataError(
                    f"{sheet.name} line {line}: '{cells[0][:20]}' is no record type; write HI, SI "
                    "or SD, or remove the line."
                )
            skipped.append(line)
    if skipped:
        message = f"{sheet.name}: skipped text that is not data on line {join_limited(skipped)}."
        note("skipped_lines", message, len(skipped))
    if len(rows["SD"]) > 1:
        (_, earlier), (line, last) = rows["SD"][-2:]
        if len(earlier) > len(last) == _FIELDS["SD"].index("MeanWeight") + 1:
            raise DataError(f"{sheet.name} line {line} is cut short; copy the file again.")
    catches, samples = (
        records_of_rows(sheet, (0, _FIELDS[kind]), rows[kind], source) for kind in _FIELDS
    )
    return catches, samples


def _checked(name: str, line: int, cells: list[str], kind: str) -> list[str]:
    """The remarks that end an SI record may hold commas."""
    fields = _FIELDS[kind]
    if len(cells) <= fields.index(_LAST_NEEDED[kind]) or kind == "SD" and len(cells) > len(fields):
        raise DataError(
            f"{name} line {line} has {len(cells)} fields, but an {kind} record has {len(fields)}; "
            "restore it, and look for a decimal comma."
        )
    return cells[: len(fields)]


def _texts(records: Records, field: str) -> list[str]:
    return records.columns[records.headers.index(field)]


def _numbers(records: Records, field: str) -> Floats:
    return values_of(records, [records.headers.index(field)], "weight")[:, 0]


def _by_age(samples: Records) -> Records:
    kinds = [text.lower() for text in _texts(samples, "CANUMtype")]
    for kind in dict.fromkeys(kinds):
        if kind not in ("age", "lngt"):
            place = samples.place(kinds.index(kind), samples.headers.index("CANUMtype"))
            raise DataError(f"{place}: '{kind[:20]}' is neither age nor lngt; correct it.")
    if "age" not in kinds:
        raise DataError(
            f"{samples.name} is an InterCatch exchange file with no SD record by age, so has no "
            "weights at age; give one that has."
        )
    if count := kinds.count("lngt"):
        note("by_length", f"{samples.name}: left out the {count} SD records by length.", count)
    return samples.keep([kind == "age" for kind in kinds])


def _age_labels(samples: Records) -> list[str]:
    """Each record states its stratum's plus group, which only an oldest age can be."""
    year, age = map(samples.headers.index, ("Year", "AgeLength"))
    year_axis(samples.columns[year], lambda row: samples.place(row, year))
    ages = age_axis(samples.columns[age], lambda row: samples.place(row, age)).numbers
    keys = list(zip(_strata(samples), _texts(samples, "Sex"), strict=True))
    oldest = dict(sorted(zip(keys, ages, strict=True), key=lambda pair: pair[1]))
    return [
        f"{age}+" if age == oldest[key] == to_whole_number(plus) else str(age)
        for key, age, plus in zip(keys, ages, _texts(samples, "PlusGroup"), strict=True)
    ]


def _strata(records: Records) -> list[_Stratum]:
    columns = [_texts(records, name) for name in _LABELS]
    keys = {text: key_of(text) for texts in columns for text in set(texts)}
    return list(zip(*(map(keys.__getitem__, texts) for texts in columns), strict=True))


def _chosen(records: Records, ages: list[str] | None = None) -> Records:
    labels = {name: _texts(records, name) for name in _LABELS}
    if ages is not None:
        labels |= {"Sex": _texts(records, "Sex"), "Age": ages}
    return chosen_strata(records, labels, records.lines)


def _measured(records: Records, quantity: str) -> Floats:
    """In kg, thousands, cm or tonnes."""
    field, unit_field, sizes = _MEASURES[quantity]
    values, units = _numbers(records, field), _texts(records, unit_field)
    factors = np.array([sizes.get(unit.lower(), np.nan) for unit in units])
    for row in np.flatnonzero(np.isnan(factors) & (values > 0))[:1]:
        raise DataError(
            f"{records.place(row, records.headers.index(unit_field))}: '{units[row][:20]}' is no "
            f"unit of {field}; write one of {join_limited(sizes)}."
        )
    return np.asarray(values * np.nan_to_num(factors))


def _compare_with_catches(catches: Records, samples: Records, is_cut: bool) -> str:
    """Warns of ages that do not add up to their catch, and words the catch that has no ages."""
    source = samples.source
    if not len(catches) or source.series.get("sex") or "sex" in map(simplified, _keys(source)):
        return ""  # an SI record is for both sexes
    try:
        with unheard():
            catches = rows_on(catches, _chosen(catches).lines)
    except DataError:
        return ""  # none of them is for the strata that were chosen
    products: dict[_Stratum, float] = {}
    amounts = _measured(samples, "numbers") * _measured(samples, "weight")
    for stratum, amount in zip(_strata(samples), amounts.tolist(), strict=True):
        products[stratum] = products.get(stratum, 0) + amount
    tonnes, without, far = _measured(catches, "tonnes"), [], []
    for line, stratum, caught in zip(catches.lines, _strata(catches), tonnes.tolist(), strict=True):
        if caught > 0 and stratum not in products:
            without.append(caught)
        elif caught > 0 and not is_cut:
            ratio = products[stratum] / caught
            if ratio > _FAR_FROM_CATCH or ratio < 1 / _FAR_FROM_CATCH:
                far.append(f"{ratio:.3g} times the catch on line {line}")
    if far:
        warn(
            "sum_of_products",
            f"{samples.name}: the numbers and weights come to {join_limited(far, 3)}; check the "
            "units of those SD records, and that none is lost.",
            len(far),
        )
    return unsampled(samples.name, without, float(np.nansum(tonnes)))


def _keys(source: Source) -> list[str]:
    return [key for key, _ in (*source.where, *source.where_if_present)]
