"""`wacli ss-growth`."""

from dataclasses import dataclass, replace

import click

from wacli.cli.command import CommandResult, OptionGroup, command, option, stage_or_print
from wacli.cli.side_inputs import read_maturity
from wacli.cli.values import AGES, YEARS, InputPath, Number, OutputPath, Value, one_of
from wacli.cli.writing import WRITING, RowWriter, Writer
from wacli.core.errors import UsageError
from wacli.core.units import is_length
from wacli.core.wording import flag_of
from wacli.formats.reading import read_table
from wacli.formats.writing import in_output_units
from wacli.formats.wtatage import file as wtatage
from wacli.formats.wtatage.from_growth import weight_tables
from wacli.sheets.labels import canonical_sex, sex_number
from wacli.sheets.source import Source
from wacli.ss3.growth.prediction import predict
from wacli.ss3.inputs.control_file import read_control_file
from wacli.ss3.inputs.overrides import with_mortality, with_plus_group_weights
from wacli.ss3.inputs.parameter_file import read_parameter_file
from wacli.ss3.model import RULES, Ss3Model
from wacli.ss3.views import Choice, View

_TIMINGS = {"beg": 0.0, "start": 0.0, "mid": 0.5}
_ROW_FLAGS = ("ages", "season", "sex", "pattern", "settlement")
_KEY_FLAGS = (*_ROW_FLAGS, "platoon", "timing")
_IDLE_FLAGS = {
    "long": ("quantity", "timing"),
    "ss3": ("quantity", "fleet", "young_ages", "settlements", *_KEY_FLAGS),
}


class _Timing(Value):
    name = "beg|mid|fraction"

    def parse(self, text: str) -> float:
        if text.lower() in _TIMINGS:
            return _TIMINGS[text.lower()]
        if text.strip()[:1].isalpha():
            raise ValueError("use beg, mid, or a fraction of the season such as 0.25.")
        return Number(0, 1).parse(text)


class _Sex(Value):
    name = "female|male"

    def parse(self, text: str) -> int:
        number = sex_number(text) or {"1": 1, "2": 2}.get(canonical_sex(text))
        if number is None:
            raise ValueError(f"'{text}' is not a sex; give female (or 1) or male (or 2).")
        return number


@dataclass(frozen=True)
class ModelFlags:
    control: str | None
    data: str | None
    rules: str | None
    z: float | None
    numbers: str | None
    m: float | None
    f: float | None

    def __post_init__(self) -> None:
        has_input = click.get_current_context().params["input"] is not None
        if (self.control is not None, self.data is not None) != (not has_input, not has_input):
            raise UsageError(
                "The model comes from one place; give a YAML file of parameters, "
                "or else both --control and --data."
            )

    def read(self, input: str | None) -> Ss3Model:
        if self.control and self.data:
            model = read_control_file(self.control, self.data)
        else:
            model = read_parameter_file(str(input))
        numbers = (
            read_table(Source("").side_input(self.numbers), "numbers") if self.numbers else None
        )
        model = with_plus_group_weights(model, self.z, numbers)
        return with_mortality(replace(model, rules=self.rules or model.rules), self.m, self.f)


_MODEL = OptionGroup(
    "Model",
    "source",
    ModelFlags,
    [
        option("--control", type=InputPath(), help="An SS3 3.30 control file, in place of INPUT."),
        option("--data", type=InputPath(), help="The data file that goes with it."),
        option(
            "--rules",
            type=one_of(RULES),
            help="Follow this release of SS3, though the model names another.",
        ),
        option(
            "--numbers",
            type=InputPath(),
            help="Time-varying growth: weight the plus group by this table of numbers at age.",
        ),
        option(
            "--z",
            type=Number(0, strict=True),
            help="Or by survival at this total mortality. Default: the model's plus-group decay "
            "rate, or else 0.2.",
        ),
        option(
            "--m",
            type=Number(0, strict=True),
            help="Natural mortality, for the numbers by platoon.",
        ),
        option(
            "--f",
            type=Number(0),
            help="Fishing mortality at full selectivity, the same in all years and before them. "
            "It acts through fleet 1, or the fleet that the parameters' mortality names.",
        ),
    ],
)

_COUNT = {"type": click.IntRange(1), "metavar": "N"}
_CHOICE = OptionGroup(
    "What to write",
    "choice",
    Choice,
    [
        option("--years", type=YEARS, help="Only these years."),
        option("--ages", type=AGES, help="Only these ages."),
        option("--sex", type=_Sex(), help="Only this sex. A matrix takes the female."),
        option("--season", **_COUNT, help="Only this season. A matrix takes the first."),
        option("--pattern", **_COUNT, help="Only this growth pattern, likewise."),
        option("--settlement", **_COUNT, help="Only this settlement, likewise."),
        option(
            "--platoon",
            **_COUNT,
            help="Only this platoon, from 1 for the smallest. A matrix takes their mean.",
        ),
        option(
            "--timing",
            type=_Timing(),
            help="The time in the season, for a matrix or the key. A matrix takes beg.",
        ),
        option(
            "--fleet",
            type=click.IntRange(0),
            metavar="N",
            help="A matrix of the sizes that this fleet selects; in long, the fleet of the sel "
            "columns (default 1). 0 is no selectivity.",
        ),
    ],
)


@command(
    "ss-growth",
    _MODEL,
    _CHOICE,
    WRITING,
    example="wacli ss-growth growth.yaml --sex male --timing mid -o weights.csv\n"
    "wacli ss-growth --control control.ss_new --data data.ss --format ss3 -o wtatage.ss",
    draws=True,
)
@click.argument("input", type=InputPath(), required=False)
@click.option(
    "--quantity", type=one_of("weight", "length"), help="What the matrix holds. Default: weight."
)
@click.option("--key", type=OutputPath(), help="Also write the age-length key as CSV.")
@click.option(
    "--survivors",
    type=OutputPath(),
    help="Also write the numbers by platoon, and the survivors' mean length and weight, as CSV.",
)
def ss_growth(
    input: str | None,
    quantity: str | None,
    key: str | None,
    survivors: str | None,
    source: ModelFlags,
    choice: Choice,
    writer: Writer,
) -> CommandResult:
    """Give length, spread and weight at age as Stock Synthesis 3.30.25 would.

    INPUT is a YAML file of growth parameters. The output is a year by age matrix; --format long
    gives every season, sex and platoon, and --format ss3 a whole wtatage.ss.
    """
    _refuse_idle_flags(writer, quantity, key, survivors)
    view = View(predict(source.read(input)), choice)
    if writer.export.format == "ss3":
        _write_wtatage(view, writer)
    elif writer.export.format == "long":
        writer.rows(*view.sizes(writer.export.units))
    else:
        writer.matrix(view.matrix(quantity or "weight"))
    if key:
        RowWriter(key, writer.digits).rows(*view.key())
    if survivors:
        RowWriter(survivors, writer.digits).rows(*view.survivors(writer.export.units))
    return CommandResult(view.prediction.summary(), {"years": view.years}, view)


def _refuse_idle_flags(
    writer: Writer, quantity: str | None, key: str | None, survivors: str | None
) -> None:
    format, units = writer.export.format, writer.export.units
    in_use = [*(_KEY_FLAGS if key else ()), *(_ROW_FLAGS if survivors else ())]
    for name in _IDLE_FLAGS.get(format, ()):
        if click.get_current_context().params[name] is not None and name not in in_use:
            raise UsageError(
                f"{flag_of(name)} does not apply to --format {format} here; leave it out."
            )
    if format != "long" and units and is_length(units) != (quantity == "length"):
        raise UsageError(f"--units {units} is not a unit of {quantity or 'weight'}; change it.")
    if format == "fims" and quantity == "length":
        raise UsageError("--format fims holds weights; leave out --quantity.")


def _write_wtatage(view: View, writer: Writer) -> None:
    model, export = view.model, writer.export
    for flag, count in (("sexes", model.growth[-1].sex), ("seasons", len(model.seasons))):
        if getattr(export.ss3, flag) not in (None, count):
            raise UsageError(f"The number of {flag} in {model.name} is {count}; drop --{flag}.")
    maturity = read_maturity(writer.maturity, Source(""))
    tables = weight_tables(
        view.prediction, view.years, maturity, export.ss3.spawn_season, export.ss3.fleets
    )
    tables = {slot: in_output_units(table, export) for slot, table in tables.items()}
    stage_or_print(writer.output, wtatage.write(tables, export.digits, export.title))
