"""Open a stock in whichever program's files it is."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from wacli.core.errors import DataError, UsageError
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.series import Series, SeriesKey, SeriesSet
from wacli.formats.asap.file import read_biology
from wacli.formats.reading import recognise
from wacli.formats.registry import InputFile
from wacli.formats.sam.agreement import grid_disagreements
from wacli.formats.sam.sets import ROLE_BY_STEM, folder_of, is_set, read_set
from wacli.formats.wtatage.editing import add_years
from wacli.formats.wtatage.file import FECUNDITY, MID_SEASON, START_OF_SEASON, Slot, read_slots
from wacli.sheets.source import Source
from wacli.stock.catch_parts import with_catch
from wacli.stock.tables import ROLES, Stock

_ROLE_BY_FLEET_CODE = {FECUNDITY: "spawning-output", MID_SEASON: "mid", START_OF_SEASON: "stock"}


def open_stock(source: Source, replaced: Collection[str] = ()) -> Stock:
    """The tables whose roles are `replaced` need not agree with the rest."""
    if source.frame is None and source.path != "-" and is_set(source.path):
        _refuse_block(source)
        return _from_set(source.path, replaced)
    if source.frame is None:
        format, file = recognise(replace(source, block=None))
        if format.name == "r":
            from wacli.stock.r_objects import stock_in_r_file

            return stock_in_r_file(replace(file, source=source))
        if format.name in ("asap", "ss3"):
            _refuse_block(source)
            return _from_asap(file) if format.name == "asap" else _from_wtatage(file)
    raise DataError(
        f"{source.name} is no SAM folder or fit, FLR index file, FLStock, ASAP file or wtatage.ss. "
        "If it is one table, give it a role, as in --catch FILE, or use `wacli smooth --forecast`."
    )


def _refuse_block(source: Source) -> None:
    if source.block is not None:
        raise UsageError(f"--block picks a stock of an R file, not of {source.name}; leave it out.")


def _from_set(path: str, replaced: Collection[str]) -> Stock:
    found, is_folder = read_set(path), folder_of(path) == path
    members = [member for member in found.members if member.stem in ROLE_BY_STEM]
    compared = [member for member in members if ROLE_BY_STEM[member.stem] not in replaced]
    for _, _, message in grid_disagreements(compared, for_forecast=True):
        raise DataError(f"In {path}, {message}; correct that. `wacli check {path}` lists all such.")
    by_key: dict[SeriesKey, dict[str, AgeMatrix]] = {}
    for member in members:
        by_key.setdefault(member.key, {})[ROLE_BY_STEM[member.stem]] = member.table
    if not is_folder:
        by_key = {key: with_catch(tables) for key, tables in by_key.items()}
    whole = by_key.get(SeriesKey(), {})
    return Stock(
        path,
        "SAM folder" if is_folder else "FLR index file",
        SeriesSet(
            tuple(
                Series(role, table, key)
                for key, tables in sorted(by_key.items(), key=lambda item: _in_order(item[0]))
                for role, table in tables.items()
                if role in ROLES
            )
        ),
        whole.get("stock-numbers"),
        whole.get("fishing-mortality"),
        {key: tables["numbers"] for key, tables in by_key.items() if "numbers" in tables},
    )


def _in_order(key: SeriesKey) -> tuple[int, str]:
    return key.number("fleet") or 0, str(key)


def _from_asap(file: InputFile) -> Stock:
    program, tables = read_biology(file.text, file.source.name)
    note("read", f"Read {file.source.name} ({program} file): {tables[0].table.extent}.")
    return Stock(file.source.name, "ASAP file", tables)


def _from_wtatage(file: InputFile) -> Stock:
    name = file.source.name
    by_slot = read_slots(file.text, file.source)
    # Outside the season of spawning, or for males, the spawning output is 0.
    by_slot = {slot: table for slot, table in by_slot.items() if (table.values > 0).any()}
    fleets = {slot.fleet for slot in by_slot if slot.fleet > 0}
    varying = [
        column
        for column in ("sex", "season", "pattern", "birthseas")
        if len({getattr(slot, column) for slot in by_slot}) > 1
    ]
    slots: dict[tuple[str, SeriesKey], Slot] = {}
    tables = []
    for slot, table in sorted(by_slot.items(), key=lambda item: (item[0].fleet, item[0])):
        fleet = slot.fleet if slot.fleet > 0 and len(fleets) > 1 else None
        key = SeriesKey.of(fleet=fleet, **{column: getattr(slot, column) for column in varying})
        tables.append(Series(_ROLE_BY_FLEET_CODE.get(slot.fleet, "catch"), table, key))
        slots[tables[-1].role, key] = slot
    if not tables:
        raise DataError(f"{name} has only weights of 0; check the file.")
    note("read", f"Read {name} (wtatage.ss): {len(tables)} tables, {tables[0].table.extent}.")
    return Stock(
        name,
        "wtatage.ss",
        SeriesSet(tuple(tables)),
        weight_unit=tables[0].table.units or "kg",
        extended=partial(_extended_wtatage, file.content, name, slots),
    )


def _extended_wtatage(
    content: bytes,
    name: str,
    slots: dict[tuple[str, SeriesKey], Slot],
    ahead: SeriesSet,
    digits: int,
) -> bytes:
    tables = {
        slots[series.role, series.key]: series.table
        for series in ahead
        if (series.role, series.key) in slots
    }
    return add_years(content, name, tables, digits)
