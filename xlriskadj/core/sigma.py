"""Sigma from observed remain or survival rates."""

import math

import numpy as np

from xlriskadj.core.arrays import FloatArray


def sigma_mle(log_shocks: FloatArray) -> float:
    """The maximum likelihood sigma of independent N(-sigma^2/2, sigma^2) shocks.

    Rodrigues 2023, (3.29), is sigma^2 = -2 + 2 sqrt(1 + y), with y the mean square. That difference
    loses its digits for small y, so it is taken in the equal form 2y / (1 + sqrt(1 + y)).
    """
    mean_square = float(np.mean(np.square(log_shocks)))
    return math.sqrt(2 * mean_square / (1 + math.sqrt(1 + mean_square)))
