"""`wacli compare`."""

from dataclasses import asdict, astuple, fields, replace
from typing import Any

import click

from wacli.cli.command import CommandResult, OptionGroup, command, is_quiet, option, refuse_flags
from wacli.cli.fitting import OBSERVATIONS, ObservationFlags, model_flags
from wacli.cli.reading import READING, Crop, Reader
from wacli.cli.side_inputs import maturity_option, read_maturity
from wacli.cli.terminal import progress_bar
from wacli.cli.values import YEARS, InputPath, Number, Value, one_of
from wacli.cli.writing import WRITING_ROWS, RowWriter
from wacli.core.errors import DataError, UsageError
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import pluralize
from wacli.formats.text import DEFAULT_DIGITS
from wacli.models.registry import all_models, get_model, models_of
from wacli.validation.differences import Difference, Pair, describe, differences
from wacli.validation.folds import default_jobs
from wacli.validation.hindcast import REFERENCE_MODEL, HindcastPlan, hindcasts
from wacli.validation.ranking import rank


class _Share(Value):
    name = "share"

    def parse(self, text: str) -> float:
        return Number(0).parse(text.removesuffix("%")) / (100 if text.endswith("%") else 1)


def _count(flag: str, least: int, most: int, default: int, text: str) -> click.Option:
    kind = click.IntRange(least, most)
    return option(flag, type=kind, default=default, metavar="N", help=f"{text} Default {default}.")


_SETTINGS = model_flags("smoother", "baseline", "cohort-curve")
_RANKING = OptionGroup(
    "Ranking models",
    "ranking",
    dict,
    [
        option(
            "--model",
            type=one_of(*all_models()),
            metavar="NAME",
            multiple=True,
            help="A model to rank. Repeatable. Default: all that suit the table.",
        ),
        _count("--origins", 1, 300, HindcastPlan.origins, "The last years to forecast from."),
        _count("--horizon", 1, 10, HindcastPlan.horizon, "The years to forecast from each."),
        _count(
            "--fill-folds", 0, 100, HindcastPlan.fill_folds, "Hide and fill the cells in N turns."
        ),
        option("--seed", type=click.IntRange(0), default=0, metavar="N", help="For that hiding."),
        option(
            "--jobs",
            type=click.IntRange(1, 60),
            metavar="N",
            help="Fits to run at once. Default: one for each core, up to 8.",
        ),
    ],
)
_MATRICES = OptionGroup(
    "Comparing matrices",
    "matrices",
    dict,
    [
        option("--numbers", type=InputPath(), help="Numbers at age, for the effect on biomass."),
        maturity_option("Proportions mature, for the effect on spawning biomass."),
        option(
            "--tolerance",
            type=_Share(),
            help="Exit with status 1 if a cell differs by over this share, such as 0.05 or 5%.",
        ),
    ],
)


@command(
    "compare",
    _RANKING,
    _SETTINGS,
    _MATRICES,
    OBSERVATIONS,
    READING,
    WRITING_ROWS,
    example="wacli compare cw.dat --model ar1 --model carryover\n"
    "wacli compare this_year.csv last_year.csv --tolerance 0.05",
    draws=True,
)
@click.argument("input", type=InputPath(), nargs=-1, required=True)
@click.option("--years", type=YEARS, help="Use only these years.")
def compare(
    input: tuple[str, ...],
    years: range | None,
    ranking: dict[str, Any],
    settings: dict[str, Any],
    matrices: dict[str, Any],
    observed: ObservationFlags,
    reader: Reader,
    writer: RowWriter,
) -> CommandResult:
    """Rank models by how well they forecast one table, or set the first matrix against others.

    Errors are of log weight, so 0.1 is about 10%. Ratios are the first matrix over the other.
    """
    if writer.to_terminal and writer.digits == DEFAULT_DIGITS:
        writer = replace(writer, digits=4)
    if len(input) > 1:
        refuse_flags([*ranking, *settings, "cv", "n", "ignore_cv"], "with several matrices")
        tables = [Crop(years, observed.ages).read(reader, path) for path in input]
        return _compare_matrices(tables, reader, writer, **matrices)
    refuse_flags(matrices, "with one table")
    data = observed.select(Crop(years, None).read(reader, input[0]), reader)
    asks_for_errors = observed.cv or observed.n or settings.keys() & {"shrink_cv", "keep_zero_cv"}
    if asks_for_errors and models_of("cohort-curve").keys() & set(ranking["model"] or all_models()):
        settings = {**settings, "weighted": True}  # as `fit-cohort` would take these flags
    return _rank_models(data, settings, writer, **ranking)


def _rank_models(
    data: AgeMatrix,
    settings: dict[str, Any],
    writer: RowWriter,
    model: tuple[str, ...],
    jobs: int | None,
    **protocol: int,
) -> CommandResult:
    if protocol["fill_folds"] == 1:
        raise UsageError("One fold would hide every cell; give --fill-folds 0, or 2 or more.")
    models = [get_model(name) for name in model or all_models()]
    with progress_bar("Refitting", is_quiet()) as progress:
        tried = hindcasts(
            data, models, settings, HindcastPlan(**protocol), jobs or default_jobs(), progress
        )
    suited = []
    for own in tried:
        name, failures = own.model.name, own.failures
        if len(failures) == own.n_folds and name not in model and name != REFERENCE_MODEL:
            note("unsuited", f"Left out {name}: {own.whole.failure}")
            continue
        suited.append(own)
        if failures:
            fold, reason = next(iter(failures.items()))
            message = f"{name} failed {len(failures)} of {own.n_folds} folds, first at {fold}: "
            warn("failed_folds", message + reason, len(failures))
    ranked = rank(suited)
    writer.rows(list(ranked.rows[0]), [list(row.values()) for row in ranked.rows])
    summary = {
        "n_obs": int(data.present.sum()),
        "origins": list(suited[0].by_origin),
        "ranking": ranked.rows,
        "failures": {own.model.name: own.failures for own in suited if own.failures},
        "recommended": ranked.recommended,
        "too_close_to_tell": ranked.too_close_to_tell,
        "recommendation": ranked.recommendation,
    }
    resolved = {"model": [own.model.name for own in suited], "jobs": None}
    return CommandResult(summary, resolved, subject=ranked, conclusion=ranked.recommendation)


def _compare_matrices(
    tables: list[AgeMatrix],
    reader: Reader,
    writer: RowWriter,
    numbers: str | None,
    maturity: Any,
    tolerance: float | None,
) -> CommandResult:
    if maturity is not None and numbers is None:
        raise UsageError("Spawning biomass needs numbers at age too; give --numbers.")
    abundance = reader.side_input(numbers, "numbers") if numbers else None
    mature = read_maturity(maturity, reader.source)
    pairs = [differences(tables[0], other, abundance, mature) for other in tables[1:]]
    shown = []
    for pair in pairs:
        describe(pair)
        overview = [row for row in pair.rows if row.scope != "cell"]
        shown += overview + pair.most_moved if writer.to_terminal else pair.rows
    writer.rows([field.name for field in fields(Difference)], list(map(astuple, shown)))
    failures = (_beyond(pair, tolerance) for pair in pairs if tolerance is not None)
    summary = {"comparisons": list(map(_summary, pairs))}
    return CommandResult(summary, subject=pairs, failure=next(filter(None, failures), None))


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
    elif pair.vanished.any():
        cause = f"in that only one has a value at {pair.first.cells(pair.vanished)}"
    else:
        return None
    return DataError(
        f"{pair.first.name} differs from {pair.other.name} {cause}; "
        "find the cause, or raise --tolerance."
    )
