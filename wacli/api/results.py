"""What the public functions return."""

import html
import os
import pickle
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from wacli.core.errors import UsageError
from wacli.core.files import commit
from wacli.core.fit import PARAMETER_COLUMNS
from wacli.core.job import Job, Note, running
from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import format_number
from wacli.core.rows import RowTable, long_rows
from wacli.core.units import convert_units
from wacli.formats.frames import keep_attributes
from wacli.models.data import ModelData
from wacli.report.content import CommandRecord
from wacli.runner.call import Call
from wacli.runner.figures import Figures, record_of
from wacli.runner.summary import as_json, summary_of
from wacli.workflows.command import CommandResult
from wacli.workflows.smooth import SmoothResult


class Result:
    """The outputs of one command."""

    summary: dict[str, Any]
    """What --summary writes."""
    parameters: pd.DataFrame
    text = ""
    """What the command would print."""

    # A `Smoothed` from its constructor or from `dataclasses.replace` has no command behind it.
    _table: AgeMatrix | RowTable | None = None
    _tables: Mapping[str, AgeMatrix | RowTable] = {}
    _record: CommandRecord | None = None
    _stored_record = b""
    _units: str | None = None
    _format: str | None = None
    _heading: Sequence[str] = ()

    def __getstate__(self) -> dict[str, Any]:
        """The record is packed apart, so that the rest loads even if its classes have changed."""
        state = dict(self.__dict__)
        if record := state.pop("_record", None):
            with suppress(pickle.PicklingError, AttributeError):
                state["_stored_record"] = pickle.dumps(record)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if record := state.pop("_record", None):  # as release 0.2.0 pickled it
            state["_heading"] = _heading(record, state.pop("_warnings"))
            state["_record"] = _upgraded(record)
        self.__dict__.update(state)
        self._fill_in()

    def _fill_in(self) -> None:
        """What is not there yet."""
        if "parameters" not in self.__dict__:
            rows = self.summary.get("parameters", [])
            self.parameters = pd.DataFrame(rows, columns=list(PARAMETER_COLUMNS))

    @cached_property
    def notes(self) -> list[str]:
        """All that was dropped, replaced or assumed, warnings included."""
        return [note["message"] for note in self.summary.get("notes", ())]

    @cached_property
    def table(self) -> pd.DataFrame:
        """What the command prints, as a DataFrame with every digit."""
        if isinstance(self._table, AgeMatrix):
            return (_long_frame if self._format == "long" else _frame)(self._matrix)
        return pd.DataFrame() if self._table is None else _frame(self._table)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Its further tables, such as 'parameters' or 'outliers'."""
        return {name: _frame(table) for name, table in self._tables.items()}

    @property
    def relation(self) -> dict[str, Any]:
        """The keys of the length-weight file that `length_weight` fitted."""
        import yaml

        from wacli.fish.length_weight.relations import Relations, relation_yaml

        relations = self._recorded().result
        if not isinstance(relations, Relations) or len(relations.fits) != 1:
            raise ValueError(
                "give a result of `wacli.length_weight` that has one group, not several."
            )
        return dict(yaml.safe_load(relation_yaml(relations.fits[0], relations.model)))

    @property
    def _matrix(self) -> AgeMatrix:
        assert isinstance(self._table, AgeMatrix)
        return convert_units(self._table, self._units) if self._units else self._table

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the command's HTML report."""
        if not os.fspath(path).lower().endswith((".html", ".htm")):
            raise UsageError(f"A report is a web page, not '{path}'; end its name in .html.")
        with running(Job()) as job:
            Figures(os.fspath(path)).stage([self._recorded()])
            commit(job.staged)

    def _recorded(self) -> CommandRecord:
        if self._record is None and self._stored_record:
            with suppress(ImportError, AttributeError):
                self._record = pickle.loads(self._stored_record)
        if self._record is None:
            raise UsageError(
                "This result holds no record of its fit, as it was made by hand or by another "
                "release; run the command again."
            )
        return self._record

    def __repr__(self) -> str:
        return "\n".join([*self._heading, repr(self.table)])

    def _repr_html_(self) -> str:
        told = html.escape("\n".join(self._heading))
        table = self.table.to_html(
            max_rows=30, max_cols=25, float_format="{:.4g}".format, na_rep=""
        )
        return f'<pre style="white-space: pre-wrap">{told}</pre>{table}'


@dataclass(eq=False, repr=False)
class Smoothed(Result):
    """A result that is a year by age matrix."""

    matrix: pd.DataFrame  # years down, ages across
    long: pd.DataFrame  # a row for each cell, with its interval and source
    parameters: pd.DataFrame
    summary: dict[str, Any]

    def _fill_in(self) -> None:
        super()._fill_in()
        for name, frame in (("matrix", _frame), ("long", _long_frame)):
            if name not in self.__dict__:
                setattr(self, name, frame(self._matrix))

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.matrix if self._table is None else super().table


def result_of(
    call: Call, done: CommandResult, job: Job, notes: Sequence[Note], reword: Callable[[str], str]
) -> Result:
    result: Result = object.__new__(Smoothed if isinstance(done.table, AgeMatrix) else Result)
    result._table, result._tables = done.table, done.tables
    result._units, result._format = call.given.get("units"), call.given.get("format")
    result._record = record_of(call, done, job)
    result.summary = as_json(summary_of(call, done, job))
    result.notes = [note.message for note in notes]
    result.text = b"".join(job.standard_output).decode(errors="replace")
    warnings = [note.message for note in notes if note.warning]
    result._heading = _heading(result._record, warnings, reword)
    result._fill_in()
    return result


def _heading(
    record: CommandRecord, warnings: Sequence[str], reword: Callable[[str], str] = str
) -> list[str]:
    return [
        f"As a command: {record.command_line}",
        *(f"Warning: {message}" for message in warnings),
        *map(reword, filter(None, [record.failure, record.conclusion.strip()])),
    ]


def _frame(table: AgeMatrix | RowTable) -> pd.DataFrame:
    """A matrix's ages are integers, but for a plus group's label, such as '14+'."""
    if isinstance(table, RowTable):
        return pd.DataFrame(table.rows, columns=list(table.header)).apply(_as_numbers)
    ages = [*table.ages[:-1], table.age_labels[-1] if table.plus_group else table.ages[-1]]
    frame = pd.DataFrame(
        table.values.copy(), pd.Index(table.years, name="year"), pd.Index(ages, name="age")
    )
    keep_attributes(table, frame)
    return frame


def _long_frame(table: AgeMatrix) -> pd.DataFrame:
    rows, ages = long_rows(table), list(_frame(table).columns) * len(table.years)
    return pd.DataFrame(rows.rows, columns=list(rows.header)).assign(age=ages)


def _as_numbers(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Labels such as ages are text in a table, and a gap is None."""
    with suppress(ValueError, TypeError):
        if not any(isinstance(value, bool) for value in column):
            return pd.to_numeric(column)
    if any(isinstance(value, str) for value in column):
        return column.map(
            lambda cell: format_number(cell, 15) if isinstance(cell, float) else str(cell), "ignore"
        )
    return column


def _upgraded(record: CommandRecord) -> CommandRecord:
    """In a pickle of release 0.2.0, a fit kept its further tables among its settings."""
    if not isinstance(result := record.result, SmoothResult):
        return record
    settings = dict(result.settings)
    data = ModelData(result.data, settings.pop("with_", ()), settings.pop("covariate", ()))
    return replace(record, result=replace(result, settings=settings, given_data=data))
