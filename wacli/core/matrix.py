"""The year x age table that readers give, models take, and transforms and writers pass on."""

from collections.abc import Collection, Mapping
from dataclasses import field, fields, replace
from typing import Any

import numpy as np

from wacli.core.arrays import Bools, Floats, Strings
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.quantities import QUANTITIES, Quantity
from wacli.core.wording import age_label, format_range, join_limited

MAX_YEARS = 300
MAX_AGES = 150
Z_95 = 1.959963984540054

SAMPLING_ERRORS = ("cv", "cv_shared", "n", "individual_cv")
_BY_CELL = ("values", *SAMPLING_ERRORS, "observed", "origin")


@frozen(eq=False)
class FileDetails:
    """What a reader learnt of a matrix's file, for messages and for writing it again."""

    layout: str = ""
    type_code: int | None = None  # of a Lowestoft file, where its title agrees
    file_units: str | None = None  # before any conversion
    hinted_units: str | None = None  # that a title mentions, which is too little to convert by
    hinted_quantity: str | None = None  # likewise
    cannot_mark_plus_group: bool = False  # its format cannot, so the last age may well be one
    older_ages_cut: bool = False  # the file has older fish than these, which were left out
    headers: Mapping[str, str] = field(default_factory=dict)  # of a long table, by kind of column
    absent_years: frozenset[int] = frozenset()  # inside the range, but with no row in the file


@frozen(eq=False)
class AgeMatrix:
    """Values on a grid of consecutive years and ages, NaN where missing. Arrays are read-only."""

    years: range
    ages: range
    values: Floats
    plus_group: bool = False  # the last age includes all older ones
    name: str = "the table"  # for messages
    units: str | None = None  # None if nobody has said
    quantity: str | None = None  # None if nobody has said, and then it is taken as weight
    kind: str | None = None  # whose weights or numbers: the stock's, the catch's and so on
    cv: Floats | None = None  # of each mean
    n: Floats | None = None  # fish behind each mean
    individual_cv: Floats | None = None  # among those fish
    # What a model adds:
    log_cov: Floats | None = None  # (year, age, age): within a year, on the model's scale
    observed: Floats | None = None
    origin: Strings | None = None  # smoothed, filled, forecast, backfilled and so on
    details: FileDetails = FileDetails()
    # The part of `cv` that a year's ages share: two ages' errors covary by the product of theirs.
    cv_shared: Floats | None = None

    def __post_init__(self) -> None:
        shape = (len(self.years), len(self.ages))
        # Some formats have only the place of the unit in which to name the quantity.
        if self.units in ("cm", "mm", "in", *QUANTITIES):
            object.__setattr__(
                self, "quantity", self.units if self.units in QUANTITIES else "length"
            )
        for name in (*_BY_CELL, "log_cov"):
            if (array := getattr(self, name)) is not None:
                if array.shape[:2] != shape:
                    raise ValueError(f"{name} has shape {array.shape}, but the grid is {shape}")
                copy = np.array(array)
                copy.flags.writeable = False
                object.__setattr__(self, name, copy)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A matrix that release 0.2.0 pickled has the details of its file as fields."""
        details = {
            item.name: state.pop(item.name) for item in fields(FileDetails) if item.name in state
        }
        self.__dict__.update({"details": FileDetails(**details)} | state)

    def only(self, cells: Bools) -> "AgeMatrix":
        """With a gap in every other cell, for its errors and its observation too."""
        kept: dict[str, Any] = {
            name: np.where(cells, array, np.nan)
            for name in ("values", *SAMPLING_ERRORS, "observed")
            if (array := getattr(self, name)) is not None
        }
        return replace(self, **kept)

    def with_details(self, **changes: Any) -> "AgeMatrix":
        return replace(self, details=replace(self.details, **changes))

    @property
    def holds(self) -> Quantity:
        return QUANTITIES[self.quantity or "weight"]

    def require(self, quantities: Collection[str], purpose: str) -> None:
        if self.holds.name not in quantities:
            wanted = " or ".join(QUANTITIES[name].plural for name in quantities)
            raise DataError(
                f"{self.name} holds {self.holds.plural}, but {purpose} takes {wanted}; "
                "give another table, or give --quantity if it holds something else."
            )

    def with_values(
        self, values: Floats, years: range | None = None, ages: range | None = None, **changes: Any
    ) -> "AgeMatrix":
        """A matrix of the same thing, with nothing that is known cell by cell but what is given."""
        blank: dict[str, Any] = dict.fromkeys((*_BY_CELL[1:], "log_cov"))
        return replace(
            self,
            values=values,
            years=years or self.years,
            ages=ages or self.ages,
            **blank | changes,
        )

    @property
    def present(self) -> Bools:
        return ~np.isnan(self.values)

    def cells_from(self, source: str) -> Bools:
        """Such as the 'forecast' cells. A table that no model has made has none."""
        return np.zeros(self.values.shape, bool) | (self.origin == source)

    @property
    def sampled(self) -> Floats:
        """The values, with NaN for a size of 0, which means that no fish was sampled."""
        return np.where(self.values > 0, self.values, np.nan) if self.holds.is_size else self.values

    @property
    def age_labels(self) -> list[str]:
        return [*map(str, self.ages[:-1]), age_label(self.ages[-1], self.plus_group)]

    @property
    def extent(self) -> str:
        ages = age_label(format_range(self.ages), self.plus_group)
        return f"years {format_range(self.years)}, ages {ages}"

    @property
    def log_se(self) -> Floats:
        if self.log_cov is None:
            return np.full(self.values.shape, np.nan)
        return np.sqrt(np.maximum(np.diagonal(self.log_cov, axis1=1, axis2=2), 0))

    def interval(self) -> tuple[Floats, Floats]:
        """The 95% limits for the true mean."""
        reach = Z_95 * np.minimum(self.log_se, 100)
        if not self.holds.is_proportion:
            return self.values / np.exp(reach), self.values * np.exp(reach)
        centre, back = self.holds.to_model_scale(self.values), self.holds.from_model_scale
        return np.minimum(back(centre - reach), self.values), np.maximum(
            back(centre + reach), self.values
        )

    def on_grid(self, years: range | None = None, ages: range | None = None) -> "AgeMatrix":
        """The same cells on another grid, cut or padded with missing values."""
        years = self.years if years is None else years
        ages = self.ages if ages is None else ages
        check_size(years, ages, self.name)
        (new_rows, rows), (new_columns, columns) = (
            _overlap(years, self.years),
            _overlap(ages, self.ages),
        )
        moved: dict[str, Any] = {}
        for name in _BY_CELL:
            if (array := getattr(self, name)) is not None:
                blank = np.array("", dtype="U16") if name == "origin" else np.nan
                moved[name] = np.full((len(years), len(ages)), blank)
                moved[name][new_rows, new_columns] = array[rows, columns]
        if self.log_cov is not None:
            moved["log_cov"] = np.full((len(years), len(ages), len(ages)), np.nan)
            moved["log_cov"][new_rows, new_columns, new_columns] = self.log_cov[
                rows, columns, columns
            ]
        plus_group = self.plus_group and ages[-1] == self.ages[-1]
        return replace(self, years=years, ages=ages, plus_group=plus_group, **moved)

    def trimmed(self) -> "AgeMatrix":
        """Without the empty years and ages at its edges."""
        rows, columns = np.nonzero(self.present)
        if not len(rows):
            raise DataError(f"{self.name} has no values in {self.extent}; check the file.")
        return self.on_grid(
            self.years[rows.min() : rows.max() + 1], self.ages[columns.min() : columns.max() + 1]
        )

    def cells(self, chosen: Bools, most: int = 4) -> str:
        """Name the chosen cells, for a message."""
        labels = self.age_labels
        return join_limited(
            (f"{self.years[y]} age {labels[a]}" for y, a in np.argwhere(chosen)), most
        )


@frozen
class Content:
    """What the name of a table says that it holds, such as the slot `catch.wt` of an FLStock."""

    quantity: str | None = None
    kind: str | None = None
    type_code: int | None = None

    def label(self, table: AgeMatrix) -> AgeMatrix:
        if self.quantity is None:
            return table
        named = replace(table, quantity=self.quantity, kind=self.kind)
        return named.with_details(type_code=self.type_code)


def check_size(years: range, ages: range, place: str) -> None:
    for numbers, limit, noun in ((years, MAX_YEARS, "years"), (ages, MAX_AGES, "ages")):
        if numbers.stop - numbers.start > limit:
            raise DataError(
                f"{place}: {noun} {numbers.start}-{numbers.stop - 1} are more than the limit of "
                f"{limit} {noun}; look for a mistyped one."
            )


def _overlap(new: range, old: range) -> tuple[slice, slice]:
    first = max(new.start, old.start)
    stop = max(first, min(new.stop, old.stop))
    return slice(first - new.start, stop - new.start), slice(first - old.start, stop - old.start)
