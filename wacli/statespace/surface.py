"""The objective over theta, for a search that visits many points and has room for one filter."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wacli.core.arrays import Floats
from wacli.statespace.likelihood import Likelihood, Problem

_SAME_CURVATURE = 0.1  # over a step this short it changes by less than a descent can learn


class Surface:
    """Keeps only the latest likelihood, whose matrices for every year are most of the memory."""

    def __init__(self, problem: Problem, on_evaluation: Callable[[], None]) -> None:
        self.problem, self._on_evaluation = problem, on_evaluation
        self._latest: Likelihood | None = None
        self._curvature: tuple[Floats, Floats] | None = None  # where it was taken, and it

    def is_at(self, theta: Floats) -> bool:
        """Is the likelihood there at hand?"""
        return self._latest is not None and np.array_equal(self._latest.theta, theta)

    def likelihood(self, theta: Floats) -> Likelihood:
        if self._latest is None or not self.is_at(theta):
            self._latest = None  # freed before the next is built
            self._on_evaluation()
            self._latest = Likelihood(self.problem, theta)
        return self._latest

    def curvature(self, theta: Floats) -> Floats:
        """There, or at a point nearby."""
        if self._curvature is None or np.abs(theta - self._curvature[0]).max() > _SAME_CURVATURE:
            self._curvature = theta, self.likelihood(theta).curvature
        return self._curvature[1]

    def with_beta_held(self, theta: Floats) -> tuple["Surface", Floats]:
        """One that is quicker to evaluate, and by how much its Hessian at theta is greater."""
        beta, absorbed = self.likelihood(theta).beta, self.likelihood(theta).absorbed
        self._latest = None
        return Surface(self.problem.with_beta_held(beta), self._on_evaluation), absorbed

    def point(self, theta: Floats) -> "Point":
        return Point(self, theta, self.likelihood(theta).objective)


@dataclass(eq=False)
class Point:
    """Its derivatives are cheapest if they are asked for before another point is made."""

    surface: Surface
    theta: Floats
    objective: float

    @cached_property
    def gradient(self) -> Floats:
        return self.surface.likelihood(self.theta).gradient

    @cached_property
    def curvature(self) -> Floats:
        return self.surface.curvature(self.theta)
