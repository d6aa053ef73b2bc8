"""The public Python functions. They do what the commands do, on DataFrames."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from numbers import Integral, Real
from typing import Any

import pandas as pd

from wacli.core.errors import FitError, UsageError
from wacli.core.files import commit, stage
from wacli.core.fit import PARAMETER_COLUMNS, failure_reasons
from wacli.core.job import Job, running
from wacli.core.matrix import AgeMatrix
from wacli.core.units import CENTIMETRES, KILOGRAMS
from wacli.core.wording import suggestion
from wacli.formats.frames import frame_table, long_frame, wide_frame
from wacli.formats.reading import apply_input_options, read_table
from wacli.formats.text import DEFAULT_DIGITS
from wacli.formats.writing import Export, render
from wacli.models.registry import get_model
from wacli.sheets.source import Source
from wacli.transforms.length_weight import length_weight_from, read_length_weight
from wacli.transforms.observations import observations, warn_of_unlabelled_last_age
from wacli.transforms.output_spec import OutputSpec, years_to_write
from wacli.transforms.plus_group import Mortality, collapse
from wacli.workflows.smooth import DEFAULT_MODEL, FAMILIES, announce, fit_matrix

PathLike = str | os.PathLike[str]
Data = pd.DataFrame | PathLike
Span = tuple[int, int] | range  # a pair includes its last value
Rates = float | Sequence[float] | Mapping[int, float] | pd.Series


class WacliWarning(UserWarning):
    """What the command line would print as a warning."""


@dataclass(frozen=True, eq=False)
class Smoothed:
    matrix: pd.DataFrame  # years down, ages across
    long: pd.DataFrame  # a row for each cell, with its interval and source
    parameters: pd.DataFrame
    summary: dict[str, Any]  # the fit's statistics, checks and notes


def read(path: PathLike, *, input_units: str | None = None, **choices: Any) -> pd.DataFrame:
    """A matrix from a file in any format, in kg. `choices` are as in `FILE::name=value`."""
    selector = ",".join(f"{key}={value}" for key, value in choices.items())
    with _job():
        table = _sizes(os.fspath(path) + (f"::{selector}" if choices else ""), input_units)
        return wide_frame(table)


def write(
    matrix: Data,
    path: PathLike,
    *,
    format: str | None = None,
    digits: int = DEFAULT_DIGITS,
    units: str | None = None,
    kind: str | None = None,
    title: str = "",
) -> None:
    """Write one matrix in kg, whole or not at all."""
    format = format or ("xlsx" if os.fspath(path).lower().endswith(".xlsx") else "csv")
    with _job() as job:
        export = Export(format, digits, _known_units(units), title, kind)
        stage(os.fspath(path), render(_sizes(matrix, None), export))
        commit(job.staged)


def smooth(
    data: Data,
    *,
    model: str = DEFAULT_MODEL,
    cv: Data | float | None = None,
    n: Data | float | None = None,
    ignore_cv: bool = False,
    ages: Span | None = None,
    years: Span | None = None,
    forecast: int = 0,
    plus_age: int | None = None,
    z: Rates | None = None,
    numbers: Data | None = None,
    length_weight: Mapping[str, Any] | PathLike | None = None,
    input_units: str | None = None,
    **model_options: Any,
) -> Smoothed:
    """As `wacli smooth`. Raises FitError if the fit fails its checks."""
    if isinstance(forecast, bool) or not isinstance(forecast, Integral):
        raise UsageError(f"forecast cannot be {forecast!r}; give a whole number of years.")
    with _job() as job:
        relation = None
        if isinstance(length_weight, Mapping):
            relation = length_weight_from(length_weight)
        elif length_weight is not None:
            relation = read_length_weight(os.fspath(length_weight))
        table = _sizes(data, input_units, "length" if relation else "weight")
        spec = OutputSpec(
            years_to_write(table, _as_range(years, "years"), forecast),
            plus_age,
            _mortality(z),
            None if numbers is None else _table(numbers, "numbers"),
            relation,
        )
        errors = _table_or_number(cv, "cv"), _table_or_number(n, "n")
        fitted = observations(table, _as_range(ages, "ages"), *errors, ignore_cv)
        outcome = fit_matrix(fitted, get_model(model, *FAMILIES), model_options, spec)
        announce(outcome.fit)
    if reasons := failure_reasons(outcome.fit.checks):
        raise FitError(f"The {model} fit failed its checks. {' '.join(reasons)}")
    summary = outcome.fit.summary() | {"notes": [asdict(note) for note in job.notes]}
    parameters = pd.DataFrame(summary["parameters"], columns=list(PARAMETER_COLUMNS))
    return Smoothed(wide_frame(outcome.matrix), long_frame(outcome.matrix), parameters, summary)


def plus_group(
    matrix: Data, plus_age: int, *, z: Rates | None = None, numbers: Data | None = None
) -> pd.DataFrame:
    """As `wacli plus-group`."""
    with _job():
        abundance = None if numbers is None else _table(numbers, "numbers")
        table = _sizes(matrix, None)
        if z is not None:
            warn_of_unlabelled_last_age(table, None, None)
        return wide_frame(collapse(table, plus_age, _mortality(z), abundance))


@contextmanager
def _job() -> Iterator[Job]:
    with running(Job()) as job:
        yield job
    for note in job.notes:
        if note.warning:
            warnings.warn(note.message, WacliWarning, stacklevel=4)


def _table(data: Data, quantity: str) -> AgeMatrix:
    if isinstance(data, pd.DataFrame):
        return frame_table(data, quantity)
    return read_table(Source("").selecting(os.fspath(data)), quantity)


def _sizes(data: Data, input_units: str | None, quantity: str = "weight") -> AgeMatrix:
    return apply_input_options(_table(data, quantity), _known_units(input_units), None, quantity)


def _table_or_number(given: Any, quantity: str) -> AgeMatrix | float | None:
    if given is None:
        return None
    return float(given) if isinstance(given, Real) else _table(given, quantity)


def _known_units(units: str | None) -> str | None:
    if units not in (None, *KILOGRAMS, *CENTIMETRES):
        remedy = suggestion(str(units), (*KILOGRAMS, *CENTIMETRES))
        raise UsageError(f"There is no unit '{units}'; {remedy}")
    return units


def _mortality(z: Rates | None) -> Mortality | None:
    if isinstance(z, pd.Series):
        return dict(zip(z.index.tolist(), z.tolist(), strict=True))
    return z


def _as_range(given: Span | None, name: str) -> range | None:
    if isinstance(given, tuple | list) and len(given) == 2:
        given = range(given[0], given[1] + 1)
    if given is not None and not (isinstance(given, range) and given and given.step == 1):
        raise UsageError(f"{name} cannot be {given!r}; give (first, last) or a range.")
    return given
