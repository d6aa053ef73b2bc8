"""(dK / dtheta) @ alpha, where K is the covariance of the summed fields.

K @ alpha is one pass back through the years and one forward. This is the derivative of the two.
"""

from collections.abc import Sequence

import numpy as np

from wacli.core.arrays import Floats
from wacli.statespace.fields import Dynamics
from wacli.statespace.kalman import Smoothed
from wacli.statespace.space import StateSpace, run_backward


def covariance_derivatives_times(
    space: StateSpace, fields: Sequence[Dynamics], smoothed: Smoothed
) -> Floats:
    """As (year, age, parameter), for the first column of `smoothed`. `space` lacks the shocks."""
    alpha, adjoint, state = (
        array[..., 0] for array in (smoothed.solved, smoothed.cumulant, smoothed.state)
    )
    # Fields do not mix as they pass through the years, so they can share columns.
    width = max(len(field.d_initial) for field in space.fields)
    cumulant, push = np.zeros((2, space.n_years, space.size, width))
    for field, block in zip(space.fields, space.blocks, strict=True):
        place, later = slice(len(field.d_initial)), adjoint[1:, block]
        cumulant[:-1, block, place] = _by_step(field.d_transition.mT, later)
        push[0, block, place] = (field.d_initial @ adjoint[0, block]).T
        push[1:, block, place] = _by_step(field.d_innovation, later)
        push[1:, block, place] += _by_step(field.d_transition, state[:-1, block])
        if field.d_loading is not None:
            cumulant[:, block, place] += _by_step(field.d_loading.mT[:, None], alpha)
    moved = space.state_from(run_backward(space.moves_back, cumulant), push)

    parts, blocks = [], iter(space.blocks)
    for field in fields:
        if field.is_shock:
            parts.append(field.loading @ _by_step(field.d_innovation, alpha @ field.loading))
            continue
        block = next(blocks)
        parts.append(field.loading @ moved[:, block, : len(field.d_initial)])
        if field.d_loading is not None:
            parts[-1] += _by_step(field.d_loading[:, None], state[:, block])
    return np.concatenate(parts, axis=2)


def _by_step(matrices: Floats, vectors: Floats) -> Floats:
    """(parameter, step or 1, m, n) times (step, n), as (step, m, parameter)."""
    if matrices.shape[1] == 1:
        return (matrices[:, 0] @ vectors.T).T
    return (matrices @ vectors[..., None])[..., 0].transpose(1, 2, 0)
