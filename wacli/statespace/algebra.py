"""The two operations that a filter repeats for every year, by NumPy or by SciPy.

SciPy's BLAS and LAPACK are quicker, but one small fit would not repay their import.
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from typing import Any, Literal

import numpy as np

from wacli.core.arrays import Floats

# It writes the first matrix's inverse to the second, and gives that inverse's triangular root.
Inverter = Callable[[Floats, Floats], Floats]

_LARGE = 40


@cache
def routines(library: Literal["blas", "lapack"]) -> Any:
    """SciPy's compiled ones, if possible without the rest of scipy.linalg, which takes 0.2 s."""
    import scipy

    folders = [f"{folder}/linalg" for folder in scipy.__path__]
    name = f"scipy.linalg._f{library}"
    if name not in sys.modules and (spec := PathFinder.find_spec(name, folders)) and spec.loader:
        with suppress(ImportError):
            spec.loader.exec_module(module := module_from_spec(spec))
            sys.modules.pop(name, None)  # so that a later import of scipy.linalg goes as usual
            return module
    return import_module(f"scipy.linalg.{library}")


def inverter(size: int, one_of_many: bool) -> Inverter:
    """For a covariance. It goes by the Cholesky root, which makes the inverse exactly symmetric."""
    return _by_scipy() if size >= _LARGE or one_of_many else _by_numpy(size)


@cache
def _by_scipy() -> Inverter:
    dpotrf, dtrtri = routines("lapack").dpotrf, routines("lapack").dtrtri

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
    # BLAS adds in place, but only to the transposes, and copies a matrix that is not in its order.
    years, is_flipped = list(inputs.mT), steps[:1].mT.flags.c_contiguous
    in_order, dgemm = steps if is_flipped else steps.mT, routines("blas").dgemm
    for step, earlier, later in zip(in_order, years, years[1:], strict=False):
        dgemm(1.0, earlier, step, 1.0, later, False, is_flipped, True)
    return inputs


def run_backward(steps: Any, inputs: Floats, one_of_many: bool = False) -> Floats:
    """r[y] = steps[y] @ r[y+1] + inputs[y], in place."""
    run_forward(steps[::-1], inputs[::-1], one_of_many)
    return inputs
