"""Small matrix products, of which the contagion methods make thousands."""

from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from xlriskadj.core.arrays import FloatArray

Columns = TypeVar("Columns", bound=NDArray[Any])

_MOST_TERMS = 250_000


def real_product(weights: FloatArray, columns: Columns) -> Columns:
    """weights @ columns, where each row of `columns`, real or complex, is contiguous.

    It goes in parts too small for BLAS to start threads, which on a busy machine cost ten times the work.
    """
    reals = columns.view(np.float64)
    width = max(_MOST_TERMS // max(weights.size, 1), 16)
    product = np.empty((*weights.shape[:-1], reals.shape[1]))
    for first in range(0, reals.shape[1], width):
        np.matmul(weights, reals[:, first : first + width], out=product[..., first : first + width])
    return cast(Columns, product.view(columns.dtype))
