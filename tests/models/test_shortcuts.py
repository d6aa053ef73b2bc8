"""Quick array code against the plain loops that it stands for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wacli.core.arrays import median
from wacli.models.baselines import recent_means


@pytest.mark.parametrize("seed", range(10))
def test_recent_means_and_the_median(seed):
    rng = np.random.default_rng(seed)
    values, window = rng.uniform(1, 9, (rng.integers(1, 9), 12)), int(rng.integers(1, 6))
    values[rng.random(values.shape) < np.linspace(0, 1, 12)] = np.nan
    expected = np.full(values.shape, np.nan)
    for age, column in enumerate(values.T):
        known = column[~np.isnan(column)]
        assert_allclose(median(column), np.median(known) if len(known) else np.nan)
        for year in range(len(column) if len(known) else 0):
            before = np.count_nonzero(~np.isnan(column[:year]))
            expected[year, age] = (known[:before][-window:] if before else known[:window]).mean()
    assert_allclose(recent_means(values, window), expected)
