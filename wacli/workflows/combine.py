"""`wacli combine`."""

from collections import Counter
from contextlib import nullcontext, suppress
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.core.inputs import Input
from wacli.core.job import current_job, note, unheard, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Given, Option, refuse_options
from wacli.core.units import CENTIMETRES, convert_units
from wacli.core.values import OUTPUT, TABLE, NumbersOrTable, PlusAge
from wacli.core.wording import format_runs
from wacli.formats.overlaps import check_strata
from wacli.formats.pooling import GroupedTable, read_groups
from wacli.formats.side_inputs import Follows, side_source
from wacli.transforms.combining import add_up, mean_by_share, require_same_grid, weighted_mean
from wacli.transforms.observations import align_errors, select_ages, select_years
from wacli.transforms.plus_group import collapse
from wacli.transforms.pooling import pooled, reaching, summed, years_with_rows
from wacli.transforms.scale_checks import warn_if_like_sizes, warn_of_unlike_scales
from wacli.workflows.command import INPUT, CommandResult, command
from wacli.workflows.options.reading import CROPPING, READING, Reader
from wacli.workflows.options.writing import WRITING


@command(
    replace(INPUT, multiple=True),
    Option("numbers", TABLE, "The numbers at age of each input in turn.", multiple=True),
    Option(
        "share",
        NumbersOrTable(),
        "Or the share of the fish that the first of two inputs has: a table, or one number.",
    ),
    Option(
        "cv",
        NumbersOrTable(),
        "The CVs of each input in turn, if it has no cv column.",
        multiple=True,
    ),
    Option("numbers_output", OUTPUT, "Also write the sum of the numbers."),
    Option(
        "plus_age",
        PlusAge(),
        "Collapse this age and the older ones, by their numbers.",
    ),
    CROPPING,
    *READING,
    WRITING,
    usual="numbers share numbers_output format output",
    example="wacli combine cw_A.dat cw_C.dat --numbers cn_A.dat --numbers cn_C.dat \\\n"
    "    --format lowestoft -o cw.dat --numbers-output cn.dat\n"
    "wacli combine lw.dat dw.dat --share lf.dat\n"
    "wacli combine MeanWeigthAtAgeLength.txt --numbers NumbersAtAgeLength.txt --by category",
)
def combine(
    input: tuple[Input, ...],
    numbers: tuple[Input, ...],
    share: Input | float | None,
    cv: tuple[Input | float, ...],
    years: range | None,
    ages: range | None,
    reader: Reader,
    given: Given,
) -> CommandResult:
    """Join fleets, sexes, or landings and discards into one matrix, by their numbers.

    Each cell is the sum of numbers times weights, over the sum of the numbers. Inputs that are
    numbers themselves are added up. One table is enough if it has groups, such as the strata of
    InterCatch.
    """
    for name, repeated in (("numbers", numbers), ("cv", cv)):
        if len(repeated) not in (0, len(input)):
            raise UsageError(
                f"There are {len(input)} inputs but {len(repeated)} of --{name}; give one for "
                "each, in order."
            )

    pairs = list(zip_longest(input, numbers))
    if share is None and any(_has_groups(part, reader, len(input) == 1) for part in input):
        refuse_options(given, ["cv"], "to a table with groups, which needs a cv column")
        if repeat := _repeat_among(pairs):
            raise UsageError(repeat)
        parts = [_pooled_input(*pair, reader) for pair in pairs]
        if strata := [part.strata for part in parts if part.strata]:
            check_strata(strata)
        return _of_groups(parts, years, ages, given)
    if len(input) < 2:
        remedy = "name two or more tables, or one that has groups and numbers"
        if "plus_age" in given:
            remedy = "to collapse its old ages, run `wacli plus-group` with the same files"
        raise UsageError(f"There is nothing to combine in {input[0]} alone; {remedy}.")
    if share is None and (repeat := _repeat_among(pairs)):
        warn("repeated_input", repeat)

    def read_beside(file: Input, quantity: str) -> AgeMatrix:
        table = _named_in_full(
            reader.side_table(file, quantity, Follows.YEARS | Follows.AGES), file
        )
        return select_ages(select_years(table, years), ages)

    tables = [_named_in_full(reader.cropped(file, years, ages), file) for file in input]
    for table in tables[1:]:
        table.require([tables[0].holds.name], f"a mean with {tables[0].name}")
    if stated := [table.units for table in tables if table.units in CENTIMETRES]:
        tables = [convert_units(table, stated[0]) for table in tables]
    require_same_grid(tables)
    warn_of_unlike_scales(tables)
    if tables[0].holds.adds_up:
        refuse_options(
            given, ["numbers", "share", "cv", "numbers_output"], "to numbers, which add up"
        )
        return _result(None, add_up(tables), tables, given)
    for at, each in enumerate(cv):
        errors = reader.side_table(each, "cv", Follows.ALL) if isinstance(each, Input) else each
        tables[at] = replace(tables[at], cv=align_errors(errors, tables[at], "--cv"))

    if bool(numbers) == (share is not None):
        raise UsageError(
            "Say how many fish each input stands for; give either --numbers or --share."
        )
    if numbers:
        counts = [read_beside(file, "numbers") for file in numbers]
        require_same_grid([tables[0], *counts])
        warn_of_unlike_scales(counts)
        combined = weighted_mean(tables, np.array([table.values for table in counts]))
        return _result(combined, add_up(counts), [*tables, *counts], given)
    refuse_options(given, ["numbers_output", "plus_age"], "with --share")
    if len(tables) != 2:
        raise UsageError("--share is for the first of two inputs; give --numbers for more.")
    if isinstance(share, Input):
        require_same_grid([tables[0], shares := read_beside(share, "fraction")])
        if (gaps := ~shares.present).any():
            warn(
                "missing_share",
                f"{shares.name} lacks {shares.cells(gaps)}, so the result does too.",
                int(gaps.sum()),
            )
        first = shares.values
    elif share is not None and 0 <= share <= 1:
        first = np.full(tables[0].values.shape, share)
    else:
        raise UsageError(f"--share cannot be {share}; give a number from 0 to 1.")
    _warn_of_older_fish(tables, given, writes_numbers=False)
    return CommandResult(mean_by_share(tables, first))


@frozen
class _Pooled:
    """One input, over all its groups."""

    mean: AgeMatrix | None  # None if it holds numbers
    count: AgeMatrix
    table: GroupedTable | None = None  # that of the numbers, if it has rows

    @property
    def strata(self) -> GroupedTable | None:
        return self.table if self.table and self.table.rows.are_strata else None


def _is_frame(input: Input | None) -> bool:
    return input is not None and input.frame is not None


def _repeat_among(pairs: list[tuple[Input, Input | None]]) -> str:
    """One table of weights may serve twice, with other numbers."""
    files = [tuple(map(str, pair)) for pair in pairs if not any(map(_is_frame, pair))]
    name = next((pair[0] for place, pair in enumerate(files) if pair in files[:place]), None)
    return f"{name} is named twice, so its fish would count twice; drop one." if name else ""


def _has_groups(input: Input, reader: Reader, is_alone: bool) -> bool:
    """For a lone input, they count even where --where or --by has left only one."""
    source, quantity = reader.source.selecting(input), reader.quantity or "weight"
    with unheard():  # it is read again
        table = GroupedTable.read(source, quantity)
        if table and not table.has_groups and is_alone:
            with suppress(DataError):
                table = GroupedTable.read(replace(source.unchosen(), block=source.block), quantity)
    return bool(table and table.has_groups)


def _of_groups(
    parts: list[_Pooled], years: range | None, ages: range | None, given: Given
) -> CommandResult:
    means, counts = [part.mean for part in parts if part.mean], [part.count for part in parts]
    if not means:
        refuse_options(given, ["numbers_output"], "to numbers, which add up")
    elif len(means) < len(counts):
        raise DataError(f"Some inputs hold numbers, but {means[0].name} does not; give one kind.")
    for table in means[1:]:
        table.require([means[0].holds.name], f"a mean with {means[0].name}")
    for message in filter(None, (part.table.rows.shortfall for part in parts if part.table)):
        (warn if not means or "numbers_output" in given else note)("unsampled", message)

    def cropped(table: AgeMatrix) -> AgeMatrix:
        return select_ages(select_years(table, years), ages)

    if not all(part.strata for part in parts):  # only strata have no fish where they end
        means, counts = list(map(cropped, means)), list(map(cropped, counts))
        require_same_grid(counts)
        warn_of_unlike_scales(counts)
    warn_of_unlike_scales(means)
    _warn_of_uneven_years(counts)
    if not means:
        mean, count = None, summed(counts, "the combined matrix")
    elif len(means) > 1:
        mean, count = pooled(means, counts, "the combined matrix")
    else:
        mean, count = means[0], counts[0]
    if "plus_age" in given and all(part.strata for part in parts):
        mean, count = mean and reaching(mean, given["plus_age"]), reaching(count, given["plus_age"])
    with unheard() if mean else nullcontext():
        count = cropped(count)
    mean = mean and cropped(mean)
    return _result(mean, count, [count, mean or count, *counts], given)


def _warn_of_older_fish(tables: list[AgeMatrix], given: Given, writes_numbers: bool) -> None:
    """A model takes the last age of its catch as a plus group, whatever the label says."""
    if not any(table.details.older_ages_cut for table in tables):
        return
    first, last = tables[0].ages[0], tables[0].ages[-1]
    remedy = f'cut only the young ages, with --where "age>={first}"' if first else "cut no ages"
    if (plus_age := given.get("plus_age")) is not None:
        cause = f"The plus group {plus_age}+ lacks"
    elif writes_numbers or given.get("plus_group"):
        cause = "The numbers lack" if writes_numbers else "The last age lacks"
        how = "--numbers and " * ("share" in given)
        remedy = f"for a plus group that has them, give {how}--plus-age {last} and {remedy}"
    else:
        return
    warn("older_ages_cut", f"{cause} the fish past age {last}; {remedy}.")


def _result(
    mean: AgeMatrix | None, count: AgeMatrix, cropped: list[AgeMatrix], given: Given
) -> CommandResult:
    """`cropped` has the tables that know whether older fish were left out."""
    _warn_of_older_fish(cropped, given, mean is None or "numbers_output" in given)
    if mean:
        count = replace(count, plus_group=mean.plus_group)
    if (plus_age := given.get("plus_age")) is not None:
        mean = mean and collapse(mean, plus_age, None, count)
        warned_of = count.with_details(older_ages_cut=False)
        count = collapse(warned_of, plus_age, None, None)
    if mean is None:
        return CommandResult(count)
    is_wanted = "numbers_output" in given or current_job().keeps_tables
    return CommandResult(mean, tables={"numbers_output": count} if is_wanted else {})


def _warn_of_uneven_years(counts: list[AgeMatrix]) -> None:
    """A file for each year is usual, and so is one for each country. A mix may lack one."""
    inputs_by_year = Counter(year for table in counts for year in years_with_rows([table]))
    most = max(inputs_by_year.values(), default=0)
    if fewer := sorted(year for year, count in inputs_by_year.items() if count < most):
        warn(
            "uneven_years",
            f"Fewer inputs have {format_runs(fewer)} than have other years, and the rest were "
            "taken to have no fish then; choose common --years if they had.",
        )


def _pooled_input(input: Input, counted: Input | None, reader: Reader) -> _Pooled:
    """Each input is pooled alone first, since each has its unit."""
    follows = Follows.YEARS | Follows.AGES
    table = GroupedTable.read(reader.source.selecting(input), reader.quantity or "weight")
    if table and table.holds_numbers:
        if counted:
            raise DataError(f"{input} holds numbers, not weights; check the order of the files.")
        count = reader.as_given(summed(read_groups(table, None)[0], table.records.name))
        return _Pooled(None, count, table)
    if counted:
        beside = GroupedTable.read(side_source(reader.source, counted, follows), "numbers")
    else:
        beside = table.numbers_within() if table else None
    if table is None or beside is None:
        if counted is None:
            raise UsageError(f"Say how many fish each group of {input} stands for; give --numbers.")
        pair = reader.matrix(input), reader.side_table(counted, "numbers", follows)
        require_same_grid(pair)
        return _Pooled(*pair)
    parts, amounts = read_groups(table, beside)
    if amounts[0].quantity not in (None, "numbers"):
        raise DataError(
            f"{beside.records.name} holds {amounts[0].holds.plural}, but numbers are needed in its "
            "place; check the order of the files."
        )
    if reader.quantity:
        parts = [replace(part, quantity=reader.quantity) for part in parts]
    mean, count = pooled(parts, amounts, table.records.name)
    count = replace(count, name=beside.records.name)
    if amounts[0].quantity is None:
        warn_if_like_sizes(count)
    return _Pooled(reader.as_given(mean), count, beside)


def _named_in_full(table: AgeMatrix, input: Input) -> AgeMatrix:
    """Several inputs may be parts of one file."""
    return replace(table, name=str(replace(input, path=table.name)))
