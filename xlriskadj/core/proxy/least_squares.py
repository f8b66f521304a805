"""Ordinary least squares by Householder QR, since the normal equations would square the condition."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.proxy.polynomial import Polynomial, Region, Term, term_values
from xlriskadj.errors import InputError

_DISTINCT = 1e-8
_PANEL = 32
_MOST_NAMED = 12


class Underdetermined(InputError):
    """The runs leave some coefficients open."""


def triangle(columns: FloatArray, values: FloatArray) -> FloatArray:
    """R in [X y] = QR, from X as terms by runs. It holds all that least squares needs of the runs."""
    both = np.vstack([columns, values]).T
    packed, *_ = scipy.linalg.lapack.dgeqrt(min(_PANEL, *both.shape), both, overwrite_a=True)
    return np.triu(packed[: both.shape[1]])


def least_squares(region: Region, terms: Sequence[Term], runs: FloatArray, values: FloatArray) -> Polynomial:
    """The polynomial nearest to `values`. The first term must be the constant.

    A term is undetermined if, over the runs, it differs from a mix of earlier terms by under 1e-8 in root
    mean square. The terms themselves are of size 1.

    `runs` is runs by drivers, unscaled, and `values` has one entry per run.
    """
    count = len(terms)
    offset = values[0]
    factor = triangle(term_values(region.scaled(runs), terms), values - offset)
    least = _DISTINCT * math.sqrt(len(runs))
    if len(runs) < count or abs(factor.diagonal()[:count]).min() < least:
        names = [region.label(terms[place]) for place in _undetermined(factor[:, :count], least)]
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        raise Underdetermined(
            f"the {len(runs)} runs cannot determine {len(names)} of its {count} terms: "
            f"{', '.join(names[:_MOST_NAMED])}{more}. Add runs that move those drivers: to three values for "
            "a square, and together for a product."
        )
    coefficients = scipy.linalg.solve_triangular(factor[:count, :count], factor[:count, count])
    coefficients[0] += offset
    return Polynomial(region, tuple(terms), coefficients)


def orthogonal_part(basis: FloatArray, column: FloatArray) -> FloatArray:
    """The part of `column` orthogonal to the orthonormal rows of `basis`, projected twice for accuracy."""
    for _ in range(2):
        column = column - (basis @ column) @ basis
    return column


def _undetermined(factor: FloatArray, least: float) -> list[int]:
    basis = np.empty((min(factor.shape), len(factor)))
    found: list[int] = []
    for place, column in enumerate(factor.T):
        rank = place - len(found)
        left = orthogonal_part(basis[:rank], column)
        size = np.linalg.norm(left)
        if size < least:
            found.append(place)
        else:
            basis[rank] = left / size
    return found
