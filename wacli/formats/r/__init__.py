"""The files that R's `saveRDS` and `save` write. Nothing in them is ever evaluated."""

import re

from wacli.formats.registry import Format, InputFile
from wacli.formats.tabular import TABLE_CHOICES
from wacli.sheets.sheet import Sheet

# A workspace's mark, or else the encoding and version that start a single object.
_START = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n")


def _open_sheet(file: InputFile) -> Sheet:
    from wacli.formats.r.tables import r_sheet

    return r_sheet(file.content, file.source.name, file.source.block, file.size)


FORMATS = [
    Format(
        "r",
        "R's `.rds`, `.rda` and `.RData`: a data frame, matrix, array, FLQuant or FLStock",
        recognises=lambda file: bool(_START.match(file.content)),
        priority=5,
        open_sheet=_open_sheet,
        choices=("block", *TABLE_CHOICES),
    )
]
