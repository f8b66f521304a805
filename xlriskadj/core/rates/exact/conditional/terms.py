"""The terms of a total, and the directions in the space of shocks along which they move it.

A design point is the shocks of a given length that move the total furthest. The gradient there
points the same way as they do.
"""

import math

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.rates.exact.quantile_curve import TINY
from xlriskadj.core.rates.models import LognormalSum


class Terms:
    """The terms other than 0. Term i is signs[i] exp(logs[i] + Z[i]), as a present value.

    Z[i] is normal with mean zero and the variance `variances[i]`.
    """

    def __init__(self, total: LognormalSum) -> None:
        self.total, self._paid = total, np.flatnonzero(total.amounts)
        self.best_estimate = math.fsum(total.amounts.tolist())
        amounts, self.variances = total.amounts[self._paid], total.log_variances[self._paid]
        self.signs = np.sign(amounts)
        self.logs = np.log(np.abs(amounts)) + total.log_medians[self._paid]
        self.log_means = self.logs + self.variances / 2

    def to_terms(self, shocks: FloatArray) -> FloatArray:
        """Z = L X, from shocks of shape (..., shocks) to shape (..., terms)."""
        logs = self.total.to_terms(shocks)
        return logs if len(self._paid) == logs.shape[-1] else logs[..., self._paid]

    def to_shocks(self, weights: FloatArray) -> FloatArray:
        """L' w, from (..., terms) to (..., shocks). If w holds the terms' values, it is the gradient."""
        if len(self._paid) == len(self.total.amounts):
            return self.total.to_shocks(weights)
        padded = np.zeros((*weights.shape[:-1], len(self.total.amounts)))
        padded[..., self._paid] = weights
        return self.total.to_shocks(padded)

    def own_loadings(self, count: int) -> FloatArray:
        """The rows of L for up to `count` evenly spaced terms: the likeliest way for each to become large."""
        some = np.linspace(0, len(self.signs) - 1, min(count, len(self.signs))).astype(np.intp)
        loadings = self.to_shocks((some[:, None] == np.arange(len(self.signs))).astype(np.float64))
        return loadings.compress(loadings.any(axis=1), axis=0)

    def steepest(self, values: FloatArray) -> FloatArray:
        """Unit vectors along the total's gradient, where its terms are in proportion to rows of `values`."""
        return unit_vectors(self.to_shocks(unit_vectors(values)))

    def relative(self, logs: FloatArray) -> FloatArray:
        """The terms, from the logarithms of their sizes. Each row is divided by the size of its largest."""
        values: FloatArray = self.signs * np.exp(logs - logs.max(axis=-1, keepdims=True))
        return values

    def nearer_design_point(self, directions: FloatArray, logs: FloatArray) -> FloatArray:
        """Unit directions, each turned halfway to the gradient at its point, where the terms have `logs`."""
        return unit_vectors(directions + self.steepest(self.relative(logs)))


def unit_vectors(rows: FloatArray) -> FloatArray:
    """Each row at length 1, without overflow. A row of zeros stays so."""
    rows = rows / np.maximum(np.abs(rows).max(axis=-1, keepdims=True), TINY)
    rows[np.isnan(rows)] = 0.0
    units: FloatArray = rows / np.maximum(np.sqrt((rows * rows).sum(axis=-1, keepdims=True)), TINY)
    return units
