"""The errors of proportions that come from a known number of fish."""

import numpy as np

from wacli.core.arrays import Floats, median
from wacli.core.errors import DataError
from wacli.core.matrix import Z_95, AgeMatrix
from wacli.core.quantities import Quantity

# The centre of a weak prior on any error of the logits beyond the binomial one.
BINOMIAL_ERROR_CENTRE = {"sd_error": -2.0, "error_slope": 0.0, "error_curvature": 0.0}
_IMAGINED_CELLS = 2  # with their age's design effect, which steady that of a year


def is_binomial(data: AgeMatrix) -> bool:
    return data.holds.is_proportion and data.n is not None


def effective_fish(data: AgeMatrix) -> Floats:
    """The independent fish that each proportion is worth, and NaN where that is not known."""
    assert data.n is not None
    fish = np.where(data.present & (data.n > 0), data.n, np.nan)
    if median(fish) < 1:
        raise DataError(
            f"Most sample sizes given for {data.name} are below 1; give the numbers of fish that "
            "were examined."
        )
    return fish if data.cv is None else fish / _design_effect(data.values, data.cv, fish)


def usual_design_effect(data: AgeMatrix) -> float:
    assert data.n is not None
    return median(data.n / effective_fish(data))


def _design_effect(proportions: Floats, cv: Floats, fish: Floats) -> Floats:
    """The stated variance over the binomial one, as a factor by age times one by year.

    A cell's own ratio follows its proportion, so weights that followed it would bias the fit.
    """
    stated, binomial = fish * (cv * proportions) ** 2, proportions * (1 - proportions)
    known = (stated > 0) & (binomial > 0)
    if not known.any():
        return np.ones(fish.shape)
    stated, binomial = np.where(known, stated, 0), np.where(known, binomial, 0)
    overall = stated.sum() / binomial.sum()
    imagined = _IMAGINED_CELLS * binomial[known].mean()
    by_age = (stated.sum(axis=0) + imagined * overall) / (binomial.sum(axis=0) + imagined)
    by_year = ((stated / by_age).sum(axis=1) + imagined) / (binomial.sum(axis=1) + imagined)
    return np.outer(by_year, by_age)


def se_that_spans(holds: Quantity, values: Floats, lower: Floats, upper: Floats) -> Floats:
    """A matrix keeps its errors on a logit with a margin. This one there covers both limits."""
    centre, low, high = map(holds.to_model_scale, (values, lower, upper))
    return np.maximum(high - centre, centre - low) / Z_95


def wilson_limits(proportions: Floats, fish: Floats) -> tuple[Floats, Floats]:
    """The 95% limits of one sample by itself, which 0 and 1 have too."""
    added = Z_95**2 / fish
    middle = (proportions + added / 2) / (1 + added)
    reach = np.sqrt(added * proportions * (1 - proportions) + added**2 / 4) / (1 + added)
    return middle - reach, middle + reach


def sample_se(holds: Quantity, proportions: Floats, fish: Floats) -> Floats:
    return se_that_spans(holds, proportions, *wilson_limits(proportions, fish))
