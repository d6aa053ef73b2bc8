"""Turn matrices into the bytes of a file in any format."""

from dataclasses import replace

from wacli.core.errors import DataError, UsageError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.quantities import KINDS
from wacli.core.series import Series, SeriesSet
from wacli.core.units import convert_units, is_length
from wacli.formats.registry import Format, WriteOptions, Written
from wacli.formats.roles import QUANTITY_BY_ROLE
from wacli.transforms.scale_checks import warn_of_unlike_scales


def in_output_units(table: AgeMatrix, options: WriteOptions) -> AgeMatrix:
    return convert_units(table, options.units) if options.units else table


def render(table: AgeMatrix, options: WriteOptions) -> Written:
    """One matrix. Where a format has several roles, it serves them all."""
    format = options.format
    if format.write is None:
        return render_roles(SeriesSet((Series("stock", table),)), options)
    if options.units not in (None, "kg") and not format.has_units:
        note("units", f"The output has no unit; read it with --input-units {options.units}.")
    _warn_of_older_ages(table, format)
    if format.write_roles and table.holds.is_size:
        _require_weights(table)
    return format.write(in_output_units(table, options), options)


def render_roles(roles: SeriesSet, options: WriteOptions) -> Written:
    format = options.format
    if format.write_roles is None:
        if len(roles) > 1:
            raise UsageError(f"--format {format.name} holds one matrix; export each on its own.")
        kind = roles[0].role if roles[0].role in KINDS else None
        return render(roles[0].table, replace(options, kind=options.kind or kind))
    for series in roles:
        if series.role not in format.roles:
            raise UsageError(
                f"--format {format.name} has no place for --{series.role}; leave it out."
            )
        _warn_of_older_ages(series.table, format)
        if series.role not in QUANTITY_BY_ROLE:
            _require_weights(series.table)
    warn_of_unlike_scales([series.table for series in roles if series.role != "spawning-output"])
    converted = (
        series
        if series.role in QUANTITY_BY_ROLE
        else replace(series, table=in_output_units(series.table, options))
        for series in roles
    )
    return format.write_roles(SeriesSet(tuple(converted)), options)


def _warn_of_older_ages(table: AgeMatrix, format: Format) -> None:
    is_plus_group = format.always_plus_group and table.holds.is_size
    is_plus_group |= table.holds.adds_up and (
        format.always_plus_group or format.name == "lowestoft"
    )
    if is_plus_group and table.details.older_ages_cut and not table.plus_group:
        warn(
            "older_ages_cut",
            f"The model will take age {table.ages[-1]} of {table.name} as its plus group, but the "
            "older ages were left out; collapse them with `wacli plus-group` instead.",
        )


def _require_weights(table: AgeMatrix) -> None:
    if is_length(table.units):
        raise DataError(f"{table.name} holds lengths; give weights, or --length-weight.")
    table.require(["weight"], "that role")
