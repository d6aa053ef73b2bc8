"""The inverse of a covariance by its Cholesky root, which makes it exactly symmetric."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wacli.core.arrays import Floats

# It writes the first matrix's inverse to the second, and gives the diagonal of the first's root.
Inverter = Callable[[Floats, Floats], Floats]

_LARGE = 40


def inverter(size: int, one_of_many: bool) -> Inverter:
    """SciPy takes a third of NumPy's time, but one small fit would not repay its import."""
    return _by_scipy() if size >= _LARGE or one_of_many else _by_numpy(size)


def _by_scipy() -> Inverter:
    from scipy.linalg.lapack import dpotrf, dtrtri

    def invert(matrix: Floats, out: Floats) -> Any:
        root, failed = dpotrf(matrix.T)  # LAPACK can use a transpose without reordering it
        if failed:
            raise np.linalg.LinAlgError("a year's covariance is not positive definite")
        inverse_root = dtrtri(root)[0]
        inverse_root.dot(inverse_root.T, out)
        return root.diagonal()

    return invert


def _by_numpy(size: int) -> Inverter:
    """NumPy has no triangular solver, but the root of [[A, I], [I, huge]] holds that of A^-1."""
    bordered = 1e60 * np.eye(2 * size) + np.eye(2 * size, k=-size)

    def invert(matrix: Floats, out: Floats) -> Any:
        bordered[:size, :size] = matrix
        root = np.linalg.cholesky(bordered)
        inverse_root = root[size:, :size]
        inverse_root.dot(inverse_root.T, out)
        return root.diagonal()[:size]

    return invert
