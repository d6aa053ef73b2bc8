"""ASAP3: the block of weight matrices and pointers, alone or inside a copy of a model file."""

from wacli.core.errors import DataError, UsageError
from wacli.core.files import read_bytes, read_text
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Option
from wacli.core.series import Series, SeriesSet
from wacli.core.series import SeriesKey as SeriesKey
from wacli.core.values import Count
from wacli.formats.asap.file import read, recognises, replace_matrices, role_names, write_block
from wacli.formats.registry import Format, WriteOptions
from wacli.formats.roles import FLEETS, INTO, require_same_years_and_oldest_age
from wacli.formats.sam.sets import is_set
from wacli.formats.text import mention_zeros


def _write(table: AgeMatrix, options: WriteOptions) -> str | bytes:
    table.require(["weight"], "ASAP")
    if not (into := options.specific.get("into")):
        return _write_roles(SeriesSet((Series("stock", table),)), options)
    if not (
        numbers := options.specific.get("replace") or list(filter(None, [options.source.matrix]))
    ):
        raise UsageError("Say which matrix of the --into file to replace; give --replace N.")
    targets = [(str(number), table) for number in numbers]
    return replace_matrices(read_bytes(into), into, targets, options.digits)


def _write_roles(roles: SeriesSet, options: WriteOptions) -> str | bytes:
    for series in roles:
        mention_zeros(series.table)
        if series.key.number("sex") or series.key.number("season"):
            raise UsageError("ASAP has no sexes or seasons; leave them out.")
    if not (into := options.specific.get("into")):
        if "replace" in options.specific:
            raise UsageError("--replace picks a matrix of a model file; name the file with --into.")
        return write_block(by_pointer(roles, options.specific.get("fleets")), options.digits)
    if "replace" in options.specific:
        raise UsageError("The roles already say which matrices to replace; leave out --replace.")
    targets = [(_pointer_name(series), series.table) for series in roles]
    return replace_matrices(read_bytes(into), into, targets, options.digits)


def _pointer_name(series: Series) -> str:
    return f"{series.role} {series.key}" if series.key else series.role.replace("-", " ")


def by_pointer(
    roles: SeriesSet, fleets: int | None, wanted: tuple[str, ...] | None = None
) -> dict[str, AgeMatrix]:
    """A table for every pointer. One that was not given takes the nearest that was."""
    require_same_years_and_oldest_age(roles)
    if len({series.table.ages for series in roles}) > 1:
        raise DataError("The model needs the same ages in every matrix; choose common --ages.")
    if roles[0].table.ages.start != 1:
        warn("ages", f"Age {roles[0].table.ages.start} is written as the model's first age class.")
    given = {_pointer_name(series): roles.find(series.role, series.key) for series in roles}
    n_fleets = max(
        [
            fleets or 1,
            *(series.key.number("fleet") or 1 for series in roles if series.role != "index"),
        ]
    )
    n_indices = max(
        [0, *(series.key.number("fleet") or 1 for series in roles if series.role == "index")]
    )

    tables: dict[str, AgeMatrix] = {}
    for name in (*role_names(n_fleets), *(f"index {n + 1}" for n in range(n_indices))):
        nearest = {
            "total catch": ["catch 1"],
            "total discards": ["discards 1", "total catch", "catch 1"],
        }.get(name, [name.replace("discards", "catch")])
        origin = next((key for key in (name, *nearest, "stock", "ssb") if key in given), None)
        if origin is None or (table := given[origin]) is None:
            raise UsageError(f"The model needs weights for {name}; give --stock too.")
        if origin != name and (wanted is None or name.startswith(wanted)):
            doubtful = name.startswith("total") and n_fleets > 1
            (warn if doubtful else note)("asap_roles", f"The {name} pointer takes {origin}.")
        tables[name] = table
    return tables


FORMATS = [
    Format(
        "asap",
        "The weight matrices of an [ASAP3](#asap) model file. Those of ASAP 4 are read too",
        recognises=lambda file: recognises(file.text),
        priority=30,
        read=read,
        choices=("matrix",),
        write=_write,
        write_roles=_write_roles,
        roles=("stock", "ssb", "catch", "discards", "total-catch", "total-discards", "index"),
        can_edit=lambda path: not is_set(path) and recognises(read_text(path)),
        options=[
            FLEETS,
            INTO,
            Option("replace", Count(1), "The matrix of the --into file to replace.", multiple=True),
        ],
        has_units=True,
        always_plus_group=True,
    )
]
