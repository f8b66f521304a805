"""Probabilities of the standard normal distribution that keep their digits."""

import math

import numpy as np
from scipy.special import ndtr

from xlriskadj.core.arrays import FloatArray

_ROOT_TWO_PI = math.sqrt(2 * math.pi)


def density(z: FloatArray | float) -> FloatArray:
    """phi(z)."""
    values: FloatArray = np.exp(-0.5 * np.square(z)) / _ROOT_TWO_PI
    return values


def mass(low: FloatArray | float, high: FloatArray | float) -> FloatArray:
    """Phi(high) - Phi(low), taken in the tail where the two are small."""
    side = np.where(np.greater(low, 0), -1.0, 1.0)
    values: FloatArray = side * (ndtr(side * high) - ndtr(side * low))
    return values


def tail_gain(z: FloatArray | float, shift: FloatArray) -> FloatArray:
    """Phi(shift - z) - Phi(-z), by its series about the midpoint where the difference would cancel."""
    middle = np.square(z - shift / 2)
    square = shift * shift
    series = shift * np.exp(-middle / 2) / _ROOT_TWO_PI * (1 + (middle - 1) * square / 24)
    side = np.where(np.less(z, 0), -1.0, 1.0)
    return np.where(square < 1e-7, series, side * (ndtr(side * (shift - z)) - ndtr(-side * z)))
