"""Turn matrices into the bytes of a file in any output format."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from wacli.core.errors import DataError, UsageError
from wacli.core.files import read_bytes
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.units import convert_units, is_length
from wacli.core.wording import pluralize, suggestion
from wacli.formats import admb, asap, lowestoft, tabular
from wacli.formats.roles import Role, find_role, require_same_years_and_oldest_age
from wacli.formats.text import DEFAULT_DIGITS, csv_text
from wacli.formats.wtatage import file as wtatage
from wacli.formats.wtatage.from_matrices import Ss3Layout, wtatage_tables

FORMATS = ("csv", "long", "xlsx", "lowestoft", "taf", "flr", "fims", "admb", "ss3", "asap")
_ASAP_ROLES = {"total-catch": "total catch", "total-discards": "total discards"}


@dataclass(frozen=True)
class Export:
    format: str = "csv"
    digits: int = DEFAULT_DIGITS
    units: str | None = None
    title: str = ""
    kind: str | None = None
    type_code: int | None = None
    ss3: Ss3Layout = field(default_factory=Ss3Layout)
    into: str | None = None  # an ASAP3 model file
    replace: Sequence[str] = ()  # the numbers of its matrices
    matrix: str | None = None  # the matrix that was read, which is replaced if no other is named


def in_output_units(table: AgeMatrix, export: Export) -> AgeMatrix:
    return convert_units(table, export.units) if export.units else table


def render(table: AgeMatrix, export: Export) -> str | bytes:
    """One matrix. Where a format has several roles, it serves them all."""
    if export.format == "asap" and export.into:
        numbers = export.replace or ([export.matrix] if export.matrix else [])
        if not numbers:
            raise UsageError("Say which matrix of the --into file to replace; give --replace N.")
        targets = [(number, in_output_units(table, export)) for number in numbers]
        return asap.replace_matrices(read_bytes(export.into), export.into, targets, export.digits)
    if export.format in ("ss3", "asap"):
        return render_roles([Role("stock", table)], export)

    if export.format == "fims" and export.units not in (None, "t"):
        raise UsageError("FIMS always takes tonnes; leave out --units.")
    table, digits = in_output_units(table, export), export.digits
    _note_what_the_format_loses(table, export)
    match export.format:
        case "csv":
            return csv_text(*tabular.wide_rows(table), digits)
        case "long":
            return csv_text(*tabular.long_rows(table), digits)
        case "xlsx":
            return tabular.xlsx_bytes(*tabular.wide_rows(table), digits, export.title)
        case "taf":
            return tabular.taf_text(table, digits)
        case "flr":
            return tabular.flr_text(table, digits)
        case "fims":
            return tabular.fims_text(table, digits, export.title)
        case "admb":
            return "\n".join(admb.matrix_lines(table, digits, export.title)) + "\n"
        case "lowestoft":
            if export.kind is None:
                note("kind", "Labelled the file as stock weights; --kind changes that.")
            kind = export.kind or "stock"
            if kind not in lowestoft.TYPE_CODES:
                raise UsageError(
                    f"There is no kind '{kind}'; {suggestion(kind, lowestoft.TYPE_CODES)}"
                )
            return lowestoft.write(table, digits, kind, export.title, export.type_code)
    raise UsageError(f"There is no format '{export.format}'; use one of {', '.join(FORMATS)}.")


def _note_what_the_format_loses(table: AgeMatrix, export: Export) -> None:
    is_lowestoft = export.format == "lowestoft"
    if export.units not in (None, "kg"):
        if export.format in ("csv", "xlsx", "taf") or (is_lowestoft and export.title):
            message = f"The output has no unit; read it with --input-units {table.units}."
            note("units", message)
    if is_lowestoft and 1 in table.values.shape:
        note("one_row", "SAM cannot read a Lowestoft file of one year or one age.")
    if is_lowestoft or export.format in ("fims", "admb"):
        _note_zeros(table, export)


def _note_zeros(table: AgeMatrix, export: Export) -> None:
    """Zeros are routine in Lowestoft and ASAP files, for ages that a fleet does not catch."""
    if zeros := int((table.values == 0).sum()):
        (warn if export.format == "fims" else note)(
            "zeros",
            f"{table.name}: wrote {pluralize(zeros, 'weight')} of 0, which a model will use as "
            "given; `wacli smooth` takes them as unsampled.",
            zeros,
        )


def render_roles(roles: Sequence[Role], export: Export) -> str | bytes:
    if export.format not in ("ss3", "asap"):
        if len(roles) > 1:
            raise UsageError(f"--format {export.format} holds one matrix; export each on its own.")
        kind = roles[0].kind if roles[0].kind in lowestoft.TYPE_CODES else None
        return render(roles[0].table, replace(export, kind=export.kind or kind))
    for role in roles:
        if is_length(role.table.units):
            raise DataError(f"{role.table.name} holds lengths; give weights, or --length-weight.")
    roles = [replace(role, table=in_output_units(role.table, export)) for role in roles]
    if export.format == "ss3":
        return wtatage.write(wtatage_tables(roles, export.ss3), export.digits, export.title)

    for role in roles:
        _note_zeros(role.table, export)
        if role.kind == "mid" or role.sex or role.season:
            raise UsageError("ASAP has no mid-season weights, sexes or seasons; leave them out.")
    if export.into:
        if export.replace:
            raise UsageError(
                "The roles already say which matrices to replace; leave out --replace."
            )
        targets = [(_asap_name(role), role.table) for role in roles]
        return asap.replace_matrices(read_bytes(export.into), export.into, targets, export.digits)
    return asap.write_block(_asap_roles(roles, export.ss3.fleets), export.digits)


def _asap_name(role: Role) -> str:
    return f"{role.kind} {role.fleet}" if role.fleet else _ASAP_ROLES.get(role.kind, role.kind)


def _asap_roles(roles: Sequence[Role], fleets: int | None) -> dict[str, AgeMatrix]:
    """A table for every pointer. One that was not given takes the nearest that was."""
    require_same_years_and_oldest_age(roles)
    if len({role.table.ages for role in roles}) > 1:
        raise DataError("ASAP needs the same ages in every matrix; choose common --ages.")
    if roles[0].table.ages.start != 1:
        warn("ages", f"Age {roles[0].table.ages.start} is written as ASAP's first age class.")
    given = {_asap_name(role): find_role(roles, role.kind, role.fleet) for role in roles}
    n_fleets = max(fleets or 1, *(role.fleet or 1 for role in roles))

    tables: dict[str, AgeMatrix] = {}
    for name in asap.role_names(n_fleets):
        nearest = {
            "total catch": ["catch 1"],
            "total discards": ["discards 1", "total catch", "catch 1"],
        }.get(name, [name.replace("discards", "catch")])
        origin = next((key for key in (name, *nearest, "stock", "ssb") if key in given), None)
        if origin is None or (table := given[origin]) is None:
            raise UsageError(f"ASAP needs weights for {name}; give --stock too.")
        if origin != name:
            doubtful = name.startswith("total") and n_fleets > 1
            (warn if doubtful else note)("asap_roles", f"The {name} pointer takes {origin}.")
        tables[name] = table
    return tables
