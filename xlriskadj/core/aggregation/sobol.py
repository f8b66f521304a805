"""Scrambled Sobol points, the same as scipy's to the bit.

Every closing needs a few dimensions of them, and importing scipy.stats would take longer than a small
closing.
"""

import numpy as np
from numpy.typing import NDArray

from xlriskadj.core.arrays import FloatArray

BITS = 30

# For each dimension after the first: a primitive polynomial in binary, and its first direction numbers (Joe
# and Kuo 2008). Larger copulas are rare, and can wait for scipy.
_DIMENSIONS = {
    3: (1,),
    7: (1, 3),
    11: (1, 3, 1),
    13: (1, 1, 1),
    19: (1, 1, 3, 3),
    25: (1, 3, 5, 13),
    37: (1, 1, 5, 5, 17),
    41: (1, 1, 5, 5, 5),
    47: (1, 1, 7, 11, 19),
    55: (1, 1, 5, 1, 1),
    59: (1, 1, 1, 3, 11),
    61: (1, 3, 5, 5, 31),
    67: (1, 3, 3, 9, 7, 49),
    91: (1, 1, 1, 15, 21, 21),
    97: (1, 3, 1, 13, 27, 49),
}


def sobol_points(dimensions: int, log2_points: int, seed: int) -> FloatArray:
    """Points by dimensions, under a random linear scramble and a digital shift (Matousek 1998)."""
    if dimensions > len(_DIMENSIONS) + 1:
        from scipy.stats import qmc

        points: FloatArray = qmc.Sobol(dimensions, bits=BITS, rng=np.random.default_rng(seed)).random_base2(
            log2_points
        )
        return points
    generator, places = np.random.default_rng(seed).spawn(1)[0], np.arange(BITS)
    shift = generator.integers(2, size=(dimensions, BITS), dtype=np.uint32) @ (1 << places)
    scramble = np.tril(generator.integers(2, size=(dimensions, BITS, BITS), dtype=np.uint32), -1)
    digits = _direction_numbers(dimensions)[:, None, :] >> places[::-1, None] & 1
    directions = (1 << places[::-1]) @ ((digits + scramble @ digits) % 2)
    # In the order of the Gray code, each doubling is the points so far in reverse, with one more direction.
    whole = shift[None]
    for direction in directions.T[:log2_points]:
        whole = np.vstack([whole, whole[::-1] ^ direction])
    return np.asarray(whole / 2**BITS)


def _direction_numbers(dimensions: int) -> NDArray[np.int64]:
    """Dimensions by bits, by Sobol's recurrence."""
    table = [[1] * BITS]
    for polynomial, first in list(_DIMENSIONS.items())[: dimensions - 1]:
        numbers, degree = list(first), len(first)
        while len(numbers) < BITS:
            new = numbers[-degree]
            for back in range(1, degree + 1):
                new ^= (polynomial >> (degree - back) & 1) * numbers[-back] << back
            numbers.append(new)
        table.append(numbers)
    return np.array(table) << np.arange(BITS)[::-1]
