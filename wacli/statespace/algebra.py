"""The two operations that a filter repeats for every year, by SciPy's BLAS and LAPACK."""

import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any, Literal

import numpy as np

from wacli.core.arrays import Floats


@cache
def routines(library: Literal["blas", "lapack"]) -> Any:
    """SciPy's compiled ones, if possible without the rest of SciPy, which takes 0.2 s."""
    if sys.platform == "win32":
        import_module("scipy")  # which tells Windows where its libraries are
    package, name = find_spec("scipy"), f"scipy.linalg._f{library}"
    folders = [f"{at}/linalg" for at in package and package.submodule_search_locations or ()]
    if name not in sys.modules and (spec := PathFinder.find_spec(name, folders)) and spec.loader:
        with suppress(ImportError):
            spec.loader.exec_module(module := module_from_spec(spec))
            sys.modules.pop(name, None)  # so that a later import of scipy.linalg goes as usual
            return module
    return import_module(f"scipy.linalg.{library}")


def invert(covariance: Floats, out: Floats) -> Any:
    """Write its inverse to `out`, exactly symmetric, and give that inverse's triangular root."""
    lapack = routines("lapack")
    root, failed = lapack.dpotrf(covariance.T)  # LAPACK can use a transpose without reordering it
    if failed:
        raise np.linalg.LinAlgError("a covariance is not positive definite")
    inverse_root = lapack.dtrtri(root, False, False, True)[0]
    inverse_root.dot(inverse_root.T, out)
    return inverse_root


def run_forward(steps: Any, inputs: Floats) -> Floats:
    """x[y] = steps[y-1] @ x[y-1] + inputs[y], in place. The steps may be dense or sparse."""
    if not (isinstance(steps, np.ndarray) and inputs[0].flags.c_contiguous):
        for step, earlier, later in zip(steps, inputs, inputs[1:], strict=False):
            later += step.dot(earlier)
        return inputs
    # BLAS adds in place, but only to the transposes, and copies a matrix that is not in its order.
    years, is_flipped = list(inputs.mT), steps[:1].mT.flags.c_contiguous
    in_order, dgemm = steps if is_flipped else steps.mT, routines("blas").dgemm
    for step, earlier, later in zip(in_order, years, years[1:], strict=False):
        dgemm(1.0, earlier, step, 1.0, later, False, is_flipped, True)
    return inputs


def run_backward(steps: Any, inputs: Floats) -> Floats:
    """r[y] = steps[y] @ r[y+1] + inputs[y], in place."""
    run_forward(steps[::-1], inputs[::-1])
    return inputs
