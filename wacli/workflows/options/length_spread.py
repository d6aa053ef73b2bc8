"""The spread of length among fish, by which their mean weight exceeds that of their mean length."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats, median
from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.core.inputs import Input
from wacli.core.job import note, unheard, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Given, Option, refuse_options
from wacli.core.units import CENTIMETRES, unit_factor
from wacli.core.values import COLUMN, NumbersOrTable
from wacli.formats.side_inputs import Follows
from wacli.transforms.length_weight import LengthWeight
from wacli.workflows.command import OptionGroup
from wacli.workflows.options.reading import Reader

_USUAL_CV = 0.12
_LIKELY_CVS = (0.04, 0.3)  # a smaller spread is more likely that of the mean
_LARGEST_CV = 0.5


@frozen
class LengthSpread:
    length_cv: Input | float | None
    length_sd: str | None

    def cv_by_age(
        self, data: AgeMatrix, relation: LengthWeight, input: Input, reader: Reader
    ) -> tuple[float, ...] | float:
        """It tells the user how much that adds to the weights, or would."""
        if self.length_sd is not None:
            cv = _by_age(_from_column(self.length_sd, data, input, reader), data)
        elif isinstance(self.length_cv, Input):
            table = reader.side_table(self.length_cv, "cv", Follows.ALL)
            cv = _by_age(table.on_grid(data.years, data.ages).values, data)
        elif self.length_cv is None:
            _warn_of_shortfall(data, relation, input, reader)
            return 0.0
        else:
            cv = np.full(len(data.ages), self.length_cv)
        if not ((cv >= 0) & (cv <= _LARGEST_CV)).all():
            raise (UsageError if isinstance(self.length_cv, float) else DataError)(
                f"The CV of length among fish cannot be {cv[np.abs(cv).argmax()]:.3g}; give "
                "--length-cv a fraction, such as 0.12, or --length-sd a column in their unit."
            )
        if not cv.any():
            note("mean_length", "These are the weights at the mean lengths, as --length-cv 0 asks.")
            return 0.0
        if median(cv) < _LIKELY_CVS[0] and not isinstance(self.length_cv, float):
            warn(
                "mean_length",
                f"The lengths at one age have a CV of only {median(cv):.1%}, which is more like "
                "the error of their mean; give the spread among single fish.",
            )
        gain = _gain(data, relation, cv)
        note(
            "length_spread",
            f"The spread of length adds {gain:.1%} to the weight at the mean length, in the median "
            "cell.",
        )
        return tuple(cv.tolist())


def _from_column(column: str, data: AgeMatrix, input: Input, reader: Reader) -> Floats:
    """The input is read again, since a column that is read as the SDs sets the errors too."""
    source = replace(reader.source, columns={**reader.source.columns, "sd": column})
    with unheard():
        table = replace(reader, source=source).matrix(input, "length")
    if (cv := table.on_grid(data.years, data.ages).individual_cv) is None:
        raise DataError(
            f"{data.name} has no values in a column '{column}'; give --length-sd a column of a "
            "long table, or give --length-cv."
        )
    return cv


def _by_age(cv: Floats, data: AgeMatrix) -> Floats:
    """Pooled over the years, so that it serves the forecast too, and a few fish cannot sway it."""
    counts = np.ones(cv.shape) if data.n is None else np.nan_to_num(data.n - 1, nan=1)
    counts = np.where(data.present & (cv > 0), np.maximum(counts, 0), 0)
    if not (known := counts.any(axis=0)).any():
        raise DataError(f"No length of {data.name} has a spread; give --length-cv one number.")
    pooled = (counts * np.nan_to_num(cv) ** 2).sum(axis=0)[known] / counts.sum(axis=0)[known]
    return np.asarray(np.interp(data.ages, np.array(data.ages)[known], np.sqrt(pooled)))


def _gain(data: AgeMatrix, relation: LengthWeight, cv: Floats | float) -> float:
    units = data.units if data.units in CENTIMETRES else None
    lengths, shape = (
        data.values * unit_factor(units, relation.length_units),
        replace(relation, log_a=0),
    )
    with np.errstate(over="ignore", invalid="ignore"):  # an impossible relation is refused later
        return median(shape.mean_weight(lengths, cv) / shape.weight(lengths)) - 1


def _warn_of_shortfall(
    data: AgeMatrix, relation: LengthWeight, input: Input, reader: Reader
) -> None:
    cv: Floats | float = _USUAL_CV
    evidence, remedy = f"if the lengths at one age have a usual CV of {cv:.0%}", "--length-cv"
    if column := data.details.headers.get("sd") or data.details.headers.get("spread"):
        with suppress(DataError):
            found = _by_age(_from_column(column, data, input, reader), data)
            if _LIKELY_CVS[0] < median(found) < _LIKELY_CVS[1]:
                cv, remedy = found, f"--length-sd {column}"
                evidence = f"if the column '{column}' is the SD among fish"
    gain = _gain(data, relation, cv)
    warn(
        "mean_length",
        f"These are the weights at the mean lengths. The mean weights are {gain:.1%} higher "
        f"{evidence}. Correct them with {remedy}, or give --length-cv 0 to keep them as they are.",
    )


def _length_spread(
    length_cv: Input | float | None, length_sd: str | None, given: Given
) -> LengthSpread:
    if "length_weight" not in given:
        refuse_options(given, ["length_cv", "length_sd"], "without --length-weight")
    if length_cv is not None:
        refuse_options(given, ["length_sd"], "beside --length-cv")
    if length_sd is not None and length_sd == given.get("se"):
        raise UsageError(
            f"'{length_sd}' cannot be both the SD among fish and that of their mean; give --sd in "
            "place of --se, or another column to --length-sd."
        )
    return LengthSpread(length_cv, length_sd)


LENGTH_SPREAD = OptionGroup(
    "Options",
    [
        Option(
            "length_cv",
            NumbersOrTable(),
            "The CV of length among the fish of one age, for their mean weight: one number, or a "
            "table. 0 gives the weight at the mean length, which is the default and is lower.",
        ),
        Option("length_sd", COLUMN, "The input's column of SDs among fish, in place of that."),
    ],
    "spread",
    _length_spread,
)
