"""The two operations that a filter repeats for every year, by NumPy or by SciPy.

SciPy's BLAS and LAPACK are quicker, but one small fit would not repay their import.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from wacli.core.arrays import Floats

# It writes the first matrix's inverse to the second, and gives that inverse's triangular root.
Inverter = Callable[[Floats, Floats], Floats]

_LARGE = 40


def inverter(size: int, one_of_many: bool) -> Inverter:
    """For a covariance. It goes by the Cholesky root, which makes the inverse exactly symmetric."""
    return _by_scipy() if size >= _LARGE or one_of_many else _by_numpy(size)


@cache
def _by_scipy() -> Inverter:
    from scipy.linalg.lapack import dpotrf, dtrtri

    def invert(matrix: Floats, out: Floats) -> Any:
        root, failed = dpotrf(matrix.T)  # LAPACK can use a transpose without reordering it
        if failed:
            raise np.linalg.LinAlgError("a covariance is not positive definite")
        inverse_root = dtrtri(root, False, False, True)[0]
        inverse_root.dot(inverse_root.T, out)
        return inverse_root

    return invert


def _by_numpy(size: int) -> Inverter:
    """NumPy has no triangular solver, but the root of [[A, I], [I, huge]] holds that of A^-1."""
    bordered = 1e60 * np.eye(2 * size) + np.eye(2 * size, k=-size)

    def invert(matrix: Floats, out: Floats) -> Any:
        bordered[:size, :size] = matrix
        inverse_root = np.linalg.cholesky(bordered)[size:, :size]
        inverse_root.dot(inverse_root.T, out)
        return inverse_root

    return invert


def run_forward(steps: Any, inputs: Floats, one_of_many: bool = False) -> Floats:
    """x[y] = steps[y-1] @ x[y-1] + inputs[y], in place. The steps may be dense or sparse."""
    if not (one_of_many and isinstance(steps, np.ndarray) and inputs[0].flags.c_contiguous):
        for step, earlier, later in zip(steps, inputs, inputs[1:], strict=False):
            later += step.dot(earlier)
        return inputs
    from scipy.linalg.blas import dgemm

    # BLAS adds in place, but only to the transposes, and copies a matrix that is not in its order.
    years, is_flipped = list(inputs.mT), steps[:1].mT.flags.c_contiguous
    in_order = steps if is_flipped else steps.mT
    for step, earlier, later in zip(in_order, years, years[1:], strict=False):
        dgemm(1.0, earlier, step, 1.0, later, False, is_flipped, True)
    return inputs


def run_backward(steps: Any, inputs: Floats, one_of_many: bool = False) -> Floats:
    """r[y] = steps[y] @ r[y+1] + inputs[y], in place."""
    run_forward(steps[::-1], inputs[::-1], one_of_many)
    return inputs
