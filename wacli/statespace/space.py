"""The fields of a model stacked into one state, and what they imply before any data are seen."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.statespace.algebra import run_backward, run_forward
from wacli.statespace.fields import Dynamics

# From this size of state on, skipping the zeros of T and Z repays the import of SciPy.
_SPARSE_FROM = 120


class StateSpace:
    """Independent fields stacked into one state."""

    def __init__(self, fields: Sequence[Dynamics], n_years: int) -> None:
        edges = list(accumulate((len(field.initial) for field in fields), initial=0))
        self.fields = fields
        self.blocks = [slice(*ends) for ends in pairwise(edges)]
        self.size = edges[-1]
        self.n_years = n_years
        self.loading = np.concatenate([field.loading for field in fields], axis=1)
        self.initial = self._stack([field.initial[None] for field in fields])[0]
        self.transition, self.innovation = (
            np.broadcast_to(self._stack(parts), (n_years - 1, self.size, self.size))
            for parts in ([one.transition for one in fields], [one.innovation for one in fields])
        )
        # T and T' by year, Z and Z', in whichever form multiplies a dense matrix faster.
        self.moves: Any = self.transition
        self.moves_back: Any = self.transition.mT
        self.observe: Any = self.loading
        self.observe_back: Any = self.loading.T
        self.is_sparse = self.size >= _SPARSE_FROM and _is_sparse(fields, self.size)
        if self.is_sparse:
            from scipy.sparse import csr_array

            self.moves = [csr_array(self.transition[0])] * (n_years - 1)
            self.moves_back = [csr_array(self.transition[0].T)] * (n_years - 1)
            self.observe, self.observe_back = csr_array(self.loading), csr_array(self.loading.T)

    def _stack(self, parts: Sequence[Floats]) -> Floats:
        stacked = np.zeros((max(len(part) for part in parts), self.size, self.size))
        for block, part in zip(self.blocks, parts, strict=True):
            stacked[:, block, block] = part
        return stacked

    def state_from(self, cumulant: Floats) -> Floats:
        """The smoothed state that a smoothing cumulant gives.

        Its rounding errors follow T, so it is exact only for a field that does not keep growing.
        """
        return run_forward(self.moves, self.pushes_from(cumulant))

    def pushes_from(self, cumulant: Floats) -> Floats:
        """What each year adds to that state."""
        pushes = np.empty(cumulant.shape)
        np.matmul(self.initial, cumulant[0], out=pushes[0])
        for field, block in zip(self.fields, self.blocks, strict=True):
            np.matmul(field.innovation, cumulant[1:, block], out=pushes[1:, block])
        return pushes

    def covariances_times(self, cells: Floats) -> list[Floats]:
        """Each field's own covariance @ cells."""
        adjoint = run_backward(self.moves_back, (cells @ self.loading)[..., None])
        state = self.state_from(adjoint)[..., 0]
        return [state[:, block] @ self.loading[:, block].T for block in self.blocks]

    def simulate(self, normals: Floats) -> Floats:
        """The summed fields, (year, age, draw), from standard normals of (year, state, draw)."""
        state = np.empty_like(normals)
        for field, block in zip(self.fields, self.blocks, strict=True):
            state[0, block] = square_root(field.initial) @ normals[0, block]
            state[1:, block] = square_root(field.innovation) @ normals[1:, block]
        return self.loading @ run_forward(self.moves, state)


def _is_sparse(fields: Sequence[Dynamics], size: int) -> bool:
    """Is T the same in every year, with only a few entries in a row?"""
    is_constant = all(len(field.transition) == 1 for field in fields)
    entries = sum(int(np.count_nonzero(field.transition)) for field in fields)
    return is_constant and entries <= 8 * size


def square_root(covariance: Floats) -> Floats:
    """The symmetric root, which a singular covariance has too, and which is unique."""
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0))[..., None, :] @ vectors.mT)
