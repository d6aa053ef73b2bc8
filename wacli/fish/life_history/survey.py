"""The fish of a survey by year and sex, and the tidy tables that are made from them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from wacli.core.arrays import quantile
from wacli.core.errors import DataError
from wacli.core.fit import PARAMETER_COLUMNS
from wacli.core.job import note, warn
from wacli.core.wording import join_limited
from wacli.fish.records import ALL, Fish, Groups
from wacli.sheets.filters import key_of
from wacli.sheets.joining import names_of
from wacli.sheets.labels import simplified
from wacli.sheets.records import Records
from wacli.sheets.years import with_year_column

FEMALE, MALE = SEXES = ("female", "male")
YEARLY_PARAMETERS = (*PARAMETER_COLUMNS, "year", "sex", "n")
Year = int | None  # None where the table has no years

_PARTS_BY_COLUMN = {
    "year": "all its fish are pooled, and there are no trends, matrices or eggs",
    "sex": "the sexes are pooled, and there is no sex ratio, stock mortality or eggs",
    "age": "everything by age is skipped, and mortality unless --max-age is given",
    "length": "growth, length-weight and everything by length are skipped",
    "weight": "length-weight and weight at age are skipped",
}


def read_survey(
    tables: Sequence[Records],
    codes: Mapping[str, str | None],
    read: Callable[[list[Records], list[str], list[str]], Fish],
) -> Fish:
    """Fish whose groups are the sexes. `codes` says how the table writes each, if unusually.

    `read` takes the tables, the kinds of column and the columns of groups.
    """
    tables, name = list(map(with_year_column, tables)), names_of(tables)
    present = [kind for kind in _PARTS_BY_COLUMN if any(table.has(kind) for table in tables)]
    if not {"age", "length"} & set(present):
        raise DataError(f"{name} has no ages or lengths; name them with --age or --length.")
    for kind, consequence in _PARTS_BY_COLUMN.items():
        if kind not in present:
            note(f"no_{kind}_column", f"{name} gives no {kind}, so {consequence}.")
        elif lacking := [table for table in tables if table.find(kind) is None]:
            message = (
                f"{names_of(lacking)} gives no {kind}, so its fish are left out where that is "
                "needed"
            )
            warn(f"no_{kind}_column", f"{message}; name the column with --{kind}.")
    by = ["sex"] if "sex" in present else []
    if by:
        tables = [with_sex_named(table) for table in tables]
    kinds = [kind for kind in present if kind != "sex"]
    fish = read(list(tables), kinds, by)
    if by:
        fish = _with_two_sexes(fish, codes)
    elif any(codes.values()):
        raise DataError(f"{name} has no sexes for --female and --male; name them with --sex.")
    dated = ["year"] if "year" in present else []
    # A key needs the unsexed fish too, so each part leaves them out once it has been made.
    is_keyed = fish.design is not None and fish.design.has_classes
    return fish.required(*dated, also_ungrouped=np.full(len(fish), is_keyed))


def with_sex_named(table: Records) -> Records:
    """The files may each have their own header for it, or none."""
    if (column := table.find("sex")) is None:
        return table.adding("sex", [""] * len(table))
    others = ["" if simplified(header) == "sex" else header for header in table.headers]
    source = replace(table.source, columns={**table.source.columns, "sex": "sex"})
    return replace(table, source=source, headers=[*others[:column], "sex", *others[column + 1 :]])


def _with_two_sexes(fish: Fish, codes: Mapping[str, str | None]) -> Fish:
    key = partial(key_of, is_sex=True)
    labels = [label for (label,) in fish.groups.labels]
    keys = list(map(key, labels))
    found = {
        sex: keys.index(written) for sex in SEXES if (written := key(codes[sex] or sex)) in keys
    }
    unmatched = any(codes[sex] and sex not in found for sex in SEXES)
    if not found or unmatched or len(set(found.values())) < len(found):
        raise DataError(
            f"{fish.name} writes the sexes as {join_limited(labels) or 'unknown'}; "
            "say which is which with --female CODE and --male CODE."
        )
    sexes = np.full(len(fish), -1)
    for place, code in enumerate(found.values()):
        sexes[fish.groups.codes == code] = place
    others = join_limited(label for code, label in enumerate(labels) if code not in found.values())
    exclusions = {**fish.exclusions, f"the sex {others}": sexes < 0}
    groups, design = Groups(("sex",), [(sex,) for sex in found], sexes), fish.design
    if design is not None and (rows := design.lengths) is not None:
        places = np.full(len(labels) + 1, -1)
        places[list(found.values())] = range(len(found))
        rows = replace(rows, groups=replace(groups, codes=places[rows.groups.codes]))
        design = replace(design, lengths=rows)
    return replace(fish, groups=groups, exclusions=exclusions, design=design)


def sexes_of(fish: Fish) -> list[str]:
    return [label[0] if label else ALL for label in fish.groups.labels]


def by_year(fish: Fish, years: Sequence[Year]) -> Iterator[tuple[Year, Fish]]:
    for year in years:
        yield year, fish if year is None else fish.keep(fish["year"] == year)


def by_year_and_sex(fish: Fish, years: Sequence[Year]) -> Iterator[tuple[Year, str, Fish]]:
    for year, of_year in by_year(fish, years):
        for sex, group in of_year.by_group():
            yield year, sex, group


def years_in(fish: Fish) -> list[Year]:
    return [*map(int, np.unique(fish["year"]))] if "year" in fish.values else [None]


def group_name(year: Year, sex: str) -> str:
    return sex if year is None else f"{year}/{sex}"


def round_lengths(fish: Fish) -> list[float]:
    """Up to ten round numbers that span all but the extremes of their lengths."""
    low, high = quantile(fish["length"], fish.counts, [0.002, 0.998])
    rough = max(high - low, high / 10) / 10
    decade = 10 ** np.floor(np.log10(rough))
    step = decade * next(factor for factor in (1, 2, 5, 10) if factor * decade >= rough)
    multiples = np.arange(np.ceil(low / step), np.floor(high / step) + 1)
    return [float(f"{length:.10g}") for length in multiples * step] or [float(low)]
