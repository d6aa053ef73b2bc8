"""Lowestoft (CEFAS, ICES) VPA files, as SAM and FLR read them."""

from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Option
from wacli.core.values import Count
from wacli.core.wording import pluralize
from wacli.formats.lowestoft.file import read, recognises
from wacli.formats.lowestoft.labels import title_for, type_code_for
from wacli.formats.registry import Format, WriteOptions
from wacli.formats.text import mention_zeros, number_lines, plain_label


def write(table: AgeMatrix, options: WriteOptions) -> str:
    kind = options.kind or table.kind
    if options.title and options.units not in (None, "kg"):
        note("units", f"The output has no unit; read it with --input-units {table.units}.")
    if 1 in table.values.shape:
        note("one_row", "SAM cannot read a Lowestoft file of one year or one age.")
    mention_zeros(table)
    if table.holds.is_size and kind is None:
        note("kind", "Labelled the file as stock weights; --kind changes that.")
        kind = "stock"
    elif not table.holds.is_size:
        kind = (kind or "catch") if table.holds.adds_up else None
    if not table.present.all():
        count = int((~table.present).sum())
        warn(
            "holes",
            f"Wrote {pluralize(count, 'missing value')} as NA, which most assessment programs "
            "cannot use; `wacli smooth` fills them.",
            count,
        )
    type_code = options.specific.get("type_code") or type_code_for(table, kind)
    if kind == "catch" and type_code == 3 and "type_code" not in options.specific:
        note(
            "type_code", "FLR reads type code 3 as landings; for its catch.wt give --type-code 26."
        )
    lines = [
        plain_label(options.title) or title_for(table, kind),
        f"1 {type_code}",
        f"{table.years[0]} {table.years[-1]}",
        f"{table.ages[0]} {table.ages[-1]}",
        "1",
        *number_lines(table.values, options.digits),
    ]
    return "\n".join(lines) + "\n"


FORMATS = [
    Format(
        "lowestoft",
        "The VPA files of SAM and FLR. Layout codes 1, 2, 3 and 5 are read",
        recognises=lambda file: recognises(file.text),
        priority=60,
        read=read,
        write=write,
        options=[
            Option("type_code", Count(1, 99), "Another type code, such as 26 for FLR's catch.wt.")
        ],
        missing="NA",
        has_title=True,
        has_units=True,
    )
]
