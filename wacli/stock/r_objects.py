"""A stock as R holds it: an FLStock, a SAM fit, or the output of ASAP."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix, check_size
from wacli.core.numbers import is_missing, to_number, to_whole_number
from wacli.core.series import Series, SeriesKey, SeriesSet
from wacli.core.units import KILOGRAMS
from wacli.formats.choice import choose_block
from wacli.formats.r.names import CONTENT_BY_ROLE, FLR_ROLES, SAM_ROLES, role_of
from wacli.formats.r.objects import RValue
from wacli.formats.r.tables import opened
from wacli.formats.registry import InputFile
from wacli.sheets.labels import unit_spelt
from wacli.stock.catch_parts import with_catch
from wacli.stock.tables import OF_CATCH, ROLES, Stock

_DEEPEST = 4  # lists within lists
_FISH_BY_UNIT = {"thousands": 1e3, "thousand": 1e3, "millions": 1e6, "million": 1e6}
_SAM_CATCH_FLEET = 0  # its code in fleetTypes
_SAM_BIOLOGY_MODELS = {
    "stockWeightModel": "stock weights",
    "catchWeightModel": "catch weights",
    "matureModel": "maturity",
    "mortalityModel": "M",
}

StockReader = Callable[[RValue, str], Stock]


def stock_in_r_file(file: InputFile) -> Stock:
    name = file.source.name
    with opened(file) as whole:
        found = {path: (read, value) for path, read, value in stocks_in(whole)}
        if not found:
            raise DataError(
                f"{name} holds no FLStock, SAM fit or ASAP output; save one, or give each table "
                f"its role, as in --catch {name}::block=NAME."
            )
        path = choose_block(name, "stock", file.source.block, {path: path for path in found})
        read, value = found[path]
        stock = read(value, f"{name} object '{path}'" if path else name)
    if stock.tables:
        note("read", f"Read {stock.name} ({stock.program}): {stock.tables[0].table.extent}.")
    return stock


def stocks_in(
    value: RValue, path: str = "", depth: int = 0
) -> Iterator[tuple[str, StockReader, RValue]]:
    parts = {} if value.is_vector else dict(value.elements())
    if {"stock.wt", "catch.wt"} <= value.attributes.keys():
        yield path, _flstock, value
    elif "stockMeanWeight" in _parts(parts.get("data")):
        yield path, _sam_fit, value
    elif "WAA.mats" in parts:
        yield path, _asap_output, value
    elif depth < _DEEPEST and parts:
        for number, (key, part) in enumerate(value.elements(), start=1):
            yield from stocks_in(
                part, f"{path}${key or number}" if path else key or str(number), depth + 1
            )


def _parts(value: RValue | None) -> dict[str, RValue]:
    return {} if value is None or value.is_vector else dict(value.elements())


def _axis(labels: Sequence[str], noun: str, name: str) -> range:
    numbers = [to_whole_number(label.rstrip("+")) for label in labels]
    first = numbers[0] if numbers else None
    if first is None or numbers != list(range(first, first + len(numbers))):
        raise DataError(f"{name} is not labelled by {noun} in steps of 1; correct its dimnames.")
    return range(first, first + len(numbers))


def _table(values: Floats, years: Sequence[str], ages: Sequence[str], name: str) -> AgeMatrix:
    grid = _axis(years, "year", name), _axis(ages, "age", name)
    check_size(*grid, name)
    return AgeMatrix(*grid, values, plus_group=True, name=name)


def _matrix(value: RValue, name: str) -> AgeMatrix:
    (_, years), (_, ages) = value.dimensions()
    return _table(value.array(), years, ages, name)


def _flstock(stock: RValue, name: str) -> Stock:
    slots = {slot: stock.attributes[slot] for slot in FLR_ROLES if slot in stock.attributes}
    by_key: dict[SeriesKey, dict[str, AgeMatrix]] = {}
    for slot, quant in slots.items():
        for key, table in _flquant(quant, f"{name} slot {slot}"):
            by_key.setdefault(key, {})[FLR_ROLES[slot]] = CONTENT_BY_ROLE[FLR_ROLES[slot]].label(
                table
            )
    by_key = {key: _without_empty_years(with_catch(tables)) for key, tables in by_key.items()}
    units = {slot: "".join(quant.attribute("units")[:1]).strip() for slot, quant in slots.items()}
    whole, no_projection = by_key.get(SeriesKey(), {}), ""
    weight_units = {unit_spelt(units[slot]) for slot in ("stock.wt", "catch.wt")} & {*KILOGRAMS}
    if numbers := whole.get("stock-numbers"):
        fish = _fish_by_unit(units["stock.n"])
        numbers = numbers.with_values(numbers.values * (fish or 1e3) / 1e3)
        if fish is None:
            numbers = numbers.with_details(hinted_units=units["stock.n"] or "NA")
    if "fishing-mortality" in whole and units["harvest"].lower() != "f":
        what = "a harvest rate" if units["harvest"] == "hr" else "not known to be F"
        no_projection = (
            f"The harvest of {name} has the unit '{units['harvest']}', so it is {what}; give F "
            "with --fishing-mortality, or set that unit to 'f' if it is F."
        )
    if len(weight_units) > 1:
        raise DataError(f"{name} has its stock and catch weights in two units; convert one in R.")
    limits = stock.attributes.get("range")
    stated = dict(zip(limits.attribute("names"), limits.texts(), strict=False)) if limits else {}
    found = Stock(
        name,
        "FLStock",
        SeriesSet(
            tuple(
                Series(role, table, key)
                for key, tables in by_key.items()
                for role, table in tables.items()
                if role in ROLES
            )
        ),
        numbers,
        None if no_projection else whole.get("fishing-mortality"),
        {key: tables["numbers"] for key, tables in by_key.items() if "numbers" in tables},
        no_projection,
        next(iter(weight_units), None) or "kg",
    )
    is_plus = not is_missing(stated.get("plusgroup", "NA"))
    return found.with_each_table(lambda table: replace(table, plus_group=is_plus))


def _flquant(quant: RValue, name: str) -> Iterator[tuple[SeriesKey, AgeMatrix]]:
    """A table for each of its units, seasons and areas."""
    (_, ages), (_, years), *others, (_, iterations) = quant.dimensions()
    if len(iterations) > 1:
        raise DataError(
            f"{name} has {len(iterations)} iterations; save iter(stock, 1) or their median."
        )
    values = quant.array()[..., 0]
    for place in np.ndindex(values.shape[2:]):
        key = SeriesKey.of(
            **{
                column: labels[at] if len(labels) > 1 else None
                for column, (_, labels), at in zip(
                    ("sex", "season", "area"), others, place, strict=True
                )
            }
        )
        yield key, _table(values[:, :, *place].T, years, ages, f"{name} {key}".strip())


def _without_empty_years(tables: dict[str, AgeMatrix]) -> dict[str, AgeMatrix]:
    """All slots have the same years, so those of the catch often end in one of NA."""

    def end(role: str) -> int:
        table = tables["catch" if role in OF_CATCH and "catch" in tables else role]
        known = table.values > 0 if role in ("stock", *OF_CATCH) else table.present
        rows = np.flatnonzero(known.any(axis=1))
        return table.years[int(rows[-1])] + 1 if rows.size else table.years.stop

    return {
        role: table.on_grid(range(table.years.start, end(role))) for role, table in tables.items()
    }


def _fish_by_unit(unit: str) -> float | None:
    power = re.fullmatch(r"10\s*\^\s*(\d)", unit)
    return 10.0 ** int(power[1]) if power else _FISH_BY_UNIT.get(unit.lower()) or to_number(unit)


def _sam_fit(fit: RValue, name: str) -> Stock:
    data, conf, estimates = (_parts(_parts(fit).get(part)) for part in ("data", "conf", "pl"))
    years = data["years"].texts()
    first_age = int((conf.get("minAge") or data["minAgePerFleet"]).numbers().min(initial=999))
    ages = [str(first_age + n) for n in range(data["stockMeanWeight"].array().shape[1])]
    tables = []
    for element, role in SAM_ROLES.items():
        if element in data:
            values = np.atleast_3d(data[element].array())
            labels = data[element].dimensions()[0][1] or years[: len(values)]
            for fleet in range(values.shape[2]):
                key = SeriesKey.of(fleet=fleet + 1 if values.shape[2] > 1 else None)
                table = _table(values[..., fleet], labels, ages, f"{name} {element} {key}".strip())
                tables.append(Series(role, table, key))
    for switch, what in _SAM_BIOLOGY_MODELS.items():
        if switch in conf and conf[switch].numbers().any():
            warn(
                "sam_biology",
                f"{name} has its own model of {what}, whose values SAM's forecast uses. wacli "
                "forecast the data behind them.",
            )
    stock = Stock(name, "SAM fit", SeriesSet(tuple(tables)))
    if not ({"logN", "logF"} <= estimates.keys() and "keyLogFsta" in conf):
        return stock
    # Row -1, of an age that a fleet does not fish, is the added row of zeros.
    states = np.vstack([np.exp(estimates["logF"].array()), np.zeros(len(years))])
    rows = conf["keyLogFsta"].array()[data["fleetTypes"].numbers() == _SAM_CATCH_FLEET].astype(int)
    by_fleet = {
        SeriesKey.of(fleet=fleet + 1): _table(states[keys].T, years, ages, f"{name} F")
        for fleet, keys in enumerate(rows)
    }
    stock = replace(
        stock,
        numbers=_table(np.exp(estimates["logN"].array()).T, years, ages, f"{name} N"),
        fishing=_table(states[rows].sum(axis=0).T, years, ages, f"{name} F"),
        caught=by_fleet if len(by_fleet) > 1 else {},
        has_plus_group="maxAgePlusGroup" not in conf or bool(conf["maxAgePlusGroup"].numbers()[0]),
    )
    return stock.with_each_table(lambda table: replace(table, plus_group=stock.has_plus_group))


def _asap_output(output: RValue, name: str) -> Stock:
    parts = _parts(output)
    weights = _parts(parts["WAA.mats"])
    has_fleets = sum(role_of(element) == "catch" for element in weights) > 1
    tables, by_role = [], {}
    for element, value in (weights | parts).items():
        if role := role_of(element):
            by_role[role] = _matrix(value, f"{name} {element}")
            fleet = element.partition("fleet")[2] if has_fleets else ""
            if role in ROLES:
                tables.append(Series(role, by_role[role], SeriesKey.of(fleet=fleet or None)))
    options = _parts(parts.get("options"))
    if "frac.yr.spawn" in options and tables:
        grid = replace(tables[0].table, name=f"{name} frac.yr.spawn")
        share = grid.with_values(np.full(grid.values.shape, options["frac.yr.spawn"].numbers()[0]))
        tables += [Series(role, share) for role in ("before-spawning-f", "before-spawning-m")]
    numbers, fishing = by_role.get("stock-numbers"), by_role.get("fishing-mortality")
    return Stock(name, "ASAP output", SeriesSet(tuple(tables)), numbers, fishing)
