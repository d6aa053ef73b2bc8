"""The options of the commands that fit a model to a table, or form a plus group."""

from dataclasses import dataclass
from typing import Any

from wacli.core.errors import UsageError
from wacli.core.inputs import Input
from wacli.core.matrix import MAX_YEARS, AgeMatrix
from wacli.core.options import Given, Option, pooled_options
from wacli.core.values import AGES, OUTPUT, SWITCH, TABLE, YEARS, Count, NumbersOrTable, PlusAge
from wacli.formats.side_inputs import read_mortality
from wacli.models.registry import Family, get_model, models_of
from wacli.transforms.observations import observations
from wacli.transforms.output_spec import OutputSpec, years_to_write
from wacli.workflows.command import OptionGroup
from wacli.workflows.options.reading import Reader


@dataclass(frozen=True)
class ObservationOptions:
    ages: range | None
    cv: Input | float | None
    n: Input | float | None
    ignore_cv: bool

    def select(self, table: AgeMatrix, reader: Reader) -> AgeMatrix:
        cv, n = (
            reader.side_input(given, kind) if isinstance(given, Input) else given
            for given, kind in ((self.cv, "cv"), (self.n, "n"))
        )
        return observations(table, self.ages, cv, n, self.ignore_cv)


OBSERVATIONS = OptionGroup(
    "Data",
    [
        Option("ages", AGES, "The ages to fit. Default: all."),
        Option("cv", NumbersOrTable(), "The CV of each mean: a table, or one number."),
        Option("n", NumbersOrTable(), "The fish behind each mean: a table, or one number."),
        Option("ignore_cv", SWITCH, "Do not use the table's own cv or n column."),
    ],
    "observed",
    ObservationOptions,
)


def model_options(*families: Family) -> OptionGroup:
    """The options of these models. The command gets those that were given."""
    options = pooled_options({name: own.options for name, own in models_of(*families).items()})

    def settings(given: Given, model: Any = None) -> dict[str, Any]:
        own = {option.name: given[option.name] for option in options if option.name in given}
        if isinstance(model, str):
            get_model(model).resolve(own)
        return own

    return OptionGroup("Model", options, "settings", settings)


@dataclass(frozen=True)
class OutputOptions:
    plus_age: int | None
    z: Any
    numbers: Input | None
    years: range | None
    forecast: int = 0

    def __post_init__(self) -> None:
        if self.plus_age is None and (self.z is not None or self.numbers is not None):
            raise UsageError("--z and --numbers weight a plus group; give its --plus-age too.")

    def read(self, table: AgeMatrix, reader: Reader) -> OutputSpec:
        years = years_to_write(table, self.years, self.forecast)
        numbers = reader.side_input(self.numbers, "numbers") if self.numbers else None
        return OutputSpec(years, self.plus_age, read_mortality(self.z, reader.source), numbers)


YEARS_WRITTEN = OptionGroup(
    "Years",
    [
        Option(
            "years",
            YEARS,
            "The years to write. Those before the data are backfilled, those after forecast.",
        ),
        Option("forecast", Count(0, MAX_YEARS), "Write N further years, after any --years.", 0),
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
