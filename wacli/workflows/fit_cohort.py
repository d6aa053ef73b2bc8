"""`wacli fit-cohort`."""

from dataclasses import replace

import numpy as np

from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.core.inputs import Input
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix, check_size
from wacli.core.options import Given, Option
from wacli.core.quantities import PROPORTIONS, QUANTITIES, SIZES
from wacli.core.values import Choice
from wacli.core.wording import format_range
from wacli.models.cohorts.matrix import CohortFit
from wacli.models.cohorts.notes import (
    note_filled_cohorts,
    note_plus_group,
    warn_of_extrapolation,
    warn_of_loose_cells,
    warn_of_shrinking,
)
from wacli.models.data import ModelData
from wacli.models.registry import Model, get_model, models_of
from wacli.transforms.observations import warn_of_unlabelled_last_age
from wacli.transforms.output_spec import OutputSpec, apply_output_spec
from wacli.transforms.plus_group import check_plus_age
from wacli.workflows.command import INPUT, CommandResult, command
from wacli.workflows.options.fitting import (
    FIT_OUTPUTS,
    OBSERVATIONS,
    PLUS_GROUP,
    YEARS_WRITTEN,
    ObservationOptions,
    OutputOptions,
    model_options,
)
from wacli.workflows.options.reading import READING, Reader
from wacli.workflows.options.writing import WRITING
from wacli.workflows.smooth import SmoothResult, finish_fit

CURVE_OPTIONS = (
    OBSERVATIONS,
    model_options("cohort-curve"),
    YEARS_WRITTEN,
    PLUS_GROUP,
    *READING,
    WRITING,
    FIT_OUTPUTS,
)


@frozen
class CohortResult(SmoothResult):
    fraction: float | None  # of the year, that the matrix is for; None is the time of sampling

    @property
    def data(self) -> AgeMatrix:
        return self.fit.growth.data if isinstance(self.fit, CohortFit) else self.fit.data


@command(
    INPUT,
    Option(
        "model",
        Choice(models_of("cohort-curve", "ogive")),
        "logistic is for maturity. See `wacli models`.",
        "vonb",
    ),
    *CURVE_OPTIONS,
    usual="model ages n forecast years plus_age z format output report timing parameters",
    example="wacli fit-cohort survey.csv --model vonb --timing 0.75 --ages 2-14 --winf-max 50",
    draws=True,
)
def fit_cohort(
    input: Input,
    model: str,
    observed: ObservationOptions,
    settings: Given,
    wanted: OutputOptions,
    reader: Reader,
    write_failed: bool,
    to: float | None = None,  # the time of year to write, if not that of sampling
) -> CommandResult:
    """Fit a growth curve to each cohort, and write their weights at the time of sampling.

    A cohort with too few ages takes the mean of the three nearest fitted ones. A plus group is
    left out of the fit and keeps its observed weights. --ages may reach beyond the data, with a
    warning.
    """
    chosen = get_model(model)
    table = reader.matrix(input, "maturity" if chosen.family == "ogive" else None)
    table.require(PROPORTIONS if chosen.family == "ogive" else SIZES, f"--model {model}")
    spec = wanted.read(table, reader)
    warn_of_unlabelled_last_age(table, observed.ages, reader.plus_group, spec)
    errors, settings = _with_weighting(table, observed, settings, chosen)
    data = replace(errors, ages=_sampled_ages(table, observed.ages)).select(
        table, reader, QUANTITIES
    )
    result = _read_off_curves(data, chosen, settings, spec, observed.ages, to)
    is_as_fitted = to is None and observed.ages in (None, result.data.ages)
    result = replace(
        result, settings=settings, given_data=ModelData(data), spec=spec if is_as_fitted else None
    )
    statistics, options = result.fit.statistics, chosen.resolve(settings)
    options |= {name: statistics[name] for name in ("timing", "winf_max") if name in statistics}
    if to is not None:  # whatever was sampled, these are now the stock's
        result = replace(
            result, matrix=replace(result.matrix, kind=None).with_details(type_code=None)
        )
    done = finish_fit(result, options | {"ages": observed.ages or data.ages}, write_failed)
    if "residual_se" in statistics:
        size = f"{statistics['residual_se']:.3g} on {statistics['df']} degrees of freedom"
        note("residual_se", f"The residual standard error is {size}.")
    return done


def _with_weighting(
    table: AgeMatrix, observed: ObservationOptions, settings: Given, model: Model
) -> tuple[ObservationOptions, Given]:
    """The published fit is unweighted, so a column that happens to be there does not change it."""
    if "weighted" not in model.resolve({}):
        return observed, settings
    if any(errors is not None for errors in (observed.cv, observed.n, observed.se, observed.sd)):
        return observed, {**settings, "weighted": True}
    if settings.get("weighted"):
        if observed.ignore_cv:
            raise UsageError("--weighted uses the column that --ignore-cv drops; give only one.")
        return observed, settings
    if not observed.ignore_cv and (table.cv is not None or table.n is not None):
        column = table.details.headers.get(
            "n" if table.cv is None else "cv", table.details.headers.get("se")
        )
        note("unweighted", f"Did not use the column '{column}' of {table.name}; see --weighted.")
    return replace(observed, ignore_cv=True), settings


def _sampled_ages(table: AgeMatrix, ages: range | None) -> range | None:
    """The part of `ages` that has data. A curve, unlike a smoother, can go on past it."""
    if ages is None:
        return None
    has_data = np.flatnonzero((table.sampled >= 0).any(axis=0)) + table.ages.start
    within = [age for age in has_data.tolist() if age in ages]
    if not within:
        raise DataError(
            f"{table.name} has no data at ages {format_range(ages)}; choose --ages in "
            f"{format_range(table.ages)}."
        )
    return range(within[0], within[-1] + 1)


def _read_off_curves(
    data: AgeMatrix,
    model: Model,
    options: Given,
    spec: OutputSpec,
    ages: range | None,
    fraction: float | None,
) -> CohortResult:
    ages = data.ages if ages is None else ages
    years = range(data.years.start, max(spec.years.stop, data.years.stop))
    check_size(range(min(spec.years.start, years.start), years.stop), ages, "--years and --ages")
    if spec.plus_age is not None:
        check_plus_age(data.on_grid(ages=ages), spec.plus_age)
    fit = model.run(ModelData(data), years[-1], options)
    if not isinstance(fit, CohortFit):  # an ogive, or another package's model
        if ages != data.ages or fraction is not None:
            raise UsageError(
                f"The model {model.name} gives values only at the ages and the time sampled; "
                "use another curve."
            )
        return CohortResult(fit, apply_output_spec(fit.estimates, spec), None)

    growth = fit.growth
    at = growth.timing if fraction is None else fraction
    single_ages = growth.matrix(years, ages, at)
    matrix = apply_output_spec(single_ages, spec)
    donors = growth.donors(years, ages)
    note_filled_cohorts(donors)
    note_plus_group(growth, ages)
    warn_of_extrapolation(fit.data, ages, growth.keeps_plus_group(ages))
    warn_of_loose_cells(matrix)
    warn_of_shrinking(single_ages, spec.years)
    fit = replace(fit, statistics={**fit.statistics, "filled_cohorts": donors})
    return CohortResult(fit, matrix, fraction)
