"""`wacli sop`."""

from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats, median
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.inputs import Input
from wacli.core.job import announce, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Given, Option, refuse_options
from wacli.core.rows import RowTable
from wacli.core.values import POSITIVE, TABLE, Choice, Share
from wacli.core.wording import format_runs, join_limited
from wacli.formats.side_inputs import Follows, side_source
from wacli.formats.tonnes import read_tonnes
from wacli.sheets.source import Source
from wacli.transforms.combining import require_same_grid, sum_of_products
from wacli.transforms.observations import select_ages, select_years
from wacli.workflows.command import INPUT, CommandResult, command
from wacli.workflows.options.reading import CROPPING, READING, Reader
from wacli.workflows.options.writing import WRITING

_UNIT_SLIP = 3  # a ratio this far from 1 is no sampling error
_WILD_RATIO = 1.5  # a correction by more than this factor needs a second look


class _Tolerance(Share):
    def parse(self, text: str) -> float:
        share = super().parse(text)
        if share >= 1 and not text.endswith("%"):
            raise ValueError(
                f"{text} would be {100 * share:g}%; write {share:g}% or {share / 100:g}."
            )
        return share


@frozen
class SumOfProducts:
    years: range
    sop: Floats  # in tonnes
    reported: Floats

    @property
    def ratio(self) -> Floats:
        return self.reported / np.where(self.sop > 0, self.sop, np.nan)

    def table(self) -> RowTable:
        columns = (column.tolist() for column in (self.sop, self.reported, self.ratio))
        return RowTable(
            ["year", "sop", "reported", "ratio"], list(zip(self.years, *columns, strict=True))
        )


@command(
    INPUT,
    Option("numbers", TABLE, "The numbers at age.", required=True),
    Option("numbers_scale", POSITIVE, "The fish that 1 stands for in those numbers.", 1000.0),
    Option(
        "tonnes",
        TABLE,
        "The reported catch: a Lowestoft file, or the columns year and tonnes.",
        required=True,
    ),
    Option(
        "tolerance",
        _Tolerance(0),
        "Exit with status 1 if a ratio is further from 1 than this, such as 0.05 or 5%.",
    ),
    Option(
        "correct", Choice(["numbers", "weights"]), "Write this matrix, scaled by each year's ratio."
    ),
    CROPPING,
    *READING,
    WRITING,
    usual="numbers tonnes tolerance correct years output report",
    example="wacli sop weca.txt --numbers canum.txt --tonnes caton.txt --tolerance 5%\n"
    "wacli sop weca.txt --numbers canum.txt --tonnes caton.txt --correct numbers",
    draws=True,
)
def sop(
    input: Input,
    numbers: Input,
    numbers_scale: float,
    tonnes: Input,
    tolerance: float | None,
    correct: str | None,
    years: range | None,
    ages: range | None,
    reader: Reader,
    given: Given,
) -> CommandResult:
    """Check the sum of products, of numbers and weights over the ages, against the reported tonnes.

    INPUT is the weights. The ratio is the reported catch over the sum of products.
    """
    if not correct:
        of_rows = {"output", "digits"}
        refuse_options(
            given,
            (option.name for option in WRITING.options if option.name not in of_rows),
            "without --correct",
        )
    weights = reader.cropped(input, years, ages)
    weights.require(["weight"], "the sum of products")
    all_ages = select_years(reader.side_table(numbers, "numbers", Follows.YEARS), years)
    counts = select_ages(reader.source.with_cut().cut.on("age").apply(all_ages), ages)
    require_same_grid([weights, counts])
    _check_for_fish_left_out(all_ages, counts.ages, is_correcting=bool(correct))
    products, lacking = sum_of_products(weights, counts)
    if lacking.any():
        warn(
            "no_sop",
            f"{format_runs(np.array(weights.years)[lacking.any(axis=1)])} has no sum of products, "
            f"for want of a number or a weight at {weights.cells(lacking, 3)}.",
            int(lacking.any(axis=1).sum()),
        )
    reported = _read_tonnes(tonnes, reader.source, weights.years, is_cropped=years is not None)
    result = SumOfProducts(weights.years, products * numbers_scale / 1000, reported)
    ratio = result.ratio
    if np.isnan(ratio).all():
        raise DataError(
            f"No year has both a sum of products and a catch in {tonnes}; check their years."
        )
    worst = int(np.nanargmax(np.abs(ratio - 1)))
    furthest = f"{ratio[worst]:.4g} in {weights.years[worst]}"
    announce(
        "ratio", f"The median ratio is {median(ratio):.4g}, and the furthest from 1 is {furthest}."
    )
    if not 1 / _UNIT_SLIP < median(ratio) < _UNIT_SLIP:
        message = (
            f"The ratios are about {median(ratio):.3g}; check --input-units, --numbers-scale and "
            "the tonnes."
        )
        if correct:
            raise DataError(message)
        warn("sop_units", message)

    summary, failure = {"years": result.table().dicts()}, None
    # Fish with no reported catch, or a catch with no fish, are off by any tolerance.
    beyond = np.abs(reported - result.sop) > (tolerance or 0) * result.sop * (1 + 1e-12)
    if tolerance is not None and beyond.any():
        failure = DataError(
            f"The reported catch differs from the sum of products by over {100 * tolerance:g}% in "
            f"{format_runs(np.array(weights.years)[beyond])}, with a ratio of {furthest}; find "
            "the cause, or raise --tolerance."
        )
    if not correct:
        return CommandResult(result.table(), summary, result, failure=failure)
    _check_corrections(result, tonnes)
    if (left := np.isnan(ratio)).any():
        warn(
            "uncorrected",
            f"{format_runs(np.array(weights.years)[left])} has no ratio, so is left as it was.",
            int(left.sum()),
        )
    table = counts if correct == "numbers" else weights
    corrected = replace(table, values=table.values * np.nan_to_num(ratio, nan=1)[:, None])
    return CommandResult(None if failure else corrected, summary, result, failure=failure)


def _check_for_fish_left_out(numbers: AgeMatrix, ages: range, is_correcting: bool) -> None:
    """The tonnes are of all ages."""
    has_fish = np.array(numbers.ages)[(numbers.values > 0).any(axis=0)].tolist()
    if not (left_out := [age for age in has_fish if age not in ages]):
        return
    cause = f"The ages chosen leave out the fish of age {format_runs(left_out)} in {numbers.name}"
    if is_correcting:
        raise DataError(
            f"{cause}, so the other ages would be scaled up to their tonnes too; keep all ages. "
            "If the tonnes lack those ages, cut the numbers first with `wacli export --ages`."
        )
    warn("sop_ages", f"{cause}, so the ratios are too high if the tonnes include them.")


def _check_corrections(result: SumOfProducts, tonnes: Input) -> None:
    years, ratio = np.array(result.years), result.ratio
    if (ratio == 0).any():
        raise DataError(
            f"{tonnes} has a catch of 0 in {format_runs(years[ratio == 0])}, when fish were "
            "caught; correct it, or write NA to leave that year as it is."
        )
    if (wild := (ratio > _WILD_RATIO) | (ratio < 1 / _WILD_RATIO)).any():
        factors = (
            f"{year} by {factor:.3g}" for year, factor in zip(years[wild], ratio[wild], strict=True)
        )
        warn(
            "large_correction",
            f"Multiplied {join_limited(factors)}; look for a mistyped catch, number or weight.",
            int(wild.sum()),
        )


def _read_tonnes(input: Input, main: Source, years: range, is_cropped: bool) -> Floats:
    source = side_source(main, input, Follows.YEARS)
    by_year = read_tonnes(source)
    reported = np.array([by_year.get(year, np.nan) for year in years])
    if np.isnan(reported).any():
        warn(
            "no_tonnes",
            f"{source.name} has no catch for {format_runs(np.array(years)[np.isnan(reported)])}.",
        )
    if (others := sorted(by_year.keys() - set(years))) and not is_cropped:
        warn(
            "unchecked_years",
            f"{source.name} also has {format_runs(others)}, which have no numbers to check; "
            "choose with --years.",
        )
    return reported
