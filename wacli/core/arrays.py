"""Names for the NumPy arrays that the rest of the package passes around, and their median."""

import numpy as np
from numpy.typing import NDArray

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
