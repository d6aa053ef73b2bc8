"""Unpack compressed files, without ever holding more than a limit."""

import importlib
import io
import re

from wacli.core.errors import DataError

# How each kind starts, by the module that opens it.
_STARTS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9]1AY&SY", "lzma": rb"\xfd7zXZ\x00"}
_CHUNK = 1 << 20


def decompressed(content: bytes, name: str, limit: int) -> bytes:
    """What a gzip, bzip2 or xz file holds. Any other file is returned as it is."""
    module = next((kind for kind, start in _STARTS.items() if re.match(start, content)), None)
    if module is None:
        return content
    try:
        with importlib.import_module(module).open(io.BytesIO(content)) as stream:
            return read_within(stream, name, limit)
    except (DataError, ImportError):
        raise
    except Exception as error:  # each library has errors of its own
        raise DataError(
            f"{name} is compressed, but damaged or cut short; copy or download it again."
        ) from error


def read_within(stream: io.BufferedIOBase, name: str, limit: int) -> bytes:
    unpacked = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        unpacked.write(chunk)
        if unpacked.tell() > limit:
            raise _too_large(name, limit)
    return unpacked.getvalue()


def zip_names(content: bytes, name: str, limit: int) -> list[str]:
    """The files in a zip archive, such as a workbook. Any other kind of file has none."""
    if not content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return []
    import zipfile

    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except Exception as error:
        raise DataError(
            f"{name} is a workbook or a zip file, but is damaged or cut short; "
            "copy or download it again."
        ) from error
    # zipfile never unpacks more than a member's stated size.
    if sum(member.file_size for member in members) > limit:
        raise _too_large(name, limit)
    return [member.filename for member in members if not member.filename.endswith("/")]


def _too_large(name: str, limit: int) -> DataError:
    return DataError(
        f"{name} unpacks to more than the limit of {limit / 1e6:g} MB; "
        "save only the table that you need."
    )
