"""What the public functions return."""

import html
import os
from contextlib import suppress
from functools import cached_property
from typing import Any

import pandas as pd

from wacli.api.keywords import in_keywords
from wacli.core.errors import UsageError
from wacli.core.files import commit
from wacli.core.fit import PARAMETER_COLUMNS
from wacli.core.job import Job, running
from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import format_number
from wacli.core.rows import RowTable, long_rows
from wacli.core.units import convert_units
from wacli.formats.frames import keep_attributes
from wacli.runner.call import Call
from wacli.runner.figures import Figures, record_of
from wacli.runner.summary import as_json, summary_of
from wacli.workflows.command import CommandResult


class Result:
    """The outputs of one command."""

    def __init__(self, call: Call, done: CommandResult, job: Job) -> None:
        self._table, self._tables = done.table, done.tables
        self._units, self._format = call.given.get("units"), call.given.get("format")
        self._record = record_of(call, done, job)
        self._warnings = [
            in_keywords(note.message, call.command) for note in job.notes if note.warning
        ]
        self.summary: dict[str, Any] = as_json(summary_of(call, done, job))
        """What --summary writes."""
        self.notes = [in_keywords(note.message, call.command) for note in job.notes]
        """All that was dropped, replaced or assumed, warnings included."""
        self.text = b"".join(job.standard_output).decode(errors="replace")
        """What the command would print."""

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

    @cached_property
    def parameters(self) -> pd.DataFrame:
        return pd.DataFrame(self.summary.get("parameters", []), columns=list(PARAMETER_COLUMNS))

    @property
    def relation(self) -> dict[str, Any]:
        """The keys of the length-weight file that `length_weight` fitted."""
        import yaml

        from wacli.fish.length_weight.relations import Relations, relation_yaml

        relations = self._record.result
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
            Figures(os.fspath(path)).stage([self._record])
            commit(job.staged)

    @property
    def _lines(self) -> list[str]:
        record = self._record
        told = [f"Warning: {message}" for message in self._warnings]
        return [
            f"As a command: {record.command_line}",
            *told,
            *filter(None, [record.failure, record.conclusion.strip()]),
        ]

    def __repr__(self) -> str:
        return "\n".join([*self._lines, repr(self.table)])

    def _repr_html_(self) -> str:
        told = html.escape("\n".join(self._lines))
        table = self.table.to_html(
            max_rows=30, max_cols=25, float_format="{:.4g}".format, na_rep=""
        )
        return f'<pre style="white-space: pre-wrap">{told}</pre>{table}'


class Smoothed(Result):
    """A result that is a year by age matrix."""

    @cached_property
    def matrix(self) -> pd.DataFrame:
        """Years down, ages across."""
        return _frame(self._matrix)

    @cached_property
    def long(self) -> pd.DataFrame:
        """A row for each cell, with its interval and source."""
        return _long_frame(self._matrix)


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
            lambda own: format_number(own, 15) if isinstance(own, float) else str(own), "ignore"
        )
    return column
