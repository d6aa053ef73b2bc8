"""The one result that every model gives. Transforms, writers and reports know only this."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, field
from typing import Any, Literal

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.core.job import announce, note, warn
from wacli.core.matrix import AgeMatrix

Verdict = Literal["pass", "note", "warn", "fail", "not evaluated"]
PARAMETER_COLUMNS = ("group", "parameter", "estimate", "se", "lower", "upper")


@frozen
class Parameter:
    """An estimate with its 95% limits. What cannot be estimated is None."""

    group: str
    parameter: str
    estimate: float | None
    se: float | None = None
    lower: float | None = None
    upper: float | None = None


@frozen
class Check:
    """Only the verdict 'fail' stops a command. `remedy` says what to do if it did not pass."""

    name: str
    value: float | None
    threshold: float | None
    verdict: Verdict
    message: str
    remedy: str


@frozen(eq=False)
class Fit:
    model: str
    estimates: AgeMatrix  # from the first year of the data to the last year asked for
    data: AgeMatrix  # the observations that were fitted
    parameters: tuple[Parameter, ...] = ()
    checks: tuple[Check, ...] = ()
    # nll, n_params, aic, rss and the like, under their names in the summary.
    statistics: Mapping[str, Any] = field(default_factory=dict)
    residuals: Floats | None = None  # standardised, on the grid of the data
    error_sd: Floats | None = None  # of each log observation, on the grid of the data
    new_error_sd: Floats | None = None  # by age: of a further log observation about the truth
    effects: Mapping[str, Floats] = field(default_factory=dict)  # log scale, as `estimates`
    shared_error_sd: Floats | None = None  # the part of `error_sd` that a year's ages share

    @property
    def converged(self) -> bool:
        return all(check.verdict != "fail" for check in self.checks)

    def summary(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "converged": self.converged,
            "n_obs": int(self.data.present.sum()),
            **self.statistics,
            "parameters": [asdict(parameter) for parameter in self.parameters],
            "checks": [asdict(check) for check in self.checks],
        }


def announce_checks(checks: Iterable[Check]) -> None:
    for check in checks:
        if check.verdict in ("note", "warn"):
            # Large residuals point at cells that the user should look at.
            remark = announce if check.name == "residuals" else note
            tell = remark if check.verdict == "note" else warn
            tell(f"check_{check.name}", f"{check.message} {check.remedy}".strip())


def failure_reasons(checks: Iterable[Check]) -> list[str]:
    return [f"{check.message} {check.remedy}" for check in checks if check.verdict == "fail"]


def gaussian_nll(rss: float, n_obs: int) -> float:
    return n_obs / 2 * (math.log(2 * math.pi * max(rss, 1e-300) / n_obs) + 1)


def information_criteria(nll: float, n_params: int, n_obs: int) -> dict[str, float]:
    return {
        "nll": nll,
        "n_params": n_params,
        "aic": 2 * nll + 2 * n_params,
        "bic": 2 * nll + n_params * math.log(n_obs),
    }
