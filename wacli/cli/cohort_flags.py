"""What `fit-cohort` and `jan1` share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wacli.cli.command import CommandResult, option
from wacli.cli.fitting import FitFlags, ObservationFlags, model_flags
from wacli.cli.reading import Reader
from wacli.cli.values import Value
from wacli.cli.writing import Writer
from wacli.core.errors import UsageError
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import to_number
from wacli.models.registry import Model
from wacli.transforms.observations import warn_of_unlabelled_last_age
from wacli.transforms.output_spec import OutputSpec
from wacli.workflows.cohorts import fit_curves, sampled_ages

_MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip


class TimeOfYear(Value):
    """A fraction of the year. A month means its first day."""

    name = "fraction|month"

    def parse(self, text: str) -> float:
        word = text.strip().lower().rstrip(".")
        for index, month in enumerate(_MONTHS):
            if len(word) >= 3 and month.startswith(word):
                return index / 12
        number = None if "," in text else to_number(text.strip())
        if number is not None and 0 <= number < 1:
            return abs(number)  # not -0.0
        # A 1 could be the end of the year or January, so no number is taken for a month.
        month = _MONTHS[int(number) - 1] if number in range(1, 13) and number else "october"
        raise ValueError(
            f"'{text}' is not a time of year; give a fraction from 0 to below 1, such as 0.75, "
            f"or a month by its name, such as {month}."
        )


_TIMING = option(
    "--timing",
    type=TimeOfYear(),
    help="When the fish were weighed: a fraction of the year, or a month for its first day "
    "(october is 0.75). Default 0.5.",
)
_BY_MODELS = model_flags("cohort-curve")
CURVE_SETTINGS = replace(
    _BY_MODELS, options=[_TIMING if own.name == "timing" else own for own in _BY_MODELS.options]
)


def write_curves(
    table: AgeMatrix,
    model: Model,
    settings: Mapping[str, Any],
    spec: OutputSpec,
    observed: ObservationFlags,
    reader: Reader,
    writer: Writer,
    fit_outputs: FitFlags,
    fraction: float | None = None,
) -> CommandResult:
    """Fit the curves, and stage their matrix at this fraction of the year or else as sampled."""
    warn_of_unlabelled_last_age(table, observed.ages, reader.plus_group)
    flags, settings = _with_weighting(table, observed, settings, model)
    data = replace(flags, ages=sampled_ages(table, observed.ages)).select(table, reader)
    outcome = fit_curves(data, model, settings, spec, observed.ages, fraction)
    statistics, options = outcome.fit.statistics, model.resolve(settings)
    options |= {name: statistics[name] for name in ("timing", "winf_max") if name in statistics}
    done = fit_outputs.finish(outcome, writer, options)
    if "residual_se" in statistics:
        size = f"{statistics['residual_se']:.3g} on {statistics['df']} degrees of freedom"
        note("residual_se", f"The residual standard error is {size}.")
    return replace(done, options={**done.options, "ages": observed.ages or data.ages})


def _with_weighting(
    table: AgeMatrix, flags: ObservationFlags, settings: Mapping[str, Any], model: Model
) -> tuple[ObservationFlags, Mapping[str, Any]]:
    """The published fit is unweighted, so a column that happens to be there does not change it."""
    if "weighted" not in model.resolve({}):
        return flags, settings
    if flags.cv is not None or flags.n is not None:
        return flags, {**settings, "weighted": True}
    if settings.get("weighted"):
        if flags.ignore_cv:
            raise UsageError("--weighted uses the column that --ignore-cv drops; give only one.")
        return flags, settings
    if not flags.ignore_cv and (table.cv is not None or table.n is not None):
        column = table.headers.get("n" if table.cv is None else "cv")
        note("unweighted", f"Did not use the column '{column}' of {table.name}; see --weighted.")
    return replace(flags, ignore_cv=True), settings
