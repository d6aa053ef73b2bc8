"""The Lowestoft files of one assessment: a SAM folder, or those that an FLR index file lists."""

import os
import re
from collections.abc import Collection
from dataclasses import replace
from operator import attrgetter
from pathlib import Path

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.files import MAX_FILE_BYTES, decode, files_in, read_bytes, read_raw
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.paths import join_path
from wacli.core.series import SeriesKey
from wacli.core.wording import join_limited
from wacli.formats.lowestoft import file as lowestoft
from wacli.sheets.source import Source

# What each file is, by the name that SAM gives it.
CONTENT_BY_STEM: dict[str, tuple[str, str | None]] = {
    "cn": ("numbers", "catch"), "cw": ("weight", "catch"), "lw": ("weight", "landings"),
    "dw": ("weight", "discards"), "lf": ("fraction", None), "sw": ("weight", "stock"),
    "mo": ("maturity", None), "nm": ("mortality", None), "pf": ("fraction", None),
    "pm": ("fraction", None),
}  # fmt: skip
OF_CATCH = ("cn", "cw", "lw", "dw", "lf", "ln", "dn")
OF_STOCK = ("sw", "mo", "nm", "pf", "pm")
# The same for FLR's type codes, with the stems that SAM has no file for.
STEM_BY_CODE = {
    1: "landed", 2: "ln", 3: "lw", 4: "sw", 5: "nm", 6: "mo", 7: "pf", 8: "pm", 12: "f", 13: "sn",
    21: "discarded", 22: "dn", 23: "dw", 24: "caught", 25: "cn", 26: "cw", 27: "f", 28: "sn",
}  # fmt: skip
STEM_BY_ROLE = {
    "stock": "sw", "catch": "cw", "landings": "lw", "discards": "dw", "numbers": "cn",
    "landing-fraction": "lf", "mortality": "nm", "maturity": "mo",
    "before-spawning-f": "pf", "before-spawning-m": "pm",
}  # fmt: skip
ROLE_BY_STEM = {stem: role for role, stem in STEM_BY_ROLE.items()} | {
    "ln": "landed-numbers", "dn": "discarded-numbers", "sn": "stock-numbers",
    "f": "fishing-mortality",
}  # fmt: skip
_ALL_FLEETS = SeriesKey()
_SAM_NAME = re.compile(r"(?:(cn|cw|lw|dw|lf|pf)(?:_(\w+))?|(sw|mo|nm|pm))\.dat")
# SAM takes a catch of -1 or less as missing, and never looks at dw.dat where all is landed.
_MAY_BE_NEGATIVE = ("cn", "dw")
_MISSING_CODE = re.compile(rb"(?<!\S)-0*[1-9][\d.]*(?:[eE]\+?\d+)?(?!\S)")
_NA = re.compile(rb"(?<!\S)NA(?!\S)")
_ATTRIBUTE = re.compile(rb"(?m)^\s*#'\s*(@\w+)")


@frozen
class Member:
    name: str  # within the folder
    table: AgeMatrix
    stem: str
    key: SeriesKey = SeriesKey()  # with any fleet that the name has, such as 1 for cn_00001.dat


@frozen
class MatrixSet:
    path: str
    contents: dict[str, bytes]  # by name: the members, or all that an index file lists
    members: list[Member]

    def table(self, stem: str, key: SeriesKey = _ALL_FLEETS) -> AgeMatrix | None:
        return next(
            (member.table for member in self.members if (member.stem, member.key) == (stem, key)),
            None,
        )

    def catch_numbers(self, key: SeriesKey = _ALL_FLEETS) -> AgeMatrix | None:
        """Of one fleet, or else of them all: as given, or as the sum of their parts."""
        parts = [member.table for member in self.members if member.stem in ("cn", "ln", "dn")]
        if (given := self.table("cn", key)) or key or not parts:
            return given
        years = range(
            min(part.years.start for part in parts), max(part.years.stop for part in parts)
        )
        ages = range(min(part.ages.start for part in parts), max(part.ages.stop for part in parts))
        cells = np.array([part.on_grid(years, ages).values for part in parts])
        total = np.where(np.isnan(cells).all(axis=0), np.nan, np.nansum(cells, axis=0))
        return replace(parts[0].with_values(total, years, ages), name=f"the catch of {self.path}")

    def numbers_behind(self, member: Member) -> AgeMatrix | None:
        """The fish that a weight of the catch, the landings or the discards stands for."""
        catch = self.catch_numbers(member.key)
        if member.stem not in ("lw", "dw"):
            return catch
        if numbers := self.table("ln" if member.stem == "lw" else "dn", member.key):
            return numbers
        fleets = [other.key for other in self.members if other.stem == "lf" and other.key]
        if catch and (share := self.table("lf", member.key) or (member.key and self.table("lf"))):
            landed = catch.values * share.on_grid(catch.years, catch.ages).values
        elif catch and fleets and not member.key and all(map(self.catch_numbers, fleets)):
            landed = np.nansum([self._landed(fleet, catch) for fleet in fleets], axis=0)
        else:
            return catch if member.stem == "lw" and not self.table("dw", member.key) else None
        return catch.with_values(
            landed if member.stem == "lw" else np.maximum(catch.values - landed, 0)
        )

    def _landed(self, fleet: SeriesKey, grid: AgeMatrix) -> Floats:
        tables = (self.table(stem, fleet) for stem in ("cn", "lf"))
        return np.asarray(
            np.prod(
                [table.on_grid(grid.years, grid.ages).values for table in tables if table], axis=0
            )
        )

    def files_with(self, changed: list[Member], digits: int) -> dict[str, str | bytes]:
        """The changed files alone."""
        files: dict[str, str | bytes] = {}
        for member in changed:
            old = self.contents[member.name]
            readable = _with_na(old, member.stem)
            new = lowestoft.rewrite(readable, member.name, member.table, digits)
            if readable != old and not _NA.search(old):
                new = _NA.sub(_MISSING_CODE.findall(old)[-1], new)
            files[member.name] = new
            before = next(other.table for other in self.members if other.name == member.name)
            if (found := _ATTRIBUTE.search(old)) and before.extent != member.table.extent:
                warn(
                    "sam_attribute",
                    f"{member.name} keeps its comment #'{found[1].decode()}, which SAM reads as a "
                    f"matrix for {before.extent}. Rewrite it for {member.table.extent}, or SAM "
                    "will apply it to the wrong observations.",
                )
        return files


def _with_na(content: bytes, stem: str) -> bytes:
    """With NA for each of SAM's codes for a missing value."""
    if stem not in _MAY_BE_NEGATIVE:
        return content
    title = re.match(rb"[^\r\n]*", content)
    start = title.end() if title else 0
    return content[:start] + _MISSING_CODE.sub(b"NA", content[start:])


def other_files(path: str, written: Collection[str], copy: str | None = None) -> dict[str, bytes]:
    """Those that are not written anew, byte for byte. A `copy` of a folder has its subfolders."""
    folder = folder_of(path)
    if folder != path:
        names = [os.path.basename(path), *_listed(path).values()]
    else:
        names = [*files_in(folder), *(_in_subfolders(folder, copy) if copy else ())]
    files = {name: read_raw(join_path(folder, name)) for name in names if name not in written}
    if folder != path:  # a copy of the index must not lead FLR back to the old files
        for listed, name in _listed(path).items():
            files[names[0]] = files[names[0]].replace(
                listed.encode("latin-1"), name.encode("latin-1")
            )
    return files


def _in_subfolders(folder: str, output: str) -> list[str]:
    """Not those of the copy itself, nor hidden ones such as .git."""
    names, left_out, room = [], [], MAX_FILE_BYTES
    for entry in sorted(
        os.scandir(folder) if os.path.isdir(folder) else (), key=attrgetter("name")
    ):
        holds_copy = Path(output).resolve().is_relative_to(Path(entry.path).resolve())
        if entry.is_dir() and not entry.name.startswith(".") and not holds_copy:
            files = sorted(
                filter(Path.is_file, Path(entry.path).rglob("*")), key=attrgetter("parts")
            )
            if (size := sum(file.stat().st_size for file in files)) > room:
                left_out.append(entry.name)
            else:
                room -= size
                names += [file.relative_to(folder).as_posix() for file in files]
    if left_out:
        warn(
            "not_copied",
            f"{join_limited(left_out)} of {folder} is too large to copy to {output}; copy it "
            "yourself if the model needs it.",
        )
    return names


def is_set(path: str) -> bool:
    return os.path.isdir(path) or bool(files_in(path)) or bool(_listed_names(path))


def folder_of(path: str) -> str:
    return path if os.path.isdir(path) or files_in(path) else os.path.dirname(path)


def _listed_names(path: str) -> list[str]:
    """An index file is a title, a line with 1, and then a file's name to a line."""
    lines = read_bytes(path)[:10_000].decode("latin-1").splitlines()
    names = [line.strip() for line in lines[2:] if line.strip(" \t\x1a")]
    is_index = len(lines) > 2 and lines[1].strip() == "1"
    return (
        names
        if is_index and all(re.fullmatch(r"[^,;\t]*[A-Za-z][^,;\t]*", name) for name in names)
        else []
    )


def _listed(path: str) -> dict[str, str]:
    """Each file's place in the index's folder. FLR lists it as it was told to write it."""
    folder, places = os.path.dirname(path), {}
    for listed in _listed_names(path):
        stated, name = join_path(folder, listed), re.split(r"[/\\]", listed)[-1]
        beside = join_path(folder, name)
        is_other = os.path.exists(stated) and os.path.realpath(stated) != os.path.realpath(beside)
        places[listed] = name if os.path.exists(beside) and not is_other else listed
    return places


def read_set(path: str) -> MatrixSet:
    found = _read_folder(path) if folder_of(path) == path else _read_index(path)
    note("read", f"Read {path}: {join_limited((member.name for member in found.members), 30)}.")
    return found


def _read_folder(path: str) -> MatrixSet:
    contents, members = {}, []
    for name in files_in(path):
        if match := _SAM_NAME.fullmatch(name):
            stem, contents[name] = match[1] or match[3], read_bytes(join_path(path, name))
            table = _as_member(
                _parse(_with_na(contents[name], stem), join_path(path, name)).table, stem
            )
            fleet = match[2] and (int(match[2]) if match[2].isdecimal() else match[2])
            members.append(Member(name, table, stem, SeriesKey.of(fleet=fleet)))
    if not members:
        raise DataError(
            f"{path} has none of SAM's files, such as cn.dat or sw.dat; name a SAM folder or an "
            "FLR index file."
        )
    return MatrixSet(path, contents, members)


def _read_index(path: str) -> MatrixSet:
    folder, contents = os.path.dirname(path), {os.path.basename(path): read_bytes(path)}
    members: dict[str, Member] = {}
    for name in _listed(path).values():
        if os.path.isabs(name) or ".." in name.replace("\\", "/").split("/"):
            raise DataError(f"{path} lists {name}, outside its folder; move that file beside it.")
        contents[name] = read_bytes(join_path(folder, name))
        parsed = _parse(contents[name], join_path(folder, name))
        if (stem := STEM_BY_CODE.get(parsed.type_code)) is None:
            continue
        if stem in members:
            raise DataError(
                f"{name} and {members[stem].name} of {path} both have type code "
                f"{parsed.type_code}, so FLR would lose one; correct its second line."
            )
        members[stem] = Member(name, parsed.table, stem)
    if not members.keys() & {
        "cn",
        "cw",
        "dn",
        "dw",
    }:  # with no discards, the landings are the catch
        renamed = {"ln": "cn", "lw": "cw", "landed": "caught"}
        members = {renamed.get(stem, stem): member for stem, member in members.items()}
    listed = [
        Member(member.name, _as_member(member.table, stem), stem)
        for stem, member in members.items()
    ]
    return MatrixSet(path, contents, listed)


def _parse(content: bytes, name: str) -> lowestoft.Parsed:
    if not lowestoft.recognises(text := decode(content, name)):
        raise DataError(
            f"{name} does not have the five header lines of a Lowestoft file; correct it."
        )
    return lowestoft.parse(text, Source(name))


def _as_member(table: AgeMatrix, stem: str) -> AgeMatrix:
    other: tuple[str | None, None] = (
        ("numbers", None) if stem in ("ln", "dn", "sn") else (None, None)
    )
    quantity, kind = CONTENT_BY_STEM.get(stem) or other
    return replace(table, quantity=quantity, kind=kind, plus_group=True, units=None)
