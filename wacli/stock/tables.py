"""A stock's tables, and the checks that they belong together."""

from collections.abc import Callable, Mapping
from dataclasses import field, replace

import numpy as np

from wacli.core.cut import Cut
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import note, unheard
from wacli.core.matrix import AgeMatrix
from wacli.core.series import Series, SeriesKey, SeriesSet
from wacli.core.wording import format_range
from wacli.formats.roles import QUANTITY_BY_ROLE

# The tables that are forecast, in the order of the output.
ROLES = (
    "stock", "ssb", "mid", "catch", "total-catch", "landings", "discards", "total-discards",
    "index", "spawning-output", "maturity", "mortality", "landing-fraction", "before-spawning-f",
    "before-spawning-m",
)  # fmt: skip
OF_CATCH = ("catch", "total-catch", "landings", "discards", "total-discards", "landing-fraction")
_ROUNDING = 0.02  # by which a proportion may exceed 1
_MOST_LEAD = 3  # years by which a table may run past the catch weights without doubt


@frozen(eq=False)
class Stock:
    name: str
    program: str  # such as 'SAM folder'
    tables: SeriesSet
    numbers: AgeMatrix | None = None  # N at the start of each year, in thousands
    fishing: AgeMatrix | None = None  # F of all fleets
    # By fleet: its catch numbers or its F, either of which gives its share of the fish caught.
    caught: Mapping[SeriesKey, AgeMatrix] = field(default_factory=dict)
    no_projection: str = ""  # why its own N and F cannot be used
    weight_unit: str = "kg"
    has_plus_group: bool = True
    # From the tables of the further years and the digits: its file with them added.
    extended: Callable[[SeriesSet, int], bytes] | None = None

    def of_role(self, role: str) -> list[Series]:
        return [series for series in self.tables if series.role == role]

    @property
    def last_data_year(self) -> int:
        """That of the catch weights, or else of the table that ends first."""
        tables = self.of_role("catch") or self.tables
        return min(series.table.years[-1] for series in tables)

    def with_each_table(self, change: Callable[[AgeMatrix], AgeMatrix]) -> "Stock":
        return replace(
            self,
            tables=SeriesSet(tuple(replace(one, table=change(one.table)) for one in self.tables)),
            numbers=self.numbers and change(self.numbers),
            fishing=self.fishing and change(self.fishing),
            caught={key: change(table) for key, table in self.caught.items()},
        )

    def cut(self, cut: Cut) -> "Stock":
        with unheard():
            kept = self.with_each_table(cut.apply)
        if any(
            old.table is not new.table for old, new in zip(self.tables, kept.tables, strict=True)
        ):
            note("years_not_chosen", f"{self.name}: read only {cut}.")
        return kept


def title_of(series: Series) -> str:
    """Such as 'catch (fleet 2)'."""
    labels = ", ".join(f"{name} {label}" for name, label in series.key.labels)
    return f"{series.role} ({labels})" if labels else series.role


def quantity_of(role: str) -> str:
    """Spawning output is forecast as weights are."""
    quantity = QUANTITY_BY_ROLE.get(role, "weight")
    return {"maturity": "maturity", "spawning-output": "weight"}.get(role, quantity)


def checked(stock: Stock) -> Stock:
    """With its tables in order, each knowing what it holds, and none that is empty."""
    kept = []
    for series in sorted(stock.tables, key=lambda series: ROLES.index(series.role)):
        table = replace(series.table, quantity=quantity_of(series.role), units=None)
        if np.isnan(table.sampled).all():
            note("empty_table", f"{table.name} has no values, so {title_of(series)} is left out.")
        else:
            kept.append(replace(series, table=_within_range(table)))
    if not kept:
        raise DataError(f"{stock.name} has no table of weights or maturity; check it.")
    stock = replace(stock, tables=SeriesSet(tuple(kept)))
    _require_agreement(stock)
    return stock


def _within_range(table: AgeMatrix) -> AgeMatrix:
    most = 1 + _ROUNDING if table.holds.is_proportion else np.finfo(float).max
    if (wrong := (table.values < 0) | (table.values > most)).any():
        raise DataError(
            f"{table.name} has {table.values[wrong][0]:g} at {table.cells(wrong, 1)}, which "
            f"{table.holds.plural} cannot be; correct it, or write NA for a gap."
        )
    if not table.holds.is_proportion:
        return table
    if (above := table.values > 1 + 1e-9).any():
        note(
            "above_one",
            f"{table.name} is just above 1 at {table.cells(above, 2)}; took it as 1.",
            int(above.sum()),
        )
    return replace(table, values=np.minimum(table.values, 1))


def _require_agreement(stock: Stock) -> None:
    first, last_year = stock.tables[0].table, stock.last_data_year
    shortest = next(one.table for one in stock.tables if one.table.years[-1] == last_year)
    for series in stock.tables:
        table = series.table
        # A fleet that takes no young fish may leave those ages out.
        starts_later = series.key.get("fleet") and table.ages.start in first.ages
        if table.ages[-1] != first.ages[-1] or table.ages != first.ages and not starts_later:
            raise DataError(
                f"{table.name} has the ages {format_range(table.ages)} but {first.name} has "
                f"{format_range(first.ages)}; give them the same ages, with `wacli plus-group` or "
                "`wacli export --write-ages`."
            )
        is_late = table.holds.is_size and table.years[-1] > last_year + _MOST_LEAD
        if table.years[-1] < last_year - 1 or is_late:
            raise DataError(
                f"{table.name} has the years {format_range(table.years)} but {shortest.name} has "
                f"{format_range(shortest.years)}; add the years that one lacks, or end both with "
                "--data-years."
            )
