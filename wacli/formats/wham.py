"""WHAM's array of weights and its pointers, as text for R's `dget`."""

from collections.abc import Iterable

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import UsageError
from wacli.core.job import note
from wacli.core.numbers import format_number
from wacli.core.series import SeriesSet
from wacli.formats.asap import by_pointer
from wacli.formats.registry import Format, WriteOptions
from wacli.formats.roles import FLEETS
from wacli.formats.text import mention_zeros, require_complete


def _write_roles(roles: SeriesSet, options: WriteOptions) -> str:
    for series in roles:
        if series.key.number("sex") or series.key.number("season"):
            raise UsageError("WHAM's weights have no sexes or seasons; leave them out.")
        require_complete(series.table, "WHAM")
        mention_zeros(series.table)
    # WHAM uses the stock's weights only where M depends on weight.
    wanted = {"fleets": "catch", "indices": "index", "ssb": "ssb", "M": "stock"}
    tables = by_pointer(roles, options.specific.get("fleets"), tuple(wanted.values()))
    numbers: dict[bytes, int] = {}
    matrices: list[Floats] = []
    pointers: dict[str, list[int]] = {name: [] for name in wanted}
    for name, prefix in wanted.items():
        for table in (table for role, table in tables.items() if role.startswith(prefix)):
            pointers[name].append(numbers.setdefault(table.values.tobytes(), len(numbers) + 1))
            matrices += [table.values] if len(numbers) > len(matrices) else []
    if not pointers["indices"]:
        note(
            "wham_indices", "There is no pointer for the indices; give their weights with --index."
        )
    first, array = roles[0].table, np.array(matrices)
    # R runs through the first dimension fastest.
    by_age = [
        ", ".join(format_number(value, options.digits) for value in row.ravel()) for row in array.T
    ]
    items = [
        "waa = structure(c(\n    " + ",\n    ".join(by_age) + "),\n"
        f"    dim = {_vector(f'{size}L' for size in array.shape)},\n"
        f"    dimnames = list(NULL, {_labels(first.years)}, {_labels(first.ages)}))",
        *(
            f"waa_pointer_{name} = {_vector(f'{n}L' for n in numbers)}"
            for name, numbers in pointers.items()
            if numbers
        ),
    ]
    return "list(\n  " + ",\n  ".join(items) + "\n)\n"


def _vector(items: Iterable[str]) -> str:
    return f"c({', '.join(items)})"


def _labels(numbers: range) -> str:
    return f"as.character({numbers[0]}:{numbers[-1]})"


FORMATS = [
    Format(
        "wham",
        "[WHAM's](#wham) `waa` array and pointers, for R's `dget`. Written only",
        write_roles=_write_roles,
        roles=("stock", "ssb", "catch", "index"),
        options=[FLEETS],
        always_plus_group=True,
    )
]
