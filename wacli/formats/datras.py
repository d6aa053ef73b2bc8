"""The zip file in which ICES DATRAS delivers a survey. `sheets/datras.py` reads its tables."""

import io
import re
from typing import TYPE_CHECKING

from wacli.core.errors import DataError
from wacli.core.files import MAX_FILE_BYTES, decode
from wacli.core.limits import check_text
from wacli.formats.registry import Format, InputFile
from wacli.formats.tabular import TABLE_CHOICES
from wacli.sheets.sheet import Sheet, text_sheet

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

_START = re.compile(
    rb'(?:\xef\xbb\xbf)?\s*(?:(?:"")?[,;])?"?Record(?:Type|Header)\b', re.IGNORECASE
)


def _tables(archive: "ZipFile") -> list["ZipInfo"]:
    """The members that hold data. The rest are a disclaimer and the like."""
    found = []
    for member in archive.infolist():
        with archive.open(member) as stream:
            if _START.match(stream.read(40)):
                found.append(member)
    return found


def _opened(file: InputFile) -> "ZipFile":
    from zipfile import ZipFile

    return ZipFile(io.BytesIO(file.content))


def _recognises(file: InputFile) -> bool:
    if not file.content.startswith(b"PK\x03\x04"):
        return False
    try:
        return bool(_tables(_opened(file)))
    except Exception:  # a damaged archive fails in many ways
        return False


def _without_row_numbers(text: str) -> str:
    """R and pandas write them in a first column with no header."""
    if not re.match(r'(?:"")?[,;]', text):
        return text
    return re.sub(r'(?m)^"?\d*"?[,;]', "", text)


def _open_sheet(file: InputFile) -> Sheet:
    name, archive = file.source.name, _opened(file)
    members = _tables(archive)
    if sum(member.file_size for member in members) > MAX_FILE_BYTES:
        raise DataError(
            f"{name} unpacks to over {MAX_FILE_BYTES / 1e6:g} MB; download it in parts, and give "
            "them all."
        )
    try:
        contents = list(map(archive.read, members))
    except Exception as error:
        raise DataError(f"{name} is damaged; download it again.") from error
    check_text(b"".join(contents), name, file.size)
    texts = [_without_row_numbers(decode(content, name)).rstrip("\n") for content in contents]
    return text_sheet("\n".join(texts), name)


FORMATS = [
    Format(
        "datras",
        "An ICES DATRAS exchange file, for the commands on [single fish](fish-files.md)",
        recognises=_recognises,
        priority=2,
        open_sheet=_open_sheet,
        choices=TABLE_CHOICES,
    )
]
