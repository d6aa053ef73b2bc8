"""The passes through the years that multiply by L = T - K Z, in two forms with the same results.

A small state is quickest with few calls to NumPy, so L is written out. A large one is quickest
with little arithmetic, so L is applied as its factors, of which T and Z are sparse.
"""

import numpy as np

from wacli.core.arrays import Floats
from wacli.statespace.space import StateSpace, run_backward, run_forward


class DensePasses:
    def __init__(self, space: StateSpace, gain: Floats) -> None:
        self.loading, self.gain = space.loading, gain
        self.error_transition = gain @ -space.loading
        self.error_transition += space.transition

    def predict(self, data: Floats) -> tuple[Floats, Floats]:
        """The state a that earlier years predict, and the error v of that prediction."""
        state = np.zeros((len(data), self.loading.shape[1], data.shape[2]))
        np.matmul(self.gain, data[:-1], out=state[1:])
        run_forward(self.error_transition, state)
        return state, data - self.loading @ state

    def smooth(self, weighted: Floats) -> tuple[Floats, Floats]:
        """The smoothing cumulant r, and V^-1 @ data, from F^-1 v."""
        cumulant = run_backward(self.error_transition.mT, self.loading.T @ weighted)
        solved = weighted.copy()
        solved[:-1] -= self.gain.mT @ cumulant[1:]
        return cumulant, solved

    def information(self, precision: Floats) -> tuple[Floats, Floats]:
        """N, the variance of the smoothing cumulant, and K' N for each step between years."""
        information = self.loading.T @ precision @ self.loading
        backward = information[::-1]
        for step, later, own in zip(
            self.error_transition[::-1], backward, backward[1:], strict=False
        ):
            own += step.T.dot(later).dot(step)
        return information, self.gain.mT @ information[1:]


class SparsePasses:
    def __init__(self, space: StateSpace, gain: Floats) -> None:
        self.space, self.gain = space, gain

    def predict(self, data: Floats) -> tuple[Floats, Floats]:
        space = self.space
        state, error = np.zeros((len(data), space.size, data.shape[2])), data.copy()
        for year, (move, gain) in enumerate(zip(space.moves, self.gain, strict=True)):
            np.add(move @ state[year], gain @ error[year], out=state[year + 1])
            error[year + 1] -= space.observe @ state[year + 1]
        return state, error

    def smooth(self, weighted: Floats) -> tuple[Floats, Floats]:
        space, solved = self.space, weighted.copy()
        cumulant = np.empty((len(solved), space.size, solved.shape[2]))
        cumulant[-1] = space.observe_back @ solved[-1]
        for year in reversed(range(len(self.gain))):
            later = cumulant[year + 1]
            solved[year] -= self.gain[year].T @ later
            own = space.observe_back @ solved[year]
            np.add(own, space.moves_back[year] @ later, out=cumulant[year])
        return cumulant, solved

    def information(self, precision: Floats) -> tuple[Floats, Floats]:
        space, back = self.space, self.space.observe_back
        information = np.empty((len(precision), space.size, space.size))
        weighted_gain = np.empty(self.gain.mT.shape)
        information[-1] = back @ (back @ precision[-1]).T
        for year in reversed(range(len(self.gain))):
            later, gain, move = information[year + 1], self.gain[year], space.moves_back[year]
            half = move @ later
            half -= back @ np.matmul(gain.T, later, out=weighted_gain[year])  # L' N
            by_age = back @ precision[year]
            by_age -= half @ gain
            np.add(move @ half.T, back @ by_age.T, out=information[year])
        return information, weighted_gain
