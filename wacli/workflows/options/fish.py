"""The options that the commands on single fish share."""

import re
from collections.abc import Sequence
from dataclasses import replace

from wacli.core.inputs import Input
from wacli.core.options import Given, Option
from wacli.core.units import UNITS
from wacli.core.values import COLUMN, PROBABILITY, Choice, Count, Label, Number, Value
from wacli.fish.counts import NO_COUNT
from wacli.fish.inference import Bootstrap
from wacli.fish.trends import STANDARD_ERRORS, TrendModel
from wacli.formats.fish_files import FishFiles
from wacli.optimize.resampling import RESAMPLING
from wacli.sheets.source import Source
from wacli.workflows.command import INPUT, OptionGroup
from wacli.workflows.options.reading import SOURCE

_MOST_POINTS = 500
AUTO = "auto"  # for --resample

INPUTS = replace(INPUT, multiple=True)
BY = Option("by", COLUMN, "Treat each value of this column apart.", multiple=True)
LEVEL = Option("level", PROBABILITY, "The level of the intervals.", 0.95)


class Points(Value):
    """Ages or lengths, where 1-4 stands for 1,2,3,4."""

    name, python_type, listable = "N,N-N,...", "float | Sequence[float] | str", True

    def parse(self, text: str) -> list[float]:
        points: list[float] = []
        for part in text.split(","):
            run = re.fullmatch(r"([0-9]{1,4}) *- *([0-9]{1,4})", part.strip())
            if run and int(run[1]) <= int(run[2]):
                points += map(float, range(int(run[1]), int(run[2]) + 1))
            else:
                points.append(Number(0, 1e6).parse(part))
        if len(points) > _MOST_POINTS:
            raise ValueError(f"it names {len(points)} values; give at most {_MOST_POINTS}.")
        return sorted(set(points))


def inputs_as_given(inputs: Sequence[Input]) -> dict[str, str]:
    """For the summary, in which one input is a path and several are a list."""
    return {"input": str(inputs[0])} if len(inputs) == 1 else {}


def reading_fish(*kinds: str) -> tuple[OptionGroup, OptionGroup]:
    def build(
        source: Source, given: Given, species: Sequence[str], quarter: Sequence[int]
    ) -> FishFiles:
        columns = {kind: given[kind] for kind in (*kinds, "count") if kind in given}
        units = {kind: given.get(f"{kind}_units") for kind in UNITS}
        return FishFiles(replace(source, columns=columns), units, species, quarter)

    options = [
        Option(kind, COLUMN, f"The {kind} column, if its name is unusual.") for kind in kinds
    ]
    options += [
        Option(f"{kind}_units", Choice(known), "Default: what the header says.")
        for kind, known in UNITS.items()
    ]
    options += [
        Option(
            "count", COLUMN, f"The number of fish in each row, or '{NO_COUNT}' for one in each."
        ),
        Option("species", Label("CODE|NAME"), "Keep only this species.", multiple=True),
        Option("quarter", Count(1, 4), "Keep only this quarter.", multiple=True),
    ]
    return SOURCE, OptionGroup("Reading", options, "files", build)


def asked_resampling(given: Given) -> str | None:
    return None if given.get("resample", AUTO) == AUTO else str(given["resample"])


def bootstrap_options(replicates: int) -> OptionGroup:
    options = [
        Option("boot", Count(10, 1_000_000), "The number of replicates.", replicates),
        Option("seed", Count(0), "The seed of the random numbers.", Bootstrap.seed),
        Option(
            "resample",
            Choice([*RESAMPLING, AUTO]),
            "Centred residuals, or whole fish. auto takes hauls if they are known, or else "
            "residuals for lengths and cases for weights.",
            AUTO,
        ),
    ]
    return OptionGroup(
        "Bootstrap",
        options,
        "bootstrap",
        lambda boot, seed, resample: Bootstrap(
            boot, seed, RESAMPLING[0] if resample == AUTO else resample
        ),
    )


TREND_OPTIONS = OptionGroup(
    "Inference",
    [
        Option(
            "alpha",
            PROBABILITY,
            "Mark a slope as significant below this p-value.",
            TrendModel.alpha,
        ),
        LEVEL,
        Option(
            "slope_se",
            Choice(STANDARD_ERRORS),
            "The slopes' standard errors. All but ols allow for autocorrelation.",
            TrendModel.se,
            aliases=("se",),
        ),
    ],
    "trend_model",
    lambda alpha, level, slope_se: TrendModel(alpha=alpha, level=level, se=slope_se),
)
