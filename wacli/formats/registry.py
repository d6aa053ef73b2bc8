"""Every file format, found by looking. A module or folder here lists its own in `FORMATS`."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import field
from functools import cache, cached_property
from typing import Any

from wacli.core.discovery import declared
from wacli.core.files import decode
from wacli.core.frozen import frozen
from wacli.core.limits import check_text
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Option
from wacli.core.series import SeriesSet
from wacli.formats.text import DEFAULT_DIGITS
from wacli.sheets.records import Records
from wacli.sheets.sheet import Sheet
from wacli.sheets.source import Source
from wacli.transforms.backfill import BackfillRule
from wacli.transforms.splicing import YoungAges

# A file's content, or a folder's by the name of each file.
Written = str | bytes | Mapping[str, str | bytes]


@frozen
class InputFile:
    content: bytes
    source: Source
    size: int  # before any unpacking

    @cached_property
    def text(self) -> str:
        check_text(self.content, self.source.name, self.size)
        return decode(self.content, self.source.name)

    def top(self, characters: int) -> str:
        """The whole lines within so many of the start."""
        is_longer = len(self.text) > characters
        return self.text[:characters].rpartition("\n")[0] if is_longer else self.text


@frozen
class LaidOut:
    """The rows of a table that the user chose, as a wide, long or transposed table."""

    records: Records
    is_plain: bool = False  # no format has laid it out
    are_strata: bool = False  # of one catch, so that an age which a row lacks has no fish
    has_numbers: bool = False  # the same file gives them too, if they are asked for
    shortfall: str = ""  # a message, if the strata are not the whole catch


@frozen
class WriteOptions:
    format: "Format"
    digits: int = DEFAULT_DIGITS
    units: str | None = None  # that the matrices have been converted to
    title: str = ""
    kind: str | None = None
    young_ages: YoungAges | None = None
    backfill: BackfillRule | None = None  # for a maturity that starts late
    freeze_through: int | None = None  # likewise; the other tables come cut to later years
    specific: Mapping[str, Any] = field(default_factory=dict)  # those of the format's options given
    source: Source = field(default_factory=Source)  # whose choices apply to any table among them


@frozen
class Format:
    """It reads if it `recognises` a file or can `lay_out` one, and writes if it has a writer."""

    name: str
    summary: str  # for the manual
    recognises: Callable[[InputFile], bool] | None = None
    priority: int = 50  # the lowest is asked first: under 10 if binary, and over 50 if lenient
    read: Callable[[str, Source], AgeMatrix] | None = None  # from the file's text
    open_sheet: Callable[[InputFile], Sheet] | None = None  # instead, for rows and columns
    # Instead, for a layout that may come in any file of rows and columns, such as a workbook. It
    # is given the quantity wanted, and gives None for any other. A Sheet goes on to later layouts.
    lay_out: Callable[[Sheet, Source, str], LaidOut | Sheet | None] | None = None
    choices: Collection[str] = ()  # the options that pick a part of such a file
    write: Callable[[AgeMatrix, WriteOptions], Written] | None = None
    write_roles: Callable[[SeriesSet, WriteOptions], Written] | None = None
    roles: Collection[str] = ()  # that `write_roles` has a place for
    can_edit: Callable[[str], bool] | None = None  # the path of an --into
    options: Sequence[Option] = ()  # for writing
    suffix: str = ""  # of an output that is in this format unless the user names another
    missing: str | None = None  # how it writes a missing value, or None if it cannot
    has_title: bool = False
    has_units: bool = False
    always_plus_group: bool = False  # its last age includes all older ones, unlabelled

    @property
    def is_binary(self) -> bool:
        return self.priority < 10


@cache
def all_formats() -> dict[str, Format]:
    return dict(sorted((format.name, format) for format in declared("wacli.formats", "FORMATS")))


def readable_formats() -> list[Format]:
    readable = (format for format in all_formats().values() if format.recognises)
    return sorted(readable, key=lambda format: format.priority)


def layouts() -> list[Format]:
    found = (format for format in all_formats().values() if format.lay_out)
    return sorted(found, key=lambda format: format.priority)


def writable_formats() -> dict[str, Format]:
    return {
        name: format for name, format in all_formats().items() if format.write or format.write_roles
    }
