"""`wacli life-history`."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from wacli.cli.command import CommandResult, OptionGroup, command, is_quiet, option, refuse_flags
from wacli.cli.fish_flags import (
    POSITIVE,
    TREND_FLAGS,
    Columns,
    Points,
    bootstrap_flags,
    column_flags,
)
from wacli.cli.reading import READING_RECORDS, input_argument
from wacli.cli.side_inputs import maturity_option, read_maturity
from wacli.cli.terminal import progress_bar
from wacli.cli.values import AGES, InputPath, Number, OutputPath, Value, one_of
from wacli.cli.writing import WRITING_ROWS
from wacli.core.errors import UsageError
from wacli.core.files import stage
from wacli.core.job import warn
from wacli.core.matrix import MAX_AGES
from wacli.core.units import CENTIMETRES
from wacli.core.wording import flag_of, join_limited
from wacli.fish.inference import Bootstrap
from wacli.fish.life_history.changes import changes_text
from wacli.fish.life_history.eggs import Spawners
from wacli.fish.life_history.review import DEFAULT_MIN_N, Review, review_life_history
from wacli.fish.life_history.sex_ratio import MORTALITY_RULES
from wacli.fish.life_history.survey import FEMALE, MALE, read_survey
from wacli.fish.records import ALL
from wacli.fish.trends import TrendModel
from wacli.formats.reading import read_table
from wacli.formats.tabular import wide_rows
from wacli.formats.text import csv_text
from wacli.sheets.labels import canonical_sex
from wacli.sheets.source import Source

_TABLE_NAMES = (
    "sample_sizes", "mean_length", "growth", "predicted_", "length_weight", "weight_at_age",
    "max_age", "sex_ratio_", "mortality_by_", "eggs",
)  # fmt: skip


class _MaxAges(Value):
    name = "sex=age,..."
    listable = True

    def parse(self, text: str) -> dict[str, float]:
        parts = [part.rpartition("=") for part in text.split(",")]
        ages = {canonical_sex(sex) or ALL: POSITIVE.parse(age) for sex, _, age in parts}
        if len(ages) < len(parts) or not ages.keys() <= {FEMALE, MALE, ALL}:
            raise ValueError(f"'{text}' is not an age by sex; write it as in female=15,male=12.")
        return ages


@dataclass(frozen=True)
class _EggFlags:
    numbers: str | None
    maturity: Any
    fecundity_a: float | None
    fecundity_b: float | None
    fecundity_units: str | None
    timing: float

    def __post_init__(self) -> None:
        needed = {name: value for name, value in vars(self).items() if name != "timing"}
        lacking = [flag_of(name) for name, own in needed.items() if own is None]
        if len(lacking) == len(needed):
            refuse_flags(["timing"], "without --numbers")
        elif lacking:
            raise UsageError(
                "Egg production depends on the species, so has no defaults; add "
                f"{join_limited(lacking)}."
            )

    def read(self, main: Source) -> Spawners | None:
        maturity = read_maturity(self.maturity, main)
        a, b, units = self.fecundity_a, self.fecundity_b, self.fecundity_units
        if not (self.numbers and a and b and units) or maturity is None:
            return None
        numbers = read_table(main.side_input(self.numbers), "numbers")
        return Spawners(numbers, maturity, a, b, units, self.timing)


_EGGS = OptionGroup(
    "Egg production",
    "eggs",
    _EggFlags,
    [
        option("--numbers", type=InputPath(), help="The stock's numbers at age, of both sexes."),
        maturity_option("Proportions mature, as a table, as 3=0.1,4=0.6,5=1, or as a50=5,a95=7."),
        option("--fecundity-a", type=POSITIVE, help="a, where a female lays a * length^b eggs."),
        option("--fecundity-b", type=Number(0, 10, strict=True), help="b, likewise."),
        option("--fecundity-units", type=one_of(*CENTIMETRES), help="The unit of that length."),
        option(
            "--timing",
            type=Number(0, 1),
            default=0.0,
            help="With whole ages, the share of the year gone at the survey. Default 0.",
        ),
    ],
)
_DIGITS = OptionGroup(
    "Writing",
    "digits",
    lambda digits: digits,
    [f for f in WRITING_ROWS.options if f.name == "digits"],
)


@command(
    "life-history",
    _EGGS,
    TREND_FLAGS,
    bootstrap_flags(500),
    column_flags("year", "sex", "age", "length", "weight"),
    READING_RECORDS,
    _DIGITS,
    example="wacli life-history fish.csv --where season=winter --min-n 20 --output-dir review",
    draws=True,
)
@input_argument
@click.option(
    "--output-dir", type=OutputPath(), metavar="DIR", required=True, help="The folder to write to."
)
@click.option(
    "--min-n",
    type=click.IntRange(1),
    default=DEFAULT_MIN_N,
    metavar="N",
    help=f"The fewest fish in a cell that is used. Default {DEFAULT_MIN_N}.",
)
@click.option("--ages", type=AGES, help="The ages to predict at. Default: those of most years.")
@click.option("--lengths", type=Points(), help="The lengths to predict at. Default: round ones.")
@click.option(
    "--length-classes", type=Points(), help="Where length classes part. Default: round lengths."
)
@click.option("--female", metavar="CODE", help="How females are written, if not as F or female.")
@click.option("--male", metavar="CODE", help="How males are written, likewise.")
@click.option(
    "--m-rule",
    type=one_of(*MORTALITY_RULES),
    default="hoenig",
    help="M is 3 (hoenig, the default) or 5.40 (hamel-cope) over the maximum age.",
)
@click.option("--max-age", type=_MaxAges(), help="As female=15,male=12. Default: the oldest fish.")
def life_history(
    input: str,
    output_dir: str,
    min_n: int,
    ages: range | None,
    lengths: list[float] | None,
    length_classes: list[float] | None,
    female: str | None,
    male: str | None,
    m_rule: str,
    max_age: dict[str, float] | None,
    eggs: _EggFlags,
    trend_model: TrendModel,
    bootstrap: Bootstrap,
    columns: Columns,
    source: Source,
    digits: int,
) -> CommandResult:
    """Track growth, sex ratio, mortality and fecundity over time.

    INPUT has a row per fish. The folder gets a tidy table for each part, trends.csv with all
    their trends, and changes.txt, which says in words what has changed.
    """
    if output_dir == "-":
        raise UsageError("Many files cannot go to standard output; give --output-dir a folder.")
    if ages is not None and ages.stop > MAX_AGES:
        raise UsageError(f"--ages goes past the limit of {MAX_AGES}; give fewer.")
    if 0 in (*(lengths or ()), *(length_classes or ())):
        raise UsageError("--lengths and --length-classes take lengths above 0; leave out the 0.")
    records = columns.open(input, source)
    fish = read_survey(records, {FEMALE: female, MALE: male}, columns.units)
    spawners = eggs.read(records.source)
    review = Review(
        min_n,
        ages,
        lengths,
        length_classes,
        m_rule,
        max_age or {},
        bootstrap,
        trend_model,
        spawners,
    )
    with progress_bar("Fitting by year and sex", is_quiet()) as progress:
        history = review_life_history(fish, review, progress)
    tables = {name: (table.header, table.rows) for name, table in history.tables.items()}
    matrices = {name: wide_rows(matrix) for name, matrix in history.matrices.items()}
    for name, (header, rows) in (tables | matrices | {"trends": history.trends.table()}).items():
        stage(os.path.join(output_dir, f"{name}.csv"), csv_text(header, rows, digits))
    _warn_of_stale_tables(output_dir, {*tables, *matrices})
    changes = changes_text(history)
    stage(os.path.join(output_dir, "changes.txt"), changes)
    chosen = {name: getattr(history.review, name) for name in ("ages", "lengths", "length_classes")}
    return CommandResult(history.summary(), chosen, history, conclusion=f"\n{changes.rstrip()}")


def _warn_of_stale_tables(folder: str, written: set[str]) -> None:
    """A later step could take the table of an earlier run for one of this."""
    names = sorted(path.stem for path in Path(folder).glob("*.csv"))
    if stale := [f"{n}.csv" for n in names if n.startswith(_TABLE_NAMES) and n not in written]:
        warn("stale", f"{folder} still holds {join_limited(stale)} of an earlier run; remove them.")
