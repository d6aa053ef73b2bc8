"""What the commands that fit a model to a table share."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import click

from wacli.cli.command import CommandResult, OptionGroup, fit_failure, option
from wacli.cli.reading import Reader
from wacli.cli.values import AGES, YEARS, Number, NumbersOrPath, OutputPath, one_of
from wacli.cli.writing import Writer
from wacli.core.fit import PARAMETER_COLUMNS, failure_reasons
from wacli.core.matrix import MAX_YEARS, AgeMatrix
from wacli.formats.text import Cell
from wacli.models.registry import Family, Option, get_model, models_of
from wacli.transforms.observations import observations
from wacli.workflows.smooth import SmoothResult, announce


@dataclass(frozen=True)
class ObservationFlags:
    ages: range | None
    cv: str | float | None
    n: str | float | None
    ignore_cv: bool

    def select(self, table: AgeMatrix, reader: Reader) -> AgeMatrix:
        cv, n = (
            reader.side_input(given, kind) if isinstance(given, str) else given
            for given, kind in ((self.cv, "cv"), (self.n, "n"))
        )
        return observations(table, self.ages, cv, n, self.ignore_cv)


OBSERVATIONS = OptionGroup(
    "Data",
    "observed",
    ObservationFlags,
    [
        option("--ages", type=AGES, help="The ages to fit. Default: all."),
        option("--cv", type=NumbersOrPath(), help="The CV of each mean: a table, or one number."),
        option(
            "--n", type=NumbersOrPath(), help="The fish behind each mean: a table, or one number."
        ),
        option("--ignore-cv", is_flag=True, help="Do not use the table's own cv or n column."),
    ],
)


@dataclass(frozen=True)
class YearFlags:
    years: range | None
    forecast: int


YEARS_WRITTEN = OptionGroup(
    "Years",
    "written",
    YearFlags,
    [
        option(
            "--years",
            type=YEARS,
            help="The years to write. Those before the data are backfilled, those after forecast.",
        ),
        option(
            "--forecast",
            type=click.IntRange(0, MAX_YEARS),
            default=0,
            metavar="N",
            help="Write N further years, after --years if that is given.",
        ),
    ],
)


def model_flags(*families: Family) -> OptionGroup:
    """A flag for each setting of these models. The function gets a dict of those given."""
    settings: dict[str, Option] = {}
    users: dict[str, list[str]] = {}
    models = models_of(*families)
    for model in models.values():
        for setting in model.options:
            settings.setdefault(setting.name, setting)
            users.setdefault(setting.name, []).append(model.name)
    flags = [
        _flag(setting, "" if len(users[name]) == len(models) else ", ".join(users[name]) + ": ")
        for name, setting in settings.items()
    ]
    return OptionGroup("Model", "settings", _given, flags)


def _given(**values: Any) -> dict[str, Any]:
    given = {
        name: value
        for name, value in values.items()
        if value not in (None, ()) and value is not False
    }
    # Vetted here, so that `run` finds a misplaced setting before its first step.
    model = click.get_current_context().params.get("model")
    if isinstance(model, str):
        get_model(model).resolve(given)
    return given


def _flag(setting: Option, prefix: str) -> click.Option:
    if setting.kind is bool:
        return option(setting.flag, is_flag=True, help=prefix + setting.help)
    kind: Any = Number(*setting.limits) if setting.kind is float else setting.kind
    return option(
        setting.flag,
        type=one_of(*setting.choices) if setting.choices else kind,
        multiple=setting.multiple,
        help=prefix + setting.help,
    )


@dataclass(frozen=True)
class FitFlags:
    parameters: str | None
    write_failed: bool

    def finish(
        self, outcome: SmoothResult, writer: Writer, options: Mapping[str, Any]
    ) -> CommandResult:
        """Tell of the checks, and stage the matrix unless one failed."""
        fit = outcome.fit
        announce(fit)
        if fit.converged or self.write_failed:
            writer.matrix(outcome.matrix)
            if self.parameters:
                rows: list[list[Cell]] = [
                    [getattr(row, name) for name in PARAMETER_COLUMNS] for row in fit.parameters
                ]
                replace(writer, output=self.parameters).rows(PARAMETER_COLUMNS, rows)
        reasons = failure_reasons(fit.checks)
        return CommandResult(
            summary=fit.summary(),
            options={
                **options,
                "years": outcome.matrix.years,
                "forecast": 0,
                "ages": fit.data.ages,
            },
            subject=outcome,
            failure=fit_failure(fit.model, reasons, self.write_failed) if reasons else None,
        )


FIT_OUTPUTS = OptionGroup(
    "Writing",
    "fit_outputs",
    FitFlags,
    [
        option("--parameters", type=OutputPath(), help="Write the parameter estimates as CSV."),
        option(
            "--write-failed",
            is_flag=True,
            help="Write the matrix even if the fit fails its checks. The exit status is still 3.",
        ),
    ],
)
