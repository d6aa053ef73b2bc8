"""A covariate of the log weights, such as temperature, and the rule that forecasts it."""

import numpy as np

from wacli.core.arrays import Floats, Ints
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import note
from wacli.core.matrix import MAX_YEARS, AgeMatrix
from wacli.core.options import Option
from wacli.core.values import Value
from wacli.core.wording import format_range, join_limited

HINDCAST_RULE = "mean:3"  # as the yardstick forecasts the weights


class _Rule(Value):
    name = "mean|mean:N|last"

    def parse(self, text: str) -> str:
        _years_averaged(rule := text.strip().lower())
        return rule


def _years_averaged(rule: str) -> int:
    kind, _, count = rule.partition(":")
    if kind == "mean" and count.isdecimal() and int(count) > 0:
        return int(count)
    if rule not in ("mean", "last"):
        raise ValueError("write mean, last, or mean:N for the mean of the last N years.")
    return MAX_YEARS if rule == "mean" else 1


COVARIATE_RULE = Option(
    "covariate_rule",
    _Rule(),
    "Forecast a covariate past its last year by the mean of all its years, of the last N, "
    "or by its last value.",
)


@frozen(eq=False)
class Covariate:
    label: str  # names its slope
    table: AgeMatrix  # with one column, unless it is by age
    by_age: bool

    def on_grid(self, years: range, ages: Ints, rule: str | None) -> tuple[Floats, Floats]:
        """Its values by (year, age), and the errors of those that the rule gave.

        The errors are (year, age, k): their products sum over k to the covariance.
        """
        known = range(years.start, max(years.start + 1, min(years.stop, self.table.years.stop)))
        values = self._known(known, ages)
        ahead = years[len(known) :]
        if not ahead:
            return values, np.zeros((*values.shape, 0))
        if rule is None:
            raise DataError(
                f"{self.table.name} ends in {known[-1]}, but is needed for {format_range(ahead)} "
                "too; add those years, or forecast them with --covariate-rule mean, mean:N or last."
            )
        count = _years_averaged(rule)
        source = known[-count:]
        whose = "the value" if len(source) == 1 else "the mean"
        message = f"{self.table.name}: took {whose} of {format_range(source)}"
        note("covariate_rule", f"{message} for {format_range(ahead)}.", len(ahead))
        future = np.tile(values[-count:].mean(axis=0), (len(ahead), 1))
        errors = _past_errors(values, count, len(ahead))
        return np.vstack([values, future]), np.pad(errors, ((len(known), 0), (0, 0), (0, 0)))

    def _known(self, years: range, ages: Ints) -> Floats:
        span = range(ages.min(), ages.max() + 1) if self.by_age else self.table.ages
        table = self.table.on_grid(years, span)
        if (lacking := ~table.present).any():
            absent = join_limited(np.array(years)[lacking[:, 0]])
            raise DataError(
                f"{table.name} has no value for {table.cells(lacking) if self.by_age else absent}; "
                "a covariate needs one for every year and age that is fitted. Fill it in, or fit "
                "fewer with --data-years or --ages."
            )
        return table.values[:, ages - span.start if self.by_age else np.zeros_like(ages)]


def _past_errors(values: Floats, count: int, n_ahead: int) -> Floats:
    """What the rule missed by from each earlier year, scaled as `Covariate.on_grid` says.

    The series can test forecasts of half its length, so any longer ones repeat those errors.
    """
    leads = np.minimum(np.arange(1, n_ahead + 1), len(values) // 2)
    errors = [
        values[origin + leads] - values[: origin + 1][-count:].mean(axis=0)
        for origin in range(len(values) - leads[-1])
    ]
    return np.asarray(np.stack(errors, axis=2) / np.sqrt(len(errors)))
