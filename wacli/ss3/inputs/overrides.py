"""What a user may add to a model that its own files do not hold."""

from dataclasses import replace

import numpy as np

from wacli.core.errors import DataError, UsageError
from wacli.core.matrix import AgeMatrix
from wacli.ss3.model import Mortality, PlusGroupCode, Ss3Model


def with_mortality(model: Ss3Model, natural: float | None, fishing: float | None) -> Ss3Model:
    """A given F has always been the rate, so the first year is in equilibrium with it."""
    mortality = model.mortality
    if natural is None and fishing is None:
        return model
    if natural is not None:
        mortality = mortality or Mortality(natural, np.zeros(len(model.years)))
        mortality = replace(mortality, natural=natural)
    if mortality is None:
        raise UsageError("--fishing-mortality needs the natural mortality too; give --mortality.")
    if fishing is not None:
        yearly = np.full(len(model.years), fishing)
        mortality = replace(mortality, fishing=yearly, initial_fishing=fishing)
    return replace(model, mortality=mortality)


def with_plus_group_weights(
    model: Ss3Model, z: float | None, numbers: AgeMatrix | None
) -> Ss3Model:
    """Numbers serve the years that they cover, and Z the rest. All groups share them."""
    if z is None and numbers is None:
        return model
    is_constant = model.first_varying_row == len(model.years)
    if is_constant or model.plus_group_code == PlusGroupCode.FIXED:
        raise UsageError(
            f"{'--z' if z else '--numbers'} weights a plus group whose length changes from year "
            f"to year, and that of {model.name} does not; leave it out."
        )
    variation = model.variation
    by_group = variation.plus_group_numbers
    if numbers is not None:
        if numbers.ages[-1] != model.max_age or len(numbers.ages) < 2:
            raise DataError(
                f"{numbers.name} has {numbers.extent}; give numbers whose last two ages are "
                f"{model.max_age - 1} and {model.max_age}."
            )
        oldest = numbers.on_grid(model.years, model.ages[-2:]).values
        if np.isnan(oldest).all():
            raise DataError(f"{numbers.name} has {numbers.extent}; give the model's own years.")
        by_group = dict.fromkeys(model.groups, oldest)
    variation = replace(
        variation, plus_group_numbers=by_group, plus_group_z=z or variation.plus_group_z
    )
    return replace(model, variation=variation)
