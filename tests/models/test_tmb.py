"""`ar1` against another program, with no need of the reference data."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from numpy.testing import assert_allclose

import wacli


@pytest.mark.parametrize("number", [1, 2, 3])
def test_likelihood_estimates_and_errors(number):
    fit = wacli.smooth(ROOT / f"tests/data/tmb/table{number}.csv")
    theirs = pd.read_csv(ROOT / f"tests/data/tmb/table{number}_tmb.csv").sort_values(
        ["year", "age"]
    )
    assert fit.summary["nll"] == pytest.approx(theirs.nll[0], abs=1e-5)
    assert_allclose(np.log(fit.long.weight), theirs.log_weight, rtol=0, atol=2e-5)
    assert_allclose(fit.long.log_se, theirs.log_se, rtol=1e-3)
