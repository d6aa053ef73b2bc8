"""How V, the covariance of the cells, moves with theta, taken through each state-space matrix."""

from collections.abc import Sequence

import numpy as np

from wacli.core.arrays import Floats
from wacli.statespace.algebra import run_backward
from wacli.statespace.fields import Dynamics
from wacli.statespace.kalman import KalmanFilter, Smoothed, summed_product
from wacli.statespace.space import StateSpace

_FEW_DIAGONALS = 3  # most transitions have no more, and only those entries are worked out
_LARGE_STATE = 40  # in a smaller one, picking them out costs more than the whole product


def slopes(
    kalman: KalmanFilter, fields: Sequence[Dynamics], smoothed: Smoothed, with_noise: bool
) -> tuple[list[Floats], Floats]:
    """The slope by each field's parameters, and the slope by each cell's noise variance.

    A slope is half the trace of (V^-1 - alpha alpha') dV, and each column of `smoothed` adds an
    alpha. The last result is zero unless `with_noise` is set or a field is a shock.
    """
    passes, space = kalman.passes, kalman.space
    pulls, state = (np.ascontiguousarray(array.mT) for array in (smoothed.cumulant, smoothed.state))
    if with_noise or len(fields) > len(space.fields):
        by_noise = np.empty_like(passes.precision)
        information = passes.information(by_noise)
        by_noise -= smoothed.solved @ smoothed.solved.mT
    else:
        by_noise, information = np.zeros((len(pulls), 1, 1)), passes.information()
    if any(field.d_loading is not None for field in fields):
        by_loading = kalman.smoothing_gain(information) - summed_product(smoothed.solved.mT, state)

    by_initial, later, pulls = information[0] - pulls[0].T.dot(pulls[0]), information[1:], pulls[1:]
    if any(len(field.transition) > 1 for field in fields):  # they differ from year to year
        by_innovation = later - pulls.mT @ pulls
        by_transition = later @ passes.lag_covariance - pulls.mT @ state[:-1]
    else:
        by_innovation = (later.sum(axis=0) - summed_product(pulls, pulls))[None]
        by_transition = _where_moved(space, later, passes.lag_covariance)[None]
        by_transition -= _where_moved(space, pulls, state[:-1])

    parts, blocks = [], iter(space.blocks)
    for field in fields:
        if field.is_shock:
            by_covariance = field.loading.T.dot(by_noise.sum(axis=0)).dot(field.loading)
            parts.append(0.5 * _contract(field.d_innovation, by_covariance))
            continue
        block = next(blocks)
        slope = _contract(field.d_initial, by_initial[block, block])
        slope += _contract(field.d_innovation, by_innovation[:, block, block])
        slope = 0.5 * slope + _contract(field.d_transition, by_transition[:, block, block])
        if field.d_loading is not None:
            slope += _contract(field.d_loading, by_loading[:, block])
        parts.append(slope)
    return parts, 0.5 * by_noise.diagonal(0, 1, 2)


def _where_moved(space: StateSpace, left: Floats, right: Floats) -> Floats:
    """The sum of left[year]' @ right[year], at least in the entries of T that theta moves."""
    if space.size < _LARGE_STATE:
        return summed_product(left, right)
    total = np.zeros((space.size, space.size))
    for field, block in zip(space.fields, space.blocks, strict=True):
        rows, columns = np.add(np.nonzero(field.d_transition.any(axis=(0, 1))), block.start)
        if len(offsets := set((columns - rows).tolist())) > _FEW_DIAGONALS:
            total[block, block] = summed_product(left[..., block], right[..., block])
            continue
        for offset in offsets:
            diagonal = rows[columns - rows == offset]
            diagonal = np.arange(first := diagonal[0], stop := diagonal[-1] + 1)
            pair = left[..., first:stop], right[..., first + offset : stop + offset]
            total[diagonal, diagonal + offset] = np.einsum("yki,yki->i", *pair)
    return total


def _contract(derivatives: Floats, slopes: Floats) -> Floats:
    """The sum of derivatives * slopes, for each parameter. One step's may serve for all steps."""
    if slopes.size > derivatives[0].size:
        slopes = slopes.sum(axis=0)
    result: Floats = derivatives.reshape(len(derivatives), -1).dot(slopes.ravel())
    return result


def covariance_derivatives_times(
    space: StateSpace, fields: Sequence[Dynamics], smoothed: Smoothed
) -> tuple[Floats, Floats]:
    """dK @ alpha by parameter, where K is the covariance of the summed fields.

    K @ alpha is one pass back through the years and one forward, and this is the derivative of
    the two. The forward one is left to the filter, so the result has two parts: what goes straight
    to the cells, and what pushes the state. It is for the first column of `smoothed`.
    """
    alpha, adjoint, state = (
        array[..., 0] for array in (smoothed.solved, smoothed.cumulant, smoothed.state)
    )
    # Fields do not mix as they pass through the years, so they can share columns.
    width = max(len(field.d_initial) for field in space.fields)
    cumulant = np.zeros((space.n_years, space.size, width))
    for field, block in zip(space.fields, space.blocks, strict=True):
        of_field = cumulant[:, block, : len(field.d_initial)]
        of_field[:-1] = _by_step(field.d_transition.mT, adjoint[1:, block])
        if field.d_loading is not None:
            of_field += _by_step(field.d_loading.mT[:, None], alpha)
    pulled = space.pushes_from(run_backward(space.moves_back, cumulant))

    count, first, blocks = sum(len(field.d_initial) for field in fields), 0, iter(space.blocks)
    direct, pushes = np.zeros((*alpha.shape, count)), np.zeros((*state.shape, count))
    for field in fields:
        place = slice(first, first := first + len(field.d_initial))
        if field.is_shock:
            direct[..., place] = field.loading @ _by_step(field.d_innovation, alpha @ field.loading)
            continue
        block = next(blocks)
        push = pulled[:, block, : len(field.d_initial)]
        push[0] += field.d_initial.dot(adjoint[0, block]).T
        push[1:] += _by_step(field.d_innovation, adjoint[1:, block])
        push[1:] += _by_step(field.d_transition, state[:-1, block])
        pushes[:, block, place] = push
        if field.d_loading is not None:
            direct[..., place] = _by_step(field.d_loading[:, None], state[:, block])
    return direct, pushes


def _by_step(matrices: Floats, vectors: Floats) -> Floats:
    """(parameter, step or 1, m, n) times (step, n), as (step, m, parameter)."""
    if matrices.shape[1] == 1:
        return (matrices[:, 0] @ vectors.T).T
    return (matrices @ vectors[..., None])[..., 0].transpose(1, 2, 0)
