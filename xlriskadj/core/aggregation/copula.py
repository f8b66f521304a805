"""Gaussian and t copulas, on scrambled Sobol points."""

import numpy as np
from scipy.special import gammaincinv, ndtri, stdtr

from xlriskadj.core.aggregation.sobol import BITS, sobol_points
from xlriskadj.core.arrays import FloatArray


def copula_scores(correlation: FloatArray, degrees: float | None, log2_points: int, seed: int) -> FloatArray:
    """Standard normal scores joined by the copula, of shape (2^log2_points, variables).

    `correlation` is variables by variables. `degrees` is the t copula's degrees of freedom, or `None` for the
    Gaussian copula. Each seed gives an independent scramble, so a figure's standard deviation across seeds
    measures its error.
    """
    uniforms = sobol_points(len(correlation) + 1, log2_points, seed) + 0.5**BITS / 2
    eigenvalues, vectors = np.linalg.eigh(correlation)
    # The symmetric root is unique, so the points do not depend on how the library signs its eigenvectors.
    root = (vectors * np.sqrt(np.maximum(eigenvalues, 0.0))) @ vectors.T
    scores: FloatArray = ndtri(uniforms[:, :-1]) @ root
    if degrees is None:
        return scores
    student = scores / np.sqrt(2 * gammaincinv(degrees / 2, uniforms[:, -1:]) / degrees)
    scores[:] = np.copysign(ndtri(stdtr(degrees, -abs(student))), student)
    return scores
