"""A bare ADMB matrix. Only the comment that wacli puts above one tells its years and ages."""

import re

import numpy as np

from wacli.core.errors import DataError
from wacli.core.matrix import AgeMatrix, check_size
from wacli.formats.admb_editing import edit, is_admb_file
from wacli.formats.choice import choose_matrix
from wacli.formats.registry import Format, WriteOptions
from wacli.formats.roles import INTO
from wacli.formats.text import mention_zeros, number_lines, plain_label, require_complete
from wacli.sheets.lines import data_lines
from wacli.sheets.source import Source

_CAPTION = re.compile(
    r"^#.*\[years (\d{1,4})(?:-(\d{1,4}))?, ages (\d{1,3})(?:-(\d{1,3}))?(\+?), "
    r"([a-z]+)\]$",
    re.MULTILINE,
)


def matrix_lines(table: AgeMatrix, digits: int, title: str, program: str = "ADMB") -> list[str]:
    require_complete(table, program)
    title = plain_label(title) or f"{table.holds.name.capitalize()} at age"
    units = table.units or ("kg" if table.holds.is_size else table.holds.name)
    caption = f"# {title} [{table.extent}, {units}]"
    return [caption, *number_lines(table.values, digits)]


def read(text: str, source: Source) -> AgeMatrix:
    captions = list(_CAPTION.finditer(text))
    caption = captions[choose_matrix(source, len(captions))]
    years = range(int(caption[1]), int(caption[2] or caption[1]) + 1)
    ages = range(int(caption[3]), int(caption[4] or caption[3]) + 1)
    check_size(years, ages, source.name)
    end = text.find("\n#", caption.end())
    block = text if end < 0 else text[:end]
    lines = [line for line in data_lines(block, source.name) if line.start > caption.end()]
    if not lines or [len(line.words) for line in lines] != [len(ages)] * len(years):
        raise DataError(
            f"{source.name} does not have the {len(years)} rows of {len(ages)} values that its "
            "comment states; restore them, or correct the comment."
        )
    values = np.array([line.values() for line in lines])
    return AgeMatrix(years, ages, values, bool(caption[5]), source.name, caption[6]).with_details(
        layout="ADMB matrix"
    )


def write(table: AgeMatrix, options: WriteOptions) -> str | bytes:
    if into := options.specific.get("into"):
        return edit(into, options.source.target_block, table, options.digits)
    mention_zeros(table)
    return "\n".join(matrix_lines(table, options.digits, options.title)) + "\n"


FORMATS = [
    Format(
        "admb",
        "Bare numbers, under a comment that gives their years and ages",
        recognises=lambda file: bool(_CAPTION.search(file.text[:10_000])),
        priority=20,
        read=read,
        choices=("matrix",),
        write=write,
        can_edit=is_admb_file,
        options=[INTO],
        has_title=True,
        has_units=True,
    )
]
