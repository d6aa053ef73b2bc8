"""From observations to the matrix that an assessment needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wacli.core.fit import Fit, announce_checks
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix
from wacli.models.registry import Family, Model
from wacli.transforms.output_spec import OutputSpec, apply_output_spec, check_output_spec

DEFAULT_MODEL = "ar1"
FAMILIES: tuple[Family, ...] = ("smoother", "baseline")


@dataclass(frozen=True)
class SmoothResult:
    fit: Fit
    matrix: AgeMatrix


def fit_matrix(
    data: AgeMatrix, model: Model, options: Mapping[str, Any], spec: OutputSpec
) -> SmoothResult:
    check_output_spec(data, spec)
    fit = model.run(data, spec.years[-1], options)
    if model.name == DEFAULT_MODEL and spec.years.stop > data.years.stop:
        message = f"For forecasts, --model carryover has a better record than {model.name}"
        note("better_forecast", f"{message}; `wacli compare` tests both on this table.")
    return SmoothResult(fit, apply_output_spec(fit.estimates, spec))


def announce(fit: Fit) -> None:
    """Tell the user what was fitted, and of each check that had something to say."""
    figures = [
        f"{key} {fit.statistics[key]:.3f}" for key in ("nll", "rss") if key in fit.statistics
    ]
    count = int(fit.data.present.sum())
    note("fit", ", ".join([f"Fitted {fit.model} to {count} values", *figures]) + ".")
    announce_checks(fit.checks)
