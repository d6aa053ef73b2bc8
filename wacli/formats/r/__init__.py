"""The files that R's `saveRDS`, `save` and `dput` write. Nothing in them is ever evaluated."""

import re

from wacli.formats.registry import Format, InputFile
from wacli.formats.tabular import TABLE_CHOICES
from wacli.sheets.sheet import Sheet

# A workspace's mark, or else the encoding and version that start a single object.
_START = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n")
# The text form, after any comments: a call that builds an object, which `dump` gives a name.
_TEXT_START = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:\s|#[^\r\n]*+)*+(?:[\w.`\"]+\s*<-\s*)?"
    rb"(?:(?:structure|list|new)\s*|c)\("
)


def is_binary(content: bytes) -> bool:
    return bool(_START.match(content))


def recognises(file: InputFile) -> bool:
    return is_binary(file.content) or bool(_TEXT_START.match(file.content[:20_000]))


def _open_sheet(file: InputFile) -> Sheet:
    from wacli.formats.r.tables import r_sheet

    return r_sheet(file)


FORMATS = [
    Format(
        "r",
        "R's `.rds`, `.RData` and text form (`.rdat`): a data frame, matrix, array or FLQuant",
        recognises=recognises,
        priority=5,
        open_sheet=_open_sheet,
        choices=("block", *TABLE_CHOICES),
    )
]
