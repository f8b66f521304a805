"""Choosing a polynomial's terms: forward selection, with degree and length set by cross-validation."""

import math
from collections.abc import Sequence

import numpy as np
import scipy
from numpy.typing import NDArray

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.progress import Progress, no_progress
from xlriskadj.core.proxy.least_squares import orthogonal_part, triangle
from xlriskadj.core.proxy.polynomial import Term, in_order, term_values, terms_to_degree

MOST_TERMS = 500
_MOST_CANDIDATES = 5000
_MOST_VALUES = 30_000_000
_ROUNDING = 1e-14
_DISTINCT = 1e-11
_HANDICAP = 1.001


def highest_degree(drivers: int, runs: int, wanted: int) -> int:
    """The highest degree, up to `wanted`, whose terms can all be searched in memory."""
    most = min(_MOST_CANDIDATES, _MOST_VALUES // runs)
    return max((d for d in range(1, wanted + 1) if math.comb(drivers + d, d) <= most), default=1)


def rounding_error(values: FloatArray) -> float:
    """The size of an error that cannot be told from rounding in `values`."""
    return _ROUNDING * float(abs(values).max())


def select_terms(
    z: FloatArray,
    values: FloatArray,
    drivers: Sequence[int],
    degree: int,
    folds: NDArray[np.intp],
    progress: Progress = no_progress,
) -> tuple[list[Term], FloatArray]:
    """The chosen terms, and each run's error when its fold took no part in choosing or fitting them.

    `z` is drivers by runs. A driver that takes k values is offered no power above k - 1.
    """
    levels = {driver: len(np.unique(z[driver])) for driver in drivers}
    terms = [t for t in terms_to_degree(drivers, degree) if all(t.count(d) < levels[d] for d in t)]
    degrees = np.array([len(term) for term in terms])
    columns = term_values(z, terms)
    noise = rounding_error(values)
    values = values - values[0]

    fewest_runs = len(values) - int(np.bincount(folds).max())
    counts = sorted({int(np.sum(degrees <= order)) for order in range(1, degree + 1)})
    longest = {n: min(MOST_TERMS, n if n <= fewest_runs else -(-2 * fewest_runs // 3)) for n in counts}
    errors = {count: np.empty((len(values), longest[count])) for count in counts}
    for fold in range(folds.max() + 1):
        progress(fold / (folds.max() + 2), "Choosing terms")
        held = folds == fold
        factor = triangle(columns[:, ~held], values[~held])
        for count in counts:
            order = _forward(factor, degrees[:count], longest[count], noise)
            path = _predictions(factor, order, columns[order][:, held])
            padded = np.pad(path, [(0, 0), (0, longest[count] - len(order))], mode="edge")
            errors[count][held] = padded - values[held, np.newaxis]

    scores = {n: np.maximum(np.sqrt(np.mean(errors[n] ** 2, axis=0)), 100 * noise) for n in counts}
    count = min(counts, key=lambda n: scores[n].min())
    # Several numbers of terms tie when the fit is exact. Take the largest, so that the final search on all
    # the runs has enough steps to reach an exact fit too.
    length = longest[count] - int(np.argmin(scores[count][::-1]))
    factor = triangle(columns, values)
    order = _forward(factor, degrees[:count], length, noise)
    kept = _needed(factor, order, noise * math.sqrt(len(values)))
    return in_order([terms[place] for place in kept]), errors[count][:, length - 1].copy()


def _forward(factor: FloatArray, degrees: NDArray[np.int_], longest: int, noise: float) -> list[int]:
    """From the constant on, add the term that most reduces the sum of squares.

    Of two terms that gain the same, a slight handicap on each degree picks the lower.
    """
    count = len(degrees)
    columns, residual = np.ascontiguousarray(factor[:count, :count].T), factor[:count, -1].copy()
    left = np.sum(columns**2, axis=1)
    runs = left[0]
    handicap = _HANDICAP**-degrees
    basis = np.empty((longest, len(residual)))
    order = [0]
    while len(order) < longest:
        step = len(order) - 1
        direction = orthogonal_part(basis[:step], columns[order[-1]])
        basis[step] = direction / np.linalg.norm(direction)
        residual -= (basis[step] @ residual) * basis[step]
        left -= (columns @ basis[step]) ** 2
        gains = np.divide((columns @ residual) ** 2, left, out=np.zeros(count), where=left > _DISTINCT * runs)
        gains[gains <= noise**2 * runs] = 0.0
        if not gains.any():
            break
        order.append(int(np.argmax(gains * handicap)))
    return order


def _predictions(factor: FloatArray, order: list[int], held: FloatArray) -> FloatArray:
    """Held-out runs by lengths: the predictions of the first term, of the first two, and so on."""
    count = len(order)
    ordered = triangle(factor[:, order].T, factor[:, -1])
    orthogonal = scipy.linalg.solve_triangular(ordered[:count, :count], held, trans="T").T
    return np.cumsum(orthogonal * ordered[:count, count], axis=1)


def _needed(factor: FloatArray, order: list[int], noise: float) -> list[int]:
    """`order` without the terms that later ones have made idle, as happens on the way to an exact fit."""
    count = len(order)
    ordered = triangle(factor[:, order].T, factor[:, -1])
    inverse = scipy.linalg.solve_triangular(ordered[:count, :count], np.eye(count))
    own_parts = abs(inverse @ ordered[:count, count]) / np.linalg.norm(inverse, axis=1)
    return [place for place, part in zip(order, own_parts, strict=True) if place == 0 or part > noise]
