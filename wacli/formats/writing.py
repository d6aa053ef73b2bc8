"""Turn matrices into the bytes of a file in any format."""

from collections.abc import Sequence
from dataclasses import replace

from wacli.core.errors import DataError, UsageError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.quantities import KINDS
from wacli.core.units import convert_units, is_length
from wacli.formats.registry import Format, WriteOptions, Written
from wacli.formats.roles import QUANTITY_BY_ROLE, Role


def in_output_units(table: AgeMatrix, options: WriteOptions) -> AgeMatrix:
    return convert_units(table, options.units) if options.units else table


def render(table: AgeMatrix, options: WriteOptions) -> Written:
    """One matrix. Where a format has several roles, it serves them all."""
    format = options.format
    if format.write is None:
        return render_roles([Role("stock", table)], options)
    if options.units not in (None, "kg") and not format.has_units:
        note("units", f"The output has no unit; read it with --input-units {options.units}.")
    if format.write_roles and table.holds.is_size:
        _check_for_model(table, format)
    return format.write(in_output_units(table, options), options)


def render_roles(roles: Sequence[Role], options: WriteOptions) -> Written:
    format = options.format
    if format.write_roles is None:
        if len(roles) > 1:
            raise UsageError(f"--format {format.name} holds one matrix; export each on its own.")
        kind = roles[0].kind if roles[0].kind in KINDS else None
        return render(roles[0].table, replace(options, kind=options.kind or kind))
    for role in roles:
        if role.kind not in format.roles:
            raise UsageError(
                f"--format {format.name} has no place for --{role.kind}; leave it out."
            )
        if role.kind not in QUANTITY_BY_ROLE:
            _check_for_model(role.table, format)
    converted = [
        role
        if role.kind in QUANTITY_BY_ROLE
        else replace(role, table=in_output_units(role.table, options))
        for role in roles
    ]
    return format.write_roles(converted, options)


def _check_for_model(table: AgeMatrix, format: Format) -> None:
    if format.always_plus_group and table.older_ages_cut and not table.plus_group:
        warn(
            "older_ages_cut",
            f"The model will take age {table.ages[-1]} of {table.name} as its plus group, but the "
            "older ages were left out; collapse them with `wacli plus-group` instead.",
        )
    if is_length(table.units):
        raise DataError(f"{table.name} holds lengths; give weights, or --length-weight.")
    table.require(["weight"], "that role")
