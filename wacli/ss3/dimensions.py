"""A model's length bins, and the limits on its other dimensions."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.frozen import frozen

MAX_BINS = 2000
MAX_PATTERNS = 50
MAX_SEASONS = 52
MAX_SUBSEASONS = 100


@frozen(eq=False)
class Bins:
    """The population's length bins."""

    lower_edges: Floats  # as entered
    width: float | None = None  # if they were generated from one

    @classmethod
    def listed(cls, lower_edges: Floats, place: str, width: float | None = None) -> "Bins":
        bins = cls(lower_edges, width)
        edges = bins.edges
        if not (2 <= len(edges) <= MAX_BINS and edges[0] > 0 and (edges[1:] > edges[:-1]).all()):
            raise DataError(
                f"{place}: length_bins must be 2 to {MAX_BINS} lower edges that rise from 0 or "
                "above; correct them."
            )
        return bins

    @classmethod
    def spaced(cls, first: float, last: float, width: float, place: str) -> "Bins":
        """`last` is the lower edge of the last bin."""
        if not (width > 0 and 1 <= (last - first) / width < MAX_BINS):
            raise DataError(
                f"{place}: length_bins from {first:g} to {last:g} by {width:g} are not 2 to "
                f"{MAX_BINS} bins; correct them."
            )
        # Counted and summed as in SS3, so that rounding gives the same bins.
        count = int((last - first) / width + 1)
        return cls.listed(np.cumsum([first, *[width] * (count - 1)]), place, width)

    @property
    def edges(self) -> Floats:
        return np.where(self.lower_edges == 0, 0.001, self.lower_edges)

    @property
    def midpoints(self) -> Floats:
        widths = np.diff(self.edges)
        return self.edges + np.append(widths, widths[-1]) / 2

    @property
    def typical_width(self) -> float:
        return self.width or float(np.diff(self.edges)[len(self.edges) // 2 - 1])
