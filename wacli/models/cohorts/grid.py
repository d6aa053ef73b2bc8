"""Where on a grid of growth rates each cohort's best rate may lie."""

from dataclasses import dataclass

import numpy as np

from wacli.core.arrays import Floats, Ints

N_NODES = 90
# The nodes before, at and after each. One at an end stands in for its missing neighbour.
AROUND_NODE = np.clip(np.arange(N_NODES) + np.array([[-1], [0], [1]]), 0, N_NODES - 1)

Nodes = tuple[Ints, ...]  # by point, cohort and k


@dataclass(frozen=True)
class RateGrid:
    """By (point, cohort, k), where a point is a value of the shared parameters."""

    rss: Floats
    over_cap: Floats  # positive where Winf is capped: the root of what that adds to the RSS

    def dips(self) -> Nodes:
        """The nodes that may lie beside a local optimum.

        Where the cap sets in, the RSS turns up so sharply that a dip can hide between two nodes.
        """
        # The margin keeps rounding from making dips where the RSS is level.
        falls, capped = self.rss[..., 1:] < self.rss[..., :-1] - 1e-9, self.over_cap >= 0
        dips = np.ones(self.rss.shape, dtype=bool)
        dips[..., 1:] = falls
        dips[..., :-1] &= ~falls
        dips[..., :-1] |= capped[..., :-1] & ~capped[..., 1:]
        return np.unravel_index(np.flatnonzero(dips), dips.shape)

    def deep_dips(self) -> Nodes:
        """Those that could be the deepest. None is lower than it would be without the cap."""
        dips = self.dips()
        near = _around(self.rss, dips)
        uncapped = near - np.maximum(_around(self.over_cap, dips), 0) ** 2
        floor = np.maximum(_floor(near), _floor(uncapped))
        kept = floor <= self.rss.min(axis=-1)[dips[:2]] + 1e-6
        return tuple(index[kept] for index in dips)

    def vertices(self, dips: Nodes) -> Floats:
        """The lowest point of a parabola through each dip, or else its node."""
        before, middle, after = _around(self.rss, dips)
        capped = _around(self.over_cap, dips) >= 0
        is_smooth = (middle < np.minimum(before, after)) & (capped[0] == capped[2])
        bend = np.where(is_smooth, before + after - 2 * middle, np.inf)
        return np.asarray(dips[2] + (before - after) / (2 * bend))


def _around(values: Floats, nodes: Nodes) -> Floats:
    point, cohort, node = nodes
    return np.asarray(values[point, cohort, AROUND_NODE[:, node]])


def _floor(near: Floats) -> Floats:
    """A dip can lie as far below its node as the RSS changes to a neighbour."""
    return np.asarray(near[1] - np.abs(near - near[1]).max(axis=0))
