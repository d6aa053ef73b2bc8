"""`wacli ss-growth`."""

from dataclasses import replace

from wacli.core.errors import UsageError
from wacli.core.frozen import frozen
from wacli.core.inputs import Input
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Given, Option, refuse_options
from wacli.core.rows import RowTable
from wacli.core.units import is_length
from wacli.core.values import AGES, OUTPUT, TABLE, YEARS, Choice, Count, InputPath, Number, Value
from wacli.formats.reading import read_table
from wacli.formats.registry import WriteOptions
from wacli.formats.side_inputs import read_maturity
from wacli.formats.writing import in_output_units
from wacli.formats.wtatage import file as wtatage
from wacli.formats.wtatage.file import Slot
from wacli.formats.wtatage.from_growth import weight_tables
from wacli.sheets.labels import canonical_sex, sex_number
from wacli.sheets.source import Source
from wacli.ss3.growth.prediction import predict
from wacli.ss3.inputs.control_file import read_control_file
from wacli.ss3.inputs.overrides import with_mortality, with_plus_group_weights
from wacli.ss3.inputs.parameter_file import read_parameter_file
from wacli.ss3.model import RULES, Ss3Model
from wacli.ss3.views import View, ViewChoice
from wacli.workflows.command import CommandResult, OptionGroup, command
from wacli.workflows.options.writing import WRITING, Writer

_TIMINGS = {"beg": 0.0, "start": 0.0, "mid": 0.5}
_ROW_OPTIONS = ("ages", "season", "sex", "pattern", "settlement")
_KEY_OPTIONS = (*_ROW_OPTIONS, "platoon", "timing")
_IDLE_OPTIONS = {
    "long": ("quantity", "timing"),
    "ss3": (
        "quantity",
        "fleet",
        "young_ages",
        "settlements",
        "into",
        "freeze",
        "write_ages",
        *_KEY_OPTIONS,
    ),
}


class _Timing(Value):
    name, python_type = "BEG|MID|FRACTION", "float | str"

    def parse(self, text: str) -> float:
        if text.lower() in _TIMINGS:
            return _TIMINGS[text.lower()]
        if text.strip()[:1].isalpha():
            raise ValueError("use beg, mid, or a fraction of the season such as 0.25.")
        return Number(0, 1).parse(text)


class _Sex(Value):
    name, python_type = "FEMALE|MALE", "str | int"

    def parse(self, text: str) -> int:
        number = sex_number(text) or {"1": 1, "2": 2}.get(canonical_sex(text))
        if number is None:
            raise ValueError(f"'{text}' is not a sex; give female (or 1) or male (or 2).")
        return number


@frozen
class ModelOptions:
    input: str | None
    control: str | None
    ss_data: str | None
    par: str | None
    ss_version: str | None
    z: float | None
    numbers: Input | None
    mortality: float | None
    fishing_mortality: float | None

    def __post_init__(self) -> None:
        if {self.control is None, self.ss_data is None} != {self.input is not None}:
            raise UsageError(
                "The model comes from one place; give a YAML file of parameters, "
                "or else both --control and --ss-data."
            )
        if self.par and not self.control:
            raise UsageError("--par holds the estimates for a control file; give --control too.")

    def read(self) -> Ss3Model:
        if self.control and self.ss_data:
            model = read_control_file(self.control, self.ss_data, self.par)
        else:
            model = read_parameter_file(str(self.input))
        numbers = read_table(Source().selecting(self.numbers), "numbers") if self.numbers else None
        model = with_plus_group_weights(model, self.z, numbers)
        model = replace(model, rules=self.ss_version or model.rules)
        return with_mortality(model, self.mortality, self.fishing_mortality)


_MODEL = OptionGroup(
    "Model",
    [
        Option("control", InputPath(), "An SS3 3.30 control file, in place of INPUT."),
        Option("ss_data", InputPath(), "The data file that goes with it.", aliases=("data",)),
        Option("par", InputPath(), "Its ss3.par, whose estimates replace the starting values."),
        Option(
            "ss_version",
            Choice([RULES]),
            "Follow this release of SS3, though the model names another.",
            aliases=("rules",),
        ),
        Option(
            "numbers",
            TABLE,
            "Time-varying growth: weight the plus group by this table of numbers at age.",
        ),
        Option(
            "z",
            Number(0, strict=True),
            "Or by survival at this total mortality. Default: the model's plus-group decay rate, "
            "or else 0.2.",
        ),
        Option(
            "mortality",
            Number(0, strict=True),
            "Natural mortality, for the numbers by platoon.",
            aliases=("m",),
        ),
        Option(
            "fishing_mortality",
            Number(0),
            "Fishing mortality at full selectivity, the same in all years and before them. "
            "It acts through fleet 1, or the fleet that the parameters' mortality names.",
            aliases=("f",),
        ),
    ],
    "model",
    ModelOptions,
)
_CHOICE = OptionGroup(
    "What to write",
    [
        Option("years", YEARS, "Only these years."),
        Option("ages", AGES, "Only these ages."),
        Option("sex", _Sex(), "Only this sex. A matrix takes the female."),
        Option("season", Count(1), "Only this season. A matrix takes the first."),
        Option("pattern", Count(1), "Only this growth pattern, likewise."),
        Option("settlement", Count(1), "Only this settlement, likewise."),
        Option(
            "platoon",
            Count(1),
            "Only this platoon, from 1 for the smallest. A matrix takes their mean.",
        ),
        Option(
            "timing",
            _Timing(),
            "The time in the season, for a matrix or the key. A matrix takes beg.",
        ),
        Option(
            "fleet",
            Count(0),
            "A matrix of the sizes that this fleet selects; in long, the fleet of the sel columns "
            "(default 1). 0 is no selectivity.",
        ),
    ],
    "choice",
    ViewChoice,
)


@command(
    Option("input", InputPath(), positional=True),
    Option("quantity", Choice(["weight", "length"]), "What the matrix holds. Default: weight."),
    Option("key", OUTPUT, "Also write the age-length key as CSV."),
    Option(
        "survivors",
        OUTPUT,
        "Also write the numbers by platoon, and the survivors' mean length and weight, as CSV.",
    ),
    _MODEL,
    _CHOICE,
    WRITING.without("ss_data"),  # the model has it
    usual="control ss_data par quantity sex fleet years format output report",
    example="wacli ss-growth growth.yaml --sex male --timing mid -o weights.csv\n"
    "wacli ss-growth --control control.ss_new --ss-data data.ss --format ss3 -o wtatage.ss",
    draws=True,
)
def ss_growth(
    model: ModelOptions, choice: ViewChoice, writer: Writer, given: Given
) -> CommandResult:
    """Give length, spread and weight at age as Stock Synthesis 3.30.25 would.

    INPUT is a YAML file of growth parameters. The output is a year by age matrix; --format long
    gives every season, sex and platoon, and --format ss3 a whole wtatage.ss.
    """
    options, quantity = writer.options, given.get("quantity", "weight")
    _refuse_idle_options(given, options.format.name, options.units, quantity)
    view = View(predict(model.read()), choice)
    table: AgeMatrix | RowTable
    documents = None
    if options.format.name == "ss3":
        by_slot = _wtatage_tables(view, options)
        table = wtatage.as_rows(by_slot)
        documents = {writer.output: wtatage.write(by_slot, options.digits, options.title)}
    else:
        table = (
            view.sizes(options.units) if options.format.name == "long" else view.matrix(quantity)
        )
    tables = {"key": view.key()} if "key" in given else {}
    if "survivors" in given:
        tables["survivors"] = view.survivors(options.units)
    summary = view.prediction.summary()
    return CommandResult(table, summary, view, {"years": view.years}, tables, documents)


def _refuse_idle_options(given: Given, format: str, units: str | None, quantity: str) -> None:
    in_use = [
        *(_KEY_OPTIONS if "key" in given else ()),
        *(_ROW_OPTIONS if "survivors" in given else ()),
    ]
    idle = (name for name in _IDLE_OPTIONS.get(format, ()) if name not in in_use)
    refuse_options(given, idle, f"to --format {format} here")
    if format != "long" and units and is_length(units) != (quantity == "length"):
        raise UsageError(f"--units {units} is not a unit of {quantity}; change it.")
    if format == "fims" and quantity == "length":
        raise UsageError("--format fims holds weights; leave out --quantity.")


def _wtatage_tables(view: View, options: WriteOptions) -> dict[Slot, AgeMatrix]:
    model, given = view.model, options.specific
    for name, count in (("sexes", model.growth[-1].sex), ("seasons", len(model.seasons))):
        if given.get(name, count) != count:
            raise UsageError(f"The number of {name} in {model.name} is {count}; drop --{name}.")
    maturity = read_maturity(given.get("maturity"), Source())
    tables = weight_tables(
        view.prediction, view.years, maturity, given.get("spawn_season"), given.get("fleets")
    )
    return {slot: in_output_units(table, options) for slot, table in tables.items()}
