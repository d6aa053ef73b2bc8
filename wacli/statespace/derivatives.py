"""How V, the covariance of the cells, moves with theta, taken through each state-space matrix."""

from collections.abc import Sequence

import numpy as np

from wacli.core.arrays import Floats
from wacli.statespace.algebra import run_backward
from wacli.statespace.fields import Dynamics
from wacli.statespace.kalman import KalmanFilter, Smoothed, summed_product
from wacli.statespace.space import StateSpace

_FEW_DIAGONALS = 3  # most transitions have no more, and only those entries are worked out
_LARGE_FIELD = 30  # in a smaller one, picking them out costs more than the whole product


def slopes(
    kalman: KalmanFilter, fields: Sequence[Dynamics], smoothed: Smoothed, with_noise: bool
) -> tuple[list[Floats], Floats]:
    """The slope by each field's parameters, and the slope by each cell's noise variance.

    A slope is half the trace of (V^-1 - alpha alpha') dV, and each column of `smoothed` adds an
    alpha. The last result is zero unless `with_noise` is set or a field is a shock.
    """
    passes = kalman.passes
    cumulant, solved, state = (
        np.ascontiguousarray(array.mT)
        for array in (smoothed.cumulant, smoothed.solved, smoothed.state)
    )
    if with_noise or any(field.is_shock for field in fields):
        by_noise = np.empty_like(passes.precision)
        information = passes.information(by_noise)
        by_noise -= smoothed.solved @ solved
    else:
        by_noise, information = np.zeros((len(solved), 1, 1)), passes.information()
    if any(field.d_loading is not None for field in fields):
        by_loading = kalman.smoothing_gain(information) - summed_product(solved, state)

    parts, blocks = [], iter(kalman.space.blocks)
    for field in fields:
        if field.is_shock:
            by_covariance = field.loading.T @ by_noise.sum(axis=0) @ field.loading
            parts.append(0.5 * _contract(field.d_innovation, by_covariance))
            continue
        block = next(blocks)
        of_field, pulls = information[:, block, block], cumulant[..., block]
        slope = _contract(field.d_initial, of_field[0] - pulls[0].T @ pulls[0])
        later = of_field[1:] if _varies(field.d_innovation) else of_field[1:].sum(axis=0)
        slope += _contract(field.d_innovation, later)
        slope -= _paired(field.d_innovation, pulls[1:], pulls[1:])
        slope *= 0.5
        by_moves = (information[1:, :, block], passes.lag_covariance[..., block])
        slope += _paired(field.d_transition, *by_moves)
        slope -= _paired(field.d_transition, pulls[1:], state[:-1, :, block])
        if field.d_loading is not None:
            slope += _contract(field.d_loading, by_loading[:, block])
        parts.append(slope)
    return parts, 0.5 * np.diagonal(by_noise, axis1=1, axis2=2)


def _varies(derivatives: Floats) -> bool:
    """Do they differ between years? If not, what they multiply is summed over the years first."""
    return bool(derivatives.shape[1] > 1)


def _paired(derivatives: Floats, left: Floats, right: Floats) -> Floats:
    """The sum over years of derivatives * (left' @ right), for each parameter."""
    if _varies(derivatives):
        return _contract(derivatives, left.mT @ right)
    if left.shape[2] < _LARGE_FIELD:
        return _contract(derivatives, summed_product(left, right))
    rows, columns = np.nonzero(derivatives.any(axis=(0, 1)))
    offsets = set((columns - rows).tolist())
    if len(offsets) > _FEW_DIAGONALS:
        return _contract(derivatives, summed_product(left, right))
    slope = np.zeros(len(derivatives))
    for offset in sorted(offsets):
        diagonal = rows[columns - rows == offset]
        diagonal = np.arange(first := diagonal[0], stop := diagonal[-1] + 1)
        pair = left[..., first:stop], right[..., first + offset : stop + offset]
        slope += derivatives[:, 0, diagonal, diagonal + offset] @ np.einsum("yki,yki->i", *pair)
    return slope


def _contract(derivatives: Floats, slopes: Floats) -> Floats:
    """The sum of derivatives * slopes, for each parameter."""
    return np.asarray(derivatives.reshape(len(derivatives), -1).dot(slopes.ravel()))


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
    pulled = space.pushes_from(run_backward(space.moves_back, cumulant, space.one_of_many))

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
        push[1:] += _by_step(field.d_innovation, adjoint[1:, block]) + _by_step(
            field.d_transition, state[:-1, block]
        )
        pushes[:, block, place] = push
        if field.d_loading is not None:
            direct[..., place] = _by_step(field.d_loading[:, None], state[:, block])
    return direct, pushes


def _by_step(matrices: Floats, vectors: Floats) -> Floats:
    """(parameter, step or 1, m, n) times (step, n), as (step, m, parameter)."""
    if matrices.shape[1] == 1:
        return (matrices[:, 0] @ vectors.T).T
    return (matrices @ vectors[..., None])[..., 0].transpose(1, 2, 0)
