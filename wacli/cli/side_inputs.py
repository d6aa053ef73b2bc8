"""Flags whose value is either written out or kept in a file: --z, --numbers and --maturity."""

from dataclasses import dataclass
from typing import Any

import click

from wacli.cli.command import OptionGroup, option
from wacli.cli.values import InputPath, NumbersOrPath, PlusAge
from wacli.core.errors import DataError, UsageError
from wacli.core.matrix import MAX_AGES, AgeMatrix
from wacli.formats.reading import read_series, read_table
from wacli.sheets.source import Source
from wacli.transforms.maturity import LogisticOgive, Maturity
from wacli.transforms.plus_group import Mortality


@dataclass(frozen=True)
class PlusGroupFlags:
    plus_age: int | None
    z: Any
    numbers: str | None

    def __post_init__(self) -> None:
        if self.plus_age is None and (self.z is not None or self.numbers is not None):
            raise UsageError("--z and --numbers weight a plus group; give its --plus-age too.")

    def read(self, main: Source) -> tuple[int | None, Mortality | None, AgeMatrix | None]:
        numbers = read_table(main.side_input(self.numbers), "numbers") if self.numbers else None
        return self.plus_age, self._mortality(main), numbers

    def _mortality(self, main: Source) -> Mortality | None:
        if isinstance(self.z, dict):
            return _by_whole_number(self.z, "--z", "1990=0.3,1991=0.4", 9999)
        if not isinstance(self.z, str):
            return self.z  # type: ignore[no-any-return]
        by_year = read_series(main.side_input(self.z), "year", "z")
        if by_year is None:
            raise DataError(f"{self.z} is not one Z for each year; give it the columns year and z.")
        return by_year


def maturity_option(help: str) -> click.Option:
    return option("--maturity", type=NumbersOrPath(listable=True), metavar="FILE|OGIVE", help=help)


def read_maturity(given: Any, main: Source) -> Maturity | None:
    """`given` is the value of a `maturity_option`."""
    if isinstance(given, str):
        source = main.side_input(given)
        return read_series(source, "age", "maturity") or read_table(source, "maturity")
    if given is None:
        return None
    if isinstance(given, dict) and given.keys() == {"a50", "a95"}:
        if not 0 < given["a50"] < given["a95"]:
            raise UsageError("--maturity needs 0 < a50 < a95; correct the two ages.")
        return LogisticOgive(**given)
    listed = [given] if isinstance(given, float) else given
    if not all(0 <= p <= 1 for p in (listed.values() if isinstance(listed, dict) else listed)):
        raise UsageError("--maturity takes proportions from 0 to 1, or an ogive as a50=5,a95=7.")
    if isinstance(listed, dict):
        return _by_whole_number(listed, "--maturity", "3=0.1,4=0.6 or a50=5,a95=7", MAX_AGES)
    return list(listed)


def _by_whole_number(
    given: dict[str, float], flag: str, example: str, most: int
) -> dict[int, float]:
    for key in given:
        if not key.rstrip("+").isdecimal() or int(key.rstrip("+")) > most:
            raise UsageError(f"{flag} cannot take '{key}'; write it as in {example}.")
    return {int(key.rstrip("+")): value for key, value in given.items()}


PLUS_GROUP = OptionGroup(
    "Plus group",
    "plus",
    PlusGroupFlags,
    [
        option("--plus-age", type=PlusAge(), help="Collapse this age and the older ones."),
        option(
            "--z",
            type=NumbersOrPath(listable=True),
            help="Weight them by survival at this total mortality: one rate, a list with one "
            "for each year, or a file with the columns year and z.",
        ),
        option("--numbers", type=InputPath(), help="Weight them by this table of numbers at age."),
    ],
)
