"""Read what a smoother takes beside its own table: other series, and covariates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wacli.core.arrays import median
from wacli.core.errors import UsageError
from wacli.core.inputs import Input
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Given, Option, refuse_options
from wacli.core.quantities import SIZES
from wacli.core.values import AGES, NumbersOrTable
from wacli.formats.covariates import read_covariate
from wacli.formats.reading import read_table
from wacli.models.covariates import Covariate
from wacli.sheets.jumps import warn_of_mixed_units
from wacli.transforms.observations import Errors, observations
from wacli.workflows.command import OptionGroup
from wacli.workflows.options.reading import Reader

TABLE_SETTINGS = ("with_", "covariate")  # the options of a model that name tables
# Fulton's condition factor, 100 g / cm^3, from eels to the stoutest fish.
_CONDITION_RANGE = (0.1, 4.0)
_LARGEST_SLOPE_OF_LENGTHS = 0.6  # on log weight, over the ages. A third is expected


@dataclass(frozen=True)
class FurtherData:
    with_cv: Sequence[Input | float]
    with_n: Sequence[Input | float]
    ignore_cv: bool

    def read(self, settings: Given, data: AgeMatrix, reader: Reader) -> dict[str, Any]:
        """The settings, with its table in the place of each name."""
        read = dict(settings)
        if "with_" in settings:
            data.require(SIZES, "--with")
            read["with_"] = [
                self._series(own, index, data, reader)
                for index, own in enumerate(settings["with_"])
            ]
        if "covariate" in settings:
            read["covariate"] = _covariates(settings["covariate"], reader)
        return read

    def _series(self, input: Input, index: int, data: AgeMatrix, reader: Reader) -> AgeMatrix:
        """Its unit does not matter, as it has means of its own."""
        choices = dict(input.choices)
        said = choices.get("quantity")
        if said not in (None, *SIZES):
            raise UsageError(f"--with takes weights or lengths; correct quantity={said}.")
        try:
            ages = AGES.parse(choices["ages"]) if "ages" in choices else None
        except ValueError as error:
            raise UsageError(f"{input} is not valid: {error}") from None
        rest = tuple(own for own in input.choices if own[0] not in ("quantity", "ages"))
        input = replace(input, choices=rest)
        table = read_table(reader.source.side_input(input), said or "weight")
        quantity = said or table.quantity or _likely_quantity(table, data)
        table = replace(table, quantity=quantity, units=None)
        table.require(SIZES, "--with")
        note("read", f"Read {table.name} ({table.layout}): {table.holds.plural}, {table.extent}.")
        warn_of_mixed_units(table)
        errors: dict[str, Any] = {}
        for kind, given in (("cv", self.with_cv), ("n", self.with_n)):
            if given:
                own = given[index]
                errors[kind] = reader.side_input(own, kind) if isinstance(own, Input) else own
        return observations(table, ages, Errors(**errors), self.ignore_cv and not errors)


def _likely_quantity(table: AgeMatrix, data: AgeMatrix) -> str:
    """Of a table that does not say. Lengths rise slowly with age, and suit the input's weights."""
    theirs, ours = (
        np.array([median(column) for column in own.on_grid(ages=data.ages).sampled.T])
        for own in (table, data)
    )
    both = ~np.isnan(theirs + ours)
    theirs, ours = theirs[both], ours[both]
    if both.sum() < 2 or np.ptp(ours) == 0:
        return "weight"
    slope = np.polyfit(np.log(ours), np.log(theirs), 1)[0]
    if data.quantity == "length":
        is_length = slope < 3 * _LARGEST_SLOPE_OF_LENGTHS
    else:
        condition = np.median(1e5 * ours / theirs**3) * np.array([1, 1000])  # if cm, and if mm
        low, high = _CONDITION_RANGE
        is_length = slope < _LARGEST_SLOPE_OF_LENGTHS and any(
            (low < condition) & (condition < high)
        )
    if is_length:
        warn(
            "with_lengths",
            f"{table.name} looks like lengths, and was taken as such; confirm it with "
            "FILE::quantity=length, or give FILE::quantity=weight.",
        )
    return "length" if is_length else "weight"


def _covariates(inputs: Sequence[Input], reader: Reader) -> list[Covariate]:
    # A choice of the input's years must not cut off a covariate's future.
    where = tuple(own for own in reader.source.where if not own[0].lower().startswith("year"))
    main = replace(reader.source, where=where)
    covariates: list[Covariate] = []
    for number, input in enumerate(inputs, start=1):
        own = read_covariate(main.side_input(input))
        is_taken = any(own.label == earlier.label for earlier in covariates)
        covariates.append(replace(own, label=f"{own.label}{number}") if is_taken else own)
    return covariates


def _further_data(given: Given, ignore_cv: bool) -> FurtherData:
    count = len(given.get("with_", ()))
    if not count:
        refuse_options(given, ["with_cv", "with_n"], "without --with")
    if "with_cv" in given:
        refuse_options(given, ["with_n"], "beside --with-cv")
    for name in given.keys() & {"with_cv", "with_n"}:
        if len(given[name]) != count:
            raise UsageError(
                "--with-cv or --with-n goes with each --with in turn; give one for each, or give "
                "long tables with their own cv or n column."
            )
    return FurtherData(given.get("with_cv", ()), given.get("with_n", ()), ignore_cv)


FURTHER_DATA = OptionGroup(
    "Model",
    [
        Option("with_cv", NumbersOrTable(), "The CVs of each --with, in turn.", multiple=True),
        Option("with_n", NumbersOrTable(), "Their sample sizes, likewise.", multiple=True),
    ],
    "further",
    _further_data,
)
