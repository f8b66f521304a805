"""Combining stand-alone amounts through a correlation matrix, and handing the total back."""

from collections.abc import Callable

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.errors import InputError, Problem

_ROUNDING = 1e-9


def _position(row: int, column: int) -> str:
    return f"row {row + 1}, column {column + 1}"


def check_correlation(matrix: FloatArray, where: Callable[[int, int], str] = _position) -> None:
    """Refuse a matrix that no random variables can have. `where` names the cell at a row and column."""
    rows, columns = matrix.shape
    if rows != columns:
        raise InputError(f"has {rows} rows and {columns} columns. A correlation matrix is square.")
    problems = [
        Problem(where(i, i), f"holds {matrix[i, i]:g}. Enter 1 on the diagonal.")
        for i in range(rows)
        if abs(matrix[i, i] - 1) > _ROUNDING
    ] + [
        Problem(
            where(i, j), f"holds {matrix[i, j]:g}, but {where(j, i)} holds {matrix[j, i]:g}. Make them equal."
        )
        for i, j in np.argwhere(np.triu(abs(matrix - matrix.T) > _ROUNDING))
    ]
    if problems:
        raise InputError(*problems)
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest < -_ROUNDING:
        message = (
            f"the matrix is not positive semi-definite (its smallest eigenvalue is {smallest:.3g}), so its "
            "correlations contradict one another. Move the strongest of them towards zero."
        )
        raise InputError(Problem(where(0, 0), message))


def diversify(amounts: FloatArray, correlation: FloatArray) -> FloatArray:
    """The diversified total sqrt(a' C a) of stand-alone amounts a, in their unit.

    `amounts` has shape (..., risks) and `correlation` (risks, risks). The result drops the last axis.
    """
    return np.asarray(np.sqrt(np.maximum(np.sum(amounts * (amounts @ correlation), axis=-1), 0.0)))


def euler_factors(amounts: FloatArray, correlation: FloatArray) -> FloatArray:
    """The derivative of `diversify` by each amount, C a / sqrt(a' C a), or zero where the total is zero.

    The factors have the shape of `amounts`, (..., risks). Each amount times its factor is its Euler
    allocation, and these add up to the total.
    """
    total = diversify(amounts, correlation)[..., np.newaxis]
    factors: FloatArray = np.divide(amounts @ correlation, total, out=np.zeros_like(amounts), where=total > 0)
    return factors
