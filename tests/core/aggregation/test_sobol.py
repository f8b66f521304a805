"""The Sobol points against their peer, scipy.stats.qmc."""

import numpy as np
import pytest
from scipy.stats import qmc

from xlriskadj.core.aggregation.sobol import BITS, sobol_points


@pytest.mark.parametrize(("dimensions", "seed"), [(1, 1), (2, 8), (7, 3), (16, 5), (17, 2)])
def test_the_points_are_scipys_to_the_bit(dimensions, seed):
    expected = qmc.Sobol(dimensions, bits=BITS, rng=np.random.default_rng(seed)).random_base2(14)
    assert np.array_equal(sobol_points(dimensions, 14, seed), expected)
