"""The options of the commands that fit a model to a table, or form a plus group."""

from collections.abc import Collection
from typing import Any

from wacli.core.errors import UsageError
from wacli.core.frozen import frozen
from wacli.core.inputs import Input
from wacli.core.matrix import MAX_YEARS, AgeMatrix
from wacli.core.options import Given, Option, pooled_options
from wacli.core.quantities import SIZES
from wacli.core.values import (
    AGES,
    OUTPUT,
    SWITCH,
    TABLE,
    YEARS,
    ColumnOrTable,
    Count,
    NumbersOrTable,
    PlusAge,
    Value,
)
from wacli.formats.side_inputs import Follows, read_mortality
from wacli.models.data import WITH
from wacli.models.registry import Family, get_model, models_of
from wacli.transforms.backfill import DEFAULT_BACKFILL, BackfillRule
from wacli.transforms.observations import Errors, observations, without_errors
from wacli.transforms.output_spec import OutputSpec, years_to_write
from wacli.workflows.command import OptionGroup
from wacli.workflows.options.reading import Reader


@frozen
class ObservationOptions:
    ages: range | None
    cv: Input | float | None
    n: Input | float | None
    ignore_cv: bool
    se: Input | float | str | None = None
    sd: Input | float | str | None = None
    min_n: int | None = None
    keep_min_n: int | None = None

    def select(
        self, table: AgeMatrix, reader: Reader, quantities: Collection[str] = SIZES
    ) -> AgeMatrix:
        data = self.screen(table, reader, quantities)
        return without_errors(data) if self.ignore_cv else data

    def screen(self, table: AgeMatrix, reader: Reader, quantities: Collection[str]) -> AgeMatrix:
        """As `select`, but still with any CVs and sample sizes that the fit is to ignore."""
        table.require(quantities, "this model")
        given: dict[str, Any] = {name: getattr(self, name) for name in ("cv", "n", "se", "sd")}
        for name, value in given.items():
            if isinstance(value, Input):
                given[name] = reader.side_table(value, name, Follows.ALL)
        errors = Errors(**given, min_n=self.min_n, n_screens=bool(self.min_n or self.keep_min_n))
        return observations(table, self.ages, errors, self.ignore_cv)


OBSERVATIONS = OptionGroup(
    "Data",
    [
        Option("ages", AGES, "The ages to fit. Default: all."),
        Option("cv", NumbersOrTable(), "The CV of each mean: a table, or one number."),
        Option("n", NumbersOrTable(), "The fish behind each mean: a table, or one number."),
        Option("se", ColumnOrTable(), "The standard error of each mean, in the data's unit."),
        Option("sd", ColumnOrTable(), "The SD among single fish, likewise. It needs n."),
        Option("min_n", Count(1), "Leave out the means of fewer fish."),
        Option("ignore_cv", SWITCH, "Do not use the table's own cv, se or n column."),
    ],
    "observed",
    ObservationOptions,
)


def implied_model(given: Given, model: str) -> str:
    """--with changes the default to the model that can take it."""
    return "carryover" if WITH.name in given and "model" not in given else model


def model_options(*families: Family) -> OptionGroup:
    """The options of these models. The command gets those that were given."""
    options = pooled_options({name: model.options for name, model in models_of(*families).items()})

    def settings(given: Given, model: Any = None) -> dict[str, Any]:
        chosen = {option.name: given[option.name] for option in options if option.name in given}
        if isinstance(model, str):
            get_model(implied_model(given, model)).resolve(chosen)
        return chosen

    return OptionGroup("Model", options, "settings", settings)


@frozen
class OutputOptions:
    plus_age: int | None
    z: Any
    numbers: Input | None
    years: range | None
    forecast: int = 0
    backfill: BackfillRule | None = None
    forecast_rule: str | None = None

    def __post_init__(self) -> None:
        if self.plus_age is None and (self.z is not None or self.numbers is not None):
            raise UsageError("--z and --numbers weight a plus group; give its --plus-age too.")

    def read(self, table: AgeMatrix, reader: Reader) -> OutputSpec:
        years = years_to_write(table, self.years, self.forecast)
        # They keep all their ages, so that any which the weights lack are missed aloud.
        numbers = reader.side_table(self.numbers, "numbers", Follows.PAST) if self.numbers else None
        z, rule = read_mortality(self.z, reader.source), self.forecast_rule or "model"
        mean_years = None if rule == "model" else int(rule.removeprefix("mean:"))
        return OutputSpec(years, self.plus_age, z, numbers, None, self.backfill, mean_years)


class _Backfill(Value):
    name, python_type = "first:N|all|FIRST-LAST", "str | Span"

    def parse(self, text: str) -> BackfillRule:
        word = text.strip().lower()
        if word.startswith("first:"):
            return BackfillRule(Count(1, MAX_YEARS).parse(word.removeprefix("first:")))
        if word[:1].isalpha() and word != "all":
            raise ValueError(f"'{text}' is no rule; give first:5, all, or years such as 1975-1984.")
        return BackfillRule(years=None if word == "all" else YEARS.parse(word))

    def as_text(self, value: Any) -> str:
        return YEARS.as_text(value)


class _ForecastRule(Value):
    name = "model|mean:N"

    def parse(self, text: str) -> str:
        word = text.strip().lower()
        if word.startswith("mean:"):
            return f"mean:{Count(1, MAX_YEARS).parse(word.removeprefix('mean:'))}"
        if word != "model":
            raise ValueError(f"'{text}' is no rule; give model, or one such as mean:5.")
        return word


BACKFILL = Option(
    "backfill",
    _Backfill(),
    f"Whose mean fills the years before the data. Default: {DEFAULT_BACKFILL}.",
)
YEARS_WRITTEN = OptionGroup(
    "Years",
    [
        Option(
            "years",
            YEARS,
            "The years to write. Those before the data are backfilled, those after forecast.",
        ),
        Option("forecast", Count(0, MAX_YEARS), "Write N further years, after any --years.", 0),
        Option(
            "forecast_rule",
            _ForecastRule(),
            "Forecast by the model (the default), or by the mean of the last N smoothed years.",
        ),
        BACKFILL,
    ],
)
PLUS_GROUP = OptionGroup(
    "Plus group",
    [
        Option("plus_age", PlusAge(), "Collapse this age and the older ones."),
        Option(
            "z",
            NumbersOrTable(listable=True),
            "Weight them by survival at this total mortality: one rate, a list with one for each "
            "year, or a file with the columns year and z.",
        ),
        Option("numbers", TABLE, "Weight them by this table of numbers at age."),
    ],
    "wanted",
    OutputOptions,
)
PARAMETERS = Option("parameters", OUTPUT, "Write the parameter estimates as CSV.")
FIT_OUTPUTS = OptionGroup(
    "Writing",
    [
        PARAMETERS,
        Option(
            "write_failed",
            SWITCH,
            "Write the matrix even if the fit fails its checks. The exit status is still 3.",
        ),
    ],
)
