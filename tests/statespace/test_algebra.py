"""The inverse of a covariance, against NumPy's general inverse."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wacli.statespace.algebra import invert


@pytest.mark.parametrize("size", [1, 2, 7, 25])
@pytest.mark.parametrize("scale", [1e-18, 1, 1e4])
def test_it_is_the_inverse_and_exactly_symmetric(size, scale):
    found = np.empty((size, size))
    for seed in range(3):
        rng = np.random.default_rng(seed)
        root = rng.normal(size=(size, size + 3))
        matrix = scale * root @ root.T + np.diag(1e40 * (rng.random(size) < 0.3))
        inverse_root = invert(matrix, found)
        sd = np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
        assert_allclose(found * sd, np.linalg.inv(matrix / sd), rtol=1e-8, atol=1e-10)
        assert_array_equal(found, found.T)
        pivots = inverse_root.diagonal()
        assert_allclose(-2 * np.log(pivots).sum(), np.linalg.slogdet(matrix)[1], atol=1e-9)


def test_what_is_no_covariance_is_refused():
    with pytest.raises(np.linalg.LinAlgError):
        invert(np.array([[1.0, 2.0], [2.0, 1.0]]), np.empty((2, 2)))


@pytest.mark.parametrize("ours_first", [True, False])
def test_scipy_works_as_usual_before_and_after_its_routines_are_loaded(ours_first):
    ours = "from wacli.statespace.algebra import routines as r; a = r('lapack').dpotrf([[4.]])[0]"
    theirs = "import scipy.linalg as s; b = s.cholesky([[4.]]); s._flapack.dposv"
    steps = [ours, theirs] if ours_first else [theirs, ours]
    subprocess.run([sys.executable, "-c", "; ".join([*steps, "assert a == b == 2"])], check=True)
