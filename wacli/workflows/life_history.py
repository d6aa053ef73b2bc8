"""`wacli life-history`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from wacli.core.errors import UsageError
from wacli.core.inputs import Input
from wacli.core.job import progress_bar, warn
from wacli.core.matrix import MAX_AGES, AgeMatrix
from wacli.core.options import Given, Option, refuse_options
from wacli.core.paths import join_path
from wacli.core.rows import RowTable, wide_rows
from wacli.core.units import CENTIMETRES
from wacli.core.values import (
    AGES,
    POSITIVE,
    TABLE,
    Choice,
    Count,
    Label,
    Number,
    NumbersOrTable,
    OutputPath,
    Value,
)
from wacli.core.wording import join_limited
from wacli.fish.inference import Bootstrap
from wacli.fish.life_history.changes import changes_text
from wacli.fish.life_history.eggs import Spawners
from wacli.fish.life_history.review import DEFAULT_MIN_N, Review, review_life_history
from wacli.fish.life_history.sex_ratio import MORTALITY_RULES
from wacli.fish.life_history.survey import FEMALE, MALE, read_survey, with_sex_named
from wacli.fish.records import ALL, Fish
from wacli.fish.trends import TrendModel
from wacli.formats.fish_design import read_samples
from wacli.formats.fish_files import FishFiles
from wacli.formats.fish_sampling import Sampling
from wacli.formats.reading import read_table
from wacli.formats.side_inputs import MATURITY, Follows, read_maturity, side_source
from wacli.formats.text import csv_text
from wacli.sheets.labels import canonical_sex
from wacli.sheets.records import Records
from wacli.sheets.source import Source
from wacli.workflows.command import CommandResult, OptionGroup, command
from wacli.workflows.options.design import design_with, hauls_as_given
from wacli.workflows.options.fish import (
    INPUTS,
    TREND_OPTIONS,
    Points,
    asked_resampling,
    bootstrap_options,
    inputs_as_given,
    reading_fish,
)
from wacli.workflows.options.writing import DIGITS

_TABLE_NAMES = (
    "sample_sizes", "mean_length", "growth", "predicted_", "length_weight", "weight_at_age",
    "max_age", "sex_ratio_", "mortality_by_", "eggs",
)  # fmt: skip


class _MaxAges(Value):
    name, python_type, listable = "SEX=AGE,...", "float | Mapping[str, float] | str", True

    def parse(self, text: str) -> dict[str, float]:
        parts = [part.rpartition("=") for part in text.split(",")]
        ages = {canonical_sex(sex) or ALL: POSITIVE.parse(age) for sex, _, age in parts}
        if len(ages) < len(parts) or not ages.keys() <= {FEMALE, MALE, ALL}:
            raise ValueError(f"'{text}' is not an age by sex; write it as in female=15,male=12.")
        return ages


class _PointsOrTable(NumbersOrTable):
    def __init__(self) -> None:
        super().__init__(listable=True, name="FILE|N,N-N,...")

    def is_path(self, text: str) -> bool:
        return not re.fullmatch(r"[-+0-9., eE]*", text)

    def parse(self, text: str) -> Any:
        return super().parse(text) if self.is_path(text) else Points().parse(text)


def _require_egg_options(given: Given) -> None:
    needed = [option for option in _EGGS.options if option.name != "timing"]
    lacking = [option.flag for option in needed if option.name not in given]
    if len(lacking) == len(needed):
        refuse_options(given, ["timing"], "without --numbers")
    elif lacking:
        raise UsageError(
            "Egg production depends on the species, so has no defaults; add "
            f"{join_limited(lacking)}."
        )


_EGGS: OptionGroup = OptionGroup(
    "Egg production",
    [
        Option("numbers", TABLE, "The stock's numbers at age, of both sexes."),
        MATURITY,
        Option("fecundity_a", POSITIVE, "a, where a female lays a * length^b eggs."),
        Option("fecundity_b", Number(0, 10, strict=True), "b, likewise."),
        Option("fecundity_units", Choice(CENTIMETRES), "The unit of that length."),
        Option(
            "timing",
            Number(0, 1),
            "With whole ages, the share of the year gone at the survey.",
            0.0,
        ),
    ],
    build=_require_egg_options,
)


@command(
    INPUTS,
    Option(
        "output_dir",
        OutputPath("DIR"),
        "The folder to write to. Without it, the trends are printed.",
    ),
    Option("min_n", Count(1), "The fewest fish in a cell that is used.", DEFAULT_MIN_N),
    Option("ages", AGES, "The ages to predict at. Default: those of most years."),
    Option("predict", Points(), "The lengths to predict at. Default: round ones."),
    Option("length_classes", Points(), "Where length classes part. Default: round lengths."),
    Option("female", Label("CODE"), "How females are written, if not as F or female."),
    Option("male", Label("CODE"), "How males are written, likewise."),
    Option(
        "m_rule",
        Choice(MORTALITY_RULES),
        "M is 3 (hoenig) or 5.40 (hamel-cope) over the maximum age.",
        "hoenig",
    ),
    Option("max_age", _MaxAges(), "As female=15,male=12. Default: the oldest fish."),
    design_with(
        Option(
            "lengths",
            _PointsOrTable(),
            "Length frequencies, to which an age-length key raises the specimens.",
        )
    ),
    _EGGS,
    TREND_OPTIONS,
    bootstrap_options(500),
    *reading_fish("year", "sex", "age", "length", "weight"),
    OptionGroup("Writing", [DIGITS]),
    usual="output_dir where species ages min_n maturity report",
    example="wacli life-history fish.csv --where season=winter --min-n 20 --output-dir review",
    draws=True,
)
def life_history(
    input: tuple[Input, ...],
    output_dir: str | None,
    min_n: int,
    ages: range | None,
    predict: list[float] | None,
    length_classes: list[float] | None,
    female: str | None,
    male: str | None,
    m_rule: str,
    max_age: dict[str, float] | None,
    trend_model: TrendModel,
    sampling: Sampling,
    bootstrap: Bootstrap,
    files: FishFiles,
    given: Given,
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
    if predict and "lengths" in given and not sampling.lengths:
        raise UsageError("--lengths and --predict both give lengths to predict at; keep one.")
    lengths = predict or (None if sampling.lengths else given.get("lengths"))
    if 0 in (*(lengths or ()), *(length_classes or ())):
        raise UsageError("--lengths and --length-classes take lengths above 0; leave out the 0.")
    samples = files.open(input, sampling)

    def read(specimens: list[Records], kinds: list[str], by: list[str]) -> Fish:
        rows = [with_sex_named(table) if by else table for table in samples.lengths]
        return read_samples(replace(samples, specimens=specimens, lengths=rows), kinds, by, kinds)

    fish = read_survey(samples.specimens, {FEMALE: female, MALE: male}, read)
    spawners = _read_spawners(given, samples.specimens[0].source)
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
        asked_resampling(given) or "cases",
    )
    with progress_bar("Fitting by year and sex") as progress:
        history = review_life_history(fish, review, progress)
    trends, changes = history.trends.table(), changes_text(history)
    tables: dict[str, AgeMatrix | RowTable] = {
        **history.tables,
        **history.matrices,
        "trends": trends,
    }
    documents = {"-": csv_text(trends, digits)}
    if output_dir:
        _warn_of_stale_tables(output_dir, set(tables))
        documents = {
            join_path(output_dir, f"{name}.csv"): csv_text(
                wide_rows(table) if isinstance(table, AgeMatrix) else table, digits
            )
            for name, table in tables.items()
        } | {join_path(output_dir, "changes.txt"): changes}
    chosen = {name: getattr(history.review, name) for name in ("ages", "lengths", "length_classes")}
    if sampling.lengths or predict:
        chosen["predict"] = chosen.pop("lengths")
    chosen |= inputs_as_given(input) | hauls_as_given(given)
    conclusion = f"\n{changes.rstrip()}"
    return CommandResult(trends, history.summary(), history, chosen, tables, documents, conclusion)


def _read_spawners(given: Given, main: Source) -> Spawners | None:
    if (maturity := read_maturity(given.get("maturity"), main)) is None:
        return None
    numbers = read_table(side_source(main, given["numbers"], Follows.YEARS), "numbers")
    a, b, units = (given[f"fecundity_{name}"] for name in ("a", "b", "units"))
    return Spawners(numbers, maturity, a, b, units, given.get("timing", 0.0))


def _warn_of_stale_tables(folder: str, written: set[str]) -> None:
    """A later step could take the table of an earlier run for one of this."""
    names = sorted(path.stem for path in Path(folder).glob("*.csv"))
    if stale := [f"{n}.csv" for n in names if n.startswith(_TABLE_NAMES) and n not in written]:
        warn("stale", f"{folder} still holds {join_limited(stale)} of an earlier run; remove them.")
