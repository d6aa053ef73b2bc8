"""The options of `summarize` that screen its fish and adjust its means."""

from collections.abc import Sequence

from wacli.core.errors import UsageError
from wacli.core.options import Given, Option, refuse_options
from wacli.core.values import COLUMN, OUTPUT, POSITIVE, SWITCH, Choice, Number, Value
from wacli.fish.adjustment import Target
from wacli.fish.length_weight.relations import OUTLIER_SD
from wacli.fish.screening import Screen
from wacli.fish.seasons import month_number
from wacli.sheets.labels import simplified
from wacli.workflows.command import OptionGroup

_MIXES = Choice(["pooled", "equal"])


class _Limits(Value):
    name, python_type, listable = "LOW,HIGH", "Sequence[float] | str", True

    def parse(self, text: str) -> list[float]:
        limits = [Number(0).parse(part) for part in text.split(",")]
        if len(limits) != 2 or limits[0] >= limits[1]:
            raise ValueError(f"'{text}' is not two limits; write them as in 2e-6,2e-5.")
        return limits


class _Month(Value):
    name, python_type = "MONTH", "int | str"

    def parse(self, text: str) -> int:
        if (month := month_number(text)) is None:
            raise ValueError(f"'{text}' is not a month; give its name, or a number from 1 to 12.")
        return month


class _Mix(Value):
    name = "[COL=]pooled|equal"

    def parse(self, text: str) -> str:
        column, sign, mix = text.rpartition("=")
        return column + sign + _MIXES.parse(mix)


def _screen(
    drop_outliers: bool, outlier_sd: float, condition_limits: list[float] | None, given: Given
) -> Screen | None:
    finds = drop_outliers or "outliers" in given and condition_limits is None
    if not finds:
        refuse_options(given, ["outlier_sd"], "without --drop-outliers")
    if not finds and condition_limits is None:
        return None
    return Screen(outlier_sd if finds else None, condition_limits, drop_outliers)


def _target(
    adjust_for: Sequence[str], mix: Sequence[str], at_month: int | None, given: Given
) -> Target:
    if not adjust_for:
        refuse_options(given, ["mix", "at_month"], "without --adjust-for")
    mixes = {simplified(column): rule for column, _, rule in (text.rpartition("=") for text in mix)}
    if len(mixes) < len(mix) or not mixes.keys() <= {"", *map(simplified, adjust_for)}:
        raise UsageError("--mix names a column twice, or one with no --adjust-for; correct it.")
    equal = [
        column for column in adjust_for if mixes.get(simplified(column), mixes.get("")) == "equal"
    ]
    return Target(adjust_for, equal, at_month)


SCREENING = OptionGroup(
    "Screening",
    [
        Option(
            "drop_outliers",
            SWITCH,
            "Drop fish whose weight is far off for their length, or if they have none, their age.",
        ),
        Option("outlier_sd", POSITIVE, "How many robust SDs is far.", OUTLIER_SD),
        Option(
            "condition_limits",
            _Limits(),
            "Drop fish whose W/L^3, in kg and cm, is outside these limits, such as 2e-6,2e-5.",
        ),
        Option("outliers", OUTPUT, "Write each such fish as CSV, with its file, line and reason."),
    ],
    "screen",
    _screen,
)
ADJUSTING = OptionGroup(
    "Adjusting",
    [
        Option(
            "adjust_for",
            COLUMN,
            "Give the means as if every year had the same mix of this column.",
            multiple=True,
        ),
        Option(
            "mix",
            _Mix(),
            "That mix: pooled over all years, which is the default, or in equal shares.",
            multiple=True,
        ),
        Option("at_month", _Month(), "For a month or a date: predict at the middle of this month."),
    ],
    "target",
    _target,
)
