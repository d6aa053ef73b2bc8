"""Names for the NumPy arrays that the rest of the package passes around, and their quantiles."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Strings = NDArray[np.str_]


def median(values: Floats) -> float:
    """Of those that are not NaN. NumPy's imports masked arrays, which slows every start."""
    known = np.sort(values[~np.isnan(values)])
    return (
        float(known[len(known) // 2] + known[(len(known) - 1) // 2]) / 2 if len(known) else np.nan
    )


def quantile(values: Floats, counts: Floats, share: ArrayLike) -> Floats:
    """What `np.quantile` would give if each value were written out as often as its count."""
    order = np.argsort(values, kind="stable")
    ends = np.cumsum(counts[order])
    place = np.asarray(share) * (ends[-1] - 1)
    low, high = (
        values[order][np.searchsorted(ends, at, "right")]
        for at in (np.floor(place), np.ceil(place))
    )
    return np.asarray(low + (high - low) * (place % 1))
