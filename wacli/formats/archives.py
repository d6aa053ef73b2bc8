"""A zip file with one table in it, of any format."""

import io
import re
from dataclasses import replace

from wacli.core.compression import decompressed, zip_names
from wacli.core.errors import DataError
from wacli.core.files import MAX_FILE_BYTES
from wacli.core.job import note
from wacli.core.other_files import other_kind
from wacli.core.wording import join_limited
from wacli.formats.registry import InputFile

_NO_TABLE = re.compile(
    r"^__MACOSX/|(?:^|/)(?:\.|read_?me|licen[cs]e|disclaimer|citation|thumbs\.db)[^/]*$"
    r"|\.(?:pdf|docx?|md|html?|png|jpe?g)$",
    re.IGNORECASE,
)
# Programs whose own files are zip files, by a part that they have.
_DOCUMENTS = {
    "xl/workbook.bin": ("an xlsb workbook", "save it as xlsx"),
    "word/document.xml": ("a Word document", "copy the table into a spreadsheet"),
    "content.xml": ("a LibreOffice text", "copy the table into a spreadsheet"),
    "Index/Document.iwa": ("a Numbers spreadsheet", "export it as xlsx"),
}


def unzipped(file: InputFile) -> InputFile | None:
    """The table inside, or None if this is no zip file."""
    name = file.source.name
    if not (members := zip_names(file.content, name, MAX_FILE_BYTES)):
        return None
    for part in _DOCUMENTS.keys() & members:
        raise other_kind(name, *_DOCUMENTS[part])
    tables = [member for member in members if not _NO_TABLE.search(member)]
    if len(tables) != 1:
        raise DataError(
            f"{name} is a zip file of {join_limited(tables or members)}, not of one table; "
            "unpack it, and name the table's own file."
        )
    import zipfile

    try:
        content = zipfile.ZipFile(io.BytesIO(file.content)).read(tables[0])
    except Exception as error:  # each method of packing has errors of its own
        raise DataError(
            f"{name} is a zip file that is damaged, has a password or is packed in an unusual way; "
            "unpack it, and name the table's own file."
        ) from error
    note("unzipped", f"{name}: read '{tables[0]}', the only table in it.")
    return replace(file, content=decompressed(content, name, MAX_FILE_BYTES))
