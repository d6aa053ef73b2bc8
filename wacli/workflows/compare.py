"""`wacli compare`."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from wacli.core.errors import DataError, UsageError
from wacli.core.inputs import Input
from wacli.core.job import current_job, note, progress_bar, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Given, Option, refuse_options
from wacli.core.quantities import PROPORTIONS, SIZES, SMOOTHABLE
from wacli.core.rows import RowTable
from wacli.core.values import TABLE, YEARS, Choice, Count, Share
from wacli.core.wording import pluralize
from wacli.formats.side_inputs import MATURITY, Follows, read_maturity
from wacli.models.covariates import HINDCAST_RULE
from wacli.models.data import ModelData
from wacli.models.registry import Model, get_model, registered_models
from wacli.validation.differences import Difference, Pair, describe, differences
from wacli.validation.folds import default_jobs
from wacli.validation.hindcast import REFERENCE_MODEL, Hindcast, HindcastPlan, hindcasts
from wacli.validation.ranking import rank
from wacli.workflows.command import INPUT, CommandResult, OptionGroup, command
from wacli.workflows.options.fitting import OBSERVATIONS, ObservationOptions, model_options
from wacli.workflows.options.model_data import ERRORS_OF_OTHERS, read_model_data
from wacli.workflows.options.reading import READING, Reader
from wacli.workflows.options.writing import WRITING_ROWS, Writer

_TERMINAL_DIGITS = 4


_RANKING = OptionGroup(
    "Ranking models",
    [
        Option(
            "model",
            Choice(registered_models(), "NAME"),
            "A model to rank, in place of all that suit the table.",
            multiple=True,
        ),
        Option("origins", Count(1, 300), "The last years to forecast from.", HindcastPlan.origins),
        Option("horizon", Count(1, 10), "The years to forecast from each.", HindcastPlan.horizon),
        Option(
            "fill_folds",
            Count(0, 100),
            "Hide and fill the cells in N turns.",
            HindcastPlan.fill_folds,
        ),
        Option("seed", Count(0), "For that hiding.", HindcastPlan.seed),
        Option(
            "lead",
            Count(0, 10),
            "The years past each origin for which the series of --with are known.",
            HindcastPlan.lead,
        ),
        Option("jobs", Count(1, 60), "Fits to run at once. Default: one for each core, up to 8."),
    ],
    "plan",
    HindcastPlan,
)
_MATRICES = OptionGroup(
    "Comparing matrices",
    [
        replace(MATURITY, help="Proportions mature, for the effect on spawning biomass."),
        Option(
            "tolerance",
            Share(0),
            "Exit with status 1 if a cell differs by over this share, such as 0.05 or 5%.",
        ),
    ],
)


@command(
    replace(INPUT, multiple=True),
    Option("years", YEARS, "Use only these years."),
    Option("numbers", TABLE, "Numbers at age, for the error or the difference in biomass."),
    _RANKING,
    model_options("smoother", "baseline", "cohort-curve"),
    ERRORS_OF_OTHERS,
    _MATRICES,
    OBSERVATIONS,
    *READING,
    WRITING_ROWS,
    usual="model ages cv n horizon with_ numbers tolerance output report",
    example="wacli compare cw.dat --model ar1 --model carryover\n"
    "wacli compare this_year.csv last_year.csv --tolerance 0.05",
    draws=True,
)
def compare(
    input: tuple[Input, ...],
    years: range | None,
    model: tuple[str, ...],
    plan: HindcastPlan,
    settings: dict[str, Any],
    observed: ObservationOptions,
    numbers: Input | None,
    reader: Reader,
    writer: Writer,
    given: Given,
) -> CommandResult:
    """Rank models by how well they forecast one table, or set the first matrix against others.

    Errors are of log weight, so 0.1 is about 10%, or of the proportion mature itself. Ratios are
    the first matrix over the other.
    """
    if len(input) > 1:
        of_models = [*(option.name for option in _RANKING.options), *settings]
        of_models += [option.name for option in OBSERVATIONS.options if option.name != "ages"]
        refuse_options(given, of_models, "with several matrices")
        tables = [reader.cropped(file, years, observed.ages) for file in input]
        done = _compare_matrices(tables, reader, given, briefly=writer.to_terminal)
    else:
        refuse_options(given, (option.name for option in _MATRICES.options), "with one table")
        data = observed.select(reader.cropped(input[0], years, None), reader, SMOOTHABLE)
        models = _models_for(data, model)
        asks_for_errors = given.keys() & {"cv", "n", "se", "sd", "shrink_cv", "keep_zero_cv"}
        if asks_for_errors and any(each.family == "cohort-curve" for each in models):
            settings = {**settings, "weighted": True}  # as `fit-cohort` would take these options
        inputs = read_model_data(data, given, reader)
        if not inputs.others:
            refuse_options(given, ["lead"], "without --with")
        counts = (
            _numbers_on_grid(
                reader.side_table(numbers, "numbers", Follows.YEARS | Follows.AGES), data
            )
            if numbers
            else None
        )
        done = _rank_models(inputs, models, model, settings, plan, given.get("jobs"), counts)
    if writer.to_terminal and "digits" not in given and done.table:
        brief = replace(writer, options=replace(writer.options, digits=_TERMINAL_DIGITS))
        return replace(done, documents=brief.documents(brief.render(done.table)))
    return done


def _models_for(data: AgeMatrix, named: tuple[str, ...]) -> list[Model]:
    """Growth curves suit only sizes, and ogives only proportions."""
    needs = {"cohort-curve": SIZES, "ogive": PROPORTIONS}
    models = [get_model(name) for name in named]
    for model in models:
        data.require(needs.get(model.family, SMOOTHABLE), f"--model {model.name}")
    return models or [
        model
        for model in registered_models().values()
        if model.compared_by_default and data.holds.name in needs.get(model.family, SMOOTHABLE)
    ]


def _numbers_on_grid(numbers: AgeMatrix, data: AgeMatrix) -> AgeMatrix:
    """The numbers that go with each weight. A plus group takes those of all its ages."""
    data.require(["weight"], "the biomass of --numbers")
    last, values = data.ages[-1], numbers.on_grid(data.years, data.ages).values.copy()
    if last in numbers.ages[:-1] and data.plus_group:
        older = numbers.on_grid(data.years, range(last + 1, numbers.ages.stop))
        values[:, -1] += np.nansum(older.values, axis=1)
    elif numbers.plus_group and numbers.ages[-1] in data.ages[:-1]:
        raise DataError(
            f"{numbers.name} ends in the plus group {numbers.age_labels[-1]}, but {data.name} has "
            "older ages; give both the same last age with `wacli plus-group`."
        )
    return numbers.with_values(values, data.years, data.ages)


def _check_numbers(numbers: AgeMatrix, reference: Hindcast) -> None:
    scored = ~np.isnan(reference.errors).all(axis=0)
    if not (numbers.values[scored] > 0).any():
        raise DataError(
            f"{numbers.name} has no fish in the years and ages that are forecast; give the numbers "
            f"that go with {reference.data.name}."
        )
    if (lacking := scored & ~numbers.present).any():
        message = f"{numbers.name} lacks {numbers.cells(lacking)}, which the biomass leaves out."
        warn("missing_numbers", message, int(lacking.sum()))


def _rank_models(
    inputs: ModelData,
    models: list[Model],
    named: tuple[str, ...],
    settings: Given,
    plan: HindcastPlan,
    jobs: int | None,
    numbers: AgeMatrix | None,
) -> CommandResult:
    if plan.fill_folds == 1:
        raise UsageError("One fold would hide every cell; give --fill-folds 0, or 2 or more.")
    jobs = jobs or (default_jobs() if current_job().may_start_workers else 1)
    rule = settings.get("covariate_rule", HINDCAST_RULE) if inputs.covariates else None
    if rule:
        note("covariate_rule", f"Past each origin a covariate follows --covariate-rule {rule}.")
    if inputs.others:
        note(
            "lead",
            f"carryover sees the other series {pluralize(plan.lead, 'year')} past each origin.",
        )
    with progress_bar("Refitting") as progress:
        tried = hindcasts(inputs, models, settings, plan, jobs, progress)
    suited = []
    for hindcast in tried:
        name, failures = hindcast.model.name, hindcast.failures
        if len(failures) == hindcast.n_folds and name not in named and name != REFERENCE_MODEL:
            note("unsuited", f"Left out {name}: {hindcast.whole.failure}")
            continue
        suited.append(hindcast)
        if failures:
            fold, reason = next(iter(failures.items()))
            message = (
                f"{name} failed {len(failures)} of {hindcast.n_folds} folds, first at {fold}: "
            )
            warn("failed_folds", message + reason, len(failures))
    if numbers:
        _check_numbers(
            numbers, next(hindcast for hindcast in tried if hindcast.model.name == REFERENCE_MODEL)
        )
    ranked = rank(suited, numbers.values if numbers else None)
    if inputs.others and ranked.recommended == "carryover":
        advice = f"{ranked.recommendation} Give it the same --with."
        ranked = replace(ranked, recommendation=advice)
    summary = {
        "n_obs": int(inputs.main.present.sum()),
        "origins": list(suited[0].by_origin),
        "ranking": ranked.rows,
        "failures": {
            hindcast.model.name: hindcast.failures for hindcast in suited if hindcast.failures
        },
        "recommended": ranked.recommended,
        "relative_limits": ranked.limits,
        "too_close_to_tell": ranked.too_close_to_tell,
        "recommendation": ranked.recommendation,
    }
    resolved: dict[str, Any] = {"model": [hindcast.model.name for hindcast in suited], "jobs": None}
    resolved["lead"] = plan.lead if inputs.others else None
    resolved["covariate_rule"] = rule
    table = RowTable(list(ranked.rows[0]), [list(row.values()) for row in ranked.rows])
    return CommandResult(table, summary, ranked, resolved, conclusion=ranked.recommendation)


def _compare_matrices(
    tables: list[AgeMatrix], reader: Reader, given: Given, briefly: bool
) -> CommandResult:
    numbers, maturity, tolerance = map(given.get, ("numbers", "maturity", "tolerance"))
    if maturity is not None and numbers is None:
        raise UsageError("Spawning biomass needs numbers at age too; give --numbers.")
    abundance = (
        reader.side_table(numbers, "numbers", Follows.YEARS | Follows.AGES) if numbers else None
    )
    mature = read_maturity(maturity, reader.source)
    pairs = [differences(tables[0], other, abundance, mature) for other in tables[1:]]
    shown = []
    for pair in pairs:
        describe(pair)
        overview = [row for row in pair.rows if row.scope != "cell"]
        shown += overview + pair.most_moved if briefly else pair.rows
    failures = (_beyond(pair, tolerance) for pair in pairs if tolerance is not None)
    summary = {"comparisons": list(map(_summary, pairs))}
    failure = next(filter(None, failures), None)
    return CommandResult(RowTable.of(Difference, shown), summary, pairs, failure=failure)


def _summary(pair: Pair) -> dict[str, Any]:
    return {
        "first": pair.first.name,
        "other": pair.other.name,
        "shared_cells": int(pair.shared.sum()),
        "only_in_first": int((pair.first.present & ~pair.shared).sum()),
        "only_in_other": int((pair.other.present & ~pair.shared).sum()),
        "most_moved": list(map(asdict, pair.most_moved)),
        "ratios": [asdict(row) for row in pair.rows if row.scope != "cell"],
    }


def _beyond(pair: Pair, tolerance: float) -> DataError | None:
    if tolerance >= 1:
        warn(
            "tolerance",
            f"--tolerance {tolerance:g} is {tolerance:.0%}; write {tolerance:g}% if not.",
        )
    if (lost := pair.other.present & ~pair.first.present & ~pair.vanished).any():
        count = int(lost.sum())
        message = f"{pair.first.name} lacks {pluralize(count, 'cell')} of {pair.other.name}"
        warn("lost_cells", f"{message}, which --tolerance cannot test.", count)
    beyond = [row for row in pair.of_scope("cell") if abs(row.change) > tolerance + 1e-12]
    if beyond:
        most = max(beyond, key=lambda row: abs(row.change))
        cause = (
            f"by over {100 * tolerance:g}% in {pluralize(len(beyond), 'cell')}, "
            f"most in {most.year} at age {most.age} ({most.change:+.1%})"
        )
    elif pair.risen_from_zero.any():
        cause = f"in that only the other is 0 at {pair.first.cells(pair.risen_from_zero)}"
    elif pair.vanished.any():
        cause = f"in that only one has a value at {pair.first.cells(pair.vanished)}"
    else:
        return None
    return DataError(
        f"{pair.first.name} differs from {pair.other.name} {cause}; "
        "find the cause, or raise --tolerance."
    )
