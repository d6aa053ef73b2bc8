"""Spawning output per female: maturity times fecundity, over the key at spawning time."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.ss3.growth.prediction import Group
from wacli.ss3.growth.selectivity import expit
from wacli.ss3.growth.spread import mean_over_key, weight_at_length
from wacli.ss3.model import FecundityOption, MaturityOption, Spawning, Ss3Model


def spawning_output(
    model: Ss3Model, group: Group, spawning: Spawning, season: int, subseason: int
) -> Floats:
    """By (year, platoon, age)."""
    option, params = spawning.maturity, spawning.maturity_params
    if option == MaturityOption.FECUNDITY_AT_AGE:
        return np.repeat(params[:, None], len(model.platoons.shares), axis=1)
    ages = np.array(model.ages, dtype=float)
    with np.errstate(all="ignore"):
        eggs = _fecundity(model, spawning, weight_at_length(model, group.growth)[:, season])
        by_age = np.ones((len(model.years), len(ages)))
        if option == MaturityOption.LENGTH_LOGISTIC:
            eggs = eggs * _logistic(params, model.bins.midpoints)
        elif option == MaturityOption.AT_LENGTH:
            eggs = eggs * params
        else:
            by_age = _logistic(params, ages) if option == MaturityOption.AGE_LOGISTIC else params
        length, sd = (values[:, [season], subseason] for values in (group.length, group.sd))
        mean = mean_over_key(model, length, sd, eggs[None, :, None])[0, :, 0]
        output: Floats = mean * by_age[:, None] * (ages >= spawning.first_age)
    if not (np.isfinite(output) & (output >= 0)).all():
        raise DataError(
            f"{spawning.place}: the maturity and fecundity parameters give a spawning output that "
            "is negative or undefined; correct them."
        )
    return output


def _logistic(params: Floats, x: Floats) -> Floats:
    """SS3's slope is negative for an ogive that rises."""
    half, slope = params.T[:, :, None]
    return expit(np.asarray(-slope * (x - half)))


def _fecundity(model: Ss3Model, spawning: Spawning, weight: Floats) -> Floats:
    """By (year, bin)."""
    a, b = spawning.fecundity_params.T[:, :, None]
    option = spawning.fecundity
    if option == FecundityOption.EGGS_PER_KG:
        return np.asarray(weight * (a + b * weight))
    by_length = option in (FecundityOption.LENGTH_POWER, FecundityOption.LENGTH_LINEAR)
    size = model.bins.midpoints if by_length else weight
    if option in (FecundityOption.LENGTH_POWER, FecundityOption.WEIGHT_POWER):
        return np.asarray(a * size**b)
    return np.asarray(np.where(a < 0, np.maximum(a + b * size, 0), a + b * size))
