"""Weights on 1 January, or at another time of year, by the methods that fit no model."""

from dataclasses import replace

from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.core.job import announce, note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range
from wacli.models.cohorts.fit import timing_or_default
from wacli.transforms.observations import select_ages, warn_of_unlabelled_last_age
from wacli.transforms.output_spec import OutputSpec
from wacli.transforms.plus_group import collapse
from wacli.transforms.timing import increment, interpolate, rivard

CONVERSIONS = ("rivard", "increment", "interpolate")
DEFAULT_MEAN_YEARS = 3
_MID_YEAR = 0.5


@frozen
class Conversion:
    """A method with its settings. It refuses those that mean nothing to the method."""

    method: str
    timing: float | None = None
    to: float = 0.0
    mean_years: int | None = None

    def __post_init__(self) -> None:
        if self.method == "rivard" and self.timing not in (None, _MID_YEAR):
            raise UsageError(
                "rivard takes mid-year weights, so --timing can only be 0.5; "
                "use --method interpolate for another time."
            )
        if self.method == "increment" and (self.timing is not None or self.to):
            raise UsageError(
                f"{'--to' if self.to else '--timing'} does not apply to increment, which copies "
                "last year's weights to 1 January; leave it out, or use --method interpolate."
            )
        if self.mean_years is not None and self.method != "rivard":
            raise UsageError(f"--window applies to rivard, not {self.method}; leave it out.")

    @property
    def years_ahead(self) -> int:
        """The last weights of a cohort reach the next 1 January, and no further."""
        return int(self.method != "interpolate" and self.to == 0)


@frozen
class ConversionResult:
    conversion: Conversion  # with its defaults resolved
    data: AgeMatrix  # the weights at the time of sampling
    matrix: AgeMatrix


def convert(
    table: AgeMatrix,
    conversion: Conversion,
    spec: OutputSpec,
    ages: range | None = None,
    plus_group: bool | None = None,
) -> ConversionResult:
    """`plus_group` is what the user said of the table's last age, if anything."""
    data = select_ages(table, ages)
    if conversion.method == "rivard" and plus_group is None and not data.plus_group:
        if data.ages[-1] == table.ages[-1]:
            data = replace(data, plus_group=True)
            message = (
                f"Took age {data.ages[-1]} as a plus group; confirm it with --plus-group, or say "
                "--no-plus-group."
            )
            warn("plus_group_assumed", message)
    else:
        warn_of_unlabelled_last_age(table, ages, plus_group, spec)
    data = data.on_grid(_years_used(data, spec.years, conversion))
    extra_year = spec.years.stop > table.years.stop
    conversion = _resolved(conversion, extra_year)
    if conversion.timing is None:
        matrix = increment(data, extra_year)
    elif conversion.method == "rivard":
        mean_years = conversion.mean_years or DEFAULT_MEAN_YEARS
        matrix = rivard(data, conversion.to, mean_years, extra_year)
    else:
        matrix = interpolate(data, conversion.to - conversion.timing)
    announce("method", _description(conversion, data, extra_year))
    matrix = matrix.on_grid(spec.years)
    if spec.plus_age is not None:
        matrix = collapse(matrix, spec.plus_age, spec.z, spec.numbers)
    return ConversionResult(conversion, data, matrix)


def _resolved(conversion: Conversion, extra_year: bool) -> Conversion:
    if conversion.method == "interpolate":
        return replace(conversion, timing=timing_or_default(conversion.timing))
    if conversion.method == "increment":
        return conversion
    if extra_year or conversion.to > _MID_YEAR:
        conversion = replace(conversion, mean_years=conversion.mean_years or DEFAULT_MEAN_YEARS)
    elif conversion.mean_years is not None:
        raise UsageError(
            "--window sets the year after the data, which only --forecast 1 and a --to past "
            "mid-year use; leave it out."
        )
    return replace(conversion, timing=_MID_YEAR)


def _years_used(data: AgeMatrix, written: range, conversion: Conversion) -> range:
    """Those written, and the complete ones around them, so that a cut makes no new edge."""
    reach = range(data.years.start, data.years.stop + conversion.years_ahead)
    if written.start < reach.start or written.stop > reach.stop:
        raise DataError(
            f"{conversion.method} can give the years {format_range(reach)} from {data.name}, not "
            f"{format_range(written)}; extend the table first with `wacli smooth --years`."
        )
    first, stop = min(written.start, data.years[-1]), min(written.stop, data.years.stop)
    complete = {
        year for year, row in zip(data.years, data.sampled, strict=True) if (row >= 0).all()
    }
    while first - 1 in complete:
        first -= 1
    while stop in complete:
        stop += 1
    if gappy := [year for year in (first - 1, stop) if year in data.years]:
        note(
            "years_with_gaps",
            f"Used only {format_range(range(first, stop))} of {data.name}, for the gaps in "
            f"{' and '.join(map(str, gappy))}.",
        )
    return range(first, stop)


def _description(conversion: Conversion, data: AgeMatrix, extra_year: bool) -> str:
    """What the method does, above all where a cohort has no weight on the far side."""
    first = f"{data.years[0]} and age {data.ages[0]}"
    to, timing, holds = conversion.to, conversion.timing, data.holds
    if timing is None:
        parts = [
            f"Took last year's {holds.name} at the previous age",
            f"{data.years[0]} takes its own year's",
            f"age {data.ages[0]} is extrapolated a year back along the cohort",
        ]
        parts += [f"{data.years.stop} repeats it"] if extra_year else []
    elif to == timing:
        return f"The {holds.plural} are already at that time of year, so they are unchanged."
    elif conversion.method == "rivard":
        parts = [f"Moved mid-year weights to {time_of_year(to)} by Rivard's geometric means"]
        if to < timing:
            parts.append(f"{first} are extrapolated back along the cohort")
        elif not data.plus_group:
            parts.append(f"age {data.ages[-1]} is extrapolated on along the cohort")
        if count := conversion.mean_years:
            parts.append(f"1 January {data.years.stop} is the mean of the {count} before")
    else:
        last = f"{data.years[-1]} and age {data.ages[-1] - data.plus_group}"
        parts = [
            f"Moved the {holds.plural} from {time_of_year(timing)} to {time_of_year(to)}, "
            f"{holds.model_scale}-linearly along each cohort",
            f"{first if to < timing else last} are extrapolated from the cohort's nearest "
            + ("growth" if holds.is_size else "change"),
        ]
    parts += (
        [f"the plus group {data.age_labels[-1]} keeps its {holds.plural}"]
        if data.plus_group
        else []
    )
    return "; ".join(parts) + "."


def time_of_year(fraction: float) -> str:
    return {0: "1 January", _MID_YEAR: "mid-year"}.get(fraction, f"{fraction:.3g} of the year")
