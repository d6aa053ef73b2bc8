"""The spread of length at age, its split into platoons, and the age-length key."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.ss3.growth.timing import Phases
from wacli.ss3.model import Platoons, SpreadPattern, Ss3Growth, Ss3Model


def dogleg(
    model: Ss3Model, growth: Ss3Growth, phases: Phases, first_year_lengths: Floats
) -> Floats:
    """The CV or SD by (season, sub-season, age). SS3 fixes it in the first year."""
    age, oldest = phases.growth_age, min(model.a2, model.max_age)
    if model.cv_pattern in (SpreadPattern.CV_BY_LENGTH, SpreadPattern.SD_BY_LENGTH):
        share = (first_year_lengths - growth.l1[0]) / (growth.l2[0] - growth.l1[0])
    else:
        share = (age - model.a1) / (oldest - model.a1)
    share = np.where(age < model.a1, 0, np.where(age >= oldest, 1, share))
    return growth.cv_young + (growth.cv_old - growth.cv_young) * share


def standard_deviations(
    model: Ss3Model, lengths: Floats, of_settlement: Floats, shared: Floats
) -> Floats:
    """By (year, season, sub-season, age), from a settlement's dogleg.

    SS3 stores one dogleg for each sex and pattern, so the last settlement's is `shared` by all
    whenever a key is built again after the first year.
    """
    value = np.repeat(of_settlement[None], len(lengths), axis=0)
    value[1:, 0, 0] = shared[0, 0]
    value[model.first_varying_row :] = shared
    return model.sd_add + (value * lengths if model.cv_pattern.is_cv else value)


def split_into_platoons(platoons: Platoons, lengths: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """Each platoon's mean and SD, with the platoons on a new axis before the ages."""
    lengths, sd = lengths[..., None, :], sd[..., None, :]
    if len(platoons.shares) == 1:
        return lengths, sd
    between = sd / np.hypot(1, platoons.sd_ratio)
    means = lengths + (np.arange(len(platoons.shares)) - platoons.middle)[:, None] * between
    return means, np.broadcast_to(platoons.sd_ratio * between, means.shape)


@np.errstate(divide="ignore")  # an SD of 0 puts all fish in one bin
def age_length_key(model: Ss3Model, lengths: Floats, sd: Floats) -> Floats:
    """The share in each bin, on a new last axis. The end bins take the tails."""
    from scipy.special import ndtr

    edges, centre, sd = model.bins.edges[1:], lengths[..., None], sd[..., None]
    if model.cv_pattern == SpreadPattern.LOG_SD_BY_AGE:
        edges, centre = np.log(edges), np.log(centre) - sd**2 / 2
    return np.diff(ndtr((edges - centre) / sd), prepend=0.0, append=1.0)


def mean_over_key(model: Ss3Model, lengths: Floats, sd: Floats, at_length: Floats) -> Floats:
    """The means of some quantities by (quantity, year, season, platoon, age).

    `lengths` and `sd` are by (year, season, platoon, age), and `at_length` is by
    (quantity, year, season, bin). One key is held at a time, and serves while nothing changes.
    """
    means = np.empty((len(at_length), *lengths.shape))
    for season in range(lengths.shape[1]):
        key = np.empty(0)
        for row in range(len(lengths)):
            now, before = (row, season), (row - 1, season)
            if row == 0 or (lengths[now] != lengths[before]).any() or (sd[now] != sd[before]).any():
                key = age_length_key(model, lengths[now], sd[now])
            means[:, row, season] = np.einsum("pab,qb->qpa", key, at_length[:, row, season])
    return means


def weight_at_length(model: Ss3Model, growth: Ss3Growth) -> Floats:
    """By (year, season, bin)."""
    return np.asarray(growth.wl_a[..., None] * model.bins.midpoints ** growth.wl_b[..., None])
