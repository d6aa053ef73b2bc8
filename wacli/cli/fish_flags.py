"""The flags that the commands on single fish share."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, fields, replace
from typing import Any

import click

from wacli.cli.command import OptionGroup, fit_failure, option
from wacli.cli.values import Number, Value, one_of
from wacli.cli.writing import RowWriter
from wacli.core.errors import FitError
from wacli.core.fit import Check, failure_reasons
from wacli.core.units import UNITS
from wacli.fish.inference import Bootstrap
from wacli.fish.records import open_fish
from wacli.fish.trends import STANDARD_ERRORS, TrendModel
from wacli.optimize.resampling import RESAMPLING
from wacli.sheets.records import Records
from wacli.sheets.source import Source

PROBABILITY = Number(0, 1, strict=True)
POSITIVE = Number(0, 1e12, strict=True)
_MOST_POINTS = 500

by_option = click.option(
    "--by", metavar="COL", multiple=True, help="Treat each value of this column apart. Repeatable."
)
_LEVEL: dict[str, Any] = {
    "type": PROBABILITY,
    "default": 0.95,
    "help": "The level of the intervals. Default 0.95.",
}
level_option = click.option("--level", **_LEVEL)


class Points(Value):
    """Ages or lengths, where 1-4 stands for 1,2,3,4."""

    name = "n,n-n,..."
    listable = True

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


@dataclass(frozen=True)
class Columns:
    headers: Mapping[str, str]  # those that the user named, by kind
    units: Mapping[str, str | None]

    def open(
        self, path: str, source: Source, by: Sequence[str] = (), **more: str | None
    ) -> Records:
        named = {kind.replace("_", " "): own for kind, own in more.items() if own is not None}
        return open_fish(replace(source, columns={**self.headers, **named}).selecting(path), by)


def column_flags(*kinds: str) -> OptionGroup:
    def build(**given: str | None) -> Columns:
        headers = {kind: own for kind in kinds if (own := given[kind]) is not None}
        return Columns(headers, {kind: given.get(f"{kind}_units") for kind in UNITS})

    flags = [
        option(f"--{kind}", metavar="COL", help=f"The {kind} column, if its name is unusual.")
        for kind in kinds
    ]
    flags += [
        option(f"--{kind}-units", type=one_of(*known), help="Default: what the header says.")
        for kind, known in UNITS.items()
    ]
    return OptionGroup("Reading", "columns", build, flags)


def bootstrap_flags(replicates: int) -> OptionGroup:
    return OptionGroup(
        "Bootstrap",
        "bootstrap",
        lambda boot, seed, resample: Bootstrap(boot, seed, resample),
        [
            option(
                "--boot",
                type=click.IntRange(10, 1_000_000),
                default=replicates,
                metavar="N",
                help=f"The number of replicates. Default {replicates}.",
            ),
            option(
                "--seed",
                type=click.IntRange(0),
                default=Bootstrap.seed,
                metavar="N",
                help=f"The seed of the random numbers. Default {Bootstrap.seed}.",
            ),
            option(
                "--resample",
                type=one_of(*RESAMPLING),
                default=RESAMPLING[0],
                help="Centred residuals (the default), or whole fish.",
            ),
        ],
    )


TREND_FLAGS = OptionGroup(
    "Inference",
    "trend_model",
    TrendModel,
    [
        option(
            "--alpha",
            type=PROBABILITY,
            default=TrendModel.alpha,
            help=f"Mark a slope as significant below this p-value. Default {TrendModel.alpha}.",
        ),
        option("--level", **_LEVEL),
        option(
            "--se",
            type=one_of(*STANDARD_ERRORS),
            default=TrendModel.se,
            help="The slopes' standard errors: ols (the default), or allowing for autocorrelation.",
        ),
    ],
)


def failure_of(model: str, checks: Sequence[Check]) -> FitError | None:
    failed = failure_reasons(checks)
    return fit_failure(model, failed, written=True) if failed else None


def write_items(writer: RowWriter, kind: type[Any], items: Sequence[Any]) -> None:
    """Dataclasses of one kind, a row for each."""
    writer.rows([field.name for field in fields(kind)], [astuple(item) for item in items])
