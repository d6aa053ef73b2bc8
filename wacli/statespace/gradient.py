"""Half the trace of (V^-1 - alpha alpha') dV, taken through each state-space matrix."""

from collections.abc import Sequence

import numpy as np

from wacli.core.arrays import Floats
from wacli.statespace.fields import Dynamics
from wacli.statespace.kalman import Filtered, KalmanFilter


def slopes(
    kalman: KalmanFilter,
    fields: Sequence[Dynamics],
    filtered: Filtered,
    mixing: Floats,
    with_noise: bool,
) -> tuple[Floats, list[Floats], Floats]:
    """Alpha, the slope by each field's parameters, and the slope by each cell's noise variance.

    The columns of `filtered @ mixing` each add an alpha, and the first one is returned.
    The last result is zero unless `with_noise` is set or a field is a shock.
    """
    weighted = filtered.weighted @ mixing
    cumulant, solved = kalman.smooth(weighted)
    updated = filtered.state @ mixing  # the state given the data up to its own year
    updated += kalman.cross.mT @ weighted
    del weighted
    information = kalman.information()

    by_noise = np.zeros((len(solved), 1, 1))
    if with_noise or any(field.is_shock for field in fields):
        by_noise = kalman.inverse_blocks(information)
        by_noise -= solved @ solved.mT
    if any(field.d_loading is not None for field in fields):
        states = updated.copy()
        states[:-1] += kalman.lag_covariance.mT @ cumulant[1:]
        by_loading = kalman.smoothing_gain(information).sum(axis=0)
        by_loading -= (solved @ states.mT).sum(axis=0)
    excess = information.of_cumulant  # becomes N - r r'
    for own, columns in zip(excess, cumulant, strict=True):
        own -= columns.dot(columns.T)

    parts, blocks = [], iter(kalman.space.blocks)
    for field in fields:
        if field.is_shock:
            by_covariance = field.loading.T @ by_noise.sum(axis=0) @ field.loading
            parts.append(0.5 * _contract(field.d_innovation, by_covariance[None]))
            continue
        block = next(blocks)
        slope = 0.5 * _contract(field.d_initial[:, None], excess[:1, block, block])
        slope += 0.5 * _contract(field.d_innovation, excess[1:, block, block])
        if field.d_transition.any():
            by_transition = excess[1:, block] @ kalman.lag_covariance[:, :, block]
            by_transition -= cumulant[1:, block] @ updated[:-1, block].mT
            slope += _contract(field.d_transition, by_transition)
        if field.d_loading is not None:
            slope += _contract(field.d_loading[:, None], by_loading[None, :, block])
        parts.append(slope)
    return solved[..., 0].copy(), parts, 0.5 * np.diagonal(by_noise, axis1=1, axis2=2)


def _contract(derivatives: Floats, by_year: Floats) -> Floats:
    """Sum derivatives * by_year over years and entries, for each parameter."""
    if derivatives.shape[1] == 1:  # the same in all years, so sum over them first
        by_year = by_year.sum(axis=0)
    return np.asarray(derivatives.reshape(len(derivatives), -1) @ by_year.ravel())
