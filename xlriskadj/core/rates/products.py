"""A matrix product that stays on one core."""

import numpy as np

from xlriskadj.core.arrays import FloatArray

_MOST_WORK = 200_000


def product(left: FloatArray, right: FloatArray) -> FloatArray:
    """left @ right, a few rows at a time.

    BLAS hands a larger product to its threads. On a busy machine the wait for them is many times the work.
    """
    rows = _MOST_WORK // max(right.size, 1)
    if rows < 4 or rows >= len(left):
        return left @ right
    whole = len(left) // rows * rows
    result = np.empty((len(left), right.shape[1]))
    np.matmul(
        left[:whole].reshape(-1, rows, len(right)), right, out=result[:whole].reshape(whole // rows, rows, -1)
    )
    result[whole:] = left[whole:] @ right
    return result
