"""Sigma from observed rates."""

from typing import Annotated, Literal

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.sigma import sigma_mle
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs.ranges import Matrix
from xlriskadj.inputs.values import positive
from xlriskadj.udfs._catalogue import worksheet_function

RatesWithGaps = Annotated[FloatArray, Matrix(positive, gaps=True)]


@worksheet_function("Experience", example=([0.951, 0.962, 0.958, 0.944, 0.967, 0.96, 0.955, 0.949],))
def SIGMA_MLE(
    observed: RatesWithGaps,
    expected: RatesWithGaps | None = None,
    model: Literal["lognormal", "sticky"] = "lognormal",
) -> float:
    """The maximum likelihood sigma from observed remain or survival rates (Rodrigues 2023, 3.29).

    Under "sticky" the shocks are the changes of the log ratio from one period to the next. In a block
    the periods run across the columns, and a change over a blank is left out.

    Args:
        observed: Remain or survival rates above zero: a row, a column or a block. Blanks are left out.
        expected: One expected rate, or one for each observed cell. Default: the mean observed rate.
        model: "lognormal" (default) for independent shocks, or "sticky" for a random walk.

    Returns:
        Sigma per period.
    """
    if expected is None:
        if np.count_nonzero(~np.isnan(observed)) < 2:
            raise InputError(Problem("observed", "holds one rate. Give more, or give the expected rate."))
        expected = np.array([[np.nanmean(observed)]])
    log_ratios = np.log(observed / _aligned(expected, observed))
    if model == "sticky":
        log_ratios = np.diff(log_ratios.T if log_ratios.shape[1] == 1 else log_ratios)
    shocks = log_ratios[~np.isnan(log_ratios)]
    if not shocks.size:
        raise InputError(Problem("observed", "holds no two successive rates. The sticky model needs them."))
    return sigma_mle(shocks)


def _aligned(expected: FloatArray, observed: FloatArray) -> FloatArray:
    """`expected` cell for cell with `observed`. It may run on where `observed` ends in blanks."""
    if expected.size == 1:
        return expected
    if 1 in observed.shape and 1 in expected.shape and (observed.shape[0] == 1) != (expected.shape[0] == 1):
        expected = expected.T
    height, width = observed.shape
    if expected.shape[0] < height or expected.shape[1] < width:
        raise InputError(Problem("expected", "is smaller than observed. Give one rate, or the same shape."))
    expected = expected[:height, :width]
    for row, column in np.argwhere(np.isnan(expected) & ~np.isnan(observed)):
        where = f"expected, row {row + 1}, column {column + 1}"
        raise InputError(Problem(where, "is blank where a rate was observed. Enter the expected rate."))
    return expected
