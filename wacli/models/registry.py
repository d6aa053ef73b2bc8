"""Every model, found by looking. A module here lists its own in `MODELS`.

Another package adds a model by pointing a `wacli.models` entry point at a `Model`.
"""

import sys
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from wacli.core.discovery import declared
from wacli.core.errors import UsageError
from wacli.core.fit import Fit
from wacli.core.frozen import frozen
from wacli.core.job import warn
from wacli.core.machine import one_blas_thread
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Option, refuse_options
from wacli.core.wording import suggestion
from wacli.models.data import ModelData, ModelInput
from wacli.models.proportions import fit_other_quantity

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

Family = Literal["smoother", "baseline", "cohort-curve", "ogive"]


@frozen
class Effort:
    """The work that a caller lets a fit save."""

    with_errors: bool = True  # False skips what only the intervals need
    one_of_many: bool = False  # as in a hindcast, where a standard error may be 0.1% off
    # What a fit leaves for the next, if that is to the same table with a year more.
    handed_on: dict[Hashable, Any] | None = None


FULL_EFFORT = Effort()


@frozen
class Model:
    """`fit(data, last_year, **options)` estimates every age of `data` through `last_year`.

    In `data` a value is positive or NaN, and the first and last years and ages have values.
    An option that names further tables gives `fit` that part of the `ModelData`.
    """

    name: str
    family: Family
    summary: str
    equation: str
    parameters: str
    citation: str
    fit: Callable[..., Fit]
    options: tuple[Option, ...] = ()
    preference: int = 99  # its rank in hindcasts of many stocks, which settles a tie on one
    compared_by_default: bool = True  # or `compare` ranks it only when it is named
    has_one_optimum: bool = False  # as a rule, so a hindcast may start from the year before's
    fits_logits: bool = False  # it takes proportions as they are, and gives log_cov on their scale
    # From a table and the options: any simpler model whose fit is the same, so need be made once.
    reduces_to: Callable[[AgeMatrix, Mapping[str, Any]], str | None] = lambda data, options: None
    takes_effort: bool = False  # `fit` has the keyword `effort`

    def resolve(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every setting of this model: the given value, or else its default."""
        situation = f"to the model {self.name} (see `wacli models {self.name}`)"
        refuse_options(
            given, sorted(given.keys() - {item.name for item in self.options}), situation
        )
        return {
            option.name: given.get(option.name, option.unset)
            for option in self.options
            if not isinstance(option.kind, ModelInput)
        }

    def run(
        self,
        inputs: ModelData,
        last_year: int,
        options: Mapping[str, Any],
        effort: Effort = FULL_EFFORT,
    ) -> Fit:
        data, resolved = inputs.main, self.resolve(options)
        if self.takes_effort:
            resolved["effort"] = effort
        for option in self.options:
            if isinstance(option.kind, ModelInput):
                resolved[option.kind.part] = getattr(inputs, option.kind.part)
        with one_blas_thread():
            last_year = max(last_year, data.years[-1])

            def fit(table: AgeMatrix) -> Fit:
                return self.fit(table, last_year, **resolved)

            if data.holds.is_size or self.family == "ogive":
                return fit(data)
            return fit_other_quantity(self.name, fit, data, last_year, shifted=not self.fits_logits)


@cache
def registered_models() -> dict[str, Model]:
    models = {model.name: model for model in declared("wacli.models", "MODELS")}
    for entry in _add_ons():
        try:
            model = entry.load()
            models.setdefault(model.name, model)
        except Exception as error:  # another package's fault must not take wacli down
            warn("plugin", f"The add-on model '{entry.name}' did not load ({error}); reinstall it.")
    return models


def _add_ons() -> Iterable["EntryPoint"]:
    """The library that reads entry points is slow to import, so first see if there are any."""
    files = (file for folder in sys.path for file in Path(folder).glob("*-info/entry_points.txt"))
    with suppress(OSError):
        if not any(b"wacli.models" in file.read_bytes() for file in files):
            return ()
    from importlib.metadata import entry_points

    return entry_points(group="wacli.models")


def all_models() -> dict[str, Model]:
    """Those for weights."""
    return models_of("smoother", "baseline", "cohort-curve")


def models_of(*families: Family) -> dict[str, Model]:
    return {name: model for name, model in registered_models().items() if model.family in families}


def get_model(name: str, *families: Family) -> Model:
    models = models_of(*families) if families else registered_models()
    if name not in models:
        raise UsageError(f"There is no model '{name}' here; {suggestion(name, models)}")
    return models[name]
